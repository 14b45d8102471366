"""Edits to the structure must mean what they say, whichever way the file draws its blocks."""

from contextlib import suppress
from itertools import product

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rbdengine
from rbdengine.editor import rewiring
from rbdengine.editor.checking import Checked
from rbdengine.editor.draft import Draft, Edge
from rbdengine.editor.picture import LabelMemo, picture_of
from rbdengine.errors import InputError
from rbdengine.views.drawing.memo import StageMemo


def passes(draft, working):
    """Whether the source reaches the target, by spreading from it."""

    def is_up(element):
        return draft.name_of(element) in (None, *working)

    source, target = draft.terminals()
    arcs = [edge.ends for edge in draft.edges if is_up(edge)]
    arcs += [edge.ends[::-1] for edge in draft.edges if is_up(edge) and not draft.is_one_way(edge)]
    reached = {source} if is_up(source) else set()
    for _ in draft.nodes:
        for node in filter(is_up, draft.nodes):
            if sum(a in reached for a, b in arcs if b == node) >= draft.votes_needed(node):
                reached.add(node)
    return target in reached


def holds(tree, working):
    """A tree is a block's name, or how many parts must work ("all" or a number) and the parts."""
    if isinstance(tree, str):
        return tree in working
    needed, *parts = tree
    return sum(holds(each, working) for each in parts) >= (
        len(parts) if needed == "all" else needed
    )


def replaced(tree, name, new):
    if isinstance(tree, str):
        return new if tree == name else tree
    parts = [each for part in tree[1:] if (each := replaced(part, name, new)) is not None]
    return parts[0] if len(parts) == 1 else (tree[0], *parts)


def start(kind):
    directed = kind.startswith("directed")
    if kind.endswith("edge"):
        draft = Draft.empty()
        draft.directed = directed
        rewiring.add_in_series(draft, None)
        return draft
    nodes = {"in": {}, "x": {"block": "B1"}, "out": {}}
    return Draft(
        directed, {"source": "in", "target": "out"}, nodes, [Edge("in", "x"), Edge("x", "out")]
    )


@settings(max_examples=60)
@given(
    st.sampled_from(["directed edge", "undirected edge", "directed node", "undirected node"]),
    st.lists(
        st.tuples(
            st.sampled_from(["after", "before", "parallel", "voter", "delete"]), st.integers(0, 9)
        ),
        max_size=7,
    ),
)
def test_edits_change_the_truth_table_as_they_would_an_expression(kind, steps):
    draft, tree = start(kind), "B1"
    for step, position in steps:
        names = list(draft.blocks())
        name = names[position % len(names)]
        (element,) = draft.appearances(name)
        if len(names) > 5 or (step == "delete" and len(names) == 1):
            continue
        if step == "delete":
            rewiring.delete(draft, element)
        elif step == "voter":
            rewiring.add_voter(draft, element)
        elif step == "parallel":
            rewiring.add_in_parallel(draft, element)
        else:
            rewiring.add_in_series(draft, element, before=step == "before")
        added = [each for each in draft.blocks() if each not in names]
        needed = {"voter": 2, "parallel": 1}.get(step, "all")
        tree = replaced(tree, name, (needed, name, *added) if added else None)
        for states in product((False, True), repeat=len(draft.blocks())):
            working = {each for each, state in zip(draft.blocks(), states, strict=True) if state}
            assert passes(draft, working) == holds(tree, working)
    targets = picture_of(draft, Checked(), {}, 900, StageMemo(), LabelMemo())["targets"]
    assert {each["block"] for each in targets} - {None} == set(draft.blocks())
    assert {each["at"][0] for each in targets if len(each["at"]) == 1} == set(draft.nodes)
    draft.graph["defaults"] = {"r": 0.9}
    assert len(rbdengine.load(draft.to_graph("draft")).blocks) == len(draft.blocks())


def reliability(draft):
    draft.graph["defaults"] = {"r": 0.9}
    return rbdengine.evaluate(draft.to_graph("draft")).reliability


def two_branches():
    draft = Draft.empty()
    upper = rewiring.add_in_series(draft, None)
    lower = rewiring.add_in_parallel(draft, upper)
    return draft, *(rewiring.add_in_series(draft, each).source for each in (upper, lower))


