"""The long run of a plant whose blocks share crews, or stop ageing together, by its Markov chain.

States with more than some number of failed units are left out, and that number grows until they
cannot matter or the chain is too large. A path that would have gone deeper differs from the true
one until the crews are next idle, and the mean length of that busy period bounds the error.
"""

from typing import Any, NamedTuple

import numpy as np

from rbd_plugins.operation._keys import AGEING_WHILE_DOWN
from rbd_plugins.repair._flows import Flows
from rbd_plugins.repair._plant import NoChainError, Plant, PlantState, members_of
from rbdengine.plugin import Accuracy, Floats, untimed

MAX_STATES = 20_000
#: Relative errors: that which rounding has too, and the largest that is worth more than a
#: simulation.
_ROUNDING, _USEFUL = 1e-12, 1e-3
_MOST_SWEEPS, _SETTLED = 2000, 1e-15
#: Up to this many states, elimination is the quicker way.
_FEW_STATES = 1500


class LongRun(NamedTuple):
    down: float
    up: float
    accuracy: Accuracy
    #: By block, how often it begins an outage; `None` if that is as for independent blocks.
    begun: Floats | None = None
    #: By the names of a block and of a type of unit, for those that differ from a block alone.
    flows: dict[tuple[str, str], Flows] | None = None
    #: Under a demand, the mean of what is not met.
    unserved: float = 0.0


def by_chain(system: Any, design: Any) -> LongRun:
    """Raises `NoChainError` where the blocks form no chain, or too large a one."""
    chain, found = _Chain(system, design), None
    for depth in range(2, MAX_STATES):
        if not chain.explore(depth):
            break
        found = chain.solve(depth)
        if found.accuracy.method == "exact":
            return found
    if found is None or (found.accuracy.error or 0.0) > _USEFUL * found.down:
        raise NoChainError(f"its Markov chain has more than {MAX_STATES:,} states")
    return found


