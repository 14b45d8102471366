"""The probability of a basic event, from its expression, as the attributes of a block.

An expression is worked out at the mission time. Beside its value we keep its form in time, as long
as that is a line, an exponential decay, or one of the built-in laws. The form becomes the block's
life, so that `--time` and the curves in time follow it. Any other function of time is kept as it is
written, in the life `open-psa`.
"""

import math
from statistics import NormalDist
from typing import Any, Literal, NamedTuple
from xml.etree.ElementTree import Element

from rbd_plugins.formats._open_psa.model import Definition, Model
from rbd_plugins.formats._open_psa.operations import (
    OPERATIONS,
    TEST_PARAMETERS,
    TIMES,
    mean_by_widths,
    operands_of,
)
from rbdengine.plugin import InputError, shown
from rbdengine.plugin import toolkit as kit

TRUTH = {"true": True, "1": True, "false": False, "0": False}

_LAWS = ("exponential", "glm", "weibull", "periodic-test")
_PARAMETERS = {
    "glm": ("on_demand", "rate", "repair_rate"),
    "weibull": ("weibull_scale", "weibull_shape", "weibull_location"),
}
_DEVIATES = {
    "uniform-deviate": ("min", "max"),
    "normal-deviate": ("mean", "sd"),
    "lognormal-deviate": ("mu", "sigma"),
    "gamma-deviate": ("shape", "scale"),
    "beta-deviate": ("alpha", "beta"),
}
#: Parameters are written out in a formula, so each level of them can double its length.
_LONGEST_FORMULA = 2000
#: Weights add up to 1, or are counts. Numbers with a smaller sum than this are neither.
_LEAST_WEIGHT = 0.5


class Value(NamedTuple):
    """A number at the mission time, and its form in the time t.

    A `line` is start + scale·t, a `decay` is start + scale·(1 - exp(-rate·t)), and a `law` is
    the failure probability of a block with these `attributes`. One that varies has its XML as
    `formula`, unless that is too long.
    """

    now: float
    form: Literal["constant", "line", "decay", "law", "other"] = "constant"
    start: float = 0.0
    scale: float = 0.0
    rate: float = 0.0
    attributes: dict[str, Any] | None = None
    formula: str | None = None
    #: Where a constant, or the rate of a decay, is a multiple of one deviate: that as a law.
    law: dict[str, Any] | None = None

    @property
    def xml(self) -> str | None:
        return f'<float value="{self.now!r}"/>' if self.form == "constant" else self.formula


