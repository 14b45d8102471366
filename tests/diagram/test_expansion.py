"""Sub-diagrams and common-cause groups, against enumeration of states and of designs."""

import itertools
import json
import math
import random

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rbdengine
from rbdengine.errors import TooLargeError
from tests.diagram.helpers import NO_NOISE, diagram, edge, heard, names, refused

pytestmark = NO_NOISE
COST = {"name": "cost", "model": "linear"}


def entry(*edges, **graph):
    return {"directed": True, "graph": {"source": "in", "target": "out", **graph}, "edges": edges}


def series(*blocks):
    stops = ["in", *(f"j{at}" for at in range(1, len(blocks))), "out"]
    return [edge(a, b, **own) for a, b, own in zip(stops, stops[1:], blocks, strict=False)]


def unreliability(loaded, design=None):
    return rbdengine.evaluate(loaded, design=design).unreliability


PAIR = entry(edge(block="x", r=0.9, cost=1), edge(block="y", r=0.8, cost=2))
PLAIN_PAIR = entry(edge(block="x", r=0.9), edge(block="y", r=0.8))


def random_document(rng, blocks):
    """Any wiring of these blocks: on nodes and edges, repeated, with voters or with terminals."""
    size, directed, mutual = rng.randint(2, 4), rng.random() < 0.5, rng.random() < 0.3
    nodes = [{"id": str(each)} for each in range(size)]
    ends = list(itertools.pairwise(range(size))) + [(size - 1, 0)] * (directed and mutual)
    ends += [(rng.randrange(size), rng.randrange(size)) for _ in range(rng.randint(1, 4))]
    edges = [edge(str(a), str(b)) for a, b in ends]
    spots = rng.sample(nodes + edges, len(nodes + edges))
    for position, spot in enumerate(spots[: len(blocks) + rng.randint(0, 3)]):
        spot.update(blocks[position % len(blocks)])
    for node in nodes[1:] if directed and not mutual else ():
        inputs = sum(each["target"] == node["id"] for each in edges)
        node["min_inputs"] = rng.choice([1, rng.randint(1, inputs)])
    graph = {"source": "0", "target": str(size - 1)}
    if mutual:
        graph = {"terminals": [each["id"] for each in rng.sample(nodes, rng.randint(2, size))]}
    return {"directed": directed, "graph": graph, "nodes": nodes, "edges": edges}


def connects(document, is_up):
    """The definition of a working system, on the document itself."""

    def passes(element):
        return "block" not in element or is_up[element["block"]]

    arcs = [(e["source"], e["target"]) for e in document["edges"] if passes(e)]
    arcs += [] if document["directed"] else [(b, a) for a, b in arcs]
    nodes = {node["id"]: node for node in document["nodes"] if passes(node)}
    graph = document["graph"]
    for start in graph.get("terminals") or [graph["source"]]:
        live = {start} & nodes.keys()
        for _ in nodes:
            fed = [b for a, b in arcs if a in live]
            live |= {at for at, node in nodes.items() if fed.count(at) >= node.get("min_inputs", 1)}
        if not live.issuperset(graph.get("terminals") or [graph["target"]]):
            return False
    return True


def chance(events, holds):
    """The probability of `holds(states)`, over independent events with these chances."""
    return math.fsum(
        math.prod(p if state else 1 - p for p, state in zip(events.values(), states, strict=True))
        for states in itertools.product((True, False), repeat=len(events))
        if holds(dict(zip(events, states, strict=True)))
    )


def reliability_of(document):
    with heard():  # Some random wirings never connect.
        return rbdengine.evaluate(nx.node_link_graph(document, edges="edges")).reliability


@settings(max_examples=150)
@given(st.integers(0, 10**9))
def test_nested_diagrams_of_any_wiring_equal_enumeration(seed):
    rng, table = random.Random(seed), {}

    def build(depth):
        blocks, chances = [], {}
        for name in "abc":
            own = {"r": round(rng.uniform(0.5, 0.95), 2)}
            chances[name] = own["r"]
            if depth and rng.random() < 0.5:
                inner, r = build(depth - 1)
                table[key := f"part {len(table)}"] = inner
                own = {"diagram": key, "n": rng.choice((1, 1, 1, 2))}
                chances[name] = 1 - (1 - r) ** own["n"]
            blocks.append({"block": name, **own})
        document = random_document(rng, blocks)
        return document, chance(chances, lambda is_up: connects(document, is_up))

    document, expected = build(2)
    document["graph"]["subdiagrams"] = table
    assert reliability_of(document) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("shared", [False, True])
