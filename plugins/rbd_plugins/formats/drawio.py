"""draw.io (diagrams.net): shapes are nodes, and connectors are edges.

Attributes come from a shape's data (Edit Data), and from lines such as `r = 0.9` in its label, its
caption or its rows.
"""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import Any
from xml.etree.ElementTree import Element

import networkx as nx

from rbd_plugins.formats._drawio_pages import cells_of, holds_a_drawing
from rbd_plugins.formats._labels import plain_text, read_label
from rbdengine.plugin import DiagramGraph, File, Format, InputError, shown, warn
from rbdengine.plugin import toolkit as kit

_OWN_DATA = ("id", "label", "placeholders", "link", "tooltip", "tags")
_TERMINALS = {
    "source": ("in", "input", "inlet", "start", "source", "begin", "s"),
    "target": ("out", "output", "outlet", "end", "target", "sink", "finish", "t"),
}
#: How far from a shape, or from another loose end, a connector may stop and still touch it.
_REACH = 10
#: How far above or below a shape without a label its caption may stand.
_CAPTION_REACH = 30

_Point = tuple[float, float]


class DrawIo(Format):
    """draw.io drawings (.drawio), compressed or not, and SVG or PNG pictures that embed one."""

    name = "drawio"
    extensions = (".drawio", ".dio")
    has_parts = True

    def recognizes(self, file: File) -> bool:
        return holds_a_drawing(file)

    def read(self, file: File) -> DiagramGraph:
        return _Drawing(cells_of(file), file.name).to_graph()


@dataclass(eq=False)
class _Cell:
    element: Element
    style: dict[str, str]
    lines: list[str]
    attributes: kit.Attributes
    name: str = ""
    children: list["_Cell"] = field(default_factory=list)
    #: Where the coordinates of its geometry start from.
    offset: _Point = (0, 0)

    @property
    def is_text(self) -> bool:
        return "text" in self.style or self.is_note

    @property
    def is_note(self) -> bool:
        return self.style.get("shape") in ("note", "note2", "callout")

    @property
    def box(self) -> tuple[float, float, float, float]:
        x, y, width, height = _numbers(self.element.find("mxgeometry"), "x", "y", "width", "height")
        return x + self.offset[0], y + self.offset[1], width, height


#: Its start, its finish, the connector itself, and whether it works one way only.
_Wire = tuple[_Cell, _Cell, _Cell, bool]


def _descendants(cell: _Cell) -> list[_Cell]:
    return [each for child in cell.children for each in (child, *_descendants(child))]


def _is_caption(text: _Cell, shape: _Cell) -> bool:
    """Whether its middle lies on the shape, or just above or below it."""
    (x, y, width, height), (left, top, wide, high) = text.box, shape.box
    is_level = top - _CAPTION_REACH <= y + height and y <= top + high + _CAPTION_REACH
    return is_level and left <= x + width / 2 <= left + wide and wide > 2 * _REACH


def _is_leader(wire: _Wire) -> bool:
    """It ends at a note without data, or is dashed and ends at a text that names no terminal."""
    for end in wire[:2]:
        label = read_label(end.lines)
        is_terminal = any(kit.fold(label.name) in names for names in _TERMINALS.values())
        is_dashed = end.is_text and wire[2].style.get("dashed") == "1"
        has_data = end.attributes or label.settings or label.number
        if (end.is_note or is_dashed) and not has_data and not is_terminal:
            return True
    return False


def _numbers(element: Element | None, *keys: str) -> list[float]:
    given = {} if element is None else element.attrib
    return [max(-1e9, min(1e9, float(kit.literal(given.get(key, "")) or 0))) for key in keys]


