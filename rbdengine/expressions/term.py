"""Terms: what a model says about one block, as a function of r, q and n.

A `Shape` is the formula, which many blocks share; a `Term` adds one block's coefficients. A shape
written as text is evaluated without sympy, whose import would be a third of a warm run.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import count
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rbdengine.cache.clock import untimed
from rbdengine.expressions import numeric
from rbdengine.expressions.parser import Tree, names_in, parse

if TYPE_CHECKING:
    import sympy

Floats = NDArray[np.float64]
VARIABLES = ("r", "q", "n")

# sympy multiplies out powers of whole numbers, so ((2*r)**9)**9... must not reach it as written.
_MAX_EXPONENT_PRODUCT = 256
_numeric_shapes = count()


class Shape(ABC):
    """A formula in r, q, n and coefficients, which sympy knows as c0, c1 and so on."""

    #: Equal for equal formulas, whatever their coefficients are called.
    key: str
    #: For each coefficient, the name to look up, or the number that the text spelt out.
    inputs: tuple[str | float, ...]
    depends_on_r: bool
    #: Whether it may lose digits by cancellation.
    subtracts = False

    @property
    def arguments(self) -> tuple[str, ...]:
        return (*VARIABLES, *(f"c{index}" for index in range(len(self.inputs))))

    @property
    @abstractmethod
    def expression(self) -> "sympy.Expr": ...

    @abstractmethod
    def evaluate(self, *arguments: Any) -> Any: ...

    @abstractmethod
    def inside(self, outer: str, hazard_factor: float = 1.0) -> "Shape":
        """The formula `outer` with this one as its `x`, and in this one r**hazard_factor as r."""

    def evaluate_by_hazard(self, hazard: Floats, *arguments: Any) -> Any:
        """The value with the logarithm and the powers of r taken from the hazard -ln r."""
        return self.evaluate(*arguments)

    def evaluate_precisely(self, *arguments: Any) -> Any:
        """The value for mpmath numbers. `NotImplementedError` where that cannot be had."""
        raise NotImplementedError

    def plainly_grows(self, coefficients: tuple[float, ...]) -> bool:
        """Whether its form alone shows that it never falls as n rises."""
        return False


class _TextShape(Shape):
    def __init__(self, tree: Tree) -> None:
        self._written = tree
        self._inputs: list[str | float] = []
        self._tree = self._anonymous(tree, 1.0)
        self.inputs = tuple(self._inputs)
        self.key = repr(self._tree)
        self.depends_on_r = bool(names_in(tree) & {"r", "q"})
        self.subtracts = "negate" in self.key or any(
            not isinstance(each, str) and each < 0 for each in self.inputs
        )
        self._arguments = self.arguments

    def _anonymous(self, tree: Tree, power: float) -> Tree:
        """Turn names and numbers into coefficients, so that changing them compiles nothing."""
        if tree.operator == "name":
            return tree if tree.value in VARIABLES else self._coefficient(tree.value)
        if tree.operator != "invert" and not names_in(tree):
            value = _constant(tree)
            return Tree("number", value=1.0) if value == 1 else self._coefficient(value)
        if tree.operator == "**" and not names_in(tree.operands[1]):
            exponent = _constant(tree.operands[1])
            power *= max(abs(exponent), 1)
            if power <= _MAX_EXPONENT_PRODUCT and (2 * exponent).is_integer():
                base = self._anonymous(tree.operands[0], power)
                return Tree("**", (base, Tree("number", value=exponent)))
        return Tree(tree.operator, tuple(self._anonymous(each, power) for each in tree.operands))

    def _coefficient(self, source: str | float) -> Tree:
        if not isinstance(source, str) or source not in self._inputs:
            self._inputs.append(source)
            return Tree("name", value=f"c{len(self._inputs) - 1}")
        return Tree("name", value=f"c{self._inputs.index(source)}")

    @cached_property
    def expression(self) -> "sympy.Expr":
        with untimed():
            from rbdengine.expressions.symbolic import expression_of, symbol

            return expression_of(self._tree, {name: symbol(name) for name in self.arguments})

    def evaluate(self, *arguments: Any) -> Any:
        return numeric.value_of(self._tree, dict(zip(self._arguments, arguments, strict=True)))

    def evaluate_by_hazard(self, hazard: Floats, *arguments: Any) -> Any:
        values = dict(zip(self._arguments, arguments, strict=True))
        return numeric.value_of(self._tree, values | {numeric.HAZARD: hazard})

    @lru_cache(maxsize=256)  # noqa: B019  (shapes are few, and cached themselves)
    def inside(self, outer: str, hazard_factor: float = 1.0) -> Shape:
        inner = self._written
        if hazard_factor != 1:
            scaled = {parse(old): parse(new) for old, new in _scaled(hazard_factor).items()}
            inner = _substituted(inner, scaled)
        return _TextShape(_substituted(parse(outer), {parse("x"): inner}))

    def evaluate_precisely(self, *arguments: Any) -> Any:
        from rbdengine.expressions.multiprecision import OPERATIONS

        values = dict(zip(self._arguments, arguments, strict=True))
        return numeric.folded_value(self._tree, values, OPERATIONS)

    def plainly_grows(self, coefficients: tuple[float, ...]) -> bool:
        return not self._uses_n or (self._is_isotone and min(coefficients, default=0) >= 0)

    @cached_property
    def _uses_n(self) -> bool:
        return "n" in names_in(self._tree)

    @cached_property
    def _is_isotone(self) -> bool:
        return _is_isotone(self._tree)


def _scaled(factor: float) -> dict[str, str]:
    """What stands for each spelling of a unit's reliability when its hazard is multiplied."""
    log_r = f"({factor!r} * log(r))" if factor else "0"
    return {"log(r)": log_r, "ln(r)": log_r, "r": f"exp({log_r})", "q": f"-expm1({log_r})"}


