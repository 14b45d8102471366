"""The plugin that says how one unit fails and is restored.

The engine starts from what the file gives, a probability or a life. Each unit model whose keys the
block has then makes a new unit of the one before: repair of a life, say, and proof tests of that.
Every parameter may be an array, with one entry for each scenario.
"""

import copy
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar, NamedTuple

from rbdengine.hooks.kinds import Plugin
from rbdengine.hooks.lives import MISSION, UnitLife
from rbdengine.hooks.measures import When

#: A unit's r and q, each with its own digits: numbers, or arrays by the values of a `When`.
Chances = tuple[Any, Any]


class Part(NamedTuple):
    """What a unit model is applied to."""

    #: The unit as the file and the earlier unit models leave it.
    unit: "UnitModel"
    #: What the block gives for the declared keys, with one value for each decision.
    values: Mapping[str, Any]
    #: Its `Component` and `Block`, and the outermost `Diagram`, which has the graph's `values`.
    component: Any
    block: Any
    diagram: Any


class Calendar(NamedTuple):
    """The times `offset` + j·`interval`, counted anew from each multiple of `restart`."""

    interval: float
    offset: float = 0.0
    restart: float = float("inf")


class FailureMode(NamedTuple):
    """One way in which a unit fails, as data from which a history can be drawn."""

    life: UnitLife
    #: The mean time to mend it; `None` if it never is.
    mttr: Any = None
    #: If there are any, it stays hidden until the next time in one of these.
    tests: tuple[Calendar, ...] = ()


def chances_of_hazard(hazard: Any) -> Chances:
    """r = exp(-H) and q = 1 - r, for a cumulative hazard H."""
    import numpy as np

    return np.exp(-hazard), -np.expm1(-hazard)


class UnitModel(Plugin):
    """Says how one unit fails. It applies to each block that has one of its `keys`.

    Define `applied_to`. If that returns an instance of your own class, define `chances` too.
    """

    #: Unit models are applied from the lowest order up. Repair has 20, and proof tests have 30.
    order: ClassVar[int] = 10
    #: Apply it to all `quantity` parts together, and also to an r that a design sets.
    is_of_whole_unit: ClassVar[bool] = False

    #: The name of the measure that its r is; `None` for a bare probability, which fits any.
    measure: str | None = None
    #: What redundancy models are told, as `Unit.law`, `Group.life` and `Group.mttr`.
    law = ""
    life: UnitLife | None = None
    mttr: Any = None
    #: An element that all units of the block depend on. It is in series with them.
    shared: "UnitModel | None" = None
    #: Why its r over time gives no mean life, with a remedy, if that is so.
    why_no_mean_life = ""
    #: Why its chances are not exact, if they are not: a clause.
    approximation = ""
    #: It is up and down for exponential times, at the rate of its `life` and with its `mttr`.
    is_memoryless = False
    #: The units of a block differ, or depend on its k and n. `in_block` then gives them.
    depends_on_block = False

    @classmethod
    def applies(cls, values: Mapping[str, Any]) -> bool:
        """Whether a block with these declared keys is for it. Only their names may count."""
        return any(key.name in values for key in cls.keys if key.on == "block")

    @classmethod
    def applied_to(cls, part: Part) -> "UnitModel":
        """The unit that `part.unit` becomes. Raise `InputError` to refuse, with a remedy."""
        raise NotImplementedError

    def chances(self, when: When) -> Chances:
        """The chances r that the unit works and q that it does not."""
        raise NotImplementedError

    def hazard(self, when: When) -> Any:
        """-ln r. Define it where r may be too small for a float."""
        from rbdengine.expressions.numeric import log_of

        return -log_of(*self.chances(when))

    def scaled(self, factor: Any, by_mode: Mapping[str, Any] | None = None) -> "UnitModel":
        """The unit that fails `factor` times as often, and is restored alike.

        `by_mode` has other factors for failure modes that some models tell apart, such as
        "detected".
        """
        return Raised(self, factor)

    def repeated(self, quantity: int) -> "UnitModel":
        """The unit that is this many of it, all needed."""
        return Raised(self, quantity)

    def in_block(self, k: int, n: int) -> "list[UnitModel]":
        """The n units of a block, or one for them all. The first has the `shared` element."""
        return [self]

    def modes(self) -> tuple[FailureMode, ...] | None:
        """Independent ways to fail, any of which fails the unit; `None` if there is no history."""
        if self.life and self.life.distribution.is_lifetime:
            return (FailureMode(self.life, self.mttr),)
        return None

    def sharing(self, element: "UnitModel | None") -> "UnitModel":
        """This unit, in a block that also fails whenever `element` does."""
        unit = copy.copy(self)
        object.__setattr__(unit, "shared", element)  # It may be a frozen dataclass.
        return unit

    @property
    def shortest_time(self) -> float | None:
        """The least of its mean up and down times, if it answers a "lengthened" `When`."""
        return None


class Raised(UnitModel):
    """r**exponent: that many like parts in series, or that share of the hazard."""

    def __init__(self, unit: UnitModel, exponent: Any) -> None:
        self.unit, self.exponent = unit, exponent
        self.measure, self.law, self.mttr = unit.measure, unit.law, unit.mttr
        self.is_memoryless, self.approximation = unit.is_memoryless, unit.approximation
        if unit.life:
            self.life = replace(unit.life, factor=unit.life.factor * exponent)

    def chances(self, when: When) -> Chances:
        return chances_of_hazard(self.hazard(when))

    def hazard(self, when: When) -> Any:
        import numpy as np

        # No share of an infinite hazard is none.
        with np.errstate(invalid="ignore"):
            return np.where(self.exponent, self.exponent * self.unit.hazard(when), 0.0)[()]

    def scaled(self, factor: Any, by_mode: Mapping[str, Any] | None = None) -> UnitModel:
        return Raised(self.unit.scaled(factor, by_mode), self.exponent)

    def modes(self) -> tuple[FailureMode, ...] | None:
        own = self.unit.modes()
        if own is None or self.unit.measure == MISSION:
            return super().modes()
        return own * int(self.exponent)  # Each part is mended on its own.

    @property
    def shortest_time(self) -> float | None:
        return self.unit.shortest_time
