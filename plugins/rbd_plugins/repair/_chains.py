"""Continuous-time Markov chains, solved so that the rarest states keep their digits.

The steady state is found by the elimination of Grassmann, Taksar and Heyman (Operations Research
33, 1985, doi:10.1287/opre.33.5.1107), and the course over time by uniformization with repeated
squaring. Neither subtracts. A matrix of rates has nothing on its diagonal.
"""

import math
from collections.abc import Callable, Hashable, Iterable
from typing import TypeVar

import numpy as np

from rbdengine.plugin import Floats

State = TypeVar("State", bound=Hashable)
#: The terms of the series for one short step.
_TERMS = 18
_SMALL, _MOST_CELLS = 40, 4_000_000


def explored(
    first: State, moves: Callable[[State], Iterable[tuple[State, float]]], most: int
) -> tuple[list[State], Floats] | None:
    """The states that can be reached and the rates between them; `None` if there are too many."""
    states, places, found = [first], {first: 0}, []
    for source, state in enumerate(states):
        for target, rate in moves(state):
            if rate > 0 and target != state:
                if places.setdefault(target, len(states)) == len(states):
                    states.append(target)
                found.append((source, places[target], rate))
        if len(states) > most:
            return None
    rates = np.zeros((len(states), len(states)))
    for source, place, rate in found:
        rates[source, place] += rate
    return states, rates


def steady_state(rates: Floats) -> Floats:
    """It also takes the chances of a chain in discrete time, whose diagonal does not count."""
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


def short_step(rates: Floats, step: Floats | float) -> Floats:
    """The chances of passing between states in a step that sees under one move. Axes may lead."""
    leaving = rates.sum(axis=-1, keepdims=True)
    identity = np.eye(rates.shape[-1])
    moves = (rates + identity * (leaving.max(axis=-2, keepdims=True) - leaving)) * step
    term = matrix = identity + 0 * moves
    for order in range(1, _TERMS):
        term = term @ moves / order
        matrix = matrix + term
    return np.asarray(matrix / matrix.sum(axis=-1, keepdims=True))


def doubled(matrix: Floats) -> Floats:
    """The chances for twice the time. Rounding must not let the rows' sums drift from 1."""
    matrix = matrix @ matrix
    return np.asarray(matrix / matrix.sum(axis=-1, keepdims=True))


def _doublings(rates: Floats, time: float) -> int:
    """So many that no likely path makes more than a few moves in the first step."""
    fastest = rates.sum(axis=-1).max()
    return max(0, math.ceil(math.log2(fastest) + math.log2(time))) + rates.shape[-1].bit_length()


def transitions(rates: Floats, time: float) -> Floats:
    """The chances of being in each state after this time, from each state."""
    if not rates.max() * time:
        return np.eye(rates.shape[-1]) + 0 * rates
    count = _doublings(rates, time)
    matrix = short_step(rates, math.ldexp(time, -count))
    for _ in range(count):
        before, matrix = matrix, doubled(matrix)
        if np.array_equal(before, matrix):
            break
    return matrix


def course(rates: Floats, times: Floats) -> Floats:
    """By time, the chance of each state, from the first. A small chain takes all times at once."""
    if len(rates) > _SMALL or not rates.max() or rates.size * len(times) > _MOST_CELLS:
        return np.array([transitions(rates, time)[0] for time in times.tolist()])
    left = np.array([_doublings(rates, time) if time else 0 for time in times.tolist()], dtype=int)
    matrices = short_step(rates, np.ldexp(times, -left)[:, None, None])
    while len(going := np.flatnonzero(left)):
        before = matrices[going]
        matrices[going] = after = doubled(before)
        left[going] = (left[going] - 1) * (before != after).any(axis=(1, 2))
    return matrices[:, 0]


def periodic_steady_state(rates: Floats, period: float, jumps: list[int]) -> Floats:
    """The mean chances in the long run, where each state jumps to another once a period."""
    if not rates.any():
        return np.eye(len(rates))[0]
    count = _doublings(rates, period)
    step = math.ldexp(period, -count)
    nodes, weights = np.polynomial.legendre.leggauss(8)
    early = short_step(rates, (step * (nodes + 1) / 2)[:, None, None])
    mean, matrix = np.tensordot(weights / 2, early, 1), short_step(rates, step)
    for _ in range(count):
        mean, matrix = (mean + matrix @ mean) / 2, doubled(matrix)
    return np.asarray(steady_state(matrix @ np.eye(len(rates))[jumps]) @ mean)


def absorbing(rates: Floats, is_kept: np.ndarray) -> Floats:
    """The chain among the kept states, with all others as one last state that is never left."""
    inner = np.column_stack((rates[is_kept][:, is_kept], rates[is_kept][:, ~is_kept].sum(axis=1)))
    return np.vstack((inner, np.zeros(inner.shape[1])))
