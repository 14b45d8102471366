"""A unit that is mended on its own, as an alternating renewal process.

In the long run it works for the share MTTF / (MTTF + MTTR) of the time, whatever its life. With
constant rates λ and μ it is down at the time t after a new start with the chance
λ/(λ + μ)·(1 - exp(-(λ + μ)t)). See Rausand and Høyland, "System Reliability Theory".
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from rbd_plugins.repair._keys import MTTR
from rbdengine.plugin import (
    InputError,
    Part,
    UnitLife,
    UnitModel,
    When,
    chances_of_hazard,
    mean_life,
)

#: Odds of being down beyond this would overflow, and mean the same.
_GREATEST_ODDS = 1e300


class Repaired(UnitModel):
    """Each unit is mended when it fails, and is then as good as new."""

    name = "repair"
    keys = (MTTR,)
    order = 20
    measure, law = "availability", "repairable"
    life: UnitLife

    def __init__(self, life: UnitLife, mttr: Any) -> None:
        self.life, self.mttr = life, mttr

    @classmethod
    def applied_to(cls, part: Part) -> UnitModel:
        if part.unit.life is None:
            raise InputError("mttr mends a unit that has a life. Give mtbf, failure_rate or life.")
        return cls(part.unit.life, part.values[MTTR.name])

    def assumptions(self, system: Any, design: Any) -> Iterable[str]:
        if system.measure == self.measure:
            yield (
                "Repair starts as soon as a unit fails and a crew is free, and makes it as good as "
                "new. Availability and downtime are long-run means: a single year may have no "
                "outage, or a long one."
            )

    @cached_property
    def rate(self) -> Any:
        """Failures per unit of working time, in the long run."""
        if (rate := self.life.constant_rate) is not None:
            return rate
        return 1 / mean_life(lambda times: np.exp(-self.life.cumulative_hazard(times)))

    def chances(self, when: When) -> tuple[Any, Any]:
        odds = np.minimum(self.rate * self.mttr, _GREATEST_ODDS)
        r, q = 1 / (1 + odds), odds / (1 + odds)
        if when.kind == "lengthened":
            return r - when.values * self.rate * r, q + when.values * self.rate * r
        if when.kind != "since new" or not np.any(self.mttr):
            return r, q
        self._require_constant_rate("its availability over time")
        fading, faded = chances_of_hazard((self.rate + 1 / self.mttr) * when.values)
        return r + q * fading, q * faded

    def scaled(self, factor: Any, by_mode: Mapping[str, Any] | None = None) -> UnitModel:
        self._require_constant_rate("a common cause under repair")
        return Repaired(replace(self.life, factor=self.life.factor * factor), self.mttr)

    @property
    def shortest_time(self) -> float | None:
        if not np.any(self.rate):
            return None
        return float(min(np.min(self.mttr) or np.inf, 1 / np.max(self.rate)))

    def _require_constant_rate(self, subject: str) -> None:
        if self.life.constant_rate is None:
            raise InputError(
                f"{subject} is defined only for a constant failure rate. Give mtbf or failure_rate."
            )
