"""The books of a search: its evaluations, its incumbent (the best design so far) and its bound."""

import math
import threading
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rbdengine.cache.clock import untimed
from rbdengine.cache.cores import usable_cores
from rbdengine.errors import PluginError
from rbdengine.expressions.term import Floats
from rbdengine.hooks.search import Incumbent, Outcomes
from rbdengine.kernels.evaluator import evaluator_address, merit_of
from rbdengine.kernels.figures import figures_of
from rbdengine.kernels.layout import Model
from rbdengine.kernels.moves import evaluate
from rbdengine.kernels.state import Run, equip, new_run
from rbdengine.search.outcomes import constraint_names, one_point, outcomes_from
from rbdengine.search.problem import Problem
from rbdengine.search.relaxed import PlainScorer
from rbdengine.search.result import relative_gap
from rbdengine.search.settings import Settings
from rbdengine.system.resources import allowed_unreliability
from rbdengine.system.space import Counts

UNLIMITED = 2**62
#: Sums that are equal but for their order differ by less than this, relatively.
_ROUNDING = 3e-14
#: Of the gap that is wanted, where the objective shows a wider one than the tables do.
_NARROWER_GAP = 1e-3
_PREPARING = threading.RLock()


class SearchOver(BaseException):
    """Ends an optimizer that evaluates past its budget. No `except Exception` can swallow it."""


class Tally(NamedTuple):
    """What a start that has ended hands over."""

    evaluations: int
    best: Incumbent | None
    #: The incumbent's merit, its unreliability where that breaks ties, and its additive objective.
    rank: tuple[float, float, float]
    history: tuple[tuple[int, float], ...]
    bound: float | None
    notes: list[str]
    #: What the start met that would keep a proof from holding.
    doubt: str | None = None


