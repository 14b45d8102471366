"""The undominated mixes of a block's types, by dynamic programming over the types.

One type is added at a time, and a partial mix is dropped once another is no worse in every use and
in the chance that fewer than j of its units work, for each j up to k.
"""

from collections.abc import Callable
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from rbdengine.errors import TooLargeError
from rbdengine.expressions.term import Floats
from rbdengine.search.candidates import Candidates, rank
from rbdengine.search.dominance import undominated
from rbdengine.system.blocks import unit_chances
from rbdengine.system.mixing import at_least, outcome, tally, together
from rbdengine.system.space import Counts

MAX_CHOICES = 100_000
_MAX_PAIRS, _MAX_MIXES = 10_000_000, 250_000
#: Pairs, and multiplications, between two looks at the clock.
_PAIRS_AT_ONCE, _WORK_AT_ONCE = 200_000, 30_000_000
#: So few counts of the first type are cheaper to carry along than to filter.
_FEW_COUNTS = 16


class _Mixes(NamedTuple):
    """Mixes of the types so far, one a row."""

    counts: Counts
    use: Floats
    #: By instant, the chance that exactly 0, 1 ... k - 1 units work, and last that k or more do.
    #: Once the last type is in, there are two chances: that fewer than k work, and that enough do.
    working: Floats

    def rows(self, which: Any) -> "_Mixes":
        return _Mixes(self.counts[which], self.use[which], self.working[which])


_BACKWARDS = slice(None, None, -1)


def list_mixes(
    candidates: Candidates, room: Floats, check_time: Callable[[], None]
) -> tuple[Counts, Floats, Floats, Floats]:
    """By mix, least reliable first: its count of each type, failure, success and uses."""
    block, instants = candidates.block, len(candidates.weights)
    types = len(candidates.alternatives)
    uses = [candidates.uses(each) for each in range(types)]
    if candidates.keeps_all:  # The chance that enough units work then says too little of a mix.
        counts, use = _every_mix(candidates, uses, room)
        if not len(counts):
            return _unaffordable(candidates, len(room))
        joint = candidates.joint
        if joint and (kept := joint.mixes(candidates.model, counts, use)) is not None:
            counts = counts[kept]
        return _tabled(candidates, counts, uses)
    # The least that the last 0, 1, 2 ... types can add: nothing, unless a term is negative.
    refunds = np.cumsum([np.zeros(len(room)), *(each.min(axis=0) for each in uses[::-1])], axis=0)
    none_works = np.eye(1, block.k + 1).repeat(instants, axis=0)[None]
    mixes = _Mixes(np.zeros((1, types), dtype=np.int64), np.zeros((1, len(room))), none_works)
    for index in range(types):
        step = _Step(candidates, index, uses[index])
        extended = step.extend(mixes, room - refunds[step.remaining], check_time)
        if extended is None:
            return _unaffordable(candidates, len(room))
        mixes = extended
    return mixes.counts, mixes.working[..., 0], np.minimum(mixes.working[..., 1], 1), mixes.use


