"""A `Plot` or a `Tornado` as a figure in the house style."""

from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rbdengine.views.exhibits import Image, Plot, Series, Tornado
from rbdengine.views.figures import INK, PALETTE, figure_bytes, new_figure
from rbdengine.views.prose import amount, small

_WIDE, _NARROW = 9.0, 3.9
#: More points than these are drawn as one bitmap, which keeps the page small.
_MOST_VECTOR_POINTS = 2000


def image_of(plot: Plot | Tornado) -> Image:
    """The plot for a page, laid out for a wide screen and for a phone."""
    wide, narrow = (figure_bytes(figure_of(plot, narrow=each), "svg") for each in (False, True))
    return Image(plot.title, wide, plot.caption, narrow=narrow)


def figure_of(plot: Plot | Tornado, *, narrow: bool = False) -> Figure:
    width = _NARROW if narrow else _WIDE
    if isinstance(plot, Tornado):
        figure = new_figure(width, 1.3 + 0.32 * len(plot.rows))
        _draw_tornado(figure.subplots(), plot)
    else:
        figure = new_figure(width, 3.6)
        _draw_plot(figure.subplots(), plot)
    (axes,) = figure.axes
    if plot.log_x:
        axes.set_xscale("log")
    else:
        axes.xaxis.set_major_formatter(_tick_text)
        axes.locator_params("x", nbins=3 if narrow else 8)
    add_legend(axes, "best")
    return figure


def add_legend(axes: Axes, place: Any) -> None:
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc=place, fontsize="small", edgecolor="none", framealpha=0.85)


def _tick_text(value: float, _: object) -> str:
    return small(value) if abs(value) < 0.001 else amount(value)


def _draw_plot(axes: Axes, plot: Plot) -> None:
    colours = cycle(PALETTE)
    colour = PALETTE[0]
    for index, series in enumerate(plot.series):
        # A band is the range of the series before it.
        if index == 0 or series.style != "band":
            colour = next(colours)
        _draw_series(axes, series, colour)
    for mark, colour in zip(plot.marks, colours, strict=False):
        look: dict[str, Any] = {"color": colour, "label": mark.label}
        if mark.x is not None and mark.y is not None:
            axes.plot(mark.x, mark.y, "o", markersize=10, markeredgecolor="white", **look)
        elif mark.x is not None:
            axes.axvline(mark.x, linestyle="--", **look)
        elif mark.y is not None:
            axes.axhline(mark.y, linestyle="--", **look)
    axes.set(xlabel=plot.x_label, ylabel=plot.y_label)
    if plot.log_y:
        axes.set_yscale("log")
    else:
        axes.yaxis.set_major_formatter(_tick_text)
    if plot.y_ticks:
        low, high = axes.get_ylim()
        ticks = {height: text for height, text in plot.y_ticks.items() if low <= height <= high}
        axes.set_yticks(list(ticks), list(ticks.values()))


def _draw_series(axes: Axes, series: Series, colour: str) -> None:
    x, y = np.asarray(series.x, dtype=float), np.asarray(series.y, dtype=float)
    look: dict[str, Any] = {"color": colour, "label": series.label}
    match series.style:
        case "points":
            axes.plot(x, y, "o", markersize=4, rasterized=len(x) > _MOST_VECTOR_POINTS, **look)
        case "bars":
            gaps = np.diff(np.unique(x))
            width = 0.8 * gaps.min() if len(gaps) else 0.8
            axes.bar(x, y, width, edgecolor=colour, **look)
        case "histogram":
            axes.stairs(y, x, fill=True, alpha=0.75, **look)
        case "band":
            axes.fill_between(x, y[0], y[1], alpha=0.15, linewidth=0, **look)
        case "steps":
            axes.plot(x, y, linewidth=1.8, drawstyle="steps-post", **look)
        case "dashed":
            axes.plot(x, y, "--", linewidth=1.4, **look)
        case _:
            axes.plot(x, y, linewidth=1.8, **look)


def _draw_tornado(axes: Axes, tornado: Tornado) -> None:
    places = range(len(tornado.rows))
    for column, label in ((1, "input low"), (2, "input high")):
        ends = np.array([row[column] for row in tornado.rows])
        swings = ends - tornado.centre
        axes.barh(places, swings, 0.62, tornado.centre, color=PALETTE[column - 1], label=label)
    axes.axvline(tornado.centre, color=INK, linewidth=1)
    axes.set_yticks(places, [row[0] for row in tornado.rows])
    axes.use_sticky_edges = False
    axes.invert_yaxis()
    axes.grid(False, axis="y")
    axes.set_xlabel(tornado.label)
