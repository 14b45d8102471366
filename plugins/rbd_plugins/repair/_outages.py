"""How often a repaired system goes down in the steady state, and for how long.

Blocks are repaired independently of each other, so the system's failure frequency is the sum, over
blocks, of Birnbaum's importance times the block's own frequency: a block's failure stops the system
just when that block is critical. The mean up and down times are the availability and the
unavailability divided by that frequency. This is the Birnbaum-Vesely formula, as stated for
`RepairableRBD.system_failure_frequency` in RePyability 0.15.
"""

import math
from typing import NamedTuple

import numpy as np

from rbdengine.plugin import (
    Design,
    Floats,
    InputError,
    Structure,
    System,
    built_structure,
    components_in,
    is_unrepaired,
    per_design,
)


class Outages(NamedTuple):
    """In the diagram's unit of time. A system that never goes down has no mean down time."""

    failure_frequency: float
    mean_up_time: float | None
    mean_down_time: float | None
    #: By block, the share of outages that its failure begins.
    shares: dict[str, float]


def unrepaired_block(system: System, design: Design | None = None) -> str | None:
    """A block with a part that is never mended: in the design or, without one, in any design."""
    parts = components_in(system.diagram, design)
    return next((block.name for block, part in parts if is_unrepaired(part)), None)


def require_steady_state(system: System, design: Design) -> None:
    if (name := unrepaired_block(system, design)) is not None:
        raise InputError(
            f"{system.diagram.origin}: block {name!r} is never repaired, so there is no steady "
            "state. Give it mttr."
        )


@per_design
def outages(system: System, design: Design) -> Outages:
    """The steady state of a design. Raises `InputError` where it has none."""
    require_steady_state(system, design)
    if system.joint:
        if not hasattr(system.joint, "long_run") or "demand" in system.diagram.values:
            raise InputError(f"outages are not counted under the model {system.joint.name!r}.")
        found = system.joint.long_run(design)
        if found.begun is not None:
            return _of_frequencies(system, found.begun, found.down, found.up)
    structure = built_structure(system.diagram, design)
    q, r = system.block_probabilities(design)
    frequencies = system.block_frequencies(design)
    _require_rates(system, structure, design, frequencies)
    begun = structure.birnbaum(q, r) * frequencies
    return _of_frequencies(system, begun, *structure.probabilities(q, r))


def _of_frequencies(system: System, begun: Floats, down: float, up: float) -> Outages:
    """`begun` is how often each block begins an outage. Any past the blocks are planned ones."""
    frequency = float(begun.sum())
    if not frequency:
        return Outages(0.0, math.inf if up else None, math.inf if down else None, {})
    pairs = zip(system.diagram.blocks, (begun / frequency).tolist(), strict=False)
    shares = {block.name: share for block, share in pairs if not block.is_expanded}
    return Outages(frequency, up / frequency, down / frequency, shares)


def _require_rates(
    system: System, structure: Structure, design: Design, frequencies: Floats
) -> None:
    """A bare probability may enable an outage, as a failure to start does, but cannot begin one."""
    try:
        # When all is new, only the bare probabilities are left, also those inside a sub-diagram.
        q, r = (each[:, 0] for each in system.block_probabilities(design, [0.0]))
    except InputError:  # Some life has no constant rate, and so no course from new.
        q, r = system.block_probabilities(design)
        q, r = np.where(frequencies > 0, 0.0, q), np.where(frequencies > 0, 1.0, r)
    if q.any() and structure.probabilities(q, r)[0] and structure.birnbaum(q, r).any():
        culprit = system.diagram.blocks[int(np.argmax(q * structure.birnbaum(q, r)))]
        raise InputError(
            f"{system.diagram.origin}: blocks with only a probability, such as {culprit.name!r}, "
            "can stop the system alone, and nothing says how often. Give them mtbf and mttr."
        )
