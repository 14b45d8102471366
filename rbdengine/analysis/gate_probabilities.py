"""The probability of each gate of a fault tree, which is that its node is not reached.

A gate whose inputs share no event follows from theirs. Any other is solved as a system of its own,
the smallest first, for as long as the work stays within a budget.
"""

from contextlib import suppress
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter

import numpy as np

from rbdengine.diagram.model import Design, Edge, Network
from rbdengine.errors import TooLargeError
from rbdengine.expressions.term import Floats
from rbdengine.structure.function import Structure
from rbdengine.system.system import System

#: The edges under all the gates that are solved on their own, and the events under one of them.
BUDGET, _MOST_EVENTS = 30_000, 100


def inputs_by_node(network: Network) -> list[list[Edge]]:
    inputs: list[list[Edge]] = [[] for _ in network.nodes]
    for edge in network.edges:
        if edge.target != network.terminals[0]:
            inputs[edge.target].append(edge)
    return inputs


def from_the_leaves(network: Network) -> list[int] | None:
    """Each node after those that feed it. `None` if the network is not that of a fault tree."""
    if not network.directed or network.mutual:
        return None
    feeding = {at: [x.source for x in each] for at, each in enumerate(inputs_by_node(network))}
    try:
        return list(TopologicalSorter(feeding).static_order())
    except CycleError:
        return None


def gate_probabilities(system: System, design: Design, budget: int = BUDGET) -> dict[str, float]:
    """By the id of its node, each that was found. All are exact."""
    network = system.diagram.network
    if system.joint or (order := from_the_leaves(network)) is None:
        return {}
    q, r = system.block_instants(design)
    inputs, weights = inputs_by_node(network), system.instants[1]
    # Sets of blocks, and of nodes, as the bits of an integer.
    events, below, shares = [0] * len(order), [0] * len(order), [False] * len(order)
    for at in order:
        parts = [_bit(network.nodes[at].block)]
        parts += (each for x in inputs[at] for each in (_bit(x.block), events[x.source]))
        for part in parts:
            shares[at] |= bool(events[at] & part)
            events[at] |= part
        below[at] = 1 << at
        for edge in inputs[at]:
            below[at] |= below[edge.source]

    def either(block: int | None, failure: Floats) -> Floats:
        return failure if block is None else q[block] + r[block] * failure

    found = {network.terminals[0]: either(network.nodes[network.terminals[0]].block, 0 * weights)}
    for at in sorted(order, key=lambda at: below[at].bit_count()):
        node = network.nodes[at]
        if at in found:
            continue
        if not shares[at] and all(edge.source in found for edge in inputs[at]):
            failures = [either(edge.block, found[edge.source]) for edge in inputs[at]]
            found[at] = either(node.block, _fewer_pass(node.min_inputs, failures, len(weights)))
        elif events[at].bit_count() <= _MOST_EVENTS and budget > 0:
            edges = tuple(edge for edge in network.edges if below[at] >> edge.target & 1)
            budget -= len(edges)
            subtree = replace(network, edges=edges, terminals=(network.terminals[0], at))
            with suppress(TooLargeError):
                found[at] = Structure(subtree, system.diagram.origin).probabilities(q, r)[0]
    return {network.nodes[at].id: float(each @ weights) for at, each in found.items()}


def _bit(block: int | None) -> int:
    return 0 if block is None else 1 << block


def _fewer_pass(need: int, failures: list[Floats], instants: int) -> Floats:
    """The chance that fewer than `need` of these independent inputs pass."""
    passing = np.zeros((need, instants))
    passing[0] = 1
    for failure in failures:
        passing[1:] = passing[1:] * failure + passing[:-1] * (1 - failure)
        passing[0] *= failure
    return np.asarray(np.minimum(passing.sum(axis=0), 1.0))
