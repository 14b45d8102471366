"""Edits to the structure of a draft. Each gives the element that should be selected next."""

from collections.abc import Iterable

import networkx as nx

from rbdengine.diagram.keys import WIRING_KEYS
from rbdengine.editor.draft import Attributes, Draft, Edge, Element
from rbdengine.errors import InputError

#: What stays on a node or edge when its block goes.
_OF_THE_PLACE = ("directed", "min_inputs")


def add_in_series(draft: Draft, element: Element | None, *, before: bool = False) -> Edge:
    """Next to a block, on a wire or at a junction; by default at the end of the diagram."""
    if element is None:
        wires = [edge for edge in draft.edges if draft.name_of(edge) is None]
        element = wires[0] if len(draft.edges) == len(wires) == 1 else _end_of(draft)
    if isinstance(element, str):
        if draft.name_of(element) is None:
            before = element == draft.graph.get("target")
        return _make_block(draft, _split(draft, element, before=before))
    if draft.name_of(element) is None:
        return _make_block(draft, element)
    return _make_block(draft, _extend(draft, element, before=before))


def add_in_parallel(draft: Draft, element: Element | None) -> Edge:
    """Beside a block; by default beside the whole diagram. On a voter, one more input."""
    if element is None and not draft.blocks():
        return add_in_series(draft, None)
    if element is None:
        end = _end_of(draft)
        if draft.votes_needed(end) > 1 or draft.name_of(end):
            _split(draft, end, before=draft.name_of(end) is None)
        start = draft.terminals()[0]
        if draft.name_of(start):
            _split(draft, start, before=True)
        return _add_block(draft, draft.terminals()[0], _end_of(draft), {})
    if isinstance(element, str) and draft.name_of(element) is None:
        inputs = [edge for edge in draft.edges if edge.target == element]
        if draft.votes_needed(element) == 1 or not inputs:
            raise InputError("Select a block to add another in parallel, or link two junctions.")
        return _add_block(draft, _forks(draft, inputs[-1]), element, _flow(inputs[-1]))
    first, last = _enclose(draft, element)
    if draft.votes_needed(last.target) > 1:  # Otherwise the new block would get a vote of its own.
        _extend(draft, last, before=False)
    return _add_block(draft, first.source, last.target, _flow(last), after=last)


def add_voter(draft: Draft, element: Element | None) -> str:
    """Make a block one of three that vote two out of three."""
    if "terminals" in draft.graph:
        raise InputError("A voter needs a source and a target, and this diagram has terminals.")
    if element is None or draft.name_of(element) is None:
        element = add_in_series(draft, element)
    first, last = _enclose(draft, element)
    outlet = _extend(draft, last, before=False)
    for edge in (first, last, outlet):
        _set_one_way(draft, edge, True)
    gate, latest = last.target, last
    draft.nodes[gate]["min_inputs"] = 2
    for _ in range(2):
        latest = _add_block(draft, first.source, gate, _flow(last), after=latest)
    _dissolve(draft, outlet)
    return last.target


def link(draft: Draft, start: str, end: str) -> Edge:
    """A new block between two nodes: with the flow, or both ways where it runs across the flow."""
    if start == end or not {start, end} <= draft.nodes.keys():
        raise InputError("A link joins two different junctions. Choose another one.")
    flow = nx.DiGraph(edge.ends for edge in draft.edges if draft.is_one_way(edge))
    flow.add_nodes_from((start, end))
    if nx.has_path(flow, end, start):
        start, end = end, start
    has_voter = max(map(draft.votes_needed, (start, end))) > 1
    edge = _add_block(draft, start, end, {})
    _set_one_way(draft, edge, has_voter or nx.has_path(flow, start, end))
    return edge


def set_flow(draft: Draft, edge: Edge, start: str | None) -> None:
    """Let an edge pass only from `start`, or else both ways."""
    if start == edge.target:
        edge.source, edge.target = edge.target, edge.source
    _set_one_way(draft, edge, start is not None)


def delete(draft: Draft, element: Element) -> None:
    """A block in series leaves a wire, and any other a gap. A voter becomes a plain junction."""
    name, attributes = draft.name_of(element), draft.attributes(element)
    data = {key: value for key, value in attributes.items() if key not in WIRING_KEYS}
    if isinstance(element, Edge):
        if name is not None and _is_in_series(draft, element):
            element.attributes = _flow(element)
            _dissolve(draft, element)
            _tidy(draft, element.ends)
        else:
            _remove(draft, [element])
    elif name is not None and _has_alternative(draft, element):
        edges = draft.edges_at(element)
        draft.nodes[element] = {}
        _remove(draft, edges)
    elif name is not None:
        draft.nodes[element] = {key: attributes[key] for key in _OF_THE_PLACE if key in attributes}
        _tidy(draft, [element])
    elif "min_inputs" in attributes:
        del attributes["min_inputs"]
    elif draft.edges_at(element) or element in draft.terminals():
        raise InputError("A junction goes by itself when the blocks at it are deleted.")
    else:
        del draft.nodes[element]
    if name is not None and name in draft.blocks():  # It appears elsewhere, and keeps its data.
        heir = draft.attributes(draft.appearances(name)[0])
        heir.update(data | heir)


