"""Drawing times from any life, in compiled code.

A law that is neither exponential nor fixed is tabulated twice. Its quantiles at equal steps of
probability serve most draws with one interpolation. For the tails, and for a unit that is not new,
there is ln t against ln H, in which a Weibull life is a straight line.
"""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from rbd_plugins.operation._records import (
    CELLS,
    EDGE_CELLS,
    EXPONENTIAL,
    FIRST_LOG,
    FIXED,
    LOG_POINTS,
    LOG_STEP,
)
from rbdengine.plugin import Floats, UnitLife, inlined

# SplitMix64: Steele, Lea and Flood, "Fast splittable pseudorandom number generators", OOPSLA 2014.
_STEP, _MIX_1, _MIX_2 = map(np.uint64, (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB))
_LOGS = CELLS + 1
_WIDEST_LOG, _HALVINGS = 690.0, 46


@lru_cache(maxsize=256)
def table_of(life: UnitLife) -> Floats:
    """The quantiles, and then the logarithms."""
    wanted = np.exp(FIRST_LOG + LOG_STEP * np.arange(LOG_POINTS))
    shares = np.arange(CELLS + 1).clip(1, CELLS - 1) / CELLS
    hazards = np.append(-np.log1p(-shares), wanted)
    low, width = np.full(len(hazards), -_WIDEST_LOG), 2 * _WIDEST_LOG
    for _ in range(_HALVINGS):
        width /= 2
        low += width * (life.cumulative_hazard(np.exp(low + width)) < hazards)
    return np.append(np.exp(low[:_LOGS]), low[_LOGS:])


@inlined
def mixed(bits: Any) -> Any:
    bits = (bits ^ bits >> np.uint64(30)) * _MIX_1
    bits = (bits ^ bits >> np.uint64(27)) * _MIX_2
    return bits ^ bits >> np.uint64(31)


@inlined
def uniform(holder: Any) -> float:
    """The next number of a record's `stream`, strictly between 0 and 1."""
    holder.stream += _STEP
    return float((np.int64(mixed(holder.stream) >> np.uint64(12)) + 0.5) * 2.0**-52)


@inlined
def _time_of_hazard(table: Floats, hazard: float) -> float:
    place = (math.log(hazard) - FIRST_LOG) / LOG_STEP
    cell = min(max(int(place), 0), LOG_POINTS - 2)
    low, high = table[_LOGS + cell], table[_LOGS + cell + 1]
    return math.exp(low + (place - cell) * (high - low))


@inlined
def _hazard_of_time(table: Floats, time: float) -> float:
    log, low, high = math.log(time), 0, LOG_POINTS - 1
    while high - low > 1:
        middle = (low + high) // 2
        if table[_LOGS + middle] <= log:
            low = middle
        else:
            high = middle
    rise = max(table[_LOGS + high] - table[_LOGS + low], 1e-300)
    return math.exp(min(FIRST_LOG + LOG_STEP * (low + (log - table[_LOGS + low]) / rise), 700.0))


@inlined
def drawn(law: Any, tables: Floats, holder: Any, age: float) -> float:
    """The time that remains to something of this age."""
    if law.kind == FIXED:
        return float(law.mean - age if age < law.mean else law.mean)
    u = uniform(holder)
    if law.kind == EXPONENTIAL:
        return float(-law.mean * math.log(u))
    table = tables[law.table]
    if age > 0:
        return max(_time_of_hazard(table, _hazard_of_time(table, age) - math.log(u)) - age, 0.0)
    place = u * CELLS
    cell = int(place)
    if EDGE_CELLS <= cell < CELLS - EDGE_CELLS:
        return float(table[cell] + (place - cell) * (table[cell + 1] - table[cell]))
    return _time_of_hazard(table, -math.log1p(-u))