def _substituted(tree: Tree, replacements: Mapping[Tree, Tree]) -> Tree:
    if tree in replacements:
        return replacements[tree]
    return tree._replace(operands=tuple(_substituted(each, replacements) for each in tree.operands))


def _is_isotone(tree: Tree) -> bool:
    """Whether it is built so that, with no negative coefficient, it is >= 0 and rises with n."""
    operands = tree.operands
    if tree.operator in ("invert", "**") and "n" in names_in(operands[-1]):
        return False
    if tree.operator == "number":
        return float(tree.value) >= 0
    rising = ("name", "+", "*", "**", "invert", "exp", "sqrt", "min", "max", "ceil", "floor")
    return tree.operator in rising and all(map(_is_isotone, operands))


def _constant(tree: Tree) -> float:
    with np.errstate(all="ignore"):
        return float(numeric.value_of(tree, {}))


class _SympyShape(Shape):
    def __init__(self, written: "sympy.Expr") -> None:
        import sympy

        from rbdengine.expressions.symbolic import symbol

        self._written = written
        names = {each.name for each in written.free_symbols}
        self.inputs = tuple(sorted(names - set(VARIABLES)))
        self.depends_on_r = bool(names & {"r", "q"})
        renamed = dict(zip((*VARIABLES, *self.inputs), self.arguments, strict=True))
        self._expression = written.xreplace(
            {each: symbol(renamed[each.name]) for each in written.free_symbols}
        )
        self.key = sympy.srepr(self._expression)
        self.subtracts = any(each.is_negative for each in written.atoms(sympy.Number))
        self._function = numpy_function([symbol(each) for each in self.arguments], self._expression)

    @property
    def expression(self) -> "sympy.Expr":
        return self._expression

    def evaluate(self, *arguments: Any) -> Any:
        return self._function(*arguments)

    def evaluate_by_hazard(self, hazard: Floats, *arguments: Any) -> Any:
        return self._hazard_function(hazard, *arguments)

    @cached_property
    def _hazard_function(self) -> Callable[..., Any]:
        import sympy

        from rbdengine.expressions.symbolic import symbol

        # For a real H, sympy itself turns log(exp(-H)) into -H, and exp(-H)**x into exp(-H*x).
        hazard = sympy.Symbol("H", real=True)
        with untimed():
            expression = self._expression.xreplace({symbol("r"): sympy.exp(-hazard)})
            return numpy_function([hazard, *map(symbol, self.arguments)], expression)

    def inside(self, outer: str, hazard_factor: float = 1.0) -> Shape:
        import sympy

        from rbdengine.expressions.symbolic import expression_of, symbol

        names = {name: symbol(name) for name in VARIABLES}
        inner = self._written.xreplace(
            {each: symbol(each.name) for each in self._written.free_symbols}
        )
        if hazard_factor != 1:
            scaled = {
                expression_of(parse(old), names): expression_of(parse(new), names)
                for old, new in _scaled(hazard_factor).items()
            }
            inner = inner.xreplace(scaled)
        whole = expression_of(parse(outer), {**names, "x": inner})
        # The numbers came from floats, and as fractions would have fifty digits.
        long = {each: sympy.Float(each, 17) for each in whole.atoms(sympy.Rational) if each.q > 1e6}
        return shape_of(whole.xreplace(long))

    def evaluate_precisely(self, *arguments: Any) -> Any:
        try:
            return self._precise_function(*arguments)
        except NameError as error:
            raise NotImplementedError from error

    @cached_property
    def _precise_function(self) -> Callable[..., Any]:
        import sympy

        from rbdengine.expressions.multiprecision import OPERATIONS
        from rbdengine.expressions.symbolic import symbol

        tails = {name: OPERATIONS[name] for name in numeric.TAILS}
        with untimed():
            symbols = list(map(symbol, self.arguments))
            function: Callable[..., Any] = sympy.lambdify(
                symbols, self._expression, [tails, "mpmath"]
            )
        return function


