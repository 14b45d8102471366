"""A network without cycles, laid out as the fault tree that is its dual.

A node that needs k of its n inputs is a gate that occurs on n - k + 1 of them, and a block is a
basic event. A gate that several others read, or that would make its tree too wide, is replaced by a
numbered transfer and drawn as a tree of its own further down.
"""

import math
from collections import Counter, deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from rbdengine.analysis.gate_probabilities import from_the_leaves, inputs_by_node
from rbdengine.diagram.model import Network
from rbdengine.views.drawing.colour_scale import Shading
from rbdengine.views.drawing.shapes import INK, MUTED, PAPER, Box, Line, Role, Shape, Wire
from rbdengine.views.drawing.symbols import GATE_FILL, UNIT_FILL
from rbdengine.views.drawing.text_metrics import size_of, wrapped
from rbdengine.views.prose import small

#: A box, and the column that holds it with the wire that runs down beside a stack.
_BOX, _COLUMN, _INDENT = 116, 136, 15
_GATE, _SYMBOL, _SMALL_SYMBOL, _DROP = 34, 22, 16, 12
#: With more leaves than this, or too little room, those of one gate are stacked, up to this high.
_MOST_SPREAD, _STACK = 24, 5
_MOST_LEVELS, _APART = 5, 36


class EventText(NamedTuple):
    """What the box of a basic event says."""

    name: str
    description: str = ""
    details: Sequence[str] = ()


@dataclass(eq=False)
class _Event:
    text: EventText
    #: A gate's symbol, or that of a leaf.
    symbol: Role
    #: By position in the network's nodes: a node, or the ends of an edge.
    place: tuple[int, ...] = ()
    inputs: list["_Event"] = field(default_factory=list)
    least: int = 1


class Sheets(NamedTuple):
    #: Rows of trees, from the top event down. Each starts at the origin.
    rows: list[list[Shape]]
    #: Whether some gate's probability is not known.
    lacks_probabilities: bool


