"""The way from the plant as it stands to another design, as changes with their costs and gains.

What one change gains depends on those made before it. They are therefore put in order, the most
gain for its cost first, and each is measured after the earlier ones. Their gains and costs then add
up to those of the whole.
"""

import heapq
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from rbdengine.diagram.model import Block, Choice, Design, Diagram, FrozenMap
from rbdengine.system.blocks import block_table
from rbdengine.system.figures import Figures
from rbdengine.system.resources import combined
from rbdengine.system.system import System, mean

#: More added units than this are one change.
_MOST_STEPS = 6
#: With more changes than this, they keep the order of the blocks, which saves most of the work.
_MOST_RANKED = 60
#: A knee lies at least this far from the straight line, as a share of the whole range.
_LEAST_BEND = 0.05


@dataclass(frozen=True, slots=True)
class Change:
    """One step of an upgrade."""

    block: str
    before: Choice
    after: Choice
    #: By resource, how much more is used.
    cost: dict[str, float]
    #: How much lower the unreliability, unavailability or PFDavg is.
    gain: float
    #: How much higher each figure is that was asked for, and the downtime in a year.
    figures: dict[str, float]

    def to_json(self) -> dict[str, Any]:
        choices = {"before": self.before.to_json(), "after": self.after.to_json()}
        effects = {"cost": self.cost, "gain": self.gain, "figures": self.figures}
        return {"block": self.block, **choices, **effects}


class State(NamedTuple):
    """What a design achieves and uses."""

    unreliability: float
    reliability: float
    uses: dict[str, float]
    figures: dict[str, float]


def main_resource(diagram: Diagram) -> str | None:
    """The resource that stands for the price of a design."""
    names = [each.name for each in diagram.constraints]
    if diagram.objective and diagram.objective.minimize in names:
        return diagram.objective.minimize
    added = (each.name for each in diagram.constraints if each.model == "added")
    costs = (name for name in names if "cost" in name.lower())
    return next(iter((*added, *costs, *names)), None)


def has_present(diagram: Diagram) -> bool:
    return any(block.present for block in diagram.design_blocks())


def stands(system: System) -> bool:
    """Whether the diagram says what every block has now."""
    return all(all(model.complete({}).values()) for model in system.blocks)


def starting_design(system: System, target: Design) -> dict[str, Choice]:
    """The plant as it stands. Whatever the diagram does not say of that is as in `target`."""
    design = dict(target)
    for block in system.diagram.design_blocks():
        if block.present:
            design[block.name] = _filled(block, block.present, target.get(block.name, Choice(0)))
    completed = (model.complete(design) for model in system.blocks)
    found = {name: each or design.get(name) for part in completed for name, each in part.items()}
    return {name: each for name, each in found.items() if each}


def _filled(block: Block, present: Choice, other: Choice) -> Choice:
    if not present.n:
        return present
    units = present.units
    if units is None and other.units and len(other.units) == 1:
        units = _with_count(other, present.n).units
    redundancy = present.redundancy
    if redundancy is None and present.n > block.k and units == _with_count(other, present.n).units:
        redundancy = other.redundancy
    return replace(
        present,
        r=other.r if block.r_range and present.r is None else present.r,
        units=units,
        redundancy=redundancy,
        values=present.values or other.values,
    )


def _with_count(choice: Choice, n: int) -> Choice:
    units = choice.units and FrozenMap(dict.fromkeys(choice.units, n))
    return replace(choice, n=n, units=units)


def is_same(block: Block, first: Choice, second: Choice) -> bool:
    """With no spare unit, every strategy is the same."""
    if first.n == second.n <= (first.k or block.k):
        first, second = (replace(x, redundancy=None, running=None) for x in (first, second))
    if not block.r_range:
        first, second = replace(first, r=None), replace(second, r=None)
    return first == second


def _steps(block: Block, before: Choice, after: Choice) -> list[tuple[Choice, Choice]]:
    """Units are added one at a time, since the last may gain far less than the first."""
    is_of_one_kind = len(after.units or ()) < 2 and not (block.votes or after.running)
    is_growing = block.k <= before.n < after.n <= before.n + _MOST_STEPS
    between = []
    if is_of_one_kind and is_growing and is_same(block, before, _with_count(after, before.n)):
        between = [_with_count(after, n) for n in range(before.n + 1, after.n)]
    return list(pairwise([before, *between, after]))


