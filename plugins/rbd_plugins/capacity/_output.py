"""The exact distribution of a network's maximum flow.

Links in series and in parallel are merged, and the network is split where all flow passes one
node. A block that stands in several places, or before a voter, is conditioned on. What then remains
is a mesh of independent links, which is swept.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from rbd_plugins.capacity._distribution import NOTHING, Distribution, certain, mixture, vote
from rbd_plugins.capacity._network import SOURCE, TARGET, Network
from rbd_plugins.capacity._sweep import Arc, Budget, swept

#: What one link of one step of conditioning costs, in the entries of a sweep.
_WORK_A_LINK = 12_000


class _Link(NamedTuple):
    tail: int
    head: int
    is_two_way: bool
    output: Distribution
    #: The block, where it has other links too and is not certain.
    block: int | None = None

    def other(self, node: int) -> int:
        return self.tail + self.head - node

    def leads(self, start: int) -> bool:
        return self.is_two_way or self.tail == start


def output_of(
    network: Network, blocks: Sequence[Distribution], most: int, budget: Budget
) -> Distribution:
    """No flow is followed past `most`."""
    wire, uses = certain(most), Counter(each.block for each in network.links)
    links = []
    for tail, head, is_two_way, block in network.links:
        output = wire if block is None else blocks[block].capped(most)
        is_shared = uses[block] > 1 and not output.is_certain
        links.append(_Link(tail, head, is_two_way, output, block if is_shared else None))
    return _Solver(most, budget).solve(links, network.voters)


class _Solver:
    def __init__(self, most: int, budget: Budget) -> None:
        self._most, self._budget = most, budget
        self._known: dict[Any, Distribution] = {}

    def solve(self, links: list[_Link], voters: dict[int, int]) -> Distribution:
        self._budget.spend(_WORK_A_LINK * min(len(links), 5000))
        links, voters = self._reduced(links, dict(voters))
        if len(links) < 2:
            return links[0].output if links else NOTHING
        wiring = tuple(
            (*x[:3], x.block, x.output.values.tobytes(), x.output.chances.tobytes()) for x in links
        )
        if (key := (wiring, *voters.items())) not in self._known:
            self._known[key] = self._irreducible(links, voters)
        return self._known[key]

    def _irreducible(self, links: list[_Link], voters: dict[int, int]) -> Distribution:
        sections = sections_of(links)
        spans: dict[int, list[int]] = {}
        for place, (_, _, own) in enumerate(sections):
            for block in {each.block for each in own if each.block is not None}:
                spans.setdefault(block, []).append(place)
        widest = max(spans, key=lambda block: np.ptp(spans[block]), default=None)
        # A part that is solved alone gets a wire from the source and one to the target again.
        outer = (x for *_, (x, *more) in sections if not more and min(x[:2]) <= TARGET)
        wires = sum(each.output.values[0] >= self._most for each in outer)
        if len(sections) - wires > 1 and (widest is None or len(spans[widest]) == 1):
            found = certain(self._most)
            for start, end, own in sections:
                inside = {
                    x: k for x, k in voters.items() if x != start and any(y.head == x for y in own)
                }
                ends = [self._wire(SOURCE, start)] if start != SOURCE else []
                ends += [self._wire(end, TARGET)] if end != TARGET else []
                found = found.least(self.solve([*own, *ends], inside))
            return found
        if widest is not None:
            output = next(each.output for each in links if each.block == widest)
            return mixture(
                (
                    chance,
                    self.solve(
                        [_as(x, certain(value)) if x.block == widest else x for x in links], voters
                    ),
                )
                for value, chance in zip(
                    output.values.tolist(), output.chances.tolist(), strict=True
                )
            )
        if voters:
            return self._with_voters(links, voters)
        return swept([Arc(*each[:4]) for each in links], self._most, self._budget)

    def _wire(self, tail: int, head: int) -> _Link:
        return _Link(tail, head, False, certain(self._most))

    def _with_voters(self, links: list[_Link], voters: dict[int, int]) -> Distribution:
        """Settle, link by link, whether what leads to a voter carries anything."""
        graph = _graph(links)
        before = set(voters).union(*(nx.ancestors(graph, each) for each in voters))
        for place, link in enumerate(links):
            if link.head in before and not link.output.values[0]:
                idle, rest = link.output.chances[0], link.output.chances[1:]
                carrying = _as(link, Distribution(link.output.values[1:], rest / rest.sum()))
                without = links[:place] + links[place + 1 :]
                cases = (idle, without), (rest.sum(), [*without, carrying])
                return mixture((chance, self.solve(each, voters)) for chance, each in cases)
        reached, missing = [SOURCE], Counter(voters)
        for node in reached:
            for link in (x for x in links if node in x[:2] and x.leads(node)):
                missing[link.other(node)] -= 1
                if missing[link.other(node)] <= 0 and link.other(node) not in reached:
                    reached.append(link.other(node))
        return self.solve([x for x in links if x.head not in voters or x.head in reached], {})

    def _reduced(
        self, given: list[_Link], voters: dict[int, int]
    ) -> tuple[list[_Link], dict[int, int]]:
        links = dict(enumerate(x for x in given if x.tail != x.head and x.output.values[-1]))
        uses = Counter(each.block for each in links.values())
        at: dict[int, set[int]] = {}
        for number, link in links.items():
            links[number] = link if uses[link.block] > 1 else link._replace(block=None)
            for node in link[:2]:
                at.setdefault(node, set()).add(number)
        pending, fresh = dict.fromkeys(at), len(given)
        while pending:
            node, _ = pending.popitem()
            own = {number: links[number] for number in sorted(at[node])}
            if change := next(self._changes(node, own, voters), None):
                for number in change[0]:
                    for end in links.pop(number)[:2]:
                        at[end].remove(number)
                        pending[end] = None
                for link in (x for x in change[1] if x.tail != x.head and x.output.values[-1]):
                    links[fresh := fresh + 1] = link
                    for end in link[:2]:
                        at[end].add(fresh)
                        pending[end] = None
        kept = list(links.values())
        graph = _graph(kept)
        useful = (nx.descendants(graph, SOURCE) | {SOURCE}) & (
            nx.ancestors(graph, TARGET) | {TARGET}
        )
        if any(not useful.issuperset(each[:2]) for each in kept):
            return self._reduced([x for x in kept if useful.issuperset(x[:2])], voters)
        return kept, {node: k for node, k in voters.items() if at.get(node)}

    def _changes(
        self, node: int, own: dict[int, _Link], voters: dict[int, int]
    ) -> Iterator[tuple[list[int], list[_Link]]]:
        """Links at this node, and what may take their place."""
        free = {number: link for number, link in own.items() if link.block is None}
        if node in voters:
            inputs = {number: link for number, link in own.items() if link.head == node}
            if inputs.keys() <= free.keys() and len({x.tail for x in inputs.values()}) == 1:
                output = vote((x.output for x in inputs.values()), voters.pop(node), self._most)
                yield list(inputs), [_as(next(iter(inputs.values())), output)]
            return
        parallel: dict[Any, list[int]] = {}
        for number, link in free.items():
            if link.other(node) not in voters or link.head == node:
                parallel.setdefault(
                    (frozenset(link[:2]) if link.is_two_way else link[:2]), []
                ).append(number)
        for numbers in (each for each in parallel.values() if len(each) > 1):
            total = own[numbers[0]].output
            for number in numbers[1:]:
                total = total.plus(own[number].output, self._most)
            yield numbers, [_as(own[numbers[0]], total)]
        if node <= TARGET or not own:
            return
        if len({each.other(node) for each in own.values()}) == 1 and not voters:
            yield list(own), []
        if len(own) == 2 == len(free):
            first, second = own.values()
            start, end = first.other(node), second.other(node)
            forward, back = (
                first.leads(start) and second.leads(node),
                second.leads(end) and first.leads(node),
            )
            tail, head = (start, end) if forward else (end, start)
            merged = _Link(tail, head, forward and back, first.output.least(second.output))
            if start != end:
                yield list(own), [merged] if forward or back else []
        for number, link in free.items():
            other = link.other(node)
            # A wire joins two nodes into one if it works both ways, or is this node's only way in
            # or out.
            is_only_way = all(
                not x.is_two_way and (x.head == node) != (link.head == node)
                for n, x in own.items()
                if n != number
            )
            if (
                link.output.values[0] >= self._most
                and (link.is_two_way or is_only_way)
                and not (link.head == other and other in voters)
            ):
                moved = (
                    x._replace(tail=other) if x.tail == node else x._replace(head=other)
                    for n, x in own.items()
                    if n != number
                )
                if other not in voters or is_only_way:
                    yield list(own), list(moved)


def _as(link: _Link, output: Distribution) -> _Link:
    return link._replace(output=output, block=None)


def _graph(links: Sequence[_Link]) -> nx.DiGraph:
    graph = nx.DiGraph([each[:2] for each in links])
    graph.add_edges_from(each[1::-1] for each in links if each.is_two_way)
    graph.add_nodes_from((SOURCE, TARGET))
    return graph


def sections_of(links: list[Any]) -> list[tuple[int, int, list[Any]]]:
    """The parts between the nodes that all flow passes, in order, each with its two ends."""
    graph = nx.Graph([each[:2] for each in links])
    pieces = {
        frozenset(x): at
        for at, each in enumerate(nx.biconnected_component_edges(graph))
        for x in each
    }
    path, sections = (
        nx.shortest_path(graph, SOURCE, TARGET),
        dict[int, tuple[int, int, list[_Link]]](),
    )
    for start, end in pairwise(path):
        piece = pieces[frozenset((start, end))]
        sections[piece] = (sections[piece][0] if piece in sections else start), end, []
    for link in links:
        if (piece := pieces[frozenset(link[:2])]) in sections:
            sections[piece][2].append(link)
    return list(sections.values())
