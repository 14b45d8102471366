"""The drawing of a draft, and where in it each block and junction lies."""

from typing import Any

from rbdengine.diagram.expansion.passes import title_of
from rbdengine.diagram.model import Design, Edge, Network, Node
from rbdengine.diagram.placement import given_names
from rbdengine.editor.attributes import text_of, value_at
from rbdengine.editor.checking import Checked
from rbdengine.editor.draft import Draft
from rbdengine.errors import TooLargeError
from rbdengine.views.drawing.labels import BlockLabels, Unit, labels_of
from rbdengine.views.drawing.memo import StageMemo
from rbdengine.views.drawing.scene import MAX_ELEMENTS, Scene, editable_scene
from rbdengine.views.drawing.svg import svg_of

NO_PICTURE: dict[str, Any] = {"svg": "", "width": 1, "height": 1, "targets": []}

_KINDS = {"unit": "block", "gate": "voter", "terminal": "terminal"}


def picture_of(
    draft: Draft, checked: Checked, design: Design, width: int, memo: StageMemo
) -> dict[str, Any]:
    if len(draft.nodes) + len(draft.edges) > MAX_ELEMENTS:
        raise TooLargeError(
            f"A drawing can have {MAX_ELEMENTS:,} nodes and edges. Edit this one in the table."
        )
    if len(draft.nodes) < 2:
        raise TooLargeError("A drawing needs at least two nodes.")
    blocks = draft.blocks()
    written = checked.diagram and (checked.diagram.as_written or checked.diagram)
    groups = written.groups if written else ()
    labels = []
    for name, attributes in blocks.items():
        if name in checked.blocks:
            own = labels_of(checked.blocks[name], design.get(name), checked.time_unit)
            causes = [f"{title_of(each)}: {each.name}" for each in groups if name in each.blocks]
            labels.append(own._replace(notes=[*own.notes, *causes]))
        elif inner := value_at(attributes, ("diagram",)):
            labels.append(BlockLabels(name, [Unit((f"▸ {text_of(inner)}",))]))
        else:
            detail = "check its data" if checked.errors.get(name) else "no data yet"
            labels.append(BlockLabels(name, [Unit((detail if name in checked.errors else "?",))]))
    scene = editable_scene(_network(draft, list(blocks)), labels, width, memo)
    return {
        "svg": svg_of(scene, numbered=True),
        "width": scene.width,
        "height": scene.height,
        "targets": _targets(scene, list(draft.nodes)),
    }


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


def _targets(scene: Scene, nodes: list[str]) -> list[dict[str, Any]]:
    """The stacked units of one block, and the caption that follows them, make one target."""
    groups: dict[tuple[str, str | None, tuple[int, ...]], list[int]] = {}
    latest: list[int] = []
    for index, box in enumerate(scene.boxes):
        if box.place and box.role == "note":
            latest.append(index)
        elif box.place:
            block = box.name if box.role == "unit" else None
            latest = groups.setdefault((_KINDS.get(box.role, "junction"), block, box.place), [])
            latest.append(index)
    targets = []
    for (kind, block, place), numbers in groups.items():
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
