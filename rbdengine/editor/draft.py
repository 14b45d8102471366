"""A diagram as it is being edited: every attribute of its file, whether or not it is valid yet."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count
from typing import Any, NamedTuple

from rbdengine.diagram.files import format_of, parse, render
from rbdengine.diagram.keys import WIRING_KEYS, key_table
from rbdengine.diagram.model import Node
from rbdengine.diagram.placement import block_names, given_names, read_elements
from rbdengine.diagram.terminals import find_terminals
from rbdengine.diagram.vocabulary import Vocabulary, is_citation
from rbdengine.errors import InputError
from rbdengine.formats.file import File
from rbdengine.formats.graph import DiagramGraph
from rbdengine.formats.keys import fold, is_blank
from rbdengine.formats.scalars import shown, truth

Attributes = dict[str, Any]


@dataclass(eq=False)
class Edge:
    source: str
    target: str
    attributes: Attributes = field(default_factory=dict)

    @property
    def ends(self) -> tuple[str, str]:
        return self.source, self.target

    def other(self, node: str) -> str:
        return self.target if node == self.source else self.source


#: An edge, or a node by its id.
Element = Edge | str


class Selection(NamedTuple):
    """What the page points at. It still finds its element after edits to other elements."""

    block: str | None = None
    #: A node's id or the ends of an edge. Without it, the block's first appearance is meant.
    at: tuple[str, ...] = ()


@dataclass
class Draft:
    """A node or edge is a block exactly when it has the key `block`.

    Nested values are replaced and never changed, so that copies can share them.
    """

    directed: bool | None
    graph: Attributes
    nodes: dict[str, Attributes]
    edges: list[Edge]

    @classmethod
    def empty(cls) -> "Draft":
        ends = {"source": "in", "target": "out"}
        return cls(True, ends, {"in": {}, "out": {}}, [Edge("in", "out")])

    @classmethod
    def of(cls, graph: DiagramGraph) -> "Draft":
        """Blocks get the names, and terminals the ids, that loading would give them.

        An unnamed block is called after its ends, which an edit may move.
        """
        keys = [key for key in graph.graph if not is_citation(key, graph)]
        draft = cls(
            graph.directed,
            _respelled(graph.graph, keys, key_table().graph_keys),
            {node: _respelled(each, each, WIRING_KEYS) for node, each in graph.nodes(data=True)},
            [
                Edge(e.source, e.target, _respelled(e.attributes, e.attributes, WIRING_KEYS))
                for e in graph.links()
            ],
        )
        names = block_names(read_elements(graph, Vocabulary(graph)), graph.origin)
        for element, name in zip(draft.elements(), names, strict=True):
            if name is not None:
                attributes = draft.attributes(element)
                rest = {key: value for key, value in attributes.items() if key != "block"}
                attributes.clear()
                attributes.update(block=name, **rest)
        if "directed" in draft.graph:
            draft.directed = truth(draft.graph.pop("directed"), f"{graph.origin}: directed")
        with suppress(InputError):  # Checking the draft reports it.
            draft._resolve_terminals(graph.origin)
        return draft

    def _resolve_terminals(self, origin: str) -> None:
        nodes = [Node(node) for node in self.nodes]
        found = find_terminals(
            self.graph, nodes, list(map(given_names, self.nodes.values())), origin
        )
        ids = [nodes[position].id for position in found]
        if "terminals" not in self.graph:
            self.graph["source"], self.graph["target"] = ids
        else:
            is_all = fold(str(self.graph["terminals"])) == "all"
            self.graph["terminals"] = "all" if is_all else ids

    def to_graph(self, origin: str) -> DiagramGraph:
        graph = DiagramGraph(origin=origin, directed=self.directed)
        graph.graph.update(self.graph)
        for node, attributes in self.nodes.items():
            graph.add_node(node, **attributes)
        for edge in self.edges:
            graph.add_link(edge.source, edge.target, edge.attributes)
        return graph

    @classmethod
    def from_json(cls, text: str, origin: str) -> "Draft":
        return cls.of(parse(File(origin, text.encode()), format_of(File("draft.json", b"{}"))))

    def to_json(self) -> str:
        return str(render(self.to_graph("draft"), "draft.json"))

    def copy(self) -> "Draft":
        nodes = {node: dict(attributes) for node, attributes in self.nodes.items()}
        edges = [Edge(edge.source, edge.target, dict(edge.attributes)) for edge in self.edges]
        return Draft(self.directed, dict(self.graph), nodes, edges)

    def same_as(self, other: "Draft") -> bool:
        def content(draft: Draft) -> tuple[Any, ...]:
            edges = [(edge.ends, edge.attributes) for edge in draft.edges]
            return draft.directed, draft.graph, draft.nodes, edges

        return content(self) == content(other)

    def elements(self) -> Iterator[Element]:
        yield from self.nodes
        yield from self.edges

    def attributes(self, element: Element) -> Attributes:
        return element.attributes if isinstance(element, Edge) else self.nodes[element]

    def name_of(self, element: Element) -> str | None:
        return self.attributes(element).get("block")

    def appearances(self, block: str) -> list[Element]:
        found = [each for each in self.elements() if self.name_of(each) == block]
        if not found:
            raise InputError(f"There is no block {shown(block)} any more.")
        return found

    def blocks(self) -> dict[str, Attributes]:
        """What all the appearances of each block say about it, in the order of the file."""
        blocks: dict[str, Attributes] = {}
        for element in self.elements():
            if (name := self.name_of(element)) is not None:
                own = self.attributes(element).items()
                data = {k: v for k, v in own if k not in WIRING_KEYS and not is_blank(v)}
                blocks[name] = data | blocks.get(name, {})
        return blocks

    def find(self, selection: Selection) -> Element | None:
        """A block that an edit has moved is found by its name."""
        named = [each for each in self.elements() if self.name_of(each) == selection.block]
        here = (each for each in named if set(self.select(each).at) == set(selection.at))
        return next(here, named[0] if named and selection.block is not None else None)

    def select(self, element: Element) -> Selection:
        at = element.ends if isinstance(element, Edge) else (element,)
        return Selection(self.name_of(element), at)

    def edges_at(self, node: str) -> list[Edge]:
        return [edge for edge in self.edges if node in edge.ends]

    def is_one_way(self, edge: Edge) -> bool:
        with suppress(InputError):
            if not is_blank(own := edge.attributes.get("directed")):
                return truth(own, "")
        return bool(self.directed)

    def terminals(self) -> list[str]:
        """Those that exist. A file may name none, or a node that is not there."""
        listed = self.graph.get("terminals", [self.graph.get(key) for key in ("source", "target")])
        if listed == "all":
            return list(self.nodes)
        names = listed if isinstance(listed, list) else []
        return [name for name in dict.fromkeys(map(str, names)) if name in self.nodes]

    def votes_needed(self, node: str) -> int:
        needed = str(self.nodes[node].get("min_inputs", 1))
        return max(1, int(needed)) if needed.isdecimal() and len(needed) < 9 else 1

    def new_block_name(self) -> str:
        taken = {name.casefold() for each in self.elements() if (name := self.name_of(each))}
        return next(name for number in count(1) if (name := f"B{number}").casefold() not in taken)

    def new_junction(self, stem: str = "j") -> str:
        node = next(node for number in count(1) if (node := f"{stem}{number}") not in self.nodes)
        self.nodes[node] = {}
        return node


def _respelled(attributes: Attributes, keys: Any, known: tuple[str, ...]) -> Attributes:
    """A copy with the proper spelling for those `keys` that are `known`, unless they are blank."""
    proper = {fold(name): name for name in known}
    renamed = {key: proper[fold(key)] for key in keys if fold(key) in proper}
    return {
        renamed.get(key, key): value
        for key, value in attributes.items()
        if not (key in renamed and is_blank(value))
    }
