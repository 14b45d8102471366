"""The long run by simulation, for a design that no formula covers."""

import math
from typing import Any

import numpy as np

from rbd_plugins.maintenance._keys import RESTORATION
from rbd_plugins.maintenance.replacement import age_of
from rbd_plugins.operation._building import Plant, plant_of
from rbd_plugins.operation._keys import INTERVAL, RENEWS, SHUTDOWNS
from rbd_plugins.operation._long_run import LongRun
from rbd_plugins.operation._running import Played, Setting, play_all
from rbd_plugins.repair._flows import Flows
from rbd_plugins.repair.unit import mean_of
from rbdengine.plugin import Accuracy, InputError, is_unrepaired, usable_cores

#: One seed and one horizon serve all designs of a diagram, so that they meet the same luck.
_SEED, _EVENTS = 0, 8_000_000
#: Long histories forget their new start. What is drawn once for a history needs many.
_HISTORIES, _MANY_HISTORIES = 32, 20_000
#: Those are made to last so many lives of a unit that ages, or at most so many times as long.
_LIVES, _MOST_STRETCH = 100, 16.0
#: With fewer outages than this, an approximation says more.
_FEWEST_OUTAGES = 30
#: Student's t at 97.5%, for 31 degrees of freedom.
_T = 2.04


def by_simulation(system: Any, design: Any) -> LongRun | None:
    """`None` if outages are too rare for that."""
    parts, shutdowns = system.parts(design), SHUTDOWNS.of(system.diagram.values)
    if any(is_unrepaired(each.component) for each in parts):
        raise InputError(f"{system.diagram.origin}: some block is never repaired. Give it mttr.")
    for each in () if shutdowns and RENEWS.of(shutdowns) else parts:
        if not RESTORATION.of(each.component.values) and age_of(each.component.values) == math.inf:
            raise InputError(f"{each.place}: nothing ever renews it, so it has no long run.")
    plant = plant_of(system, design)
    has_draws = plant.model.leaves["chance"].any() or len(plant.model.states)
    histories = _MANY_HISTORIES if has_draws else _HISTORIES
    horizon = _EVENTS / histories / (_event_rate(system) or 1.0)
    memory = 0.0 if shutdowns and RENEWS.of(shutdowns) else _longest_memory(system)
    if has_draws:
        stretch = min(max(_LIVES * memory / horizon, 1.0), _MOST_STRETCH)
        histories, horizon = round(histories / math.sqrt(stretch)), horizon * stretch
    if shutdowns:
        horizon = math.ceil(horizon / INTERVAL.of(shutdowns)) * INTERVAL.of(shutdowns)
    setting = Setting(plant, len(system.blocks), horizon, _SEED)
    played, is_interrupted = play_all(setting, histories, usable_cores())
    if is_interrupted:
        raise KeyboardInterrupt
    moments, span = played.totals.moments, histories * horizon
    if moments[1, 0] < _FEWEST_OUTAGES and "demand" not in system.diagram.values:
        return None
    down, error = mean_and_error(moments[0] / [horizon, horizon**2], histories, _T)
    # A unit that starts new has up to one failure less than in the long run.
    error += down * min(memory / horizon, 1.0)
    begun = played.totals.blame[:, 0] / span
    flows = flows_of(plant, played, span)
    accuracy = Accuracy("simulated", error)
    demand = system.diagram.values.get("demand")
    unserved = demand.mean * float(moments[2, 0] / span) if demand else 0.0
    return LongRun(down, 1 - down, accuracy, begun, flows, unserved)


def _longest_memory(system: Any) -> float:
    """The longest mean life among the units that age, and so remember that they started new."""
    lives = (
        min(mean_of(mode.life), age_of(each.component.values))
        for each in system.parts()
        for mode in (each.part and each.part.modes()) or ()
        if mode.life.constant_rate is None
    )
    return max(lives, default=0.0)


def _event_rate(system: Any) -> float:
    """That of a middling design, which depends on the diagram alone."""
    total = 0.0
    for model in system.blocks:
        rates = [
            1
            / (min(mean_of(mode.life), age_of(each.component.values)) + (mode.mttr or 0) or 1e-300)
            for each in model.parts()
            for mode in (each.part and each.part.modes()) or ()
        ]
        units = min(model.block.n_max or math.inf, model.block.n_min + 2)
        total += (
            2
            * units
            * max(rates, default=0.0)
            * (len(rates) if model.block.components[0].diagram else 1)
        )
    shutdowns = SHUTDOWNS.of(system.diagram.values)
    return total + (2 / INTERVAL.of(shutdowns) if shutdowns else 0.0)


def mean_and_error(sums: Any, count: int, score: float) -> tuple[float, float]:
    """From the sum and the sum of squares: the mean, and `score` standard errors of it."""
    mean = float(sums[0]) / count
    if count < 2:
        return mean, math.inf
    return mean, score * float(np.sqrt(max(sums[1] / count - mean**2, 0) / (count - 1)))


def flows_of(plant: Plant, played: Played, span: float) -> dict[tuple[str, str], Flows]:
    found: dict[tuple[str, str], Flows] = {}
    rates = (played.totals.stops / span).tolist()
    for (block, kind, is_spare), (failures, planned) in zip(plant.tallies, rates, strict=False):
        known = found.get((block, kind), Flows())
        known = known._replace(**{"spare_failures" if is_spare else "failures": failures})
        found[block, kind] = known._replace(replacements=known.replacements + planned)
    return found
