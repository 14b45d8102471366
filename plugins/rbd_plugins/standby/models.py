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

Other lives go to `_renewal`, and repair or a warm spare of another type to `_markov`.
"""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from rbd_plugins.repair._keys import CREWS
from rbd_plugins.repair._markov import Chain
from rbd_plugins.standby._keys import DORMANCY, RUNNING, SWITCH, SWITCHING
from rbd_plugins.standby._renewal import switch_overs
from rbdengine.plugin import Floats, Group, InputError, RedundancyModel, Unit

_NO_SPARE_FAILS, _NO_SPARE_WORKS = (
    "max(-expm1(k*log(r)), min(1, k - n))",
    "r**k * min(1, max(0, n - k + 1))",
)
#: Below this dormancy the beta function's arguments grow past what it evaluates well.
_LEAST_DORMANCY = 1e-6


@dataclass(frozen=True, kw_only=True)
class _Standby(RedundancyModel):
    monotone = True
    takes_spare = True
    spares_wait = True

    switch: float = SWITCH.parameter()
    switching: str = SWITCHING.parameter()
    crews: int = CREWS.parameter()

    @classmethod
    def format_for(cls, keys: Collection[str]) -> int:
        return 2

    def _tails(self, load: str) -> tuple[str, str] | None:
        """Failure and success with a perfect switch, when `load` units are running."""
        raise NotImplementedError

    def _formulas(self, unit: Unit) -> tuple[str, str] | None:
        if unit.law == "tested":
            raise InputError(
                "a hidden failure starts no spare, so standby has no meaning with test_interval. "
                "Use active redundancy."
            )
        if unit.law not in ("", "exponential") or self.crews:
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
        return f"a failed switch-over ends the block, and switch is {self.switch:g}"

    def _by_markov_chain(self, group: Group, dormancy: float) -> tuple[Floats, ...]:
        if self.switching == "each" or self.switch == 1:
            return Chain(group, dormancy, self.switch, self.crews).probabilities()
        if group.mttr is not None:
            raise InputError(
                "a switch that is drawn once belongs to a mission, and repair has none. "
                'Write "switching": "each".'
            )
        sound, broken = (np.array(Chain(group, dormancy, s, 0).probabilities()) for s in (1, 0))
        return tuple(self.switch * sound + (1 - self.switch) * broken)

    def _by_renewal(self, group: Group, running: int) -> tuple[Floats, ...]:
        spares = np.maximum(group.n - running, 0)
        exactly, beyond = switch_overs(group, running, int(spares.max()))
        needed = np.arange(len(exactly))[:, None]
        draws = needed if self.switching == "each" else np.minimum(needed, 1)
        works = self.switch**draws
        fails = np.where(draws > 0, -np.expm1(draws * np.log(self.switch)), 0.0)
        last = np.minimum(spares, len(exactly) - 1)
        failure = (exactly * fails).cumsum(axis=0) + beyond
        return failure[last], (exactly * works).cumsum(axis=0)[last]

    def _refuse_idle_crews(self, group: Group) -> None:
        if self.crews and group.mttr is None:
            raise InputError("crews repair units, and these have no mttr. Give it, or drop crews.")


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

    def _tails(self, load: str) -> tuple[str, str]:
        return _cold_tails(load)

    def probabilities(self, group: Group) -> tuple[Floats, ...]:
        self._refuse_idle_crews(group)
        if group.mttr is not None:
            return self._by_markov_chain(group, dormancy=0.0)
        return self._by_renewal(group, group.k)


@dataclass(frozen=True, kw_only=True)
class WarmStandby(_Standby):
    """k units run, and a waiting spare fails at a share of its constant rate."""

    name = "warm-standby"
    dormancy: float = DORMANCY.parameter()

    def assumptions(self, system: Any, design: Any) -> Iterable[str]:
        yield "A spare on warm standby fails at the stated share of its rate while it waits."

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
        self._refuse_idle_crews(group)
        return self._by_markov_chain(group, self.dormancy)


@dataclass(frozen=True, kw_only=True)
class Mixed(_Standby):
    """Several units start together, and a cold spare comes in whenever fewer than k work."""

    name = "mixed"
    takes_spare = False
    decides_running = True
    running: int = RUNNING.parameter()

    def assumptions(self, system: Any, design: Any) -> Iterable[str]:
        yield "In a mixed block some units run together, and the others wait without ageing."

    def _formulas(self, unit: Unit) -> None:
        if unit.law == "tested":
            super()._formulas(unit)

    def probabilities(self, group: Group) -> tuple[Floats, ...]:
        if group.mttr is not None:
            raise InputError(
                "it says how many units start, not how many run again after a repair. "
                "With mttr, use active, warm-standby or cold-standby."
            )
        self._refuse_idle_crews(group)
        if self.running < group.k:
            raise InputError(f"running is {self.running}, and k is {group.k}. Raise running.")
        # A block of fewer units than `running` starts them all.
        starts = np.minimum(group.n, self.running)
        assert group.times is not None
        table = np.empty((2, len(group.n), len(group.times)))
        for running in np.unique(starts).tolist():
            some = Group(group.k, group.n[starts == running], group.times, group.life)
            table[:, starts == running] = self._by_renewal(some, running)
        return tuple(table)
