"""The unreliability of one design under many draws at once.

A block depends on few numbers. Where its unit is a bare hazard or probability, its formula takes
them as arrays. Any other block with one or two is tabulated and interpolated, which is checked.
"""

import itertools
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from rbd_plugins.uncertainty._inputs import CALENDAR_KEYS, HAZARD, Inputs, units_of
from rbdengine.plugin import Floats, UncertainNumber, quiet_system, untimed

#: The scores of a table reach this far, in so many steps by the count of its numbers.
_REACH, _STEPS = 6.2, {1: 49, 2: 21}
#: The most by which a table may miss the log odds, at so many trials.
_TOLERANCE, _TRIALS = 1e-3, 12

#: From scores by number and sample, to failure and success by sample and instant.
Curve = Callable[[Floats], tuple[Floats, Floats]]


class Response:
    def __init__(self, system: Any, design: Any, inputs: Inputs) -> None:
        self._system, self._inputs = system, inputs
        #: Without the r that a design only shows, which would take the place of the drawn one.
        self.design = {name: replace(each, r=None) for name, each in design.items()}
        for model in system.blocks:
            if any(given for _, _, given in model.groups(design)):
                self.design[model.block.name] = design[model.block.name]
        moves_instants = any(
            key in CALENDAR_KEYS
            for block in system.diagram.blocks
            for each in units_of(block)
            for key, _ in inputs.of_unit(*each)
        )
        #: Each draw takes a `System` of its own.
        self.is_slow = inputs.needs_reading or system.joint is not None or moves_instants
        self.is_interpolated = False
        self._curves: dict[int, tuple[list[UncertainNumber], Curve]] = {}
        for at, model in enumerate(() if self.is_slow else system.blocks):
            used = {each.component.name for each, _, _ in model.groups(design)}
            block = replace(
                model.block, components=tuple(x for x in model.block.components if x.name in used)
            )
            pairs = [pair for each in units_of(block) for pair in inputs.of_unit(*each)]
            if numbers := list(dict.fromkeys(number for _, number in pairs)):
                curve = self._by_arrays(model, pairs) or self._by_table(block, numbers)
                self.is_slow |= curve is None
                self._curves[at] = numbers, curve  # type: ignore[assignment]
        self._nominal = None if self.is_slow else system.block_instants(design)

    def system_at(self, draws: Floats) -> Any:
        return quiet_system(self._inputs.diagram_at(draws))

    def __call__(self, draws: Floats) -> Floats:
        """`draws` are by name and sample."""
        if self._nominal is None:
            return np.array(
                [self.system_at(each).probabilities(self.design)[0] for each in draws.T]
            )
        count, weights = draws.shape[1], self._system.instants.weights
        failure, success = (each[:, None].repeat(count, axis=1) for each in self._nominal)
        for at, (numbers, curve) in self._curves.items():
            scores = np.array([self._inputs.scores(each, draws) for each in numbers])
            failure[at], success[at] = curve(scores)
        tables = (each.reshape(len(each), -1) for each in (failure, success))
        found = self._system.structure.probabilities(*tables)[0]
        return np.asarray(np.minimum(np.reshape(found, (count, -1)) @ weights, 1.0))

    def _by_arrays(self, model: Any, pairs: list[tuple[str, UncertainNumber]]) -> Curve | None:
        (alternative, n, given), *others = model.groups(self.design)
        component, when = alternative.component, self._system.instants.when
        keys = {key for key, _ in pairs}
        if others or given or alternative.unit_models or alternative.strategy.failure is None:
            return None
        if component.diagram or np.ndim(when.values) or not keys <= {HAZARD, "q", "failure_rate"}:
            return None
        hazard = alternative.part.hazard(when)

        def curve(scores: Floats) -> tuple[Floats, Floats]:
            ratios = (x.at(z) / x.nominal for (_, x), z in zip(pairs, scores, strict=True))
            ratio = np.prod(list(ratios), axis=0)[:, None]
            if component.life:
                chances = np.exp(-hazard * ratio), -np.expm1(-hazard * ratio)
            else:
                chances = 1 - (q := np.minimum(component.q * ratio, 1.0)), q
            if n == 1 == component.quantity and alternative.strategy.model.independent_units:
                return chances[::-1]
            found: tuple[Floats, Floats] = alternative.probabilities(n, when, chances)
            return found

        return curve

    def _by_table(self, block: Any, numbers: list[UncertainNumber]) -> Curve | None:
        if len(numbers) not in _STEPS:
            return None
        with untimed():
            from scipy.interpolate import NdBSpline, make_interp_spline
            from scipy.special import expit

        when, weights = self._system.instants

        def log_odds(scores: Any) -> Floats:
            values = {
                x.place: float(x.at(np.float64(z))) for x, z in zip(numbers, scores, strict=True)
            }
            model = self._system.bound(self._inputs.block_at(block, values))
            q, r = np.log(np.maximum(model.probabilities(model.groups(self.design), when), 1e-300))
            return np.broadcast_to(q - r, weights.shape)

        grid = np.linspace(-_REACH, _REACH, _STEPS[len(numbers)])
        table = np.array([log_odds(x) for x in itertools.product(grid, repeat=len(numbers))])
        table = table.reshape(*[len(grid)] * len(numbers), -1)
        for axis in range(len(numbers)):
            along = make_interp_spline(grid, table, axis=axis)
            table = np.moveaxis(along.c, 0, axis)
        spline = NdBSpline((along.t,) * len(numbers), table, 3)
        trials = np.random.default_rng(0).uniform(-3.5, 3.5, (_TRIALS, len(numbers)))
        if np.abs(spline(trials) - [log_odds(each) for each in trials]).max() > _TOLERANCE:
            return None
        self.is_interpolated = True

        def curve(scores: Floats) -> tuple[Floats, Floats]:
            found = spline(scores.T.clip(-_REACH, _REACH))
            return expit(found), expit(-found)

        return curve
