"""The distribution of what something carries, in whole steps, and how two of them combine.

Capacities add in parallel, and the least counts in series: the universal generating function of
Ushakov and Levitin. Only positive terms are summed, so the rarest outputs keep their digits.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rbd_plugins.capacity._scale import UNLIMITED
from rbdengine.plugin import Floats, TooLargeError

Steps = NDArray[np.int64]
MAX_PAIRS = 20_000_000


class Distribution(NamedTuple):
    #: Rising, each with a chance above 0.
    values: Steps
    chances: Floats

    @classmethod
    def of(cls, values: Iterable[int] | Steps, chances: Iterable[float] | Floats) -> "Distribution":
        steps, weights = np.asarray(values, dtype=np.int64), np.asarray(chances, dtype=float)
        if len(steps) > 16 and steps.max() < 16 * len(steps):
            totals = np.asarray(np.bincount(steps, weights), dtype=float)
            return cls(kept := np.flatnonzero(totals), totals[kept])
        distinct, places = np.unique(steps, return_inverse=True)
        totals = np.asarray(np.bincount(places, weights), dtype=float)
        return cls(distinct[totals > 0], totals[totals > 0])

    @property
    def is_certain(self) -> bool:
        return len(self.values) == 1

    def capped(self, most: int) -> "Distribution":
        if self.values[-1] <= most:
            return self
        return Distribution.of(np.minimum(self.values, most), self.chances)

    def plus(self, other: "Distribution", most: int) -> "Distribution":
        if len(self.values) * len(other.values) > MAX_PAIRS:
            raise TooLargeError("its capacities add up in too many different ways")
        longer, shorter = sorted((self, other), key=lambda each: -len(each.values))
        size = int(self.values[-1] + other.values[-1]) + 1
        if len(longer.values) > 100 and size < 16 * len(longer.values):
            # Shifted copies of a dense array are far quicker than sorting the sums.
            dense, totals = np.zeros(longer.values[-1] + 1), np.zeros(size)
            dense[longer.values] = longer.chances
            for value, chance in zip(
                shorter.values.tolist(), shorter.chances.tolist(), strict=True
            ):
                totals[value : value + len(dense)] += chance * dense
            if size > most + 1:
                totals = np.append(totals[:most], totals[most:].sum())
            return Distribution(kept := np.flatnonzero(totals), totals[kept])
        sums = np.minimum(np.add.outer(other.values, self.values), most)
        return Distribution.of(sums.ravel(), np.outer(other.chances, self.chances).ravel())

    def least(self, other: "Distribution") -> "Distribution":
        """One is at a value while the other is at least there, or past it."""
        chances = (
            self.chances * other.at_least(self.values),
            other.chances * self.at_least(other.values + 1),
        )
        return Distribution.of(np.append(self.values, other.values), np.append(*chances))

    def at_least(self, levels: Steps | Floats) -> Floats:
        return np.append(self.chances[::-1].cumsum()[::-1], 0)[np.searchsorted(self.values, levels)]

    def below(self, levels: Steps | Floats) -> Floats:
        return np.append(0, self.chances.cumsum())[np.searchsorted(self.values, levels)]

    def shortfall(self, levels: Floats) -> Floats:
        """By level, the mean of what is missing."""
        below = np.append(0, self.chances.cumsum())
        edges = np.append(0, self.values).astype(float)
        areas = np.append(0, (below[:-1] * np.diff(edges)).cumsum())
        places = np.searchsorted(self.values, levels)
        return np.asarray(areas[places] + below[places] * (levels - edges[places]))


def certain(value: int) -> Distribution:
    return Distribution(np.array([value]), np.ones(1))


def mixture(parts: Iterable[tuple[float, Distribution]]) -> Distribution:
    values, chances = zip(*((x.values, weight * x.chances) for weight, x in parts), strict=True)
    return Distribution.of(np.concatenate(values), np.concatenate(chances))


def vote(inputs: Iterable[Distribution], needed: int, most: int) -> Distribution:
    """The sum of the inputs, or nothing unless enough of them carry anything."""
    # By the number that carry so far, up to `needed`: a part of the distribution of their sum.
    parts = {0: NOTHING}
    for each in inputs:
        idle = float(each.below(np.ones(1))[0])
        carrying = Distribution(each.values[each.values > 0], each.chances[each.values > 0])
        grown: dict[int, list[tuple[float, Distribution]]] = {}
        for count, part in parts.items():
            if idle:
                grown.setdefault(count, []).append((idle, part))
            if len(carrying.values):
                grown.setdefault(min(count + 1, needed), []).append(
                    (1.0, part.plus(carrying, most))
                )
        parts = {count: mixture(each) for count, each in grown.items()}
    return mixture(
        (1.0, part) if count == needed else (float(part.chances.sum()), NOTHING)
        for count, part in parts.items()
    )


NOTHING, EVERYTHING = certain(0), certain(UNLIMITED)
