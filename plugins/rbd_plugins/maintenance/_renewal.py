"""The cycle of a unit that is renewed at the age T, or at failure.

A cycle is up for the integral of R(t) from 0 to T. It ends in a failure with the chance F(T), and
otherwise in a planned replacement. If repairs leave the age as it is, the cycle is up for all of T,
and has H(T) failures. By the renewal-reward theorem each long-run rate is its amount in a cycle
over the cycle's length (Barlow and Proschan, "Mathematical Theory of Reliability", ch. 4).
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rbd_plugins.standby._convolution import Plain
from rbdengine.plugin import Floats, UnitLife

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)


class Cycle(NamedTuple):
    """Means, each by age."""

    up: Floats
    failures: Floats
    replacements: Floats

    def down(self, mttr: float, replace_time: float) -> Floats:
        return self.failures * mttr + self.replacements * replace_time


def cycle(life: UnitLife, ages: Floats, *, renews: bool = True) -> Cycle:
    hazard = life.cumulative_hazard(ages)
    if not renews:
        return Cycle(ages, hazard, np.ones(len(ages)))
    return Cycle(_mean_up_times(life, ages), -np.expm1(-hazard), np.exp(-hazard))


@lru_cache(maxsize=1024)
def landmarks(life: UnitLife) -> tuple[float, Floats]:
    """The time before which nothing fails, and later times between which R(t) is smooth."""
    plain = Plain(life)
    return plain.threshold, plain.quantiles


def _mean_up_times(life: UnitLife, ages: Floats) -> Floats:
    """By Gauss-Legendre panels in the logarithm of the time past the threshold."""
    threshold, quantiles = landmarks(life)
    past = np.clip(ages - threshold, quantiles[0], quantiles[-1])
    # Quantiles that far below any age add nothing, and would make a panel too wide.
    floor = max(quantiles[0], past.min() * 1e-17)
    edges = np.unique(
        np.concatenate((past, quantiles.clip(floor), np.geomspace(floor, past.max(), 8)))
    )
    logs = np.log(edges)
    half = np.diff(logs)[:, None] / 2
    times = np.exp(logs[:-1, None] + half * (_NODES + 1))
    panels = (np.exp(-life.cumulative_hazard(threshold + times)) * times * half) @ _WEIGHTS
    totals = threshold + edges[0] + np.append(0, panels.cumsum())
    return np.minimum(totals[np.searchsorted(edges, past)], ages)
