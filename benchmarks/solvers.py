"""Our proofs beside HiGHS, CP-SAT and SCIP, each on one thread and on its natural formulation.

Every clock includes building the model, but for imports and the polynomial that a peer is given. A
solver that has no proof within the limit counts with that time, so its ratio is the least that it
could be.
"""

import itertools
import math
import time
from collections.abc import Callable, Iterator
from functools import cache
from importlib import import_module
from typing import Any

import networkx as nx
import numpy as np

import rbdengine
from benchmarks import instances
from benchmarks.harness import Figure

_LIMIT, _GAP, _MOST_UNITS = 20.0, 1e-6, 6
_MODULES = {"HiGHS": "scipy.optimize", "CP-SAT": "ortools.sat.python.cp_model", "SCIP": "pyscipopt"}
_COUNTS = np.arange(1, _MOST_UNITS + 1)


def measure() -> Iterator[Figure]:
    series, mesh = (
        _Discrete(instances.chain(100)),
        _Discrete(instances.irreducible_network(10, 0), units=1.5),
    )
    rbdengine.optimize(_Discrete(instances.chain(90)).graph)
    for name, solver in (("HiGHS", series.highs), ("CP-SAT", series.cp_sat), ("SCIP", series.scip)):
        yield _beside(f"series of 100, two limits: {name}", series.graph, solver)
    yield _beside("network of 10, two limits: SCIP", mesh.graph, mesh.scip)
    for name in ("series", "bridge"):
        graph = rbdengine.read_graph(name)
        yield _beside(f"{name}, free r: SCIP", graph, lambda graph=graph: _free(graph))


def _beside(name: str, graph: nx.Graph, solver: Callable[[], tuple[float, bool]]) -> Figure:
    try:
        import_module(_MODULES[name.rpartition(" ")[2]])
        if graph.number_of_edges() < 20:
            _terms(graph)
        start = time.perf_counter()
        theirs, is_proved = solver()
    except ImportError as error:
        return Figure(name, None, detail=f"{error.name} is not installed")
    their_seconds = time.perf_counter() - start
    rbdengine.optimize(graph, jobs=1)
    graph.graph["description"] = name  # A new diagram, of which nothing is remembered.
    start = time.perf_counter()
    ours = rbdengine.optimize(graph, jobs=1)
    seconds, excess = time.perf_counter() - start, theirs / ours.unreliability - 1
    if ours.status != "optimal" or excess < -1e-3 or (is_proved and excess > 1e-3):
        raise AssertionError(f"{name}: the optima differ: {ours.unreliability} and {theirs}")
    verdict = "the same optimum" if is_proved else f"no proof, and {excess:.2%} worse"
    detail = f"{seconds:.3f} s against {their_seconds:.2f} s; {verdict}"
    return Figure(name, their_seconds / seconds, "x", at_least=1, detail=detail)


class _Discrete:
    """One binary variable for each block and number of units."""

    def __init__(self, wiring: nx.Graph, units: float = 3) -> None:
        rng, count = np.random.default_rng(0), wiring.number_of_edges()
        q, self._uses = rng.uniform(0.05, 0.35, count).round(3), rng.integers(5, 50, (2, count))
        self._limits, self._failures = units * self._uses.sum(axis=1), q[:, None] ** _COUNTS
        self._hazards = -np.log1p(-self._failures)
        blocks = [
            {"q": x, "n_max": _MOST_UNITS, "g0": a, "g1": b}
            for x, a, b in zip(q.tolist(), *self._uses.tolist(), strict=True)
        ]
        limits = [
            {"name": f"g{j}", "model": "linear", "max": int(x)} for j, x in enumerate(self._limits)
        ]
        self.graph = instances.on_edges(wiring, (blocks, {"constraints": limits}))

    def _rules(self, x: Any, total: Callable[[Any], Any]) -> Iterator[Any]:
        yield from (total(row) == 1 for row in x)
        for use, limit in zip(self._uses, self._limits.astype(int).tolist(), strict=True):
            yield _dot(np.outer(use, _COUNTS), x, total) <= limit

    def _table(self, variable: Callable[[], Any]) -> list[list[Any]]:
        return [[variable() for _ in _COUNTS] for _ in self._failures]

    def highs(self) -> tuple[float, bool]:
        from scipy import optimize, sparse

        one_each = sparse.kron(sparse.eye(len(self._failures)), np.ones(_MOST_UNITS))
        rules = (one_each, 1, 1), (np.kron(self._uses, _COUNTS), -np.inf, self._limits)
        options = {"time_limit": _LIMIT, "mip_rel_gap": _GAP}
        found = optimize.milp(
            1e6 * self._hazards.ravel(),
            integrality=1,
            bounds=(0, 1),
            constraints=rules,
            options=options,
        )
        return -math.expm1(-found.fun / 1e6), found.success

    def cp_sat(self) -> tuple[float, bool]:
        from ortools.sat.python import cp_model

        model, solver = cp_model.CpModel(), cp_model.CpSolver()
        x = self._table(lambda: model.new_bool_var(""))
        for rule in self._rules(x, sum):
            model.add(rule)
        model.minimize(_dot((1e9 * self._hazards).astype(int), x, sum))
        solver.parameters.num_workers, solver.parameters.relative_gap_limit = 1, _GAP
        solver.parameters.max_time_in_seconds = _LIMIT
        is_proved = solver.solve(model) == cp_model.OPTIMAL
        return -math.expm1(-solver.objective_value / 1e9), is_proved

    def scip(self) -> tuple[float, bool]:
        from pyscipopt import quicksum

        model = _scip_model()
        x = self._table(lambda: model.addVar(vtype="B"))
        model.addConss(list(self._rules(x, quicksum)))
        if nx.is_tree(self.graph):
            hazard, is_proved = _solved(model, _dot(self._hazards, x, quicksum))
            return -math.expm1(-hazard), is_proved
        q = {}
        for at, (failures, row) in enumerate(zip(self._failures, x, strict=True)):
            q[at] = model.addVar(lb=failures[-1], ub=failures[0])
            model.addCons(1e4 * q[at] == _dot([1e4 * failures], [row], quicksum))
        is_proved = _solved(model, _polynomial(self.graph, list(q.values())))[1]
        # Its own value of the design is only as good as its tolerances.
        chosen = np.array([[round(model.getVal(each)) for each in row] for row in x])
        return _polynomial(self.graph, (chosen * self._failures).sum(axis=1).tolist()), is_proved