def test_meshes_on_the_nodes_of_an_undirected_mesh(shared):
    ends = [("in", "a"), ("in", "b"), ("a", "b"), ("a", "out"), ("b", "out")]
    bridge = {**entry(*(edge(a, b, r=0.9) for a, b in ends)), "directed": False}
    terminals = {"terminals": [(0, 0), (0, 2), (2, 2)], "edge_r": 0.9}
    grid = nx.grid_2d_graph(3, 3)
    grid.nodes[1, 1]["block"] = grid.nodes[0, 1]["block"] = "twin" if shared else None
    plain = rbdengine.load(grid, node_r=0.97848, **terminals)
    nx.set_node_attributes(grid, "bridge", "diagram")
    grid.graph["subdiagrams"] = {"bridge": bridge}
    nested = rbdengine.load(grid, **terminals)
    assert unreliability(nested) == pytest.approx(unreliability(plain), rel=1e-12)


def shares_by_size(group, m):
    """The share of one cause of each size."""
    if "beta" in group:
        return {1: 1 - group["beta"], m: group["beta"]}
    if group["model"] == "mgl":
        rho = [1, *group["factors"], 0]
        return {
            k: math.prod(rho[:k]) * (1 - rho[k]) / math.comb(m - 1, k - 1) for k in range(1, m + 1)
        }
    alphas = dict(enumerate(group["factors"], 1))
    if group.get("testing"):
        return {k: each / math.comb(m - 1, k - 1) for k, each in alphas.items()}
    total = sum(k * each for k, each in alphas.items())
    return {k: k * each / total / math.comb(m - 1, k - 1) for k, each in alphas.items()}


@settings(max_examples=80)
@given(st.integers(0, 10**9))
def test_groups_in_any_wiring_equal_enumeration(seed):
    rng, q = random.Random(seed), 0.3
    counts = rng.choice(({"a": 1, "b": 1, "c": 1}, {"a": 2, "b": 1}, {"a": 3}))
    needed = {name: rng.randint(1, n) for name, n in counts.items()}
    group = rng.choice(
        (
            {"beta": 0.2},
            {"model": "mgl", "factors": [0.2, rng.choice((0, 0.4, 1))]},
            {"model": "alpha", "factors": [0.7, 0.2, 0.1]},
            {"model": "alpha", "factors": [0.7, 0.2, 0.1], "testing": "staggered"},
        )
    ) | {"blocks": list(counts), "basis": rng.choice(("hazard", "probability"))}
    blocks = [{"block": name, "q": q, "n": n, "k": needed[name]} for name, n in counts.items()]
    document = random_document(rng, [*blocks, {"block": "other", "q": 0.1}])
    document["graph"]["common_causes"] = [group]
    units = [(name, each) for name, n in counts.items() for each in range(n)]
    events = {(("other", 0),): 0.1} | {
        struck: share * q if group["basis"] == "probability" else 1 - (1 - q) ** share
        for size, share in shares_by_size(group, 3).items()
        for struck in itertools.combinations(units, size)
    }

    def works(occurred):
        down = {unit for struck, state in occurred.items() if state for unit in struck}
        failed = [name for name, _ in down]
        is_up = {name: n - failed.count(name) >= needed[name] for name, n in counts.items()}
        return connects(document, is_up | {"other": "other" not in failed})

    assert reliability_of(document) == pytest.approx(chance(events, works), abs=1e-12)


def test_each_use_is_a_copy_with_its_own_names():
    loaded = diagram(
        *series({"block": "a", "diagram": "pair"}, {"block": "b", "diagram": "pair"}),
        subdiagrams={"pair": PLAIN_PAIR},
    )
    assert names(loaded) == ["a/x", "a/y", "b/x", "b/y"]
    assert unreliability(loaded) == pytest.approx(1 - 0.98**2)
    assert names(loaded.as_written) == ["a", "b"]
    assert names(loaded.as_written.blocks[0].components[0].diagram) == ["x", "y"]


@pytest.mark.parametrize(("own", "used"), [({}, 3), ({"cost": 10}, 13), ({"cost": 10, "n": 2}, 26)])
def test_a_cost_on_the_outer_block_counts(own, used):
    rack = edge(block="rack", diagram="pair", **own)
    loaded = diagram(rack, subdiagrams={"pair": PAIR}, constraints=[COST])
    answer = rbdengine.evaluate(loaded)
    assert answer.constraints["cost"].used == used
    assert answer.unreliability == pytest.approx(0.02 ** own.get("n", 1))


