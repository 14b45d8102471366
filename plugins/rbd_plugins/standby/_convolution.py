"""The distribution of a sum of independent lives, by numerical convolution.

P(A + B <= t) is the Stieltjes integral of F_B(t - u) dF_A(u), and P(A + B > t) is S_A(t) plus that
of S_B(t - u) dF_A(u). Both have positive integrands, so either tail keeps its digits. The scheme is
our own: Gauss-Lobatto panels in the logit of u/t, which resolves a singular density at either end,
with edges at quantiles of both lives, which resolves a narrow one. No density is needed, as
dF = S·H·d ln H comes from the polynomial through a panel's values of ln H. A sum that is added to
again is first tabulated, as piecewise Chebyshev series of ln H in ln t. The relative error is about
1e-8.
"""

import math
from functools import cache, cached_property, lru_cache

import numpy as np
from numpy.polynomial import Legendre, chebyshev, legendre

from rbdengine.plugin import Floats, UnitLife

#: The cumulative hazards whose times are panel edges.
_LEVELS = np.append(
    np.exp([-40, -32, -25, -19, -14, -10, -7, -4.5, -2.5, -1, 0]),
    [2, 4, 8, 14, 22, 36, 60, 100, 170, 300],
)
_LOGITS = np.array([0.7, 1.5, 2.5, 4, 6, 9, 12, 16, 21, 27])
_LOGITS = np.concatenate([-_LOGITS, [0], _LOGITS])
_NODES, _TERMS = 11, 17
_TABLE_TOLERANCE, _MAX_SPLITS = 1e-9, 7
_TIMES_AT_ONCE = 256


def chances(hazard: Floats) -> tuple[Floats, Floats]:
    """F and S."""
    return -np.expm1(-hazard), np.exp(-hazard)


class Life:
    """A life as the time before which it cannot end, and its cumulative hazard from then on."""

    threshold = 0.0

    def hazard(self, x: Floats) -> Floats:
        raise NotImplementedError

    def at(self, times: Floats) -> tuple[Floats, Floats]:
        hazard = self.hazard(np.maximum(times - self.threshold, 0.0))
        return chances(np.where(times < self.threshold, 0.0, hazard))

    def as_operand(self) -> "Life":
        """The same life, in a form that is quick to evaluate."""
        return self

    @cached_property
    def quantiles(self) -> Floats:
        return self.times_of(_LEVELS)

    def times_of(self, hazards: Floats) -> Floats:
        """About when each of these is reached, by narrowing a grid of ln t."""
        low, width = np.full(len(hazards), -700.0), 1400.0
        for _ in range(6):
            width /= 24
            grid = low[:, None] + width * np.arange(1, 24)
            low = low + width * (self.hazard(np.exp(grid)) < hazards[:, None]).sum(axis=1)
        return np.exp(low)


class Plain(Life):
    def __init__(self, life: UnitLife) -> None:
        self.life = life
        self.threshold, self._rest = life.split_threshold()

    def hazard(self, x: Floats) -> Floats:
        return self._rest.cumulative_hazard(x)


@cache
def _lobatto() -> tuple[Floats, Floats, Floats, Floats]:
    """Nodes on [0, 1], weights, and matrices for the derivative and the integral up to 1."""
    inner = Legendre.basis(_NODES - 1).deriv().roots().real
    nodes = np.concatenate([[-1], inner, [1]])
    series = np.linalg.inv(legendre.legvander(nodes, _NODES - 1))
    derivative = legendre.legval(nodes, legendre.legder(series))
    onward = -legendre.legval(nodes, legendre.legint(series, lbnd=1))
    return (nodes + 1) / 2, onward[:, 0], derivative, onward


class Mesh:
    """Nodes from 0 to each of several times, by time, panel and node."""

    def __init__(self, times: Floats, early: Floats, late: Floats) -> None:
        """Panels have edges at the times `early`, and at the times `late` before the end."""
        t = times[:, None]
        marks = [sign * (np.log(x) - np.log(t - x)) for sign, x in ((1, early), (-1, late))]
        edges = np.concatenate(marks, axis=1)
        # What lies outside the span becomes a panel of no width.
        edges = np.where(np.isfinite(edges), edges, np.inf)
        edges = np.sort(np.column_stack((edges, np.tile(_LOGITS, (len(t), 1)))), axis=1)
        edges = edges[:, : np.isfinite(edges).sum(axis=1).max()]
        edges = np.minimum(edges, np.max(edges, 1, keepdims=True, initial=0, where=edges < np.inf))
        z = edges[:, :-1, None] + np.diff(edges)[..., None] * _lobatto()[0]
        small = np.exp(np.log(t[..., None]) - abs(z)) / (1 + np.exp(-abs(z)))
        large = t[..., None] - small
        self.elapsed, self.remaining = np.where(z < 0, small, large), np.where(z < 0, large, small)

    def _density(self, life: Life) -> tuple[Floats, Floats]:
        """F at the nodes, and its derivative along each panel."""
        _, weights, derivative, _ = _lobatto()
        hazard = life.hazard(self.elapsed).clip(1e-300, 750)
        logs, (failed, sound) = np.log(hazard), chances(hazard)
        density = sound * hazard * np.maximum((logs - logs[..., :1]) @ derivative, 0)
        # Across a kink or a jump in F the polynomial is poor, but the panel's mass is known.
        mass, found = failed[..., -1] - failed[..., 0], density @ weights
        density *= np.where((abs(mass - found) > 1e-9) & (found > 0), mass / found, 1)[..., None]
        return failed, density

    def weights(self, life: Life) -> Floats:
        """The probability that `life` ends at each node; the first has all before it too."""
        failed, density = self._density(life)
        weights = density * _lobatto()[1]
        weights[:, 0, 0] += failed[:, 0, 0]
        return weights

    def onward(self, life: Life, values: Floats) -> Floats:
        """For a mesh of one time: at each node, the integral of values·dF from there to the end."""
        density = self._density(life)[1][0]
        within = (values.reshape(*values.shape[:-1], *density.shape) * density) @ _lobatto()[3]
        later = within[..., ::-1, 0].cumsum(axis=-1)[..., ::-1]
        within[..., :-1, :] += later[..., 1:, None]
        return np.asarray(within.reshape(values.shape))