def test_a_link_across_the_flow_works_both_ways_until_it_is_told_otherwise():
    draft, upper, lower = two_branches()
    middle = rewiring.link(draft, upper, lower)
    assert reliability(draft) == pytest.approx(0.97848)
    rewiring.set_flow(draft, middle, lower)
    assert reliability(draft) == pytest.approx(0.97119)
    rewiring.delete(draft, middle)
    assert reliability(draft) == pytest.approx(1 - 0.19**2)


def test_a_link_against_the_flow_is_turned_round():
    draft, upper, _ = two_branches()
    assert rewiring.link(draft, "out", upper).ends == (upper, "out")
    with pytest.raises(InputError, match="two different"):
        rewiring.link(draft, upper, upper)


def test_with_nothing_selected_a_block_goes_after_or_beside_the_whole_diagram():
    draft = Draft.empty()
    rewiring.add_voter(draft, None)
    vote = 3 * 0.9**2 - 2 * 0.9**3
    rewiring.add_in_parallel(draft, None)
    assert reliability(draft) == pytest.approx(1 - 0.1 * (1 - vote))
    rewiring.add_in_series(draft, None)
    assert reliability(draft) == pytest.approx(0.9 * (1 - 0.1 * (1 - vote)))


def test_a_voter_gains_inputs_and_can_be_deleted():
    draft = Draft.empty()
    voter = rewiring.add_voter(draft, None)
    rewiring.add_in_series(draft, draft.appearances("B3")[0])
    rewiring.add_in_parallel(draft, voter)
    none, one = 0.1**3 * 0.19, 3 * 0.9 * 0.1**2 * 0.19 + 0.1**3 * 0.81
    assert reliability(draft) == pytest.approx(1 - none - one)
    rewiring.delete(draft, voter)
    assert reliability(draft) == pytest.approx(1 - none)


def test_deleting_every_block_leaves_the_empty_diagram():
    draft, upper, lower = two_branches()
    rewiring.link(draft, upper, lower)
    for name in draft.blocks():
        rewiring.delete(draft, draft.appearances(name)[0])
    assert draft.same_as(Draft.empty())


def test_a_repeated_block_keeps_its_data_when_one_appearance_goes():
    edges = [Edge("in", "a", {"block": "p", "r": 0.5}), Edge("a", "out", {"block": "p"})]
    draft = Draft(True, {"source": "in", "target": "out"}, {"in": {}, "a": {}, "out": {}}, edges)
    rewiring.delete(draft, edges[0])
    assert draft.blocks() == {"p": {"r": 0.5}}


def test_a_hub_of_two_way_links_has_no_sides():
    edges = [Edge(str(a), str(b)) for a, b in nx.star_graph(3).edges]
    nodes = {"0": {"block": "hub"}, "1": {}, "2": {}, "3": {}}
    with pytest.raises(InputError, match="no before and after"):
        rewiring.add_in_series(Draft(False, {"source": "1", "target": "2"}, nodes, edges), "0")


@settings(max_examples=15)
@given(st.randoms(use_true_random=False))
def test_remembered_layouts_give_the_same_picture_as_fresh_ones(random):
    draft, upper, lower = two_branches()
    rewiring.link(draft, upper, lower)
    memo = StageMemo()
    for _ in range(8):
        element, node = random.choice(draft.edges), random.choice(list(draft.nodes))
        edits = (
            (rewiring.add_in_series, None),
            (rewiring.add_in_parallel, element),
            (rewiring.add_voter, element),
            (rewiring.delete, element),
            (rewiring.set_flow, element, None),
            (rewiring.link, node, random.choice(list(draft.nodes))),
            (lambda _, attributes: attributes.update(label="x"), draft.nodes[node]),
            (lambda _, attributes: attributes.update(block="B1"), element.attributes),
        )
        edit, *arguments = random.choice(edits)
        with suppress(InputError):
            edit(draft, *arguments)
        checked = Checked(errors={name: "" for name in draft.blocks() if random.random() < 0.1})
        pictures = [
            picture_of(draft, checked, {}, 900, each, LabelMemo()) for each in (memo, StageMemo())
        ]
        assert pictures[0] == pictures[1]
        if not draft.edges:
            break
