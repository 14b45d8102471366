"""The pass behind `optimize --robust`, which gives each uncertain unit its variants.

Where a block's draws are its own, the mean unreliability is the usual polynomial in that block's
mean failure, which quadrature finds. Draws that blocks share become scenarios.
"""

import itertools
import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from rbdengine.plugin import InputError, Pass, quiet_system

#: The samples of shared draws.
_SCENARIOS = 256
#: By the count of a unit's draws, the reach and the step of the trapezoid rule in their scores.
_RULES = {1: (8.0, 0.1), 2: (6.5, 0.5)}


class Robust(Pass):
    """Makes the unreliability its mean over the uncertain data."""

    name = "robust"

    def apply(self, diagram: Any, groups: tuple[Any, ...]) -> Any:
        import numpy as np

        from rbd_plugins.uncertainty._inputs import Inputs, changed, units_of

        inputs = Inputs(diagram)
        _check(diagram, inputs)
        draws = {
            (block.name, each.name): {
                name
                for unit in units_of(replace(block, components=(each,)))
                for _, number in inputs.of_unit(*unit)
                for name in inputs.draws_of(number)
            }
            for block in diagram.blocks
            for each in block.components
        }
        users = Counter(
            name for _, name in {(key[0], x) for key, own in draws.items() for x in own}
        )
        sampled: list[dict[tuple[str, str], Any]] = []

        def in_scenarios(block: Any, component: Any) -> Any:
            if not sampled:
                for sample in inputs.sampler(np.random.default_rng(0))(_SCENARIOS).T:
                    units = (x for each in inputs.diagram_at(sample).blocks for x in units_of(each))
                    sampled.append({(owner.name, x.name): x for owner, x in units})
            variants = tuple(each[block.name, component.name] for each in sampled)
            is_varied = not component.diagram and len(set(variants)) > 1
            return replace(component, variants=variants) if is_varied else component

        def drawn(block: Any, component: Any) -> Any:
            own, alone = draws[block.name, component.name], replace(block, components=(component,))
            is_shared = component.diagram or any(users[each] > 1 for each in own)
            if inputs.needs_reading or (own and (is_shared or len(own) not in _RULES)):
                return changed(alone, in_scenarios).components[0]
            return _by_quadrature(inputs, alone, sorted(own)) if own else component

        blocks = tuple(
            replace(x, components=tuple(drawn(x, each) for each in x.components))
            for x in diagram.blocks
        )
        return replace(diagram, blocks=blocks, draws=len(sampled))


def _by_quadrature(inputs: Any, block: Any, names: list[str]) -> Any:
    import numpy as np

    from rbd_plugins.uncertainty._inputs import units_of

    reach, step = _RULES[len(names)]
    grid = np.arange(-reach, reach + step / 2, step)
    nodes = np.array(list(itertools.product(grid, repeat=len(names))))
    draws = np.zeros((len(inputs.names), len(nodes)))
    draws[[inputs.names.index(each) for each in names]] = nodes.T
    numbers = {number for unit in units_of(block) for _, number in inputs.of_unit(*unit)}
    values = {each.place: each.at(inputs.scores(each, draws)).tolist() for each in numbers}
    variants = tuple(
        inputs.block_at(block, {place: x[at] for place, x in values.items()}).components[0]
        for at in range(len(nodes))
    )
    weights = tuple(math.exp(-(node @ node) / 2) for node in nodes)
    return replace(block.components[0], variants=variants, weights=weights)


def _check(diagram: Any, inputs: Any) -> None:
    from rbd_plugins.uncertainty._inputs import units_of

    resources = {each.name for each in diagram.constraints}
    blocks = [owner for each in diagram.blocks for owner, _ in units_of(each)]
    if not inputs.names:
        fault = "needs uncertain data, and it has none. Give blocks an error_factor."
    elif diagram.requirements or (diagram.objective and diagram.objective.name not in resources):
        fault = "is for the mean unreliability, and for no other figure. Use --min-reliability."
    elif joint := quiet_system(diagram).joint:
        fault = f"needs independent blocks, unlike the model {joint.name!r}. Use rbd uncertainty."
    elif any(each.mixes or each.follows for each in blocks):
        fault = "needs each block to be of one type, chosen on its own. Turn mixing off."
    elif any(each.r_range for each in blocks) and inputs.needs_reading:
        fault = "cannot vary a block whose r is a decision. Give it options in place of a range."
    elif _moves_instants(diagram, inputs):
        fault = "needs a mission time and a calendar of tests that are certain. Fix those times."
    else:
        return
    raise InputError(f"{diagram.origin}: --robust {fault}")


def _moves_instants(diagram: Any, inputs: Any) -> bool:
    """All variants of a unit are evaluated at the instants of the nominal data."""
    import numpy as np

    from rbd_plugins.uncertainty._inputs import CALENDAR_KEYS, units_of

    if not diagram.uncertain:
        return False

    def times(of: Any) -> list[Any]:
        units = (x for block in of.blocks for _, x in units_of(block))
        listed = ({**x.values, **x.decisions} for x in units)
        return [of.mission_time, *(_calendar(x.get(key)) for x in listed for key in CALENDAR_KEYS)]

    return times(diagram) != times(inputs.diagram_at(np.ones(len(inputs.names))))


def _calendar(value: Any) -> Any:
    """Without the coverage of a partial test, which moves no instant."""
    if isinstance(value, tuple | list):
        return list(map(_calendar, value))
    return value.get("interval") if isinstance(value, Mapping) else value
