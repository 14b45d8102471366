"""Lives that are normal, or whose logarithm is."""

from dataclasses import dataclass, field

import numpy as np

from rbd_plugins.laws._checks import require_positive
from rbdengine.plugin import Floats, LifeDistribution, parameter, untimed


def _hazard_of_score(z: Floats) -> Floats:
    with untimed():
        from scipy.special import log_ndtr
    return np.asarray(-log_ndtr(-z))


@dataclass(frozen=True)
class Normal(LifeDistribution):
    """R(t) = 1 − Φ((t − mean) / sd). What lies below t = 0 has failed at the start."""

    name = "normal"
    time_parameters = ("mean", "sd")
    mean: float = field(metadata={"doc": "the mean life"})
    sd: float = field(metadata={"doc": "its standard deviation"})
    truncated: bool = parameter(False, "cut the distribution off at 0, so that all start sound")

    def __post_init__(self) -> None:
        require_positive(mean=self.mean, sd=self.sd)

    def cumulative_hazard(self, t: Floats) -> Floats:
        hazard = _hazard_of_score((t - self.mean) / self.sd)
        if self.truncated:
            return np.maximum(hazard - _hazard_of_score(np.asarray(-self.mean / self.sd)), 0.0)
        return hazard


@dataclass(frozen=True)
class Lognormal(LifeDistribution):
    """R(t) = 1 − Φ((ln t − mu) / sigma)."""

    name = "lognormal"
    log_time_parameters = ("mu",)
    mu: float = field(metadata={"doc": "the mean of ln t, which is ln of the median life"})
    sigma: float = field(metadata={"doc": "the standard deviation of ln t"})

    def __post_init__(self) -> None:
        require_positive(sigma=self.sigma)

    def cumulative_hazard(self, t: Floats) -> Floats:
        return _hazard_of_score((np.log(t) - self.mu) / self.sigma)
