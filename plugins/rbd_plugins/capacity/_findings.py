"""The whole distribution of one design's output, and the blocks that it depends on most."""

import contextlib
from collections.abc import Callable
from typing import Any

import numpy as np

from rbd_plugins.capacity._distribution import Distribution, certain
from rbd_plugins.capacity._output import output_of
from rbd_plugins.capacity._plant import Plant
from rbd_plugins.capacity._scale import UNLIMITED
from rbd_plugins.capacity._sweep import Budget
from rbdengine.plugin import TooLargeError

#: A smaller relative gain is rounding.
_LEAST_GAIN = 1e-9


def findings(system: Any, design: Any) -> dict[str, Any]:
    plant = Plant(system)
    values, chances = plant.output(design, UNLIMITED)
    amounts = np.where(values < UNLIMITED, plant.scale.amounts(values), None)  # type: ignore[call-overload]
    pairs = zip(amounts.tolist(), chances.tolist(), strict=True)
    found: dict[str, Any] = {
        "capacity_distribution": [{"capacity": x, "probability": chance} for x, chance in pairs]
    }
    peak = plant.scale.peak
    try:
        lost, perfect = _gains(plant, design, lambda x: certain(int(x.values[-1])))
        total = sum(perfect.values())
        found["lost_output_shares"] = {name: gain / total for name, gain in perfect.items()}
    except TooLargeError:
        return found | {"lost_output_shares": {}, "bottlenecks": {}}
    with contextlib.suppress(TooLargeError):
        larger = _gains(plant, design, lambda x: Distribution.of((x.values > 0) * peak, x.chances))
        found["bottlenecks"] = {name: gain / lost for name, gain in larger[1].items()}
    return found


def _gains(
    plant: Plant, design: Any, better: Callable[[Distribution], Distribution]
) -> tuple[float, dict[str, float]]:
    """The demand that is not met, and by block how much less with that block made better."""
    peak, budget = plant.scale.peak, Budget()
    lost, gains = 0.0, np.zeros(len(plant.system.blocks))

    def unserved(blocks: list[Distribution]) -> float:
        return plant.against_demand(output_of(plant.network, blocks, peak, budget))[2]

    for weight, when in plant.instants():
        blocks = plant.blocks(design, when, peak)
        lost += weight * (present := unserved(blocks))
        for at, each in enumerate(blocks):
            if not np.array_equal((changed := better(each)).values, each.values):
                gains[at] += weight * (
                    present - unserved([*blocks[:at], changed, *blocks[at + 1 :]])
                )
    names = [each.name for each in plant.system.diagram.blocks]
    ranked = (at for at in np.argsort(-gains, kind="stable") if gains[at] > _LEAST_GAIN * lost)
    return lost, {names[at]: float(gains[at]) for at in ranked}