class Sum(Life):
    """One life after another. `horizon` is the latest time that will be asked for."""

    def __init__(self, first: Life, second: Life, horizon: float) -> None:
        self.first, self.second, self.horizon = first, second, horizon
        self.threshold = first.threshold + second.threshold

    def hazard(self, x: Floats) -> Floats:
        times = np.clip(np.ravel(x), 1e-300, 1e300)
        batches = np.array_split(times, 1 + len(times) // _TIMES_AT_ONCE)
        return np.concatenate(list(map(self._integrated, batches))).reshape(np.shape(x))

    def _integrated(self, times: Floats) -> Floats:
        mesh = Mesh(times, self.first.quantiles, self.second.quantiles)
        weights = mesh.weights(self.first)
        sides = chances(self.second.hazard(mesh.remaining))
        failed, sound = (np.einsum("tpn,tpn->t", weights, each) for each in sides)
        sound += np.exp(-self.first.hazard(times))
        failed, sound = failed.clip(0, 1), sound.clip(0, 1)
        return np.where(failed < 0.5, -np.log1p(-failed), -np.log(sound))

    def as_operand(self) -> Life:
        return self._table

    @cached_property
    def _table(self) -> Life:
        return _Table(self)


class _Table(Life):
    """ln H as piecewise Chebyshev series in ln t, continued as straight lines at both ends."""

    def __init__(self, total: Sum) -> None:
        self.threshold = total.threshold
        parts = total.first, total.second
        high = min(total.horizon - self.threshold, sum(each.quantiles[-1] for each in parts), 1e300)
        self._is_empty = not (high > 0 and total.hazard(np.array([high]))[0] > 1e-200)
        if self._is_empty:
            return
        # It starts where each part is far less likely to have ended than it is half way.
        halfway = [min(float(each.hazard(np.array([high / 2]))[0]), 1.0) for each in parts]
        starts = [
            x.times_of(np.array([max(h * 1e-16, 1e-135)]))[0]
            for x, h in zip(parts, halfway, strict=True)
        ]
        middle = min(high, sum(each.quantiles[10] for each in parts))
        low = min(sum(starts), high / 2) if sum(starts) > 1e-290 else middle * 1e-12
        nodes = chebyshev.chebpts2(_TERMS)
        to_series = np.linalg.inv(chebyshev.chebvander(nodes, _TERMS - 1)).T
        edges = np.unique(np.log([low, max(low, middle), high]))
        spans, done = np.column_stack((edges[:-1], edges[1:])), []
        for splits_left in range(_MAX_SPLITS, -1, -1):
            centres, radii = spans.mean(axis=1), np.diff(spans)[:, 0] / 2
            hazard = total.hazard(np.exp(centres[:, None] + radii[:, None] * nodes))
            series = np.log(hazard.clip(1e-300, 700)) @ to_series
            # Far out in a tail, where the integrals are coarser, an error weighs less too.
            depth = abs(series[:, 0]).clip(1) ** 2
            is_rough = (abs(series[:, -3:]).sum(axis=1) > _TABLE_TOLERANCE * depth) & (
                splits_left > 0
            )
            done.append(np.column_stack((spans, series))[~is_rough])
            if not is_rough.any():
                break
            left, right = spans[is_rough].T
            centres = centres[is_rough]
            spans = np.column_stack((np.append(left, centres), np.append(centres, right)))
        rows = np.concatenate(done)
        rows = rows[rows[:, 0].argsort()]
        self._left, self._right, self._series = rows[:, 0], rows[:, 1], rows[:, 2:].T.copy()
        ends = np.array([self._left[0], self._right[-1]])
        step = (self._right - self._left)[[0, -1]] * [1e-3, -1e-3]
        self._slopes = np.maximum((self._inside(ends + step) - self._inside(ends)) / step, 0)

    def _inside(self, logs: Floats) -> Floats:
        panel = np.searchsorted(self._left[1:], logs, side="right")
        left = self._left[panel]
        x = 2 * (logs - left) / (self._right[panel] - left) - 1
        return np.asarray(chebyshev.chebval(x, self._series[:, panel], tensor=False))

    def hazard(self, x: Floats) -> Floats:
        if self._is_empty:
            return np.zeros(np.shape(x))
        logs = np.log(np.maximum(x, 1e-300))
        inside = logs.clip(self._left[0], self._right[-1])
        slope = np.where(logs < inside, *self._slopes)
        return np.exp(self._inside(inside) + slope * (logs - inside))


@lru_cache(maxsize=4096)
def lives_in_turn(life: UnitLife, count: int, horizon: float) -> Life:
    """The sum of `count` lives, by halves, so that few sums need a table."""
    if closed := (life if count == 1 else life.sum_of(count)):
        return Plain(closed)
    first, second = (lives_in_turn(life, x, horizon) for x in (count // 2, math.ceil(count / 2)))
    return Sum(first.as_operand(), second.as_operand(), horizon)
