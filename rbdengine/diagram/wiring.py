"""The network of a diagram: its nodes, edges and terminals."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from rbdengine.diagram import values
from rbdengine.diagram.direction import direction_matters
from rbdengine.diagram.model import Edge, Network, Node
from rbdengine.diagram.placement import Element, Namer, given_names
from rbdengine.diagram.positions import position_of
from rbdengine.diagram.terminals import find_terminals, likeness
from rbdengine.errors import InputError, warn
from rbdengine.formats.attributes import Attributes
from rbdengine.formats.graph import DiagramGraph, Link, describe
from rbdengine.formats.scalars import shown, truth


def build_network(
    graph: DiagramGraph, keys: Attributes, elements: Sequence[Element], blocks: Sequence[int | None]
) -> Network:
    """`elements` and `blocks` hold the graph's nodes and then its edges."""
    origin, count = graph.origin, len(graph.nodes)
    if not count:
        raise InputError(f"{origin}: it has no nodes or edges. Add the edges of the diagram.")
    nodes = tuple(
        _node(each, block, origin)
        for each, block in zip(elements[:count], blocks[:count], strict=True)
    )
    stated = _stated_direction(graph, keys)
    one_way = [_is_one_way(each, stated, origin) for each in elements[count:]]
    directed = any(one_way) if one_way else bool(stated)
    positions = {node: position for position, node in enumerate(graph.nodes)}
    edges = []
    links = (each.identity for each in elements if isinstance(each.identity, Link))
    for link, block, is_one_way in zip(links, blocks[count:], one_way, strict=True):
        edges.append(Edge(positions[link.source], positions[link.target], block))
        if directed and not is_one_way:
            edges.append(Edge(positions[link.target], positions[link.source], block))
    network = Network(
        directed,
        nodes,
        tuple(edges),
        find_terminals(keys, nodes, [given_names(each[1]) for each in elements[:count]], origin),
        block_count=len(set(blocks) - {None}),
        mutual="terminals" in keys,
    )
    _check_gates(network, origin)
    _warn_of_loose_ends(network, origin)
    if all(each is None for each in one_way):
        _warn_of_direction(network, origin)
    return network


def _node(element: Element, block: int | None, origin: str) -> Node:
    node, attributes = element
    if not attributes:
        return Node(str(node), block)
    place = f"{origin}: {describe(node)}: min_inputs"
    min_inputs = values.count(attributes["min_inputs"], place) if "min_inputs" in attributes else 1
    label = (given_names(attributes) or [""])[-1]
    return Node(str(node), block, min_inputs, label, position_of(attributes))


def _stated_direction(graph: DiagramGraph, keys: Attributes) -> bool | None:
    if "directed" not in keys:
        return graph.directed
    inner = truth(keys["directed"], f"{graph.origin}: directed")
    if graph.directed not in (None, inner):
        raise InputError(
            f"{graph.origin}: its graph key directed contradicts the kind of graph that it is. "
            "Remove the key, and give --directed or --undirected if the kind is wrong."
        )
    return inner


def _is_one_way(element: Element, stated: bool | None, origin: str) -> bool | None:
    edge, attributes = element
    if "min_inputs" in attributes:
        raise InputError(
            f"{origin}: {edge}: min_inputs makes a node a voting gate. Move it to a node, or give "
            "this edge n and k."
        )
    if "directed" in attributes:
        return truth(attributes["directed"], f"{origin}: {edge}: directed")
    return stated


def _check_gates(network: Network, origin: str) -> None:
    inputs = Counter(edge.target for edge in network.edges)
    for position, node in enumerate(network.nodes):
        if node.min_inputs == 1:
            continue
        place = f"{origin}: {describe(node.id)}: min_inputs"
        if not network.directed:
            raise InputError(
                f"{place} counts incoming edges, and this diagram is undirected. "
                'Set "directed" to true, or give --directed.'
            )
        if network.mutual:
            raise InputError(
                f"{place} counts the inputs that one source reaches, and this diagram has "
                "terminals instead. Give a source and a target."
            )
        if position == network.terminals[0]:
            raise InputError(f"{place} is set on the source, which needs no input. Remove it.")
        if node.min_inputs > inputs[position]:
            raise InputError(
                f"{place} is {node.min_inputs}, but only {inputs[position]} edge(s) come in, so it "
                "can never pass. Lower it, or add the missing edges."
            )


def _warn_of_loose_ends(network: Network, origin: str) -> None:
    """A mistyped id makes a second node, and leaves one of the two hanging."""
    degree = Counter(end for edge in network.edges for end in (edge.source, edge.target))
    alike = defaultdict(list)
    for position, node in enumerate(network.nodes):
        alike[likeness(node.id)].append(position)
    terminals = set(network.terminals)
    for group in alike.values():
        loose = [each for each in group if degree[each] < (1 if each in terminals else 2)]
        if len(group) > 1 and loose:
            first, second = (shown(network.nodes[each].id) for each in group[:2])
            warn(
                f"{origin}: {first} and {second} are two nodes, and one is a dead end. "
                "If they are one node, spell them alike."
            )
            return
    for position, node in enumerate(network.nodes):
        if node.block is not None and not degree[position] and position not in terminals:
            warn(
                f"{origin}: {describe(node.id)} is a block, but no edge touches it. "
                "Check that the edges spell its id the same way."
            )
            return


def _warn_of_direction(network: Network, origin: str) -> None:
    matters = direction_matters(network)
    if matters is not False:
        warn(
            f"{origin}: it does not say whether it is directed, so each edge works both ways; "
            f"one-way edges {'would' if matters else 'may'} give another answer. "
            'Set "directed" to true or false, or give --directed or --undirected.'
        )


def cut_at(network: Network, blocks: dict[Any, str]) -> Network:
    """The network in which no path runs through these blocks, given with their names.

    Each is left hanging from the node that it fed, so that a voting gate keeps its inputs.
    """
    nodes, edges = list(network.nodes), []
    ids = Namer({node.id for node in nodes})

    def loose_end(block: int | None) -> int:
        nodes.append(Node(ids.fresh(f"{blocks[block]} out of service")))
        return len(nodes) - 1

    cut = {at for at, node in enumerate(nodes) if node.block in blocks}
    for edge in network.edges:
        source, target = (
            loose_end(nodes[end].block) if end in cut else end for end in (edge.source, edge.target)
        )
        if edge.block in blocks and edge.source not in cut:
            source = loose_end(edge.block)
        edges.append(Edge(source, target, edge.block))
    for at in cut:
        nodes[at] = replace(nodes[at], min_inputs=1)
    return replace(network, nodes=tuple(nodes), edges=tuple(edges))
