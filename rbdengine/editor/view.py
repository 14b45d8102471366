"""What the page shows of a session. `static/types.d.ts` describes it."""

import threading
from concurrent.futures import Future, wait
from dataclasses import asdict
from typing import Any

from rbdengine.diagram.model import Design
from rbdengine.editor.background import in_background
from rbdengine.editor.block_form import table_of, unpriced
from rbdengine.editor.checking import Checked, brief, with_failure
from rbdengine.editor.figures import design_of, figures_of, front_of
from rbdengine.editor.forms import form_of
from rbdengine.editor.picture import NO_PICTURE, LabelMemo, picture_of
from rbdengine.editor.session import Session
from rbdengine.editor.trees import is_tree
from rbdengine.errors import RbdError, TooLargeError
from rbdengine.views.answers import simplest_design
from rbdengine.views.drawing.memo import StageMemo

#: A value that takes longer follows the drawing, when the page asks again.
_PATIENCE_SECONDS = 0.25
#: A long series wraps at the window's width, in these steps, and no more tightly than the least.
_WIDTH_STEP, _LEAST_WIDTH = 100, 600
#: Up to this factor, a drawing is scaled down to the window rather than wrapped.
_SHRINK = 1.45


class Viewer:
    """Keeps what is slow to make until what it was made from changes."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._turn = threading.Lock()
        self._basis: tuple[object, ...] = ()
        self._figures: Future[dict[str, Any]] | None = None
        self._design: Design | None = None
        self._drawn: tuple[object, ...] = ()
        self._stamp = self._calculations = 0
        self._memos = StageMemo(), LabelMemo()
        self._heavy: dict[str, Any] = {}
        self._undrawable: list[str] = []

    def view(self, seen: str, width: int) -> dict[str, Any]:
        """Without the picture and the table if the page has `seen` their stamp."""
        session = self._session
        checked = session.checked()
        self._calculate(checked)
        self._draw(checked, max(_LEAST_WIDTH, int(_SHRINK * width) // _WIDTH_STEP * _WIDTH_STEP))
        figures, pending = None, False
        if self._figures is not None:
            pending = not wait([self._figures], _PATIENCE_SECONDS).done
            try:
                figures = None if pending else self._figures.result()
            except RbdError as error:
                checked = with_failure(
                    checked, str(error), session.path, list(session.draft.blocks())
                )
        document, draft, diagram = session.document, session.draft, checked.diagram
        later = [brief(each, session.path) for each in figures["warnings"]] if figures else []
        selected, result, design = session.selected, session.result, self._design
        titles = [level.title if level.names else level.document.origin for level in session.trail]
        notices, session.notices = session.notices, []
        return {
            "stamp": str(self._stamp),
            "basis": self._calculations,
            "isTree": is_tree(draft),
            **({} if seen == str(self._stamp) else self._heavy),
            "file": {
                "name": document.origin,
                "suggested": document.suggested_name(),
                "unsaved": document.is_unsaved,
                "state": "Unsaved changes"
                if document.is_unsaved
                else "Saved" * document.is_on_disk,
            },
            "trail": titles if len(titles) > 1 else [],
            "canUndo": bool(document.undoable),
            "canRedo": bool(document.redoable),
            "selection": None if selected is None else draft.select(selected)._asdict(),
            "form": asdict(
                form_of(
                    draft if selected is None else session.in_context(),
                    selected,
                    session.ways,
                    titles[-1],
                )
            ),
            "errors": list(checked.errors.items()),
            "problems": list(filter(None, (*checked.problems, session.verdict))),
            "warnings": list(
                dict.fromkeys(
                    filter(
                        None,
                        (
                            document.trouble,
                            *self._undrawable,
                            *checked.warnings,
                            *later,
                            *unpriced(draft),
                        ),
                    )
                )
            ),
            "figures": figures,
            "calculating": pending,
            "hasChoices": bool(diagram and simplest_design(diagram)),
            "resources": [each.name for each in diagram.constraints] if diagram else [],
            "design": design_of(diagram, result, design, session.is_current)
            if diagram and result and design
            else None,
            "front": diagram and session.front and front_of(diagram, session.front, result),
            "job": session.search and session.search.to_json(),
            "notice": " ".join(filter(None, notices)),
        }

    def _calculate(self, checked: Checked) -> None:
        session = self._session
        if self._basis and self._basis[0] is checked and self._basis[1] is session.result:
            return
        self._design = design = session.design()
        self._calculations += 1
        self._basis, self._drawn = (checked, session.result), ()
        if self._figures is not None:
            self._figures.cancel()
        diagram, result, is_current = checked.diagram, session.result, session.is_current
        self._figures = None
        if diagram is not None:
            self._figures = in_background(
                lambda: figures_of(diagram, design, result if is_current else None), self._turn
            )

    def _draw(self, checked: Checked, width: int) -> None:
        session = self._session
        if self._drawn != (width, session.ways):
            self._drawn, self._undrawable = (width, dict(session.ways)), []
            try:
                picture = picture_of(
                    session.draft, checked, self._design or {}, width, *self._memos
                )
            except TooLargeError as error:
                picture, self._undrawable = NO_PICTURE, [str(error)]
            self._heavy = {
                "picture": picture,
                "table": table_of(session.in_context(), session.ways),
            }
            self._stamp += 1
