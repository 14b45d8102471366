"""Edits to a draft that is shown as a fault tree, in the terms of gates and events."""

from rbdengine.editor.draft import Draft, Edge, Element
from rbdengine.errors import InputError


def is_tree(draft: Draft) -> bool:
    is_one_way = "terminals" not in draft.graph and all(map(draft.is_one_way, draft.edges))
    return draft.graph.get("layout") == "tree" and is_one_way and len(draft.terminals()) == 2


def inputs_of(draft: Draft, gate: str) -> list[Edge]:
    return [edge for edge in draft.edges if edge.target == gate]


def least_of(draft: Draft, gate: str) -> int:
    """How many of its inputs make a gate occur."""
    return len(inputs_of(draft, gate)) - draft.votes_needed(gate) + 1


def set_least(draft: Draft, gate: str, least: int) -> None:
    count = len(inputs_of(draft, gate))
    draft.nodes[gate].pop("min_inputs", None)
    if (needed := count - max(least, 1) + 1) > 1:
        draft.nodes[gate]["min_inputs"] = needed


def add_event(draft: Draft, selected: Element | None) -> Edge:
    """One more input of the selected gate, of the selected event's gate, or else of the top."""
    return _add_input(draft, _gate_at(draft, selected), draft.terminals()[0], is_event=True)


def add_gate(draft: Draft, selected: Element | None) -> str:
    """An AND gate with two new events, where `add_event` would put one."""
    above, gate = _gate_at(draft, selected), draft.new_junction("G")
    _add_input(draft, above, gate, is_event=False)
    for _ in range(2):
        _add_input(draft, gate, draft.terminals()[0], is_event=True)
    set_least(draft, gate, 2)
    return gate


def _gate_at(draft: Draft, selected: Element | None) -> str:
    if isinstance(selected, Edge):
        return selected.target
    if selected is None or selected == draft.terminals()[0]:
        return draft.terminals()[1]
    if draft.name_of(selected) is None:
        return selected
    readers = [edge.target for edge in draft.edges if edge.source == selected]
    if len(readers) != 1:
        raise InputError("This event is under several gates. Select the gate to add to.")
    return readers[0]


def _add_input(draft: Draft, gate: str, start: str, *, is_event: bool) -> Edge:
    """An AND gate stays one, and any other occurs on as many inputs as before."""
    source, before = draft.terminals()[0], inputs_of(draft, gate)
    if len(before) == 1 and before[0].source == source and draft.name_of(before[0]) is None:
        draft.edges.remove(before.pop())  # It only stood for a gate without inputs.
    least = least_of(draft, gate) if before else 1
    flow = {} if draft.directed else {"directed": True}
    edge = Edge(start, gate, {"block": draft.new_block_name(), **flow} if is_event else flow)
    draft.edges.append(edge)
    set_least(draft, gate, least + 1 if least == len(before) > 1 else least)
    return edge


def delete(draft: Draft, selected: Element) -> None:
    """Take an event or a gate from the gates that read it, and then whatever nothing reads."""
    source, top = draft.terminals()
    if selected in (source, top):
        raise InputError("The top event stays. Delete its inputs instead.")
    data = draft.blocks()
    for edge in [x for x in draft.edges if x is selected or x.source == selected]:
        least = least_of(draft, edge.target)
        draft.edges.remove(edge)
        set_least(draft, edge.target, least)
        if not inputs_of(draft, edge.target):
            draft.edges.append(
                Edge(source, edge.target, {} if draft.directed else {"directed": True})
            )
    unread = [] if isinstance(selected, Edge) else [selected]
    while unread:
        node = unread.pop()
        if node in draft.nodes and node != source and all(x.source != node for x in draft.edges):
            unread += (edge.source for edge in inputs_of(draft, node))
            draft.edges = [edge for edge in draft.edges if edge.target != node]
            del draft.nodes[node]
    for name, left in draft.blocks().items():
        if left != data[name]:  # It appears elsewhere, and keeps its data.
            draft.attributes(draft.appearances(name)[0]).update(data[name])
