"""The measure of a system that is proof-tested."""

from collections.abc import Mapping
from typing import Any

from rbd_plugins.safety import _calendar
from rbd_plugins.safety._course import sawtooth_times
from rbd_plugins.safety.figures import SIL_LIMITS, band_of
from rbd_plugins.safety.unit import Tested
from rbdengine.plugin import Design, Floats, Measure, Scenarios, System, When, show, warn


class AveragePfd(Measure):
    """PFDavg: the chance of failing on a demand, averaged over the cycle of proof tests."""

    name = "pfd"
    title, success, failure = "PFDavg", "1 - PFDavg", "PFDavg"
    best = "lowest PFDavg"
    precedence = 20
    quotes_failure = True
    is_long_run = True
    restored, restoring_key = "proof-tested", "test_interval"
    without_mission = "PFDavg is a mean over the cycle of proof tests. Remove it."

    instant = "PFD"
    course = (
        "The probability of failure on demand rises while failures stay hidden, and falls at each "
        "proof test. PFDavg is its mean."
    )
    marks = tuple((f"limit of SIL {sil}", limit) for sil, limit in enumerate(SIL_LIMITS, 1))
    remark = "The SIL band covers the probability target only."

    def grades(self, unreliability: float | None) -> dict[str, Any]:
        return {"sil": None if unreliability is None else band_of(unreliability)}

    def sentence(self, success: float, failure: float, figures: Mapping[str, Any]) -> str:
        sil = band_of(failure)
        band = f"lies in the band of SIL {sil}" if sil else "is too high for any SIL"
        return f"The safety function's PFDavg is {show.small(failure)}, which {band}."

    def scenarios(self, system: System) -> Scenarios:
        tested = [(each, each.part) for each in system.parts() if isinstance(each.part, Tested)]
        tests = _calendar.schedule({unit.interval for _, unit in tested}, system.diagram.origin)
        hidden_rate = sum(
            unit.hidden * each.component.quantity * (each.block.n_max or each.block.n_min)
            for each, unit in tested
        )
        times, weights = _calendar.instants(tests, hidden_rate)
        return Scenarios(When(system.diagram.mission_time, "cycle", times), weights)

    def course_times(self, system: System, design: Design) -> Floats | None:
        units = (each.part for each in system.parts(design))
        intervals = {unit.interval for unit in units if isinstance(unit, Tested)}
        if not intervals:
            return None
        return sawtooth_times(_calendar.schedule(intervals, system.diagram.origin))

    def check(self, system: System) -> None:
        first = system.first_blocks
        if "availability" in first and "reliability" not in first:
            warn(
                f"{system.diagram.origin}: measures are mixed: block {first[self.name]!r} is "
                f"proof-tested, and block {first['availability']!r} is not, so PFDavg takes all of "
                "its failures to be detected at once. Give it test_interval, with coverage 1 if "
                "that is so."
            )
