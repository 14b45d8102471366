"""A network as stages in series, each with the distribution of its output for each way to build it.

Stages share no block, and the system delivers the least of their outputs.
"""

import itertools
import math
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from rbd_plugins.capacity._distribution import Distribution, Steps, certain
from rbd_plugins.capacity._goals import goals_of
from rbd_plugins.capacity._network import SOURCE, TARGET, Link, Network
from rbd_plugins.capacity._output import output_of, sections_of
from rbd_plugins.capacity._plant import Plant, flows_in
from rbd_plugins.capacity._sweep import Budget
from rbdengine.plugin import Floats, Search, TooLargeError, kernel, undominated

#: The most states of a stage's blocks, and entries of its table, that are worked through.
_MAX_STATES, _MAX_CELLS = 1_000_000, 30_000_000
#: A stage with more states is solved once for each of at most so many designs.
_MAX_SOLVED = 5000


class Stage(NamedTuple):
    blocks: list[int]
    #: By row: each block's choice, the uses, and the chance of each of the rising `values`.
    choices: Steps
    use: Floats
    chances: Floats
    values: Steps

    def take(self, rows: Any) -> "Stage":
        return Stage(
            self.blocks, self.choices[rows], self.use[rows], self.chances[rows], self.values
        )

    def below(self, levels: Any) -> Floats:
        """By row and level, the chance of a lower output."""
        sums = np.hstack((np.zeros((len(self.use), 1)), self.chances.cumsum(axis=1)))
        return np.asarray(np.minimum(sums[:, np.searchsorted(self.values, levels)], 1.0))

    def undominated(self, levels: Any) -> "Stage":
        return self.take(undominated(np.hstack((self.use, self.below(levels)))))


def parts_of(network: Network) -> list[tuple[list[int], Network]]:
    """The blocks of each stage, and the network in which the other stages are wires."""
    graph = nx.Graph([each[:2] for each in network.links])
    if network.voters or not nx.has_path(graph, SOURCE, TARGET):
        # A voter may count the input that a wire would take the place of.
        return [(sorted({x.block for x in network.links if x.block is not None}), network)]
    sections = sections_of(network.links)
    joined = nx.Graph(
        (at, (x.block,))
        for at, (*_, own) in enumerate(sections)
        for x in own
        if x.block is not None
    )
    found = []
    for members in nx.connected_components(joined):
        own = [sections[at] for at in sorted(x for x in members if isinstance(x, int))]
        ends = [SOURCE, *(end for each in own for end in each[:2]), TARGET]
        wires = [
            Link(a, b, False, None) for a, b in zip(ends[::2], ends[1::2], strict=True) if a != b
        ]
        blocks = sorted(x[0] for x in members if isinstance(x, tuple))
        found.append((blocks, network._replace(links=[*wires, *(x for *_, y in own for x in y)])))
    return found


def stages_of(plant: Plant, search: Search, is_monotone: bool) -> list[Stage]:
    """With `is_monotone`, more output at less use is never worse. Raises `TooLargeError`."""
    singles = [_single(plant, at, space) for at, space in enumerate(search.problem.blocks)]
    if is_monotone:
        singles = [x.undominated(x.values) if len(x.use) < _MAX_SOLVED else x for x in singles]
    stages, placed = [], set()
    for blocks, network in parts_of(plant.network):
        own = [singles[each] for each in blocks]
        is_alone = sum(x.block is not None for x in network.links) == 1 == len(own)
        is_chain = len(network.links) <= 3 and all(x.tail != TARGET for x in network.links)
        is_direct = is_alone and is_chain and _passes(network, len(singles))
        stages.append(own[0] if is_direct else _joined(own, network, plant.scale.peak, search))
        placed.update(blocks)
    for each in (x for at, x in enumerate(singles) if at not in placed):
        # It cannot matter, but it may still use something.
        always = np.ones((len(each.use), 1))
        stages.append(each._replace(chances=always, values=np.array([plant.scale.peak])))
    return stages


def _passes(network: Network, count: int) -> bool:
    """Whether its one block is in the way of the flow, and points the right way."""
    return bool(output_of(network, [certain(1)] * count, 2, Budget()).values[0] == 1)


def _single(plant: Plant, block: int, space: Any) -> Stage:
    choices = np.arange(space.size)[:, None]
    if space.model.block.mixes and (chances := _of_mixes(plant, space.model, space.picks)).size:
        values = np.flatnonzero(chances.any(axis=0))
        return Stage([block], choices, space.use, chances[:, values], values)
    carrier = plant.carrier(plant.system.instants.when, plant.scale.peak)
    designs = (space.design(each, math.nan) for each in range(space.size))
    outputs = [carrier.of(space.model, space.model.groups(each)) for each in designs]
    return Stage([block], choices, space.use, *_aligned(outputs))