class _Drawing:
    def __init__(self, page: Element, origin: str) -> None:
        self._graph = DiagramGraph(origin=origin)
        self._graph.left_out.add("shapes and styles")
        self._warned: set[str] = set()
        self._cells = {each.get("id", ""): self._cell(each) for each in page}
        self._shapes: list[_Cell] = []
        self._connectors: list[_Cell] = []
        #: The junctions that loose ends of connectors make, by position.
        self._points: dict[tuple[int, int], _Cell] = {}
        tops: list[_Cell] = []
        for cell in self._cells.values():
            parent = self._cells.get(cell.element.get("parent", "?"))
            (parent.children if parent else tops).append(cell)
        self._visit(tops, depth=0)
        self._visible, self._searched = set(self._shapes), 0

    def _warn_once(self, topic: str, message: str) -> None:
        if topic not in self._warned:
            self._warned.add(topic)
            warn(f"{self._graph.origin}: {message}")

    def _cell(self, outer: Element) -> _Cell:
        """A cell with data is wrapped in an <object>, which then has its id and label."""
        inner = outer.find("mxcell")
        element, data = (outer, {}) if inner is None else (inner, outer.attrib)
        pairs = (each.partition("=") for each in element.get("style", "").split(";"))
        style = {key: value for key, _, value in pairs}
        label = data.get("label") or element.get("value", "")
        if "placeholders" in data:
            label = re.sub("%([^%]+)%", lambda each: data.get(each[1], each[0]), label)
        if style.get("html") == "1" or style.get("whiteSpace") == "wrap":
            label = plain_text(label)
        attributes = {
            key: self._value(key, text)
            for key, text in data.items()
            if key not in _OWN_DATA and text.strip()
        }
        lines = [" ".join(each.split()) for each in label.split("\n") if each.strip()]
        return _Cell(element, style, lines, attributes)

    def _value(self, key: str, text: str) -> Any:
        return kit.from_text(key, text.strip(), self._graph.origin)

    def _visit(self, cells: list[_Cell], depth: int) -> None:
        kit.NESTING.check(depth, self._graph.origin)
        for cell in cells:
            if cell.element.get("visible") == "0":
                self._warn_once("hidden", "its hidden layers and shapes are not read.")
            elif cell.element.get("edge") == "1":
                for label in cell.children:
                    self._absorb(cell, label)
                self._connectors.append(cell)
            else:
                if cell.element.get("vertex") == "1":
                    self._shapes.append(cell)
                else:  # The page itself, or a layer.
                    kit.merge(self._graph.graph, cell.attributes, self._graph.origin)
                for child in cell.children:
                    child.offset = cell.box[:2]
                self._visit(cell.children, depth + 1)

    def _absorb(self, owner: _Cell, label: _Cell) -> None:
        owner.lines += label.lines
        kit.merge(owner.attributes, label.attributes, self._graph.origin)
        label.lines, label.attributes = [], {}

    def _attach_texts(self, wired: set[_Cell]) -> None:
        """A shape's rows and its caption are cells of their own, and read as its label."""
        for shape in filter(wired.__contains__, self._shapes):
            inside = _descendants(shape)
            for each in inside if wired.isdisjoint(inside) else ():
                self._absorb(shape, each)
        for group in self._shapes:
            members = [each for each in group.children if each in wired]
            if len(members) == 1 and "group" in group.style:
                for each in (group, *group.children):
                    if each not in wired:
                        self._absorb(members[0], each)
        bare = [x for x in self._shapes if x in wired and not (x.lines or x.attributes)]
        texts = [x for x in self._shapes if x.is_text and x.lines and x not in wired]
        kit.VALUES.check(len(bare) * len(texts), self._graph.origin)
        for text in texts:
            near = [each for each in bare if _is_caption(text, each)]
            if len(near) == 1:
                self._warn_once(
                    "caption",
                    f"a text beside a shape without a label, such as {shown(text.lines[0])}, is "
                    "read as its label. Group the two to be sure.",
                )
                self._absorb(near[0], text)

    def _without_decoration(self, wires: list[_Wire]) -> list[_Wire]:
        """Leave out the leaders of notes, and lines that reach no shape, even by other lines."""
        count, wires = len(wires), [wire for wire in wires if not _is_leader(wire)]
        if len(wires) < count:
            self._warn_once("leader", "the lines that lead to its notes are not read as wires.")
        pieces = nx.connected_components(nx.Graph([wire[:2] for wire in wires]))
        loose = {end for piece in pieces if piece.isdisjoint(self._visible) for end in piece}
        if loose:
            self._warn_once("line", "lines that touch no shape are taken as decoration.")
        return [wire for wire in wires if wire[0] not in loose]

    def to_graph(self) -> DiagramGraph:
        graph = self._graph
        wires = [wire for each in self._connectors if (wire := self._wire(each))]
        wires = self._without_decoration(wires)
        self._attach_texts({end for wire in wires for end in wire[:2]})
        if not wires:
            raise InputError(f"{graph.origin}: no connector joins two shapes. Connect the blocks.")
        degree = Counter(end for start, finish, *_ in wires for end in (start, finish))
        inputs = Counter(finish for _, finish, *_ in wires)
        nodes = [each for each in self._shapes if self._is_node(each, degree[each], inputs[each])]
        nodes += [each for each in self._points.values() if degree[each]]
        ids = self._ids(nodes)
        for cell in nodes:
            x, y, width, height = cell.box
            place = {"x": round(x + width / 2), "y": round(y + height / 2)}
            label = {"label": cell.name} if cell.name not in ("", ids[cell]) else {}
            graph.add_node(ids[cell], **(label | place | cell.attributes))
        graph.directed = any(is_one_way for *_, is_one_way in wires) or None
        for start, finish, cell, is_one_way in wires:
            self._read_label(cell)
            own: kit.Attributes = {"name": cell.name} if cell.name else {}
            if graph.directed and not is_one_way:
                own["directed"] = False
            graph.add_link(ids[start], ids[finish], own | cell.attributes)
        self._find_terminals([ids[each] for each in self._points.values() if degree[each] == 1])
        bare = [each.name for each in nodes if each.name and not each.attributes]
        bare = [name for name in bare if name not in map(graph.graph.get, _TERMINALS)]
        inner = [name for name in bare if name in graph and graph.degree(name) > 1]
        if inner and any(each.attributes for each in nodes):
            self._warn_once(
                "bare",
                f"shapes without data, such as {shown(inner[0])}, are junctions that never fail, "
                "unless --blocks or --node-r gives them a reliability.",
            )
        return graph

    def _is_node(self, shape: _Cell, degree: int, inputs: int) -> bool:
        """A text that stands alone is a title or a note, and may hold keys of the whole diagram."""
        is_text = shape.is_text
        self._read_label(shape, inputs, is_note=is_text and not degree)
        if is_text and not degree:
            kit.merge(self._graph.graph, shape.attributes, self._graph.origin)
        return bool(degree or (shape.attributes and not is_text))

    def _read_label(self, cell: _Cell, inputs: int = 0, is_note: bool = False) -> None:
        label = read_label(cell.lines, is_note)
        cell.name = label.name
        for key, text in label.settings:
            kit.merge(cell.attributes, {key: self._value(key, text)}, self._graph.origin)
        if label.number and not cell.attributes:
            cell.name, cell.attributes["r"] = label.stem, self._value("r", label.number)
            self._warn_once(
                "number",
                f"a bare number in a label, such as {label.number}, is read as the reliability. "
                "Write r = or q = before it to say which it is.",
            )
        elif label.number:
            warn(
                f"{self._graph.origin}: {label.number} in the label of {shown(label.stem)} is read "
                "as a part of its name. To use it, write its key before it, as in r = 0.9."
            )
        if label.vote:
            k, n = label.vote
            counts_inputs = inputs == n or (inputs > 1 and not cell.attributes)
            cell.attributes |= {"min_inputs": k} if counts_inputs else {"k": k, "n": n}

    def _wire(self, connector: _Cell) -> _Wire | None:
        """The two ends in the direction of the arrow, and whether there is just one arrowhead."""
        start, finish = (self._end(connector, side) for side in _TERMINALS)
        if start is None or finish is None:
            return None
        if connector.style.get("shape") == "link":  # A double line, which has no arrowheads.
            return start, finish, connector, False
        back = connector.style.get("startArrow", "none") != "none"
        forward = connector.style.get("endArrow", "classic") != "none"
        if back and not forward:
            start, finish = finish, start
        return start, finish, connector, back != forward

    def _end(self, connector: _Cell, side: str) -> _Cell | None:
        """The shape that an end is glued to or lies on, or else a junction at that point."""
        if glued := self._cells.get(connector.element.get(side, "?")):
            if glued.element.get("edge") == "1":
                raise InputError(
                    f"{self._graph.origin}: {self._described(connector)} ends on another "
                    "connector. Join them at a shape, such as a waypoint."
                )
            return glued if glued in self._visible else None
        x, y = _numbers(connector.element.find(f".//mxpoint[@as='{side}Point']"), "x", "y")
        x, y = x + connector.offset[0], y + connector.offset[1]
        self._searched += len(self._shapes)
        kit.VALUES.check(self._searched, self._graph.origin)
        under = [
            (width * height, position)
            for position, shape in enumerate(self._shapes)
            for left, top, width, height in [shape.box]
            if not shape.children and width and _is_at_border(x - left, y - top, width, height)
        ]
        if under:
            shape = self._shapes[min(under)[1]]
            self._warn_once(
                "loose",
                f"{self._described(connector)} is not glued to {shown(' '.join(shape.lines))}, but "
                "touches it, so they are taken as joined. Glue such ends to be sure.",
            )
            return shape
        point = _Cell(Element("point"), {}, [], {}, offset=(x, y))
        return self._points.setdefault((round(x / _REACH), round(y / _REACH)), point)

    def _described(self, connector: _Cell) -> str:
        ends = (self._cells.get(connector.element.get(side, "?")) for side in _TERMINALS)
        names = [each.lines[0] for each in ends if each and each.lines]
        return f"a connector of {shown(names[0])}" if names else "a connector"

    def _ids(self, nodes: list[_Cell]) -> dict[_Cell, str]:
        """Shapes go by their labels. Those that share one are numbered."""
        namesakes = defaultdict(list)
        for cell in nodes:
            namesakes[cell.name or ("vote" if "min_inputs" in cell.attributes else "j")].append(
                cell
            )
        ids = {cells[0]: name for name, cells in namesakes.items() if len(cells) == 1}
        taken = set(ids.values())
        for name, cells in namesakes.items():
            if len(cells) > 1:
                free = (f"{name}#{number}" for number in range(1, 2 * len(nodes) + 1))
                ids.update(zip(cells, (each for each in free if each not in taken), strict=False))
                if cells[0].name and not all(kit.spelled(c.attributes, "block") for c in cells):
                    self._warn_once(
                        "namesakes",
                        f"{len(cells)} shapes are labelled {shown(name)}, and are read as that "
                        "many components. If they are one, give each the same data `block`.",
                    )
        return ids

    def _find_terminals(self, stubs: list[str]) -> None:
        """The one node that no arrow enters and the one that none leaves, or those called so."""
        graph = self._graph
        if not any(kit.spelled(graph.graph, key) for key in (*_TERMINALS, "terminals")):
            for key, degree in (("source", graph.in_degree), ("target", graph.out_degree)):
                called = [node for node in graph if kit.fold(node) in _TERMINALS[key]]
                open_ = [node for node in graph if graph.degree(node) and not degree(node)]
                open_ = [node for node in open_ if graph.directed or node in stubs]
                if found := next((each for each in (called, open_) if len(each) == 1), None):
                    graph.graph[key] = found[0]
        for stub in stubs:
            if stub not in map(graph.graph.get, _TERMINALS):
                (other,) = {*graph.pred[stub], *graph.succ[stub]}
                where = f"({graph.nodes[stub]['x']}, {graph.nodes[stub]['y']})"
                raise InputError(
                    f"{graph.origin}: a connector of {shown(other)} ends at {where}, where there "
                    "is no shape. Glue it to one, and let lines meet at a waypoint shape."
                )


def _is_at_border(x: float, y: float, width: float, height: float) -> bool:
    """Deep inside a large shape is no touch, for it may be a frame around others."""
    depth = min(x, y, width - x, height - y)
    return -_REACH <= depth <= 4 * _REACH
