"""What the redundancy models share whose repaired units form a Markov chain."""

from dataclasses import dataclass
from typing import Any

from rbd_plugins.repair._keys import BATTERY, CREWS
from rbd_plugins.repair._kinds import is_tested, why_not_markov
from rbd_plugins.repair._markov import Chain
from rbd_plugins.repair.unit import ATTENDED
from rbdengine.plugin import Group, InputError, RedundancyModel

#: The laws of units that are restored.
RESTORED = ("repairable", ATTENDED, "diagram")
NEEDS_REPAIR = (
    "crews and a battery are for units that are repaired, and these have no mttr. Give it, or "
    "drop that key."
)


@dataclass(frozen=True, kw_only=True)
class ByChain(RedundancyModel):
    monotone = True
    takes_any_unit = True

    crews: int = CREWS.parameter()
    battery: float = BATTERY.parameter()

    def chain(self, group: Group) -> Chain:
        raise NotImplementedError

    def includes_shared(self, unit: Any, spare: Any) -> bool:
        """Wherever the length of a common outage depends on the repairs of the single units."""
        has_chain = self.crews or self.battery or spare is not None or unit.law == ATTENDED
        return bool(has_chain) and unit.measure == "availability"

    def do_units_interact(self, k: int, n: int) -> bool:
        """Whether a unit's times depend on what the others do."""
        return 0 < self.crews < n

    def approximation(self, k: int, n: int, unit: Any, spare: Any) -> str:
        if unit.measure != "availability":
            has_repairs = any(mode.mttr for mode in unit.modes() or ())
            if unit.law == "tested" and has_repairs and self.do_units_interact(k, n):
                return "crews and spares are not counted during the repairs of tested units"
            return ""
        is_struck = unit.shared is not None and self.includes_shared(unit, spare)
        has_stock = getattr(unit, "supply", None) is not None
        if not (self.do_units_interact(k, n) or self.battery or is_struck or has_stock):
            return ""
        spares = [spare] if spare and n > k and not is_tested(spare) else []
        return next(filter(None, map(why_not_markov, (unit, *spares))), "")

    def require_repair(self, group: Group) -> None:
        is_restored = group.unit is not None and group.unit.measure == "availability"
        if (self.crews or self.battery) and not is_restored:
            raise InputError(NEEDS_REPAIR)
