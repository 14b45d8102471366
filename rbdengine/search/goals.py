"""A diagram's objective and requirements, in the terms that optimizers know.

Optimizers minimize the unreliability Q, or else a row (a sum over blocks) plus a price on Q. What
a figure becomes follows from the form that its plugin declares:

    a sum                     one more row, which is negated where more of it is wanted
    a function of Q           a limit on Q; as the objective, Q itself
    a sum + price × Q         as the objective, a row and a price; as a requirement, a relaxation
    a bound, or no form       a relaxation: the tables bound a design, and `judge` finds the truth

The objective that optimizers see is on the *scale of the tables*: lower is better, and a figure's
constant is left out. `shown` and `scaled` convert between that and the figure's own value.
"""

import math
import struct
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from rbdengine.diagram.goals import is_resource
from rbdengine.diagram.model import Design, Objective, Requirement
from rbdengine.errors import InputError, PluginError
from rbdengine.hooks.figures import Form, OfUnreliability, Sum
from rbdengine.search.rows import Row, rows_of
from rbdengine.system.figures import (
    Figures,
    Reading,
    as_constraint,
    is_within,
    probabilities,
    with_constraints,
)
from rbdengine.system.resources import meets
from rbdengine.system.system import System

#: What bounds an objective that has no form. It is finite, so that sums of it stay numbers.
NO_BOUND = -1e30
#: A figure's form and its own value may differ by this much, relatively, for rounding.
_AGREEMENT = 1e-7


class Judgement(NamedTuple):
    """What the plain evaluator says of a design."""

    unreliability: float
    reliability: float
    #: On the scale of the tables.
    objective: float
    #: How far the requirements are broken, as the sum of relative excesses; 0 where they hold.
    violation: float


