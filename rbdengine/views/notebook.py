"""Diagrams, results, evaluations, analyses and fronts as pictures and tables for a notebook."""

from collections.abc import Iterator
from functools import singledispatch

from rbdengine.analysis.analyze import Analysis
from rbdengine.analysis.evaluation import Evaluation
from rbdengine.analysis.front import Front
from rbdengine.analysis.sweeps import Sweep
from rbdengine.diagram.loading import load
from rbdengine.diagram.model import Design, Diagram
from rbdengine.diagram.sketches import Sketch
from rbdengine.errors import InputError, TooLargeError
from rbdengine.search.result import Result
from rbdengine.system.measures import measure_named
from rbdengine.views.answers import Answer, choice_text, cuts_table, proof_of, use_of
from rbdengine.views.changes import changes_table
from rbdengine.views.drawing.scene import scene_of
from rbdengine.views.drawing.svg import svg_of
from rbdengine.views.exhibits import Exhibit, Image, Plot, Series, Table, Text
from rbdengine.views.pages import fragment
from rbdengine.views.prose import amount, percent, small
from rbdengine.views.readings import figure_lines
from rbdengine.views.text import number

#: A notebook stores its output, so a table is cut short here.
MOST_ROWS = 200


def html_of(shown: object) -> str:
    return fragment("notebook.html", exhibits=list(map(_shortened, _exhibits(shown))))


def _shortened(exhibit: Exhibit) -> Exhibit:
    if not isinstance(exhibit, Table) or len(exhibit.rows) <= MOST_ROWS:
        return exhibit
    title = f"{exhibit.title} (the first {MOST_ROWS} of {len(exhibit.rows):,})"
    return exhibit._replace(title=title, rows=exhibit.rows[:MOST_ROWS])


@singledispatch
def _exhibits(shown: object) -> Iterator[Exhibit]:
    yield Text(repr(shown))


@_exhibits.register
def _diagram(diagram: Diagram, design: Design | None = None) -> Iterator[Exhibit]:
    try:
        yield Image(diagram.name, svg_of(scene_of(diagram, design)).encode())
    except TooLargeError:
        yield Text(f"{diagram.name}: {len(diagram.blocks):,} blocks, too many to draw.")


@_exhibits.register
def _sketch(sketch: Sketch) -> Iterator[Exhibit]:
    try:
        yield from _diagram(load(sketch))
    except InputError as error:
        yield Text(f"{sketch!r} {error}")


def _headline(diagram: Diagram | None, result: Result | Evaluation | Analysis, more: str) -> Text:
    answer = Answer.of(diagram, result)
    opening = f"{answer.title} {answer.value}"
    facts = "; ".join(
        f"{label[:1].lower() + label[1:] if label[1].islower() else label} {value}"
        for label, value in answer.facts
    )
    more = f"{measure_named(result.measure).remark} {more}".strip()
    return Text(f"{opening} ({facts}). {more}".strip(), stress=opening)


def _shortfall(violations: tuple[str, ...]) -> str:
    if not violations:
        return ""
    return f"The design is NOT FEASIBLE: {'; '.join(violations)}."


def _design_tables(result: Result | Evaluation) -> Iterator[Exhibit]:
    choices = [
        (name, choice_text(each, with_r=True)) for name, each in (result.design or {}).items()
    ]
    yield Table(("block", "choice"), choices, "Design")
    uses = [(name, use_of(each)) for name, each in result.constraints.items()]
    yield Table(("resource", "used"), uses, "Resources")


@_exhibits.register
def _result(result: Result) -> Iterator[Exhibit]:
    if result.design is None:
        verdict = (
            "No design is feasible" if result.status == "infeasible" else "No design was found"
        )
        yield Text(" ".join((f"{verdict}.", *result.notes)), stress=verdict)
        return
    yield _headline(result.diagram, result, " ".join((proof_of(result), *result.notes)))
    if result.diagram is not None:
        yield from _diagram(result.diagram, result.design)
        yield changes_table(result.diagram, result.measure, result.changes or ())
    yield from _design_tables(result)


@_exhibits.register
def _evaluation(evaluation: Evaluation) -> Iterator[Exhibit]:
    method = f"It is {evaluation.method}."
    if evaluation.unreliability_interval and evaluation.samples:
        low, high = map(small, evaluation.unreliability_interval)
        method = (
            f"It is simulated from {evaluation.samples:,} samples: with 95% confidence, the "
            f"probability of failure is from {low} to {high}."
        )
    yield _headline(None, evaluation, f"{method} {_shortfall(evaluation.violations)}")
    yield from _design_tables(evaluation)


@_exhibits.register
def _analysis(analysis: Analysis) -> Iterator[Exhibit]:
    if analysis.reliability is None:
        yield Text(analysis.omitted.get("reliability", ""))
    else:
        yield _headline(None, analysis, _shortfall(analysis.violations))
    yield Table(("figure", "value"), figure_lines(analysis.figures), "Figures")
    ranked = sorted(
        (analysis.importance or {}).items(), key=lambda item: -(item[1].criticality or 0)
    )
    rows = [
        (
            name,
            "-" if each.criticality is None else percent(each.criticality),
            *(number(x, 4) for x in (each.birnbaum, each.fussell_vesely, each.raw, each.rrw)),
        )
        for name, each in ranked
    ]
    header = ("block", "criticality", "Birnbaum", "Fussell–Vesely", "RAW", "RRW")
    yield Table(header, rows, "Importance")
    if analysis.dominant_cuts:
        yield cuts_table(analysis, "Dominant cut sets")
    else:
        cuts = [(" + ".join(each),) for each in analysis.min_cuts or ()]
        yield Table(("blocks that fail together",), cuts, "Minimal cut sets")


@_exhibits.register
def _sweep(sweep: Sweep) -> Iterator[Exhibit]:
    from rbdengine.views.plots import image_of

    failure = measure_named(sweep.measure).failure
    if not all(isinstance(each, int | float) for each in sweep.values):
        rows = zip(map(str, sweep.values), map(small, sweep.unreliability), strict=True)
        yield Table((sweep.parameter, failure), list(rows))
        return
    for name, heights in {failure: sweep.unreliability, **sweep.figures}.items():
        log_x, log_y = (0 < 50 * min(each) < max(each) for each in (sweep.values, heights))
        curve = [Series(sweep.values, heights)]
        yield image_of(Plot("", sweep.parameter, name, curve, log_x=log_x, log_y=log_y))


@_exhibits.register
def _front(front: Front) -> Iterator[Exhibit]:
    from rbdengine.views.curves import front_figure
    from rbdengine.views.figures import figure_bytes

    extent = "sampled"
    if front.complete:
        extent = "complete"
    elif front.interrupted:
        extent = "interrupted"
    opening = f"Pareto front against {front.resource}"
    yield Text(
        " ".join((f"{opening}: {len(front.points):,} designs, {extent}.", *front.notes)),
        stress=opening,
    )
    if front.points:
        yield Image(opening, figure_bytes(front_figure(None, front), "svg"))
        answers = [Answer.of(None, point) for point in front.points]
        rows = [
            (str(index), amount(front.place_of(point)[0]), answer.value, point.status)
            for index, (point, answer) in enumerate(zip(front.points, answers, strict=True))
        ]
        yield Table(("point", front.resource, answers[0].title, "status"), rows, "Points", ">")
