"""The arrays with which the event loop follows a plant's output."""

from typing import Any

import numpy as np

from rbd_plugins.capacity import _flow
from rbd_plugins.operation import _records as rec


def output_arrays(
    system: Any, blocks: dict[int, tuple[int, int, list[Any]]], nodes: Any, children: Any
) -> tuple[Any, Any, Any, Any, Any]:
    """The last five of a `Model`, which are empty without a demand. Units get their capacities.

    `blocks` has each block's node, the node of its units, and the component of each.
    """
    if "demand" not in system.diagram.values:
        empty = np.zeros(0, _flow.ARC), np.zeros(0, _flow.NODE), np.zeros(0, rec.CARRIER)
        return *empty, np.zeros((0, 2)), np.zeros((4, 1))
    from rbd_plugins.capacity._blocks import rating_of
    from rbd_plugins.capacity._network import network_of
    from rbd_plugins.capacity._scale import scale_of

    scale, states = scale_of(system), list[tuple[float, float]]()
    carriers = np.zeros(len(system.blocks), rec.CARRIER)
    carriers["node"] = -1
    for index, (node, group, components) in blocks.items():
        first, end = nodes["first_child"][group], nodes["end_child"][group]
        carriers[index] = node, first, end
        for unit, component in zip(children[first:end], components, strict=False):
            scale.require_flat(component, system.blocks[index].block)
            values, chances = rating_of(scale, component)
            nodes["capacity"][unit] = values[0]
            if len(values) > 1:
                nodes["first_state"][unit] = len(states)
                states += zip(np.cumsum(chances).tolist(), values, strict=True)
                nodes["end_state"][unit] = len(states)
    # By level, with one past the last: its value; and of it and those above, the chance, and the
    # sum and the slope of what is not met, as shares of the mean demand.
    above, amounts = (
        np.append(x[::-1].cumsum()[::-1], 0) for x in (scale.weights, scale.weights * scale.demands)
    )
    mean = amounts[0] or 1.0
    demand = np.array([np.append(scale.demands, np.inf), above, amounts / mean, above / mean])
    return (
        *_flow.arrays_of(network_of(system.diagram)),
        carriers,
        np.reshape(states, (-1, 2)),
        demand,
    )
