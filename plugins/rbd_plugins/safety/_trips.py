"""How often safe failures trip a function.

A unit with a safe failure asks for a trip until it is mended. A vote trips when k of its inputs
ask, and any other block trips the function alone. That is a structure function of its own, in
which a vote of k out of n needs n - k + 1 quiet inputs, and everything else is in series.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from rbd_plugins.safety.unit import Tested
from rbdengine.plugin import built_structure, rewriting


class Tripping(NamedTuple):
    """The share of the time that something asks for a trip, and how often it begins to."""

    share: float
    frequency: float


def has_voters(diagram: Any) -> bool:
    return any(node.min_inputs > 1 for node in diagram.network.nodes)


def of_system(diagram: Any, models: Sequence[Any], design: Any) -> Tripping:
    blocks = [of_block([(x, n) for x, n, _ in model.groups(design)]) for model in models]
    if not has_voters(diagram):
        # Leaving out a block in series does not keep the others from tripping.
        relevant = built_structure(diagram, design).relevant_blocks() or range(len(blocks))
        return _any([blocks[index] for index in sorted(relevant)])
    quiet = built_structure(replace(diagram, network=_quiet_network(diagram.network)), {})
    shares, frequencies = np.transpose(blocks)
    frequency = float(quiet.birnbaum(shares, 1 - shares) @ frequencies)
    return Tripping(quiet.probabilities(shares, 1 - shares)[0], frequency)


def of_block(groups: Sequence[tuple[Any, int]]) -> Tripping:
    """Of a block with these alternatives, each with its number of units."""
    if not groups:
        return Tripping(0.0, 0.0)
    first = groups[0][0]
    units = []
    for alternative, n in groups:
        if alternative.component.diagram:
            unit = of_system(
                alternative.component.diagram, alternative.inner_blocks, alternative.inner
            )
            unit = _any([unit] * alternative.component.quantity)
        else:
            unit = _of_unit(alternative.unit() if alternative.part else None)
        units += [unit] * (first.block.k if first.strategy.model.spares_wait else n)
    shared = _of_unit(first.unit().shared if first.part else None)
    return _any([_any(units) if first.block.k == 1 else _vote(first.block.k, units), shared])


def _of_unit(unit: Any) -> Tripping:
    if not isinstance(unit, Tested) or not unit.safe:
        return Tripping(0.0, 0.0)
    rate = unit.safe * unit.parts
    return Tripping(rate * unit.repair / (1 + rate * unit.repair), rate / (1 + rate * unit.repair))


def _any(parts: Sequence[Tripping]) -> Tripping:
    """Each trip counts, also the rare one that falls into the repair of another."""
    share = -math.expm1(sum(math.log1p(-each.share) for each in parts))
    return Tripping(share, math.fsum(each.frequency for each in parts))


def _vote(k: int, units: Sequence[Tripping]) -> Tripping:
    # By the number of inputs that ask: its chance, and how often one more begins to.
    chances, rising, enough = np.eye(1, k)[0], np.zeros(k), 0.0
    for share, frequency in units:
        enough += chances[-1] * share
        rising = _with_one_more(rising, share) + frequency * chances
        chances = _with_one_more(chances, share)
    return Tripping(float(enough), float(rising[-1]))


def _with_one_more(by_count: Any, share: float) -> Any:
    return (1 - share) * by_count + share * np.append(0, by_count[:-1])


def _quiet_network(network: Any) -> Any:
    """The network that works while nothing trips."""
    entering: dict[int, list[Any]] = {}
    for edge in network.edges:
        entering.setdefault(edge.target, []).append(edge)
    voters = [at for at, node in enumerate(network.nodes) if node.min_inputs > 1]
    place = {voter: at for at, voter in enumerate(voters, 1)}
    needs = [1, *(len(entering[x]) - network.nodes[x].min_inputs + 1 for x in voters)]
    edges: list[Any] = []

    def all_quiet(node: int, block: int | None) -> int:
        """A new node that passes while all is quiet before this one, back to any voter."""
        blocks, nodes = {block}, [node]
        for each in nodes:
            blocks.add(network.nodes[each].block)
            for edge in () if each in place else entering.get(each, ()):
                blocks.add(edge.block)
                nodes += [] if edge.source in nodes else [edge.source]
        inputs = [(0, x) for x in blocks] + [(place[x], None) for x in nodes if x in place]
        edges.extend(rewriting.Edge(source, len(needs), x) for source, x in inputs)
        needs.append(len(inputs))
        return len(needs) - 1

    for voter in voters:
        for edge in entering[voter]:
            edges.append(rewriting.Edge(all_quiet(edge.source, edge.block), place[voter]))
    target = all_quiet(network.terminals[-1], None)
    nodes = tuple(rewriting.Node(str(at), min_inputs=x) for at, x in enumerate(needs))
    return rewriting.Network(True, nodes, tuple(edges), (0, target), network.block_count)