class Expressions:
    """Evaluates a model's expressions, and notes what the user should be told about them."""

    def __init__(self, model: Model, mission_time: float) -> None:
        self._model, self._time = model, mission_time
        self._parameters: dict[Definition, Value | None] = {}
        self.has_time = False
        #: Some deviate is used in a way that a block's data cannot say.
        self.loses_deviates = False
        self.units: dict[str, None] = {}
        #: The events whose form in time is lost.
        self.frozen: list[str] = []
        #: Those whose formula has passed 1 at the mission time.
        self.above_one: list[str] = []
        #: What to say of each histogram whose two readings differ.
        self.histograms: dict[Element, str] = {}

    def block(self, owner: Definition, element: Element, factor: float = 1.0) -> dict[str, Any]:
        """The attributes of a block that fails with this probability, times `factor`."""
        value = self.value(element, owner.scope)
        if factor != 1:
            value = self._applied("mul", factor * value.now, [Value(factor), value])
        attributes = _decaying(value) if value.form == "decay" else value.attributes
        if attributes is None and value.formula and value.now >= 0:
            attributes = {"life": {"law": "open-psa", "formula": value.formula, "pace": 1}}
            if value.now > 1:  # No fault, for --time may ask about an earlier moment.
                self.above_one.append(owner.name)
        elif not 0 <= value.now <= 1:
            raise self._model.error(
                element, f"{owner} has the probability {value.now:.6g}. Give it one from 0 to 1."
            )
        if attributes is None and value.form != "constant":
            self.frozen.append(owner.name)
        self.has_time |= attributes is not None
        if value.law and attributes and "failure_rate" in attributes:
            return {"failure_rate": value.law}
        self.loses_deviates |= bool(value.law and attributes)
        return attributes or {"q": value.law or value.now}

    def value(self, element: Element, scope: str) -> Value:
        tag = element.tag
        if tag in ("float", "int", "bool"):
            return Value(self._number(element))
        self._note_unit(element)
        if tag == "parameter":
            return self._parameter(self._model.find(element, scope))
        if tag in TIMES:
            return Value(self._time, "line", scale=1.0, formula=f"<{TIMES[0]}/>")
        if tag == "exponential" and len(element) == 4:  # The specification's other name for it.
            tag = "glm"
        if tag not in OPERATIONS:
            remedy = "Write its value instead." if "-" in tag else kit.suggest(tag, OPERATIONS)
            raise self._model.error(element, f"<{tag}> is no expression that can be read. {remedy}")
        operation, counts = OPERATIONS[tag]
        operands = [self.value(each, scope) for each in operands_of(element)]
        if len(operands) not in counts:
            wanted = " or ".join(map(str, counts)) if isinstance(counts, list) else "more"
            raise self._model.error(
                element, f"<{tag}> has {len(operands)} arguments. Give it {wanted}."
            )
        numbers = [each.now for each in operands]
        try:
            if tag in _LAWS and min(numbers) < 0:
                raise ValueError
            if not math.isfinite(now := float(operation(*numbers))):
                raise ValueError
            if tag == "histogram":
                return self._histogram(element, now, operands)
            return self._applied(tag, now, operands)
        except (ArithmeticError, ValueError, InputError):
            listed = ", ".join(f"{number:.6g}" for number in numbers[:11])
            raise self._model.error(
                element, f"<{tag}> has no value for {listed}. Check its arguments and their order."
            ) from None

    def _applied(self, tag: str, now: float, operands: list[Value]) -> Value:
        """The result of an operation, with the law of any deviate in it."""
        value, drawn = _applied(tag, now, operands), [each for each in operands if each.law]
        if tag in _DEVIATES and value.form == "constant" and now > 0:
            self.loses_deviates |= bool(drawn)
            return value._replace(law=_law_of_deviate(tag, now, [each.now for each in operands]))
        if not drawn:
            return value
        if value.form == "law" and value.attributes and tag in _LAWS:
            # Its parameters are its operands but for the time, scaled by the pace of that.
            life = dict(value.attributes.get("life", value.attributes))
            names = (
                TEST_PARAMETERS[len(operands) - 1] if tag == "periodic-test" else _PARAMETERS[tag]
            )
            for name, each in zip(names, operands, strict=False):
                if each.law and life.get(name):
                    life[name] = _scaled(each.law, life[name] / each.now)
            return value._replace(attributes={"life": life} if "life" in value.attributes else life)
        first, is_decay = drawn[0], tag in ("exponential", "glm") and value.form == "decay"
        is_multiple = tag == "mul" or (tag == "div" and first is operands[0])
        size = value.rate if is_decay else now if is_multiple and value.form == "constant" else 0
        if first.law and len(drawn) == 1 and first.form == "constant" and size > 0:
            return value._replace(law=_scaled(first.law, size / first.now))
        self.loses_deviates = True
        return value._replace(law=None)

    def _histogram(self, element: Element, by_scram: float, operands: list[Value]) -> Value:
        """SCRAM's mean, unless the file is not for SCRAM or the bins plainly hold no weights."""
        numbers, self.loses_deviates = [each.now for each in operands], True
        specified = mean_by_widths(*numbers)
        last_bound, total = numbers[-2], sum(numbers[2::2])
        is_specified = self._model.roots[0].tag == "open-psa" or (
            last_bound > 1 and total < _LEAST_WEIGHT
        )
        if not math.isclose(specified, by_scram):
            taken = "the specification's" if is_specified else "SCRAM's"
            self.histograms[element] = (
                f"{self._model.place(element)}: the mean of this histogram is {specified:.6g} by "
                f"the Open-PSA specification, and {by_scram:.6g} as SCRAM reads it. The result "
                f"uses {taken}. For the other, write that number in its place."
            )
        mean = specified if is_specified else by_scram
        if all(each.form == "constant" for each in operands):
            return Value(mean)
        return Value(mean, "other")

    def _number(self, element: Element) -> float:
        text = element.get("value", "").strip()
        try:
            number = float(TRUTH[text.lower()] if element.tag == "bool" else text)
            if math.isfinite(number) and "_" not in text:
                return number
        except (KeyError, ValueError):
            pass
        example = "true or false" if element.tag == "bool" else "a number such as 1.5e-3"
        raise self._model.error(
            element, f"<{element.tag}> has the value {shown(text)}. Write {example}."
        )

    def _parameter(self, parameter: Definition) -> Value:
        if parameter not in self._parameters:
            self._parameters[parameter] = None
            self._note_unit(parameter.element)
            body = self._model.only(parameter.element, parameter.body, "expression")
            found = self.value(body, parameter.scope)
            if found.law:  # All its uses share one draw.
                name = f"{parameter.scope}.{parameter.name}".lstrip(".")
                found = found._replace(law={"name": name, **found.law})
            self._parameters[parameter] = found
        if (value := self._parameters[parameter]) is None:
            raise self._model.error(
                parameter.element, f"{parameter} depends on itself. Break the cycle."
            )
        return value

    def _note_unit(self, element: Element) -> None:
        if (unit := element.get("unit", "").lower()) in ("years", "years-1", "fit"):
            self.units[unit] = None


