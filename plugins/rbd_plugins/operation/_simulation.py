"""Whole histories from a new start, and what they show."""

import math
import secrets
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from rbd_plugins.operation import _records as rec
from rbd_plugins.operation._building import Plant, plant_of
from rbd_plugins.operation._estimate import flows_of, mean_and_error
from rbd_plugins.operation._running import (
    Played,
    Setting,
    bounds,
    events_a_history,
    play_all,
    play_chunk,
)
from rbdengine.plugin import (
    HOURS,
    Answer,
    Clock,
    InputError,
    Stopwatch,
    System,
    TooLargeError,
    check_count,
    completed,
    diagram_of,
    untimed,
    usable_cores,
)

CONFIDENCE = 0.95
QUANTILES = (0.05, 0.5, 0.95, 0.99)
#: Without a number of histories: so many, or as many as have these events, but at least the last.
_HISTORIES, _EVENTS, _FEWEST_HISTORIES = 10_000, 1e8, 10
_LOG_ROWS, _MOST_WINDOWS = 100_000, 1e7


def simulate(
    diagram: Any,
    design: Any = None,
    *,
    horizon: float | str,
    histories: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    window: float | str | None = None,
    target_availability: float | None = None,
    log: bool = False,
    progress: Callable[[float, str], None] = lambda *_: None,
) -> Answer:
    """Play whole histories of failures and repairs, from a new start.

    Parameters
    ----------
    diagram, design
        As for `evaluate`.
    horizon, histories, seed, jobs, scheduler, window, target_availability
        As the options of ``rbd simulate``.
    log
        Also give the events of the first history.
    progress
        Called with the share that is done, and a few words.

    Returns
    -------
    Answer
        The JSON of ``rbd simulate``, with each key as an attribute too.
    """
    diagram = diagram_of(diagram)
    for name, count, least in (("histories", histories, 1), ("seed", seed, 0), ("jobs", jobs, 1)):
        if count is not None:
            check_count(name, count, least)
    if (window is None) != (target_availability is None):
        raise InputError("--window and --target-availability go together. Give both.")
    span = _time(diagram, horizon, "--horizon")
    year = float(HOURS["y"] / HOURS[diagram.time_unit or "h"])
    length = math.inf if window is None else _time(diagram, window, "--window")
    if window is not None and not span / _MOST_WINDOWS <= length <= span * (1 + 1e-12):
        raise InputError(
            f"{diagram.origin}: --window is {window}. Give one that fits into the horizon, from "
            f"once to {_MOST_WINDOWS:,.0f} times."
        )
    allowance = 0.0 if target_availability is None else length * (1 - target_availability)
    year = year if span / year <= _MOST_WINDOWS else math.inf
    periods = (year, 0.0), (length, allowance * (1 + 1e-9)), (year, 0.0)
    if diagram.mission_time is None:
        diagram = replace(diagram, mission_time=span)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*(the mission time .* has no effect|only in rbd sim)")
        system = System(diagram)
    choices = completed(system, design)
    seed = secrets.randbelow(2**31) if seed is None else int(seed)
    setting = Setting(plant_of(system, choices), len(system.blocks), span, seed, periods)
    affordable = max(int(_EVENTS / events_a_history(setting)), _FEWEST_HISTORIES)
    count, stopwatch = histories or min(_HISTORIES, affordable), Stopwatch()
    try:
        with stopwatch.timing():
            played, is_interrupted = play_all(
                setting,
                count,
                jobs or usable_cores(),
                scheduler,
                lambda done: progress(done / count, f"{done:,} histories"),
            )
    except TooLargeError as error:
        raise TooLargeError(f"{diagram.origin}: {error}") from None
    document = {
        "diagram": diagram.name,
        "time_unit": diagram.time_unit or None,
        "measure": system.measure,
        "method": "simulated",
        **_means(setting, played),
        **_spreads(system, setting, played),
        **_resources(system, setting, played),
        "horizon": span,
        "histories": played.histories,
        "events": played.events,
        "seed": seed,
        "interrupted": is_interrupted,
        "seconds": stopwatch.seconds,
    }
    if window is not None:
        windows = played.totals.periods[rec.WINDOWS]
        share = 1 - float(windows["over"] / (windows["count"] * played.histories))
        document |= {"window": length, "target_availability": target_availability}
        document["chance_of_meeting"] = share
    if log:
        document["log"] = _log(setting.plant, play_chunk(setting, bounds(0, 1), _LOG_ROWS))
    return Answer(document)


def _time(diagram: Any, given: float | str, option: str) -> float:
    time = Clock(diagram.time_unit or "h").time(str(given), f"{diagram.origin}: {option}")
    if not 0 < time < math.inf:
        raise InputError(
            f"{diagram.origin}: {option} is {given}. Give a time above 0, such as 10y."
        )
    return time


