"""The measure of a system that is repaired."""

from collections.abc import Mapping
from typing import Any

from rbdengine.plugin import Measure, show


class Availability(Measure):
    """The share of time that a repaired system works, in the long run."""

    name = "availability"
    title, success, failure = "availability", "availability", "unavailability"
    best = "most available"
    precedence = 10
    is_long_run = True
    has_mission_figure = True
    restored, restoring_key = "repaired", "mttr"
    course = "The probability that the system is down, from a start with all units new."

    def sentence(self, success: float, failure: float, figures: Mapping[str, Any]) -> str:
        downtime = figures.get("downtime_per_year")
        if downtime is None or downtime.value is None:
            return ""
        share, hours = show.near_one(success, failure, as_percent=True), downtime.value
        return (
            f"The system is available {share} of the time, and down for {show.duration(hours)} a "
            "year."
        )
