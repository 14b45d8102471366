"""The graph of record: what a file holds, as a networkx graph, before it means anything."""

from collections.abc import Callable, Iterator
from decimal import Decimal
from operator import itemgetter
from typing import Any, NamedTuple

import networkx as nx

from rbdengine.errors import InputError
from rbdengine.formats.attributes import Attributes, merge, plain
from rbdengine.formats.keys import fold, is_blank, spelled
from rbdengine.formats.limits import ELEMENTS, VALUES
from rbdengine.formats.scalars import name_text, shown, truth


class Link(NamedTuple):
    """An edge as it was written. `attributes` is the graph's own dict."""

    source: str
    target: str
    attributes: Attributes
    line: int | None = None

    def __str__(self) -> str:
        line = f" (line {self.line})" if self.line else ""
        return f"edge from {shown(self.source)} to {shown(self.target)}{line}"


def describe(element: str | Link) -> str:
    return str(element) if isinstance(element, Link) else f"node {shown(element)}"


class DiagramGraph(nx.MultiDiGraph):
    """A multigraph whose edges point the way they were written, and whose keys give their order.

    Ids are text. Whether the edges work one way is not told by the class but by `directed`, since
    an undirected file may be read with `--directed`.
    """

    def __init__(self, *, origin: str = "graph", directed: bool | None = None) -> None:
        super().__init__()
        #: The file that messages name.
        self.origin = origin
        #: `None` when the file does not say.
        self.directed = directed
        #: Kinds of decoration that the file holds and no attribute does.
        self.left_out: set[str] = set()
        self._lines: dict[int, int | None] = {}
        self._next_key = self._values = 0

    def add_edge(self, source: str, target: str, /, key: int | None = None, **more: Any) -> int:
        key = self._next_key if key is None else key
        self._next_key = max(self._next_key, key + 1)
        super().add_edge(source, target, key, **more)
        return key

    def add_node(self, node: str, /, **attributes: Any) -> None:
        """Add a node, or attributes that do not contradict those that it has."""
        super().add_node(node)
        if attributes:
            merge(self.nodes[node], attributes, f"{self.origin}: {describe(node)}")
        self.count(attributes)

    def add_link(
        self, source: str, target: str, attributes: Attributes, line: int | None = None
    ) -> Attributes:
        """Add an edge after all others, with attributes of any name; gives the edge's own dict."""
        key = super().add_edge(source, target, self._next_key)
        self._lines[key], self._next_key = line, key + 1
        own: Attributes = self.get_edge_data(source, target, key)
        own.update(attributes)
        self.count(attributes)
        return own

    def count(self, attributes: Attributes) -> None:
        """Hold the size limits as the graph grows by these attributes."""
        self._values += len(attributes)
        if len(self) + self._next_key > ELEMENTS.most or self._values > VALUES.most:
            raise (VALUES if self._values > VALUES.most else ELEMENTS).error(self.origin)

    def links(self) -> list[Link]:
        """The edges in the order of the file."""
        edges = [
            (key, Link(source, target, attributes, self._lines.get(key)))
            for source, targets in self.adjacency()
            for target, parallel in targets.items()
            for key, attributes in parallel.items()
        ]
        return [edge for _, edge in sorted(edges, key=itemgetter(0))]

    def elements(self) -> Iterator[tuple[str | Link, Attributes]]:
        """Every node's id and then every edge, each with its attributes."""
        yield from self.nodes(data=True)
        yield from ((edge, edge.attributes) for edge in self.links())

    def copy(self) -> "DiagramGraph":
        """A copy that shares no value with this graph."""
        return from_networkx(self)


def from_networkx(given: nx.Graph, origin: str | None = None) -> DiagramGraph:
    """A copy of any networkx graph, with ids as text and values as a file would hold them."""
    if not isinstance(given, nx.Graph):
        raise InputError(
            f"A diagram cannot be read from a {type(given).__name__}. "
            "Give a path, the name of a bundled diagram, or a networkx graph, or see help(load)."
        )
    if isinstance(given, DiagramGraph):
        graph = DiagramGraph(origin=origin or given.origin, directed=given.directed)
        graph.left_out |= given.left_out
        edges = given.links()
    else:
        origin = origin or (f"graph {given.name!r}" if given.name else "graph")
        graph = DiagramGraph(origin=origin, directed=given.is_directed())
        edges = [Link(edge[0], edge[1], edge[-1]) for edge in _edges_in_order(given)]
    origin = graph.origin
    graph.graph.update(plain(given.graph, origin))
    ids = {node: name_text(plain(node, origin), f"{origin}: a node's id") for node in given}
    for node, attributes in given.nodes(data=True):
        graph.add_node(ids[node], **plain(attributes, origin))
    for source, target, attributes, line in edges:
        graph.add_link(ids[source], ids[target], plain(attributes, origin), line)
    return graph


def _edges_in_order(graph: Any) -> list[Any]:
    """networkx groups edges by node, but keys that number them all keep the order of a file."""
    if not graph.is_multigraph():
        return list(graph.edges(data=True))
    edges = list(graph.edges(keys=True, data=True))
    if {str(edge[2]) for edge in edges} == set(map(str, range(len(edges)))):
        edges.sort(key=lambda edge: int(edge[2]))
    return edges


def to_networkx(given: DiagramGraph) -> nx.MultiGraph:
    """An ordinary multigraph, with floats, that is directed only if the diagram is."""
    edges = given.links()
    # One one-way edge is enough, since an undirected graph forgets which end is which.
    directed = given.directed or any(
        truth(value, f"{given.origin}: directed")
        for attributes in (given.graph, *(edge.attributes for edge in edges))
        for key, value in attributes.items()
        if fold(key) == "directed" and not is_blank(value)
    )
    graph = nx.MultiDiGraph() if directed else nx.MultiGraph()
    two_way = directed and not given.directed and not spelled(given.graph, "directed")
    for key, value in given.graph.items():
        graph.graph[key] = _native(value, str if fold(key) == "published" else float)
    graph.add_nodes_from((node, _native(each, float)) for node, each in given.nodes(data=True))
    for position, edge in enumerate(edges):
        attributes = _native(edge.attributes, float)
        if two_way and not spelled(attributes, "directed"):
            attributes["directed"] = False
        graph.add_edges_from([(edge.source, edge.target, position, attributes)])
    return graph


def _native(value: Any, fraction: Callable[[Decimal], object]) -> Any:
    if isinstance(value, dict):
        return {key: _native(item, fraction) for key, item in value.items()}
    if isinstance(value, list):
        return [_native(item, fraction) for item in value]
    return fraction(value) if isinstance(value, Decimal) else value