def _every_mix(candidates: Candidates, uses: list[Floats], room: Floats) -> tuple[Counts, Floats]:
    """The counts and uses of those that fit, in lexicographic order.

    Without an n_max they are cut off where they get too many, which limits what can be proved.
    """
    block, types = candidates.block, len(uses)
    most = block.n_max or sum(len(each) - 1 for each in uses)
    refunds = np.cumsum([np.zeros(len(room)), *(x.min(axis=0) for x in uses[::-1])], axis=0)
    counts, use = np.zeros((1, 0), dtype=np.int64), np.zeros((1, len(room)))
    for index, own in enumerate(uses):
        left = room - refunds[types - 1 - index]
        while True:
            totals, added = counts.sum(axis=1), np.arange(min(len(own), most + 1))
            if len(counts) * len(added) <= _MAX_PAIRS:
                fits = (use[:, None] + own[added] <= left).all(axis=2)
                old, new = np.nonzero(fits & (totals[:, None] + added <= most))
                if len(old) <= _MAX_MIXES:
                    break
            if block.n_max or most <= block.n_min:
                raise _too_many(candidates)
            most = max(min(most - 1, most * 9 // 10), block.n_min)
            counts, use = counts[totals <= most], use[totals <= most]
            candidates.doubt = (
                f"Block {block.name!r} was tried with mixes of up to {most} units, and more might "
                "do better. Give it n_max for a proof."
            )
        counts, use = np.column_stack((counts[old], new)), use[old] + own[new]
    enough = counts.sum(axis=1) >= block.n_min
    return counts[enough], use[enough]


def _tabled(
    candidates: Candidates, counts: Counts, uses: list[Floats]
) -> tuple[Counts, Floats, Floats, Floats]:
    """The tables of the mixes that a system model has listed."""
    shape, k = (len(counts), len(candidates.weights)), candidates.block.k
    tallies = (
        tally(
            *unit_chances(each, candidates.when),
            np.arange(column.max() + 1)[:, None] + np.zeros(shape[1]),
            k,
        )[column]
        for each, column in zip(candidates.alternatives, counts.T, strict=True)
    )
    failure, success = (np.broadcast_to(x, shape) for x in outcome(reduce(together, tallies)))
    use = np.sum([each[column] for each, column in zip(uses, counts.T, strict=True)], axis=0)
    return counts, failure, success, use


def _unaffordable(candidates: Candidates, resources: int) -> tuple[Counts, Floats, Floats, Floats]:
    """Where no mix fits, the block still needs a choice: one that breaks every limit."""
    counts = np.eye(1, len(candidates.alternatives), dtype=np.int64) * candidates.block.n_min
    never = np.zeros((1, len(candidates.weights)))
    return counts, never + 1, never, np.full((1, resources), np.inf)


class _Step:
    """The adding of one type, in each of its counts, to the mixes of the types before it."""

    def __init__(self, candidates: Candidates, index: int, use: Floats) -> None:
        self._candidates, self._index, self._use = candidates, index, use
        #: How many types come after this one.
        self.remaining = len(candidates.alternatives) - 1 - index
        self._is_first, self._is_last = index == 0, self.remaining == 0
        r, q = unit_chances(candidates.alternatives[index], candidates.when)
        counts = candidates.counts[index][:, None] + np.zeros(len(candidates.weights))
        self._working = tally(r, q, counts, candidates.block.k)

    def extend(self, mixes: _Mixes, room: Floats, check_time: Callable[[], None]) -> _Mixes | None:
        """The undominated mixes with this type, least reliable first, if any fits."""
        old, new = self._pairs(mixes, room)
        if not len(old):
            return None
        if self._is_first and not self._is_last and len(old) <= _FEW_COUNTS:
            check_time()
            return self._joined(mixes, old, new)
        size = self._batch_size()
        batches: list[_Mixes] = []
        for start in range(0, len(old), size):
            check_time()
            batches.append(self._joined(mixes, old[start:][:size], new[start:][:size]))
            batches = [self._best_of(batches)]
        return batches[0].rows(_BACKWARDS)

    def _pairs(self, mixes: _Mixes, room: Floats) -> tuple[Counts, Counts]:
        """Which mixes can take how many units of this type."""
        block = self._candidates.block
        if len(mixes.use) * len(self._use) > _MAX_PAIRS:
            raise _too_many(self._candidates)
        total = mixes.counts.sum(axis=1)[:, None] + np.arange(len(self._use))
        allowed = total >= (block.n_min if self._is_last else 0)
        if block.n_max is not None:
            allowed &= total <= block.n_max
        for resource, left in enumerate(room):
            allowed &= mixes.use[:, resource, None] + self._use[:, resource] <= left
        old, new = np.nonzero(allowed)
        return old, new

    def _batch_size(self) -> int:
        work = len(self._candidates.weights)
        if not (self._is_first or self._is_last):  # Only the types between need a convolution.
            work *= self._candidates.block.k**2
        return max(1, min(_PAIRS_AT_ONCE, _WORK_AT_ONCE // work))

    def _joined(self, mixes: _Mixes, old: Counts, new: Counts) -> _Mixes:
        """Each of the mixes `old`, with the matching count `new` of this type."""
        counts = mixes.counts[old]
        counts[:, self._index] = new
        if self._is_last and self._candidates.block.k > 1:
            working = _outcomes(mixes.working, self._working, old, new)
        elif self._is_first:
            working = self._working[new]
        else:
            working = together(mixes.working[old], self._working[new])
        return _Mixes(counts, mixes.use[old] + self._use[new], working)

    def _best_of(self, batches: list[_Mixes]) -> _Mixes:
        """Those that no other dominates, most reliable first."""
        mixes = batches[0]
        if len(batches) > 1:
            mixes = _Mixes(*map(np.concatenate, zip(*batches, strict=True)))
        best = undominated(_merits(self._candidates, mixes, self._is_last), MAX_CHOICES + 1)
        if len(best) > MAX_CHOICES:
            raise _too_many(self._candidates)
        return mixes.rows(best)


def _outcomes(working: Floats, added: Floats, old: Counts, new: Counts) -> Floats:
    """Failure and success of finished mixes. These two alone are products of matrices."""
    k = added.shape[-1] - 1
    first = working[old[0] : old[-1] + 1].transpose(1, 0, 2)
    too_few = added[..., :k].cumsum(axis=-1)[..., ::-1].transpose(1, 2, 0)
    enough = at_least(added)[..., ::-1].transpose(1, 2, 0)
    sides = first[..., :k] @ too_few, first @ enough
    return np.minimum(np.stack([each[:, old - old[0], new].T for each in sides], axis=-1), 1)


def _merits(candidates: Candidates, mixes: _Mixes, is_finished: bool) -> Floats:
    """The columns in which a mix must be no worse than another to take its place."""
    block, (counts, use, working) = candidates.block, mixes
    few, enough = working[..., :-1], working[..., 1:]
    if working.shape[-1] > 2:
        few, enough = few.cumsum(axis=-1), at_least(enough)
    short = rank(few, enough)[..., ::-1].reshape(len(counts), -1)
    if is_finished:
        return np.column_stack((short, use))
    total = counts.sum(axis=1)
    still_needed = np.maximum(block.n_min - total, 0)
    places_taken = np.zeros_like(total) if block.n_max is None else total
    return np.column_stack((short, use, still_needed, places_taken))


def _too_many(candidates: Candidates) -> TooLargeError:
    return TooLargeError(
        f"{candidates.place}: its options can be mixed in more than {MAX_CHOICES:,} undominated "
        "ways. Lower its n_max, remove some options, or turn mixing off."
    )
