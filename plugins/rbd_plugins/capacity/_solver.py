"""The proof of a best sizing, by the solver for means over scenarios.

The output of stages in series reaches a level if each stage does. So the unreliability is a mean
over the levels of the demand of a series system, and the shortfall is one over all levels of
output. Each stage becomes one block of such a system.
"""

import math
from types import SimpleNamespace
from typing import Any

import numpy as np

from rbd_plugins.capacity._goals import goals_of
from rbd_plugins.capacity._plant import Plant
from rbd_plugins.capacity._stages import Stage, stages_of
from rbd_plugins.optimizers._allocation.scenarios.solver import improve
from rbdengine.plugin import Floats, Module, Search, TooLargeError

_ROUNDING = 1e-12


def solve(plant: Plant, search: Search) -> bool:
    problem = search.problem
    has_plain_blocks = not any(x.r_range or x.model.block.follows for x in problem.blocks)
    if len(problem.weights) > 1 or not has_plain_blocks:
        return False
    if problem.goals.is_formless and not goals_of(plant.system).line:
        return False
    try:
        stages = stages_of(plant, search, goals_of(plant.system).is_monotone)
    except TooLargeError:
        return False
    with np.errstate(all="ignore"):
        staged = _Staged(plant, search, stages)
        bound = improve(staged) if staged.is_possible else math.inf  # type: ignore[arg-type]
    assert bound is not None
    search.prove(staged.outer(bound))
    return True


def _scenarios(plant: Plant, stages: list[Stage]) -> tuple[Floats, Floats, Floats]:
    """Levels of output, and the weight of falling short of each in the two means."""
    scale = plant.scale
    levels = np.unique(np.concatenate([[0, scale.peak], *(each.values for each in stages)]))
    # An output that falls short of a demand also falls short of the next output there can be.
    places = np.searchsorted(levels, scale.demands)
    chances = np.bincount(places, scale.weights, len(levels)).astype(float)
    partly = scale.weights * (scale.demands - levels[np.maximum(places - 1, 0)])
    above = np.append(chances[:0:-1].cumsum()[::-1], 0)
    amounts = above * np.diff(levels, prepend=0) + np.bincount(places, partly, len(levels))
    return levels, chances, amounts / amounts.sum()


class _Staged:
    """A `Search` over stages, which hands each design on to the real one."""

    def __init__(self, plant: Plant, search: Search, stages: list[Stage]) -> None:
        self._search, real, goals = search, search.problem, goals_of(plant.system)
        self.gap, self.count = search.gap, search.count
        levels, chances, amounts = _scenarios(plant, stages)
        means = (chances, real.max_unreliability), (amounts, goals.most_shortfall)
        limited = [(weights, most) for weights, most in means if most < 1]
        #: The real objective is the first of these, plus the second times the one here.
        self._line, minimize, price = (0.0, 1.0), real.minimize, real.price + goals.price
        if goals.line:
            self._line = real.goals.sign * goals.line[0], abs(goals.line[1])
            weights, minimize = amounts, None
        elif price and real.price and goals.price:
            weights = (real.price * chances + goals.price * amounts) / price
        elif price or minimize is None:
            weights = amounts if goals.price else chances
        else:
            weights = limited[0][0] if limited else chances
        counted = levels[weights + sum(each for each, _ in limited) > 0]
        self._stages = []
        for stage in stages:
            use = stage.use.copy()
            if goals.line:  # The row of an objective without a form holds no use.
                use[:, real.minimize] = 0
            fits = np.isfinite(use).all(axis=1)
            for each, most in limited:
                fits &= stage.below(levels) @ each <= most * (1 + _ROUNDING)
            kept = stage._replace(use=use).take(fits)
            self._stages.append(kept.undominated(counted) if goals.is_monotone else kept)
        self.is_possible = all(len(each.use) for each in self._stages)
        blocks = [
            SimpleNamespace(
                r_range=None, size=len(x.use), use=x.use, failures=x.below(levels[weights > 0])
            )
            for x in self._stages
        ]
        series = Module("series", parts=tuple(Module("block", at) for at in range(len(blocks))))
        self.problem = SimpleNamespace(
            blocks=blocks,
            structure=SimpleNamespace(modules=series, circuit=SimpleNamespace(target=())),
            weights=weights[weights > 0],
            limits=real.limits,
            minimize=minimize,
            price=price,
            max_unreliability=next((most for x, most in limited if x is weights), math.inf),
            is_relaxed=goals.has_more or any(each is not weights for each, _ in limited),
            is_product=real.is_product,
            natural_objective=float if minimize is None else real.natural_objective,
        )

    @property
    def running(self) -> bool:
        return self._search.running

    @property
    def remaining(self) -> int:
        return self._search.remaining

    @property
    def best(self) -> Any:
        best, (start, slope) = self._search.best, self._line
        return best and best._replace(objective=(best.objective - start) / slope)

    def offer(self, rows: Any, r: Any) -> bool:
        choices = np.zeros(len(self._search.problem.blocks), dtype=np.int64)
        for stage, row in zip(self._stages, rows, strict=True):
            choices[stage.blocks] = stage.choices[row]
        return self._search.offer(choices)

    def outer(self, bound: float) -> float:
        """A bound on the scale of the real search."""
        if self._search.best and bound >= self.best.objective:
            return self._search.best.objective
        return self._line[0] + self._line[1] * bound
