"""The three measures of a system, what each is called, and when a diagram confuses them.

Reliability is the probability of surviving a mission without repair. Availability is the long-run
share of time that a repaired system works. PFDavg is the mean probability that a proof-tested
safety function fails on demand. This module imports no numerical library.
"""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

from rbdengine.diagram.model import Block, Component, Design, Diagram, complement
from rbdengine.errors import warn
from rbdengine.hooks.measures import Measure as MeasureKind
from rbdengine.hooks.registry import registry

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

    name = "reliability"
    title, success, failure = "reliability", "reliability", "unreliability"
    best = "most reliable"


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


def is_unrepaired(component: Component) -> bool:
    """Whether it has a life and is never mended, so that it has no steady state."""
    return component.life is not None and component.mttr is None and component.test is None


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


def warn_of_measures(diagram: Diagram, parts: Iterable["Alternative"]) -> None:
    """Point out a mission time that nothing reads, and blocks whose measures differ."""
    # The first block of each kind.
    first: dict[str, str] = {}
    reads_time = False
    for each in parts:
        name, part = each.block.name, each.part
        terms = (each.strategy.failure, *each.use_terms)
        reads_time = reads_time or is_unrepaired(each.component)
        reads_time = reads_time or any(term and "T" in term.shape.inputs for term in terms)
        # A point unavailability is, like a reliability, a probability at the mission time.
        is_point = part and part.life and not part.life.distribution.is_lifetime
        if part and part.measure and not is_point:
            first.setdefault(part.measure, name)
    if diagram.mission_time is not None and not reads_time:
        reason = _why_time_is_unused(first)
        warn(f"{diagram.origin}: the mission time {diagram.mission_time:g} has no effect: {reason}")
    if "pfd" in first and diagram.objective and 0 < diagram.objective.min_reliability < 0.5:
        warn_of_typed_pfd(diagram, "min_reliability", diagram.objective.min_reliability)
    if "reliability" in first and len(first) > 1:
        kind: Measure = "pfd" if "pfd" in first else "availability"
        state, key = ("proof-tested", "test_interval") if kind == "pfd" else ("repaired", "mttr")
        warn(
            f"{diagram.origin}: measures are mixed: block {first[kind]!r} is {state}, and block "
            f"{first['reliability']!r} is never repaired. The {TERMS[kind].failure} counts the "
            f"second as it is at the end of the mission. Give it {key} too, if that applies."
        )
    elif len(first) > 1:
        warn(
            f"{diagram.origin}: measures are mixed: block {first['pfd']!r} is proof-tested, and "
            f"block {first['availability']!r} is not, so PFDavg takes all of its failures to be "
            "detected at once. Give it test_interval, with coverage 1 if that is so."
        )


def warn_of_typed_pfd(diagram: Diagram, name: str, value: float) -> None:
    warn(
        f"{diagram.origin}: {name} is {value:g}, and under proof tests it stands for 1 - PFDavg. "
        f"For a PFDavg of {value:g}, write {complement(value):.15g}."
    )


def _why_time_is_unused(measures: Iterable[str]) -> str:
    if "pfd" in measures:
        return "PFDavg is a mean over the cycle of proof tests. Remove it."
    if "availability" in measures:
        return (
            "the blocks are repaired, so the answer is the long-run availability. Remove it; for "
            "the availability at a time after a new start, use rbd evaluate --at."
        )
    return (
        "no block has a life, and no formula reads T. Remove it, or give the blocks failure_rate "
        "or life in place of r."
    )
