"""A unit whose repair needs a part from a shelf that its block's units share."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from rbd_plugins.maintenance._keys import LEAD_TIME, STOCK
from rbd_plugins.repair.unit import ATTENDED
from rbdengine.plugin import FailureMode, InputError, Part, UnitModel, When

_MODELS = ("active", "cold-standby", "warm-standby")


class Supply(NamedTuple):
    stock: int
    lead_time: float


class Stocked(UnitModel):
    """A repair waits for its part. The block's Markov chain counts the parts on order."""

    name = "spare-parts"
    keys = (STOCK, LEAD_TIME)
    order = 28
    measure, law = "availability", ATTENDED

    def __init__(self, unit: UnitModel, supply: Supply) -> None:
        self.unit, self.supply = unit, supply
        self.life, self.mttr = unit.life, unit.mttr
        self.is_memoryless, self.approximation = unit.is_memoryless, unit.approximation

    @classmethod
    def applied_to(cls, part: Part) -> UnitModel:
        strategies = part.block.strategies_of(part.component)
        if part.block.mixes or "test_interval" in part.values or not {*strategies} <= {*_MODELS}:
            raise InputError(
                "a stock of parts is modelled for untested units of one type, in active or standby "
                "redundancy. Add the wait for a part to its mttr instead."
            )
        supply = Supply(STOCK.of(part.values), LEAD_TIME.of(part.values))
        return cls(part.unit, supply) if supply.lead_time else part.unit

    def assumptions(self, system: Any, design: Any) -> Iterable[str]:
        yield (
            "Each block has its own shelf of parts, and orders one at each failure. Lead times "
            "vary about their mean, exponentially."
        )

    def chances(self, when: When) -> tuple[Any, Any]:
        """Those with a part always at hand."""
        return self.unit.chances(when)

    def scaled(self, factor: Any, by_mode: Mapping[str, Any] | None = None) -> UnitModel:
        return Stocked(self.unit.scaled(factor, by_mode), self.supply)

    def repeated(self, quantity: int) -> UnitModel:
        return Stocked(self.unit.repeated(quantity), self.supply)

    def modes(self) -> tuple[FailureMode, ...] | None:
        return self.unit.modes()

    @property
    def shortest_time(self) -> float | None:
        return self.unit.shortest_time
