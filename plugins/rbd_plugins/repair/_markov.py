"""Standby with constant rates as a continuous-time Markov chain, with or without repair.

A state is the number of failed units of each type, and whether a switch-over has just failed. Up to
k units run, the first type before the spares, and the rest fail at `dormancy` times their rate.
Crews mend the first type first, each repair taking an exponential time. A failed switch-over stops
the block, and all ageing in it, until the next repair is finished.

The steady state is found by the elimination of Grassmann, Taksar and Heyman (Operations Research
33, 1985, doi:10.1287/opre.33.5.1107), and the course over time by uniformization with repeated
squaring. Neither subtracts, so the rarest states keep their digits.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rbdengine.plugin import Floats, Group, InputError, TooLargeError, UnitLife

MAX_STATES = 1500
#: More units are not looked at once the block fails more rarely than this.
NEGLIGIBLE = 1e-100
#: A repair that takes no time is one that is far quicker than anything else.
INSTANT = 1e-100


class _State(NamedTuple):
    first: int
    spares: int
    is_stuck: bool = False


@dataclass(frozen=True)
class Chain:
    group: Group
    dormancy: float
    switch: float
    crews: int

    def probabilities(self) -> tuple[Floats, ...]:
        """Failure, success and, in the steady state, the failure frequency; by n and time."""
        return outcomes(self.group, self._chain)

    def _chain(self, n: int) -> tuple[Floats, np.ndarray]:
        states, rates = self._generator(n)
        k = self.group.k
        return rates, np.array(
            [each.is_stuck or n - each.first - each.spares < k for each in states]
        )

    def _generator(self, n: int) -> tuple[list[_State], Floats]:
        """The states that can be reached from a new start, and the rates between them."""
        states, places, moves = [_State(0, 0)], {_State(0, 0): 0}, []
        for source, state in enumerate(states):
            for target, rate in self._moves(n, state):
                if rate > 0:
                    if places.setdefault(target, len(states)) == len(states):
                        states.append(target)
                    moves.append((source, places[target], rate))
            if len(states) > MAX_STATES:
                raise TooLargeError(
                    f"with {n:,} units its Markov chain has more than {MAX_STATES:,} states. "
                    "Lower n or n_max."
                )
        rates = np.zeros((len(states), len(states)))
        for source, place, rate in moves:
            rates[source, place] += rate
        return states, rates

    def _moves(self, n: int, state: _State) -> Iterator[tuple[_State, float]]:
        group, k = self.group, self.group.k
        sizes = (k, n - k) if group.spare_life else (n, 0)
        lives, repairs = (group.life, group.spare_life), (group.mttr, group.spare_mttr)
        failed = state.first, state.spares
        has_spare = n - sum(failed) > k
        wanted, crews = k, self.crews or n
        for kind, life in enumerate(lives):
            if life is None:
                break
            step = (1, 0) if kind == 0 else (0, 1)
            worse = _State(failed[0] + step[0], failed[1] + step[1])
            sound = sizes[kind] - failed[kind]
            running, mended = min(wanted, sound), min(crews, failed[kind])
            wanted, crews = wanted - running, crews - mended
            if not state.is_stuck:
                rate, switch = _rate(life), self.switch if has_spare else 1.0
                yield worse, rate * (running * switch + (sound - running) * self.dormancy)
                yield worse._replace(is_stuck=True), rate * running * (1 - switch)
            if (mttr := repairs[kind]) is not None and mended:
                yield _State(failed[0] - step[0], failed[1] - step[1]), mended / (mttr or INSTANT)


def outcomes(group: Group, chain: Callable[[int], tuple[Floats, np.ndarray]]) -> tuple[Floats, ...]:
    """What `RedundancyModel.probabilities` returns, for a block that is a Markov chain.

    For n units, `chain` gives the rates between the states, of which the first is the new one, and
    says in which of them the block is down.
    """
    found: dict[int, Floats] = {}
    last, is_settled = np.zeros(0), False
    for n in np.unique(group.n).tolist():
        if not is_settled:
            before, last = last, _solve(*chain(n), group.times)
            is_same = before.shape == last.shape and np.allclose(before, last, 1e-15, 0)
            is_settled = n > group.k + 2 and (is_same or last[0].max() < NEGLIGIBLE)
        found[n] = last
    return tuple(np.stack([found[n] for n in group.n.tolist()], axis=1))


def _solve(rates: Floats, is_down: np.ndarray, times: Floats | None) -> Floats:
    if times is not None:
        chances = np.array([_after(rates, time) for time in times.tolist()])
        return np.array([chances[:, side].sum(axis=1) for side in (is_down, ~is_down)])
    steady = _steady_state(rates)
    frequency = steady[~is_down] @ rates[~is_down][:, is_down].sum(axis=1)
    return np.array([[steady[is_down].sum()], [steady[~is_down].sum()], [frequency]])


def _rate(life: UnitLife) -> float:
    if life.constant_rate is None:
        raise InputError(
            "waiting spares that age, and shared repair, are defined only for a constant failure "
            "rate. Give failure_rate or mtbf, or use active redundancy, or cold-standby without "
            "repair."
        )
    return life.constant_rate


def _steady_state(rates: Floats) -> Floats:
    rates = rates.copy()
    for last in range(len(rates) - 1, 0, -1):
        rates[:last, last] /= rates[last, :last].sum()
        sources, targets = np.flatnonzero(rates[:last, last]), np.flatnonzero(rates[last, :last])
        rates[sources[:, None], targets] += rates[sources, last, None] * rates[last, targets]
    weights = np.ones(len(rates))
    for state in range(1, len(rates)):
        weights[state] = weights[:state] @ rates[:state, state]
        weights[: state + 1] /= max(weights[state], 1.0)
    return weights / weights.sum()


def _after(rates: Floats, time: float) -> Floats:
    """The chance of each state at this time, from the first."""
    leaving = rates.sum(axis=1)
    fastest, size = leaving.max(), len(rates)
    if not fastest * time:
        return np.eye(size)[0]
    # So many steps that no likely path makes more than a few moves in one.
    squarings = max(0, math.ceil(math.log2(fastest) + math.log2(time))) + size.bit_length()
    step = math.ldexp(time, -squarings)
    moves = (rates + np.diag(fastest - leaving)) * step
    term = matrix = np.eye(size)
    for order in range(1, 18):
        term = term @ moves / order
        matrix = matrix + term
    matrix /= matrix.sum(axis=1, keepdims=True)
    for _ in range(squarings):
        before, matrix = matrix, matrix @ matrix
        matrix /= matrix.sum(axis=1, keepdims=True)
        if np.array_equal(before, matrix):
            break
    return np.asarray(matrix[0])
