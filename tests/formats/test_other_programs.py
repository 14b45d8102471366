"""Files that other programs write are read as meant, and those programs read ours."""

import json
import shutil
import subprocess
from pathlib import Path

import networkx as nx
import pytest

from rbdengine import evaluate, load
from rbdengine.diagram.files import read_file, save
from tests.diagram.helpers import NO_NOISE, heard, names

pytestmark = NO_NOISE
FILES = Path(__file__).parent / "files"
S_TO_T = {"source": "s", "target": "t", "edge_r": 0.9}


@pytest.mark.parametrize(
    ("name", "options", "reliability"),
    [
        ("igraph-names.gml", {"source": "inlet", "target": "outlet"}, 0.72),
        ("igraph-nan.dot", {"source": 0, "target": 3}, 0.72),
        ("yed-arrows-both.graphml", {"source": "in", "target": "out"}, 0.97848),
        ("networkx-nan-in-unused-key.json", S_TO_T, 0.81),
        ("graphml-named.gml", S_TO_T, 0.9),
        ("space-separated.csv", S_TO_T, 0.9),
    ],
)
def test_a_file_gives_its_value(name, options, reliability):
    assert evaluate(load(FILES / name, **options)).reliability == pytest.approx(reliability)


def test_links_by_position(write_json):
    with heard() as messages:
        diagram = load(FILES / "index-links-silent.json", source=1, target=2)
    assert evaluate(diagram).reliability == pytest.approx(0.94)
    assert "as D3 writes them" in messages[0]
    for key in ("id", "name"):
        top = {"nodes": [{key: "s"}, {key: "t"}], "links": [{"source": 0, "target": 1}]}
        assert names(load(write_json(top), **S_TO_T)) == ["s-t"]


def test_blocks_go_by_the_names_that_people_gave(write_json):
    assert names(load(FILES / "igraph-names.gml", source=0, target=3)) == ["pump", "valve"]
    yed = load(FILES / "yed-arrows-both.graphml", source="in", target="out")
    assert names(yed) == ["in-a", "in-b", "a-b", "a-out", "b-out"]
    nodes = [{"id": each, "label": "Pump", "r": 0.9} for each in ("n1", "n2", "spare", 7)]
    edges = [{"source": a, "target": b} for a, b in (("n1", "n2"), ("n2", "spare"), ("spare", 7))]
    edges[0]["block"] = "7"  # The same component as the node 7, which must keep that name.
    path = write_json({"directed": True, "nodes": nodes, "edges": edges})
    assert names(load(path, source="n1", target=7)) == ["Pump", "Pump#2", "spare", "7"]


@pytest.mark.parametrize(("target", "terminals"), [(3, (1, 3)), (4, (0, 3))])
def test_a_terminal_that_is_one_id_and_another_name_is_ambiguous(target, terminals, write):
    nodes = "".join(f'node [ id {i} name "{i + 1}" ]' for i in range(4))
    edges = "".join(f"edge [ source {i} target {i + 1} r 0.9 ]" for i in range(3))
    with heard() as messages:
        diagram = load(write("a.gml", f"graph [ {nodes} {edges} ]"), source=1, target=target)
    assert diagram.network.terminals == terminals
    assert "source '1' is ambiguous" in messages[0]


@pytest.mark.parametrize(
    ("body", "nodes", "edges"),
    [
        ("s->t[key=p,r=1]; s->t[key=p,r=1]", {}, [("s", "t", {"r": 1, "key": "p"})]),
        ("subgraph s{a}; node[r=1]; subgraph s{b}", {"b": {"r": 1}}, []),
        ("पंप [unit=°C]", {"पंप": {"unit": "°C"}}, []),
        ('"%a" [pos="27,378"];;', {"%a": {"pos": [27, 378]}}, []),
        (
            "b; a; s -> {a b}; b -> s; a -> s",
            {},
            [(*each, {}) for each in ("sa", "sb", "bs", "as")],
        ),
        (f'a [note="{"x" * 40_000}"]', {"a": {"note": "x" * 40_000}}, []),
    ],
    ids=range(6),
)
def test_dot_as_graphviz_reads_it(body, nodes, edges, write):
    graph = read_file(write("a.dot", f"digraph {{ {body} }}"))
    assert {node: each for node, each in graph.nodes(data=True) if each} == nodes
    assert [edge[:3] for edge in graph.links()] == edges


