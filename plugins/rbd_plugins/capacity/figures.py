"""The figures of a plant that must deliver a demand."""

from typing import Any

from rbd_plugins.capacity._goals import HOURS_A_YEAR, shortfall_lines
from rbd_plugins.capacity._keys import DEMAND
from rbdengine.plugin import Estimate, Figure, OfUnreliability, show


class _OfDemand(Figure):
    scope = 'It needs a "demand" in the graph, and capacities in the blocks.'

    def applies(self, system: Any) -> bool:
        return DEMAND.name in system.diagram.values


class _OfShortfall(_OfDemand):
    def value(self, system: Any, design: Any) -> Estimate:
        start, slope = shortfall_lines(system.diagram)[self.name]
        share = system.joint.unserved(design) / DEMAND.of(system.diagram.values).mean
        method, error, _ = system.accuracy(design)
        # No more of the demand goes unmet than the share of the time in which some does.
        return Estimate(start + slope * share, method, error and abs(slope) * error)


def _unit(system: Any) -> str:
    from rbd_plugins.capacity._scale import scale_of

    return str(scale_of(system).unit)


class ExpectedOutput(_OfShortfall):
    """The mean of the output or the demand, whichever is less."""

    name = "expected_output"
    more_is_better = True

    def text(self, system: Any, value: float) -> str:
        return f"{value:,.7g} {_unit(system)}".strip()


class ProductionAvailability(_OfShortfall):
    """The share of the demand that is delivered."""

    name = "production_availability"
    kind = "share"
    more_is_better = is_headline = True

    def text(self, system: Any, value: float) -> str:
        return show.near_one(value, 1 - value)


class UnservedPerYear(_OfShortfall):
    """The demand that is not met in a year of 8,760 hours, in its unit times hours."""

    name = "unserved_per_year"
    title = "demand not met in a year"

    def text(self, system: Any, value: float) -> str:
        unit = _unit(system)
        whole = f"{unit}h" if unit.endswith("W") else f"{unit or 'units'} × h"
        return f"{show.amount(value)} {unit[:-2] if unit.endswith('/h') else whole}"


class LossOfLoadHours(_OfDemand):
    """The hours of a year in which the output is below the demand."""

    name = "loss_of_load_hours"
    title = "loss of load"
    unit = "h/y"

    def form(self, system: Any) -> OfUnreliability:
        return OfUnreliability(lambda unreliability: HOURS_A_YEAR * unreliability)
