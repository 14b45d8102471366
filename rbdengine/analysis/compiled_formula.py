"""A formula for the reliability, or for a bound on it, as a compiled function of arrays."""

import inspect
import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rbdengine.errors import InputError
from rbdengine.expressions.term import Floats
from rbdengine.kernels.circuit import CompiledCircuit
from rbdengine.structure.forms import Circuit


class CompiledFormula:
    """What `Formula.compile` gives. Call it with the reliability of each block.

    There is one argument for each of the formula's `symbols`, in their order or by their names.
    Each is a number or an array, and they are broadcast against each other as in numpy. The result
    has their common shape.
    """

    def __init__(self, symbols: Iterable[str], circuit: Circuit) -> None:
        kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
        self.__signature__ = inspect.Signature([inspect.Parameter(each, kind) for each in symbols])
        self._circuit = CompiledCircuit(circuit)

    def __repr__(self) -> str:
        return f"<CompiledFormula of {len(self.__signature__.parameters)} symbols>"

    def __call__(self, *reliabilities: ArrayLike, **named: ArrayLike) -> Any:
        """The value of the formula."""
        return self._evaluate(reliabilities, named, of_success=True)

    def unreliability(self, *unreliabilities: ArrayLike, **named: ArrayLike) -> Any:
        """One minus the formula, from the blocks' unreliabilities. A tiny one keeps its digits."""
        return self._evaluate(unreliabilities, named, of_success=False)

    def _evaluate(self, given: tuple[Any, ...], named: dict[str, Any], *, of_success: bool) -> Any:
        try:
            arguments = self.__signature__.bind(*given, **named).arguments
        except TypeError as error:
            raise InputError(
                f"The formula has {len(self.__signature__.parameters)} symbols: {error}. Give a "
                "number or an array for each, or *table for a table with a row for each."
            ) from None
        arrays = [_probabilities(symbol, value) for symbol, value in arguments.items()]
        shapes = list(dict.fromkeys(each.shape for each in arrays))
        try:
            shape = np.broadcast_shapes(*shapes)
        except ValueError:
            raise InputError(
                f"Arrays of the shapes {', '.join(map(str, shapes))} do not broadcast together. "
                "Give them one shape."
            ) from None
        rows = [np.broadcast_to(each, shape).reshape(-1) for each in arrays]
        results = self._circuit.evaluate(rows, math.prod(shape), of_success=of_success)
        return results.reshape(shape) if shape else float(results[0])


def _probabilities(symbol: str, value: Any) -> Floats:
    try:
        array = np.asarray(value, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{symbol} is not a number or an array of numbers.") from None
    for extreme in (array.min(initial=1.0), array.max(initial=0.0)):
        if not 0 <= extreme <= 1:
            raise InputError(f"{symbol} holds {extreme}. Give probabilities from 0 to 1.")
    return array
