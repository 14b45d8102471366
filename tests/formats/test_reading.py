"""Every format, as people and programs save it, gives the same diagram."""

import json
import unicodedata
from decimal import Decimal

import networkx as nx
import pytest

from rbdengine.diagram.files import read_file
from rbdengine.diagram.loading import load
from tests.diagram.helpers import NO_NOISE, heard, names, refused
from tests.formats.samples import SAMPLES

pytestmark = NO_NOISE


@pytest.fixture
def plant(write):
    return load(write("plant.json", SAMPLES["json"]))


def test_the_plant_is_read_as_written(plant):
    assert [
        (b.name, b.n_max, c.q, c.attributes["cost"]) for b in plant.blocks for c in b.components
    ] == [
        ("Pumpe-ä", 3, 0.1, 1250.5),
        ("spare", 3, 0.2, 1234),
        ("main valve", 3, 1e-6, 1.125),
    ]
    assert [(each.source, each.target) for each in plant.network.edges] == [(0, 1), (0, 1), (1, 2)]


SAVED_AS = {
    "clean": str.encode,
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 big-endian": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-le"),
    "utf-32": lambda text: text.encode("utf-32"),
    "windows lines": lambda text: text.replace("\n", "\r\n").encode() + b"\x1a",
    "old mac lines": lambda text: text.replace("\n", "\r").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n\n")).encode(),
    "decomposed accents": lambda text: unicodedata.normalize("NFD", text).encode(),
}


@pytest.mark.parametrize("form", SAVED_AS)
@pytest.mark.parametrize("extension", SAMPLES)
def test_every_form_of_every_format(extension, form, write, plant):
    assert load(write(f"plant.{extension}", SAVED_AS[form](SAMPLES[extension]))) == plant


@pytest.mark.parametrize("extension", SAMPLES)
def test_the_content_tells_the_format_where_the_extension_does_not(extension, write, plant):
    assert load(write("plant.txt", SAMPLES[extension])) == plant


@pytest.mark.parametrize("extension", SAMPLES)
def test_a_code_page_is_assumed_aloud_or_given(extension, write, plant):
    path = write(f"plant.{extension}", SAMPLES[extension].encode("cp1252"))
    with heard() as messages:
        assert load(path) == plant
    assert len(messages) == 1
    assert "--encoding" in messages[0]
    path = write(f"plant.{extension}", SAMPLES[extension].replace("Pumpe-ä", "表").encode("cp932"))
    assert names(load(path, encoding="cp932"))[0] == "表"


