"""The compiled evaluation of a population: from points of the unit cube to scores.

A population has a row for each coordinate and a column for each member, so every inner loop runs
across members and becomes vector instructions. It is compiled once and called by address.

Under Deb's feasibility rules a feasible member scores its objective, and an infeasible one
edge·(1 + Σ violation / limit), where the edge is above every feasible score. Under the static
penalty of Liu & Qin, eq. 10, the score is the objective plus 1e15·Σ violation.
"""

import ctypes
import math

import numpy as np

from rbdengine.cache.machine_code import CFunction, inlined
from rbdengine.kernels.circuit import evaluate_structure
from rbdengine.kernels.generated import function_address
from rbdengine.kernels.intrinsics import call_at, floats_at, picks_at, read_shared, record_maker
from rbdengine.kernels.layout import BLOCK, COLUMN, CURVE, NONE
from rbdengine.kernels.state import HISTORY_CAPACITY, RUN, Run
from rbdengine.kernels.vector_math import clamp
from rbdengine.kernels.workspace import LANES, R_ROW, RELIABILITY_ROW, UNRELIABILITY_ROW, VALUE_ROW
from rbdengine.structure.forms import FIRST_INPUT

#: Scores stay finite, so that optimizers may subtract them.
WORST_SCORE = 1e300

_block_at, _curve_at, _column_at, _run_at = map(record_maker, (BLOCK, CURVE, COLUMN, RUN))
_R, _VALUE = R_ROW * LANES, VALUE_ROW * LANES
_UNRELIABILITY, _RELIABILITY = UNRELIABILITY_ROW * LANES, RELIABILITY_ROW * LANES


def merit_of(unreliability: float, reliability: float) -> float:
    """The unreliability, but from 0.5 up a function of log R: 1 - R would round to 1 too soon."""
    if unreliability <= 0.5:
        return unreliability
    return 1 + 0.5 / math.log2(min(reliability, 0.5)) if reliability > 0 else 1.0


_merit_of = inlined(merit_of)


def evaluator_address() -> int:
    """Where to call the evaluator. On first use a second process compiles it, and this returns at
    once, so that the caller can be compiled meanwhile."""
    return function_address(_first_call) if EVALUATOR.compile_meanwhile() else EVALUATOR.address


_Evaluator = ctypes.CFUNCTYPE(None, *[ctypes.c_int64] * 4)


@_Evaluator
def _first_call(address: int, *arguments: int) -> None:
    """Wait for the evaluator, and have the run call it directly from now on."""
    run = _run_at(address, 0)
    try:
        run.evaluator = EVALUATOR.address
    except BaseException:
        picks_at(run.stop_flag, 0)[0] = 1  # No error gets through compiled code, but this ends it.
        raise
    _Evaluator(EVALUATOR.address)(address, *arguments)


def _evaluate(run: Run, x: int, scores: int, members: int) -> None:
    """`x` and `scores` are addresses. Members past the end of the budget score infinity."""
    start = 0 * members  # A literal 0 would have Numba compile each helper twice.
    while not read_shared(run.stop_flag):
        count = min(LANES, members - start, run.budget - run.evaluations)
        if count <= 0:
            break
        # A few idle lanes cost less than a scalar loop for the last members.
        lanes = count if count == 1 else (count + 3) & -4
        for instant in range(run.instant_count):
            _blocks(run, x + 8 * start, members, count, lanes, instant)
            evaluate_structure(run, count, lanes)
            if run.instant_count > 1:
                _average(run, instant)
        _score(run, scores + 8 * start, count)
        _record(run, x + 8 * start, members, count)
        start += count
    for member in range(start, members):
        floats_at(scores, 0)[member] = math.inf


EVALUATOR = CFunction(_evaluate, RUN, np.int64, np.int64, np.int64, name="EVALUATOR")


