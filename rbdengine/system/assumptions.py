"""What an answer takes for granted, gathered from the plugins that had a part in it."""

import warnings
from collections.abc import Iterator
from contextlib import suppress

from rbdengine.diagram.model import Design, Diagram
from rbdengine.errors import InputError, RbdWarning, TooLargeError, warn
from rbdengine.hooks.figures import Figure
from rbdengine.hooks.kinds import Caveat, Plugin
from rbdengine.hooks.registry import registry
from rbdengine.hooks.sections import Section
from rbdengine.system.measures import components_in, has_point_laws, is_unrepaired
from rbdengine.system.system import System

_ONLY_THE_DIAGRAM = (
    "Wires and junctions never fail, and whatever is not in the diagram, such as human error, is "
    "not counted."
)
_OUT_OF_SERVICE = (
    "No path runs through a block that is out of service. Its units still count in costs, in "
    "common causes and in the work of a repair crew."
)


def quiet_system(diagram: Diagram) -> System:
    """The system behind an answer, whose warnings were given when that answer was found."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RbdWarning)
        return System(diagram)


def assumptions_of(system: System, design: Design) -> tuple[str, ...]:
    """Each sentence once. Those that matter most are instances of `Caveat`."""
    sentences = [_ONLY_THE_DIAGRAM, *_of_lives(system, design)]
    written = system.diagram.as_written or system.diagram
    for block in (*written.blocks, *system.diagram.design_blocks()):
        if block.is_out_of_service:
            sentences += (Caveat(f"The block {block.name!r} is out of service."), _OUT_OF_SERVICE)
    if system.is_approximated or system.joint:
        sentences += _of_accuracy(system, design)
    for plugin in _plugins(system, design):
        try:
            given = plugin.assumptions(system, design) or ()
            sentences += [given] if isinstance(given, str) else given
        except Exception as error:
            warn(f"The assumptions of {plugin.name!r} are left out: it raised {error!r}")
    return tuple(dict.fromkeys(sentences))


def _of_accuracy(system: System, design: Design) -> Iterator[str]:
    if not system.has_probability:
        return
    with suppress(InputError, TooLargeError):  # The answer itself is then refused, or sampled.
        method, error, reason = system.accuracy(design)
        if method != "exact":
            within = "" if error is None else f", to within {error:.1e}"
            yield Caveat(f"The {system.terms.failure} is {method}{within}. {reason}".strip())


def _of_lives(system: System, design: Design) -> Iterator[str]:
    if has_point_laws(system.diagram):
        yield "Each unit follows its own law over time, and the figures are for the mission's end."
    elif any(is_unrepaired(each) for _, each in components_in(system.diagram, design)):
        yield "Units that have a life but no repair time are new at the start, and never repaired."
        if system.terms.is_long_run:
            yield "In the system's figure, those units count as they are at the mission's end."


def _plugins(system: System, design: Design) -> Iterator[Plugin]:
    yield system.terms
    # Sections are asked about every diagram, so that one can say what is not modelled.
    yield from (offer.plugin() for offer in registry().offers(Section).values())
    parts = system.parts(design)
    # A unit model speaks once for all its units, so it is asked without any of them.
    for model in dict.fromkeys(model for each in parts for model in each.unit_models):
        yield object.__new__(model)
    spared = (x for x in parts if x.block.name in design and design[x.block.name].n > x.block.k)
    yield from {id(each.strategy.model): each.strategy.model for each in spared}.values()
    if system.joint:
        yield system.joint
    figures = (offer.plugin() for offer in registry().offers(Figure).values())
    yield from (each for each in figures if each.applies(system))
