"""The system's reliability, or a bound on it, as a formula in the reliabilities of its blocks.

The exact formula is the polynomial of `structure.polynomial`, and the bounds are those of
`analysis.bounds`. Each is a sympy expression, and sympy's printers write it. Each is also a
circuit, which `Formula.compile` lambdifies to Numba as the search does the polynomial.
"""

import re
import unicodedata
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import cache, cached_property
from itertools import compress
from typing import TYPE_CHECKING, Any

import sympy
from sympy.polys.rings import PolyElement
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

from rbdengine.diagram.loading import DiagramLike, diagram_of
from rbdengine.diagram.model import Diagram
from rbdengine.errors import InputError, TooLargeError, suggest
from rbdengine.hooks.lives import MISSION
from rbdengine.structure.circuits import CircuitWriter, input_slots
from rbdengine.structure.exact_form import structure_for
from rbdengine.structure.forms import Circuit
from rbdengine.structure.minimal_sets import Family
from rbdengine.structure.parts import Part
from rbdengine.structure.polynomial import Equations, Polynomial, any_of, product, total
from rbdengine.system.measures import components_in, measure_named, strongest
from rbdengine.system.units import unit_models_of

if TYPE_CHECKING:
    from rbdengine.analysis.compiled_formula import CompiledFormula

TITLES = {
    "exact": "Exact reliability",
    "min-path": "Min-path upper bound",
    "min-cut": "Min-cut lower bound",
}
_NO_AVERAGE = "It holds at each instant. With the blocks' averages it does not give PFDavg."
#: Symbols in a bound, or decisions in a network, past which a formula is refused.
MAX_SIZE = 50_000
# One expression may have this many symbols beyond one a block; a longer formula goes in steps.
_MAX_REPEATS = 5_000
_MAX_EXPANDED_BLOCKS, _MAX_EXPANDED_TERMS = 30, 100
_MAX_NAME_LENGTH = 40


