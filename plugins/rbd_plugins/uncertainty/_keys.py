"""The keys of uncertain data."""

from typing import Any

from rbdengine.plugin import Key, components_in

ERROR_FACTOR = Key(
    "error_factor",
    "number",
    "the 95th percentile over the median of the block's hazard or q, which is then lognormal",
    minimum=1,
    default=1.0,
    near_misses=("ef",),
    section="Uncertainty",
    phrase="error factor {}",
)
FAMILY = Key(
    "family",
    "text",
    "blocks of one family share one draw of their uncertain data",
    section="Uncertainty",
)
#: Not a key of files: what one draw multiplies a unit's hazard by.
HAZARD_FACTOR = "drawn factor"


def is_uncertain(diagram: Any) -> bool:
    units = (x for _, each in components_in(diagram) for x in (each, each.spare) if x)
    return bool(diagram.uncertain) or any(ERROR_FACTOR.of(each.values) > 1 for each in units)
