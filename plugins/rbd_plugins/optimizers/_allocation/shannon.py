"""The structure as a list of Shannon expansions, from which the relaxation takes its bound.

A node of a decision diagram has the failure probability p·W + q·F, where W and F are those of its
children when its variable works and fails. In a coherent system W <= F, and the relaxation relies
on knowing which of the two is the smaller. A module's success probability expands alike.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rbd_plugins.optimizers._allocation.hazard import (
    FIRST_INPUT,
    HazardCircuit,
    Ints,
    series_parts,
)
from rbdengine.plugin import Floats, Module

_ZERO, _ONE = 0, 1


class Expansions(NamedTuple):
    """Slots are numbered as in a circuit. Those after the inputs are the nodes, in order."""

    role: Ints
    #: Rows of slots (a, x, b, y): the node is a·x + b·y, which is never less than x.
    nodes: NDArray[np.uint32]
    #: The slots that occur as a or b.
    factors: Ints
    #: The failure probability of each part in series that is not a lone group.
    outputs: Ints
    slots: Floats
    #: The derivative of the hazard by each slot, and how far each is clipped, from 0 to 1.
    slopes: Floats
    clipped: Floats
    #: Scratch for second derivatives, by input slot.
    corners: Floats
    meter: Ints
    stop_flag: Ints

    def private_copy(self, meter: Ints) -> "Expansions":
        """For another thread."""
        slots, slopes, clipped = np.zeros((3, len(self.slots)))
        return self._replace(
            slots=slots, slopes=slopes, clipped=clipped, corners=self.corners.copy(), meter=meter
        )


def expansions_of(circuit: HazardCircuit, root: Module | None) -> Expansions:
    """Of the tree of modules that the circuit was written from, or else of its steps."""
    writer = _Writer(len(circuit.role))
    if root is None:
        outputs = writer.steps(circuit)
    else:
        outputs = [writer.failure(each) for each in series_parts(root) if each.kind != "block"]
    nodes = np.concatenate(writer.nodes).astype(np.uint32)
    factors, ends = np.unique(nodes[:, ::2]).astype(np.int64), np.array(outputs, dtype=np.int64)
    slots, slopes, clipped = np.zeros((3, writer.slot_count))
    corners = np.zeros((FIRST_INPUT + 2 * len(circuit.role), 3))
    return Expansions(
        circuit.role,
        nodes,
        factors,
        ends,
        slots,
        slopes,
        clipped,
        corners,
        circuit.meter,
        circuit.stop_flag,
    )


def failure_nodes(structure: Module | HazardCircuit, block_count: int) -> tuple[Ints, int]:
    """The nodes of one module or of a whole circuit, and the slot of its failure probability."""
    writer = _Writer(block_count)
    if isinstance(structure, Module):
        output = writer.failure(structure)
    else:
        (output,) = writer.steps(structure)
    return np.concatenate(writer.nodes), int(output)


class _Writer:
    def __init__(self, group_count: int) -> None:
        self.slot_count = FIRST_INPUT + 2 * group_count
        self.nodes = [np.zeros((0, 4), dtype=np.int64)]

    def failure(self, root: Module) -> int:
        done: dict[Module, tuple[int, int]] = {}
        for module in root.bottom_up():
            if module.kind == "block":
                done[module] = FIRST_INPUT + 2 * module.block, FIRST_INPUT + 2 * module.block + 1
                continue
            parts = np.array([done[part] for part in module.parts], dtype=np.int64).reshape(-1, 2)
            variable, fails, works, top = _decisions(module)
            q, p = parts[variable].T
            failure = self._expand(p, works, q, fails, (_ONE, _ZERO))[top]
            success = -1 if module is root else self._expand(q, fails, p, works, (_ZERO, _ONE))[top]
            done[module] = failure, success
        return done[root][0]

    def _expand(self, a: Ints, x: Ints, b: Ints, y: Ints, ends: tuple[int, int]) -> Ints:
        """Gives the slot of each node of a decision diagram."""
        slots = np.append(ends, self.slot_count + np.arange(len(a)))
        self.nodes.append(np.column_stack((a, slots[x], b, slots[y])))
        self.slot_count += len(a)
        return slots

    def steps(self, circuit: HazardCircuit) -> list[int]:
        """A step is a node whose x is the sum so far, with a = 1."""
        latest = np.where(np.arange(len(circuit.slots)) < self.slot_count, 1, 0)
        latest, nodes = (latest * np.arange(len(latest))).tolist(), []
        for target, left, right in circuit.steps.tolist():
            nodes.append((_ONE, latest[target], latest[right], latest[left]))
            latest[target] = self.slot_count
            self.slot_count += 1
        self.nodes.append(np.array(nodes, dtype=np.int64).reshape(-1, 4))
        return [latest[slot] for slot in circuit.outputs[:, 0]]


def _decisions(module: Module) -> tuple[Ints, Ints, Ints, int]:
    """For nodes 2 and up, the part that each tests and its two children; and the top node."""
    if diagram := module.decisions:
        variable = np.array(diagram.order, dtype=np.int64)[diagram.level[2:]]
        return variable, diagram.fails[2:].astype(int), diagram.works[2:].astype(int), diagram.root
    variable, is_series = np.arange(len(module.parts)), module.kind == "series"
    chain = np.append(int(is_series), variable + 2)
    settled = np.full(len(variable), int(not is_series))
    fails, works = (settled, chain[:-1]) if is_series else (chain[:-1], settled)
    return variable, fails, works, int(chain[-1])
