"""Plots of one system: its course over time, its Pareto front, and its value between its bounds."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rbdengine.analysis.bounds import bound
from rbdengine.analysis.evaluation import GivenDesign, completed
from rbdengine.analysis.lifetime import Lifetime
from rbdengine.analysis.over_time import Curve, curve
from rbdengine.diagram.model import Diagram, complement
from rbdengine.errors import TooLargeError
from rbdengine.structure.exact_form import structure_for
from rbdengine.structure.minimal_sets import Family
from rbdengine.system.measures import HOURS_A_YEAR, measure_named
from rbdengine.system.system import System
from rbdengine.views.answers import unit_of
from rbdengine.views.figures import INK, PALETTE, new_figure
from rbdengine.views.plots import add_legend
from rbdengine.views.prose import amount, rounded, small
from rbdengine.views.text import number

if TYPE_CHECKING:
    from rbdengine.analysis.evaluation import Evaluation
    from rbdengine.analysis.front import Front
    from rbdengine.search.result import Result

#: The frame of a mission ends at this multiple of its time.
_AFTER_THE_MISSION = 1.2
_MARK_COLOURS = {"mission time": PALETTE[1], "MTTF": PALETTE[2], "B10": PALETTE[3]}
_UNITS = {"h": "hours", "y": "years", "d": "days"}
_GREY = "#9aa5b1"


def lifetime_figure(diagram: Diagram, design: GivenDesign) -> Figure:
    """R(t), A(t) or the sawtooth of proof tests, with a title."""
    courses = courses_of(diagram, design)
    figure = course_figure(courses, diagram.time_unit)
    terms = measure_named(courses[0].measure)
    quantity = terms.instant or terms.title
    figure.suptitle(f"{diagram.name}: {quantity} over time")
    return figure


def courses_of(diagram: Diagram, design: GivenDesign) -> list[Curve]:
    """The mission comes first, and by itself, where it is a small part of the system's life."""
    whole = curve(diagram, design)
    mission = whole.marks.get("mission time")
    if mission is None or measure_named(whole.measure).instant or 2 * mission > whole.times[-1]:
        return [whole]
    system = System(diagram)
    times = np.linspace(0, _AFTER_THE_MISSION * mission, len(whole.times))
    down, up = Lifetime(system, system.structure, completed(system, design)).probabilities(times)
    marks = {"mission time": mission}
    rest = {label: time for label, time in whole.marks.items() if label not in marks}
    return [Curve(whole.measure, times, up, down, marks), replace(whole, marks=rest)]


def course_figure(courses: Sequence[Curve], time_unit: str, *, narrow: bool = False) -> Figure:
    """A panel for each course: side by side, or for a phone one above the other."""
    count = len(courses)
    figure = new_figure(3.9, 2.9 * count) if narrow else new_figure(9, 3.5)
    panels = figure.subplots(*((count, 1) if narrow else (1, count)), squeeze=False).ravel()
    titles = ("The mission", "The whole life") if count > 1 else ("",)
    for axes, course, title in zip(panels, courses, titles, strict=True):
        _plot_course(axes, course, time_unit)
        axes.set_title(title, fontsize="medium", loc="left")
    return figure


def _plot_course(axes: Axes, course: Curve, time_unit: str) -> None:
    in_years = time_unit == "h" and course.times[-1] >= 0.99 * HOURS_A_YEAR
    scale, unit = (HOURS_A_YEAR, "y") if in_years else (1, time_unit)
    times, terms, peak = (
        course.times / scale,
        measure_named(course.measure),
        course.unreliability.max(),
    )
    # Near 1, only the probability of failure has digits to show.
    shows_failure = terms.is_long_run or peak < 1e-3
    values = course.unreliability if shows_failure else course.reliability
    axes.plot(times, values, linewidth=1.8)
    if shows_failure:
        top = 1.35 * max(peak, course.level or 0) or 1
        axes.set_ylim(0, top)
        axes.yaxis.set_major_formatter(
            lambda y, _: small(y, 2, plain_from=0.001 if top > 0.01 else 1)
        )
    else:
        axes.set_ylim(max(0, values.min() - 0.08 * peak), values.max() + 0.04 * peak)
    axes.fill_between(times, values, axes.get_ylim()[0], alpha=0.08, linewidth=0)
    for label, time in course.marks.items():
        text = f"{label} {rounded(time / scale) if unit else number(time, 5)} {unit}".strip()
        axes.axvline(time / scale, color=_MARK_COLOURS.get(label), linestyle="--", label=text)
    if course.level is not None:
        name = terms.failure if terms.instant else "long-run value"
        axes.axhline(
            course.level, color=PALETTE[1], linestyle="--", label=f"{name} {small(course.level)}"
        )
    for label, limit in terms.marks if shows_failure else ():
        if top / 20 < limit < top:
            axes.axhline(limit, color=INK, linestyle=":", label=label)
    name = terms.instant or (terms.failure if shows_failure else terms.success)
    axes.set(
        xlim=(0, times[-1]),
        xlabel=f"time{f' ({_UNITS.get(unit, unit)})' * bool(unit)}",
        ylabel=name,
    )
    add_legend(axes, "upper left" if shows_failure else "best")


