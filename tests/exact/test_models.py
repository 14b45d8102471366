"""`exact`, `local` and `front` with the block models combined, against evaluating every design."""

import itertools
import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rbdengine
from benchmarks.instances import chain, on_edges
from rbd_plugins.optimizers._allocation.scenarios import stages

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
seeds = st.integers(0, 2**32)
measures = st.sampled_from(["reliability", "availability", "pfd"])
WIRINGS = [
    [(0, 1), (1, 2), (2, 3)],
    [(0, 1), (0, 1), (1, 2)],
    [(0, 1), (0, 2), (1, 2)],
    [(0, 1), (0, 1), (1, 2), (1, 2)],
]


def random_unit(rng, measure):
    rate = float(10 ** rng.uniform(-6, -3.5))
    if measure == "pfd":
        interval, coverage = int(rng.choice([730, 2190, 4380])), float(rng.choice([0, 0.6]))
        unit = {"failure_rate": rate, "test_interval": interval, "coverage": coverage, "mttr": 8}
    elif measure == "availability":
        unit = {"failure_rate": rate, "mttr": float(rng.uniform(5, 200))}
    else:
        unit = {"failure_rate": rate}
    return unit | {"cost": int(rng.integers(1, 6)), "weight": round(rng.uniform(1, 4), 2)}


def random_block(rng, measure):
    """Its attributes, and each way to build it as a design gives it."""
    k = 1 + (rng.random() < 0.2)
    block = {"k": k, "n_min": 0 if rng.random() < 0.3 else k, "n_max": k + 1}
    ways = [{"n": k}, {"n": k + 1}]
    if rng.random() < 0.4:
        block["ccf_beta"] = 0.1
    if rng.random() < 0.35:
        block["options"] = [{"name": name, **random_unit(rng, measure)} for name in "AB"]
        ways = [way | {"units": {name: way["n"]}} for way in ways for name in "AB"]
    else:
        block |= random_unit(rng, measure)
        if measure != "pfd" and rng.random() < 0.6:
            strategies = ["active", str(rng.choice(["cold-standby", "warm-standby"]))]
            block |= {"redundancy": strategies, "switch": float(rng.uniform(0.8, 1))}
            block |= {"dormancy": 0.3} if "warm-standby" in strategies else {}
            ways = [way | {"redundancy": each} for way in ways for each in strategies]
    return block, ways + [{"n": 0}] * (block["n_min"] == 0)


def random_plant(seed, measure):
    """A graph without limits, and the unreliability, cost and weight of every design."""
    rng = np.random.default_rng(seed)
    wiring = nx.MultiGraph(WIRINGS[rng.integers(len(WIRINGS))])
    blocks, ways = zip(*(random_block(rng, measure) for _ in wiring.edges), strict=True)
    blocks, ways = list(blocks), list(ways)
    limits = [{"name": name, "model": "linear"} for name in ("cost", "weight")]
    settings = {"constraints": limits} | (
        {"mission_time": 1000} if measure == "reliability" else {}
    )
    if len(blocks) == 4:
        blocks[:2] = [{"n_min": 1, "n_max": 2, **random_unit(rng, measure)}] * 2
        ways[:2] = [[{"n": 1}, {"n": 2}]] * 2
        settings["common_causes"] = [{"name": "shared", "blocks": ["b0", "b1"], "beta": 0.05}]
    graph = on_edges(wiring, (blocks, settings))
    diagram, rows = rbdengine.load(graph), []
    for design in itertools.product(*ways):
        found = rbdengine.evaluate(diagram, {f"b{at}": way for at, way in enumerate(design)})
        rows.append((found.unreliability, *(each.used for each in found.constraints.values())))
    return graph, rng, np.array(rows).T


def check_plant(seed, measure):
    graph, rng, (unreliability, cost, weight) = random_plant(seed, measure)
    least, most = np.quantile(weight, [rng.uniform(0, 0.4), rng.uniform(0.5, 1)]).tolist()
    least *= rng.random() < 0.3
    graph.graph["constraints"][1] |= {"max": most} | ({"min": least} if least else {})
    fits = (weight <= most * (1 + 1e-12)) & (weight >= least * (1 - 1e-12))
    budget = float(rng.choice(cost[fits]))
    affordable = fits & (cost <= budget)
    diagram = rbdengine.load(graph, limits={"cost": budget})
    for algo, status in (("exact", "optimal"), ("local", "feasible")):
        best = rbdengine.optimize(diagram, algo, gap=0, seed=1)
        assert best.status == status
        assert best.unreliability == pytest.approx(unreliability[affordable].min(), rel=1e-9)
    allowed = min(float(rng.choice(unreliability[fits])) * 1.001 + 1e-13, 0.999)
    cheapest = rbdengine.optimize(
        rbdengine.load(graph), gap=0, minimize="cost", min_reliability=1 - allowed
    )
    enough = fits & (unreliability <= 1 - (1 - allowed))
    assert cheapest.status == ("optimal" if enough.any() else "infeasible")
    assert not enough.any() or cheapest.objective == cost[enough].min()
    front = rbdengine.front(rbdengine.load(graph), "cost")
    at_most = {each: unreliability[fits & (cost <= each)].min() for each in np.unique(cost[fits])}
    steps = itertools.pairwise([(0, math.inf), *at_most.items()])
    expected = [used for (_, before), (used, after) in steps if after < before * (1 - 1e-11)]
    assert front.complete
    assert [point.constraints["cost"].used for point in front.points] == expected


