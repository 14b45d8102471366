"""The plugin that rewrites a diagram before anything is computed."""

from abc import abstractmethod
from typing import Any

from rbdengine.hooks.kinds import Plugin


class Pass(Plugin):
    """Turns what the engine does not know, such as a cause that blocks share, into blocks.

    It runs on each diagram that has groups under one of its `keys`, after sub-diagrams are copied.
    """

    @abstractmethod
    def apply(self, diagram: Any, groups: tuple[Any, ...]) -> Any:
        """The `Diagram` with these `BlockGroup`s worked into its blocks and its network."""

    def describe(self, group: Any) -> str:
        """A group's data in a few words, for the report."""
        return ", ".join(f"{key} {value}" for key, value in group.values.items())
