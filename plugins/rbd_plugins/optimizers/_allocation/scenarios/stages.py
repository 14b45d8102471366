"""The decisions as *stages*, of which a design takes one row each.

The system is a series of parts. A part with few combinations of choices is *listed*: it is one
stage, with a hazard for each combination and scenario. The other parts together are the *mesh*,
in which each block is a stage, with a failure probability for each choice and scenario. If H is the
sum of the listed hazards and F the failure of the mesh, a scenario fails with chance

    (1 - exp(-H)) + exp(-H)·F.
"""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rbd_plugins.optimizers._allocation.hazard import (
    LOG_FLOOR,
    Ints,
    Mask,
    hazard_circuit,
    modules_of,
    series_parts,
)
from rbd_plugins.optimizers._allocation.scenarios.network import Network
from rbdengine.plugin import Floats, Module, Problem

#: The most combinations that one part may have to be listed.
_LISTED = 1024
#: The most combinations times scenarios in all lists, and times slots for making one list.
_MAX_CELLS, _MAX_LISTING_WORK = 20_000_000, 200_000_000


class Stage(NamedTuple):
    """The ways to build some blocks, from the most reliable on average to the least."""

    blocks: list[int]
    #: By row and block: the place in that block's table.
    picks: Ints
    #: By row and resource.
    uses: Floats
    #: By row and scenario: the hazard of a listed part, or the failure of a block of the mesh.
    levels: Floats

    def take(self, rows: Ints | Mask) -> "Stage":
        return Stage(self.blocks, self.picks[rows], self.uses[rows], self.levels[rows])


class Settled(NamedTuple):
    """The sum of the listed stages that have only one row."""

    #: By block, by resource and by scenario.
    picks: Ints
    uses: Floats
    hazard: Floats


class Stages:
    """The rows of all stages, numbered through: first the listed ones, then those of the mesh."""

    def __init__(
        self,
        weights: Floats,
        settled: Settled,
        listed: list[Stage],
        meshed: list[Stage],
        mesh: Network | None,
    ) -> None:
        self.weights, self.mesh = weights, mesh
        single = [each for each in listed if len(each.picks) == 1]
        self.settled = _with_settled(settled, single)
        self.listed = [each for each in listed if len(each.picks) > 1]
        self.meshed = meshed
        self.all = [*self.listed, *meshed]
        self.sizes = np.array([len(each.picks) for each in self.all], dtype=np.int64)
        ends = np.append(0, np.cumsum(self.sizes))
        #: By stage, its first row and the slice of its rows.
        self.first, self.spans = ends[:-1], [slice(*pair) for pair in pairwise(ends.tolist())]
        self.row_count, self.listed_rows = int(ends[-1]), int(ends[len(self.listed)])
        self.uses = np.vstack([np.empty((0, len(settled.uses))), *(x.uses for x in self.all)])
        self.levels = np.vstack([np.empty((0, len(weights))), *(x.levels for x in self.all)])
        self.hazards = self.levels[: self.listed_rows]
        #: Roughly the numbers that one evaluation with derivatives goes through.
        self.work = (self.row_count + (mesh.size if mesh else 0) + 1) * len(weights)

    def keep(self, wanted: Mask) -> "Stages":
        """Only these rows, of which each stage must have one."""
        kept = [each.take(wanted[span]) for each, span in zip(self.all, self.spans, strict=True)]
        count = len(self.listed)
        return Stages(self.weights, self.settled, kept[:count], kept[count:], self.mesh)

    def sum(self, values: Floats) -> Floats:
        """By stage, of values whose last axis is by row. So are `least` and `most`."""
        return np.add.reduceat(values, self.first, axis=-1)

    def least(self, values: Floats) -> Floats:
        return np.minimum.reduceat(values, self.first, axis=-1)

    def most(self, values: Floats) -> Floats:
        return np.maximum.reduceat(values, self.first, axis=-1)

    def spread(self, values: np.ndarray) -> np.ndarray:
        """Each stage's value for each of its rows."""
        return np.repeat(values, self.sizes, axis=-1)

    def first_rows(self, wanted: Mask) -> Ints:
        """Each stage's first row among these."""
        rows = np.where(wanted, np.arange(self.row_count), self.row_count)
        return np.minimum.reduceat(rows, self.first, axis=-1)

    def last_rows(self, wanted: Mask) -> Ints:
        return np.maximum.reduceat(np.where(wanted, np.arange(self.row_count), -1), self.first, -1)

    def best_rows(self, values: Floats) -> Ints:
        """Each stage's first row of greatest value."""
        return self.first_rows(~(values < self.spread(self.most(values))))

    def picks(self, rows: Ints) -> Ints:
        """By block, its place in its table under the design that takes these rows."""
        picks = self.settled.picks.copy()
        for stage, row in zip(self.all, rows - self.first, strict=True):
            picks[stage.blocks] = stage.picks[row]
        return picks

    def totals(self, designs: Ints) -> Floats:
        """For each design (a row of each stage), the unreliability and then each use."""
        levels = self.levels[designs.T]
        hazard = self.settled.hazard + levels[: len(self.listed)].sum(axis=0)
        unreliability = self.unreliability(hazard, levels[len(self.listed) :])
        return np.column_stack((unreliability, self.settled.uses + self.uses[designs].sum(axis=1)))

    def unreliability(self, hazard: Floats, failures: Floats) -> Floats:
        """From the listed hazard by design and scenario, and the same for each block's failure."""
        fails = -np.expm1(-hazard)
        if self.mesh:
            fails += np.exp(-hazard) * self.mesh.failure(with_successes(failures))
        return np.asarray(fails @ self.weights)