def tree_sheets(
    network: Network,
    texts: Sequence[EventText],
    probabilities: Mapping[str, float],
    shading: Shading | None,
    width: int,
) -> Sheets:
    """`texts` are by block, and `probabilities` by the id of a gate's node."""
    top, unknown = _top_event(network, texts, probabilities)
    layout = _Layout(top, shading, max(3, width // _COLUMN))
    rows: list[list[Shape]] = []
    x = width
    for shapes, columns in layout.trees():
        if x + columns * _COLUMN > width:
            rows.append([])
            x = 0
        rows[-1] += (shape.moved(x, 0) for shape in shapes)
        x += columns * _COLUMN + _APART
    return Sheets(rows, unknown)


def _top_event(
    network: Network, texts: Sequence[EventText], probabilities: Mapping[str, float]
) -> tuple[_Event, bool]:
    inputs, source = inputs_by_node(network), network.terminals[0]
    #: By node, the event that it is not reached; `None` where that cannot be.
    events: dict[int, _Event | None] = {}
    unknown = set()

    def with_block(block: int | None, place: tuple[int, ...], rest: _Event | None) -> _Event | None:
        if block is None or (rest and rest.symbol == "house" and rest.least == 0):
            return rest
        own = _Event(texts[block], "circle", place)
        return _Event(EventText(""), "or", (), [own, rest]) if rest else own

    for at in from_the_leaves(network) or ():
        node = network.nodes[at]
        parts = [with_block(x.block, (x.source, x.target), events[x.source]) for x in inputs[at]]
        least = len(parts) - node.min_inputs + 1
        text = EventText(node.id, node.label if node.label != node.id else "")
        gate: _Event | None = None
        if at == source or (node.block is not None and least > sum(map(bool, parts))):
            gate = None
        elif least <= 0:
            gate = _Event(text._replace(details=("has occurred",)), "house", (at,), least=0)
        elif not any(parts):
            gate = _Event(text._replace(details=("does not occur",)), "house", (at,))
        else:
            if node.id in probabilities and node.block is None:
                text = text._replace(details=(f"Q = {small(probabilities[node.id])}",))
            elif node.block is None:
                unknown.add(at)
            never = EventText("", details=("does not occur",))
            below = [each or _Event(never, "house") for each in parts]
            symbol: Role = "and" if least == len(below) > 1 else "or"
            gate = _Event(text, symbol, (at,), below, least)
        events[at] = with_block(node.block, (at,), gate)
    top = events[network.terminals[1]]
    assert top
    return top, bool(unknown)


class _Layout:
    def __init__(self, top: _Event, shading: Shading | None, columns: int) -> None:
        self._shading, self._columns = shading, columns
        self._readers: Counter[_Event] = Counter()
        pending = [top]
        while pending:
            for each in pending.pop().inputs:
                self._readers[each] += 1
                pending += [each] if self._readers[each] == 1 else []
        self._uses: Counter[str] = Counter()
        for each, count in self._readers.items():
            self._uses[each.text.name] += count if each.symbol == "circle" else 0
        leaves = sum(count for each, count in self._readers.items() if not each.inputs)
        self._is_spread = leaves <= min(_MOST_SPREAD, columns)
        self._top = top
        #: The gates that are transferred, in the order in which they are drawn.
        self._numbers: dict[_Event, int] = {}
        self._waiting = deque([top])
        #: The gates that the tree in hand shows with their inputs.
        self._open: set[_Event] = set()

    def trees(self) -> Iterator[tuple[list[Shape], int]]:
        """The shapes of each tree, and its width in columns."""
        while self._waiting:
            root = self._waiting.popleft()
            self._open_under(root)
            shapes: list[Shape] = []
            y = 0 if root is self._top else _SYMBOL + 8
            middle = (
                self._gate(root, 0, y, shapes) if root.inputs else self._leaf(root, 0, 0, shapes)
            )
            if root is not self._top:
                shapes += (
                    self._transfer(root, middle, 0, _SYMBOL),
                    Wire(middle, _SYMBOL, middle, y),
                )
            yield shapes, self._width(root)

    def _open_under(self, root: _Event) -> None:
        """Level by level, open each gate that only this tree reads, while the tree still fits."""
        self._open, pending = {root}, deque([(root, 1)])
        while pending:
            gate, level = pending.popleft()
            for each in gate.inputs if level < _MOST_LEVELS else ():
                if each.inputs and self._readers[each] == 1:
                    self._open.add(each)
                    if self._width(root) > self._columns:
                        self._open.remove(each)
                    else:
                        pending.append((each, level + 1))

    def _stacks(self, gate: _Event) -> list[list[_Event]]:
        leaves = [each for each in gate.inputs if each not in self._open]
        if self._is_spread:
            return [[each] for each in leaves]
        count = min(math.ceil(len(leaves) / _STACK), self._columns)
        height = math.ceil(len(leaves) / max(count, 1))
        return [leaves[at : at + height] for at in range(0, len(leaves), max(height, 1))]

    def _width(self, gate: _Event) -> int:
        inner = sum(self._width(each) for each in gate.inputs if each in self._open)
        return max(1, inner + len(self._stacks(gate)))

    def _gate(self, gate: _Event, left: int, y: int, shapes: list[Shape]) -> int:
        """Draw a gate over its inputs, from `left` on. Gives the x of its middle."""
        box = self._box(gate, 0, y)
        bus = y + box.height + 6 + _GATE + _DROP
        x, feet, stacks = left, [], self._stacks(gate)
        for each in gate.inputs:
            if each in self._open:
                feet.append(self._gate(each, x, bus + _DROP, shapes))
                shapes.append(Wire(feet[-1], bus, feet[-1], bus + _DROP))
                x += self._width(each) * _COLUMN
            elif stacks and each is stacks[0][0]:
                feet.append(self._stack(stacks.pop(0), x, bus, shapes))
                x += _COLUMN
        # Over its inputs, but within its own columns.
        start = (min(feet) + max(feet) - _BOX) // 2
        box = box._replace(x=min(max(start, left + _INDENT), x - _COLUMN + _INDENT))
        middle, top = box.x + _BOX // 2, y + box.height + 6
        vote = f"≥{gate.least}" if 1 < gate.least < len(gate.inputs) else ""
        symbol = Box(middle - _GATE // 2, top, _GATE, _GATE, gate.symbol, fill=GATE_FILL)
        shapes += (
            box,
            symbol._replace(lines=(Line(vote, 10, bold=True),) if vote else ()),
            Wire(middle, y + box.height, middle, bus),
        )
        if (ends := (min(*feet, middle), max(*feet, middle)))[0] < ends[1]:
            shapes.append(Wire(ends[0], bus, ends[1], bus))
        return middle

    def _stack(self, leaves: list[_Event], left: int, bus: int, shapes: list[Shape]) -> int:
        """Leaves one above the other, which a wire joins on their left. Gives that wire's x."""
        y = bus + _DROP
        if len(leaves) == 1:
            middle = self._leaf(leaves[0], left, y, shapes)
            shapes.append(Wire(middle, bus, middle, y))
            return middle
        for each in leaves:
            self._leaf(each, left, y, shapes)
            box, symbol = shapes[-2:]
            assert isinstance(box, Box) and isinstance(symbol, Box)
            entry = y + box.height // 2
            shapes.append(Wire(left + 4, entry, box.x, entry))
            y = symbol.y + symbol.height + 6
        shapes.append(Wire(left + 4, bus, left + 4, entry))
        return left + 4

    def _leaf(self, event: _Event, left: int, y: int, shapes: list[Shape]) -> int:
        box = self._box(event, left + _INDENT, y)
        middle, size = box.x + _BOX // 2, _SYMBOL if self._is_spread else _SMALL_SYMBOL
        symbol = Box(middle - size // 2, y + box.height, size, size, event.symbol, fill=box.fill)
        if event.inputs:
            symbol = self._transfer(event, middle, y + box.height, _SYMBOL)
        shapes += (box, symbol)
        return middle

    def _transfer(self, gate: _Event, middle: int, y: int, height: int) -> Box:
        if gate not in self._numbers:
            self._numbers[gate] = len(self._numbers) + 1
            self._waiting.append(gate)
        number = (Line(str(self._numbers[gate]), 9, bold=True),)
        return Box(middle - 22, y, 44, height, "triangle", number, PAPER)

    def _box(self, event: _Event, x: int, y: int) -> Box:
        name, description, details = event.text
        is_block = event.symbol == "circle"
        fill, ink = (UNIT_FILL if is_block else PAPER), INK
        if is_block and self._shading and name in self._shading.values:
            fill, ink = self._shading.colours(name)
            details = (*details, self._shading.caption(name))
        texts = [Line(description, 10), Line(name, 11, bold=True), *(Line(x, 10) for x in details)]
        lines = tuple(row for each in texts if each.text for row in wrapped(each, _BOX - 12))
        role: Role = "unit" if is_block else "event"
        height = size_of(lines)[1] + 10
        is_repeated = is_block and self._uses[name] > 1
        return Box(
            x, y, _BOX, height, role, lines, fill, ink, name, False, is_repeated, event.place
        )


_KEY: dict[Role, str] = {
    "or": "OR: any input",
    "and": "AND: all inputs",
    "circle": "basic event",
    "house": "house event",
    "triangle": "transfer to the tree with that number",
}


def key_entries(body: Sequence[Shape]) -> Iterator[tuple[Box, str]]:
    """Each symbol that the picture uses, with its meaning."""
    boxes = [shape for shape in body if isinstance(shape, Box)]
    for role, meaning in _KEY.items():
        if any(box.role == role for box in boxes):
            yield (
                Box(5, -1, 16, 16, role, fill=GATE_FILL if role in ("or", "and") else PAPER),
                meaning,
            )
    if any(box.role == "or" and box.lines for box in boxes):
        yield (
            Box(0, 0, 26, 14, "note", (Line("≥k", 10, bold=True),), ink=MUTED),
            "at least k inputs",
        )
    if any(box.doubled for box in boxes):
        yield (
            Box(0, 0, 26, 14, "swatch", fill=UNIT_FILL, doubled=True),
            "one event, in several places",
        )
