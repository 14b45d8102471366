"""What the page can ask for. A command that is refused changes nothing."""

import base64
import json
from collections.abc import Callable
from itertools import chain, count
from pathlib import PurePath
from typing import Any

from rbdengine.diagram.files import parse
from rbdengine.diagram.goals import figure_named
from rbdengine.editor import attributes, rewiring, standing, trees
from rbdengine.editor.block_form import choose_way, coefficients_of, count_new_resources_as_nothing
from rbdengine.editor.document import UNTITLED, Document
from rbdengine.editor.draft import Draft, Edge, Element, Selection
from rbdengine.editor.forms import MOST
from rbdengine.editor.search import Search
from rbdengine.editor.session import Session
from rbdengine.errors import InputError
from rbdengine.formats.file import File
from rbdengine.formats.json_values import parse_json
from rbdengine.formats.scalars import shown

_MAX_PATH = 8
#: The keys that a copy of a block does not take over.
_OF_ONE_BLOCK = ("id", "key", "label", "name", "out_of_service")


class Command(dict[str, Any]):
    """An `action` and its arguments, each checked as it is read."""

    @classmethod
    def parse(cls, body: bytes) -> "Command":
        try:
            fields = json.loads(body)
        except (ValueError, RecursionError):
            fields = None
        if not isinstance(fields, dict):
            raise InputError("A command must be a JSON object.")
        command = cls(fields)
        command.text("seen", ""), command.number("width", 0)
        return command

    def text(self, key: str, default: str | None = None) -> str:
        return str(self._of(key, str, default))

    def number(self, key: str, default: int | None = None) -> int:
        return min(max(0, int(self._of(key, int, default))), 10**6)

    def texts(self, key: str) -> list[str]:
        return list(map(str, self._of(key, list, [])))

    def path(self) -> attributes.KeyPath:
        """The `path` of a field, and then any `key` that the user typed."""
        path = self._of("path", list, []) + ([self.text("key").strip()] if "key" in self else [])
        steps = (
            (isinstance(step, str) and step) or (isinstance(step, int) and step >= 0)
            for step in path
        )
        if not (0 < len(path) <= _MAX_PATH and isinstance(path[0], str) and all(steps)):
            raise InputError("The attribute needs a name.")
        return list(path)

    def selection(self) -> Selection | None:
        if self.get("selection") is None:
            return None
        inner = Command(self._of("selection", dict, None))
        block = None if inner.get("block") is None else inner.text("block")
        return Selection(block, tuple(inner.texts("at")))

    def _of(self, key: str, kind: type, default: Any) -> Any:
        if not isinstance(value := self.get(key, default), kind):
            raise InputError(f"The command's {key} is missing or of the wrong kind.")
        return value


def perform(session: Session, command: Command) -> None:
    session.collect()
    action = command.text("action")
    if action in _EDITS:
        draft = session.draft.copy()
        selection = command.selection() or session.selection
        selected = _EDITS[action](session, command, draft, selection and draft.find(selection))
        session.commit(draft, selected)
    elif action in _ACTIONS:
        _ACTIONS[action](session, command)
    else:
        raise InputError(f"There is no action {shown(action)}.")


# Edits change a copy of the draft, given what is selected in it, and give what to select next.


def _beside(draft: Draft, selected: Element | None, where: str) -> Edge:
    """A new block without data: "before", "after" or "beside" what is selected."""
    if trees.is_tree(draft):
        return trees.add_event(draft, selected)
    if where == "beside":
        return rewiring.add_in_parallel(draft, selected)
    return rewiring.add_in_series(draft, selected, before=where == "before")


def _data_of(draft: Draft, element: Element | None) -> dict[str, Any]:
    """What a copy of a block takes over."""
    data = draft.blocks().get((element and draft.name_of(element)) or "", {})
    return {key: value for key, value in data.items() if key not in _OF_ONE_BLOCK}


