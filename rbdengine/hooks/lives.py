"""The plugin that says how long a unit lives."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Any, ClassVar

from rbdengine.cache.clock import untimed
from rbdengine.errors import PluginError
from rbdengine.hooks.kinds import Plugin

if TYPE_CHECKING:
    import numpy as np
    import sympy
    from numpy.typing import NDArray

    Floats = NDArray[np.float64]

#: The measure of units that are never restored.
MISSION = "reliability"


class LifeDistribution(Plugin):
    """Says how long a unit lives. Its parameters are the keys of the block's `life`.

    Define `reliability` where there is a closed form, or else `cumulative_hazard`.
    """

    #: False for a point unavailability that may fall again, which has no mean life or spares.
    is_lifetime: ClassVar[bool] = True
    #: The parameter, if there is one, before which nothing fails and by which the rest is shifted.
    threshold_parameter: ClassVar[str | None] = None
    #: The parameters that are times, rates, and logarithms of times, for converting units. With
    #: none listed, a parameter that is written with a unit is taken to be what that unit measures.
    time_parameters: ClassVar[tuple[str, ...]] = ()
    rate_parameters: ClassVar[tuple[str, ...]] = ()
    log_time_parameters: ClassVar[tuple[str, ...]] = ()

    def reliability(self, t: "sympy.Symbol") -> "sympy.Expr | None":
        """The chance of surviving to the time `t`, which is positive, as a sympy expression."""
        return None

    def cumulative_hazard(self, t: "Floats") -> "Floats":
        """-ln R(t) for an array of times from 0 up. It keeps the digits of both R and 1 - R."""
        return _derived_hazard(self)(t)

    @property
    def measure(self) -> str:
        """The name of the measure that exp(-H) is."""
        return MISSION if self.is_lifetime else "availability"

    @property
    def constant_rate(self) -> float | None:
        """The failure rate, if it is constant. The Markov models and proof tests need that."""
        return None

    def sum_of(self, count: int) -> "LifeDistribution | None":
        """The distribution of `count` lives end to end, if it has a closed form."""
        return None


@lru_cache(maxsize=4096)
def _derived_hazard(life: LifeDistribution) -> Callable[[Any], Any]:
    with untimed():
        from rbdengine.expressions.survival import cumulative_hazard_of

        return cumulative_hazard_of(life.reliability)


@dataclass(frozen=True)
class UnitLife:
    """A life as a redundancy model sees it: a distribution, with its hazard times `factor`.

    The factor stands for a unit of several parts, or for a share of its failures. It may be an
    array, with an entry for each scenario.
    """

    distribution: LifeDistribution
    factor: Any = 1.0

    def cumulative_hazard(self, t: "Floats") -> "Floats":
        import numpy as np

        with np.errstate(all="ignore"):
            if not self._is_array and not self.factor:
                return np.zeros(np.shape(t))
            hazard = np.asarray(self.distribution.cumulative_hazard(np.asarray(t)))
            if np.isnan(hazard).any():
                hazard = np.where(np.isnan(hazard), self._limit(t, np.isnan(hazard)), hazard)
            return self.factor * hazard

    @property
    def _is_array(self) -> bool:
        return bool(getattr(self.factor, "ndim", 0))

    def _limit(self, t: "Floats", is_missing: Any) -> "Floats":
        """Libraries give NaN far out in a tail, where the life has surely ended or not begun."""
        import numpy as np

        times = np.exp(np.arange(-690, 690, 0.5))
        known = np.asarray(self.distribution.cumulative_hazard(times))
        late = np.min(times, initial=np.inf, where=known > 70)
        early = np.max(times, initial=-1, where=(abs(known) < 1e-30) & (times < late))
        if (between := is_missing & (early < t) & (t < late)).any():
            raise PluginError(
                f"life {self.distribution.name!r} has no value at t = {np.asarray(t)[between][0]:g}"
                ". Check its parameters, and its plugin's formula."
            )
        return np.where(t < late, 0.0, np.inf)

    @property
    def constant_rate(self) -> Any:
        """The failure rate if it is constant, and otherwise `None`."""
        rate = self.distribution.constant_rate if self._is_array or self.factor else 0.0
        return None if rate is None else self.factor * rate

    def sum_of(self, count: int) -> "UnitLife | None":
        """The life of `count` units that are used one after another, if it has a closed form."""
        total = self.distribution.sum_of(count) if self.factor == 1 else None
        return UnitLife(total) if total else None

    def split_threshold(self) -> "tuple[float, UnitLife]":
        """The time before which nothing fails, and the life that remains after it."""
        name, distribution = self.distribution.threshold_parameter, self.distribution
        if name is None:
            return 0.0, self
        rest = dataclasses.replace(distribution, **{name: 0.0})  # type: ignore[type-var]
        return getattr(distribution, name), UnitLife(rest, self.factor)
