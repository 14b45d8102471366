"""A diagram's uncertain numbers, their draws, and the diagram under one draw.

A *draw* is one standard normal score, from which each number that shares it takes its quantile.
"""

import math
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from rbd_plugins.uncertainty._keys import ERROR_FACTOR, FAMILY, HAZARD_FACTOR
from rbdengine.plugin import Floats, InputError, UncertainNumber, rewriting, shown, untimed

HAZARD = "hazard"
SCORE_95 = 1.6448536269514722
_MOST_SOBOL_DIMENSIONS = 21_201
#: By key, the parameter of the life that it sets, and with which power.
_OF_LIFE = {
    "failure_rate": ("rate", 1),
    "mtbf": ("rate", -1),
    **{f"weibull_{each}": (each, 1) for each in ("scale", "shape", "location")},
}
#: The rates of a data sheet.
_RATES = (
    "lambda_du",
    "lambda_dd",
    "lambda_s",
    "lambda_sd",
    "lambda_su",
)  #: The keys that say when a unit is tested.
CALENDAR_KEYS = ("test_interval", "useful_life", "test_offset", "partial_test")

Values = Mapping[str, Any]


def units_of(block: Any) -> Iterator[tuple[Any, Any]]:
    """Each type of unit with data of its own, at any depth, after its block."""
    for component in block.components:
        if component.diagram:
            for inner in component.diagram.blocks:
                yield from units_of(inner)
        yield from ((block, each) for each in (component, component.spare) if each)


def changed(block: Any, change: Callable[[Any, Any], Any]) -> Any:
    """The block with `change(block, component)` for each of `units_of`."""
    components = []
    for each in block.components:
        if each.diagram:
            inner = tuple(changed(x, change) for x in each.diagram.blocks)
            each = replace(each, diagram=replace(each.diagram, blocks=inner))
        if each.spare:
            each = replace(each, spare=change(block, each.spare))
        components.append(change(block, each))
    return replace(block, components=tuple(components))


