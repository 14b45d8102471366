"""The Pareto front of reliability against one resource, by the epsilon-constraint method.

Each point is the exact solver's most reliable design under some limit on that resource, with the
other limits as they are. Lowering the limit to just below each point's use visits every point of a
discrete front; a continuous one is sampled. A figure may take the place of either of the two.
"""

import dataclasses
import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from rbdengine.analysis.evaluation import check_count
from rbdengine.diagram.goals import (
    GivenRequirements,
    figure_named,
    is_resource,
    limits_on,
    with_limits,
    with_requirements,
)
from rbdengine.diagram.loading import DiagramLike, diagram_of
from rbdengine.diagram.model import Diagram, Objective
from rbdengine.display import Displayed
from rbdengine.errors import InputError
from rbdengine.formats.frames import Tabular
from rbdengine.hooks.parameters import configure
from rbdengine.search.diagnosis import diagnosed
from rbdengine.search.problem import problem_for
from rbdengine.search.result import Result
from rbdengine.search.settings import Settings, require_resource
from rbdengine.search.solve import prove
from rbdengine.search.supervisor import Progress
from rbdengine.search.upgrades import knee_of
from rbdengine.system.resources import TOLERANCE, allowance

DEFAULT_POINTS = 20
DEFAULT_TOTAL_TIME, _POINT_SECONDS, _LEAST_SECONDS = 300.0, 30.0, 0.1
#: No point may take more than one part in this many of the time that is left.
_SHARE_OF_A_POINT = 4
#: A range that spans more than this factor is sampled in equal ratios, not equal steps.
_WIDE_RANGE = 100
#: Uses that differ by less than this, relatively, differ by rounding alone.
_ROUNDING = 1e-14
_MAX_DECIMALS = 6
_NO_LIMIT = 1e300
_POINT_KEYS = (
    *("measure", "reliability", "unreliability", "method"),
    *("constraints", "design", "status", "gap"),
)

_Solver = Callable[[Diagram], Result]


@dataclass(frozen=True)
class Front(Displayed, Tabular):
    """Designs that no other beats in both reliability and the resource, cheapest first."""

    main_table = "points"

    resource: str
    points: tuple[Result, ...]
    #: Whether it is proved that there is no other point.
    complete: bool
    notes: tuple[str, ...] = ()
    interrupted: bool = False
    #: The resource or figure that takes the place of the reliability, if one does.
    against: str | None = None

    def place_of(self, result: Any) -> tuple[float, float]:
        """Where a result or an evaluation lies on the front's two axes."""
        names = self.resource, self.against or "unreliability"
        first, second = (result.amount(name) for name in names)
        return (math.nan if first is None else first), (math.nan if second is None else second)

    @property
    def knee(self) -> int | None:
        """The position in `points` of the design after which more buys much less, if any."""
        return knee_of(list(map(self.place_of, self.points)))

    def to_json(self) -> dict[str, Any]:
        documents = ((point.to_json(), (*_POINT_KEYS, *point.figures)) for point in self.points)
        points = [{key: document[key] for key in keys} for document, keys in documents]
        measure = self.points[0].measure if self.points else None
        return {**vars(self), "measure": measure, "points": points, "knee": self.knee}


class _Axis(NamedTuple):
    """A resource or a figure. Its loss is its amount, negated where more is better."""

    name: str
    sign: int

    @classmethod
    def of(cls, diagram: Diagram, name: str) -> "_Axis":
        require_resource(diagram, name)
        if is_resource(diagram, name):
            return cls(name, 1)
        return cls(name, -1 if figure_named(name, diagram.origin).more_is_better else 1)

    def loss(self, point: Result) -> float:
        amount = point.amount(self.name)
        assert amount is not None
        return self.sign * amount

    def limited(self, diagram: Diagram, loss: float) -> Diagram:
        if self.sign < 0:
            return with_limits(diagram, self.name, min=-loss)
        return with_limits(diagram, self.name, max=loss)

    @property
    def objective(self) -> Objective:
        return Objective("", 0.0, self.name) if self.sign < 0 else Objective(self.name, 0.0)


