"""Any table of rows under a header, for data that are no diagram: field data, a demand profile."""

from os import PathLike
from typing import Any, NamedTuple

from rbdengine.errors import InputError, warn
from rbdengine.formats.books import Book
from rbdengine.formats.file import File
from rbdengine.formats.scalars import shown


class PlainTable(NamedTuple):
    #: The file, and the sheet if it has sheets. Messages start with it.
    origin: str
    #: The headings, with a row of units joined in: "Age (h)". "" where a column has none.
    header: list[str]
    #: Each row's place, for messages, and a value for each column.
    rows: list[tuple[str, list[Any]]]


def read_table(path: str | PathLike[str] | File, encoding: str | None = None) -> PlainTable:
    """The header and the rows of a CSV, xlsx, xls or ods file, as a person sees them.

    Titles, blank rows, comments and repeated headers are passed over. Hidden and struck cells are
    left out with a warning.

    Parameters
    ----------
    path
        The file. FILE#SHEET picks a sheet; otherwise it is the first that holds numbers.
    encoding
        The code page of a CSV file.

    Returns
    -------
    PlainTable
        A value is `None` for an empty cell, an int or a `Decimal` for a plain number, and otherwise
        text, such as "12 days", "95%" or "2024-03-01 14:00:00". A workbook's 4:30 is "4.5 h".

    Raises
    ------
    InputError
        If the file cannot be read, or holds no table.
    """
    book = Book(path if isinstance(path, File) else File.at(path, encoding))
    tables = book.any_tables()
    if not tables:
        raise InputError(f"{book.file.name}: it holds no table. Check that it was saved in full.")
    table, *others = tables
    if others:
        warn(
            f"{table.origin}: only this sheet is read. For another, give "
            f"{shown(f'{book.file.name}#{others[0].sheet}')}."
        )
    table.prepare(())
    rows = list(table.values())
    return PlainTable(table.origin, table.headings(), rows)