class Inputs:
    def __init__(self, diagram: Any) -> None:
        self.diagram = diagram
        units = [each for block in diagram.blocks for each in units_of(block)]
        firsts = {block.name: component for block, component in reversed(units)}
        #: By block and type: each number, after the key that it varies.
        self._of_unit: dict[tuple[str, str], list[tuple[str, UncertainNumber]]] = {}
        #: By the place of each number, its draw.
        self._draws: dict[str, str] = {}
        self.numbers = {each.place: each for each in diagram.uncertain}
        claimed = set()
        for block, component in units:
            # A common cause is as uncertain as the first block that it strikes.
            owner = next((x for x in block.cause_of if x in firsts), block.name)
            source = component if owner == block.name else firsts[owner]
            own = [*component.uncertain, *self._of_error_factor(owner, source)]
            self._of_unit[block.name, component.name] = own
            family = FAMILY.of(source.values)
            for key, number in own:
                self.numbers[number.place] = number
                if family and not number.name:
                    shared = f"family {family}" + f": {key}" * (key != HAZARD)
                    self._draws.setdefault(number.place, shared)
                if _can_vary(component, key) and number.nominal > 0:
                    claimed.add(number.place)
        for place, number in self.numbers.items():
            label = place.removeprefix(f"{diagram.origin}: ").removeprefix("graph: ")
            self._draws.setdefault(place, number.name or label)
        self.names = list(dict.fromkeys(self._draws.values()))
        self._columns = {name: at for at, name in enumerate(self.names)}
        has_groups = any(block.cause_of for block, _ in units)
        #: Some number is more than a datum of one type of unit, so the file is read for each draw.
        self.needs_reading = any(has_groups or x.place not in claimed for x in diagram.uncertain)

    def _of_error_factor(self, block: str, component: Any) -> list[tuple[str, UncertainNumber]]:
        # The blocks inside a unit take a default themselves.
        is_within = component.diagram and any(
            ERROR_FACTOR.name in x.values
            for each in component.diagram.blocks
            for _, x in units_of(each)
        )
        if (factor := ERROR_FACTOR.of(component.values)) == 1 or is_within:
            return []
        place = f"block {shown(block)}" + f", {shown(component.name)}" * bool(component.name)
        if not _can_vary(component, HAZARD):
            raise InputError(
                f"{self.diagram.origin}: {place}: error_factor needs a q, an r, a rate or a life "
                "that is fixed. Give it one, or give this block an error_factor of 1."
            )
        sigma = math.log(factor) / SCORE_95
        return [(HAZARD, UncertainNumber(place, "lognormal", (-(sigma**2) / 2, sigma), 1.0))]

    def of_unit(self, block: Any, component: Any) -> list[tuple[str, UncertainNumber]]:
        return self._of_unit.get((block.name, component.name), [])

    def idle_family_members(self) -> list[str]:
        """The blocks whose family has no effect."""
        units = (each for block in self.diagram.blocks for each in units_of(block))
        return [x.name for x, y in units if FAMILY.of(y.values) and not self.of_unit(x, y)]

    def draws_of(self, number: UncertainNumber) -> list[str]:
        """Its own, and any that it follows."""
        return [self._draws[number.place], *(number.follows or ())[:1]]

    def scores(self, number: UncertainNumber, draws: Floats) -> Floats:
        """Its own, from `draws` by name and sample."""
        own = draws[self._columns[self._draws[number.place]]]
        if number.follows is None:
            return np.asarray(own)
        name, correlation = number.follows
        return np.asarray(
            correlation * draws[self._columns[name]] + math.sqrt(1 - correlation**2) * own
        )

    def sampler(self, rng: np.random.Generator) -> Callable[[int], Floats]:
        """Gives the next so many draws, by name and sample, of one scrambled Sobol sequence."""
        with untimed():
            from scipy.special import ndtri
            from scipy.stats import qmc

        if len(self.names) > _MOST_SOBOL_DIMENSIONS:
            return lambda count: rng.standard_normal((len(self.names), count))
        sequence = qmc.Sobol(len(self.names), seed=rng)

        def draws(count: int) -> Floats:
            with warnings.catch_warnings(action="ignore"):  # It prefers powers of 2.
                return np.asarray(ndtri(np.ascontiguousarray(sequence.random(count).T) + 2.0**-31))

        return draws

    def block_at(self, block: Any, values: Values) -> Any:
        """With these values of the numbers, by place. The others stay as they are."""

        def change(owner: Any, component: Any) -> Any:
            for key, number in self.of_unit(owner, component):
                if number.place in values:
                    component = _varied(component, key, values[number.place] / number.nominal)
            return component

        return changed(block, change)

    def diagram_at(self, draws: Floats) -> Any:
        """Under one sample of all draws."""
        values = {x: float(each.at(self.scores(each, draws))) for x, each in self.numbers.items()}
        diagram = self.diagram
        if self.needs_reading:
            diagram = diagram.redrawn(values)
            for each in self.diagram.uncertain:
                del values[each.place]
        return replace(diagram, blocks=tuple(self.block_at(x, values) for x in diagram.blocks))


def _can_vary(component: Any, key: str) -> bool:
    if key == HAZARD:
        has_rates = any(each in component.values for each in _RATES)
        return bool(component.life or component.q is not None or has_rates)
    if key.startswith("life."):
        return key[5:] in component.life.parameters
    return key in ("r", "q", *_OF_LIFE) or isinstance(component.values.get(key), float)


def _varied(component: Any, key: str, ratio: float) -> Any:
    values, life = dict(component.values), component.life
    if key == "r":
        return replace(component, r=(r := min(component.r * ratio, 1.0)), q=1 - r)
    if key == "q" or (key == HAZARD and component.q is not None):
        return replace(component, q=(q := min(component.q * ratio, 1.0)), r=1 - q)
    if key == HAZARD:
        values |= {each: values[each] * ratio for each in _RATES if each in values}
        values |= {HAZARD_FACTOR: ratio} if life else {}
    elif key in values:
        values[key] *= ratio
    else:
        name, power = _OF_LIFE.get(key, (key[5:], 1))
        parameters = {**life.parameters, name: life.parameters[name] * ratio**power}
        life = life._replace(parameters=rewriting.FrozenMap(parameters))
    return replace(component, values=rewriting.FrozenMap(values), life=life)
