"""The system as one decision diagram, cut between each two levels.

A *cut* lists the nodes that a path may be heading for, after "has failed" (0) and "works" (1). The
groups before a cut give each node a *chance* of being reached, and those after it give each a
*risk* of ending in failure. The unreliability is the dot product of the two, at any cut.
"""

from typing import NamedTuple

import numpy as np

from rbd_plugins.optimizers._allocation.hazard import Ints
from rbdengine.plugin import Floats, Module

_MAX_WIDTH, _MAX_DEPTH = 48, 100
#: The ranges of chances widen a little at each restart, and take time in proportion to this.
_STRETCH = 48


class Layer(NamedTuple):
    group: int
    #: By node of the cut before: the node of the next cut, when the group fails and when it works.
    fails: Ints
    works: Ints
    #: The same as matrices of zeros and ones.
    on_failure: Floats
    on_success: Floats


class Box(NamedTuple):
    """A range for each node of a cut."""

    middle: Floats
    radius: Floats


class Chain(NamedTuple):
    layers: list[Layer]
    #: The chances at the first cut.
    start: Floats

    @property
    def width(self) -> int:
        """The most nodes in a cut."""
        return max(len(layer.fails) for layer in self.layers)


class _TooWide(Exception):
    pass


class _Diagram:
    """Modules are substituted into each other, so the levels are the groups in order of depth."""

    def __init__(self, root: Module, group_count: int) -> None:
        self.levels: dict[int, int] = {}
        pending = [root]
        while pending:
            module = pending.pop()
            if module.kind == "block":
                self.levels[module.block] = len(self.levels)
            order = module.decisions.order if module.decisions else range(len(module.parts))
            pending += [module.parts[place] for place in reversed(order)]
        for group in range(group_count):
            self.levels.setdefault(group, len(self.levels))
        #: By level, node on failure and node on success.
        self.nodes: dict[tuple[int, int, int], int] = {}
        self._steps_left = 4 * _MAX_WIDTH * group_count
        self.root = self._node(root, 0, 1, 0)

    def _node(self, module: Module, fails: int, works: int, depth: int) -> int:
        """The node that goes on to one of these two, as the module fails or works."""
        self._steps_left -= 1
        if self._steps_left < 0 or depth > _MAX_DEPTH:
            raise _TooWide
        if fails == works:
            return works
        if module.kind == "block":
            key = self.levels[module.block], fails, works
            return self.nodes.setdefault(key, len(self.nodes) + 2)
        if diagram := module.decisions:
            made = [fails, works]
            for node in range(2, diagram.root + 1):
                part = module.parts[diagram.order[diagram.level[node]]]
                ends = made[diagram.fails[node]], made[diagram.works[node]]
                made.append(self._node(part, *ends, depth + 1))
            return made[diagram.root]
        rest = works if module.kind == "series" else fails
        for part in reversed(module.parts):
            ends = (fails, rest) if module.kind == "series" else (rest, works)
            rest = self._node(part, *ends, depth + 1)
        return rest


def chain_of(root: Module, group_count: int) -> Chain | None:
    """`None` if some cut is too wide."""
    try:
        diagram = _Diagram(root, group_count)
    except _TooWide:
        return None
    tests = [(-1, 0, 0), (-1, 1, 1), *diagram.nodes]
    cut = sorted({0, 1, diagram.root})
    start, layers = np.eye(len(cut))[cut.index(diagram.root)], []
    for group, level in diagram.levels.items():
        ends = [tests[node][1:] if tests[node][0] == level else (node, node) for node in cut]
        following, places = np.unique(ends, return_inverse=True)
        if len(following) > _MAX_WIDTH:
            return None
        fails, works = places.reshape(-1, 2).T.copy()
        cut, unit = following.tolist(), np.eye(len(following))
        layers.append(Layer(group, fails, works, unit[fails], unit[works]))
    return Chain(layers, start)


def _least(on_failure: Floats, on_success: Floats, low: float, high: float) -> Floats:
    """Of the mean over a group's two states, for any q in this range."""
    change = on_failure - on_success
    return np.asarray(on_success + np.minimum(low * change, high * change))


def chance_boxes(chain: Chain, low: Floats, high: Floats) -> list[Box]:
    """By cut, for any design in which each group's q is in its range.

    Ranges that are carried forward widen wherever paths part and meet again, and ranges that are
    carried backward do not. So the chance of reaching each node is carried back over a stretch.
    """
    least = most = chain.start
    boxes = [Box(least, 0 * least)]
    for first in range(0, len(chain.layers), _STRETCH):
        stretch = chain.layers[first : first + _STRETCH]
        widths = [layer.on_success.shape[1] for layer in stretch]
        # By node, target node, and side: the least chance of getting there, and minus the greatest.
        reach = np.zeros((widths[-1], 0, 2))
        for layer in reversed(stretch):
            reach = np.hstack((np.eye(len(reach))[:, :, None] * (1, -1), reach))
            ends = low[layer.group], high[layer.group]
            reach = _least(reach[layer.fails], reach[layer.works], *ends)
        lows, highs = least @ reach[:, :, 0], np.minimum(most @ -reach[:, :, 1], 1)
        borders = np.cumsum(widths[:-1], dtype=np.int64)
        for least, most in zip(np.split(lows, borders), np.split(highs, borders), strict=True):
            boxes.append(Box((least + most) / 2, np.abs(most - least) / 2))
    return boxes


def risk_boxes(chain: Chain, low: Floats, high: Floats, chances: list[Box]) -> list[Box]:
    """The same for risks, less that of the cut's likeliest node.

    Chances add up to 1, so these differences rank two sets of chances just as the risks would,
    and they vary far less.
    """
    least, boxes = np.array([[0.0, 1.0], [-1.0, 0.0]]), []
    for cut in range(len(chain.layers), -1, -1):
        if cut < len(chain.layers):
            group, fails, works, *_ = chain.layers[cut]
            least = _least(least[fails][:, fails], least[works][:, works], low[group], high[group])
        usual = chances[cut].middle.argmax()
        lower, upper = least[:, usual], -least[usual]
        boxes.append(Box((lower + upper) / 2, np.abs(upper - lower) / 2))
    return boxes[::-1]
