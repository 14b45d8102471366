"""Every key is read, is a note, or gets one warning; and no hint leads to a wrong number."""

import json
import math

import pytest

import rbdengine
from tests.diagram.helpers import NO_NOISE, block, diagram, edge, heard, refused

pytestmark = NO_NOISE
RATE = {"failure_rate": 0.05, "n": 2}
STANDBY = {**RATE, "redundancy": "cold-standby"}


def warnings_of(*edges, **graph):
    with heard() as messages:
        diagram(*edges, **graph)
    return messages


def file_of(write_json, *edges, **graph):
    graph = {"source": "in", "target": "out", **graph}
    return write_json({"directed": True, "graph": graph, "edges": edges})


@pytest.mark.parametrize("value", [3, "high", True, [1, 2], {"a": 1}])
@pytest.mark.parametrize("where", ["block", "option", "defaults", "spare"])
def test_one_warning_a_key(value, where):
    odd = {"wear": value}
    own = {
        "block": {"r": 0.9, **odd},
        "option": {"options": [{"name": name, "r": 0.9, **odd} for name in "AB"]},
        "defaults": {"r": 0.9},
        "spare": {**STANDBY, "spare": {"failure_rate": 1, **odd}},
    }[where]
    edges = edge(block="a", **own), edge(block="b", **own)
    graph = {"defaults": odd if where == "defaults" else None}
    (message,) = warnings_of(*edges, **graph)
    assert message.startswith("plant.json: ") and "no model reads 'wear'" in message
    assert warnings_of(*edges, notes=["Wear"], **graph) == []


@pytest.mark.parametrize(
    "command", ["evaluate", "analyze", "optimize", "formula", "check", "draw", "front", "report"]
)
def test_every_command_warns_once(rbd, write_json, tmp_path, command):
    edges = (edge(block=name, r=0.9, cost=1, dc=0.5) for name in "ab")
    file = file_of(write_json, *edges, constraints=[{"name": "cost", "model": "linear"}])
    flags = {"front": ("--resource", "cost"), "report": ("-o", tmp_path / "a.html")}
    assert rbd(command, file, *flags.get(command, ())).stderr.count("'dc'") == 1


@pytest.mark.parametrize(
    ("own", "words"),
    [
        ({**RATE, "beta": 0.05}, "Did you mean 'ccf_beta'?"),
        ({**RATE, "proof_test_interval": 8760}, "Did you mean 'test_interval'?"),
        ({**RATE, "Proof test interval (y)": 1}, "Did you mean 'test_interval (y)'?"),
        ({**RATE, "dc": 0.6}, "λDU + λDD"),
        ({**RATE, "ptc": 0.9}, "Did you mean 'test_coverage'"),
        ({**RATE, "mu": 0.03}, "its reciprocal as mttr"),
        ({**RATE, "repair_rate": 0.03}, "its reciprocal as mttr"),
        ({**RATE, "mttr_min": 30}, "with any unit in brackets"),
        ({**RATE, "standby": True}, '"redundancy": "cold-standby"'),
        ({**RATE, "type": "cold standby"}, "no model reads 'type'"),
        ({**RATE, "mttf": 20}, "is set by failure_rate"),
        ({**RATE, "mixing": True}, "needs options"),
        ({**RATE, "unit": "years"}, "'mtbf unit'"),
        ({**STANDBY, "switching_probability": 0.5}, "Did you mean 'switch'?"),
        ({**STANDBY, "fail_to_start": 0.01}, "1 minus it"),
        ({**STANDBY, "dormancy": 0.5}, '"redundancy": "warm-standby"'),
        ({"weibull_scale": 9, "weibull_shape": 2, "location": 4}, "'weibull_location'"),
    ],
)
def test_a_hint_says_what_would_give_the_right_number(own, words):
    (message,) = warnings_of(edge(block="pump", **own))
    assert words in message and ("Did you mean" in message) <= any(x in words for x in "?λ_")


def test_a_setting_counts_only_on_the_blocks_whose_model_reads_it():
    waiting, running = edge(block="a", switch=0.9, **STANDBY), edge(block="b", switch=0.9, **RATE)
    (message,) = warnings_of(waiting, running)
    assert "block 'b': no model reads 'switch'" in message
    assert not warnings_of(edge(**STANDBY), edge(**RATE), defaults={"switch": 0.9})


def test_a_default_that_no_block_can_take_is_pointed_out():
    (message,) = warnings_of(edge(r=0.9), defaults={"test_interval": 8760})
    assert "defaults: no model reads 'test_interval'" in message
    (message,) = warnings_of(edge(**RATE), ccf_beta=0.1)
    assert "put it in defaults" in message


def test_looks_and_notes_are_quiet_and_many_other_keys_share_one_warning():
    quiet = {"x": 1, "fillcolor": "red", "LinkLabel": "10G", "Part No": "P-1", "Vendor": "Acme"}
    quiet |= {
        "shape": "box",
        "Latitude": 53.2,
        "weight": 1,
        "Data source": "OREDA",
        "graphics": {"w": 9},
    }
    assert not warnings_of(edge(r=0.9, **quiet))
    keys = [f"port{number}" for number in range(12)]
    (message,) = warnings_of(edge(r=0.9, **dict.fromkeys(keys, 1)))
    assert all(repr(key) in message for key in keys)


