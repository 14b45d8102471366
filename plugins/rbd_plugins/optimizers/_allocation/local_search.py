"""Multi-start local search over the discrete choices, with r solved for the most promising.

A start is the rounded linear relaxation of the hazard's tangent, or the best design so far. From it
runs a *walk* of `iterated_descent`, which sees each free r on a grid. The method is our own.
"""

import numpy as np

from rbd_plugins.optimizers._allocation.goal import HAZARD, Goal
from rbd_plugins.optimizers._allocation.greedy import greedy
from rbd_plugins.optimizers._allocation.grid_refinement import solve_r
from rbd_plugins.optimizers._allocation.hazard import TINY, Ints
from rbd_plugins.optimizers._allocation.iterated_descent import DRAWS, Landscape, new_walker, walk
from rbd_plugins.optimizers._allocation.linearization import Tangent, price_tangent, tangent_at
from rbd_plugins.optimizers._allocation.model import affordable
from rbd_plugins.optimizers._allocation.table import LEVEL, Table
from rbdengine.plugin import Floats

_GRID_POINTS = 32
_FIRST_KICKS = 4
#: About the evaluations that it takes to solve r once.
_SOLVE_R_COST = 60
#: A walk looks at no more rows than this, beyond a few for each group.
_MAX_ROWS = 1500
#: The worth of a resource that is left over, as a share of its price, where a free r can use it.
_CREDIT = 0.8
#: A walk's designs are tuned when they come this close to the best, relatively.
_PROMISING = 0.03
#: A block that takes less than this part of its share of the allowed hazard need not be better.
_NEGLIGIBLE = 0.1
#: Smaller gains do not count as progress.
_STALL = 1e-7


