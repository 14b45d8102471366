"""Exhibits as text for a terminal. Plots are sketched in ASCII, which any console can show."""

from collections.abc import Iterable, Iterator
from itertools import cycle
from typing import Any

from rbdengine.views.exhibits import (
    Bars,
    Exhibit,
    Facts,
    Items,
    Plot,
    Series,
    Table,
    Text,
    Tornado,
    checked,
)
from rbdengine.views.text import facts, number, printable, table

_BAR_WIDTH = 30
_COLUMNS, _ROWS = 60, 10
_SYMBOLS = "*+ox"


def as_text(exhibits: Iterable[Exhibit | str]) -> str:
    """Paragraphs, tables and plots as text, with an empty line between them."""
    texts = ("\n".join(filter(None, _lines(each))) for each in checked(exhibits))
    return "\n\n".join(filter(None, texts))


def _lines(exhibit: Exhibit) -> Iterator[str]:
    match exhibit:
        case Text():
            yield printable(exhibit.text)
        case Items():
            yield from (f"- {printable(each)}" for each in exhibit.texts)
        case Facts() if exhibit.pairs:
            yield facts((printable(label), text) for label, text in exhibit.pairs)
        case Table() if exhibit.rows:
            body = table(exhibit.header, exhibit.rows, exhibit.align)
            yield from _titled(exhibit.title, body, exhibit.note)
        case Bars() if exhibit.bars:
            yield from _titled(exhibit.title, _bars(exhibit), exhibit.caption)
        case Tornado() if exhibit.rows:
            rows = [(name, number(low, 3), number(high, 3)) for name, low, high in exhibit.rows]
            header = ("input", f"{exhibit.label} if low", "if high")
            yield from _titled(exhibit.title, table(header, rows), exhibit.caption)
        case Plot() if exhibit.series:
            yield from _titled(exhibit.title, "\n".join(_sketch(exhibit)), exhibit.caption)


def _titled(title: str, body: str, caption: str) -> Iterator[str]:
    if title:
        yield f"{printable(title)}:"
    yield body
    yield printable(caption)


def _bars(bars: Bars) -> str:
    rows = []
    for bar in bars.bars:
        length = round(_BAR_WIDTH * bar.length)
        rows.append((bar.label, bar.text, f"{'#' * length} {bar.remark}"))
    _header, _rule, body = table(("", "", ""), rows, "<><").split("\n", 2)
    return body


def _sketch(plot: Plot) -> Iterator[str]:
    """The series on a grid of characters, with the ends of each axis, and the marks in words."""
    import numpy as np

    drawn = [each for each in plot.series if each.style != "band"]
    points = [_scaled_points(plot, each) for each in drawn]
    if not any(each.size for each in points):
        return
    every = np.hstack(points)
    low, high = every.min(axis=1), every.max(axis=1)
    if not plot.log_y and any(each.style in ("bars", "histogram") for each in drawn):
        low[1] = min(low[1], 0)
    span = np.where(high > low, high - low, 1)
    grid = np.full((_ROWS, _COLUMNS), " ")
    keys = []
    for series, each, symbol in zip(drawn, points, cycle(_SYMBOLS), strict=False):
        x, y = (each - low[:, None]) / span[:, None] * [[_COLUMNS - 1], [_ROWS - 1]]
        _fill(grid, series, x, y, symbol)
        if series.label:
            keys.append(f"{symbol} {series.label}")
    left, right = (_end_text(each[0], plot.log_x) for each in (low, high))
    bottom, top = (_end_text(each[1], plot.log_y) for each in (low, high))
    if plot.y_ticks:  # The heights are on a scale that means nothing to the reader.
        bottom = top = ""
    margin = max(len(bottom), len(top))
    yield printable(_axis_name(plot.y_label, plot.log_y))
    for label, row in zip((top, *[""] * (_ROWS - 2), bottom), grid[::-1], strict=True):
        yield f"{label:>{margin}} |{''.join(row)}".rstrip()
    yield f"{'':{margin}} +{'-' * _COLUMNS}"
    name = printable(_axis_name(plot.x_label, plot.log_x))
    yield f"{'':{margin}}  {left} {name:^{_COLUMNS - len(left) - len(right) - 2}} {right}"
    for mark in plot.marks:
        places = [number(each, 4) for each in (mark.x, mark.y) if each is not None]
        keys.append(f"{mark.label} at {', '.join(places)}")
    if keys:
        yield printable("; ".join(keys))


def _scaled_points(plot: Plot, series: Series) -> Any:
    """A row of x and one of y, as logarithms where an axis is so, without what cannot be drawn."""
    import numpy as np

    x, y = np.asarray(series.x, dtype=float), np.asarray(series.y, dtype=float)
    if series.style == "histogram":
        y = np.append(y, y[-1:])
    with np.errstate(divide="ignore", invalid="ignore"):
        points = np.array([np.log10(x) if plot.log_x else x, np.log10(y) if plot.log_y else y])
    points = points[:, np.isfinite(points).all(axis=0)]
    return points[:, np.argsort(points[0], kind="stable")]


def _fill(grid: Any, series: Series, x: Any, y: Any, symbol: str) -> None:
    import numpy as np

    if not len(x):
        return
    columns = np.rint(x).astype(int)
    if series.style not in ("points", "bars"):
        columns = np.arange(columns[0], columns[-1] + 1)
        if series.style in ("steps", "histogram"):
            y = y[np.searchsorted(np.rint(x), columns, side="right") - 1]
        else:
            y = np.interp(columns, x, y)
    for column, row in zip(columns, np.rint(y).astype(int), strict=True):
        foot = 0 if series.style in ("bars", "histogram") else row
        grid[foot : row + 1, column] = symbol


def _end_text(value: float, is_logarithm: bool) -> str:
    return number(10**value if is_logarithm else value, 3)


def _axis_name(label: str, is_logarithmic: bool) -> str:
    return f"{label} (log scale)" if is_logarithmic else label
