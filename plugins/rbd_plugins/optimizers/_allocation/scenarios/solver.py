"""The course of a proof: a good design at once, narrowing at the root, and then the tree."""

import math

import numpy as np

from rbd_plugins.optimizers._allocation.hazard import Ints
from rbd_plugins.optimizers._allocation.model import log_odds, spread
from rbd_plugins.optimizers._allocation.scenarios.descent import descend
from rbd_plugins.optimizers._allocation.scenarios.interior_point import Relaxation, take
from rbd_plugins.optimizers._allocation.scenarios.narrowing import (
    Range,
    affordable,
    extremes,
    reliable_enough,
    within_room,
)
from rbd_plugins.optimizers._allocation.scenarios.question import Budget, Question
from rbd_plugins.optimizers._allocation.scenarios.stages import Stages, stages_of
from rbd_plugins.optimizers._allocation.scenarios.tangent import chord_between
from rbd_plugins.optimizers._allocation.scenarios.tree import Tree
from rbdengine.plugin import BlockSpace, Floats, Search

#: A free r is searched on grids of this many values, this many times, each around the best so far.
_GRID, _GRIDS = 9, 12
_NO_PROOF = (
    "With proof tests or other scenarios, or with a price on failure, a free r is searched on a "
    "grid, so no bound is proved."
)
_NO_BOUND = (
    "The system may do better than its independent blocks do, so those only guide the search, and "
    "no bound is proved."
)
_ROOT_ITERATIONS = 60
#: The root is narrowed again while that leaves at most this share of its gap, or of its rows.
_PROGRESS = 0.8
#: The tree of a series starts anew when a design leaves at most this share of the root's gap.
_RESTART = 0.5


def solve(search: Search) -> None:
    """Find the best design, and prove it or else the bound that was reached."""
    bound = improve(search)
    if bound is None:
        search.note(_NO_PROOF)
    elif not search.problem.is_bounded:
        search.note(_NO_BOUND)
    else:
        search.prove(bound)


def improve(search: Search) -> float | None:
    """Find the best design. Gives a bound on the objective, unless some r is free."""
    blocks, budget = search.problem.blocks, Budget(search)
    ranges = np.array([each.r_range or (np.nan, np.nan) for each in blocks])
    if not (ranges[:, 0] < ranges[:, 1]).any():
        return _search_grid(search, budget, ranges[:, :1])
    windows = ranges
    for _ in range(_GRIDS):
        _search_grid(search, budget, spread(windows[:, 0], windows[:, 1], _GRID))
        if not (search.best and search.running):
            break
        width = np.diff(log_odds(windows)) / (_GRID - 1) * np.array([-1, 1])
        windows = 1 / (1 + np.exp(-log_odds(search.best.r)[:, None] - width))
        windows = np.clip(windows, ranges[:, :1], ranges[:, 1:])
    return None


def _table(space: BlockSpace, grid: Floats) -> tuple[Ints, Floats, Floats, Floats]:
    """By row: the choice, its r, its uses, and its failure in each scenario."""
    choices = np.arange(space.size)
    if not space.r_range:
        return choices, np.full(space.size, np.nan), space.use, space.failures
    values = np.unique(grid)
    choices, r = choices.repeat(len(values)), np.tile(values, space.size)
    failure, uses = space.at(choices, r)
    return choices, r, uses, failure[:, None].repeat(space.failures.shape[1], axis=1)


def _search_grid(search: Search, budget: Budget, grids: Floats) -> float:
    """Search the designs whose r are among these, by block. Gives the bound."""
    problem = search.problem
    tables = [_table(*pair) for pair in zip(problem.blocks, grids, strict=True)]
    choices, r, uses, failures = map(list, zip(*tables, strict=True))
    if not all(np.isfinite(each).all(axis=1).any() for each in uses):
        return math.inf
    stages = stages_of(problem, list(zip(uses, failures, strict=True)), budget.has_time)
    question = Question(search, budget, stages, choices, r)
    return question.proved(_Root(question, stages).search())


