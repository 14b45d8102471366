"""The course of a proof: a good design first, then the method that suits the structure."""

import math
from functools import cache

import numpy as np

from rbd_plugins.optimizers._allocation.goal import HAZARD, TIE, Goal, Stopped
from rbd_plugins.optimizers._allocation.granularity import granularities_of
from rbd_plugins.optimizers._allocation.hazard import NETWORKED, hazard_at
from rbd_plugins.optimizers._allocation.local_search import LocalSearch
from rbd_plugins.optimizers._allocation.surplus import drop_surplus
from rbd_plugins.optimizers._allocation.table import LEVEL, OWN_HAZARD, Table
from rbd_plugins.optimizers.exact.branch_and_bound import search_tree
from rbd_plugins.optimizers.exact.knapsack import solve_knapsack
from rbd_plugins.optimizers.exact.modular_reduction import merge
from rbd_plugins.optimizers.exact.narrow_networks.solver import solve_narrow
from rbd_plugins.optimizers.exact.proof import MAX_TIES, Proof
from rbdengine.plugin import Search, UnboundableError, untimed

_FIRST_KICKS, _FULL_PATIENCE = 8, 12
_SMALL_NETWORK, _AMPLE_EVALUATIONS = 8, 10_000
#: Below this gap the errors of a continuous search are those of rounding.
_FINEST_CONTINUOUS_GAP = 1e-10
#: A wider gap than this asks for speed, so no attempt is made to close it fully.
_USUAL_GAP = 1e-6
_COARSE_CELLS = 16
#: From this many groups with a free r, a series has its own method.
_LONG_SERIES = 8
#: Cells are made finer at once while the table stays within this many rows.
_CHEAP_ROWS = 20_000


def solve(search: Search) -> None:
    goal = Goal(search)

    @cache
    def local() -> LocalSearch:
        # A finished proof gives the same design whatever the seed.
        return LocalSearch(goal, np.random.default_rng(0))

    if not _is_small_network(goal):
        local().walk(_FIRST_KICKS, None, r_solves=1)
    proof = Proof(goal, local, is_brief=False)
    try:
        _prove(proof)
        if proof.tolerance > max(search.gap, TIE):
            search.note(f"With a free r, rounding allows no gap below {proof.tolerance:g}.")
        if proof.is_complete and goal.best:
            _break_ties(proof)
    except UnboundableError as error:
        search.note(f"No bound can be proved: {error}. This is the best that local search found.")
        proof.improve(_FULL_PATIENCE)
    except Stopped:
        if search.problem.minimize is None:
            search.prove(0)
    if goal.best is None and not goal.proceed():
        proof.improve()
    drop_surplus(goal)
    goal.proceed()


def _is_small_network(goal: Goal) -> bool:
    """Then the tree's first dive finds a design as soon, and local search need not be compiled."""
    circuit = goal.model.circuit
    is_small = len(circuit.role) <= _SMALL_NETWORK and goal.search.remaining > _AMPLE_EVALUATIONS
    return is_small and goal.objective == HAZARD and bool((circuit.role == NETWORKED).all())


def _prove(proof: Proof) -> None:
    goal = proof.goal
    table = _first_table(proof)
    if table is not None:
        proof.granularities[1:] = granularities_of(table, goal.model.depends_on_r[1:])
        proof.groups, table = merge(goal, table, proof.limits())
        table = proof.trim(table)
    if table is None:
        proof.report(math.inf)
        return
    proof.report(_first_bound(proof, table))
    if not proof.is_complete and not len(proof.groups.circuit.outputs):
        if not table.mate.any():
            table = solve_knapsack(proof, table)
        elif len(table.start) > _LONG_SERIES:
            from rbd_plugins.optimizers.exact.continuous_series import solve_series

            table = solve_series(proof, table)
    elif not proof.is_complete and not table.mate.any():
        table = solve_narrow(proof, table)
    if not proof.is_complete:
        search_tree(proof, table)


def _break_ties(proof: Proof) -> None:
    """Spend a little on the most reliable of the cheapest designs, and then on the least use.

    A proof has already offered the designs that tie with the most reliable, unless there are many.
    """
    goal, first = proof.goal, proof.goal.objective
    if first != HAZARD and not goal.model.depends_on_r[first]:
        goal.settle(HAZARD)
        _prove(proof := proof.brief_sequel())
    if proof.ties >= MAX_TIES or (goal.objective == HAZARD and goal.value < 1e-290):
        drop_surplus(goal)
        for resource, name in enumerate(goal.search.problem.resources, start=1):
            if resource != first and not name.endswith(" (min)") and not goal.model.is_free.any():
                goal.settle(resource)
                _prove(proof.brief_sequel())


def _first_table(proof: Proof) -> Table | None:
    """Every option that may matter, with cells for the ranges of r."""
    goal, model = proof.goal, proof.goal.model
    is_free = model.low < model.high
    options = np.flatnonzero(~is_free)
    table = model.points(options, model.low[options])
    if is_free.any():
        with untimed():
            from rbd_plugins.optimizers.exact.underestimators import first_cells, split
        table = Table.joined(table, first_cells(goal, np.flatnonzero(is_free), _COARSE_CELLS))
    if table.mate.any() or goal.search.gap > _USUAL_GAP:
        proof.loosen(_FINEST_CONTINUOUS_GAP)
    proof.pad_for(table)
    fitting = table.within(model.circuit.role, proof.limits())
    if fitting and fitting.mate.any() and (parts := min(8, _CHEAP_ROWS // len(fitting))) > 1:
        finer = split(goal, fitting, fitting.mate > 0, parts)
        return finer.within(model.circuit.role, proof.limits())
    return fitting


def _first_bound(proof: Proof, table: Table) -> float:
    """Every group at its best, whatever that takes."""
    goal = proof.goal
    if goal.objective != HAZARD:
        return math.fsum(table.least(table.uses[:, goal.objective - 1]))
    goal.check_running()
    goal.search.count(1)
    least = table.least(table.columns)
    return hazard_at(proof.groups.circuit, least[:, LEVEL].copy()) + least[:, OWN_HAZARD].sum()
