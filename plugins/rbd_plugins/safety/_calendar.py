"""The instants at which a proof-tested system is looked at, to average it over time.

The system repeats after the least common multiple of its calendars. Between two tests its
unavailability is smooth, and Gauss-Legendre quadrature integrates it. The instants serve every
design, as they are laid out for all the tests that the diagram offers.

Parts in series need no common period. Where that would be too long, each part's clock is slowed or
quickened until a whole number of its cycles fits. Each then has its exact mean, and only the chance
that two of them are down together feels the change.
"""

import math
from collections.abc import Collection, Iterable, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from rbd_plugins.safety.unit import Tested
from rbdengine.plugin import Calendar, Floats, TooLargeError

#: The most tests in a period that is quick to search, and in any.
_FEW_TESTS, MAX_TESTS = 2_000, 200_000
#: Nodes for each stretch between tests: fewer where the stretches are more than so many, and short.
_NODES = ((5_000, 3), (400, 4), (40, 6), (0, 12))
#: A stretch is divided until at most this many hidden failures are expected in each panel.
_FAILURES_A_PANEL, _MAX_PANELS = 4.0, 64
#: Fewer nodes do only while fewer failures than this are expected in a stretch.
_RARE = 0.05


class Schedule(NamedTuple):
    #: 0, and every time up to the end of the period at which something is tested.
    tests: Floats
    paces: Mapping[str, float] | None = None


def calendars_of(parts: Iterable[Any]) -> dict[str, set[Calendar]]:
    """By block, all tests that these alternatives may have."""
    found: dict[str, set[Calendar]] = {}
    for each in parts:
        if isinstance(unit := each.part, Tested):
            counts = range(each.block.n_min, each.block.n_max + 1) if unit.is_staggered else ()
            units = [x for n in counts for x in unit.in_block(each.block.k, n)] or [unit]
            tests = (tests for x in units if isinstance(x, Tested) for _, tests in x.hidden_modes)
            found.setdefault(unit.block, set()).update(*tests)
    return found


def schedule(system: Any, calendars: dict[str, set[Calendar]]) -> Schedule:
    every = set().union(*calendars.values())
    period = _period(every)
    if _count(every, period) > _FEW_TESTS and (apart := _in_series(system, calendars)):
        return apart
    if _count(every, period) <= _FEW_TESTS:
        return Schedule(test_times(every, period))
    lives = [each.restart for each in every if each.restart < math.inf]
    if lives and _count(every, longest := max(*lives, *(x.interval for x in every))) <= MAX_TESTS:
        return Schedule(test_times(every, longest))
    if _count(every, period) <= MAX_TESTS:
        return Schedule(test_times(every, period))
    listed = ", ".join(f"{x:g}" for x in sorted({each.interval for each in every})[:8])
    raise TooLargeError(
        f"{system.diagram.origin}: the test intervals ({listed}) repeat only after more than "
        f"{MAX_TESTS:,} tests. Give a useful_life to average over, or round them so that each "
        "divides the longest."
    )


def _period(calendars: Collection[Calendar]) -> float:
    lengths = {each.interval if each.restart == math.inf else each.restart for each in calendars}
    # An interval that was converted between units is a simple fraction, but for its last digit.
    longest = max(lengths)
    ratios = {Fraction(each / longest).limit_denominator(10**9) for each in lengths}
    multiple = math.lcm(*(each.numerator for each in ratios))
    return multiple * longest if all(ratios) and multiple < 1e15 else math.inf


def _count(calendars: Collection[Calendar], period: float) -> float:
    return sum(period / each.interval for each in calendars)


def test_times(calendars: Collection[Calendar], end: float) -> Floats:
    found = [np.array([0.0, end])]
    for interval, offset, restart in calendars:
        span = min(restart, end)
        own = np.append(0.0 if restart < math.inf else offset, np.arange(offset, span, interval))
        found.append(np.add.outer(np.arange(0, end, span), own).ravel())
    return _distinct(np.concatenate(found), end)


def _distinct(times: Floats, end: float) -> Floats:
    times = np.unique(times.clip(max=end))
    return times[np.append(np.diff(times) > 1e-12 * end, True)]


def _in_series(system: Any, calendars: dict[str, set[Calendar]]) -> Schedule | None:
    try:
        modules = system.structure.modules.in_series()
    except TooLargeError:
        return None
    parts = []
    for module in modules:
        names = {x.block.name for index in module.blocks for x in system.blocks[index].parts()}
        if own := set().union(*(calendars.get(name, ()) for name in names)):
            parts.append((names, own, _period(own)))
    end = max((period for _, _, period in parts), default=math.inf)
    if len(parts) < 2 or _count(set().union(*calendars.values()), end) > MAX_TESTS:
        return None
    paces, times = dict[str, float](), []
    for names, own, period in parts:
        pace = round(end / period) * period / end
        paces |= dict.fromkeys(names, pace)
        times.append(test_times(own, end * pace) / pace)
    return Schedule(_distinct(np.concatenate(times), end), paces)


def instants(tests: Floats, hidden_rate: float) -> tuple[Floats, Floats]:
    """Times, and weights that add up to 1. `hidden_rate` is that of the whole system at most."""
    failures = hidden_rate * np.diff(tests).max()
    count = next(nodes for least, nodes in _NODES if len(tests) > least)
    if failures > _RARE:
        count = max(count, 6 if len(tests) > 500 else 12)
    if failures > _FAILURES_A_PANEL:
        # Panels double in length, as what fails quickly has done so soon after the test.
        panels = min(math.ceil(math.log2(failures / _FAILURES_A_PANEL)), _MAX_PANELS)
        cuts = np.append(0, 2.0 ** np.arange(-panels, 0))
        tests = np.append((tests[:-1, None] + np.diff(tests)[:, None] * cuts).ravel(), tests[-1])
    nodes, weights = np.polynomial.legendre.leggauss(count)
    lengths = np.diff(tests)[:, None]
    times = tests[:-1, None] + lengths * (nodes + 1) / 2
    return times.ravel(), (lengths * weights / (2 * tests[-1])).ravel()
