"""The reliability, availability or PFDavg of one design, and whether it is feasible."""

import secrets
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from numbers import Integral
from os import PathLike
from typing import Any

import numpy as np

from rbdengine.analysis.lifetime import Lifetime
from rbdengine.analysis.over_time import GivenTimes, Moment, moments, read_times, require_course
from rbdengine.cache.clock import Stopwatch, untimed
from rbdengine.diagram.designs import design_json, read_design
from rbdengine.diagram.goals import GivenRequirements, with_requirements
from rbdengine.diagram.loading import DiagramLike, diagram_of
from rbdengine.diagram.model import Choice, Design, complement
from rbdengine.display import Displayed
from rbdengine.errors import InputError, warn
from rbdengine.hooks.figures import Method, OfUnreliability
from rbdengine.hooks.registry import plugins_held
from rbdengine.hooks.systems import Accuracy
from rbdengine.structure.exact_form import warn_if_disconnected
from rbdengine.structure.interpreter import Floats
from rbdengine.system.assumptions import assumptions_of
from rbdengine.system.figures import Figures, HasFigures, Reading, weakest, with_figures
from rbdengine.system.measures import (
    lacks_mission_time,
    measure_named,
)
from rbdengine.system.resources import Usage, distinct, meets
from rbdengine.system.system import System
from rbdengine.system.units import Measure

#: A JSON file or a mapping, with a design or a whole result; none where the diagram decides all.
GivenDesign = str | PathLike[str] | Mapping[Any, Any] | None

DEFAULT_SAMPLES = 1_000_000
CONFIDENCE = 0.95


@dataclass(frozen=True, slots=True)
class Evaluation(Displayed, HasFigures):
    """What a design achieves, and what it breaks.

    `reliability` and `unreliability` hold the diagram's `measure`: "reliability", "availability",
    or "pfd", for which the unreliability is PFDavg. Each of `figures` is an attribute too.
    """

    reliability: float
    unreliability: float
    method: Method
    design: dict[str, Choice]
    constraints: dict[str, Usage]
    violations: tuple[str, ...]
    seconds: float
    #: Of a simulation: the 95% Clopper-Pearson intervals of the reliability and the unreliability.
    interval: tuple[float, float] | None = None
    unreliability_interval: tuple[float, float] | None = None
    samples: int | None = None
    seed: int | None = None
    measure: Measure = "reliability"
    #: In hours, for a system that is repaired throughout.
    downtime_per_year: float | None = None
    #: The figures at each of the times that were asked for.
    over_time: tuple[Moment, ...] = ()
    #: What the figures take for granted.
    assumptions: tuple[str, ...] = ()
    #: By name, each figure that applies and is quick to find, or is asked for.
    figures: dict[str, Reading] = field(default_factory=dict)
    #: The error of an unreliability that is not exact, and the reason for that.
    accuracy: Accuracy | None = None

    @property
    def feasible(self) -> bool:
        return not self.violations

    def to_json(self) -> dict[str, Any]:
        simulation = {
            "interval": self.interval,
            "unreliability_interval": self.unreliability_interval,
            "confidence": CONFIDENCE,
            "samples": self.samples,
            "seed": self.seed,
        }
        document = {
            "measure": self.measure,
            "reliability": self.reliability,
            "unreliability": self.unreliability,
            "method": self.method,
            **(simulation if self.interval else {}),
            "downtime_per_year": self.downtime_per_year,
            "over_time": [each.to_json() for each in self.over_time],
            "feasible": self.feasible,
            "violations": self.violations,
            "constraints": {name: each.to_json() for name, each in self.constraints.items()},
            "design": design_json(self.design),
            "assumptions": self.assumptions,
            "seconds": self.seconds,
        }
        return with_figures(document, self.figures, self.accuracy)


@plugins_held()
def evaluate(
    diagram: DiagramLike,
    design: GivenDesign = None,
    *,
    simulate: bool = False,
    samples: int = DEFAULT_SAMPLES,
    seed: int | None = None,
    at: GivenTimes = (),
    require: GivenRequirements = None,
) -> Evaluation:
    """Find the reliability, availability or PFDavg of a design, and check it against the limits.

    Parameters
    ----------
    diagram
        A `Diagram`, a networkx graph, a path, or the name of a bundled diagram.
    design
        A mapping or a JSON file with a design, or a whole result of `optimize`. It is needed only
        where the diagram leaves a decision open.
    simulate
        Estimate by Monte Carlo, which works at any size, instead of computing the exact value.
    samples
        The number of random states of a simulation.
    seed
        Replays a simulation. Without it, a new one is drawn and kept in the result.
    at
        Times after a new start, as numbers or as text with a unit, at which to give the figures
        too. The latest serves as the mission time of a diagram that needs one and has none.
    require
        More requirements on figures, such as ``["mttf>=5 y"]`` or ``{"sil": {"min": 2}}``.

    Returns
    -------
    Evaluation
        The figures, the use of each resource, and each limit or rule that the design breaks.

    Raises
    ------
    InputError
        If the diagram, the design or an argument is wrong, or a decision is left open.
    TooLargeError
        If the network is too large for an exact answer. Simulate it instead.

    Examples
    --------
    >>> import rbdengine
    >>> pairs = dict.fromkeys(["gateway", "web", "app", "cache", "database"], {"n": 2})
    >>> evaluation = rbdengine.evaluate("cloud-sla", pairs)
    >>> print(evaluation.measure, f"{evaluation.unreliability:.3g}", evaluation.feasible)
    reliability 1.25e-06 True
    """
    diagram = with_requirements(diagram_of(diagram), require)
    check_count("samples", samples, least=1)
    check_count("seed", 0 if seed is None else seed, least=0)
    times = read_times(diagram, at)
    if times and lacks_mission_time(diagram):
        diagram = replace(diagram, mission_time=max(times))
    system = System(diagram)
    choices = completed(system, design)
    stopwatch = Stopwatch()
    figures = Figures(system)
    found: dict[str, Any] = {}
    with stopwatch.timing():
        if simulate:
            seed = secrets.randbelow(2**31) if seed is None else int(seed)
            found = _simulated(system, choices, times, int(samples), seed)
            readings = _simulated_figures(figures, choices, found)
        else:
            found["unreliability"], found["reliability"] = system.probabilities(choices)
            found["accuracy"] = accuracy = system.accuracy(choices)
            if accuracy.error is not None:
                found |= _intervals(found["unreliability"], accuracy.error)
            found["over_time"] = moments(Lifetime(system, system.structure, choices), times)
            readings = figures.read_all(choices, found["unreliability"])
    failure, success = found["unreliability"], found["reliability"]
    methods = [each.method for name, each in readings.items() if name in figures.goals]
    downtime = readings.get("downtime_per_year")
    return Evaluation(
        method="simulated" if simulate else weakest([found["accuracy"].method, *methods]),
        design=choices,
        constraints=system.usage(choices),
        violations=(
            *system.violations(choices),
            *shortfall(system, failure, success),
            *figures.unmet(choices, failure, readings),
        ),
        seconds=stopwatch.seconds,
        measure=system.measure,
        assumptions=assumptions_of(system, choices),
        downtime_per_year=downtime.value if downtime else None,
        figures=readings,
        **found,
    )


