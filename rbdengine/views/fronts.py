"""A trade-off front as a table, CSV and a plot."""

import csv
import io
from typing import TYPE_CHECKING

from rbdengine.diagram.model import Choice, Diagram
from rbdengine.formats.flat import quote_name
from rbdengine.system.measures import measure_named
from rbdengine.views import prose
from rbdengine.views.answers import unit_of, with_unit
from rbdengine.views.designs import units_text
from rbdengine.views.inputs import phrases_of
from rbdengine.views.text import amount, number, printable, reliability_text, table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from rbdengine.analysis.front import Front

#: More than these would not fit a terminal; the CSV has them all.
_MOST_BLOCKS_SHOWN = 10


def front_text(diagram: Diagram, front: "Front") -> str:
    proved = all(point.status == "optimal" for point in front.points)
    extent = "complete" if front.complete else "interrupted" if front.interrupted else "sampled"
    measure = front.points[0].measure if front.points else "reliability"
    terms = measure_named(measure)
    traded = front.against or terms.title
    headline = f"{diagram.name}: {traded} against {front.resource}, {len(front.points)} points"
    headline += f" ({extent}{', each proved' if proved else ''})" if front.points else ""
    names = _amount_names(diagram, front)
    columns = {
        terms.success: [
            reliability_text(p.reliability or 0.0, p.unreliability or 0.0) for p in front.points
        ],
        terms.failure: [f"{point.unreliability:.6e}" for point in front.points],
    }
    notes = filter(None, (knee_text(diagram, front), *front.notes, terms.remark))
    if terms.quotes_failure:
        del columns[terms.success]
    for name in terms.grades(None).keys() - names if front.points else ():
        readings = [point.figures[name] for point in front.points]
        columns[readings[0].title] = [str(each.value or "none") for each in readings]
    if not proved:
        columns["gap"] = [number(point.gap, 2) for point in front.points]
    undecided = [each for each in diagram.blocks if not (each.is_decided or each.cause_of)]
    for block in undecided if len(undecided) <= _MOST_BLOCKS_SHOWN else ():
        choices = ((point.design or {})[block.name] for point in front.points)
        columns[f"n({block.name})"] = [_choice_text(x, diagram.time_unit) for x in choices]
    uses = [_told_apart([point.amount(name) or 0.0 for point in front.points]) for name in names]
    rows = zip(*uses, *columns.values(), strict=True)
    body = table((*names, *columns), rows, ">") if front.points else ""
    return "\n\n".join(filter(None, (printable(headline), body, "\n".join(map(printable, notes)))))


def knee_text(diagram: Diagram, front: "Front") -> str:
    if front.knee is None:
        return ""
    places = (front.place_of(front.points[at]) for at in (0, front.knee, -1))
    (_, first), (used, reached), (_, last) = places
    spent = with_unit(used, unit_of(diagram, front.resource))
    share = (reached - first) / (last - first)
    return (
        f"The knee is at {front.resource} {spent}, which brings "
        f"{'over 99.9%' if share > 0.999 else prose.percent(share)} of the gain "
        "from the first point to the last."
    )


def _told_apart(values: list[float]) -> list[str]:
    """With as many digits as it takes for amounts that differ to look different."""
    texts, distinct = list(map(amount, values)), len({number(each, 15) for each in values})
    for digits in range(8, 16):
        if len(set(texts)) < distinct:
            texts = [number(each, digits) for each in values]
    return texts


def _amount_names(diagram: Diagram, front: "Front") -> list[str]:
    names = (front.resource, front.against, *(each.name for each in diagram.constraints))
    return list(dict.fromkeys(filter(None, names)))


def _choice_text(choice: Choice, time_unit: str) -> str:
    running = f"{choice.running} running" if choice.running else None
    decided = phrases_of(choice.values, time_unit, is_complete=True)
    parts = units_text(choice) or str(choice.n), choice.redundancy, running, *decided
    return " ".join(filter(None, parts))


def front_csv(diagram: Diagram, front: "Front") -> str:
    """A row for each point, with every resource and each block's decisions."""
    designs = [point.design or {} for point in front.points]
    free = {block.name for block in diagram.blocks if block.r_range}
    declared = {key: None for design in designs for x in design.values() for key in x.to_json()}
    decisions = [
        (name, key)
        for name in dict.fromkeys(name for design in designs for name in design)
        for key in dict.fromkeys(("n", "r", "units", "redundancy", "running", *declared))
        if (key != "r" or name in free)
        and any(_decision(design.get(name), key) not in (None, "") for design in designs)
    ]
    names = (*(each.name for each in diagram.constraints), *_amount_names(diagram, front))
    resources = list(dict.fromkeys(names))
    header = ["reliability", "unreliability", *resources, "status", "gap"]
    rows: list[list[object]] = [[*header, *(f"{name}.{key}" for name, key in decisions)]]
    for point, design in zip(front.points, designs, strict=True):
        rows.append(
            [
                point.reliability,
                point.unreliability,
                *map(point.amount, resources),
                point.status,
                point.gap,
                *(_decision(design.get(name), key) for name, key in decisions),
            ]
        )
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [quote_name(cell, table=True) if isinstance(cell, str) else cell for cell in row]
        for row in rows
    )
    return text.getvalue()


def _decision(choice: Choice | None, key: str) -> object:
    if choice is None:
        return None
    return units_text(choice) if key == "units" else choice.to_json().get(key)


def front_figure(diagram: Diagram, front: "Front") -> "Figure":
    from rbdengine.views import curves

    figure = curves.front_figure(diagram, front)
    least = f"least {measure_named(front.points[0].measure).failure}"
    best = f"best {front.against}" if front.against else least
    figure.suptitle(f"{diagram.name}: the {best} for each {front.resource}")
    return figure
