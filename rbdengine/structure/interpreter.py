"""Running circuits: forwards for probabilities, and backwards for all their derivatives at once.

The backward pass is reverse-mode automatic differentiation. Short circuits run as plain Python, on
any kind of number; long ones run the same loops compiled, and the solver inlines them in its own.
"""

from collections.abc import Callable, Sequence
from decimal import Decimal, localcontext
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rbdengine.cache.clock import untimed
from rbdengine.cache.machine_code import kernel, tiered_helper
from rbdengine.cache.uncompiled import plain_python
from rbdengine.structure.forms import FIRST_INPUT, ONE, Circuit

Floats = NDArray[np.float64]

#: Up to this many steps, Python is done before Numba would have loaded.
SHORT = 60_000
# Enough for a difference of two probabilities to be right down to the smallest float.
_DIGITS = 350
# Products of two residues are exact in a float.
_PRIME = 67_108_859.0


@tiered_helper
def forward_pass(target: Any, left: Any, right: Any, slots: Any, modulus: float = 0.0) -> None:
    """Run the steps of a `Circuit`. The slots hold 0, 1 and the inputs, and then zeros."""
    for step in range(len(target)):
        total = slots[target[step]] + slots[left[step]] * slots[right[step]]
        slots[target[step]] = total % modulus if modulus else total


@tiered_helper
def backward_pass(
    target: Any, left: Any, right: Any, slots: Any, slopes: Any, modulus: float = 0.0
) -> None:
    """After `forward_pass`, carry the derivatives in `slopes` from the outputs to the inputs."""
    for step in range(len(target) - 1, -1, -1):
        slope, a, b = slopes[target[step]], left[step], right[step]
        total = slopes[a] + slope * slots[b]
        slopes[a] = total % modulus if modulus else total
        total = slopes[b] + slope * slots[a]
        slopes[b] = total % modulus if modulus else total


_plain = cache(plain_python)


@cache
def _compiled(loop: Any) -> Any:
    return kernel(loop.py_func)


class _Run:
    """The slots of a circuit after one pass over these (failure, success) inputs."""

    def __init__(self, circuit: Circuit, inputs: Sequence[Any], modulus: float = 0.0) -> None:
        self._circuit, self._modulus = circuit, modulus
        self._is_short = len(circuit.target) <= SHORT
        columns = (circuit.target, circuit.left, circuit.right)
        self._steps: Any = [column.tolist() for column in columns] if self._is_short else columns
        self.slots = self._unit(ONE)
        values = [value for pair in inputs for value in pair]
        self.slots[FIRST_INPUT : FIRST_INPUT + len(values)] = values
        self._call(forward_pass, self.slots)
        self.failure = self.slots[circuit.failure_slot]
        self.success = self.slots[circuit.success_slot]

    def slopes(self, slot: int) -> list[tuple[Any, Any]]:
        """The derivatives of a slot by each block's failure and success probability."""
        slopes = self._unit(slot)
        self._call(backward_pass, self.slots, slopes)
        inputs = slopes[FIRST_INPUT : FIRST_INPUT + 2 * self._circuit.block_count]
        return list(zip(inputs[::2], inputs[1::2], strict=True))

    def _call(self, loop: Callable[..., None], *arrays: Any) -> None:
        if self._is_short:
            loop = _plain(loop)
        else:
            with untimed():
                loop = _compiled(loop)
                loop(*(column[:0] for column in self._steps), *arrays, self._modulus)
        loop(*self._steps, *arrays, self._modulus)

    def _unit(self, slot: int) -> Any:
        count = self._circuit.slot_count
        values: Any = [0] * count if self._is_short else np.zeros(count)
        values[slot] = 1
        return values


def run(circuit: Circuit, inputs: Sequence[tuple[Any, Any]]) -> tuple[Any, Any]:
    """Failure and success probability from those of the blocks, as numbers or rows of numbers."""
    if len(circuit.target) > SHORT and np.ndim(inputs[0][0]):
        columns = np.moveaxis(np.array(inputs), 2, 0)
        failure, success = np.array([run(circuit, column.tolist()) for column in columns]).T
        return failure, success
    done = _Run(circuit, inputs)
    return done.failure, done.success


def effects(circuit: Circuit, inputs: Sequence[tuple[float, float]]) -> list[tuple[float, float]]:
    """For each block, P(failure | it works), and what its failure adds to that.

    Both are differences, so short circuits are run with as many digits as can cancel.
    """
    if len(circuit.target) > SHORT:
        return _float_effects(circuit, inputs)
    with localcontext(prec=_DIGITS):
        exact = [
            (Decimal(q), 1 - Decimal(q)) if q < r else (1 - Decimal(r), Decimal(r))
            for q, r in inputs
        ]
        done = _Run(circuit, exact)
        added = [by_q - by_r for by_q, by_r in done.slopes(circuit.failure_slot)]
        return [
            (abs(float(done.failure - q * each)), abs(float(each)))
            for (q, _), each in zip(exact, added, strict=True)
        ]


def _float_effects(
    circuit: Circuit, inputs: Sequence[tuple[float, float]]
) -> list[tuple[float, float]]:
    done = _Run(circuit, inputs)
    q, r = np.array(inputs).T
    by_q, by_r = np.array(done.slopes(circuit.failure_slot)).T
    # Failures that never ask about the block; where there are none, only rounding is left.
    regardless = done.failure - q * by_q - r * by_r
    if_works = by_r + np.where(regardless > 1e-11 * done.failure, regardless, 0)
    if done.success < done.failure:
        by_r, by_q = np.array(done.slopes(circuit.success_slot)).T
    return list(zip(if_works.tolist(), np.maximum(by_q - by_r, 0).tolist(), strict=True))


def relevant_inputs(circuit: Circuit) -> list[bool]:
    """Whether each block can change the outcome: whether its derivative is a nonzero polynomial.

    The polynomials are evaluated at random points modulo a prime, where nothing is rounded. With
    n blocks, one that matters is missed with a chance below (n / 6.7e7) ** 3 (Schwartz-Zippel).
    """
    relevant = np.zeros(circuit.block_count, bool)
    for point in np.random.default_rng(0).integers(2, int(_PRIME), (3, circuit.block_count)):
        inputs = [(float(q), _PRIME + 1 - q) for q in point.tolist()]
        by_q, by_r = np.array(_Run(circuit, inputs, _PRIME).slopes(circuit.failure_slot)).T
        relevant |= by_q != by_r
        if relevant.all():
            break
    return list(relevant)
