"""The life that fits some failure records best, among the built-in laws."""

import math
import os
from typing import Any

import numpy as np

from rbd_plugins.field_data._likelihood import LAWS, Likelihood
from rbd_plugins.field_data._records import Records, of_lists, read_records
from rbdengine.plugin import Answer, InputError, rewriting, show

#: Laws whose Akaike information criteria differ by less are not told apart.
_ALIKE = 2.0
_FEW_FAILURES = 10
_MOST_POINTS = 500


def fit(
    data: Any, law: str | None = None, *, running: Any = (), as_of: str | None = None
) -> Answer:
    """Fit a life to times of failure, by maximum likelihood.

    Parameters
    ----------
    data
        A table of records, as ``rbd fit`` reads it, or a list of times to failure.
    law
        "weibull", "exponential", "lognormal", "gamma" or "normal". By default the best by AIC.
    running
        Beside a list: the ages of the units that have not failed.
    as_of
        For a table of dates: the day up to which the units in service have run.

    Returns
    -------
    Answer
        The JSON of ``rbd fit``, with each key as an attribute too. A block takes its `life`.
    """
    is_file = isinstance(data, str | os.PathLike)
    records = read_records(data, as_of) if is_file else of_lists(data, running)
    units = int(records.counts.sum())
    found = Answer(
        data=records.origin,
        time_unit=records.unit or None,
        failures=records.failures,
        suspensions=units - records.failures,
    )
    if not records.failures:
        return Answer(found, **_without_failures(records))
    best, ranked = best_fit(records, law)
    notes = []
    if alike := [x.name for x in ranked if x is not best and abs(_aic(x) - _aic(best)) < _ALIKE]:
        notes.append(
            f"The data are too few to tell {best.name} from {show.listed(alike)}, which may "
            "differ widely beyond them."
        )
    if _aic(ranked[0]) + _ALIKE < _aic(best):
        notes.append(f"The law {ranked[0].name} fits the data better.")
    if records.failures < _FEW_FAILURES:
        notes.append(f"With {records.failures} failure(s), the bounds are only rough.")
    return Answer(
        found,
        life=_with_unit(best.life, records),
        log_likelihood=best.value,
        b10=best.b10,
        b10_interval=best.b10_interval(),
        intervals=best.intervals(),
        confidence=0.95,
        ranking=[
            {"life": x.life, "log_likelihood": x.value, "aic": _aic(x), "b10": x.b10}
            for x in ranked
        ],
        probability_plot=_plot(records, best),
        notes=notes,
    )


def _aic(fitted: Likelihood) -> float:
    return 2 * (1 + fitted.law.has_shape) - 2 * fitted.value


def best_fit(records: Records, law: str | None) -> tuple[Likelihood, list[Likelihood]]:
    """That of the law, or else the best; and all that the data determine, best first."""
    law = law and rewriting.one_of(law, LAWS, "law that can be fitted", records.origin)
    fits = (Likelihood(name, records) for name in LAWS)
    ranked = sorted((each for each in fits if each.is_determined), key=_aic)
    best = next((each for each in ranked if law in (None, each.name)), None)
    if best is None:
        remedy = "Add records" + (", or fit the law exponential." if ranked else ".")
        raise InputError(
            f"{records.origin}: its {records.failures} failure(s) do not determine a "
            f"{law or 'fitted'} life, which takes failures at two or more ages. {remedy}"
        )
    return best, ranked


def time_at_risk(records: Records) -> float:
    if not (total := float(records.after @ records.counts)):
        raise InputError(f"{records.origin}: it has no failures and no running time. Add records.")
    return total


def _without_failures(records: Records) -> dict[str, Any]:
    rate = -math.log(0.05) / time_at_risk(records)
    note = (
        "Nothing has failed, so no life can be fitted. This is the greatest constant rate that "
        "the data allow with 95% confidence, and its B10 life is the least."
    )
    return {
        "life": _with_unit({"law": "exponential", "rate": rate}, records),
        "rate_upper_bound": rate,
        "log_likelihood": math.log(0.05),
        "b10": (b10 := -math.log(0.9) / rate),
        "b10_interval": [b10, None],
        "confidence": 0.95,
        "notes": [note],
    }


def _with_unit(life: dict[str, Any], records: Records) -> dict[str, Any]:
    """Bare numbers are hours to a block, so another unit of time is written out."""
    if not records.is_time or records.unit in ("h", "hours", "hrs"):
        return life
    forms = dict.fromkeys(("scale", "mean", "sd"), "{} {}") | {"rate": "{} per {}"}
    written = {x: forms[x].format(f"{life[x]:.12e}", records.unit) for x in life if x in forms}
    if "mu" in life:
        written["mu"] = f"ln({math.exp(life['mu']):.12e} {records.unit})"
    return life | written


def _plot(records: Records, best: Likelihood) -> dict[str, list[float]]:
    """The share failed by Kaplan and Meier, at the middle of each step, beside the fitted one."""
    has_failed = np.isfinite(records.by)
    times = np.where(has_failed, (records.after + records.by) / 2, records.after)
    ages, places = np.unique(times, return_inverse=True)
    failed, ended = (np.bincount(places, records.counts * x) for x in (has_failed, 1))
    surviving = np.cumprod(1 - failed / ended[::-1].cumsum()[::-1])
    observed = 1 - (surviving + np.append(1, surviving[:-1])) / 2
    shown = np.flatnonzero(failed)[:: np.count_nonzero(failed) // _MOST_POINTS + 1]
    scaled = ages[shown] / math.exp(best.log_scale)
    fitted = -np.expm1(best.law.log_survival(scaled, math.exp(best.log_shape)))
    return {
        "time": ages[shown].tolist(),
        "observed": observed[shown].tolist(),
        "fitted": fitted.tolist(),
    }
