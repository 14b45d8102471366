"""Lower bounds on the Lagrangian, from the groups on one side of each cut.

With prices on the resources, a partial design is a linear function of what the other side does:
its chances times the risks, plus its priced use. The least of these functions is concave and has
few pieces over the box in which the other side lies. So it is carried from cut to cut as a short
list, like the value function of a partially observable Markov decision process (Smallwood and
Sondik, Operations Research 21(5), 1973, doi:10.1287/opre.21.5.1071).
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from rbd_plugins.optimizers._allocation.goal import HAZARD, Goal
from rbd_plugins.optimizers._allocation.hazard import NETWORKED, Ints
from rbd_plugins.optimizers._allocation.table import LEVEL, Table
from rbd_plugins.optimizers.exact.narrow_networks.layers import Box, Chain, chance_boxes, risk_boxes
from rbdengine.plugin import Floats


class Envelope(NamedTuple):
    """By piece: its chances or risks, and its priced use less any allowance for lost pieces."""

    vectors: Floats
    offsets: Floats


class Designs:
    """All that can be made from the rows of a table."""

    def __init__(self, goal: Goal, chain: Chain, table: Table, role: Ints) -> None:
        self.goal, self.chain, self.table, self._role = goal, chain, table, role
        level = table.columns[:, LEVEL]
        #: By row.
        self.q = np.where(role[table.group] == NETWORKED, np.exp(level), -np.expm1(-level))
        self._range = table.least(self.q), table.most(self.q)

    def only(self, rows: Ints) -> "Designs":
        return Designs(self.goal, self.chain, self.table.take(rows), self._role)

    @cached_property
    def chances(self) -> list[Box]:
        return chance_boxes(self.chain, *self._range)

    @cached_property
    def risks(self) -> list[Box]:
        return risk_boxes(self.chain, *self._range, self.chances)


class Lagrangian:
    """At one set of prices, of which the first is that of the unreliability.

    An envelope keeps at most `most` pieces, and no more than it needs to lose under `loss`.
    """

    def __init__(self, designs: Designs, prices: Floats, most: int, loss: float) -> None:
        self.designs, self.prices, self._most, self._loss = designs, prices, most, loss
        self._priced = designs.table.uses @ prices[1:]
        self._hulls = _lower_hulls(designs.table, designs.q, self._priced)
        #: By cut: the envelope of the groups before it.
        self.before = [Envelope(prices[HAZARD] * designs.chain.start[None], np.zeros(1))]
        chances, uses = designs.chain.start[None], np.zeros((1, len(prices) - 1))
        designs.goal.search.count(1)
        for layer, box in zip(designs.chain.layers, designs.risks[1:], strict=True):
            designs.goal.check_running()
            rows = self._hulls[layer.group]
            chances = _mixed(
                chances @ layer.on_failure, chances @ layer.on_success, designs.q[rows]
            )
            offsets = (self._priced[rows, None] + self.before[-1].offsets).ravel()
            row, earlier = np.divmod(self._extend(self.before, chances, offsets, box), len(uses))
            chances = chances[row * len(uses) + earlier]
            uses = uses[earlier] + designs.table.uses[rows[row]]
        values = self.before[-1].vectors[:, 0] + self.before[-1].offsets
        #: No design's priced totals are less.
        self.least = float(values.min())
        #: The unreliability and the uses of a design that comes close.
        self.totals = np.append(chances[values.argmin(), 0], uses[values.argmin()])

    def least_by_row(self) -> Floats:
        """The same as `least`, of the designs that have each row."""
        designs, start = self.designs, self.designs.table.start
        least, risks = np.empty(len(designs.q)), np.array([[1.0, 0.0]])
        after = [Envelope(self.prices[HAZARD] * risks, np.zeros(1))]
        designs.goal.search.count(1)
        for cut, layer in reversed(list(enumerate(designs.chain.layers))):
            designs.goal.check_running()
            fails, works = risks[:, layer.fails], risks[:, layer.works]
            chances, offsets = self.before[cut]
            own = slice(start[layer.group], start[layer.group + 1])
            base = (chances @ works.T + offsets[:, None] + after[-1].offsets).ravel()
            slope = (chances @ (fails - works).T).ravel()
            q = designs.q[own]
            lines = _unbeaten(base + q.min() * slope, base + q.max() * slope)
            least[own] = least_of_lines(base[lines], slope[lines], q) + self._priced[own]
            rows = self._hulls[layer.group]
            risks = _mixed(fails, works, designs.q[rows])
            offsets = (self._priced[rows, None] + after[-1].offsets).ravel()
            risks = risks[self._extend(after, risks, offsets, designs.chances[cut])]
        return least

    def _extend(self, found: list[Envelope], vectors: Floats, offsets: Floats, box: Box) -> Ints:
        """Append the envelope of these pieces, and give those that are in it."""
        vectors = self.prices[HAZARD] * vectors
        if len(offsets) == len(found[-1].offsets) == 1:
            kept, allowance = np.arange(len(offsets)), np.zeros(len(offsets))
        else:
            kept, allowance = _cover(vectors, offsets, box, self._most, self._loss)
        found.append(Envelope(vectors[kept], offsets[kept] - allowance))
        return kept


def least_of_lines(base: Floats, slope: Floats, q: Floats) -> Floats:
    """For each q, the least of base + q·slope along their first axis."""
    step = max(1, 500_000 // base.size)
    parts = (np.multiply.outer(q[at : at + step], slope) + base for at in range(0, len(q), step))
    return np.concatenate([part.min(axis=1) for part in parts])


def _unbeaten(left: Floats, right: Floats) -> Ints:
    """Of lines with these values at two ends, some that include the least at each point between."""
    lines = np.flatnonzero((left <= left[right.argmin()]) & (right <= right[left.argmin()]))
    lines = lines[np.argsort(left[lines])]
    return lines[right[lines] <= np.minimum.accumulate(right[lines])]


def _mixed(on_failure: Floats, on_success: Floats, q: Floats) -> Floats:
    """Each vector for the first q, then each for the next."""
    weight = q[:, None, None]
    mixed = weight * on_failure + (1 - weight) * on_success
    return np.asarray(mixed.reshape(-1, on_success.shape[1]))


def _cover(
    vectors: Floats, offsets: Floats, box: Box, most: int, loss: float
) -> tuple[Ints, Floats]:
    """A few pieces, and how far to lower each so that no other is below them all in the box."""
    scores, scaled = vectors @ box.middle + offsets, vectors * box.radius
    rest, ones = np.arange(len(scores)), np.ones(len(box.radius))
    # By piece: the kept one that it undercuts least, and by how much at worst.
    nearest, lead = np.zeros_like(rest), np.full(len(rest), np.inf)
    kept: list[int] = []
    pick = scores.argmin()
    while True:
        new = np.abs(scaled - scaled[pick]) @ ones + (scores[pick] - scores)
        nearest[new < lead] = len(kept)
        kept.append(rest[pick])
        np.minimum(lead, new, out=lead)
        if len(rest) > 64:
            alive = np.flatnonzero(lead >= 0)
            rest, scores, scaled = rest[alive], scores[alive], scaled[alive]
            nearest, lead = nearest[alive], lead[alive]
        pick = lead.argmax()
        if lead[pick] <= loss or len(kept) == most:
            break
    allowance = np.zeros(len(kept))
    np.maximum.at(allowance, nearest, lead)
    return np.array(kept), allowance


def _lower_hulls(table: Table, q: Floats, priced: Floats) -> list[Ints]:
    """By group, the only rows that can be least in a function that is linear in these two."""
    order = np.lexsort((priced, q, table.group))
    x, y = q[order].tolist(), priced[order].tolist()
    hulls = []
    for first, end in zip(table.start[:-1].tolist(), table.start[1:].tolist(), strict=True):
        hull = [first]
        for new in range(first + 1, end):
            # The structure is coherent, so a higher q is only worth a lower price.
            if y[new] >= y[hull[-1]]:
                continue
            while len(hull) > 1:
                a, b = hull[-2:]
                if (y[b] - y[a]) * (x[new] - x[a]) <= (y[new] - y[a]) * (x[b] - x[a]):
                    break
                hull.pop()
            hull.append(new)
        hulls.append(order[hull])
    return hulls