class SearchState:
    """`hooks.search.Search` documents what an optimizer may use. The rest is for the engine."""

    def __init__(self, problem: Problem, settings: Settings, start: int = 0) -> None:
        self.problem = problem
        self.gap = settings.gap * (_NARROWER_GAP if problem.goals.widens_gaps else 1)
        self.jobs = settings.jobs or usable_cores()
        # The first start is the plain run of that seed.
        stream = np.random.SeedSequence(settings.seed, spawn_key=(start,) if start else ())
        self.rng = np.random.default_rng(stream)
        self.stop_flag = np.zeros(1, dtype=np.int64)
        self.settings = settings
        stop_at = allowed_unreliability(settings.stop_at) if settings.stop_at else -math.inf
        self._record = new_run(self.stop_flag, stop_at)
        self._arrays: dict[str, np.ndarray] = {}
        self._shared_layout: Model | None = None
        self._best: Incumbent | None = None
        self._best_unreliability = 0.0
        self._last_accepted: tuple[Incumbent | None, tuple[float, ...]] = None, ()
        self._points_given = self._points_outside = 0
        self._history: list[tuple[int, float]] = []
        self.bound: float | None = None
        self.notes: list[str] = []
        self._scorer: PlainScorer | None = None
        if problem.is_relaxed or problem.price:
            penalty = settings.constraint_handling == "penalty"
            self._scorer = PlainScorer(
                problem, self.offer, lambda: self.running, self.stop, penalty
            )

    def raise_held_error(self) -> None:
        """One that the plain evaluator met when compiled code had called it."""
        if self._scorer and self._scorer.error:
            raise self._scorer.error

    def fresh(self, start: int) -> "SearchState":
        """Another start on the same problem, with a random stream of its own."""
        search = SearchState(self.problem, self.settings, start)
        search.jobs = self.jobs
        return search

    def tally(self) -> Tally:
        best, record = self.best, self._record
        rank = record["best_merit"], self._best_unreliability, record["best_objective"]
        doubt = self.problem.goals.doubt
        return Tally(self.evaluations, best, rank, self.history, self.bound, self.notes, doubt)

    def absorb(self, later: Tally) -> None:
        """Take over another start's findings, as if it had run after this one."""
        own = self.tally()
        if later.best and later.rank < own.rank:
            beaten = own.best.objective if own.best else math.inf
            gains = [each for each in later.history if each[1] < beaten] or later.history[-1:]
            self._history += [(own.evaluations + at, objective) for at, objective in gains]
            merit, self._best_unreliability, objective = later.rank
            self._record["best_merit"], self._record["best_objective"] = merit, objective
            self._best = later.best
        self.count(later.evaluations)
        self.problem.goals.doubt = own.doubt or later.doubt
        if later.bound is not None:
            self.prove(later.bound)
        for text in later.notes:
            self.note(text)

    def allow(self, evaluations: int | None) -> None:
        """Let the search go on until it has made this many evaluations in all."""
        self._record["budget"] = min(evaluations or UNLIMITED, UNLIMITED)
        self.stop_flag[0] = 0

    def stop(self) -> None:
        self.stop_flag[0] = 1

    def follow_clock(self, spent: float) -> None:
        """Without a budget of evaluations, `progress` is the share of the time that is spent."""
        self._record["time_spent"] = spent

    @property
    def evaluations(self) -> int:
        return int(self._record["evaluations"])

    @property
    def objective(self) -> float | None:
        """That of the incumbent. Unlike `best`, another thread may read it during the search."""
        if self._record["best_merit"] == math.inf:
            return None
        return self.problem.natural_objective(float(self._record["best_objective"]))

    @property
    def reached_target(self) -> bool:
        return bool(self._record["best_objective"] <= self._record["stop_at"])

    @property
    def is_settled(self) -> bool:
        """Whether the target is reached or the answer proved, so that no other start is needed."""
        if self.bound is None or self.objective is None:
            return self.reached_target or self.bound == math.inf
        return self.reached_target or relative_gap(self.objective, self.bound) <= self.gap

    @property
    def history(self) -> tuple[tuple[int, float], ...]:
        return tuple(self._history) if self.best else ()

    @property
    def dimension(self) -> int:
        return self._layout.facts["dimension"]

    @property
    def constraint_names(self) -> tuple[str, ...]:
        return constraint_names(self.problem)

    @property
    def remaining(self) -> int:
        return max(0, int(self._record["budget"] - self._record["evaluations"]))

    @property
    def running(self) -> bool:
        return self.remaining > 0 and not self.stop_flag[0]

    @property
    def progress(self) -> float:
        record = self._record
        return float(max(record["evaluations"] / record["budget"], record["time_spent"]))

    @property
    def compiled(self) -> Run:
        if not self._arrays:
            layout, penalty = self._layout, self.settings.constraint_handling == "penalty"
            with untimed(), _PREPARING:
                address = self._scorer.address if self._scorer else evaluator_address()
                self._record["evaluator"] = address
            self._arrays = equip(self._record, layout, self.rng, penalty)
        return self._record

    @property
    def _layout(self) -> Model:
        """All starts must share one, since compiled code holds the addresses of its arrays."""
        # No `cached_property`: in Python 3.11 other threads would wait for its lock on the clock.
        if self._shared_layout is None:
            with untimed(), _PREPARING:
                self._shared_layout = self.problem.layout
        return self._shared_layout

    def evaluate(self, points: ArrayLike) -> Floats:
        given = self._checked(points)
        x = np.array(np.atleast_2d(given).T, order="C")
        scores = np.empty(x.shape[1])
        evaluate(self.compiled, x, scores)
        return scores if given.ndim == 2 else scores[0]

    def evaluate_apart(self, points: ArrayLike) -> Outcomes:
        given = self._checked(points)
        outcomes = self.outcomes(np.array(given, ndmin=2, order="C"))
        return outcomes if given.ndim == 2 else one_point(outcomes)

    def outcomes(self, points: Floats) -> Outcomes:
        """`evaluate_apart` for a contiguous array that is known to have the right shape."""
        if self._scorer:
            return self._scorer.outcomes(points)
        return outcomes_from(self.problem, figures_of(self.compiled, self._arrays, points))

    def _checked(self, points: ArrayLike) -> Floats:
        if not self.running:
            raise SearchOver
        given = np.asarray(points, dtype=np.float64)
        if given.ndim not in (1, 2) or given.shape[-1] != self.dimension or not given.size:
            raise PluginError(
                f"it evaluated an array of shape {given.shape}. "
                f"Give a row of search.dimension = {self.dimension} numbers for each point, "
                "and at least one point."
            )
        rows = np.atleast_2d(given)
        self._points_given += len(rows)
        if not 0 <= given.min() <= given.max() <= 1:
            if np.isnan(given).any():
                self.note("The optimizer gave points with NaN in them, which was taken as 0.")
                given = np.nan_to_num(given, nan=0.0)
            self._points_outside += int(((rows < 0) | (rows > 1)).any(axis=1).sum())
        return given

    @property
    def strays(self) -> bool:
        """Whether most points that a plugin gave lay outside the unit cube."""
        return self._points_outside > self._points_given / 2

    @property
    def best(self) -> Incumbent | None:
        if improvements := self._record["improvements"]:
            self._history += [
                (int(at), self.problem.natural_objective(value))
                for at, value in self._arrays["history"][:improvements].tolist()
            ]
            self._record["improvements"] = 0
            choices, r = self.problem.layout.decode(self._arrays["best_point"])
            self._best = Incumbent(choices, self._free_r(r), self._history[-1][1])
            self._best_unreliability = 0.0
        return self._best

    def _free_r(self, r: ArrayLike | None) -> Floats:
        is_free = [bool(space.r_range) for space in self.problem.blocks]
        return np.where(is_free, np.nan if r is None else r, np.nan)

    def offer(self, choices: ArrayLike, r: ArrayLike | None = None) -> bool:
        if not self.remaining:
            return False
        choices, r = np.array(choices, dtype=np.int64), self._free_r(r)
        self._check_ranges(choices, r)
        self.count(1)
        problem, record = self.problem, self._record
        if problem.is_relaxed:
            (unreliability, reliability, objective, violation), totals = problem.judged(choices, r)
            uses, is_feasible = totals.tolist(), not violation
        else:
            unreliability, reliability, uses = problem.outcome(choices, r)
            objective = problem.tabled_objective(unreliability, uses)
            is_feasible = problem.is_reliable_enough(unreliability, reliability)
        if not is_feasible or (uses > problem.limits).any():
            return False
        merit = merit_of(unreliability, reliability) if problem.minimize is None else objective
        # By cost if that is minimized, then by hazard, then by each use, then by number of units.
        rank = (
            0.0 if problem.minimize is None else merit,
            -math.log1p(-unreliability)
            if unreliability < 0.5
            else -math.log(reliability or 5e-324),
            *uses,
            sum(int(space.n[each]) for space, each in zip(problem.blocks, choices, strict=True)),
        )
        best, (offered, standing) = self.best, self._last_accepted
        if problem.minimize is None and reliability == 0:
            # Only the optimizer can tell such designs apart: take its latest.
            is_better = merit <= record["best_merit"]
        elif best is not None and best is offered:
            is_better = _precedes(rank, standing)
        else:
            is_better = (merit, unreliability) < (record["best_merit"], self._best_unreliability)
        if not is_better:
            return False
        record["best_merit"], record["best_objective"] = merit, objective
        self._best = Incumbent(choices, r, problem.natural_objective(objective))
        self._best_unreliability, self._last_accepted = unreliability, (self._best, rank)
        least = min(self._best.objective, self._history[-1][1] if self._history else math.inf)
        self._history.append((int(record["evaluations"]), least))
        if unreliability <= record["stop_at"]:
            self.stop()
        return True

    def _check_ranges(self, choices: Counts, r: Floats) -> None:
        for space, choice, value in zip(
            self.problem.blocks, choices.tolist(), r.tolist(), strict=True
        ):
            low, high = space.r_range or (-math.inf, math.inf)
            if not 0 <= choice < space.size or (space.r_range and not low <= value <= high):
                raise PluginError(
                    f"it offered choice {choice} and r = {value} for block {space.name!r}. "
                    "Keep the choice below the block's size, and r within its r_range."
                )

    def count(self, evaluations: int) -> None:
        self._record["evaluations"] += evaluations

    def prove(self, bound: float) -> None:
        self.bound = float(bound) if self.bound is None else max(self.bound, float(bound))

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)


def _precedes(rank: tuple[float, ...], other: tuple[float, ...]) -> bool:
    """The first figure that differs by more than rounding decides."""
    pairs = zip(rank, other, strict=True)
    return next((a < b for a, b in pairs if not math.isclose(a, b, rel_tol=_ROUNDING)), False)
