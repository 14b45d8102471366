"""A scene as PNG or PDF, through matplotlib."""

import math
import warnings
from contextlib import suppress

from matplotlib.collections import LineCollection, PatchCollection
from matplotlib.font_manager import fontManager, get_font
from matplotlib.patches import Circle, FancyBboxPatch, Polygon
from matplotlib.transforms import Affine2D

from rbdengine.errors import TooLargeError, warn
from rbdengine.views.drawing.junctions import broken_at_crossings
from rbdengine.views.drawing.scene import Scene
from rbdengine.views.drawing.shapes import DOT_RADIUS, INK, WIRE_WIDTH
from rbdengine.views.drawing.text_metrics import FONT, has_glyph
from rbdengine.views.figures import figure_bytes, new_figure

#: A PNG is drawn at twice the scene's size while it stays this small.
_SHARP_PIXELS = 12_000_000
_MAX_PIXELS, _MAX_SIDE = 40_000_000, 32_000
#: Below this scale, text cannot be read.
_LEAST_SCALE = 0.6
_POINTS_PER_INCH = 72


def painted(scene: Scene, kind: str) -> bytes:
    """The bytes of a "png" or "pdf" file, in which one pixel of the scene is one point."""
    figure = new_figure(scene.width / _POINTS_PER_INCH, scene.height / _POINTS_PER_INCH)
    figure.set_layout_engine(None)
    if kind == "png":
        figure.set_dpi(_POINTS_PER_INCH * _png_scale(scene))
    place = (
        Affine2D().scale(1 / scene.width, -1 / scene.height).translate(0, 1) + figure.transFigure
    )
    wires = [(wire[:2], wire[2:]) for wire in broken_at_crossings(scene.wires)]
    marks = [
        Polygon(mark.corners()) if mark.is_arrow else Circle((mark.x, mark.y), DOT_RADIUS)
        for mark in scene.marks
    ]
    outlines = [
        FancyBboxPatch(
            (x, y),
            width,
            height,
            f"round,pad=0,rounding_size={radius}",
            facecolor=box.fill,
            edgecolor=INK,
            linewidth=1,
            linestyle=(0, (4, 3)) if box.dashed else "solid",
        )
        for box in scene.boxes
        if box.role != "circle"
        for x, y, width, height, radius in box.outlines()
    ]
    circles = [
        Circle((x + radius, y + radius), radius, facecolor=box.fill, edgecolor=INK, linewidth=1)
        for box in scene.boxes
        if box.role == "circle"
        for x, y, _, _, radius in box.outlines()
    ]
    symbols = [
        Polygon(points, facecolor=box.fill, edgecolor=INK, linewidth=1)
        for box in scene.boxes
        if (points := box.polygon())
    ]
    strokes = [(route, *each) for route in scene.routes for each in route.strokes()]
    routes = LineCollection(
        [route.points for route, _, _ in strokes],
        colors=[colour for _, colour, _ in strokes],
        linewidths=[width for _, _, width in strokes] or 1,
        linestyles=["dashed" if route.dashed else "solid" for route, _, _ in strokes] or "solid",
        zorder=0,
    )
    for collection in (
        routes,
        LineCollection(wires, colors=INK, linewidths=WIRE_WIDTH, capstyle="projecting", zorder=1),
        PatchCollection(marks, facecolors=INK, linewidths=0),
        PatchCollection([*outlines, *circles, *symbols], match_original=True),
    ):
        collection.set_transform(place)
        figure.add_artist(collection)
    fonts = _fonts_for(scene)
    for box in scene.boxes:
        for x, y, line in box.baselines():
            figure.text(
                x,
                y,
                line.text,
                transform=place,
                color=box.ink,
                family=fonts,
                size=line.size,
                weight="bold" if line.bold else "normal",
                horizontalalignment="left" if box.role == "heading" else "center",
            )
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        return figure_bytes(figure, kind)


def _png_scale(scene: Scene) -> float:
    area = scene.width * scene.height
    scale = min(
        2 if 4 * area <= _SHARP_PIXELS else 1,
        math.sqrt(_MAX_PIXELS / area),
        _MAX_SIDE / max(scene.width, scene.height),
    )
    if scale < _LEAST_SCALE:
        raise TooLargeError(
            f"the picture is {scene.width:,} × {scene.height:,} pixels, and could not be read in a "
            f"PNG of at most {_MAX_PIXELS:,} pixels and {_MAX_SIDE:,} a side. Draw it as SVG."
        )
    return scale


def _fonts_for(scene: Scene) -> list[str]:
    """Our font, then installed ones for the letters that it lacks."""
    letters = {letter for box in scene.boxes for line in box.lines for letter in line.text}
    missing = {letter for letter in letters if not has_glyph(letter)}
    fonts = [FONT]
    for entry in sorted(fontManager.ttflist, key=lambda entry: (entry.name, entry.fname)):
        # A last-resort font has a placeholder for every letter.
        if (
            missing
            and entry.style == "normal"
            and "lastresort" not in entry.name.lower().replace(" ", "")
        ):
            with suppress(OSError, RuntimeError):
                font = get_font(entry.fname)
                if found := {letter for letter in missing if font.get_char_index(ord(letter))}:
                    fonts.append(entry.name)
                    missing -= found
    if missing:
        warn(
            f"no installed font has the letters {' '.join(sorted(missing)[:8])}, so they show as "
            "boxes. Draw the picture as SVG, whose viewer chooses the fonts."
        )
    return fonts
