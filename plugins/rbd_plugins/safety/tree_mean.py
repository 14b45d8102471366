"""The mean over the mission of a system whose units follow laws of their own, as in fault trees."""

from typing import Any

import numpy as np

from rbd_plugins.laws.periodic_test import PeriodicTest
from rbd_plugins.safety._calendar import MAX_TESTS, instants
from rbdengine.plugin import Figure, Lifetime, TooLargeError

#: After a test, a repair may be over within this share of the interval, which needs finer panels.
_AFTER_A_TEST = 4.0 ** -np.arange(1, 6)


def _tests(system: Any, design: Any = None) -> set[PeriodicTest]:
    lives = (each.part.life for each in system.parts(design) if each.part and each.part.life)
    return {each.distribution for each in lives if isinstance(each.distribution, PeriodicTest)}


class MeanOverTime(Figure):
    """The mean failure probability over the mission, which under periodic tests is PFDavg."""

    name = "mean_unavailability"
    title = "mean over the mission"
    scope = "It belongs to a fault tree with periodic tests and a mission time."

    def applies(self, system: Any) -> bool:
        is_timed = bool(system.diagram.mission_time) and system.measure != "pfd"
        return is_timed and system.joint is None and bool(_tests(system))

    def value(self, system: Any, design: Any) -> float:
        end, laws = system.diagram.mission_time, _tests(system, design)
        if sum(end / each.interval for each in laws) > MAX_TESTS / 10:
            raise TooLargeError("The mission has too many tests to average over.")
        edges = [np.array([0.0, end])]
        for law in laws:
            after = law.duration + law.interval * _AFTER_A_TEST * (law.repair_rate < np.inf)
            tests = np.arange(law.first_test, end, law.interval)
            edges.append(np.add.outer(tests, np.append([0, law.duration], after)).ravel())
        times, weights = instants(
            np.unique(np.concatenate(edges).clip(max=end)), sum(x.rate for x in laws)
        )
        return float(Lifetime(system, system.structure, design).probabilities(times)[0] @ weights)

    def text(self, system: Any, value: float) -> str:
        return f"{value:.6e}"
