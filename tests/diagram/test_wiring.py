"""Nodes, edges, names, terminals and the options that override them."""

import networkx as nx
import numpy as np
import pytest

from rbdengine.diagram.bundled import bundled_diagrams
from rbdengine.diagram.loading import load
from rbdengine.diagram.model import Constraint, Edge, FrozenMap, Objective
from tests.diagram.helpers import NO_NOISE, diagram, edge, heard, names, refused

pytestmark = NO_NOISE
PUMP = edge(block="pump", r=0.9)
COST = {"name": "cost", "model": "linear", "max": 10}


def terminals(loaded):
    return [loaded.network.nodes[each].id for each in loaded.network.terminals]


def test_ids_compare_as_text():
    loaded = diagram(edge(1, "2", r=0.9), edge(" 2", 3), nodes=[{"id": "1"}], source="1", target=3)
    assert [node.id for node in loaded.network.nodes] == ["1", "2", "3"]
    assert loaded.network.edges == (Edge(0, 1, 0), Edge(1, 2))


def test_blocks_keep_the_order_of_the_file():
    edges = [edge("a", "out", block="z"), edge("in", "a", block="y"), edge("a", "out", block="x")]
    loaded = diagram(*edges, nodes=[{"id": "a", "r": 0.5}], defaults={"r": 0.9})
    assert names(loaded) == ["a", "z", "y", "x"]


def test_unnamed_edges_get_names_of_their_own():
    loaded = diagram(
        edge(r=0.1), edge(r=0.2), edge(r=0.3, block="in-out#2"), edge(r=0.4, name="bypass")
    )
    assert names(loaded) == ["in-out", "in-out#3", "in-out#2", "bypass"]


@pytest.mark.parametrize("name", ["pump 1", "Pumpe-ä", "__import__", "=A1", "<b>", "007", "design"])
def test_any_text_names_a_block(name):
    assert names(diagram(edge(block=name, r=0.9))) == [name]


def test_a_repeated_name_is_one_component():
    loaded = diagram(
        edge("in", "a", block="pump", r=0.9, label="first"),
        edge("a", "out", block="pump ", r="90%", n=2, label="second"),
        nodes=[{"id": "a", "block": "pump"}],
    )
    assert [(each.name, each.n_min) for each in loaded.blocks] == [("pump", 2)]
    assert [each.block for each in loaded.network.edges] == [0, 0]


@pytest.mark.parametrize("other", [{"r": 0.8}, {"Cost": 2}, {"q": 0.5}, {"failure_rate": 1}])
def test_a_repeated_block_cannot_contradict_itself(other):
    with refused("plant.json", "block 'pump'"):
        diagram(edge(block="pump", r=0.9, cost=1), edge(block="pump", **other))


@pytest.mark.parametrize(
    ("edges", "nodes", "words"),
    [
        ([PUMP, edge("in", "OUT", r=0.9)], [], "'out' and 'OUT' are two nodes"),
        ([edge("in", 1, r=0.9), edge(1.0, "out")], [], "'1' and '1.0' are two nodes"),
        ([PUMP], [{"id": "valve", "r": 0.5}], "no edge touches it"),
        ([PUMP, edge(block="Pump", r=0.9)], [], "'pump' and 'Pump' are two components"),
        ([edge()], [], "nothing can fail"),
    ],
)
def test_likely_slips_in_the_wiring_are_pointed_out(edges, nodes, words):
    with heard() as messages:
        diagram(*edges, nodes=nodes)
    assert len(messages) == 1
    assert words in messages[0]


def test_one_edge_may_have_a_direction_of_its_own():
    network = diagram(PUMP, edge(r=0.5, directed=True), directed=False).network
    assert network.directed
    assert network.edges == (Edge(0, 1, 0), Edge(1, 0, 0), Edge(0, 1, 1))
    overridden = diagram(PUMP, edge(r=0.5, directed=True), overrides={"directed": False}).network
    assert (overridden.directed, len(overridden.edges)) == (False, 2)


