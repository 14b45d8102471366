"""Tables as people keep them, in CSV or a workbook: a title on top, units, decimal commas."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise, zip_longest
from typing import Any, NamedTuple

from rbdengine.errors import InputError, warn
from rbdengine.formats import flat, measures
from rbdengine.formats.attributes import Attributes
from rbdengine.formats.keys import fold
from rbdengine.formats.scalars import readings, shown, tidy
from rbdengine.formats.totals import may_be_total_name
from rbdengine.formats.visible import Number, Row, Sheet, listed, trimmed

#: What a cell must have for its meaning to depend on the decimal mark.
_GROUPED_OR_COMMA = re.compile(r",|\A[-+]?[1-9][0-9]{0,2}\.[0-9]{3}\Z")

_UNIT = re.compile(
    r"(?i)[(\[].{1,20}[)\]]|[-%$€£]|fits?|fpmh|usd|eur|gbp|kg|pcs"
    r"|(?:1?/|per )?(?:h|hrs?|hours?|min|d|days?|months?|a|y|yrs?|years?)"
)
#: A column called one of these is the unit of a time or a rate before it.
_UNIT_HEADINGS = ("unit", "units", "uom")
#: What a number format may show that is part of the number, whatever the column.
#: Labels of a number format that scale the number itself.
_FRACTIONS, _MULTIPLES = {"ppm", "ppb", "‰"}, {"k", "K", "M"}
_POWER_OF_TEN = re.compile(r"[Ee][-+][0-9]+|[×x] ?10\S+")


class Record(NamedTuple):
    line: int
    #: The cells that say which node, edge or block the row is about; empty where they are blank.
    names: list[str]
    attributes: Attributes


class Table:
    """The rows that are not blank: those `above` the `header`, and those `below` it."""

    def __init__(
        self,
        origin: str,
        rows: list[Row],
        start: int,
        separator: str = ",",
        sheet: str = "",
        looks: Sheet | None = None,
    ) -> None:
        self.looks = looks or Sheet()
        self.origin, self.sheet, self._separator = origin, sheet, separator
        self.above, self.header, self.below = rows[:start], rows[start], rows[start + 1 :]

    def prepare(self, naming: Sequence[int]) -> None:
        """Settle what the table means, and say what was chosen. The columns `naming` hold names."""
        self.below = self.looks.without_struck(self.below, naming)
        for note in self.looks.take_notes():
            warn(f"{self.origin}: {note}")
        self.join_units(naming)
        self._read_titles()

    def _read_titles(self) -> None:
        """Take units from the titles and footnotes, and name the figures there that go unused."""
        titles = [row for row in self.above if fold(row.cells[0]) != "#graph"]
        footnotes = [row for row in self.below if row.cells.count("") == len(row.cells) - 1]
        texts = {row.line: _sentence(row) for row in (*titles, *footnotes)}
        bare = [i for i in range(len(self.header.cells)) if self._is_bare(i)] if texts else []
        used = set()
        for column in bare:
            heading = self.header.cells[column]
            units = measures.stated_units(heading, texts.values())
            if len(units) > 1:
                raise InputError(
                    f"{self.origin}: its titles give {shown(heading)} the units "
                    f"{' and '.join(units)}. Put the right one in the heading, in brackets."
                )
            for unit, text in units.items():
                self.header.cells[column] = f"{heading} ({unit})"
                used.add(text)
                warn(f"{self.origin}: {shown(heading)} is taken in {unit}, from {shown(text)}.")
        still_bare = [self.header.cells[column] for column in bare if self._is_bare(column)]
        for row in (*titles, *footnotes):
            text = texts[row.line]
            if still_bare and text not in used and measures.names_a_unit(text):
                warn(
                    f"{self.place(row.line)}: the unit in {shown(text)} is not applied to "
                    f"{shown(still_bare[0])}. If it should be, put it in that heading, in brackets."
                )
        figures = [
            shown(texts[row.line])
            for row in titles
            if not is_remark(row)
            if measures.has_figure(texts[row.line]) or any(map(readings, row.cells))
        ]
        if figures:
            warn(
                f"{self.origin}: figures above the header are not read: {listed(figures)}. A "
                "setting goes in a row such as #graph,mission_time,5 y or in an option."
            )

    def _is_bare(self, column: int) -> bool:
        """Whether a column has times or rates with no unit in the header or in their cells."""
        heading, folded = self.header.cells[column], list(map(fold, self.header.cells))
        if not measures.lacks_unit(heading) or f"{fold(heading)}unit" in folded:
            return False
        if set(folded[column + 1 : column + 2]).intersection(_UNIT_HEADINGS):
            return False
        cells = (cell for row in self.below for cell in row.cells[column : column + 1])
        return any(readings(as_shown(cell)) for cell in cells)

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

    def headings(self) -> list[str]:
        return [" ".join(cell.split()) for cell in self.header.cells]

    def values(self) -> Iterator[tuple[str, list[Any]]]:
        """Each row's place, and a value for each column, whatever the headings mean."""
        keys = self.headings()
        rows = _without_header(self.header, [row for row in self.below if not is_remark(row)])
        marks = _decimal_marks(cell for row in rows for cell in row.cells)
        if self.sheet and any(keys):
            rows = self._without_side_notes(rows, keys)
        for line, cells in rows:
            place = self.place(line)
            _check_width(cells, [key or "?" for key in keys], place)
            values = []
            for key, cell in zip_longest(keys, map(as_shown, cells), fillvalue=""):
                values.append(self._value(key, cell, marks, place) if cell else None)
            yield place, values

    def records(self, header: Row, rows: Sequence[Row], naming: Sequence[int]) -> Iterator[Record]:
        """The rows under a header, whose columns `naming` hold names and the rest attributes."""
        keys = self._keys(header)
        rows = _without_header(header, rows)
        columns = [i for i, key in enumerate(keys) if key and i not in naming]
        numeric = {i for i in columns if not flat.is_text_key(keys[i])}
        marks = _decimal_marks(
            cell for row in rows for i, cell in enumerate(row.cells) if i in numeric
        )
        if self.sheet:
            rows = self._without_side_notes(rows, keys)
        rows = self._with_units(rows, keys, numeric)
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

    def _with_units(self, rows: list[Row], keys: list[str], columns: set[int]) -> list[Row]:
        """The rows with the units that their cells show, as in 2 days, 2% and 4:30."""
        rows = [Row(line, list(cells)) for line, cells in rows]
        for column in sorted(columns):
            key, dimension = keys[column], measures.dimension_of(keys[column])
            filled = [row.cells for row in rows if column < len(row.cells)]
            numbers = [cells for cells in filled if isinstance(cells[column], Number)]
            labels = {_label(cells[column]).removesuffix("s") for cells in numbers} - {"", "%"}
            # One unit all down a column of costs or weights changes nothing.
            has_units = dimension is not None or len(labels) > 1
            is_mixed = not all(_label(cells[column]) for cells in numbers)
            has_units |= bool(labels & _FRACTIONS or (is_mixed and labels & _MULTIPLES))
            for cells in numbers:
                cells[column] = _meant(cells[column], key, has_units)
            if dimension != "time":
                continue
            clocks = [cells for cells in filled if measures.duration(cells[column], key)]
            if clocks and re.search(r"(?i)[(\[](?:min\w*|s|sec\w*)[)\]]", key):
                cell = clocks[0][column]
                warn(
                    f"{self.origin}: {shown(cell)} under {shown(key)} is taken as hours and "
                    "minutes. For minutes and seconds, give the heading the unit (mm:ss)."
                )
            for cells in clocks:
                cells[column] = measures.duration(cells[column], key) or ""
        return rows

    def _without_side_notes(self, rows: Sequence[Row], keys: list[str]) -> list[Row]:
        """In a workbook no separator can have slipped, so a cell without a header is a note."""
        kept = [
            Row(line, trimmed([key and cell for key, cell in zip(keys, cells, strict=False)]))
            for line, cells in rows
        ]
        notes = [
            (line, cell)
            for line, cells in rows
            for i, cell in enumerate(cells)
            # A nameless first column of whole numbers counts the rows.
            if cell and not any(keys[i : i + 1]) and (i > 0 or not cell.isdecimal())
        ]
        if notes:
            warn(
                f"{self.place(notes[0][0])}: cells in columns without a header are not read: "
                f"{listed([shown(as_shown(cell)) for _, cell in notes])}."
            )
        return [row for row in kept if row.cells]

    def _keys(self, header: Row) -> list[str]:
        keys = [flat.unquote_name(re.sub(r" *\n\s*", " ", each)) for each in header.cells]
        for column, (before, key) in enumerate(pairwise(keys), 1):
            if fold(key) in _UNIT_HEADINGS and measures.lacks_unit(before):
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
    """Whether a row starts with a word such as Total."""
    return may_be_total_name(next(filter(None, row.cells), ""))


