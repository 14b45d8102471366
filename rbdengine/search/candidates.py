"""The numbers of units worth considering for a block, before its choices are listed.

Only a window of counts is tabulated, and nothing is assumed of what lies past it. The window is
widened until every use provably keeps growing beyond it; a budget that is spent inside it then
stays spent. Where no budget ends the list, it ends where more units gain nothing.
"""

from collections.abc import Sequence

import numpy as np

from rbdengine.cache.clock import untimed
from rbdengine.errors import InputError, TooLargeError
from rbdengine.expressions.term import Floats, Term, shape_of
from rbdengine.formats.limits import UNITS
from rbdengine.hooks.measures import When
from rbdengine.hooks.units import Chances
from rbdengine.search.dominance import undominated
from rbdengine.search.rows import Row
from rbdengine.system.alternatives import Alternative
from rbdengine.system.binding import place_of
from rbdengine.system.blocks import BlockModel
from rbdengine.system.figures import term_values
from rbdengine.system.space import Counts
from rbdengine.system.system import System

_FIRST_WINDOW, _WIDENING = 2000, 8
#: With a free r, each count costs an interval evaluation for each piece of the range.
MAX_FREE_UNITS = 16_000
_R_SAMPLES = 9
#: Each number of running units is an alternative of its own.
MAX_RUNNING = 64
#: Where the tables are only a bound, an open list goes this far past their last gain.
_UNITS_PAST_GAIN = 100
#: Below this, a chance may have underflowed, and so looks the same for counts that differ.
_UNDERFLOW = 1e-300


def rank(failure: Floats, success: Floats) -> Floats:
    """Rises with the failure probability, and tells tiny reliabilities apart as well."""
    return np.where(failure <= 0.5, failure, 0.25 / np.maximum(success, 1e-308))