class Meter:
    """Finds the states of designs that differ in few blocks, and works out only those anew."""

    def __init__(self, system: System) -> None:
        self._system, self._figures = system, Figures(system)
        wanted = (*self._figures.goals, "downtime_per_year")
        self._names = [name for name in self._figures.names() if name in wanted]
        is_nested = any(x.diagram for block in system.diagram.blocks for x in block.components)
        self._is_separable = system.is_tabled and not is_nested
        #: By block: the choice that its row of the tables and its uses are for.
        self._held: list[object] = [self] * len(system.blocks)
        self._tables = np.empty((2, len(system.blocks), len(system.instants[1])))
        self._terms: list[list[list[float]]] = [[] for _ in system.blocks]

    def state(self, design: Design) -> State:
        if self._is_separable:
            failure, success, uses = self._by_blocks(design)
        else:
            failure, success = self._system.probabilities(design)
            uses = {name: each.used for name, each in self._system.usage(design).items()}
        readings = {name: self._figures.read(name, design, failure).value for name in self._names}
        return State(failure, success, uses, {k: x for k, x in readings.items() if x is not None})

    def _by_blocks(self, design: Design) -> tuple[float, float, dict[str, float]]:
        system = self._system
        when, weights = system.instants
        for at, model in enumerate(system.blocks):
            if (choice := design.get(model.block.name)) is not self._held[at]:
                self._held[at], self._terms[at] = choice, model.uses(design)
                self._tables[:, at] = np.reshape(block_table([model], design, when), (2, -1))
        # Single numbers are far quicker than arrays of one.
        tables = self._tables[..., 0] if len(weights) == 1 else self._tables
        failure, success = system.structure.probabilities(*tables)
        uses = {
            each.name: combined([x for terms in self._terms for x in terms[at]], each.combine)
            for at, each in enumerate(system.diagram.constraints)
        }
        return mean(failure, weights), mean(success, weights), uses


def changes_between(system: System, start: Design, target: Design) -> tuple[Change, ...]:
    """The changes that turn one complete design into another."""
    pending = {
        block.name: _steps(block, start[block.name], target[block.name])
        for block in system.diagram.design_blocks()
        if block.name in start and block.name in target
        if not is_same(block, start[block.name], target[block.name])
    }
    meter, design = Meter(system), {**target, **start}
    resource, state = main_resource(system.diagram), meter.state(design)

    def tried(name: str) -> tuple[Change, State]:
        before, after = pending[name][0]
        new = meter.state({**design, name: after})
        costs = {key: new.uses[key] - used for key, used in state.uses.items()}
        moved = {
            key: new.figures[key] - x for key, x in state.figures.items() if key in new.figures
        }
        gain = state.unreliability - new.unreliability
        return Change(name, before, after, costs, gain, moved), new

    def rank(change: Change) -> float:
        cost = change.cost[resource] if resource else 1.0
        if cost > 0:
            return -change.gain / cost
        return -math.inf if change.gain > 0 else math.inf

    # A block waits at its latest rank, and is measured again when its turn comes.
    queue = [(-math.inf, position, name) for position, name in enumerate(pending)]
    is_ranked, changes = len(pending) <= _MOST_RANKED, []
    while queue:
        _, position, name = heapq.heappop(queue)
        change, new = tried(name)
        if is_ranked and queue and rank(change) > queue[0][0]:
            heapq.heappush(queue, (rank(change), position, name))
            continue
        changes.append(change)
        state, design[name] = new, pending[name].pop(0)[1]
        if pending[name]:
            heapq.heappush(queue, (-math.inf, position, name))
    return tuple(changes)


def knee_of(points: Sequence[tuple[float, float]]) -> int | None:
    """The position of the point after which more buys much less, if there is such a point.

    With both axes scaled to their ranges, it is the one farthest ahead of the straight line from
    the first point to the last.
    """
    if len(points) < 3 or not all(math.isfinite(each) for point in points for each in point):
        return None
    (x0, y0), (x1, y1) = points[0], points[-1]
    if x0 == x1 or y0 == y1:
        return None
    leads = [(y - y0) / (y1 - y0) - (x - x0) / (x1 - x0) for x, y in points]
    return leads.index(max(leads)) if max(leads) >= _LEAST_BEND else None
