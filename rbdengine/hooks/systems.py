"""The plugin for a system whose blocks are not independent things that work or fail."""

from abc import abstractmethod
from typing import Any, Literal

from rbdengine.hooks.kinds import Plugin

Method = Literal["exact", "approximate", "simulated"]


class SystemModel(Plugin):
    """Finds a design's reliability where the structure function of its blocks does not give it.

    The blocks, taken as independent, must never look worse than they are under this model. The
    solver bounds designs by them, and asks this model about those that may be the best.
    """

    def __init__(self, system: Any) -> None:
        #: The `System`, with the diagram, its blocks' models and its structure function.
        self.system = system

    @classmethod
    def applies(cls, diagram: Any) -> bool:
        """By default, whether the graph has one of its keys."""
        return any(key.name in diagram.values for key in cls.keys if key.on == "graph")

    @abstractmethod
    def probabilities(self, design: Any) -> tuple[float, float]:
        """The unreliability and the reliability of a complete design, in the system's measure."""

    def method(self, design: Any) -> Method:
        """How `probabilities` finds them."""
        return "exact"
