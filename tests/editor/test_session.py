"""Editing, saving and recovering, through the commands that the page sends."""

import json
import time
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rbdengine
from rbdengine.diagram.bundled import bundled_diagrams
from rbdengine.diagram.keys import key_table
from rbdengine.editor.document import Question
from rbdengine.errors import InputError
from tests.editor.support import Editor, fields

pytestmark = pytest.mark.usefixtures("in_folder")

PAIR = {
    "directed": True,
    "graph": {"source": "in", "target": "out", "owner": {"site": "Nord", "tags": [1, "b", None]}},
    "nodes": [{"id": "in", "x": 0}, {"id": "a", "colour": "red"}],
    "edges": [
        {"source": "in", "target": "a", "block": "pump", "r": 0.9, "serial": 12345678901234567891},
        {"source": "a", "target": "out", "Block": "valve", "Q": 0.2, "note": "é<b>"},
    ],
}
COST = {"constraints": [{"name": "cost", "model": "linear", "max": 10}]}


@pytest.fixture
def in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def file(write_json):
    return write_json(PAIR, "pair.json")


def value(view):
    return float(view["figures"]["value"])


def column(view, key):
    at = [each["key"] for each in view["table"]["columns"]].index(key)
    return [row[at + 1] for row in view["table"]["rows"]]


def test_the_value_and_the_colours_follow_edits_undo_and_redo(file):
    editor = Editor(file)
    assert value(view := editor()) == 0.72 and not view["canUndo"]
    assert [each["block"] for each in view["figures"]["shares"]] == ["valve", "pump"]
    view = editor.set("valve", q="0.01")
    assert value(view) == 0.891 and view["file"]["unsaved"]
    assert [each["block"] for each in view["figures"]["shares"]] == ["pump", "valve"]
    assert value(view := editor("undo")) == 0.72 and not view["file"]["unsaved"]
    assert value(editor("redo")) == 0.891
    editor("undo")
    assert not editor.set("pump", r="0.5")["canRedo"]


def test_saving_keeps_every_unknown_attribute_and_digit(file):
    editor = Editor(file)
    editor.select("pump")
    editor("parallel")
    editor.set("B1", r="0.99999999999999999999")
    editor("save")
    saved = json.loads(file.read_text("utf-8"), parse_float=str)
    assert saved["graph"]["owner"] == PAIR["graph"]["owner"]
    assert saved["nodes"][:2] == PAIR["nodes"]
    pump, added, valve = saved["edges"]
    assert int(pump["serial"]) == 12345678901234567891 and valve["note"] == "é<b>"
    assert added["r"] == "0.99999999999999999999"
    assert [path.name for path in file.parent.iterdir()] == [file.name]


@pytest.mark.parametrize("name", bundled_diagrams())
def test_an_example_is_saved_as_the_same_diagram(name, tmp_path):
    editor = Editor(name)
    with pytest.raises(Question, match="Choose a name"):
        editor("save")
    view = editor("save", name=name)
    assert not (view["errors"] or view["problems"]) and view["figures"]
    assert rbdengine.load(tmp_path / f"{name}.json") == rbdengine.load(name)


def test_every_faulty_block_is_marked_and_still_drawn(file):
    editor = Editor(file)
    editor("series")
    editor.set("pump", r="1.5")
    view = editor.set("valve", k="3", n="2")
    errors = dict(view["errors"])
    assert "1.5" in errors["pump"] and "never work" in errors["valve"] and errors["B1"] == ""
    assert {each["block"] for each in view["picture"]["targets"]} == {None, *errors}
    assert view["figures"] is None and not view["problems"]


def test_a_new_resource_is_a_warning_and_a_field_in_each_form(file):
    editor = Editor(file)
    editor.set("valve", w="2")
    view = editor.set(None, constraints='[{"model": "weight"}]')
    assert not view["errors"] and column(view, "w") == ["", "2"]
    assert "The w of pump is not given yet, and counts as 0." in view["warnings"]
    view = editor("set", path=["defaults", "w"], text="")
    assert [name for name, _ in view["errors"]] == ["pump"]
    assert "w" in [each["key"] for each in fields(editor.select("pump")["form"]["groups"])]
    view = editor.set(None, constraints='[{"model": "wieght"}]')
    assert not view["errors"] and "Did you mean 'weight'" in view["problems"][0]


