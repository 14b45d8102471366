"""The plugin that adds a part to `analyze` and to the report."""

from abc import abstractmethod
from collections.abc import Iterable, Mapping
from typing import Any, ClassVar

from rbdengine.hooks.kinds import Plugin


class Section(Plugin):
    """Says something about an analyzed design, as plain data that the engine lays out.

    Every section is asked about every diagram, and one that does not apply gives nothing. One that
    raises `InputError` or `TooLargeError` is left out, and the reader is told why.
    """

    #: Its heading.
    title: ClassVar[str]
    #: The part of the report that it follows: "system", "inputs", "weakest", "cuts", "time",
    #: "design" or "front".
    after: ClassVar[str] = "time"

    def details(self, system: Any, design: Any) -> Mapping[str, Any]:
        """Further keys for the JSON of `analyze`, which the analysis keeps as its `details`."""
        return {}

    @abstractmethod
    def exhibits(self, system: Any, analysis: Any) -> Iterable[Any]:
        """The paragraphs, tables and plots of `rbdengine.plugin.show`, for the report."""

    def summary(self, system: Any, analysis: Any) -> Iterable[Any]:
        """Those for the text of `analyze`. By default they are the same."""
        return self.exhibits(system, analysis)
