"""How often a safety function fails dangerously, as a mean over time.

It is the sum over blocks of Birnbaum's importance times the block's intensity of failure. That
intensity is the slope of the block's unavailability, when each outage of its units is lengthened.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from rbd_plugins.safety import _keys as keys
from rbd_plugins.safety.unit import Tested
from rbdengine.plugin import HOURS, Floats, TooLargeError, When

#: The lengthening, as a share of the shortest time that a failure may last.
_STEP = 1e-3
#: The slope at 0 of the cubic through four points.
_SLOPE = (-11 / 6, 3.0, -3 / 2, 1 / 3)


def hours_a_unit(system: Any) -> float:
    return float(HOURS[system.diagram.time_unit or "h"])


def counted_mode(system: Any) -> str:
    """The failures that count towards PFH; "" for all."""
    return "hidden" if keys.setting(keys.ON_DETECTED, system.diagram) == "trip" else ""


def _step(system: Any) -> float:
    times = []
    for unit in (each.part for each in system.parts() if each.part):
        times += [unit.interval, unit.repair] if isinstance(unit, Tested) else [unit.mttr]
    return _STEP * min(filter(None, times))


def _intensity(failure: Callable[[When], Floats], when: When, step: float, mode: str) -> Floats:
    first = failure(when)
    changes = (failure(when._replace(longer=at * step, mode=mode)) - first for at in (1, 2, 3))
    return np.maximum(sum(w * x for w, x in zip(_SLOPE[1:], changes, strict=True)) / step, 0)


def by_block(system: Any, design: Any, mode: str) -> Floats:
    """How often each block's failures of this mode disable the function, for each hour."""
    when, weights = system.instants
    intensity = _intensity(lambda x: system.block_table(design, x)[0], when, _step(system), mode)
    critical = system.structure.birnbaum(*system.block_instants(design))
    return np.asarray((critical * intensity) @ weights / hours_a_unit(system))


def series_blocks(system: Any) -> dict[str, int]:
    """The places of the blocks of one type that are in series with all else."""
    try:
        modules = system.structure.modules.in_series()
    except TooLargeError:
        return {}
    blocks = {
        each.block: system.diagram.blocks[each.block] for each in modules if each.kind == "block"
    }
    return {block.name: index for index, block in blocks.items() if not block.mixes}


def least_term(system: Any, mode: str) -> Callable[[Any, Any], Any]:
    """What n units of an alternative add to that at the least, whatever the rest of a design."""
    (when, weights), places, step = system.instants, series_blocks(system), _step(system)
    worst = np.ones((len(system.blocks), len(weights)))
    for index, model in enumerate(system.blocks):
        block = model.block
        if not (block.optional or block.r_range or block.mixes):
            fewest = (x.probabilities(x.block.n_min, when)[0] for x in model.alternatives)
            if all(each.strategy.model.monotone for each in model.alternatives):
                worst[index] = np.max(np.broadcast_arrays(*fewest, weights)[:-1], axis=0)
    if any(x.part and x.part.depends_on_block for x in system.parts()):
        worst = np.minimum(2 * worst, 1)  # A voting factor may make one more unit twice as bad.
    critical = system.structure.birnbaum(worst, 1 - worst) * weights / hours_a_unit(system)

    def term(alternative: Any, counts: Any) -> Any:
        if alternative.block.name not in places or alternative.block.r_range:
            return 0.0
        n = np.asarray(counts)[:, None]
        intensity = _intensity(lambda x: alternative.probabilities(n, x)[0], when, step, mode)
        return (intensity * critical[places[alternative.block.name]]).sum(axis=1) * (1 - 1e-6)

    return term