@settings(max_examples=15)
@given(seeds, measures)
def test_the_answers_equal_enumeration(seed, measure):
    check_plant(seed, measure)


@settings(max_examples=6)
@given(seeds)
def test_proof_tests_in_parts_too_large_to_list(monkeypatch, seed):
    monkeypatch.setattr(stages, "_LISTED", 0)
    check_plant(seed, "pfd")


@settings(max_examples=6)
@given(seeds, st.integers(1, 30))
def test_a_stopped_search_under_proof_tests_keeps_its_budget_and_its_bound(seed, evals):
    graph, _, (unreliability, cost, _) = random_plant(seed, "pfd")
    budget = float(np.median(cost))
    result = rbdengine.optimize(rbdengine.load(graph, limits={"cost": budget}), evals=evals)
    assert result.evaluations <= evals and result.status != "infeasible"
    assert (result.bound or 0) <= unreliability[cost <= budget].min() * (1 + 1e-10)


def free_pair(wiring, limit, **block):
    block = {"r_min": 0.5, "r_max": 0.99, "n_min": 1, "n_max": 3} | block
    cost = {"name": "cost", "model": "expression", "term": "c*n/q", "max": limit}
    blocks = [block | {"c": 1}, block | {"c": 3}]
    return rbdengine.load(on_edges(wiring, (blocks, {"constraints": [cost]})))


def best_on_the_budget(diagram, limit, ways, in_series):
    """The second r spends what the first leaves, so a fine grid of the first comes very close."""
    best, q = 1.0, np.linspace(0.01, 0.5, 4001)
    for (n, first), (m, second) in itertools.product(ways, repeat=2):
        other = np.maximum(3 * m / np.maximum(limit - n / q, 1e-9), 0.01)
        fits = (other <= 0.5) & (n / q <= limit)
        a, b = first(q[fits]), second(other[fits])
        best = min(best, (a + b - a * b if in_series else a * b).min(initial=1))
    return best


def cold(n, switch):
    terms = lambda q: ((-switch * np.log1p(-q)) ** j / math.factorial(j) for j in range(n))  # noqa: E731
    return lambda q: 1 - (1 - q) * sum(terms(q))


@pytest.mark.parametrize("in_series", [True, False])
@pytest.mark.parametrize(("limit", "switch"), [(14, 0.95), (30, 0.9), (60, 0.7)])
def test_a_choice_of_strategy_and_of_absence_with_a_free_r(in_series, limit, switch):
    wiring = chain(2) if in_series else nx.MultiGraph([(0, 1)] * 2)
    strategies = ["active", "cold-standby"]
    diagram = free_pair(wiring, limit, redundancy=strategies, switch=switch, n_min=0)
    ways = [(n, lambda q, n=n: q**n) for n in range(4)] + [(n, cold(n, switch)) for n in (2, 3)]
    known = best_on_the_budget(diagram, limit, ways, in_series)
    result = rbdengine.optimize(diagram)
    assert result.status == "optimal" and result.bound <= known
    assert result.unreliability == pytest.approx(known, rel=2e-3)


def test_a_model_without_a_formula_is_proved_with_a_free_r():
    """With one unit running, mixed redundancy is cold standby, which has a formula."""
    numeric = rbdengine.optimize(free_pair(chain(2), 30, redundancy="mixed", running=1), gap=1e-3)
    closed = rbdengine.optimize(free_pair(chain(2), 30, redundancy="cold-standby"))
    assert numeric.status == "optimal" and numeric.bound <= closed.unreliability
    assert numeric.unreliability == pytest.approx(closed.unreliability, rel=1e-5)


def test_a_free_r_beside_proof_tests_is_searched_but_not_proved():
    tested = {"failure_rate": 1e-5, "test_interval": 8760, "n_min": 1, "n_max": 3, "c": 0.1}
    cost = {"name": "cost", "model": "expression", "term": "c*n", "max": 100.35}
    blocks = [tested | {"d": 0}, {"r_min": 0.5, "r_max": 0.9999, "c": 0.05, "d": 1}]
    budget = {"name": "quality", "model": "expression", "term": "d*r", "max": 0.987654}
    diagram = rbdengine.load(on_edges(chain(2), (blocks, {"constraints": [cost, budget]})))
    result = rbdengine.optimize(diagram)
    assert (result.status, result.gap) == ("feasible", None) and "grid" in result.notes[0]
    assert result.design["b1"].r == pytest.approx(0.987654, abs=1e-6)
