"""The units that the engine itself knows: a probability, a life, and another diagram.

Unit models, which are plugins, make all others of these.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from rbdengine.diagram.model import Component
from rbdengine.expressions.numeric import log_of
from rbdengine.expressions.term import Floats
from rbdengine.hooks.lives import MISSION, LifeDistribution, UnitLife
from rbdengine.hooks.measures import When
from rbdengine.hooks.registry import Registry, registry
from rbdengine.hooks.units import Chances, UnitModel, chances_of_hazard

#: The name of a measure.
Measure = str


@dataclass(frozen=True)
class Fixed(UnitModel):
    """A unit with a bare probability."""

    r: Any
    q: Any
    #: -ln r, where r itself has underflowed.
    known_hazard: Any = None

    def chances(self, when: When) -> Chances:
        return self.r, self.q

    def hazard(self, when: When) -> Any:
        return super().hazard(when) if self.known_hazard is None else self.known_hazard


class Ageing(UnitModel):
    """A unit with a life, which is never restored: r = exp(-H(t))."""

    life: UnitLife

    def __init__(self, life: UnitLife) -> None:
        self.life = life
        self._at_age: dict[float, Chances] = {}
        distribution = life.distribution
        self.law = distribution.name if life.constant_rate is None else "exponential"
        self.measure = distribution.measure

    def chances(self, when: When) -> Chances:
        if when.kind == "since new":
            return chances_of_hazard(self.hazard(when))
        if when.age not in self._at_age:
            self._at_age[when.age] = chances_of_hazard(self.hazard(when))
        return self._at_age[when.age]

    def hazard(self, when: When) -> Any:
        return self.life.cumulative_hazard(when.age)

    def scaled(self, factor: Any, by_mode: Mapping[str, Any] | None = None) -> UnitModel:
        return Ageing(replace(self.life, factor=self.life.factor * factor))


class Assembly(UnitModel):
    """A unit that is another diagram, with a design of its own."""

    def __init__(self, chances: Callable[[When], Chances], measure: Measure | None) -> None:
        self._chances, self.measure = chances, measure
        self.law = "diagram" if measure else ""
        if measure == MISSION:
            self.life = UnitLife(_AssemblyLife(chances))

    def chances(self, when: When) -> Chances:
        return self._chances(when)


@dataclass(frozen=True)
class _AssemblyLife(LifeDistribution):
    name = "diagram"
    chances: Callable[[When], Chances]

    def cumulative_hazard(self, t: Floats) -> Floats:
        r, q = self.chances(When(None, "since new", np.ravel(t)))
        return np.asarray(-log_of(r, q)).reshape(np.shape(t))


def unit_models_of(component: Component) -> tuple[type[UnitModel], ...]:
    """The unit models that apply to a component, in their order."""
    if not component.values and not component.decisions:
        return ()
    return _applying(registry(), frozenset((*component.values, *component.decisions)))


@lru_cache(maxsize=256)
def _applying(plugins: Registry, keys: frozenset[str]) -> tuple[type[UnitModel], ...]:
    offered = (offer.plugin for offer in plugins.offers(UnitModel).values())
    applying = (model for model in offered if model.applies(dict.fromkeys(keys)))
    return tuple(sorted(applying, key=lambda model: model.order))


def unit_keys() -> frozenset[str]:
    """The declared keys that say how a unit fails or is restored."""
    return _keys_of_units(registry())


@lru_cache(maxsize=4)
def _keys_of_units(plugins: Registry) -> frozenset[str]:
    models = (offer.plugin for offer in plugins.offers(UnitModel).values())
    return frozenset(key.name for model in models for key in model.keys if key.on == "block")
