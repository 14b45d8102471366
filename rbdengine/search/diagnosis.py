"""Why there is no design: which limit blocks the request, and what could be reached instead."""

import dataclasses
from collections.abc import Iterator
from functools import lru_cache

from rbdengine.diagram.goals import with_limits
from rbdengine.diagram.model import Choice, Design, Diagram, FrozenMap, Objective
from rbdengine.errors import InputError, TooLargeError
from rbdengine.hooks.registry import Registry, registry
from rbdengine.search.goals import Goals
from rbdengine.search.problem import OUT_OF_TIME, problem_for
from rbdengine.search.result import Result
from rbdengine.search.settings import Settings, with_limit
from rbdengine.search.solve import OUTSIDE_THE_CUBE, prove
from rbdengine.system.measures import measure_named
from rbdengine.system.resources import distinct, rounded_up

_SECONDS_A_QUESTION = 3.0
_NOT_TOGETHER = "No design meets all of the requirements together."
#: The units that are added to each block, in turn, and the relative gain that counts as one.
_EXTRA_UNITS, _LEAST_GAIN = (1, 4, 16, 64, 256, 1024), 1e-6


def diagnosed(diagram: Diagram, result: Result) -> Result:
    """A result without a design, with the reasons in its notes; `infeasible` if that is proved."""
    if OUT_OF_TIME in result.notes or problem_for(diagram).blocked:
        return result
    infeasible, notes = _diagnosis(diagram, result.status == "infeasible", registry())
    if OUTSIDE_THE_CUBE in result.notes and not infeasible:
        return result
    status = "infeasible" if infeasible else result.status
    return dataclasses.replace(result, status=status, notes=result.notes + notes)


# A study may end thousands of runs on one diagram without a design.
@lru_cache(maxsize=32)
def _diagnosis(diagram: Diagram, proved: bool, _plugins: Registry) -> tuple[bool, tuple[str, ...]]:
    answer = None if proved else _ask(diagram, gap=1.0)
    if proved or (answer and answer.status == "infeasible"):
        return True, tuple(_obstacles(diagram))
    if answer and answer.design:
        return False, ("A feasible design exists. Give the search more evaluations, or use exact.",)
    return False, ()


def _obstacles(diagram: Diagram) -> Iterator[str]:
    wanted = diagram.objective.min_reliability if diagram.objective else 0.0
    best = _ask(dataclasses.replace(diagram, objective=None)) if wanted else None
    if best and best.design:
        goal = f"{measure_named(best.measure).success} {wanted}"
        yield f"No design reaches {goal}. The most {_reached(best)} is {_reliability(best)}."
    else:
        yield from list(_out_of_reach(diagram, wanted)) or [_NOT_TOGETHER]
    limited = [each for each in diagram.constraints if each.max is not None]
    found_way = False
    for constraint in limited:
        lifted = with_limit(diagram, constraint.name, None)
        cheapest = _ask(dataclasses.replace(lifted, objective=Objective(constraint.name, wanted)))
        if cheapest and cheapest.objective is not None and constraint.max is not None:
            needed, limit = rounded_up(cheapest.objective), f"{constraint.max:.12g}"
            yield f"The limit on {constraint.name} blocks it: {needed} would do, and it is {limit}."
            found_way = True
    for constraint in (each for each in diagram.constraints if each.min is not None):
        freed = dataclasses.replace(constraint, min=None)
        others = tuple(freed if each is constraint else each for each in diagram.constraints)
        if (
            answer := _ask(dataclasses.replace(diagram, constraints=others), 1.0)
        ) and answer.design:
            yield (
                f"The lower limit of {constraint.min:.12g} on {constraint.name} blocks it: "
                "without that there is a design."
            )
            found_way = True
    if found_way:
        return
    measured = tuple(dataclasses.replace(each, max=None, min=None) for each in diagram.constraints)
    unlimited = _ask(
        dataclasses.replace(diagram, objective=None, requirements=(), constraints=measured)
    )
    goals = problem_for(diagram).goals
    is_best = unlimited is not None and unlimited.status == "optimal"
    if unlimited and is_best and not goals.is_reliable_enough(*_chances(unlimited)):
        assert unlimited.design is not None
        yield (
            "The blocks' own ranges block it: with no limits the most is "
            f"{_reliability(unlimited)}. {_remedy(goals, unlimited.design)}"
        )
    elif len(limited) > 1:
        yield f"Raise more than one of the limits on {', '.join(each.name for each in limited)}."


