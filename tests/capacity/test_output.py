"""The output of networks, against enumeration with networkx's maximum flow and published values."""

import itertools
import json
import math
from collections import Counter

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rbdengine
from rbdengine.errors import InputError
from tests.engine.systems import chain

blocks = st.fixed_dictionaries(
    {"r": st.sampled_from([0.5, 0.8, 0.95]), "capacity": st.integers(1, 4), "n": st.integers(1, 2)}
)


@st.composite
def networks(draw):
    """Edges between five nodes, some of which are the same block."""
    ends = st.tuples(st.integers(0, 4), st.integers(0, 4)).filter(lambda x: x[0] != x[1])
    pairs = [(0, 1), (1, 4), *draw(st.lists(ends, min_size=2, max_size=6))]
    data = draw(st.lists(blocks, min_size=2, max_size=5))
    names = [draw(st.integers(0, len(data) - 1)) for _ in pairs]
    return pairs, names, data, draw(st.booleans())


def enumerated(pairs, names, data, is_directed):
    found, used = Counter(), sorted(set(names))
    for working in itertools.product(*(range(data[each]["n"] + 1) for each in used)):
        counts, graph = dict(zip(used, working, strict=True)), nx.DiGraph()
        for (a, b), name in zip(pairs, names, strict=True):
            for ends in [(a, b)] if is_directed else [(a, b), (b, a)]:
                before = graph.get_edge_data(*ends, {"capacity": 0})["capacity"]
                graph.add_edge(*ends, capacity=before + counts[name] * data[name]["capacity"])
        found[nx.maximum_flow_value(graph, 0, 4)] += math.prod(
            math.comb(x["n"], up) * x["r"] ** up * (1 - x["r"]) ** (x["n"] - up)
            for x, up in ((data[name], up) for name, up in counts.items())
        )
    return found


def distribution(diagram):
    listed = rbdengine.analyze(diagram).details["capacity_distribution"]
    return {each["capacity"]: each["probability"] for each in listed}


@settings(max_examples=40)
@given(networks(), st.lists(st.sampled_from([0, 1, 2.5, 3, 5]), max_size=3))
@pytest.mark.filterwarnings("ignore")
def test_any_network_agrees_with_enumeration(network, more_levels):
    pairs, names, data, is_directed = network
    levels = [2, *more_levels]
    graph = (nx.MultiDiGraph if is_directed else nx.MultiGraph)(source=0, target=4, demand=levels)
    for ends, name in zip(pairs, names, strict=True):
        graph.add_edge(*ends, block=f"b{name}", **data[name])
    expected, found = enumerated(*network), rbdengine.evaluate(graph)
    cases = [(x, d, p / len(levels)) for x, p in expected.items() for d in levels]
    assert found.unreliability == pytest.approx(sum(p for x, d, p in cases if x < d))
    assert found.expected_output == pytest.approx(sum(p * min(x, d) for x, d, p in cases))
    assert distribution(graph) == pytest.approx(expected)


def parallel(*units, **graph):
    network = nx.MultiDiGraph(source="s", target="t", **graph)
    for index, each in enumerate(units):
        network.add_edge("s", "t", block=f"b{index}", **each)
    return network


def test_a_tie_is_decided_exactly():
    plant = parallel({"r": 0.9, "capacity": 0.1}, {"r": 0.9, "capacity": 0.7}, demand=0.8)
    assert rbdengine.evaluate(plant).reliability == pytest.approx(0.81)


def test_a_voter_passes_the_sum_of_enough_inputs():
    graph = nx.DiGraph(source="s", target="v", demand=1)
    for name in "abc":
        graph.add_node(name, block=name, r=0.9, capacity=1)
        nx.add_path(graph, ["s", name, "v"])
    graph.nodes["v"]["min_inputs"] = 2
    assert distribution(graph) == pytest.approx({0: 0.028, 2: 0.243, 3: 0.729})


def test_spares_that_wait_carry_nothing():
    block = {"failure_rate": 0.1, "n": 3, "k": 2, "redundancy": "cold-standby", "capacity": "50%"}
    up = math.exp(-0.2) * 1.2
    found = distribution(chain(block, demand=10, mission_time=1))
    assert found == pytest.approx({0: 1 - up, 10: up})