def front(
    diagram: DiagramLike,
    resource: str,
    *,
    against: str | None = None,
    require: GivenRequirements = None,
    points: int | None = None,
    time_limit: float | None = None,
    total_time: float = DEFAULT_TOTAL_TIME,
    progress: Callable[[Progress], None] | None = None,
) -> Front:
    """Find the designs that no other beats in both reliability and the use of one resource.

    Parameters
    ----------
    diagram : Diagram, graph, path or bundled name
        Its objective is ignored. The front ends at the resource's own limit.
    resource : str
        The name of a constraint or a figure.
    against : str, optional
        Another constraint or figure, in place of the reliability.
    require : str, list of str or mapping, optional
        Limits on figures that every point must keep, as for `optimize`.
    points : int, optional
        Sample this many limits. By default a discrete front is complete, and any other has 20.
    time_limit : float, optional
        Seconds for each point's proof; 30 by default.
    total_time : float, default 300
        Seconds for the whole front. A complete one that takes half of them is sampled from there.
    progress : callable, optional
        Called with a `Progress` during each search and after each point.

    Returns
    -------
    Front
        After Ctrl-C it holds the points so far, with `interrupted` set.

    Raises
    ------
    InputError
        If the diagram has no such constraint or figure.

    Examples
    --------
    >>> import rbdengine
    >>> found = rbdengine.front("cloud-sla", "cost")
    >>> found.complete, found.points[0].constraints["cost"].used
    (True, 5000.0)
    """
    diagram = with_requirements(diagram_of(diagram), require)
    if against == resource:
        raise InputError(f"A front needs two things to trade, and both are {resource}. Change one.")
    limited = _Axis.of(diagram, resource)
    optimized = None if against is None else _Axis.of(diagram, against)
    check_count("points", DEFAULT_POINTS if points is None else points, least=2)
    diagram = dataclasses.replace(diagram, objective=optimized.objective if optimized else None)
    if not is_resource(diagram, resource) and limits_on(diagram, resource) == (None, None):
        # A limit that every value meets: it has the figure found, and leaves out designs without.
        diagram = limited.limited(diagram, _NO_LIMIT)
    discrete = not any(block.r_range for block in diagram.blocks)
    given = {"gap": 0 if discrete else 1e-6} | (
        {} if time_limit is None else {"time_limit": time_limit}
    )
    settings = configure(Settings, given, "front")
    whole = discrete and points is None

    if not total_time > 0:
        raise InputError(f"front: the total time is {total_time}. Give some seconds, or inf.")
    start = time.monotonic()

    def spent() -> float:
        return (time.monotonic() - start) / total_time

    def solver(variant: Diagram) -> Result:
        left = max(total_time * (1 - spent()) / _SHARE_OF_A_POINT, _LEAST_SECONDS)
        most = min(settings.time_limit or _POINT_SECONDS, left)
        point = prove(variant, dataclasses.replace(settings, time_limit=most), progress)
        if progress:  # A quick search reports nothing, and a front may have thousands of them.
            progress(
                Progress(point.evaluations, point.seconds, 1.0, point.objective, point.bound, False)
            )
        return point

    answers: list[Result] = []
    interrupted = is_hurried = False
    try:
        top = solver(diagram)
        if top.design is None:
            top = diagnosed(diagram, top)
            return Front(resource, (), top.status == "infeasible", top.notes, against=against)
        answers.append(top)
        for point in _every_point(solver, diagram, limited, top) if whole else ():
            answers.append(point)
            if point.design is not None and spent() > 0.5:
                whole, top, is_hurried = False, point, True
                break
        for point in (
            () if whole else _sampled(solver, diagram, limited, top, points or DEFAULT_POINTS)
        ):
            answers.append(point)
            if spent() > 1:
                is_hurried = True
                break
    except KeyboardInterrupt:
        interrupted = True
    unproved = [each for each in answers if each.status not in ("optimal", "infeasible")]
    notes = tuple(dict.fromkeys(note for each in unproved for note in each.notes))
    if is_hurried:
        notes += (f"Points were left out to end within {total_time:g} s. Raise --total-time.",)
    complete = whole and not unproved and not interrupted
    found = _undominated(answers, limited, optimized)
    if is_resource(diagram, resource):
        found = [_under_limit(each, resource, limits_on(diagram, resource)[1]) for each in found]
    return Front(resource, tuple(found), complete, notes, interrupted, against)


