"""The maximum flow in one state of the blocks, in compiled code, by shortest augmenting paths.

Node 0 is the source and node 1 the target. Arc 2i is a link and arc 2i + 1 its way back, which
carries as much on a two-way link. Capacities are whole numbers held in floats, so sums are exact.
"""

import math
from typing import Any

import numpy as np

from rbdengine.plugin import Floats, kernel

ARC = np.dtype([(name, np.int32) for name in ("tail", "head", "block", "is_open", "next")])
#: By node: its first arc, and how many of its inputs must pass.
NODE = np.dtype([("first", np.int32), ("needs", np.int32)])


def arrays_of(network: Any) -> tuple[Any, Any]:
    """From a `Network` of `_network`."""
    arcs, nodes = np.zeros(2 * len(network.links), ARC), np.zeros(network.size, NODE)
    nodes["first"], nodes["needs"] = -1, 1
    for node, needs in network.voters.items():
        nodes["needs"][node] = needs
    for index, link in enumerate(network.links):
        ways = (link.tail, link.head, True), (link.head, link.tail, link.is_two_way)
        for arc, (tail, head, is_open) in enumerate(ways, 2 * index):
            arcs[arc] = (
                tail,
                head,
                -1 if link.block is None else link.block,
                is_open,
                nodes["first"][tail],
            )
            nodes["first"][tail] = arc
    return arcs, nodes


@kernel
def maximum_flow(arcs: Any, nodes: Any, carried: Floats, most: float, work: Floats) -> float:
    """No more than `most`. `work` has three rows, each as long as the arcs and as the nodes."""
    room, came_by, queue = work[0], work[1], work[2]
    for index in range(len(arcs)):
        arc = arcs[index]
        room[index] = 0.0 if not arc.is_open else math.inf if arc.block < 0 else carried[arc.block]
    # A voter passes only once enough of its inputs are reached.
    for node in range(len(nodes)):
        came_by[node] = nodes[node].needs
    came_by[0], queue[0], done, count = 0, 0, 0, 1
    while done < count:
        index = nodes[int(queue[done])].first
        done += 1
        while index >= 0:
            if room[index] > 0:
                came_by[arcs[index].head] -= 1
                if came_by[arcs[index].head] == 0:
                    queue[count] = arcs[index].head
                    count += 1
            index = arcs[index].next
    for index in range(len(arcs)):
        if came_by[arcs[index].head] > 0:
            room[index] = 0.0
    flow = 0.0
    while flow < most:
        for node in range(len(nodes)):
            came_by[node] = -1
        came_by[0], queue[0], done, count = 0, 0, 0, 1
        while done < count and came_by[1] < 0:
            index = nodes[int(queue[done])].first
            done += 1
            while index >= 0:
                if room[index] > 0 and came_by[arcs[index].head] < 0:
                    came_by[arcs[index].head], queue[count] = index, arcs[index].head
                    count += 1
                index = arcs[index].next
        if came_by[1] < 0:
            break
        more, node = most - flow, 1
        while node:
            more, node = min(more, room[int(came_by[node])]), arcs[int(came_by[node])].tail
        node = 1
        while node:
            index = int(came_by[node])
            room[index] -= more
            room[index ^ 1] += more
            node = arcs[index].tail
        flow += more
    return flow


@kernel
def maximum_flows(
    arcs: Any, nodes: Any, carried: Floats, most: float, work: Floats, flows: Floats
) -> None:
    for row in range(len(flows)):
        flows[row] = maximum_flow(arcs, nodes, carried[row], most, work)
