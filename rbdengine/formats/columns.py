"""Tables with headings of their own: what `--column HEADING=KEY` makes of them."""

import re
from collections.abc import Mapping

from rbdengine.errors import InputError, suggest, warn
from rbdengine.formats.flat import is_text_key
from rbdengine.formats.keys import fold
from rbdengine.formats.scalars import shown

_UNIT_AT_END = re.compile(r"\s*(?:\([^()]*\)|\[[^\[\]]*\])\Z")


class Columns:
    """The keys that a user gave to headings, for all the tables of one diagram."""

    def __init__(self, keys: Mapping[str, str] | None = None) -> None:
        self._given = {str(heading): str(key).strip() for heading, key in (keys or {}).items()}
        self._by_fold = {fold(heading): heading for heading in self._given}
        self._used: set[str] = set()
        #: The headings of the tables that were looked at, to suggest from.
        self._seen: dict[str, None] = {}

    def __bool__(self) -> bool:
        return bool(self._given)

    def _match(self, cell: str) -> str | None:
        """The given heading that a cell is. Its unit in brackets need not have been typed."""
        for spelling in (cell, _UNIT_AT_END.sub("", cell)):
            if fold(spelling) in self._by_fold:
                return self._by_fold[fold(spelling)]
        return None

    def matches(self, cells: list[str]) -> int:
        return sum(self._match(cell) is not None for cell in cells if cell)

    def renamed(self, cells: list[str]) -> list[str]:
        """A header with its keys, and with "" for each column that is not to be read."""
        keys = {i: self._key(cell) for i, cell in enumerate(cells) if cell and self._match(cell)}
        taken = set(map(fold, keys.values()))
        header = ["" if fold(cell) in taken else cell for cell in cells]
        return [keys.get(i, cell) for i, cell in enumerate(header)]

    def _key(self, cell: str) -> str:
        key = self._given[self._match(cell) or ""]
        unit = _UNIT_AT_END.search(cell)
        if key and unit and not is_text_key(key) and not _UNIT_AT_END.search(key):
            return f"{key} {unit[0].strip()}"
        return key

    def note(self, cells: list[str], place: str) -> None:
        """Record a header as it was written, and warn of the columns that others displace."""
        self._seen.update(dict.fromkeys(filter(None, cells)))
        for cell, key in zip(cells, self.renamed(cells), strict=True):
            if cell and (heading := self._match(cell)):
                self._used.add(heading)
            elif cell and not key:
                warn(f"{place}: {shown(cell)} is not read, as --column gives another that key.")

    def check_used(self, origin: str) -> None:
        for heading in self._given:
            if heading not in self._used:
                remedy = "It applies to CSV files and workbooks only."
                if self._seen:
                    remedy = suggest(heading[:200], self._seen)
                raise InputError(
                    f"{origin}: --column names {shown(heading)}, which heads no column. {remedy}"
                )
