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

from rbd_plugins.common_cause._groups import CauseGroup
from rbd_plugins.common_cause._keys import CCF_BETA, CCF_BETA_DETECTED
from rbd_plugins.common_cause._members import CAUSES, resolved
from rbd_plugins.common_cause._shares import BETA_OF_THE_REST, OWN_SHARE, Share, beta_of
from rbd_plugins.common_cause._unlike import fitted, shares_of
from rbdengine.plugin import InputError, rewriting, shown, unit_keys
from rbdengine.plugin import toolkit as kit

#: Shares that are typed to add up to 1 may pass it by rounding.
_ROUNDING = 1e-12
#: The keys of a unit that are about its equipment, and not about how it fails.
_NOT_OF_A_CAUSE = {CCF_BETA.name, CCF_BETA_DETECTED.name, "stock", "lead_time", "states"}


class _Cause(NamedTuple):
    name: str
    share: Share
    #: The blocks that it fails, and where it fails only some of a block's units, those units.
    members: tuple[str, ...]


def with_causes_as_blocks(diagram: rewriting.Diagram, given: list[CauseGroup]) -> rewriting.Diagram:
    """The members of these groups fail on their own, and the causes are blocks."""
    by_name = {block.name: block for block in diagram.blocks}
    groups = [resolved(each, by_name, diagram.origin) for each in given]
    namer = rewriting.Namer(set(by_name))
    counted = {name for group in groups if group.model != "beta" for name in group.blocks}
    diagram, units = _with_units_apart(diagram, counted, namer)
    causes = [cause for group in groups for cause in _causes(group, units, diagram.origin)]

    blocks = list(diagram.blocks)
    index = {block.name: position for position, block in enumerate(blocks)}
    # By member: the place of each of its causes, and the share of its failures that this is.
    causes_of: dict[int, dict[int, Share]] = {}
    for name, share, members in causes:
        struck = [blocks[index[member]] for member in members]
        shares = shares_of(struck, share)
        for member, own in zip(members, shares, strict=True):
            causes_of.setdefault(index[member], {})[len(blocks)] = own
        owners = tuple(dict.fromkeys(x for each in struck for x in each.cause_of or [each.name]))
        element = _element(struck[0].components[0], shares[0])
        name = namer.fresh(f"{name} (common cause)" if name in by_name else name)
        remark = f"{100 * share.of_failures:.4g}% of the {share.basis}"
        cause = rewriting.Block(
            name, (element,), cause_of=owners, kind="common cause", remark=remark
        )
        blocks.append(fitted(cause, struck, diagram.origin))
    replacements: list[int | rewriting.Inset] = list(range(len(diagram.blocks)))
    for position, its_causes in causes_of.items():
        block, wiring = blocks[position], rewriting.in_series(1 + len(its_causes))
        blocks[position] = _with_own_share(block, list(its_causes.values()), diagram.origin)
        replacements[position] = rewriting.Inset(block.name, wiring, (position, *its_causes))
    network = rewriting.substituted(diagram.network, replacements, len(blocks), diagram.origin)
    return replace(diagram, blocks=tuple(blocks), network=network)


def _element(unit: rewriting.Component, share: Share | None) -> rewriting.Component:
    """What fails as one such unit does, by this share of its failures, and uses nothing."""
    kept = unit.values.keys() - _NOT_OF_A_CAUSE
    values = {key: each for key, each in unit.values.items() if key in kept & unit_keys()}
    return replace(
        unit,
        name="",
        values=rewriting.FrozenMap(values | ({OWN_SHARE: share} if share else {})),
        strategies=(),
        decisions=rewriting.FrozenMap(),
        attributes=rewriting.FrozenMap(),
        settings=rewriting.FrozenMap(),
    )


def _with_units_apart(
    diagram: rewriting.Diagram, counted: set[str], namer: rewriting.Namer
) -> tuple[rewriting.Diagram, dict[str, list[str]]]:
    """Each unit of the `counted` blocks as a block, as a cause may fail some and not others."""
    blocks, network = list(diagram.blocks), diagram.network
    replacements: list[int | rewriting.Inset] = list(range(len(blocks)))
    units = {}
    for position, block in enumerate(diagram.blocks):
        if block.name not in counted or (n := block.n_min) == 1:
            continue
        units[block.name] = [namer.fresh(f"{block.name}/{each + 1}") for each in range(n)]
        by_voter = not network.mutual
        kit.EXPANSION.check(0 if by_voter else block.k * math.comb(n, block.k), diagram.origin)
        wiring = rewriting.k_out_of_n(block.k, n, by_voter=by_voter)
        replacements[position] = rewriting.Inset(
            block.name, wiring, range(len(blocks), len(blocks) + n)
        )
        element = _element(block.components[0], None)
        blocks += (
            rewriting.Block(name, (element,), cause_of=(block.name,)) for name in units[block.name]
        )
        blocks[position] = replace(block, is_expanded=True)
    if units:
        network = rewriting.substituted(network, replacements, len(blocks), diagram.origin)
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


def _with_own_share(
    block: rewriting.Block, shares: Sequence[Share], origin: str
) -> rewriting.Block:
    """A member that fails by what its causes leave. Its ccf_beta is a share of the total too."""
    unit = block.components[0]
    place = f"{origin}: block {shown(block.cause_of[0] if block.cause_of else block.name)}"
    beta = beta_of(unit.values)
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
    shares_left = {OWN_SHARE: own}
    if beta:
        shares_left[BETA_OF_THE_REST] = Share(
            _within(beta.of_failures, own.of_failures), _within(beta.of_detected, own.of_detected)
        )
    units = (
        replace(each, values=rewriting.FrozenMap({**each.values, **shares_left}))
        for each in block.components
    )
    return replace(block, components=tuple(units))


def _within(part: float, whole: float) -> float:
    return min(part / whole, 1.0) if whole else 0.0


def _left_by(shares: Sequence[float]) -> float:
    return max(float(1 - sum(Decimal(str(each)) for each in shares)), 0.0)
