"""Workbooks (xlsx, xls, ods) as rows of text, and rows as an xlsx workbook."""

import io
import json
import math
import re
import time
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from decimal import Decimal
from typing import Any

from rbdengine.errors import InputError, TooLargeError
from rbdengine.formats.file import File
from rbdengine.formats.json_values import json_line
from rbdengine.formats.limits import FILE_BYTES, VALUES
from rbdengine.formats.visible import Sheet
from rbdengine.processes import Child

_READER = "rbdengine.formats.sheets.reader:main"
_SECONDS = 60
_MOST_CHARACTERS = 32_767


def is_workbook(file: File) -> bool:
    return file.data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_workbook(file: File) -> dict[str, Sheet]:
    """The visible sheets by name. A formula counts at its saved value."""
    too_large = TooLargeError(
        f"{file.name}: it is too large to read in 1.5 GB and {_SECONDS} s, or damaged. Copy the "
        "table alone to a new workbook, or save it as CSV."
    )
    deadline = time.monotonic() + _SECONDS

    def check_time() -> None:
        if time.monotonic() > deadline:
            raise too_large

    with closing(Child(_READER, patience=_SECONDS, quiet=True)) as child:
        child.send(file.data)
        try:
            text, fault = child.receive(check_time)
        except ChildProcessError:
            raise too_large from None
    if re.search("MemoryError|limit exceeded", fault) or len(text) > 2 * FILE_BYTES.most:
        raise too_large
    if fault:
        raise InputError(
            f"{file.name}: it cannot be read as a workbook ({fault.partition(': ')[2][:100]}). "
            "Check that it is whole and has no password. If it is, save the sheet as CSV."
        )
    sheets = json.loads(text)
    rows = (row for sheet in sheets for row in sheet["rows"].values())
    VALUES.check(sum(len(row) - row.count("") for row in rows), file.name)
    return {sheet["name"]: Sheet(sheet) for sheet in sheets}


def write_workbook(sheets: Mapping[str, Iterable[Sequence[object]]]) -> bytes:
    """Numbers keep every digit, and text stays text even where it starts like a formula."""
    from openpyxl import Workbook
    from openpyxl.utils import get_column_letter

    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(re.sub(r"[^\w .-]", "_", name)[:31])
        widths: dict[int, int] = {}
        for number, row in enumerate(rows, 1):
            for column, value in enumerate(row, 1):
                if value is not None and value != "":
                    text = _fill(sheet.cell(number, column), value)
                    widths[column] = max(widths.get(column, 8), min(len(text), 50))
        for column, width in widths.items():
            sheet.column_dimensions[get_column_letter(column)].width = width + 2
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _fill(cell: Any, value: object) -> str:
    if isinstance(value, bool):
        cell.value = value
        return str(value)
    is_number = isinstance(value, int | float | Decimal) and math.isfinite(value)
    # XML has no place for control characters.
    text = re.sub(
        r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]",
        lambda each: json_line(each[0])[1:-1],
        str(value),
    )
    if len(text) > _MOST_CHARACTERS:
        raise TooLargeError(
            f"A cell holds at most {_MOST_CHARACTERS:,} characters, and the one that starts "
            f"{text[:30]!r} has more. Save as JSON or CSV instead."
        )
    cell.value = text
    cell.data_type = "n" if is_number else "s"
    return text
