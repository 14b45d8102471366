"""What the built-in formats share, offered to any format as `rbdengine.plugin.toolkit`."""

# ruff: noqa: F401
from rbdengine.errors import suggest
from rbdengine.formats.attributes import Attributes, merge, plain
from rbdengine.formats.block_table import add_blocks, is_parts_header, missing_columns
from rbdengine.formats.books import Book
from rbdengine.formats.flat import (
    OVERFLOW,
    from_text,
    quote_name,
    to_text,
    unquote_name,
    with_overflow,
    without_overflow,
)
from rbdengine.formats.json_values import json_line
from rbdengine.formats.keys import fold, is_blank, respell, spelled
from rbdengine.formats.limits import ELEMENTS, EXPANSION, FILE_BYTES, NESTING, VALUES, Limit
from rbdengine.formats.parts_list import series_of_parts
from rbdengine.formats.plain_tables import PlainTable, read_table
from rbdengine.formats.scalars import literal, name_text, tidy, truth
from rbdengine.formats.tables import Table, as_shown, find_column, is_remark, is_total
from rbdengine.formats.version import check_version
from rbdengine.formats.visible import Row
from rbdengine.formats.workbooks import is_workbook, write_workbook
