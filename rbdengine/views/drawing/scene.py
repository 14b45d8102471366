"""The whole picture of a diagram: title, wiring and legend."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from rbdengine.analysis.gate_probabilities import from_the_leaves
from rbdengine.diagram.model import Design, Diagram, Network
from rbdengine.errors import InputError, TooLargeError
from rbdengine.views.drawing.arrangement import in_rows, in_series
from rbdengine.views.drawing.colour_scale import Shading
from rbdengine.views.drawing.decomposition_tree import Part
from rbdengine.views.drawing.fault_tree import EventText, key_entries, tree_sheets
from rbdengine.views.drawing.junctions import junction_dots
from rbdengine.views.drawing.labels import BlockLabels, labels_of
from rbdengine.views.drawing.legend import key_of, legend_of, text_rows
from rbdengine.views.drawing.maps import is_located, map_of
from rbdengine.views.drawing.memo import StageMemo
from rbdengine.views.drawing.series_parallel import stages_of
from rbdengine.views.drawing.shapes import INK, MUTED, Box, Line, Mark, Route, Shape, Sketch, Wire
from rbdengine.views.drawing.st_graph import st_graph_of
from rbdengine.views.drawing.symbols import Pen, Symbols
from rbdengine.views.drawing.tree_texts import event_texts, tree_probabilities
from rbdengine.views.drawing.visibility_layout import visibility_layout, with_arrow
from rbdengine.views.inputs import mission_text

#: Nodes and edges together.
MAX_ELEMENTS, _TREE_ELEMENTS = 5000, 20_000
LAYOUTS = ("auto", "blocks", "map", "tree")
_MARGIN, _LEAST_TEXT_WIDTH, _PAGE_WIDTH = 20, 520, 1250


class Scene(NamedTuple):
    title: str
    width: int
    height: int
    boxes: list[Box]
    wires: list[Wire]
    marks: list[Mark]
    routes: Sequence[Route] = ()


def scene_of(
    diagram: Diagram,
    design: Design | None = None,
    shading: Shading | None = None,
    remarks: Sequence[str] = (),
    layout: str = "auto",
    *,
    is_titled: bool = True,
    width: int = _PAGE_WIDTH,
) -> Scene:
    """Lay out a diagram. `remarks` go under its title, and a series wraps at about `width`."""
    if is_tree(diagram, layout):
        return tree_scenes(diagram, design, shading, remarks, is_titled=is_titled, width=width)[0]
    require_drawable(diagram)
    labels = [
        labels_of(block, (design or {}).get(block.name), diagram.time_unit)
        for block in diagram.blocks
    ]
    symbols = Symbols(diagram.network, labels, shading)
    is_map = _is_map(diagram, layout)
    body, notes = map_of(symbols) if is_map else (_body(symbols, width), [])
    left, _, right, _ = _bounds(body)
    text_width = max(min(_LEAST_TEXT_WIDTH, width), right - left)
    heading = text_rows([Line(diagram.name * is_titled, 15, bold=True)], text_width, INK)
    subheading = text_rows([Line(remark) for remark in remarks], text_width, MUTED)

    legend = legend_of(
        [each for each in body if not is_map and not isinstance(each, Route)], symbols, text_width
    )
    footnote = text_rows([Line(" ".join(notes))], text_width, MUTED)
    groups = (heading, 0), (subheading, 3), (body, 18 * is_titled), (legend, 20), (footnote, 12)
    return _stacked(diagram.name, *groups)


def is_tree(diagram: Diagram, layout: str = "auto") -> bool:
    if layout != "tree" and not (layout == "auto" and diagram.is_fault_tree):
        return False
    is_possible = from_the_leaves((diagram.as_written or diagram).network) is not None
    if layout == "tree" and not is_possible:
        raise InputError(
            f"{diagram.origin}: it cannot be drawn as a fault tree, which needs a source, a target "
            "and one-way edges without a cycle. `rbd convert` to .xml makes a tree of any diagram."
        )
    return is_possible


def tree_scenes(
    diagram: Diagram,
    design: Design | None = None,
    shading: Shading | None = None,
    remarks: Sequence[str] = (),
    *,
    is_titled: bool = True,
    width: int = _PAGE_WIDTH,
    in_sheets: bool = False,
) -> list[Scene]:
    """A fault tree as one picture, or `in_sheets` as one for each row of its transferred trees."""
    written = diagram.as_written or diagram
    require_drawable(written, _TREE_ELEMENTS)
    events, gates = tree_probabilities(diagram, design)
    texts = event_texts(diagram, design, events)
    rows, is_partial = tree_sheets(written.network, texts, gates, shading, width)
    notes = list(remarks)
    if gates:
        timed = diagram.mission_time and any(x.life for b in diagram.blocks for x in b.components)
        span = f" The mission time is {mission_text(diagram.mission_time or 0, diagram.time_unit)}."
        omitted = " It is left out for gates that would take long to solve."
        notes.append(
            f"Q is an event's probability.{span if timed else ''}{omitted if is_partial else ''}"
        )
    room = max(min(_LEAST_TEXT_WIDTH, width), *(_bounds(row)[2] for row in rows))
    heading = text_rows([Line(diagram.name if is_titled else "", 15, bold=True)], room, INK)
    subheading = text_rows(map(Line, notes), room, MUTED)
    key = key_of(key_entries([shape for row in rows for shape in row]), shading, room)
    opening = (heading, 0), (subheading, 3), (key, 10), (rows[0], 20)
    if in_sheets:
        sheets = [_stacked(diagram.name, *opening), *(_stacked("", (x, 0)) for x in rows[1:])]
    else:
        sheets = [_stacked(diagram.name, *opening, *((row, 36) for row in rows[1:]))]
    # Sheets of one width are shown at one scale.
    widest = max(each.width for each in sheets)
    return [each._replace(marks=[], width=widest) for each in sheets]


def editable_tree(
    network: Network, texts: Sequence[EventText], gates: Mapping[str, float], width: int
) -> Scene:
    rows = tree_sheets(network, texts, gates, None, width).rows
    return _stacked("", (rows[0], 0), *((row, 36) for row in rows[1:]))._replace(marks=[])


def _is_map(diagram: Diagram, layout: str) -> bool:
    """A map has no symbol for a voter."""
    network = diagram.network
    has_voter = any(node.min_inputs > 1 for node in network.nodes)
    if layout == "map" and (has_voter or not is_located(network, on_earth=False)):
        cause = "it has a voting gate" if has_voter else "most of its nodes have no coordinates"
        raise InputError(
            f"{diagram.origin}: it cannot be drawn as a map, since {cause}. A map needs plain "
            "nodes with longitude and latitude, x and y, or pos."
        )
    return layout == "map" or (
        layout == "auto" and not has_voter and is_located(network, on_earth=True)
    )


def editable_scene(
    network: Network, labels: Sequence[BlockLabels], row_width: int, memo: StageMemo
) -> Scene:
    """The wiring alone, with a ring on every junction. The blocks need not be valid yet."""
    memo.start_drawing()
    return _stacked("", (_body(Symbols(network, labels), row_width, memo), 0))


def _stacked(title: str, *groups: tuple[Sequence[Shape | Route], int]) -> Scene:
    """Groups of shapes from top to bottom, each with the space that it wants above it."""
    shapes: list[Shape | Route] = []
    y = _MARGIN
    for group, space in groups:
        if group:
            left, top, _, bottom = _bounds(group)
            shapes += [shape.moved(_MARGIN - left, y + space - top) for shape in group]
            y += space + bottom - top
    wires = [shape for shape in shapes if isinstance(shape, Wire)]
    return Scene(
        title,
        _bounds(shapes)[2] + _MARGIN,
        y + _MARGIN,
        [shape for shape in shapes if isinstance(shape, Box)],
        wires,
        [*(shape for shape in shapes if isinstance(shape, Mark)), *junction_dots(wires)],
        [shape for shape in shapes if isinstance(shape, Route)],
    )


def require_drawable(diagram: Diagram, most: int = MAX_ELEMENTS) -> None:
    elements = len(diagram.network.nodes) + len(diagram.network.edges)
    if elements > most:
        raise TooLargeError(
            f"{diagram.origin}: it has {elements:,} nodes and edges, and a drawing can have "
            f"{most:,}. Draw one subsystem at a time, or write it as GraphML with "
            "`rbd convert` for a graph viewer."
        )


def _body(symbols: Symbols, row_width: int, memo: StageMemo | None = None) -> list[Shape]:
    """With a `memo` it is for the editor, and has rings on its junctions."""
    network = symbols.network
    wiring = st_graph_of(network, with_rings=memo is not None)
    on_links = (block for link in wiring.links for block in _blocks_in(link.part))
    symbols.note_repeats([*wiring.blocks.values(), *on_links])
    pen = Pen(symbols)

    def pieces(part: Part) -> list[Sketch]:
        return [pen.part(each) for each in (part.parts if part.kind == "series" else [part])]

    sketches = []
    for stage in stages_of(wiring):
        if len(stage.links) == 1:
            sketches += pieces(with_arrow(stage.links[0].leaving(stage.first), stage))
        else:
            sketches.append((memo.layout if memo else visibility_layout)(stage, wiring, pen))
        sketches += pieces(wiring.through(stage.last))
    if not network.mutual:
        source, target = (pen.station(node, is_terminal=True) for node in network.terminals)
        source.wired, target.wired = (False, True), (True, False)
        sketches = [source, *sketches, target]
    # No row should hold a terminal alone.
    sketches[:2] = [in_series(sketches[:2])]
    sketches[-2:] = [in_series(sketches[-2:])]
    return in_rows(sketches, row_width, level=False).shapes


def _blocks_in(part: Part) -> Iterator[int]:
    return (each.value for each in (part, *part.parts) if each.kind == "block")


def _bounds(shapes: Sequence[Shape | Route]) -> tuple[int, int, int, int]:
    """Left, top, right and bottom."""
    points: list[tuple[int, int]] = []
    for shape in shapes:
        if isinstance(shape, Box):
            points += (shape.x, shape.y), (shape.x + shape.width, shape.y + shape.height)
        elif isinstance(shape, Wire):
            points += shape[:2], shape[2:]
        elif isinstance(shape, Route):
            points += shape.points
    xs, ys = zip(*points, strict=True)
    return min(xs), min(ys), max(xs), max(ys)
