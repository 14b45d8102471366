"""A problem as flat arrays of fixed types, so that one compiled evaluator serves every diagram."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rbdengine.expressions.term import Floats
from rbdengine.kernels.generated import function_address, structure_address, term_kernel
from rbdengine.kernels.workspace import FIRST_TABLE_ROW
from rbdengine.structure.forms import Circuit
from rbdengine.system.space import BlockSpace, Counts

#: Stands for no coordinate, no resource (so the block's failure), or no resource to minimize.
NONE = -1


def _integers(names: str) -> list[tuple[str, type]]:
    return [(name, np.int64) for name in names.split()]


BLOCK = np.dtype(
    [
        *_integers("size choice_axis r_axis first_outcome instant_stride"),
        *_integers("first_column end_column first_curve end_curve"),
        ("r_min", np.float64),
        ("r_max", np.float64),
    ]
)
#: A use that is looked up by choice: where its table starts.
COLUMN = np.dtype(_integers("resource first_number"))
#: A term in a free r: its kernel, where its numbers start, and the first choice that it serves.
CURVE = np.dtype(_integers("address resource first_number first_choice"))


@dataclass(frozen=True, eq=False)
class Model:
    """The numbers and the arrays of a run's record that all runs on one problem share."""

    facts: dict[str, Any]
    tables: dict[str, np.ndarray]
    term_rows: int
    #: Kept alive for as long as their addresses are in the tables.
    functions: list[Any]

    def decode(self, point: Floats) -> tuple[Counts, Floats]:
        """Each block's choice and r at a point of the cube, as the evaluator reads it."""
        blocks = self.tables["blocks"]
        padded = np.append(point, 0.0)
        choices = np.minimum(padded[blocks["choice_axis"]] * blocks["size"], blocks["size"] - 1)
        r = blocks["r_min"] + padded[blocks["r_axis"]] * (blocks["r_max"] - blocks["r_min"])
        return choices.astype(np.int64), np.minimum(r, blocks["r_max"])


class _Numbers:
    """Arrays laid end to end."""

    def __init__(self) -> None:
        self._parts = [np.zeros(0)]
        self._length = 0

    def add(self, part: Floats) -> int:
        self._parts.append(part.ravel())
        self._length += part.size
        return self._length - part.size

    def joined(self) -> Floats:
        return np.concatenate(self._parts)


def lay_out(
    spaces: Sequence[BlockSpace],
    circuit: Circuit,
    weights: Floats,
    limits: Floats,
    requirement: float,
    minimize: int | None,
) -> Model:
    """The cube has a coordinate for each block's choice, then one for each free r.

    `requirement` is the most unreliability or, if it is negative, minus the least reliability.
    """
    blocks = np.zeros(len(spaces), dtype=BLOCK)
    blocks["size"] = [space.size for space in spaces]
    blocks["r_min"], blocks["r_max"] = np.transpose([each.r_range or (0, 0) for each in spaces])
    has_axis = np.array([blocks["size"] > 1, blocks["r_min"] < blocks["r_max"]])
    axes = np.where(has_axis, has_axis.cumsum().reshape(2, -1) - 1, NONE)
    blocks["choice_axis"], blocks["r_axis"] = axes

    choices, numbers = _Numbers(), _Numbers()
    columns: list[tuple[int, int]] = []
    curves: list[tuple[int, ...]] = []
    kernels = []
    for block, space in zip(blocks, spaces, strict=True):
        varies = len(weights) > 1 and (space.failures != space.failures[:, :1]).any()
        outcomes = np.array([space.failures, space.successes]).T[: None if varies else 1]
        block["first_outcome"] = choices.add(outcomes)
        block["instant_stride"] = 2 * space.size * varies
        block["first_column"], block["first_curve"] = len(columns), len(curves)
        pieces = space.pieces if block["r_axis"] != NONE else ()
        terms = [(NONE, each.failure_term, each.first, each.end) for each in pieces]
        for resource in range(len(limits)):
            if pieces and space.use_terms[resource].depends_on_r:
                built = int(space.n[0] == 0)
                terms.append((resource, space.use_terms[resource], built, space.size))
            elif space.use[:, resource].any():
                columns.append((resource, choices.add(space.use[:, resource])))
        for resource, term, first, end in terms:
            # Outside its own choices a term is computed and not used, so any valid n will do.
            n = np.full(space.size, float(space.n[first]))
            n[first:end] = space.n[first:end]
            kernels.append(kernel := term_kernel(term, n))
            address = function_address(kernel.function)
            curves.append((address, resource, numbers.add(kernel.data), first))
        block["end_column"], block["end_curve"] = len(columns), len(curves)

    facts = {
        "dimension": int(has_axis.sum()),
        "resource_count": len(limits),
        "minimize": NONE if minimize is None else minimize,
        "instant_count": len(weights),
        **circuit_facts(circuit),
    }
    tables = {
        "blocks": blocks,
        "columns": np.array(columns, dtype=COLUMN),
        "curves": np.array(curves, dtype=CURVE),
        "choices": choices.joined(),
        "numbers": numbers.joined(),
        "limits": np.append(limits, requirement),
        "instant_weights": weights,
        "steps": step_table(circuit),
    }
    rows = max((each.rows for each in kernels), default=FIRST_TABLE_ROW)
    return Model(facts, tables, rows, [each.function for each in kernels])


def circuit_facts(circuit: Circuit) -> dict[str, int]:
    """The fields of a run that describe its structure. A kernel needs no slots."""
    structure = structure_address(circuit)
    return {
        "block_count": circuit.block_count,
        "structure": structure,
        "step_count": len(circuit.target),
        "slot_count": 0 if structure else circuit.slot_count,
        "failure_slot": circuit.failure_slot,
        "success_slot": circuit.success_slot,
    }


def step_table(circuit: Circuit) -> np.ndarray:
    """Rows of (target, left, right)."""
    return np.column_stack((circuit.target, circuit.left, circuit.right)).astype(np.uint32)
