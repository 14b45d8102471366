"""All that the editor knows: the open diagrams, what is selected, and the design on show."""

import threading
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import rbdengine
from rbdengine.diagram.bundled import bundled_diagrams
from rbdengine.diagram.designs import read_design
from rbdengine.diagram.model import Design
from rbdengine.editor.attributes import entries, put, text_of, value_at
from rbdengine.editor.checking import Checked, Checker, brief
from rbdengine.editor.document import UNTITLED, Document, Question, inside
from rbdengine.editor.draft import Draft, Element, Selection
from rbdengine.editor.search import Search
from rbdengine.errors import InputError, RbdError
from rbdengine.formats.json_values import json_line, parse_json
from rbdengine.system.system import System

if TYPE_CHECKING:
    from rbdengine.analysis.front import Front
    from rbdengine.search.result import Result

_RECOVERED = "Your unsaved work is back. Undo leads to the diagram as it was opened."
_INHERITED = ("mission_time", "time_unit", "constraints")


class Level(NamedTuple):
    """The diagram that was opened, or a sub-diagram on the way down from it."""

    document: Document
    title: str
    #: The keys that lead to it in its document's `subdiagrams`; none for the document itself.
    names: tuple[str, ...] = ()


class Session:
    """Any thread may use it while holding `lock`."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder.resolve()
        self.lock = threading.Lock()
        self.trail = [Level(Document(self.folder, UNTITLED, Draft.empty()), UNTITLED)]
        self.draft = self.document.draft
        self.selection: Selection | None = None
        #: For the page to show once.
        self.notices: list[str] = []
        #: The kind of reliability data that was chosen for a block, before any is filled in.
        self.ways: dict[str, str] = {}
        #: What each new block took over from its neighbour, and the blocks that were copied.
        self.borrowed: dict[str, dict[str, Any]] = {}
        self.copied: dict[str, dict[str, Any]] = {}
        self.search: Search | None = None
        self.front: Front | None = None
        #: The design on show. After an edit it stays, but `is_current` no longer holds.
        self.result: Result | None = None
        self.is_current = False
        #: Why the last search gave no design.
        self.verdict = ""
        self._checker = Checker(self.folder)
        #: The design of each outer level, and the diagram for which it is current.
        self._left_behind: dict[Level, tuple[Result | None, object]] = {}
        self._checked: Checked | None = None

    @classmethod
    def start(cls, file: str | None, **overrides: Any) -> "Session":
        """On a file, which need not exist yet, on a bundled example, or on nothing."""
        is_example = file in bundled_diagrams() and not Path(file).is_file()
        path = None if file is None or is_example else Path(file).resolve()
        if path and (path.is_dir() or not path.parent.is_dir()):
            cause = "it is a folder" if path.is_dir() else "its folder does not exist"
            raise InputError(f"{file}: {cause}. Name a diagram file, or a new file in a folder.")
        if path and not path.exists() and path.suffix.lower() != ".json":
            raise InputError(
                f"{file}: there is no such file or bundled diagram. Check the path, or end the "
                "name in .json to start a new diagram."
            )
        if overrides and not (is_example or (path and path.exists())):
            raise InputError("There is no diagram for the options to override. Name its FILE.")
        session = cls(path.parent if path else Path.cwd())
        origin = path.name if path else file
        if recovered := session.recover(origin):
            session.show(recovered)
            session.notices += ["The command's options were not applied to it."] * bool(overrides)
        elif origin is not None:
            opener = Document.from_example if is_example else Document.from_file
            session.show(opener(session.folder, origin, **overrides))
        return session

    @property
    def document(self) -> Document:
        return self.trail[-1].document

    @property
    def path(self) -> Path:
        """Where the diagram is, or would be, as messages name it and sub-diagrams are found."""
        return self.folder / self.document.origin

    @property
    def selected(self) -> Element | None:
        return self.selection and self.draft.find(self.selection)

    def checked(self) -> Checked:
        if self._checked is None:
            self._checked = found = self._checker.check(self.in_context(), self.path)
            if self.trail[-1].names:  # The diagrams around it use those that it does not.
                found.warnings = [x for x in found.warnings if "uses the sub-diagram" not in x]
        return self._checked

    def design(self) -> Design | None:
        """The choices of the design on show. It goes when blocks come or go, or change types."""
        diagram = self.checked().diagram
        if diagram is None or self.result is None or self.result.design is None:
            return None
        free = {block.name for block in diagram.design_blocks() if block.r_range}
        chosen = {
            name: choice if name in free else replace(choice, r=None)
            for name, choice in self.result.design.items()
        }
        with suppress(InputError):
            return System(diagram).complete(read_design(chosen, diagram))
        self.result = None
        return None

    def commit(self, draft: Draft, selected: Element | None) -> None:
        """Take an edited copy of the draft, as one step of the history."""
        if not draft.same_as(self.draft):
            self.document.change(
                _nested(self.document.draft, self.trail[-1].names, draft), self.selection
            )
            self.refresh()
        self.selection = None if selected is None else draft.select(selected)

    def refresh(self) -> None:
        """Follow a change of the document. What was proved of the last draft no longer holds."""
        while (draft := _within(self.document.draft, self.trail[-1].names)) is None:
            self.trail.pop()
        if self.search:
            self.search.stop()
        self.draft, self._checked = draft, None
        self.search, self.front, self.is_current, self.verdict = None, None, False, ""

    def recover(self, origin: str | None) -> Document | None:
        if document := Document.recovered(self.folder, origin):
            self.notices.append(_RECOVERED)
        return document

    def open_file(self, name: str | Path) -> Document:
        path = inside(self.folder, name)
        origin = path.relative_to(self.folder).as_posix()
        if not path.exists():
            raise InputError(f"There is no file {origin} in {self.folder}.")
        return self.recover(origin) or Document.from_file(self.folder, origin)

    def require_saved(self, depth: int, *, discard: bool) -> None:
        """Before the levels from `depth` on are left. With `discard`, unsaved work may go."""
        for index in reversed(range(depth, len(self.trail))):
            document, _, names = self.trail[index]
            if not names and document.is_unsaved and not discard:
                if document is not self.document:  # So that Save reaches it.
                    self.leave(index)
                raise Question("unsaved", f"{document.origin} has changes that are not saved.")

    def show(self, document: Document) -> None:
        """In place of everything that is open."""
        self._move([], Level(document, document.origin))

    def leave(self, depth: int) -> None:
        """Go up to that level of the trail."""
        level = self.trail[depth]
        self._move(self.trail[:depth], level)
        if level in self._left_behind:
            self.result, proved_for = self._left_behind.pop(level)
            self.is_current = proved_for == self.checked().diagram

    def enter(self, block: str) -> None:
        """Open a block's sub-diagram, from the graph's `subdiagrams` or else from its file."""
        reference = text_of(value_at(self.draft.blocks()[block], ("diagram",)))
        if not reference:
            raise InputError("Select a block that is a sub-diagram.")
        self._left_behind[self.trail[-1]] = self.result, self.is_current and self.checked().diagram
        names = self.trail[-1].names
        for depth in reversed(range(len(names) + 1)):
            if _within(self.document.draft, inner := (*names[:depth], reference)):
                self._move(self.trail, Level(self.document, block, inner))
                return
        path = inside(self.folder, self.path.parent / reference.replace("\\", "/"))
        if any(path == self.folder / level.document.origin for level in self.trail):
            raise InputError(f"{reference} is already open, and a diagram cannot contain itself.")
        self._move(self.trail, Level(self.open_file(path), reference))

    def collect(self) -> None:
        """Take the outcome of a search that has ended."""
        if self.search is None or not self.search.outcome.done():
            return
        finished, self.search = self.search, None
        try:
            outcome = finished.outcome.result()
        except KeyboardInterrupt:
            self.notices.append("Stopped before any design was found.")
        except RbdError as error:
            self.verdict = brief(str(error), self.path)
        else:
            if isinstance(outcome, rbdengine.Front):
                self.front = outcome
            elif outcome.design is not None:
                self.result, self.is_current = outcome, True
            else:
                verdict = (
                    "No design meets"
                    if outcome.status == "infeasible"
                    else "No design was found that meets"
                )
                self.result, self.verdict = (
                    None,
                    " ".join((f"{verdict} the requirements.", *outcome.notes)),
                )

    def close(self) -> None:
        if self.search:
            self.search.stop()
        for level in self.trail:
            level.document.close(discard=False)

    def _move(self, above: list[Level], level: Level) -> None:
        trail = [*above, level]
        for document in {each.document for each in self.trail} - {each.document for each in trail}:
            document.close(discard=True)
        self.trail, self.selection, self.result, self.ways = trail, None, None, {}
        self._checker = Checker(self.folder)
        self.refresh()

    def in_context(self) -> Draft:
        """The draft, with the keys that a sub-diagram takes from the diagrams around it."""
        if len(self.trail) == 1:
            return self.draft
        outermost, names = self.trail[0].document.draft.graph, self.trail[-1].names
        graph = self.draft.graph | {key: outermost[key] for key in _INHERITED if key in outermost}
        for index, _ in enumerate(entries(graph, "constraints")):
            for limit in ("max", "min"):  # They hold for the whole system.
                put(graph, ("constraints", index, limit), None)
        table: dict[str, Any] = {}
        for depth in range(len(names) + 1):
            enclosing = _within(self.document.draft, names[:depth]) or self.draft
            if isinstance(own := value_at(enclosing.graph, ("subdiagrams",)), dict):
                table |= own
        return replace(self.draft, graph=graph | {"subdiagrams": table or None, "objective": None})


def _within(draft: Draft, names: tuple[str, ...]) -> Draft | None:
    for name in names:
        if not isinstance(inner := value_at(draft.graph, ("subdiagrams", name)), dict):
            return None
        draft = Draft.from_json(json_line(inner), name)
    return draft


def _nested(outer: Draft, names: tuple[str, ...], inner: Draft) -> Draft:
    """A copy of `outer` that has `inner` as the sub-diagram of these names."""
    if not names:
        return inner
    changed = _nested(_within(outer, names[:1]) or inner, names[1:], inner)
    outer = outer.copy()
    put(outer.graph, ("subdiagrams", names[0]), parse_json(changed.to_json(), names[0]))
    return outer
