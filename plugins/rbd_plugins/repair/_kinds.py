"""A type of unit as a Markov chain sees it: with constant rates.

A restored unit that has none gets those that give it the same mean times up and down. That is
exact for units that do not wait for each other, and otherwise an approximation.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rbdengine.plugin import Group, InputError, UnitLife, When

#: The lengthening of outages that gives a frequency, as a share of the time unit.
_STEP = 1e-7


@dataclass(frozen=True)
class Kind:
    #: Of a running unit on its own, and of the cause that strikes all of its type.
    rate: float
    common: float = 0.0
    #: The share of its failures to start that all waiting units have in common.
    beta: float = 0.0
    mttr: float | None = None
    #: The part of its rate that stays unseen while it waits, until a test after each `interval`.
    hidden: float = 0.0
    interval: float = 0.0
    #: Without a lead time, parts are always at hand.
    stock: int = 0
    lead_time: float = 0.0


def kinds_of(group: Group) -> tuple[Kind, ...]:
    first = _kind(group.unit, group.life, group.mttr, group.times is None)
    if group.spare_life is None:
        return (first,)
    spare = _kind(group.spare, group.spare_life, group.spare_mttr, group.times is None)
    if spare.interval and not spare.mttr:
        spare = replace(spare, mttr=first.mttr)
    return first, spare


def is_tested(unit: Any) -> bool:
    return any(mode.tests for mode in unit.modes() or ())


def why_not_markov(unit: Any) -> str:
    """A clause on what a chain misses of such a restored unit; empty if nothing."""
    if unit.is_memoryless:
        return ""
    if unit.law == "diagram":
        return "a whole sub-diagram is taken to fail and be mended at constant rates"
    return "lives, repairs or delays that are not exponential are taken to be, with the same means"


def _kind(unit: Any, life: UnitLife, mttr: float | None, is_long_run: bool) -> Kind:
    if unit is not None and is_tested(unit):
        kind = _tested(unit)
    elif life.constant_rate is not None and (unit is None or unit.life or not unit.measure):
        kind = Kind(life.constant_rate, mttr=mttr)
    elif is_long_run and unit is not None:
        kind = _equivalent(unit)
    else:
        raise InputError(
            "spares that age while they wait, and shared repair over time, are computed only for a "
            "constant failure rate. Give failure_rate or mtbf, or use rbd simulate."
        )
    if unit is None:
        return kind
    if supply := getattr(unit, "supply", None):
        kind = replace(kind, stock=supply.stock, lead_time=supply.lead_time)
    if unit.shared is None:
        return kind
    shared = unit.shared
    common = _kind(shared, shared.life or life, shared.mttr, is_long_run).rate
    total = common + kind.rate
    return replace(kind, common=common, beta=common / total if total else 0.0)


def _tested(unit: Any) -> Kind:
    modes = unit.modes()
    hidden = [mode for mode in modes if mode.tests and mode.life.constant_rate]
    intervals = {min(each.interval for each in mode.tests) for mode in hidden}
    if len(intervals) > 1:
        raise InputError("a spare has one kind of test. Remove its partial or imperfect tests.")
    rates = (sum(mode.life.constant_rate for mode in each) for each in (modes, hidden))
    rate, unseen = rates
    return Kind(rate, mttr=modes[0].mttr, hidden=unseen, interval=min(intervals, default=0.0))


def _equivalent(unit: Any) -> Kind:
    (up, _), (down, longer) = (
        np.broadcast_to(each, 2)
        for each in unit.chances(When(None, "lengthened", np.array([0, _STEP])))
    )
    frequency = float(longer - down) / _STEP
    if not frequency:
        return Kind(0.0, mttr=0.0)
    return Kind(frequency / float(up), mttr=float(down) / frequency)
