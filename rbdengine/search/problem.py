"""A diagram as an optimization problem."""

import math
import threading
from collections import OrderedDict
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextvars import copy_context
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from rbdengine.cache.clock import current_stopwatch, untimed
from rbdengine.diagram.model import Choice, Diagram
from rbdengine.expressions.term import Floats
from rbdengine.hooks.registry import Registry, plugins_held, registry
from rbdengine.hooks.search import Search
from rbdengine.kernels.evaluator import EVALUATOR
from rbdengine.kernels.layout import Model, lay_out
from rbdengine.search.candidates import Candidates
from rbdengine.search.choices import list_choices
from rbdengine.search.goals import NO_BOUND, Goals, Judgement, excess
from rbdengine.structure.function import Structure
from rbdengine.system.resources import (
    TOLERANCE,
    allowance,
    allowed_unreliability,
    combined,
    rounded_up,
)
from rbdengine.system.space import Counts
from rbdengine.system.system import System, mean

# Kernels round differently from the final check, so they use only a part of its tolerance.
_KERNEL_TOLERANCE = TOLERANCE / 10
_RECENT_PROBLEMS = 32
_REMEMBERED_DESIGNS = 50_000
#: The structure function may overrun a time limit by this, for the sake of a first design.
_GRACE_SECONDS, _POLL_SECONDS = 0.5, 0.05
OUT_OF_TIME = (
    "The time limit passed while the blocks' choices were being listed, or the structure function "
    "was being found. Raise it, or narrow the ranges of n."
)


class OutOfTimeError(Exception):
    """The time limit passed before the problem was ready."""