class _Root:
    """The rows and the range of the hazard that still matter, and a bound on those designs."""

    def __init__(self, question: Question, stages: Stages) -> None:
        self._question, self._stages = question, stages
        self._known = Range(np.zeros(len(stages.weights)), np.full(len(stages.weights), np.inf))
        self._bound = -math.inf

    @property
    def _gap(self) -> float:
        return self._question.cutoff - self._bound

    def search(self) -> float:
        """Gives the least objective of the designs that are not settled when it ends."""
        question = self._question
        while True:
            self._narrow()
            if self._bound == math.inf or self._gap < 0 or not question.search.running:
                return self._bound
            tree, gap = Tree(question, self._stages, self._known, self._bound), self._gap
            # A better design shortens the ranges, on which the bound of a series depends.
            may_restart = not (self._stages.mesh or question.search.problem.is_relaxed)
            while not (may_restart and self._gap < _RESTART * gap):
                if not tree.advance():
                    return tree.bound

    def _narrow(self) -> None:
        while True:
            gap, rows = self._gap, self._stages.row_count
            if self._keep(self._fitting()):
                self._relax()
            self._question.budget.end_grace()
            has_gained = self._gap < _PROGRESS * gap or self._stages.row_count < _PROGRESS * rows
            if self._gap < 0 or self._bound == math.inf:
                return
            if not (has_gained and self._question.search.running):
                return

    def _fitting(self) -> np.ndarray:
        question, stages = self._question, self._stages
        return affordable(question, stages, reliable_enough(question, stages)[None])[0][0]

    def _keep(self, wanted: np.ndarray) -> bool:
        """Drop the other rows. False if that settles the search, by leaving one design or none."""
        question = self._question
        if (self._stages.sum(wanted.astype(float)) > 0).all():
            stages = self._stages = self._stages.keep(wanted)
            if (stages.sizes > 1).any():
                return True
            objective = float(question.objectives(stages.totals(stages.first[None]))[0])
            question.offer(stages, stages.first, objective)
        self._bound = math.inf
        return False

    def _relax(self) -> None:
        """Bound the root, descend from its relaxed design, and drop what cannot beat the result."""
        question, stages = self._question, self._stages
        everything = np.ones((1, stages.row_count), dtype=bool)
        (low, high), least_failure = extremes(stages, everything)
        low, high = np.maximum(low, self._known.low), np.minimum(high, self._known.high)
        least_uses = stages.settled.uses + stages.least(stages.uses.T).sum(axis=1)
        at_best = float(question.objectives(np.append(least_failure, least_uses)))
        self._bound = max(self._bound, at_best)
        if self._gap < 0 or self._bound == math.inf:
            return
        relaxation, chord = Relaxation(question, stages), chord_between(low, high, stages.weights)
        start = everything.astype(float), relaxation.first_prices[None]
        found = relaxation.solve(everything, *start, chord, _ROOT_ITERATIONS)
        found = take(found, np.array(0))
        self._bound = max(self._bound, float(found.bound))
        if self._gap < 0:
            return
        descend(question, stages, stages.best_rows(found.shares), found.weights)
        if question.search.best is None:
            # Too small a budget may have left the relaxed design anywhere.
            thrifty = stages.best_rows(-stages.uses.sum(axis=1))
            descend(question, stages, thrifty, found.weights)
        room = question.cutoff - float(found.bound)
        if not 0 <= room < math.inf or not question.search.running:
            return
        wanted = ~(found.reduced_costs > room)
        if self._keep(wanted):
            # Rows of stages that are now settled are gone too.
            is_open = stages.spread(stages.sum(wanted.astype(float)) > 1)
            costs = found.reduced_costs[wanted & is_open]
            self._known = within_room(self._stages, costs, room, Range(low[0], high[0]))
