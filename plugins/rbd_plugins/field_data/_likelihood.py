"""Maximum likelihood and likelihood-ratio bounds for censored lives.

Each law is a scale times a life that depends on one shape. Both are searched in logarithms, one
inside the other, which heavy censoring does not upset.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, special

from rbd_plugins.field_data._records import Records
from rbdengine.plugin import Floats

#: Half the 95% point of chi-squared with one degree of freedom.
DROP = 1.920729410347062
_SHAPES = math.log(0.03), math.log(300)
#: How far the logarithm of a scale is sought from that of the longest time.
_REACH = 60.0
_LOG_ROOT_TAU = math.log(math.tau) / 2


class Law(NamedTuple):
    """Of x = t / scale, and the shape."""

    log_survival: Callable[[Any, float], Any]
    log_density: Callable[[Any, float], Any]
    tenth: Callable[[float], float]
    #: The parameters of a block's `life`, from the scale and the shape.
    life: Callable[[float, float], dict[str, float]]
    has_shape: bool = True


_TENTH, _TENTH_SCORE = -math.log(0.9), float(special.ndtri(0.1))
LAWS = {
    "exponential": Law(
        lambda x, _: -x, lambda x, _: -x, lambda _: _TENTH, lambda s, _: {"rate": 1 / s}, False
    ),
    "weibull": Law(
        lambda x, k: -(x**k),
        lambda x, k: math.log(k) + (k - 1) * np.log(x) - x**k,
        lambda k: _TENTH ** (1 / k),
        lambda s, k: {"scale": s, "shape": k},
    ),
    "lognormal": Law(
        lambda x, k: special.log_ndtr(-k * np.log(x)),
        lambda x, k: np.log(k / x) - (k * np.log(x)) ** 2 / 2 - _LOG_ROOT_TAU,
        lambda k: math.exp(_TENTH_SCORE / k),
        lambda s, k: {"mu": math.log(s), "sigma": 1 / k},
    ),
    "gamma": Law(
        lambda x, k: np.where(
            x < k, np.log1p(-special.gammainc(k, x)), np.log(special.gammaincc(k, x))
        ),
        lambda x, k: (k - 1) * np.log(x) - x - special.gammaln(k),
        lambda k: float(special.gammaincinv(k, 0.1)),
        lambda s, k: {"shape": k, "rate": 1 / s},
    ),
    "normal": Law(
        lambda x, k: special.log_ndtr(k * (1 - x)),
        lambda x, k: math.log(k) - (k * (x - 1)) ** 2 / 2 - _LOG_ROOT_TAU,
        lambda k: 1 + _TENTH_SCORE / k,
        lambda s, k: {"mean": s, "sd": s / k},
    ),
}


def _greatest(function: Callable[[float], float], low: float, high: float) -> tuple[float, float]:
    """Where a function of one hump is greatest, and its value. A grid finds the hump."""
    grid = np.linspace(low, high, 25)
    best = int(np.argmax([function(each) for each in grid]))
    centre, around = grid[best], grid[[max(best - 1, 0), min(best + 1, len(grid) - 1)]]
    found = optimize.minimize_scalar(
        lambda x: -function(centre + x), bounds=around - centre, options={"xatol": 1e-10}
    )
    return float(centre + found.x), -float(found.fun)


class Likelihood:
    """One law, fitted. `log_scale` and `log_shape` are where it is greatest."""

    def __init__(self, name: str, records: Records) -> None:
        self.name, self.law = name, LAWS[name]
        _, after, by, counts, *_ = records
        kinds = after == by, np.isinf(by), (after < by) & np.isfinite(by)
        self._exact, self._running, self._between = ((after[x], by[x], counts[x]) for x in kinds)
        self._centre = math.log(max(after.max(), by[np.isfinite(by)].max()))
        self.log_shape = self._over_shapes(lambda shape: self._over_scales(shape)[1])[0]
        self.log_scale, self.value = self._over_scales(self.log_shape)

    def at(self, log_scale: float, log_shape: float) -> float:
        law, scale, shape = self.law, math.exp(min(max(log_scale, -700), 700)), math.exp(log_shape)
        with np.errstate(all="ignore"):
            times, _, counts = self._exact
            total = (law.log_density(times / scale, shape) - log_scale) @ counts
            times, _, counts = self._running
            total += law.log_survival(times / scale, shape) @ counts
            after, by, counts = self._between
            if len(counts):
                start, end = (law.log_survival(each / scale, shape) for each in (after, by))
                total += (start + np.log(-np.expm1(end - start))) @ counts
        if total > -1e100:
            return float(total)
        # Where it underflows, it still slopes towards the data.
        return -1e100 * (1 + abs(log_scale - self._centre))

    def _over_scales(self, log_shape: float) -> tuple[float, float]:
        return _greatest(
            lambda x: self.at(x, log_shape), self._centre - _REACH, self._centre + _REACH
        )

    def _over_shapes(self, function: Callable[[float], float]) -> tuple[float, float]:
        return _greatest(function, *_SHAPES) if self.law.has_shape else (0.0, function(0.0))

    @property
    def is_determined(self) -> bool:
        """False if the likelihood is as great at an end of the range, or does not fall at all."""
        ends = [self._over_scales(each)[1] for each in _SHAPES] if self.law.has_shape else []
        ends += [self.at(self._centre + side * _REACH, self.log_shape) for side in (-1, 1)]
        return max(ends) < self.value - 1e-6

    @property
    def life(self) -> dict[str, Any]:
        return {
            "law": self.name,
            **self.law.life(math.exp(self.log_scale), math.exp(self.log_shape)),
        }

    @property
    def b10(self) -> float:
        return max(math.exp(self.log_scale) * self.law.tenth(math.exp(self.log_shape)), 0.0)

    def b10_interval(self) -> list[float | None]:
        def profile(log_b10: float) -> float:
            def at_shape(log_shape: float) -> float:
                tenth = self.law.tenth(math.exp(log_shape))
                return self.at(log_b10 - math.log(tenth), log_shape) if tenth > 0 else -1e200

            return self._over_shapes(at_shape)[1]

        return self._bounds(profile, math.log(self.b10)) if self.b10 else [0.0, None]

    def intervals(self) -> dict[str, list[float | None]]:
        """Of the parameters that depend on the scale alone, or on the shape alone."""
        scales = self._bounds(
            lambda x: self._over_shapes(lambda y: self.at(x, y))[1], self.log_scale
        )
        shapes = (
            self._bounds(lambda x: self._over_scales(x)[1], self.log_shape, _SHAPES)
            if self.law.has_shape
            else []
        )
        base, found = self.law.life(2, 2), {}
        for name in base:
            slopes = [self.law.life(*x)[name] - base[name] for x in ((3, 2), (2, 3))]
            if not all(slopes):
                ends = scales if slopes[0] else shapes
                values = [self.law.life(x, x)[name] if x else None for x in ends]
                found[name] = values if sum(slopes) > 0 else values[::-1]
        return found

    def _bounds(
        self,
        profile: Callable[[float], float],
        best: float,
        within: tuple[float, float] | None = None,
    ) -> list[float | None]:
        """Where a profile in a logarithm has dropped enough; `None` where it never does."""
        found: list[float | None] = []
        for limit in within or (best - _REACH, best + _REACH):
            steps = (best + (limit - best) * share for share in (0.01, 0.1, 1))
            far = next((x for x in steps if profile(x) < self.value - DROP), None)
            if far is not None:
                far = optimize.brentq(
                    lambda x: profile(x) - self.value + DROP, best, far, xtol=1e-8
                )
            found.append(None if far is None else math.exp(far))
        return found

    def covariance(self) -> Floats:
        """Of the two logarithms, from the curvature at the top."""
        size, step = 1 + self.law.has_shape, 1e-4
        top, steps = np.array([self.log_scale, self.log_shape]), step * np.eye(2)[:size]
        signs = ((1, 1), (-1, -1), (1, -1), (-1, 1))
        second = [
            [sum(s * t * self.at(*(top + s * a + t * b)) for s, t in signs) for a in steps]
            for b in steps
        ]
        return np.linalg.inv(-np.array(second) / (4 * step**2))
