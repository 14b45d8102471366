"""Excel workbooks: the values from calamine, and from the XML the looks that it does not give."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element, fromstring, iterparse

from rbdengine.formats.sheets.cells import RawSheet, Run, Style, cell, column_number, summed_rows
from rbdengine.formats.sheets.number_formats import is_duration

_UNSAVED = "#FORMULA WITHOUT A VALUE: open the workbook and save it"
#: The formats that a file gives by number alone, of those that bear on the meaning.
_BUILT_IN = {"9": "0%", "10": "0%", "45": "mm:ss", "46": "[h]:mm:ss", "47": "mm:ss"}
_BUILT_IN |= dict.fromkeys(("18", "19", "20", "21"), "h:mm")
_TRUE = ("1", "true")
_COLUMNS = 16_384


def sheets(archive: zipfile.ZipFile, data: bytes) -> Iterator[RawSheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book, looks = CalamineWorkbook.from_filelike(io.BytesIO(data)), _Looks(archive)
    for each in book.sheets_metadata:
        if each.visible == SheetVisibleEnum.Visible and each.typ == SheetTypeEnum.WorkSheet:
            values = book.get_sheet_by_name(each.name)
            rows = enumerate(values.to_python(skip_empty_area=False))
            sheet = RawSheet(each.name, {i: row for i, row in rows if row.count("") < len(row)})
            sheet.merged = [(*first, *last) for first, last in values.merged_cell_ranges or ()]
            looks.add_to(sheet)
            yield sheet


class _Looks:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._paths = {path.lower().replace("\\", "/"): path for path in archive.namelist()}
        book = self._xml("xl/workbook.xml")
        links = self._xml("xl/_rels/workbook.xml.rels")
        targets = {each.get("Id"): each.get("Target", "") for each in links}
        self._parts = {
            each.get("name"): posixpath.join("/xl", targets.get(link, "")).lstrip("/").lower()
            for each in book.iterfind("{*}sheets/*")
            for key, link in each.items()
            if key.endswith("}id")
        }
        # XlsxWriter saves 0 for every formula, and asks the spreadsheet to work them out.
        self._is_stale = book.find("{*}calcPr[@fullCalcOnLoad]") is not None
        self._styles = _styles(self._xml("xl/styles.xml"))
        texts = self._xml("xl/sharedstrings.xml").iterfind("{*}si")
        self._rich = {str(i): each for i, each in enumerate(texts) if each.find("{*}r") is not None}

    def _xml(self, path: str) -> Element:
        if path not in self._paths:
            return Element("missing")
        return fromstring(self._archive.read(self._paths[path]))

    def add_to(self, sheet: RawSheet) -> None:
        if (path := self._paths.get(self._parts.get(sheet.name, ""))) is None:
            sheet.rows = {i: [cell(v, Style()) for v in row] for i, row in sheet.rows.items()}
            return
        row = -1
        #: For each formula that was copied along a row, the rows that it sums.
        shared: dict[str, list[tuple[int, int]]] = {}
        for _, element in iterparse(self._archive.open(path)):
            if element.tag.endswith("}col"):
                _add_columns(sheet, element)
            elif element.tag.endswith("}row"):
                row = int(element.get("r", row + 2)) - 1
                self._add_row(sheet, row, element, shared)
                element.clear()

    def _add_row(self, sheet: RawSheet, row: int, element: Element, shared: dict[str, Any]) -> None:
        column = -1
        for each in element:
            letters = re.match("[A-Z]+", each.get("r", ""))
            column = column_number(letters[0]) if letters else column + 1
            if len(each) and each.tag.endswith("}c"):
                cells = sheet.rows.setdefault(row, [])
                cells += [""] * (column + 1 - len(cells))
                cells[column] = self._cell(cells[column], each, row, column, shared)
        if row in sheet.rows:
            if _is_hidden(element, "ht"):
                sheet.hidden_rows.append(row)
            if level := int(element.get("outlineLevel", 0)):
                sheet.row_levels.append((row, level))

    def _cell(self, value: Any, element: Element, row: int, column: int, shared: Any) -> Any:
        children = {each.tag.rpartition("}")[2]: each for each in element}
        style, kind = self._styles.get(element.get("s", "0"), Style()), element.get("t", "n")
        saved = (children["v"].text or "") if "v" in children else ""
        summed = []
        if (formula := children.get("f")) is not None:
            if kind == "n" and (not saved or (self._is_stale and saved == "0")):
                return cell(_UNSAVED, style)
            summed = summed_rows(formula.text or "", row, column)
            if (copy := formula.get("si")) is not None:
                summed = shared.setdefault(copy, summed if _is_in_one_row(formula) else [])
        if kind == "e":
            value = saved  # calamine reads #DIV/0! as an empty cell.
        elif kind == "n" and saved and is_duration(style.number_format, float(saved)):
            value = float(saved)
        text = self._rich.get(saved) if kind == "s" else children.get("is")
        return cell(value, style, () if text is None else _runs(text, style), summed)


def _is_in_one_row(formula: Element) -> bool:
    return len(set(re.findall(r"\d+", formula.get("ref", "")))) == 1


def _is_hidden(element: Element, size: str) -> bool:
    return element.get("hidden") in _TRUE or float(element.get(size, 1)) == 0


def _add_columns(sheet: RawSheet, element: Element) -> None:
    columns = range(int(element.get("min", 1)) - 1, min(int(element.get("max", 1)), _COLUMNS))
    if _is_hidden(element, "width"):
        sheet.hidden_columns += columns
    if level := int(element.get("outlineLevel", 0)):
        sheet.column_levels += ((column, level) for column in columns)


def _styles(root: Element) -> dict[str, Style]:
    codes = _BUILT_IN | {
        each.get("numFmtId", ""): each.get("formatCode", "")
        for each in root.iterfind("{*}numFmts/*")
    }
    fonts = {str(i): _font(each) for i, each in enumerate(root.iterfind("{*}fonts/*"))}
    styles = {}
    for number, each in enumerate(root.iterfind("{*}cellXfs/*")):
        alignment = each.find("{*}alignment")
        styles[str(number)] = fonts.get(each.get("fontId", "0"), Style())._replace(
            number_format=codes.get(each.get("numFmtId", ""), ""),
            indent=0 if alignment is None else int(alignment.get("indent", 0)),
        )
    return styles


def _font(font: Element) -> Style:
    strike = font.find("{*}strike")
    return Style(
        is_struck=strike is not None and strike.get("val", "1") in _TRUE,
        is_raised=font.find("{*}vertAlign[@val='superscript']") is not None,
    )


def _runs(text: Element, style: Style) -> list[Run]:
    """A run without a font of its own has that of its cell."""
    runs = []
    for run in text.iterfind("{*}r"):
        font = run.find("{*}rPr")
        runs.append((run.findtext("{*}t", ""), style if font is None else _font(font)))
    return runs