class NumericShape(Shape):
    """A function of r, q and n that has no formula. It is evaluated, and never compiled."""

    inputs = ()
    depends_on_r = True

    def __init__(self, name: str, function: Callable[[Floats, Floats, Floats], Floats]) -> None:
        self._name, self._function = name, function
        self.key = f"numeric {name} {next(_numeric_shapes)}"

    @cached_property
    def expression(self) -> "sympy.Expr":
        with untimed():
            import sympy

            from rbdengine.expressions.symbolic import symbol
        return sympy.Function("numeric_model")(symbol("r"), symbol("n"))

    def evaluate(self, *arguments: Any) -> Any:
        return self._function(*np.broadcast_arrays(*arguments))

    def inside(self, outer: str, hazard_factor: float = 1.0) -> Shape:
        def composed(r: Floats, q: Floats, n: Floats) -> Floats:
            values = {"r": r, "q": q, "n": n}
            scaled = (numeric.value_of(parse(_scaled(hazard_factor)[x]), values) for x in "rq")
            inner = self.evaluate(*scaled, n)
            return np.asarray(numeric.value_of(parse(outer), {**values, "x": inner}))

        return NumericShape(self._name, composed)


def numpy_function(symbols: "list[sympy.Symbol]", expression: Any) -> Callable[..., Any]:
    """`lambdify` for arrays, with floats at full precision where it would print 15 digits."""
    import sympy
    from sympy.printing.numpy import NumPyPrinter

    precise = expression.xreplace(
        {each: sympy.Float(float(each), 17) for each in expression.atoms(sympy.Float)}
    )
    options: dict[str, Any] = {"modules": [dict(numeric.TAILS), "scipy", "numpy"]}
    if isinstance(precise, sympy.Expr) and all(
        map(_is_elementary, sympy.preorder_traversal(precise))
    ):
        # Importing all of scipy.special would take a tenth of a short proof's whole run.
        options = {"modules": [{}], "printer": NumPyPrinter({"fully_qualified_modules": False})}
    function: Callable[..., Any] = sympy.lambdify(symbols, precise, **options)
    return function


def _is_elementary(part: "sympy.Basic") -> bool:
    is_arithmetic = part.is_Add or part.is_Mul or part.is_Pow or part.is_Rational or part.is_Float
    return bool(is_arithmetic or part.is_Symbol or type(part).__name__ in ("exp", "log"))


@lru_cache(maxsize=1024)
def shape_of(formula: "str | sympy.Expr") -> Shape:
    """The shape of text in the expression language, or of a sympy expression."""
    with untimed():
        return _TextShape(parse(formula)) if isinstance(formula, str) else _SympyShape(formula)


@dataclass(frozen=True, slots=True)
class Term:
    """A formula with the coefficients of one component."""

    shape: Shape
    #: The values of c0, c1 and so on.
    coefficients: tuple[float, ...]

    @property
    def key(self) -> str:
        """Equal for terms that differ only in their coefficients."""
        return self.shape.key

    @property
    def expression(self) -> "sympy.Expr":
        """The formula in the real symbols r, q, n, c0, c1 and so on."""
        return self.shape.expression

    @property
    def depends_on_r(self) -> bool:
        return self.shape.depends_on_r

    def inside(self, outer: str, hazard_factor: float = 1.0) -> "Term":
        """The formula `outer` with this term as its `x`, and in this term r**hazard_factor as r."""
        shape = self.shape.inside(outer, hazard_factor)
        known = dict(zip(self.shape.inputs, self.coefficients, strict=True))
        values = (known[each] if isinstance(each, str) else each for each in shape.inputs)
        return Term(shape, tuple(values))

    def at_time(self, time: Any) -> "Term":
        """The term with this, which may be an array, as its T."""
        pairs = zip(self.shape.inputs, self.coefficients, strict=True)
        return Term(self.shape, tuple(time if name == "T" else value for name, value in pairs))

    def __call__(
        self, r: ArrayLike, q: ArrayLike, n: ArrayLike, hazard: ArrayLike | None = None
    ) -> Floats:
        """The value, broadcast over the arguments; NaN or infinite where it is not defined.

        `hazard` is -ln r, for where r has underflowed.
        """
        variables = np.asarray(r, np.float64), np.asarray(q, np.float64), np.asarray(n, np.float64)
        arguments = (*variables, *map(np.float64, self.coefficients))
        with np.errstate(all="ignore"):
            value = self.shape.evaluate(*arguments)
            if hazard is not None:
                by_hazard = self.shape.evaluate_by_hazard(np.asarray(hazard), *arguments)
                is_better = (variables[0] < 0.5) & np.isfinite(by_hazard)
                value = np.where(is_better, by_hazard, value)
        values = np.empty(np.broadcast(*variables, value).shape)
        values[...] = value
        return values
