"""Fault trees are drawn as fault trees, and what the picture shows is what the tree means."""

import itertools
import math
from collections import Counter

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rbdengine
from rbdengine.analysis.gate_probabilities import gate_probabilities
from rbdengine.system.system import System
from rbdengine.views.drawing.scene import scene_of

COOLING = """<opsa-mef><define-fault-tree name="cooling">
<define-gate name="top"><label>Loss of &lt;cooling&gt;</label>
  <or><gate name="trains"/><basic-event name="tank"/></or></define-gate>
<define-gate name="trains">
  <and><basic-event name="pump"/><basic-event name="tank"/></and></define-gate>
</define-fault-tree><model-data>
<define-basic-event name="tank"><float value="0.25"/></define-basic-event>
<define-basic-event name="pump">
  <exponential><float value="1e-5"/><system-mission-time/></exponential>
</define-basic-event></model-data></opsa-mef>"""


@st.composite
def trees(draw):
    """Gates by name, each with how many of its inputs make it occur; the last is the top."""
    names, gates = [f"e{at}" for at in range(6)], {}
    for at in range(draw(st.integers(1, 9))):
        inputs = draw(st.lists(st.sampled_from(names), min_size=1, max_size=7, unique=True))
        inputs = list(dict.fromkeys([*inputs, *list(gates)[-1:]]))
        gates[f"g{at}"] = draw(st.integers(1, len(inputs))), inputs
        names.append(f"g{at}")
    return gates


def loaded(gates):
    graph = nx.MultiDiGraph(source="in", target=list(gates)[-1], layout="tree")
    for name, (least, inputs) in gates.items():
        graph.add_node(name, min_inputs=len(inputs) - least + 1)
        for each in inputs:
            if each in gates:
                graph.add_edge(each, name)
            else:
                graph.add_edge("in", name, block=each, q=0.1 + int(each[1]) / 10)
    return rbdengine.load(graph)


@given(trees())
def test_each_gate_has_its_probability_by_enumeration(gates):
    expected = Counter()
    for states in itertools.product((0, 1), repeat=6):
        chance = math.prod((0.1 + i / 10) if x else (0.9 - i / 10) for i, x in enumerate(states))
        occurs = {f"e{at}": each for at, each in enumerate(states)}
        for name, (least, inputs) in gates.items():
            occurs[name] = sum(map(occurs.get, inputs)) >= least
            expected[name] += chance * occurs[name]
    system = System(loaded(gates))
    found = gate_probabilities(system, system.complete(None))
    assert {name: found[name] for name in gates} == pytest.approx(dict(expected))


def read_back(scene):
    """The gates, from the symbols and the wires alone."""
    wires = nx.Graph()
    for a, b in itertools.product(scene.wires, repeat=2):
        if any(b.x1 <= x <= b.x2 and b.y1 <= y <= b.y2 for x, y in (a[:2], a[2:])):
            wires.add_edge(a, b)
    named = [box for box in scene.boxes if box.role in ("event", "unit")]
    gates = {}
    for symbol in (box for box in scene.boxes if box.role in ("and", "or") and box.width > 20):
        middle = symbol.x + symbol.width // 2
        stem = next(w for w in scene.wires if w.x1 == w.x2 == middle and w.y1 < symbol.y < w.y2)
        ends = {wire[2:] for wire in nx.node_connected_component(wires, stem)}
        gate = next(b for b in named if (b.x + b.width // 2, b.y + b.height) == stem[:2])
        inputs = [
            b.name for b in named if ends & {(b.x + b.width // 2, b.y), (b.x, b.y + b.height // 2)}
        ]
        least = int(symbol.lines[0].text[1:]) if symbol.lines else 1
        assert gate.name not in gates
        gates[gate.name] = len(inputs) if symbol.role == "and" else least, sorted(inputs)
    return gates


def assert_apart(scene):
    boxes = sorted((b for b in scene.boxes if b.role in ("event", "unit")), key=lambda b: b.y)
    for at, a in enumerate(boxes):
        for b in itertools.takewhile(lambda b, a=a: b.y < a.y + a.height, boxes[at + 1 :]):
            assert abs(a.x - b.x) >= a.width


@given(trees(), st.sampled_from([480, 1250]))
def test_the_picture_reads_back_as_the_tree(gates, width):
    scene = scene_of(loaded(gates), width=width)
    assert read_back(scene) == {name: (k, sorted(inputs)) for name, (k, inputs) in gates.items()}
    assert_apart(scene)


def test_an_open_psa_file_is_drawn_and_reported_as_a_tree(rbd, tmp_path):
    (file := tmp_path / "tree.xml").write_text(COOLING)
    svg = rbdengine.draw(file).svg
    assert all(x in svg for x in (">trains<", "Q = 0.021", "8,760 h (1 y)", "&lt;cooling&gt;"))
    assert "basic event" not in rbdengine.draw(file, layout="blocks").svg
    assert "has occurred" in rbdengine.draw(rbdengine.load(file, out_of_service="pump")).svg
    rbd("draw", file, "--importance", "-o", tmp_path / "tree.png")
    assert "one-way edges" in rbd("draw", "bridge", "--layout", "tree", status=2).stderr
    assert rbdengine.report(file).answer == (
        "The top event, Loss of <cooling>, has a probability of 0.25 within 8,760 h (1 y)."
    )


def test_a_published_tree_fits_the_page(shared):
    scene = scene_of(rbdengine.load(shared / "open-psa" / "aralia" / "baobab1.xml"))
    assert scene.width < 1350
    assert_apart(scene)
    assert all(box.lines[-1].text.startswith("Q") for box in scene.boxes if box.role == "event")
