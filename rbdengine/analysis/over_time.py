"""A design's course over time from a new start: R(t), A(t), or the sawtooth of proof tests."""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from numbers import Real
from typing import Any

import numpy as np

from rbdengine.analysis.lifetime import Lifetime
from rbdengine.diagram.designs import GivenDesign, read_design
from rbdengine.diagram.model import Design, Diagram
from rbdengine.diagram.quantities import Clock
from rbdengine.errors import InputError
from rbdengine.formats.attributes import plain
from rbdengine.structure.interpreter import Floats
from rbdengine.system.measures import components_in, is_unrepaired, measure_named
from rbdengine.system.system import System
from rbdengine.system.units import Measure

#: A time in the diagram's unit, or text such as "5 y"; or several of them.
GivenTimes = float | str | Iterable[float | str]

_POINTS = 200
#: A curve ends once all but this share of its change has happened.
_SETTLED = 0.01


@dataclass(frozen=True, slots=True)
class Moment:
    """The probabilities that the system is up and down, at one time after a new start."""

    time: float
    reliability: float
    unreliability: float
    #: Failures per unit of time among the systems that still work; only without repair.
    hazard_rate: float | None = None
    #: For a simulation, the 95% confidence interval of the unreliability.
    unreliability_interval: tuple[float, float] | None = None

    def to_json(self) -> dict[str, Any]:
        document = asdict(self)
        if self.unreliability_interval is None:
            del document["unreliability_interval"]
        return document


@dataclass(frozen=True, eq=False)
class Curve:
    """The course over time as data for a plot, with the times rising."""

    measure: Measure
    times: Floats
    reliability: Floats
    unreliability: Floats
    #: Times worth a line, by label: "MTTF", "B10" and "mission time", where they apply.
    marks: dict[str, float] = field(default_factory=dict)
    #: The long-run unavailability, or PFDavg, where there is one.
    level: float | None = None


def read_times(diagram: Diagram, given: GivenTimes) -> list[float]:
    """Times in the diagram's unit, in the order given."""
    place = f"{diagram.origin}: --at"
    several: Any = [given] if isinstance(given, Real | str) else given
    clock = Clock(diagram.time_unit or "h")
    return [clock.time(plain(each, place), place) for each in several]


def require_course(system: System, design: Design) -> None:
    """Raise `InputError` if nothing in the design changes with time, or that is not known."""
    if system.joint:
        raise InputError(
            f"{system.diagram.origin}: under the model {system.joint.name!r} only the long run or "
            "the mission's end is computed. For whole histories, use rbd simulate."
        )
    lives = (each.life for _, each in components_in(system.diagram, design))
    if not any(lives) and not any(model.measures for model in system.blocks):
        raise InputError(
            f"{system.diagram.origin}: its blocks have only probabilities, which do not change "
            "with time. Give them failure_rate, life, or mtbf and mttr."
        )


def moments(lifetime: Lifetime, times: list[float]) -> tuple[Moment, ...]:
    """The exact figures at each time. A block with only a probability keeps it at all times."""
    if not times:
        return ()
    require_course(lifetime.system, lifetime.design)
    down, up = lifetime.probabilities(np.array(times))
    rates: list[float | None] = [None] * len(times)
    if not measure_named(lifetime.system.measure).is_long_run:
        found = lifetime.hazard_rates(np.array(times)).tolist()
        rates = [None if math.isnan(each) else each for each in found]
    return tuple(map(Moment, times, up.tolist(), down.tolist(), rates))


def curve(diagram: Diagram, design: GivenDesign | None = None) -> Curve:
    """The course over a span that shows what matters in the diagram's measure.

    R(t) runs until nearly all systems that will fail have failed, A(t) until it has settled, and
    the sawtooth over the cycle of the design's tests, with a point on each side of every test.

    Raises
    ------
    InputError
        If nothing changes with time, or the design is incomplete, or A(t) is asked of a repaired
        unit whose failure rate is not constant.
    """
    system = System(diagram)
    choices = system.complete(None if design is None else read_design(design, diagram))
    require_course(system, choices)
    lifetime = Lifetime(system, system.structure, choices)
    parts = [each for _, each in components_in(diagram, choices)]
    measure = measure_named(system.measure)
    ages = not measure.is_long_run or any(map(is_unrepaired, parts))
    marks = _marks(lifetime) if ages else {}
    level = None if ages else system.probabilities(choices)[0]
    times = measure.course_times(system, choices)
    if times is not None:
        marks = {label: time for label, time in marks.items() if time <= times[-1]}
    else:
        end = max([0.0, *(1.05 * time for time in marks.values())])
        units = [each.part for each in system.parts(choices) if each.part]
        repairs = [unit.mttr for unit in units if unit.mttr]
        if not measure.is_long_run:
            end = max(end, _settling_time(lifetime, 1e-300, 1e300))
        elif repairs:
            end = end or 2 * _settling_time(lifetime, min(repairs) / 100, max(repairs) * 1e4)
        times = np.linspace(0, end or 1.0, _POINTS)
    down, up = lifetime.probabilities(times)
    return Curve(system.measure, times, up, down, marks, level)


def _marks(lifetime: Lifetime) -> dict[str, float]:
    marks = {}
    with suppress(InputError):
        marks["MTTF"] = lifetime.mean()
    with suppress(InputError):
        marks["B10"] = lifetime.time_of(0.9)
    marks["mission time"] = lifetime.system.diagram.mission_time or 0
    return {label: time for label, time in marks.items() if 0 < time < math.inf}


def _settling_time(lifetime: Lifetime, earliest: float, latest: float) -> float:
    """Roughly when the unreliability comes close to its last value for good; 0 if it is flat."""
    first, last = lifetime.probabilities(np.array([0, latest]))[0]
    for _ in range(3):
        times = np.geomspace(earliest, latest, 48)
        away = abs(lifetime.probabilities(times)[0] - last) > _SETTLED * abs(last - first)
        if first == last or not away[:-1].any():
            return 0.0
        earliest, latest = times[np.flatnonzero(away[:-1])[-1] :][:2]
    return float(latest)
