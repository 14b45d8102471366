"""A sheet as a person sees it, with a note of each choice that was made in reading it so.

Struck and hidden cells are left out, a merged cell is in each of its rows, and a number keeps the
unit that its format shows.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from rbdengine.formats.scalars import shown

_MOST_LISTED = 10
_NOTES = {
    "hidden rows": "hidden rows are left out: {}. Show them if they count.",
    "folded rows": "rows that the outline folds away are read: {}. Strike out those to omit.",
    "hidden columns": "hidden columns are left out: {}. Show them if they count.",
    "folded columns": "columns that the outline folds away are read: {}.",
    "struck rows": "rows that are struck through are left out: {}.",
    "struck cells": "text that is struck through is left out: {}.",
    "merged down": "a merged number is taken for each of its rows, not shared among them: {}.",
    "merged across": "a merged number is taken for the first of its columns only: {}.",
    "wrapped": "a time is taken with the whole days that its format does not show: {}.",
    "scaled": "a number is taken as its format scales it: {}.",
}


class Number(str):
    """A cell that holds a number, whose point is therefore never a thousands mark."""

    #: What its format shows after the digits, such as % or days.
    label = ""
    #: The digits that go with the label: 95 for 0.95 shown as 95%.
    digits = ""
    #: The first and last lines of the stretches of its column that its formula totals.
    summed: Sequence[tuple[int, int]] = ()

    def with_label(self) -> str:
        if not self.label:
            return self
        is_attached = self.label == "%" or self.label.upper().startswith(("E-", "E+"))
        return self.digits + self.label if is_attached else f"{self.digits} {self.label}"


class Row(NamedTuple):
    line: int
    cells: list[str]


def listed(names: Sequence[str]) -> str:
    text = ", ".join(names[:_MOST_LISTED])
    if len(names) > _MOST_LISTED:
        text += f" and {len(names) - _MOST_LISTED:,} more"
    return text


def trimmed(cells: list[str]) -> list[str]:
    cells = [
        cell if not cell or isinstance(cell, Number) else cell.strip().strip("\ufeff\u200b").strip()
        for cell in cells
    ]
    while cells and not cells[-1]:
        cells.pop()
    return cells


class Sheet:
    """The `rows` that are not blank, without the blank columns to their left.

    It is made from a `RawSheet` in JSON; without one it is a table that has no looks.
    """

    def __init__(self, raw: dict[str, Any] | None = None) -> None:
        self.rows: list[Row] = []
        #: By line: how many groups of the outline it is in.
        self.levels: dict[int, int] = {}
        self._margin = 0
        #: By line and by column of the sheet.
        self._indents: dict[tuple[int, int], float] = {}
        self._struck: dict[int, dict[int, str]] = defaultdict(dict)
        self._noted: dict[str, list[str]] = defaultdict(list)
        if raw is not None:
            self._read(raw)

    def indent(self, line: int, column: int) -> float:
        return self._indents.get((line, column + self._margin), 0)

    def is_struck(self, line: int, column: int) -> bool:
        return column + self._margin in self._struck.get(line, ())

    def without_struck(self, rows: Iterable[Row], naming: Sequence[int]) -> list[Row]:
        """Striking out the name of a row strikes out the row."""
        kept = []
        for row in rows:
            gone = [i for i in naming if self.is_struck(row.line, i) and not any(row.cells[i:][:1])]
            if gone:
                name = self._struck.pop(row.line)[gone[0] + self._margin]
                self._noted["struck rows"].append(_row_name(row.line, [name]))
            else:
                kept.append(row)
        return kept

    def take_notes(self) -> list[str]:
        """What a reader of the answer should know of the sheet. Each note is given once."""
        for line, struck in self._struck.items():
            self._noted["struck cells"] += (
                f"{shown(text)} in {_address(line, column)}" for column, text in struck.items()
            )
        notes = [_NOTES[kind].format(listed(each)) for kind, each in self._noted.items() if each]
        self._noted.clear()
        self._struck.clear()
        return notes

    def _read(self, raw: dict[str, Any]) -> None:
        grid = {int(row) + 1: cells for row, cells in raw["rows"].items()}
        self.levels = {row + 1: level for row, level in raw["row_levels"]}
        lines = sorted(grid)
        for top, left, bottom, right in raw["merged"]:
            covered = lines[bisect_left(lines, top + 1) : bisect_right(lines, bottom + 1)]
            if covered[:1] == [top + 1] and left < len(grid[top + 1]):
                self._merge(grid, covered, left, right)
        self._hide_rows(grid, (row + 1 for row in raw["hidden_rows"]))
        self._hide_columns(grid, raw["hidden_columns"], dict(raw["column_levels"]))
        for line in sorted(grid):
            if cells := trimmed([self._seen(each, line, i) for i, each in enumerate(grid[line])]):
                self.rows.append(Row(line, cells))
            elif line in self._struck:
                struck = self._struck.pop(line).values()
                self._noted["struck rows"].append(_row_name(line, struck))
        starts = (next(i for i, cell in enumerate(row.cells) if cell) for row in self.rows)
        self._margin = min(starts, default=0)
        self.rows = [Row(line, cells[self._margin :]) for line, cells in self.rows]

    def _merge(self, grid: dict[int, list[Any]], lines: list[int], left: int, right: int) -> None:
        value, filled = grid[lines[0]][left], 0
        for line in lines:
            cells = grid[line]
            cells += [""] * (left + 1 - len(cells))
            # What was in the covered cells before they were merged is still in the file.
            cells[left : right + 1] = [""] * len(cells[left : right + 1])
            if line == lines[0] or cells.count("") < len(cells):
                cells[left] = value
                filled += 1
        if isinstance(_text(value), Number):
            place = f"{_address(lines[0], left)}:{_address(lines[-1], right)}"
            if filled > 1:
                self._noted["merged down"].append(place)
            if right > left and self._is_headed(grid, lines[0], left + 1, right):
                self._noted["merged across"].append(place)

    @staticmethod
    def _is_headed(grid: dict[int, list[Any]], line: int, left: int, right: int) -> bool:
        return any(any(cells[left : right + 1]) for at, cells in grid.items() if at < line)

    def _hide_rows(self, grid: dict[int, list[Any]], lines: Iterable[int]) -> None:
        for line in lines:
            if texts := list(filter(None, map(_text, grid.get(line, ())))):
                is_folded = line in self.levels
                self._noted["folded rows" if is_folded else "hidden rows"].append(
                    _row_name(line, texts)
                )
                if not is_folded:
                    del grid[line]

    def _hide_columns(
        self, grid: dict[int, list[Any]], columns: list[int], levels: dict[int, int]
    ) -> None:
        width = max(map(len, grid.values()), default=0)
        for column in (each for each in columns if each < width):
            rows = [cells for cells in grid.values() if column < len(cells) and cells[column] != ""]
            if not rows:
                continue
            name = f"{_letters(column)} ({shown(_text(rows[0][column]))})"
            self._noted["folded columns" if column in levels else "hidden columns"].append(name)
            if column not in levels:
                for cells in rows:
                    cells[column] = ""

    def _seen(self, cell: Any, line: int, column: int) -> str:
        text = _text(cell)
        if not isinstance(cell, dict):
            return text
        if "struck" in cell:
            self._struck[line][column] = _text(cell["struck"])
        if "indent" in cell:
            self._indents[line, column] = cell["indent"]
        if "is_wrapped" in cell or ("shown" in cell and "label" not in cell):
            kind = "wrapped" if "is_wrapped" in cell else "scaled"
            self._noted[kind].append(f"{text} in {_address(line, column)}")
        return text


def _text(cell: Any) -> str:
    if isinstance(cell, str | bool):
        return cell if isinstance(cell, str) else str(cell).lower()
    if not isinstance(cell, dict):
        # A spreadsheet shows 15 digits, and holds the 99.9% that was typed as 0.9990000000000001.
        digits = f"{cell:.15g}"
        return Number(digits if digits == f"{cell:.12g}" else repr(cell).removesuffix(".0"))
    if "hours" in cell:
        return f"{cell['hours']} h"
    text = _text(cell["value"])
    if isinstance(text, Number):
        if "label" in cell:
            text.label, text.digits = cell["label"], cell["shown"]
        elif "shown" in cell:
            text = Number(cell["shown"])
        text.summed = [(first + 1, last + 1) for first, last in cell.get("summed", ())]
    return text


def _row_name(line: int, cells: Iterable[str]) -> str:
    words = [cell for cell in cells if not isinstance(cell, Number)][:3]
    return f"row {line} ({shown(', '.join(words))})" if words else f"row {line}"


def _address(line: int, column: int) -> str:
    return f"{_letters(column)}{line}"


def _letters(column: int) -> str:
    before, letter = divmod(column, 26)
    return (_letters(before - 1) if before else "") + chr(ord("A") + letter)