AWKWARD = {
    "directed": True,
    "graph": {"source": "in", "target": "out", "name": 'a "b" & ä', "mission_time": 100},
    "nodes": [
        {"id": "in", "pos": [0, 1.5]},
        {"id": "Pumpe ä", "failure_rate": 1e-7, "pos": [27, 378], "odd key": 1},
        {"id": "out", "pos": [50, 3]},
    ],
    "edges": [
        {"source": "in", "target": "Pumpe ä"},
        {"source": "Pumpe ä", "target": "out", "block": "v<1>", "q": 1e-7},
        {"source": "out", "target": "in", "block": "7", "r": "90%", "directed": False},
        {"source": "out", "target": "in", "block": "back", "r": 0.5},
    ],
}


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("kind", ["gml", "graphml"])
def test_our_files_come_back_from_igraph(kind, write_json, tmp_path):
    igraph = pytest.importorskip("igraph")
    original, path = write_json(AWKWARD), str(tmp_path / f"a.{kind}")
    save(read_file(original), path)
    igraph.Graph.Read(path, kind).write(path, kind)
    before, after = load(original), load(path)
    assert (after.name, names(after), after.network) == (before.name, names(before), before.network)
    assert evaluate(after).unreliability == evaluate(before).unreliability


@pytest.mark.skipif(not shutil.which("neato"), reason="Graphviz's programs are absent")
@pytest.mark.parametrize("program", [["dot"], ["neato", "-n"]])
def test_our_files_come_back_from_graphviz(program, write_json, tmp_path):
    original, path = write_json(AWKWARD), tmp_path / "a.dot"
    save(read_file(original), path)
    path.write_bytes(
        subprocess.run([*program, "-Tdot", path], capture_output=True, check=True).stdout
    )
    with heard():
        assert evaluate(load(path)).unreliability == pytest.approx(evaluate(original).unreliability)


def test_why_dot_does_not_go_through_networkx():
    pygraphviz = pytest.importorskip("pygraphviz")

    text = "digraph { edge [r=0.9]; a -> b; b -> c; a -> c }"
    theirs = nx.nx_agraph.from_agraph(pygraphviz.AGraph(text))
    assert list(theirs.edges(data="r")) == [("a", "b", None), ("a", "c", None), ("b", "c", None)]


GEXF = """
import io
import networkx as nx
from rbdengine.plugin import Format

class Gexf(Format):
    name = "gexf"
    extensions = (".gexf",)

    def read(self, file):
        return nx.read_gexf(io.BytesIO(file.data))

    def write(self, graph):
        return "\\n".join(nx.generate_gexf(graph))
"""


def test_a_format_from_a_third_party(rbd, write, tmp_path):
    write("gexf.py", GEXF)
    mine, path = ("--plugins", tmp_path), tmp_path / "a.gexf"
    listed = json.loads(rbd(*mine, "plugins", "--json").stdout)["formats"]
    assert {"gexf", "json", "dot"} <= {each["name"] for each in listed}
    result = rbd(*mine, "convert", FILES / "igraph-names.gml", path, "--source=0", "--target=3")
    assert "does not hold the graph keys source, target" in result.stderr
    answer = rbd(*mine, "evaluate", path, "--source=0", "--target=3", "--json").stdout
    assert json.loads(answer)["reliability"] == pytest.approx(0.72)
    result = rbd(*mine, "evaluate", write("bad.gexf", "<gexf"), status=2)
    assert "bad.gexf: it cannot be read as gexf" in result.stderr


def test_a_design_stored_by_the_ids_still_opens():
    diagram = load(FILES / "igraph-names.gml", source=0, target=3)
    by_id, by_name = (evaluate(diagram, {each: {"n": 2}}) for each in ("1", "pump"))
    assert by_id.reliability == by_name.reliability == pytest.approx(0.99 * 0.8)
