"""Best-first branch and bound, on batches of nodes. A node allows some rows of each stage."""

import heapq
import itertools
import math
from typing import NamedTuple

import numpy as np

from rbd_plugins.optimizers._allocation.hazard import TINY, Ints, Mask
from rbd_plugins.optimizers._allocation.scenarios.descent import descend
from rbd_plugins.optimizers._allocation.scenarios.interior_point import Bounds, Relaxation, take
from rbd_plugins.optimizers._allocation.scenarios.narrowing import (
    Range,
    affordable,
    extremes,
    in_order,
    twins_of,
)
from rbd_plugins.optimizers._allocation.scenarios.question import UNRELIABILITY, Question
from rbd_plugins.optimizers._allocation.scenarios.stages import Stages
from rbd_plugins.optimizers._allocation.scenarios.tangent import chord_between
from rbdengine.plugin import Floats

#: A batch has at most this many nodes, and this much work in one iteration.
_BATCH, _BATCH_WORK = 128, 4_000_000
_ITERATIONS = 25
#: Ties are sought until the nodes times their rows come to this.
_SMALL_SEARCH = 30_000
#: Once the open nodes take this many bytes, the search goes depth first.
_MAX_BYTES, _NODE_BYTES = 500_000_000, 600
#: The least share of an allowed row in a stored node.
_LEAST_SHARE = 1e-30
#: A descent starts from one batch in this many.
_DESCENT_EVERY = 4


class _Node(NamedTuple):
    bound: float
    #: The newest goes first among equals.
    age: int
    #: Positive for the rows that it allows. A leaf has none, but its `design`.
    shares: np.ndarray | None
    prices: Floats | None = None
    design: Ints | None = None


