"""Finding tables: the sheets of a workbook or the separator of a CSV text, and the header."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import NoReturn

from rbdengine.errors import InputError, suggest, warn
from rbdengine.formats.file import File
from rbdengine.formats.limits import ELEMENTS, FILE_BYTES, VALUES
from rbdengine.formats.scalars import readings, shown
from rbdengine.formats.tables import Table, is_remark, is_row_of_units
from rbdengine.formats.visible import Row, trimmed
from rbdengine.formats.workbooks import is_workbook, read_workbook

_SEPARATORS = ",;\t| "
#: How far down a header is looked for.
_TOP_ROWS = 1000
_MOST_HEADINGS = 40
#: A number with or without a unit, a date or a time of day.
_DATA = re.compile(r"[-+−$€£]?[.,]?[0-9][-+0-9.,:/ eET]*(?:%|[a-zA-Z]{1,6})?")

IsHeader = Callable[[list[str]], object]


class Book:
    """The sheets of a workbook, or a CSV text as one sheet, in which to look for tables."""

    def __init__(self, file: File) -> None:
        self.file = file
        self.is_workbook = is_workbook(file)
        self._sheets = read_workbook(file) if self.is_workbook else {}
        if file.part is not None and file.part not in self._sheets:
            raise InputError(
                f"{file.name}: it has no sheet {shown(file.part)}. "
                + suggest(file.part, self._sheets)
            )
        #: The sheets of a workbook that no table has been taken from.
        self.unread = {name: self._mapped(sheet.rows) for name, sheet in self._sheets.items()}

    def tables(self, *tests: IsHeader, picked: bool = True) -> list[Table]:
        """A table for each unread sheet that has a header by one of the tests, tried in turn.

        With `picked`, FILE#SHEET leaves only that sheet.
        """
        if not self.is_workbook:
            return self._csv_table(tests)
        return [
            self._table(name, rows, start)
            for name, rows in self.unread.items()
            if not picked or self.file.part in (None, name)
            if (start := _header_position(rows, tests)) is not None
        ]

    def any_tables(self, *, strict: bool = True) -> list[Table]:
        """The tables whatever their headings: those that hold numbers, if any do."""
        if self.is_workbook:
            names = [name for name in self.unread if self.file.part in (None, name)]
            sheets = [(name, self._sheets[name].rows) for name in names if self._sheets[name].rows]
            tables = [self._table(name, *_with_likeliest_header(rows)) for name, rows in sheets]
            return [each for each in tables if _has_numbers(each.below)] or tables
        separator = _likeliest_separator(self.file)
        rows = list(_split(self.file.text, separator, self.file.name, strict))
        return [Table(self.file.name, *_with_likeliest_header(rows), separator)] if rows else []

    def _table(self, name: str, rows: list[Row], start: int) -> Table:
        origin = f"{self.file.name}, sheet {shown(name)}"
        return Table(origin, rows, start, sheet=name, looks=self._sheets[name])

    def _mapped(self, rows: list[Row], is_final: bool = True) -> list[Row]:
        """The rows with the header that --column asks for."""
        columns = self.file.columns
        if not columns or not rows:
            return rows
        header = max(rows[:_TOP_ROWS], key=lambda row: (columns.matches(row.cells), len(row.cells)))
        if is_final:
            columns.note(header.cells, self.file.name)
        if not columns.matches(header.cells):
            return rows
        keys = columns.renamed(header.cells)
        dropped = {i for i, key in enumerate(keys) if header.cells[i] and not key}
        mapped = []
        for line, cells in rows:
            if cells == header.cells:
                cells = trimmed(keys)
            elif line > header.line and not cells[0].startswith("#"):
                cells = trimmed(["" if i in dropped else cell for i, cell in enumerate(cells)])
            if cells:
                mapped.append(Row(line, cells))
        return mapped

    def _csv_table(self, tests: Sequence[IsHeader]) -> list[Table]:
        text, origin = self.file.text, self.file.name
        if text.count("\n") > ELEMENTS.most:
            # A spreadsheet may pad its rows with a million blank ones, which do not count.
            filled = islice(re.finditer(r"\w[^\n]*", text), ELEMENTS.most + 1)
            ELEMENTS.check(sum(1 for _ in filled), origin)
        for separator in _SEPARATORS:
            top = self._mapped(_top_rows(self.file, separator), is_final=False)
            # Only the first row is split at spaces, or any title might pass for a header.
            if (start := _header_position(top[:1] if separator == " " else top, tests)) is not None:
                rows = self._mapped(list(_split(text, separator, origin, strict=True)))
                return [Table(origin, rows, start, separator)]
        return []

    def refuse(self, header: str, advice: Callable[[list[str]], str] | None = None) -> NoReturn:
        """`advice` says, for the headings that were found, what they lack and how to map them."""
        start = f"{self.file.name}: no row is a header with {header}"
        tables = [each for each in self.any_tables(strict=False) if len(each.headings()) > 1]
        for name, sheet in self._sheets.items():
            for note in sheet.take_notes():
                warn(f"{self.file.name}, sheet {shown(name)}: {note}")
        table = max(tables, key=lambda each: len(each.below), default=None)
        if table is not None and table.below and any(table.header.cells):
            self.file.columns.note(table.header.cells, self.file.name)
            self.file.columns.check_used(self.file.name)
            cells = [cell for cell in table.headings() if cell]
            found = ", ".join(map(shown, cells[:_MOST_HEADINGS]))
            if len(cells) > _MOST_HEADINGS:
                found += " and more"
            where = f"line {table.header.line}"
            if table.sheet:
                where = f"row {table.header.line} of the sheet {shown(table.sheet)}"
            remedy = "Say which is which with --column 'HEADING=KEY'."
            if advice:
                remedy = advice(cells)
            raise InputError(f"{start}. The headings in {where} are {found}. {remedy}")
        if self.is_workbook:
            sheets = ", ".join(map(shown, self.unread)) or "all hidden"
            raise InputError(f"{start}; its sheets are {sheets}. Add such a row.")
        raise InputError(
            f"{start}; the file starts with {shown(self.file.text.strip().splitlines()[0])}. "
            "Add such a row, with commas, semicolons or tabs between the columns."
        )

    def warn_of_unread(self) -> None:
        """A sheet of text alone is taken for a cover or for notes."""
        names = [shown(name) for name, rows in self.unread.items() if _has_numbers(rows)]
        if names and self.file.part is None:
            warn(
                f"{self.file.name}: these sheets are not read, as they hold no table of edges or "
                f"of this diagram's blocks: {', '.join(names)}."
            )


def _has_numbers(rows: Sequence[Row]) -> bool:
    return any(readings(cell) for row in rows for cell in row.cells)


def _header_position(rows: Sequence[Row], tests: Sequence[IsHeader]) -> int | None:
    top = rows[:_TOP_ROWS]
    for test in tests:
        for i, row in enumerate(top):
            if test(row.cells):
                is_upper = i + 1 < len(rows) and _is_lower_header(row, rows[i + 1], test)
                return i + 1 if is_upper else i
    return None


def _is_lower_header(upper: Row, lower: Row, test: IsHeader) -> bool:
    """Whether a row has the headings proper, under one that groups them: "Reliability data"."""
    pairs = list(zip(upper.cells, lower.cells, strict=False))
    is_grouped = len(lower.cells) > len(upper.cells) or any(b and not a for a, b in pairs)
    is_merged = any(a and a == b for a, b in pairs)
    return is_merged and is_grouped and bool(test(lower.cells))


def _with_likeliest_header(rows: list[Row]) -> tuple[list[Row], int]:
    """The fullest row of words above the data is the header. If there is none, one is added."""
    top = [(i, row) for i, row in enumerate(rows[:_TOP_ROWS]) if not is_remark(row)]
    top = [(i, row) for i, row in top if not row.cells[0].startswith("#graph")]
    widest = max((_filled(row) for _, row in top), default=0)
    words = []
    for i, row in top:
        if not any(map(_DATA.fullmatch, row.cells)):
            words.append(i)
        elif 2 * _filled(row) > widest and (words or _filled(row) == widest):
            break
    words = [i for i in words if i == words[0] or not is_row_of_units(rows[i].cells)]
    if not words:
        width = max(len(row.cells) for row in rows)
        return [Row(0, [""] * width), *rows], 0
    if widest == 1 and len(words) < len(top):
        return rows, words[-1]  # Titles are as full as the header of a single column.
    return rows, max(words, key=lambda i: _filled(rows[i]))


def _filled(row: Row) -> int:
    return len(row.cells) - row.cells.count("")


def _likeliest_separator(file: File) -> str:
    """The one that cuts most rows into as many cells as a row of words above them has."""
    counts = {}
    # A comma may be a decimal mark, so the others come first.
    for separator in "\t;|,":
        rows = _top_rows(file, separator)
        if rows:
            rows, start = _with_likeliest_header(rows)
            width = len(rows[start].cells)
            widths = Counter(len(row.cells) for row in rows[start + 1 :])
            cut = sum(count for each, count in widths.items() if 1 < each <= width)
            is_worded = not any(re.search(r"\d", str(each)) for each in rows[start].cells)
            if 2 * cut > widths.total() or (cut and is_worded):
                counts[separator] = cut
    return max(counts, key=counts.__getitem__, default="\t")


def _top_rows(file: File, separator: str) -> list[Row]:
    return list(islice(_split(file.text, separator, file.name, strict=False), _TOP_ROWS))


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
        if cells := trimmed(cells):
            yield Row(line, cells)
        line = reader.line_num + 1
