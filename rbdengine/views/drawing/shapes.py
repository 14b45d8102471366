"""What a picture is made of. Coordinates are whole pixels, and y grows downwards."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Literal, NamedTuple

INK, MUTED, PAPER = "#1f2933", "#52606d", "#ffffff"
WIRE_WIDTH, DOT_RADIUS = 1.4, 3
#: The second outline of a repeated block lies this far inside the first.
INSET = 3

#: An `event` is a gate's box in a fault tree, and the last five are that tree's symbols.
Role = Literal[
    "unit", "gate", "station", "terminal", "junction", "swatch", "note", "heading", "event",
    "or", "and", "circle", "house", "triangle",
]  # fmt: skip
_STEPS = [step / 8 for step in range(9)]
_QUARTER = [(math.cos(math.pi * t / 2), math.sin(math.pi * t / 2)) for t in _STEPS]
#: The right half of each symbol in the unit square, from its top to its bottom.
_HALVES = {
    "or": [(t - t * t / 2, 0.7 * t * t + 0.3 * t) for t in _STEPS]
    + [(0.5 * (1 - t), 1 - 0.2 * (2 * t - t * t)) for t in _STEPS],
    "and": [(sin / 2, (1 - cos) / 2) for cos, sin in _QUARTER] + [(0.5, 1.0)],
    "house": [(0.0, 0.0), (0.5, 0.4), (0.5, 1.0)],
    "triangle": [(0.0, 0.0), (0.5, 1.0)],
}


class Line(NamedTuple):
    """One line of text in a box."""

    text: str
    size: int = 11
    bold: bool = False

    @property
    def height(self) -> int:
        return self.size + 3


class Box(NamedTuple):
    """A rectangle with centred text. A `note` and a left-aligned `heading` have no outline."""

    x: int
    y: int
    width: int
    height: int
    role: Role
    lines: tuple[Line, ...] = ()
    fill: str = PAPER
    ink: str = INK
    #: The whole name, which `lines` may have shortened.
    name: str = ""
    dashed: bool = False
    doubled: bool = False
    #: What it stands for, by position in the network's nodes: a node, or the ends of an edge.
    place: tuple[int, ...] = ()

    def moved(self, x: int, y: int) -> "Box":
        return Box._make((self.x + x, self.y + y, *self[2:]))

    def turned(self) -> "Box":
        return self._replace(x=self.y, y=self.x, width=self.height, height=self.width)

    def mirrored(self) -> "Box":
        return self._replace(x=-self.x - self.width)

    def outlines(self) -> Iterator[tuple[int, int, int, int, int]]:
        """Left, top, width, height and corner radius of each outline."""
        if self.role not in ("note", "heading", *_HALVES):
            round_ones = dict.fromkeys(("junction", "circle"), self.width // 2)
            radius = {"unit": 4, "event": 1, "swatch": 2, "gate": 9, **round_ones}.get(
                self.role, 10
            )
            yield self.x, self.y, self.width, self.height, radius
        if self.doubled:
            yield self.x + INSET, self.y + INSET, self.width - 2 * INSET, self.height - 2 * INSET, 1

    def polygon(self) -> list[tuple[float, float]]:
        """The outline of a fault tree's symbol; empty for a rectangle."""
        half = _HALVES.get(self.role, [])
        whole = [*half, *((-x, y) for x, y in reversed(half))]
        return [(self.x + (0.5 + x) * self.width, self.y + y * self.height) for x, y in whole]

    def baselines(self) -> Iterator[tuple[int, int, Line]]:
        """Each line with its anchor: the middle of its baseline, or the start for a heading."""
        x = self.x if self.role == "heading" else self.x + self.width // 2
        y = self.y + (self.height - sum(line.height for line in self.lines)) // 2
        if self.role == "triangle":
            y += self.height // 5  # Where it is wide enough.
        for line in self.lines:
            yield x, y + line.size, line
            y += line.height


class Wire(NamedTuple):
    """A horizontal or vertical stretch. Wires join only where one of them ends."""

    x1: int
    y1: int
    x2: int
    y2: int

    def moved(self, x: int, y: int) -> "Wire":
        return Wire(self.x1 + x, self.y1 + y, self.x2 + x, self.y2 + y)

    def turned(self) -> "Wire":
        return Wire(self.y1, self.x1, self.y2, self.x2)

    def mirrored(self) -> "Wire":
        return Wire(-self.x1, self.y1, -self.x2, self.y2)


class Mark(NamedTuple):
    """A junction dot on a wire or, with a direction, an arrowhead."""

    x: int
    y: int
    dx: int = 0
    dy: int = 0

    def moved(self, x: int, y: int) -> "Mark":
        return Mark(self.x + x, self.y + y, self.dx, self.dy)

    def turned(self) -> "Mark":
        return Mark(self.y, self.x, self.dy, self.dx)

    def mirrored(self) -> "Mark":
        return Mark(-self.x, self.y, -self.dx, self.dy)

    @property
    def is_arrow(self) -> bool:
        return bool(self.dx or self.dy)

    def corners(self) -> list[tuple[int, int]]:
        """The triangle of an arrowhead."""
        return [
            (self.x + along * self.dx + side * self.dy, self.y + along * self.dy + side * self.dx)
            for along, side in ((6, 0), (-4, 4), (-4, -4))
        ]


class Route(NamedTuple):
    """A link of a map, which runs at any angle."""

    points: tuple[tuple[int, int], ...]
    colour: str
    width: float
    block: str = ""
    tooltip: str = ""
    dashed: bool = False
    #: A pale colour needs a dark edge to be seen.
    is_outlined: bool = False

    def moved(self, x: int, y: int) -> "Route":
        return self._replace(points=tuple((a + x, b + y) for a, b in self.points))

    def strokes(self) -> Iterator[tuple[str, float]]:
        """The colour and the width of each line to draw, the lowest first."""
        if self.is_outlined:
            yield MUTED, self.width + 1.2
        yield self.colour, self.width


Shape = Box | Wire | Mark


@dataclass
class Sketch:
    """A piece of a picture, which a wire enters at (0, 0) and leaves at (`width`, `exit`)."""

    width: int = 0
    above: int = 0
    below: int = 0
    shapes: list[Shape] = field(default_factory=list)
    exit: int = 0
    #: Whether a wire belongs at the start and at the end; a dead end has none.
    wired: tuple[bool, bool] = (True, True)

    def place(self, other: "Sketch", x: int, y: int) -> None:
        """Copy `other` into this sketch, with its entry at (x, y)."""
        self.shapes += [shape.moved(x, y) for shape in other.shapes]
        self.above = max(self.above, other.above - y)
        self.below = max(self.below, other.below + y)

    def place_between(self, other: "Sketch", start: int, x: int, end: int, y: int) -> None:
        """Place `other` at (x, y), with wires back to `start` and on to `end`."""
        self.place(other, x, y)
        if other.wired[0]:
            self.wire((start, y), (x, y))
        if other.wired[1]:
            self.wire((x + other.width, y), (end, y))

    def wire(self, *points: tuple[int, int]) -> None:
        """Run a wire through `points`."""
        self.shapes += [Wire(*a, *b) for a, b in pairwise(points) if a != b]

    def bus(self, x: int, heights: Sequence[int]) -> None:
        """Join the wires that end at `x`, at these heights."""
        self.wire((x, min(heights)), (x, max(heights)))

    def mirrored(self) -> "Sketch":
        """The sketch entered from its other end."""
        shapes = [shape.mirrored().moved(self.width, 0) for shape in self.shapes]
        return replace(self, shapes=shapes, wired=(self.wired[1], self.wired[0]))
