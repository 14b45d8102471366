"""`rbd check`, against enumeration and sums worked by hand."""

import math
import random
from itertools import product

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rbdengine.analysis import reach
from rbdengine.analysis.check import check
from rbdengine.diagram.bundled import bundled_diagrams
from rbdengine.diagram.loading import load
from tests.drawing.networks import random_diagram, works


@pytest.fixture
def new(rbd, tmp_path):
    def write(*arguments):
        rbd("new", *arguments, "-o", tmp_path / "plant.json")
        return tmp_path / "plant.json"

    return write


@settings(max_examples=150)
@given(st.integers(0, 10**9))
def test_weak_and_idle_blocks_equal_enumeration(seed):
    diagram = random_diagram(random.Random(seed), k_out_of_n=False)
    network, everything = diagram.network, set(range(len(diagram.blocks)))
    states = [
        {index for index in everything if bits[index]}
        for bits in product((0, 1), repeat=len(everything))
    ]
    idle = [
        index
        for index in sorted(everything)
        if all(works(network, up | {index}) == works(network, up - {index}) for up in states)
    ]
    report = check(diagram)
    assert report.irrelevant == [f"b{index}" for index in idle]
    assert bool(report.problems) != works(network, everything)
    if not report.problems:
        weak = [index for index in sorted(everything) if not works(network, everything - {index})]
        assert report.single_points == [f"b{index}" for index in weak]
        assert set(reach.dangling_blocks(network)) <= set(idle)


def test_single_points_are_found_across_batches(monkeypatch):
    monkeypatch.setattr(reach, "_BATCH", 3)
    graph = nx.MultiGraph([(at, at + 1) for at in (0, 1, 1, 2, 3, 4, 4, 5)])
    network = load(graph, source=0, target=6, edge_r=0.9).network
    assert reach.single_points_of_failure(network) == [0, 3, 4, 7]


@pytest.mark.parametrize("name", bundled_diagrams())
def test_bundled_systems_pass(rbd_json, name):
    answer = rbd_json("check", name)
    assert answer["ok"] and answer["feasible"] and not answer["irrelevant_blocks"]


def test_the_bridge_is_explained(rbd, rbd_json):
    answer = rbd_json("check", "bridge")
    assert answer["designs"] == 10**5 and answer["decisions"]["5"] == ["n", "r"]
    assert answer["constraints"]["weight"]["least"] == pytest.approx(38 * math.exp(0.25))
    assert "100,000 designs, each with 5 continuous r" in rbd("check", "bridge").stdout


def test_each_limit_that_cannot_be_met_is_named_with_the_least_needed(rbd):
    text = rbd("check", "bridge", "--limit", "weight=40", "--limit", "volume=11", status=1).stdout
    assert "weight cannot be met: every design needs at least 48.79" in text
    assert "volume cannot be met: every design needs at least 12," in text


def test_a_limit_that_is_met_exactly_passes(new, rbd_json):
    costs = "--set", "a: cost=0.1", "--set", "b: cost=0.2", "--limit", "cost=0.3"
    assert rbd_json("check", new("series(a, b)", "--default", "r=0.9", *costs))["feasible"]


def test_limits_that_cannot_be_met_together(new, rbd_json):
    file = new(
        *("a", "--default", "r=0.9", "--limit", "cost=2", "--limit", "mass=2"),
        *("--option", "a: name=cheap, cost=1, mass=5", "--option", "a: name=light, cost=5, mass=1"),
    )
    answer = rbd_json("check", file, status=1)
    assert answer["feasible"] is False and "5 would do" in " ".join(answer["problems"])
    assert rbd_json("check", file, "--limit", "cost=5")["feasible"]


def test_a_reliability_that_is_out_of_reach(new, rbd_json):
    goal = "--minimize", "cost", "--min-reliability", "0.9999"
    answer = rbd_json("check", new("a", "--default", "r=0.9, n_max=3, cost=1", *goal), status=1)
    assert "0.999" in answer["problems"][0]


@pytest.mark.parametrize(
    ("attributes", "designs"),
    [("n_max=3", 2 * 3), ("n_max=3, mixing=true", 2 + 3 + 4), ("n=2, mixing=true", 3)],
)
def test_designs_with_options_are_counted(new, rbd_json, attributes, designs):
    options = "--option", "a: name=A, r=0.9", "--option", "a: name=B, r=0.8"
    assert rbd_json("check", new("a", "--set", f"a: {attributes}", *options))["designs"] == designs


def test_budgets_bound_an_open_number_of_units(new, rbd_json):
    file = new("series(a, b)", "--default", "r=0.9, n_min=1, cost=2", "--limit", "cost=10")
    assert rbd_json("check", file)["designs"] == 4 * 4
    unbounded = rbd_json("check", file, "--limit", "cost=inf")
    assert unbounded["log10_designs"] == "inf" and "n_max" in unbounded["notes"][0]


def test_a_lifetime_without_a_mission_time_is_a_note(new, rbd_json):
    answer = rbd_json("check", new("a", "--default", "failure_rate=1e-3"))
    assert answer["single_points_of_failure"] == ["a"] and "--time" in answer["notes"][0]


def test_a_block_with_spare_units_is_no_single_point(new, rbd):
    file = new("series(a, b)", "--default", "r=0.9, n=2", "--set", "b: k=2")
    text = rbd("check", file).stdout
    assert "single points of failure   b\n" in text and "redundant, but in series   a\n" in text


def test_attributes_that_no_model_uses(new, rbd_json):
    flags = "--default", "r=0.9, cost=1", "--set", "b: mass=3, switch=0.9", "--limit", "cost=5"
    answer = rbd_json("check", new("series(a, b)", *flags))
    assert answer["unused_attributes"] == {"mass": ["b"], "switch": ["b"]}