def test_a_declared_encoding_is_used(write):
    text = SAMPLES["graphml"].replace('"1.0"', '"1.0" encoding="windows-1251"').replace("ä", "я")
    assert names(load(write("plant.graphml", text.encode("cp1251"))))[0] == "Pumpe-я"


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.json", "", "empty"),
        ("a.csv", b"PK\x03\x04", "save the sheet as CSV"),
        ("a.csv", b"source,target\n\x81\x8d,b\n", "line 2 is neither UTF-8"),
        ("a.json", b'{"edges": \x00 []}' + b" " * 50, "NUL"),
        ("a.json", '{"edges": []\n]', "line 2, column 1"),
        ("a.json", '// note\n{"edges": []}', "no comments"),
        ("a.json", '{"edges": [', "ends too soon"),
        (
            "a.json",
            '{"edges": [{"block": "pump", "r": 1, "r": 0}]}',
            "block 'pump' has the key 'r' twice",
        ),
        ("a.json", '{"name": "NaN",\n"edges": [{"r": NaN}]}', "line 2 has 'NaN'"),
        ("a.json", '{"edges": [{"r": -Infinity}]}', "not a finite number"),
        ("a.json", "[]", "not a diagram"),
        ("a.json", '{"egdes": [1]}', "Rename 'egdes'"),
        ("a.json", '{"edges": [1], "links": [2]}', "both edges and links"),
        ("a.json", '{"edges": [{"from": 1, "to": 2}]}', 'entry 1 of edges has no "source"'),
        ("a.json", '{"edges": [{"source": true, "target": 2}]}', "source is true"),
        ("a.json", '{"edges": [], "nodes": [{"id": 1, "r": 1}, {"id": "1", "r": 0}]}', "twice"),
        ("a.json", '{"edges": [], "ndoes": [{"id": 1, "r": 0.5}]}', "'ndoes' is not read"),
        ("a.json", '{"graph": {"format": 4}, "wires": 0}', "format 4"),
        ("a.json", '{"edges": []}', "no nodes or edges"),
        ("a.graphml", "<graphml><graph>\n<node>", "not valid XML"),
        ("a.graphml", "<svg/>", "no <graph>"),
        ("a.graphml", "<graphml><graph/><graph/></graphml>", "2 graphs"),
        ("a.graphml", "<graphml><graph><hyperedge/></graph></graphml>", "hyperedge"),
        ("a.graphml", '<graphml><graph><edge source="a"/></graph></graphml>', "target is missing"),
        ("a.gml", "graph [ node [ id 0 ]", "ends where"),
        ("a.gml", "graph [ node [ id 0 ]\nnode [ id 0 ] ]", "line 2: a second node"),
        ("a.gml", "graph [ edge [ source 0 target 1 r ] ]", "the value of 'r'"),
        ("a.gml", "graph [ source 0 target 1 edge [ source 0 target 1 r 1 r 0 ] ]", "r is a list"),
        ("a.gml", "graph [ format 4 ]", "format 4"),
        ("a.dot", "graph {\na -> b }", "line 2 has -> in a graph"),
        ("a.dot", "digraph { pump-1 -> b }", "quotes"),
        ("a.dot", "digraph { a -> b [r=0,9] }", "'=' after '9'"),
        ("a.dot", "digraph { a -> b } digraph { }", "one graph"),
        ("a.dot", "digraph { a [label=<<b>x] }", "ends in '>'"),
    ],
)
def test_a_faulty_file_is_refused_with_its_cause(name, content, words, write):
    with refused(name, words):
        load(write(name, content))


def test_an_unknown_encoding_is_refused(write):
    with refused("'rot13' is not a known text encoding"):
        load(write("plant.json", SAMPLES["json"]), encoding="rot13")


def test_graph_keys_one_level_too_high_still_count(write, plant):
    top = json.loads(SAMPLES["json"])
    flat = {"$schema": "diagram.schema.json", "schema": 1, **top.pop("graph"), **top}
    assert load(write("plant.json", json.dumps(flat))) == plant


@pytest.mark.parametrize("writer", ["gml", "graphml", "json"])
def test_what_networkx_writes(writer, tmp_path):
    """The names are numbers in another order than the one in which GML numbers the nodes."""
    graph = nx.MultiDiGraph(source="2", target="1", defaults='{"n": 2}')
    graph.add_nodes_from(["2", ("0", {"r": 0.5}), "1"])
    graph.add_edges_from([("2", "0", {"r": 1e-7}), ("2", "0", {"r": 0.25}), ("0", "1")])
    path = tmp_path / f"diagram.{writer}"
    if writer == "json":
        path.write_text(json.dumps(nx.node_link_data(graph, edges="edges")))
    else:
        getattr(nx, f"write_{writer}")(graph, path)
    assert load(path) == load(graph)
    assert names(load(path)) == ["0", "2-0", "2-0#2"]


def test_gml_with_repeated_labels_and_edges_loses_nothing(write):
    nodes = "".join(f'node [ id {i} label "None" ]' for i in range(2))
    path = write("net.gml", f"graph [ {nodes} {'edge [ source 0 target 1 ]' * 2} ]")
    with pytest.raises(nx.NetworkXError):
        nx.read_gml(path)
    assert names(load(path, source=0, target=1, edge_r=0.9)) == ["0-1", "0-1#2"]


