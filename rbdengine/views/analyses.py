"""An analysis as text."""

from collections.abc import Sequence
from decimal import Decimal
from typing import TYPE_CHECKING

from rbdengine.diagram.model import Block, Diagram
from rbdengine.system.measures import components_in, measure_named
from rbdengine.views.evaluations import (
    caveats_text,
    implied_time,
    measure_lines,
    moments_table,
)
from rbdengine.views.inputs import shared_failure
from rbdengine.views.readings import figure_lines
from rbdengine.views.text import facts, number, printable, reliability_text, table

if TYPE_CHECKING:
    from rbdengine.analysis.analyze import Analysis, Sets
    from rbdengine.analysis.importance import Importance

_MOST_NAMES = 40
#: What is worth a word when it is left out, in every measure and then in each alone.
_LABELS = {
    "reliability": "reliability",
    "bounds": "bounds",
    "importance": "importance",
    "fussell_vesely": "Fussell-Vesely",
    "min_cut_count": "the number of cuts",
    "min_path_count": "the paths",
    "likelier_cuts": "some cut sets",
}


def analysis_text(diagram: Diagram, analysis: "Analysis", top: int) -> str:
    from rbdengine.system.assumptions import quiet_system
    from rbdengine.views.added_sections import sections_text

    count = sum(not block.is_expanded for block in diagram.blocks)
    headline = [f"{diagram.name}: {count:,} block{'s' * (count != 1)}"]
    if analysis.violations:
        headline += ["The design is INFEASIBLE:", *(f"  {each}" for each in analysis.violations)]
    parts = [
        "\n".join(map(printable, headline)),
        facts([*_figures(diagram, analysis), *_single_points(diagram, analysis)]),
        moments_table(diagram, analysis.measure, analysis.over_time),
        _shares(analysis, top) if measure_named(analysis.measure).instant else "",
        _dominant_cuts(analysis),
        _sets("cuts", analysis.min_cuts, analysis.min_cut_count),
        _sets("paths", analysis.min_paths, analysis.min_path_count),
        _importance(analysis.importance or {}, top),
        *sections_text(quiet_system(diagram), analysis),
        caveats_text(analysis.measure, analysis.assumptions),
        _omitted(analysis),
    ]
    return "\n\n".join(filter(None, parts))


def _figures(diagram: Diagram, analysis: "Analysis") -> list[tuple[str, str]]:
    lines = implied_time(diagram, analysis.over_time)
    if analysis.reliability is not None and analysis.unreliability is not None:
        probabilities = analysis.reliability, analysis.unreliability
        lines += measure_lines(analysis.measure, *probabilities)
    lines += figure_lines(analysis.figures)
    quotes_failure = measure_named(analysis.measure).quotes_failure
    # What bounds the reliability from below bounds the failure from above.
    sides = ("upper", "lower") if quotes_failure else ("lower", "upper")
    for kind, side in zip(("cut", "path"), sides, strict=True):
        if bound := analysis.bounds[f"min_{kind}"]:
            value = reliability_text(bound.reliability, bound.unreliability)
            value = f"{bound.unreliability:.6e}" if quotes_failure else value
            lines.append((f"min-{kind} {side} bound", value))
    return lines


def _single_points(diagram: Diagram, analysis: "Analysis") -> list[tuple[str, str]]:
    """The blocks that stop the system alone, by whether one unit's failure is enough."""
    blocks, design = {block.name: block for block in diagram.blocks}, analysis.design or {}
    parts = components_in(diagram, design)
    shared = {block.name: f", {what}" for block, each in parts if (what := shared_failure(each))}
    redundant = set(analysis.redundant_in_series)

    def described(block: Block) -> str:
        n = design[block.name].n if design else block.n_min
        more = " or more" * (not design and block.n_max != n)
        spares = f"{block.k} of {n}{more}" if n > block.k else "within its diagram"
        return f"{block.name} ({spares}{shared.get(block.name, '')})"

    single, spared, undecided = [], [], []
    for block in map(blocks.__getitem__, analysis.single_points_of_failure):
        if block.name in redundant:
            spared.append(described(block))
        elif design or block.n_max == block.k:
            single.append(block.name)
        else:
            undecided.append(block.name)
    others = {"redundant, in series": spared, "in series, n undecided": undecided}
    return [
        ("single points of failure", _names(single) or "none"),
        *((label, _names(names)) for label, names in others.items() if names),
    ]


def _shares(analysis: "Analysis", top: int) -> str:
    own = analysis.block_unreliability or {}
    shares = {name: each.criticality or 0.0 for name, each in (analysis.importance or {}).items()}
    ranked = sorted(shares, key=lambda name: -shares[name])[:top]
    rows = [(name, f"{own[name]:.3e}", _percent(shares[name])) for name in ranked]
    failure = measure_named(analysis.measure).failure
    header = ("block", f"its own {failure}", "share")
    title = f"Each block's share of {failure} (the part that would go if it never failed)"
    return f"{title}:\n{table(header, rows)}" if rows else ""


def _dominant_cuts(analysis: "Analysis") -> str:
    rows = [
        (f"{cut.probability:.3e}", _percent(cut.share), f"{{{_names(cut.blocks)}}}")
        for cut in analysis.dominant_cuts or ()
    ]
    header = ("probability", "share", "blocks")
    return f"Dominant cut sets, most likely first:\n{table(header, rows, '>><')}" if rows else ""


def _percent(share: float) -> str:
    return "<0.1%" if 0 < share < 0.001 else f"{share:.1%}"


def _names(names: Sequence[str]) -> str:
    more = len(names) - _MOST_NAMES
    return ", ".join(names[:_MOST_NAMES]) + (f" and {more:,} more" if more > 0 else "")


def _sets(kind: str, sets: "Sets | None", count: int | None) -> str:
    if sets is None:
        return ""
    headline = f"Minimal {kind}: {'not counted' if count is None else f'{Decimal(count):,.18g}'}"
    if len(sets) != count and sets:
        headline += f" (the {len(sets):,} smallest are listed; see --top)"
    lines = (f"  {{{_names(names)}}}" for names in sets)
    return "\n".join(map(printable, [headline, *lines]))


def _importance(importance: "dict[str, Importance]", top: int) -> str:
    ranked = sorted(
        importance.items(),
        key=lambda item: (
            -float(number(item[1].criticality or 0)),
            -float(number(item[1].birnbaum)),
        ),
    )
    rows = [
        (
            name,
            *(
                number(value, 5)
                for value in (i.birnbaum, i.criticality, i.fussell_vesely, i.raw, i.rrw)
            ),
        )
        for name, i in ranked[:top]
    ]
    if not rows:
        return ""
    scope = f" ({len(rows):,} of {len(ranked):,} blocks; see --top)" if ranked[top:] else ""
    header = ("block", "Birnbaum", "criticality", "Fussell-Vesely", "RAW", "RRW")
    return f"Importance, most critical first{scope}:\n{table(header, rows)}"


def _omitted(analysis: "Analysis") -> str:
    labels = _LABELS | {"reliability": measure_named(analysis.measure).title}
    labels |= {name: each.title for name, each in analysis.figures.items()}
    by_reason: dict[str, list[str]] = {}
    for key, reason in analysis.omitted.items():
        if key in labels:
            by_reason.setdefault(reason, []).append(labels[key])
    lines = (f"Left out: {', '.join(keys)}. {reason}" for reason, keys in by_reason.items())
    return "\n".join(map(printable, lines))
