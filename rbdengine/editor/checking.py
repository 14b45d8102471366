"""Loading a draft, and where that fails, finding every block that is at fault."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path

from rbdengine.diagram.keys import key_table
from rbdengine.diagram.loading import build_diagram
from rbdengine.diagram.model import Block, Diagram
from rbdengine.editor.background import collected_warnings
from rbdengine.editor.draft import Attributes, Draft, Edge
from rbdengine.errors import RbdError
from rbdengine.formats.scalars import shown
from rbdengine.system.system import System

#: Graph keys that speak of the wiring or of other blocks, and so cannot go with one block alone.
_OF_THE_WHOLE = ("terminals", "published", "objective", "requirements")
_ONLY_WIRES = "No link is a block yet. Make every wire a block under Wiring in System settings."
#: The remedies for errors whose own message speaks of the command line.
_IN_THE_EDITOR = {
    "Set mission_time in the graph": (
        "Blocks with a life have a reliability only at some time. Set the mission time in System "
        "settings, or give them a repair time."
    ),
    "(or --terminals all)": "Choose the source and the target under Wiring in System settings.",
}
_NO_DATA = re.compile(r"(option .*: )?it has no reliability", re.IGNORECASE)


@dataclass
class Checked:
    diagram: Diagram | None = None
    #: Those that load, even if the whole does not.
    blocks: dict[str, Block] = field(default_factory=dict)
    #: By block. The message is empty for a block that has no data yet.
    errors: dict[str, str] = field(default_factory=dict)
    #: Errors that belong to no block.
    problems: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    time_unit: str = ""


class Checker:
    """Remembers each block's own verdict, as most edits change only one."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._verdicts: dict[tuple[str, str], tuple[Block | None, str | None]] = {}
        self._graph: Attributes = {}

    def check(self, draft: Draft, path: Path) -> Checked:
        """`path` is where the diagram is or would be saved."""
        given = draft.blocks()
        if not given:
            return Checked(warnings=[_ONLY_WIRES] * (len(draft.edges) > 1))
        with collected_warnings() as warnings:
            try:
                diagram = _load(draft, path, self._folder)
                System(diagram)
            except RbdError as error:
                failure = str(error)
            else:
                blocks = {block.name: block for block in (diagram.as_written or diagram).blocks}
                remarks = [brief(each, path) for each in warnings]
                return Checked(diagram, blocks, warnings=remarks, time_unit=diagram.time_unit)
        known = self._verdicts if draft.graph == self._graph else {}
        self._verdicts, self._graph = {}, draft.graph
        checked = Checked()
        for name, attributes in given.items():
            key = name, repr(attributes)
            verdict = known.get(key) or _alone(draft, name, attributes, path, self._folder)
            block, message = self._verdicts[key] = verdict
            if block is not None:
                checked.blocks[name] = block
            if message is not None:
                checked.errors[name] = message
        return with_failure(checked, failure, path, list(given))


def with_failure(checked: Checked, failure: str, path: Path, names: list[str]) -> Checked:
    """With one more error, at its block if it names one."""
    for cause, advice in _IN_THE_EDITOR.items():
        if cause in failure:
            return replace(checked, problems=[*checked.problems, advice])
    for name in names:
        if (message := _about(name, failure, path)) is not None:
            return replace(checked, errors={name: message} | checked.errors)
    return replace(checked, problems=[*checked.problems, brief(failure, path)])


def brief(message: str, path: Path) -> str:
    """Without the file's name, which the page shows anyway."""
    rest = message.removeprefix(f"{path}: ").replace(str(path), path.name)
    return rest[:1].upper() + rest[1:] if rest.startswith(("it ", "its ", "the ", "no ")) else rest


def _load(draft: Draft, path: Path, root: Path) -> Diagram:
    """No sub-diagram is read from outside `root`."""
    return build_diagram(draft.to_graph(str(path)), path.stem, folder=path.parent, root=root)


def _about(name: str, message: str, path: Path) -> str | None:
    for quoted in {repr(name), shown(name)}:
        if message.startswith(opening := f"{path}: block {quoted}"):
            return brief(message.removeprefix(opening).lstrip(":, "), path)
    return None


def _alone(
    draft: Draft, name: str, attributes: Attributes, path: Path, root: Path
) -> tuple[Block | None, str | None]:
    """The block and its error, in a diagram of its own."""
    of_the_whole = (*_OF_THE_WHOLE, *key_table().group_keys)
    graph = {key: value for key, value in draft.graph.items() if key not in of_the_whole}
    graph |= {"source": "in", "target": "out"}
    edges = [Edge("in", "out", {"block": name, **attributes})]
    block = None
    # A faulty constraint must not hide what the blocks themselves say.
    for keys in (graph, {**graph, "constraints": None}):
        try:
            with collected_warnings():
                diagram = _load(Draft(True, keys, {}, edges), path, root)
                block = (diagram.as_written or diagram).blocks[0]
                System(diagram)
            break
        except RbdError as error:
            if (message := _about(name, str(error), path)) is not None:
                return block, "" if _NO_DATA.match(message) else message
    return block, None