CITIES = {
    "nodes": [
        {"id": 0, "label": "New York"},
        {"id": 1, "label": "Washington, DC"},
        {"id": 2, "label": "None"},
        {"id": 3, "label": "None"},
    ],
    "directed": False,
    "source": 0,
    "target": 1,
}
ROADS = [edge(0, 1, r=0.9), edge(1, 2), edge(2, 3)]


@pytest.mark.parametrize(
    ("overrides", "expected"),
    [
        ({"target": 3}, ["0", "3"]),
        ({"source": "Washington, DC", "target": "new york"}, ["1", "0"]),
        ({"terminals": "all"}, ["0", "1", "2", "3"]),
        ({"terminals": '3, "Washington, DC",New York,3'}, ["3", "1", "0"]),
        ({"terminals": [2, "0"]}, ["2", "0"]),
    ],
)
def test_terminals_go_by_id_or_label(overrides, expected):
    loaded = diagram(*ROADS, **CITIES, overrides=overrides)
    assert terminals(loaded) == expected
    assert loaded.network.mutual == ("terminals" in overrides)


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"target": "None"}, "fits the nodes '2', '3'"),
        ({"target": "New Yrok"}, "Did you mean 'New York'?"),
        ({"target": "New York"}, "both '0'"),
        ({"terminals": "1"}, "fewer than two"),
        ({"terminals": "all", "source": 0}, "--terminals cannot go with"),
        ({"edge_r": "2"}, "--edge-r is '2'"),
        ({"time": "-1"}, "--time is -1"),
    ],
)
def test_faulty_overrides(overrides, words):
    with refused("plant.json", words):
        diagram(*ROADS, **CITIES, overrides=overrides)


def test_an_id_wins_over_a_label_with_a_warning():
    with heard() as messages:
        loaded = diagram(PUMP, edge("in", "a"), nodes=[{"id": "a", "label": "out"}])
    assert terminals(loaded) == ["in", "out"]
    assert "also the label of node 'a'" in messages[0]


def test_a_file_has_one_kind_of_terminals():
    with refused("terminals as well as"):
        diagram(PUMP, terminals="all")


def test_edge_r_and_node_r_reach_only_what_has_no_reliability():
    loaded = diagram(
        edge("in", "a", block="a", r=0.5),
        edge("a", "out"),
        edge("a", "out", block="a"),
        edge("a", "out", block="bare"),
        overrides={"edge_r": 0.9, "node_r": "80%"},
    )
    assert {each.name: each.components[0].r for each in loaded.blocks} == {
        **{"in": 0.8, "node a": 0.8, "out": 0.8},
        **{"a": 0.5, "a-out": 0.9, "bare": 0.9},
    }


def test_edge_r_leaves_a_named_block_to_the_defaults():
    loaded = diagram(edge(block="pump"), edge(), defaults={"q": 0.5}, overrides={"edge_r": 0.9})
    assert [each.components[0].r for each in loaded.blocks] == [0.5, 0.9]


GATE = [*(edge("in", "vote", r=0.8) for _ in range(3)), edge("vote", "out")]


def test_a_voting_gate_is_no_block():
    gate = diagram(*GATE, nodes=[{"id": "vote", "Min Inputs": "2"}]).network.nodes[0]
    assert (gate.min_inputs, gate.block) == (2, None)


@pytest.mark.parametrize(
    ("node", "arguments", "words"),
    [
        ({"id": "vote", "min_inputs": 4}, {}, "only 3 edge(s)"),
        ({"id": "vote", "min_inputs": 0}, {}, "whole number"),
        ({"id": "vote", "min_inputs": 2}, {"directed": False}, "undirected"),
        ({"id": "vote", "min_inputs": 2}, {"overrides": {"terminals": "all"}}, "Give a source"),
        ({"id": "in", "min_inputs": 2}, {}, "on the source"),
        ({"id": "vote", "min_input": 2}, {}, "Did you mean 'min_inputs'?"),
    ],
)
def test_faulty_gates(node, arguments, words):
    with refused(f"node {node['id']!r}", words):
        diagram(*GATE, nodes=[node], **arguments)


