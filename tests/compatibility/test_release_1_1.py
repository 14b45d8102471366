"""What was written for release 1.1 (commit 81f914e), and by it, still works.

That release made everything in `release-1.1`. Never regenerate it: users have files like these.
Its diagrams use the keys of format 2: one has a mission, one is repaired and one is proof-tested.
`manual` leaves out the slow examples, and those on bundled systems that release 1.0 holds already.
`interface.txt` has a member of a class only if the manual uses its name.
"""

import json
import shutil
from pathlib import Path

import pytest

import rbdengine
from rbdengine.diagram.bundled import bundled_diagrams
from tests.compatibility.interface import keys_of, offered
from tests.compatibility.replay import check_page, check_study
from tests.editor.support import Editor

STORED = Path(__file__).parent / "release-1.1"
ANSWERS = json.loads((STORED / "answers.json").read_text("utf-8"))
each_diagram = pytest.mark.parametrize("name", ["mission", "repaired", "tested"])


def result(name):
    return json.loads((STORED / "results" / f"{name}.json").read_text("utf-8"))


def assert_holds(found, stored, path=""):
    """Everything that was stored is found again. Keys may have been added."""
    if isinstance(stored, dict):
        for key, value in stored.items():
            assert key in found, f"{path}/{key}"
            assert_holds(found[key], value, f"{path}/{key}")
    elif isinstance(stored, list):
        assert len(found) == len(stored), path
        for index, value in enumerate(stored):
            assert_holds(found[index], value, f"{path}/{index}")
    elif isinstance(stored, float):
        assert found == pytest.approx(stored, rel=1e-7, abs=0), path
    else:
        assert found == stored, path


def test_no_name_parameter_hook_or_option_has_gone():
    assert set((STORED / "interface.txt").read_text("utf-8").splitlines()) - set(offered()) == set()


@each_diagram
@pytest.mark.parametrize("kind", ["json", "graphml", "gml", "dot", "csv", "xlsx"])
def test_a_stored_diagram_has_its_optimum_and_its_order(rbd_json, name, kind):
    stored = result(name)
    found = rbd_json("optimize", STORED / f"diagrams/{name}.{kind}")
    for key in ("status", "measure", "unreliability", "objective", "design", "constraints"):
        assert_holds(found[key], stored[key], key)
    assert list(found["design"]) == list(stored["design"])
    assert keys_of(found) >= keys_of(stored)


@pytest.mark.parametrize("file", ["mission.json", "mission.xlsx", "mission-found.json"])
def test_a_stored_result_evaluates_the_same(rbd_json, file):
    design = STORED / "results" / file
    found = rbd_json("evaluate", STORED / "diagrams/mission.json", "--design", design)
    for key in ("unreliability", "design", "constraints"):
        assert_holds(found[key], result(design.stem)[key], key)


@each_diagram
def test_a_stored_analysis_comes_out_the_same(rbd_json, name):
    design = STORED / f"results/{name}.json"
    found = rbd_json("analyze", STORED / f"diagrams/{name}.json", "--design", design)
    stored = result(f"{name}-analysis")
    # Neither the clock nor the wording of a reason is an answer, and a gap may be filled.
    del stored["seconds"], stored["omitted"]
    assert_holds(found, {key: value for key, value in stored.items() if value is not None})


def test_a_stored_fault_tree_evaluates_the_same(rbd_json):
    found = rbd_json("evaluate", STORED / "diagrams/tree.xml", "--time", 1000)
    assert_holds(found["unreliability"], result("tree")["unreliability"])


def test_a_stored_study_is_reported_without_running_again(rbd, tmp_path):
    check_study(STORED, rbd, tmp_path)


def test_unsaved_work_comes_back_whole(tmp_path):
    file = shutil.copytree(STORED / "editor", tmp_path / "editor") / "tested.json"
    expected = json.loads(file.read_text("utf-8"))
    expected["edges"][0]["test_interval"] = "6 months"
    editor = Editor(file)
    editor("save")
    editor.session.close()
    assert json.loads(file.read_text("utf-8"))["edges"] == expected["edges"]
    assert rbdengine.optimize(file).unreliability < result("tested")["unreliability"]


@pytest.mark.parametrize("page", ANSWERS)
def test_the_examples_of_its_manual(page, rbd, rbd_json, tmp_path, monkeypatch):
    # These examples have since got other data. Their stored answers are of the released data.
    released = {name: STORED / f"{name}.json" for name in ("data-centre", "safety-function")}
    bundled = bundled_diagrams() | released
    monkeypatch.setattr("rbdengine.diagram.loading.bundled_diagrams", lambda: bundled)
    check_page(STORED / "manual" / page, ANSWERS[page], rbd, rbd_json, tmp_path, monkeypatch)
