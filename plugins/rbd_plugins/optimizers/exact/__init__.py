"""Global optimization with a proof; docs/exact.md describes the methods."""

from dataclasses import dataclass

import numpy as np

from rbd_plugins.optimizers._allocation.scenarios import needs_scenario_solver
from rbdengine.plugin import Optimizer, Search, untimed


@dataclass(frozen=True)
class Exact(Optimizer):
    """Finds the best design and proves it, or says how far from the best it may be."""

    name = "exact"
    algorithm_version = 4
    version = 2
    default_evals = None
    default_time_limit = 30.0

    def run(self, search: Search) -> None:
        if any(own(search) for own in search.problem.own_solvers):
            return
        with untimed():
            if needs_scenario_solver(search.problem):
                from rbd_plugins.optimizers._allocation.scenarios.solver import solve
            else:
                from rbd_plugins.optimizers.exact.solver import solve

        with np.errstate(all="ignore"):
            solve(search)
