"""The plant as it stands: what-ifs, systems side by side, and upgrades with their changes."""

import itertools
import math

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rbdengine
from rbdengine import block, parallel, series, vote
from rbdengine.search.upgrades import knee_of

TYPES = [{"name": "basic", "r": 0.9, "cost": 4}, {"name": "rugged", "r": 0.97, "cost": 9}]


def station(limit=40, model="added"):
    pumps = block("pumps", r=0.95, k=2, n=3, n_max=6, cost=10)
    plc = block("main PLC", options=TYPES, n=1, n_max=2, present={"type": "basic"})
    budget = {"name": "cost", "model": model, "max": limit}
    return rbdengine.load(series(pumps, plc, block("pipe", r=0.999, cost=7), constraints=[budget]))


def reliability(pumps, r, n):
    enough = 1 - 0.05**pumps - pumps * 0.95 * 0.05 ** (pumps - 1)
    return enough * (1 - (1 - r) ** n) * 0.999


@pytest.fixture
def file(tmp_path):
    station().save(tmp_path / "station.json")
    return tmp_path / "station.json"


def test_the_present_plant_is_evaluated_and_costs_nothing_more():
    found = rbdengine.evaluate(station())
    assert found.reliability == pytest.approx(reliability(3, 0.9, 1))
    assert found.constraints["cost"].used == 0


def test_the_present_strategy_is_kept():
    keys = {"failure_rate": 1, "redundancy": ["active", "cold-standby"], "n": 2, "n_max": 3}
    plant = series(block("a", **keys, present={"redundancy": "cold-standby"}), mission_time=1)
    assert rbdengine.evaluate(plant).reliability == pytest.approx(2 / math.e)


@pytest.mark.parametrize("limit", [0, 4, 9, 14, 18, 29, 60])
def test_an_upgrade_is_the_best_by_enumeration_and_its_changes_add_up(limit):
    def cost(pumps, kind, n):
        return 10 * max(pumps - 3, 0) + kind["cost"] * (n - (kind["name"] == "basic"))

    designs = [x for x in itertools.product(range(2, 7), TYPES, (1, 2)) if cost(*x) <= limit]
    result = rbdengine.optimize(station(limit))
    assert result.status == "optimal"
    best = max(reliability(pumps, kind["r"], n) for pumps, kind, n in designs)
    assert result.reliability == pytest.approx(best, rel=1e-12)
    assert sum(x.gain for x in result.changes) == pytest.approx(best - reliability(3, 0.9, 1))
    assert sum(x.cost["cost"] for x in result.changes) == result.constraints["cost"].used


def test_spares_that_stand_are_paid_for():
    spare = {"failure_rate": 1, "cost": 100}
    keys = {"failure_rate": 1, "cost": 1, "redundancy": "cold-standby", "spare": spare}
    budget = [{"name": "cost", "model": "added"}]
    plant = series(block("a", **keys, n=2, n_max=4), mission_time=1, constraints=budget)
    used = [rbdengine.evaluate(plant, {"a": n}).constraints["cost"].used for n in (1, 2, 4)]
    assert used == [0, 0, 200]


def test_each_added_unit_has_a_row(rbd, rbd_json, file):
    changes = rbd_json("optimize", file, "--limit", "cost=48")["changes"]
    assert [(x["block"], x["after"]["n"]) for x in changes] == [
        *[("main PLC", 2), ("pumps", 4), ("pumps", 5), ("pumps", 6)]
    ]
    assert changes[-1]["gain"] == pytest.approx(reliability(6, 0.97, 2) - reliability(5, 0.97, 2))
    assert "As it stands" in (text := rbd("optimize", file, "--limit", "cost=48").stdout)
    assert "of the gain, for" in text


def test_a_plant_that_is_partly_stated_has_changes_but_no_present_figure():
    result = rbdengine.optimize(station().copy({"main PLC": {"present": None, "n": None}}))
    assert result.present is None
    assert {each.block for each in result.changes} == {"pumps"}
    assert "changes" not in rbdengine.optimize("cloud-sla").to_json()


