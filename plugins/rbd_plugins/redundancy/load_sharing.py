"""Like units that share a load, so that each failure makes the others fail sooner.

The given failure rate λ is that of a unit at full load, which is when only k work. While j work,
each carries k/j of that and fails at λ·(k/j)^e, a power law in the load. The number of failed units
is then a birth-and-death process. With e = 0 this is active redundancy, and with e = 1 the block
ages as it would with cold spares.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from rbd_plugins.repair._chains import steady_state
from rbd_plugins.repair._kinds import why_not_markov
from rbd_plugins.repair._markov import INSTANT, MAX_STATES, outcomes, solved
from rbdengine.plugin import Floats, Group, InputError, RedundancyModel, TooLargeError, parameter


@dataclass(frozen=True)
class LoadSharing(RedundancyModel):
    """All n units run and share the load, and each fails sooner the more of it that it carries."""

    name = "load-sharing"
    monotone = True
    load_exponent: float = parameter(
        1.0, "the power of its load with which a unit's failure rate grows", minimum=0, maximum=20
    )

    def probabilities(self, group: Group) -> tuple[Floats, ...]:
        if group.life.constant_rate is None:
            raise InputError(
                "a shared load is modelled only for a constant failure rate. Give failure_rate, "
                "mtbf or r."
            )
        return outcomes(group, lambda n: solved(*self._chain(group, n), group.times))

    def approximation(self, k: int, n: int, unit: Any, spare: Any) -> str:
        return why_not_markov(unit) if n > k and unit.mttr is not None else ""

    def failure_flow(self, group: Group, n: int) -> float:
        """The units that fail in a unit of time, in the long run."""
        rates, _ = self._chain(group, n)
        return float(steady_state(rates)[:-1] @ np.diag(rates, 1))

    def _chain(self, group: Group, n: int) -> tuple[Floats, np.ndarray]:
        """The rates between 0 to n failed units, and the states in which the block is down."""
        if n >= MAX_STATES:
            raise TooLargeError(f"more than {MAX_STATES:,} units share a load. Lower n or n_max.")
        failed = np.arange(n + 1)
        working = n - failed[:-1]
        # Once fewer than k are left, those carry no more than their full load.
        load = np.minimum(group.k / working, 1.0)
        rates = np.diag(working * group.life.constant_rate * load**self.load_exponent, 1)
        if group.mttr is not None:
            rates += np.diag(failed[1:] / max(group.mttr, INSTANT), -1)
        return rates, n - failed < group.k