class Problem:
    """Choose for each of `blocks` so that the summed uses stay within `limits`.

    The objective is the unreliability or, where `minimize` is set, the use of that resource with
    the unreliability at most `max_unreliability`. A product is the sum of its factors' logarithms,
    and a lower limit is one more resource, with its uses negated.

    `search.goals` says how figures become such rows.

    The unreliability is the mean, by `weights`, of that at each instant. There is one instant,
    except under proof tests.
    """

    @plugins_held()
    def __init__(self, diagram: Diagram, check_time: Callable[[], None] = lambda: None) -> None:
        self.diagram = diagram
        #: The plain evaluator, which re-checks each answer.
        self.system = System(diagram)
        self.weights = self.system.instants[1]
        #: How the objective and the requirements became rows, and the way back.
        self.goals = goals = Goals(self.system)
        self._rows = goals.rows
        #: The resources that have a limit or are minimized.
        self.resources = tuple(each.name for each in self._rows)
        self.minimize = goals.minimize
        #: The objective is the use of `minimize`, plus this times the unreliability.
        self.price = goals.price
        #: Whether the tables only bound a design from below. `Search.offer` then finds its true
        #: objective, and may refuse it, so no design may be dropped for another's sake.
        self.is_relaxed = goals.is_relaxed
        #: False if they do not even do that, and only guide the search.
        self.is_bounded = goals.is_bounded
        #: The requirement itself, for where it is so small that one minus it has lost its digits.
        self.min_reliability = goals.objective.min_reliability
        #: Both include the tolerance, and are infinite where there is no limit.
        self.limits, self.max_unreliability = self._limits(TOLERANCE)
        #: The same without the tolerance: where a continuous design should stop.
        self.nominal_limits, self.nominal_unreliability = self._limits(0.0)
        self.is_product = tuple(each.is_product for each in self._rows)
        #: Why no design can be feasible, when a single limit shows it.
        self.blocked: str | None = None
        if goals.ceiling < 0:
            self.blocked = "Not even a system that never fails would meet the requirements."
        candidates = [
            Candidates(goals.tabled, each, self._rows, keeps_all=self.is_relaxed)
            for each in goals.tabled.blocks
        ]
        room = self._narrow(candidates, check_time)
        self.blocks = tuple(
            list_choices(each, left, check_time)
            for each, left in zip(candidates, room, strict=True)
        )
        #: Why a proof over `blocks` would not cover every design, if it would not.
        self.doubt = next((each.doubt for each in candidates if each.doubt), None)
        #: No design that the lists leave out, and that could be the best, has a lower objective.
        self.unlisted_bound, self.unlisted_doubt = self._unlisted(candidates)
        if goals.is_formless and self.blocks:
            use = self.blocks[0].use.copy()
            use[:, self.minimize] = NO_BOUND
            self.blocks = (replace(self.blocks[0], use=use), *self.blocks[1:])
        self._judged: dict[bytes, tuple[Judgement, Floats]] = {}

    @property
    def structure(self) -> Structure:
        return self.system.structure

    def _limits(self, tolerance: float) -> tuple[Floats, float]:
        limits = np.array([each.limit(tolerance) for each in self._rows])
        if not self._limits_unreliability:
            return limits, math.inf
        ceiling = max(self.goals.ceiling, 0.0) * (1 + tolerance - TOLERANCE)
        return limits, min(allowed_unreliability(self.min_reliability, tolerance), ceiling)

    @property
    def _limits_unreliability(self) -> bool:
        """Where that is minimized anyway, a limit on it is left to the final check."""
        return self.minimize is not None or (self.is_relaxed and self.goals.limits_unreliability)

    def _unlisted(self, candidates: list[Candidates]) -> tuple[float, str]:
        """In a relaxed problem, more units may gain even where the tables show nothing."""
        bound, doubt, row = math.inf, "", self.minimize
        is_bounded = row is not None and not self.goals.is_formless
        is_bounded &= not any(each.r_range for each in self.blocks)
        for each, space in zip(candidates, self.blocks, strict=True):
            if each.least_dropped is None:
                continue
            least = NO_BOUND
            if row is not None and is_bounded and not self._rows[row].is_lower:
                others = sum(x.use[:, row].min() for x in self.blocks if x is not space)
                least = self.natural_objective(float(each.least_dropped[row] + others))
            if least < bound:
                bound = least
                doubt = (
                    f"Block {space.name!r} was tried with up to {space.n.max():,} units, and more "
                    "might do better. Give it n_max for a proof."
                )
        return bound, doubt

    def _narrow(self, candidates: list[Candidates], check_time: Callable[[], None]) -> Floats:
        """Shorten each block's lists of counts, and say what it may use of each resource."""
        room = np.empty((len(candidates), len(self._rows)))
        # Resources that do not depend on r go first: they cheaply shorten the lists for the rest.
        order = sorted(
            range(len(self._rows)),
            key=lambda j: (self._rows[j].is_lower, any(x.varies_with_r(j) for x in candidates)),
        )
        # So small a gain is lost in the tolerance, whatever the number of blocks.
        scale = min(self.max_unreliability, self.min_reliability or 1.0)
        negligible = None if self.minimize is None else scale * 1e-18 / max(self.price, 1.0)
        while True:
            for resource in order:
                check_time()
                room[:, resource] = self._share_out(resource, candidates)
            most = np.array(
                [
                    [each.most_use(j) if row.is_lower else 0.0 for j, row in enumerate(self._rows)]
                    for each in candidates
                ]
            ).reshape(room.shape)
            wanted = self.limits - (most.sum(axis=0) - most)
            if self.minimize is not None and self._rows[self.minimize].is_lower:
                wanted[:, self.minimize] = -np.inf  # Of what is maximized, no amount is enough.
            closed = []
            for each, share in zip(candidates, wanted, strict=True):
                check_time()
                closed.append(each.close(negligible, share))
            if all(closed):
                return room

    def _share_out(self, resource: int, candidates: list[Candidates]) -> Floats:
        """What each block may use while the others use their least; narrows the lists to that."""
        limit = self.limits[resource]
        sampled = least = [each.least_use(resource, proved=False) for each in candidates]
        matters = sum(least) > limit or any(each.takes_room for each in candidates)
        if matters and math.isfinite(limit):
            least = [
                each.least_use(resource, proved=True) if each.varies_with_r(resource) else known
                for each, known in zip(candidates, sampled, strict=True)
            ]
        if -math.inf in least or limit == math.inf:
            return np.full(len(candidates), np.inf)
        total = combined(least)
        if total > limit:
            self._block(resource, sum(sampled))
            room = np.full(len(candidates), -np.inf)
        else:
            rounding = 1e-15 * (abs(limit) + sum(map(abs, least)))
            room = limit - total + np.array(least) + rounding
        for each, left in zip(candidates, room, strict=True):
            if each.takes_room:
                each.narrow(resource, left)
        return room

    def _block(self, resource: int, least: float) -> None:
        row = self._rows[resource]
        name, limit = row.constraint.name, f"{row.bound:.12g}"
        if row.is_lower:
            reason = f"No design within the other limits has as much {name} as {limit}."
        elif row.constraint.combine == "max":
            reason = f"Some block needs more {name} than {limit}, however it is built."
        else:
            needed = rounded_up(row.natural(least) + row.constant)
            reason = f"Even the smallest design needs {name} {needed}, and the limit is {limit}."
        self.blocked = self.blocked or reason

    def natural_objective(self, additive: float) -> float:
        """A sum of the minimized row as an incumbent's objective: a product is no logarithm."""
        if self.minimize is not None and self.is_product[self.minimize]:
            return self._rows[self.minimize].natural(additive)
        return additive

    def is_reliable_enough(self, unreliability: float, reliability: float) -> bool:
        if not self._limits_unreliability:
            return True
        return self.goals.is_reliable_enough(unreliability, reliability)

    @property
    def own_solvers(self) -> list[Callable[[Search], bool]]:
        """The proofs that the system's model and the goals' figures bring. Each may decline."""
        figures = self.goals.figures
        plugins = (self.system.joint, *(figures[name] for name in figures.goals))
        return [each.solve for each in plugins if each is not None and hasattr(each, "solve")]

    def judged(self, choices: Counts, r: Floats, in_full: bool = False) -> tuple[Judgement, Floats]:
        """The truth about a design of a relaxed problem, and its uses. Each is found once.

        A design that the tables already rule out keeps their values, unless it is `in_full`.
        """
        is_free = [bool(space.r_range) for space in self.blocks]
        key = choices.tobytes() + r[is_free].tobytes() + bytes(in_full)
        if (known := self._judged.get(key)) is not None:
            return known
        unreliability, reliability, totals = self.outcome(choices, r)
        tabled = self.tabled_objective(unreliability, totals)
        pairs = zip(totals, self.limits, strict=True)
        violation = sum(excess(used, limit) for used, limit in pairs if used > limit)
        if self.goals.is_bounded and not self.is_reliable_enough(unreliability, reliability):
            violation += excess(unreliability, self.max_unreliability)
        judgement = Judgement(unreliability, reliability, tabled, violation)
        if not violation or in_full:
            judgement = self.goals.judge(self.system.complete(self.design(choices, r)), tabled)
            judgement = judgement._replace(violation=max(judgement.violation, violation))
        if len(self._judged) >= _REMEMBERED_DESIGNS:
            self._judged.clear()
        known = self._judged[key] = judgement, np.array(totals)
        return known

    def tabled_objective(self, unreliability: float, uses: list[float]) -> float:
        """On the additive scale."""
        if self.minimize is None:
            return unreliability
        return uses[self.minimize] + self.price * unreliability

    def design(self, choices: Counts, r: Floats) -> dict[str, Choice]:
        """The design that gives each block this choice, and this r where that is free."""
        return {
            name: chosen
            for space, choice, value in zip(self.blocks, choices, r, strict=True)
            for name, chosen in space.design(choice, value).items()
        }

    def outcome(self, choices: ArrayLike, r: Floats) -> tuple[float, float, list[float]]:
        """The unreliability, reliability and uses of one design, from the tables."""
        failure, success = np.empty((2, len(self.blocks), len(self.weights)))
        use = np.empty((len(self.blocks), len(self.resources)))
        for index, (space, choice) in enumerate(zip(self.blocks, np.asarray(choices), strict=True)):
            if space.pieces:
                failure[index], use[index] = space.at(choice, r[index])
                success[index] = 1 - failure[index]
            else:
                failure[index], success[index] = space.failures[choice], space.successes[choice]
                use[index] = space.use[choice]
        if len(self.weights) == 1:
            failure, success = failure[:, 0], success[:, 0]
        unreliability, reliability = self.structure.probabilities(failure, success)
        totals = [combined(column) for column in use.T.tolist()]
        return mean(unreliability, self.weights), mean(reliability, self.weights), totals

    @cached_property
    def layout(self) -> Model:
        """The problem as the arrays and function addresses that compiled code reads."""
        circuit = self.structure.circuit
        limits, requirement = self._limits(_KERNEL_TOLERANCE)
        if 0 < self.min_reliability < 0.5 and self.goals.ceiling >= 1 - self.min_reliability:
            requirement = allowance(-self.min_reliability, _KERNEL_TOLERANCE)
        with untimed():
            EVALUATOR.compile_meanwhile()
            return lay_out(self.blocks, circuit, self.weights, limits, requirement, self.minimize)


