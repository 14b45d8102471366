"""A study's figures as text, the same in every table."""

from rbdengine.study.plan.model import Subject
from rbdengine.study.statistics.anova import TUKEY_FLOOR
from rbdengine.study.statistics.samples import LEVEL, Outcome
from rbdengine.system.measures import measure_named
from rbdengine.views.text import number, reliability_text

NONE = "-"


def quantity(subject: Subject) -> str:
    """What `objective_text` shows."""
    return subject.minimized or measure_named(subject.measure).title


def objective_text(subject: Subject, objective: float | None) -> str:
    if objective is None or subject.minimized:
        return number(objective, 10)
    return measure_text(subject, 1 - objective, objective)


def measure_text(subject: Subject, reliability: float, unreliability: float) -> str:
    """The figure that an engineer quotes, which for a safety function is the one of failure."""
    if measure_named(subject.measure).quotes_failure:
        return f"{unreliability:.6e}"
    return reliability_text(reliability, unreliability)


def small(value: float | None) -> str:
    """A gap or a deviation."""
    return NONE if value is None else f"{value:.2e}" if value else "0"


def whole(value: float | None) -> str:
    return NONE if value is None else f"{value:,.0f}"


def fixed(value: float | None, decimals: int) -> str:
    return NONE if value is None else f"{value:z.{decimals}f}"


def p_text(p: float | None) -> str:
    if p is None:
        return NONE
    return f"< {TUKEY_FLOOR:.0e}" if p <= TUKEY_FLOOR else f"{p:.1e}" if p < 1e-3 else f"{p:.4f}"


def outcome_cells(outcome: Outcome) -> tuple[str, str, str, str]:
    """The statistic, its degrees of freedom, the p-value, and what that means."""
    if outcome.p is None:
        return NONE, NONE, NONE, "not tested"
    meaning = "the settings differ" if outcome.p < LEVEL else "no difference shown"
    degrees = ", ".join(map(str, outcome.degrees))
    return number(outcome.statistic, 5), degrees, p_text(outcome.p), meaning


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
