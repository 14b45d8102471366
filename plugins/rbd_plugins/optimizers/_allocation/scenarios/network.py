"""The failure probability of a part of the system, with its derivatives, at many points at once.

The nodes are those of `shannon`, clipped as in `log_convexity`. So the result is exact where
q + p = 1 in every block, and its logarithm is convex in all ln q and ln p.
"""

import numpy as np

from rbd_plugins.optimizers._allocation.hazard import FIRST_INPUT, HazardCircuit, Ints
from rbd_plugins.optimizers._allocation.shannon import failure_nodes
from rbdengine.plugin import Floats, Module, tiered, tiered_helper

#: Clipping is rounded off where a node is less than this share below its smaller child.
_CORNER = 0.1
#: This many points go through the nodes side by side, or fewer if the slots would not fit.
_LANES, _MAX_CELLS = 128, 8_000_000
_ONE = 1
#: The planes of the scratch array, each by slot and lane.
_VALUE, _SLOPE, _DEPTH = 0, 1, 2


class Network:
    """Inputs are by block (in the order of `blocks`), then q and p, and then any axes of points."""

    def __init__(self, structure: Module | HazardCircuit, blocks: list[int], block_count: int):
        nodes, output = failure_nodes(structure, block_count)
        inputs = FIRST_INPUT + 2 * np.array(blocks, dtype=np.int64)[:, None] + np.arange(2)
        inner = FIRST_INPUT + 2 * block_count + np.arange(len(nodes))
        used = np.concatenate((np.arange(FIRST_INPUT), inputs.ravel(), inner))
        renumbered = np.zeros(used.max() + 1, dtype=np.int64)
        renumbered[used] = np.arange(len(used))
        self._nodes, self._output = renumbered[nodes], int(renumbered[output])
        #: The number of slots, which measures the work for one point.
        self.size = len(used)

    def failure(self, inputs: Floats) -> Floats:
        """The failure probability at each point."""
        return self._run(inputs, np.empty((0, 0)))

    def failure_and_slopes(self, inputs: Floats) -> tuple[Floats, Floats]:
        """Also its derivative by each input."""
        slopes = np.empty(inputs.shape)
        return self._run(inputs, slopes.reshape(2 * len(inputs), -1)), slopes

    def _run(self, inputs: Floats, slopes: Floats) -> Floats:
        failure = np.empty(inputs.shape[2:])
        flat = np.ascontiguousarray(inputs).reshape(2 * len(inputs), failure.size)
        lanes = max(1, min(_LANES, failure.size, _MAX_CELLS // self.size))
        scratch = np.empty((3, self.size, lanes))
        _sweep(self._nodes, self._output, flat, scratch, failure.reshape(-1), slopes)
        return failure


@tiered
def _sweep(
    nodes: Ints, output: int, inputs: Floats, scratch: Floats, failure: Floats, slopes: Floats
) -> None:
    """Fill in `failure`, and `slopes` unless that is empty."""
    values, by_slot, depths = scratch[_VALUE], scratch[_SLOPE], scratch[_DEPTH]
    for first in range(0, len(failure), values.shape[1]):
        count = min(values.shape[1], len(failure) - first)
        for lane in range(count):
            values[0, lane], values[_ONE, lane] = 0.0, 1.0
        for row in range(len(inputs)):
            _copy(inputs[row, first:], values[FIRST_INPUT + row], count)
        _forward(nodes, values, depths, count)
        _copy(values[output], failure[first:], count)
        if len(slopes):
            _backward(nodes, output, values, depths, by_slot, count)
            for row in range(len(slopes)):
                _copy(by_slot[FIRST_INPUT + row], slopes[row, first:], count)


@tiered_helper
def _copy(source: Floats, target: Floats, count: int) -> None:
    for lane in range(count):
        target[lane] = source[lane]


@tiered_helper
def _forward(nodes: Ints, values: Floats, depths: Floats, count: int) -> None:
    """A node is a·x + b·y, lifted towards x where it is less. Its depth says how far, up to 1."""
    for node in range(len(nodes)):
        slot = len(values) - len(nodes) + node
        a, x, b, y = nodes[node, 0], nodes[node, 1], nodes[node, 2], nodes[node, 3]
        for lane in range(count):
            least = values[x, lane]
            value = values[a, lane] * least + values[b, lane] * values[y, lane]
            band = _CORNER * least
            short = min(max(least - value, 0.0), band)
            depth = short / (band + 1e-307)
            values[slot, lane] = max(value, least - band) + 0.5 * depth * short
            depths[slot, lane] = depth


@tiered_helper
def _backward(
    nodes: Ints, output: int, values: Floats, depths: Floats, slopes: Floats, count: int
) -> None:
    for slot in range(len(slopes)):
        for lane in range(count):
            slopes[slot, lane] = 1.0 if slot == output else 0.0
    for node in range(len(nodes) - 1, -1, -1):
        slot = len(values) - len(nodes) + node
        a, x, b, y = nodes[node, 0], nodes[node, 1], nodes[node, 2], nodes[node, 3]
        slope, depth = slopes[slot], depths[slot]
        # One loop for each target lets the lanes be vectorized.
        for lane in range(count):
            lifted = depth[lane] * (1 - 0.5 * _CORNER * depth[lane])
            slopes[x, lane] += slope[lane] * ((1 - depth[lane]) * values[a, lane] + lifted)
        for lane in range(count):
            slope[lane] *= 1 - depth[lane]
        _add_product(slopes[y], slope, values[b], count)
        _add_product(slopes[a], slope, values[x], count)
        _add_product(slopes[b], slope, values[y], count)


@tiered_helper
def _add_product(target: Floats, left: Floats, right: Floats, count: int) -> None:
    for lane in range(count):
        target[lane] += left[lane] * right[lane]
