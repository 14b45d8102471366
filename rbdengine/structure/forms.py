"""The forms in which a structure function is handed to the rest of the engine."""

from collections.abc import Container
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.int32]

#: Circuit slots and decision-diagram nodes for "fails" (or zero) and "works" (or one).
ZERO, ONE = 0, 1
FIRST_INPUT = 2


@dataclass(frozen=True, eq=False)
class Circuit:
    """A straight-line program of positive sums and products.

    Slots `ZERO` and `ONE` hold 0 and 1; slots `2 + 2 * i` and `3 + 2 * i` hold the failure and
    success probability of block i; the rest start at 0. Step s does
    `slot[target[s]] += slot[left[s]] * slot[right[s]]`, and no slot is written after it has been
    read. Nothing is subtracted, so both results keep their relative precision.
    """

    block_count: int
    slot_count: int
    target: Indices
    left: Indices
    right: Indices
    failure_slot: int
    success_slot: int
    #: Pairs of slots that add up to 1, where a formula is shorter with 1 - second for the first.
    complements: tuple[tuple[int, int], ...] = ()


@dataclass(frozen=True, eq=False)
class DecisionDiagram:
    """A reduced, ordered binary decision diagram.

    Node 0 is "the whole fails" and node 1 "the whole works". Any other node v tests variable
    `order[level[v]]` and goes on to `fails[v]` or `works[v]`, both smaller than v and at a greater
    level. The two end nodes have level `len(order)`.
    """

    order: tuple[int, ...]
    level: Indices
    fails: Indices
    works: Indices
    root: int


@dataclass(frozen=True, eq=False)
class Module:
    """A part of a system that shares no block with the rest.

    It is one `block`, or `parts` in series, in parallel, or joined in a network whose `decisions`
    have the positions in `parts` as variables. A series of no parts always works, and a parallel
    of none always fails. Blocks that cannot matter may be in no module.
    """

    kind: Literal["block", "series", "parallel", "network"]
    block: int = -1
    parts: tuple["Module", ...] = ()
    decisions: DecisionDiagram | None = None

    def bottom_up(self) -> list["Module"]:
        """Each module after its parts, found without recursion, for ladders nest thousands deep."""
        found = [self]
        for module in found:
            found.extend(module.parts)
        return found[::-1]

    def in_series(self) -> list["Module"]:
        """The smallest modules that it is a series of; itself, if it is no series."""
        pending, found = [self], []
        while pending:
            if (module := pending.pop()).kind == "series":
                pending += reversed(module.parts)
            else:
                found.append(module)
        return found

    @property
    def blocks(self) -> list[int]:
        return sorted(each.block for each in self.bottom_up() if each.kind == "block")

    def works(self, failed: Container[int]) -> bool:
        """Whether it works when just these blocks have failed."""
        states: dict[Module, bool] = {}
        for each in self.bottom_up():
            parts = [states[part] for part in each.parts]
            if (diagram := each.decisions) is not None:
                node = diagram.root
                while node > ONE:
                    is_up = parts[diagram.order[diagram.level[node]]]
                    node = int(diagram.works[node] if is_up else diagram.fails[node])
                states[each] = node == ONE
            elif each.kind == "block":
                states[each] = each.block not in failed
            else:
                states[each] = all(parts) if each.kind == "series" else any(parts)
        return states[self]
