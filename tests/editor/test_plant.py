"""The editor keeps what stands, and edits fault trees in their own terms."""

import pytest

import rbdengine
from rbdengine import block, series
from rbdengine.editor.exports import catalogue
from rbdengine.editor.panels import Panels
from tests.drawing.test_trees import COOLING
from tests.editor.support import Editor, fields

pytestmark = pytest.mark.filterwarnings("ignore::rbdengine.RbdWarning")


@pytest.fixture
def editor(tmp_path):
    pump = block("pump", mtbf="990 h", mttr="10 h", n=2, cost=5)
    limit = [{"name": "cost", "model": "linear", "max": 40}]
    plant = series(pump, block("fan", r=0.9, cost=1), constraints=limit)
    rbdengine.load(plant).save(tmp_path / "plant.json")
    return Editor(tmp_path / "plant.json")


def saved(editor):
    editor("save", name="saved.json")
    return rbdengine.load(editor.session.path)


def test_opening_any_decision_leaves_the_plant_as_it_stands(editor):
    before = editor()["figures"]["value"]
    editor.set("pump", n_max="4")
    editor("set", block="pump", path=["redundancy"], text="cold-standby; active", several=True)
    editor("way", block="pump", text="options")
    editor("set", block="pump", path=["options", 0, "name"], text="old")
    editor("set", block="pump", path=["options", 1, "mtbf"], text="9000 h")
    editor("way", block="fan", text="r_min")
    figures = editor.set("fan", r_min="0.5", r_max="0.95", n_max="2")["figures"]
    assert (figures["value"], figures["badge"]) == (before, "as it stands")

    editor("optimize")
    best = editor.finish_search()["figures"]["value"]
    assert editor("apply")["figures"]["value"] == best != before
    plant = saved(editor)
    assert plant.blocks[0].present.units.keys() == {"B"} and plant.blocks[0].n_max == 4
    assert rbdengine.evaluate(plant).reliability == pytest.approx(
        rbdengine.optimize(plant).reliability
    )
    assert editor("undo")["figures"]["value"] == before


@pytest.mark.parametrize("name", ["cloud-sla", "data-centre", "three-zones", "safety-function"])
def test_an_applied_design_is_what_the_saved_file_gives(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    editor = Editor(name)
    editor("optimize")
    editor.finish_search()
    best = editor.session.result
    editor("apply")
    plant = saved(editor)
    assert rbdengine.evaluate(plant).unreliability == pytest.approx(best.unreliability, rel=1e-12)
    assert [x.n_max for x in plant.blocks] == [x.n_max for x in rbdengine.load(name).blocks]


@pytest.mark.parametrize("way", ["weibull_scale", "life", "failure_rate"])
def test_another_kind_of_life_keeps_the_repair_time(editor, way):
    editor("way", block="pump", text=way)
    assert editor.session.draft.blocks()["pump"]["mttr"] == "10 h"


def test_a_new_block_starts_like_its_neighbour_and_may_become_another(editor):
    editor.select("pump")
    editor("parallel")
    assert (blocks := editor.session.draft.blocks())["B1"] == blocks["pump"]
    editor("rename", block="B1", text="fan")
    assert rbdengine.evaluate(saved(editor)).reliability == pytest.approx(0.9)


def test_a_heading_with_a_unit_fills_the_column_of_its_key(editor):
    table = editor("paste", text="block\tMTBF (years)\tCost ($)\npump\t3\t1,200\n")["table"]
    cells = dict(zip((each["key"] for each in table["columns"]), table["rows"][0][1:], strict=True))
    assert (cells["mtbf"], cells["cost"], len(cells)) == ("3 years", "$1,200", 5)


@pytest.mark.parametrize("name", ["bridge", "data-centre", "recalled-standby-14-strategy"])
def test_no_form_or_cell_shows_json(name):
    editor = Editor(name)
    view = editor()
    texts = [cell for row in view["table"]["rows"] for cell in row]
    for each in (view, *(editor.select(row[0]) for row in view["table"]["rows"][:5])):
        texts += (
            x[key] for x in fields(each["form"]["groups"]) for key in ("value", "placeholder")
        )
    assert [text for text in texts if text.startswith(("[", "{"))] == []


def test_the_worked_plants_come_first(tmp_path):
    names = [each["name"] for each in catalogue(tmp_path)["examples"]]
    assert {"data-centre", "safety-function", "three-zones"} <= set(names[: names.index("bridge")])


def test_the_tabs_of_analysis_follow_an_edit(editor):
    panels = Panels(editor.session)
    for q, first in (("0.9", "fan"), ("0.99999", "pump")):
        editor.set("fan", r=q)
        assert panels.content("cuts")[1]["rows"][0][0] == first


def test_a_fault_tree_is_edited_by_its_gates(tmp_path):
    (tmp_path / "tree.xml").write_text(COOLING)
    editor = Editor(tmp_path / "tree.xml")

    def top():
        return rbdengine.evaluate(saved(editor)).unreliability

    targets = editor()["picture"]["targets"]
    assert sorted(each["block"] or each["at"][0] for each in targets) == [
        *("pump", "tank", "tank", "top", "trains")
    ]
    editor("way", block="pump", text="q")
    editor.set("pump", q="0.5")
    trains = {"block": None, "at": ["trains"]}
    editor("gate-type", selection=trains, text="1")
    assert top() == pytest.approx(1 - 0.5 * 0.75)
    editor.select("pump")
    editor("series")
    assert top() == pytest.approx(1 - 0.25 * 0.75)
    editor("gate")
    assert top() == pytest.approx(1 - 0.25 * 0.75 * 0.75)
    editor("delete", blocks=["tank"])
    assert top() == pytest.approx(1 - 0.25 * 0.75)
    editor("move", blocks=["pump"], selection={"block": None, "at": ["G1"]})
    assert top() == pytest.approx(1 - 0.5 * 0.875)
    editor("delete", selection={"block": None, "at": ["G1"]})
    assert top() == pytest.approx(0.5) and list(editor.session.draft.blocks()) == ["B1"]


def test_an_uncertain_number_is_shown_and_edited_as_text(editor):
    text = "law=uniform, low=5 h, high=15 h"
    before = editor()["figures"]["value"]
    assert editor.set("pump", mttr=text)["figures"]["value"] == before
    assert text in [each["value"] for each in fields(editor.select("pump")["form"]["groups"])]
    editor("way", block="pump", text="failure_rate")
    assert editor.session.draft.blocks()["pump"]["mttr"]["high"] == "15 h"