def _dot(weights: Any, x: Any, total: Callable[[Any], Any]) -> Any:
    pairs = zip(np.ravel(weights).tolist(), itertools.chain(*x), strict=True)
    return total(weight * each for weight, each in pairs)


def _scip_model() -> Any:
    from pyscipopt import Model

    model = Model()
    model.hideOutput()
    model.setParams({"limits/time": _LIMIT, "limits/gap": _GAP, "numerics/feastol": 1e-8})
    return model


def _solved(model: Any, objective: Any) -> tuple[float, bool]:
    """Scaled, since a solver's tolerances are absolute."""
    value = model.addVar()
    model.addCons(value >= 1e6 * objective)
    model.setObjective(value)
    model.optimize()
    found = model.getObjVal() / 1e6 if model.getNSols() else math.inf
    return found, model.getStatus() in ("optimal", "gaplimit")


def _number(block: str) -> int:
    return int(block.removeprefix("b"))


@cache
def _terms(graph: nx.Graph) -> list[tuple[tuple[int, ...], int]]:
    """Of the unreliability in the blocks' q, in the order of the numbers in their names."""
    found = rbdengine.formula(graph)
    named = {each.name: each for each in found.expression.free_symbols}
    symbols = [
        named[each] for each in sorted(found.symbols, key=lambda x: _number(found.symbols[x]))
    ]
    failure = 1 - found.expression.subs({each: 1 - each for each in symbols}, simultaneous=True)
    return [(powers, int(factor)) for powers, factor in failure.as_poly(*symbols).terms()]


def _polynomial(graph: nx.Graph, q: list[Any]) -> Any:
    return sum(
        factor * math.prod(itertools.compress(q, powers)) for powers, factor in _terms(graph)
    )


def _free(graph: nx.Graph) -> tuple[float, bool]:
    """The classic problem: whole n and real r, under cost, weight and volume."""
    from pyscipopt import exp, log

    model, q, diagram = _scip_model(), [], rbdengine.load(graph)
    uses: dict[str, Any] = dict.fromkeys(("volume", "cost", "weight"), 0)
    for block in sorted(diagram.blocks, key=lambda each: _number(each.name)):
        (low, high), given = block.r_range, block.components[0].attributes
        n, r = model.addVar(vtype="I", lb=1, ub=block.n_max), model.addVar(lb=low, ub=high)
        q.append(model.addVar(ub=1))
        model.addCons(1e3 * q[-1] == 1e3 * exp(n * log(1 - r)))
        price = given["alpha"] * diagram.mission_time ** given["beta"] * (-log(r)) ** -given["beta"]
        uses["cost"] += price * (n + exp(n / 4))
        uses["weight"] += given["w"] * n * exp(n / 4)
        uses["volume"] += given["v"] * n * n
    for each in diagram.constraints:
        model.addCons(uses[each.name] <= each.max)
    return _solved(model, _polynomial(graph, q))
