"""A structure function in machine code, for `LANES` cases at a time.

A small circuit is a kernel that sympy wrote (`codegen.structure_source`). A larger one is
interpreted, by the loop of `structure.interpreter.forward_pass` with a row of cases in each slot.
Both read the blocks' chances from the rows of `run.probabilities`, and write the first two rows.
"""

from collections.abc import Sequence

import numpy as np

from rbdengine.cache.machine_code import inlined, kernel
from rbdengine.expressions.term import Floats
from rbdengine.kernels.intrinsics import call_at, floats_at, picks_at
from rbdengine.kernels.layout import circuit_facts, step_table
from rbdengine.kernels.state import RUN, Run, circuit_scratch
from rbdengine.kernels.workspace import LANES, RELIABILITY_ROW, UNRELIABILITY_ROW
from rbdengine.structure.forms import FIRST_INPUT, ONE, Circuit

_UNRELIABILITY, _RELIABILITY = UNRELIABILITY_ROW * LANES, RELIABILITY_ROW * LANES
#: Inputs are gathered this many at a time, which the processor's cache holds.
_BATCH = 2**17


@inlined
def evaluate_structure(run: Run, count: int, lanes: int) -> None:
    """For the first `count` cases. A kernel may also compute the idle ones, up to `lanes`."""
    if run.structure:
        call_at(run.structure, (run.probabilities, run.picks, run.numbers, lanes))
    else:
        _interpret(run, count)


@inlined
def _interpret(run: Run, count: int) -> None:
    """Fewer lanes at a time keep a huge circuit in memory."""
    lanes, steps = run.slot_lanes, picks_at(run.steps, 0)
    slots = floats_at(run.slots, 0)
    start = 0
    while start < count:
        width, rows = min(lanes, count - start), floats_at(run.probabilities, start)
        for index in range(run.slot_count * lanes):
            slots[index] = 0.0
        for slot in range(ONE, FIRST_INPUT + 2 * run.block_count):
            for m in range(width):
                slots[slot * lanes + m] = 1.0 if slot == ONE else rows[slot * LANES + m]
        for step in range(run.step_count):
            target = floats_at(run.slots, steps[3 * step] * lanes)
            left = floats_at(run.slots, steps[3 * step + 1] * lanes)
            right = floats_at(run.slots, steps[3 * step + 2] * lanes)
            for m in range(width):
                target[m] += left[m] * right[m]
        for m in range(width):
            rows[_UNRELIABILITY + m] = slots[run.failure_slot * lanes + m]
            rows[_RELIABILITY + m] = slots[run.success_slot * lanes + m]
        start += width


@kernel
def _evaluate_cases(run: Run, chances: Floats, side: int, results: Floats) -> None:
    """`chances` has a row for each block. `side` is 0 for failures, and 1 for successes."""
    for start in range(0, len(results), LANES):
        count = min(LANES, len(results) - start)
        for block in range(run.block_count):
            first = FIRST_INPUT + 2 * block
            given = floats_at(run.probabilities, (first + side) * LANES)
            opposite = floats_at(run.probabilities, (first + 1 - side) * LANES)
            for m in range(count):
                given[m] = chance = chances[block, np.uint64(start + m)]
                opposite[m] = 1.0 - chance
        evaluate_structure(run, count, count)
        found = floats_at(run.probabilities, _RELIABILITY if side else _UNRELIABILITY)
        for m in range(count):
            results[np.uint64(start + m)] = min(found[m], 1.0)


class CompiledCircuit:
    """A circuit as a function of arrays. Each call has its own scratch, so threads may share it."""

    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self._facts, self._steps = circuit_facts(circuit), step_table(circuit)

    def __reduce__(self) -> tuple[type, tuple[Circuit]]:
        """The address of a kernel means nothing to another process."""
        return CompiledCircuit, (self._circuit,)

    def evaluate(self, chances: Sequence[Floats], cases: int, *, of_success: bool) -> Floats:
        """The system's chance of success, or of failure, from a row of the same for each block."""
        run = np.zeros(1, dtype=RUN)[0]
        arrays = {"steps": self._steps, **circuit_scratch(run, self._facts)}
        for name, array in arrays.items():
            run[name] = array.ctypes.data
        for name, value in self._facts.items():
            run[name] = value
        width = max(LANES, _BATCH // max(len(chances), 1))
        batch, results = np.empty((len(chances), min(width, cases))), np.empty(cases)
        for start in range(0, cases, width):
            some = results[start : start + width]
            for row, given in zip(batch, chances, strict=True):
                row[: len(some)] = given[start : start + width]
            _evaluate_cases(run, batch, int(of_success), some)
        return results