def _means(setting: Setting, played: Played) -> dict[str, Any]:
    with untimed():
        from scipy.special import betaincinv, stdtrit

    moments, count, span = played.totals.moments, played.histories, setting.horizon
    tail = (1 - CONFIDENCE) / 2
    score = float(stdtrit(max(count - 1, 1), 1 - tail))
    down, error = mean_and_error(moments[0] / [span, span**2], count, score)
    outages, spread = mean_and_error(moments[1], count, score)
    spared = int(moments[3, 0])
    # By Clopper and Pearson, which holds even where no history has an outage.
    least = float(betaincinv(spared, count - spared + 1, tail)) if spared else 0.0
    most = float(betaincinv(spared + 1, count - spared, 1 - tail)) if spared < count else 1.0
    low, high = max(down - error, 0.0), min(down + error, 1.0)
    if spared == count:
        high = 1 - least
    return {
        "reliability": 1 - down,
        "unreliability": down,
        "interval": (1 - high, 1 - low),
        "unreliability_interval": (low, high),
        "confidence": CONFIDENCE,
        "outages": outages,
        "outages_interval": (max(outages - spread, 0.0), outages + spread),
        "chance_no_outage": spared / count,
        "chance_no_outage_interval": (least, most),
    }


def _spreads(system: Any, setting: Setting, played: Played) -> dict[str, Any]:
    histograms, years = played.totals.histograms, played.totals.periods[rec.YEARS]
    count, hours = years["count"] * played.histories, float(HOURS["y"])
    found = {
        "downtime_per_year": hours
        * float(played.totals.moments[0, 0])
        / played.histories
        / setting.horizon,
        "yearly_downtime": _spread(histograms[rec.YEARS], hours, count),
        "outage_length": _spread(histograms[rec.OUTAGES], setting.horizon),
    }
    if demand := system.diagram.values.get("demand"):
        # The loop counts what is lost as a share of the mean demand.
        lost = float(played.totals.moments[2, 0]) / played.histories / setting.horizon
        found["production_availability"] = 1 - lost
        found["expected_output"] = (1 - lost) * demand.mean
        whole = demand.mean * hours
        if spread := _spread(histograms[rec.YEARS_OF_OUTPUT], whole, count):
            pairs = zip(spread["quantiles"], QUANTILES, strict=True)
            output = [
                {"probability": round(1 - p, 9), "value": whole - x["value"]} for x, p in pairs
            ]
            found["yearly_output"] = {"quantiles": output[::-1]}
            found["yearly_unserved"] = spread
    return found


def _spread(counts: Any, scale: float, total: float | None = None) -> dict[str, Any] | None:
    """Quantiles to within the width of a bin, which is 5%, and the bins that hold anything."""
    counts = counts.copy()
    if total is not None:
        counts[0] = total - counts[1:].sum()
    if not counts.sum():
        return None
    tops = scale * 10.0 ** (np.arange(rec.BINS) / rec.BINS_A_DECADE - rec.DECADES)
    middles = np.append(0, np.sqrt(tops[:-1] * tops[1:])).clip(max=scale)
    shares = counts / counts.sum()
    places = np.searchsorted(shares.cumsum(), np.array(QUANTILES) - 1e-12)
    pairs = zip(QUANTILES, middles[places].tolist(), strict=True)
    return {
        "quantiles": [{"probability": p, "value": value} for p, value in pairs],
        "histogram": [
            {"value": float(middles[x]), "probability": float(shares[x])}
            for x in np.flatnonzero(shares)
        ],
    }


def _resources(system: Any, setting: Setting, played: Played) -> dict[str, Any]:
    plant, totals = setting.plant, played.totals
    span = setting.horizon * played.histories
    names = [*(each.name for each in system.diagram.blocks), "shutdowns, or the start"]
    shares = totals.blame / np.maximum(totals.blame.sum(axis=0), 1e-300)
    blocks: dict[str, dict[str, float]] = {
        name: {"outage_share": outages, "downtime_share": down}
        for name, (outages, down) in zip(names, shares.tolist(), strict=True)
        if outages or name != names[-1]
    }
    for (name, _), flows in flows_of(plant, played, played.histories).items():
        own = blocks.setdefault(name, {})
        own["failures"] = own.get("failures", 0.0) + flows.failures + flows.spare_failures
        own["replacements"] = own.get("replacements", 0.0) + flows.replacements
    crews = {
        name: {"utilization": busy / span / count, "mean_wait": waited / (jobs or 1)}
        for name, count, (busy, waited, jobs) in zip(
            plant.pools, plant.model.pools["count"].tolist(), totals.crews.tolist(), strict=True
        )
    }
    stock = {
        name: {
            "parts_used": used / played.histories,
            "stock_out_share": missing / (used or 1),
            "mean_wait": waited / (used or 1),
        }
        for name, (used, missing, waited) in zip(plant.shelves, totals.stock.tolist(), strict=True)
    }
    return {"blocks": blocks, "crews": crews, "stock": stock}


def _log(plant: Plant, played: Played) -> list[dict[str, Any]]:
    return [
        {"time": time, "block": name, "unit": unit or None, "event": rec.HAPPENINGS[int(what)]}
        for time, leaf, what in played.log.tolist()
        for name, unit in [plant.leaves[int(leaf)]]
    ]