def test_one_crew_gives_the_chances_of_its_birth_and_death_chain():
    block = {"mtbf": 100, "mttr": 10, "n": 2, "crews": 1, "capacity": 5}
    expected = {10: 1 / 1.22, 5: 0.2 / 1.22, 0: 0.02 / 1.22}
    assert distribution(chain(block, demand=10)) == pytest.approx(expected)


def test_sampling_agrees():
    design = rbdengine.optimize("recalled-multi-state-4").design
    found = rbdengine.evaluate(
        "recalled-multi-state-4", design, simulate=True, samples=10**5, seed=1
    )
    assert found.unreliability == pytest.approx(8.516e-3, rel=0.1)


@pytest.mark.parametrize(
    ("units", "demand", "words"),
    [
        ([{"r": 0.9, "capacity": "4 MW"}], "3 m³/h", "one unit"),
        ([{"r": 0.9}], 3, "no block has a capacity"),
        ([{"r": 0.9, "capacity": -1}], 3, "0 or more"),
        ([{"states": [{"capacity": 1, "probability": 0.5}]}], 1, "add up to 0.5"),
        ([{"r": 0.9, "capacity": 1}], "load.csv", "no file"),
    ],
)
def test_faults_are_named(units, demand, words):
    with pytest.raises(InputError, match=words):
        rbdengine.evaluate(parallel(*units, demand=demand))


def test_a_capacity_without_a_demand_is_pointed_out():
    with pytest.warns(match="demand"):
        assert rbdengine.evaluate(parallel({"r": 0.9, "capacity": 1})).reliability == 0.9


@pytest.mark.parametrize(
    "table", ["hour,Load (MW)\n1,5\n2,10\n3,10\n", "5\n10\n10\n", "level,duration\n5,100\n10,200\n"]
)
def test_a_demand_from_a_table(tmp_path, table):
    (tmp_path / "load.csv").write_text(table)
    graph = parallel({"r": 0.9, "n": 2, "capacity": "5 MW"}, demand="load.csv")
    found = rbdengine.evaluate(rbdengine.load(graph, folder=tmp_path))
    assert found.reliability == pytest.approx((0.99 + 2 * 0.81) / 3)


@pytest.mark.parametrize("name", ["rts79", "rbts"])
def test_generating_systems(shared, name):
    from benchmarks.capacity import generating_system

    data = json.loads((shared / "published" / "rts79-rbts.json").read_text("utf-8"))
    found, expected = rbdengine.evaluate(generating_system(data, name)), data[name]["recomputed"]
    assert 8736 * found.unreliability == pytest.approx(expected["lole_hours"], rel=1e-9)
    assert found.unserved_per_year / 8760 * 8736 == pytest.approx(expected["eens_mwh"], rel=1e-9)


def test_published_flow_networks(shared):
    data = json.loads((shared / "published" / "flow-networks.json").read_text("utf-8"))

    def network(name, demand):
        graph = nx.MultiDiGraph(source="s", target="t", demand=demand)
        for index, (a, b, states) in enumerate(data[name]["arcs"]):
            listed = [{"capacity": x, "probability": p} for x, p in states.items()]
            graph.add_edge(a, b, block=f"b{index}", states=listed)
        return graph

    for level in (1, 2, 3, 4):
        expected = data["bridge"]["recomputed_at_least"][str(level)]
        assert rbdengine.evaluate(network("bridge", level)).reliability == pytest.approx(expected)
    expected = {int(x): p for x, p in data["three_pipes"]["recomputed"].items()}
    assert distribution(network("three_pipes", 1)) == pytest.approx(expected)


def test_each_part_of_a_unit_may_be_derated():
    states = [{"capacity": 5, "probability": 0.9}, {"capacity": 2, "probability": 0.1}]
    plant = chain({"states": states, "quantity": 2, "mtbf": 1e9, "mttr": 1e-9}, demand=5)
    assert rbdengine.evaluate(plant).unreliability == pytest.approx(0.19)
    played = rbdengine.simulate(plant, horizon=1, histories=4000, seed=1, jobs=1)
    assert played.unreliability == pytest.approx(0.19, abs=0.02)


def test_a_column_of_capacities_without_a_demand(rbd, tmp_path):
    (path := tmp_path / "parts.csv").write_text("Tag,r,Capacity (MW)\npump,0.9,5\n", "utf-8")
    assert "only where the graph has demand" in rbd("evaluate", path).stderr
