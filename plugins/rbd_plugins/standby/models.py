"""Spares that wait to be switched in: cold, warm, or behind several units that start together.

With a constant failure rate and no repair there are closed forms. The k running units fail as a
Poisson process, with a = -k·ln r failures expected in the mission, so with m = n - k cold spares
and a perfect switch the block fails with the Poisson tail P(more than m). If the spares fail at d
times the rate, the stages have the rates (k + j·d)·λ, and the tail becomes the incomplete beta
function I(1 - r^d; m + 1, k/d).

A switch that works with chance s at each switch-over thins that process: the block survives if no
switch-over is both needed and failed, which has the chance r^(k(1 - s)), and the rest behaves as
with k·s in the place of k. A switch drawn once mixes the perfect block with the one without spares.
Each formula is a sum of positive terms, and so keeps its digits.

A unit that will not start is as good as absent, whenever it is called. So without repair the spares
that count are binomial, and the answer is a mixture of those for fewer spares.

Other lives go to `_renewal`, and repair or a warm spare of another type to `_markov`.
"""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rbd_plugins.repair._attended import ByChain
from rbd_plugins.repair._kinds import is_tested
from rbd_plugins.repair._markov import Chain
from rbd_plugins.standby._keys import DORMANCY, RUNNING, START, SWITCH, SWITCHING
from rbd_plugins.standby._renewal import switch_overs
from rbdengine.plugin import Caveat, Floats, Group, InputError, Unit, When

_NO_SPARE_FAILS, _NO_SPARE_WORKS = (
    "max(-expm1(k*log(r)), min(1, k - n))",
    "r**k * min(1, max(0, n - k + 1))",
)
#: Below this dormancy the beta function's arguments grow past what it evaluates well.
_LEAST_DORMANCY = 1e-6


@dataclass(frozen=True, kw_only=True)
class _Standby(ByChain):
    takes_spare = True
    spares_wait = True

    switch: float = SWITCH.parameter()
    switching: str = SWITCHING.parameter()
    start: float = START.parameter()

    @classmethod
    def format_for(cls, keys: Collection[str]) -> int:
        return 2

    def _tails(self, load: str) -> tuple[str, str] | None:
        """Failure and success with a perfect switch, when `load` units are running."""
        raise NotImplementedError

    def _formulas(self, unit: Unit) -> tuple[str, str] | None:
        if unit.law == "tested":  # A hidden failure starts no spare.
            return _NO_SPARE_FAILS, _NO_SPARE_WORKS
        if unit.law not in ("", "exponential") or self.crews or self.battery or self.start < 1:
            return None
        # The two ends are apart because at r = 0 the general form would multiply 0 by infinity.
        if self.switch == 0:
            return _NO_SPARE_FAILS, _NO_SPARE_WORKS
        is_thinned = self.switch < 1 and self.switching == "each"
        tails = self._tails("k*switch" if is_thinned else "k")
        if tails is None or self.switch == 1:
            return tails
        failure, success = tails
        if is_thinned:
            switched = "r**(k*(1 - switch))"
            return (
                f"-expm1(k*(1 - switch)*log(r)) + {switched} * {failure}",
                f"{switched} * {success}",
            )
        return (
            f"switch * {failure} + (1 - switch) * {_NO_SPARE_FAILS}",
            f"switch * {success} + (1 - switch) * {_NO_SPARE_WORKS}",
        )

    def unreliability(self, unit: Unit) -> str | None:
        formulas = self._formulas(unit)
        return formulas and formulas[0]

    def reliability(self, unit: Unit) -> str | None:
        formulas = self._formulas(unit)
        return formulas and formulas[1]

    def limit_of_spares(self) -> str:
        if self.switch == 1:
            return ""
        return (
            f"a failed switch-over ends the block, and switch is {self.switch:g}. If that is the "
            "chance that a unit starts, and the next is then tried, call it start"
        )

    def do_units_interact(self, k: int, n: int) -> bool:
        return n > k or super().do_units_interact(k, n)

    def caveats(self, system: Any, design: Any) -> Iterator[str]:
        held = [x for x in system.parts(design) if x.strategy.model is self and x.part]
        if self.switch < 1 and any(design[x.block.name].n > x.block.k + 1 for x in held):
            yield Caveat(
                "A failed switch-over ends its block, and no other spare is tried. For units that "
                "may fail to start, use start in place of switch."
            )
        if any(is_tested(each.part) for each in held):
            yield Caveat(
                "A hidden failure starts no spare, so the spares of a tested block add nothing. If "
                "a running unit's failure is seen, put test_interval on its spare."
            )
        if any(each.spare and is_tested(each.spare.part) for each in held):
            yield "A tested spare fails unseen while it waits, and visibly while it runs."

    def chain(self, group: Group) -> Chain:
        is_struck = group.unit is not None and self.includes_shared(group.unit, group.spare)
        dormancy = getattr(self, "dormancy", 0.0)
        return Chain(group, dormancy, self.switch, self.crews, self.start, self.battery, is_struck)

    def _by_markov_chain(self, group: Group) -> tuple[Floats, ...]:
        chain = self.chain(group)
        if self.switching == "each" or self.switch == 1:
            return chain.probabilities()
        if group.times is None or group.mttr is not None:
            raise InputError(
                "a switch that is drawn once belongs to a mission, and repair has none. "
                'Write "switching": "each".'
            )
        sound, broken = (np.array(replace(chain, switch=s).probabilities()) for s in (1, 0))
        return tuple(self.switch * sound + (1 - self.switch) * broken)

    def _by_renewal(self, group: Group, running: int) -> tuple[Floats, ...]:
        spares = np.maximum(group.n - running, 0)
        exactly, beyond = switch_overs(group, running, int(spares.max()))
        needed = np.arange(len(exactly))[:, None]
        draws = needed if self.switching == "each" else np.minimum(needed, 1)
        # At each call, all the waiting units may fail to start for one reason.
        common = (1 - self.start) * _beta(group)
        log_works = np.where(draws > 0, draws * np.log(self.switch), 0.0)
        log_works = log_works + np.where(needed > 0, needed * np.log1p(-common), 0.0)
        failure = (exactly * -np.expm1(log_works)).cumsum(axis=0) + beyond
        success = (exactly * np.exp(log_works)).cumsum(axis=0)
        if self.start == 1:
            last = np.minimum(spares, len(exactly) - 1)
            return failure[last], success[last]
        counts = _starting(spares, self.start / (1 - common) if common < 1 else 0.0, len(exactly))
        return counts @ failure, counts @ success