def _aligned(outputs: list[Distribution]) -> tuple[Floats, Steps]:
    values = np.unique(np.concatenate([each.values for each in outputs]))
    if len(outputs) * len(values) > _MAX_CELLS:
        raise TooLargeError("a stage has too many outputs")
    chances = np.zeros((len(outputs), len(values)))
    for row, each in zip(chances, outputs, strict=True):
        row[np.searchsorted(values, each.values)] = each.chances
    return chances, values


def _joined(own: list[Stage], network: Network, most: int, search: Search) -> Stage:
    """Every combination of the rows of some blocks."""
    blocks, sizes = [each.blocks[0] for each in own], [len(each.use) for each in own]
    place = {block: at for at, block in enumerate(blocks)}
    links = [x._replace(block=None if x.block is None else place[x.block]) for x in network.links]
    network, widths = network._replace(links=links), [len(each.values) for each in own]
    if math.prod(widths) <= _MAX_STATES and len(own) < 30:
        states = np.array(np.meshgrid(*(x.values for x in own), indexing="ij"))
        flows = flows_in(network, states.reshape(len(own), -1).T, most)
        values, places = np.unique(flows.astype(np.int64), return_inverse=True)
        if math.prod(map(max, sizes, widths)) * len(values) > _MAX_CELLS:
            raise TooLargeError("a stage has too many designs")
        # Each block's axis of states gives way to one of its rows.
        table = (places == np.arange(len(values))[:, None]).reshape(-1, *widths).astype(float)
        for each in own:
            table = np.tensordot(table, each.chances, (1, 1))
        chances = table.reshape(len(values), -1).T
    elif math.prod(sizes) <= _MAX_SOLVED:
        listed = [[Distribution.of(x.values, row) for row in x.chances] for x in own]
        combinations = itertools.takewhile(lambda _: search.running, itertools.product(*listed))
        outputs = [output_of(network, each, most, Budget()) for each in combinations]
        if len(outputs) < math.prod(sizes):
            raise TooLargeError("the time is up")
        chances, values = _aligned(outputs)
    else:
        raise TooLargeError("a stage has too many designs")
    rows = [
        np.arange(len(chances)) // math.prod(sizes[at + 1 :]) % size
        for at, size in enumerate(sizes)
    ]
    choices = np.hstack([each.choices[row] for each, row in zip(own, rows, strict=True)])
    use = sum(each.use[row] for each, row in zip(own, rows, strict=True))
    return Stage(blocks, choices, np.asarray(use), chances, values)


def worth_listing(plant: Plant, model: Any, counts: Steps, use: Floats) -> Any:
    """The mixes of one block for which no other has as much output at no more use."""
    goals, block = goals_of(plant.system), plant.system.blocks.index(model)
    if not goals.is_monotone or not (chances := _of_mixes(plant, model, counts)).size:
        return None
    values, levels = np.arange(plant.scale.peak + 1), np.unique(np.ceil(plant.scale.demands))
    is_alone = any(
        blocks == [block] and sum(x.block is not None for x in network.links) == 1
        for blocks, network in parts_of(plant.network)
    )
    if goals.counts_shortfall or not is_alone:
        levels = values[chances.any(axis=0)]
    stage = Stage([block], np.arange(len(use)), use, chances, values)
    return np.sort(stage.undominated(levels).choices)


def _of_mixes(plant: Plant, model: Any, counts: Steps) -> Floats:
    """By mix, the chance of each output from 0 to the peak. Empty where that is not this simple."""
    peak, (when, weights) = plant.scale.peak, plant.system.instants
    types = model.alternatives
    if model.block.k > 1 or len(weights) > 1 or len(counts) * (peak + 1) > _MAX_CELLS:
        return np.zeros(0)
    carrier = plant.carrier(when, peak)
    units, values = _aligned([carrier.of(model, [(each, 1, None)]) for each in types])
    chances = np.zeros((len(counts), peak + 1))
    partial = np.zeros((len(types) + 1, peak + 1))
    _convolve_mixes(np.ascontiguousarray(counts), values, units, partial, chances)
    return chances


@kernel
def _convolve_mixes(
    counts: Steps, values: Steps, units: Floats, partial: Floats, chances: Floats
) -> None:
    """Row t of `partial` is the output of the types before t, which neighbouring mixes share."""
    peak, types = chances.shape[1] - 1, counts.shape[1]
    partial[0, 0] = 1.0
    for row in range(len(counts)):
        first = 0
        while row and first < types and counts[row, first] == counts[row - 1, first]:
            first += 1
        for kind in range(first, types):
            own, more = partial[kind + 1], counts[row, kind]
            if row and kind == first and more > counts[row - 1, kind]:
                more -= counts[row - 1, kind]
            else:
                for output in range(peak + 1):
                    own[output] = partial[kind, output]
            for _ in range(more):
                # From the top down, so that what is moved up is not moved again.
                for output in range(peak, -1, -1):
                    chance, own[output] = own[output], 0.0
                    for state in range(len(values) if chance else 0):
                        own[min(output + values[state], peak)] += chance * units[kind, state]
        for output in range(peak + 1):
            chances[row, output] = partial[types, output]
