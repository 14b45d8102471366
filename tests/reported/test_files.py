"""A file means what a person sees in it."""

import json
from math import exp, expm1

import openpyxl
import pytest

from rbd_plugins.formats._labels import plain_text


def failing(rate, time=1000):
    return -expm1(-rate * time)


@pytest.mark.parametrize(
    ("command", "unreliability", "words"),
    [
        ("pct-header-afr.xlsx --time 1y", 1 - exp(-0.05), ""),
        ("pct-header-r.xlsx", 1 - 0.95 * 0.99, ""),
        ("format-unit-days.xlsx", 2.455e-3, ""),
        ("title-unit-mtbf.xlsx", 3.804e-4, "taken in years"),
        ("merged-qty.ods --time 1000", 0.02761, "merged number"),
        ("merge-2x2.xlsx", 1 - 0.405, "merged number"),
        ("struck-edge.xlsx --source in --target out", 0.1, "struck through are left out: row 3"),
        ("hidden-row.xlsx --time 1000", 0.02176, "hidden rows are left out: row 3"),
        ("system-row.xlsx --time 1000", failing(3e-6), "'System'"),
        ("indented-bom.xlsx --time 1000", failing(3.5e-6), "'Power board'"),
        ("total-named-part.xlsx --time 1000", failing(3.5e-6), ""),
        ("time-36h.ods", 0.04619, ""),
        ("hmm-36h.xlsx", 36 / 1036, "36 h"),
        ("qty-zero.xlsx --time 1000", failing(2e-6), "quantity is 0"),
        ("sla-region.csv", 1 - 0.9995 * 0.999, ""),
        ("icon-with-caption.drawio", 1 - 0.891, ""),
        ("sub-label.drawio", 1 - 0.891, ""),
        ("sup-mtbf.drawio", 8 / 100_008, ""),
        ("edge-label-data.drawio", 0.28, ""),
        ("list-shape.drawio", 0.28, ""),
        ("note-leaders.drawio", 0.28, "notes are not read as wires"),
        ("same-page-names.drawio", 0.28, "first of its 2 pages"),
        ("link-shape.drawio", 0.28, ""),
        ("divider.drawio", 1 - 0.99 * 0.99, "decoration"),
        ("cli.drawio.png", 0.28, ""),
    ],
)
def test_the_answer_is_that_of_what_is_seen(command, unreliability, words, rbd):
    result = rbd("evaluate", *command.split(), "--json")
    assert json.loads(result.stdout)["unreliability"] == pytest.approx(unreliability, rel=3e-4)
    assert words in result.stderr


def test_a_galileo_file_is_called_that(rbd):
    assert "Galileo files are not read" in rbd("evaluate", "small.dft", status=2).stderr


@pytest.mark.parametrize(
    "heading", ["Failures per million hours", "λp (F/10^6 hr)", "Hazard rate (FPMH)"]
)
def test_usual_headings_of_a_rate(heading, tmp_path, rbd_json):
    (path := tmp_path / "parts.csv").write_text(f"Part,{heading}\na,2\nb,3\n", encoding="utf-8")
    assert rbd_json("evaluate", path, "--time", 1000)["unreliability"] == pytest.approx(
        failing(5e-6)
    )


def test_hours_and_minutes_in_a_csv(tmp_path, rbd_json):
    (path := tmp_path / "parts.csv").write_text("Part,MTBF,MTTR\na,996 h,4:00\n")
    assert rbd_json("evaluate", path)["unreliability"] == pytest.approx(0.004)


def test_other_headings_are_mapped_as_the_error_shows(tmp_path, rbd, rbd_json):
    (path := tmp_path / "parts.csv").write_text("Gizmo,Lasts\na,2\nb,4\n")
    message = rbd("evaluate", path, "--time", "1y", status=2).stderr
    assert all(word in message for word in ("Gizmo", "Lasts", "--column"))
    mapped = "--column", "Gizmo=block", "--column", "Lasts=mttf (years)"
    found = rbd_json("evaluate", path, "--time", "1y", *mapped)
    assert found["reliability"] == pytest.approx(exp(-0.75))


@pytest.mark.parametrize(
    ("markup", "seen"),
    [
        ("<strike><b>5000</b></strike>8000 h", "8000 h"),
        ('10<span style="vertical-align: super;">5</span> h', "10⁵ h"),
    ],
)
def test_styled_text_is_read_as_it_is_seen(markup, seen):
    assert plain_text(markup) == seen


def sheet_of(tmp_path, rows, number_format="General"):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
        book.active.cell(book.active.max_row, 2).number_format = number_format
    book.save(tmp_path / "parts.xlsx")
    return tmp_path / "parts.xlsx"


def test_parts_per_million_in_a_format_are_not_dropped(rbd, tmp_path):
    file = sheet_of(tmp_path, [["block", "q"], ["a", 0.5], ["b", 0.2]], '0.0" ppm"')
    assert "ppm" in rbd("evaluate", file, status=2).stderr


def test_a_stray_space_makes_no_totals(rbd_json, tmp_path):
    rows = [["block", "FIT"], ["Pump", 100], [" Valve", 100], ["Motor", 100], ["Fan", 50]]
    found = rbd_json("evaluate", sheet_of(tmp_path, rows), "--time", 1)
    assert found["unreliability"] == pytest.approx(350e-9, rel=1e-5)


def test_a_title_about_costs_gives_rates_no_unit(rbd_json, tmp_path):
    rows = [["Cost figures per year"], ["block", "Failure rate"], ["a", 1e-6], ["b", 1e-6]]
    found = rbd_json("evaluate", sheet_of(tmp_path, rows), "--time", 1)
    assert found["unreliability"] == pytest.approx(2e-6, rel=1e-5)