def _under_limit(point: Result, resource: str, limit: float | None) -> Result:
    """The point with its slack measured from the diagram's limit, not the one that found it."""
    usage = dataclasses.replace(point.constraints[resource], max=limit)
    return dataclasses.replace(point, constraints={**point.constraints, resource: usage})


def _every_point(solver: _Solver, diagram: Diagram, axis: _Axis, last: Result) -> Iterator[Result]:
    loss = axis.loss(last)
    step, widening = _step_of(axis.limited(diagram, loss), axis.name), 1
    while loss > -math.inf:
        below = loss - widening * max(step / 2, _ROUNDING * abs(loss), 1e-300)
        # The limit whose tolerance ends there.
        point = solver(axis.limited(diagram, below - TOLERANCE * abs(below)))
        if point.design is not None and axis.loss(point) >= loss:
            # The logarithms of a product can round by more.
            widening *= 4
            continue
        yield point
        if point.design is None:
            return
        loss, widening = axis.loss(point), 1


def _step_of(diagram: Diagram, resource: str) -> float:
    """A power of ten that divides every use of a resource that is a sum, or else 0.

    No design lies between two of its multiples, and a limit there is quicker to prove than one that
    rounding can barely tell from the last design.
    """
    if not any(each.name == resource and each.combine == "sum" for each in diagram.constraints):
        return 0.0
    problem = problem_for(diagram)
    uses = np.concatenate(
        [each.use[:, problem.resources.index(resource)] for each in problem.blocks]
    )
    uses = np.abs(uses[np.isfinite(uses)])
    for decimals in range(_MAX_DECIMALS + 1):
        scaled = uses * 10**decimals
        if (
            scaled.max(initial=0) < 1e13
            and (np.abs(scaled - scaled.round()) <= 1e-15 * scaled).all()
        ):
            return 10.0**-decimals
    return 0.0


def _sampled(
    solver: _Solver, diagram: Diagram, axis: _Axis, top: Result, count: int
) -> Iterator[Result]:
    cheapest = solver(dataclasses.replace(diagram, objective=axis.objective))
    if cheapest.objective is None:
        yield cheapest
        return
    low, high = max(axis.loss(cheapest), -_NO_LIMIT), axis.loss(top)
    is_wide = 0 < low < high / _WIDE_RANGE or low < high * _WIDE_RANGE < 0
    spacing = np.geomspace if is_wide else np.linspace
    for limit in spacing(low, high, count)[:-1].tolist() if low < high else ():
        yield solver(axis.limited(diagram, limit))


def _undominated(answers: list[Result], limited: _Axis, optimized: _Axis | None) -> list[Result]:
    """Drop each design that costs more for no gain beyond rounding."""
    found = [each for each in answers if each.design is not None]
    kept: list[Result] = []
    for point in sorted(found, key=limited.loss):
        if kept and not _gains(point, kept[-1], optimized):
            continue
        losses = map(limited.loss, (point, *kept[-1:]))
        if kept and math.isclose(*losses, rel_tol=_ROUNDING / 2):
            kept.pop()
        kept.append(point)
    return kept


def _gains(point: Result, other: Result, axis: _Axis | None) -> bool:
    if axis:
        return allowance(axis.loss(point)) < axis.loss(other) or axis.loss(point) == -math.inf
    # Judged on whichever of the two probabilities is small enough to hold the digits.
    if (point.unreliability or 0.0) < 0.5:
        return (point.unreliability or 0.0) < (other.unreliability or 0.0) * (1 - TOLERANCE)
    return (point.reliability or 0.0) > (other.reliability or 0.0) * (1 + TOLERANCE)
