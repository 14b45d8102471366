"""What is minimized within which limits, and what a design must do to beat the best so far.

The *totals* of a design are its unreliability and then its use of each resource. Every objective
is a weighted sum of the totals, and every constraint is a limit on one of them.
"""

import math

import numpy as np

from rbd_plugins.optimizers._allocation.goal import TIE
from rbd_plugins.optimizers._allocation.granularity import Granularity, granularities_of
from rbd_plugins.optimizers._allocation.hazard import Ints
from rbd_plugins.optimizers._allocation.scenarios.stages import Stages
from rbd_plugins.optimizers._allocation.table import FIRST_USE, Table
from rbdengine.plugin import Floats, Search

#: The place of the unreliability among the totals. The resources follow.
UNRELIABILITY = 0
#: Our sums and the engine's differ by less than this, relatively. The engine decides what fits.
_ROUNDING = 2e-14
#: Probabilities below this are equal.
_NEGLIGIBLE = 1e-300
# Leaves room for the engine's own rounding of the gap.
_GAP_SHARE = 0.999


class Budget:
    """The time and the evaluations. The first design is worth a little work after time is up."""

    #: In the units of `Stages.work`: about a second.
    _GRACE = 1_000_000_000

    def __init__(self, search: Search) -> None:
        self._search, self._grace = search, self._GRACE

    def end_grace(self) -> None:
        self._grace = 0

    def has_time(self, work: int = 0) -> bool:
        self._grace -= work
        return self._grace > 0 or self._search.running

    @property
    def evaluations(self) -> int:
        """Those that are left, but for one that is kept back to offer a design."""
        return self._search.remaining - 1

    def spend(self, evaluations: int, work: int) -> bool:
        """Charge these evaluations, each of this much work, if they may be made."""
        if evaluations > self.evaluations or not self.has_time(evaluations * work):
            return False
        self._search.count(evaluations)
        return True


class Question:
    """`choices` and `r` give, for each block, the meaning of each place in its table."""

    def __init__(
        self, search: Search, budget: Budget, stages: Stages, choices: list[Ints], r: list[Floats]
    ) -> None:
        problem = search.problem
        self.search, self.budget = search, budget
        self._first_place = np.cumsum([0, *map(len, choices[:-1])])
        self._choices, self._r = np.concatenate(choices), np.concatenate(r)
        #: By total, its weight in the objective.
        self.costs = np.zeros(1 + len(problem.limits))
        if problem.minimize is None:
            self.costs[UNRELIABILITY] = 1
        else:
            self.costs[[UNRELIABILITY, 1 + problem.minimize]] = problem.price, 1
        self._is_product = problem.minimize is not None and problem.is_product[problem.minimize]
        steps = _granularities(stages)
        sizes = np.abs(stages.settled.uses) + stages.most(np.abs(stages.uses.T)).sum(axis=1)
        padded = problem.limits + _ROUNDING * np.minimum(sizes, _sizes_near(problem.limits, stages))
        #: By total.
        self.limits = np.array(
            [
                problem.max_unreliability * (1 + _ROUNDING) + _NEGLIGIBLE,
                *(step.below(limit) for step, limit in zip(steps, padded, strict=True)),
            ]
        )
        self._step = Granularity()
        if problem.minimize is not None and not problem.price:
            self._step = steps[problem.minimize]
        #: No design has a greater objective, unless the tables are relaxed.
        self._ceiling = math.inf if problem.is_relaxed else 2 * self.costs @ np.append(1, sizes) + 1
        #: While this holds, designs that tie with the best are wanted too, as they may use less.
        self.seeks_ties = True
        self._offered: set[bytes] = set()
        #: The least objective of the designs that the budget did not allow to offer.
        self._missed = math.inf

    @property
    def best(self) -> float:
        """The objective of the best design, on the scale of the totals."""
        if self.search.best is None:
            return math.inf
        objective = self.search.best.objective
        return float(np.log(objective)) if self._is_product else objective

    @property
    def _tolerance(self) -> float:
        return max(min(_GAP_SHARE * self.search.gap, _GAP_SHARE), TIE / 2)

    @property
    def cutoff(self) -> float:
        """The greatest objective that still matters. It never rises."""
        best = self.best
        if best == math.inf:
            return self._ceiling
        size = 1.0 if self._is_product else abs(best)
        if self.seeks_ties:
            return best + _ROUNDING * size + _NEGLIGIBLE
        return self._step.below(best - self._tolerance * size - _NEGLIGIBLE)

    def allowed(self, least: Floats) -> Floats:
        """The greatest totals that still matter, given the least that each can be."""
        room = (self.cutoff - least @ self.costs)[..., None]
        room = room + _ROUNDING * (np.abs(least) @ self.costs)[..., None]
        return np.minimum(self.limits, np.where(self.costs > 0, least + room / self.costs, np.inf))

    def objectives(self, totals: Floats) -> Floats:
        """For each design. Infinite if it breaks a limit."""
        return np.where((totals <= self.limits).all(axis=-1), totals @ self.costs, np.inf)

    def offer(self, stages: Stages, rows: Ints, objective: float) -> None:
        """Hand the engine a design with this objective by the tables, if it matters and is new."""
        if objective > self.cutoff or objective == math.inf:
            return
        places = self._first_place + stages.picks(rows)
        if (key := places.astype(np.int32).tobytes()) in self._offered:
            return
        if not self.search.remaining:
            self._missed = min(self._missed, objective)
            return
        self._offered.add(key)
        self.search.offer(self._choices[places], self._r[places])

    def proved(self, unexplored: float) -> float:
        """The bound in the diagram's units, given the least of what the search has not reached."""
        bound, cutoff = min(unexplored, self._missed), self.cutoff
        if bound > cutoff or bound == math.inf:
            if self.search.best is None:
                return math.inf
            # The next step above the cutoff, where the objective moves in steps.
            bound = math.nextafter(cutoff + 3 * self._step.blur, math.inf)
        bound = self._step.above(bound)
        if bound >= self.best - 2 * self._step.blur - 2 * _NEGLIGIBLE and self.search.best:
            return self.search.best.objective
        return float(self.search.problem.natural_objective(bound))


def _sizes_near(limits: Floats, stages: Stages) -> Floats:
    """The most that the sizes of a sum's terms can add up to, if the sum is at its limit."""
    refunds = np.minimum(stages.least(stages.uses.T), 0).sum(axis=1)
    return np.asarray(np.abs(limits) + 2 * (np.abs(stages.settled.uses) - refunds))


def _granularities(stages: Stages) -> list[Granularity]:
    """One for each resource. What is settled counts as one more stage."""
    group = np.append(stages.spread(np.arange(len(stages.all))), len(stages.all))
    uses = np.vstack((stages.uses, stages.settled.uses))
    columns = np.hstack((np.zeros((len(uses), FIRST_USE)), uses))
    table = Table.of_points(group, group, np.zeros(len(group)), columns)
    return granularities_of(table, [False] * uses.shape[1])
