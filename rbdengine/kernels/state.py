"""A run, as one record that compiled code passes around by reference."""

from typing import Any

import numpy as np

from rbdengine.expressions.term import Floats
from rbdengine.kernels.layout import NONE, Model
from rbdengine.kernels.workspace import LANES
from rbdengine.structure.forms import FIRST_INPUT

#: Liu & Qin's penalty coefficient (their eq. 10).
PENALTY = 1e15
HISTORY_CAPACITY = 8192
GENERATORS = 32
_MOST_INTERPRETED_FLOATS = 2**22

_COUNTS = "evaluations budget improvements dimension block_count resource_count minimize"
_CIRCUIT = "instant_count step_count slot_count slot_lanes failure_slot success_slot"
_FUNCTIONS = "evaluator structure"
_TABLES = "blocks curves columns choices numbers limits steps weights instant_weights"
_SCRATCH = (
    "picks term probabilities uses verdict slots generators spare best_point history stop_flag"
)
_REALS = "best_merit best_objective stop_at time_spent edge"
#: Functions and arrays are given by their addresses.
RUN = np.dtype(
    [(name, np.int64) for name in f"{_COUNTS} {_CIRCUIT} {_FUNCTIONS} {_TABLES} {_SCRATCH}".split()]
    + [(name, np.float64) for name in _REALS.split()]
)
#: A `RUN` record. Compiled optimizers pass it to the shared moves and never look inside.
Run = Any


def new_run(stop_flag: np.ndarray, stop_at: float) -> Run:
    """A run that keeps the books, but cannot evaluate until it is equipped."""
    run = np.zeros(1, dtype=RUN)[0]
    run["best_merit"] = run["best_objective"] = np.inf
    run["stop_at"], run["stop_flag"] = stop_at, stop_flag.ctypes.data
    return run


def equip(run: Run, model: Model, rng: np.random.Generator, penalty: bool) -> dict[str, np.ndarray]:
    """Point a run at a problem and at scratch rows of its own. Keep the result while it is used."""
    resources = model.facts["resource_count"]
    weights, run["edge"] = (np.full(resources + 1, PENALTY), 0.0) if penalty else _rules(model)
    arrays = {
        **model.tables,
        **circuit_scratch(run, model.facts),
        "weights": weights,
        "picks": np.zeros(LANES, dtype=np.uint32),
        "term": _rows(model.term_rows),
        "uses": _rows(resources),
        "verdict": _rows(2),
        "generators": _rows(4 * GENERATORS // LANES).view(np.uint64),
        "spare": _rows(2 * GENERATORS // LANES),
        "best_point": np.zeros(model.facts["dimension"]),
        "history": np.empty((HISTORY_CAPACITY, 2)),
    }
    arrays["generators"][:] = rng.bit_generator.random_raw(4 * GENERATORS)
    for name, array in arrays.items():
        run[name] = array.ctypes.data
    for name, value in model.facts.items():
        run[name] = value
    return arrays


def circuit_scratch(run: Run, facts: dict[str, int]) -> dict[str, np.ndarray]:
    """The rows in which a structure is evaluated. Tells the run how wide its slots are."""
    slots = facts["slot_count"]
    run["slot_lanes"] = min(LANES, max(1, _MOST_INTERPRETED_FLOATS // max(slots, 1)))
    return {
        "probabilities": _rows(FIRST_INPUT + 2 * facts["block_count"]),
        "slots": np.empty(slots * run["slot_lanes"]),
    }


def _rows(count: int) -> Floats:
    """Zeros that start on a cache line, so that no vector straddles two."""
    spacious = np.zeros(count * LANES + 8)
    return spacious[-spacious.ctypes.data % 64 // 8 :][: count * LANES]


def _rules(model: Model) -> tuple[Floats, float]:
    """Feasibility rules: the weight of each violation, and a score above every feasible one."""
    limits = np.abs(model.tables["limits"])
    weights = 1 / np.where((limits > 1e-100) & np.isfinite(limits), limits, 1.0)
    minimize = model.facts["minimize"]
    return weights, 2.0 if minimize == NONE else 2 * min(max(limits[minimize], 1.0), 1e100)
