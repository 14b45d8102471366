"""The solver for means over scenarios, against enumeration, and its bounds when it is cut short."""

import itertools

import networkx as nx
import numpy as np
import pytest

import rbdengine
from rbdengine.search.problem import Problem
from tests.engine.systems import linear

WIRINGS = {
    "series": [(0, 1), (1, 2), (2, 3), (3, 4), (4, 9)],
    "bridge": [(0, 1), (0, 2), (1, 2), (1, 3), (2, 3), (3, 9)],
    "pairs": [(0, 1), (0, 1), (1, 2), (2, 9), (2, 9)],
}


def function(wiring, seed, **graph):
    """Rates run up to where a hazard is far from its chance, so that each bound has work to do."""
    rng = np.random.default_rng(seed)
    network, scale = nx.MultiGraph(source=0, target=9, **graph), 10 ** rng.uniform(-5, -2.7)
    for at, ends in enumerate(WIRINGS[wiring]):
        options = [
            {"name": name, "test_interval": interval, "cost": round(rng.uniform(1, 3) * cost, 2)}
            for name, interval, cost in (("often", 500, 3), ("seldom", 2000, 2))
        ]
        rate = scale * rng.uniform(0.3, 3)
        network.add_edge(*ends, block=f"b{at}", failure_rate=rate, n_max=3, options=options)
    return network


def every_design(graph):
    """The unreliability and the cost of each, by the tables and the structure function alone."""
    problem = Problem(rbdengine.load(graph, limits={"cost": 1000}))
    picks = np.array(list(itertools.product(*(range(each.size) for each in problem.blocks)))).T
    tables = [
        np.array(
            [getattr(x, side)[row].ravel() for x, row in zip(problem.blocks, picks, strict=True)]
        )
        for side in ("failures", "successes")
    ]
    failure = problem.structure.probabilities(*tables)[0].reshape(picks.shape[1], -1)
    cost = sum(x.use[row, 0] for x, row in zip(problem.blocks, picks, strict=True))
    return failure @ problem.weights, cost


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("wiring", WIRINGS)
def test_optima_and_bounds(wiring, seed, monkeypatch):
    # Local search would find the optimum first, and so hide a bound that cuts it off.
    for module in ("solver", "tree"):
        monkeypatch.setattr(
            f"rbd_plugins.optimizers._allocation.scenarios.{module}.descend", lambda *_: None
        )
    graph = function(wiring, seed, constraints=[linear("cost", 45.005)])
    failure, cost = every_design(graph)
    least = failure[cost <= 45.005].min()
    wanted = min(1.3 * least, (1 + least) / 2)
    cheapest = {"minimize": "cost", "min_reliability": 1 - wanted}
    for goal, optimum in (({}, least), (cheapest, cost[failure <= wanted].min())):
        found = rbdengine.optimize(graph, **goal)
        assert (found.status, found.objective) == ("optimal", pytest.approx(optimum, rel=2e-6))
        for evals in (4, 15, 40):
            bound = rbdengine.optimize(graph, evals=evals, **goal).bound
            assert (bound or 0) <= optimum * (1 + 1e-9)
