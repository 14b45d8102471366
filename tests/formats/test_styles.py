"""One table, in random styles and every workbook format, gives the answer of its plain CSV."""

import io
from typing import NamedTuple

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rbdengine
from tests.diagram.helpers import heard
from tests.formats.workbooks import zipped

HEADER = ("Part", "MTBF", "MTTR", "n", "ccf_beta")


class Cell(NamedTuple):
    value: object
    format: str = "General"
    shown: str = ""


class Sheet(NamedTuple):
    rows: list
    struck: set
    hidden: set
    #: The first two rows share one cell in the column of n.
    is_merged: bool


def styled_time(hours, style):
    return {
        "text": Cell(f"{hours} h"),
        "days": Cell(hours / 24, '0.00 "days"', f"{hours / 24:.2f} days"),
        "clock": Cell(hours / 24, "[h]:mm", f"{hours}:00"),
    }[style]


def styled_share(percent, style):
    return {
        "text": Cell(f"{percent}%"),
        "plain": Cell(percent / 100),
        "percent": Cell(percent / 100, "0%", f"{percent}%"),
    }[style]


@st.composite
def tables(draw):
    """A styled sheet, and the CSV of what it shows."""
    parts = draw(
        st.lists(
            st.tuples(
                st.integers(100, 900), st.integers(1, 9), st.integers(1, 3), st.integers(1, 9)
            ),
            min_size=3,
            max_size=6,
        )
    )
    is_merged, left_out = draw(st.booleans()), st.sets(st.integers(3, len(parts)))
    sheet = Sheet([list(map(Cell, HEADER))], draw(left_out), draw(left_out), is_merged)
    lines = [",".join(HEADER)]
    for row, (mtbf, mttr, n, beta) in enumerate(parts, 1):
        n = parts[0][2] if is_merged and row == 2 else n
        sheet.rows.append(
            [
                Cell(f"part {'ABCDEF'[row - 1]}"),
                styled_time(24 * mtbf, draw(st.sampled_from(["text", "days"]))),
                styled_time(6 * mttr, draw(st.sampled_from(["text", "days", "clock"]))),
                Cell(n),
                styled_share(beta, draw(st.sampled_from(["text", "plain", "percent"]))),
            ]
        )
        if row not in sheet.struck | sheet.hidden:
            lines.append(f"part {row},{24 * mtbf} h,{6 * mttr} h,{n},{beta / 100}")
    return sheet, "\n".join(lines)


def as_xlsx(sheet):
    book = openpyxl.Workbook()
    for row, cells in enumerate(sheet.rows):
        book.active.row_dimensions[row + 1].hidden = row in sheet.hidden
        for column, cell in enumerate(cells):
            written = book.active.cell(row + 1, column + 1, cell.value)
            written.number_format = cell.format
            written.font = openpyxl.styles.Font(strike=row in sheet.struck)
    if sheet.is_merged:
        book.active.merge_cells("D2:D3")
    book.save(content := io.BytesIO())
    return content.getvalue()


def as_xls(sheet):
    xlwt = pytest.importorskip("xlwt")
    page = (book := xlwt.Workbook()).add_sheet("Parts")
    for row, cells in enumerate(sheet.rows):
        page.row(row).hidden = row in sheet.hidden
        for column, cell in enumerate(cells):
            style = xlwt.easyxf("font: struck_out on" if row in sheet.struck else "", cell.format)
            if not (sheet.is_merged and column == 3 and row in (1, 2)):
                page.write(row, column, cell.value, style)
            elif row == 1:
                page.write_merge(1, 2, 3, 3, cell.value, style)
    book.save(content := io.BytesIO())
    return content.getvalue()


def as_ods(sheet):
    def written(row, column, cell):
        if sheet.is_merged and (row, column) == (2, 3):
            return "<table:covered-table-cell/>"
        kind = f'"float" office:value="{cell.value}"'
        if isinstance(cell.value, str):
            kind = '"string"'
        elif cell.format == "0%":
            kind = f'"percentage" office:value="{cell.value}"'
        elif cell.format == "[h]:mm":
            kind = f'"time" office:time-value="PT{round(24 * cell.value)}H00M00S"'
        if sheet.is_merged and (row, column) == (1, 3):
            kind += ' table:number-rows-spanned="2" table:number-columns-spanned="1"'
        name = "struck" if row in sheet.struck else "days" if "days" in cell.format else "plain"
        text = f"<text:p>{cell.shown or cell.value}</text:p>"
        opening = f'<table:table-cell table:style-name="{name}" office:value-type={kind}>'
        return f"{opening}{text}</table:table-cell>"

    rows = "".join(
        f'<table:table-row table:visibility="{"collapse" if row in sheet.hidden else "visible"}">'
        + "".join(written(row, column, cell) for column, cell in enumerate(cells))
        + "</table:table-row>"
        for row, cells in enumerate(sheet.rows)
    )
    styles = (
        '<number:number-style style:name="N1"><number:number number:decimal-places="2"/>'
        "<number:text> days</number:text></number:number-style>"
        '<style:style style:name="days" style:family="table-cell" style:data-style-name="N1"/>'
        '<style:style style:name="struck" style:family="table-cell">'
        '<style:text-properties style:text-line-through-style="solid"/></style:style>'
    )
    spaces = " ".join(
        f'xmlns:{x}="urn:oasis:names:tc:opendocument:xmlns:{x.replace("number", "datastyle")}:1.0"'
        for x in ("office", "table", "text", "style", "number")
    )
    content = (
        f"<office:document-content {spaces}><office:automatic-styles>{styles}"
        "</office:automatic-styles><office:body><office:spreadsheet>"
        '<table:table table:name="Parts">'
        f"{rows}</table:table></office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": "<m/>", "content.xml": content})


@pytest.mark.parametrize("writer", [as_xlsx, as_xls, as_ods])
@settings(max_examples=30)
@given(table=tables())
def test_a_styled_workbook_gives_the_answer_of_its_csv(writer, table, tmp_path):
    sheet, text = table
    (plain := tmp_path / "parts.csv").write_text(text)
    (styled := plain.with_suffix(f".{writer.__name__[3:]}")).write_bytes(writer(sheet))
    with heard() as messages:
        found, expected = (rbdengine.evaluate(x).unreliability for x in (styled, plain))
    assert found == pytest.approx(expected, rel=1e-12)
    for row in sheet.struck | sheet.hidden:
        assert any(sheet.rows[row][0].value in each for each in messages)
