"""A fitted life, for a reader."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from rbdengine.plugin import show

_TICKS = (0.0001, 0.001, 0.01, 0.1, 0.5, 0.9, 0.99)


def _bounds(ends: Any) -> str:
    low, high = ("no limit" if each is None else f"{each:,.4g}" for each in ends)
    return f" (95%: {low} to {high})"


def opening(found: Any) -> str:
    unit = f", with times in {found.time_unit}" if found.time_unit else ""
    return f"{found.failures:,} failures and {found.suspensions:,} suspensions{unit}"


def exhibits(found: Any, *, with_plot: bool) -> Iterator[Any]:
    ranking, law = found.get("ranking", ()), found.life["law"]
    bare: dict[str, Any] = next(
        (each["life"] for each in ranking if each["life"]["law"] == law), {}
    )
    facts = [("law", law)] + [
        (
            name,
            f"{value:,.6g}" + (_bounds(found.intervals[name]) if name in found.intervals else ""),
        )
        for name, value in bare.items()
        if name != "law"
    ]
    if "rate_upper_bound" in found:
        facts.append(("rate, at most", f"{found.rate_upper_bound:.4g}"))
    yield show.Facts([*facts, ("B10 life", f"{found.b10:,.5g}{_bounds(found.b10_interval)}")])
    if with_plot and ranking:
        points, y_of = (
            found.probability_plot,
            lambda x: np.log(-np.log1p(-np.clip(x, 1e-9, 1 - 1e-9))),
        )
        series = [
            show.Series(points["time"], y_of(points["observed"]), "the data", "points"),
            show.Series(points["time"], y_of(points["fitted"]), law),
        ]
        ticks = {float(y_of(each)): f"{100 * each:g}%" for each in _TICKS}
        caption = "On Weibull paper. The points are Kaplan and Meier's estimates."
        yield show.Plot(
            "Probability plot", "age", "failed", series, (), caption, True, False, ticks
        )
    rows = [
        (x["life"]["law"], f"{x['log_likelihood']:.3f}", f"{x['aic']:.1f}", f"{x['b10']:,.5g}")
        for x in ranking
    ]
    yield show.Table(("law", "log-likelihood", "AIC", "B10 life"), rows)
    short = {key: float(f"{x:.6g}") if isinstance(x, float) else x for key, x in found.life.items()}
    yield show.Text(f'For a block: "life": {json.dumps(short)}')
    yield from (show.Text(f"Note: {each}") for each in found.notes)