_recent: OrderedDict[tuple[Diagram, Registry], Problem] = OrderedDict()


def problem_for(diagram: Diagram, time_limit: float | None = None) -> Problem:
    """The problem of a diagram, kept for the many runs of a study.

    Raises `OutOfTimeError` once the running stopwatch passes `time_limit`.
    """
    stopwatch = current_stopwatch()

    def check_time() -> None:
        # A short list is always finished, for the sake of a first design.
        if time_limit and stopwatch and stopwatch.seconds > max(time_limit, 0.25):
            raise OutOfTimeError

    key = diagram, registry()
    known = _recent.pop(key, None)
    problem = _recent[key] = known or Problem(diagram, check_time)
    if len(_recent) > _RECENT_PROBLEMS:
        _recent.popitem(last=False)
    if time_limit and stopwatch and not problem.blocked:
        _find_circuit(problem.structure, lambda: stopwatch.seconds > time_limit + _GRACE_SECONDS)
    return problem


def _find_circuit(structure: Structure, is_late: Callable[[], bool]) -> None:
    """Decision diagrams are built where no clock is seen, so in a thread that can be left behind.

    If it is, it still finishes, and a later search in this process finds the circuit ready.
    """
    if "circuit" in vars(structure):
        return
    found: Future[object] = Future()

    def find() -> None:
        try:
            found.set_result(structure.circuit)
        except Exception as error:
            found.set_exception(error)

    threading.Thread(target=copy_context().run, args=(find,), daemon=True).start()
    while not wait([found], _POLL_SECONDS).done:
        if is_late():
            raise OutOfTimeError
    found.result()
