"""Scores for the heuristics where the tables only bound a design.

Compiled optimizers call their evaluator by address, so a Python function can take its place. It
scores as `kernels.evaluator` does, but by what the plain evaluator says of each design.
"""

import ctypes
import math
from collections.abc import Callable

import numpy as np

from rbdengine.expressions.term import Floats
from rbdengine.hooks.search import Outcomes
from rbdengine.kernels.evaluator import WORST_SCORE, merit_of
from rbdengine.kernels.state import PENALTY
from rbdengine.search.goals import Judgement
from rbdengine.search.outcomes import natural_uses, objective_of
from rbdengine.search.problem import Problem
from rbdengine.system.space import Counts

_Evaluator = ctypes.CFUNCTYPE(None, *[ctypes.c_int64] * 4)
#: Above the score of every feasible design.
_EDGE = 1e100


class PlainScorer:
    """`offer` takes each design, and `is_running` says whether there is budget for another."""

    def __init__(
        self,
        problem: Problem,
        offer: Callable[[Counts, Floats], object],
        is_running: Callable[[], bool],
        stop: Callable[[], None],
        penalty: bool,
    ) -> None:
        self._problem, self._penalty = problem, penalty
        self._offer, self._is_running, self._stop = offer, is_running, stop
        self._function = _Evaluator(self._score_members)
        #: No error gets through compiled code, so it waits here.
        self.error: BaseException | None = None

    @property
    def address(self) -> int:
        return ctypes.cast(self._function, ctypes.c_void_p).value or 0

    def _score_members(self, _run: int, x_address: int, scores_address: int, members: int) -> None:
        scores = _floats_at(scores_address, members)
        scores[:] = math.inf
        try:
            dimension = self._problem.layout.facts["dimension"]
            x = _floats_at(x_address, dimension * members).reshape(dimension, members)
            np.clip(np.nan_to_num(x, copy=False), 0, 1, out=x)
            for member in range(members):
                if self._is_running():
                    scores[member] = self._score(self._visit(x[:, member])[0])
        except BaseException as error:
            self.error = error
            self._stop()

    def _visit(self, point: Floats, in_full: bool = False) -> tuple[Judgement, Floats]:
        choices, r = self._problem.layout.decode(point)
        self._offer(choices, r)
        return self._problem.judged(choices, r, in_full)

    def _score(self, judged: Judgement) -> float:
        merit = judged.objective
        if self._problem.minimize is None:
            merit = merit_of(judged.unreliability, judged.reliability)
        if judged.violation and self._penalty:
            merit += PENALTY * judged.violation
        elif judged.violation:
            merit = _EDGE * (1 + judged.violation)
        return min(merit, WORST_SCORE)

    def outcomes(self, points: Floats) -> Outcomes:
        """The last constraint is the violation of all the requirements together."""
        problem = self._problem
        unmade = Judgement(math.inf, 0.0, math.inf, math.inf), np.full(len(problem.limits), np.inf)
        visits = [
            self._visit(x.clip(0, 1), in_full=True) if self._is_running() else unmade
            for x in points
        ]
        failure, success, objective, violation = np.reshape([x[0] for x in visits], (-1, 4)).T
        sums = np.reshape([x[1] for x in visits], (len(points), len(problem.limits))).T
        limited = np.flatnonzero(problem.limits < math.inf)
        excess = np.vstack((sums[limited] - problem.limits[limited, None], violation))
        uses = natural_uses(problem, sums)
        objective = objective_of(problem, objective)
        return Outcomes(objective, excess.T, violation == 0, failure, success, uses)


def _floats_at(address: int, count: int) -> Floats:
    return np.frombuffer(memoryview((ctypes.c_double * count).from_address(address)))
