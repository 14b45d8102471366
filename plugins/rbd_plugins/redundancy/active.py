"""Units that all run at once and fail independently."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from rbd_plugins.repair._attended import NEEDS_REPAIR, RESTORED, ByChain
from rbd_plugins.repair._markov import Chain
from rbd_plugins.repair.unit import ATTENDED
from rbdengine.plugin import Floats, Group, InputError, Unit


@dataclass(frozen=True)
class Active(ByChain):
    """All n units run, and the block works while k of them do."""

    name = "active"

    @property
    def independent_units(self) -> bool:  # type: ignore[override]
        return not (self.crews or self.battery)

    def assumptions(self, system: Any, design: Any) -> Iterable[str]:
        yield "Redundant units all run, and a block works while enough of them do."

    def unreliability(self, unit: Unit) -> str | None:
        if unit.law == ATTENDED or (unit.law in RESTORED and not self.independent_units):
            return None
        if self.battery or (self.crews and unit.law != "tested"):
            raise InputError(NEEDS_REPAIR)
        return "q**n" if unit.k == 1 else "binomial_tail(k, n, q)"

    def reliability(self, unit: Unit) -> str:
        return "-expm1(n*log(q))" if unit.k == 1 else "binomial_tail(n - k + 1, n, r)"

    def chain(self, group: Group) -> Chain:
        # A unit that runs is a spare that ages at the full rate and needs no switch.
        is_struck = self.includes_shared(group.unit, None)
        return Chain(group, 1.0, crews=self.crews, battery=self.battery, is_struck=is_struck)

    def probabilities(self, group: Group) -> tuple[Floats, ...]:
        self.require_repair(group)
        return self.chain(group).probabilities()
