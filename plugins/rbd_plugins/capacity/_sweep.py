"""The distribution of the maximum flow through a mesh, by a sweep over its links.

The maximum flow is the least cut. After some links, all that matters of their capacities is the
least cut among them for each way of putting the nodes of the *frontier*, which still have links to
come, on the source's or the target's side. That table is a state, and states that are equal merge.

Many more merge once a table is made as small as it can be without changing any outcome: no entry
need pass that of a neighbouring assignment by more than the node that differs can still carry.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rbd_plugins.capacity._distribution import Distribution
from rbd_plugins.capacity._network import SOURCE, TARGET
from rbdengine.plugin import Floats, TooLargeError

#: The entries of all states at one time, and of all that are ever made.
MAX_ENTRIES, MAX_WORK = 250_000_000, 2_500_000_000
_STARTS = 12


class Arc(NamedTuple):
    tail: int
    head: int
    is_two_way: bool
    output: Distribution


class Budget:
    """The work that one question may take."""

    def __init__(self) -> None:
        self._left = MAX_WORK

    def spend(self, entries: int) -> None:
        self._left -= entries
        if self._left < 0 or entries > MAX_ENTRIES:
            raise TooLargeError("its network is too large for the exact distribution of its output")


def swept(arcs: Sequence[Arc], most: int, budget: Budget) -> Distribution:
    most = min(
        most,
        *(sum(int(x.output.values[-1]) for x in arcs if end in x[:2]) for end in (SOURCE, TARGET)),
    )
    kind = next(
        x for x in (np.uint8, np.uint16, np.uint32, np.uint64) if 2 * most <= np.iinfo(x).max
    )
    arcs = [each._replace(output=each.output.capped(most)) for each in _ordered(arcs)]
    # An axis for each node of the frontier, with 1 for the source's side, and last the states.
    tables, chances, frontier = np.zeros(1, kind), np.ones(1), list[int]()
    for done, arc in enumerate(arcs, 1):
        for node in (x for x in dict.fromkeys(arc[:2]) if x > TARGET and x not in frontier):
            budget.spend(2 * tables.size)
            tables = np.stack((tables, tables))
            frontier.insert(0, node)
        budget.spend(tables.size * len(arc.output.values))
        crossing = _crossing(arc, frontier)
        tables = np.concatenate(
            [tables + (crossing * x).astype(kind) for x in arc.output.values], axis=-1
        )
        chances = np.outer(arc.output.chances, chances).ravel()
        for node in [x for x in frontier if not any(x in each[:2] for each in arcs[done:])]:
            tables = tables.min(axis=frontier.index(node))
            frontier.remove(node)
        _tighten(tables, frontier, arcs[done:], most)
        tables, chances = _merged(tables, chances)
    return Distribution.of(tables.astype(np.int64), chances)


def _crossing(arc: Arc, frontier: list[int]) -> np.ndarray:
    """By assignment, whether the arc is in the cut."""

    def side(node: int) -> np.ndarray:
        if node <= TARGET:
            return np.array(node == SOURCE)
        return np.array([False, True]).reshape(2, *[1] * (len(frontier) - frontier.index(node)))

    tail, head = side(arc.tail), side(arc.head)
    return np.asarray(tail != head if arc.is_two_way else tail & ~head, dtype=np.int64)


def _tighten(tables: np.ndarray, frontier: list[int], rest: Sequence[Arc], most: int) -> None:
    def can_carry(node: int, end: int) -> int:
        """Out of the node for the end 0, and into it for 1."""
        own = (x for x in rest if x[end] == node or (x.is_two_way and x[1 - end] == node))
        return min(sum(int(each.output.values[-1]) for each in own), most)

    kind = tables.dtype.type
    np.minimum(tables, kind(most), out=tables)
    for axis, node in enumerate(frontier):
        with_target, with_source = np.moveaxis(tables, axis, 0)
        np.minimum(with_target, with_source + kind(can_carry(node, 0)), out=with_target)
        np.minimum(with_source, with_target + kind(can_carry(node, 1)), out=with_source)
    # All that is still to come may be put on one side, at the cost of the other terminal's arcs.
    for corner, cost in ((0, can_carry(SOURCE, 0)), (1, can_carry(TARGET, 1))):
        if cost < most:
            np.minimum(tables, tables[(corner,) * len(frontier)] + kind(cost), out=tables)


def _merged(tables: np.ndarray, chances: Floats) -> tuple[np.ndarray, Floats]:
    """States are sorted by a hash, and neighbours merge only if they are equal in full."""
    flat = tables.reshape(-1, len(chances))
    hashes = np.zeros(len(chances), np.uint64)
    for row in flat:
        hashes *= np.uint64(0x9E3779B97F4A7C15)
        hashes += row
    order = hashes.argsort()
    flat = flat.take(order, axis=1)
    starts = np.flatnonzero(np.append(True, (flat[:, 1:] != flat[:, :-1]).any(axis=0)))
    return flat.take(starts, axis=1).reshape(*tables.shape[:-1], -1), np.add.reduceat(
        chances[order], starts
    )


def _ordered(arcs: Sequence[Arc]) -> list[Arc]:
    """The order with the smallest frontiers among a few that add the best node each time."""
    neighbours: dict[int, set[int]] = {}
    for tail, head, _, _ in arcs:
        neighbours.setdefault(tail, set()).add(head)
        neighbours.setdefault(head, set()).add(tail)
    inner = {
        node: others - {SOURCE, TARGET} for node, others in neighbours.items() if node > TARGET
    }
    starts = [x for end in (SOURCE, TARGET) for x in sorted(neighbours.get(end, ())) if x in inner]
    orders = (_greedy(inner, start) for start in starts[:: 1 + len(starts) // _STARTS])
    _, order = min(orders, default=(0, []))
    rank = {SOURCE: -1, TARGET: -1} | {node: place for place, node in enumerate(order)}
    return sorted(
        arcs,
        key=lambda x: (
            sorted((rank[x.tail], rank[x.head]), reverse=True)[0] * len(rank)
            + min(rank[x.tail], rank[x.head]) % len(rank)
        ),
    )


def _greedy(neighbours: dict[int, set[int]], start: int) -> tuple[float, list[int]]:
    order, cost, frontier = [start], 0.0, [start]
    left = {node: set(others) - {start} for node, others in neighbours.items()}
    waiting = set(neighbours) - {start}
    while waiting:
        frontier = [each for each in frontier if left[each]]
        near = dict.fromkeys(x for each in frontier for x in sorted(left[each])) or sorted(waiting)
        node = min(near, key=lambda x: bool(left[x]) - sum(left[y] == {x} for y in frontier))
        for each in neighbours[node]:
            left[each].discard(node)
        waiting.remove(node)
        order.append(node)
        frontier.append(node)
        cost += 8.0 ** min(len(frontier), 100)
    return cost, order