def with_successes(failures: Floats) -> Floats:
    """The inputs of a `Network`."""
    return np.stack((failures, 1 - failures), axis=1)


def _with_settled(settled: Settled, single: list[Stage]) -> Settled:
    picks = settled.picks.copy()
    for each in single:
        picks[each.blocks] = each.picks[0]
    uses = np.vstack([settled.uses, *(each.uses for each in single)])
    hazard = sum((each.levels[0] for each in single), settled.hazard)
    return Settled(picks, np.array([math.fsum(column) for column in uses.T]), hazard)


def stages_of(
    problem: Problem, tables: list[tuple[Floats, Floats]], has_time: Callable[[int], bool]
) -> Stages:
    """From each block's uses and failures, by row. `has_time` is asked before each long step."""
    weights, count = problem.weights, len(tables)
    singles = [_single(block, *table, weights) for block, table in enumerate(tables)]
    nothing = np.zeros(count, dtype=np.int64), np.zeros(len(problem.limits)), np.zeros(len(weights))
    root = modules_of(problem)
    if root is None:
        unused = np.zeros(2, dtype=np.int64)
        whole = hazard_circuit(problem, None, count, unused, unused)
        mesh = Network(whole, list(range(count)), count)
        return Stages(weights, Settled(*nothing), [], singles, mesh)
    listed: list[Stage] = []
    unlisted: list[Module] = []
    cells_left = _MAX_CELLS
    for part in series_parts(root):
        if part.kind == "block":
            listed.append(_as_hazards(singles[part.block]))
            continue
        own = [singles[block] for block in _blocks_of(part)]
        rows = math.prod(len(each.picks) for each in own)
        cells = rows * len(weights)
        if rows <= _LISTED and cells <= cells_left:
            network = Network(part, _blocks_of(part), count)
            if cells * network.size <= _MAX_LISTING_WORK and has_time(cells * network.size):
                listed.append(_as_hazards(_combined(own, network, weights)))
                cells_left -= cells
                continue
        unlisted.append(part)
    for block in sorted(set(range(count)) - set(_blocks_of(root))):
        # It cannot matter, but it may still use something.
        listed.append(singles[block]._replace(levels=np.zeros_like(singles[block].levels)))
    if not unlisted:
        return Stages(weights, Settled(*nothing), listed, [], None)
    rest = unlisted[0] if len(unlisted) == 1 else Module("series", parts=tuple(unlisted))
    blocks = _blocks_of(rest)
    meshed = [singles[block] for block in blocks]
    return Stages(weights, Settled(*nothing), listed, meshed, Network(rest, blocks, count))


def _blocks_of(module: Module) -> list[int]:
    return [each.block for each in module.bottom_up() if each.kind == "block"]


def _single(block: int, uses: Floats, failures: Floats, weights: Floats) -> Stage:
    """Without the rows that no budget can afford."""
    stage = Stage([block], np.arange(len(uses))[:, None], uses, failures)
    return _sorted(stage.take(np.asarray(np.isfinite(uses).all(axis=1))), weights)


def _sorted(stage: Stage, weights: Floats) -> Stage:
    return stage.take(np.argsort(stage.levels @ weights, kind="stable"))


def _combined(singles: list[Stage], network: Network, weights: Floats) -> Stage:
    """Every combination of the blocks' rows, with the failure of their network."""
    rows = np.zeros((0, 1), dtype=np.int64)
    for each in singles:
        size = len(each.picks)
        rows = np.vstack((rows.repeat(size, axis=1), np.tile(np.arange(size), rows.shape[1])))
    taken = [each.take(own) for each, own in zip(singles, rows, strict=True)]
    stage = Stage(
        [each.blocks[0] for each in singles],
        np.hstack([each.picks for each in taken]),
        np.sum([each.uses for each in taken], axis=0),
        network.failure(with_successes(np.array([each.levels for each in taken]))),
    )
    return _sorted(stage, weights)


def _as_hazards(stage: Stage) -> Stage:
    return stage._replace(levels=np.fmin(-np.log1p(-stage.levels), -LOG_FLOOR))