def is_row_of_units(cells: Sequence[str]) -> bool:
    return all(map(_UNIT.fullmatch, filter(None, cells)))


def as_shown(cell: str) -> str:
    """A cell with the unit that its number format shows."""
    return cell.with_label() if isinstance(cell, Number) else cell


def _label(cell: str) -> str:
    return cell.label if isinstance(cell, Number) else ""


def _meant(cell: str, key: str, has_units: bool) -> str:
    """A number with its format's label, wherever the bare number would mean something else."""
    if not isinstance(cell, Number) or not cell.label:
        return cell
    if cell.label == "%":
        # 0.95 shown as 95% can stay 0.95, unless the column itself may count in per cent.
        is_scaled = float(cell.digits) != float(cell)
        if is_scaled and not has_units and not re.search("%|percent", fold(key)):
            return cell
    elif not has_units and not _POWER_OF_TEN.fullmatch(cell.label):
        return cell
    return cell.with_label()


def _sentence(row: Row) -> str:
    """A title may stand in several cells, as "Units" beside "years" does."""
    cells = [as_shown(cell).removesuffix(":") for cell in row.cells if cell]
    return ": ".join(dict.fromkeys(cells))


def _without_header(header: Row, rows: Sequence[Row]) -> list[Row]:
    """A long table may repeat its header, with or without the units that were joined to it."""

    def words(cells: list[str]) -> list[str]:
        return [fold(cell).partition("(")[0] for cell in cells]

    folded = words(header.cells)
    return [row for row in rows if len(row.cells) != len(folded) or words(row.cells) != folded]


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
