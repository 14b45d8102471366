"""The figures of a repaired system in the long run: its downtime and its outages."""

from typing import TYPE_CHECKING

from rbdengine.plugin import Estimate, Figure, InputError, OfUnreliability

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

    def value(self, system: "System", design: "Design") -> Estimate:
        from rbd_plugins.repair._outages import outages

        found: float | None = getattr(outages(system, design), self.name)
        if found is None:
            raise InputError("the system never changes between up and down.")
        return Estimate(found, system.accuracy(design).method)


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


class _OfFirstOutage(_OfRepair):
    more_is_better = True

    def is_slow_for(self, system: "System") -> bool:
        """A mission time in a repaired system can only be there for these figures."""
        return system.diagram.mission_time is None


class ChanceNoOutage(_OfFirstOutage):
    """The chance that a repaired system which starts new has no outage in the mission time."""

    name = "chance_no_outage"
    title = "chance of no outage"
    kind = "share"
    scope = "It belongs to a repaired system with a mission_time."

    def applies(self, system: "System") -> bool:
        return super().applies(system) and system.diagram.mission_time is not None

    def value(self, system: "System", design: "Design") -> Estimate:
        from rbd_plugins.repair._first_outage import first_outage

        return first_outage(system, design).chance


class MeanTimeToFirstOutage(_OfFirstOutage):
    """The mean time from a new start to the first outage."""

    name = "mean_time_to_first_outage"
    kind = "time"

    def value(self, system: "System", design: "Design") -> Estimate:
        from rbd_plugins.repair._first_outage import first_outage

        return first_outage(system, design).mean
