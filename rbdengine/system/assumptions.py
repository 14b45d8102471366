"""What an answer takes for granted, gathered from the plugins that had a part in it."""

import warnings
from collections.abc import Iterator

from rbdengine.diagram.model import Design, Diagram
from rbdengine.errors import RbdWarning, warn
from rbdengine.hooks.kinds import Plugin
from rbdengine.hooks.registry import registry
from rbdengine.hooks.sections import Section
from rbdengine.system.measures import measure_named
from rbdengine.system.system import System

_ONLY_THE_DIAGRAM = (
    "Wires and junctions never fail, and whatever is not in the diagram, such as human error, is "
    "not counted."
)


def quiet_system(diagram: Diagram) -> System:
    """The system behind an answer, whose warnings were given when that answer was found."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RbdWarning)
        return System(diagram)


def assumptions_of(system: System, design: Design) -> tuple[str, ...]:
    """Each sentence once. Those that matter most are instances of `Caveat`."""
    sentences = [_ONLY_THE_DIAGRAM]
    for plugin in _plugins(system, design):
        try:
            given = plugin.assumptions(system, design) or ()
            sentences += [given] if isinstance(given, str) else given
        except Exception as error:
            warn(f"The assumptions of {plugin.name!r} are left out: it raised {error!r}")
    return tuple(dict.fromkeys(sentences))


def _plugins(system: System, design: Design) -> Iterator[Plugin]:
    yield measure_named(system.measure)
    # Sections are asked about every diagram, so that one can say what is not modelled.
    yield from (offer.plugin() for offer in registry().offers(Section).values())
