"""Evaluation of parsed expressions on numpy arrays, without sympy or compilation."""

import operator
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any

import numpy as np

from rbdengine.cache.clock import untimed
from rbdengine.expressions.parser import Tree


def _special() -> Any:
    with untimed():
        import scipy.special
    return scipy.special


def poisson_tail(m: Any, x: Any) -> Any:
    """The chance of at least m events where x are expected."""
    return np.where(m > 0, _special().gammainc(np.where(m > 0, m, 1), x), 1.0)


def binomial_tail(k: Any, n: Any, q: Any) -> Any:
    """The chance that fewer than k of n units work, each failing with chance q."""
    tail = _special().betainc(np.where(n >= k, n - k + 1, 1), np.where(k > 0, k, 1), q)
    return np.where(k <= 0, 0.0, np.where(n < k, 1.0, tail))


def poisson_head(m: Any, x: Any) -> Any:
    """The chance of fewer than m events where x are expected."""
    return np.where(m > 0, _special().gammaincc(np.where(m > 0, m, 1), x), 0.0)


def beta_cdf(a: Any, b: Any, x: Any) -> Any:
    """The regularized incomplete beta function, which is 1 where a is not positive."""
    return np.where(a > 0, _special().betainc(np.where(a > 0, a, 1), b, x), 1.0)


#: The functions that sympy knows by these names, and that each back end must supply.
TAILS = {each.__name__: each for each in (poisson_tail, binomial_tail, beta_cdf)}


def log_of(probability: Any, complement: Any) -> Any:
    """Near 1, a probability has lost the digits that its complement still holds."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(complement < 0.5, np.log1p(-complement), np.log(probability))


def _folded(combine: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    return lambda *operands: reduce(combine, operands)


OPERATIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in ("exp", "log", "log2", "log10", "log1p", "expm1")},
    **{name: getattr(np, name) for name in ("sqrt", "abs", "sin", "cos", "tan", "tanh")},
    "+": _folded(operator.add),
    "**": np.power,
    "negate": operator.neg,
    "ln": np.log,
    "floor": np.floor,
    "ceil": np.ceil,
    "min": _folded(np.minimum),
    "max": _folded(np.maximum),
    "factorial": lambda x: _special().gamma(x + 1),
    "binomial": lambda n, k: _special().binom(n, k),
    "poisson_head": poisson_head,
    **TAILS,
}

_R, _Q = (Tree("name", value="r"),), (Tree("name", value="q"),)
#: Among the values, -ln r, which is given where r has underflowed. No formula can name it.
HAZARD = "-ln r"


def value_of(tree: Tree, values: Mapping[str, Any]) -> Any:
    """The value for named numpy floats or arrays. Out of its domain, a function gives NaN."""
    if tree.operator == "name":
        return values[str(tree.value)]
    if tree.operator == "number":
        return np.float64(tree.value)
    if HAZARD in values and tree.operands[:1] == _R:
        if tree.operator in ("log", "ln"):
            return -values[HAZARD]
        if tree.operator == "**":
            return np.exp(-values[HAZARD] * value_of(tree.operands[1], values))
    if tree.operands in (_R, _Q) and tree.operator in ("log", "ln"):
        r, q = values["r"], values["q"]
        return log_of(r, q) if tree.operands == _R else log_of(q, r)
    if tree.operator == "*":
        # A true division, for floor(n / 49) must not see 49 * (1 / 49) = 0.9999999999999999.
        product = value_of(tree.operands[0], values)
        for factor in tree.operands[1:]:
            if factor.operator == "invert":
                product = product / value_of(factor.operands[0], values)
            else:
                product = product * value_of(factor, values)
        return product
    return OPERATIONS[tree.operator](*(value_of(each, values) for each in tree.operands))


def folded_value(tree: Tree, values: Mapping[str, Any], operations: Mapping[str, Any]) -> Any:
    """The value in another arithmetic, which needs none of the care for rounding above."""
    if not tree.operands:
        return values[str(tree.value)] if tree.operator == "name" else tree.value
    return operations[tree.operator](*(folded_value(x, values, operations) for x in tree.operands))