def test_a_use_that_depends_on_r_sees_the_whole_copy():
    constraint = {"name": "cost", "model": "expression", "term": "cost * n / q"}
    rack = edge(block="rack", diagram="pair", cost=1)
    loaded = diagram(rack, subdiagrams={"pair": PAIR}, constraints=[constraint])
    assert rbdengine.evaluate(loaded).constraints["cost"].used == pytest.approx(50 + 10 + 10)


def test_options_may_be_diagrams_with_the_same_names_inside():
    chain = entry(*series({"block": "x", "r": 0.9, "cost": 1}, {"block": "y", "r": 0.8, "cost": 0}))
    options = [{"name": "A", "diagram": "pair"}, {"name": "B", "diagram": "chain"}]
    table = {"pair": PAIR, "chain": chain}
    for limit, inside, r in ((3, "rack/A/x", 0.98), (2, "rack/B/x", 0.72)):
        constraints = [COST | {"max": limit}]
        loaded = diagram(
            edge(block="rack", options=options), subdiagrams=table, constraints=constraints
        )
        best = rbdengine.optimize(loaded)
        assert inside in best.design and best.reliability == pytest.approx(r)


@pytest.mark.parametrize("limit", [17, 22, 30, 41])
def test_optimize_equals_enumeration_with_groups_and_subdiagrams(limit):
    feed = entry(
        *series(
            {"block": "ups", "r": 0.9, "n_max": 3, "cost": 2, "ccf_beta": 0.05},
            {"block": "pdu", "r": 0.95, "n_max": 2, "cost": 1},
        )
    )
    rack = entry(edge(block="psu", r=0.85, n_max=2, cost=1))
    loaded = diagram(
        edge("in", "j", block="A", diagram="feed", cost=3),
        edge("in", "j", block="B", diagram="feed"),
        edge("j", "out", block="rack", diagram="rack", n_max=3, cost=2),
        subdiagrams={"feed": feed, "rack": rack},
        common_causes=[{"name": "firmware", "blocks": ["A/ups", "B/ups"], "beta": 0.1}],
        constraints=[COST | {"max": limit}],
    )

    def outcome(ups_a, pdu_a, ups_b, pdu_b, racks, psus):
        a, b = (
            0.9**0.05 * (1 - (1 - 0.9**0.85) ** ups) * (1 - 0.05**pdu)
            for ups, pdu in ((ups_a, pdu_a), (ups_b, pdu_b))
        )
        cost = 3 + 2 * (ups_a + ups_b) + pdu_a + pdu_b + racks * (2 + psus)
        return 0.9**0.1 * (1 - (1 - a) * (1 - b)) * (1 - 0.15 ** (psus * racks)) * (cost <= limit)

    best = rbdengine.optimize(loaded, gap=1e-9)
    order = ("A/ups", "A/pdu", "B/ups", "B/pdu", "rack", "rack/psu")
    expected = max(itertools.starmap(outcome, itertools.product(*[(1, 2, 3), (1, 2)] * 3)))
    assert best.status == "optimal" and best.reliability == pytest.approx(expected, abs=1e-12)
    assert outcome(*(best.design[name].n for name in order)) == pytest.approx(expected, abs=1e-12)
    assert "firmware" not in best.design


def test_optimize_around_a_group_whose_units_are_counted():
    pumps = {"block": "pump", "q": 0.1, "n": 3, "cost": 2}
    loaded = diagram(
        *series(pumps, {"block": "valve", "q": 0.2, "n_max": 9, "cost": 1}),
        common_causes=[{"blocks": ["pump"], "model": "mgl", "factors": [0.2, 1]}],
        constraints=[COST | {"max": 9}],
    )
    best = rbdengine.optimize(loaded)
    assert {name: each.n for name, each in best.design.items()} == {"pump": 3, "valve": 3}
    assert best.reliability == pytest.approx(0.9**0.2 * (1 - (1 - 0.9**0.8) ** 3) * (1 - 0.2**3))


def test_a_free_r_inside_an_inlined_copy_is_a_decision():
    inner = entry(edge(block="x", r_min=0.5, r_max=0.99, price=1))
    limit = {"name": "c", "model": "expression", "term": "price / q", "max": 20}
    loaded = diagram(
        *series({"block": "a", "diagram": "d"}, {"block": "b", "diagram": "d"}),
        subdiagrams={"d": inner},
        constraints=[limit],
    )
    assert rbdengine.optimize(loaded).reliability == pytest.approx(0.81, rel=1e-5)


