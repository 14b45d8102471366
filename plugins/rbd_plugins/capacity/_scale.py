"""Capacities as whole numbers of one small step, so that a tie with the demand is exact."""

import math
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from rbd_plugins.capacity._keys import CAPACITY, DEMAND, PERCENT, STATES, Amount
from rbdengine.plugin import Floats, InputError, TooLargeError, components_in, shown

#: What a wire carries. Sums of whole numbers below it are exact in a float.
UNLIMITED = 2**50


class Scale:
    def __init__(self, diagram: Any) -> None:
        self.demand, self._origin = DEMAND.of(diagram.values), diagram.origin
        self.unit = self.demand.unit
        stated: set[Amount] = set()
        for block, component in _components(diagram):
            for each in _amounts(component):
                stated.add(self._checked(each, block.name))
        exact = {each: self._exact(each) for each in stated}
        denominator = math.lcm(*(each.denominator for each in exact.values()))
        #: The greatest amount that divides every capacity.
        self.step = Fraction(
            math.gcd(*(int(x * denominator) for x in exact.values())) or 1, denominator
        )
        self._steps = {each: int(value / self.step) for each, value in exact.items()}
        #: The least number of steps that meets the peak demand.
        self.peak = math.ceil(Fraction(self.demand.levels[-1]) / self.step)
        if max(self.peak, *self._steps.values(), 0) > UNLIMITED / 2**10:
            raise TooLargeError(
                f"{self._origin}: its capacities and its demand have too many digits between them "
                "to be compared exactly. Round them."
            )
        self.weights = self.demand.weights

    def _checked(self, amount: Amount, block: str) -> Amount:
        if amount.unit not in ("", PERCENT):
            self.unit = self.unit or amount.unit
            if amount.unit != self.unit:
                raise InputError(
                    f"{self._origin}: block {shown(block)}: its capacity is in "
                    f"{shown(amount.unit)}, "
                    f"and another or the demand is in {shown(self.unit)}. Give all in one unit."
                )
        return amount

    def _exact(self, amount: Amount) -> Fraction:
        whole = self.demand.levels[-1] / 100 if amount.unit == PERCENT else Decimal(1)
        return Fraction(amount.value) * Fraction(whole)

    @cached_property
    def demands(self) -> Floats:
        """The levels in steps. One is a whole number here only if it is exactly that."""
        levels = self.demand.values / float(self.step)
        # Only where rounding could have moved a level past a whole number must it be exact.
        for place in np.flatnonzero(abs(levels - levels.round()) <= 1e-12 * levels).tolist():
            exact, whole = Fraction(self.demand.levels[place]) / self.step, round(levels[place])
            levels[place] = (
                whole if exact == whole else math.nextafter(whole, (exact - whole) * math.inf)
            )
        return levels

    def amounts(self, steps: Any) -> Floats:
        return np.asarray(steps * float(self.step.numerator) / self.step.denominator)

    def working_states(self, component: Any) -> tuple[list[int], list[float]]:
        """What a unit that works may carry, and the chance of each."""
        states = [x for x in component.values.get(STATES.name, ()) if x.capacity.value]
        if states:
            total = sum(each.probability for each in states)
            return [self._steps[x.capacity] for x in states], [
                x.probability / total for x in states
            ]
        capacity = CAPACITY.of(component.values)
        return [UNLIMITED if capacity is None else self._steps[capacity]], [1.0]

    def require_flat(self, component: Any, block: Any) -> None:
        if component.diagram and any(_amounts(x) for _, x in _components(component.diagram)):
            raise InputError(
                f"{self._origin}: block {shown(block.name)}: its units are diagrams with "
                "capacities "
                "inside, which cannot be sampled. Draw each copy as a block."
            )


def has_capacities(diagram: Any) -> bool:
    return any(_amounts(component) for _, component in _components(diagram))


def _components(diagram: Any) -> list[tuple[Any, Any]]:
    outer = ((x, each) for x in diagram.design_blocks() for each in x.components if each.diagram)
    return [*components_in(diagram), *outer]


def _amounts(component: Any) -> list[Amount]:
    states = [each.capacity for each in component.values.get(STATES.name, ())]
    return states + ([component.values[CAPACITY.name]] if CAPACITY.name in component.values else [])


_scales: WeakKeyDictionary[Any, Scale] = WeakKeyDictionary()


def scale_of(system: Any) -> Scale:
    if system not in _scales:
        _scales[system] = Scale(system.diagram)
    return _scales[system]