class Tree:
    """A search of the designs whose listed hazard is within `known`, and that have this bound."""

    def __init__(self, question: Question, stages: Stages, known: Range, bound: float) -> None:
        self._question, self._stages, self._known = question, stages, known
        self._is_relaxed = question.search.problem.is_relaxed
        self._relaxation = Relaxation(question, stages)
        self._twins = [] if self._is_relaxed else twins_of(stages)
        self._ages = itertools.count(0, -1)
        self._heap: list[_Node] = []
        self._stack: list[_Node] = []
        self._visited = self._batches = 0
        self._spreads = np.array(
            [np.ptp(each.levels, axis=0) @ stages.weights for each in stages.listed]
        )
        self._push(bound, np.ones(stages.row_count, np.float32), self._relaxation.first_prices)

    @property
    def bound(self) -> float:
        """The least objective of the designs that are not yet settled."""
        return min((each.bound for each in self._heap[:1] + self._stack), default=math.inf)

    def advance(self) -> bool:
        """Work off one batch. False if there is no node left, or no budget."""
        question = self._question
        if self._visited * self._stages.row_count > _SMALL_SEARCH:
            question.seeks_ties = False
        size = min(_BATCH, _BATCH_WORK // self._stages.work + 1, question.budget.evaluations)
        nodes: list[_Node] = []
        while len(nodes) < size and (self._stack or self._heap) and question.search.running:
            node = self._stack.pop() if self._stack else heapq.heappop(self._heap)
            if node.bound > question.cutoff:
                continue
            if node.design is None:
                nodes.append(node)
            elif nodes:
                # Those may hold a design with a lower bound, which should be offered first.
                self._keep(node)
                break
            else:
                question.offer(self._stages, node.design, node.bound)
                return True
        if nodes:
            self._visit(nodes)
        return bool(nodes)

    def _push(self, bound: float, shares: np.ndarray, prices: Floats) -> None:
        self._keep(_Node(bound, next(self._ages), shares, prices))

    def _keep(self, node: _Node) -> None:
        if len(self._heap) * (4 * self._stages.row_count + _NODE_BYTES) > _MAX_BYTES:
            self._stack.append(node)
        else:
            heapq.heappush(self._heap, node)

    def _visit(self, nodes: list[_Node]) -> None:
        question, stages = self._question, self._stages
        self._visited += len(nodes)
        question.search.count(len(nodes))
        shares = np.array([each.shares for each in nodes], dtype=float)
        prices, bounds = np.array([x.prices for x in nodes]), np.array([x.bound for x in nodes])
        allowed, least_uses = affordable(
            question, stages, in_order(stages, self._twins, shares > 0)
        )
        live = np.flatnonzero(self._divisible(allowed))
        if not len(live):
            return
        (low, high), least_failure = extremes(stages, allowed[live])
        low, high = np.maximum(low, self._known.low), np.minimum(high, self._known.high)
        at_best = question.objectives(np.column_stack((least_failure, least_uses[live])))
        kept = (at_best <= question.cutoff) & (at_best < np.inf) & (low <= high).all(axis=1)
        bounds = np.maximum(bounds[live], at_best)[kept]
        live, low, high = live[kept], low[kept], high[kept]
        if not len(live):
            return
        allowed, chord = allowed[live], chord_between(low, high, stages.weights)
        found = self._relaxation.solve(allowed, shares[live], prices[live], chord, _ITERATIONS)
        bounds = np.maximum(bounds, found.bound)
        if not self._is_relaxed:
            self._round(take(found, bounds <= question.cutoff))
        allowed &= ~(found.reduced_costs > (question.cutoff - found.bound)[:, None])
        allowed &= (bounds <= question.cutoff)[:, None]
        live = np.flatnonzero(self._divisible(allowed))
        if len(live):
            shortfall = (np.exp(-low) * np.minimum((high - low) ** 2 / 8, 1)) @ stages.weights
            self._divide(allowed[live], bounds[live], take(found, live), shortfall[live])

    def _divisible(self, allowed: Mask) -> Mask:
        """Which nodes hold several designs. Those that hold just one become leaves."""
        stages, question = self._stages, self._question
        counts = stages.sum(allowed.astype(float))
        designs = stages.first_rows(allowed[(counts == 1).all(axis=1)])
        if len(designs):
            objectives = question.objectives(stages.totals(designs)).tolist()
            for design, objective in zip(designs, objectives, strict=True):
                if self._is_relaxed and objective < math.inf:
                    self._keep(_Node(objective, next(self._ages), None, design=design.copy()))
                else:
                    question.offer(stages, design, objective)
        return np.asarray((counts > 0).all(axis=1) & (counts > 1).any(axis=1))

    def _round(self, found: Bounds) -> None:
        """Try the designs nearest to the relaxed ones."""
        question, stages = self._question, self._stages
        if not len(found.bound) or not question.budget.spend(len(found.bound), stages.work):
            return
        designs = stages.best_rows(found.shares)
        objectives = question.objectives(stages.totals(designs))
        best = int(np.argmin(objectives))
        question.offer(stages, designs[best], float(objectives[best]))
        if self._batches % _DESCENT_EVERY == 0:
            descend(question, stages, designs[0], found.weights[0])
        self._batches += 1

    def _divide(self, allowed: Mask, bounds: Floats, found: Bounds, shortfall: Floats) -> None:
        """Split each node's loosest stage into its more and its less reliable rows."""
        stages, nodes, rows = self._stages, np.arange(len(allowed)), np.arange(allowed.shape[1])
        shares = np.where(allowed, np.maximum(found.shares, _LEAST_SHARE), 0)
        shares /= stages.spread(stages.sum(shares))
        first, last = stages.first_rows(allowed), stages.last_rows(allowed)
        scores = self._scores(shares, last > first, found, shortfall)
        stage = np.argmax(np.where(last > first, scores, -1), axis=1)
        middle = np.floor(stages.sum(shares * rows)[nodes, stage])
        middle = np.clip(middle, first[nodes, stage], last[nodes, stage] - 1)
        is_inside = stages.spread(np.arange(len(stages.all))) == stage[:, None]
        is_late = rows > middle[:, None]
        for dropped in (is_inside & is_late, is_inside & ~is_late):
            kept = allowed & ~dropped
            least = stages.least(np.where(kept, found.reduced_costs, np.inf)).sum(axis=1)
            own = np.fmax(bounds, found.bound + least).tolist()
            children = np.where(kept, shares, 0).astype(np.float32)
            for bound, child, prices in zip(own, children, found.prices, strict=True):
                self._push(bound, child.copy(), prices.copy())

    def _scores(self, shares: Floats, is_open: Mask, found: Bounds, shortfall: Floats) -> Floats:
        """By node and stage, a guess at what the bound gains if that stage is settled."""
        stages, count = self._stages, len(self._stages.listed)
        scores = found.looseness.copy()
        spreads = self._spreads * is_open[:, :count]
        scores[:, :count] = shortfall[:, None] * spreads / (spreads.sum(axis=1)[:, None] + TINY)
        scores *= found.weights[:, [UNRELIABILITY]]
        # A stage that is split between rows fills the limits as no real design can.
        priced = np.abs(found.weights[:, 1:] @ stages.uses.T)
        deviation = stages.sum(shares * np.abs(priced - stages.spread(stages.sum(shares * priced))))
        return np.nan_to_num(scores + _FILLING * deviation)


#: The share of a stage's mean deviation in priced use that settling it is taken to gain.
_FILLING = 0.05
