"""The times at which the sawtooth of proof tests is drawn."""

import math

import numpy as np

from rbdengine.plugin import Floats

_POINTS = 200
_FEWEST_TEETH, _MOST_TEETH, _POINTS_A_TOOTH = 3, 240, 8


def sawtooth_times(tests: Floats) -> Floats:
    """Some cycles of these tests, with a point on each side of every test."""
    cycles = math.ceil(_FEWEST_TEETH / (len(tests) - 1))
    tests = np.append(0, np.add.outer(tests[-1] * np.arange(cycles), tests[1:]))[: _MOST_TEETH + 1]
    shares = np.linspace(1e-9, 1 - 1e-9, max(_POINTS_A_TOOTH, _POINTS // (len(tests) - 1)))
    return (tests[:-1, None] + np.diff(tests)[:, None] * shares).ravel()
