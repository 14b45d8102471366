"""Workbooks of Excel 97 to 2003, through xlrd."""

import io
import struct
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from typing import Any

import xlrd

from rbdengine.formats.sheets.cells import RawSheet, Run, Style, cell, summed_rows
from rbdengine.formats.sheets.number_formats import is_duration

#: Kinds of record in the file: one that says where a sheet starts, a formula, a sheet's end.
_BOUNDSHEET, _FORMULA, _EOF = 0x85, 0x06, 0x0A
#: Where a formula's record has the length of its tokens, which follow.
_TOKENS = 20
_SUPERSCRIPT = 1


def sheets(data: bytes) -> Iterator[RawSheet]:
    book = xlrd.open_workbook(file_contents=data, formatting_info=True, logfile=io.StringIO())
    styles = [
        _font(book, each.font_index)._replace(
            number_format=book.format_map[each.format_key].format_str or "",
            indent=each.alignment.indent_level,
        )
        for each in book.xf_list
    ]
    formulas = _formulas(book, data)
    for source in book.sheets():
        if source.visibility:
            continue
        sheet = RawSheet(source.name)
        for row, cells in enumerate(source.get_rows()):
            sheet.rows[row] = []
            for column, each in enumerate(cells):
                style = styles[each.xf_index]
                fonts = source.rich_text_runlist_map.get((row, column))
                runs = _runs(book, each.value, fonts, style) if fonts else []
                summed = summed_rows(formulas.get((source.name, row, column), ""), row, column)
                sheet.rows[row].append(cell(_value(book, each, style), style, runs, summed))
        sheet.merged = [(top, left, b - 1, r - 1) for top, b, left, r in source.merged_cells]
        rows, columns = source.rowinfo_map.items(), source.colinfo_map.items()
        sheet.hidden_rows = [i for i, each in rows if each.hidden]
        sheet.hidden_columns = [i for i, each in columns if each.hidden or not each.width]
        sheet.row_levels = [(i, each.outline_level) for i, each in rows if each.outline_level]
        sheet.column_levels = [(i, each.outline_level) for i, each in columns if each.outline_level]
        yield sheet


def _value(book: Any, source: Any, style: Style) -> Any:
    if source.ctype == xlrd.XL_CELL_DATE and not is_duration(style.number_format, source.value):
        return xlrd.xldate_as_datetime(source.value, book.datemode)
    if source.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code.get(source.value, "#ERROR")
    return bool(source.value) if source.ctype == xlrd.XL_CELL_BOOLEAN else source.value


def _font(book: Any, index: int) -> Style:
    font = book.font_list[index]
    return Style(is_struck=bool(font.struck_out), is_raised=font.escapement == _SUPERSCRIPT)


def _runs(book: Any, text: str, fonts: list[tuple[int, int]], style: Style) -> list[Run]:
    starts = [(0, style), *((start, _font(book, font)) for start, font in fonts), (None, style)]
    return [(text[start:end], each) for (start, each), (end, _) in pairwise(starts)]


def _formulas(book: Any, data: bytes) -> dict[tuple[str, int, int], str]:
    """By sheet, row and column. xlrd can spell out a formula, but skips those of cells."""
    document = xlrd.compdoc.CompDoc(data, logfile=io.StringIO())
    stream = document.get_named_stream("Workbook") or b""
    found = {}
    for kind, record in _records(stream, 0):
        if kind != _BOUNDSHEET:
            continue
        name = xlrd.biffh.unpack_unicode(record, 6, lenlen=1)
        for inner, formula in _records(stream, struct.unpack_from("<I", record)[0]):
            if inner == _FORMULA:
                row, column = struct.unpack_from("<HH", formula)
                (length,) = struct.unpack_from("<H", formula, _TOKENS)
                # xlrd knows only some kinds of token; the cell has its saved value all the same.
                with suppress(Exception):
                    text = xlrd.formula.decompile_formula(
                        book, formula[_TOKENS + 2 :], length, xlrd.FMLA_TYPE_CELL, row, column
                    )
                    found[name, row, column] = text or ""
    return found


def _records(stream: bytes, start: int) -> Iterator[tuple[int, bytes]]:
    while start + 4 <= len(stream):
        kind, length = struct.unpack_from("<HH", stream, start)
        if kind == _EOF:
            return
        yield kind, stream[start + 4 : start + 4 + length]
        start += 4 + length
