"""OpenDocument spreadsheets. calamine gives neither their merged cells nor their looks."""

import datetime
import math
import re
import zipfile
from collections.abc import Iterator
from functools import cache
from typing import Any
from xml.etree.ElementTree import Element, iterparse

from rbdengine.formats.sheets.cells import RawSheet, Run, Style, cell, summed_rows

_DURATION = re.compile(r"(-?)P(?:([\d.]+)D)?T?(?:([\d.]+)H)?(?:([\d.]+)M)?(?:([\d.]+)S)?")
_PARTS_OF_A_DAY = (1, 24, 1440, 86_400)
_SPACES = {"s": " ", "tab": "\t", "line-break": "\n"}
_COLUMNS = 16_384


def sheets(archive: zipfile.ZipFile) -> Iterator[RawSheet]:
    parts = [_xml(archive, name) for name in ("styles.xml", "content.xml")]
    styles = _Styles(parts)
    for table in parts[1].iterfind("body/spreadsheet/table"):
        if not styles.is_hidden_table(table.get("style-name", "")):
            yield _sheet(table, styles)


def _xml(archive: zipfile.ZipFile, name: str) -> Element:
    """A part of the file, with its tags and attributes freed of their namespaces."""
    element = Element("missing")
    if name in archive.namelist():
        local = cache(lambda tag: tag.rpartition("}")[2])
        for _, element in iterparse(archive.open(name)):
            element.tag = local(element.tag)
            attributes = sorted(element.items(), key=lambda pair: pair[1] == "error")
            # LibreOffice gives a cell a second value-type, which alone tells an error.
            element.attrib = {local(key): value for key, value in attributes}
    return element


class _Styles:
    def __init__(self, parts: list[Element]) -> None:
        named = [each for part in parts for group in part for each in group if each.get("name")]
        self._styles = {each.get("name"): each for each in named if each.tag == "style"}
        self._formats = {each.get("name"): each for each in named if each.tag.endswith("-style")}
        self.of = cache(self._of)

    def is_hidden_table(self, name: str) -> bool:
        style = self._styles.get(name)
        return style is not None and style.find("table-properties[@display='false']") is not None

    def _of(self, name: str, outer: Style) -> Style:
        """A style is that of its parent, or of the text around it, but for what it sets."""
        if (source := self._styles.get(name)) is None:
            return outer
        style = self.of(source.get("parent-style-name", ""), outer)
        settings = {key: value for each in source for key, value in each.items()}
        if line := settings.get("text-line-through-style"):
            style = style._replace(is_struck=line != "none")
        if position := settings.get("text-position"):
            style = style._replace(is_raised=bool(re.match("super|[1-9]", position)))
        if margin := re.match(r"\d*\.?\d+", settings.get("margin-left", "")):
            style = style._replace(indent=float(margin[0]))
        if (number_format := self._formats.get(source.get("data-style-name"))) is not None:
            style = style._replace(number_format=self._code(number_format))
        return style

    def _code(self, source: Element) -> str:
        """A number format in Excel's notation, as far as it bears on the meaning."""
        sections = [
            f"[{each.get('condition', '').removeprefix('value()').replace('!=', '<>')}]"
            + _section(self._formats.get(each.get("apply-style-name"), source))
            for each in source.iterfind("map")
        ]
        return ";".join([*sections, _section(source)])


def _section(source: Element) -> str:
    if source.tag in ("time-style", "date-style"):
        if source.get("truncate-on-overflow") == "false":
            return "[h]"
        return "h" if source.find("day") is None else "d h"
    code = ""
    for each in source:
        if each.tag in ("number", "scientific-number", "fraction"):
            code += "0" + "," * round(math.log(float(each.get("display-factor", 1)), 1000))
        elif each.tag == "text":
            for letter in each.text or "":
                is_sign = letter == "%" and source.tag == "percentage-style"
                code += letter if is_sign else f"\\{letter}"
    return code


