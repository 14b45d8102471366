"""The instants at which a proof-tested system is looked at, to average it over time.

Tests fall at multiples of each interval, so the system repeats after their least common multiple.
Between two tests its unavailability is smooth, and Gauss-Legendre quadrature integrates it. The
instants serve every design, as they are laid out for all the intervals that the diagram offers.
"""

import math
from collections.abc import Collection
from fractions import Fraction

import numpy as np

from rbdengine.plugin import Floats, TooLargeError

MAX_TESTS = 20_000
#: Nodes for each stretch between tests, fewer where the stretches are many and so are short.
_NODES, _FEW_NODES, _MANY_TESTS = 12, 6, 500
#: A stretch is divided until at most this many hidden failures are expected in each panel.
_FAILURES_A_PANEL, _MAX_PANELS = 4.0, 64


def schedule(intervals: Collection[float], origin: str) -> Floats:
    """0, and every time up to the end of the common period at which something is tested."""
    # An interval that was converted between units is a simple fraction, but for its last digit.
    longest = max(intervals)
    ratios = {Fraction(each / longest).limit_denominator(10**9) for each in intervals}
    period = math.lcm(*(each.numerator for each in ratios))
    if not all(ratios) or sum(period / each for each in ratios) > MAX_TESTS:
        listed = ", ".join(f"{each:g}" for each in sorted(intervals)[:8])
        raise TooLargeError(
            f"{origin}: the test intervals ({listed}) repeat only after more than {MAX_TESTS:,} "
            "tests. Round them, so that each divides the longest."
        )
    times = {each * step for each in ratios for step in range(int(period / each) + 1)}
    return np.array(sorted(map(float, times))) * longest


def instants(tests: Floats, hidden_rate: float) -> tuple[Floats, Floats]:
    """Times, and weights that add up to 1. `hidden_rate` is that of the whole system at most."""
    failures = hidden_rate * np.diff(tests).max()
    is_many = len(tests) > _MANY_TESTS
    if failures > _FAILURES_A_PANEL:
        # Panels double in length, as what fails quickly has done so soon after the test.
        count = min(math.ceil(math.log2(failures / _FAILURES_A_PANEL)), _MAX_PANELS)
        cuts = np.append(0, 2.0 ** np.arange(-count, 0))
        tests = np.append((tests[:-1, None] + np.diff(tests)[:, None] * cuts).ravel(), tests[-1])
    nodes, weights = np.polynomial.legendre.leggauss(_FEW_NODES if is_many else _NODES)
    lengths = np.diff(tests)[:, None]
    times = tests[:-1, None] + lengths * (nodes + 1) / 2
    return times.ravel(), (lengths * weights / (2 * tests[-1])).ravel()
