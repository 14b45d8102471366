"""A group of the graph's `common_causes`: its model and its factors."""

from dataclasses import dataclass
from typing import Any

from rbdengine.plugin import InputError, shown, warn

#: The keys that only some models take, the one that it needs first.
OF_MODEL = {
    "beta": ("beta", "beta_detected"),
    "mgl": ("factors",),
    "alpha": ("factors", "testing"),
}
#: How far from 1 the sum of alpha factors may be when each is printed with a few digits.
_ROUNDING = 0.01


@dataclass(frozen=True, slots=True)
class CauseGroup:
    """Like blocks whose units may fail together."""

    name: str
    blocks: tuple[str, ...]
    model: str
    #: By model: β and its value for detected failures; β, γ, δ ...; or α1, α2 ...
    factors: tuple[float, ...]
    basis: str = "hazard"
    #: Whether the alpha factors come from staggered testing.
    is_staggered: bool = False


def cause_group(group: Any, origin: str) -> CauseGroup:
    """From the `BlockGroup` that the engine has read."""
    given, place = dict(group.values), f"{origin}: common cause {shown(group.name)}"
    model = given.get("model", "beta")
    has_one_factor = "beta" not in given and len(given.get("factors", ())) == 1
    if given.get("model") == "beta" and has_one_factor:
        (given["beta"],) = given.pop("factors")
    of_others = set().union(*OF_MODEL.values()) - set(OF_MODEL[model])
    if key := next((each for each in given if each in of_others), None):
        raise InputError(
            f"{place}: the {model} model does not take {key}. "
            'Give beta, or "model": "mgl" or "alpha" with factors.'
        )
    if (needed := OF_MODEL[model][0]) not in given:
        raise InputError(f"{place}: it has no {needed}. Add {needed}, from 0 to 1.")
    factors = given[needed]
    if model == "beta":
        factors = factors, given.get("beta_detected", factors)
    if model == "alpha" and not sum(factors):
        raise InputError(f"{place}: its alpha factors are all 0. Give shares that add up to 1.")
    if model == "alpha" and abs(sum(factors) - 1) > _ROUNDING:
        warn(f"{place}: its alpha factors add up to {sum(factors):.4g}, and are scaled to 1.")
    is_staggered = given.get("testing") == "staggered"
    return CauseGroup(
        group.name, group.blocks, model, factors, given.get("basis", "hazard"), is_staggered
    )
