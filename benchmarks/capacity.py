"""Output against a demand: a year of hourly loads, lattices, and proved sizings."""

import json
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import networkx as nx
import numpy as np

import rbdengine
from benchmarks.harness import SHARED, Figure, against, best_seconds


def measure() -> Iterator[Figure]:
    yield _beside_gen_adequacy()
    lattice = _lattice(5)
    seconds = best_seconds(lambda: rbdengine.analyze(lattice), 1)
    yield Figure("5 x 5 lattice: the whole distribution, by analyze", seconds, "s", at_most=10)
    yield _beside_repyability(_lattice(4))
    slowest = 0.0
    rbdengine.optimize("recalled-multi-state-5")
    for stages, targets in ((4, (0.9, 0.96, 0.99)), (5, (0.975, 0.98, 0.99))):
        graph = rbdengine.read_graph(f"recalled-multi-state-{stages}")
        for mixing, least in ((x, y) for x in (False, True) for y in targets):
            graph.graph["defaults"]["mixing"] = mixing
            found = rbdengine.optimize(graph, minimize="cost", min_reliability=least * (1 - 1e-9))
            slowest = max(slowest, found.seconds if found.status == "optimal" else np.inf)
    yield Figure("twelve recalled cases: the slowest proof", slowest, "s", at_most=1)
    for mixing in (False, True):
        found = [rbdengine.optimize(_stages(20, seed, mixing)) for seed in range(3)]
        name = f"20 stages, 5 types{', mixed' * mixing}, 4 levels: the slowest of 3"
        detail = ", ".join(f"{each.status} (gap {each.gap:.2g})" for each in found)
        yield Figure(name, max(each.seconds for each in found), "s", at_most=10, detail=detail)


def generating_system(data: dict[str, Any], name: str) -> nx.MultiDiGraph:
    shape = {key: [Decimal(str(x)) for x in each] for key, each in data["load_percent"].items()}
    loads = [
        float(data[name]["peak"] * week * day * hour / 10**6)
        for week, season in zip(shape["weekly_load_factors"], data["season_of_week"], strict=True)
        for at, day in enumerate(shape["daily_load_factors"])
        for hour in shape[f"{season}_{'weekday' if at < 5 else 'weekend'}_hourly"]
    ]
    graph = nx.MultiDiGraph(source="s", target="t", demand=loads)
    for index, (size, count, outage_rate) in enumerate(data[name]["units"]):
        graph.add_edge("s", "t", block=f"units {index}", capacity=size, n=count, q=outage_rate)
    return graph


def _beside_gen_adequacy() -> Figure:
    name, file = "RTS-79: against gen_adequacy", SHARED / "published" / "rts79-rbts.json"
    if not file.is_file():
        return Figure(name, None, detail="../shared is absent")
    graph = generating_system(json.loads(file.read_text("utf-8")), "rts79")
    diagram = rbdengine.load(graph)

    def theirs() -> float:
        from gen_adequacy import SingleNodeSystem, ieee_rts

        if not given:
            given.append(ieee_rts())
        system = SingleNodeSystem(given[0].gen_list, given[0].load_profile)
        return system.epns() * 0 + system.lolp()

    given: list[Any] = []
    return against(name, lambda: rbdengine.evaluate(diagram).unreliability, theirs, 1, agree=1e-2)


def _lattice(side: int) -> nx.DiGraph:
    """Blocks on its edges, which lead right and down."""
    rng, graph = np.random.default_rng(side), nx.DiGraph(demand=3)
    graph.graph |= {"source": "0,0", "target": f"{side - 1},{side - 1}"}
    for a, b in nx.grid_2d_graph(side, side).edges:
        ends = [f"{x},{y}" for x, y in (a, b)]
        graph.add_edge(*ends, block="-".join(ends), r=0.9, capacity=int(rng.integers(1, 4)))
    return graph


def _beside_repyability(graph: nx.DiGraph) -> Figure:
    def theirs() -> float:
        from repyability import NonRepairableRBD
        from surpyval import FixedEventProbability

        line = nx.line_graph(graph)
        edges = [*line.edges, *(("in", x) for x in line if not line.in_degree(x))]
        edges += [(each, "out") for each in line if not line.out_degree(each)]
        units = dict.fromkeys(line, FixedEventProbability.from_params(0.1))
        system = NonRepairableRBD(edges, units, capacity=nx.get_edge_attributes(graph, "capacity"))
        return float(np.ravel(system.capacity_distribution().meets(2))[0])

    graph.graph["demand"] = 2
    name = "4 x 4 lattice: against RePyability"
    return against(name, lambda: rbdengine.evaluate(graph).reliability, theirs, 3)


def _stages(count: int, seed: int, mixing: bool) -> nx.DiGraph:
    """Larger and more reliable types tend to cost more."""
    rng = np.random.default_rng(seed)
    shares = zip((100, 80, 50, 20), (0.45, 0.1, 0.15, 0.3), strict=True)
    graph = nx.DiGraph(source=0, target=count, demand=[{"level": x, "share": y} for x, y in shares])
    graph.graph["constraints"] = [{"name": "cost", "model": "linear"}]
    graph.graph["objective"] = {"minimize": "cost", "min_reliability": 0.98}
    for stage in range(count):
        sizes, chances = rng.choice(np.arange(20, 125, 5), 5), rng.uniform(0.94, 0.995, 5)
        costs = rng.uniform(0.3, 3) * (sizes / 100) ** 0.8 * (0.03 / (1 - chances)) ** 0.15
        options = [
            {"name": name, "capacity": int(size), "r": round(r, 3), "cost": round(cost, 3)}
            for name, size, r, cost in zip("ABCDE", sizes, chances, costs, strict=True)
        ]
        graph.add_edge(stage, stage + 1, block=str(stage), n_max=10, mixing=mixing, options=options)
    return graph
