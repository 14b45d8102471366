"""A fast heuristic for systems of any size; docs/exact.md describes it."""

from dataclasses import dataclass

import numpy as np

from rbd_plugins.optimizers._allocation.scenarios import needs_scenario_solver
from rbdengine.plugin import Optimizer, Search, parameter, untimed


@dataclass(frozen=True)
class Local(Optimizer):
    """Local search over the discrete choices, with r solved for each; proves nothing."""

    name = "local"
    algorithm_version = 3
    version = 2
    default_time_limit = 30.0
    kicks: int = parameter(200, "descents in one walk", minimum=1, maximum=100_000)
    patience: int = parameter(12, "walks in a row without a gain that end the search", minimum=1)

    def run(self, search: Search) -> None:
        with untimed():
            from rbd_plugins.optimizers._allocation.goal import Goal
            from rbd_plugins.optimizers._allocation.local_search import LocalSearch
            from rbd_plugins.optimizers._allocation.scenarios.solver import improve
            from rbd_plugins.optimizers._allocation.surplus import drop_surplus

        with np.errstate(all="ignore"):
            if needs_scenario_solver(search.problem):
                improve(search)
                return
            goal = Goal(search)
            LocalSearch(goal, search.rng).search(self.kicks, self.patience)
            drop_surplus(goal)
            goal.proceed()
