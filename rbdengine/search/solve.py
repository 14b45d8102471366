"""One optimizer on one diagram, with its answer checked by code that took no part in the search."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from rbdengine.cache import background
from rbdengine.cache.clock import Stopwatch
from rbdengine.diagram.aliases import ByBlock
from rbdengine.diagram.model import Diagram, Objective
from rbdengine.errors import PluginError
from rbdengine.hooks.kinds import Optimizer
from rbdengine.hooks.parameters import values_of
from rbdengine.hooks.registry import find_optimizer
from rbdengine.hooks.search import Search
from rbdengine.search.bottleneck import largest_minimized, minimize_largest
from rbdengine.search.goals import NO_BOUND, Goals
from rbdengine.search.multistart import Budget, budget_for
from rbdengine.search.problem import OUT_OF_TIME, OutOfTimeError, problem_for
from rbdengine.search.result import Result, relative_gap
from rbdengine.search.settings import DEFAULT_OPTIMIZER, POLISHER, Settings
from rbdengine.search.state import SearchState
from rbdengine.search.supervisor import Progress, Supervisor
from rbdengine.system.figures import Figures, weakest
from rbdengine.system.rules import broken_rules
from rbdengine.system.system import System, broken_limits

#: The share of the budget that is kept for `--polish`.
POLISH_SHARE = 0.1
OUTSIDE_THE_CUBE = (
    "Most of the optimizer's points lay outside the unit cube, and were moved to its faces. "
    "Give it coordinates from 0 to 1, not values of n and r."
)


_NOTHING_ASKS = (
    "Nothing asks that this design be reliable. Add --min-reliability, or --require a figure."
)


class _OnlyDesign(Optimizer):
    """Stands in for any optimizer where there is nothing to choose."""

    name = "only-design"

    def run(self, search: Search) -> None:
        blocks = search.problem.blocks
        search.offer(np.zeros(len(blocks)), [(each.r_range or (0,))[0] for each in blocks])
        search.prove(search.best.objective if search.best else math.inf)


@background.permitted()
def solve(
    diagram: Diagram,
    optimizer: Optimizer,
    settings: Settings,
    report: Callable[[Progress], None] | None = None,
) -> Result:
    if largest_minimized(diagram):
        # The threshold method is itself many searches, so none of them restarts unasked.
        settings = replace(settings, restarts=settings.restarts or 1)
        return minimize_largest(
            diagram, settings, lambda posed, step: solve(posed, optimizer, step, report)
        )
    stopwatch = Stopwatch()
    try:
        with stopwatch.timing():
            problem = problem_for(diagram, settings.time_limit or optimizer.default_time_limit)
    except OutOfTimeError:
        return Result(
            algorithm=optimizer.name,
            params=values_of(optimizer),
            seed=settings.seed,
            restarts=settings.restarts or 1,
            status="no-solution",
            **_unanswered(Figures(System(diagram))),
            evaluations=0,
            seconds=stopwatch.seconds,
            notes=(OUT_OF_TIME,),
        )
    search = SearchState(problem, settings)
    supervisor = Supervisor(search, stopwatch.seconds, report)
    restarts = settings.restarts or 1
    if problem.blocked:
        search.prove(math.inf)
        search.note(problem.blocked)
    elif all(each.size == 1 and len(set(each.r_range or ())) < 2 for each in problem.blocks):
        supervisor.run(_OnlyDesign(), Budget(1))
    else:
        budget = budget_for(problem, optimizer, settings)
        restarts = budget.starts
        _spend(budget, supervisor, optimizer, settings.polish)
    answer = _unanswered(problem.goals.figures) | _checked_answer(search, settings.gap)
    if supervisor.timed_out and answer["status"] not in ("optimal", "infeasible"):
        search.note("The time limit ended the search, so the same seed may not stop at this point.")
    return Result(
        algorithm=optimizer.name,
        params=values_of(optimizer),
        seed=settings.seed,
        restarts=restarts,
        evaluations=search.evaluations,
        seconds=supervisor.seconds,
        history=tuple((at, problem.goals.shown(each)) for at, each in search.history),
        notes=tuple(search.notes),
        interrupted=supervisor.interrupted,
        **answer,
    )


def prove(
    diagram: Diagram, settings: Settings, report: Callable[[Progress], None] | None = None
) -> Result:
    """The exact solver's answer to a question that the engine itself has. Ctrl-C propagates."""
    result = solve(diagram, find_optimizer(DEFAULT_OPTIMIZER)(), settings, report)
    if result.interrupted:
        raise KeyboardInterrupt
    return result


