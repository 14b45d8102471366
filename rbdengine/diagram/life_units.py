"""A life distribution as it is written, with its parameters in the diagram's time unit."""

import math
import re
from decimal import Decimal
from typing import Any

from rbdengine.diagram import values
from rbdengine.diagram.headings import companion_of, split_heading
from rbdengine.diagram.model import FrozenMap, Life
from rbdengine.diagram.quantities import Clock, Dimension, has_unit, split
from rbdengine.errors import InputError
from rbdengine.formats.attributes import Attributes
from rbdengine.formats.keys import fold
from rbdengine.formats.scalars import shown
from rbdengine.hooks.lives import LifeDistribution
from rbdengine.hooks.registry import registry

_LOGARITHM = re.compile(r"(?:ln|log) ?\((.+)\)")


def named_life(value: Any, place: str) -> Life:
    """An object with a law and its parameters, which are bare numbers by now."""
    example = '{"law": "weibull", "scale": 1000, "shape": 2}'
    if not isinstance(values.nested(value, place), dict):
        raise InputError(f"{place} is {shown(value)}. Write an object such as {example}.")
    fields = values.fields(value, ("law",), place)
    if "law" not in fields:
        raise InputError(f"{place}: it has no law. Write an object such as {example}.")
    law = values.text(fields.pop("law"), f"{place}: law").strip()
    parameters: dict[str, float | str] = {}
    for key, each in fields.items():
        number = values.number_or_none(each, f"{place}: {key}")
        if fold(key) in map(fold, parameters):
            raise InputError(f"{place}: {key} is given twice, in two spellings. Keep one.")
        parameters[key] = values.text(each, f"{place}: {key}") if number is None else float(number)
    return Life(law, FrozenMap(parameters))


def _dimensions(law: str) -> dict[str, str]:
    """By folded parameter; empty for a plugin that does not say, or that is missing."""
    offers = registry().offers(LifeDistribution, law)
    plugin = next((each.plugin for name, each in offers.items() if fold(name) == fold(law)), None)
    kinds = {"time": "time_parameters", "rate": "rate_parameters", "log": "log_time_parameters"}
    return {
        fold(name): kind for kind, field in kinds.items() for name in getattr(plugin, field, ())
    }


def without_units(value: Any, clock: Clock, place: str) -> Any:
    """A block's `life`, with bare numbers for its parameters. A faulty one is left as it is."""
    if not isinstance(values.nested(value, place), dict):
        return value
    fields = values.fields(value, ("law",), place)
    names = set(map(fold, fields))
    units = {companion_of(key): key for key in fields if companion_of(key) in names}
    bare: Attributes = {}
    for text, each in fields.items():
        if text in units.values():
            continue
        key, unit = split_heading(text)
        if key in bare:
            raise InputError(f"{place}: {key} is given twice, in two spellings. Keep one.")
        unit = unit or str(fields.get(units.get(fold(key), ""), ""))
        if key != "law" and (unit or split(each) or _LOGARITHM.fullmatch(str(each))):
            dimensions = _dimensions(str(fields.get("law", "")).strip())
            kind = dimensions.get(fold(key), "number" if dimensions else None)
            each = _parameter(each, unit, kind, clock, f"{place}: {key}")
        bare[key] = each
    return bare


def _parameter(value: Any, unit: str, kind: str | None, clock: Clock, place: str) -> Any:
    if kind in ("log", None) and (logarithm := _LOGARITHM.fullmatch(str(value))):
        time = f"{logarithm[1]} ({unit})" if unit and not split(logarithm[1]) else logarithm[1]
        return Decimal(math.log(values.positive(clock.converted(time, "time", place), place)))
    if kind == "log" and split(value):
        raise InputError(
            f"{place} is {shown(value)}, but it is the logarithm of a time, which has no unit. "
            f"For a median life of {value}, write 'ln({value})'."
        )
    if kind == "log":
        return values.number(value, place) + clock.converted(f"1 ({unit})", "time", place).ln()
    if unit and not split(value):
        value = f"{value} ({unit})"
    if kind == "number":
        if unit or has_unit(value):
            raise InputError(f"{place} is {shown(value)}, but it is a pure number. Drop the unit.")
        return value
    dimension: Dimension | None = "time" if kind == "time" else "rate" if kind else None
    return clock.converted(value, dimension, place)


def rescaled(life: Life, factor: float, place: str) -> Life:
    """The same life where each time is `factor` times as large a number."""
    if not (dimensions := _dimensions(life.law)):
        raise InputError(
            f"{place}: its diagram has another time unit than the outer one, and the life "
            f"{shown(life.law)} does not say which of its parameters are times. Use one time_unit."
        )

    def scaled(key: str, value: float) -> float:
        by_kind = {"time": value * factor, "rate": value / factor, "log": value + math.log(factor)}
        return by_kind.get(dimensions.get(fold(key), ""), value)

    items = life.parameters.items()
    parameters = {key: each if isinstance(each, str) else scaled(key, each) for key, each in items}
    return Life(life.law, FrozenMap(parameters))
