"""The measure of a system, and when a diagram confuses measures.

The engine's own is reliability, the probability of surviving a mission without repair.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from rbdengine.diagram.model import Block, Component, Design, Diagram, complement
from rbdengine.errors import warn
from rbdengine.hooks.lives import MISSION, LifeDistribution
from rbdengine.hooks.measures import Measure as MeasureKind
from rbdengine.hooks.registry import registry

HOURS_A_YEAR = 8760


class Reliability(MeasureKind):
    """The chance that the system lasts to the end of the mission."""

    name = MISSION
    title, success, failure = "reliability", "reliability", "unreliability"
    best = "most reliable"
    course = "The probability that the system has not yet failed, with no repair."
    without_mission = (
        "no block has a life, and no formula reads T. Remove it, or give the blocks failure_rate "
        "or life in place of r."
    )


def has_point_laws(diagram: Diagram) -> bool:
    """Whether some unit's law gives its state at a time, repair included, and is no lifetime."""
    laws = {each.life.law for _, each in components_in(diagram) if each.life}
    offers = (registry().offers(LifeDistribution, law).get(law) for law in laws)
    return any(offer and not offer.plugin.is_lifetime for offer in offers)


def measure_named(name: str) -> MeasureKind:
    """The plugin behind the `measure` of a result."""
    if name == Reliability.name:
        return Reliability()
    return registry().find(MeasureKind, name)()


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
    from rbdengine.system.units import (
        unit_models_of,  # It loads numpy, which `rbd --help` must not.
    )

    measures = (model.measure for model in unit_models_of(component))
    is_restored = any(measure_named(name).is_long_run for name in measures if name)
    return component.life is not None and not is_restored


def lacks_mission_time(diagram: Diagram) -> bool:
    """Whether some part ages, and nothing says for how long."""
    parts = components_in(diagram)
    return diagram.mission_time is None and any(is_unrepaired(each) for _, each in parts)


def first_blocks(parts: Iterable[Any]) -> dict[str, str]:
    """For each measure that these parts have, the name of the first block with it."""
    first: dict[str, str] = {}
    for each in parts:
        part = each.part
        # A point unavailability is, like a reliability, a probability at the mission time.
        is_point = part and part.life and not part.life.distribution.is_lifetime
        if part and part.measure and not is_point:
            first.setdefault(part.measure, each.block.name)
    return first


def warn_of_measures(diagram: Diagram, parts: Sequence[Any]) -> None:
    """Point out a mission time that nothing reads, and blocks whose measures differ."""
    first = first_blocks(parts)
    measure = measure_named(strongest(first) or MISSION)
    is_read = measure.has_mission_figure or any(map(_reads_mission_time, parts))
    if diagram.mission_time is not None and not is_read:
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


def _reads_mission_time(alternative: Any) -> bool:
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
