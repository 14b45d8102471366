"""A greedy design in a fixed number of evaluations, for when the time is up before any other.

Each turn makes the changes that gain most for the room that they take, one to a group, until they
have taken a share of the room that the limits leave.
"""

import numpy as np

from rbd_plugins.optimizers._allocation.goal import HAZARD, Goal
from rbd_plugins.optimizers._allocation.hazard import TINY, Ints
from rbd_plugins.optimizers._allocation.linearization import tangent_at
from rbd_plugins.optimizers._allocation.table import LEVEL, Table

#: By turn. Changes are rated one at a time, so it pays to rate them again often.
_SHARES = (0.15,) * 16 + (0.5,) * 4 + (1.0,) * 4


def greedy(goal: Goal, table: Table, rows: Ints) -> Ints:
    """The rows of a better design than these, if they are feasible and the evaluations allow."""
    if goal.search.remaining < len(_SHARES) + 3:
        return rows
    circuit, objective = goal.model.circuit, goal.objective
    terms, limited = table.terms(circuit.role), np.isfinite(goal.limits)
    limited[objective] = False
    trial, best, caution = rows, np.inf, 1.0
    for share in (*_SHARES, 0.0):
        tangent = tangent_at(circuit, table.columns[trial, LEVEL])
        totals = np.append(tangent.hazard, table.uses[trial].sum(axis=0))
        if (totals <= goal.limits).all() and totals[objective] < best:
            rows, best = trial, totals[objective]
            change = terms - terms[rows][table.group]
            change[:, HAZARD] *= tangent.slope[table.group]
            gain, load = -change[:, objective], change[:, limited]
            load = load / ((goal.limits - totals)[limited] + TINY)
        elif best == np.inf:
            break
        else:
            caution /= 2
        heaviest = load.max(axis=1, initial=1e-12)
        worth = np.where(heaviest <= 1, gain / heaviest, 0)
        moves = table.best_rows(-np.nan_to_num(worth))
        moves = moves[worth[moves] > 0]
        if not len(moves):
            break
        moves = moves[np.argsort(-worth[moves], kind="stable")]
        taken = np.cumsum(load[moves], axis=0).max(axis=1, initial=0)
        moves = moves[: max(1, int((np.maximum.accumulate(taken) <= caution * share).sum()))]
        trial = rows.copy()
        trial[table.group[moves]] = moves
    return rows
