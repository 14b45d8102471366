"""The event simulation, against published histories and every exact model."""

import json

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rbdengine
from rbd_plugins.operation._simulation import simulate
from tests.engine.systems import chain

WEIBULL = {"law": "weibull", "scale": 100, "shape": 2.5}
FLAT = {"mtbf": 100, "mttr": 20}
STANDBY = FLAT | {"n": 3, "redundancy": "cold-standby"}
BLOCKS = [
    FLAT,
    FLAT | {"n": 3, "k": 2},
    FLAT | {"n": 3, "crews": 1},
    FLAT | {"n": 2, "ccf_beta": 0.2},
    FLAT | {"n": 3, "ccf_beta": 0.2, "crews": 1},
    FLAT | {"n": 2, "battery": 5},
    FLAT | {"stock": 1, "lead_time": 50},
    FLAT | {"n": 2, "redundancy": "load-sharing", "load_exponent": 1.5},
    STANDBY | {"start": 0.7},
    STANDBY | {"switch": 0.9},
    STANDBY | {"start": 0.8, "ccf_beta": 0.2},
    STANDBY | {"redundancy": "warm-standby", "dormancy": 0.3, "k": 2},
    STANDBY | {"start": 0.8, "spare": {"mtbf": 30, "mttr": 10}},
    {"life": WEIBULL, "repair_time": {"law": "lognormal", "mu": 2, "sigma": 0.6}, "n": 2},
    {"life": WEIBULL, "mttr": 20, "replace_at": 50, "replace_time": 2},
]


def assert_agrees(diagram):
    exact = rbdengine.evaluate(diagram)
    played = simulate(diagram, horizon=2e5, histories=60, seed=2, jobs=1)
    low, high = played["unreliability_interval"]
    assert exact.method == "exact"
    assert played["unreliability"] == pytest.approx(exact.unreliability, abs=1.2 * (high - low))
    return exact, played


@pytest.mark.parametrize("block", BLOCKS)
def test_each_exact_block(block):
    assert_agrees(chain(block))


@settings(max_examples=15)
@given(st.lists(st.sampled_from(BLOCKS), min_size=5, max_size=5))
def test_bridges_of_them(blocks):
    graph = nx.MultiGraph(source=0, target=3)
    for ends, block in zip([(0, 1), (0, 2), (1, 2), (1, 3), (2, 3)], blocks, strict=True):
        graph.add_edge(*ends, block=str(ends), **block)
    assert_agrees(rbdengine.load(graph))


@pytest.mark.parametrize(
    "graph",
    [
        {"crews": 1},
        {"crews": 2},
        {"ageing_while_down": False},
        {"crews": 1, "ageing_while_down": False},
    ],
)
def test_blocks_that_hold_each_other_up(graph):
    assert_agrees(chain(FLAT | {"n": 2}, STANDBY | {"n": 2, "start": 0.8}, FLAT, **graph))


def test_the_output_of_a_plant():
    exact, played = assert_agrees(chain(FLAT | {"n": 3, "capacity": 4}, FLAT, demand=[5, 9]))
    assert played["production_availability"] == pytest.approx(
        exact.production_availability, abs=3e-3
    )


def test_the_chance_of_no_outage():
    plant = chain(FLAT | {"n": 2}, STANDBY | {"start": 0.9}, mission_time=150)
    low, high = simulate(plant, horizon=150, histories=40_000, seed=1)["chance_no_outage_interval"]
    assert low - 0.003 < rbdengine.analyze(plant).chance_no_outage < high + 0.003


def test_the_seed_alone_decides():
    plant = chain(*BLOCKS[-3:], crews=1)
    one, two = (simulate(plant, horizon=1e4, histories=3000, seed=5, jobs=x) for x in (1, 2))
    assert one | {"seconds": 0} == two | {"seconds": 0}


@pytest.mark.parametrize("name", ["series", "parallel", "one_crew"])
def test_published_histories_event_by_event(shared, name):
    file = shared / "published" / "deterministic-histories.json"
    case = json.loads(file.read_text("utf-8"))["cases"][name]
    graph = nx.MultiDiGraph(source=0, target=2 if name == "series" else 3, ageing_while_down=False)
    graph.graph |= {"crews": [{"count": 1, "delay": 20}]} if name == "one_crew" else {}
    for block, life in case["life"].items():
        repair = case["repair"][block] if name == "one_crew" else case["repair"]
        times = {"life": life, "repair_time": repair}
        start = {"A": 0, "D": 2}.get(block, 1)
        laws = {key: {"law": "fixed", "value": value} for key, value in times.items()}
        graph.add_edge(start, start + 1, block=block, **laws)
    found, expected = simulate(graph, horizon=300, histories=1, log=True), case["recomputed"]
    events = [[x["time"], x["block"], x["event"]] for x in found["log"] if x["time"] < 300]
    assert [each for each in events if each[2] in ("fails", "restored")] == expected["events"]
    assert 300 * found["reliability"] == pytest.approx(expected["uptime"])


def test_the_command_writes_its_page_and_log(rbd_json, write_json, tmp_path):
    edge = {"source": "a", "target": "b", "block": "<b>", "life": {"law": "fixed", "value": 90}}
    edge |= {"repair_time": {"law": "fixed", "value": 10}}
    plant = write_json({"directed": True, "graph": {"source": "a", "target": "b"}, "edges": [edge]})
    window = "--window", 50, "--target-availability", "90%"
    files = "-o", tmp_path / "page.html", "--log", tmp_path / "log.csv"
    found = rbd_json("simulate", plant, "--horizon", 1000, "--histories", 3, *window, *files)
    assert (found["reliability"], found["chance_of_meeting"]) == pytest.approx((0.9, 0.5))
    assert "&lt;b&gt;" in (tmp_path / "page.html").read_text("utf-8")
    assert "fails" in (tmp_path / "log.csv").read_text("utf-8-sig")


@pytest.mark.parametrize(
    ("more", "horizon", "words"),
    [({}, "1e15", "events"), ({}, "-3", "horizon"), ({"crew": "fitters"}, "10", "fitters")],
)
def test_faults_are_named(rbd, write_json, more, horizon, words):
    edge = {"source": "a", "target": "b", "block": "x", **FLAT, **more}
    graph = {"source": "a", "target": "b", "crews": 1}
    plant = write_json({"directed": True, "graph": graph, "edges": [edge]})
    assert words in rbd("simulate", plant, "--horizon", horizon, status=2).stderr


def test_a_cluster_gives_the_same_figures():
    distributed = pytest.importorskip("distributed")
    plant, options = chain(*BLOCKS[:2]), {"horizon": 1e4, "histories": 600, "seed": 5}
    with distributed.LocalCluster(
        n_workers=1, processes=False, dashboard_address=None, host="127.0.0.1", protocol="tcp"
    ) as cluster:
        remote = simulate(plant, scheduler=cluster.scheduler_address, **options)
    assert remote | {"seconds": 0} == simulate(plant, **options) | {"seconds": 0}


def test_an_interruption_gives_the_figures_so_far():
    def interrupt(share, _):
        if share:
            raise KeyboardInterrupt

    found = simulate(chain(FLAT), horizon=1e5, histories=10**6, seed=1, progress=interrupt)
    assert found.interrupted
    assert 0 < found.histories < 10**6
    assert found.unreliability == pytest.approx(1 / 6, rel=0.05)