def _add(session: Session, command: Command, draft: Draft, selected: Element | None) -> Element:
    """New blocks start with the data of the selected one."""
    data, known, action = _data_of(draft, selected), draft.blocks(), command["action"]
    added: Element
    if action == "gate" and trees.is_tree(draft):
        added = trees.add_gate(draft, selected)
    elif action in ("voter", "gate"):
        added = rewiring.add_voter(draft, selected)
    else:
        along = "before" if command.get("before") else "after"
        added = _beside(draft, selected, "beside" if action == "parallel" else along)
    for name in draft.blocks().keys() - known.keys():
        draft.attributes(draft.appearances(name)[0]).update(data)
        session.borrowed[name] = data
    return added


def _marked(command: Command, draft: Draft, selected: Element | None) -> list[Element]:
    """The several `blocks` that the page has marked, or else what is selected."""
    if names := command.texts("blocks"):
        return [draft.appearances(name)[0] for name in dict.fromkeys(names)]
    return [] if selected is None else [selected]


def _remove(draft: Draft, element: Element) -> None:
    (trees.delete if trees.is_tree(draft) else rewiring.delete)(draft, element)


def _delete(session: Session, command: Command, draft: Draft, selected: Element | None) -> None:
    if not (marked := _marked(command, draft, selected)):
        raise InputError("Select what to delete first.")
    before = draft.blocks()
    for element in marked:
        _remove(draft, element)
    session.notices += (attributes.forget(draft, x) for x in before.keys() - draft.blocks().keys())


def _copy(session: Session, command: Command, draft: Draft, at: Element | None) -> Element | None:
    marked = [each for each in _marked(command, draft, at) if draft.name_of(each)]
    if not marked:
        raise InputError("Select the blocks to copy first.")
    session.copied = {str(draft.name_of(each)): _data_of(draft, each) for each in marked}
    return at


def _insert(session: Session, _: Command, draft: Draft, at: Element | None) -> Element | None:
    """The copied blocks, as new components in series after what is selected."""
    if not session.copied:
        raise InputError("Copy some blocks first.")
    for name, data in session.copied.items():
        taken = set(map(str.casefold, draft.blocks()))
        names = chain([name], (f"{name} {number}" for number in count(2)))
        at = _beside(draft, at, "after")
        at.attributes |= {**data, "block": next(x for x in names if x.casefold() not in taken)}
    return at


def _move(_: Session, command: Command, draft: Draft, to: Element | None) -> Element | None:
    """Put the `blocks` next to what is selected. They keep their names, data and groups."""
    moved, where = _marked(command, draft, None), command.text("where", "after")
    if command.get("from") is not None:  # One of several appearances was dragged.
        start = Command(selection=command["from"]).selection()
        moved = list(filter(None, [start and draft.find(start)]))
    if to is None or to in moved or not all(map(draft.name_of, moved)):
        raise InputError("Choose another block to put it next to.")
    for old in moved:
        to = _beside(draft, to, where)
        to.attributes["block"] = draft.name_of(old)
        _remove(draft, old)
        where = where.replace("before", "after")
    return to


def _gate_type(_: Session, command: Command, draft: Draft, at: Element | None) -> Element | None:
    least = command.text("text")
    if isinstance(at, str) and least.isdecimal() and len(least) < 9:
        trees.set_least(draft, at, int(least))
    return at


