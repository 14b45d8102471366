"""The keys of standby. Each is a parameter of its redundancy models.

Those that are as old as their model have format 1: the name of the model is what tells its format.
"""

from rbdengine.plugin import Key

SWITCH = Key(
    "switch",
    "share",
    "the chance that a switch-over works",
    default=1.0,
    format=1,
    near_misses=(
        *("swich", "swtich", "switch_r", "switch_reliability", "switch_probability"),
        *("switching_probability", "switching_reliability", "switchover_probability"),
    ),
    proviso="It is the chance that a switch-over works, under standby redundancy.",
    advice={
        "switch_failure switch_failure_probability": (
            "Give 1 minus it, the chance that the switch-over works, as switch."
        ),
        "standby cold_standby warm_standby cold warm": (
            'For spares that wait, write "redundancy": "cold-standby" or "warm-standby".'
        ),
    },
    is_large=True,
)
SWITCHING = Key(
    "switching",
    "text",
    "whether that is drawn at each switch-over, or once for the mission",
    default="each",
    choices=("each", "once"),
    format=2,
)
DORMANCY = Key(
    "dormancy",
    "share",
    "the share of its rate at which a waiting unit fails",
    format=1,
    is_required=True,
    near_misses=("dormancy_factor",),
    advice={
        "dormant_failure_rate standby_failure_rate": (
            'With "redundancy": "warm-standby", give its ratio to failure_rate as dormancy.'
        )
    },
)
RUNNING = Key(
    "running",
    "count",
    "the units that start; a decision if it is not given",
    default=0,
    minimum=1,
    format=1,
)
START = Key(
    "start",
    "share",
    "the chance that a waiting unit starts when called; if not, the next is tried",
    default=1.0,
    near_misses=("start_probability", "starting_probability", "start_reliability"),
    proviso="It is the chance that a waiting unit starts, under standby redundancy.",
    advice={"fail_to_start failure_to_start": "Give 1 minus it, the chance of starting, as start."},
    is_large=True,
)
