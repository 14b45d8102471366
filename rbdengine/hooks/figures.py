"""The plugins that give a named number about a whole system. docs/plugins-figures.md has more."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import wraps
from typing import Any, ClassVar, Literal, NamedTuple, TypeVar
from weakref import WeakKeyDictionary

from rbdengine.errors import RbdError
from rbdengine.hooks.kinds import Plugin
from rbdengine.hooks.search import Search

Method = Literal["exact", "approximate", "simulated"]
Quantity = Literal["number", "count", "share", "time", "rate"]
Found = TypeVar("Found")


class Estimate(NamedTuple):
    """A value that is not exact, with its error or the reason why that is unknown."""

    value: float
    method: Method = "approximate"
    #: How far the truth may lie to either side; of a simulation, with 95% confidence.
    error: float | None = None
    reason: str = ""


@dataclass(frozen=True)
class Sum:
    """The form: the sum of `term` over the blocks + `constant` + `price` × the unreliability."""

    #: What n units add: a formula like a constraint's, or a function `(alternative, n)` of an
    #: array n. A function must not fall with n past 2,000 units, unless the block has an n_max.
    term: str | Callable[[Any, Any], Any]
    constant: float = 0.0
    price: float = 0.0
    #: The form is only a bound: the figure's own `value` may be worse, or refuse, but no better.
    is_bound: bool = False


@dataclass(frozen=True)
class OfUnreliability:
    """The form: a function of the unreliability alone, which never gets better as that rises."""

    function: Callable[[float], float]
    #: As for `Sum`.
    is_bound: bool = False


Form = Sum | OfUnreliability


class Limit(NamedTuple):
    """The value of a form must not pass `most`."""

    form: Form
    most: float


class Figure(Plugin):
    """A number that results show, and that can be required, minimized or maximized.

    Define `form`, `value` or both. Each method takes the `System`. A design is always complete.
    """

    #: What a sentence calls it; by default its name.
    title: ClassVar[str] = ""
    kind: ClassVar[Quantity] = "number"
    #: Shown after the value. A time is in the diagram's unit, and a rate is per that unit, unless
    #: this fixes one, such as "h" or "/y".
    unit: ClassVar[str] = ""
    more_is_better: ClassVar[bool] = False
    #: Only `analyze` finds it, unless it is required or is the objective.
    is_slow: ClassVar[bool] = False
    #: It stands beside the reliability at the top of a report, and in the editor.
    is_headline: ClassVar[bool] = False
    #: A sentence for the user who asks for it where it does not apply.
    scope: ClassVar[str] = "It does not apply to this system."

    def applies(self, system: Any) -> bool:
        """Whether results about this system have the figure at all. It must be quick."""
        return True

    def form(self, system: Any) -> Form | None:
        """Its structure, which lets the optimizer prove an answer without trying each design."""
        return None

    def limits(
        self, system: Any, least: float | None, most: float | None
    ) -> Sequence[Limit] | None:
        """What a requirement on it amounts to, where no one form says that. A sum has no price.

        If a design within these limits may still break the requirement, one form must be a bound.
        """
        return None

    def is_slow_for(self, system: Any) -> bool:
        return self.is_slow

    def value(self, system: Any, design: Any) -> float | Estimate | None:
        """The figure of one design; `None` leaves it to the form.

        Raise `InputError` or `TooLargeError` to leave the figure out, with that reason.
        """
        return None

    def text(self, system: Any, value: float) -> str:
        """The value as a reader sees it. Empty leaves that to its kind and unit."""
        return ""

    def solve(self, search: Search) -> bool:
        """A proof of its own, which `exact` asks for first. False declines the problem."""
        return False


def per_design(function: Callable[[Any, Any], Found]) -> Callable[[Any, Any], Found]:
    """Decorate a `function(system, design)` that several figures share, so that it runs once.

    It keeps its answer, or its refusal, for the latest design of each system.
    """
    latest: WeakKeyDictionary[Any, tuple[dict[str, Any], Any]] = WeakKeyDictionary()

    @wraps(function)
    def shared(system: Any, design: Any) -> Found:
        known = latest.get(system)
        if known is None or known[0] != dict(design):
            try:
                known = dict(design), function(system, design)
            except RbdError as error:
                # A copy, since the traceback would keep the system alive.
                known = dict(design), type(error)(*error.args)
            latest[system] = known
        if isinstance(known[1], RbdError):
            raise type(known[1])(*known[1].args)
        found: Found = known[1]
        return found

    return shared
