"""An upgrade as a table of changes, and the point at which it stops paying."""

from collections.abc import Sequence
from itertools import accumulate
from typing import TYPE_CHECKING

from rbdengine.diagram.model import Diagram
from rbdengine.search.upgrades import Change, knee_of, main_resource
from rbdengine.system.measures import measure_named
from rbdengine.system.units import Measure
from rbdengine.views.answers import Answer, choice_text, unit_of, use_of, with_unit
from rbdengine.views.exhibits import Table
from rbdengine.views.prose import duration, percent

if TYPE_CHECKING:
    from rbdengine.analysis.evaluation import Evaluation
    from rbdengine.search.result import Result

_DOWNTIME = "downtime_per_year"


def signed(value: float, unit: str = "") -> str:
    return f"+{with_unit(value, unit)}" if value > 0 else with_unit(value, unit)


def comparison_table(
    diagram: Diagram, names: tuple[str, str], first: "Evaluation", second: "Evaluation | Result"
) -> Table:
    before, after = Answer.of(diagram, first), Answer.of(diagram, second)
    rows = [(before.title, before.value, after.value)]
    later = dict(after.facts)
    rows += [(label, old, later.get(label, "-")) for label, old in before.facts]
    for name, each in first.constraints.items():
        unit = unit_of(diagram, name)
        rows.append((name, use_of(each, unit), use_of(second.constraints[name], unit)))
    # An optimizer's design is always feasible.
    verdicts = ("yes" if getattr(each, "feasible", True) else "no" for each in (first, second))
    return Table(("", *names), [*rows, ("Meets the requirements", *verdicts)])


def changes_table(diagram: Diagram, measure: Measure, changes: Sequence[Change]) -> Table:
    free = {block.name for block in diagram.design_blocks() if block.r_range}
    columns = {"block": [each.block for each in changes]}
    for title, side in (("from", "before"), ("to", "after")):
        columns[title] = [
            choice_text(getattr(x, side), with_r=x.block in free, time_unit=diagram.time_unit)
            for x in changes
        ]
    for each in diagram.constraints:
        columns[each.name] = [
            signed(change.cost[each.name], unit_of(diagram, each.name)) for change in changes
        ]
    shared = [x for x in (changes[0].figures if changes else ()) if x not in columns]
    shared = [name for name in shared if all(name in each.figures for each in changes)]
    if _DOWNTIME in shared:
        columns["downtime a year"] = [_downtime_text(x.figures[_DOWNTIME]) for x in changes]
    else:
        columns[measure_named(measure).failure] = [f"{-each.gain:+.3g}" for each in changes]
    for name in (each for each in shared if each not in (_DOWNTIME, "unreliability")):
        columns[name.replace("_", " ")] = [signed(each.figures[name]) for each in changes]
    note = "Each change is measured after those above it." if changes[1:] else ""
    rows = list(zip(*columns.values(), strict=True))
    return Table(list(columns), rows, "What changes", "<<<", note)


def _downtime_text(hours: float) -> str:
    if not hours:
        return "the same"
    return f"{duration(abs(hours))} {'more' if hours > 0 else 'less'}"


def knee_sentence(diagram: Diagram, changes: Sequence[Change]) -> str:
    """Where the first changes bring most of the gain; otherwise empty."""
    resource = main_resource(diagram)
    if resource is None or any(each.gain < 0 or each.cost[resource] < 0 for each in changes):
        return ""
    costs = list(accumulate((each.cost[resource] for each in changes), initial=0.0))
    gains = list(accumulate((each.gain for each in changes), initial=0.0))
    knee = knee_of(list(zip(costs, gains, strict=True)))
    if knee is None:
        return ""
    share = gains[knee] / gains[-1]
    first = "change brings" if knee == 1 else f"{knee} changes bring"
    return (
        f"The first {first} {'over 99.9%' if share > 0.999 else percent(share)} of the gain, for "
        f"{percent(costs[knee] / costs[-1])} of the cost."
    )
