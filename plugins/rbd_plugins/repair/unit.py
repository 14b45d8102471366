"""A unit that is mended on its own, as an alternating renewal process.

In the long run it works for the share MTTF / (MTTF + MTTR) of the time, whatever its life. With
constant rates λ and μ it is down at the time t after a new start with the chance
λ/(λ + μ)·(1 - exp(-(λ + μ)t)). See Rausand and Høyland, "System Reliability Theory".
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from rbd_plugins.laws.fixed import Fixed
from rbd_plugins.repair._crews import pool_of
from rbd_plugins.repair._keys import CREW, MTTR, REPAIR_TIME
from rbdengine.plugin import (
    FailureMode,
    InputError,
    Part,
    UnitLife,
    UnitModel,
    When,
    bound_life,
    chances_of_hazard,
    mean_life,
)

#: Odds of being down beyond this would overflow, and mean the same.
_GREATEST_ODDS = 1e300


#: A mean that was typed beside its distribution may have few digits.
_ROUNDING = 0.01
#: The law of a unit whose block must follow each repair, even under active redundancy.
ATTENDED = "attended"


@lru_cache(maxsize=4096)
def mean_of(life: UnitLife) -> float:
    if life.constant_rate is not None:
        return 1 / life.constant_rate if life.constant_rate else math.inf
    if isinstance(life.distribution, Fixed):
        return life.distribution.value
    return mean_life(lambda times: np.exp(-life.cumulative_hazard(times)))


class Repaired(UnitModel):
    """Each unit is mended when it fails, and is then as good as new."""

    name = "repair"
    keys = (MTTR, REPAIR_TIME, CREW)
    order = 20
    measure, law = "availability", "repairable"
    life: UnitLife

    #: The distribution of a repair's length, where that is not exponential.
    repair_time: UnitLife | None = None
    #: What its `mttr` includes for a crew to arrive.
    delay = 0.0

    def __init__(self, life: UnitLife, mttr: Any) -> None:
        self.life, self.mttr = life, mttr

    @classmethod
    def applies(cls, values: Mapping[str, Any]) -> bool:
        return MTTR.name in values or REPAIR_TIME.name in values

    @classmethod
    def applied_to(cls, part: Part) -> UnitModel:
        if part.unit.life is None:
            if part.unit.measure is None and not part.component.r:
                return part.unit  # A later model, whose own keys say how it fails, reads mttr.
            raise InputError("mttr mends a unit that has a life. Give mtbf, failure_rate or life.")
        unit = cls(part.unit.life, MTTR.of(part.values))
        if REPAIR_TIME.name in part.values:
            unit.take_distribution(bound_life(part.values[REPAIR_TIME.name], REPAIR_TIME.name))
        if pool := pool_of(part.diagram, part.values):
            unit.mttr, unit.delay = unit.mttr + pool.delay, pool.delay
            if np.any(part.values.get("ccf_beta")):
                unit.law = ATTENDED
        return unit

    def take_distribution(self, repair_time: UnitLife) -> None:
        mean = mean_of(repair_time)
        if not math.isfinite(mean):
            raise InputError("its repair_time has no finite mean. Check its parameters.")
        if self.mttr is not None and not np.allclose(self.mttr, mean, rtol=_ROUNDING):
            raise InputError(
                f"its mttr is {self.mttr:g}, and the mean of its repair_time is {mean:g}. Keep one."
            )
        self.mttr = mean
        self.repair_time = repair_time if repair_time.constant_rate is None and mean else None

    @property
    def is_memoryless(self) -> bool:  # type: ignore[override]
        return self.life.constant_rate is not None and not (self.repair_time or self.delay)

    def modes(self) -> tuple[FailureMode, ...] | None:
        return (FailureMode(self.life, self.mttr - self.delay),)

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
        return 1 / mean_of(self.life)

    def chances(self, when: When) -> tuple[Any, Any]:
        odds = np.minimum(self.rate * self.mttr, _GREATEST_ODDS)
        r, q = 1 / (1 + odds), odds / (1 + odds)
        if when.kind == "lengthened" or when.lengthening("detected"):
            longer = when.lengthening("detected") * self.rate * r
            return r - longer, q + longer
        if when.kind != "since new" or not np.any(self.mttr):
            return r, q
        self._require_constant_rate("its availability over time")
        if not self.is_memoryless:
            raise InputError(
                "its availability over time is computed only for exponential repairs. For any "
                "other, use rbd simulate."
            )
        fading, faded = chances_of_hazard((self.rate + 1 / self.mttr) * when.values)
        return r + q * fading, q * faded

    def scaled(self, factor: Any, by_mode: Mapping[str, Any] | None = None) -> UnitModel:
        self._require_constant_rate("a common cause under repair")
        unit = Repaired(replace(self.life, factor=self.life.factor * factor), self.mttr)
        unit.law, unit.repair_time, unit.delay = self.law, self.repair_time, self.delay
        return unit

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