def _end_of(draft: Draft) -> str:
    if "terminals" in draft.graph or len(draft.terminals()) != 2:
        raise InputError("Select a block or a junction first.")
    return draft.terminals()[1]


def _flow(edge: Edge) -> Attributes:
    return {key: value for key, value in edge.attributes.items() if key == "directed"}


def _set_one_way(draft: Draft, edge: Edge, one_way: bool) -> None:
    edge.attributes.pop("directed", None)
    if one_way != bool(draft.directed):
        edge.attributes["directed"] = one_way


def _make_block(draft: Draft, wire: Edge) -> Edge:
    wire.attributes = {"block": draft.new_block_name(), **wire.attributes}
    return wire


def _add_block(
    draft: Draft, start: str, end: str, flow: Attributes, after: Edge | None = None
) -> Edge:
    edge = _make_block(draft, Edge(start, end, flow))
    draft.edges.insert(len(draft.edges) if after is None else draft.edges.index(after) + 1, edge)
    return edge


def _forks(draft: Draft, edge: Edge) -> str:
    """The node at which the chain that ends with `edge` leaves its neighbours."""
    seen = {edge.target}
    while edge.source not in seen and edge.source not in draft.terminals():
        seen.add(edge.source)
        others = [each for each in draft.edges_at(edge.source) if each is not edge]
        if len(others) != 1 or others[0].target != edge.source:
            break
        edge = others[0]
    return edge.source


def _distances(draft: Draft) -> dict[str, int]:
    """Steps from the first terminal, which tell the near end of a two-way edge from the far."""
    graph = nx.Graph(edge.ends for edge in draft.edges)
    graph.add_nodes_from(draft.nodes)
    start = (draft.terminals() or list(draft.nodes))[0]
    return dict.fromkeys(draft.nodes, 0) | nx.single_source_shortest_path_length(graph, start)


def _face_forwards(draft: Draft, edge: Edge) -> None:
    if not draft.is_one_way(edge):
        distance = _distances(draft) | {str(draft.graph.get("target")): len(draft.nodes)}
        if distance[edge.target] < distance[edge.source]:
            edge.source, edge.target = edge.target, edge.source


def _extend(draft: Draft, edge: Edge, *, before: bool) -> Edge:
    """Put a junction and a wire at one end of an edge; gives the wire."""
    _face_forwards(draft, edge)
    junction = draft.new_junction()
    if before:
        wire, edge.source = Edge(edge.source, junction, _flow(edge)), junction
    else:
        wire, edge.target = Edge(junction, edge.target, _flow(edge)), junction
    draft.edges.insert(draft.edges.index(edge) + (not before), wire)
    return wire


def _split(draft: Draft, node: str, *, before: bool) -> Edge:
    """Move the edges on one side of a node to a new junction; gives the wire between the two."""
    edges, sides = draft.edges_at(node), _sides(draft, node)
    junction = draft.new_junction()
    for edge in sides[not before]:
        _move(edge, node, junction)
    if before and "min_inputs" in draft.nodes[node]:
        draft.nodes[junction]["min_inputs"] = draft.nodes[node].pop("min_inputs")
    if draft.graph.get(terminal := "source" if before else "target") == node:
        draft.graph[terminal] = junction
    wire = Edge(junction, node) if before else Edge(node, junction)
    _set_one_way(draft, wire, any(map(draft.is_one_way, edges)) if edges else bool(draft.directed))
    draft.edges.insert(max(map(draft.edges.index, sides[0]), default=-1) + 1, wire)
    return wire


def _sides(draft: Draft, node: str) -> tuple[list[Edge], list[Edge]]:
    """The edges that lead to a node, and those that lead on."""
    edges = draft.edges_at(node)
    if node == draft.graph.get("source"):
        return [], edges
    if node == draft.graph.get("target"):
        return edges, []
    distance = _distances(draft) | {str(draft.graph.get("target")): len(draft.nodes)}
    if draft.name_of(node) is not None and not all(map(draft.is_one_way, edges)):
        if len(edges) > 2 or node in draft.terminals():
            raise InputError(
                "Two-way links meet at this block from several sides, so it has no before and "
                "after. Give it more units, or add a block to one of its links."
            )
        edges.sort(key=lambda edge: distance[edge.other(node)])
        return edges[:1], edges[1:]

    def leads_in(edge: Edge) -> bool:
        if draft.is_one_way(edge):
            return edge.target == node
        return distance[edge.other(node)] <= distance[node]

    return [each for each in edges if leads_in(each)], [e for e in edges if not leads_in(e)]


