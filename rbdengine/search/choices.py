"""Listing the choices of a block: its alternatives, each with each of its numbers of units."""

import dataclasses
from collections.abc import Callable

import numpy as np

from rbdengine.errors import TooLargeError
from rbdengine.expressions.term import Floats, Term, shape_of
from rbdengine.search.candidates import MAX_RUNNING, Candidates, rank
from rbdengine.search.mixes import list_mixes
from rbdengine.system.alternatives import Alternative
from rbdengine.system.space import BlockSpace, Counts, Piece


def list_choices(
    candidates: Candidates, room: Floats, check_time: Callable[[], None]
) -> BlockSpace:
    """The block's space. `room` is what the other blocks leave of each resource at best."""
    block = candidates.block
    if block.mixes:
        alternatives = tuple(candidates.alternatives)
        picks, failure, success, use = list_mixes(candidates, room, check_time)
        n = picks.sum(axis=1)
    elif len(candidates.counts) == 1 and not candidates.alternatives[0].strategy.decides_running:
        check_time()
        alternatives, n, use = (
            tuple(candidates.alternatives),
            candidates.counts[0],
            candidates.uses(0),
        )
        picks = np.zeros(len(n), dtype=np.int64)
        failure, success = candidates.probabilities(alternatives[0], n)
    else:
        alternatives, picks, n, use = _variants(candidates)
        tables = []
        for index, each in enumerate(alternatives):
            check_time()
            tables.append(candidates.probabilities(each, n[picks == index]))
        failure, success = np.concatenate(tables, axis=1)
    columns: list[np.ndarray] = [picks, n, failure, success, use]
    if not (block.mixes or block.r_range) and (block.has_options or len(alternatives) > 1):
        fitting = np.flatnonzero((use <= room).all(axis=1))
        # Where nothing fits, one choice stays so that the problem is merely infeasible.
        merits = np.column_stack((rank(failure, success), use))[fitting]
        kept = fitting[candidates.worth_keeping(merits)][::-1] if len(fitting) else [0]
        columns = [each[kept] for each in columns]
    if block.optional:
        absent = zip((0, 0, 1, 0, 0), columns, strict=True)
        columns = [np.insert(each, 0, value, axis=0) for value, each in absent]
    picks, n, failure, success, use = columns
    weights = candidates.weights
    mean_failure, mean_success = (
        x[:, 0] if len(weights) == 1 else np.minimum(x @ weights, 1) for x in (failure, success)
    )
    space = BlockSpace(
        candidates.model, alternatives, picks, n, failure, success, mean_failure, mean_success, use
    )
    return _with_formulas(space, candidates) if block.r_range else space


def _variants(candidates: Candidates) -> tuple[tuple[Alternative, ...], Counts, Counts, Floats]:
    """The alternatives, and by choice its alternative, its n and its uses."""
    found = []
    for index, each in enumerate(candidates.alternatives):
        counts, uses = candidates.counts[index], candidates.uses(index)
        if not each.strategy.decides_running:
            found.append((each, counts, uses))
            continue
        if counts[-1] - each.block.k > MAX_RUNNING:
            raise TooLargeError(
                f"{candidates.place}: how many units run is a decision, among more than "
                f"{MAX_RUNNING} spares. Lower its n_max, or give running."
            )
        for running in range(each.block.k, counts[-1] + 1):
            enough = counts >= running
            variant = each.with_running(running)
            own = candidates.uses_of_variant(variant, counts[enough], uses[enough])
            found.append((variant, counts[enough], own))
    alternatives, all_counts, all_uses = zip(*found, strict=True)
    picks = np.arange(len(found)).repeat(list(map(len, all_counts)))
    return alternatives, picks, np.concatenate(all_counts), np.concatenate(all_uses)


def _with_formulas(space: BlockSpace, candidates: Candidates) -> BlockSpace:
    assert space.r_range
    lowest = space.r_range[0]
    use_terms = tuple(map(candidates.use_term, range(len(candidates.rows))))
    pieces = []
    if candidates.block.optional:
        always, nothing = Term(shape_of("1"), ()), Term(shape_of("0"), (0.0,))
        pieces.append(Piece(0, 1, always, (nothing,) * len(use_terms)))
    for index, each in enumerate(space.alternatives):
        members = np.flatnonzero((space.picks == index) & (space.n > 0))
        pieces.append(Piece(int(members[0]), int(members[-1]) + 1, each.failure_term, use_terms))
    space = dataclasses.replace(space, pieces=tuple(pieces))
    return dataclasses.replace(space, use=space.at(np.arange(space.size), lowest)[1])
