"""Each constraint as rows of the one form that optimizers know: a sum over blocks, at most a limit.

A product is the sum of logarithms. A lower limit is an upper limit on the negated sum. The largest
term is within an upper limit when the blocks' excesses over it add up to nothing, and reaches a
lower one when at least one block does.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from rbdengine.diagram.model import Constraint, Diagram, Objective
from rbdengine.errors import InputError
from rbdengine.expressions.term import Floats, Term
from rbdengine.system.resources import allowance

#: The logarithm of a zero factor: finite, so that sums work, and beyond any other factors' reach.
LOG_ZERO = -1e6


@dataclass(frozen=True)
class Row:
    #: Its place among the diagram's constraints.
    index: int
    constraint: Constraint
    is_lower: bool = False
    #: Of a figure: the function that takes the place of the constraint's term, and what it adds.
    term: Callable[[Any, Any], Any] | None = None
    constant: float = 0.0

    @property
    def name(self) -> str:
        return self.constraint.name + " (min)" * self.is_lower

    @property
    def is_product(self) -> bool:
        return self.constraint.combine == "product" and not self.is_lower

    @property
    def bound(self) -> float | None:
        """The limit in the diagram's own units."""
        return self.constraint.min if self.is_lower else self.constraint.max

    def limit(self, tolerance: float) -> float:
        bound, sign = self.bound, -1 if self.is_lower else 1
        if bound is None:
            return math.inf
        if self.constraint.combine == "max":
            return -1.0 if self.is_lower else tolerance
        if self.constraint.combine == "sum":
            return allowance(sign * bound, tolerance) - sign * self.constant
        if bound > 0:
            return sign * math.log(bound) + tolerance
        return math.inf if self.is_lower else LOG_ZERO / 2 if bound == 0 else -math.inf

    def additive(self, use: Floats, place: str) -> Floats:
        """Terms on the scale of `limit`. An undefined one is infinite."""
        is_defined = np.isfinite(use)
        if self.constraint.combine == "sum" and not self.is_lower and is_defined.all():
            return use
        if self.constraint.combine == "product":
            if (use[is_defined] < 0).any():
                raise InputError(
                    f"{place}: its factor in constraint {self.constraint.name!r} can be "
                    f"{use[is_defined].min():.6g}. Keep the factors of a product from being "
                    "negative."
                )
            with np.errstate(all="ignore"):
                use = np.maximum(np.log(use), LOG_ZERO)
        elif self.constraint.combine == "max":
            bound = self.bound or 0.0
            if self.is_lower:
                use = np.where(-use <= allowance(-bound), 1.0, 0.0)
            else:
                use = np.where(
                    use <= allowance(bound), 0.0, (use - bound) / (abs(bound) or 1) + 1e-9
                )
        return np.where(is_defined, -use if self.is_lower else use, np.inf)

    def additive_term(self, term: Term, place: str) -> Term:
        """The same for a term in a free r. One that does not depend on r is only looked up."""
        combine, sign = self.constraint.combine, "-" * self.is_lower
        if combine == "product":
            return term.inside(f"{sign}log(x)")
        if combine == "sum":
            return term.inside("-x") if self.is_lower else term
        bound = self.bound or 0.0
        if not self.is_lower:
            return term.inside(f"max(x - ({bound!r}), 0) / {abs(bound) or 1.0!r}")
        if term.depends_on_r:
            raise InputError(
                f"{place}: constraint {self.constraint.name!r} asks that its largest term reach a "
                "min, which cannot be searched where the term depends on a free r. Raise this "
                "block's r_min instead, or list its choices of r as options."
            )
        return term.inside(f"-min(1, max(0, ceil(x - ({-allowance(-bound)!r}))))")

    def additive_total(self, total: float) -> float:
        """The opposite of `natural`, for a resource."""
        return float(self.additive(np.array([total]), "")[0])

    def natural(self, value: float) -> float:
        """A sum or product on the additive scale, in the units of the diagram."""
        value = -value if self.is_lower else value
        if self.constraint.combine != "product":
            return value
        return math.exp(value) if value < 709 else math.inf


def rows_of(diagram: Diagram) -> list[Row]:
    """The upper limits and the minimized resource, and then the lower and the maximized."""
    objective = diagram.objective or Objective("", 0.0)
    numbered = list(enumerate(diagram.constraints))
    upper = [Row(at, x) for at, x in numbered if x.max is not None or x.name == objective.minimize]
    lower = [
        Row(at, x, True) for at, x in numbered if x.min is not None or x.name == objective.maximize
    ]
    # The largest of no terms is 0, so a limit below that also asks for a unit somewhere.
    may_be_empty = all(block.optional or block.cause_of for block in diagram.blocks)
    for at, each in numbered if may_be_empty else ():
        if each.combine == "max" and each.max is not None and each.max < 0:
            units = Constraint(f"units for {each.name}", each.model, min=1)
            lower.append(Row(at, units, True, lambda _, n: n))
    return upper + lower
