"""The keys of repair."""

from typing import Any

from rbdengine.plugin import Key, KeyContext

MTTR = Key(
    "mttr",
    "time",
    "the mean time to repair one unit, such as 8 h",
    format=1,
    role="repair",
    needs=("life",),
    # A default repair time is for the repairable blocks, not for those that wear out on a mission.
    default_needs=("failure_rate",),
    spellings=("mean_time_to_repair",),
    near_misses=("repair_rate", "mdt", "mrt"),
    advice={"mu μ repair_rate": "For a repair rate, give its reciprocal as mttr."},
    label="Repair time",
    phrase="MTTR {}",
)
CREWS = Key(
    "crews",
    "count",
    "units that can be repaired at once; 0 is all of them",
    default=0,
    format=2,
    near_misses=("repair_crews",),
    phrase="{} repair crew{s}",
)


def _repair_time(given: Any, context: KeyContext) -> Any:
    """A bare time is a repair that always takes that long."""
    return context.value(
        REPAIR_TIME, given if isinstance(given, dict) else {"law": "fixed", "value": given}
    )


REPAIR_TIME = Key(
    "repair_time",
    "life",
    "the distribution of the time to repair one unit, whose mean is the mttr",
    role="repair",
    needs=("life",),
    default_needs=("failure_rate",),
    read=_repair_time,
    label="Repair time, as a distribution",
    section="Maintenance",
)
CREW = Key(
    "crew",
    "text",
    "which of the graph's crews repairs it; by default the first",
    needs=("life",),
    needs_graph="crews",
    is_shared=True,
    section="Maintenance",
    phrase="crew {}",
)
SHARED_CREWS = Key(
    "crews",
    "count",
    "the crews that all blocks share, first come, first served",
    on="graph",
    minimum=1,
    near_misses=("repair_crews", "crew"),
    fields=(
        Key("name", "text", "what blocks call them", default="crews"),
        Key("count", "count", "how many there are", default=1, minimum=1),
        Key("delay", "time", "the time that one needs to get to each repair", default=0.0),
    ),
)
BATTERY = Key(
    "battery",
    "time",
    "the block counts as down only once it has been down for this long",
    default=0.0,
    near_misses=("autonomy", "ride_through", "bridging_time"),
    phrase="battery for {}",
)