def test_the_knee():
    assert knee_of([(0, 100), (1, 10), (2, 9), (10, 8)]) == 1
    assert knee_of([(0, 3), (1, 2), (2, 1)]) is None
    found = rbdengine.front(station(60), "cost")
    assert found.place_of(found.points[found.to_json()["knee"]])[0] == 4


@pytest.mark.parametrize("command", ["evaluate", "analyze"])
def test_set(rbd_json, file, command):
    found = rbd_json(command, file, "--set", "pumps: n=4", "--set", "main PLC: n=2")
    assert found["reliability"] == pytest.approx(reliability(4, 0.9, 2))


def test_a_wrong_what_if_is_refused(rbd, file):
    assert "'pumps'" in rbd("evaluate", file, "--set", "pmups: n=4", status=2).stderr
    assert "no block 'x'" in rbd("check", file, "--out-of-service", "x", status=2).stderr
    assert "colour_of" in rbd("evaluate", file, "--set", "pumps: colour_of=4").stderr


@pytest.mark.parametrize(
    ("change", "expected"),
    [("mtbf=97", 0.97), ("r=0.5", 0.5), ("failure_rate=1", 0.25), ("mttr=8760 h", 0.5)],
)
def test_a_change_replaces_any_spelling_and_any_other_kind_of_data(change, expected):
    plant = rbdengine.load(block("a", **{"MTBF (years)": 1, "MTTR": "3 h"}))
    assert rbdengine.evaluate(plant.copy(f"a: {change}")).reliability == pytest.approx(expected)


def test_a_change_inside_a_sub_diagram_is_to_one_copy(tmp_path):
    rbdengine.load(parallel("x", "y", defaults={"r": 0.9})).save(tmp_path / "pair.json")
    both = series("a", "b", defaults={}), {"a": {"diagram": "pair.json"}}
    blocks = both[1] | {"b": both[1]["a"]}
    plant = rbdengine.load(both[0], blocks=blocks, folder=tmp_path)
    changed = plant.copy(["a/x: r=0.5", "a/y: r=0.6"], out_of_service="b/y")
    assert rbdengine.evaluate(changed).reliability == pytest.approx(0.8 * 0.9)
    (tmp_path / "elsewhere").mkdir()
    for each in (plant, changed):
        each.save(tmp_path / "elsewhere" / "plant.json")
        assert rbdengine.load(tmp_path / "elsewhere" / "plant.json").blocks == each.blocks


@pytest.mark.filterwarnings("ignore::rbdengine.RbdWarning")
@given(st.integers(0, 999), st.booleans(), st.booleans(), st.data())
def test_out_of_service_is_a_reliability_of_zero(seed, directed, is_mutual, data):
    graph = nx.gnm_random_graph(5, 9, seed, directed)
    ends = {"terminals": "all"} if is_mutual else {"source": 0, "target": 4}
    plant = rbdengine.load(graph, edge_r=0.8, node_r=0.9, **ends)
    name = data.draw(st.sampled_from([each.name for each in plant.blocks]))
    failed = rbdengine.evaluate(plant.copy({name: {"r": 0}})).reliability
    assert rbdengine.evaluate(plant.copy(out_of_service=name)).reliability == pytest.approx(failed)


def test_out_of_service_in_a_vote_keeps_the_figures_of_what_is_left():
    data = {"mtbf": "100 h", "mttr": "5 h"}
    left = rbdengine.analyze(series("a", "b", defaults=data))
    cut = rbdengine.analyze(
        rbdengine.load(vote(2, "a", "b", "c", defaults=data), out_of_service="c")
    )
    assert cut.failure_frequency == pytest.approx(left.failure_frequency)
    assert "The block 'c' is out of service." in cut.assumptions


def test_systems_side_by_side(rbd, rbd_json, file, tmp_path):
    other = tmp_path / "proposal.json"
    rbd("convert", file, other, "--set", "pumps: n=4")
    results = rbd_json("evaluate", file, other)["results"]
    expected = [reliability(n, 0.9, 1) for n in (3, 4)]
    assert [each["reliability"] for each in results] == pytest.approx(expected)
    assert (
        "NO" in rbd("evaluate", file, other, "--require", "unreliability<=0.105", status=1).stdout
    )
    assert "being read" in rbd("evaluate", file, other, "-o", other, status=2).stderr
