"""One type of unit, from the attributes that say how it fails and is mended."""

from collections.abc import Sequence
from typing import Any

from rbdengine.diagram import values
from rbdengine.diagram.model import Component, FrozenMap, Life, ProofTest, Share, complement
from rbdengine.diagram.vocabulary import COMPANION_KEYS, WAYS
from rbdengine.errors import InputError
from rbdengine.formats.attributes import Attributes
from rbdengine.formats.keys import fold
from rbdengine.formats.scalars import shown

_FIXED = WAYS[0]
_TIMES = ("mttr", "test_interval")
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
        if depth and len(ways) > 1:
            # Defaults may hold half of a way for the sake of other blocks.
            ways = [way for way in ways if way == _FIXED or set(way) <= set(layer)] or ways
        if len(ways) > 1:
            first, second = (next(key for key in way if key in layer) for way in ways[:2])
            inherited = " (inherited)" if depth else ""
            raise InputError(
                f"{place}: both {first} and {second}{inherited} set its reliability. Keep one."
            )
        if ways:
            sources = [layer] if ways[0] == _FIXED else reversed(layers[depth:])
            given = {key: each[key] for each in sources for key in ways[0] if key in each}
            return given | _companions(given, layers, place)
    for key in ("mttr", "test_interval"):
        if key in layers[0]:
            raise InputError(f"{place}: it has {key} but no mtbf. Add mtbf, or failure_rate.")
    raise InputError(
        f"{place}: it has no reliability. Give it r, q, r_min and r_max, failure_rate, life, "
        "weibull_scale and weibull_shape, mtbf and mttr, or options; or put one in defaults."
    )


def _ways_in(attributes: Attributes) -> list[tuple[str, ...]]:
    return sorted({_WAY_OF[key] for key in attributes if key in _WAY_OF}, key=WAYS.index)


def _companions(way: Attributes, layers: Sequence[Attributes], place: str) -> Attributes:
    """A default is taken only where it has a meaning; a block's own key must have one."""
    given = {key: each[key] for each in reversed(layers) for key in COMPANION_KEYS if key in each}
    law = values.nested(way.get("life"), f"{place}: life")
    has_rate = "failure_rate" in way or "mtbf" in way or "exponential" in str(law).lower()
    is_tested = has_rate and "test_interval" in given
    has_life = has_rate or law is not None or "weibull_scale" in way
    needs = {
        "mttr": has_rate or (has_life and any("mttr" in each for each in layers[:-1])),
        "weibull_location": "weibull_scale" in way,
        "test_interval": has_rate,
        "coverage": is_tested,
        "ccf_beta_detected": is_tested,
    }
    for key in [key for key in given if not needs.get(key, True)]:
        del given[key]
        if key not in layers[0]:
            continue
        if key == "mttr":
            raise InputError(
                f"{place}: both {next(iter(way))} and mttr set its reliability. "
                "Keep one: mttr goes with mtbf, failure_rate or a life."
            )
        partner = {"weibull_location": "weibull_scale", "test_interval": "failure_rate"}
        raise InputError(
            f"{place}: {key} has no effect without {partner.get(key, 'test_interval')}. "
            f"Add that, or remove {key}."
        )
    return given


def component(given: Attributes, place: str, **fields: Any) -> Component:
    """A component with these `fields`, and the failure data that `failure_attributes` found."""
    (way,) = _ways_in(given)
    needed = (*way, "mttr") if "mtbf" in given and "test_interval" not in given else way
    if way != _FIXED and (missing := [key for key in needed if key not in given]):
        key = next(key for key in way if key in given)
        raise InputError(
            f"{place}: it has {key} but no {missing[0]}. "
            f"Add {missing[0]}{_ALTERNATIVES.get(key, '')}."
        )
    if way == _FIXED:
        fields |= _fixed({key: given[key] for key in way if key in given}, place)
    elif "r_min" in given:
        fields |= _free(given, place)
    elif "diagram" not in given:  # A diagram is filled in once it has been read.
        fields["life"] = _life(given, place)
    if not given.keys().isdisjoint(COMPANION_KEYS):
        fields |= _companion_fields(given, place)
    return Component(**fields)


def _companion_fields(given: Attributes, place: str) -> Attributes:
    def share(key: str, default: float = 0.0) -> float:
        return float(values.probability(given[key], f"{place}: {key}")) if key in given else default

    mttr = test = None
    if "mttr" in given:
        mttr = values.positive(given["mttr"], f"{place}: mttr", or_zero=True)
    if "test_interval" in given:
        interval = values.positive(given["test_interval"], f"{place}: test_interval")
        test = ProofTest(interval, share("coverage"))
    beta = Share(share("ccf_beta"), share("ccf_beta_detected", share("ccf_beta")))
    return {
        "values": FrozenMap(
            {
                key: float(values.number(given[key], place)) if key in _TIMES else share(key)
                for key in (*_TIMES, "coverage", "ccf_beta", "ccf_beta_detected")
                if key in given
            }
        ),
        "mttr": mttr,
        "test": test,
        "quantity": values.count(given.get("quantity", 1), f"{place}: quantity"),
        "common_cause": beta if beta.of_failures or beta.of_detected else None,
    }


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
        return _named_life(given["life"], f"{place}: life")
    if "failure_rate" in given:
        return Life("exponential", FrozenMap({"rate": positive("failure_rate", or_zero=True)}))
    if "mtbf" in given:
        return Life("exponential", FrozenMap({"rate": 1 / positive("mtbf")}))
    parameters = {"scale": positive("weibull_scale"), "shape": positive("weibull_shape")}
    if "weibull_location" in given:
        parameters["location"] = positive("weibull_location", or_zero=True)
    return Life("weibull", FrozenMap(parameters))


def _named_life(value: Any, place: str) -> Life:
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
