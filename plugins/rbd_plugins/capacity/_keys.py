"""The keys of capacity. Amounts are kept as the decimals that were written, with their units."""

import re
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from rbdengine.plugin import Floats, InputError, Key, KeyContext, rewriting
from rbdengine.plugin import toolkit as kit

_AMOUNT = re.compile(r"([-+]?[0-9][0-9.,' ]*?(?:[eE][-+]?[0-9]+)?|\.[0-9]+) ?([^\s0-9.,].{0,30})")
_TABLE = re.compile(r"(?i).+\.(csv|tsv|txt|xlsx|xlsm|xls|ods)(#.*)?")
_EXAMPLE = "Give a number of 0 or more, with its unit if you like, such as 40 MW."
#: Probabilities that are typed with a few digits may miss 1 by this much.
_ROUNDING = 1e-3
PERCENT = "%"


class Amount(NamedTuple):
    value: Decimal
    unit: str = ""

    def __str__(self) -> str:
        return f"{self.value.normalize():f}{'' if self.unit == PERCENT else ' '}{self.unit}".strip()


class State(NamedTuple):
    capacity: Amount
    probability: float

    def __str__(self) -> str:
        return f"{self.capacity} ({self.probability:.4g})"


class Demand:
    """Levels in rising order, each with its share of the time."""

    def __init__(self, shares: dict[Decimal, float], unit: str) -> None:
        total = sum(shares.values())
        self.levels, self.unit = tuple(sorted(shares)), unit
        self.shares = tuple(shares[each] / total for each in self.levels)
        self._hash = hash((self.levels, self.shares))

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Demand) and repr(self) == repr(other)

    def __repr__(self) -> str:
        return f"Demand({self.levels}, {self.shares}, {self.unit!r})"

    def __str__(self) -> str:
        peak = Amount(self.levels[-1], self.unit)
        if len(self.levels) == 1:
            return str(peak)
        return f"{len(self.levels):,} levels up to {peak}, with a mean of {self.mean:.6g}"

    def __reduce__(self) -> tuple[Any, ...]:
        return Demand, (dict(zip(self.levels, self.shares, strict=True)), self.unit)

    @cached_property
    def values(self) -> Floats:
        return np.array(self.levels, dtype=float)

    @cached_property
    def weights(self) -> Floats:
        return np.array(self.shares)

    @cached_property
    def mean(self) -> float:
        return float(self.values @ self.weights)


def amount(given: Any, context: KeyContext) -> Amount:
    number, unit = given, ""
    if (
        isinstance(given, str)
        and (match := _AMOUNT.fullmatch(given.strip()))
        and kit.literal(given.strip()) is None
    ):
        number, unit = match[1], match[2].strip("() ").replace("^3", "³").replace("m3", "m³")
    try:
        value = rewriting.number(number, context.place)
    except InputError:
        raise ValueError(_EXAMPLE) from None
    if value < 0:
        raise ValueError(_EXAMPLE)
    return Amount(value, unit)


def _entries(given: Any, keys: tuple[str, str], context: KeyContext) -> list[tuple[Amount, float]]:
    found = []
    for entry in given:
        fields = {kit.fold(key): x for key, x in entry.items()} if isinstance(entry, dict) else {}
        if fields.keys() != set(keys):
            raise ValueError(f"Write each entry as an object with just {keys[0]} and {keys[1]}.")
        share = context.value(Key(keys[1], "number", "", minimum=0), fields[keys[1]])
        found.append((amount(fields[keys[0]], context), share))
    total = sum(share for _, share in found)
    if abs(total - 1) > _ROUNDING:
        raise ValueError(f"Its values of {keys[1]} add up to {total:.6g}. Make that 1.")
    return [(each, share / total) for each, share in found if share]


def _states(given: Any, context: KeyContext) -> tuple[State, ...]:
    if not isinstance(given, list):
        raise ValueError('Write a list such as [{"capacity": 50, "probability": 0.9}, ...].')
    return tuple(State(*each) for each in _entries(given, ("capacity", "probability"), context))


def _demand(given: Any, context: KeyContext) -> Demand:
    if isinstance(given, str) and _TABLE.fullmatch(given.strip()):
        given = _from_table(given.strip(), context)
    if not isinstance(given, list):
        given = [given]
    if any(isinstance(each, dict) for each in given):
        entries = _entries(given, ("level", "share"), context)
    else:
        entries = [(amount(each, context), 1.0) for each in given]
    units = {each.unit for each, _ in entries} - {""}
    if len(units) > 1 or PERCENT in units:
        raise ValueError("Give all of its levels in one unit, and not as percentages.")
    shares: dict[Decimal, float] = {}
    for each, share in entries:
        shares[each.value] = shares.get(each.value, 0.0) + share
    if not any(shares):
        raise ValueError("Give at least one level above 0.")
    return Demand(shares, units.pop() if units else "")


def _from_table(path: str, context: KeyContext) -> list[Any]:
    from rbd_plugins.capacity._table import levels_in

    return levels_in(context.file(path))


DEMAND = Key(
    "demand",
    "number",
    "what the plant must deliver: a level, a list of levels, or the name of a table of them",
    on="graph",
    read=_demand,
    names_file=True,
    near_misses=("load", "required_capacity", "peak_demand"),
    fields=(
        Key("level", "number", "a level of the demand", read=amount, is_required=True),
        Key("share", "share", "the share of the time at that level", is_required=True),
    ),
)
CAPACITY = Key(
    "capacity",
    "number",
    "what one working unit carries, such as 40 MW, or 50% of the peak demand",
    read=amount,
    needs_graph="demand",
    section="Capacity",
    phrase="{}",
)
STATES = Key(
    "states",
    "list",
    "the capacities of a unit that can be derated, each with its probability",
    read=_states,
    role="condition",
    needs_graph="demand",
    fields=(
        Key("capacity", "number", "what it carries in this state", read=amount, is_required=True),
        Key("probability", "share", "the chance of this state", is_required=True),
    ),
    section="Capacity",
    phrase="states {}",
)
