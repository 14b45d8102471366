"""What was written for release 1.0 (commit 9813bdf), and by it, still works.

That release made everything in `release-1.0`. Never regenerate it: users have files like these.
`manual` holds the examples of its pages, and `answers.json` the JSON keys of each, with the figures
that were exact or proved. The design that a heuristic finds is no such figure.
"""

import json
from pathlib import Path

import pytest

from tests.compatibility.interface import keys_of, offered
from tests.compatibility.replay import check_page, check_study

STORED = Path(__file__).parent / "release-1.0"
ANSWERS = json.loads((STORED / "answers.json").read_text("utf-8"))
each_format = pytest.mark.parametrize("kind", ["json", "graphml", "gml", "dot", "csv"])


def test_no_name_parameter_or_option_has_gone():
    assert set((STORED / "interface.txt").read_text("utf-8").splitlines()) - set(offered()) == set()


@each_format
@pytest.mark.parametrize("name", ["proved.json", "found.json"])
def test_a_stored_result_evaluates_the_same_on_a_stored_diagram(rbd_json, kind, name):
    stored = json.loads((STORED / name).read_text("utf-8"))
    found = rbd_json("evaluate", STORED / f"diagrams/plant.{kind}", "--design", STORED / name)
    assert found["unreliability"] == pytest.approx(stored["unreliability"], rel=1e-12)
    assert keys_of(found["constraints"]) >= keys_of(stored["constraints"])
    assert [each["used"] for each in found["constraints"].values()] == [34, 72]


@each_format
def test_a_stored_diagram_has_its_optimum_and_its_order(rbd_json, kind):
    stored = json.loads((STORED / "proved.json").read_text("utf-8"))
    found = rbd_json("optimize", STORED / f"diagrams/plant.{kind}")
    assert found["status"] == "optimal"
    assert found["unreliability"] == pytest.approx(stored["unreliability"], rel=1e-6)
    assert list(found["design"]) == list(stored["design"])
    assert keys_of(found) >= keys_of(stored)


def test_a_stored_study_is_reported_without_running_again(rbd, tmp_path):
    check_study(STORED, rbd, tmp_path)


@pytest.mark.parametrize("page", ANSWERS)
def test_the_examples_of_its_manual(page, rbd, rbd_json, tmp_path, monkeypatch):
    check_page(STORED / "manual" / page, ANSWERS[page], rbd, rbd_json, tmp_path, monkeypatch)