def test_constraints_and_objective():
    product = {"Name": "g", "model": "expression", "Term": "n", "combine": "Product", "power": 2}
    loaded = diagram(
        PUMP,
        constraints=[COST, product],
        objective={"minimize": "Cost", "min_reliability": "99.9%"},
    )
    assert loaded.constraints == (
        Constraint("cost", "linear", 10),
        Constraint("g", "expression", None, None, "product", FrozenMap({"term": "n", "power": 2})),
    )
    assert loaded.objective == Objective("cost", 0.999)


@pytest.mark.parametrize(
    ("graph", "words"),
    [
        ({"constraints": [COST, COST]}, "two constraints"),
        ({"constraints": [{"name": "cost"}]}, "no model"),
        ({"constraints": [{**COST, "max": "lots"}]}, "max is 'lots'"),
        ({"constraints": [{**COST, "max": False}]}, "max is false"),
        ({"constraints": [{**COST, "combine": "mean"}]}, "sum, product or max"),
        ({"constraints": "[{"}, "not valid JSON"),
        ({"constraints": [5]}, "as an object"),
        ({"constraints": [COST], "objective": {"minimize": "cost"}}, "only minimize"),
        ({"objective": {"maximize": "r"}}, "no constraint or figure 'r'"),
        (
            {"constraints": [COST], "objective": {"minimize": "cots", "min_reliability": 0.9}},
            "'cost'?",
        ),
        ({"defaults": {"block": "pump"}}, "block cannot be set here"),
        ({"format": 4, "constraints": 5}, "format 4"),
        ({"format": "new"}, "not a version"),
        ({"mission_time": "a year"}, "mission_time is 'a year'"),
    ],
)
def test_faulty_graph_keys(graph, words):
    with refused("plant.json", words):
        diagram(PUMP, **graph)


def test_limits_override_the_file():
    loaded = load("bridge", limits={"Cost": "1 200", "weight": "inf"})
    assert [each.max for each in loaded.constraints] == [110, 1200, None]
    with refused("bridge", "--limit wieght", "Did you mean 'weight'?"):
        load("bridge", limits={"wieght": 1})
    with refused("--limit cost is ''"):
        load("bridge", limits={"cost": ""})


@pytest.mark.parametrize("name", bundled_diagrams())
def test_bundled_diagrams_load_by_name(name):
    assert load(name) == load(bundled_diagrams()[name])
    assert load(name).name == name


def test_a_file_comes_before_a_bundled_name_and_a_folder_does_not(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "series").mkdir()
    (tmp_path / "bridge").write_bytes(bundled_diagrams()["fyffe"].read_bytes())
    assert (load("series").name, load("bridge").name) == ("series", "fyffe")
    with refused("no such file", "Did you mean 'overspeed'?"):
        load("overspeeed")
    with refused("folder"):
        load(tmp_path)


def test_a_networkx_graph_is_read_and_left_alone():
    graph = nx.grid_2d_graph(2, 2)
    graph.edges[(0, 0), (0, 1)].update(r=np.float64(0.999999), n=np.int64(2))
    before = nx.node_link_data(graph, edges="edges")
    loaded = load(graph, source=(0, 0), target="1,1", edge_r=0.5)
    assert terminals(loaded) == ["(0, 0)", "(1, 1)"]
    assert sorted((each.components[0].q, each.n_min) for each in loaded.blocks) == [
        (1e-6, 2),
        *[(0.5, 1)] * 3,
    ]
    assert nx.node_link_data(graph, edges="edges") == before


def test_what_networkx_cannot_tell_is_refused():
    with refused("Build a DiGraph"):
        load(nx.path_graph(2), source=0, target=1, directed=True)
    with refused("r is 'nan'"):
        load(nx.Graph([(0, 1, {"r": float("nan")})]), source=0, target=1)
    with refused("cannot be read from a list"):
        load([])


def test_five_thousand_blocks_in_series_need_no_recursion():
    chain = [edge(i, i + 1, r=0.9) for i in range(5000)]
    assert len(diagram(*chain, directed=None, source=0, target=5000).blocks) == 5000
