"""The times at which the sawtooth of proof tests is drawn."""

import math
from collections.abc import Collection

import numpy as np

from rbd_plugins.safety._calendar import test_times
from rbdengine.plugin import Calendar, Floats

_POINTS = 200
_FEWEST_TEETH, _MOST_TEETH, _POINTS_A_TOOTH = 3, 1500, 8


def sawtooth_times(calendars: Collection[Calendar]) -> Floats:
    """The useful life, or some cycles of the rarest test, with points either side of each test."""
    intervals = [each.interval for each in calendars]
    lives = [each.restart for each in calendars if each.restart < math.inf]
    end = max(*lives, *intervals) if lives else _FEWEST_TEETH * max(intervals)
    tests = test_times(calendars, min(end, _MOST_TEETH * min(intervals)))[: _MOST_TEETH + 1]
    points = 3 if len(tests) > _POINTS else max(_POINTS_A_TOOTH, _POINTS // (len(tests) - 1))
    shares = np.linspace(1e-9, 1 - 1e-9, points)
    return (tests[:-1, None] + np.diff(tests)[:, None] * shares).ravel()
