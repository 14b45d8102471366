"""How many switch-overs a block with cold spares needs, for any life.

Each of the k places in the block is a renewal process: its j-th failure comes at the sum of j lives
(Barlow and Proschan, "Mathematical Theory of Reliability", doi:10.1137/1.9781611971194, ch. 3). The
places are independent, so the distribution of the total is the convolution of theirs.

Where a > k units start together, the first switch-over comes with failure a - k + 1. For k = 1, or
a constant rate, that time is simply the first life of one place. Otherwise the k - 1 survivors have
aged, and the result is integrated over that time.
"""

import math
from collections.abc import Iterator
from functools import reduce
from itertools import count, islice

import numpy as np

from rbd_plugins.repair._markov import NEGLIGIBLE
from rbd_plugins.standby._convolution import Life, Mesh, Plain, Sum, chances, lives_in_turn
from rbdengine.plugin import Floats, Group, TooLargeError, UnitLife, untimed

MAX_RENEWALS = 400
#: By count and time: the chance of exactly that many failures, and of more.
Tally = tuple[Floats, Floats]


def switch_overs(group: Group, running: int, spares: int) -> Tally:
    """For 0 to `spares` switch-overs, or fewer if more are all but impossible."""
    assert group.times is not None
    k, life, times = group.k, group.life, group.times
    # One time needs tables only up to it; many share one set for all times.
    horizon = float(times[0]) if len(times) == 1 else math.inf
    if running == k:
        place = _tally(_failures(Plain(life), group.spare_life or life, horizon), times, spares)
        return reduce(lambda a, b: _together(a, b, spares), [place] * k)
    if k > 1 and life.constant_rate is None:
        rows = [_with_aged_survivors(life, k, running, spares, t, horizon) for t in times.tolist()]
        exactly, beyond = np.stack(rows, axis=-1)
        return exactly, beyond
    later = UnitLife(life.distribution, life.factor * k)
    return _tally(_failures(_Shortfall(life, k, running), later, horizon), times, spares)


class _Shortfall(Life):
    """The time at which fewer than k of the units that started together are left."""

    def __init__(self, life: UnitLife, k: int, running: int) -> None:
        self._unit, self._k, self._running = Plain(life), k, running
        self.threshold = self._unit.threshold

    def hazard(self, x: Floats) -> Floats:
        with untimed():
            from scipy.special import betainc
        q, r = chances(self._unit.hazard(x))
        fatal = self._running - self._k + 1
        failed = q**fatal if self._k == 1 else betainc(fatal, self._k, q)
        hazard = np.asarray(-np.log1p(-failed))
        hazard[failed > 0.5] = -np.log(betainc(self._k, fatal, r[failed > 0.5]))
        return hazard


def _failures(first: Life, later: UnitLife, horizon: float) -> Iterator[Life]:
    """The times of the first failure in one place, the second, and so on."""
    yield first
    for spares in count(1):
        if isinstance(first, Plain) and first.life == later:
            yield lives_in_turn(later, spares + 1, horizon)
        else:
            yield Sum(first, lives_in_turn(later, spares, horizon).as_operand(), horizon)


def _tally(failures: Iterator[Life], times: Floats, spares: int) -> Tally:
    failed, sound = [np.ones(len(times))], [np.zeros(len(times))]
    for each in islice(failures, spares + 1):
        q, r = each.at(times)
        failed.append(q if q.max() >= NEGLIGIBLE or len(failed) == 1 else 0 * q)
        sound.append(r)
        if not failed[-1].any():
            break
        if len(failed) > MAX_RENEWALS:
            raise TooLargeError(
                f"it may use more than {MAX_RENEWALS} spares in turn, too many to integrate. "
                "Lower n or n_max."
            )
    return _differences(np.array(failed), np.array(sound)), np.array(failed[1:])


def _differences(failed: Floats, sound: Floats) -> Floats:
    """The chance of exactly j failures, from whichever tail is the smaller."""
    exactly = np.where(failed[:-1] < 0.5, -np.diff(failed, axis=0), np.diff(sound, axis=0))
    return np.maximum(exactly, 0.0)


def _together(first: Tally, second: Tally, spares: int) -> Tally:
    """The tally of the sum of two independent counts."""
    size = min(spares + 1, len(first[0]) + len(second[0]) - 1)
    exactly, beyond = np.zeros((2, size, first[0].shape[1]))
    for failures, chance in enumerate(first[0]):
        width = min(size - failures, len(second[0]))
        exactly[failures : failures + width] += chance * second[0][:width]
        beyond[failures : failures + width] += chance * second[1][:width]
    beyond[: len(first[1])] += first[1]
    return exactly, beyond


def _with_aged_survivors(
    life: UnitLife, k: int, running: int, spares: int, time: float, horizon: float
) -> Floats:
    shortfall, unit = _Shortfall(life, k, running), Plain(life)
    (short,), (intact,) = shortfall.at(np.array([time]))
    if not spares or time <= unit.threshold:
        return np.array([[intact] + [0.0] * spares, [short] + [0.0] * spares])
    later = [lives_in_turn(life, j, horizon).as_operand() for j in range(1, spares + 1)]
    span = time - unit.threshold
    marks = np.concatenate([each.quantiles + each.threshold for each in later])
    mesh = Mesh(np.array([span]), np.append(unit.quantiles, shortfall.quantiles), marks)
    age, rest = mesh.elapsed.ravel(), mesh.remaining.ravel()
    # By node, the chance that 0, 1, ... lives in turn have ended in the time that remains.
    failed, sound = np.transpose([each.at(rest) for each in later], (1, 0, 2))
    failed, sound = np.vstack([1 + 0 * rest, failed]), np.vstack([0 * rest, sound])
    fresh = _differences(failed, sound), failed[1:]
    # A survivor lasts to the end, or fails later and is then replaced in turn.
    alive = np.maximum(chances(unit.hazard(age))[1], 1e-300)
    lasts = chances(unit.hazard(np.array([span])))[1] / alive
    ending = mesh.onward(unit, np.stack([np.vstack([0 * rest, fresh[0][:-1]]), failed[:-1]]))
    aged = (ending[0] / alive).clip(0, 1), (ending[1] / alive).clip(0, 1)
    aged[0][0] = np.minimum(lasts, 1)
    total = reduce(lambda a, b: _together(a, b, spares - 1), [aged] * (k - 1), fresh)
    weights = mesh.weights(shortfall).ravel()
    return np.array([[intact, *total[0] @ weights], [short, *total[1] @ weights]]).clip(0, 1)