def _spend(budget: Budget, supervisor: Supervisor, optimizer: Optimizer, polish: bool) -> None:
    evals, seconds, starts = budget
    share = 1 - POLISH_SHARE
    if polish:
        budget = Budget(
            evals and max(math.ceil(evals * share), starts), seconds and seconds * share, starts
        )
    made = supervisor.run(optimizer, budget)
    if made < starts and supervisor.search.best:
        supervisor.search.note(f"The search ended after {made:,} of its {starts:,} starts.")
    if polish and not (supervisor.interrupted or supervisor.search.reached_target):
        supervisor.run(find_optimizer(POLISHER)(), Budget(evals, seconds))


def _unanswered(figures: Figures) -> dict[str, Any]:
    """The fields of a result that say what was asked."""
    objective = figures.system.diagram.objective or Objective("", 0.0)
    return {
        "measure": figures.system.measure,
        "minimized": objective.minimize or None,
        "maximized": objective.maximize or None,
        "figures": {name: figures.blank(name) for name in figures.names()},
    }


def _checked_answer(search: SearchState, wanted_gap: float) -> dict[str, Any]:
    """The fields of a result that describe its design."""
    problem, best = search.problem, search.best
    system, goals = problem.system, problem.goals
    if best is None:
        if search.strays:
            search.note(OUTSIDE_THE_CUBE)
        if goals.refusal:
            search.note(goals.refusal)
        return {"status": "infeasible" if _sound_bound(search) == math.inf else "no-solution"}
    design = ByBlock.of(system.diagram.design_blocks(), problem.design(best.choices, best.r))
    usage = system.usage(design)
    unreliability, reliability = system.probabilities(design)
    asked = goals.read(design, unreliability)
    bound = _sound_bound(search)
    if problem.minimize is None and not goals.is_reliable_enough(unreliability, reliability):
        is_hopeless = bound is not None and not goals.is_reliable_enough(bound, 1 - bound)
        return {"status": "infeasible" if is_hopeless else "no-solution"}
    objective = goals.value(design, unreliability, asked)
    faults = broken_limits(usage) + broken_rules(system.diagram, design)
    faults += goals.figures.unmet(design, unreliability, asked)
    if not goals.is_reliable_enough(unreliability, reliability):
        faults.append(f"unreliability {unreliability!r}")
    if faults or objective is None:
        reasons = "; ".join(faults) or str(goals.refusal).rstrip(".")
        search.note(f"The best design failed the final check and is withheld: {reasons}.")
        return {"status": "no-solution"}
    if goals.ignores_reliability:
        search.note(_NOTHING_ASKS)
    scaled = goals.scaled(objective, unreliability)
    goals.require_agreement(scaled, best.objective)
    bound = _shown_bound(goals, bound, scaled, objective)
    gap = None if bound is None else relative_gap(goals.sign * objective, goals.sign * bound)
    return {
        "status": "optimal" if gap is not None and gap <= wanted_gap else "feasible",
        "design": design,
        "reliability": reliability,
        "unreliability": unreliability,
        "constraints": usage,
        "figures": {
            name: asked.get(name) or goals.figures.read(name, design, unreliability)
            for name in goals.figures.names()
        },
        "method": weakest(
            [system.accuracy(design).method, *(each.method for each in asked.values())]
        ),
        "objective": objective,
        "bound": bound,
        "gap": gap,
    }


def _sound_bound(search: SearchState) -> float | None:
    """What the optimizer has proved, as far as that holds of every design, and exactly."""
    problem, bound = search.problem, search.bound
    if bound is None:
        return None
    # The tables are exact where they rule out every design.
    if doubt := problem.doubt or (not problem.blocked and problem.goals.doubt):
        search.note(doubt)
        return None
    if problem.unlisted_bound < bound and not problem.blocked:
        search.note(problem.unlisted_doubt)
        return problem.unlisted_bound if problem.unlisted_bound > NO_BOUND else None
    return bound


def _shown_bound(goals: Goals, bound: float | None, scaled: float, value: float) -> float | None:
    """A bound on the tables' scale as one on the objective, which is `value`, or there `scaled`."""
    if bound is None:
        return None
    if bound > scaled + 1e-9 * (abs(scaled) + abs(goals.constant)) + 1e-300:
        raise PluginError(
            f"The optimizer claims that no design is below {bound!r}, but found one at "
            f"{scaled!r}. Its bound is wrong; please report this to its authors."
        )
    if bound >= scaled:
        return value
    if bound <= NO_BOUND / 2:
        return None
    return goals.sign * min(goals.sign * goals.shown(bound), goals.sign * value)
