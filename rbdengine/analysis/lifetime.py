"""A system's survival function R(t), and the figures that follow from it.

The mean time to failure is the integral of R(t) from 0 to infinity. The B10 life is the time at
which R(t) falls to 0.9. The hazard rate is the slope of the cumulative hazard -ln R(t). By the
chain rule it is the sum over blocks of Birnbaum's importance times the block's density, over R(t).
The terms are those of MIL-HDBK-338B (section 8.3.2.2), and the numerical methods are our own.
"""

import math
from dataclasses import dataclass

import numpy as np

from rbdengine.diagram.model import Design
from rbdengine.errors import InputError
from rbdengine.expressions.numeric import log_of
from rbdengine.structure.function import Structure
from rbdengine.structure.interpreter import Floats
from rbdengine.system.mean_life import LOG_TIMES, mean_life
from rbdengine.system.system import System

_TIMES_AT_ONCE = 256
#: Each round narrows the bracket of a quantile 46 times, and a straight line ends the search.
_ROUNDS = 5
#: The step in ln t of the differences that give a slope, and a time that stands for "just after 0".
_STEP, _INSTANT = 1e-5, 1e-30


@dataclass(frozen=True)
class Lifetime:
    """One design from a new start."""

    system: System
    structure: Structure
    design: Design

    def probabilities(self, times: Floats) -> tuple[Floats, Floats]:
        """The probabilities that the system is down and up at each time, in any measure."""
        batches = np.array_split(times, 1 + len(times) // _TIMES_AT_ONCE)
        blocks = (self.system.block_probabilities(self.design, batch) for batch in batches)
        down, up = np.hstack([self.structure.probabilities(q, r) for q, r in blocks])
        return down, up

    def reliability(self, times: Floats) -> Floats:
        """R(t). It raises `InputError` unless every block has a life and is not repaired."""
        self.system.require_lives(self.design)
        if self.system.joint:
            raise InputError(f"the model {self.system.joint.name!r} gives no course over time.")
        return self.probabilities(times)[1]

    def mean(self) -> float:
        """The MTTF. It raises `InputError` where the model of the system gives it no meaning."""
        self.system.require_lives(self.design)
        for each in self.system.parts(self.design):
            if reason := each.unit().why_no_mean_life:
                raise InputError(f"{each.place}: {reason}")
        return mean_life(self.reliability)

    def time_of(self, reliability: float) -> float:
        """The first time at which R(t) has fallen to this value; infinite if it never does."""
        logs = LOG_TIMES
        for attempt in range(_ROUNDS):
            survival = self.reliability(np.exp(logs))
            after = int(np.sum(survival > reliability))
            if not attempt and after in (0, len(logs)):
                return math.inf if after else 0.0
            after = min(max(after, 1), len(logs) - 1)
            logs = np.linspace(logs[after - 1], logs[after], len(logs))
        return math.exp(np.interp(reliability, survival[[after, after - 1]], logs[[-1, 0]]))

    def hazard_rates(self, times: Floats) -> Floats:
        """The hazard rate just after each time; NaN where it cannot be told."""
        steps = np.where(times > 0, times * _STEP, _INSTANT)
        ahead = np.arange(3)[:, None]
        grid = np.where(times > 0, times * np.exp(_STEP * ahead), steps * ahead)
        q, r = self.system.block_probabilities(self.design, grid.ravel())
        down, up = (each.reshape(grid.shape) for each in self.structure.probabilities(q, r))
        q, r = (each.reshape(-1, *grid.shape).swapaxes(0, 1) for each in (q, r))
        with np.errstate(all="ignore"):
            ages = np.array([bool(model.measures) for model in self.system.blocks])
            weights = self.structure.birnbaum(q[0], r[0]) * r[0] * ages[:, None]
            own = _slopes(-log_of(r, q), times, steps)
            by_blocks = np.where(weights > 0, weights * own, 0.0).sum(axis=0) / up[0]
            # While nothing can have failed, a weight of 0 may meet an infinite rate.
            return np.where(down[0] > 0, by_blocks, _slopes(-log_of(up, down), times, steps))


def _slopes(hazards: Floats, times: Floats, steps: Floats) -> Floats:
    """The slope of a cumulative hazard H, from its values at each time and two steps later.

    It is taken from that of ln H by ln t, which is constant for a Weibull life and changes slowly
    for most others, with a forward difference of second order.
    """
    now, soon, later = hazards
    power = (4 * np.log(soon / now) - np.log(later / now)) / (2 * _STEP)
    rates = np.maximum(power, 0) * now / times
    # Where failures begin, H grows as a power of the time since, which decides the limit.
    onset = np.log2(later / soon)
    first = np.select([onset > 1.001, onset < 0.999], [0, np.inf], soon / steps)
    return np.where(now > 0, rates, np.where(soon > 0, first, 0.0))