def _out_of_reach(diagram: Diagram, min_reliability: float) -> Iterator[str]:
    """Each requirement on a figure without which there is a design, and how near one comes."""
    for name, least, most in diagram.requirements:
        sides = (
            ("min", least, "at least", "most", Objective("", min_reliability, name)),
            ("max", most, "at most", "least", Objective(name, min_reliability)),
        )
        for side, limit, relation, extreme, objective in sides:
            if limit is None:
                continue
            lifted = with_limits(diagram, name, **{side: None})
            nearest = _ask(dataclasses.replace(lifted, objective=objective))
            if nearest and nearest.objective is not None:
                value, shown_limit = distinct(nearest.objective, limit)
                reading = nearest.figures.get(name)
                unit = f" {reading.unit}".rstrip() if reading else ""
                yield (
                    f"No design has {name} of {relation} {shown_limit}{unit}. "
                    f"The {extreme} {_reached(nearest)} is {value}{unit}."
                )


def _remedy(goals: Goals, design: Design) -> str:
    """What could help the most reliable design. More units are advised only if they can."""
    system = goals.system
    has_free_r = any(x.r_range and x.r_range[1] < 1 for x in system.diagram.design_blocks())
    if _more_units_help(goals, design):
        return f"Raise {'n_max or r_max' if has_free_r else 'n_max'}, or change the wiring."
    reasons = {
        reason: model.block.name
        for model in reversed(system.blocks)
        for alternative, _, _ in model.groups(design)
        if (reason := alternative.strategy.model.limit_of_spares())
    }
    causes = [f"In block {name!r}, {reason}." for reason, name in reasons.items()]
    better = "Raise r_max" if has_free_r else "Use more reliable units"
    return " ".join(["More units would not reach it.", *causes, f"{better}, or change the wiring."])


def _more_units_help(goals: Goals, design: Design) -> bool:
    """False once ever more units in every block have stopped gaining, short of the requirement."""
    failure, success = goals.system.probabilities(design)
    for extra in _EXTRA_UNITS:
        larger = {name: _with_more(choice, extra) for name, choice in design.items()}
        try:
            chances = goals.system.probabilities(larger)
        except (InputError, TooLargeError):
            break
        if goals.is_reliable_enough(*chances):
            break
        gains = chances[0] < failure * (1 - _LEAST_GAIN) or chances[1] > success * (1 + _LEAST_GAIN)
        if not gains and chances[1] > 0:
            return False
        failure, success = chances
    return True


def _with_more(choice: Choice, extra: int) -> Choice:
    if not choice.n:
        return choice
    if choice.units is None:
        return dataclasses.replace(choice, n=choice.n + extra)
    units = {name: count + extra for name, count in choice.units.items() if count}
    return dataclasses.replace(choice, n=sum(units.values()), units=FrozenMap(units))


def _chances(result: Result) -> tuple[float, float]:
    return result.unreliability or 0.0, result.reliability or 0.0


def _reached(result: Result) -> str:
    return "that can be reached" if result.status == "optimal" else "found"


def _reliability(result: Result) -> str:
    failure = measure_named(result.measure).failure
    return f"{result.reliability:.10g} ({failure} {result.unreliability:.4g})"


def _ask(diagram: Diagram, gap: float = 1e-6) -> Result | None:
    """A variant's answer; `None` when the variant is no proper problem, having lost its bounds."""
    try:
        return prove(diagram, Settings(time_limit=_SECONDS_A_QUESTION, gap=gap))
    except (InputError, TooLargeError):
        return None
