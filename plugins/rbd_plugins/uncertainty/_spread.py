"""The spread of a design's answer over its uncertain data, and the inputs that drive it."""

import bisect
import math
import secrets
from collections.abc import Callable
from typing import Any

import numpy as np

from rbd_plugins.uncertainty._inputs import SCORE_95, Inputs
from rbd_plugins.uncertainty._response import Response
from rbdengine.plugin import (
    Answer,
    Figures,
    Floats,
    InputError,
    OfUnreliability,
    Stopwatch,
    System,
    assumptions_of,
    check_count,
    completed,
    diagram_of,
    shown,
    warn,
)

QUANTILES = (0.05, 0.5, 0.95)
#: The draws by default, and where each takes a model of its own.
_SAMPLES, _SLOW_SAMPLES, _MOST_SAMPLES = 65_536, 1024, 100_000_000
#: The same where each takes a simulation.
_SIMULATED_SAMPLES = 32
#: Independently scrambled sequences. How their results differ gives the sampling error, with
#: Student's t for 95%.
_SEQUENCES, _STUDENT = 8, 2.365
#: Figures other than the measure are found on this many draws: by a formula, and by a model.
_FORMULA_SAMPLES, _MODEL_SAMPLES = 4096, 128
_CELLS_AT_ONCE, _MOST_DRIVERS, _BINS = 500_000, 20, 40


def uncertainty(
    diagram: Any,
    design: Any = None,
    *,
    samples: int | None = None,
    seed: int | None = None,
    min_reliability: float | None = None,
    all_figures: bool = False,
    progress: Callable[[float, str], None] = lambda *_: None,
) -> Answer:
    """The spread of the unreliability and the figures, where data are uncertain.

    Parameters
    ----------
    diagram, design
        As for `evaluate`.
    samples, seed
        The number of draws of the data, and what replays them.
    min_reliability
        One more requirement, for `chance_of_meeting`.
    all_figures
        Also those that are slow to find, such as the MTTF.
    progress
        Called with the share that is done, and a few words.

    Returns
    -------
    Answer
        The JSON of ``rbd uncertainty``, with each key as an attribute too.
    """
    for name, count, least in (("samples", samples, 2 * _SEQUENCES), ("seed", seed, 0)):
        if count is not None:
            check_count(name, count, least)
    if (samples or 0) > _MOST_SAMPLES:
        raise InputError(f"samples is {samples:,}. Give at most {_MOST_SAMPLES:,}.")
    system, stopwatch = System(diagram_of(diagram)), Stopwatch()
    choices, seed = completed(system, design), secrets.randbelow(2**31) if seed is None else seed
    with stopwatch.timing():
        study = Study(system, choices)
        usual = _SLOW_SAMPLES if study.response.is_slow else _SAMPLES
        study.sample(
            samples or (_SIMULATED_SAMPLES if study.is_simulated else usual), seed, progress
        )
        found = {**study.summary(), **study.figures(min_reliability, all_figures)}
    assumptions = [*assumptions_of(system, choices), *study.assumptions()]
    return Answer(found, assumptions=assumptions, seed=int(seed), seconds=stopwatch.seconds)


