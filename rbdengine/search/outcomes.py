"""A point's objective and constraints apart, where a score folds them into one number."""

import math

import numpy as np

from rbdengine.diagram.goals import is_resource
from rbdengine.expressions.term import Floats
from rbdengine.hooks.search import Outcomes
from rbdengine.kernels.figures import FIRST_USE, RELIABILITY, SCORE, UNRELIABILITY
from rbdengine.search.problem import Problem
from rbdengine.system.resources import allowed_unreliability


def constraint_names(problem: Problem) -> tuple[str, ...]:
    limits = zip(problem.resources, problem.limits, strict=True)
    names = tuple(name for name, limit in limits if limit < math.inf)
    if problem.is_relaxed:
        return (*names, "requirements")
    if problem.minimize is not None or problem.goals.limits_unreliability:
        return (*names, "min_reliability")
    return names


def outcomes_from(problem: Problem, figures: Floats) -> Outcomes:
    """Feasibility is judged against the evaluator's own limits, which the final check allows."""
    unreliability, reliability = figures[UNRELIABILITY], figures[RELIABILITY]
    limits, sums = problem.layout.tables["limits"], figures[FIRST_USE:]
    limited = np.flatnonzero(problem.limits < math.inf)
    excess = sums[limited] - limits[limited, None]
    scaled = unreliability
    if problem.minimize is not None:
        scaled = sums[problem.minimize]
        if problem.price:
            scaled = scaled + problem.price * unreliability
        shortfall = (-reliability if limits[-1] < 0 else unreliability) - limits[-1]
        excess = np.vstack((excess, shortfall))
    elif problem.goals.limits_unreliability:
        most = min(allowed_unreliability(problem.min_reliability), problem.goals.ceiling)
        excess = np.vstack((excess, unreliability - most))
    feasible = (excess <= 0).all(axis=0) & (figures[SCORE] < math.inf)
    objective, uses = objective_of(problem, scaled), natural_uses(problem, sums)
    return Outcomes(objective, excess.T, feasible, unreliability, reliability, uses)


def objective_of(problem: Problem, additive: Floats) -> Floats:
    """The unreliability; or the resource or figure, which is negated if it is maximized."""
    if problem.minimize is not None and problem.is_product[problem.minimize]:
        return _exp(additive)
    goals = problem.goals
    return additive + goals.sign * goals.constant if goals.constant else additive


def natural_uses(problem: Problem, sums: Floats) -> dict[str, Floats]:
    return {
        row.name: _exp(total) if row.is_product else total
        for row, total in zip(problem.goals.rows, sums, strict=True)
        if is_resource(problem.diagram, row.name) and row.constraint.combine != "max"
    }


def _exp(logarithms: Floats) -> Floats:
    with np.errstate(over="ignore"):
        return np.exp(logarithms)


def one_point(outcomes: Outcomes) -> Outcomes:
    """The outcomes of a single row, without the axis of points."""
    uses = {name: each[0] for name, each in outcomes.uses.items()}
    objective, constraints, feasible, unreliability, reliability = (x[0] for x in outcomes[:5])
    return Outcomes(objective, constraints, feasible, unreliability, reliability, uses)
