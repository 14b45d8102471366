"""The measure of a system that is repaired."""

from rbdengine.plugin import Measure


class Availability(Measure):
    """The share of time that a repaired system works, in the long run."""

    name = "availability"
    title, success, failure = "availability", "availability", "unavailability"
    best = "most available"
    precedence = 10
    is_long_run = True