def _law_of_deviate(tag: str, mean: float, numbers: list[float]) -> dict[str, Any]:
    law = {"law": tag.removesuffix("-deviate")}
    if len(numbers) == 3:
        sigma = math.log(numbers[1]) / NormalDist().inv_cdf(numbers[2])
        return {**law, "mean": mean, "sigma": abs(sigma)}
    return law | dict(zip(_DEVIATES[tag], numbers, strict=True))


def _scaled(law: dict[str, Any], factor: float) -> dict[str, Any]:
    return law if factor == 1 else law | {"times": law.get("times", 1) * factor}


def _applied(tag: str, now: float, operands: list[Value]) -> Value:
    """The result of an operation whose value at the mission time is `now`."""
    value = _in_time(tag, now, operands)
    if value.form == "constant":
        return value
    parts = [each.xml or "" for each in operands]
    if not all(parts) or sum(map(len, parts)) > _LONGEST_FORMULA:
        return value._replace(formula=None)
    if tag == "switch":
        cases = zip(parts[::2], parts[1::2], strict=False)
        parts = [*(f"<case>{holds}{then}</case>" for holds, then in cases), parts[-1]]
    return value._replace(formula=f"<{tag}>{''.join(parts)}</{tag}>")


def _in_time(tag: str, now: float, operands: list[Value]) -> Value:
    varying = [each for each in operands if each.form != "constant"]
    if not varying:
        return Value(now)
    moving, constants = varying[0], [each.now for each in operands if each.form == "constant"]
    if len(varying) > 1 or moving.form not in ("line", "decay"):
        return Value(now, "other")
    is_first = operands[0] is moving
    if tag in ("add", "sub", "neg", "mul") or (tag == "div" and is_first):
        operation = OPERATIONS[tag][0]
        start = operation(*(each.start if each is moving else each.now for each in operands))
        if tag in ("mul", "div"):
            scale = operation(moving.scale, *constants)
        else:
            scale = moving.scale if tag == "add" or (tag == "sub" and is_first) else -moving.scale
        return moving._replace(now=now, start=start, scale=scale)
    if moving.form == "line" and tag == "exp" and moving.scale < 0:
        return Value(now, "decay", math.exp(moving.start), -math.exp(moving.start), -moving.scale)
    if moving.form == "line" and tag in _LAWS and not moving.start and moving.scale > 0:
        is_time = operands[-1] is moving
        return _law(tag, now, constants, moving.scale) if is_time else Value(now, "other")
    return Value(now, "other")


def _law(tag: str, now: float, constants: list[float], pace: float) -> Value:
    """A built-in law whose clock runs `pace` times as fast as the mission's."""
    if tag == "exponential":
        return Value(now, "decay", 0.0, 1.0, constants[0] * pace)
    if tag == "glm":
        on_demand, rate, repair_rate = constants
        life = {"on_demand": on_demand, "rate": rate * pace, "repair_rate": repair_rate * pace}
        if not on_demand and not repair_rate:
            return Value(now, "decay", 0.0, 1.0, rate * pace)
        return Value(now, "law", attributes={"life": {"law": "glm", **life}})
    if tag == "weibull":
        scale, shape, shift = constants
        location = {"weibull_location": shift / pace} if shift else {}
        weibull = {"weibull_scale": scale / pace, "weibull_shape": shape, **location}
        return Value(now, "law", attributes=weibull)
    test: dict[str, Any] = {"law": "periodic-test"}
    for name, value in zip(TEST_PARAMETERS[len(constants)], constants, strict=True):
        is_time = name in ("interval", "first_test", "duration")
        test[name] = value / pace if is_time else value * pace if "rate" in name else value
    if "available_in_test" in test:
        test["available_in_test"] = bool(test["available_in_test"])
    return Value(now, "law", attributes={"life": test})


def _decaying(value: Value) -> dict[str, Any] | None:
    """Every decay that stays between 0 and 1 is the unavailability of a repaired unit."""
    settled = value.start + value.scale
    if (value.start, settled) == (0, 1):
        return {"failure_rate": value.rate}
    if not (0 <= value.start <= 1 and 0 <= settled <= 1):
        return None
    rates = {"rate": settled * value.rate, "repair_rate": (1 - settled) * value.rate}
    return {"life": {"law": "glm", "on_demand": value.start, **rates}}