def _beta(group: Group) -> float:
    """The share of a unit's hazard that its block's units have in common."""
    unit = group.spare or group.unit
    if unit is None or unit.shared is None:
        return 0.0
    if unit.life and unit.shared.life:
        own, shared = unit.life.factor, unit.shared.life.factor
    else:
        own, shared = (each.hazard(When(None)) for each in (unit, unit.shared))
    return float(shared / (own + shared)) if shared else 0.0


def _starting(spares: np.ndarray, start: float, size: int) -> Floats:
    """By number of spares, the chance that 0, 1 ... of them would start; last, that more would."""
    chances, rows = np.eye(1, size)[0], []
    for _ in range(int(spares.max()) + 1):
        rows.append(chances)
        started = start * chances
        chances = (1 - start) * chances + np.append(0, started[:-1])
        chances[-1] += started[-1]
    return np.array(rows)[spares]


def _cold_tails(load: str) -> tuple[str, str]:
    expected = f"-{load}*log(r)"
    return f"poisson_tail(n - k + 1, {expected})", f"poisson_head(n - k + 1, {expected})"


@dataclass(frozen=True, kw_only=True)
class ColdStandby(_Standby):
    """k units run, and the spares do not age until they are switched in."""

    name = "cold-standby"

    @classmethod
    def format_for(cls, keys: Collection[str]) -> int:
        return 2 if "weibull_scale" in keys or "mtbf" in keys else 1

    def assumptions(self, system: Any, design: Any) -> Iterable[str]:
        yield "A spare on cold standby does not age while it waits."
        yield from self.caveats(system, design)

    def _tails(self, load: str) -> tuple[str, str]:
        return _cold_tails(load)

    def probabilities(self, group: Group) -> tuple[Floats, ...]:
        self.require_repair(group)
        if group.times is None or group.mttr is not None:
            return self._by_markov_chain(group)
        return self._by_renewal(group, group.k)


@dataclass(frozen=True, kw_only=True)
class WarmStandby(_Standby):
    """k units run, and a waiting spare fails at a share of its constant rate."""

    name = "warm-standby"
    dormancy: float = DORMANCY.parameter()

    def assumptions(self, system: Any, design: Any) -> Iterable[str]:
        yield "A spare on warm standby fails at the stated share of its rate while it waits."
        yield from self.caveats(system, design)

    def _tails(self, load: str) -> tuple[str, str] | None:
        if self.dormancy < _LEAST_DORMANCY:
            return None if self.dormancy else _cold_tails(load)
        stages = f"{load}/dormancy"
        return (
            f"beta_cdf(n - k + 1, {stages}, -expm1(dormancy*log(r)))",
            f"beta_cdf({stages}, max(n - k + 1, 1), exp(dormancy*log(r)))"
            " * min(1, max(0, n - k + 1))",
        )

    def probabilities(self, group: Group) -> tuple[Floats, ...]:
        self.require_repair(group)
        return self._by_markov_chain(group)


@dataclass(frozen=True, kw_only=True)
class Mixed(_Standby):
    """Several units start together, and a cold spare comes in whenever fewer than k work."""

    name = "mixed"
    takes_spare = False
    decides_running = True
    running: int = RUNNING.parameter()

    def assumptions(self, system: Any, design: Any) -> Iterable[str]:
        yield "In a mixed block some units run together, and the others wait without ageing."
        yield from self.caveats(system, design)

    def _formulas(self, unit: Unit) -> None:
        return None

    def probabilities(self, group: Group) -> tuple[Floats, ...]:
        if group.times is None or group.mttr is not None:
            raise InputError(
                "it says how many units start, not how many run again after a repair. "
                "With mttr, use active, warm-standby or cold-standby."
            )
        self.require_repair(group)
        if self.running < group.k:
            raise InputError(f"running is {self.running}, and k is {group.k}. Raise running.")
        # A block of fewer units than `running` starts them all.
        starts = np.minimum(group.n, self.running)
        assert group.times is not None
        table = np.empty((2, len(group.n), len(group.times)))
        for running in np.unique(starts).tolist():
            some = replace(group, n=group.n[starts == running])
            table[:, starts == running] = self._by_renewal(some, running)
        return tuple(table)
