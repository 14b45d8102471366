"""Running an optimizer under watch.

Compiled loops see neither a clock nor Ctrl-C. So the optimizer runs in threads of its own, and the
calling thread watches the time, reports progress, and raises the flags that stop it.
"""

import copy
import math
import sys
import threading
import time
import traceback
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import nullcontext, suppress
from dataclasses import dataclass

from rbdengine.cache.clock import Stopwatch
from rbdengine.cache.numba_import import load_numba
from rbdengine.errors import PluginError, RbdError
from rbdengine.hooks.kinds import Optimizer
from rbdengine.search.goals import NO_BOUND
from rbdengine.search.helper import Helper, can_send
from rbdengine.search.multistart import Budget, Multistart
from rbdengine.search.state import SearchOver, SearchState

_REPORT_SECONDS = 0.1
#: How long an interrupted optimizer may take to stop before its best is taken without it.
_GRACE_SECONDS = 2.0
#: About what a process takes to start.
_SECONDS_BEFORE_HELP = 1.0


@dataclass(frozen=True)
class Progress:
    """A running search, for a progress display."""

    evaluations: int
    seconds: float
    #: The share of the evaluations or of the time that is spent, whichever is more.
    spent: float
    #: Of the best design so far: its unreliability, or the resource or figure that is optimized.
    objective: float | None
    bound: float | None
    compiling: bool


class Supervisor:
    """`seconds` were spent before the search began, and count towards its time limit."""

    def __init__(
        self, search: SearchState, seconds: float, report: Callable[[Progress], None] | None
    ) -> None:
        self.search = search
        self.interrupted = self.timed_out = False
        self._report, self._jobs = report, search.jobs
        self._first_seconds = seconds
        #: The stopwatch of each thread that makes starts, and the seconds passed when it joined.
        self._at_work: dict[Stopwatch, float] = {}
        self._helpers: list[Helper] = []
        #: By start: the seconds that had passed when it began.
        self._began: dict[int, float] = {}

    @property
    def seconds(self) -> float:
        readings = (joined + each.seconds for each, joined in list(self._at_work.items()))
        return max(readings, default=self._first_seconds)

    def run(self, optimizer: Optimizer, budget: Budget) -> int:
        """Search until the totals reach the budget, or all starts end. Gives how many were made."""
        if "numba" in sys.modules:
            load_numba()  # So that a plugin's own use of it also compiles off the clock.
        threads = min(self._jobs, budget.starts)
        if threads > 1 and not (optimizer.thread_safe or can_send(optimizer)):
            threads = 1
        self.search.jobs = self._jobs // threads
        stopwatches, self._began = [Stopwatch() for _ in range(threads)], {}
        at_once = stopwatches if optimizer.thread_safe else stopwatches[:1]
        self._at_work = dict.fromkeys(at_once, self.seconds)
        starts = Multistart(self.search, budget)
        failures: list[BaseException] = []
        one_at_a_time = nullcontext() if optimizer.thread_safe else threading.Lock()

        def work(stopwatch: Stopwatch, done: Future[None]) -> None:
            try:
                helper = None if stopwatch in at_once else self._join(stopwatch, optimizer, starts)
                with stopwatch.timing():
                    for number, search in starts if stopwatch in self._at_work else ():
                        self._began[number] = self.seconds
                        if helper and not helper.run(number, search):
                            helper = None
                        # What one start notes on the optimizer must not reach another.
                        own = optimizer if budget.starts == 1 else copy.copy(optimizer)
                        if not helper:
                            with one_at_a_time, suppress(SearchOver):
                                own.run(search)
                            search.raise_held_error()
            except BaseException as error:
                failures.append(error)
                starts.stop()
            finally:
                done.set_result(None)

        # Daemon threads, unlike an executor's, cannot keep the process from ending.
        ends: list[Future[None]] = []
        try:
            for stopwatch in stopwatches:
                ends.append(Future())
                threading.Thread(target=work, args=(stopwatch, ends[-1]), daemon=True).start()
            self._watch(starts, ends, budget)
        except KeyboardInterrupt:
            self.interrupted = True
        finally:
            starts.stop()
            wait(ends, _GRACE_SECONDS)
            starts.close()
            for helper in self._helpers:
                helper.close()
        if failures and isinstance(failures[0], KeyboardInterrupt):
            self.interrupted = True
        elif failures:
            raise _explained(optimizer, failures[0]) from failures[0]
        return starts.merged

    def _join(
        self, stopwatch: Stopwatch, optimizer: Optimizer, starts: Multistart
    ) -> Helper | None:
        """A spare thread goes to work through a process, once the search has proved long."""
        while starts.has_more() and self.seconds < _SECONDS_BEFORE_HELP:
            time.sleep(0.005)
        with suppress(OSError):
            if starts.has_more():
                self._helpers.append(helper := Helper())
                if helper.prepare(optimizer, self.search, starts.has_more):
                    self._at_work[stopwatch] = self.seconds
                    return helper
        return None

    def _watch(self, starts: Multistart, ends: list[Future[None]], budget: Budget) -> None:
        limit = budget.seconds
        # Without a budget of evaluations, schedules follow the clock, and need it in small steps.
        step = max(limit / budget.starts / 500, 0.001) if limit else _REPORT_SECONDS
        while wait(ends, min(step, _REPORT_SECONDS)).not_done:
            seconds = self.seconds
            spent = min(seconds / limit, 1.0) if limit else 0.0
            if limit and budget.evals is None:
                self._share_time(starts, budget.starts, seconds, limit)
            if spent == 1:
                self.timed_out |= starts.stop()
            if self._report:
                evaluations, *scaled = starts.standing()
                objective, bound = map(self._shown, scaled)
                spent = max(spent, min(evaluations / (budget.evals or math.inf), 1.0))
                compiling = any(each.compiling for each in list(self._at_work))
                self._report(Progress(evaluations, seconds, spent, objective, bound, compiling))

    def _shown(self, scaled: float | None) -> float | None:
        if scaled is None or scaled <= NO_BOUND:
            return None
        return scaled if scaled == math.inf else self.search.problem.goals.shown(scaled)

    def _share_time(self, starts: Multistart, count: int, now: float, limit: float) -> None:
        """A start gets an equal share, with those to come, of the time left when it began."""
        for number, search in starts.running().items():
            began = self._began.get(number, now)
            share = (limit - began) / math.ceil((count - number) / len(self._at_work))
            search.follow_clock(min((now - began) / share, 1.0) if share > 0 else 1.0)
            if now - began >= share:
                self.timed_out = True
                search.stop()


def _explained(optimizer: Optimizer, error: BaseException) -> RbdError:
    if isinstance(error, PluginError):
        return PluginError(f"The optimizer {optimizer.name!r} failed: {error}")
    if isinstance(error, RbdError):
        return type(error)(*error.args)
    # The first frame is the thread's; the place to look is the last in the plugin's own file.
    frames = traceback.extract_tb(error.__traceback__)
    own = [each for each in frames if each.filename == frames[:2][-1].filename]
    return PluginError(
        f"The optimizer {optimizer.name!r} raised {type(error).__name__} at {own[-1].filename}, "
        f"line {own[-1].lineno}: {error}"
    )
