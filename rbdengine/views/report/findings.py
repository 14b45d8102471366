"""The numbers of a report, from the same functions that the other commands call."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field

from rbdengine.analysis.analyze import Analysis, analyze
from rbdengine.analysis.details import cause_of
from rbdengine.analysis.evaluation import Evaluation, GivenDesign, evaluate
from rbdengine.analysis.front import Front, front
from rbdengine.diagram.goals import is_resource, limits_on
from rbdengine.diagram.model import Diagram
from rbdengine.errors import InputError, TooLargeError
from rbdengine.search.optimize import optimize
from rbdengine.search.result import Result
from rbdengine.search.settings import require_resource, with_limit
from rbdengine.search.supervisor import Progress
from rbdengine.search.upgrades import Change, changes_between, has_present, main_resource, stands
from rbdengine.system.measures import lacks_mission_time
from rbdengine.system.system import System
from rbdengine.system.units import Measure
from rbdengine.views.answers import simplest_design

MOST_CUTS = 10
#: The front goes on to this multiple of the budget or of the cost, to show what more would buy.
_BEYOND = 1.5
#: Of the time for the front, the share in which it must be whole. Else these points are sampled.
_WHOLE_SHARE, _SAMPLED_POINTS = 0.4, 12

Watcher = Callable[[Progress], None] | None


@dataclass
class Findings:
    diagram: Diagram
    #: Whether the report is about a design that the user gave, or the plant as it stands.
    is_given: bool
    measure: Measure
    system: System
    #: The given design, or else the best. `None` if there is none that meets the requirements.
    analysis: Analysis | None = None
    #: Its use of resources, where it has a probability.
    evaluation: Evaluation | None = None
    #: Where the diagram leaves choices: the search's result, and the design to hold it against.
    best: Result | None = None
    present: Evaluation | None = None
    changes: tuple[Change, ...] = ()
    front: Front | None = None
    #: Why a part is missing.
    omissions: list[str] = field(default_factory=list)


def of_design(diagram: Diagram, design: GivenDesign) -> Findings:
    """The analysis alone, without any search."""
    system, analysis = System(diagram), analyze(diagram, design, top=MOST_CUTS)
    return Findings(diagram, True, system.measure, system, analysis)


def find(
    diagram: Diagram,
    design: GivenDesign,
    resource: str | None,
    time_limit: float,
    progress: Watcher,
) -> Findings:
    if resource is not None:
        require_resource(diagram, resource)
    system, simplest = System(diagram), simplest_design(diagram)
    if design is None and simplest and has_present(diagram) and stands(system):
        design = {}
    found = Findings(diagram, design is not None, system.measure, system)
    has_probability = not lacks_mission_time(diagram)
    if design is not None or not simplest:
        found.analysis = analyze(diagram, design, top=MOST_CUTS)
    if simplest:
        try:
            found.best = optimize(diagram, seed=0, time_limit=time_limit, progress=progress)
        except (InputError, TooLargeError) as error:
            if design is None:
                raise
            cause = cause_of(error, diagram.origin)
            found.omissions.append(f"No better design was searched for. {cause}")
    if found.best is not None:
        if found.best.interrupted:
            raise KeyboardInterrupt
        if design is None and found.best.design is not None:
            found.analysis = analyze(diagram, found.best.design, top=MOST_CUTS)
        found.present = evaluate(diagram, simplest if design is None else design)
        if found.best.design is not None:
            ends = found.present.design, system.complete(found.best.design)
            found.changes = changes_between(system, *ends)
    if found.analysis is not None and has_probability:
        found.evaluation = evaluate(diagram, found.analysis.design)
    if found.best is not None and (resource := resource or main_resource(diagram)):
        try:
            found.front = _front(found, resource, time_limit, progress)
        except (InputError, TooLargeError) as error:
            cause = cause_of(error, diagram.origin)
            found.omissions.append(f"The trade-off is left out. {cause}")
    return found


def _front(found: Findings, resource: str, time_limit: float, progress: Watcher) -> Front:
    diagram = found.diagram
    limit = limits_on(diagram, resource)[1]
    designs = (each for each in (found.best, found.present) if each and each.design)
    uses = [each.amount(resource) or 0.0 for each in designs]
    has_scale = limit is not None or (found.best is not None and found.best.design is not None)
    if is_resource(diagram, resource) and has_scale and (most := max([limit or 0.0, *uses])) > 0:
        diagram = with_limit(diagram, resource, _BEYOND * most)

    def within(seconds: float, points: int | None) -> Front:
        deadline = time.monotonic() + seconds

        def watch(latest: Progress) -> None:
            if progress:
                progress(latest)
            if time.monotonic() > deadline:
                raise KeyboardInterrupt  # Which gives the points so far.

        each = seconds / (points or 2)
        traced = front(diagram, resource, points=points, time_limit=each, progress=watch)
        if traced.interrupted and time.monotonic() < deadline:
            raise KeyboardInterrupt
        return traced

    if any(block.r_range for block in diagram.design_blocks()):
        return within(time_limit, _SAMPLED_POINTS)
    whole = within(_WHOLE_SHARE * time_limit, None)
    return within((1 - _WHOLE_SHARE) * time_limit, _SAMPLED_POINTS) if whole.interrupted else whole
