"""Multistart: independent starts of one optimizer, of which the best design is kept.

If one start ends at the optimum with chance p, the best of N does with chance 1 − (1 − p)^N. Each
start has its own random stream and its own share of the evaluations. The starts are merged in
order, as if they had run one after another, so the result does not depend on how many run at once.
"""

import threading
from collections.abc import Iterator
from typing import NamedTuple

from rbdengine.hooks.kinds import Optimizer
from rbdengine.search.problem import Problem
from rbdengine.search.settings import Settings
from rbdengine.search.state import SearchState

#: Up to this much work an evaluation, a problem gets all of an optimizer's default restarts.
_SMALL_PROBLEM = 25
#: Steps of the structure function that cost as much as one variable does in an update rule.
_STEPS_A_VARIABLE = 20
_FEWEST_DEFAULT_RESTARTS = 2

#: Where each design is judged in plain Python, the default evaluations could take an hour.
_RELAXED_SECONDS = 30.0


class Budget(NamedTuple):
    """What all the starts share. `None` is no limit."""

    evals: int | None
    seconds: float | None = None
    starts: int = 1


def budget_for(problem: Problem, optimizer: Optimizer, settings: Settings) -> Budget:
    """Evaluations and seconds are totals; iterations and the default are those of each start."""
    seconds = settings.time_limit or optimizer.default_time_limit
    if problem.is_relaxed and not (seconds or settings.evals or settings.iterations):
        seconds = _RELAXED_SECONDS
    starts = settings.restarts or 1
    if settings.evals:
        return Budget(settings.evals, seconds, min(starts, settings.evals))
    if settings.iterations:
        each = optimizer.evals_for(settings.iterations)
    elif settings.time_limit:
        each = None
    else:
        each = optimizer.default_evals
        starts = settings.restarts or _default_restarts(problem, optimizer.default_restarts)
    return Budget(each and each * starts, seconds, starts)


def _default_restarts(problem: Problem, most: int) -> int:
    """Fewer on a larger problem, so that the wait stays about the same. No clock is involved."""
    if most <= _FEWEST_DEFAULT_RESTARTS:
        return most
    variables = sum(1 + bool(each.r_range) for each in problem.blocks)
    steps = len(problem.structure.circuit.target) * len(problem.weights)
    work = variables + steps // _STEPS_A_VARIABLE
    return max(_FEWEST_DEFAULT_RESTARTS, min(most, most * _SMALL_PROBLEM // work))


class Multistart:
    """Hands out starts to any number of threads, and merges them into the first."""

    def __init__(self, first: SearchState, budget: Budget) -> None:
        self._first, self._budget = first, budget
        self._lock = threading.Lock()
        self._begun, self._end = 0, budget.starts
        self._running: dict[int, SearchState] = {}
        self._unmerged: dict[int, SearchState] = {}
        #: The starts whose results count.
        self.merged = 0

    def __iter__(self) -> Iterator[tuple[int, SearchState]]:
        """The next start and its number. Asking for another says that the last one has ended."""
        while start := self._begin():
            try:
                yield start
            finally:
                self._finish(*start)

    def _begin(self) -> tuple[int, SearchState] | None:
        with self._lock:
            if (number := self._begun) >= self._end:
                return None
            self._begun += 1
            search = self._running[number] = self._first.fresh(number) if number else self._first
            evals, _, starts = self._budget
            search.allow(evals and evals // starts + (number < evals % starts))
            return number, search

    def _finish(self, number: int, search: SearchState) -> None:
        with self._lock:
            if self._running.pop(number, None) is None:
                return
            self._unmerged[number] = search
            # Earlier starts still run to their end, as they would have in a single thread.
            if search.is_settled:
                self._end = min(self._end, number + 1)
                self._stop_from(self._end)
            self._merge()

    def _merge(self) -> None:
        while self.merged < self._end and (search := self._unmerged.pop(self.merged, None)):
            if search is not self._first:
                self._first.absorb(search.tally())
            self.merged += 1

    def _stop_from(self, first: int) -> None:
        for number, search in self._running.items():
            if number >= first:
                search.stop()

    def stop(self) -> bool:
        """End the running starts, and begin no more. True if that cut anything short."""
        with self._lock:
            was_busy = bool(self._running) or self._begun < self._end
            self._end = min(self._end, self._begun)
            self._stop_from(0)
            return was_busy

    def close(self) -> None:
        """Merge what there is, even of starts that have not heeded `stop`."""
        with self._lock:
            self._unmerged |= self._running
            self._running.clear()
            self._merge()

    def has_more(self) -> bool:
        return self._begun < self._end

    def running(self) -> dict[int, SearchState]:
        with self._lock:
            return dict(self._running)

    def standing(self) -> tuple[int, float | None, float | None]:
        """The evaluations, the best objective and the best bound so far."""
        with self._lock:
            searches = {self._first, *self._running.values(), *self._unmerged.values()}
            objectives = [value for each in searches if (value := each.objective) is not None]
            bounds = [each.bound for each in searches if each.bound is not None]
            evaluations = sum(each.evaluations for each in searches)
        return evaluations, min(objectives, default=None), max(bounds, default=None)