def _intervals(unreliability: float, error: float) -> dict[str, Any]:
    low, high = max(unreliability - error, 0.0), min(unreliability + error, 1.0)
    return {"interval": (1 - high, 1 - low), "unreliability_interval": (low, high)}


def _simulated_figures(
    figures: Figures, design: Design, found: dict[str, Any]
) -> dict[str, Reading]:
    """What follows from an estimated unreliability. A level is judged by its worse end."""
    readings = {}
    for name in figures.names():
        form = figures.form(name)
        is_free = isinstance(form, OfUnreliability) or (form is not None and not form.is_bound)
        if not is_free and name not in figures.goals:
            readings[name] = figures.blank(name, "It does not follow from this simulation.")
            continue
        reading = figures.read(name, design, found["unreliability"])
        best, worst = (figures.read(name, design, x).value for x in found["unreliability_interval"])
        if reading.value is not None and best is not None and worst is not None and best != worst:
            value = worst if reading.kind == "count" else reading.value
            error = max(abs(best - value), abs(worst - value))
            reading = replace(reading, value=value, method="simulated", error=error)
        readings[name] = reading
    return readings


def _simulated(
    system: System, design: Design, times: list[float], samples: int, seed: int
) -> dict[str, Any]:
    """The fields of an `Evaluation` that a simulation sets."""
    diagram, weights = system.diagram, system.instants[1]
    q, r = system.block_instants(design)
    with untimed():
        from rbdengine.analysis.simulation import clopper_pearson, count_failures

        count_failures(diagram.network, q, r, weights, 1, 0)  # Compiles or loads the kernels.
    warn_if_disconnected(diagram)

    def estimate(time: float, q: Floats, r: Floats, weights: Floats) -> Moment:
        if system.joint:
            failures = system.joint.count_failures(design, samples, seed)
        else:
            failures = count_failures(diagram.network, q, r, weights, samples, seed)
        interval = clopper_pearson(failures, samples, CONFIDENCE)
        return Moment(time, (samples - failures) / samples, failures / samples, None, interval)

    whole = estimate(0, q, r, weights)
    assert whole.unreliability_interval
    low, high = whole.unreliability_interval
    if shortfall(system, high, 1 - high) and not shortfall(system, low, 1 - low):
        warn(
            f"{diagram.origin}: min_reliability lies inside the confidence interval, so "
            "whether it is met is in doubt. Raise --samples."
        )
    if times:
        require_course(system, design)
    course = (estimate(t, *system.block_probabilities(design, [t]), np.ones(1)) for t in times)
    return {
        "reliability": whole.reliability,
        "unreliability": whole.unreliability,
        "interval": clopper_pearson(round(samples * whole.reliability), samples, CONFIDENCE),
        "unreliability_interval": (low, high),
        "samples": samples,
        "seed": seed,
        "over_time": tuple(course),
    }


def completed(system: System, design: GivenDesign) -> dict[str, Choice]:
    return system.complete(None if design is None else read_design(design, system.diagram))


def shortfall(system: System, unreliability: float, reliability: float) -> list[str]:
    """The violation, if there is one, of the reliability that the diagram's objective asks for."""
    objective, terms = system.diagram.objective, measure_named(system.measure)
    if objective is None or meets(least := objective.min_reliability, unreliability, reliability):
        return []
    # Very close to 1, only the complement has the digits to show the difference.
    if terms.quotes_failure or unreliability < 1e-12:
        return ["{} {}, most {}".format(terms.failure, *distinct(unreliability, complement(least)))]
    return ["{} {}, least {}".format(terms.success, *distinct(reliability, least))]


def check_count(name: str, value: object, least: int) -> None:
    if not isinstance(value, Integral) or isinstance(value, bool) or int(value) < least:
        raise InputError(f"{name} is {value!r}. Give a whole number of at least {least}.")