def test_real_networks_are_quiet(shared):
    for path in sorted((shared / "topologies").glob("*.g*ml")):
        with heard() as messages:
            rbdengine.load(path, terminals="all", edge_r=0.9, node_r=0.9)
        assert not [each for each in messages if "no model reads" in each]


@pytest.mark.parametrize(
    "old",
    [
        {"line": 3},
        {"share": 1},
        {"quantiy": 2},
        {"life": 20},
        {"spare": True},
        {"diagram": "P&ID 7"},
    ],
)
def test_an_older_file_with_a_word_like_a_new_key_still_opens(old):
    with heard() as messages:
        assert block({"r": 0.9, **old}).components[0].r == 0.9
    assert len(messages) == 1


def test_a_new_key_that_is_declared_a_note_has_no_meaning():
    own = {"r": 0.9, "Qty": 4, "coverage": "east", "diagram": "plan.dwg", "availability": 3}
    assert block(own, notes="qty, coverage, diagram, availability").components[0].quantity == 1


def test_a_new_key_that_a_formula_reads_stays_a_coefficient():
    own = {"r": 0.9, "quantity": 3, "redundancy": "expression", "failure": "q / quantity"}
    assert rbdengine.evaluate(diagram(edge(**own))).unreliability == pytest.approx(0.1 / 3)
    (message,) = warnings_of(edge(**own), format=2)
    assert "only a coefficient" in message


PLUGINS = """
from dataclasses import dataclass
from rbdengine.plugin import ConstraintModel, RedundancyModel

@dataclass(frozen=True)
class Covered(RedundancyModel):
    name = "covered"
    coverage: float = 1.0
    def unreliability(self, unit):
        return 1 - self.coverage * (1 - unit.q**unit.n) * unit["availability"]

class Bulk(ConstraintModel):
    name = "bulk"
    def usage(self, unit):
        return unit["quantity"] * unit.n
"""


def test_a_new_key_that_a_plugin_reads_stays_a_coefficient(rbd, write_json, tmp_path):
    (tmp_path / "models.py").write_text(PLUGINS)
    own = {"r": 0.9, "n": 2, "redundancy": "covered", "coverage": 0.5, "quantity": 7}
    file = file_of(write_json, edge(availability=0.8, **own), constraints=[{"model": "bulk"}])
    result = rbd("evaluate", file, "--json", "--plugins", tmp_path)
    answer = json.loads(result.stdout)
    assert answer["reliability"] == pytest.approx(0.5 * 0.99 * 0.8) and not result.stderr
    assert answer["constraints"]["bulk"]["used"] == 14
    rbd("convert", file, tmp_path / "copy.json", "--plugins", tmp_path)
    assert "format" not in json.loads((tmp_path / "copy.json").read_text())["graph"]


def test_qty_and_mttf_mean_what_a_parts_list_means():
    loaded = diagram(edge(MTTF=1000, Qty=3), mission_time=100)
    assert rbdengine.evaluate(loaded).reliability == pytest.approx(math.exp(-0.3))
    with refused("call it mttf"):
        block({"MTBF (h)": 1000})


@pytest.mark.parametrize(
    ("own", "graph", "version"),
    [
        ({"r": 0.9, "n_min": 1, "n_max": 2, "wear": "5 y"}, {"notes": ["wear"]}, 1),
        ({"mtbf": 9, "mttr": 1}, {}, 1),
        ({**STANDBY, "switch": 0.9}, {"mission_time": 5}, 1),
        ({"r": 0.9, "quantity": 2}, {"constraints": [{"name": "quantity", "model": "linear"}]}, 1),
        *(({"r": 0.9, key: 1}, {}, 2) for key in ("quantity", "Qty", "ccf_beta", "crews")),
        *(({key: 9, "mttr": 1}, {}, 2) for key in ("failure_rate", "MTBF (y)", "FIT", "mttf")),
        ({"mtbf": 9, "mtbf unit": "y", "mttr": 1}, {}, 2),
        ({"failure_rate": 1}, {"defaults": {"mttr": 1}}, 2),
        ({"r": 0.9, "n_min": 0}, {}, 2),
        ({"r": 0.9, "redundancy": ["active"]}, {}, 2),
        ({**STANDBY, "switching": "once"}, {}, 2),
        ({"options": [{"name": "A", "r": 0.9, "redundancy": "active"}]}, {}, 2),
        ({"options": [{"name": "A", "mtbf": "9 y", "mttr": 1}]}, {}, 2),
        (RATE, {"mission_time": "5 y"}, 2),
        (RATE, {"time_unit": "y"}, 2),
        (RATE, {"common_causes": [{"blocks": ["a"], "beta": 0.1}]}, 2),
        (RATE, {"constraints": [{"model": "volume", "min": 1}]}, 2),
    ],
)
@pytest.mark.parametrize("stated", [1, 2])
def test_format_2_is_stamped_only_where_it_is_used(rbd, write_json, own, graph, version, stated):
    file = file_of(write_json, edge(block="a", **own), format=stated, **graph)
    rbd("convert", file, copy := file.with_suffix(".csv"))
    assert rbdengine.read_graph(copy).graph["format"] == version
