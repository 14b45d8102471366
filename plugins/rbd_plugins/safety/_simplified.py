"""The simplified formulas for PFDavg of IEC 61508-6, Annex B.3.2, to stand beside our figure."""

import math

from rbd_plugins.safety.unit import Tested

_VOTES = ((1, 1), (1, 2), (2, 2), (2, 3), (1, 3))


def simplified_pfd(unit: Tested, k: int, n: int, beta: float, beta_detected: float) -> float | None:
    """`None` where the standard has no formula for such a block."""
    if (k, n) not in _VOTES or unit.is_staggered or unit.partial_interval < math.inf:
        return None
    hidden, detected = unit.hidden, unit.detected
    if not hidden + detected:
        return 0.0
    missed = (1 - unit.test_coverage) * unit.useful_life if unit.test_coverage < 1 else 0.0
    interval = unit.test_coverage * unit.interval + missed

    def down_time(failed: int) -> float:
        """The equivalent mean down time of a channel, a voted group, and so on."""
        return float(hidden * interval / (failed + 1) / (hidden + detected) + unit.repair)

    if k == n:
        return float(n * (hidden + detected) * down_time(1))
    own = (1 - beta) * hidden + (1 - beta_detected) * detected
    common = beta * hidden * (interval / 2 + unit.repair) + beta_detected * detected * unit.repair
    steps = (own * down_time(failed) for failed in range(1, n - k + 2))
    return float(math.perm(n, n - k + 1) * math.prod(steps) + common)