class Goals:
    def __init__(self, system: System) -> None:
        self.system, self.figures = system, Figures(system)
        diagram = system.diagram
        self.objective = diagram.objective or Objective("unreliability", 0.0)
        #: Times this, lower is better.
        self.sign = -1 if self.objective.maximize else 1
        self.rows = rows_of(diagram)
        self._constraints = list(diagram.constraints)
        #: The row that is minimized; `None` for the unreliability.
        self.minimize: int | None = None
        self.price = self.constant = 0.0
        self.is_formless = False
        self.is_relaxed = not system.is_tabled
        #: The most unreliability that the requirements on figures allow, with their tolerance.
        self.ceiling = math.inf
        #: Why a proof would not hold, and why some design had no figure, as `judge` meets them.
        self.doubt: str | None = None
        if system.is_approximated:
            self.doubt = "Some designs are not computed exactly, so the answer is not proved."
        self.refusal: str | None = None
        #: Whether the tables never make a design look less reliable than it is.
        self.is_bounded = system.joint is None or system.joint.is_bounded
        self._of_unreliability: Callable[[float], float] = float
        self._figure: str | None = None
        for each in diagram.requirements:
            self._add_requirement(each)
        if diagram.objective:
            self._add_objective(diagram.objective.name)
        #: The system whose constraints the rows number.
        self.tabled = system
        if len(self._constraints) > len(diagram.constraints):
            self.tabled = with_constraints(system, self._constraints)

    def _usable_form(self, name: str, wants_more: bool) -> Form | None:
        """The figure's form, if it says that a design can be no further in this direction."""
        form, is_better = self.figures.form(name), wants_more == self.figures[name].more_is_better
        if form is None or (form.is_bound and not is_better):
            return None
        if isinstance(form, OfUnreliability):
            return form if is_better else None
        favours_failure = form.price > 0 if wants_more else form.price < 0
        return None if favours_failure else form

    def _add_requirement(self, requirement: Requirement) -> None:
        name = requirement.figure
        if (limits := self.figures.limits(requirement)) is not None:
            for position, (implied, most) in enumerate(limits):
                if isinstance(implied, OfUnreliability):
                    self.ceiling = min(self.ceiling, _most_unreliability(implied, None, most))
                else:
                    self._add_row(f"{name} ({position + 1})", implied, False, most)
                self.is_relaxed |= implied.is_bound
            return
        for wants_more, limit in ((True, requirement.min), (False, requirement.max)):
            if limit is None:
                continue
            form = self._usable_form(name, wants_more)
            if isinstance(form, OfUnreliability):
                sides = (limit, None) if wants_more else (None, limit)
                self.ceiling = min(self.ceiling, _most_unreliability(form, *sides))
            elif form:
                self._add_row(name, form, wants_more, limit)
            is_priced = isinstance(form, Sum) and form.price != 0
            self.is_relaxed |= form is None or form.is_bound or is_priced

    def _add_objective(self, name: str) -> None:
        wants_more = self.sign < 0
        if is_resource(self.system.diagram, name):
            self.minimize = self._row_of(name, wants_more)
            if wants_more and self.rows[self.minimize].constraint.combine == "max":
                raise InputError(
                    f"{self.system.diagram.origin}: {name} is the largest of the blocks' terms, "
                    "which cannot be maximized. Give it a min instead."
                )
            return
        self._figure = name
        form = self._usable_form(name, wants_more)
        if isinstance(form, OfUnreliability) and not form.is_bound:
            self._of_unreliability = form.function
            return
        if not isinstance(form, Sum):
            self.is_formless, form = True, Sum("0", is_bound=True)
        if all(row.constraint.name != name or row.is_lower != wants_more for row in self.rows):
            self._add_row(name, form, wants_more, None)
        self.minimize = self._row_of(name, wants_more)
        self.price, self.constant = abs(form.price), form.constant
        self.is_relaxed |= form.is_bound

    def _row_of(self, name: str, is_lower: bool) -> int:
        keys = [(row.constraint.name, row.is_lower) for row in self.rows]
        return keys.index((name, is_lower))

    def _add_row(self, name: str, form: Sum, is_lower: bool, limit: float | None) -> None:
        constraint = as_constraint(name, form)
        if constraint not in self._constraints:
            self._constraints.append(constraint)
        limited = replace(constraint, min=limit) if is_lower else replace(constraint, max=limit)
        term = None if isinstance(form.term, str) else form.term
        index = self._constraints.index(constraint)
        self.rows.append(Row(index, limited, is_lower, term, form.constant))

    @property
    def limits_unreliability(self) -> bool:
        return self.objective.min_reliability > 0 or self.ceiling < 1

    @property
    def ignores_reliability(self) -> bool:
        """Whether a figure is optimized, and nothing at all asks that the system work."""
        asks = self.limits_unreliability or self.price or self.is_relaxed
        return bool(self._figure) and self.minimize is not None and not asks

    @property
    def widens_gaps(self) -> bool:
        """Whether a relative gap on the tables' scale may be a wider one in the objective."""
        return self.constant != 0 or self._maximizes_product

    @property
    def _maximizes_product(self) -> bool:
        row = None if self.minimize is None else self.rows[self.minimize]
        return row is not None and row.is_lower and row.constraint.combine == "product"

    def is_reliable_enough(self, unreliability: float, reliability: float) -> bool:
        is_enough = meets(self.objective.min_reliability, unreliability, reliability)
        return is_enough and unreliability <= self.ceiling

    def shown(self, scaled: float) -> float:
        """An objective on the scale of the tables, as the value of its resource or figure."""
        if self.minimize is None:
            return self._of_unreliability(min(max(scaled, 0.0), 1.0))
        if self._maximizes_product:
            return self.rows[self.minimize].natural(scaled)
        return self.sign * scaled + self.constant

    def scaled(self, value: float, unreliability: float) -> float:
        """The opposite of `shown`, for a design of this unreliability."""
        if self.minimize is None:
            return unreliability
        if self._maximizes_product:
            return self.rows[self.minimize].additive_total(value)
        return max(self.sign * (value - self.constant), NO_BOUND)

    def read(self, design: Design, unreliability: float) -> dict[str, Reading]:
        """The figures that the objective and the requirements name."""
        readings = {x: self.figures.read(x, design, unreliability) for x in self.figures.goals}
        if (method := self.system.accuracy(design).method) != "exact":
            self.doubt = _inexact("The reliability", method)
        for name, each in readings.items():
            if each.method != "exact":
                self.doubt = _inexact(name, each.method)
            elif each.value is None:
                self.refusal = f"{name} has no value for some designs. {each.reason}"
                if each.is_out_of_reach:
                    self.doubt = self.refusal
        return readings

    def value(
        self, design: Design, unreliability: float, readings: dict[str, Reading]
    ) -> float | None:
        """That of the objective; `None` if its figure refuses the design."""
        if self._figure:
            return readings[self._figure].value
        if self.minimize is None:
            return unreliability
        return self.system.usage(design)[self.objective.name].used

    def judge(self, design: Design, tabled: float) -> Judgement:
        """The truth about a design whose objective is `tabled` by the tables."""
        unreliability, reliability = probabilities(self.system, design)
        readings = self.read(design, unreliability)
        violation = 0.0
        if not meets(self.objective.min_reliability, unreliability, reliability):
            violation += excess(unreliability, 1 - self.objective.min_reliability)
        for name, least, most in self.system.diagram.requirements:
            if (value := readings[name].value) is None:
                violation += 1
            elif not is_within(value, least, most):
                violation += excess(value, most if is_within(value, least, None) else least)
        if self.minimize is not None and not self._figure:
            return Judgement(unreliability, reliability, tabled, violation)
        if (value := self.value(design, unreliability, readings)) is None:
            return Judgement(unreliability, reliability, math.inf, violation + 1)
        objective = self.scaled(value, unreliability)
        if objective < tabled:
            self.require_agreement(objective, tabled)
        return Judgement(unreliability, reliability, objective, violation)

    def require_agreement(self, objective: float, tabled: float) -> None:
        """A figure that contradicts its own form would make a false proof."""
        leeway = _AGREEMENT * (abs(tabled) + abs(self.constant))
        is_summed = self._figure is not None and self.minimize is not None
        if is_summed and self.is_bounded and not self.doubt and abs(objective - tabled) > leeway:
            raise PluginError(
                f"{self.system.diagram.origin}: figure {self._figure!r} gives a design the value "
                f"{self.shown(objective):.9g}, which its form contradicts with "
                f"{self.shown(tabled):.9g}. Correct its plugin."
            )


def _inexact(what: str, method: str) -> str:
    return f"{what} is {method} and not exact, so the answer is not proved."


def excess(value: float, limit: float | None) -> float:
    """How far a value is past its limit, relatively. It is never 0, as the limit is broken."""
    limit = limit or 0.0
    return min(max(abs(value - limit) / (abs(limit) or 1.0), 1e-12), 1e30)


def _most_unreliability(form: OfUnreliability, least: float | None, most: float | None) -> float:
    """The largest float at which the figure is within its limit; negative if there is none.

    Floats above 0 are in the order of their bits, so bisection on these ends at the very step of
    a figure that jumps.
    """

    def as_float(bits: int) -> float:
        return float(struct.unpack("<d", struct.pack("<q", bits))[0])

    meeting, failing = -1, struct.unpack("<q", struct.pack("<d", 1.0))[0] + 1
    while failing - meeting > 1:
        middle = (meeting + failing) // 2
        try:
            value = form.function(as_float(middle))
        except ZeroDivisionError:  # Such as a risk reduction factor, 1 / Q.
            value = math.inf
        if is_within(value, least, most):
            meeting = middle
        else:
            failing = middle
    return as_float(meeting) if meeting >= 0 else -1.0