YED = """<graphml xmlns:y="http://www.yworks.com/xml/graphml">
 <key for="node" id="d0" attr.name="r" attr.type="double"/>
 <key for="node" id="d1" attr.name="description" attr.type="string"><default/></key>
 <key for="node" id="d2" yfiles.type="nodegraphics"/>
 <key for="graphml" id="d3" yfiles.type="resources"/>
 <graph edgedefault="directed" id="G">
  <node id="n0"><data key="d1"/><data key="d2"><y:ShapeNode><y:Geometry x="1.5" y="2"/>
   <y:NodeLabel>Inlet<y:LabelModel/></y:NodeLabel></y:ShapeNode></data></node>
  <node id="n1" yfiles.foldertype="group"><graph id="n1:">
   <node id="n1::n0"><data key="d0">0.9</data></node><node id="n1::n1"/>
   <edge source="n1::n0" target="n1::n1" directed="false"/></graph></node>
  <edge id="e0" source="n0" target="n1::n0"/>
 </graph><data key="d3"><y:Resources/></data></graphml>"""


def test_yed_labels_and_groups(write):
    path = write("plant.graphml", YED)
    assert dict(read_file(path).nodes) == {
        "n0": {"label": "Inlet", "x": Decimal("1.5"), "y": 2},
        "n1::n0": {"r": Decimal("0.9")},
        "n1::n1": {},
    }
    network = load(path, source="Inlet", target="n1::n1").network
    assert [(each.source, each.target) for each in network.edges] == [(1, 2), (2, 1), (0, 1)]


def test_gephi_colours_are_no_reliabilities(write):
    keys = "".join(f'<key attr.name="{c}" attr.type="int" for="node" id="{c}"/>' for c in "rgb")
    keys += '<key attr.name="r" attr.type="double" for="edge" id="r"/>'
    black = "".join(f'<data key="{c}">0</data>' for c in "rgb")
    path = write(
        "net.graphml",
        f'<graphml>{keys}<graph edgedefault="undirected"><node id="a">{black}</node>'
        '<edge source="a" target="b"><data key="r">0.9</data></edge></graph></graphml>',
    )
    assert names(load(path, terminals="all")) == ["a-b"]


def test_dot_scopes_defaults_and_expands_groups(write):
    text = """DiGraph plant { s; { node [r=0.9] a; b [r=""] } c
        s -> {a b} -> t [n=2]; subgraph x { c } t -> subgraph x { d }; e, f -> 1 }"""
    document = read_file(write("plant.gv", text))
    assert {node: each for node, each in document.nodes.items() if each} == {
        "a": {"r": Decimal("0.9")}
    }
    assert [(each.source + each.target, each.attributes.get("n")) for each in document.links()] == [
        *((ends, 2) for ends in ("sa", "sb", "at", "bt")),
        *((ends, None) for ends in ("tc", "td", "e1", "f1")),
    ]
    assert document.graph == {"name": "plant"}


@pytest.mark.parametrize(
    ("text", "edges", "words"),
    [
        ("strict graph { a -- b [r=0.9]; b -- a [r=0.9] }", 1, "Remove the word strict"),
        ("digraph { a -> b [dir=both] }", 1, "directed=false"),
        ("digraph { a -> b [r=1, r=0] }", 1, "twice"),
        ("digraph { {a b} [r=0.5] }", 0, "apply to none"),
    ],
)
def test_dot_that_may_not_mean_what_it_shows(text, edges, words, write):
    with heard() as messages:
        assert len(read_file(write("plant.dot", text)).edges) == edges
    assert words in messages[0]


def test_the_topology_zoo_loads_whole_and_in_silence(shared):
    folder = shared / "topologies"
    for name, case in json.loads((folder / "expected.json").read_text()).items():
        loaded = load(folder / name, source=case["source"], target=case["target"], edge_r=0.9)
        text = (folder / name).read_text()
        assert len(loaded.blocks) == text.count("  edge [") + text.count("<edge ")
        assert len(loaded.network.nodes) == text.count("  node [") + text.count("<node ")
        assert [loaded.network.nodes[each].id for each in loaded.network.terminals] == [
            case["source"],
            case["target"],
        ]
    by_label = load(folder / "Abilene.gml", source="New York", target="Seattle", edge_r=0.9)
    assert by_label.network.terminals == (0, 3)
