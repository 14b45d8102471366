"""An evaluation as text."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from rbdengine.diagram.model import Diagram
from rbdengine.hooks.kinds import Caveat
from rbdengine.system.measures import (
    components_in,
    is_unrepaired,
    lacks_mission_time,
    measure_named,
)
from rbdengine.views.designs import design_table, usage_table
from rbdengine.views.readings import figure_lines
from rbdengine.views.text import amount, facts, number, printable, reliability_text, table

if TYPE_CHECKING:
    from rbdengine.analysis.evaluation import Evaluation
    from rbdengine.analysis.over_time import Moment
    from rbdengine.system.units import Measure


def evaluation_text(diagram: Diagram, evaluation: "Evaluation") -> str:
    is_open = not all(block.is_decided for block in diagram.design_blocks())
    is_open = is_open or any(each.redundancy or each.running for each in evaluation.design.values())
    headline = f"{diagram.name}: {evaluation.method} {measure_named(evaluation.measure).title}"
    if not evaluation.feasible:
        headline += " of an INFEASIBLE design"
    elif is_open or diagram.constraints or diagram.objective or diagram.requirements:
        headline += " of a feasible design"
    parts = [
        "\n".join(map(printable, [headline, *(f"  {each}" for each in evaluation.violations)])),
        design_table(diagram, evaluation.design) if is_open else "",
        usage_table(evaluation.constraints) if evaluation.constraints else "",
        facts([*implied_time(diagram, evaluation.over_time), *_figures(evaluation)]),
        moments_table(diagram, evaluation.measure, evaluation.over_time),
        caveats_text(evaluation.measure, evaluation.assumptions),
    ]
    return "\n\n".join(filter(None, parts))


def side_by_side(labels: Sequence[str], evaluations: "Sequence[Evaluation]") -> str:
    """A column for each system."""
    columns, notes = [], list[str]()
    for label, each in zip(labels, evaluations, strict=True):
        uses = [(name, amount(usage.used)) for name, usage in each.constraints.items()]
        instant = measure_named(each.measure).instant or measure_named(each.measure).failure
        course = [
            (f"{instant} at {number(x.time)}", f"{x.unreliability:.6e}") for x in each.over_time
        ]
        verdict = [("method", each.method), ("feasible", "yes" if each.feasible else "NO")]
        columns.append(dict([*_figures(each), *course, *uses, *verdict]))
        caveats = caveats_text(each.measure, each.assumptions).splitlines()
        notes += (printable(f"{label}: {text}") for text in (*each.violations, *caveats))
    titles = dict.fromkeys(title for column in columns for title in column)
    ordered = sorted(titles, key=lambda title: title in ("method", "feasible"))
    rows = ([title, *(column.get(title, "-") for column in columns)] for title in ordered)
    return "\n\n".join(filter(None, (table(("", *labels), rows), "\n".join(notes))))


def caveats_text(measure: "Measure", assumptions: Sequence[str]) -> str:
    """The assumptions that matter most, one a line."""
    caveats = [each for each in assumptions if isinstance(each, Caveat)]
    notes = filter(None, (measure_named(measure).remark, *caveats))
    return "\n".join(f"Note: {printable(each)}" for each in notes)


def measure_lines(
    measure: "Measure", reliability: float, unreliability: float
) -> list[tuple[str, str]]:
    terms = measure_named(measure)
    failure = terms.failure, f"{unreliability:.6e}"
    if terms.quotes_failure:
        return [failure]
    return [(terms.success, reliability_text(reliability, unreliability)), failure]


def implied_time(diagram: Diagram, moments: "Sequence[Moment]") -> list[tuple[str, str]]:
    """The line that gives the mission time, for which the latest time asked for may stand in."""
    ages = any(is_unrepaired(each) for _, each in components_in(diagram))
    if ages and diagram.mission_time is not None:
        return [("mission time", time_text(diagram, diagram.mission_time))]
    if not moments or not lacks_mission_time(diagram):
        return []
    return [
        ("mission time", f"{time_text(diagram, max(each.time for each in moments))} (from --at)")
    ]


def time_text(diagram: Diagram, time: float) -> str:
    return f"{number(time)} {diagram.time_unit}".rstrip()


def moments_table(diagram: Diagram, measure: "Measure", moments: "Sequence[Moment]") -> str:
    if not moments:
        return ""
    terms, unit = measure_named(measure), diagram.time_unit
    columns = {f"time ({unit})" if unit else "time": [number(each.time) for each in moments]}
    intervals = [each.unreliability_interval for each in moments if each.unreliability_interval]
    if not terms.quotes_failure and not intervals:
        columns[terms.success] = [reliability_text(x.reliability, x.unreliability) for x in moments]
    failure = terms.instant or terms.failure
    columns[failure] = [f"{each.unreliability:.{3 if intervals else 6}e}" for each in moments]
    if intervals:
        columns["95% confidence interval"] = [f"{low:.3e} to {high:.3e}" for low, high in intervals]
    elif not terms.is_long_run:
        title = f"hazard rate (per {unit})" if unit else "hazard rate"
        columns[title] = [number(each.hazard_rate) for each in moments]
    return f"From a new start:\n{table(list(columns), zip(*columns.values(), strict=True), '>')}"


def _figures(evaluation: "Evaluation") -> list[tuple[str, str]]:
    terms, figures = measure_named(evaluation.measure), figure_lines(evaluation.figures)
    failure, failures = evaluation.unreliability, evaluation.unreliability_interval
    if evaluation.samples is None or evaluation.interval is None or failures is None:
        return [*measure_lines(evaluation.measure, evaluation.reliability, failure), *figures]
    places = max(4, len(str(evaluation.samples)))
    estimate = "{:{form}} (simulated; 95% confidence interval {:{form}} to {:{form}})".format
    success = estimate(evaluation.reliability, *evaluation.interval, form=f".{places}f")
    return [
        *([] if terms.quotes_failure else [(terms.success, success)]),
        (terms.failure, estimate(failure, *failures, form=".3e")),
        *figures,
        ("samples", f"{evaluation.samples:,}"),
        ("seed", f"{evaluation.seed} (add --seed {evaluation.seed} to replay)"),
    ]