class Formula:
    """A factored formula. Each of `symbols` stands for the reliability of the block it maps to."""

    def __init__(
        self,
        kind: str,
        symbols: dict[str, str],
        steps: Equations,
        result: sympy.Expr,
        measure: str,
        circuit: Circuit,
    ) -> None:
        self.kind, self.symbols = kind, symbols
        self._steps, self._result, self._circuit = steps, result, circuit
        self._measure, self._title = measure, TITLES[kind].replace("reliability", measure)

    def __repr__(self) -> str:
        return f"<Formula {self.kind!r} in {len(self.symbols)} symbols>"

    @property
    def expression(self) -> sympy.Expr:
        """The formula in sympy; `.expand()` gives the polynomial."""
        if self._steps:
            raise TooLargeError(
                f"This formula is too large for one expression. Its {len(self._steps):,} steps are "
                'in .to_json(), and in .render("python") as a function.'
            )
        return self._result.doit()

    def compile(self) -> "CompiledFormula":
        """The formula as a function of arrays, in machine code.

        Returns
        -------
        callable
            It takes each block's reliability, in the order of `symbols` or by those names, as
            numbers or arrays that broadcast together. Its method `unreliability` takes the blocks'
            unreliabilities, and gives one minus the formula with all its digits. Both raise an
            `InputError` for a value that is missing, or is no probability.

        Examples
        --------
        >>> lower = formula("bridge", "min-cut").compile()
        >>> lower(0.9, 0.9, 0.9, 0.9, [0.5, 0.9]).round(5)
        array([0.97032, 0.97814])
        >>> print(f"{lower.unreliability(*[1e-12] * 5):.1e}")
        2.0e-24
        """
        from rbdengine.analysis.compiled_formula import CompiledFormula

        return CompiledFormula(self.symbols, self._circuit)

    def render(self, format: str = "text") -> str:
        """As "text", "latex" or "python", with a legend of the symbols."""
        writers = {"text": self._text, "latex": self._latex, "python": self._python}
        if format not in writers:
            raise InputError(f"There is no format {format!r}. {suggest(format, writers)}")
        return "\n".join(writers[format]())

    def to_json(self) -> dict[str, Any]:
        (*steps, (_, result)), expanded = self._plain_lines
        return {
            "kind": self.kind,
            "formula": result,
            "steps": [{"symbol": name, "formula": text} for name, text in steps],
            "expanded": expanded,
            "symbols": self.symbols,
        }

    @cached_property
    def _expanded(self) -> sympy.Expr | None:
        if self.kind != "exact" or self._steps or len(self.symbols) > _MAX_EXPANDED_BLOCKS:
            return None
        return _expansion(self._result, list(map(sympy.Symbol, self.symbols)))

    def _lines(self, write: Callable[[Any], str]) -> tuple[list[tuple[str, str]], str | None]:
        """Each step's name and formula, and last the result, with no name; and its expansion."""
        lines = [(write(symbol), write(step)) for symbol, step in self._steps]
        expanded = None if self._expanded is None else write(self._expanded)
        return [*lines, ("", write(self._result))], expanded

    @cached_property
    def _plain_lines(self) -> tuple[list[tuple[str, str]], str | None]:
        return self._lines(StrPrinter({"order": "none"}).doprint)

    def _text(self) -> list[str]:
        equations = _equations(*self._plain_lines)
        width = max(map(len, self.symbols), default=0)
        legend = [f"  {symbol:<{width}}  {name!r}" for symbol, name in self.symbols.items()]
        return [
            f"{self._title}:",
            "",
            *(f"  {name or ' '} = {text}" for name, text in equations),
            *(
                ["", f"Each symbol is the {self._measure} of a block:", "", *legend]
                if legend
                else []
            ),
            *(["", _NO_AVERAGE] if self._measure == "point availability" else []),
        ]

    def _latex(self) -> list[str]:
        escaped = (re.sub("^R_?", "", symbol).replace("_", r"\_") for symbol in self.symbols)
        symbols = [
            f"R_{{{tag}}}" if tag.isdigit() else rf"R_{{\mathrm{{{tag}}}}}" for tag in escaped
        ]
        spellings = dict(zip(map(sympy.Symbol, self.symbols), symbols, strict=True))
        printer = LatexPrinter({"order": "none", "symbol_names": spellings})
        equations = _equations(*self._lines(printer.doprint))
        # Escapes leave one line of ASCII; TeX would read ^^M as the end of the comment.
        names = (ascii(name).replace("^", r"\x5e") for name in self.symbols.values())
        return [
            f"% {self._title}. Each symbol is the {self._measure} of a block:",
            *(f"%   {symbol}  {name}" for symbol, name in zip(symbols, names, strict=True)),
            r"\begin{align*}",
            " \\\\\n".join(f"  {name or ' '} &= {text}" for name, text in equations),
            r"\end{align*}",
        ]

    def _python(self) -> list[str]:
        (*steps, (_, result)), _ = self._plain_lines
        return [
            "def reliability(",
            # No name comes before line 3, where a comment could declare the file's encoding.
            f"    # {self._title}, from the {self._measure} of each block.",
            *(f"    {symbol},  # {name!a}" for symbol, name in self.symbols.items()),
            "):",
            *(f"    {name} = {text}" for name, text in steps),
            f"    return {result}",
        ]


def _equations(lines: list[tuple[str, str]], expanded: str | None) -> list[tuple[str, str]]:
    *steps, (_, result) = lines
    return [*steps, ("R", result), *([("", expanded)] if expanded not in (None, result) else [])]


def formula(diagram: DiagramLike, kind: str = "exact") -> Formula:
    """The system's reliability, or a bound on it, as a formula in those of its blocks.

    Parameters
    ----------
    diagram
        A diagram, or anything that `load` takes.
    kind
        "exact", "min-path" (an upper bound) or "min-cut" (a lower bound).

    Returns
    -------
    Formula
        Its `expression` is in sympy, `render` writes it as text, LaTeX or Python, and `compile`
        gives it as a function of arrays.

    Raises
    ------
    TooLargeError
        If it would take over 50,000 decisions or symbols.

    Examples
    --------
    >>> formula("bridge", "min-path").to_json()["formula"]
    '1 - (1 - R1*R2)*(1 - R3*R4)*(1 - R1*R4*R5)*(1 - R2*R3*R5)'
    """
    diagram = diagram_of(diagram)
    if kind not in TITLES:
        raise InputError(f"There is no kind of formula {kind!r}. {suggest(kind, TITLES)}")
    structure, names = structure_for(diagram), [block.name for block in diagram.blocks]
    root = structure.root
    legend = {
        f"R{tag}" if tag.isdigit() else f"R_{tag}": name
        for tag, name in zip(_tags(names), names, strict=True)
    }
    symbols = list(map(sympy.Symbol, legend))
    try:
        if kind == "exact":
            steps, result, circuit = _exact(root, symbols)
        else:
            family = structure.minimal_sets("path" if kind == "min-path" else "cut")
            steps, result, circuit = _bound(family, symbols)
    except TooLargeError as error:
        raise TooLargeError(
            f"{diagram.origin}: the {kind} formula is too large to write, as {error}. "
            f"For its value, use rbd {'evaluate' if kind == 'exact' else 'analyze'}."
        ) from None
    return Formula(kind, legend, steps, result, _measure(diagram), circuit)