class Study:
    def __init__(self, system: Any, design: Any) -> None:
        self._system, self._design, self._inputs = system, design, Inputs(system.diagram)
        if not self._inputs.names:
            raise InputError(
                f"{system.diagram.origin}: none of its data are uncertain. Give blocks an "
                'error_factor, or write a number as a law, such as {"law": "uniform", "min": 4, '
                '"max": 12}.'
            )
        if idle := self._inputs.idle_family_members():
            warn(
                f"{system.diagram.origin}: block {shown(idle[0])} has a family, and no uncertain "
                "data to draw with it. Give it an error_factor too."
            )
        self.response = Response(system, design, self._inputs)
        self.is_simulated = system.accuracy(design).method == "simulated"

    def sample(self, samples: int, seed: int, progress: Callable[[float, str], None]) -> None:
        names, rng, done = self._inputs.names, np.random.default_rng(seed), 0
        width = max(len(self._system.blocks) * len(self._system.instants.weights), len(names))
        batch = 16 if self.response.is_slow else max(_CELLS_AT_ONCE // width, 16)
        self._values = np.empty(samples)
        self._parts = np.array_split(self._values, _SEQUENCES)
        # By draw and slice of its scores, the count and the sum of the results.
        slices = int(np.clip(math.sqrt(samples) / 4, 3, 60))
        self._tallies = np.zeros((2, len(names), slices))
        for part in self._parts:
            sampler = self._inputs.sampler(rng)
            for start in range(0, len(part), batch):
                draws = sampler(min(batch, len(part) - start))
                found = part[start : start + batch] = self.response(draws)
                places = ((draws + 3) * (slices / 6)).clip(0, slices - 1).astype(np.intp)
                for at, own in enumerate(places):
                    self._tallies[0, at] += np.bincount(own, minlength=slices)
                    self._tallies[1, at] += np.bincount(own, found, slices)
                progress((done := done + len(found)) / samples, f"{done:,} draws")
        self._draws = self._inputs.sampler(rng)(min(samples, _MODEL_SAMPLES))

    def summary(self) -> dict[str, Any]:
        values, system = self._values, self._system
        by_part = np.array([[each.mean(), *np.quantile(each, QUANTILES)] for each in self._parts])
        errors = _STUDENT * by_part.std(axis=0, ddof=1) / math.sqrt(_SEQUENCES)
        found = _spread(values)
        for each, error in zip(found["quantiles"], errors[1:].tolist(), strict=True):
            each["error"] = error
        # Results that differ only by rounding leave no room for bins.
        counts, edges = np.histogram(np.log10(values[values > 0]).round(9), _BINS)
        return {
            "diagram": system.diagram.name,
            "measure": system.measure,
            "quantity": system.terms.failure,
            "method": "simulated",
            "nominal": system.probabilities(self._design)[0],
            **found,
            "sampling_error": float(errors[0]),
            "samples": len(values),
            "histogram": {"edges": (10**edges).tolist(), "shares": (counts / len(values)).tolist()},
            **self._drivers(),
        }

    def _drivers(self) -> dict[str, Any]:
        """By the first-order Sobol index: the variance of the mean result, given one draw."""
        (counts, sums), values, names = self._tallies, self._values, self._inputs.names
        between = ((sums - counts * values.mean()) ** 2 / np.maximum(counts, 1)).sum(axis=1)
        shares = (between / (values.var() * len(values) or math.inf)).clip(max=1)
        ranked = np.argsort(-shares, kind="stable")[:_MOST_DRIVERS]
        draws = np.zeros((len(names), 2 * len(ranked) + 1))
        draws[ranked.repeat(2), np.arange(2 * len(ranked))] = [-SCORE_95, SCORE_95] * len(ranked)
        *ends, centre = self.response(draws).tolist()
        drivers = [
            {"name": names[at], "share": float(shares[at]), "low": low, "high": high}
            for at, low, high in zip(ranked, ends[::2], ends[1::2], strict=True)
            if low != high
        ]
        return {"drivers": drivers, "at_medians": centre}

    def figures(self, min_reliability: float | None, all_figures: bool) -> dict[str, Any]:
        diagram, figures = self._system.diagram, Figures(self._system)
        least = max(
            min_reliability or 0, diagram.objective.min_reliability if diagram.objective else 0
        )
        required = [each.figure for each in diagram.requirements]
        if spread := next((x for x in required if x.startswith("unreliability_")), None):
            raise InputError(
                f"{diagram.origin}: {spread} is of all draws together, so no one draw meets it. "
                "Require the unreliability instead."
            )
        names = [x for x in figures.names(slow=all_figures) if not x.startswith("unreliability_")]
        names += [x for x in required if x not in names]
        forms = {name: figures.form(name) for name in names}
        formulas = {
            name: form.function
            for name, form in forms.items()
            if isinstance(form, OfUnreliability) and not form.is_bound
        }
        ordered = np.sort(self._values)
        evenly = ordered[
            ((np.arange(_FORMULA_SAMPLES) + 0.5) * len(ordered) / _FORMULA_SAMPLES).astype(int)
        ]
        evenly = np.maximum(evenly, 1e-300).tolist()
        columns = {name: list(map(function, evenly)) for name, function in formulas.items()}
        has_limits = self._draws_change_use()
        modelled, meets = [name for name in names if name not in formulas], []
        for draws in self._draws.T if modelled or has_limits else ():
            own, design = Figures(self.response.system_at(draws)), self.response.design
            failure = own.system.probabilities(design)[0]
            readings = {name: own.read(name, design, failure) for name in modelled}
            for name, each in readings.items():
                columns.setdefault(name, []).append(math.nan if each.value is None else each.value)
            is_broken = own.unmet(design, failure, readings) or own.system.violations(design)
            meets.append(failure <= 1 - least and not is_broken)
        chance = None
        if has_limits or any(each.figure in modelled for each in diagram.requirements):
            chance = float(np.mean(meets))
        elif least or diagram.requirements:

            def is_met(failure: float) -> bool:
                readings = {
                    x: formulas[x](max(failure, 1e-300)) for x, _, _ in diagram.requirements
                }
                return failure <= 1 - least and all(
                    (low is None or readings[x] >= low) and (high is None or readings[x] <= high)
                    for x, low, high in diagram.requirements
                )

            # The draws that meet them lie together, since each figure is monotone.
            inside = next((x for x in (ordered[0], *evenly) if is_met(x)), None)
            chance = 0.0
            if inside is not None:
                first = bisect.bisect(ordered, False, key=lambda x: x >= inside or is_met(x))
                end = bisect.bisect(ordered, False, key=lambda x: x > inside and not is_met(x))
                chance = (end - first) / len(ordered)
        spreads = {
            name: {"title": figures.blank(name).title, "unit": figures.blank(name).unit}
            | _spread(np.array(each))
            | {"samples": len(ordered) if name in formulas else len(each)}
            for name, each in columns.items()
            if np.isfinite(each).all() and np.abs(each).max() < 1e150
        }
        return {"chance_of_meeting": chance, "figures": spreads}

    def _draws_change_use(self) -> bool:
        """Whether some draw may break a limit on a resource that the nominal data keep."""
        if not (self._system.diagram.constraints and self._system.diagram.uncertain):
            return False
        drawn, design = self.response.system_at(self._draws[:, 0]), self.response.design
        return bool(drawn.usage(design) != self._system.usage(design))

    def assumptions(self) -> list[str]:
        found = ["Inputs are independent, unless they share a family, a name or fitted data."]
        if self.response.is_interpolated:
            found.append(
                "Some blocks are interpolated between draws, to within 0.1% where checked."
            )
        if self.is_simulated:
            found.append("Each draw is simulated, on the same random numbers.")
        scores = np.array([-3.09, 3.09])
        cut = [x for x in self._inputs.numbers.values() if (x.at(scores) != x.uncut(scores)).any()]
        found += [f"{each.place}: draws past its bounds are moved onto them." for each in cut[:5]]
        if any(each.q is not None for x in self._system.diagram.blocks for each in x.components):
            found.append("A drawn q above 1 counts as 1.")
        return found


def _spread(values: Floats) -> dict[str, Any]:
    pairs = zip(QUANTILES, np.quantile(values, QUANTILES).tolist(), strict=True)
    return {
        "mean": float(values.mean()),
        "sd": float(values.std(ddof=1)),
        "quantiles": [{"probability": chance, "value": value} for chance, value in pairs],
    }
