"""A unit whose failures stay hidden until a proof test.

It is two elements in series. Hidden failures give q(t) = 1 - exp(-λ·(t mod interval + repair)), and
those that are detected at once give the long-run unavailability of a repaired unit.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rbd_plugins.safety._keys import COVERAGE, TEST_INTERVAL
from rbdengine.plugin import InputError, Part, UnitModel, When, chances_of_hazard

#: Below this many failures in an interval, a series keeps digits that the closed form loses.
_FEW_FAILURES = 0.01


@dataclass(frozen=True)
class Tested(UnitModel):
    """Failures stay hidden until the next proof test, but for those that diagnostics detect."""

    name = "proof-test"
    keys = (TEST_INTERVAL, COVERAGE)
    order = 30
    measure, law = "pfd", "tested"

    hidden: Any
    detected: Any
    interval: float
    repair: Any

    @classmethod
    def applied_to(cls, part: Part) -> UnitModel:
        rate = part.unit.life.constant_rate if part.unit.life else None
        if rate is None:
            raise InputError("a proof test needs a constant rate. Give failure_rate.")
        coverage = part.values.get(COVERAGE.name, 0.0)
        repair = 0.0 if part.unit.mttr is None else part.unit.mttr
        return cls(rate * (1 - coverage), rate * coverage, part.values[TEST_INTERVAL.name], repair)

    def assumptions(self, system: Any, design: Any) -> Iterable[str]:
        yield "Hidden failures occur at a constant rate, and a proof test finds all of them."

    def chances(self, when: When) -> tuple[Any, Any]:
        return chances_of_hazard(self.hazard(when))

    def hazard(self, when: When) -> Any:
        """Nominally, that of the unit's mean over one interval."""
        in_repair = self.hidden * self.repair + np.log1p(self.detected * self.repair)
        if when.kind in ("since new", "cycle"):
            since = np.mod(when.values, self.interval)
            # The time of a test is just after it, also where rounding has 0.3 short of 3 × 0.1.
            is_due = self.interval - since < 1e-15 * when.values
            return in_repair + self.hidden * np.where(is_due, 0.0, since)
        x = np.asarray(self.hidden * self.interval)
        with np.errstate(all="ignore"):
            series, closed_form = x / 2 - x**2 / 24 + x**4 / 2880, -np.log(-np.expm1(-x) / x)
        return in_repair + np.where(x < _FEW_FAILURES, series, closed_form)

    def scaled(self, factor: Any, by_mode: Mapping[str, Any] | None = None) -> UnitModel:
        detected = self.detected * (by_mode or {}).get("detected", factor)
        return replace(self, hidden=self.hidden * factor, detected=detected)
