"""A demand from a table: a column of equally likely levels, or levels with their shares of time."""

from decimal import Decimal
from typing import Any

from rbdengine.plugin import File, InputError, shown, split_heading
from rbdengine.plugin import toolkit as kit

_LEVELS, _SHARES = ("demand", "load", "level"), ("share", "duration", "probability")
_COUNTERS = ("hour", "hours", "time", "date", "day", "week", "timestamp", "index", "no", "")


def levels_in(file: File) -> list[Any]:
    """As the key `demand` takes them."""
    table = kit.read_table(file)
    headings = list(map(split_heading, table.header))
    names, rows = [kit.fold(name) for name, _ in headings], table.rows
    share = next((at for at, name in enumerate(names) if name in _SHARES), None)
    found = [at for at, name in enumerate(names) if any(word in name for word in _LEVELS)]
    found = found or [at for at, x in enumerate(names) if x not in _COUNTERS and at != share]
    if len(names) == 1 and names[0] not in _COUNTERS[:-1]:
        found = [0]
        if kit.literal(table.header[0]) is not None:  # It has no heading.
            rows = [(f"{table.origin}: row 1", [table.header[0]]), *rows]
    if len(found) != 1:
        raise InputError(
            f"{table.origin}: it is not clear which of its columns is the demand. Head one of "
            "them, and no other, demand or load."
        )
    column, levels = found[0], []
    for place, row in rows:
        for at in (column, share):
            if at is not None and row[at] is None:
                raise InputError(
                    f"{place}: {shown(table.header[at])} is empty. Fill it in, or delete the row."
                )
        unit, level = headings[column][1], row[column]
        levels.append(f"{level} {unit}" if unit and isinstance(level, int | Decimal) else level)
    if share is None:
        return levels
    shares = [row[share] for _, row in rows]
    if all(isinstance(each, int | Decimal) for each in shares) and (total := sum(shares)):
        shares = [Decimal(each) / total for each in shares]  # Hours serve as well as shares.
    return [{"level": x, "share": y} for x, y in zip(levels, shares, strict=True)]