@pytest.mark.parametrize(
    "data",
    [
        {"failure_rate": 1e-3},
        {"weibull_scale": 900, "weibull_shape": 2, "quantity": 2},
        {"mtbf": 900, "mttr": 30},
        {"failure_rate": 1e-5, "test_interval": 4000, "coverage": 0.6, "mttr": 8},
        {"diagram": "pair"},
    ],
)
def test_a_group_of_two_blocks_is_one_block_of_two_with_ccf_beta(data):
    graph = {
        "mission_time": None if "mttr" in data or "diagram" in data else 300,
        "subdiagrams": {"pair": PLAIN_PAIR} if "diagram" in data else None,
    }
    group = {"blocks": ["a", "b"], "beta": "10%"}
    apart = diagram(
        edge(block="a", **data), edge(block="b", **data), common_causes=[group], **graph
    )
    whole = diagram(edge(block="a", n=2, ccf_beta=0.1, **data), **graph)
    assert unreliability(apart) == pytest.approx(unreliability(whole), rel=1e-9)


def test_a_block_in_two_groups_fails_by_the_sum_of_its_shares():
    groups = [{"blocks": ["a", "b"], "beta": 0.1}, {"blocks": "a, c", "beta": 0.2}]
    loaded = diagram(*(edge(block=name, r=0.9) for name in "abc"), common_causes=groups)
    shares = {"a": 0.7, "b": 0.9, "c": 0.8, "ab": 0.1, "ac": 0.2}
    events = {key: 1 - 0.9**share for key, share in shares.items()}
    expected = chance(events, lambda hit: set("".join(k for k in hit if hit[k])) == set("abc"))
    assert unreliability(loaded) == pytest.approx(expected)


OPTIONS = [{"name": "A", "r": 0.9}, {"name": "B", "r": 0.8}]
MGL = {"beta": None, "model": "mgl", "factors": [0.1]}


@pytest.mark.parametrize(
    ("second", "group", "words"),
    [
        ({"r": 0.9, "quantity": 2}, {}, "differ in quantity"),
        ({"r_min": 0.8, "r_max": 0.9}, {}, "block 'b': it cannot be in"),
        ({"options": OPTIONS}, {}, "its type is a decision"),
        ({"r": 0.9, "n_max": 3}, MGL, "its n is a decision"),
        ({"r": 0.9, "n": 2}, MGL, "3 units and 1 factor"),
        ({"r": 0.9, "n": 2, "redundancy": "cold-standby"}, MGL, "depend on each other"),
        ({"r": 0.9, "n": 2, "ccf_beta": 0.95}, {}, "add up to 1.05"),
        ({"r": 0.9, "n": 2, "ccf_beta": 0.1}, {"basis": "probability"}, "the same basis"),
        ({"r": 0.9}, {"blocks": ["a", "bb"]}, "Did you mean 'b'?"),
        ({"r": 0.9}, {"blocks": ["a", "a"]}, "twice"),
        ({"r": 0.9}, {"blocks": ["a"]}, "only one unit"),
        ({"r": 0.9}, {"blocks": None}, "no blocks"),
        ({"r": 0.9}, {"beta": 5}, "write 5%"),
        ({"r": 0.9}, {"beta": None}, "no beta"),
        ({"r": 0.9}, {"factors": [0.1]}, "does not take factors"),
        ({"r": 0.9}, {"model": "phi"}, "beta or mgl or alpha"),
        ({"r": 0.9}, {"bassis": "hazard"}, "Did you mean 'basis'?"),
    ],
)
def test_a_group_without_a_sound_meaning_is_refused(second, group, words):
    groups = [{"name": "g", "blocks": ["a", "b"], "beta": 0.1} | group]
    with refused("plant.json", words):
        diagram(edge(block="a", r=0.9), edge(block="b", **second), common_causes=groups)


def test_a_group_cannot_reach_into_a_redundant_unit():
    with refused("'a/x' is inside 'a'"):
        diagram(
            edge(block="a", diagram="pair", n=2),
            subdiagrams={"pair": PLAIN_PAIR},
            common_causes=[{"blocks": ["a/x", "a/y"], "beta": 0.1}],
        )


