"""The sections that plugins add to `analyze` and to the report."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, TypeVar

from rbdengine.analysis.details import cause_of
from rbdengine.errors import InputError, TooLargeError, warn
from rbdengine.hooks.registry import registry
from rbdengine.hooks.sections import Section
from rbdengine.views.exhibits import Chapter, Exhibit, Text, checked
from rbdengine.views.pages import for_page
from rbdengine.views.terminal import as_text
from rbdengine.views.text import printable

if TYPE_CHECKING:
    from rbdengine.analysis.analyze import Analysis
    from rbdengine.system.system import System


Shown = TypeVar("Shown")


def sections_text(system: "System", analysis: "Analysis") -> Iterator[str]:
    """Each section that applies, under its heading."""
    for section, body in _shown(system, analysis, "summary", as_text):
        title = printable(section.title)
        yield f"{title}\n{'=' * len(title)}\n{body}"


def added_chapters(system: "System", analysis: "Analysis") -> Iterator[tuple[str, Chapter]]:
    """Each section that applies, with the key of the report's part that it is to follow."""
    for section, exhibits in _shown(system, analysis, "exhibits", for_page):
        yield section.after, Chapter(f"section-{section.name}", section.title, exhibits)


def _shown(
    system: "System", analysis: "Analysis", method: str, render: Callable[[list[Exhibit]], Shown]
) -> Iterator[tuple[Section, Shown]]:
    """A section that fails, even while it is drawn, costs the reader only that section."""
    if analysis.design is None:
        return
    for name, offer in registry().offers(Section).items():
        try:
            section = offer.plugin()
            shown = render(_exhibits(section, method, system, analysis))
        except Exception as error:
            warn(f"The section {name!r} of {offer.origin} is left out: it raised {error!r}")
        else:
            if shown:
                yield section, shown


def _exhibits(
    section: Section, method: str, system: "System", analysis: "Analysis"
) -> list[Exhibit]:
    reason = analysis.omitted.get(f"section {section.name}")
    if reason is None:
        try:
            return checked(getattr(section, method)(system, analysis) or ())
        except (InputError, TooLargeError) as error:
            reason = cause_of(error, system.diagram.origin)
    return [Text(f"Left out. {reason}", "note")]
