"""The figures of a repaired system in the long run: its downtime and its outages."""

from typing import TYPE_CHECKING

from rbdengine.plugin import Figure, InputError, OfUnreliability

if TYPE_CHECKING:
    from rbdengine.plugin import Design, System

HOURS_A_YEAR = 8760


class _OfRepair(Figure):
    scope = "They belong to a system that is repaired and has no proof tests."

    def applies(self, system: "System") -> bool:
        return system.measure == "availability"


class DowntimePerYear(_OfRepair):
    """The hours that the system is down in a year, on average."""

    name = "downtime_per_year"
    title = "downtime a year"
    kind, unit = "time", "h"
    is_headline = True

    def form(self, system: "System") -> OfUnreliability:
        from rbd_plugins.repair._outages import unrepaired_block

        may_refuse = unrepaired_block(system) is not None
        return OfUnreliability(lambda down: down * HOURS_A_YEAR, is_bound=may_refuse)

    def value(self, system: "System", design: "Design") -> None:
        from rbd_plugins.repair._outages import require_steady_state

        require_steady_state(system, design)


class _OfOutages(_OfRepair):
    is_slow = True

    def value(self, system: "System", design: "Design") -> float:
        from rbd_plugins.repair._outages import outages

        found: float | None = getattr(outages(system, design), self.name)
        if found is None:
            raise InputError("the system never changes between up and down.")
        return found


class FailureFrequency(_OfOutages):
    """How often the system goes down."""

    name = "failure_frequency"
    kind = "rate"


class MeanUpTime(_OfOutages):
    """The mean time from the end of one outage to the start of the next."""

    name = "mean_up_time"
    kind = "time"
    more_is_better = True


class MeanDownTime(_OfOutages):
    """The mean length of an outage."""

    name = "mean_down_time"
    kind = "time"
