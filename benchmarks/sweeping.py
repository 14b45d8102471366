"""A sweep of 1,000 points on 20 blocks, against loading and evaluating each point."""

from collections.abc import Iterator

import numpy as np

import rbdengine
from benchmarks.harness import Figure, best_seconds


def measure() -> Iterator[Figure]:
    units = [rbdengine.block(f"b{i}", mtbf=1000 + 50 * i, mttr=8, n=1 + i % 2) for i in range(20)]
    pairs = (rbdengine.parallel(*units[i : i + 2]) for i in range(0, 20, 2))
    plant, values = rbdengine.load(rbdengine.series(*pairs)), np.geomspace(100, 1e5, 1000)
    seconds = best_seconds(lambda: rbdengine.sweep(plant, "b7: mtbf", values), repeats=3)
    one = best_seconds(lambda: rbdengine.evaluate(plant.copy({"b7": {"mtbf": 500}})))
    detail = f"{1000 * one / seconds:.0f} times as fast as point by point"
    yield Figure("1,000 points on 20 blocks", seconds, "s", at_most=0.5, detail=detail)
