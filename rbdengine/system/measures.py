"""The three measures of a system, what each is called, and when a diagram confuses them.

Reliability is the probability of surviving a mission without repair. Availability is the long-run
share of time that a repaired system works. PFDavg is the mean probability that a proof-tested
safety function fails on demand.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from rbdengine.diagram.model import Block, Component, Design, Diagram, complement
from rbdengine.errors import warn
from rbdengine.hooks.lives import MISSION
from rbdengine.hooks.measures import Measure as MeasureKind
from rbdengine.hooks.registry import registry
from rbdengine.system.units import unit_models_of

if TYPE_CHECKING:
    from rbdengine.system.alternatives import Alternative
    from rbdengine.system.units import Measure

HOURS_A_YEAR = 8760
SIL_CAVEAT = "the band covers the probability target only"
#: The PFDavg that each of SIL 1 to 4 must stay below, in low-demand mode (IEC 61508-1).
SIL_LIMITS = (1e-1, 1e-2, 1e-3, 1e-4)


class Terms(NamedTuple):
    """What a result's `reliability` and `unreliability` are called, and the design that is best."""

    #: The figure that an engineer quotes.
    title: str
    success: str
    failure: str
    best: str


TERMS: "dict[Measure, Terms]" = {
    "reliability": Terms("reliability", "reliability", "unreliability", "most reliable"),
    "availability": Terms("availability", "availability", "unavailability", "most available"),
    "pfd": Terms("PFDavg", "1 - PFDavg", "PFDavg", "lowest PFDavg"),
}


class Reliability(MeasureKind):
    """The chance that the system lasts to the end of the mission."""

    name = MISSION
    title, success, failure = "reliability", "reliability", "unreliability"
    best = "most reliable"
    without_mission = (
        "no block has a life, and no formula reads T. Remove it, or give the blocks failure_rate "
        "or life in place of r."
    )


def measure_named(name: str) -> MeasureKind:
    """The plugin behind the `measure` of a result."""
    if name == Reliability.name:
        return Reliability()
    return registry().find(MeasureKind, name)()


def sil_of(measure: "Measure", unreliability: float | None) -> int | None:
    """The safety integrity level whose band holds a PFDavg: 0 for none, and at most 4.

    >>> sil_of("pfd", 2e-3), sil_of("pfd", 0.1), sil_of("availability", 2e-3)
    (2, 0, None)
    """
    if measure != "pfd" or unreliability is None:
        return None
    return sum(bool(unreliability < limit) for limit in SIL_LIMITS)


def measure_json(measure: "Measure", sil: int | None) -> dict[str, Any]:
    return {"measure": measure, **({"sil": sil} if measure == "pfd" else {})}


def components_in(
    diagram: Diagram, design: Design | None = None
) -> Iterator[tuple[Block, Component]]:
    """Each type of part that a design holds, at any depth; without one, each that it could."""
    for block in diagram.blocks:
        choice = (design or {}).get(block.name)
        if choice and not choice.n:
            continue
        for each in block.components:
            if choice and choice.units is not None and not choice.units.get(each.name):
                continue
            if each.diagram:
                yield from components_in(each.diagram, design)
            else:
                yield block, each
            if each.spare and not (choice and choice.n <= block.k):
                yield block, each.spare


def strongest(measures: Iterable[str]) -> str | None:
    """The measure of a system with units of these measures in it."""
    measures = set(measures)
    if len(measures) < 2:
        return next(iter(measures), None)
    return max(sorted(measures), key=lambda name: measure_named(name).precedence)


def is_unrepaired(component: Component) -> bool:
    """Whether it has a life and is never restored, so that it has no long run."""
    measures = (model.measure for model in unit_models_of(component))
    is_restored = any(measure_named(name).is_long_run for name in measures if name)
    return component.life is not None and not is_restored


def lacks_mission_time(diagram: Diagram) -> bool:
    """Whether some part ages, and nothing says for how long."""
    parts = components_in(diagram)
    return diagram.mission_time is None and any(is_unrepaired(each) for _, each in parts)


def downtime_per_year(
    diagram: Diagram, design: Design, measure: "Measure", unavailability: float
) -> float | None:
    """In hours, whatever the unit of time; `None` unless the design has a steady state."""
    ages = any(is_unrepaired(each) for _, each in components_in(diagram, design))
    return unavailability * HOURS_A_YEAR if measure == "availability" and not ages else None


def first_blocks(parts: Iterable["Alternative"]) -> dict[str, str]:
    """For each measure that these parts have, the name of the first block with it."""
    first: dict[str, str] = {}
    for each in parts:
        part = each.part
        # A point unavailability is, like a reliability, a probability at the mission time.
        is_point = part and part.life and not part.life.distribution.is_lifetime
        if part and part.measure and not is_point:
            first.setdefault(part.measure, each.block.name)
    return first


def warn_of_measures(diagram: Diagram, parts: Sequence["Alternative"]) -> None:
    """Point out a mission time that nothing reads, and blocks whose measures differ."""
    first = first_blocks(parts)
    measure = measure_named(strongest(first) or MISSION)
    if diagram.mission_time is not None and not any(map(_reads_mission_time, parts)):
        reason = measure.without_mission
        warn(f"{diagram.origin}: the mission time {diagram.mission_time:g} has no effect: {reason}")
    objective = diagram.objective
    if measure.quotes_failure and objective and 0 < objective.min_reliability < 0.5:
        warn_of_typed_failure(diagram, measure, "min_reliability", objective.min_reliability)
    if MISSION in first and measure.is_long_run:
        warn(
            f"{diagram.origin}: measures are mixed: block {first[measure.name]!r} is "
            f"{measure.restored}, and block {first[MISSION]!r} is never repaired. The "
            f"{measure.failure} counts the second as it is at the end of the mission. "
            f"Give it {measure.restoring_key} too, if that applies."
        )


def _reads_mission_time(alternative: "Alternative") -> bool:
    terms = (alternative.strategy.failure, *alternative.use_terms)
    if any(term and "T" in term.shape.inputs for term in terms):
        return True
    is_of_mission = alternative.part is not None and alternative.part.measure == MISSION
    return is_of_mission or is_unrepaired(alternative.component)


def warn_of_typed_failure(diagram: Diagram, measure: MeasureKind, name: str, value: float) -> None:
    """Where the chance of failure is quoted, a small "reliability" is likely meant as that."""
    warn(
        f"{diagram.origin}: {name} is {value:g}, and as blocks are {measure.restored} it stands "
        f"for {measure.success}. For a {measure.failure} of {value:g}, write "
        f"{complement(value):.15g}."
    )
