"""One type of unit, from the attributes that say how it fails and is mended."""

from collections.abc import Sequence
from typing import Any

from rbdengine.diagram import values
from rbdengine.diagram.key_values import ValueReader, without_partner
from rbdengine.diagram.keys import WAYS, key_table
from rbdengine.diagram.life_units import named_life
from rbdengine.diagram.model import Component, FrozenMap, Life, complement
from rbdengine.errors import InputError
from rbdengine.formats.attributes import Attributes
from rbdengine.formats.scalars import shown
from rbdengine.hooks.keys import Key

_FIXED = WAYS[0]
_WAY_OF = {key: way for way in WAYS for key in way}
#: What to do instead, where a key is given without its partner.
_ALTERNATIVES = {
    "mtbf": ", or call it mttf (1 / failure_rate) for a unit that is not repaired",
    "weibull_scale": " (1 for a constant failure rate)",
}


def failure_attributes(layers: Sequence[Attributes], place: str) -> Attributes:
    """The keys of the one way that gives a unit its reliability, and those that go with it.

    `layers` run from the most particular to the defaults, which come last. The first that has a
    way decides which; the later ones can only complete it, as a default `r_max` does an `r_min`.
    """
    for depth, layer in enumerate(layers):
        ways = _ways_in(layer)
        if not ways and not layer.keys().isdisjoint(key_table().condition_keys):
            break
        if depth and len(ways) > 1:
            # Defaults may hold half of a way for the sake of other blocks.
            ways = [way for way in ways if not _missing(way, layer)] or ways
        if len(ways) > 1:
            first, second = (next(key for key in way if key in layer) for way in ways[:2])
            inherited = " (inherited)" if depth else ""
            raise InputError(
                f"{place}: both {first} and {second}{inherited} set its reliability. Keep one."
            )
        if ways:
            sources = [layer] if ways[0] == _FIXED else reversed(layers[depth:])
            given = {key: each[key] for each in sources for key in ways[0] if key in each}
            return _with_companions(given, layers, place)
    table = key_table()
    if any(key in layer for key in table.condition_keys for layer in layers):
        return _with_companions({}, layers, place)
    for key in table.restoring_keys:
        if key in layers[0]:
            raise InputError(f"{place}: it has {key} but no mtbf. Add mtbf, or failure_rate.")
    mtbf = " and ".join(("mtbf", *table.restoring_keys[:1]))
    raise InputError(
        f"{place}: it has no reliability. Give it r, q, r_min and r_max, failure_rate, life, "
        f"weibull_scale and weibull_shape, {mtbf}, or options; or put one in defaults."
    )


def _ways_in(attributes: Attributes) -> list[tuple[str, ...]]:
    ways = sorted({_WAY_OF[key] for key in attributes if key in _WAY_OF}, key=WAYS.index)
    declared = key_table().failure_keys
    return [*ways] if attributes.keys().isdisjoint(declared) else [*ways, declared]


def _missing(way: tuple[str, ...], given: Attributes) -> list[str]:
    """One of r and q will do, and so will any of the declared keys."""
    if way == _FIXED or way not in WAYS:
        return []
    return [key for key in way if key not in given]


def facts_of(given: Attributes) -> set[str]:
    """The keys of a unit, with "failure_rate" for any constant rate and "life" for any life."""
    table, facts = key_table(), set(given)
    rates = (key for key in table.failure_keys if table.block[key].kind == "rate")
    if not facts.isdisjoint(("mtbf", *rates)) or "exponential" in str(given.get("life")).lower():
        facts.add("failure_rate")
    if not facts.isdisjoint(("failure_rate", "weibull_scale")):
        facts.add("life")
    return facts


def has_meaning(key: Key, facts: set[str], *, is_default: bool = False) -> bool:
    if is_default and key.default_needs and facts.isdisjoint(key.default_needs):
        return False
    return not key.needs or not facts.isdisjoint(key.needs)


def partners_of(needs: tuple[str, ...]) -> list[str]:
    """The keys to name to someone who has left out what a key needs."""
    others = {"life": ("mtbf", "failure_rate", "a life"), "failure_rate": ("failure_rate", "mtbf")}
    return list(dict.fromkeys(name for each in needs for name in others.get(each, (each,))))