PLUGIN = '''
from dataclasses import dataclass
from rbdengine.plugin import RedundancyModel, parameter

@dataclass(frozen=True)
class Leaky(RedundancyModel):
    """A spare may be missed."""
    name = "leaky"
    leak: float = parameter(0.25, "the chance of a miss", minimum=0, maximum=1)
    mode: str = parameter("a", "which way", choices=("a", "b"))

    def unreliability(self, unit):
        return f"q**n + {self.leak} * q * r"
'''


def test_the_form_has_the_parameters_that_a_plugin_declares(file, tmp_path, monkeypatch):
    (tmp_path / "leaky.py").write_text(PLUGIN)
    monkeypatch.setenv("RBD_PLUGINS", str(tmp_path))
    editor = Editor(file)
    editor.select("pump")
    view = editor.set("pump", redundancy="leaky", n="2")
    found = {each["key"]: each for each in fields(view["form"]["groups"])}
    assert (found["leak"]["placeholder"], found["leak"]["help"]) == (
        "0.25",
        "The chance of a miss.",
    )
    assert [choice for choice, _ in found["mode"]["choices"]] == ["", "a", "b"]
    assert value(editor(**found["leak"]["command"], text="1")) == 0.72
    assert "from 0 to 1" in dict(editor(**found["leak"]["command"], text="2")["errors"])["pump"]


def test_another_kind_of_data_replaces_the_old(file):
    editor = Editor(file)
    editor.select("pump")
    view = editor("way", block="pump", text="mtbf")
    assert {"mtbf", "mttr"} <= {each["key"] for each in fields(view["form"]["groups"])}
    editor.set("pump", mtbf="95", mttr="5")
    editor("save")
    assert rbdengine.evaluate(file).reliability == pytest.approx(0.95 * 0.8)
    for way in ("options", "mtbf"):
        assert editor("way", block="pump", text=way)["figures"]["value"] == "76.00%"


@pytest.mark.parametrize(
    ("cells", "where", "expected"),
    [
        ("Name\tn\r\nvalve\t3\r\npump\t2\r\n", {}, ["2", "3"]),
        ("\ufeffblock;N\nvalve;3\n", {}, ["", "3"]),
        ("n\n2\n3\n", {"columns": ["block"]}, ["2", "3"]),
        ("2\n3", {"columns": ["n"]}, ["2", "3"]),
        ("4\t1\n", {"columns": ["n", "k"], "row": 1}, ["", "4"]),
        ('block\tnote\tn\n"pump"\t"two\nlines"\t2\n\n\n', {}, ["2", ""]),
    ],
)
def test_pasted_cells_go_by_heading_and_name_or_else_by_position(file, cells, where, expected):
    view = Editor(file)("paste", text=cells, **where)
    key = next(each["key"] for each in view["table"]["columns"] if each["key"].lower() == "n")
    assert column(view, key) == expected and view["figures"]


def test_a_paste_says_what_it_leaves_out_or_changes_nothing(file):
    editor = Editor(file)
    view = editor("paste", text="block\tr\npump\t0,5\nfan\t0.7\n")
    assert value(view) == 0.4 and "'fan'" in view["notice"]
    for cells, message in (("1\n2\n3", "only 2 blocks"), ("1\t2", "no column"), (" \n", "nothing")):
        with pytest.raises(InputError, match=message):
            editor("paste", text=cells, columns=["n"])
    assert value(editor()) == 0.4


def test_a_parts_list_on_an_empty_page_is_a_series_system():
    view = Editor(None)("paste", text="Part\tr\npump\t0.9\nB1\t0.8\nfan\t0.5\n")
    assert [row[0] for row in view["table"]["rows"]] == ["pump", "B1", "fan"]
    assert value(view) == 0.36


def test_a_heading_with_a_unit_is_the_same_attribute(file):
    editor = Editor(None)
    editor("paste", text="Part\tMTBF (years)\tMTTR [h]\npump\t1\t876\n\t\t\nfan\t2\t0\n")
    view = editor.select("pump")
    found = {each["label"]: each for each in fields(view["form"]["groups"])}
    assert (found["MTBF"]["key"], found["MTBF"]["value"]) == ("mtbf", "1 years")
    assert view["figures"]["value"] == "90.91%" and len(view["table"]["rows"]) == 2
    view = editor("paste", text="block\tmtbf\npump\t876 h\n")
    assert view["figures"]["value"] == "50.00%" and not view["warnings"]


def test_one_name_in_two_places_is_one_component(file):
    editor = Editor(file)
    with pytest.raises(InputError, match="already a block"):
        editor("rename", block="valve", text="pump")
    editor("series")
    view = editor("rename", block="B1", text="pump")
    assert value(view) == 0.72 and view["selection"]["block"] == "pump"


