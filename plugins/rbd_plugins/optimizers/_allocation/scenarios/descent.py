"""Local search: change one or two stages at a time, first to meet the limits and then to gain.

One evaluation with derivatives rates every single change. Pairs are rated as the sum of their two
changes, and the few that look best are then evaluated in full.
"""

import numpy as np

from rbd_plugins.optimizers._allocation.hazard import TINY, Ints
from rbd_plugins.optimizers._allocation.scenarios.question import Question
from rbd_plugins.optimizers._allocation.scenarios.stages import Stages, with_successes
from rbdengine.plugin import Floats

#: This many changes are rated in pairs, and this many moves are evaluated in a step.
_PAIRED, _TRIED = 100, 6
#: A smaller relative gain is rounding.
_LEAST_GAIN = 1e-13


def descend(question: Question, stages: Stages, rows: Ints, weights: Floats) -> None:
    """Improve the design of these rows, and offer it. `weights` are prices on the totals."""
    totals = stages.totals(rows[None])[0]
    stage_of = stages.spread(np.arange(len(stages.all)))
    while question.budget.spend(1 + _TRIED, stages.work):
        moves = _promising(question, totals, _changes(stages, rows), stage_of, weights)
        if not len(moves):
            break
        trials = np.tile(rows, (len(moves), 1))
        trials[np.arange(len(moves))[:, None], stage_of[moves]] = moves
        found = stages.totals(trials)
        better = _improvements(question, totals, found)
        if not len(better):
            break
        rows, totals = trials[better[0]], found[better[0]]
    question.offer(stages, rows, float(question.objectives(totals)))


def _changes(stages: Stages, rows: Ints) -> Floats:
    """By row, about what taking it in place of its stage's present row adds to each total."""
    levels, count = stages.levels[rows], len(stages.listed)
    weights = stages.weights * np.exp(-stages.settled.hazard - levels[:count].sum(axis=0))
    effects = np.empty(stages.row_count)
    if stages.mesh:
        failure, slopes = stages.mesh.failure_and_slopes(with_successes(levels[count:]))
        importances = (slopes[:, 0] - slopes[:, 1]) * weights
        for span, importance in zip(stages.spans[count:], importances, strict=True):
            effects[span] = stages.levels[span] @ importance
        weights = weights * (1 - failure)
    effects[: stages.listed_rows] = stages.hazards @ weights
    totals = np.column_stack((effects, stages.uses))
    return np.asarray(totals - totals[stages.spread(rows)])


def _promising(
    question: Question, totals: Floats, changes: Floats, stage_of: Ints, weights: Floats
) -> Ints:
    """Pairs of rows to take. A single change is given as a pair of one row with itself."""
    singles = np.flatnonzero(changes.any(axis=1))
    cheap = singles[np.argsort(changes[singles] @ weights, kind="stable")[:_PAIRED]]
    first, second = cheap[np.array(np.nonzero(stage_of[cheap, None] < stage_of[cheap]))]
    moves = np.column_stack((np.append(singles, first), np.append(singles, second)))
    rated = totals + np.vstack((changes[singles], changes[first] + changes[second]))
    return np.asarray(moves[_improvements(question, totals, rated)[:_TRIED]])


def _improvements(question: Question, present: Floats, others: Floats) -> Ints:
    """Those of the other totals that are better than the present ones, best first."""
    gain = (present - others) @ question.costs
    excess, before = _excess(question, others), _excess(question, present)
    if not before:
        least = _LEAST_GAIN * np.abs(present) @ question.costs
        better = np.flatnonzero((excess == 0) & (gain > least))
        return np.asarray(better[np.argsort(-gain[better], kind="stable")])
    # On the way back within the limits, the least loss for each part of the way comes first.
    better = np.flatnonzero(excess < before * (1 - _LEAST_GAIN))
    loss = -gain[better] / (before - excess[better])
    return np.asarray(better[np.argsort(loss, kind="stable")])


def _excess(question: Question, totals: Floats) -> Floats:
    """The sum of the shares by which the limits are broken."""
    over = np.maximum(totals - question.limits, 0)
    sizes = np.where(question.limits == 0, 1.0, np.abs(question.limits) + TINY)
    return np.asarray((over / sizes).sum(axis=-1))
