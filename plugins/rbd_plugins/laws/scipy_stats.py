"""Any continuous distribution of `scipy.stats`, by its name."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from rbd_plugins.laws._checks import require_positive
from rbdengine.plugin import Floats, InputError, LifeDistribution, parameter, untimed


@dataclass(frozen=True)
class Scipy(LifeDistribution):
    """A continuous distribution of scipy.stats. What lies below t = 0 has failed at the start."""

    name = "scipy"
    time_parameters = ("scale", "location")
    distribution: str = field(metadata={"doc": "its name in scipy.stats, such as fisk"})
    scale: float = field(metadata={"doc": "its scale"})
    location: float = parameter(0.0, "its loc")
    shape1: float = parameter(math.inf, "its first shape parameter, if it has one")
    shape2: float = parameter(math.inf, "the second")
    shape3: float = parameter(math.inf, "the third")
    shape4: float = parameter(math.inf, "the fourth")

    def __post_init__(self) -> None:
        require_positive(scale=self.scale)

    @cached_property
    def _frozen(self) -> Any:
        with untimed():
            from scipy import stats
        family = vars(stats).get(self.distribution)
        if not isinstance(family, stats.rv_continuous):
            raise InputError(
                f"scipy.stats has no continuous distribution {self.distribution!r}. "
                "Name one, such as fisk."
            )
        shapes = [x for x in (self.shape1, self.shape2, self.shape3, self.shape4) if x < math.inf]
        if len(shapes) != family.numargs:
            raise InputError(
                f"{self.distribution} has {family.numargs} shape parameter(s). "
                "Give them as shape1, shape2 and so on."
            )
        frozen = family(*shapes, loc=self.location, scale=self.scale)
        if math.isnan(frozen.support()[0]):
            raise InputError(f"{self.distribution} does not allow these shapes. Correct them.")
        return frozen

    def cumulative_hazard(self, t: Floats) -> Floats:
        with np.errstate(all="ignore"):
            failed = self._frozen.cdf(t)
            return np.where(failed < 0.5, -np.log1p(-failed), -self._frozen.logsf(t))
