"""Conversion loses nothing, and other programs can read what it writes."""

import csv
import json
from dataclasses import replace

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rbdengine.diagram.bundled import bundled_diagrams
from rbdengine.diagram.files import parse, read_file, render
from rbdengine.diagram.loading import load, read_graph
from rbdengine.formats.file import File
from rbdengine.formats.flat import is_text_key
from rbdengine.formats.graph import DiagramGraph
from rbdengine.formats.keys import fold
from rbdengine.formats.scalars import literal, tidy
from tests.formats.samples import SAMPLES
from tests.formats.test_reading import YED

AWKWARD = [
    *("", " a", "a ", "007", "1", "1.0", "1,5", "1.234", "5%", "true", "null", "[1]", "{", '"a"'),
    *("=A1", "@x", "-", "#", "# a", "#graph", "#nodes", "a\nb", "a\r\nb", "\\", 'a\\"b', "\\N"),
    *("<b>&amp;", "a;b", "]]>", "\x00", "\x1b[0m", "\ud800", "\u200b", "\U0001fffe", "ä", "\x1a"),
    *(
        "id",
        "ID",
        "label",
        "source",
        "Target",
        "block",
        "node",
        "edge",
        "graph",
        "directed",
        "Type",
    ),
    *("Directed", "more_attributes", "ids_are_labels", "key", "$schema", "_networkx_list_start"),
]
texts = st.sampled_from(AWKWARD) | st.text(max_size=4)
numbers = st.integers() | st.floats(allow_nan=False, allow_infinity=False).map(repr).map(literal)
values = st.recursive(
    texts | numbers | st.booleans() | st.none(),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(texts, inner, max_size=2),
    max_leaves=3,
)


def as_names(attributes):
    """A number under a key such as `block` is the same name as its text."""
    return {
        key: str(value) if is_text_key(key) and literal(str(value)) is not None else value
        for key, value in attributes.items()
        if fold(key) != "format"
    }


attributes = st.dictionaries(texts, values, max_size=3).map(as_names)
ids = texts.map(tidy).filter(bool)


def contents(graph):
    edges = [edge[:3] for edge in graph.links()]
    return graph.directed, graph.graph, list(graph.nodes(data=True)), edges


@st.composite
def graphs(draw):
    graph = DiagramGraph(directed=draw(st.booleans()))
    graph.graph.update(draw(attributes))
    graph.add_nodes_from(draw(st.dictionaries(ids, attributes, min_size=1, max_size=4)).items())
    ends = st.sampled_from(list(graph.nodes))
    for edge in draw(st.lists(st.tuples(ends, ends, attributes), max_size=4)):
        graph.add_link(*edge)
    return graph


@pytest.mark.filterwarnings("ignore::rbdengine.errors.RbdWarning")
@given(graphs())
def test_any_graph_comes_back_from_every_format(graph):
    for name in (f"file.{extension}" for extension in SAMPLES):
        back = parse(File(name, render(graph, name).encode()))
        if "format" not in graph.graph:  # A key that happens to be a newer one earns a stamp.
            back.graph.pop("format", None)
        assert contents(back) == contents(graph), name


@pytest.mark.parametrize("name", bundled_diagrams())
def test_a_chain_through_all_formats_ends_where_it_began(name, rbd, tmp_path):
    first = last = tmp_path / "first.json"
    rbd("convert", name, first)
    for extension in ("graphml", "csv", "gml", "dot", "json"):
        rbd("convert", last, last := tmp_path / f"next.{extension}")
        assert load(last) == load(name)
    assert last.read_text() == first.read_text()
    assert json.loads(last.read_text()) == json.loads(bundled_diagrams()[name].read_text())


@pytest.mark.parametrize("extension", SAMPLES)
def test_the_topology_zoo_comes_back(extension, shared, rbd, tmp_path):
    for name in ("Heanet.gml", "Eunetworks.graphml"):
        original, copy = shared / "topologies" / name, tmp_path / f"copy.{extension}"
        rbd("convert", original, copy)
        assert contents(read_file(copy)) == contents(read_file(original))


