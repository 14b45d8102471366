"""The attributes of a node, an edge or a graph: values of JSON, with fractions as `Decimal`."""

import math
from collections.abc import Mapping, Set
from decimal import Decimal
from numbers import Real
from typing import Any

from rbdengine.errors import InputError
from rbdengine.formats.distributions import is_distribution, life_of
from rbdengine.formats.limits import NESTING
from rbdengine.formats.scalars import shown

Attributes = dict[str, Any]


def merge(attributes: Attributes, more: Attributes, place: str) -> None:
    """Add attributes, which may repeat those already given but not contradict them."""
    for key, value in more.items():
        if key in attributes and attributes[key] != value:
            raise InputError(
                f"{place}: {shown(key)} is given twice, as {shown(attributes[key])} and as "
                f"{shown(value)}. Keep one."
            )
        attributes[key] = value


def plain(value: Any, place: str, depth: int = 0) -> Any:
    """A copy of a Python value in the types that attributes have."""
    NESTING.check(depth, place)
    if hasattr(value, "tolist"):
        value = value.tolist()
    if value is None or isinstance(value, str | bool):
        return value
    if isinstance(value, int):
        return int(value) if abs(value) < 10**18 else Decimal(value)
    if isinstance(value, Mapping):
        return {str(key): plain(item, place, depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple | range | Set):
        items = sorted(value, key=str) if isinstance(value, set | frozenset) else value
        return [plain(item, place, depth + 1) for item in items]
    if isinstance(value, Decimal) and value.is_finite():
        return value
    if isinstance(value, Real) and math.isfinite(value):
        return Decimal(repr(float(value)))
    if is_distribution(value):
        return plain(life_of(value, place), place, depth)
    return str(value)