def test_too_many_causes_are_refused():
    group = {"blocks": ["a"], "model": "mgl", "factors": [0.5] * 39}
    with refused("1,024 common causes", error=TooLargeError):
        diagram(edge(block="a", r=0.9, n=40, k=20), common_causes=[group])


def test_a_name_that_two_blocks_would_have_is_refused():
    with refused("block 'a/x'", "Rename one"):
        diagram(
            edge(block="a", diagram="pair"),
            edge(block="a/x", r=0.5),
            subdiagrams={"pair": PLAIN_PAIR},
        )


def test_what_an_inner_diagram_asks_for_is_not_dropped_in_silence():
    goals = {
        "constraints": [COST | {"max": 3}],
        "objective": {"minimize": "cost", "min_reliability": 0.9},
    }
    inner = entry(*PAIR["edges"], mission_time=5, **goals)
    with heard() as messages:
        uses = edge(block="a", diagram="d"), edge(block="b", diagram="d")
        diagram(*uses, subdiagrams={"d": inner, "idle": PAIR}, constraints=[COST])
    own, idle = messages
    assert all(word in own for word in ("constraint 'cost'", "objective", "mission_time"))
    assert "no block uses the sub-diagram 'idle'" in idle


@pytest.fixture
def files(tmp_path):
    def write(**documents):
        for name, document in documents.items():
            path = tmp_path / f"{name.replace('_', '/')}.json"
            path.parent.mkdir(exist_ok=True)
            path.write_text(json.dumps(document))
        return tmp_path

    return write


def test_a_path_starts_at_the_file_that_holds_it(files):
    folder = files(
        plant=entry(edge(block="a", diagram="parts\\rack.json")),
        parts_rack=entry(edge(block="b", diagram="pair.json")),
        parts_pair=PLAIN_PAIR,
    )
    assert names(rbdengine.load(folder / "plant.json")) == ["a/b/x", "a/b/y"]
    graph = rbdengine.read_graph(folder / "plant.json")
    assert names(rbdengine.load(graph, folder=folder, root=folder)) == ["a/b/x", "a/b/y"]
    with refused("block 'a'", "neither a name in subdiagrams nor a file"):
        rbdengine.load(graph, folder=folder / "parts")


@pytest.mark.parametrize("reference", ["../pair.json", "link.json", "../absent.json"])
def test_a_path_outside_the_root_is_refused(files, reference):
    folder = files(pair=PLAIN_PAIR, own_plant=entry(edge(block="a", diagram=reference)))
    (folder / "own/link.json").symlink_to(folder / "pair.json")
    with refused("plant.json: block 'a'", "outside the folder"):
        rbdengine.load(folder / "own/plant.json", root=folder / "own")


def test_paths_follow_a_file_that_is_converted_into_another_folder(files, rbd):
    options = [{"name": "A", "diagram": "pair.json"}, {"name": "B", "r": 0.5}]
    plant = entry(edge(block="a", diagram="pair.json"), edge(block="b", options=options))
    folder = files(own_pair=PLAIN_PAIR, own_plant=plant)
    rbd("convert", folder / "own/plant.json", folder / "plant.graphml")
    assert names(rbdengine.load(folder / "plant.graphml")) == ["a/x", "a/y", "b"]


def test_a_fault_inside_names_both_places(files):
    folder = files(
        plant=entry(edge(block="a", diagram="in.json")), **{"in": entry(edge(block="x", r=2))}
    )
    with refused("plant.json: block 'a': ", "in.json: block 'x': r is 2"):
        rbdengine.load(folder / "plant.json")


def test_a_cycle_is_refused(files):
    folder = files(
        a=entry(edge(block="x", diagram="b.json")), b=entry(edge(block="y", diagram="./a.json"))
    )
    with refused("cycle", "a.json → b.json → ./a.json"):
        rbdengine.load(folder / "a.json")
    with refused("cycle d → d"):
        diagram(
            edge(block="a", diagram="d"), subdiagrams={"d": entry(edge(block="b", diagram="d"))}
        )


@pytest.mark.parametrize(("levels", "width", "words"), [(30, 10, "200,000"), (900, 1, "nesting")])
def test_a_vast_expansion_is_refused_before_it_is_made(levels, width, words):
    table = {
        f"d{level}": entry(*(edge(block=f"b{at}", diagram=f"d{level + 1}") for at in range(width)))
        for level in range(levels)
    }
    with refused(words, error=TooLargeError):
        diagram(edge(block="a", diagram="d0"), subdiagrams=table | {f"d{levels}": PLAIN_PAIR})
