"""An evaluation as text."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from rbdengine.diagram.model import Diagram
from rbdengine.hooks.kinds import Caveat
from rbdengine.system.measures import (
    HOURS_A_YEAR,
    SIL_CAVEAT,
    TERMS,
    components_in,
    is_unrepaired,
    lacks_mission_time,
    sil_of,
)
from rbdengine.views.designs import design_table, usage_table
from rbdengine.views.text import facts, hours_text, number, printable, reliability_text, table

if TYPE_CHECKING:
    from rbdengine.analysis.evaluation import Evaluation
    from rbdengine.analysis.over_time import Moment
    from rbdengine.system.units import Measure


def evaluation_text(diagram: Diagram, evaluation: "Evaluation") -> str:
    is_open = not all(block.is_decided for block in diagram.design_blocks())
    is_open = is_open or any(each.redundancy or each.running for each in evaluation.design.values())
    headline = f"{diagram.name}: {evaluation.method} {TERMS[evaluation.measure].title}"
    if not evaluation.feasible:
        headline += " of an INFEASIBLE design"
    elif is_open or diagram.constraints or diagram.objective:
        headline += " of a feasible design"
    parts = [
        "\n".join(map(printable, [headline, *(f"  {each}" for each in evaluation.violations)])),
        design_table(diagram, evaluation.design) if is_open else "",
        usage_table(evaluation.constraints) if evaluation.constraints else "",
        facts([*implied_time(diagram, evaluation.over_time), *_figures(evaluation)]),
        moments_table(diagram, evaluation.measure, evaluation.over_time),
        caveats_text(evaluation.assumptions),
    ]
    return "\n\n".join(filter(None, parts))


def caveats_text(assumptions: Sequence[str]) -> str:
    """The assumptions that matter most, one a line."""
    caveats = (each for each in assumptions if isinstance(each, Caveat))
    return "\n".join(f"Note: {printable(each)}" for each in caveats)


def exact_figures(
    measure: "Measure", reliability: float, unreliability: float, downtime: float | None
) -> list[tuple[str, str]]:
    terms = TERMS[measure]
    failure = terms.failure, f"{unreliability:.6e}"
    if measure == "pfd":
        factor = f"{1 / unreliability:,.4g}" if unreliability else "inf"
        factor = f"{1 / unreliability:,.0f}" if 1e-12 < unreliability < 1e-3 else factor
        sil = _sil_text(sil_of(measure, unreliability))
        return [failure, ("risk reduction factor", factor), ("SIL", sil)]
    lines = [(terms.success, reliability_text(reliability, unreliability)), failure]
    return lines if downtime is None else [*lines, ("downtime a year", hours_text(downtime))]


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
    terms, unit = TERMS[measure], diagram.time_unit
    columns = {f"time ({unit})" if unit else "time": [number(each.time) for each in moments]}
    intervals = [each.unreliability_interval for each in moments if each.unreliability_interval]
    if measure != "pfd" and not intervals:
        columns[terms.success] = [reliability_text(x.reliability, x.unreliability) for x in moments]
    failure = "PFD" if measure == "pfd" else terms.failure
    columns[failure] = [f"{each.unreliability:.{3 if intervals else 6}e}" for each in moments]
    if intervals:
        columns["95% confidence interval"] = [f"{low:.3e} to {high:.3e}" for low, high in intervals]
    elif measure == "reliability":
        title = f"hazard rate (per {unit})" if unit else "hazard rate"
        columns[title] = [number(each.hazard_rate) for each in moments]
    return f"From a new start:\n{table(list(columns), zip(*columns.values(), strict=True), '>')}"


def _sil_text(sil: int | None, basis: str = "low demand") -> str:
    return f"{sil or 'none'} ({basis}; {SIL_CAVEAT})"


def _figures(evaluation: "Evaluation") -> list[tuple[str, str]]:
    measure, downtime = evaluation.measure, evaluation.downtime_per_year
    failure, failures = evaluation.unreliability, evaluation.unreliability_interval
    if evaluation.interval is None or failures is None:
        return exact_figures(measure, evaluation.reliability, failure, downtime)
    places = max(4, len(str(evaluation.samples)))
    estimate = "{:{form}} (simulated; 95% confidence interval {:{form}} to {:{form}})".format
    success = estimate(evaluation.reliability, *evaluation.interval, form=f".{places}f")
    lines = [(TERMS[measure].failure, estimate(failure, *failures, form=".3e"))]
    if measure == "pfd":
        lines.append(("SIL", _sil_text(evaluation.sil, "by the upper end of the interval")))
    else:
        lines.insert(0, (TERMS[measure].success, success))
    if downtime is not None:
        hours = (hours_text(each * HOURS_A_YEAR) for each in (failure, *failures))
        lines.append(("downtime a year", estimate(*hours, form="")))
    return [
        *lines,
        ("samples", f"{evaluation.samples:,}"),
        ("seed", f"{evaluation.seed} (add --seed {evaluation.seed} to replay)"),
    ]
