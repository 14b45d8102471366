"""Rounds of pricing, dropping options and listing designs, each with more room than the last.

Fewer options make smaller boxes, which make tighter envelopes, which drop more options. Here the
first total is the unreliability and not the hazard, as that is linear in the chances at a cut.
"""

import math

import numpy as np

from rbd_plugins.optimizers._allocation.dantzig_wolfe import price
from rbd_plugins.optimizers._allocation.goal import HAZARD
from rbd_plugins.optimizers._allocation.hazard import TINY
from rbd_plugins.optimizers._allocation.linearization import price_tangent, tangent_at
from rbd_plugins.optimizers._allocation.table import LEVEL, OWN_HAZARD, Table
from rbd_plugins.optimizers.exact.narrow_networks.enumeration import best_design
from rbd_plugins.optimizers.exact.narrow_networks.envelopes import Designs, Lagrangian
from rbd_plugins.optimizers.exact.narrow_networks.layers import chain_of
from rbd_plugins.optimizers.exact.proof import Proof
from rbdengine.plugin import Floats

#: A network is long when it has this many groups, and the second number for each node of a cut.
_MIN_GROUPS, _MIN_LENGTH = 24, 3
#: Past this hazard, the unreliability is too far from a sum for prices to bound it well.
_MAX_HAZARD = 1.0
#: By round: the most pieces in an envelope, and the most partial designs at a cut.
_ROUNDS = (32, 128), (64, 256), (96, 256), (128, 512), (128, 2048), (192, 8192), (256, 32_768)
#: What memory allows: partial designs over all cuts, and risks of the candidates at one.
_MAX_TRAIL, _MAX_RISKS = 40_000_000, 8_000_000
_PRICE_STEPS, _PRICE_FACTOR = 6, 1.25
#: Envelopes may lose this share of the gap, and so may prices that are not quite the best.
_SLACK = 0.05
#: The tree takes over from a round that leaves this gap, or this share of both gap and rows.
_HOPELESS_GAP, _PROGRESS = 0.3, 0.8
#: A round is not even finished when its prices leave this gap.
_WORTHLESS_GAP = 1.0
#: Prices stay about below this, far from overflow.
_HUGE = 1e100


def solve_narrow(proof: Proof, table: Table) -> Table:
    """Gives the rows that are still in play, which are all if the method does not suit."""
    goal, root, count = proof.goal, proof.groups.root, len(table.start) - 1
    if root is None or count < _MIN_GROUPS or goal.best is None:
        return table
    if goal.best.totals[HAZARD] > _MAX_HAZARD or table.columns[:, OWN_HAZARD].any():
        return table
    chain = chain_of(root, count)
    if chain is None or _MIN_LENGTH * chain.width > count:
        return table
    proof.declare_large()
    search = _Search(proof, Designs(goal, chain, table, proof.groups.circuit.role))
    for pieces, partial_designs in _ROUNDS:
        gap, rows = search.gap, len(search.designs.table)
        search.narrow(pieces, partial_designs)
        is_stalled = search.gap > _PROGRESS * gap and len(search.designs.table) > _PROGRESS * rows
        if proof.is_complete or is_stalled or search.gap > _HOPELESS_GAP:
            break
    return search.designs.table


def _with_unreliability(totals: Floats) -> Floats:
    return np.append(-np.expm1(-totals[HAZARD]), totals[1:])


