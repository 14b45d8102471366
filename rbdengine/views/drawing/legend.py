"""The key under a picture, which explains only the symbols that the picture uses."""

from collections.abc import Iterable, Iterator, Sequence

from rbdengine.views.drawing.colour_scale import RAMP, Shading
from rbdengine.views.drawing.shapes import INK, MUTED, Box, Line, Mark, Shape, Wire
from rbdengine.views.drawing.symbols import GATE_FILL, UNIT_FILL, Symbols
from rbdengine.views.drawing.text_metrics import size_of, wrapped

_SWATCH, _ROW = 26, 20


def text_rows(lines: Iterable[Line], width: int, ink: str) -> list[Shape]:
    """Left-aligned text at the origin, wrapped to `width`."""
    rows = tuple(row for line in lines if line.text for row in wrapped(line, width))
    return [Box(0, 0, *size_of(rows), "heading", rows, ink=ink)] if rows else []


def legend_of(body: Sequence[Shape], symbols: Symbols, width: int) -> list[Shape]:
    return _in_rows(_entries(body, symbols), width)


def key_of(symbols: Iterable[tuple[Box, str]], shading: Shading | None, width: int) -> list[Shape]:
    """A legend of these symbols, each with its meaning."""
    scale = [_scale(shading, Box(0, 0, _SWATCH, 14, "swatch"))] if shading else []
    entries: list[list[Shape]] = [[symbol, _label(text)] for symbol, text in symbols]
    return _in_rows([*scale, *entries], width)


def _in_rows(entries: Iterable[list[Shape]], width: int) -> list[Shape]:
    shapes: list[Shape] = []
    x = y = 0
    for entry in entries:
        length = max(shape.x + shape.width for shape in entry if isinstance(shape, Box))
        if x and x + length > width:
            x, y = 0, y + _ROW
        shapes += [shape.moved(x, y) for shape in entry]
        x += length + 24
    return shapes


def _entries(body: Sequence[Shape], symbols: Symbols) -> Iterator[list[Shape]]:
    boxes = [shape for shape in body if isinstance(shape, Box)]
    swatch = Box(0, 0, _SWATCH, 14, "swatch", fill=UNIT_FILL)
    if symbols.shading:
        yield _scale(symbols.shading, swatch)
    if any(box.doubled for box in boxes):
        yield [swatch._replace(doubled=True), _label("one block, shown in several places")]
    if any(box.dashed for box in boxes):
        yield [swatch._replace(dashed=True), _label("spare on standby")]
    if any(box.role == "gate" and "/" in box.lines[0].text for box in boxes):
        yield [swatch._replace(fill=GATE_FILL), _label("k/n: passes when k of n inputs work")]
    if symbols.terminals and any(box.role == "terminal" for box in boxes):
        yield [swatch._replace(fill=INK), _label("terminals: all must stay connected")]
    if any(isinstance(shape, Mark) for shape in body):
        yield [Wire(0, 7, _SWATCH, 7), Mark(_SWATCH // 2, 7, 1, 0), _label("one way only")]


def _label(text: str, x: int = _SWATCH + 7) -> Box:
    lines = (Line(text),)
    return Box(x, 0, size_of(lines)[0], 14, "heading", lines, ink=MUTED)


def _scale(shading: Shading, swatch: Box) -> list[Shape]:
    scale = " (log scale)" * shading.is_logarithmic
    low = _label(f"{shading.measure}{scale}: {shading.text(shading.low)}", 0)
    start = low.width + 7
    steps = [
        swatch._replace(x=start + 18 * at, width=18, fill=fill) for at, fill in enumerate(RAMP)
    ]
    return [low, *steps, _label(shading.text(shading.high), start + 18 * len(RAMP) + 7)]