class _Chain:
    def __init__(self, system: Any, design: Any) -> None:
        self._system, self._design = system, design
        self._ages_while_down = AGEING_WHILE_DOWN.of(system.diagram.values)
        if len(system.instants.weights) > 1:
            raise NoChainError("some blocks follow a calendar of tests")
        self._q, self._r = system.block_probabilities(design)
        members = []
        for index, model in enumerate(system.blocks):
            if model.block.is_expanded:  # Its units are blocks of their own.
                continue
            measures = {each.unit().measure for each, _, _ in model.groups(design) if each.part}
            if "availability" in measures:
                members += members_of(system, design, index)
            elif 0 < self._q[index] < 1 and not self._ages_while_down:
                raise NoChainError(f"block {model.block.name!r} is not repaired")
        self._plant = Plant(members, is_order_needed=not self._ages_while_down)
        self._inside = sorted({each.block for each in members})
        self._outcomes: dict[frozenset[int], tuple[float, float]] = {}
        self._states = [self._plant.new]
        self._places = {self._plant.new: 0}
        #: The states that have been left, and the failures that would have gone too deep.
        self._explored = 0
        self._postponed: list[tuple[int, PlantState, float, int]] = []
        #: Source, target and rate; then the member, and its type where it is mended, or else -1.
        self._moves: list[tuple[int, int, float, int, int]] = []

    def explore(self, depth: int) -> bool:
        """Add the states with up to so many failed units. False if they are too many."""
        failures, self._postponed = self._postponed, []
        while True:
            for source, target, rate, member in failures:
                if sum(sum(each.failed) for each in target[0]) > depth:
                    self._postponed.append((source, target, rate, member))
                else:
                    self._moves.append((source, self._place(target), rate, member, -1))
            if len(self._states) > MAX_STATES or len(self._postponed) > 20 * MAX_STATES:
                return False
            if self._explored == len(self._states):
                return True
            source, state = self._explored, self._states[self._explored]
            self._explored += 1
            for target, rate, job in self._plant.repairs(state):
                self._moves.append((source, self._place(target), rate, *(job or (-1, 0))))
            is_frozen = not self._ages_while_down and self._chances([state])[0, 0]
            failures = [] if is_frozen else [(source, *x) for x in self._plant.failures(state)]

    def _place(self, state: PlantState) -> int:
        if self._places.setdefault(state, len(self._states)) == len(self._states):
            self._states.append(state)
        return self._places[state]

    def _chances(self, states: list[PlantState]) -> Floats:
        """By state, that the system is down and up. Blocks outside the chain keep their own."""
        downs = list(map(self._plant.down_blocks, states))
        if new := list(set(downs) - self._outcomes.keys()):
            q, r = (np.repeat(each[:, None], len(new), axis=1) for each in (self._q, self._r))
            q[self._inside] = [[block in each for each in new] for block in self._inside] or 0
            r[self._inside] = 1 - q[self._inside]
            pairs = zip(*self._system.structure.probabilities(q, r), strict=True)
            self._outcomes |= dict(zip(new, pairs, strict=True))
        return np.array([self._outcomes[each] for each in downs])

    def solve(self, depth: int) -> LongRun:
        moves = np.array(self._moves).reshape(-1, 5)
        (sources, targets, members, kinds), rates = moves.T[[0, 1, 3, 4]].astype(int), moves[:, 2]
        steady = _steady_state(len(self._states), sources, targets, rates)
        chances = self._chances(self._states)
        down, up = (steady @ chances).tolist()
        flux = steady[sources] * rates
        is_failure, begun = kinds < 0, np.zeros(len(self._q))
        worse = np.maximum(chances[targets, 0] - chances[sources, 0], 0)
        blocks = np.array([each.block for each in self._plant.members], dtype=int)
        np.add.at(begun, blocks[members[is_failure]], (flux * worse)[is_failure])
        flows: dict[tuple[str, str], Flows] = {}
        for index, member in enumerate(self._plant.members):
            model = self._system.blocks[member.block]
            alternative, n, _ = model.groups(self._design)[0]
            name = model.block.name, alternative.component.name
            own, spare = (float(flux[(members == index) & (kinds == x)].sum()) for x in (0, 1))
            if known := flows.get(name):  # The element that its units share, which fails them all.
                own, spare = known.failures + n * own, known.spare_failures
            flows[name] = Flows(own, spare)
        return LongRun(down, up, self._accuracy(steady, depth, down), begun, flows)

    def _accuracy(self, steady: Floats, depth: int, down: float) -> Accuracy:
        if not self._postponed:
            return Accuracy()
        cut = sum(steady[source] * rate for source, _, rate, _ in self._postponed)
        members = self._plant.members
        slowest = max((x.mttr or 0) + x.lead_time for each in members for x in each.chain.kinds)
        load = slowest * sum(
            each.n
            * max(x.rate + x.common for x in each.chain.kinds)
            * (1 if each.chain.start == 1 else each.n)
            for each in members
        )
        backlog = depth + max(each.n for each in members)
        error = float(cut * backlog * slowest / (1 - load)) if load < 1 else 1.0
        if error <= _ROUNDING * down:
            return Accuracy()
        reason = f"States with more than {depth} failed units are left out of the Markov chain."
        return Accuracy("approximate", error, reason)


def _steady_state(size: int, sources: np.ndarray, targets: np.ndarray, rates: Floats) -> Floats:
    """With the first state's weight held at 1, the balance equations have only positive terms."""
    with untimed():
        from scipy import sparse
        from scipy.sparse.linalg import spsolve

    if size == 1:
        return np.ones(1)
    leaving = np.bincount(sources, rates, size)
    inflow = sparse.csr_array((rates / leaving[targets], (targets, sources)), shape=(size, size))
    weights = np.eye(1, size)[0]
    for _ in range(_MOST_SWEEPS if size > _FEW_STATES else 0):
        before, weights = weights, inflow @ weights
        weights[0] = 1
        if (weights - before <= _SETTLED * weights).all():
            return weights / weights.sum()
    system = sparse.eye_array(size - 1) - inflow[1:, 1:]
    weights[1:] = np.maximum(spsolve(system.tocsc(), inflow[1:, [0]].toarray()[:, 0]), 0)
    return weights / weights.sum()