class _Search:
    def __init__(self, proof: Proof, designs: Designs) -> None:
        self._proof, self.designs = proof, designs
        goal = proof.goal
        assert goal.best
        self._objective, self._bound = goal.objective, -math.inf
        level = goal.model.columns(goal.best.options, goal.best.r)[:, LEVEL]
        tangent = tangent_at(goal.model.circuit, level)
        prices = price_tangent(goal, proof.groups.original, tangent, goal.limits).prices
        prices[HAZARD] *= math.exp(tangent.hazard)
        self._prices = np.nan_to_num(prices / (prices[goal.objective] or math.inf)).clip(0, _HUGE)
        self._prices[goal.objective] = 1
        #: The totals of the designs that pricing has met.
        self._columns: list[Floats] = []
        self._magnitudes = designs.table.most(np.abs(designs.table.uses)).sum(axis=0)

    @property
    def gap(self) -> float:
        """Between the best design and this method's own bound, relatively."""
        value = self._proof.goal.value
        value = -math.expm1(-value) if self._objective == HAZARD else value
        return (value - self._bound) / (abs(value) + TINY)

    def _limits(self) -> Floats:
        return _with_unreliability(self._proof.limits())

    def _sizes(self) -> Floats:
        return np.append(self._limits()[HAZARD], self._magnitudes)

    def _credit(self, prices: Floats) -> float:
        """The most by which the priced totals of a feasible design exceed its objective."""
        limits, others = self._limits(), prices > 0
        others[self._objective] = False
        rounding = 1e-15 * (10 + len(self.designs.chain.layers)) * prices @ self._sizes()
        return float(prices[others] @ limits[others] + rounding)

    def _report(self, bound: float) -> None:
        self._bound = max(self._bound, bound)
        if self._objective == HAZARD:
            bound = -math.log1p(-bound) if bound < 1 else math.inf
        self._proof.report(bound)

    def narrow(self, pieces: int, partial_designs: int) -> None:
        proof, table = self._proof, self.designs.table
        lagrangian = self._priced(pieces)
        if proof.is_complete or self.gap > _WORTHLESS_GAP:
            return
        credit = self._credit(lagrangian.prices)
        bounds = lagrangian.least_by_row() - credit
        self._report(float(table.least(bounds).max()))
        if proof.is_complete:
            return
        # The most promising rows are listed, and the others count with their bounds.
        count, limits = len(table.start) - 1, self._limits()
        excess = table.excess(bounds)
        reach = np.sort(excess)[min(2 * count + 4 * partial_designs, len(table) - 1)]
        is_listed = (excess <= reach) & (bounds <= limits[self._objective]) | (excess == 0)
        core = self.designs.only(np.flatnonzero(is_listed))
        risks = int(np.diff(core.table.start).max()) * core.chain.width
        most = min(partial_designs, _MAX_TRAIL // count, 1 + _MAX_RISKS // risks)
        found = best_design(core, lagrangian, limits, limits[self._objective] + credit, most)
        if found.rows is not None:
            proof.offer(core.table, found.rows)
        unlisted = bounds[~is_listed].min(initial=math.inf)
        self._report(min(found.objective, found.least_dropped - credit, unlisted))
        stays = (bounds <= self._limits()[self._objective]) | (excess == 0)
        self.designs = self.designs.only(np.flatnonzero(stays))

    def _priced(self, pieces: int) -> Lagrangian:
        """The best of a few, by cutting planes within a trust region of the prices."""
        goal, objective, prices = self._proof.goal, self._objective, self._prices
        assert goal.best
        known, limits = _with_unreliability(goal.best.totals), self._limits()
        # The step by which a price can leave 0.
        nudge = 0.01 * abs(known[objective]) / np.maximum(self._sizes(), 1 / _HUGE)
        self._columns.append(known)
        tried: list[Lagrangian] = []
        while True:
            gap = min(known[objective] - self._bound, 0.01 * abs(known[objective]))
            loss = _SLACK * max(gap, 0) / len(self.designs.chain.layers)
            tried.append(Lagrangian(self.designs, prices, pieces, loss))
            self._report(tried[-1].least - self._credit(prices))
            self._columns.append(tried[-1].totals)
            columns = np.array(self._columns)
            # The bounds themselves would rank the prices by what their envelopes happened to lose.
            values = [(columns @ each.prices).min() - self._credit(each.prices) for each in tried]
            best, reached = tried[int(np.argmax(values))], max(values)
            self._prices, zeros = best.prices, np.zeros(len(columns), dtype=np.int64)
            master = Table.of_points(zeros, zeros, np.zeros(len(zeros)), columns)
            wanted, shares = price(master, columns, objective, limits, goal.search.stop_flag)
            promised = shares @ columns[:, objective]
            is_flat = promised - reached <= _SLACK * (known[objective] - self._bound)
            is_settled = is_flat and bool(wanted[objective])
            if is_settled or self._proof.is_complete or len(tried) == _PRICE_STEPS:
                return best
            lows = np.maximum(best.prices / _PRICE_FACTOR - nudge, 0)
            wanted = wanted if wanted[objective] else np.where(wanted > 0, np.inf, best.prices)
            prices = np.clip(wanted, lows, _PRICE_FACTOR * best.prices + nudge)
            prices[objective] = 1
