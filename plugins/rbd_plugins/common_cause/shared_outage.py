"""Common causes among m like units that are each repaired on their own, as independent blocks.

Causes strike at constant rates, and each unit is mended at the rate μ. If Λ_k is the rate of the
causes that strike any of k given units, the chance u_k that all k are up obeys

    du_k/dt = k·μ·u_(k-1) − (k·μ + Λ_k)·u_k,    u_0 = 1,

since a repair may be thought to happen to every unit at the rate μ, to no effect on one that is up.
The u_k fix the joint distribution. Independent blocks give the same one, with a block in series
with each set of j units that is up with probability exp(−h_j), when

    ln(u_(k-1) / u_k) = Σ_j C(m − k, j − 1)·h_j.

Such a block fails at the rate of the cause of its set, so the frequency of outages is right too.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import comb

import numpy as np

from rbdengine.plugin import Floats, Group, InputError, RedundancyModel, parameter, shown, untimed

#: After this many repair times, nothing is left of the start.
_SETTLED = 100
#: What rounding leaves of an h_j that is 0, as a share of the largest.
_ROUNDING = 1e-11


@dataclass(frozen=True)
class SharedOutage(RedundancyModel):
    """The outages that some units of a common-cause group share, when each is repaired apart."""

    name = "shared-outage"
    shares: str = parameter("1", "the shares of a unit's failures that strike 1, 2 ... m units")
    struck: int = parameter(1, "how many of the m units this block is in series with", minimum=1)

    def probabilities(self, group: Group) -> tuple[Floats, ...]:
        rate = group.life.constant_rate
        if rate is None or not group.mttr or (group.n != 1).any():
            raise InputError("it takes one unit with a constant rate. Give n = 1, mtbf and mttr.")
        causes = cause_rates(self._shares(), rate)
        hazards = outage_hazards(causes, group.mttr, group.times)
        if hazards is None:
            raise InputError(
                "no independent blocks fail as this group does. Use common_causes, whose causes "
                "are repaired as a whole."
            )
        hazard = np.broadcast_to(hazards[self.struck - 1], (len(group.n), hazards.shape[1]))
        down, up = -np.expm1(-hazard), np.exp(-hazard)
        if group.times is None:
            return down, up, causes[self.struck - 1] * up
        return down, up

    def _shares(self) -> list[float]:
        try:
            shares = [float(each) for each in self.shares.split()]
        except ValueError:
            shares = []
        if len(shares) < self.struck or min(shares) < 0 or not np.isclose(sum(shares), 1):
            raise InputError(
                f"shares is {shown(self.shares)}. Write one share for each unit of the group, "
                "which add up to 1, as in '0.9 0 0.1'."
            )
        return shares


def cause_rates(shares: Sequence[float], rate: float) -> Floats:
    """The rate of the cause that strikes a given set of 1, 2 ... m units."""
    return np.array([rate * each / comb(len(shares) - 1, j) for j, each in enumerate(shares)])


def outage_hazards(causes: Floats, mttr: float, times: Floats | None = None) -> Floats | None:
    """h_j by j and time, or for the long run; `None` if one is negative, and so no block."""
    size = len(causes)
    # Row k counts the sets of each size that hold the k-th unit and none before it.
    sets = np.array([[comb(size - k, j) for j in range(size)] for k in range(1, size + 1)], float)
    striking, mending = np.cumsum(sets @ causes), np.arange(1, size + 1) / mttr
    if times is None:
        steps = np.log1p(striking / mending)[:, None]
    else:
        down = _any_down(striking, mending, np.minimum(times, _SETTLED * mttr))
        steps = np.diff(-np.log1p(-down), axis=0, prepend=0)
    hazards = np.linalg.solve(sets, steps)
    if (hazards < -_ROUNDING * hazards.max(axis=0)).any():
        return None
    return np.maximum(hazards, 0)


def _any_down(striking: Floats, mending: Floats, times: Floats) -> Floats:
    """1 − u_k by k and time. The matrix's last column holds the equations' constant terms."""
    with untimed():
        from scipy.linalg import expm

    size = len(striking)
    slopes = np.zeros((size + 1, size + 1))
    slopes[:size, :size] = np.diag(mending[1:], -1) - np.diag(mending + striking)
    slopes[:size, size] = striking
    return np.asarray(expm(slopes * times[:, None, None])[:, :size, size].T)
