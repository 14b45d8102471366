"""The system model of a plant that must deliver a demand, and the unit that can be derated."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from rbd_plugins.capacity._keys import CAPACITY, DEMAND, STATES
from rbdengine.plugin import InputError, Part, Search, SystemModel, UnitModel, When

if TYPE_CHECKING:
    from rbd_plugins.capacity._plant import Plant

_REMEMBERED = 5000


class Capacity(SystemModel):
    """The system works while its maximum flow is at least the demand."""

    name = "capacity"
    keys = (DEMAND, CAPACITY)

    def __init__(self, system: Any) -> None:
        super().__init__(system)
        self._known: dict[frozenset[Any], tuple[float, float, float]] = {}

    @classmethod
    def applies(cls, system: Any) -> bool:
        if DEMAND.name not in system.diagram.values:
            return False
        from rbd_plugins.capacity._scale import has_capacities, scale_of

        if not has_capacities(system.diagram):
            raise InputError(
                f"{system.diagram.origin}: it has a demand, and no block has a capacity. Give the "
                "blocks a capacity, or remove the demand."
            )
        scale_of(system)  # Units that differ are refused at once.
        return True

    @cached_property
    def plant(self) -> "Plant":
        from rbd_plugins.capacity._plant import Plant

        return Plant(self.system)

    @property
    def is_bounded(self) -> bool:
        """A system that is down still meets a demand of 0."""
        return bool(DEMAND.of(self.system.diagram.values).levels[0])

    def assumptions(self, system: Any, design: Any) -> Iterable[str]:
        yield "The output is the maximum flow, with no storage and no losses on the way."
        if len(DEMAND.of(system.diagram.values).levels) > 1:
            yield "Failures do not depend on the level of the demand."

    def probabilities(self, design: Any) -> tuple[float, float]:
        return self._outcome(design)[:2]

    def unserved(self, design: Any) -> float:
        """The mean of the demand that is not met."""
        return self._outcome(design)[2]

    def _outcome(self, design: Any) -> tuple[float, float, float]:
        if (key := frozenset(design.items())) not in self._known:
            if len(self._known) >= _REMEMBERED:
                self._known.clear()
            self._known[key] = self.plant.against_demand(self.plant.output(design))
        return self._known[key]

    def count_failures(self, design: Any, samples: int, seed: int) -> int:
        return self.plant.count_failures(design, samples, seed)

    def mixes(self, model: Any, counts: Any, use: Any) -> Any:
        from rbd_plugins.capacity._stages import worth_listing

        return worth_listing(self.plant, model, counts, use)

    def solve(self, search: Search) -> bool:
        from rbd_plugins.capacity._solver import solve

        return solve(self.plant, search)


@dataclass(frozen=True)
class Derated(UnitModel):
    """A unit with several states of capacity. It has failed in the one that carries nothing."""

    name = "derated"
    keys = (STATES,)
    order = 5

    working: float
    failed: float

    @classmethod
    def applied_to(cls, part: Part) -> UnitModel:
        states = STATES.of(part.values)
        failed = sum(each.probability for each in states if not each.capacity.value)
        working = sum(each.probability for each in states if each.capacity.value)
        if CAPACITY.name in part.values:
            raise InputError("both capacity and states say what it carries. Keep one.")
        if part.component.life is None and part.component.r is None:
            return cls(working, failed)
        if failed:
            raise InputError(
                "both its state of capacity 0 and its other data say how often it has failed. "
                "Remove those data, or list only the states of a unit that works."
            )
        return part.unit

    def chances(self, when: When) -> tuple[float, float]:
        return self.working, self.failed
