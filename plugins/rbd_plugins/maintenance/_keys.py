"""The keys of maintenance."""

from rbdengine.plugin import Key

_SECTION = "Maintenance"

REPLACE_AT = Key(
    "replace_at",
    "time",
    "the age at which a unit is renewed, if it has not failed before",
    above=0,
    words=("never",),
    default="never",
    is_decision=True,
    needs=("life",),
    near_misses=("replacement_age", "replacement_interval", "pm_interval"),
    is_large=True,
    section=_SECTION,
    phrase="replace at {}",
)
REPLACE_TIME = Key(
    "replace_time",
    "time",
    "how long a unit is down for a planned replacement",
    default=0.0,
    needs=("replace_at",),
    section=_SECTION,
)
RESTORATION = Key(
    "restoration",
    "share",
    "the share of its age that a repair takes off a unit: 1 is as good as new, 0 as bad as old",
    default=1.0,
    needs=("life",),
    spellings=("restoration_factor",),
    section=_SECTION,
    phrase="restoration {}",
)
LEAD_TIME = Key(
    "lead_time",
    "time",
    "the mean time from the order of a part to its arrival",
    default=0.0,
    needs=("mttr", "repair_time", "replace_at"),
    is_shared=True,
    section=_SECTION,
    phrase="parts take {}",
)
STOCK = Key(
    "stock",
    "count",
    "the spare parts on the shelf; each is ordered again when it is used",
    default=0,
    maximum=1000,
    is_decision=True,
    needs=("lead_time",),
    is_shared=True,
    near_misses=("spare_parts",),
    section=_SECTION,
    phrase="stock {}",
)
