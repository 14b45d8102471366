"""What a diagram achieves and which blocks hold it back, in the words that the page shows."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import rbdengine
from rbdengine.analysis.importance import criticality
from rbdengine.diagram.model import Design, Diagram
from rbdengine.editor.background import collected_warnings
from rbdengine.editor.panels import parts_of
from rbdengine.editor.standing import stand_ins
from rbdengine.hooks.kinds import Caveat
from rbdengine.hooks.registry import plugins_held
from rbdengine.search.upgrades import changes_between, has_present
from rbdengine.system.assumptions import quiet_system
from rbdengine.system.measures import measure_named
from rbdengine.views.answers import (
    SIMPLEST,
    Answer,
    design_rows,
    proof_of,
    requirement_of,
    unit_of,
    use_of,
)
from rbdengine.views.changes import changes_table, comparison_table, knee_sentence
from rbdengine.views.drawing.colour_scale import RAMP, Shading
from rbdengine.views.prose import amount, listed, percent

if TYPE_CHECKING:
    from rbdengine.analysis.evaluation import Evaluation
    from rbdengine.analysis.front import Front
    from rbdengine.search.result import Result


@plugins_held()
def figures_of(diagram: Diagram, design: Design | None, result: "Result | None") -> dict[str, Any]:
    """Of the plant as it stands if there is no design. `result` is the search that found it."""
    with collected_warnings() as warnings:
        simplest = stand_ins(diagram)
        evaluation = rbdengine.evaluate(diagram, design or simplest)
        found = criticality(diagram, design or simplest)
    shares, inner = _shares(diagram, found)
    shading = Shading(shares, "", is_share=True)
    badge, tone, notes = "", "", []
    if design is None and simplest:
        badge, notes = "simplest design", [f"Choices are open. This is with {SIMPLEST}."]
        if has_present(diagram):
            unstated = listed(list(simplest))
            notes = [f"Nothing says what stands of {unstated}. This is with {SIMPLEST}."]
    elif design is None and has_present(diagram):
        badge = "as it stands"
    elif result is not None:
        badge, tone = (
            ("proved optimal", "good")
            if result.status == "optimal"
            else ("not proved best", "warning")
        )
    elif design is not None:
        badge, tone, notes = (
            "earlier design",
            "warning",
            ["The diagram has changed since it was found."],
        )
    if evaluation.violations:
        notes.append(f"It does not meet the requirements: {'; '.join(evaluation.violations)}.")
        if design is not None or not simplest:
            badge, tone = "not feasible", "bad"
    answer, required = Answer.of(diagram, evaluation), requirement_of(diagram, evaluation.measure)
    if not diagram.requirements:  # It is of the figure that stands above it.
        required = required.partition(" of ")[2]
    caveats = (each for each in evaluation.assumptions if isinstance(each, Caveat))
    notes += filter(None, (measure_named(evaluation.measure).remark, *caveats))
    return {
        "title": answer.title,
        "value": answer.value,
        "facts": [*answer.facts, *([("Required", required)] if required else [])],
        "badge": badge,
        "tone": tone,
        "notes": notes,
        "warnings": warnings,
        "resources": [
            {
                "name": name,
                "text": use_of(usage, unit_of(diagram, name)),
                "share": usage.used / usage.max if usage.max and usage.used < 1e300 else None,
                "broken": not usage.fits,
            }
            for name, usage in evaluation.constraints.items()
        ],
        "shares": [
            {"block": name, "share": share, "text": "up to " * (name in inner) + percent(share)}
            | dict(zip(("fill", "ink"), shading.colours(name), strict=True))
            for name, share in sorted(shares.items(), key=lambda item: -item[1])
        ],
        "ramp": RAMP,
        "shareOf": "downtime" if evaluation.measure == "availability" else answer.failure_name,
        "comparison": _comparison(diagram, evaluation, simplest) if design else [],
    }


def _comparison(diagram: Diagram, shown: "Evaluation", simplest: Design) -> list[dict[str, Any]]:
    """The design on show beside the plant as it stands, and what leads from one to the other."""
    present = rbdengine.evaluate(diagram, simplest)
    changes = changes_between(quiet_system(diagram), present.design, shown.design)
    table = changes_table(diagram, shown.measure, changes)
    names = "simplest" if simplest else "as it stands", "this design"
    note = f"{table.note} {knee_sentence(diagram, changes)}".strip()
    exhibits = comparison_table(diagram, names, present, shown), table._replace(title="", note=note)
    return [part for each in exhibits for part in parts_of(each)]


def _shares(
    diagram: Diagram, found: Mapping[str, float | None]
) -> tuple[dict[str, float], set[str]]:
    """By block as drawn, and those that stand for several. Such a block has its weakest's share."""
    written = {block.name for block in (diagram.as_written or diagram).blocks}
    shares: dict[str, float] = {}
    inner = set()
    for block in diagram.blocks:
        owner = block.name
        while owner and owner not in written:
            owner = owner.rpartition("/")[0]
        share = found.get(block.name)
        if share is not None and not block.is_expanded:
            shares[owner or block.name] = max(share, shares.get(owner, 0.0))
            inner |= {owner} - {block.name, ""}
    return shares, inner


def design_of(
    diagram: Diagram, result: "Result", design: Design, is_current: bool
) -> dict[str, Any]:
    header, rows = design_rows(diagram, design)
    earlier = (
        "This design was found before your latest changes. Optimize again to bring it up to date."
    )
    return {
        "header": header,
        "rows": rows,
        "note": f"The design that is drawn. {proof_of(result)}" if is_current else earlier,
    }


def front_of(diagram: Diagram, front: "Front", shown: "Result | None") -> dict[str, Any]:
    answers = [Answer.of(diagram, point) for point in front.points]
    used = [front.place_of(point)[0] for point in front.points]
    extent = (
        "the complete front"
        if front.complete
        else "stopped early"
        if front.interrupted
        else "a sample of the front"
    )
    least = diagram.objective.min_reliability if diagram.objective else 0.0
    unproved = sum(point.status != "optimal" for point in front.points)
    proof = f"{unproved} not proved" if unproved else "each proved"
    caption = f"{len(used)} designs, {extent}, {proof}. Click one to draw it."
    return {
        "resource": front.resource,
        "measure": answers[0].failure_name if answers else "",
        "caption": caption if used else " ".join(("No design was found.", *front.notes)),
        "knee": front.knee,
        "required": 1 - least if least else None,
        "shown": next(
            (at for at, x in enumerate(front.points) if shown and x.design == shown.design), None
        ),
        "points": [
            {
                "used": spent,
                "failure": point.unreliability,
                "label": f"{front.resource} {amount(spent)}: {answer.title} {answer.value}",
            }
            for point, spent, answer in zip(front.points, used, answers, strict=True)
        ],
    }