def test_published_claims_follow_a_new_name():
    view = Editor("bridge")("rename", block="1", text="pump")
    assert view["figures"] and not view["problems"]


def test_a_change_on_disk_is_never_overwritten(file):
    editor = Editor(file)
    editor.set("pump", r="0.5")
    file.write_text(theirs := json.dumps(PAIR).replace("0.9", "1"))
    for name in ("", file.name, f"./{file.name}"):
        with pytest.raises(Question, match="changed by another program"):
            editor("save", name=name)
    assert file.read_text() == theirs
    assert value(view := editor("reload")) == 0.8 and not view["file"]["unsaved"]
    assert value(editor("undo")) == 0.4
    editor("save")
    assert rbdengine.evaluate(file).reliability == pytest.approx(0.4)


def test_no_other_file_is_overwritten(file, tmp_path):
    fresh = Editor(tmp_path / "new.json")
    fresh("series")
    with pytest.raises(Question, match="already a file"):
        fresh("save", name=file.name)
    (tmp_path / "new.json").write_text("made meanwhile")
    with pytest.raises(Question, match="changed by another program"):
        fresh("save")
    assert json.loads(file.read_text()) == PAIR


def test_a_file_of_another_format_is_replaced_only_when_named(tmp_path):
    text = "// keep me\ndigraph { graph [source=s, target=t]; s -> t [r=0.9] }"
    (path := tmp_path / "plant.dot").write_text(text)
    editor = Editor(path)
    assert editor.set("s-t", r="0.5")["file"]["suggested"] == "plant.json"
    with pytest.raises(Question):
        editor("save")
    assert path.read_text() == text
    editor("save", name="plant.dot")
    assert rbdengine.evaluate(path).reliability == 0.5


def test_unsaved_work_comes_back_but_not_from_an_editor_that_still_runs(file):
    first = Editor(file)
    first.set("pump", r="0.5")
    assert value(Editor(file)()) == 0.72
    first.session.close()
    assert value(Editor("bridge")()) != 0.4
    second = Editor(None)
    assert value(view := second()) == 0.4 and view["file"]["name"] == file.name
    assert value(second("undo")) == 0.72
    assert [path.name for path in file.parent.iterdir()] == [file.name]


def test_recovered_work_still_notices_a_change_on_disk(file):
    first = Editor(file)
    first.set("pump", r="0.5")
    first.session.close()
    file.write_text(json.dumps(PAIR).replace("0.9", "1"))
    with pytest.raises(Question, match="changed by another program"):
        Editor(file)("save")


def test_damaged_unsaved_work_is_left_alone(file, tmp_path):
    (stray := tmp_path / ".rbd-unsaved-0.json").write_text('{"format": 2}')
    with pytest.warns(rbdengine.RbdWarning, match="newer release"):
        assert value(Editor(file)()) == 0.72
    assert stray.exists()


def test_opening_another_diagram_asks_about_unsaved_work(file):
    editor = Editor(file)
    editor.set("pump", r="0.5")
    with pytest.raises(Question, match="not saved"):
        editor("example", name="series")
    assert editor("example", name="series", discard=True)["file"]["name"] == "series"
    assert [path.name for path in file.parent.iterdir()] == [file.name]


def test_a_network_without_terminals_or_data_can_be_completed(tmp_path):
    (path := tmp_path / "net.csv").write_text("source,target\ns,a\ns,b\na,b\na,t\nb,t\n")
    editor = Editor(path)
    assert (view := editor())["picture"]["targets"] and "No link" in view["warnings"][0]
    editor("name-edges")
    assert "Choose the source" in editor.set(None, defaults='{"r": 0.9}')["problems"][0]
    assert value(editor.set(None, source="s", target="t")) == pytest.approx(0.97848, abs=1e-4)


@pytest.fixture
def choices(write_json):
    graph = {**PAIR["graph"], **COST, "defaults": {"n_max": 4, "cost": 2}}
    return write_json({**PAIR, "graph": graph}, "choices.json")


def test_a_design_is_called_optimal_only_until_the_next_edit(choices):
    editor = Editor(choices)
    assert editor()["figures"]["badge"] == "simplest design"
    editor("optimize")
    view = editor.finish_search()
    assert view["figures"]["badge"] == "proved optimal"
    assert value(view) == pytest.approx(0.99 * 0.992, abs=1e-4)
    assert view["design"]["rows"] == [["pump", "2 units"], ["valve", "3 units"]]
    assert editor.set("pump", r="0.8")["figures"]["badge"] == "earlier design"
    assert editor.set("pump", cost="3")["figures"]["badge"] == "not feasible"
    editor.set("pump", cost="30")
    editor("optimize")
    view = editor.finish_search()
    assert view["design"] is None and "No design meets" in view["problems"][0]