@pytest.mark.parametrize("extension", ["json", "graphml", "gml"])
def test_networkx_reads_what_is_written(extension, rbd, write, tmp_path):
    path = tmp_path / f"out.{extension}"
    rbd("convert", write("plant.json", SAMPLES["json"]), path)
    if extension == "json":
        graph = nx.node_link_graph(json.loads(path.read_text(encoding="utf-8")), edges="edges")
    else:
        graph = getattr(nx, f"read_{extension}")(path)
    assert [(a, b, d["block"], d.get("q")) for a, b, d in graph.edges(data=True)] == [
        ("in", "a", "Pumpe-ä", None),
        ("in", "a", "spare", None),
        ("a", "out", "main valve", 1e-6),
    ]


@pytest.mark.parametrize("name", ["bridge", "ten-unit", "fyffe"])
def test_a_diagram_survives_a_visit_to_networkx(name):
    original, copy = load(name), load(read_graph(name))
    # An undirected graph may turn an edge round.
    assert replace(copy, network=original.network) == original
    assert [({e.source, e.target}, e.block) for e in copy.network.edges] == [
        ({e.source, e.target}, e.block) for e in original.network.edges
    ]


@pytest.mark.parametrize("name", bundled_diagrams())
def test_networkx_and_our_reader_see_the_same_system(name, write_json):
    parsed = nx.node_link_graph(json.loads(bundled_diagrams()[name].read_text()), edges="edges")
    saved = write_json(nx.node_link_data(parsed, edges="edges"))

    def system(diagram):
        ids = [node.id for node in diagram.network.nodes]
        ends = tuple if diagram.network.directed else frozenset
        wires = {
            (
                ends((ids[e.source], ids[e.target])),
                None if e.block is None else diagram.blocks[e.block],
            )
            for e in diagram.network.edges
        }
        return wires, set(diagram.blocks), diagram.constraints, diagram.published

    assert system(load(parsed)) == system(load(saved)) == system(load(name))


def test_one_way_edges_survive_a_visit_to_networkx(write):
    path = write("diagram.csv", "source,target,r,directed\na,b,0.9,\nb,a,0.8,true\n")
    assert load(read_graph(path), source="a", target="b") == load(path, source="a", target="b")


def test_no_cell_starts_a_spreadsheet_formula():
    graph = DiagramGraph()
    graph.graph["=a"] = "+b"
    graph.add_link("=c", "@d", {"block": "-e", "+f": "=g", "h": "\t=i"})
    cells = [cell for row in csv.reader(render(graph, "a.csv").splitlines()) for cell in row]
    assert [cell for cell in cells if cell.startswith(("=", "+", "-", "@", "\t"))] == []


def test_options_are_written_into_the_new_file(rbd_json, write, tmp_path):
    path, out = write("net.dot", "graph { a -- b -- c }"), tmp_path / "net.json"
    answer = rbd_json("convert", path, out, "--source=a", "--target=c", "--edge-r=90%", "--time=5")
    assert (answer["nodes"], answer["edges"]) == (3, 2)
    assert load(out) == load(path, source="a", target="c", edge_r=0.9, time=5)


def test_what_is_only_drawn_is_said_to_be_left_out(rbd, write, tmp_path):
    result = rbd("convert", write("plant.graphml", YED), tmp_path / "plant.json")
    assert "groups and yEd graphics" in result.stderr


def test_a_refused_conversion_touches_nothing(rbd, write, tmp_path):
    path = write("plant.json", SAMPLES["json"])
    assert "being read" in rbd("convert", path, path, status=2).stderr
    assert ".graphml" in rbd("convert", path, tmp_path / "plant.xyz", status=2).stderr
    assert "not valid JSON" in rbd("convert", write("bad.json", "{"), path, status=2).stderr
    assert path.read_text(encoding="utf-8") == SAMPLES["json"]
    assert sorted(each.name for each in tmp_path.iterdir()) == ["bad.json", "plant.json"]
