"""Compiled code against numpy, scipy and the plain evaluation."""

import math

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import rbdengine
from rbdengine.diagram.bundled import bundled_diagrams
from rbdengine.expressions import numeric
from rbdengine.kernels import tails, vector_math
from rbdengine.kernels.state import GENERATORS, HISTORY_CAPACITY
from rbdengine.plugin import compiled, levy, normal, uniform
from rbdengine.search.problem import Problem
from rbdengine.search.settings import Settings
from rbdengine.search.state import SearchState
from tests.engine.systems import chain, linear, term


def search_on(diagram, penalty=False):
    handling = "penalty" if penalty else "rules"
    search = SearchState(Problem(diagram), Settings(seed=1, constraint_handling=handling))
    search.allow(10**9)
    return search


@compiled
def elementary(x, y, out):
    for i in range(len(x)):
        out[0, i], out[1, i] = vector_math.exp(x[i]), vector_math.log(x[i])
        out[2, i] = vector_math.power(x[i], y[i])


def test_elementary_functions():
    rng = np.random.default_rng(0)
    special = [0, 1, -1, -2, 1 - 1e-16, 1 + 1e-12, 800, -800, np.inf, np.nan]
    x = np.concatenate([rng.uniform(-700, 700, 5000), 10 ** rng.uniform(-30, 2, 5000), special * 3])
    y = np.concatenate([rng.uniform(-3, 3, 10000), np.repeat([0, 2, 3], len(special))])
    found = np.empty((3, len(x)))
    elementary(x, y, found)
    with np.errstate(all="ignore"):
        np.testing.assert_allclose(found[:2], [np.exp(x), np.log(x)], rtol=1e-15)
        np.testing.assert_allclose(found[2], x**y, rtol=1e-13)


def test_tails():
    for n in (1, 5, 40, 700):
        for k in {0, 1, 2, n // 2, n, n + 1}:
            for q in (0.0, 1e-9, 0.03, 0.5, 0.97, 1.0):
                expected = numeric.binomial_tail(k, n, q)
                found = tails.binomial_tail(float(k), float(n), q)
                assert found == pytest.approx(expected, rel=1e-11, abs=1e-290)
        for x in (0.0, 1e-9, 0.4, 30.0, 690.0, math.inf):
            expected = numeric.poisson_tail(n, x)
            assert tails.poisson_tail(float(n), x) == pytest.approx(expected, rel=1e-11, abs=1e-290)


@compiled
def draw(run, out):
    uniform(run, out[0])
    normal(run, out[1])
    levy(run, out[2], 1.5)


def test_draws_are_sfc64_and_have_their_distributions():
    search = search_on(rbdengine.load("bridge"))
    run, found = search.compiled, np.empty((3, 100_001))
    reference = np.random.SFC64()
    lane = search._arrays["generators"][::GENERATORS].copy()
    reference.state = reference.state | {"state": {"state": lane}}
    draw(run, found)
    high_halves = (reference.random_raw(50) >> 32) + 0.5
    assert (found[0, :: 2 * GENERATORS][:50] == high_halves / 2**32).all()
    u, v = np.random.default_rng(0).normal(size=(2, 100_000))
    assert stats.kstest(found[0], "uniform").pvalue > 0.001
    assert stats.kstest(found[1], "norm").pvalue > 0.001
    assert stats.kstest(found[2], 0.6966 * u / abs(v) ** (1 / 1.5)).pvalue > 0.001


FREE = {"r_min": 0.3, "r_max": 0.99, "n_min": 2, "n_max": 5, "a": 1.37}


def grid():
    """Too large a structure to compile."""
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(5, 5))
    nx.set_edge_attributes(graph, 0.6, "r")
    graph.graph.update(source=0, target=24, defaults={"n_min": 1, "n_max": 2, "c": 1})
    graph.graph["constraints"] = [linear("c", 61)]
    return rbdengine.load(graph)


UNUSUAL = {
    "k-out-of-n and standby": lambda: chain(
        FREE | {"k": 2},
        FREE | {"redundancy": "cold-standby", "switch": 0.9},
        FREE | {"n_max": 40},
        constraints=[term("c", "n**r * (1 + abs(sin(9*r))) / q**a + max(r, 0.5, 1/n)", 60)],
    ),
    "product": lambda: chain(FREE, FREE, constraints=[term("c", "n*r + a", 14, combine="product")]),
    "cheapest": lambda: chain(
        FREE,
        FREE,
        constraints=[term("c", "n*r")],
        objective={"minimize": "c", "min_reliability": 0.9},
    ),
    "infinite cost at r = 1": lambda: chain(
        FREE | {"r_max": 1}, FREE, constraints=[term("c", "-n/log(r)", 30)]
    ),
    "interpreted": grid,
}


@pytest.mark.parametrize("name", [*bundled_diagrams(), *UNUSUAL])
def test_scores_equal_the_plain_evaluation(name):
    diagram = UNUSUAL[name]() if name in UNUSUAL else rbdengine.load(name)
    search = search_on(diagram)
    # Towards the origin designs are small, so that some fit; and 70 members span two batches.
    points = search.rng.random((70, search.dimension)) * np.linspace(0, 1.3, 70)[:, None]
    points[-1] = 1
    feasible, infeasible = [], []
    for point, score in zip(np.minimum(points, 1), search.evaluate(points), strict=True):
        design = search.problem.design(*search.problem.layout.decode(point))
        plain = rbdengine.evaluate(diagram, design)
        (feasible if plain.feasible else infeasible).append(score)
        if plain.feasible and diagram.objective:
            assert score == pytest.approx(plain.amount(diagram.objective.minimize))
        elif plain.feasible and plain.unreliability < 0.5:
            assert score == pytest.approx(plain.unreliability, rel=1e-12, abs=0)
        elif plain.feasible:
            assert score == pytest.approx(1 + 0.5 / math.log2(plain.reliability), rel=1e-12)
    assert max(feasible) < min(infeasible, default=math.inf)
    assert np.isfinite(infeasible).all()


def test_the_static_penalty_is_liu_and_qins():
    diagram = chain({"r": 0.9, "n_min": 1, "n_max": 4, "c": 1}, constraints=[linear("c", 2.5)])
    scores = search_on(diagram, penalty=True).evaluate([[0.0], [0.3], [0.6], [1.0]])
    assert scores == pytest.approx([0.1, 0.01, 0.5e15, 1.5e15])


def test_a_long_history_is_thinned_and_keeps_its_ends():
    search = search_on(chain({"r_min": 0.6, "r_max": 0.9}))
    count = 3 * HISTORY_CAPACITY
    search.evaluate(np.linspace(0, 1, count)[:, None])
    assert search.best.r == [0.9]
    assert search.history[0] == (1, pytest.approx(0.4))
    assert search.history[-1] == (count, pytest.approx(0.1))
    assert list(search.history) == sorted(search.history)