def test_a_point_of_the_front_becomes_the_design(choices):
    editor = Editor(choices)
    editor("front", resource="cost")
    assert [each["used"] for each in editor.finish_search()["front"]["points"]] == [4, 6, 8, 10]
    view = editor("show", point=1)
    assert value(view) == 0.864 and view["front"]["shown"] == 1
    assert editor.set("pump", r="0.8")["front"] is None


def test_a_sub_diagram_is_made_entered_edited_and_saved_in_its_parent(file):
    editor = Editor(file)
    editor.select("pump")
    view = editor("nest", block="pump")
    assert value(view) == 0.72 and view["form"]["kind"] == "Sub-diagram"
    assert value(view := editor("enter")) == 0.9 and view["trail"] == ["pair.json", "pump"]
    editor.select("B1")
    assert value(editor("parallel", copy=True)) == 0.99
    view = editor("leave")
    assert value(view) == 0.792 and not view["trail"]
    assert {each["block"] for each in view["figures"]["shares"]} == {"pump", "valve"}
    editor("save")
    assert rbdengine.evaluate(file).reliability == pytest.approx(0.792)
    editor.select("pump")
    editor("enter")
    editor("undo")
    assert not editor("undo")["trail"]


def test_a_design_outlasts_a_look_into_a_sub_diagram():
    editor = Editor("three-zones")
    editor("optimize")
    editor.finish_search()
    for change, badge in (({}, "proved optimal"), ({"mttr": "3 h"}, "earlier design")):
        editor.select("A")
        editor("enter")
        if change:
            editor.set("site", **change)
        assert editor("leave")["figures"]["badge"] == badge


def test_a_sub_diagram_in_a_file_is_saved_before_it_is_left(file, write_json):
    editor = Editor(write_json(PAIR, "outer.json"))
    editor.select("pump")
    editor("way", block="pump", text="diagram")
    assert value(editor.set("pump", diagram=file.name)) == 0.576
    editor("enter")
    editor.set("valve", q="0")
    with pytest.raises(Question, match=r"pair\.json has changes"):
        editor("leave")
    editor("save")
    assert value(view := editor("leave")) == 0.72 and view["file"]["unsaved"]


def test_a_search_can_be_stopped_and_keeps_its_best_design(choices, monkeypatch):
    optimize = rbdengine.optimize
    endless = {"algo": "pso", "time_limit": 600, "restarts": 1}
    monkeypatch.setattr(
        "rbdengine.optimize", lambda *a, **k: optimize(*a, **k, **endless), raising=False
    )
    editor = Editor(choices)
    editor("optimize")
    while "best" not in editor()["job"]["detail"]:
        time.sleep(0.05)
    editor("stop")
    view = editor.finish_search()
    assert view["figures"]["badge"] == "not proved best" and "stopped" in view["design"]["note"]


TEXTS = [
    "",
    "0",
    "2",
    "-1",
    "0.9",
    "1e999",
    "x",
    "true",
    "[]",
    "[1]",
    "[{}]",
    "{}",
    '{"a": [1]}',
    "in",
]


@pytest.mark.filterwarnings("ignore::rbdengine.RbdWarning")
@settings(max_examples=12)
@given(st.sampled_from([None, "three-zones", "safety-function"]), st.randoms(use_true_random=False))
def test_no_use_of_the_forms_leaves_the_page_without_a_view(start, random):
    editor = Editor(start)
    view = editor()
    for _ in range(10):
        target = random.choice([None, *view["picture"]["targets"]])
        view = editor("select", selection=target and {key: target[key] for key in ("block", "at")})
        groups = view["form"]["groups"]
        commands = [{"action": each} for each in ("series", "parallel", "voter", "delete", "undo")]
        commands += [button["command"] for group in groups for button in group["buttons"]]
        for field in fields(groups):
            text = random.choice([each for each, _ in field["choices"] or ()] or TEXTS)
            commands.append({**field["command"], "text": text})
        for group in (each for each in groups if each["add"]):
            key = random.choice((*key_table().element_keys, *key_table().graph_keys))
            commands += [{**group["add"], "key": key, "text": random.choice(TEXTS)}] * 4
        with suppress(InputError):
            editor(**random.choice(commands))
        json.dumps(view := editor(), allow_nan=False)
    editor("new", discard=True)
