"""What the event loop writes down about the system as a whole."""

import math
from typing import Any

from rbd_plugins.operation._records import BINS, BINS_A_DECADE, DECADES, OUTAGES, YEARS_OF_OUTPUT
from rbdengine.plugin import Floats, inlined, kernel


@inlined
def bin_of(share: float) -> int:
    if share <= 0:
        return 0
    return min(max(math.ceil((math.log10(share) + DECADES) * BINS_A_DECADE - 1e-9), 1), BINS - 1)


@inlined
def close_period(period: Any, histogram: Floats) -> None:
    """Only periods with a loss are closed. The others are counted at the end."""
    if period.total > 0:
        histogram[bin_of(period.total / period.length)] += 1
        period.over += period.total > period.allowance
        period.total = 0.0


@kernel
def book(clock: Any, periods: Any, histograms: Floats) -> None:
    """Add the losses since the last change, which have been constant, to each kind of period."""
    start, end = clock.booked_to, min(clock.now, clock.horizon)
    clock.booked_to = end
    clock.down += (end - start) * clock.lost_share
    clock.output_lost += (end - start) * clock.lost_output
    for kind in range(OUTAGES):
        period, time = periods[kind], start
        rate = clock.lost_output if kind == YEARS_OF_OUTPUT else clock.lost_share
        index = math.floor(time / period.length)
        while rate > 0 and time < end and index < period.count:
            if index != period.index:
                close_period(period, histograms[kind])
                period.index = index
            until = min(end, (index + 1) * period.length)
            period.total += max(until - time, 0.0) * rate
            time, index = until, index + 1


@inlined
def end_outage(clock: Any, blame: Floats, histograms: Floats) -> None:
    length = min(clock.now, clock.horizon) - clock.outage_began
    blame[clock.culprit, 1] += length
    if clock.now <= clock.horizon:  # One that the horizon cuts off has no known length.
        histograms[OUTAGES, bin_of(length / clock.horizon)] += 1
