"""The state of a proof: what a design must do to matter, and the bound that has been reached."""

import math
from collections.abc import Callable

import numpy as np

from rbd_plugins.optimizers._allocation.goal import HAZARD, ROUNDING, TIE, Goal, Stopped
from rbd_plugins.optimizers._allocation.granularity import Granularity
from rbd_plugins.optimizers._allocation.grid_refinement import solve_r
from rbd_plugins.optimizers._allocation.hazard import TINY, Ints
from rbd_plugins.optimizers._allocation.local_search import LocalSearch
from rbd_plugins.optimizers._allocation.model import log_odds
from rbd_plugins.optimizers._allocation.table import Table
from rbd_plugins.optimizers.exact.modular_reduction import Groups
from rbdengine.plugin import Floats

# Leaves room for the engine's own rounding of the gap.
_GAP_SHARE = 0.999
MAX_TIES = 32
_FEW_KICKS, _MORE_KICKS = 6, 200


class Proof:
    """Any method may discard what breaks `limits()`, and says what is left with `report`."""

    def __init__(self, goal: Goal, local: Callable[[], LocalSearch], *, is_brief: bool) -> None:
        self.goal = goal
        self._local = local
        self._is_brief = is_brief
        self.groups: Groups
        self.granularities = [Granularity()] * len(goal.limits)
        #: It starts at a tie, so that small discrete problems end with a gap of 0.
        self.tolerance = TIE
        self.bound = -math.inf
        #: While this holds, designs that tie with the best are offered too, as they may use less.
        self.seeks_ties = goal.objective == HAZARD
        #: How many such designs there were. The search for them ends at `MAX_TIES`.
        self.ties = 0
        # Sums are rounded, which the limits' own tolerance does not cover where terms cancel.
        self._padding = np.zeros(len(goal.limits))

    def improve(self, patience: int = 2) -> bool:
        """More local search, for a method that has been at it for a while; true if it gains."""
        before = self.goal.value
        if not self._is_brief:
            self._local().search(_MORE_KICKS, patience)
        return self.goal.value < before

    def improve_from(self, table: Table, rows: Ints) -> None:
        """A short local search from these rows, which need not be feasible."""
        if not self._is_brief:
            start = self.groups.design(self.goal, table, rows, table.r[rows])
            self._local().walk(_FEW_KICKS, start, r_solves=1)

    def pad_for(self, table: Table) -> None:
        refunds = -np.minimum(table.least(table.uses), 0).sum(axis=0)
        sizes = np.nan_to_num(np.abs(self.goal.limits), posinf=0.0) + 2 * np.append(0, refunds)
        self._padding = 2e-16 * (10 + math.sqrt(len(table.start))) * sizes

    def brief_sequel(self) -> "Proof":
        """For the goal's next objective, given up as soon as it is not a small search."""
        return Proof(self.goal, self._local, is_brief=True)

    def declare_large(self) -> None:
        """The search turns out not to be a small one."""
        if self._is_brief:
            raise Stopped
        self.loosen(TIE)

    def loosen(self, finest: float) -> None:
        """From now on, settle for the gap that the user asked for, or else the finest."""
        self.seeks_ties = False
        self.tolerance = max(self.tolerance, min(_GAP_SHARE * self.goal.search.gap, 0.999), finest)

    @property
    def target(self) -> float:
        """The greatest objective that still matters."""
        goal, objective = self.goal, self.goal.objective
        allowed = goal.limits[objective] + self._padding[objective]
        better = goal.improvement(self.tolerance) - self._padding[objective] - 2 * TINY
        if self.seeks_ties and goal.value > 1e10 * TINY:
            better = goal.value * (1 + ROUNDING)
        return self.granularities[objective].below(min(allowed, better))

    def limits(self) -> Floats:
        """The greatest hazard, and the greatest total of each resource, that still matter."""
        padded = self.goal.limits + self._padding
        limits = np.array(
            [each.below(x) for each, x in zip(self.granularities, padded, strict=True)]
        )
        limits[HAZARD] += 1e3 * TINY
        limits[self.goal.objective] = self.target
        return limits

    def trim(self, table: Table) -> Table | None:
        return table.within(self.groups.circuit.role, self.limits())

    def offer(self, table: Table, rows: Ints, r: Floats | None = None) -> None:
        """The design of these rows, with r solved from this start where it is in a cell."""
        design = self.groups.design(self.goal, table, rows, table.r[rows] if r is None else r)
        if table.mate[rows].any():
            # A wide window would see past the basin that these cells lie in.
            spans = log_odds(table.r[rows + table.mate[rows]]) - log_odds(table.r[rows])
            solve_r(self.goal, *design, 2 * float(np.nanmax(np.abs(spans))))
        else:
            enough = self.goal.improvement(TIE)
            self.goal.offer(*design)
            self.ties = 0 if self.goal.value < enough else self.ties + self.seeks_ties
            self.seeks_ties &= self.ties < MAX_TIES

    @property
    def is_complete(self) -> bool:
        return self.bound > self.target or self.bound == math.inf

    def report(self, least: float) -> None:
        """No design that is still in play has an objective below `least`."""
        goal = self.goal
        # A design whose offer the budget did not allow is no longer in play, but was not beaten.
        if goal.has_missed_offer or not least > self.bound:
            return
        self.bound = least
        if self.is_complete and (self.tolerance == TIE or goal.value in (0, math.inf)):
            bound = goal.value
        else:
            bound = min(least, math.nextafter(self.target, math.inf))
            granularity = self.granularities[goal.objective]
            bound = granularity.above(bound + 3 * granularity.blur * self.is_complete)
        goal.prove(bound)
