"""The plant as it stands: kept when a decision is opened, and replaced by an applied design."""

from pathlib import Path
from typing import Any

from rbdengine.diagram.changes import apply_changes
from rbdengine.diagram.keys import key_table
from rbdengine.diagram.model import Block, Choice, Design, Diagram
from rbdengine.editor.attributes import KeyPath, set_on_block, value_at
from rbdengine.editor.draft import Attributes, Draft
from rbdengine.formats.attributes import plain
from rbdengine.search.upgrades import has_present
from rbdengine.system.assumptions import quiet_system
from rbdengine.views.answers import simplest_design


def stand_ins(diagram: Diagram) -> dict[str, Choice]:
    """The simplest choice for each block of which the diagram does not say what stands."""
    models = quiet_system(diagram).blocks if has_present(diagram) else []
    known = {name for model in models for name, each in model.complete({}).items() if each}
    return {name: each for name, each in simplest_design(diagram).items() if name not in known}


def keep_present(draft: Draft, block: str, path: KeyPath, value: Any) -> None:
    """Before a value is set that opens or closes a decision, note or drop what the block has."""
    own, defaults = draft.blocks()[block], value_at(draft.graph, ("defaults",))
    key = str(path[0])

    def given(name: str) -> Any:
        return next(
            (x for each in (own, defaults) if (x := value_at(each, (name,))) is not None), None
        )

    if len(path) > 1 or key == "present":
        return
    if key in ("n_min", "n_max"):
        is_fixed = all(given(each) is None for each in ("n_min", "n_max", "voting"))
        if value is not None and is_fixed and own:
            set_on_block(draft, block, ("n",), given("n") or 1)
    elif isinstance(value, list) and key in _decisions():
        before = given(key) or ("active" if key == "redundancy" else None)
        if not isinstance(before, list) and before in value:
            set_on_block(draft, block, ("present", key), before)
    elif key in _decisions():
        set_on_block(draft, block, ("present", key), None)


def _decisions() -> set[str]:
    return {"redundancy", *(name for name, key in key_table().block.items() if key.is_decision)}


def with_design(draft: Draft, diagram: Diagram, design: Design, path: Path) -> Draft:
    """A draft in which the design is what stands. Every decision stays open."""
    open_blocks, own = simplest_design(diagram), draft.blocks()
    changes = [
        (block.name, _standing(block, design[block.name], own.get(block.name, {})))
        for block in diagram.design_blocks()
        if block.name in open_blocks and block.name in design
    ]
    graph = draft.to_graph(str(path)).copy()
    apply_changes(graph, plain(changes, str(path)), path.parent)
    return Draft.of(graph)


def _standing(block: Block, choice: Choice, own: Attributes) -> Attributes:
    present = choice.to_json()
    if not block.r_range:
        present.pop("r", None)
    is_mix = len(choice.units or ()) > 1
    if choice.units and not is_mix:
        del present["units"]
        present["type"] = next(iter(choice.units))
    changes: Attributes = {"n": None, "k": None} if block.votes else {}
    if any(value_at(own, (key,)) is not None for key in ("n_min", "n_max")):
        count = present.pop("n")
        changes["n"] = None if is_mix else count
    elif block.n_min == block.n_max and not (block.optional or block.votes):
        del present["n"]
    return changes | {"present": present or None}
