"""What the sections of plugins add to an analysis."""

from typing import Any

from rbdengine.diagram.model import Design
from rbdengine.errors import InputError, TooLargeError, warn
from rbdengine.hooks.registry import registry
from rbdengine.hooks.sections import Section
from rbdengine.system.system import System


def details_of(system: System, design: Design, omitted: dict[str, str]) -> dict[str, Any]:
    """The keys of all sections. Why one has none is added to `omitted`, as "section NAME"."""
    details: dict[str, Any] = {}
    for name, offer in registry().offers(Section).items():
        try:
            details |= offer.plugin().details(system, design)
        except (InputError, TooLargeError) as error:
            omitted[f"section {name}"] = cause_of(error, system.diagram.origin)
        except Exception as error:
            warn(f"The section {name!r} of {offer.origin} is left out: it raised {error!r}")
            omitted[f"section {name}"] = f"Its plugin raised {error!r}."
    return details


def cause_of(error: Exception, origin: str) -> str:
    """A refusal as a sentence, without the name of the file."""
    cause = str(error).removeprefix(origin).lstrip(":, ")
    return cause[:1].upper() + cause[1:]
