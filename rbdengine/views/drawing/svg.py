"""A scene as a small, self-contained SVG whose text can be searched and copied."""

from collections.abc import Iterator
from html import escape

from rbdengine.views.drawing.junctions import broken_at_crossings
from rbdengine.views.drawing.scene import Scene
from rbdengine.views.drawing.shapes import DOT_RADIUS, INK, PAPER, WIRE_WIDTH, Box, Mark, Route
from rbdengine.views.drawing.text_metrics import FONT
from rbdengine.views.text import printable


def svg_of(scene: Scene, *, numbered: bool = False) -> str:
    """It has no ids and no style sheet, so any number can stand inline in one HTML page.

    With `numbered`, each box has its position in `scene.boxes` as `data-box`.
    """
    wires = "".join(
        f"M{wire.x1} {wire.y1}" + (f"H{wire.x2}" if wire.y1 == wire.y2 else f"V{wire.y2}")
        for wire in broken_at_crossings(scene.wires)
    )
    lines = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{scene.width}" height="{scene.height}" '
        f'viewBox="0 0 {scene.width} {scene.height}" role="img" '
        f'font-family="{FONT}, Verdana, Arial, sans-serif" text-anchor="middle" fill="{INK}">',
        f"<title>{_text(scene.title)}</title>",
        f'<rect width="{scene.width}" height="{scene.height}" fill="{PAPER}"/>',
        f'<path d="{wires}" fill="none" stroke="{INK}" stroke-width="{WIRE_WIDTH}" '
        'stroke-linecap="square"/>',
        *map(_route, scene.routes),
        *map(_mark, scene.marks),
        *(
            "".join(_box(box, f' data-box="{index}"' * numbered))
            for index, box in enumerate(scene.boxes)
        ),
        "</svg>\n",
    )
    return "\n".join(lines)


def _text(text: str) -> str:
    return escape(printable(text))


def _route(route: Route) -> str:
    points = " ".join(f"{x},{y}" for x, y in route.points)
    lines = (
        f'<polyline points="{points}" stroke="{colour}" stroke-width="{width:g}"/>'
        for colour, width in route.strokes()
    )
    dashes = ' stroke-dasharray="4 4"' * route.dashed
    title = f"<title>{_text(route.tooltip)}</title>" * bool(route.tooltip)
    return f'<g fill="none" stroke-linejoin="round"{dashes}>{title}{"".join(lines)}</g>'


def _mark(mark: Mark) -> str:
    if mark.is_arrow:
        return f'<polygon points="{" ".join(f"{x},{y}" for x, y in mark.corners())}"/>'
    return f'<circle cx="{mark.x}" cy="{mark.y}" r="{DOT_RADIUS}"/>'


def _box(box: Box, number: str) -> Iterator[str]:
    yield f'<g fill="{box.ink}"{number}' + (
        ' text-anchor="start">' if box.role == "heading" else ">"
    )
    if box.name:
        yield f"<title>{_text(box.name)}</title>"
    pattern = "2 2" if box.role == "junction" else "4 3"
    dashes = f' stroke-dasharray="{pattern}"' * box.dashed
    for x, y, width, height, radius in box.outlines():
        yield (
            f'<rect x="{x}" y="{y}" width="{width}" height="{height}" rx="{radius}" '
            f'fill="{box.fill}" stroke="{INK}"{dashes}/>'
        )
    if points := " ".join(f"{x:.1f},{y:.1f}" for x, y in box.polygon()):
        yield f'<polygon points="{points}" fill="{box.fill}" stroke="{INK}"/>'
    for x, y, line in box.baselines():
        weight = ' font-weight="bold"' * line.bold
        yield f'<text x="{x}" y="{y}" font-size="{line.size}"{weight}>{_text(line.text)}</text>'
    yield "</g>"