def _enclose(draft: Draft, element: Element) -> tuple[Edge, Edge]:
    """The edges by which a block is entered and left: its own, or new wires around its node."""
    if isinstance(element, Edge):
        _face_forwards(draft, element)
        for end, before in zip(element.ends, (True, False), strict=True):
            # A block on a node would lose its two sides to a third two-way link.
            if draft.name_of(end) and not all(map(draft.is_one_way, draft.edges_at(end))):
                _extend(draft, element, before=before)
        return element, element
    return _split(draft, element, before=True), _split(draft, element, before=False)


def _move(edge: Edge, old: str, new: str) -> None:
    edge.source, edge.target = (new if end == old else end for end in edge.ends)


def _is_in_series(draft: Draft, edge: Edge) -> bool:
    """Whether it is the only way on from one of its ends, once all other parts are reduced."""
    graph = nx.Graph(each.ends for each in draft.edges if each is not edge)
    graph.add_nodes_from(edge.ends)
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    terminals = set(draft.terminals())
    waiting = set(graph)
    while waiting:
        node = waiting.pop()
        if node not in terminals and node not in edge.ends and len(graph[node]) <= 2:
            neighbours = list(graph[node])
            graph.remove_node(node)
            nx.add_path(graph, neighbours)
            waiting.update(neighbours)
    if edge.source == edge.target or graph.has_edge(*edge.ends):
        return False
    ways = [len(graph[end]) + (end in terminals) for end in edge.ends]
    return min(ways) > 0 and (min(ways) == 1 or not nx.has_path(graph, *edge.ends))


def _has_alternative(draft: Draft, node: str) -> bool:
    """Whether a block on a node hangs on plain wires, between neighbours that have other ways."""
    edges, terminals = draft.edges_at(node), draft.terminals()
    if node in terminals or any(map(draft.name_of, edges)):
        return False
    rest = [edge for edge in draft.edges if node not in edge.ends]

    def has_another_way(edge: Edge) -> bool:
        neighbour = edge.other(node)
        if not draft.is_one_way(edge):
            return sum(neighbour in each.ends for each in rest) + (neighbour in terminals) > 1
        side = edge.ends.index(neighbour)
        return any(each.ends[side] == neighbour for each in rest)

    graph = nx.Graph(edge.ends for edge in rest)
    neighbours = {edge.other(node) for edge in edges}
    return all(map(has_another_way, edges)) and (
        not edges or any(neighbours <= part for part in nx.connected_components(graph))
    )


def _remove(draft: Draft, edges: list[Edge]) -> None:
    draft.edges = [edge for edge in draft.edges if edge not in edges]
    ends = list(dict.fromkeys(end for edge in edges for end in edge.ends))
    for node in ends:
        inputs = sum(edge.target == node for edge in draft.edges)
        if node in draft.nodes and draft.votes_needed(node) > max(inputs, 1):
            draft.nodes[node]["min_inputs"] = inputs
            if inputs < 2:
                del draft.nodes[node]["min_inputs"]
    _tidy(draft, ends)


def _is_bare(draft: Draft, node: str) -> bool:
    return not draft.nodes[node] and node not in draft.terminals()


def _tidy(draft: Draft, nodes: Iterable[str]) -> None:
    """Take away the junctions and wires that an edit has left with nothing to do."""
    for node in nodes:
        if node in draft.nodes and _is_bare(draft, node):
            edges = draft.edges_at(node)
            wires = [edge for edge in edges if edge.attributes == _flow(edge)]
            if not edges:
                del draft.nodes[node]
            elif len(edges) == 1 and wires:
                _remove(draft, wires)
            elif len(edges) == 2 and wires:
                _dissolve(draft, wires[0])
                _tidy(draft, wires[0].ends * (wires[0] not in draft.edges))


def _dissolve(draft: Draft, wire: Edge) -> None:
    """Make one node of a wire's two ends, where that changes no path and loses no attribute."""
    start, end = wire.ends
    at_start, at_end = ([e for e in draft.edges_at(node) if e is not wire] for node in wire.ends)
    if start == end or any(edge in at_end for edge in at_start):
        return
    if draft.is_one_way(wire):
        only_exit = all(draft.is_one_way(edge) and edge.target == start for edge in at_start)
        only_entry = all(draft.is_one_way(edge) and edge.source == end for edge in at_end)
        is_voter = draft.nodes[start].keys() == {"min_inputs"} and start not in draft.terminals()
        if is_voter and only_exit and only_entry and not draft.nodes[end]:
            draft.nodes[end], draft.nodes[start] = draft.nodes[start], {}
            at_start = at_start[:1]
        start_may_go = only_exit and (draft.votes_needed(end) == 1 or len(at_start) == 1)
        end_may_go = only_entry
    else:
        start_may_go, end_may_go = (
            draft.votes_needed(kept) == 1 and (draft.name_of(kept) is None or len(others) == 1)
            for kept, others in ((end, at_start), (start, at_end))
        )
    for gone, kept, may_go in ((end, start, end_may_go), (start, end, start_may_go)):
        if may_go and _is_bare(draft, gone):
            draft.edges.remove(wire)
            for edge in draft.edges_at(gone):
                _move(edge, gone, kept)
            del draft.nodes[gone]
            return
