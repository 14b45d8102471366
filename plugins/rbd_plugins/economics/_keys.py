"""The keys of life-cycle cost."""

from collections.abc import Mapping
from typing import Any

from rbdengine.plugin import Key

REPAIR_COST = Key(
    "repair_cost",
    "money",
    "what one failure of a unit costs",
    default=0.0,
    needs=("life",),
    near_misses=("failure_cost", "corrective_cost"),
    section="Costs",
)
REPLACE_COST = Key(
    "replace_cost",
    "money",
    "what one planned replacement costs",
    default=0.0,
    needs=("life",),
    near_misses=("replacement_cost", "preventive_cost", "pm_cost"),
    section="Costs",
)
STOCK_COST = Key(
    "stock_cost",
    "money",
    "what one part on the shelf costs; by default a unit's cost",
    needs=("lead_time",),
    is_shared=True,
    section="Costs",
)
HORIZON = Key("horizon", "time", "the life of the plant", above=0, is_required=True, is_large=True)
DISCOUNT_RATE = Key("discount_rate", "share", "the discount for each year", default=0.0)
DOWNTIME_COST = Key("downtime_cost", "money per time", "the cost of being down", default=0.0)
OUTAGE_COST = Key("outage_cost", "money", "the cost of each outage, however long", default=0.0)
SHORTFALL_COST = Key(
    "shortfall_cost",
    "money per time",
    "the cost of each unit of demand that is not met",
    default=0.0,
)
ECONOMICS = Key(
    "economics",
    "object",
    "what the life-cycle cost counts, beside each unit's cost",
    on="graph",
    fields=(HORIZON, DISCOUNT_RATE, DOWNTIME_COST, OUTAGE_COST, SHORTFALL_COST),
    reads=("cost",),
)


def economics_of(diagram: Any) -> Mapping[str, Any]:
    found: Mapping[str, Any] = diagram.values.get(ECONOMICS.name, {})
    return found
