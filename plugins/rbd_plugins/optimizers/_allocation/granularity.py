"""Resources whose totals move in whole steps, such as costs in cents.

The step is the greatest common divisor of the differences between a group's rows. A limit can then
be rounded down to a step, and a lower bound up, as in integer programming.
"""

import math
from dataclasses import dataclass

import numpy as np

from rbd_plugins.optimizers._allocation.table import Table

_MAX_DECIMALS = 4
_MAX_STEPS = 1e9


@dataclass(frozen=True)
class Granularity:
    """Every total is within `blur` of origin + k·step. A step of 0 says nothing."""

    origin: float = 0.0
    step: float = 0.0
    blur: float = 0.0

    def below(self, limit: float) -> float:
        """The tightest limit that allows the same totals."""
        if not self.step or not math.isfinite(limit):
            return limit
        steps = math.floor((limit - self.origin + 2 * self.blur) / self.step)
        return min(limit, self.origin + steps * self.step + self.blur)

    def above(self, bound: float) -> float:
        """The tightest lower bound that allows the same totals."""
        if not self.step or not math.isfinite(bound):
            return bound
        steps = math.ceil((bound - self.origin - 2 * self.blur) / self.step)
        return max(bound, self.origin + steps * self.step - self.blur)


def granularities_of(table: Table, depends_on_r: list[bool]) -> list[Granularity]:
    """One for each resource."""
    least, extra = table.least(table.uses), table.excess(table.uses)
    found = []
    for resource, values in enumerate(extra.T):
        granularity = Granularity()
        for decimals in () if depends_on_r[resource] else range(_MAX_DECIMALS + 1):
            scaled = values * 10**decimals
            whole = np.round(scaled)
            if 0 < whole.max() < _MAX_STEPS and np.abs(scaled - whole).max() <= 1e-14 * whole.max():
                step = int(np.gcd.reduce(whole.astype(np.int64))) / 10**decimals
                size = table.most(np.abs(table.uses[:, resource])).sum()
                blur = table.most(np.abs(scaled - whole)).sum() / 10**decimals + 4e-15 * size
                granularity = Granularity(math.fsum(least[:, resource]), step, float(blur))
                break
        found.append(granularity)
    return found