def _set(_: Session, command: Command, draft: Draft, selected: Element | None) -> Element | None:
    """On a `block`, on a `node`, or else on the graph. Empty text removes the attribute."""
    path = command.path()
    value = attributes.value_of(command.text("text", ""), path[-1])
    if "key" in command and value is None:
        raise InputError("The attribute needs a value.")
    if command.get("list") and isinstance(value, str):
        value = [each.strip() for each in value.split(",") if each.strip()]
    if command.get("several") and isinstance(value, str) and ";" in value:
        value = [attributes.value_of(each) for each in value.split(";") if each.strip()]
    if command.get("alone") and len(path) > 1:  # Another law has other parameters.
        path, value = path[:-1], value and {path[-1]: value}
    if "block" in command:
        for block in dict.fromkeys((command.text("block"), *command.texts("blocks"))):
            draft.appearances(block)
            standing.keep_present(draft, block, path, value)
            attributes.set_on_block(draft, block, path, value)
    elif "node" in command:
        if command.text("node") not in draft.nodes or path[0] not in ("label", "min_inputs"):
            raise InputError("That junction or its attribute is not there.")
        attributes.put(draft.nodes[command.text("node")], path, value)
    elif path == ["directed"]:
        draft.directed = value is True
    elif path == ["objective", "minimize"] and value is None:
        draft.graph.pop("objective", None)
    elif path == ["objective", "minimize"]:
        name = str(value).removeprefix(MOST)
        for sense, is_meant in (("minimize", name == value), ("maximize", name != value)):
            attributes.put(draft.graph, ("objective", sense), name if is_meant else None)
    else:
        coefficients = coefficients_of(draft.graph)
        attributes.put(draft.graph, path, value)
        count_new_resources_as_nothing(draft, coefficients)
        if path[0] in ("source", "target"):
            draft.graph.pop("terminals", None)
    return selected


def _require(
    _: Session, command: Command, draft: Draft, selected: Element | None
) -> Element | None:
    """Start a requirement on a figure, with a limit that every design meets."""
    if name := command.text("text"):
        wants_more = figure_named(name, "").more_is_better
        limit = ("min", 0) if wants_more else ("max", "inf")
        attributes.put(draft.graph, ("requirements", name, limit[0]), limit[1])
    return selected


def _rename(session: Session, command: Command, draft: Draft, at: Element | None) -> Element | None:
    old, new, blocks = command.text("block"), command.text("text").strip(), draft.blocks()
    if new != old and new in blocks and blocks.get(old) == session.borrowed.get(old):
        # It becomes that component, and what it took from its neighbour was never its own.
        for key in blocks.get(old, ()):
            attributes.set_on_block(draft, old, (key,), None)
    attributes.rename(draft, old, new)
    return at


def _way(
    session: Session, command: Command, draft: Draft, selected: Element | None
) -> Element | None:
    block, way = command.text("block"), command.text("text")
    part = command.text("part", "")[:9]
    for each in dict.fromkeys((block, *command.texts("blocks"))):
        choose_way(draft, each, part, way)
        session.ways[f"{each}/{part}"] = way
    return selected


def _paste(
    session: Session, command: Command, draft: Draft, selected: Element | None
) -> Element | None:
    cells, columns, row = command.text("text"), command.texts("columns"), command.number("row", 0)
    session.notices.append(attributes.paste(draft, cells, columns, row, command.texts("order")))
    return selected


def _flow(_: Session, command: Command, draft: Draft, selected: Element | None) -> Element | None:
    if isinstance(selected, Edge):
        rewiring.set_flow(draft, selected, command.text("text") or None)
    return selected


def _unblock(_: Session, __: Command, draft: Draft, selected: Element | None) -> Element | None:
    """Leave a perfect wire where a block was."""
    if isinstance(selected, Edge):
        selected.attributes = {k: v for k, v in selected.attributes.items() if k == "directed"}
    return selected


def _name_edges(_: Session, __: Command, draft: Draft, selected: Element | None) -> Element | None:
    attributes.name_plain_edges(draft)
    return selected


def _nest(_: Session, command: Command, draft: Draft, selected: Element | None) -> Element | None:
    """Make a block a sub-diagram whose one block has the data that it had."""
    block = name = command.text("block")
    draft.appearances(block)
    while attributes.value_at(draft.graph, ("subdiagrams", name)) is not None:
        name += "'"
    inner, data = Draft.empty(), draft.blocks()[block]
    rewiring.add_in_series(inner, None).attributes |= data
    for key in data:
        attributes.set_on_block(draft, block, (key,), None)
    attributes.set_on_block(draft, block, ("diagram",), name)
    attributes.put(draft.graph, ("subdiagrams", name), parse_json(inner.to_json(), name))
    return selected


