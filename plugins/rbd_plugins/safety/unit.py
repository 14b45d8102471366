"""A unit whose failures stay hidden until a test.

It is several elements in series. Each share of the hidden failures gives
q(t) = 1 - exp(-λ·(the time since the last test that finds it + repair)). A partial test finds one
share, the proof test that and more, and the rest stay until the end of the useful life. Failures
that are detected at once give the long-run unavailability of a repaired unit.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from rbd_plugins.laws.exponential import Exponential
from rbd_plugins.repair.unit import Repaired
from rbd_plugins.safety import _keys as keys
from rbd_plugins.safety._tables import voting_factor
from rbdengine.plugin import (
    Ageing,
    Calendar,
    Caveat,
    FailureMode,
    InputError,
    Part,
    UnitLife,
    UnitModel,
    When,
    chances_of_hazard,
)

#: Below this many failures in an interval, a series keeps digits that the closed form loses.
_FEW_FAILURES = 0.01
#: Each number of staggered units has a calendar of its own.
MOST_STAGGERED = 12
#: Among the values of a cause that a group shares: the interval and offset of each member's tests.
GROUP_TESTS = "tests of the group"
_UNIT_RATE = UnitLife(Exponential(1.0))
_KEYS = (
    *(keys.LAMBDA_DU, keys.LAMBDA_DD, keys.TEST_INTERVAL, keys.COVERAGE),
    *(keys.LAMBDA_S, keys.LAMBDA_SD, keys.LAMBDA_SU, keys.TEST_COVERAGE, keys.USEFUL_LIFE),
    *(keys.PARTIAL_TEST, keys.STAGGERED, keys.TEST_OFFSET),
)


@dataclass(frozen=True)
class Tested(UnitModel):
    """Failures stay hidden until a test finds them, but for those that diagnostics detect."""

    name = "proof-test"
    keys = _KEYS
    order = 30
    measure, law = "pfd", "tested"

    hidden: Any
    detected: Any
    interval: float
    repair: Any
    #: `None` where the data say nothing of safe failures.
    safe: Any = None
    test_coverage: Any = 1.0
    useful_life: float = math.inf
    partial_interval: float = math.inf
    partial_coverage: Any = 0.0
    #: It is tested with each of these shifts, and at the tests of others.
    offsets: tuple[float, ...] = (0.0,)
    other_tests: tuple[tuple[float, float], ...] = ()
    is_staggered: bool = False
    has_voting_factors: bool = False
    parts: int = 1
    block: str = ""

    @classmethod
    def applied_to(cls, part: Part) -> UnitModel:
        values = part.values
        repair = part.unit.mttr
        if repair is None and Repaired.applies(values):
            repair = Repaired.applied_to(part._replace(unit=Ageing(_UNIT_RATE))).mttr
        partial = values.get(keys.PARTIAL_TEST.name)
        if not isinstance(partial, Mapping):
            partial = {"interval": math.inf, "coverage": 0.0}
        unit = cls(
            *_dangerous_rates(part),
            values[keys.TEST_INTERVAL.name],
            0.0 if repair is None else repair,
            _safe_rate(values),
            keys.TEST_COVERAGE.of(values),
            values.get(keys.USEFUL_LIFE.name, math.inf),
            partial["interval"],
            partial["coverage"],
            (keys.TEST_OFFSET.of(values),),
            values.get(GROUP_TESTS, ()),
            keys.STAGGERED.of(values),
            keys.setting(keys.VOTING_FACTORS, part.diagram),
            block=part.block.name,
        )
        _check(unit, part.block)
        return unit

    def assumptions(self, system: Any, design: Any) -> Iterable[str]:
        held = [x for x in system.parts(design) if isinstance(x.part, Tested)]
        yield "Hidden failures occur at a constant rate, and tests take no time and do no harm."
        perfect = [x for x in held if keys.TEST_COVERAGE.name not in x.component.values]
        if perfect:
            yield (
                "Where no test_coverage is given, a proof test finds every hidden failure. Real "
                "tests, above all of valves, find fewer."
            )
        for each in perfect:
            values = each.component.values
            is_doubtful = not each.part.repair or keys.USEFUL_LIFE.name in values
            if keys.COVERAGE.of(values) and is_doubtful:
                yield Caveat(
                    f"The coverage of {each.block.name!r} is taken as that of its diagnostics, "
                    "which find failures at once. If it is that of the proof test, call it "
                    "test_coverage."
                )
                break
        if keys.setting(keys.VOTING_FACTORS, system.diagram):
            yield "Each block's β is scaled by its vote; that of a group of blocks is not."

    @cached_property
    def hidden_modes(self) -> list[tuple[Any, tuple[Calendar, ...]]]:
        """Each share of the hidden failures, with the tests that find it."""
        life = self.useful_life
        own = ((self.interval, offset) for offset in self.offsets)
        proof = tuple(Calendar(x, offset % x, life) for x, offset in (*own, *self.other_tests))
        modes = [(self.test_coverage - self.partial_coverage, proof)]
        if self.partial_interval < math.inf:
            every = self.partial_interval
            partial = (Calendar(every, offset % every, life) for offset in self.offsets)
            modes.append((self.partial_coverage, (*partial, *proof)))
        if np.any(self.test_coverage < 1):
            modes.append((1 - self.test_coverage, (Calendar(life, 0.0, life),)))
        return modes

    def modes(self) -> tuple[FailureMode, ...]:
        rates = [*((self.hidden * x, tests) for x, tests in self.hidden_modes), (self.detected, ())]
        found = (
            FailureMode(replace(_UNIT_RATE, factor=x), self.repair, tests) for x, tests in rates
        )
        return tuple(found) * self.parts

    def chances(self, when: When) -> tuple[Any, Any]:
        return chances_of_hazard(self.hazard(when))

    def hazard(self, when: When) -> Any:
        """Nominally, that of the mean of each share over its own interval."""
        hazard = self.hidden * self.repair + np.log1p(self.detected * self.repair)
        hazard = hazard + self.hidden * when.lengthening("hidden")
        hazard = hazard + self.detected * when.lengthening("detected")
        for share, tests in self.hidden_modes:
            if when.kind in ("since new", "cycle"):
                times = when.values * (when.paces or {}).get(self.block, 1.0)
                since = np.min([_since(each, times, when.kind) for each in tests], axis=0)
                hazard = hazard + self.hidden * share * since
            else:
                hazard = hazard + _of_mean(np.asarray(self.hidden * share * tests[0].interval))
        return self.parts * hazard

    def scaled(self, factor: Any, by_mode: Mapping[str, Any] | None = None) -> UnitModel:
        detected = self.detected * (by_mode or {}).get("detected", factor)
        safe = None if self.safe is None else self.safe * factor
        return replace(self, hidden=self.hidden * factor, detected=detected, safe=safe)

    def repeated(self, quantity: int) -> UnitModel:
        return replace(self, parts=self.parts * quantity)

    @property
    def depends_on_block(self) -> bool:  # type: ignore[override]
        return self.is_staggered or (self.has_voting_factors and self.shared is not None)

    def in_block(self, k: int, n: int) -> list[UnitModel]:
        unit, shared = self, self.shared if isinstance(self.shared, Tested) else None
        if shared and self.has_voting_factors:
            factor, rates = voting_factor(k, n), {}
            for mode in ("hidden", "detected"):
                common, total = getattr(shared, mode), getattr(shared, mode) + getattr(self, mode)
                rates[mode] = np.minimum(factor * common, total), total
            shared = replace(shared, **{mode: x for mode, (x, _) in rates.items()})
            unit = replace(self, **{mode: total - x for mode, (x, total) in rates.items()})
        if not self.is_staggered:
            return [unit.sharing(shared)]
        offsets = tuple(self.offsets[0] + self.interval * each / n for each in range(n))
        first, *others = (replace(unit, offsets=(each,)) for each in offsets)
        return [first.sharing(replace(shared, offsets=offsets) if shared else None), *others]


def _since(tests: Calendar, times: Any, kind: str) -> Any:
    """The time since the last of these tests, or since the unit was new."""
    age = times if tests.restart == math.inf else _phase(times, tests.restart, times)
    since = _phase(age - tests.offset, tests.interval, times)
    return since if kind == "cycle" and tests.restart == math.inf else np.minimum(since, age)


def _phase(times: Any, period: float, scale: Any) -> Any:
    """The time of a test is just after it, also where rounding has 0.3 short of 3 × 0.1."""
    since = np.mod(times, period)
    return np.where(period - since < 1e-15 * scale, 0.0, since)


def _of_mean(failures: Any) -> Any:
    """-ln of the mean of exp(-x), for x from 0 to `failures`."""
    with np.errstate(all="ignore"):
        series = failures / 2 - failures**2 / 24 + failures**4 / 2880
        return np.where(failures < _FEW_FAILURES, series, -np.log(-np.expm1(-failures) / failures))


def _dangerous_rates(part: Part) -> tuple[Any, Any]:
    values = part.values
    if keys.LAMBDA_DU.name in values or keys.LAMBDA_DD.name in values:
        if keys.COVERAGE.name in values:
            raise InputError(
                "lambda_du and lambda_dd already say what diagnostics detect, and so does its "
                "coverage. Remove that; if it is the proof test's, call it test_coverage."
            )
        return keys.LAMBDA_DU.of(values), keys.LAMBDA_DD.of(values)
    rate = part.unit.life.constant_rate if part.unit.life else None
    if rate is None:
        raise InputError("a proof test needs a constant rate. Give failure_rate, or lambda_du.")
    return rate * (1 - keys.COVERAGE.of(values)), rate * keys.COVERAGE.of(values)


def _safe_rate(values: Mapping[str, Any]) -> Any:
    parts = [values[key.name] for key in (keys.LAMBDA_SD, keys.LAMBDA_SU) if key.name in values]
    whole = keys.LAMBDA_S.of(values)
    if whole is None:
        return sum(parts) if parts else None
    is_short = len(parts) == 2 and np.any(sum(parts) < 0.99 * whole)
    if is_short or np.any(sum(parts) > 1.01 * whole):
        raise InputError(
            "lambda_sd and lambda_su do not add up to its lambda_s. Keep one or the two."
        )
    return whole


def _check(unit: Tested, block: Any) -> None:
    if np.any(unit.test_coverage < 1) and unit.useful_life == math.inf:
        raise InputError(
            "what its proof test misses stays hidden until the unit is renewed, and nothing says "
            "when that is. Give useful_life beside test_coverage."
        )
    if unit.useful_life < unit.interval:
        raise InputError(
            "its useful_life ends before its first proof test. Check the units of both."
        )
    if unit.interval < unit.partial_interval < math.inf:
        raise InputError(
            "its partial test is rarer than its proof test, which finds more. Shorten the "
            "partial test's interval, or remove it."
        )
    if np.any(unit.partial_coverage > unit.test_coverage):
        raise InputError(
            "its partial test has a higher coverage than its proof test, which finds all that the "
            "partial one does. Lower it, or raise test_coverage."
        )
    if unit.is_staggered and (block.mixes or (block.n_max or math.inf) > MOST_STAGGERED):
        raise InputError(
            f"staggered tests are for up to {MOST_STAGGERED} units of one type. Give it such an "
            "n_max, or draw the units as blocks with a test_offset."
        )