class LocalSearch:
    def __init__(self, goal: Goal, rng: np.random.Generator) -> None:
        self._goal, self._rng = goal, rng
        self._table = _grid(goal)
        self._solved: set[bytes] = set()

    def search(self, kicks: int, patience: int) -> None:
        """Walk from the best design and from new ones in turn, until `patience` bring nothing."""
        goal = self._goal
        if goal.best and goal.model.is_free.any():
            self._solve_r(goal.best.options, goal.best.r)
        idle, from_best = 0, goal.best is not None
        # The first walks are short, so that a small budget yields a finished design.
        length = min(kicks, _FIRST_KICKS)
        while idle < patience and goal.proceed():
            enough = goal.improvement(_STALL)
            self.walk(length, goal.best[:2] if from_best and goal.best else None)
            idle = 0 if goal.value < enough or length < kicks else idle + 1
            length = min(kicks, 4 * length)
            from_best = not from_best
        if goal.best is None and self._table is not None:
            # The budget may be too small for anything else.
            self._offer_greedy(self._table)

    def walk(self, kicks: int, start: tuple[Ints, Floats] | None, *, r_solves: int = 4) -> None:
        """From these options and values of r, or else from a new design."""
        goal, table = self._goal, self._table
        if table is None:
            return
        if start:
            options, r = start
            distance = np.nan_to_num(np.abs(table.r - r[table.group]))
            pick = table.best_rows(distance + (table.option != options[table.group]))
        else:
            pick = self._construct(table)
        if not goal.proceed():
            return
        tangent = tangent_at(goal.model.circuit, table.columns[pick, LEVEL])
        prices = price_tangent(goal, table, tangent, goal.limits).prices
        rows = self._shortlist(table, tangent, prices, pick)
        land = self._landscape(table, rows, tangent, prices)
        walker = new_walker(np.searchsorted(rows, pick), land)
        found, merits = np.empty((kicks, len(pick)), dtype=np.int64), np.full(kicks, np.inf)
        if goal.model.is_free.any():
            goal.model.circuit.meter[1] -= min(_SOLVE_R_COST, goal.search.remaining // 2)
        walk(goal.model.circuit, land, walker, self._rng.random((kicks, DRAWS)), found, merits)
        self._offer_best(table, land, rows, found, merits, r_solves)

    def _construct(self, table: Table) -> Ints:
        """Round the best relaxed design for a tangent that follows it from a random design."""
        goal = self._goal
        pick = table.start[:-1] + self._rng.integers(np.diff(table.start))
        level = table.columns[pick, LEVEL]
        for turn in range(6 if len(goal.model.circuit.outputs) else 1):
            if not goal.proceed():
                break
            tangent = tangent_at(goal.model.circuit, level)
            shares = price_tangent(goal, table, tangent, goal.limits).shares
            pick = table.best_rows(-shares)
            level += (np.bincount(table.group, shares * table.columns[:, LEVEL]) - level) / (
                2 + turn / 2
            )
        return pick

    def _shortlist(self, table: Table, tangent: Tangent, prices: Floats, pick: Ints) -> Ints:
        """The rows that cost least at these prices, and those of the design."""
        most = _MAX_ROWS + 2 * len(pick)
        if len(table) <= most:
            return np.arange(len(table))
        terms = table.terms(self._goal.model.circuit.role)
        terms[:, HAZARD] *= tangent.slope[table.group]
        cost = table.excess(terms @ prices)
        cost[pick] = -1
        return np.sort(np.argpartition(cost, most)[:most])

    def _landscape(self, whole: Table, rows: Ints, tangent: Tangent, prices: Floats) -> Landscape:
        goal, table = self._goal, whole.take(rows)
        terms = table.terms(goal.model.circuit.role)
        scale = table.scales(terms, goal.limits)
        scale[HAZARD] = TINY + (goal.limits[HAZARD] if goal.objective else tangent.hazard)
        if not prices[goal.objective]:
            prices = prices * scale[goal.objective]
        credit = _CREDIT * prices * goal.model.depends_on_r
        credit *= prices[goal.objective]
        credit[goal.objective] = 1
        penalty = prices + 0.1 * scale[goal.objective] / scale
        level, terms = table.columns[:, LEVEL].copy(), np.array(terms.T, order="C")
        return Landscape(
            table.group,
            table.option,
            level,
            terms,
            table.start,
            goal.limits,
            prices,
            credit,
            penalty,
        )

    def _offer_best(
        self, table: Table, land: Landscape, rows: Ints, found: Ints, merits: Floats, r_solves: int
    ) -> None:
        """Hand in the best ends of a walk."""
        goal = self._goal
        is_free = goal.model.is_free.any()
        credited = land.credit > 0
        credited[goal.objective] = False
        # With all that is left over spent at its price.
        estimates = merits - land.credit[credited] @ goal.limits[credited]
        for kick in np.argsort(merits, kind="stable"):
            bar = goal.value + (_PROMISING * abs(goal.value) if is_free else 0)
            if not r_solves or not estimates[kick] < bar:
                return
            design = rows[found[kick]]
            if is_free and goal.best is None:
                goal.offer(table.option[design], table.r[design])
            r_solves -= self._solve_r(table.option[design], table.r[design])

    def _solve_r(self, options: Ints, r: Floats) -> bool:
        # With a concave cost, each set of blocks left at their least r is a basin of its own.
        basin = options.tobytes() + (r <= self._goal.model.low[options]).tobytes()
        if basin in self._solved:
            return False
        self._solved.add(basin)
        solve_r(self._goal, options, r)
        return True

    def _offer_greedy(self, table: Table) -> None:
        goal = self._goal
        weights = np.isfinite(goal.limits[1:]) / table.scales(table.uses, goal.limits[1:])
        keys = table.uses @ weights if goal.objective == HAZARD else table.columns[:, LEVEL]
        rows = greedy(goal, table, table.best_rows(keys))
        goal.offer(table.option[rows], table.r[rows])


def _grid(goal: Goal) -> Table | None:
    """Every option that may fit, with values of r spread over the part of its range that may."""
    model = goal.model
    options = np.arange(len(model.block))
    if not model.is_free.any():
        return model.points(options, model.low).within(model.circuit.role, goal.limits)
    coarse = model.grid(options, model.low, model.high, affordable(_GRID_POINTS // 2, len(options)))
    fitting = coarse.within(model.circuit.role, goal.limits)
    if fitting is None:
        # What fits may lie between those points.
        coarse = model.grid(options, model.low, model.high, affordable(4096, len(options)))
        fitting = coarse.within(model.circuit.role, goal.limits)
        if fitting is None:
            return None
    if goal.objective != HAZARD:
        fitting = _without_surplus(goal, fitting)
    low, high = _reach(coarse, fitting, len(options))
    options = np.unique(fitting.option)
    fine = model.grid(options, low[options], high[options], affordable(_GRID_POINTS, len(options)))
    return fine.within(model.circuit.role, goal.limits) or fitting


def _without_surplus(goal: Goal, table: Table) -> Table:
    """Without the values of r that only add cost to a block that is already reliable enough."""
    terms = table.terms(goal.model.circuit.role)
    is_enough = terms[:-1, HAZARD] < _NEGLIGIBLE * goal.limits[HAZARD] / len(table.start)
    is_dearer = (table.option[1:] == table.option[:-1]) & (np.diff(table.uses, axis=0) >= 0).all(1)
    return table.take(np.append(True, ~(is_enough & is_dearer)))


def _reach(whole: Table, fitting: Table, option_count: int) -> tuple[Floats, Floats]:
    """For each option, the values of r just outside those that fit, or the ends of its range."""
    first, last = np.full((2, option_count), np.nan)
    first[fitting.option[::-1]], last[fitting.option] = fitting.r[::-1], fitting.r
    below, above = whole.r < first[whole.option], whole.r > last[whole.option]
    first[whole.option[below]] = whole.r[below]
    last[whole.option[above][::-1]] = whole.r[above][::-1]
    return first, last