def _lines(parent: Element, tag: str, level: int = 0) -> Iterator[tuple[Element, int, int]]:
    """The rows or the columns, each with how often it is repeated and its level in the outline."""
    for each in parent:
        if each.tag == f"table-{tag}":
            yield each, int(each.get(f"number-{tag}s-repeated", 1)), level
        elif each.tag == f"table-{tag}-group":
            yield from _lines(each, tag, level + 1)
        elif each.tag in (f"table-{tag}s", f"table-header-{tag}s"):
            yield from _lines(each, tag, level)


def _is_hidden(line: Element) -> bool:
    return line.get("visibility", "visible") != "visible"


def _sheet(table: Element, styles: _Styles) -> RawSheet:
    sheet = RawSheet(table.get("name", ""))
    defaults: list[str] = []
    for element, count, level in _lines(table, "column"):
        for column in range(len(defaults), min(len(defaults) + count, _COLUMNS)):
            defaults.append(element.get("default-cell-style-name", ""))
            if _is_hidden(element):
                sheet.hidden_columns.append(column)
            if level:
                sheet.column_levels.append((column, level))
    first = 0
    for element, count, level in _lines(table, "row"):
        if cells := _row(sheet, element, first, styles, defaults):
            rows = range(first, first + count)
            sheet.rows.update(dict.fromkeys(rows, cells))
            if _is_hidden(element):
                sheet.hidden_rows += rows
            if level:
                sheet.row_levels += ((row, level) for row in rows)
        first += count
    return sheet


def _row(sheet: RawSheet, source: Element, row: int, styles: _Styles, defaults: list[str]) -> Any:
    cells: list[Any] = []
    column = 0
    for each in source:
        count = int(each.get("number-columns-repeated", 1))
        if each.tag == "table-cell" and (len(each) or each.get("value-type")):
            height, width = (int(each.get(f"number-{n}-spanned", 1)) for n in ("rows", "columns"))
            if height * width > 1:
                sheet.merged.append((row, column, row + height - 1, column + width - 1))
            cells += [""] * (column - len(cells))
            name = each.get("style-name") or source.get("default-cell-style-name")
            for at in range(column, min(column + count, _COLUMNS)):
                style = styles.of(name or "".join(defaults[at : at + 1]), Style())
                cells.append(_cell(each, style, styles, row, at))
        column += count
    return cells


def _cell(source: Element, style: Style, styles: _Styles, row: int, column: int) -> Any:
    kind = source.get("value-type")
    if kind in ("float", "percentage", "currency") and "value" in source.attrib:
        if kind == "percentage" and "%" not in style.number_format:
            style = style._replace(number_format="0%")
        # of:=SUM([.B2:.B3]) is SUM(B2:B3), and a cell of another sheet keeps a mark of that.
        formula = re.sub(r"(?<=[\[:])\.|[\[\]]|\A\w+:=", "", source.get("formula", ""))
        summed = summed_rows(re.sub(r"\.(?=\$?[A-Z])", "!", formula), row, column)
        return cell(float(source.attrib["value"]), style, summed=summed)
    if kind == "time" and (time := _DURATION.fullmatch(source.get("time-value", ""))):
        sign, *counts = time.groups("0")
        days = sum(float(n) / parts for n, parts in zip(counts, _PARTS_OF_A_DAY, strict=True))
        style = style._replace(number_format=style.number_format or "[h]")
        return cell(-days if sign else days, style)
    if kind == "date" and "date-value" in source.attrib:
        return cell(datetime.datetime.fromisoformat(source.attrib["date-value"]), style)
    if kind == "boolean":
        return cell(source.get("boolean-value") == "true", style)
    runs: list[Run] = []
    for paragraph in source.iterfind("p"):
        runs += [("\n", style), *_runs(paragraph, style, styles)]
    return cell(source.get("string-value", ""), style, runs[1:])


def _runs(element: Element, outer: Style, styles: _Styles) -> Iterator[Run]:
    style = styles.of(element.get("style-name", ""), outer)
    yield element.text or "", style
    for each in element:
        if each.tag in _SPACES:
            yield _SPACES[each.tag] * int(each.get("c", 1)), style
        else:
            yield from _runs(each, style, styles)
        yield each.tail or "", style