def test_a_missing_coefficient_is_bad_input(new, rbd):
    file = new("a", "--default", "r=0.9", "--limit", "cost=5")
    assert "'cost'" in rbd("check", file, status=2).stderr


def test_a_network_too_large_for_the_exact_structure():
    graph = nx.complete_graph(60)
    graph.add_edges_from([("s", 0), (59, "t"), (7, "stub")])
    report = check(load(graph, source="s", target="t", edge_r=0.9))
    assert not report.is_exact and "--simulate" in report.notes[0]
    assert (report.single_points, report.irrelevant) == (["0-s", "59-t"], ["7-stub"])


def test_long_lists_are_cut_short_unless_all_is_given(rbd):
    assert "... and 20 more" in rbd("check", "large-scale").stdout
    assert " more" not in rbd("check", "large-scale", "--all").stdout


def test_names_cannot_steer_the_terminal(new, rbd):
    text = rbd("check", new("'a\x1b[2Jb'", "--default", "r=0.9", "--name", "c\x07")).stdout
    assert r"a\x1b[2Jb" in text and r"c\x07" in text and "\x07" not in text


@pytest.mark.parametrize(
    ("attributes", "decisions", "designs"),
    [
        ("n_min=0, n_max=1", ["n"], 2),
        ("n=3, redundancy=[active, cold-standby]", ["redundancy"], 2),
        ("n_max=3, redundancy=[active, cold-standby]", ["n", "redundancy"], 1 + 2 + 2),
        ("n_max=4, k=2, redundancy=mixed", ["n", "running"], 1 + 2 + 3),
        ("n=4, redundancy=mixed, running=2", None, 1),
    ],
)
def test_every_kind_of_decision_is_counted(new, rbd_json, attributes, decisions, designs):
    answer = rbd_json("check", new("a", "--default", f"r=0.9, {attributes}"))
    assert (answer["decisions"].get("a"), answer["designs"]) == (decisions, designs)
    assert answer["feasible"] and not answer["notes"]


def test_subdiagrams_and_groups_are_explained(new, rbd, rbd_json, tmp_path):
    rbd("new", "series(x, y)", "--default", "r=0.9, n_max=2, cost=1", "-o", tmp_path / "unit.json")
    file = new(
        *("series(parallel(a, b), rack)", "--default", "diagram=unit.json", "--limit", "cost=99"),
        *("--set", "rack: n_min=2, n_max=3", "--set", "a: cost=5"),
        *("--common-cause", "a/x, b/x: name=fire, beta=5%"),
    )
    answer = rbd_json("check", file)
    assert answer["designs"] == 4 * 4 * (2 * 4) and answer["decisions"]["rack/y"] == ["n"]
    assert answer["common_causes"] == {"fire": ["a/x", "b/x"]}
    assert answer["constraints"]["cost"]["least"] == 5 + 2 + 2 + 2 * 2
    assert (answer["redundant_in_series"], answer["irrelevant_blocks"]) == (["rack"], [])
    text = rbd("check", file).stdout
    assert "failure   fire (common cause)\n" in text and text.endswith("No problems found.\n")


def test_a_safety_function_is_explained(new, rbd, rbd_json):
    file = new(
        *("series(PT, PLC)", "--default", "failure_rate=300 FIT, test_interval=1y"),
        *("--set", "PT: n=3, k=2, ccf_beta=5%"),
    )
    assert rbd_json("check", file)["measure"] == "pfd"
    text = rbd("check", file).stdout
    assert "tested every 1 y" in text and "failure   the common cause of PT, PLC\n" in text


@pytest.mark.parametrize(("least", "status"), [(3, 0), (4, 1)])
def test_a_lower_limit(new, rbd_json, least, status):
    file = new("a", "--default", "r=0.9, n_max=3, flow=1", "--constraint", f"flow: min={least}")
    answer = rbd_json("check", file, status=status)
    assert answer["feasible"] == (not status) and answer["constraints"]["flow"]["min"] == least


@pytest.mark.parametrize(
    ("attributes", "words"),
    [
        ("mtbf=9, mttr=1, redundancy=mixed", "With mttr, use"),
        ("life={law=gamma, shape=2, rate=1}, redundancy=warm-standby, dormancy=0.5", "constant"),
    ],
)
def test_a_combination_without_a_meaning_is_refused(rbd, tmp_path, attributes, words):
    file = tmp_path / "plant.json"
    assert words in rbd("new", "a", "--default", f"n=2, {attributes}", "-o", file).stderr
    assert words in rbd("check", file, status=2).stderr


@pytest.mark.parametrize(
    "flags",
    [
        ("a", "--default", "r=0.9, mass=1"),
        ("a", "--default", "mttf=9, test_interval=1", "--time", "5"),
        ("a", "--default", "failure_rate=1"),
        ("parallel(a, series(a, b))", "--default", "r=0.9"),
    ],
)
def test_nothing_is_called_sound_after_something_was_pointed_out(new, rbd, flags):
    text = rbd("check", new(*flags)).stdout
    assert "No problems" not in text and "It can be used, but look at the" in text


def test_a_nul_in_a_key_or_a_group_is_shown_as_text(write_json, rbd):
    edges = [{"source": "s", "target": "t", "block": name, "r": 0.9, "k\0\x1b": 1} for name in "ab"]
    graph = {
        "source": "s",
        "target": "t",
        "common_causes": [{"name": "g\0", "blocks": "a,b", "beta": 0.1}],
    }
    output = rbd("check", write_json({"directed": True, "graph": graph, "edges": edges})).output
    assert r"g\x00" in output and "\0" not in output and "\x1b" not in output
