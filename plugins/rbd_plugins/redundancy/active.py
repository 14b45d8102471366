"""Units that all run at once and fail independently."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from rbd_plugins.repair._keys import CREWS
from rbd_plugins.repair._markov import Chain
from rbdengine.plugin import Floats, Group, InputError, RedundancyModel, Unit


@dataclass(frozen=True)
class Active(RedundancyModel):
    """All n units run, and the block works while k of them do."""

    name = "active"
    monotone = True
    crews: int = CREWS.parameter()

    @property
    def independent_units(self) -> bool:  # type: ignore[override]
        return not self.crews

    def assumptions(self, system: Any, design: Any) -> Iterable[str]:
        yield "Redundant units all run, and a block works while enough of them do."

    def unreliability(self, unit: Unit) -> str | None:
        if self.crews and unit.law == "repairable":
            return None
        if self.crews:
            raise InputError("crews repair units, and these have no mttr. Give it, or drop crews.")
        return "q**n" if unit.k == 1 else "binomial_tail(k, n, q)"

    def reliability(self, unit: Unit) -> str:
        return "-expm1(n*log(q))" if unit.k == 1 else "binomial_tail(n - k + 1, n, r)"

    def probabilities(self, group: Group) -> tuple[Floats, ...]:
        # A unit that runs is a spare that ages at the full rate and needs no switch.
        return Chain(group, dormancy=1.0, switch=1.0, crews=self.crews).probabilities()
