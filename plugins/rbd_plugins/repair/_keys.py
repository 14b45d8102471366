"""The keys of repair."""

from rbdengine.plugin import Key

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
    near_misses=("repair_rate", "repair_time", "mdt", "mrt"),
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