def _with_companions(way: Attributes, layers: Sequence[Attributes], place: str) -> Attributes:
    """A default is taken only where it has a meaning; a block's own key must have one."""
    table = key_table()
    given = way | {
        key: each[key] for each in reversed(layers) for key in table.companion_keys if key in each
    }
    if "weibull_location" in given and "weibull_scale" not in given:
        if "weibull_location" in layers[0]:
            raise InputError(without_partner("weibull_location", ["weibull_scale"], place))
        del given["weibull_location"]
    # A key that is dropped may have been what another needs.
    while idle := _without_meaning(given, layers):
        if idle.name not in layers[0]:
            del given[idle.name]
        elif idle.name in table.reliability_keys and idle.name not in way:
            *others, last = partners_of(idle.needs)
            raise InputError(
                f"{place}: both {next(iter(way))} and {idle.name} set its reliability. "
                f"Keep one: {idle.name} goes with {', '.join(others)} or {last}."
            )
        else:
            raise InputError(without_partner(idle.name, idle.needs, place))
    return given


def _without_meaning(given: Attributes, layers: Sequence[Attributes]) -> Key | None:
    facts = facts_of(given)
    for name, key in key_table().block.items():
        if name in given:
            is_default = not any(name in each for each in layers[:-1])
            if not has_meaning(key, facts, is_default=is_default):
                return key
    return None


def component(given: Attributes, place: str, reader: ValueReader, **fields: Any) -> Component:
    """A component with these `fields`, and the data that `failure_attributes` found."""
    table = key_table()
    (way,) = _ways_in(given) or [table.condition_keys]
    missing = _missing(way, given)
    if "mtbf" in given and given.keys().isdisjoint(table.restoring_keys):
        missing += table.restoring_keys
    if missing:
        key = next(key for key in way if key in given)
        raise InputError(
            f"{place}: it has {key} but no {missing[0]}. "
            f"Add {missing[0]}{_ALTERNATIVES.get(key, '')}."
        )
    if way == _FIXED:
        fields |= _fixed({key: given[key] for key in way if key in given}, place)
    elif "r_min" in given:
        fields |= _free(given, place)
    elif way in WAYS and "diagram" not in given:  # A diagram is filled in once it has been read.
        fields["life"] = _life(given, place)
    if "quantity" in given:
        fields["quantity"] = values.count(given["quantity"], f"{place}: quantity")
    if declared := [table.block[name] for name in given if name in table.block]:
        fields |= _declared_fields(declared, given, place, reader)
    return Component(**fields)


def _declared_fields(
    keys: list[Key], given: Attributes, place: str, reader: ValueReader
) -> Attributes:
    fixed, decisions = {}, {}
    for key in keys:
        value, here = given[key.name], f"{place}: {key.name}"
        if choices := reader.choices(key, value, here):
            decisions[key.name] = choices
        else:
            fixed[key.name] = reader.read(key, value, here)
    return {"values": FrozenMap(fixed), "decisions": FrozenMap(decisions)}


def _fixed(given: Attributes, place: str) -> Attributes:
    typed = {key: values.probability(value, f"{place}: {key}") for key, value in given.items()}
    r = float(typed["r"]) if "r" in typed else complement(typed["q"])
    q = float(typed["q"]) if "q" in typed else complement(typed["r"])
    if abs(r + q - 1) > 1e-14:
        raise InputError(
            f"{place}: r is {shown(given['r'])} and q is {shown(given['q'])}, which do not add up "
            "to 1. Keep one."
        )
    return {"r": r, "q": q}


def _free(given: Attributes, place: str) -> Attributes:
    low, high = (values.probability(given[key], f"{place}: {key}") for key in ("r_min", "r_max"))
    if low > high:
        raise InputError(
            f"{place}: r_min {shown(low)} is above r_max {shown(high)}. Swap them, or set both."
        )
    if float(low) == float(high):
        return _fixed({"r": high}, place)
    return {"r_range": (float(low), float(high))}


def _life(given: Attributes, place: str) -> Life:
    """The flat keys are short for a `life` of the exponential or Weibull law."""

    def positive(key: str, or_zero: bool = False) -> float:
        return values.positive(given[key], f"{place}: {key}", or_zero=or_zero)

    parameters: dict[str, float | str]
    if "life" in given:
        return named_life(given["life"], f"{place}: life")
    if "failure_rate" in given:
        return Life("exponential", FrozenMap({"rate": positive("failure_rate", or_zero=True)}))
    if "mtbf" in given:
        return Life("exponential", FrozenMap({"rate": 1 / positive("mtbf")}))
    parameters = {"scale": positive("weibull_scale"), "shape": positive("weibull_shape")}
    if "weibull_location" in given:
        parameters["location"] = positive("weibull_location", or_zero=True)
    return Life("weibull", FrozenMap(parameters))
