"""What each of Open-PSA's numerical operations computes."""

import math
import operator
from collections.abc import Callable
from functools import reduce
from itertools import pairwise
from statistics import fmean
from typing import TYPE_CHECKING, Any
from xml.etree.ElementTree import Element

from rbdengine.plugin import File, InputError, shown

if TYPE_CHECKING:
    from rbdengine.plugin import Floats

TIMES = ("system-mission-time", "mission-time")
#: Tags are read in lower case, and these must be written otherwise.
SPELLINGS = {"glm": "GLM", "weibull": "Weibull"}
#: The parameters of the life `periodic-test`, by the number of arguments before the time.
TEST_PARAMETERS = {
    3: ("rate", "interval", "first_test"),
    4: ("rate", "repair_rate", "interval", "first_test"),
    10: (
        *("rate", "rate_in_test", "repair_rate", "interval", "first_test"),
        *("test_failure", "duration", "available_in_test", "detection", "bad_restart"),
    ),
}
_MANY = range(1, 2**31)
_PLAIN = "acos asin atan cos cosh exp log log10 sin sinh tan tanh sqrt ceil floor".split()  # noqa: SIM905
_COMPARISONS = {"eq": "eq", "df": "ne", "lt": "lt", "gt": "gt", "leq": "le", "geq": "ge"}


def _folded(step: Callable[[float, float], float]) -> Callable[..., float]:
    return lambda *values: reduce(step, values)


def _mean_by_weights(start: float, *bins: float) -> float:
    """A histogram as SCRAM reads it: the bounds are values, and each bin has a weight."""
    middles = [(low + high) / 2 for low, high in pairwise((start, *bins[::2]))]
    return fmean(middles, bins[1::2])


def mean_by_widths(start: float, *bins: float) -> float:
    """A histogram as the specification reads it: a bin has a value, and its width is its weight."""
    widths = [high - low for low, high in pairwise((start, *bins[::2]))]
    return fmean(bins[1::2], widths)


def _switch(*values: float) -> float:
    cases = zip(values[::2], values[1::2], strict=False)
    return next((value for holds, value in cases if holds), values[-1])


def _glm(on_demand: float, rate: float, repair_rate: float, time: float) -> float:
    total = rate + repair_rate
    settled = rate / total if total else 0.0
    return on_demand * math.exp(-total * time) - settled * math.expm1(-total * time)


def _periodic_test(*values: Any) -> float:
    import numpy as np

    from rbd_plugins.laws.periodic_test import PeriodicTest

    law = PeriodicTest(**dict(zip(TEST_PARAMETERS[len(values) - 1], values, strict=False)))
    return -math.expm1(-law.cumulative_hazard(np.array(values[-1:]))[0])


#: Each operation, with the numbers of arguments that it takes. A random deviate gives its mean.
OPERATIONS: dict[str, tuple[Callable[..., float], Any]] = {
    **{name: (getattr(math, name), [1]) for name in _PLAIN},
    **{name: (getattr(operator, own), [2]) for name, own in _COMPARISONS.items()},
    "pi": (lambda: math.pi, [0]),
    "neg": (operator.neg, [1]),
    "abs": (abs, [1]),
    "not": (operator.not_, [1]),
    "pow": (math.pow, [2]),
    "mod": (math.fmod, [2]),
    "add": (_folded(operator.add), _MANY),
    "sub": (_folded(operator.sub), _MANY),
    "mul": (_folded(operator.mul), _MANY),
    "div": (_folded(operator.truediv), _MANY),
    "min": (_folded(min), _MANY),
    "max": (_folded(max), _MANY),
    "mean": (lambda *values: fmean(values), _MANY),
    "and": (lambda *values: all(values), _MANY),
    "or": (lambda *values: any(values), _MANY),
    "ite": (_switch, [3]),
    "switch": (_switch, _MANY[::2]),
    "exponential": (lambda rate, time: -math.expm1(-rate * time), [2]),
    "glm": (_glm, [4]),
    "weibull": (lambda a, b, shift, time: -math.expm1(-math.pow(max(0, time - shift) / a, b)), [4]),
    "periodic-test": (_periodic_test, [4, 5, 11]),
    "uniform-deviate": (lambda low, high: (low + high) / 2, [2]),
    "normal-deviate": (lambda mean, _: mean, [2]),
    # Either the mean, an error factor and its level; or the mean and deviation of the logarithm.
    "lognormal-deviate": (lambda a, b, *level: a if level else math.exp(a + b * b / 2), [2, 3]),
    "gamma-deviate": (operator.mul, [2]),
    "beta-deviate": (lambda a, b: a / (a + b), [2]),
    "histogram": (_mean_by_weights, _MANY[2::2]),
}


def operands_of(element: Element) -> list[Element]:
    """Its arguments in order, with the pairs of a histogram or a switch taken apart."""
    pairs = (each if each.tag in ("bin", "case") else [each] for each in element)
    return [each for pair in pairs for each in pair]


def parsed(formula: str) -> Element:
    return File("formula", formula.encode()).xml()


def probabilities_at(formula: str, times: "Floats") -> "Floats":
    """A formula's value at each time. What passes 0 or 1, as λt does in the end, stops there."""
    import numpy as np

    expression, values = parsed(formula), []
    for time in np.ravel(times).tolist():
        try:
            values.append(_value_at(expression, time))
        except OverflowError:
            values.append(1.0)
        except (ArithmeticError, LookupError, TypeError, ValueError):
            raise InputError(
                f"its formula {shown(formula)} has no value at {time:g} h. Write one that has a "
                "value at every time."
            ) from None
    return np.reshape(values, np.shape(times)).clip(0, 1)


def _value_at(element: Element, time: float) -> float:
    """The value of an expression of floats and the mission time, without parameters."""
    if element.tag in TIMES:
        return time
    if element.tag == "float":
        return float(element.attrib["value"])
    operation, _ = OPERATIONS[element.tag]
    return float(operation(*(_value_at(each, time) for each in operands_of(element))))
