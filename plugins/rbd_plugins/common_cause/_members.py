"""Which blocks may be in one common-cause group."""

import math
from collections.abc import Mapping
from dataclasses import replace

from rbd_plugins.common_cause._groups import CauseGroup
from rbd_plugins.common_cause._keys import CCF_BETA, CCF_BETA_DETECTED
from rbd_plugins.common_cause._shares import OWN_SHARE, beta_of
from rbd_plugins.common_cause._unlike import MAY_DIFFER, rates_of
from rbdengine.plugin import InputError, rewriting, shown, unit_keys
from rbdengine.plugin import toolkit as kit

CAUSES = kit.Limit(
    1_024, "common causes in one group", "Use the beta model, or make the group smaller."
)
_OWN_KEYS = {CCF_BETA.name, CCF_BETA_DETECTED.name, "stock", "lead_time", "crew", "states"}


def resolved(group: CauseGroup, blocks: Mapping[str, rewriting.Block], origin: str) -> CauseGroup:
    """With its members under their proper names, once they are found to be like blocks."""
    place = f"{origin}: common cause {shown(group.name)}"
    members = [_member(name, blocks, place) for name in group.blocks]
    names = tuple(each.name for each in members)
    if len(set(names)) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise InputError(f"{place}: it lists {shown(twice)} twice. List each block once.")
    for each in members:
        if reason := _obstacle(each, group):
            raise InputError(
                f"{origin}: block {shown(each.name)}: it cannot be in the common-cause group "
                f"{shown(group.name)}, as {reason}"
            )
        first = members[0].components[0]
        if what := next(
            filter(None, (_difference(first, x, group) for x in each.components)), None
        ):
            raise InputError(
                f"{place}: {shown(names[0])} and {shown(each.name)} differ in {what}, and a cause "
                "is a share of the failures of like units. Give them the same data, or draw the "
                "cause as a block in series with each."
            )
    if len(members) == 1 and members[0].n_max == 1:
        raise InputError(f"{place}: it has only one unit. List two or more like blocks.")
    size = sum(each.n_min for each in members)
    if group.model != "beta":
        CAUSES.check(size, place)
        if len(group.factors) != (wanted := size - (group.model == "mgl")):
            letters = "β, γ, δ ..." if group.model == "mgl" else "α1, α2 ..."
            raise InputError(
                f"{place}: it has {size} units and {len(group.factors)} factor(s). The "
                f"{group.model} model needs {wanted} ({letters}). Give 0 for a level that does not "
                "occur."
            )
    return replace(group, blocks=names)


def _member(name: str, blocks: Mapping[str, rewriting.Block], place: str) -> rewriting.Block:
    if name not in blocks:
        for outer, block in blocks.items():
            if (
                name.startswith(f"{outer}/")
                and not block.is_expanded
                and block.components[0].diagram
            ):
                raise InputError(
                    f"{place}: {shown(name)} is inside {shown(outer)}, whose copies are taken to "
                    "fail independently. Draw each copy as a block with n = 1, or give "
                    f"{shown(outer)} a ccf_beta."
                )
    return blocks[rewriting.one_of(name, blocks, "block", place)]


def _obstacle(block: rewriting.Block, group: CauseGroup) -> str | None:
    component = block.components[0]
    drawn = "or draw the cause as a block in series with each member."
    is_one_type = all(
        rates_of(each) == rates_of(component)
        and each.values.get("mttr") == component.values.get("mttr")
        for each in block.components
    )
    has_rates = rates_of(component) is not None and group.model == "beta" and not block.mixes
    if len(block.components) > 1 and not (is_one_type and has_rates):
        return f"its type is a decision, so its units may be unlike the rest. Fix the type, {drawn}"
    for each in block.components:
        if open_keys := each.decisions.keys() & unit_keys() - {"test_interval", "stock"}:
            return f"its {min(open_keys)} is a decision. Fix that, {drawn}"
    if component.r_range:
        return f"its r is a decision, so its units may be unlike the rest. Fix r, {drawn}"
    if component.spare:
        return f"its spare is unlike its other units. Remove the spare, {drawn}"
    if component.diagram and (block.optional or not component.diagram.is_fixed):
        return "it is a diagram with decisions. List the like blocks inside it, as outer/inner."
    if group.model == "beta":
        return None
    counts = f"the {group.model} model counts units that run side by side"
    if not block.is_decided:
        return f"{counts}, and its n is a decision. Fix n, or use the beta model."
    if block.n_min == 1:
        return None
    if block.strategies_of(component) != ("active",) or "crews" in map(
        kit.fold, component.attributes
    ):
        return f"{counts}, and its units depend on each other. Use the beta model."
    if beta_of(component.values):
        return "the group's factors cover its own units too. Remove its ccf_beta."
    return None


def _difference(
    first: rewriting.Component, second: rewriting.Component, group: CauseGroup
) -> str | None:
    def is_same(a: object, b: object) -> bool:
        if isinstance(a, float) and isinstance(b, float):
            return math.isclose(a, b, rel_tol=1e-9)
        if isinstance(a, tuple) and isinstance(b, tuple):
            return len(a) == len(b) and all(map(is_same, a, b))
        return a == b

    ours, theirs = _failure_data(first), _failure_data(second)
    kinds = {_kind_of(first), _kind_of(second)}
    has_rates = None not in (rates_of(first), rates_of(second))
    if (group.model, group.basis) == ("beta", "hazard") and has_rates and len(kinds) == 1:
        ours, theirs = ({k: v for k, v in x.items() if k not in MAY_DIFFER} for x in (ours, theirs))
    return next((x for x in ours | theirs if not is_same(ours.get(x), theirs.get(x))), None)


def _kind_of(unit: rewriting.Component) -> str:
    given = {**unit.values, **unit.decisions}
    if restoring := [key for key in ("test_interval", "mttr") if key in given]:
        return restoring[0]
    return "life" if unit.life else "probability"


def _failure_data(unit: rewriting.Component) -> dict[str, object]:
    life = unit.life and (
        kit.fold(unit.life.law),
        tuple(sorted((kit.fold(key), value) for key, value in unit.life.parameters.items())),
    )
    inside = unit.diagram and (
        tuple((edge.source, edge.target, edge.block) for edge in unit.diagram.network.edges),
        tuple((node.block, node.min_inputs) for node in unit.diagram.network.nodes),
        (unit.diagram.network.directed, unit.diagram.network.terminals),
        tuple(
            (
                (
                    each.n_min,
                    each.k,
                    each.strategies,
                    part.values.get(OWN_SHARE),
                    beta_of(part.values),
                ),
                tuple(_failure_data(part).values()),
            )
            for each in unit.diagram.blocks
            for part in each.components
        ),
    )
    return {
        "reliability": (unit.r, unit.q, life),
        "their diagrams": inside,
        "quantity": unit.quantity,
        **{key: unit.values[key] for key in sorted(unit.values.keys() & unit_keys() - _OWN_KEYS)},
    }
