"""What the boxes of a fault tree say: each event's data, and the probabilities of all."""

from collections.abc import Sequence
from contextlib import suppress

from rbdengine.analysis.gate_probabilities import BUDGET, gate_probabilities
from rbdengine.diagram.expansion.passes import title_of
from rbdengine.diagram.model import Block, Choice, Design, Diagram
from rbdengine.errors import InputError, TooLargeError
from rbdengine.system.assumptions import quiet_system
from rbdengine.views.drawing.fault_tree import EventText
from rbdengine.views.drawing.labels import labels_of
from rbdengine.views.prose import small


def tree_probabilities(
    diagram: Diagram, design: Design | None, budget: int = BUDGET
) -> tuple[dict[str, float], dict[str, float]]:
    """Those of the events and of the gates, by name. There are none while choices are open.

    With less than the usual `budget`, the top event is treated like any other gate.
    """
    events: dict[str, float] = {}
    gates: dict[str, float] = {}
    with suppress(InputError, TooLargeError):
        system = quiet_system(diagram)
        complete = system.complete(design)
        own = zip(diagram.blocks, system.block_probabilities(complete)[0].tolist(), strict=True)
        events = {block.name: q for block, q in own if not block.is_expanded and not system.joint}
        gates = gate_probabilities(system, complete, budget)
        top = diagram.network.nodes[diagram.network.terminals[1]].id
        if budget >= BUDGET and top not in gates:
            gates[top] = system.probabilities(complete)[0]
    return events, gates


def event_texts(diagram: Diagram, design: Design | None, q: dict[str, float]) -> list[EventText]:
    """For each block of the diagram as written."""
    written = diagram.as_written or diagram
    texts = []
    for block in written.blocks:
        groups = [f"{title_of(x)} {x.name}" for x in written.groups if block.name in x.blocks]
        choice = (design or {}).get(block.name)
        # The probability of a group's member is spread over several blocks.
        own = None if groups else q.get(block.name)
        texts.append(event_text(block, choice, diagram.time_unit, own, groups))
    return texts


def event_text(
    block: Block, choice: Choice | None, time_unit: str, q: float | None, notes: Sequence[str] = ()
) -> EventText:
    labels, first = labels_of(block, choice, time_unit), block.components[0]
    details = [*labels.units[0].details[:2], labels.quantity]
    if first.q is not None and not block.has_options:
        is_all = q is not None and block.n_max == 1
        details = [] if is_all else [f"q = {small(first.q)}", labels.quantity]
    if q is not None:
        details.append(f"Q = {small(q)}")
    return EventText(block.name, first.settings.get("label", ""), (*filter(None, details), *notes))
