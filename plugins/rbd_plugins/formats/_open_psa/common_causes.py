"""Open-PSA's common-cause groups, as entries of a diagram's `common_causes`."""

from itertools import pairwise
from math import comb
from typing import Any

from rbd_plugins.formats._open_psa.expressions import Expressions
from rbd_plugins.formats._open_psa.model import Definition, Model
from rbdengine.plugin import shown
from rbdengine.plugin import toolkit as kit

#: The level of each model's first factor.
_FIRST_LEVEL = {"beta-factor": 2, "mgl": 2, "alpha-factor": 1, "phi-factor": 1}
# How far from 1 the sum of factors may be when each is printed with a few digits.
_ROUNDING = 1e-4


def common_cause(
    model: Model, expressions: Expressions, group: Definition, members: list[str]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The group's entry, and the attributes of each of its members."""
    element = group.element
    kind = element.get("model", "").lower()
    if kind not in _FIRST_LEVEL:
        raise model.error(
            element, f"{group} has the model {shown(kind)}. {kit.suggest(kind, _FIRST_LEVEL)}"
        )
    if len(members) < 2:
        raise model.error(element, f"{group} has only one member. Give it two or more.")
    distribution = model.only(element, element.findall("distribution/*"), "distribution")
    factors = _factors(model, expressions, group, kind, len(members))
    entry: dict[str, Any] = {"name": group.name, "blocks": members, "basis": "probability"}
    if kind != "phi-factor":
        greek = {"model": kind.removesuffix("-factor"), "factors": factors}
        entry |= {"beta": factors[0]} if kind == "beta-factor" else greek
        return entry, expressions.block(group, distribution)
    if abs(sum(factors) - 1) > _ROUNDING:
        raise model.error(element, f"the factors of {group} add up to {sum(factors):.6g}, not 1.")
    # Each set of k members fails together with probability phi_k·Q, and a member is in many sets.
    shares = [factor * comb(len(members) - 1, level) for level, factor in enumerate(factors)]
    tails = [sum(shares[level:]) for level in range(len(shares))]
    total = expressions.value(distribution, group.scope)
    if not 0 <= tails[0] * total.now <= 1:
        raise model.error(element, f"the causes in {group} add up to no probability from 0 to 1.")
    ratios = [after / before if before else 0.0 for before, after in pairwise(tails)]
    member = expressions.block(group, distribution, factor=tails[0])
    return entry | {"model": "mgl", "factors": ratios}, member


def _factors(
    model: Model, expressions: Expressions, group: Definition, kind: str, size: int
) -> list[float]:
    """By level, up to the size of the group. One without a level follows the one before it."""
    first = size if kind == "beta-factor" else _FIRST_LEVEL[kind]
    found: dict[int, float] = {}
    level = first - 1
    for element in group.element.iter("factor"):
        text = element.get("level", str(level + 1)).strip()
        level = int(text) if text.isdecimal() and len(text) < 9 else 0
        # Programs differ on whether the one beta factor is at level 2 or at the last.
        level = size if kind == "beta-factor" and level == 2 else level
        if not first <= level <= size or level in found:
            raise model.error(
                element,
                f"{group} has a factor at level {shown(text)}. Give it one at each level from "
                f"{first} to {size}.",
            )
        value = expressions.value(model.only(element, list(element), "expression"), group.scope)
        if not 0 <= value.now <= 1 or value.form != "constant":
            raise model.error(element, f"a factor of {group} must be a constant from 0 to 1.")
        found[level] = value.now
    for level in range(first, max(found, default=first) + 1):
        if level not in found:
            raise model.error(group.element, f"{group} has no factor at level {level}. Add one.")
    return [found.get(level, 0.0) for level in range(first, size + 1)]
