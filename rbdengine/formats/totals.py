"""Rows of a parts list that sum other rows, and so are no parts.

Failure rates add in series, and so do 1 / MTBF and -ln r; call any of them a row's load. That one
load is the sum of others proves little, since 100, 100 and 200 FIT are three ordinary parts. A row
is a sum if its name or its formula says so, or if its load is that sum and its name or its place in
an outline points the same way.
"""

import math
import re
from collections.abc import Sequence
from itertools import takewhile
from typing import NamedTuple

from rbdengine.formats.keys import fold
from rbdengine.formats.scalars import readings

_WHAT = (
    r"(?:system|overall|plant|failure|rates?|fits?|fpmh|mt[bt]f|λ|lambda|r|q|(?:un)?reliability"
    r"|availability|cost|price|weight|mass|quantity|qty|count|parts|series|all)"
)
#: Names that no part has.
_TOTAL = re.compile(
    rf"(?i)(?:(?:grand|sub|system)[ -]?)?(?:totals?|sum|summe|gesamt|[Σ∑])(?: {_WHAT})*"
    r"(?: ?[:(\[=].*| [-–] .*| (?:for|of) .*)?"
    r"|(?:grand |sub[ -]?|system )totals?\b.*|.* (?:sub-?)?totals?:?"
)
#: Names that a sum may have, and a part too: "Total pressure probe".
_PERHAPS_TOTAL = re.compile(
    rf"(?i)(?:totals?|sum|summe|gesamt|overall)\b.*"
    rf"|(?:(?:whole|complete|entire) )?(?:system|plant)(?: {_WHAT})*(?: ?[:(].*)?"
)
#: How far a sum may be off, from the rounding of it and of its terms.
_ROUNDING = 0.015
_EXACT = 1e-9


class Entry(NamedTuple):
    """A row of a parts list."""

    line: int
    name: str
    #: By column of failure data; `None` where the cell is no plain number.
    loads: dict[str, float | None]
    quantity: float
    #: Greater for the rows within another, in an outline or by indentation.
    depth: tuple[float, ...]
    #: The stretches of lines that a formula in its failure data totals.
    summed: Sequence[tuple[int, int]]


class Sums(NamedTuple):
    """Positions among the entries."""

    certain: set[int]
    #: Rows that look like sums in one way only, and are taken for parts.
    doubtful: set[int]


def is_total_name(name: str) -> bool:
    return bool(_TOTAL.fullmatch(name))


def may_be_total_name(name: str) -> bool:
    return is_total_name(name) or bool(_PERHAPS_TOTAL.fullmatch(name))


def load_of(heading: str, value: object) -> float | None:
    """What a cell adds to a series system, in its column's own unit."""
    meanings = readings(str(value))
    if not meanings:
        return None
    number, word = float(next(iter(meanings.values()))), fold(heading)
    if re.search("mt[bt]f|meantime", word):
        return 1 / number if number > 0 else None
    if not re.match(r"r\b|sla|uptime|(?!.*un(?:reli|avail)).*(?:reliab|availab)", word):
        return number
    if number > 1:
        number /= 100
    return -math.log(number) if 0 < number <= 1 else None


def within(entries: Sequence[Entry], position: int, step: int = 1) -> list[int]:
    """The rows next to this one that lie deeper: those below it, or with a `step` of -1 above."""
    depth = entries[position].depth
    others = range(position + step, len(entries) if step > 0 else -1, step)
    return list(takewhile(lambda i: entries[i].depth > depth, others))


def find_sums(entries: Sequence[Entry]) -> Sums:
    lines = {entry.line for entry in entries}
    certain = {
        i
        for i, entry in enumerate(entries)
        if is_total_name(entry.name)
        or any(
            line in lines
            for first, last in entry.summed
            for line in range(first, min(last, entries[-1].line) + 1)
        )
    }
    doubtful = set()
    # Inner assemblies first, so that an outer one is compared with parts alone.
    for i in sorted(range(len(entries)), key=lambda i: entries[i].depth, reverse=True):
        entry, below = entries[i], within(entries, i)
        groups = (below, within(entries, i, -1))
        if (below and not entry.loads) or any(_is_sum(entries, i, g, certain, 1) for g in groups):
            certain.add(i)
        elif below:
            doubtful.add(i)
    for i, entry in enumerate(entries):
        if i in certain or not may_be_total_name(entry.name):
            continue
        groups_by_name = (_section(entries, i, certain, -1), _section(entries, i, certain, 1))
        wholes = (range(i), range(len(entries)))
        if not entry.loads or any(
            _is_sum(entries, i, group, certain, 2) for group in (*groups_by_name, *wholes)
        ):
            certain.add(i)
        elif i > 0:
            doubtful.add(i)
    for i in {0, len(entries) - 1} if entries else ():
        if _is_sum(entries, i, range(len(entries)), certain, 3, _EXACT):
            doubtful.add(i)
    return Sums(certain, doubtful - certain)


def _section(entries: Sequence[Entry], position: int, sums: set[int], step: int) -> list[int]:
    """The rows from this one to the next sum, upwards or downwards."""
    others = range(position + step, len(entries) if step > 0 else -1, step)
    return list(takewhile(lambda i: i not in sums, others))


def _is_sum(
    entries: Sequence[Entry],
    position: int,
    group: Sequence[int],
    sums: set[int],
    fewest: int,
    tolerance: float = _ROUNDING,
) -> bool:
    """Whether a row's load is that of the parts of a group, with or without their quantities."""
    parts = [entries[i] for i in group if i != position and i not in sums]
    for column, load in entries[position].loads.items():
        if not load:
            continue
        terms = [(each.loads[column] or 0, each.quantity) for each in parts if column in each.loads]
        totals = (sum(term for term, _ in terms), sum(term * count for term, count in terms))
        is_close = any(math.isclose(load, total, rel_tol=tolerance) for total in totals)
        if len(terms) >= fewest and is_close:
            return True
    return False
