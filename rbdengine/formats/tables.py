"""Tables as people keep them, in CSV or a workbook: a title on top, decimal commas, totals."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice, pairwise, zip_longest
from typing import Any, NamedTuple, NoReturn

from rbdengine.errors import InputError, suggest, warn
from rbdengine.formats import flat
from rbdengine.formats.attributes import Attributes
from rbdengine.formats.file import File
from rbdengine.formats.keys import fold
from rbdengine.formats.limits import ELEMENTS, FILE_BYTES, VALUES
from rbdengine.formats.scalars import readings, shown, tidy
from rbdengine.formats.workbooks import Number, is_workbook, read_workbook

_SEPARATORS = ",;\t| "
#: How far down a header is looked for.
_TOP_ROWS = 1000
#: What a cell must have for its meaning to depend on the decimal mark.
_GROUPED_OR_COMMA = re.compile(r",|\A[-+]?[1-9][0-9]{0,2}\.[0-9]{3}\Z")

_UNIT = re.compile(
    r"(?i)[(\[].{1,20}[)\]]|[-%$€£]|fits?|fpmh|usd|eur|gbp|kg|pcs"
    r"|(?:1?/|per )?(?:h|hrs?|hours?|min|d|days?|months?|a|y|yrs?|years?)"
)
#: A column called Unit after one of these is its unit.
_MEASURED = re.compile("mt(?:bf|tf|tr)|failurerate|testinterval|weibullscale")
_TOTAL = re.compile(
    r"(?i)(?:(?:grand|sub|system)[ -]?)?(?:totals?\b.*|sum|summe|gesamt)|.* total:?"
)


class Row(NamedTuple):
    line: int
    cells: list[str]


class Record(NamedTuple):
    line: int
    #: The cells that say which node, edge or block the row is about; empty where they are blank.
    names: list[str]
    attributes: Attributes


IsHeader = Callable[[list[str]], object]


class Book:
    """The sheets of a workbook, or a CSV text as one sheet, in which to look for tables."""

    def __init__(self, file: File) -> None:
        self.file = file
        self.is_workbook = is_workbook(file)
        sheets = read_workbook(file) if self.is_workbook else {}
        #: The sheets of a workbook that no table has been taken from.
        self.unread = {name: self._mapped(_without_margin(rows)) for name, rows in sheets.items()}
        if file.part is not None and file.part not in sheets:
            raise InputError(
                f"{file.name}: it has no sheet {shown(file.part)}. {suggest(file.part, sheets)}"
            )

    def tables(self, *tests: IsHeader, picked: bool = True) -> list["Table"]:
        """A table for each unread sheet that has a header by one of the tests, tried in turn.

        With `picked`, FILE#SHEET leaves only that sheet.
        """
        if not self.is_workbook:
            return self._csv_table(tests)
        return [
            Table(f"{self.file.name}, sheet {shown(name)}", rows, start, sheet=name)
            for name, rows in self.unread.items()
            if not picked or self.file.part in (None, name)
            if (start := _header_position(rows, tests)) is not None
        ]

    def _mapped(self, rows: list[Row], is_final: bool = True) -> list[Row]:
        """The rows with the header that --column asks for."""
        columns = self.file.columns
        if not columns or not rows:
            return rows
        header = max(rows[:_TOP_ROWS], key=lambda row: (columns.matches(row.cells), len(row.cells)))
        if is_final:
            columns.note(header.cells, self.file.name)
        keys = columns.renamed(header.cells)
        dropped = {i for i, key in enumerate(keys) if header.cells[i] and not key}
        mapped = []
        for line, cells in rows:
            if cells == header.cells:
                cells = list(keys)
            elif line > header.line and not cells[0].startswith("#"):
                cells = _trimmed(["" if i in dropped else cell for i, cell in enumerate(cells)])
            if cells:
                mapped.append(Row(line, cells))
        return mapped

    def _csv_table(self, tests: Sequence[IsHeader]) -> list["Table"]:
        text, origin = self.file.text, self.file.name
        if text.count("\n") > ELEMENTS.most:
            # A spreadsheet may pad its rows with a million blank ones, which do not count.
            filled = islice(re.finditer(r"\w[^\n]*", text), ELEMENTS.most + 1)
            ELEMENTS.check(sum(1 for _ in filled), origin)
        for separator in _SEPARATORS:
            top = list(islice(_split(text, separator, origin, strict=False), _TOP_ROWS))
            top = self._mapped(top, is_final=False)
            # Only the first row is split at spaces, or any title might pass for a header.
            if (start := _header_position(top[:1] if separator == " " else top, tests)) is not None:
                rows = self._mapped(list(_split(text, separator, origin, strict=True)))
                return [Table(origin, rows, start, separator)]
        return []

    def refuse(self, header: str) -> NoReturn:
        found, remedy = f"its sheets are {', '.join(map(shown, self.unread))}", "Add such a row."
        if not self.is_workbook:
            found = f"the file starts with {shown(self.file.text.strip().splitlines()[0])}"
            remedy = "Add such a row, with commas, semicolons or tabs between the columns."
        raise InputError(f"{self.file.name}: no row is a header with {header}; {found}. {remedy}")

    def warn_of_unread(self) -> None:
        """A sheet of text alone is taken for a cover or for notes."""
        names = [
            shown(name)
            for name, rows in self.unread.items()
            if any(isinstance(cell, Number) for row in rows for cell in row.cells)
        ]
        if names and self.file.part is None:
            warn(
                f"{self.file.name}: these sheets are not read, as they hold no table of edges or "
                f"of this diagram's blocks: {', '.join(names)}."
            )


def _header_position(rows: Sequence[Row], tests: Sequence[IsHeader]) -> int | None:
    top = rows[:_TOP_ROWS]
    return next((i for test in tests for i, row in enumerate(top) if test(row.cells)), None)


def _trimmed(cells: list[str]) -> list[str]:
    cells = [
        cell if not cell or isinstance(cell, Number) else cell.strip().strip("\ufeff\u200b").strip()
        for cell in cells
    ]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _without_margin(sheet: list[tuple[int, list[str]]]) -> list[Row]:
    rows = [Row(line, trimmed) for line, cells in sheet if (trimmed := _trimmed(cells))]
    margin = min((next(i for i, cell in enumerate(row.cells) if cell) for row in rows), default=0)
    return [Row(line, cells[margin:]) for line, cells in rows]


def _split(text: str, separator: str, origin: str, strict: bool) -> Iterator[Row]:
    # The default is too small for a long list of options.
    csv.field_size_limit(max(csv.field_size_limit(), FILE_BYTES.most))
    # A final line of its own shows whether a quote was left open, which would swallow it.
    reader = csv.reader(io.StringIO(text + "\n\x00"), delimiter=separator, skipinitialspace=True)
    line, values = 1, 0
    for cells in reader:
        if cells and cells[-1].endswith("\x00"):
            if strict and cells != ["\x00"]:
                raise InputError(
                    f'{origin}: line {line} opens a quote (") that never closes. Close it.'
                )
            return
        values += len(cells) - cells.count("")
        VALUES.check(values, origin)
        if cells := _trimmed(cells):
            yield Row(line, cells)
        line = reader.line_num + 1


class Table:
    """The rows that are not blank: those `above` the `header`, and those `below` it."""

    def __init__(
        self, origin: str, rows: list[Row], start: int, separator: str = ",", sheet: str = ""
    ) -> None:
        self.origin, self.sheet, self._separator = origin, sheet, separator
        self.above, self.header, self.below = rows[:start], rows[start], rows[start + 1 :]

    def join_units(self, naming: Sequence[int]) -> None:
        """Take a row of units into the header above it. A header cell may span both rows."""
        pairs = list(
            zip_longest(self.header.cells, (self.below or [self.header])[0].cells, fillvalue="")
        )
        units = {i: b for i, (a, b) in enumerate(pairs) if b not in ("", "-", a)}
        if units and units.keys().isdisjoint(naming) and all(map(_UNIT.fullmatch, units.values())):
            del self.below[0]
            cells = [
                f"{a} ({b.strip('()[]')})" if i in units else a for i, (a, b) in enumerate(pairs)
            ]
            self.header = Row(self.header.line, cells)

    def place(self, line: int) -> str:
        return f"{self.origin}: {'row' if self.sheet else 'line'} {line}"

    def records(self, header: Row, rows: Sequence[Row], naming: Sequence[int]) -> Iterator[Record]:
        """The rows under a header, whose columns `naming` hold names and the rest attributes."""
        keys = self._keys(header)
        folded = list(map(fold, header.cells))
        rows = [
            row for row in rows if len(row.cells) != len(keys) or [*map(fold, row.cells)] != folded
        ]
        columns = [i for i, key in enumerate(keys) if key and i not in naming]
        numeric = {i for i in columns if not flat.is_text_key(keys[i])}
        marks = _decimal_marks(
            cell for row in rows for i, cell in enumerate(row.cells) if i in numeric
        )
        if self.sheet:
            rows = self._without_side_notes(rows, keys)
        for line, cells in rows:
            place = self.place(line)
            _check_width(cells, keys, place)
            attributes = {
                keys[i]: self._value(keys[i], cell, marks, place)
                for i, cell in enumerate(cells)
                if cell and keys[i] and i not in naming
            }
            names = [tidy(flat.unquote_name(cells[i])) if i < len(cells) else "" for i in naming]
            yield Record(line, names, attributes)

    def _without_side_notes(self, rows: Sequence[Row], keys: list[str]) -> list[Row]:
        """In a workbook no separator can have slipped, so a cell without a header is a note."""
        kept = [
            Row(line, _trimmed([key and cell for key, cell in zip(keys, cells, strict=False)]))
            for line, cells in rows
        ]
        for row, (_, cells) in zip(rows, kept, strict=True):
            if sum(map(bool, row.cells[1:])) > sum(map(bool, cells[1:])):
                warn(f"{self.place(row.line)}: cells in columns without a header are not read.")
                break
        return [row for row in kept if row.cells]

    def _keys(self, header: Row) -> list[str]:
        keys = [flat.unquote_name(re.sub(r" *\n\s*", " ", each)) for each in header.cells]
        for column, (before, key) in enumerate(pairwise(keys), 1):
            if fold(key) in ("unit", "units", "uom") and _MEASURED.fullmatch(fold(before)):
                keys[column] = f"{before} unit"
        for key, uses in Counter(filter(None, keys)).items():
            if uses > 1:
                raise InputError(
                    f"{self.place(header.line)}: two columns are called {shown(key)}. "
                    "Rename or remove one."
                )
        return keys

    def _value(self, key: str, cell: str, marks: set[str], place: str) -> Any:
        has_commas = self._separator != "," or marks == {","}
        if flat.is_text_key(key) or isinstance(cell, Number) or not _GROUPED_OR_COMMA.search(cell):
            return flat.from_text(key, cell[:], place)
        meanings = readings(cell)
        if len(set(meanings.values())) > 1:
            # 1,234 and 1.234 mean what the table's other numbers say they do.
            if len(marks) == 1:
                return meanings[min(marks)]
            if "." in cell and (marks or self._separator == ";"):
                raise InputError(
                    f"{place}: {key} is {shown(cell)}, which may mean {meanings['.']} or "
                    f"{meanings[',']}. Write it without a thousands mark, or as {meanings['.']}0."
                )
        elif has_commas and "," in cell and meanings:
            return next(iter(meanings.values()))
        return flat.from_text(key, cell, place)


def is_total(row: Row) -> bool:
    return bool(_TOTAL.fullmatch(next(filter(None, row.cells), "")))


def _decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that are in use, going by the numbers that can be read only one way."""
    marks: set[str] = set()
    for cell in cells:
        for mark in {".", ","} - marks:
            if mark in cell and not isinstance(cell, Number) and list(readings(cell)) == [mark]:
                marks.add(mark)
    return marks


def _check_width(cells: list[str], keys: list[str], place: str) -> None:
    if len(cells) > len(keys):
        raise InputError(
            f"{place} has {len(cells)} cells, and the header {len(keys)}. Name every column, and "
            "put quotes around a value that holds the separator, such as a decimal comma."
        )
    # A nameless first column is the row number that pandas and R write.
    for column, (key, cell) in enumerate(zip(keys[1:], cells[1:], strict=False), 2):
        if cell and not key:
            raise InputError(
                f"{place} has {shown(cell)} in column {column}, which has no name. "
                "Name the column in the header, or empty it."
            )


def find_column(cells: Sequence[str], names: Sequence[str]) -> int | None:
    """The column with the first of these names that the header has."""
    folded = list(map(fold, cells))
    return next((folded.index(fold(name)) for name in names if fold(name) in folded), None)


def is_remark(row: Row) -> bool:
    """A comment line. A name may start with # too, but then no space follows."""
    first = row.cells[0]
    return first == "#" or first.startswith("# ") or (first[:1] == "#" and len(row.cells) == 1)
