"""The plugin for a system whose blocks are not independent things that work or fail."""

from abc import abstractmethod
from typing import Any, ClassVar, NamedTuple

from rbdengine.errors import InputError
from rbdengine.hooks.figures import Method
from rbdengine.hooks.kinds import Plugin
from rbdengine.hooks.search import Search


class Accuracy(NamedTuple):
    """How an unreliability was found."""

    method: Method = "exact"
    #: How far the truth may lie to either side; of a simulation, with 95% confidence.
    error: float | None = None
    #: A sentence on why it is not exact.
    reason: str = ""


class SystemModel(Plugin):
    """Finds a design's reliability where the structure function of its blocks does not give it.

    The solver bounds designs by their blocks, taken as independent, and asks this model about
    those that may be the best.
    """

    #: Of the models that apply to a system, it has the one with the highest precedence.
    precedence: ClassVar[int] = 0

    def __init__(self, system: Any) -> None:
        #: The `System`, with the diagram, its blocks' models and its structure function.
        self.system = system

    @classmethod
    def applies(cls, system: Any) -> bool:
        """By default, whether the graph has one of its keys."""
        return any(key.name in system.diagram.values for key in cls.keys if key.on == "graph")

    @property
    def is_bounded(self) -> bool:
        """Whether the independent blocks never look worse. If they may, nothing is proved."""
        return True

    @abstractmethod
    def probabilities(self, design: Any) -> tuple[float, float]:
        """The unreliability and the reliability of a complete design, in the system's measure."""

    def accuracy(self, design: Any) -> Accuracy:
        """How `probabilities` finds them. By default, as well as the blocks' own are known."""
        found: Accuracy = self.system.block_accuracy(design)
        return found

    def count_failures(self, design: Any, samples: int, seed: int) -> int:
        """In how many random states the system fails, for `evaluate --simulate`."""
        raise InputError(
            f"{self.system.diagram.origin}: --simulate draws the blocks one by one, and under the "
            f"model {self.name!r} they are not independent. Use rbd simulate."
        )

    def mixes(self, model: Any, counts: Any, use: Any) -> Any:
        """Which rows are worth listing, of a block that mixes types. `None` lists them all.

        For each mix, `counts` has its number of each type, and `use` that of each resource.
        """
        return None

    def solve(self, search: Search) -> bool:
        """A proof of its own, which `exact` asks for first. False declines the problem."""
        return False
