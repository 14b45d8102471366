"""One page about one system, for someone who will not open the diagram."""

import math
import os
from html import escape
from numbers import Real
from typing import Any

from rbdengine.analysis.evaluation import GivenDesign
from rbdengine.diagram.designs import design_json, read_design
from rbdengine.diagram.goals import GivenRequirements
from rbdengine.diagram.loading import DiagramLike, diagram_of
from rbdengine.diagram.quantities import HOURS
from rbdengine.errors import InputError
from rbdengine.hooks.registry import plugins_held
from rbdengine.output import write_file
from rbdengine.search.settings import with_objective
from rbdengine.views.answers import Answer, proof_of, requirement_of, unit_of, use_of
from rbdengine.views.pages import footer, page
from rbdengine.views.prose import duration, rounded, significant_digits, small
from rbdengine.views.report.findings import Findings, Watcher, find
from rbdengine.views.report.sections import sections_of
from rbdengine.views.report.signing import TitleBlock, title_block

DEFAULT_TIME_LIMIT = 20.0
_MOST_TILES = 4


class Report:
    """A report on one system. A notebook shows it.

    Attributes
    ----------
    html : str
        The whole page, which needs no other file.
    answer : str
        The sentence that it opens with.
    feasible : bool
        Whether it is about a design that meets the diagram's limits and requirement.
    checksum : str
        The SHA-256 of its inputs.
    """

    def __init__(self, found: Findings, record: TitleBlock) -> None:
        self._found = found
        self.feasible = found.analysis is not None and not found.analysis.violations
        self.checksum = record.checksum
        spread = _spread(found)
        # A third digit means nothing where the data are uncertain.
        with significant_digits(2 if spread else 3):
            heading = _heading(found)
        heading["basis"] = f"{heading['basis']} {spread}".strip()
        heading.update(title=record.title, record=record)
        self.answer: str = heading["answer"]
        sections = sections_of(found)
        self.html = page("system.html", **heading, sections=sections, footer=footer(record.source))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the page to a file."""
        write_file(path, self.html)

    def to_json(self) -> dict[str, Any]:
        analysis, best = self._found.analysis, self._found.best
        keys = ("reliability", "unreliability", *self._found.system.terms.grades(None))
        return {
            "answer": self.answer,
            "measure": self._found.measure,
            **{key: analysis and getattr(analysis, key) for key in keys},
            "feasible": self.feasible,
            "checksum": self.checksum,
            "status": best and best.status,
            "design": analysis and analysis.design and design_json(analysis.design),
        }

    def _repr_html_(self) -> str:
        # In a frame, the page's styles and the notebook's leave each other alone.
        look = "width: 100%; height: 44em; border: 1px solid #d9dee3"
        content = escape(self.html.replace("<nav>", "<nav hidden>", 1))
        frame = f'title="Report" sandbox="allow-scripts" style="{look}"'
        return f'<iframe {frame} srcdoc="{content}"></iframe>'

    def __repr__(self) -> str:
        return f"<Report on {self._found.diagram.name!r}: {self.answer}>"


@plugins_held()
def report(
    diagram: DiagramLike,
    design: GivenDesign = None,
    *,
    out: str | os.PathLike[str] | None = None,
    resource: str | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
    minimize: str | None = None,
    maximize: str | None = None,
    require: GivenRequirements = None,
    min_reliability: float | str | None = None,
    title: str | None = None,
    author: str | None = None,
    revision: str | None = None,
    date: str | None = None,
    progress: Watcher = None,
) -> Report:
    """Make one HTML page with a system's answer, drawing, inputs, weak points and best design.

    Parameters
    ----------
    diagram : Diagram, path, bundled name or networkx graph
    design : mapping or path, optional
        The present design, which the page is then about and compares with the best. Without it,
        the page is about the plant as it stands if the diagram says that, and else about the best.
    out : path, optional
        Also write the page to this file.
    resource : str, optional
        What the Pareto front is against. By default the minimized resource, or else cost.
    time_limit : float, default 20
        Seconds for finding the best design, and as many again for the front.
    minimize, maximize, require, min_reliability : optional
        What the best design is, as for `optimize`. By default the diagram's own objective.
    title, author, revision, date : str, optional
        For the title block. By default the graph keys of these names, or else the diagram's name
        and today's date.
    progress : callable, optional
        Called during those searches, as by `optimize`.

    Returns
    -------
    Report

    Raises
    ------
    InputError
        If the diagram, the design or an argument is wrong.
    TooLargeError
        If the network is too large for an exact answer.

    Examples
    --------
    >>> import networkx as nx, rbdengine
    >>> graph = nx.DiGraph(source="in", target="out")
    >>> graph.add_edge("in", "out", block="pump", mtbf=999, mttr=1)
    >>> rbdengine.report(graph).answer
    'The system is available 99.900% of the time, and down for 8.76 hours a year.'
    """
    if not isinstance(time_limit, Real) or not time_limit > 0:
        raise InputError(f"time_limit is {time_limit!r}. Give a number of seconds above 0.")
    diagram = with_objective(diagram_of(diagram), minimize, min_reliability, maximize, require)
    found = find(diagram, design, resource, min(time_limit, 1e9), progress)
    given = None if design is None else read_design(design, diagram)
    stated = {"title": title, "author": author, "revision": revision, "date": date}
    made = Report(found, title_block(diagram, given, stated))
    if out is not None:
        made.save(out)
    return made


def _spread(found: Findings) -> str:
    """How far uncertain data may move the answer; empty if none are."""
    figures = found.analysis.figures if found.analysis else {}
    ends = (figures.get(f"unreliability_{each}") for each in ("05", "95"))
    low, high = (None if each is None else each.value for each in ends)
    if low is None or high is None:
        return ""
    return (
        f"The data are uncertain: with 90% probability, the {found.system.terms.failure} is "
        f"between {small(low, 2)} and {small(high, 2)}."
    )


def _heading(found: Findings) -> dict[str, Any]:
    diagram, analysis, best = found.diagram, found.analysis, found.best
    unread = ", ".join(map(repr, diagram.unread))
    cautions = [f"No model reads {unread} in the diagram, so that has no effect."] * bool(unread)
    badge, tone, basis, tiles = "", "", "", []
    requirement = requirement_of(diagram, found.measure)
    if analysis is None:
        assert best is not None
        is_proved = best.status == "infeasible"
        answer = f"No design {'meets' if is_proved else 'was found that meets'} the requirements."
        badge, tone = ("proved", "bad") if is_proved else ("not proved", "warning")
        basis = " ".join(best.notes)
    else:
        if found.evaluation is not None:
            figure = Answer.of(diagram, found.evaluation)
            answer, tiles = figure.sentence, [(figure.title, figure.value), *figure.facts]
        elif analysis.mttf is not None:
            answer = (
                f"The system's mean time to failure is {_span(analysis.mttf, diagram.time_unit)}."
            )
            basis = "The diagram gives no mission time, so it has no reliability."
        else:
            raise InputError(f"{diagram.origin}: {analysis.omitted['reliability']}")
        times = (
            ("Mean time to failure", analysis.mttf),
            ("Mean time between outages", analysis.mean_up_time),
            ("Mean length of an outage", analysis.mean_down_time),
        )
        uses = found.evaluation.constraints if found.evaluation else {}
        main = found.front.resource if found.front else next(iter(uses), None)
        spans = [(label, _span(time, diagram.time_unit)) for label, time in times if time]
        spent = (
            [(main[:1].upper() + main[1:], use_of(uses[main], unit_of(diagram, main)))]
            if main in uses
            else []
        )
        tiles = [*tiles, *spans][: _MOST_TILES - len(spent)] + spent
        if analysis.violations:
            badge, tone = "does not meet the requirements", "bad"
            basis = f"This design falls short: {'; '.join(analysis.violations)}."
        elif best is not None and not found.is_given:
            badge, tone = (
                ("proved optimal", "good")
                if best.status == "optimal"
                else ("not proved best", "warning")
            )
            basis = f"This design was chosen by optimization. {proof_of(best)}"
        elif requirement:
            badge, tone = "meets the requirements", "good"
        elif any(each.is_limited for each in diagram.constraints):
            badge, tone = "within its limits", "good"
        if requirement and not analysis.violations:
            basis += f" Required: {requirement}."
        basis += f" {found.system.terms.remark}"
    keys = {"answer": answer, "tiles": tiles, "badge": badge, "tone": tone, "basis": basis.strip()}
    return {"cautions": cautions, **keys}


def _span(time: float, unit: str) -> str:
    if math.isinf(time):
        return "unlimited"
    return duration(time * float(HOURS[unit])) if unit else rounded(time)
