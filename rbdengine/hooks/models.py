"""The plugins that model a block: what it uses, and how its units back each other up."""

from abc import abstractmethod
from collections.abc import Collection
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

from rbdengine.cache.clock import untimed
from rbdengine.errors import InputError
from rbdengine.hooks.kinds import Plugin
from rbdengine.hooks.lives import UnitLife

if TYPE_CHECKING:
    import numpy as np
    import sympy
    from numpy.typing import ArrayLike, NDArray


def _symbol(name: str) -> "sympy.Symbol":
    with untimed():
        from rbdengine.expressions.symbolic import symbol
    return symbol(name)


@dataclass(frozen=True)
class Unit:
    """What a model builds its formula from. `unit["w"]` is the symbol of the block's `w`."""

    #: How many of the block's units must work.
    k: int = 1
    #: "exponential" for a constant rate, else the name of the life distribution; the unit
    #: model's own word, or "diagram", for such units; "" when the unit has only a reliability.
    law: str = ""
    #: The name of the constraint that is being built; "" for a redundancy model.
    resource: str = ""

    def __getitem__(self, attribute: str) -> "sympy.Symbol":
        return _symbol(attribute)

    @property
    def r(self) -> "sympy.Symbol":
        """The reliability of one unit."""
        return _symbol("r")

    @property
    def q(self) -> "sympy.Symbol":
        """1 - r, with all of its digits."""
        return _symbol("q")

    @property
    def n(self) -> "sympy.Symbol":
        """The number of units."""
        return _symbol("n")

    @property
    def T(self) -> "sympy.Symbol":
        """The mission time."""
        return _symbol("T")


class ConstraintModel(Plugin):
    """Says how much of a resource a block uses. Its parameters are the constraint's keys."""

    @abstractmethod
    def usage(self, unit: Unit) -> "sympy.Expr | str":
        """What n units add: a sympy expression, or text in the language of diagram files."""


@dataclass(frozen=True)
class Group:
    """The units of a block, for a redundancy model that computes numbers.

    Where the diagram gives only a reliability r, the life is exponential with that reliability at
    the time asked for.
    """

    #: How many units must work.
    k: int
    #: The numbers of units to answer for, each at least `k`.
    n: "NDArray[np.int64]"
    #: The times since all were new; `None` asks for the steady state under repair.
    times: "NDArray[np.float64] | None"
    life: UnitLife
    #: The mean time to repair one unit; `None` when they are not repaired.
    mttr: float | None = None
    #: The same two for the n - k spares, where they are of another type.
    spare_life: UnitLife | None = None
    spare_mttr: float | None = None
    #: The `UnitModel` of each of the two, for a model that `takes_any_unit`.
    unit: Any = None
    spare: Any = None


class RedundancyModel(Plugin):
    """Says how likely a block is to fail. Its parameters are the block's attributes.

    Define `unreliability` where there is a closed form, `probabilities` where there is none, or
    both.
    """

    #: Units fail independently and the block works when k of them do, so types may be mixed.
    independent_units: ClassVar[bool] = False
    #: One more unit never makes the block worse, and once it gains nothing, no further one does.
    monotone: ClassVar[bool] = False
    #: `probabilities` reads `Group.spare_life`, so the block may have a `spare`.
    takes_spare: ClassVar[bool] = False
    #: It reads restored units from `Group.unit`, so they need have no life of their own.
    takes_any_unit: ClassVar[bool] = False
    #: The units beyond those that run wait to be switched in, and are drawn so.
    spares_wait: ClassVar[bool] = False
    #: Its parameter `running` counts the units that start, and is a decision where it is not given.
    decides_running: ClassVar[bool] = False

    def unreliability(self, unit: Unit) -> "sympy.Expr | str | None":
        """The chance that a block of n units fails, as a sympy expression or text.

        `None` hands this kind of unit to `probabilities`.
        """
        return None

    def reliability(self, unit: Unit) -> "sympy.Expr | str | None":
        """One minus `unreliability`, in a form that keeps the digits of a tiny value. Optional."""
        return None

    def probabilities(self, group: Group) -> "tuple[ArrayLike, ...]":
        """The chances that the block is down and up, each by `group.n` and then by `group.times`.

        The steady state has one column, and may add a third array: the failures per unit of time.
        """
        raise InputError(
            "its plugin gives no formula for this kind of unit, and has no method `probabilities`."
        )

    @classmethod
    def format_for(cls, keys: Collection[str]) -> int:
        """The oldest diagram format in which a block with these keys may name this model."""
        return 1

    def includes_shared(self, unit: Any, spare: Any) -> bool:
        """Whether `probabilities` counts these units' `shared` element, which else is in series."""
        return False

    def approximation(self, k: int, n: int, unit: Any, spare: Any) -> str:
        """Why the answer for n of these `UnitModel`s is not exact, if it is not: a clause."""
        return ""

    def limit_of_spares(self) -> str:
        """Why ever more units stop helping, if they do: a clause for the advice of `optimize`."""
        return ""
