"""An optimizer's result as text."""

from typing import TYPE_CHECKING

from rbdengine.diagram.model import Diagram
from rbdengine.system.measures import measure_named
from rbdengine.views.designs import design_table, usage_table
from rbdengine.views.evaluations import caveats_text, measure_lines
from rbdengine.views.readings import figure_lines
from rbdengine.views.text import amount, facts, number, printable, table

if TYPE_CHECKING:
    from rbdengine.search.result import Result


def result_text(diagram: Diagram, result: "Result") -> str:
    parts = [printable(f"{diagram.name}: {_headline(result)}")]
    lines: list[tuple[str, object]] = []
    if result.design is not None:
        assert result.reliability is not None
        assert result.unreliability is not None
        parts += [design_table(diagram, result.design)] if diagram.blocks else []
        parts += [usage_table(result.constraints)] if result.constraints else []
        parts += _upgrade(diagram, result)
        lines += measure_lines(result.measure, result.reliability, result.unreliability)
        lines += figure_lines(result.figures)
        minimized = result.minimized or result.maximized or measure_named(result.measure).failure
        if result.optimum is not None:
            lines.append(("proved optimum", f"{minimized} {number(result.optimum)}"))
        if result.gap is not None:
            lines.append(("gap", f"{result.gap:.2g} of the {minimized}"))
    effort = f"{result.evaluations:,} evaluations in {result.seconds:.3f} s"
    lines.append(("search", f"{result.algorithm}, {effort}"))
    if result.paper:
        lines.append(("settings", f"as published by {result.paper}, except any that were given"))
    if result.restarts > 1:
        starts = f"the best of {result.restarts:,} independent starts"
        lines.append(("restarts", f"{starts} (--restarts 1 makes a single run)"))
    lines.append(("seed", f"{result.seed} (add --seed {result.seed} to replay)"))
    parts += [
        facts(lines),
        caveats_text(result.measure, result.assumptions) if result.design else "",
        "\n".join(map(printable, result.notes)),
    ]
    return "\n\n".join(filter(None, parts))


def _upgrade(diagram: Diagram, result: "Result") -> list[str]:
    if result.changes is None:
        return []
    from rbdengine.views.changes import changes_table, knee_sentence

    opening = "The diagram does not say all that the plant has now. The rest is taken as above."
    if result.present:
        failure = f"{measure_named(result.measure).failure} {result.present.unreliability:.6e}"
        uses = (f"{name} {amount(used)}" for name, used in result.present.uses.items())
        opening = printable(f"As it stands: {', '.join((failure, *uses))}.")
    if not result.changes:
        return [f"{opening} No block changes."]
    changes = changes_table(diagram, result.measure, result.changes)
    ending = printable(f"{changes.note} {knee_sentence(diagram, result.changes)}".strip())
    return ["\n".join(filter(None, (opening, table(changes.header, changes.rows, "<<<"), ending)))]


def _headline(result: "Result") -> str:
    goal = f"least {result.minimized}" if result.minimized else measure_named(result.measure).best
    if result.maximized:
        goal = f"most {result.maximized}"
    headline = {
        "optimal": f"optimal design ({goal}, proved)",
        "feasible": f"feasible design ({goal} found, not proved best)",
        "infeasible": "infeasible (proved)",
        "no-solution": "no feasible design found",
    }[result.status]
    return f"{headline}; interrupted" if result.interrupted else headline
