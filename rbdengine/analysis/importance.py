"""Importance measures: how much each block matters to the system's failure.

Birnbaum's measure is the derivative of the system's reliability by that of a block, and the others
follow from it, but for Fussell-Vesely's, which needs the minimal cut sets. Under proof tests each
numerator and denominator is a mean over time, so criticality is the block's share of PFDavg.

The first three are defined as in the vignette "Importance measures" of the R package
dist.structure, https://rdrr.io/cran/dist.structure/f/vignettes/importance-measures.Rmd.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from rbdengine.analysis.evaluation import GivenDesign, completed
from rbdengine.diagram.aliases import ByBlock
from rbdengine.diagram.model import Design, Diagram
from rbdengine.structure.exact_form import structure_for
from rbdengine.structure.function import Structure, structure_of
from rbdengine.structure.interpreter import Floats
from rbdengine.system.system import System

Value = TypeVar("Value")


@dataclass(frozen=True, slots=True)
class Importance:
    """With Q the system's unreliability, and Q0 and Q1 the same when the block works or has failed.

    A ratio of 0 to 0 is `None`, and so is `fussell_vesely` inside a network that is too large.
    """

    #: Q1 - Q0: the chance that the block decides whether the system works.
    birnbaum: float
    #: q (Q1 - Q0) / Q: the share of failures that repairing this block alone would end.
    criticality: float | None
    #: The share of failures in which all of some minimal cut set with this block has failed.
    fussell_vesely: float | None
    #: Risk achievement worth, Q1 / Q.
    raw: float | None
    #: Risk reduction worth, Q / Q0.
    rrw: float | None


def importance(diagram: Diagram, design: GivenDesign = None) -> dict[str, Importance]:
    """Five measures for each block."""
    return _by_name(diagram, design, with_cuts=True)


def criticality(diagram: Diagram, design: GivenDesign = None) -> dict[str, float | None]:
    """Each block's criticality alone, which needs no cut sets and so is quick."""
    found = _by_name(diagram, design, with_cuts=False)
    return {name: each.criticality for name, each in found.items()}


def _by_name(diagram: Diagram, design: GivenDesign, *, with_cuts: bool) -> dict[str, Importance]:
    system = System(diagram)
    choices = completed(system, design)
    q, r = system.block_instants(choices)
    found = measures(built_structure(diagram, choices), q, r, system.instants[1], with_cuts)
    return by_block(diagram, found)


def by_block(diagram: Diagram, values: Iterable[Value]) -> dict[str, Value]:
    """By name, without the blocks that were expanded into others and only carry a cost."""
    pairs = zip(diagram.blocks, values, strict=True)
    kept = {block.name: each for block, each in pairs if not block.is_expanded}
    return ByBlock.of(diagram.blocks, kept)


def built_structure(diagram: Diagram, design: Design) -> Structure:
    """The structure without the blocks that the design leaves out, which are in no set."""
    structure, network = structure_for(diagram), diagram.network
    choices = (design.get(block.name) for block in diagram.blocks)
    absent = {index for index, choice in enumerate(choices) if choice and not choice.n}
    if not absent:
        return structure
    edges = (
        edge
        for edge in network.edges
        if absent.isdisjoint(
            (edge.block, network.nodes[edge.source].block, network.nodes[edge.target].block)
        )
    )
    return structure_of(replace(network, edges=tuple(edges)), diagram.origin)


def measures(
    structure: Structure, q: Floats, r: Floats, weights: Floats, with_cuts: bool = True
) -> list[Importance]:
    """The measures of each block, in order, from probabilities by block and instant."""
    if len(weights) == 1:
        q, r = q[:, 0], r[:, 0]
    if_works, birnbaum = structure.effects(q, r)
    in_cut = structure.in_failed_cut(q, r) if with_cuts else np.nan * q
    failure = np.reshape(structure.probabilities(q, r)[0], -1) @ weights
    if_works, birnbaum, critical, in_cut = (
        each.reshape(-1, len(weights)) @ weights
        for each in (if_works, birnbaum, q * birnbaum, in_cut)
    )
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        shares = np.minimum(np.array([critical, in_cut]) / failure, 1)
        worths = np.maximum([(if_works + birnbaum) / failure, failure / if_works], 1)
    ratios = [
        [None if math.isnan(x) else x for x in row] for row in np.vstack([shares, worths]).tolist()
    ]
    return list(map(Importance, birnbaum.tolist(), *ratios))
