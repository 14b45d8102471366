"""The part of a unit's failures that one cause accounts for."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from rbd_plugins.common_cause._keys import CCF_BETA, CCF_BETA_DETECTED
from rbdengine.plugin import complement

#: Among a component's values, which no file can write: the `Share` that a group leaves to it.
OWN_SHARE = "share of a group"
#: Likewise: its `ccf_beta` as a share of what the group leaves.
BETA_OF_THE_REST = "beta of the rest"


class Share(NamedTuple):
    of_failures: float
    #: The same for the failures that diagnostics detect, which only a proof-tested unit has.
    of_detected: float
    #: Whether the cumulative hazard is split, or the failure probability.
    basis: str = "hazard"

    @property
    def rest(self) -> "Share":
        if np.ndim(self.of_failures) or np.ndim(self.of_detected):
            return Share(1 - self.of_failures, 1 - self.of_detected, self.basis)
        return Share(complement(self.of_failures), complement(self.of_detected), self.basis)


def beta_of(values: Mapping[str, Any]) -> Share | None:
    """The share that takes down all units of a block, if there is any."""
    if BETA_OF_THE_REST in values:
        return Share(*values[BETA_OF_THE_REST])
    beta = values.get(CCF_BETA.name, 0.0)
    of_detected = values.get(CCF_BETA_DETECTED.name, beta)
    return Share(beta, of_detected) if np.any(beta) or np.any(of_detected) else None