def front_figure(
    diagram: Diagram | None,
    front: "Front",
    marked: "Mapping[str, Result | Evaluation] | None" = None,
    *,
    narrow: bool = False,
) -> Figure:
    """The front, with the diagram's requirement and limit, and with some designs `marked`."""
    used, failures = zip(*map(front.place_of, front.points), strict=True)
    measure, unit = front.points[0].measure, unit_of(diagram, front.resource)
    figure = new_figure(3.9, 3.6) if narrow else new_figure(9, 4)
    axes = figure.subplots()
    # Between the points of a complete front, more of the resource buys nothing.
    style = "steps-post" if front.complete else "default"
    axes.plot(used, failures, marker="o", markersize=3.5, linewidth=1.2, drawstyle=style)
    least = diagram.objective.min_reliability if diagram and diagram.objective else 0.0
    if least and not front.against and (most := complement(least)):
        axes.axhline(most, color=PALETTE[1], linestyle="--", label="requirement")
    for each in diagram.constraints if diagram else ():
        if each.name == front.resource and each.max is not None:
            axes.axvline(
                each.max, color=PALETTE[1], linestyle=":", label=f"limit {amount(each.max)}"
            )
    for (label, design), (shape, colour) in zip(
        (marked or {}).items(), (("o", PALETTE[2]), ("s", _GREY)), strict=False
    ):
        place = front.place_of(design)
        axes.plot(*place, shape, markersize=10, color=colour, markeredgecolor="white", label=label)
    if (knee := front.knee) is not None:
        ring = {"markersize": 14, "markerfacecolor": "none", "color": INK}
        axes.plot(used[knee], failures[knee], "o", label="knee", **ring)  # type: ignore[arg-type]
    if 0 < used[0] < used[-1] / 100:
        axes.set_xscale("log")
    else:
        axes.xaxis.set_major_formatter(lambda value, _: amount(value))
        axes.locator_params("x", nbins=4 if narrow else 9)
    if min(failures) > 0 and not front.against:
        axes.set_yscale("log")
    axes.set(
        xlabel=f"{front.resource} ({unit})" if unit else front.resource,
        ylabel=front.against or measure_named(measure).failure,
    )
    add_legend(axes, "upper right")
    return figure


def bounds_figure(diagram: Diagram) -> Figure:
    """With all blocks equally reliable. The right panel shows what the left hides near 1."""
    structure, count = structure_for(diagram), len(diagram.blocks)
    root = structure.root
    try:
        cuts, paths = Family(root, count, "cut"), Family(root, count, "path")
    except TooLargeError as error:
        raise TooLargeError(
            f"{diagram.origin}: too large to plot its bounds, as {error}. Leave out --plot-bounds."
        ) from None

    figure = new_figure(10, 4.2)
    left, right = figure.subplots(1, 2)
    for axes, chances in ((left, np.linspace(0, 1, 51)), (right, np.geomspace(1e-3, 1, 25))):
        # The left panel is in reliabilities, and the right in unreliabilities.
        side = int(axes is left)
        q = np.tile(1 - chances if side else chances, (count, 1))
        upper, lower = (
            np.array([bound(family, column, 1 - column)[side] for column in q.T])
            for family in (paths, cuts)
        )
        exact = structure.probabilities(q, 1 - q)[side]
        if not side and exact.any():
            axes.set(xscale="log", yscale="log", ylim=(exact[exact > 0].min() / 100, 1.5))
        axes.fill_between(chances, lower, upper, color=PALETTE[0], alpha=0.1, linewidth=0)
        axes.plot(chances, upper, "--", color=PALETTE[0], label="min-path bound")
        axes.plot(chances, exact, color=INK, label="exact")
        axes.plot(chances, lower, "-.", color=PALETTE[1], label="min-cut bound")
        word = "reliability" if side else "unreliability"
        axes.set(xlabel=f"{word} of every block", ylabel=f"system {word}")
    left.legend()
    figure.suptitle(f"{diagram.name}: the exact value between its bounds")
    return figure
