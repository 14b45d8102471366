"""A command's answer as a workbook, and the design in such a workbook."""

import re
import zipfile
from collections.abc import Iterator, Mapping
from typing import Any

from rbdengine.errors import InputError, warn
from rbdengine.formats.attributes import Attributes
from rbdengine.formats.file import File
from rbdengine.formats.visible import Sheet
from rbdengine.formats.workbooks import read_workbook, write_workbook

#: What the keys of a section name.
_NAMES = {"design": "block", "importance": "block", "constraints": "resource"}
_HEADERS = {"history": [["evaluations", "objective"]]}


def result_workbook(answer: Mapping[str, Any]) -> bytes:
    return write_workbook(result_tables(answer))


def result_tables(answer: Mapping[str, Any]) -> dict[str, list[list[Any]]]:
    """Single values go in the table `summary`, and each list or set of records in its own."""
    sheets: dict[str, list[list[Any]]] = {"summary": []}
    for key, value in answer.items():
        items = list(value.values()) if isinstance(value, Mapping) else value
        if not (isinstance(items, list | tuple) and items):
            sheets["summary"].append(
                [key, value if items == value and items not in ([], ()) else None]
            )
        elif all(isinstance(each, Mapping) for each in items):
            records = [dict(_flattened(each)) for each in items]
            columns = list(dict.fromkeys(column for record in records for column in record))
            rows: list[list[Any]] = [list(columns)]
            rows += ([record.get(each) for each in columns] for record in records)
            if isinstance(value, Mapping):
                names = [_NAMES.get(key, "name"), *value]
                rows = [[name, *row] for name, row in zip(names, rows, strict=True)]
            sheets[key] = rows
        elif not isinstance(value, Mapping) and all(isinstance(e, list | tuple) for e in items):
            sheets[key] = [*_HEADERS.get(key, []), *map(list, items)]
        else:
            sheets["summary"] += map(list, _flattened({key: value}))
    return sheets


def is_saved_result(path: str) -> bool:
    """Whether a workbook has the sheet that every saved result starts with."""
    try:
        with zipfile.ZipFile(path) as archive, archive.open("xl/workbook.xml") as index:
            return bool(re.search(rb'<sheet [^>]*name="summary"', index.read(10**6)))
    except (OSError, KeyError, zipfile.BadZipFile):
        return False


def _flattened(record: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in record.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{key}.")
        elif isinstance(value, list | tuple):
            yield f"{prefix}{key}", ", ".join(map(str, value))
        else:
            yield f"{prefix}{key}", value


def saved_design(file: File) -> Attributes:
    """The sheet `design` of a saved result, as the object that its JSON would hold."""
    sheet = read_workbook(file).get("design", Sheet())
    for note in sheet.take_notes():
        warn(f"{file.name}, sheet 'design': {note}")
    rows = [cells for _, cells in sheet.rows]
    if not rows:
        raise InputError(
            f"{file.name}: it has no sheet called design. Use one that `rbd optimize -o` saved."
        )
    design: Attributes = {}
    for name, *cells in rows[1:]:
        choice = design[name] = {}
        for column, cell in zip(rows[0][1:], cells, strict=False):
            key, dot, option = column.partition(".")
            if cell:
                (choice.setdefault(key, {}) if dot else choice)[option if dot else key] = str(cell)
    return design
