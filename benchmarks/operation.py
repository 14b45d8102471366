"""Whole histories beside RePyability's compiled engine, and proofs of the least life-cycle cost."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np

import rbdengine
from benchmarks import instances
from benchmarks.harness import Figure, against, best_seconds, run_rbd

_HORIZON, _HISTORIES = 10_000.0, 4000
_UNIT = {
    "life": {"law": "weibull", "scale": 1000, "shape": 2},
    "repair_time": {"law": "lognormal", "mu": 3, "sigma": 0.5},
}
_CASES: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "plain": ({}, {}),
    "two crews": ({}, {"crews": 2}),
    "replacement": ({"replace_at": 600}, {}),
}


def measure() -> Iterator[Figure]:
    for name, (unit, graph) in _CASES.items():
        ours = partial(_played, _pairs(10, unit, graph), _HISTORIES)
        label = f"ten pairs, {name}: against RePyability"
        yield against(label, ours, partial(_repyability, unit, graph), 3, agree=0.1)
    plant = _pairs(10)
    one, two = (best_seconds(partial(_played, plant, 40_000, jobs), 3) for jobs in (1, 2))
    yield Figure("two cores against one", one / two, "x", at_least=1.8)
    found = [
        rbdengine.simulate(_pairs(count), horizon=_HORIZON, histories=200_000 // count, jobs=1)
        for count in (10, 100)
    ]
    small, large = (each.seconds / each.events for each in found)
    detail = f"{1e9 * small:.0f} ns and {1e9 * large:.0f} ns"
    yield Figure(
        "time an event, ten times the blocks", large / small, "x", at_most=2, detail=detail
    )
    with tempfile.TemporaryDirectory() as folder:
        plant.save(path := Path(folder, "pairs.json"))
        command = "simulate", path, "--horizon", _HORIZON, "--histories"
        few, many = (run_rbd(*command, count).megabytes for count in (2000, 100_000))
    yield Figure("memory, fifty times the histories", many / few, "x", at_most=1.1)
    for name, wiring, target in (
        ("mesh of 16", partial(instances.irreducible_network, 16), 2),
        ("series of 100", lambda _: instances.chain(100), 10),
    ):
        results = [rbdengine.optimize(_costed(wiring(seed), seed)) for seed in range(4)][1:]
        seconds, detail = max(x.seconds for x in results), ", ".join(x.status for x in results)
        label = f"least life-cycle cost, {name}: the slowest of 3"
        yield Figure(label, seconds, "s", at_most=target, detail=detail)
    results = [rbdengine.optimize(_safety_function(seed)) for seed in range(4)][1:]
    seconds, detail = max(x.seconds for x in results), ", ".join(x.status for x in results)
    label = "cheapest safety function, 3 subsystems of 60 ways: the slowest of 3"
    yield Figure(label, seconds, "s", at_most=1, detail=detail)


def _pairs(count: int, unit: Any = (), graph: Any = ()) -> rbdengine.Diagram:
    data = [_UNIT | dict(unit) | {"n": 2}] * count, dict(graph)
    return rbdengine.load(instances.on_edges(instances.chain(count), data))


def _played(plant: rbdengine.Diagram, histories: int, jobs: int = 1) -> float:
    return rbdengine.simulate(
        plant, horizon=_HORIZON, histories=histories, seed=1, jobs=jobs
    ).unreliability


def pairs_of_repyability(unit: dict[str, Any], **settings: Any) -> Any:
    from repyability import RepairableRBD

    layers = [["in"], *([f"{at}a", f"{at}b"] for at in range(10)), ["out"]]
    edges = [(a, b) for x, y in zip(layers, layers[1:], strict=False) for a in x for b in y]  # noqa: RUF007
    return RepairableRBD(edges, {x: dict(unit) for each in layers[1:-1] for x in each}, **settings)


def _repyability(unit: dict[str, Any], graph: dict[str, Any]) -> float:
    from surpyval import LogNormal, Weibull

    own = {
        "reliability": Weibull.from_params([1000, 2]),
        "repairability": LogNormal.from_params([3, 0.5]),
    }
    own |= {"preventive": {"interval": unit["replace_at"]}} if unit else {}
    system = pairs_of_repyability(own, repair_crews=graph.get("crews"))
    plain = {"control_variate": False, "conditional": False}
    found = system.availability(
        _HORIZON, mc_samples=_HISTORIES, seed=1, engine="numba", n_jobs=1, **plain
    )
    return float(found.system_downtime / (found.system_downtime + found.system_uptime))


def _costed(wiring: nx.Graph, seed: int) -> nx.MultiGraph:
    rng, blocks = np.random.default_rng(seed), []
    for _ in wiring.edges:
        scale, cost = round(rng.uniform(8000, 30_000)), round(rng.uniform(2000, 20_000))
        life = {"law": "weibull", "scale": scale, "shape": round(rng.uniform(1.5, 3.5), 2)}
        ages = [*(round(scale * share) for share in (0.3, 0.5, 0.8)), "never"]
        costs = {"cost": cost, "repair_cost": cost / 2, "replace_cost": cost / 10}
        times = {"mttr": round(rng.uniform(24, 240)), "replace_time": 4, "replace_at": ages}
        blocks.append({"life": life, "n_min": 1, "n_max": 3, **costs, **times})
    economics = {"horizon": "20 y", "discount_rate": 0.05, "downtime_cost": 5000}
    settings = {"economics": economics, "objective": {"minimize": "life_cycle_cost"}}
    return instances.on_edges(wiring, (blocks, settings))


def _safety_function(seed: int) -> nx.MultiGraph:
    rng = np.random.default_rng(seed)
    common = {
        "voting": ["1oo1", "1oo2", "2oo2", "2oo3", "1oo3"],
        "test_interval": ["3 month", "6 month", "1 y", "2 y"],
        **{"test_coverage": 0.95, "useful_life": "10 y", "mttr": 8, "ccf_beta": 0.05},
    }
    blocks = [
        common
        | {
            "device_type": kind,
            "options": [
                {"name": name, "lambda_du": rate, "lambda_dd": 4e-7, "lambda_s": 1e-6}
                | {"price": round(1e-4 / rate)}
                for name, rate in zip("XYZ", rng.uniform(5e-8, 6e-7, 3).tolist(), strict=True)
            ],
        }
        for kind in "BBA"
    ]
    cost = {"name": "cost", "model": "expression", "term": "n * (price + 1e6 / test_interval)"}
    wanted = {"sil_achieved": {"min": 3}, "spurious_trip_rate": {"max": 6e-6}}
    settings = {"constraints": [cost], "objective": {"minimize": "cost"}, "requirements": wanted}
    return instances.on_edges(instances.chain(3), (blocks, settings))