_EDITS: dict[str, Callable[[Session, Command, Draft, Element | None], Element | None]] = {
    **dict.fromkeys(("series", "parallel", "voter", "gate"), _add),
    "gate-type": _gate_type,
    "copy": _copy,
    "insert": _insert,
    "move": _move,
    "link": lambda _, c, draft, __: rewiring.link(draft, c.text("start"), c.text("end")),
    "delete": _delete,
    "flow": _flow,
    "unblock": _unblock,
    "name-edges": _name_edges,
    "nest": _nest,
    "set": _set,
    "rename": _rename,
    "require": _require,
    "way": _way,
    "paste": _paste,
}


def _select(session: Session, command: Command) -> None:
    session.selection = command.selection()


def _step(session: Session, command: Command) -> None:
    before = session.document.draft
    session.selection = session.document.step(session.selection, back=command["action"] == "undo")
    if session.document.draft is not before:
        session.ways.clear()
        session.refresh()


def _save(session: Session, command: Command) -> None:
    session.document.save(command.text("name", "").strip())
    session.notices.append(f"Saved {session.document.origin}.")


def _reload(session: Session, _: Command) -> None:
    session.document.reload()
    session.refresh()


def _open(session: Session, command: Command) -> None:
    session.require_saved(0, discard=bool(command.get("discard")))
    action, name = command["action"], command.text("name", "")
    if action == "open":
        session.show(session.open_file(name))
    elif action == "example":
        session.show(Document.from_example(session.folder, name))
    elif action == "upload":
        try:
            content = base64.b64decode(command.text("content"), validate=True)
        except ValueError:
            raise InputError(f"{name}: the file did not arrive whole. Open it again.") from None
        name = PurePath(name).name.strip(".") or UNTITLED
        session.show(Document(session.folder, name, Draft.of(parse(File(name, content)))))
    else:
        session.show(Document(session.folder, UNTITLED, Draft.empty()))


def _enter(session: Session, _: Command) -> None:
    if session.selected is None or (block := session.draft.name_of(session.selected)) is None:
        raise InputError("Select a block that is a sub-diagram.")
    session.enter(block)


def _leave(session: Session, command: Command) -> None:
    depth = command.number("depth", max(0, len(session.trail) - 2))
    if depth < len(session.trail) - 1:
        session.require_saved(depth + 1, discard=bool(command.get("discard")))
        session.leave(depth)


def _search(session: Session, command: Command) -> None:
    if (diagram := session.checked().diagram) is None:
        raise InputError("The diagram is not complete yet. Give each marked block its data.")
    if session.search is None:
        resource = command.text("resource") if command["action"] == "front" else None
        session.search, session.verdict = Search(diagram, resource), ""


def _stop(session: Session, _: Command) -> None:
    if session.search:
        session.search.stop()


def _show(session: Session, command: Command) -> None:
    if session.front is None or command.number("point") >= len(session.front.points):
        raise InputError("The diagram has changed since that front was traced. Trace it again.")
    session.result, session.is_current = session.front.points[command.number("point")], True


def _apply(session: Session, _: Command) -> None:
    diagram, design = session.checked().diagram, session.design()
    if diagram is None or design is None:
        raise InputError("There is no design to apply. Optimize first.")
    session.commit(standing.with_design(session.draft, diagram, design, session.path), None)
    session.result = None
    session.notices.append(
        "The design is now the plant as it stands. Undo brings back the old one."
    )


def _clear(session: Session, _: Command) -> None:
    session.result = None


_ACTIONS: dict[str, Callable[[Session, Command], None]] = {
    "look": lambda *_: None,
    "select": _select,
    **dict.fromkeys(("undo", "redo"), _step),
    "save": _save,
    "reload": _reload,
    **dict.fromkeys(("new", "open", "example", "upload"), _open),
    "enter": _enter,
    "leave": _leave,
    **dict.fromkeys(("optimize", "front"), _search),
    "stop": _stop,
    "show": _show,
    "apply": _apply,
    "clear": _clear,
}
