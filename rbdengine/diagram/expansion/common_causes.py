"""Common-cause groups, as shared blocks in series with their members.

A unit's failures are split into shares. One share is its own; each other share is a cause that
fails some units together, and becomes a block that appears beside each of them. With m units in
the group, a cause that fails k given units has the share φ_k / C(m - 1, k - 1), where φ_k is the
share of one unit's failures that involve exactly k units:

    beta factor             φ_m = β
    multiple Greek letters  φ_k = β·γ·…·(k-th letter)·(1 - next letter), with β as the second
    alpha factor            φ_k = k·α_k / Σ j·α_j, or α_k under staggered testing

The construction is that of the Open-PSA Model Exchange Format, under "Common Cause Groups".
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import accumulate, combinations, pairwise
from operator import mul
from typing import NamedTuple

from rbdengine.diagram import values
from rbdengine.diagram.expansion.substitution import in_series, k_out_of_n, substituted
from rbdengine.diagram.model import Block, CauseGroup, Component, Diagram, FrozenMap, Inset, Share
from rbdengine.diagram.placement import Namer
from rbdengine.errors import InputError
from rbdengine.formats.keys import fold
from rbdengine.formats.limits import CAUSES, EXPANSION
from rbdengine.formats.scalars import shown

#: Shares that are typed to add up to 1 may pass it by rounding.
_ROUNDING = 1e-12


class _Cause(NamedTuple):
    name: str
    share: Share
    #: The blocks that it fails, and where it fails only some of a block's units, those units.
    members: tuple[str, ...]


def with_causes_as_blocks(diagram: Diagram) -> Diagram:
    """The diagram without groups: its members fail on their own, and the causes are blocks."""
    if not diagram.common_causes:
        return diagram
    by_name = {block.name: block for block in diagram.blocks}
    groups = [_resolved(each, by_name, diagram.origin) for each in diagram.common_causes]
    namer = Namer(set(by_name))
    counted = {name for group in groups if group.model != "beta" for name in group.blocks}
    diagram, units = _with_units_apart(diagram, counted, namer)
    causes = [cause for group in groups for cause in _causes(group, units, diagram.origin)]

    blocks = list(diagram.blocks)
    index = {block.name: position for position, block in enumerate(blocks)}
    causes_of: dict[int, list[int]] = {}
    for name, share, members in causes:
        for member in members:
            causes_of.setdefault(index[member], []).append(len(blocks))
        struck = (blocks[index[member]] for member in members)
        owners = tuple(dict.fromkeys(x for each in struck for x in each.cause_of or [each.name]))
        element = _element(blocks[index[members[0]]].components[0], share)
        name = namer.fresh(f"{name} (common cause)" if name in by_name else name)
        blocks.append(Block(name, (element,), cause_of=owners))
    replacements: list[int | Inset] = list(range(len(diagram.blocks)))
    for position, own in causes_of.items():
        block = blocks[position]
        shares = [causes[each - len(diagram.blocks)].share for each in own]
        blocks[position] = _with_own_share(block, shares, diagram.origin)
        replacements[position] = Inset(block.name, in_series(1 + len(own)), (position, *own))
    network = substituted(diagram.network, replacements, len(blocks), diagram.origin)
    return replace(diagram, blocks=tuple(blocks), network=network, common_causes=())


def _resolved(group: CauseGroup, blocks: Mapping[str, Block], origin: str) -> CauseGroup:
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
        if what := _difference(members[0].components[0], each.components[0]):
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
            first = "β, γ, δ ..." if group.model == "mgl" else "α1, α2 ..."
            raise InputError(
                f"{place}: it has {size} units and {len(group.factors)} factor(s). The "
                f"{group.model} model needs {wanted} ({first}). Give 0 for a level that does not "
                "occur."
            )
    return replace(group, blocks=names)


def _member(name: str, blocks: Mapping[str, Block], place: str) -> Block:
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
    return blocks[values.one_of(name, blocks, "block", place)]


def _obstacle(block: Block, group: CauseGroup) -> str | None:
    component = block.components[0]
    drawn = "or draw the cause as a block in series with each member."
    if len(block.components) > 1:
        return f"its type is a decision, so its units may be unlike the rest. Fix the type, {drawn}"
    if component.r_range:
        return f"its r is a decision, so its units may be unlike the rest. Fix r, {drawn}"
    if component.spare:
        return f"its spare is unlike its other units. Remove the spare, {drawn}"
    if component.diagram and (block.optional or not is_fixed(component.diagram)):
        return "it is a diagram with decisions. List the like blocks inside it, as outer/inner."
    if group.model == "beta":
        return None
    counts = f"the {group.model} model counts units that run side by side"
    if not block.is_decided:
        return f"{counts}, and its n is a decision. Fix n, or use the beta model."
    if block.n_min == 1:
        return None
    if block.strategies_of(component) != ("active",) or "crews" in map(fold, component.attributes):
        return f"{counts}, and its units depend on each other. Use the beta model."
    if component.common_cause:
        return "the group's factors cover its own units too. Remove its ccf_beta."
    return None


def is_fixed(diagram: Diagram) -> bool:
    """Whether a diagram leaves nothing to a design."""
    return all(
        block.is_decided and len(block.strategies_of(block.components[0])) == 1
        for block in diagram.design_blocks()
    )


def _difference(first: Component, second: Component) -> str | None:
    def is_same(a: object, b: object) -> bool:
        if isinstance(a, float) and isinstance(b, float):
            return math.isclose(a, b, rel_tol=1e-9)
        if isinstance(a, tuple) and isinstance(b, tuple):
            return len(a) == len(b) and all(map(is_same, a, b))
        return a == b

    ours, theirs = _failure_data(first), _failure_data(second)
    return next((what for what in ours if not is_same(ours[what], theirs[what])), None)


def _failure_data(unit: Component) -> dict[str, object]:
    life = unit.life and (
        fold(unit.life.law),
        tuple(sorted((fold(key), value) for key, value in unit.life.parameters.items())),
    )
    inside = unit.diagram and (
        tuple((edge.source, edge.target, edge.block) for edge in unit.diagram.network.edges),
        tuple((node.block, node.min_inputs) for node in unit.diagram.network.nodes),
        (unit.diagram.network.directed, unit.diagram.network.terminals),
        tuple(
            (
                (each.n_min, each.k, each.strategies, part.share, part.common_cause),
                tuple(_failure_data(part).values()),
            )
            for each in unit.diagram.blocks
            for part in each.components
        ),
    )
    return {
        "reliability": (unit.r, unit.q, life),
        "their diagrams": inside,
        "mttr": unit.mttr,
        "their proof tests": unit.test,
        "quantity": unit.quantity,
    }


def _element(unit: Component, share: Share | None) -> Component:
    """What fails as one such unit does, by this share of its failures, and uses nothing."""
    return replace(
        unit,
        name="",
        share=share,
        values=_with_shares(unit, share, None),
        common_cause=None,
        strategies=(),
        attributes=FrozenMap(),
        settings=FrozenMap(),
    )


def _with_units_apart(
    diagram: Diagram, counted: set[str], namer: Namer
) -> tuple[Diagram, dict[str, list[str]]]:
    """Each unit of the `counted` blocks as a block, as a cause may fail some and not others."""
    blocks, network = list(diagram.blocks), diagram.network
    replacements: list[int | Inset] = list(range(len(blocks)))
    units = {}
    for position, block in enumerate(diagram.blocks):
        if block.name not in counted or (n := block.n_min) == 1:
            continue
        units[block.name] = [namer.fresh(f"{block.name}/{each + 1}") for each in range(n)]
        by_voter = not network.mutual
        EXPANSION.check(0 if by_voter else block.k * math.comb(n, block.k), diagram.origin)
        wiring = k_out_of_n(block.k, n, by_voter=by_voter)
        replacements[position] = Inset(block.name, wiring, range(len(blocks), len(blocks) + n))
        element = _element(block.components[0], None)
        blocks += (Block(name, (element,), cause_of=(block.name,)) for name in units[block.name])
        blocks[position] = replace(block, is_expanded=True)
    if units:
        network = substituted(network, replacements, len(blocks), diagram.origin)
    return replace(diagram, blocks=tuple(blocks), network=network), units


def _causes(group: CauseGroup, units: Mapping[str, list[str]], origin: str) -> Iterator[_Cause]:
    members = tuple(unit for name in group.blocks for unit in units.get(name, [name]))
    if group.model == "beta":
        if any(group.factors):
            beta, of_detected = group.factors
            yield _Cause(group.name, Share(beta, of_detected, group.basis), members)
        return
    place, size = f"{origin}: common cause {shown(group.name)}", len(members)
    levels = {k: share for k, share in enumerate(_shares_by_level(group), 1) if k > 1 and share}
    CAUSES.check(sum(math.comb(size, k) for k in levels), place)
    for k, of_level in levels.items():
        share = float(of_level / math.comb(size - 1, k - 1))
        for struck in combinations(members, k):
            name = group.name if k == size else f"{group.name} [{', '.join(struck)}]"
            yield _Cause(name, Share(share, share, group.basis), struck)


def _shares_by_level(group: CauseGroup) -> list[Decimal]:
    """φ_1 to φ_m."""
    factors = [Decimal(str(each)) for each in group.factors]
    if group.model == "mgl":
        at_least = [*accumulate(factors, mul, initial=Decimal(1)), Decimal(0)]
        return [these - more for these, more in pairwise(at_least)]
    weights = [each * (1 if group.is_staggered else k) for k, each in enumerate(factors, 1)]
    return [each / sum(weights) for each in weights]


def _with_own_share(block: Block, shares: Sequence[Share], origin: str) -> Block:
    """A member that fails by what its causes leave. Its ccf_beta is a share of the total too."""
    (unit,) = block.components
    place = f"{origin}: block {shown(block.cause_of[0] if block.cause_of else block.name)}"
    beta = unit.common_cause
    every = [*shares, beta] if beta else shares
    if len({each.basis for each in every}) > 1:
        raise InputError(
            f"{place}: one of its common causes splits its failure probability and another its "
            "hazard, as ccf_beta does. Give all of them the same basis, with a group for ccf_beta."
        )
    total = max(sum(each.of_failures for each in every), sum(each.of_detected for each in every))
    if total > 1 + _ROUNDING:
        raise InputError(
            f"{place}: its common causes add up to {total:.4g} of its failures. "
            "Lower them to 1 at most."
        )
    own = Share(
        _left_by([each.of_failures for each in shares]),
        _left_by([each.of_detected for each in shares]),
        shares[0].basis,
    )
    if beta:
        beta = Share(
            own.of_failures and min(beta.of_failures / own.of_failures, 1.0),
            own.of_detected and min(beta.of_detected / own.of_detected, 1.0),
        )
    return replace(
        block,
        components=(
            replace(unit, share=own, common_cause=beta, values=_with_shares(unit, own, beta)),
        ),
    )


def _left_by(shares: Sequence[float]) -> float:
    return max(float(1 - sum(Decimal(str(each)) for each in shares)), 0.0)


def _with_shares(unit: Component, own: Share | None, beta: Share | None) -> FrozenMap:
    shares = {"share of a group": own, "ccf_beta": None, "ccf_beta_detected": None}
    if beta:
        shares |= {"ccf_beta": beta.of_failures, "ccf_beta_detected": beta.of_detected}
    return FrozenMap({k: v for k, v in {**unit.values, **shares}.items() if v is not None})
