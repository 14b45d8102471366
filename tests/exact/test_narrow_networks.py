"""The method for long, narrow networks against enumeration, on plants small enough for that."""

import itertools
import math
from functools import reduce

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rbdengine
from rbd_plugins.optimizers._allocation.goal import Stopped
from rbd_plugins.optimizers._allocation.local_search import LocalSearch
from rbd_plugins.optimizers.exact import modular_reduction, solver
from rbd_plugins.optimizers.exact.narrow_networks import layers
from rbd_plugins.optimizers.exact.narrow_networks import solver as narrow
from rbdengine.search.state import SearchState
from tests.exact.test_enumeration import check_discrete, no_more, seeds


def random_plant(rng, sizes, most_units):
    """Areas of voted trains in series. Each train needs one of three supports, and its own skid."""
    blocks, edges, nodes, areas = {}, [], [], []

    def link(source, target, name):
        data = {}
        if name not in blocks:
            costs = np.round(rng.uniform(1, 9, 2), digits).tolist()
            data = {"q": scale * rng.uniform(0.05, 1), "cost": costs[0], "weight": costs[1]}
            blocks[name] = data = {**data, "n_max": int(rng.integers(2, most_units + 1))}
        edges.append({"source": source, "target": target, "block": name, **data})
        return list(blocks).index(name)

    scale, digits, start = rng.choice([0.15, 0.02, 1e-5]), rng.choice([0, 0, 9]), "in"
    for area, size in enumerate(sizes):
        end, trains = f"area {area}", []
        nodes.append({"id": end, "min_inputs": size - 1})
        for train, support in enumerate(rng.permutation(3)[:size]):
            fed = f"fed {area} {train}"
            trains.append((link(start, fed, f"bus {support}"), link(fed, end, f"s{area} {train}")))
        areas.append(trains)
        start = end
    link(start, "out", "header")
    document = {"directed": True, "nodes": nodes, "edges": edges}
    return document, list(blocks.values()), areas


def all_designs(blocks, areas):
    """The unreliability, cost and weight of each, with an axis for each block."""
    units = [np.arange(1, block["n_max"] + 1) for block in blocks]
    failure = np.empty((2,) * len(blocks))
    for up in itertools.product((0, 1), repeat=len(blocks)):
        lost = (sum(not (up[bus] and up[skid]) for bus, skid in trains) for trains in areas)
        failure[up] = max(lost) > 1 or not up[-1]
    for block, n in zip(blocks, units, strict=True):
        failure = np.tensordot(failure, [block["q"] ** n, 1 - block["q"] ** n], (0, 0))
    uses = (
        [b[name] * n for b, n in zip(blocks, units, strict=True)] for name in ("cost", "weight")
    )
    return failure, *(reduce(np.add.outer, each) for each in uses)


def posed(document, limits, unreliability):
    constraints = [
        {"name": name, "model": "linear", **({"max": float(limit)} if limit < math.inf else {})}
        for name, limit in zip(("cost", "weight"), limits, strict=True)
    ]
    graph = {"source": "in", "target": "out", "constraints": constraints}
    if unreliability is not None:
        graph["objective"] = {"minimize": "cost", "min_reliability": 1 - float(unreliability)}
    return rbdengine.load({**document, "graph": graph})


def stop(*_):
    raise Stopped


def force(patch, rounds):
    patch.setattr(narrow, "_MIN_GROUPS", 0)
    patch.setattr(narrow, "_MIN_LENGTH", 0)
    patch.setattr(narrow, "_ROUNDS", rounds)
    for early_end in ("_HOPELESS_GAP", "_WORTHLESS_GAP", "_PROGRESS"):
        patch.setattr(narrow, early_end, math.inf)
    patch.setattr(layers, "_STRETCH", 3)
    patch.setattr(modular_reduction, "_FEW", 0)
    patch.setattr(modular_reduction, "_LARGE_NETWORK", math.inf)
    patch.setattr(solver, "_is_small_network", lambda _: False)


def check_plant(seed, is_cheapest, is_cramped):
    rng = np.random.default_rng(seed)
    document, blocks, areas = random_plant(rng, rng.permutation([2, 2, rng.integers(2, 4)]), 3)
    failure, cost, weight = all_designs(blocks, areas)
    # The search starts from this design, and not from one of local search, which is often the best.
    first = tuple(rng.integers(failure.shape))
    limits = [cost[first] + 0.5, weight[first] + 0.5 if rng.random() < 0.4 else math.inf]
    allowed = failure[first] * 1.01 + 1e-12 if is_cheapest else None
    fits = (cost <= limits[0]) & (weight <= limits[1]) & (failure <= (allowed or 1))
    best = (cost if is_cheapest else failure)[fits].min()
    diagram = posed(document, limits, allowed)

    def start(local, *_, **__):
        goal = local._goal
        goal.offer(goal.model.first_option + first, goal.model.low[goal.model.first_option])

    with pytest.MonkeyPatch.context() as patch:
        force(patch, [(1, 1), (2, 2), (3, 4)] if is_cramped else narrow._ROUNDS)
        patch.setattr(LocalSearch, "walk", start)
        patch.setattr(solver, "search_tree", stop)
        result = rbdengine.optimize(diagram, gap=0)
    assert no_more(result.bound, best) and no_more(best, result.objective)
    assert is_cramped or result.status == "optimal"
    assert result.status != "optimal" or no_more(result.objective, best)


@pytest.mark.parametrize("is_cheapest", [False, True])
@settings(max_examples=25)
@given(seed=seeds, is_cramped=st.booleans())
def test_small_plants_are_proved_and_never_cut_off(seed, is_cheapest, is_cramped):
    check_plant(seed, is_cheapest, is_cramped)


@settings(max_examples=60)
@given(seed=seeds)
def test_the_tree_finishes_any_network_from_the_rows_that_are_left(seed):
    with pytest.MonkeyPatch.context() as patch:
        force(patch, [(2, 2), (3, 8)])
        check_discrete(seed)


def test_a_long_plant_is_proved_without_the_tree(monkeypatch):
    document, blocks, _ = random_plant(np.random.default_rng(3), [2, 3, 2] * 6, 3)
    budget = 1.7 * sum(block["cost"] for block in blocks)
    monkeypatch.setattr(solver, "search_tree", stop)
    assert rbdengine.optimize(posed(document, [budget, math.inf], None)).status == "optimal"


@pytest.mark.parametrize("is_cheapest", [False, True])
def test_a_search_with_no_time_left_gives_a_design_near_the_best(is_cheapest, monkeypatch):
    document, blocks, _ = random_plant(np.random.default_rng(3), [2, 3, 2] * 6, 3)
    diagram = posed(document, [1.7 * sum(block["cost"] for block in blocks), math.inf], None)
    best = rbdengine.optimize(diagram)
    if is_cheapest:
        diagram = posed(document, [math.inf, math.inf], best.unreliability * (1 + 1e-6))
    monkeypatch.setattr(SearchState, "running", False)
    hurried = rbdengine.optimize(diagram)
    assert hurried.status == "feasible"
    assert hurried.objective < 1.2 * best.amount("cost" if is_cheapest else "unreliability")