@inlined
def _blocks(run: Run, x: int, members: int, count: int, lanes: int, instant: int) -> None:
    """Clip the points, and find each block's failure and success and the total uses."""
    picks, term, uses = picks_at(run.picks, 0), floats_at(run.term, 0), floats_at(run.uses, 0)
    for index in range(run.resource_count * LANES):
        uses[index] = 0.0
    for index in range(run.block_count):
        block = _block_at(run.blocks, index)
        outcome = floats_at(run.probabilities, (FIRST_INPUT + 2 * index) * LANES)
        # A block with one choice has no coordinate; with a size of 1, any gives that choice.
        row, size = floats_at(x, max(block.choice_axis, 0) * members), float(block.size)
        for m in range(count):
            row[m] = position = clamp(row[m], 0.0, 1.0)
            picks[m] = np.int32(position * size if position < 1.0 else size - 1.0)
        for m in range(count, lanes):
            picks[m] = 0
        for entry in range(block.first_column, block.end_column):
            column = _column_at(run.columns, entry)
            table = floats_at(run.choices, column.first_number)
            use = floats_at(run.uses, column.resource * LANES)
            for m in range(count):
                use[m] += table[picks[m]]
        if block.r_axis == NONE:
            table = floats_at(run.choices, block.first_outcome + instant * block.instant_stride)
            for m in range(count):
                outcome[m], outcome[LANES + m] = table[2 * picks[m]], table[2 * picks[m] + 1]
            continue
        row, r_min, r_max = floats_at(x, block.r_axis * members), block.r_min, block.r_max
        for m in range(count):
            row[m] = position = clamp(row[m], 0.0, 1.0)
            term[_R + m] = clamp(r_min + position * (r_max - r_min), r_min, r_max)
        for entry in range(block.first_curve, block.end_curve):
            curve = _curve_at(run.curves, entry)
            call_at(
                curve.address, (run.term, run.picks, run.numbers + 8 * curve.first_number, lanes)
            )
            first = curve.first_choice
            if curve.resource == NONE:
                for m in range(lanes):
                    failure = term[_VALUE + m] if term[_VALUE + m] < 1.0 else 1.0  # NaN too.
                    failure = failure if failure > 0.0 else 0.0
                    # The pieces come in order, so a later one overwrites what is its own.
                    outcome[m] = failure = failure if picks[m] >= first else outcome[m]
                    outcome[LANES + m] = 1.0 - failure
            else:
                use = floats_at(run.uses, curve.resource * LANES)
                for m in range(lanes):
                    value = term[_VALUE + m] if term[_VALUE + m] > -math.inf else math.inf
                    use[m] += value if picks[m] >= first else 0.0


@inlined
def _average(run: Run, instant: int) -> None:
    """Add the system's state at this instant to its mean, which at the last takes its place."""
    rows, sums = floats_at(run.probabilities, 0), floats_at(run.verdict, 0)
    weight = floats_at(run.instant_weights, 0)[instant]
    for index in range(2 * LANES):
        rows[index] = sums[index] = weight * rows[index] + (sums[index] if instant else 0.0)


@inlined
def _score(run: Run, address: int, count: int) -> None:
    """Write the scores. The verdict's first row keeps each feasible member's merit."""
    scores, rows = floats_at(address, 0), floats_at(run.probabilities, 0)
    verdict, weights = floats_at(run.verdict, 0), floats_at(run.weights, 0)
    objective = rows if run.minimize == NONE else floats_at(run.uses, run.minimize * LANES)
    unreliable = 0
    for m in range(LANES):
        verdict[m], verdict[LANES + m] = objective[m], 0.0
        unreliable += objective[m] > 0.5
    if unreliable and run.minimize == NONE:
        for m in range(count):
            verdict[m] = _merit_of(rows[_UNRELIABILITY + m], rows[_RELIABILITY + m])
    for resource in range(run.resource_count + (run.minimize != NONE)):
        use = floats_at(run.uses, resource * LANES)
        limit, weight, sign = floats_at(run.limits, 0)[resource], weights[resource], 1.0
        if resource == run.resource_count:
            sign = -1.0 if limit < 0 else 1.0
            use = floats_at(run.probabilities, _RELIABILITY if limit < 0 else _UNRELIABILITY)
        for m in range(LANES):
            excess = sign * use[m] - limit
            verdict[LANES + m] += weight * excess if excess > 0.0 else 0.0
    edge = run.edge
    for m in range(count):
        merit, violation = verdict[m], verdict[LANES + m]
        broken = edge * (1.0 + violation) if edge else merit + violation
        score = broken if violation > 0.0 else merit
        scores[m] = score if score < WORST_SCORE else WORST_SCORE
        verdict[m] = math.inf if violation > 0.0 else merit


@inlined
def _record(run: Run, x: int, members: int, count: int) -> None:
    """Count the evaluations, and keep the best feasible member."""
    merits, rows = floats_at(run.verdict, 0), floats_at(run.probabilities, 0)
    history = floats_at(run.history, 0)
    best, winner = run.best_merit, NONE
    for m in range(count):
        if merits[m] < best:
            best, winner = merits[m], m
            run.best_merit = best
            run.best_objective = rows[_UNRELIABILITY + m] if run.minimize == NONE else best
            if run.improvements == HISTORY_CAPACITY:  # Make room by dropping every second entry.
                run.improvements //= 2
                for index in range(HISTORY_CAPACITY):
                    history[index] = history[index + (index & -2)]
            history[2 * run.improvements] = run.evaluations + m + 1
            history[2 * run.improvements + 1] = run.best_objective
            run.improvements += 1
    run.evaluations += count
    if winner != NONE:
        for axis in range(run.dimension):
            floats_at(run.best_point, 0)[axis] = floats_at(x, winner)[axis * members]
        if rows[_UNRELIABILITY + winner] <= run.stop_at:
            picks_at(run.stop_flag, 0)[0] = 1