class Candidates:
    """By alternative of a block: the counts that remain, and the least that each would use."""

    def __init__(
        self, system: System, model: BlockModel, rows: Sequence[Row], *, keeps_all: bool = False
    ) -> None:
        self.model, self.rows = model, rows
        #: The tables only bound a design, so a choice that looks no better may still be.
        self.keeps_all = keeps_all
        #: Then, by row: the least use among the counts that were dropped for gaining nothing.
        self.least_dropped: Floats | None = None
        self.block = block = model.block
        self.alternatives = model.alternatives
        self.joint = system.joint
        self.place = place_of(system.diagram, block)
        self.when, self.weights = system.instants
        self._nominal = When(system.diagram.mission_time)
        self._given: Chances | None = None
        if block.r_range:
            r = np.linspace(*block.r_range, _R_SAMPLES)[:, None]
            self._given = r, 1 - r
        self._top = block.n_max or UNITS.most
        #: Why the counts past the window cannot be ruled out, if they cannot.
        self.doubt: str | None = None
        self._open_window(max(_FIRST_WINDOW, 2 * block.n_min))
        while self._window < self._top and not self._uses_keep_growing():
            if block.r_range and self._window >= MAX_FREE_UNITS:
                self.doubt = (
                    f"Block {block.name!r} was tried with up to {self._window:,} units, and its "
                    "formulas leave open whether more could fit. Give it n_max for a proof."
                )
                break
            self._open_window(self._window * _WIDENING)

    def _open_window(self, size: int) -> None:
        self._window = min(size, self._top)
        every_count = np.arange(0 if self.block.mixes else self.block.n_min, self._window + 1)
        self.counts: list[Counts] = [every_count] * len(self.alternatives)
        if self.block.votes:
            offered = (filter(x.block.offers, every_count.tolist()) for x in self.alternatives)
            self.counts = [np.array(list(each)) for each in offered]
        #: By row, then by alternative.
        self._uses: dict[int, list[Floats]] = {}

    def _uses_keep_growing(self) -> bool:
        for each in self.alternatives:
            for row in self.rows:
                if row.is_lower or row.term or not each.use_terms:
                    continue
                unchanged = float(row.constraint.combine == "product")
                if each.inner_uses and each.inner_uses[row.index] < unchanged:
                    return False
                if not self._grows(each.spare or each, row):
                    return False
        return True

    def _grows(self, alternative: Alternative, row: Row) -> bool:
        term = alternative.use_terms[row.index]
        if term is None or term.shape.plainly_grows(term.coefficients):
            return True
        with untimed():
            from rbdengine.expressions.enclosure import grows_with_n

            _ = term.expression
        r = (
            float(alternative.chances(self._nominal)[0])
            if alternative.part and term.depends_on_r
            else 1
        )
        first = self._window - self.block.k
        return grows_with_n(term, self.block.r_range or (r, r), first, self._top)

    @property
    def takes_room(self) -> bool:
        """Whether the budgets shape this block's list of choices."""
        return self._top > _FIRST_WINDOW or self.block.has_options or len(self.alternatives) > 1

    def use_term(self, row: int) -> Term:
        """The term of a block with a free r, on the additive scale. Its strategies share it."""
        if self.rows[row].term:
            return Term(shape_of("0"), (0.0,))  # It does not depend on r, so it is only looked up.
        term = self.alternatives[0].use_terms[self.rows[row].index]
        assert term
        return self.rows[row].additive_term(term, self.place)

    def varies_with_r(self, row: int) -> bool:
        return bool(self.block.r_range) and self.use_term(row).depends_on_r

    def least_use(self, row: int, *, proved: bool) -> float:
        """The least that the block can use. Over a free r it is sampled, unless `proved`."""
        if proved and self.varies_with_r(row):
            with untimed():
                from rbdengine.expressions.enclosure import least_value
            assert self.block.r_range
            term, r_range = self.use_term(row), self.block.r_range
            self._uses[row] = [least_value(term, r_range, n.astype(float)) for n in self.counts]
        else:
            self._uses[row] = [self._sampled(each, row) for each in range(len(self.counts))]
        if self.rows[row].is_lower and any(map(self._is_open, range(len(self.counts)))):
            return -np.inf
        uses = self._uses[row]
        least = self._least_mixed(uses) if self.block.mixes else min(float(x.min()) for x in uses)
        return min(least, 0.0) if self.block.optional else least

    def _sampled(self, index: int, row: int) -> Floats:
        counts, rule = self.counts[index], self.rows[row]
        if self.block.cause_of:
            return np.zeros(len(counts))
        combine = rule.constraint.combine
        alternative = self.alternatives[index]
        if rule.term:
            use = self._least_terms(rule, alternative, counts)
        else:
            use = alternative.use(rule.index, combine, counts, self._nominal, self._given)
        if self.block.mixes:
            use[0] = 1.0  # Whatever the formula gives for no units must raise no error.
        use = rule.additive(use, self.place)
        if self.block.mixes:
            use[0] = 0.0
        return use.min(axis=0) if use.ndim > 1 else use

    def _least_terms(self, row: Row, alternative: Alternative, counts: Counts) -> Floats:
        """A figure's terms. Where the number of running units is open, by that number too."""
        assert row.term
        name, k = row.constraint.name, self.block.k
        if not alternative.strategy.decides_running:
            return term_values(name, row.term, alternative, np.maximum(counts, 1))
        variants = map(alternative.with_running, range(k, min(counts[-1], k + MAX_RUNNING) + 1))
        return np.array(
            [term_values(name, row.term, x, np.maximum(counts, x.running or k)) for x in variants]
        )

    def uses_of_variant(self, variant: Alternative, counts: Counts, least: Floats) -> Floats:
        """By count and row, once it is known how many units run. `least` is over all numbers."""
        uses = least.copy()
        for index, row in enumerate(self.rows):
            if row.term:
                terms = term_values(row.constraint.name, row.term, variant, counts)
                uses[:, index] = row.additive(terms, self.place)
        return uses

    def worth_keeping(self, merits: Floats, most: int | None = None) -> Counts:
        """The rows of `merits` that may be needed, by rising first column."""
        if self.keeps_all:
            return np.argsort(merits[:, 0], kind="stable")[:most]
        return undominated(merits, most)

    def _least_mixed(self, uses: list[Floats]) -> float:
        """The cheapest way to each total of units, one type at a time."""
        only_grows = all((each[1:] >= each[:-1]).all() for each in uses)
        top = self.block.n_min if only_grows else min(self._window, sum(map(len, uses)))
        if top > 2 * _FIRST_WINDOW:
            return float(sum(each.min() for each in uses))
        cheapest = np.full(top + 1, np.inf)
        cheapest[0] = 0
        for use in uses:
            before = cheapest.copy()
            for count in range(1, min(top + 1, len(use))):
                np.minimum(cheapest[count:], before[:-count] + use[count], out=cheapest[count:])
        return float(cheapest[self.block.n_min :].min())

    def narrow(self, row: int, room: float) -> None:
        """Drop the counts past the last that fits. The first stays, so that a choice remains."""
        uses = self._uses[row]
        refunds = [min(0.0, each.min()) if self.block.mixes else 0.0 for each in uses]
        refund = sum(refunds)
        for index, use in enumerate(uses):
            fitting = np.flatnonzero(use + (refund - refunds[index]) <= room)
            self._keep(index, fitting[-1] + 1 if len(fitting) else 1)

    def _keep(self, index: int, count: int) -> None:
        self.counts[index] = self.counts[index][:count]
        for uses in self._uses.values():
            uses[index] = uses[index][:count]

    def _is_open(self, index: int) -> bool:
        return bool(self.counts[index][-1] == self._window < self._top)

    def close(self, negligible: float | None, wanted: Floats) -> bool:
        """End each open list where more units cost more and gain at most `negligible`.

        With `None` reliability is being maximized, so only a gain of nothing is negligible.
        `wanted` is, by row, a use that meets a lower limit whatever the other blocks do. False
        means that the window was too small, and has been opened anew.
        """
        for index, counts in enumerate(self.counts):
            if counts[-1] < self._window or self._window < _FIRST_WINDOW:
                continue
            is_lower = np.array([row.is_lower for row in self.rows], dtype=bool)
            uses = self.uses(index)
            upper, lower = uses[:, ~is_lower], uses[:, is_lower]
            is_free = (upper[-1] == upper[len(upper) // 2]).all()
            is_maximized = wanted[is_lower] == -np.inf
            keeps_gaining = (is_maximized & (lower[-1] < lower[len(lower) // 2])).any()
            if (negligible is None or keeps_gaining) and is_free and self.block.n_max is None:
                raise InputError(
                    f"{self.place}: no limit bounds its number of units. "
                    "Give it n_max, or give a max to a constraint that grows with n."
                )
            enough = self._gains_nothing(index, negligible or 0.0) & (counts >= self.block.n_min)
            enough &= (upper <= np.minimum.accumulate(upper[::-1])[::-1]).all(axis=1)
            is_flat = (lower == lower.min(axis=0)) & (lower[-1] == lower[len(lower) // 2])
            enough &= ((lower <= wanted[is_lower]) | is_flat).all(axis=1)
            if enough[:-1].any():
                self._end_at(index, int(enough.argmax()) + 1, uses)
            elif self._window < self._top:
                if self.block.r_range and self._window >= MAX_FREE_UNITS:
                    raise TooLargeError(
                        f"{self.place}: the limits leave room for more than {self._window:,} "
                        "units with a free r. Give it a lower n_max."
                    )
                self._open_window(self._window * _WIDENING)
                return False
        return True

    def _end_at(self, index: int, count: int, uses: Floats) -> None:
        if self.keeps_all:
            if self._window == self._top:
                return
            count = min(count + _UNITS_PAST_GAIN, len(uses) - 1)
            least = uses[count:].min(axis=0)
            if self.block.mixes:  # The other types may add to it, or take from it.
                types = range(len(self.counts))
                least = least + sum(self.uses(each).min(axis=0).clip(max=0) for each in types)
            known = self.least_dropped
            self.least_dropped = least if known is None else np.minimum(known, least)
        self._keep(index, count)

    def _gains_nothing(self, index: int, negligible: float) -> np.ndarray:
        """By count: whether no more units, in the window or past it, fail less by over this."""
        alternative, counts = self.alternatives[index], self.counts[index]
        if alternative.strategy.decides_running:
            raise TooLargeError(
                f"{self.place}: how many units run is a decision, and nothing bounds their "
                "number closely. Give it n_max."
            )
        failure, success = self.probabilities(alternative, counts, every_r=True)
        ranks = rank(failure, success)
        floor = ranks.min(axis=0)
        middle = len(ranks) // 2
        is_flat = (ranks[middle] == floor) & (success[middle] > _UNDERFLOW)
        if self._given is not None:
            is_flat |= self._given[0].ravel() == 0
        is_settled = alternative.strategy.model.monotone and is_flat.all()
        if self._window < self._top and floor.max() > negligible and not is_settled:
            if alternative.strategy.model.monotone:
                floor = np.zeros_like(floor)
            else:
                beyond = np.arange(self._window, self._top + 1)
                tail = rank(*self.probabilities(alternative, beyond, every_r=True))
                floor = np.minimum(floor, tail.min(axis=0))
        with np.errstate(invalid="ignore"):
            return np.asarray(((ranks == floor) | (ranks - floor <= negligible)).all(axis=1))

    def uses(self, index: int) -> Floats:
        """By count and row."""
        table = np.empty((len(self.counts[index]), len(self.rows)))
        for row, uses in self._uses.items():
            table[:, row] = uses[index]
        return table

    def most_use(self, row: int) -> float:
        most = max(float(np.max(x, initial=-np.inf, where=x < np.inf)) for x in self._uses[row])
        return max(most, 0.0) if self.block.optional or self.varies_with_r(row) else most

    def probabilities(
        self, alternative: Alternative, counts: Counts, every_r: bool = False
    ) -> tuple[Floats, Floats]:
        """Failure and success by count and instant. A free r is at its lowest, or else sampled."""
        if self._given is None:
            shape = len(counts), len(self.weights)
            found = alternative.probabilities(counts[:, None], self.when)
            if found[0].shape == shape:
                return found
            return np.broadcast_to(found[0], shape), np.broadcast_to(found[1], shape)
        r, q = (each.T for each in self._given)
        failure, success = alternative.probabilities(counts[:, None], self._nominal, (r, q))
        if every_r:
            return failure, success
        repeated = np.zeros(len(self.weights), dtype=np.int64)
        return failure[:, repeated], success[:, repeated]