def _measure(diagram: Diagram) -> str:
    """What the symbols stand for. The formula does not hold for a mean over time."""
    models = (model for _, unit in components_in(diagram) for model in unit_models_of(unit))
    measure = measure_named(strongest(each.measure for each in models if each.measure) or MISSION)
    return "point availability" if measure.instant else measure.title


def _exact(root: Part, symbols: list[sympy.Symbol]) -> tuple[Equations, sympy.Expr, Circuit]:
    modules = root.as_module()
    size = sum(len(each.decisions.level) for each in modules.bottom_up() if each.decisions)
    if size > MAX_SIZE:
        raise TooLargeError(f"it has {size:,} steps, limit {MAX_SIZE:,}")
    writer = CircuitWriter(len(symbols))
    circuit = writer.finish(writer.module(modules))
    steps, result = Polynomial(circuit).in_reliabilities(symbols, len(symbols) + _MAX_REPEATS)
    return steps, result, circuit


def _bound(family: Family, symbols: list[sympy.Symbol]) -> tuple[Equations, sympy.Expr, Circuit]:
    """The paths in parallel, or the cuts in series, as if they shared no block."""
    sets = _listed(family, len(symbols))
    in_symbols = [[symbols[block] for block in blocks] for blocks in sets]
    in_slots = [list(map(input_slots, blocks)) for blocks in sets]
    writer = CircuitWriter(len(symbols))
    if family.kind == "path":
        result = any_of(map(product, in_symbols))
        slots = writer.parallel(list(map(writer.series, in_slots)))
    else:
        result = product(map(any_of, in_symbols))
        slots = writer.series(list(map(writer.parallel, in_slots)))
    return [], result, writer.finish(slots)


def _listed(family: Family, block_count: int) -> list[list[int]]:
    """The blocks of each minimal set, the smallest sets first."""
    count, size, listed = family.count(), 0, []
    if count <= MAX_SIZE:
        for length, blocks in family.lightest_first([1] * block_count):
            listed.append((length, blocks))
            size += len(blocks)
            if size > MAX_SIZE:
                break
    if max(count, size) > MAX_SIZE:
        raise TooLargeError(
            f"its {Decimal(count):,.15g} minimal {family.kind}s take over {MAX_SIZE:,} symbols"
        )
    return [blocks for _, blocks in sorted(listed)]


def _expansion(factored: sympy.Expr, symbols: list[sympy.Symbol]) -> sympy.Expr | None:
    """By degree and then by block; `None` if there are too many terms, at the end or on the way."""
    ring = sympy.ring(symbols, sympy.ZZ)[0]

    @cache
    def expanded(expression: sympy.Expr) -> PolyElement:
        if not expression.args:
            return ring(expression)
        result, *others = map(expanded, expression.args)
        for other in others:
            result = result + other if expression.is_Add else result * other
            if len(result) > 4 * _MAX_EXPANDED_TERMS:
                raise OverflowError
        return result

    try:
        terms = expanded(factored).terms()
    except OverflowError:
        return None
    terms.sort(key=lambda term: sum(term[0]))
    if len(terms) > _MAX_EXPANDED_TERMS:
        return None
    return total(product([sympy.Integer(n), *compress(symbols, powers)]) for powers, n in terms)


def _tags(names: Sequence[str]) -> list[str]:
    """For each name a distinct likeness in ASCII letters, digits and underscores."""
    tags: dict[str, None] = {}
    for position, name in enumerate(names, 1):
        plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
        tag = "_".join(re.findall("[A-Za-z0-9]+", plain[:_MAX_NAME_LENGTH])) or f"block_{position}"
        while tag in tags:
            tag += f"_{position}"
        tags[tag] = None
    return list(tags)
