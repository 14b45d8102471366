"""The keys of the graph that say how the whole plant is run."""

from rbdengine.plugin import Key

AGEING_WHILE_DOWN = Key(
    "ageing_while_down",
    "flag",
    "whether the other units go on ageing while the system is down",
    on="graph",
    default=True,
    spellings=("aging_while_down",),
)
INTERVAL = Key("interval", "time", "the time from one to the next", above=0, is_required=True)
DURATION = Key("duration", "time", "how long the whole plant stands", default=0.0)
RENEWS = Key("renews", "flag", "whether every working unit comes out as new", default=True)
SHUTDOWNS = Key(
    "shutdowns",
    "object",
    "planned stops of the whole plant, by the calendar",
    on="graph",
    fields=(INTERVAL, DURATION, RENEWS),
    near_misses=("shutdown", "turnaround", "turnarounds"),
)
