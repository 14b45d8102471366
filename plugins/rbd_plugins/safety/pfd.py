"""The measure of a system that is proof-tested."""

from collections.abc import Iterable, Mapping
from typing import Any

from rbd_plugins.safety import _calendar, _keys
from rbd_plugins.safety._course import sawtooth_times
from rbd_plugins.safety._tables import PFD_LIMITS, band_of
from rbd_plugins.safety.unit import Tested
from rbdengine.plugin import Design, Floats, Measure, Scenarios, System, When, show, warn


class AveragePfd(Measure):
    """PFDavg: the chance of failing on a demand, averaged over the cycle of proof tests."""

    name = "pfd"
    title, success, failure = "PFDavg", "1 - PFDavg", "PFDavg"
    best = "lowest PFDavg"
    keys = (_keys.SAFETY, _keys.DEVICE_TYPE, _keys.SYSTEMATIC_CAPABILITY)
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
    marks = tuple((f"limit of SIL {sil}", limit) for sil, limit in enumerate(PFD_LIMITS, 1))
    remark = "The SIL band covers the probability target only."

    def grades(self, unreliability: float | None) -> dict[str, Any]:
        return {"sil": None if unreliability is None else band_of(unreliability)}

    def sentence(self, success: float, failure: float, figures: Mapping[str, Any]) -> str:
        sil, achieved = figures["sil"].value, figures["sil_achieved"]
        what = f"PFDavg is {show.small(failure)}"
        if figures["sil"].reason and figures["pfh"].value is not None:
            what = f"PFH is {show.small(figures['pfh'].value)} an hour"
        band = f"lies in the band of SIL {sil}" if sil else "is too high for any SIL"
        sentence = f"The safety function's {what}, which {band}."
        if achieved.value is not None and sil:
            sentence += (
                f" It achieves {achieved.text.replace('none', 'no SIL')}, {achieved.reason}."
            )
        return sentence

    def assumptions(self, system: System, design: Design) -> Iterable[str]:
        if system.instants.when.paces:
            yield "The calendars of parts in series have no short common period, and are unrelated."
        if _keys.setting(_keys.ON_DETECTED, system.diagram) == "trip":
            yield "PFDavg still counts the repair of a detected failure that has tripped the plant."

    def scenarios(self, system: System) -> Scenarios:
        parts = [each for each in system.parts() if isinstance(each.part, Tested)]
        found = _calendar.schedule(system, _calendar.calendars_of(parts))
        rates: dict[str, float] = {}
        for each in parts:
            assert isinstance(each.part, Tested)
            units = each.component.quantity * (each.block.n_max or each.block.n_min)
            rates[each.block.name] = max(each.part.hidden * units, rates.get(each.block.name, 0))
        times, weights = _calendar.instants(found.tests, sum(rates.values()))
        when = When(system.diagram.mission_time, "cycle", times, paces=found.paces)
        return Scenarios(when, weights)

    def course_times(self, system: System, design: Design) -> Floats | None:
        calendars = _calendar.calendars_of(system.parts(design))
        return sawtooth_times(set().union(*calendars.values())) if calendars else None

    def check(self, system: System) -> None:
        first = system.first_blocks
        if "availability" in first and "reliability" not in first:
            warn(
                f"{system.diagram.origin}: measures are mixed: block {first[self.name]!r} is "
                f"proof-tested, and block {first['availability']!r} is not, so PFDavg takes all of "
                "its failures to be detected at once. Give it test_interval, with coverage 1 if "
                "that is so."
            )
