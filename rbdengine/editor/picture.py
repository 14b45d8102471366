"""The drawing of a draft, and where in it each block and junction lies."""

from typing import Any

from rbdengine.analysis.gate_probabilities import from_the_leaves
from rbdengine.diagram.expansion.passes import title_of
from rbdengine.diagram.keys import key_table
from rbdengine.diagram.model import Block, Choice, Design, Edge, Network, Node
from rbdengine.diagram.placement import given_names
from rbdengine.editor.attributes import text_of, value_at
from rbdengine.editor.checking import Checked
from rbdengine.editor.draft import Draft
from rbdengine.editor.trees import is_tree
from rbdengine.errors import TooLargeError
from rbdengine.hooks.registry import plugins_held
from rbdengine.views.drawing.fault_tree import EventText
from rbdengine.views.drawing.labels import BlockLabels, Unit, labels_of
from rbdengine.views.drawing.memo import StageMemo
from rbdengine.views.drawing.scene import MAX_ELEMENTS, Scene, editable_scene, editable_tree
from rbdengine.views.drawing.svg import svg_of
from rbdengine.views.drawing.tree_texts import event_text, event_texts, tree_probabilities

NO_PICTURE: dict[str, Any] = {"svg": "", "width": 1, "height": 1, "targets": []}

_KINDS = {"unit": "block", "gate": "voter", "terminal": "terminal", "event": "gate"}
#: The picture follows every edit, so only small gates with shared events get a probability.
_TREE_BUDGET, _WIDEST_TREE = 600, 1250


class LabelMemo:
    """Each block's labels from the last drawing, since most edits change one block."""

    def __init__(self) -> None:
        self._known: dict[str, tuple[object, BlockLabels]] = {}

    def labels(self, block: Block, choice: Choice | None, time_unit: str) -> BlockLabels:
        basis = block, choice, time_unit, key_table()
        if block.name not in self._known or self._known[block.name][0] != basis:
            self._known[block.name] = basis, labels_of(block, choice, time_unit)
        return self._known[block.name][1]


@plugins_held()
def picture_of(
    draft: Draft, checked: Checked, design: Design, width: int, memo: StageMemo, known: LabelMemo
) -> dict[str, Any]:
    most = 2 * MAX_ELEMENTS if is_tree(draft) else MAX_ELEMENTS
    if len(draft.nodes) + len(draft.edges) > most:
        raise TooLargeError(
            f"A drawing can have {most:,} nodes and edges. Edit this one in the table."
        )
    if len(draft.nodes) < 2:
        raise TooLargeError("A drawing needs at least two nodes.")
    blocks = draft.blocks()
    written = checked.diagram and (checked.diagram.as_written or checked.diagram)
    groups = written.groups if written else ()
    labels = []
    for name, attributes in blocks.items():
        if name in checked.blocks:
            own = known.labels(checked.blocks[name], design.get(name), checked.time_unit)
            causes = [f"{title_of(each)}: {each.name}" for each in groups if name in each.blocks]
            labels.append(own._replace(notes=[*own.notes, *causes]))
        elif inner := value_at(attributes, ("diagram",)):
            labels.append(BlockLabels(name, [Unit((f"▸ {text_of(inner)}",))]))
        else:
            detail = "check its data" if checked.errors.get(name) else "no data yet"
            labels.append(BlockLabels(name, [Unit((detail if name in checked.errors else "?",))]))
    network = _network(draft, list(blocks))
    as_tree = is_tree(draft) and from_the_leaves(network) is not None
    if as_tree:
        scene = _tree(network, labels, checked, design, min(width, _WIDEST_TREE))
    else:
        scene = editable_scene(network, labels, width, memo)
    return {
        "svg": svg_of(scene, numbered=True),
        "width": scene.width,
        "height": scene.height,
        "targets": _targets(scene, list(draft.nodes), as_tree),
    }


def _tree(
    network: Network, labels: list[BlockLabels], checked: Checked, design: Design, width: int
) -> Scene:
    if checked.diagram is None:
        texts = [
            event_text(block, None, checked.time_unit, None)
            if (block := checked.blocks.get(each.name))
            else EventText(each.name, "", each.units[0].details)
            for each in labels
        ]
        return editable_tree(network, texts, {}, width)
    events, gates = tree_probabilities(checked.diagram, design, _TREE_BUDGET)
    return editable_tree(network, event_texts(checked.diagram, design, events), gates, width)


def _network(draft: Draft, blocks: list[str]) -> Network:
    """The wiring as it stands. Where it is not valid, this is the nearest that can be drawn."""
    numbers = {name: index for index, name in enumerate(blocks)}
    places = {node: index for index, node in enumerate(draft.nodes)}
    directed = any(map(draft.is_one_way, draft.edges))
    edges = []
    for edge in draft.edges:
        start, end = (places[node] for node in edge.ends)
        edges.append(Edge(start, end, numbers.get(draft.name_of(edge) or "")))
        if directed and not draft.is_one_way(edge):
            edges.append(Edge(end, start, edges[-1].block))
    terminals = draft.terminals()
    is_mutual = "terminals" in draft.graph or len(terminals) < 2
    if len(terminals) < 2:
        terminals = list(draft.nodes)
    fed = {edge.target for edge in edges} - {places[terminals[0]]}
    nodes = (
        Node(
            node,
            numbers.get(draft.name_of(node) or ""),
            draft.votes_needed(node) if directed and not is_mutual and places[node] in fed else 1,
            (given_names(attributes) or [""])[-1],
        )
        for node, attributes in draft.nodes.items()
    )
    ends = tuple(places[node] for node in terminals)
    return Network(directed, tuple(nodes), tuple(edges), ends, len(blocks), is_mutual)


def _targets(scene: Scene, nodes: list[str], as_tree: bool) -> list[dict[str, Any]]:
    """The stacked units of one block, and the caption that follows them, make one target."""
    groups: dict[tuple[str, str | None, tuple[int, ...], int], list[int]] = {}
    latest: list[int] = []
    for index, box in enumerate(scene.boxes):
        if box.place and box.role == "note":
            latest.append(index)
        elif box.place:
            block = box.name if box.role == "unit" else None
            # A tree shows one node in as many boxes as there are gates that read it.
            key = _KINDS.get(box.role, "junction"), block, box.place, index if as_tree else 0
            latest = groups.setdefault(key, [])
            latest.append(index)
    targets = []
    for (kind, block, place, _), numbers in groups.items():
        boxes = [scene.boxes[index] for index in numbers]
        left, top = min(box.x for box in boxes), min(box.y for box in boxes)
        targets.append(
            {
                "kind": kind,
                "block": block,
                # A loop is drawn through a spare node.
                "at": [nodes[node if node < len(nodes) else place[0]] for node in place],
                "boxes": [index for index in numbers if scene.boxes[index].role != "note"],
                "x": left,
                "y": top,
                "width": max(box.x + box.width for box in boxes) - left,
                "height": max(box.y + box.height for box in boxes) - top,
            }
        )
    return targets
