"""How often the units of a block fail and are replaced, in the long run."""

from typing import Any, NamedTuple

import numpy as np

from rbd_plugins.repair._attended import ByChain
from rbd_plugins.repair.unit import mean_of
from rbdengine.plugin import When


class Flows(NamedTuple):
    """Counts in a unit of time, of all its units together."""

    failures: float = 0.0
    spare_failures: float = 0.0
    replacements: float = 0.0


def flows_of(alternative: Any, n: int) -> Flows:
    """Of a block that nothing outside it holds up."""
    part, model = alternative.part, alternative.strategy.model
    if part is None or not (modes := part.modes()) or modes[0].mttr is None:
        return Flows()
    spare_stops = 0.0
    if alternative.strategy.failure is not None or alternative.block.mixes:
        rate = part.life.constant_rate if part.life else None
        if rate is None:
            rate = sum(1 / mean_of(each.life) for each in modes)
        stops = n * alternative.component.quantity * rate * float(part.chances(When(None))[0])
    elif isinstance(model, ByChain):
        stops, *rest = model.chain(alternative.restored_group(np.array([n]))).failure_flows(n)
        spare_stops = sum(rest)
    elif hasattr(model, "failure_flow"):
        stops = model.failure_flow(alternative.restored_group(np.array([n])), n)
    else:
        stops = n * float(part.chances(When(None))[0]) / mean_of(modes[0].life)
    share = getattr(getattr(part, "unit", part), "failure_share", 1.0)
    return Flows(stops * share, spare_stops, stops * (1 - share))
