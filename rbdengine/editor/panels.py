"""The tabs of analysis: parts of the report, about the design on show."""

import base64
import threading
from collections.abc import Iterator
from typing import Any

from rbdengine.diagram.model import Design, Diagram
from rbdengine.editor.session import Session
from rbdengine.editor.standing import stand_ins
from rbdengine.errors import InputError
from rbdengine.views.exhibits import Bars, Exhibit, Facts, Image, Items, Table, Text


class Panels:
    """Analyzes a diagram once for all tabs, and only when one of them is looked at."""

    def __init__(self, session: Session) -> None:
        self._session, self._turn = session, threading.Lock()
        self._basis: tuple[Diagram, Design | None] | None = None
        self._found: Any = None

    def content(self, tab: str) -> list[dict[str, Any]]:
        from rbdengine.views.report.findings import of_design
        from rbdengine.views.report.sections import chapters_on

        with self._session.lock:
            diagram, design = self._session.checked().diagram, self._session.design()
        if diagram is None:
            raise InputError("The diagram is not complete yet. Give each marked block its data.")
        with self._turn:
            if self._basis is None or self._basis[0] is not diagram or self._basis[1] != design:
                self._found = of_design(diagram, design or stand_ins(diagram))
                self._basis = diagram, design
            chapters = chapters_on(self._found, tab)
        parts: list[dict[str, Any]] = []
        for _, title, exhibits in chapters:
            parts += [{"heading": title}] if chapters[1:] else []
            parts += (part for each in exhibits for part in parts_of(each))
        return parts


def parts_of(exhibit: Exhibit) -> Iterator[dict[str, Any]]:
    """As a heading, text, a table or an image, which the page builds from text alone."""
    if isinstance(exhibit, Text):
        yield {"text": exhibit.text}
    elif isinstance(exhibit, Items):
        yield from ({"text": each} for each in exhibit.texts)
    elif isinstance(exhibit, Facts):
        yield from parts_of(Table(("figure", "value"), exhibit.pairs))
    elif isinstance(exhibit, Bars):
        rows = [(each.label, each.text) for each in exhibit.bars]
        yield from parts_of(Table((exhibit.title, ""), rows, note=exhibit.caption))
    elif isinstance(exhibit, Table) and exhibit.rows:
        yield from [{"heading": exhibit.title}] if exhibit.title else []
        align = exhibit.align.ljust(len(exhibit.header), ">")
        yield {"header": exhibit.header, "rows": exhibit.rows, "align": align}
        yield from [{"text": exhibit.note}] if exhibit.note else []
    elif isinstance(exhibit, Image):
        address = f"data:image/svg+xml;base64,{base64.b64encode(exhibit.svg).decode()}"
        yield {"image": address, "text": exhibit.caption or exhibit.title}
