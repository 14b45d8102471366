"""The measure of a system that is repaired."""

from rbdengine.plugin import Measure


class Availability(Measure):
    """The share of time that a repaired system works, in the long run."""

    name = "availability"
    title, success, failure = "availability", "availability", "unavailability"
    best = "most available"
    precedence = 10
    is_long_run = True
    restored, restoring_key = "repaired", "mttr"
    without_mission = (
        "the blocks are repaired, so the answer is the long-run availability. Remove it; for "
        "the availability at a time after a new start, use rbd evaluate --at."
    )
