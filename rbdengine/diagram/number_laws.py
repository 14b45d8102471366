"""A number that is not known exactly, written as {"law": ...} in the place of any number."""

import math
from dataclasses import dataclass
from typing import Any

from rbdengine.diagram import values
from rbdengine.diagram.quantities import split
from rbdengine.errors import InputError
from rbdengine.formats.keys import fold
from rbdengine.formats.scalars import name_text, shown

#: The standard normal score of the 95th percentile, at which an error factor is taken.
SCORE_95 = 1.6448536269514722
#: No draw of a positive number is less than this share of its mean.
_LEAST = 1e-12
_OTHER_NAMES = {
    **dict.fromkeys(("low", "lower", "minimum"), "min"),
    **dict.fromkeys(("high", "upper", "maximum"), "max"),
    **dict.fromkeys(("std", "stdev"), "sd"),
    **{"errorfactor": "error_factor", "ef": "error_factor", "a": "alpha", "b": "beta"},
}
#: The parameters that are in the unit of the number itself.
_IN_ITS_UNIT = ("min", "max", "mode", "mean", "median", "sd", "scale")


def _of_mean(mean: float, sigma: float) -> tuple[float, ...]:
    return mean, math.log(mean) - sigma**2 / 2, sigma


def _of_logarithm(mu: float, sigma: float) -> tuple[float, ...]:
    return math.exp(mu + sigma**2 / 2), mu, sigma


def _beta(mean: float, sd: float) -> tuple[float, ...]:
    total = mean * (1 - mean) / sd**2 - 1
    return mean, mean * total, (1 - mean) * total


#: By law, each set of parameters that it takes, and from those its mean and its own parameters.
LAWS: dict[str, dict[str, Any]] = {
    "uniform": {"min max": lambda a, b: ((a + b) / 2, a, b)},
    "triangular": {"min mode max": lambda *points: (sum(points) / 3, *points)},
    "lognormal": {
        "mean error_factor": lambda mean, x: _of_mean(mean, math.log(x) / SCORE_95),
        "median error_factor": lambda x, y: _of_logarithm(math.log(x), math.log(y) / SCORE_95),
        "mean sd": lambda mean, sd: _of_mean(mean, math.sqrt(math.log1p((sd / mean) ** 2))),
        "mean sigma": _of_mean,
        "mu sigma": _of_logarithm,
    },
    "normal": {"mean sd": lambda mean, sd: (mean, mean, sd)},
    "gamma": {
        "shape scale": lambda shape, scale: (shape * scale, shape, scale),
        "shape rate": lambda shape, rate: (shape / rate, shape, 1 / rate),
        "mean sd": lambda mean, sd: (mean, (mean / sd) ** 2, sd**2 / mean),
    },
    "beta": {"alpha beta": lambda a, b: (a / (a + b), a, b), "mean sd": _beta},
}


@dataclass(frozen=True)
class UncertainNumber:
    """A number with its law. Its values are in its `unit`, as it was written."""

    #: Where it is written, which tells it from every other.
    place: str
    law: str
    parameters: tuple[float, ...]
    #: What is taken where nothing is drawn: the mean, or a fitted value.
    nominal: float
    unit: str = ""
    #: Numbers of one name share their draw.
    name: str = ""
    #: The draw of the law is multiplied by this.
    times: float = 1.0
    #: Draws are cut off here.
    most: float = math.inf
    #: The name of another draw, and the correlation of this one's normal score with that.
    follows: tuple[str, float] | None = None

    @property
    def is_bounded(self) -> bool:
        return self.law in ("uniform", "triangular", "beta")

    def uncut(self, scores: Any) -> Any:
        """Its quantiles at these standard normal scores."""
        import numpy as np
        from scipy import special

        first, *_, last = self.parameters
        if self.law in ("normal", "lognormal"):
            found = first + last * scores
            return self.times * (found if self.law == "normal" else np.exp(found))
        below = special.ndtr(scores)
        if self.law == "gamma":
            return self.times * last * special.gammaincinv(first, below)
        if self.law == "beta":
            return self.times * special.betaincinv(first, last, below)
        if self.law == "triangular" and last > first:
            peak = (self.parameters[1] - first) / (last - first)
            rising, falling = np.sqrt(below * peak), 1 - np.sqrt((1 - below) * (1 - peak))
            below = np.where(below < peak, rising, falling)
        return self.times * (first + (last - first) * below)

    def at(self, scores: Any) -> Any:
        """The same, cut off where such a number would have no meaning."""
        least = _LEAST * self.nominal if self.nominal > 0 or self.most == 1 else -math.inf
        return self.uncut(scores).clip(least, self.most)

    @property
    def ends(self) -> tuple[float, float]:
        """Just inside the range of a bounded law."""
        low, *_, high = (0.0, 1.0) if self.law == "beta" else self.parameters
        inside = _LEAST * (high - low)
        return self.times * (low + inside), self.times * (high - inside)


def law_of(given: Any) -> str | None:
    """The law that a value names, if it is one of a number."""
    names = (x for key, x in given.items() if fold(key) == "law") if isinstance(given, dict) else ()
    return next((fold(x) for x in names if isinstance(x, str) and fold(x) in LAWS), None)


def read_number(given: dict[str, Any], place: str, most: float) -> UncertainNumber:
    law = law_of(given)
    assert law
    fields = {_OTHER_NAMES.get(fold(key), fold(key)): x for key, x in given.items()}
    del fields["law"]
    name = name_text(fields.pop("name"), f"{place}: name") if "name" in fields else ""
    times = values.positive(fields.pop("times", 1), f"{place}: times")
    form = next((each for each in LAWS[law] if set(each.split()) == fields.keys()), None)
    if form is None:
        forms = "; or ".join(each.replace(" ", " and ") for each in LAWS[law])
        raise InputError(f"{place}: its law is {law}. Give that just {forms}.")
    numbers, units = {}, set()
    for key in form.split():
        parts = split(fields[key]) if key in _IN_ITS_UNIT else None
        number, unit = parts if parts and parts[1] != "%" else (fields[key], "")
        numbers[key] = float(values.number(number, f"{place}: {key}"))
        units |= {unit} if key in _IN_ITS_UNIT and numbers[key] else set()
    if len(units) > 1:
        raise InputError(f"{place}: its law's parameters differ in unit. Give them all in one.")
    if numbers.get("error_factor", 1) < 1:
        raise InputError(
            f"{place}: error_factor is {shown(fields['error_factor'])}. It is the 95th percentile "
            "over the median, so give 1 or more."
        )
    try:
        mean, *own = LAWS[law][form](*numbers.values())
        is_sound = own == sorted(own) if "min" in numbers else own[-1] >= 0
        if not is_sound or (law in ("gamma", "beta") and min(own) <= 0):
            raise ValueError
    except (ArithmeticError, ValueError):
        listed = ", ".join(f"{key} {each:g}" for key, each in numbers.items())
        raise InputError(
            f"{place}: no {law} law has {listed}. Check their order and size."
        ) from None
    unit = units.pop() if units else ""
    return UncertainNumber(place, law, tuple(own), times * mean, unit, name, times, most)
