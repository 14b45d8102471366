"""A time that does not vary."""

from dataclasses import dataclass, field

import numpy as np

from rbdengine.plugin import Floats, LifeDistribution


@dataclass(frozen=True)
class Fixed(LifeDistribution):
    """It always lasts just this long."""

    name = "fixed"
    time_parameters = ("value",)
    threshold_parameter = "value"

    value: float = field(metadata={"doc": "the time", "minimum": 0})

    def cumulative_hazard(self, t: Floats) -> Floats:
        return np.where(t < self.value, 0.0, np.inf)

    def sum_of(self, count: int) -> LifeDistribution:
        return Fixed(count * self.value)
