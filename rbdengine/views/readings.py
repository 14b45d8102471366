"""The figures of a result as text, by their kinds and units."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from rbdengine.diagram.quantities import HOURS
from rbdengine.system.measures import HOURS_A_YEAR
from rbdengine.views import prose
from rbdengine.views.text import hours_text, number, reliability_text

if TYPE_CHECKING:
    from rbdengine.system.figures import Reading


def value_text(reading: "Reading", *, in_prose: bool = False) -> str:
    """With seven digits for a terminal, and `in_prose` with the few that a page shows."""
    value, unit = reading.value, reading.unit
    if value is None:
        return "-"
    if reading.text:
        return reading.text
    if reading.kind == "time" and unit in HOURS and in_prose and value < float("inf"):
        return prose.duration(value * float(HOURS[unit]))
    if reading.kind == "time" and unit == "h" and reading.is_headline:
        return hours_text(value)
    if reading.kind == "share":
        return prose.near_one(value, 1 - value) if in_prose else reliability_text(value, 1 - value)
    if reading.kind == "rate":
        return _rate_text(value, unit.removeprefix("/"), in_prose)
    is_large = abs(value) >= 1000 and reading.kind == "number"
    digits = prose.amount(float(f"{value:.7g}")) if is_large or in_prose else number(value)
    return f"{digits} {unit}".rstrip()


def _rate_text(rate: float, unit: str, in_prose: bool) -> str:
    text = f"{prose.small(rate) if in_prose else number(rate)} per {unit or 'unit of time'}"
    if unit in HOURS and unit != "y":
        text += f" ({number(rate * HOURS_A_YEAR / float(HOURS[unit]), 4)} a year)"
    return text


def figure_lines(
    figures: Mapping[str, "Reading"], *, in_prose: bool = False
) -> list[tuple[str, str]]:
    """The title and the value of each figure that has one, the headline ones first."""
    known = (each for each in figures.values() if each.value is not None)
    return [
        (each.title, value_text(each, in_prose=in_prose) + _accuracy(each))
        for each in sorted(known, key=lambda each: not each.is_headline)
    ]


def _accuracy(reading: "Reading") -> str:
    if reading.method == "exact":
        return f" ({reading.reason})" if reading.reason else ""
    if reading.error is None or not reading.value or reading.kind == "count":
        return f" ({reading.method})"
    return f" ({reading.method}, ± {100 * reading.error / abs(reading.value):.2g}%)"
