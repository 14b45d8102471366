"""Our reader of DOT against Graphviz's own, on random files."""

import random
from types import SimpleNamespace

import pytest

from rbd_plugins.formats.dot import _Source

pytestmark = pytest.mark.filterwarnings("ignore::rbdengine.errors.RbdWarning")
NAMES = ["a", "b", "c", "d", '"a"', '"e f"', "7", "-1.5", "ü", '"g" + "h"', '"i\\"j"', "<k>", "b:n"]
VALUES = ["1", "0.9", '"x y"', '""', '"a\\\nb"', "<<b>z</b>>", '"\\\\"']


def random_dot(seed):
    draw = random.Random(seed)
    kind, arrow = draw.choice([("graph", "--"), ("digraph", "->")])

    def some(make, most, between, least=0):
        return between.join(make() for _ in range(draw.randint(least, most)))

    def attributes():
        names = draw.sample("rqn", draw.randint(0, 2))
        return f"[{draw.choice(',; ').join(f'{each}={draw.choice(VALUES)}' for each in names)}]"

    def end(depth):
        if depth < 3 and draw.random() < 0.25:
            return draw.choice(["", "subgraph ", "subgraph s ", "Subgraph t "]) + body(depth + 1)
        return some(lambda: draw.choice(NAMES), 2, ", ", least=1)

    def statement(depth):
        if draw.random() < 0.3:
            return f"{draw.choice(['node', 'edge', 'EDGE', 'graph'])} {attributes()}"
        return some(lambda: end(depth), 3, f" {arrow} ", least=1) + some(attributes, 1, "")

    def body(depth):
        between = draw.choice(["; ", "\n", " /* } */ ", " // {\n"])
        return "{ " + some(lambda: statement(depth), 5 - depth, between) + " }"

    return f"{draw.choice(['', '', 'strict '])}{kind} {body(0)}"


def meaning(nodes, edges, is_directed):
    """What does not depend on the order of the file."""

    def given(values):
        return [values.get(name) or None for name in "rqn"]

    order = list if is_directed else sorted
    return (
        {name: given(values) for name, values in nodes},
        sorted(repr((order([tail, head]), given(values))) for tail, head, values in edges),
    )


def test_random_files_mean_what_they_mean_to_graphviz():
    pygraphviz = pytest.importorskip("pygraphviz")
    for seed in range(200):
        text = random_dot(seed)
        ours = _Source(SimpleNamespace(name="random.dot", text=text)).parse()
        theirs = pygraphviz.AGraph(string=text)
        assert meaning(
            ours.nodes.items(),
            [(each.tail, each.head, each.values) for each in ours.edges],
            ours.is_directed,
        ) == meaning(
            [(str(each), each.attr) for each in theirs.nodes()],
            [(*map(str, each), each.attr) for each in theirs.edges()],
            theirs.is_directed(),
        ), text
