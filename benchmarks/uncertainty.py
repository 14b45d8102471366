"""Draws of uncertain data, beside SCRAM and RePyability."""

import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import rbdengine
from benchmarks import instances
from benchmarks.fault_trees import SCRAM, TREES
from benchmarks.harness import Figure, best_seconds, run_rbd
from benchmarks.operation import pairs_of_repyability

_DRAWS, _THEIR_DRAWS = 100_000, 200


def measure() -> Iterator[Figure]:
    name, tree = "100,000 draws of BSCU: against SCRAM", next(TREES.glob("small/**/BSCU.xml"), None)
    if tree and shutil.which("scram"):
        ours = best_seconds(partial(rbdengine.uncertainty, tree, samples=_DRAWS))
        command = [*SCRAM, tree, "--uncertainty", "true", "--num-trials"]
        few, many = (
            best_seconds(partial(subprocess.run, [*command, str(count)], check=True))
            for count in (100, _DRAWS)
        )
        detail = f"{ours:.3f} s with reading, against {many - few:.3f} s without"
        yield Figure(name, (many - few) / ours, "x", at_least=1, detail=detail)
    else:
        yield Figure(name, None, detail="it needs scram and ../shared")
    yield _beside_repyability()
    with tempfile.TemporaryDirectory() as folder:
        _pairs(100).save(path := Path(folder, "pairs.json"))
        few, many = (
            run_rbd("uncertainty", path, "--samples", x).megabytes for x in (30_000, 300_000)
        )
    yield Figure("memory, 200 blocks and ten times the draws", many / few, "x", at_most=1.1)


def _pairs(count: int) -> rbdengine.Diagram:
    """Each unit is a block, with a draw of its own."""
    graph = instances.on_edges(instances.chain(count), ([{}] * count, {}))
    ends = list(graph.edges())
    graph.clear_edges()
    for at, pair in enumerate(ends * 2):
        graph.add_edge(*pair, block=f"unit {at}", mtbf=1000, mttr=20, error_factor=3)
    return rbdengine.load(graph)


def _beside_repyability() -> Figure:
    name = "draws a second, 20 repaired units: against RePyability"
    try:
        from scipy.stats import lognorm
        from surpyval import Exponential
    except ImportError:
        return Figure(name, None, detail="repyability is not installed")
    unit = {
        "reliability": Exponential.from_params([1e-3]),
        "repairability": Exponential.from_params([0.05]),
    }
    system, law = pairs_of_repyability(unit), {"failure_rate": lognorm(0.668, scale=8e-4)}
    laws = {f"{at}{side}": {"reliability": law} for at in range(10) for side in "ab"}
    theirs = best_seconds(
        lambda: system.mean_availability_uncertainty(laws, n_draws=_THEIR_DRAWS), 2
    )
    ours = best_seconds(partial(rbdengine.uncertainty, _pairs(10), samples=_DRAWS), 3)
    rates = _DRAWS / ours, _THEIR_DRAWS / theirs
    return Figure(
        name, rates[0] / rates[1], "x", at_least=100, detail="{:,.0f} and {:,.0f}".format(*rates)
    )
