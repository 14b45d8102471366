"""What the readers of the three formats have in common. Rows and columns count from 0."""

import datetime
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from rbdengine.formats.sheets.number_formats import display

_RAISED = str.maketrans("0123456789-−+", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁻⁺")
_REFERENCE = re.compile(
    r"(?<![\w!$:])\$?([A-Z]{1,3})\$?(\d+)(?::\$?([A-Z]{1,3})\$?(\d+))?(?![\w(])"
)
_TOTALLING = re.compile(r"\b(?:SUM\w*|SUBTOTAL|PRODUCT|AGGREGATE)\(")
_ARITHMETIC = re.compile(r"[-+*/()=$0-9A-Z. ]+")


@dataclass
class RawSheet:
    """A sheet as its file has it. A cell is a plain value, or what `cell` makes of one."""

    name: str
    rows: dict[int, list[Any]] = field(default_factory=dict)
    #: As (top, left, bottom, right), both ends included.
    merged: list[tuple[int, int, int, int]] = field(default_factory=list)
    hidden_rows: list[int] = field(default_factory=list)
    hidden_columns: list[int] = field(default_factory=list)
    #: Pairs of a row, or a column, and how many groups of the sheet's outline it is in.
    row_levels: list[tuple[int, int]] = field(default_factory=list)
    column_levels: list[tuple[int, int]] = field(default_factory=list)


class Style(NamedTuple):
    number_format: str = ""
    is_struck: bool = False
    is_raised: bool = False
    indent: float = 0


#: A stretch of a cell's text in one style.
Run = tuple[str, Style]


def cell(value: Any, style: Style, runs: Iterable[Run] = (), summed: Iterable[Any] = ()) -> Any:
    """A value alone, or in an object with whatever of its looks may bear on its meaning."""
    looks: dict[str, Any] = {}
    if runs := list(runs):
        looks["struck"] = "".join(text for text, each in runs if each.is_struck).strip()
        value = "".join(_as_seen(text, each) for text, each in runs if not each.is_struck)
    elif style.is_struck:
        looks["struck"], value = _plain(value), ""
    if isinstance(value, str):
        spaces = len(value) - len(value.lstrip(" \xa0"))
        looks["indent"] = style.indent + (spaces if spaces > 1 else 0)  # One space is a slip.
    elif type(value) in (int, float):
        looks |= display(style.number_format, value)
        looks["summed"] = list(summed)
    looks = {key: each for key, each in looks.items() if each}
    return {"value": _plain(value), **looks} if looks else _plain(value)


def _as_seen(text: str, style: Style) -> str:
    return text.translate(_RAISED) if style.is_raised else text


def _plain(value: Any) -> Any:
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds() / 3600:.12g} h"
    if isinstance(value, datetime.date):
        return str(value).removesuffix(" 00:00:00")
    return value


def column_number(letters: str) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def summed_rows(formula: str, row: int, column: int) -> list[tuple[int, int]]:
    """The stretches of other rows of its own column that a formula adds up or multiplies.

    Examples
    --------
    >>> summed_rows("SUM(B2:B3)", 3, 1), summed_rows("B2+B3", 3, 1), summed_rows("2*B2", 3, 1)
    ([(1, 2)], [(1, 1), (2, 2)], [])
    """
    stretches = set()
    for left, top, right, bottom in _REFERENCE.findall(formula):
        first, last = int(top) - 1, int(bottom or top) - 1
        if column_number(left) <= column <= column_number(right or left):
            stretches.add((first, last))
    if any(first <= row <= last for first, last in stretches):
        return []
    is_sum = len(stretches) > 1 and "+" in formula and _ARITHMETIC.fullmatch(formula)
    return sorted(stretches) if is_sum or _TOTALLING.search(formula) else []
