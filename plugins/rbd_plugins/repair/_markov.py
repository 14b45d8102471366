"""A block of units with constant rates as a continuous-time Markov chain, repaired or not.

Up to k units run, the first type before the spares, and the rest fail at `dormancy` times their
rate. A call for a spare needs the switch, and then tries one waiting unit after another until one
starts. A failed switch-over stops the block, and all ageing in it, until the next repair is
finished. Crews mend the first type first, each repair and each order of a part taking an
exponential time. A spare that is tested fails unseen while it waits.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from rbd_plugins.repair import _chains
from rbd_plugins.repair._kinds import Kind, kinds_of
from rbdengine.plugin import Floats, Group, InputError, TooLargeError

MAX_STATES = 1500
#: More units are not looked at once the block fails more rarely than this.
NEGLIGIBLE = 1e-100
#: A repair that takes no time is one that is far quicker than anything else.
INSTANT = 1e-100


class State(NamedTuple):
    #: The units of each type that are known to have failed.
    failed: tuple[int, ...]
    #: The waiting spares that have failed unseen.
    hidden: int = 0
    #: The parts that are on order.
    orders: int = 0
    is_stuck: bool = False

    def with_failed(self, kind: int, more: int) -> "State":
        failed = tuple(each + more * (at == kind) for at, each in enumerate(self.failed))
        return self._replace(failed=failed)


Moves = Iterator[tuple[State, float]]


@dataclass(frozen=True)
class Chain:
    group: Group
    dormancy: float
    switch: float = 1.0
    crews: int = 0
    start: float = 1.0
    battery: float = 0.0
    #: A common cause fails the units, which are then mended one by one.
    is_struck: bool = False

    @cached_property
    def kinds(self) -> tuple[Kind, ...]:
        kinds = kinds_of(self.group)
        return kinds if self.is_struck else tuple(replace(x, common=0.0) for x in kinds)

    @property
    def new(self) -> State:
        return State((0,) * len(self.kinds))

    def probabilities(self) -> tuple[Floats, ...]:
        """Failure, success and, in the steady state, the failure frequency; by n and time."""
        needs_long_run = self.battery or self.kinds[-1].interval
        if needs_long_run and self.group.times is not None:
            raise InputError(
                "a battery or a tested spare is computed only for the long run under repair. "
                "Give mttr; for the course over time, use rbd simulate."
            )
        times = self.group.times
        if times is not None and times.size * self.group.n.size > _MOST_KEPT:
            return outcomes(self.group, self._outcome)
        # The trains of a plant are copies of each other.
        settings = tuple(getattr(self, each.name) for each in fields(self) if each.name != "group")
        alike = (
            type(self),
            settings,
            self.kinds,
            self.group.k,
            self.group.n.tobytes(),
            times is None or times.tobytes(),
        )
        if alike not in _known:
            if len(_known) >= _REMEMBERED:
                _known.clear()
            _known[alike] = outcomes(self.group, self._outcome)
        return tuple(each.copy() for each in _known[alike])

    def _outcome(self, n: int) -> Floats:
        states, rates = self.generator(n)
        is_down = np.array([self.is_down(n, each) for each in states])
        if self.group.times is not None:
            return solved(rates, is_down, self.group.times)
        steady = self.steady_state(states, rates)
        entering = steady[~is_down] @ rates[~is_down][:, is_down]
        lasting = np.ones(len(entering))
        if self.battery:
            lasting = _chains.transitions(_chains.absorbing(rates, is_down), self.battery)
            lasting = lasting[:-1, :-1].sum(axis=1)
        down = steady[is_down] @ lasting
        up = steady[~is_down].sum() + steady[is_down] @ (1 - lasting)
        return np.array([[down], [up], [entering @ lasting]])

    def failure_flows(self, n: int) -> list[float]:
        """By type, the units that fail in a unit of time, which is as many as are mended."""
        states, rates = self.generator(n)
        flows = [0.0] * len(self.kinds)
        for state, chance in zip(states, self.steady_state(states, rates).tolist(), strict=True):
            for kind, rate in self.repair_rates(n, state):
                flows[kind] += chance * rate
        return flows

    def generator(self, n: int) -> tuple[list[State], Floats]:
        """The states that can be reached from a new start, and the rates between them."""
        found = _chains.explored(self.new, lambda state: self.moves(n, state), MAX_STATES)
        if found is None:
            raise TooLargeError(
                f"with {n:,} units its Markov chain has more than {MAX_STATES:,} states. "
                "Lower n or n_max."
            )
        return found

    def steady_state(self, states: list[State], rates: Floats) -> Floats:
        if not any(each.hidden for each in states):
            return _chains.steady_state(rates)
        places = {state: place for place, state in enumerate(states)}
        found = map(self.tested, states)
        return _chains.periodic_steady_state(
            rates, self.kinds[-1].interval, [places[each] for each in found]
        )

    def is_down(self, n: int, state: State) -> bool:
        return state.is_stuck or n - sum(state.failed) - state.hidden < self.group.k

    def sizes(self, n: int) -> tuple[int, ...]:
        return (self.group.k, n - self.group.k) if len(self.kinds) > 1 else (n,)

    def moves(self, n: int, state: State) -> Moves:
        yield from self.failures(n, state)
        for kind, rate in self.repair_rates(n, state):
            yield self.mended(state, kind), rate
        yield from self.deliveries(state)
        if state.hidden:  # It makes the state after a test one that is explored.
            yield self.tested(state), _NEVER

    def deliveries(self, state: State) -> Moves:
        if state.orders:
            yield state._replace(orders=state.orders - 1), state.orders / self.kinds[0].lead_time

    def tested(self, state: State) -> State:
        return state.with_failed(len(self.kinds) - 1, state.hidden)._replace(hidden=0)

    def repair_rates(self, n: int, state: State) -> Iterator[tuple[int, float]]:
        crews = self.crews or n
        for index, kind in enumerate(self.kinds):
            without_part = max(state.orders - kind.stock, 0) if kind.lead_time else 0
            mended = min(crews, state.failed[index] - without_part)
            crews -= mended
            if kind.mttr is not None and mended:
                yield index, mended / (kind.mttr or INSTANT)

    def mended(self, state: State, kind: int) -> State:
        return state.with_failed(kind, -1)._replace(is_stuck=False)

    def failures(self, n: int, state: State) -> Moves:
        if state.is_stuck:
            return
        wanted, last = self.group.k, len(self.kinds) - 1
        for index, (kind, size) in enumerate(zip(self.kinds, self.sizes(n), strict=True)):
            sound = size - state.failed[index] - (state.hidden if index == last else 0)
            running = min(wanted, sound)
            wanted, waiting = wanted - running, sound - running
            for target, chance in (
                self._called(n, self._lost(state, index, 1), 1) if running else ()
            ):
                yield target, chance * running * kind.rate
            if running and kind.common:
                for target, chance in self._called(n, self._lost(state, index, sound), running):
                    yield target, chance * kind.common
            seen = kind.rate - kind.hidden if kind.interval else kind.rate * self.dormancy
            yield self._lost(state, index, 1), waiting * seen
            yield state._replace(hidden=state.hidden + 1), waiting * kind.hidden
            if kind.interval and waiting and not running:
                yield state._replace(hidden=state.hidden + waiting), kind.common

    def _lost(self, state: State, kind: int, count: int) -> State:
        """Each unit that fails uses a part, which is ordered again."""
        orders = state.orders + count if self.kinds[kind].lead_time else state.orders
        return state.with_failed(kind, count)._replace(orders=orders)

    def _called(self, n: int, state: State, missing: int) -> Moves:
        """What becomes of calls for so many spares, with its chance."""
        # Those that run are k less the missing, and all others that seem sound wait.
        waiting = n - sum(state.failed) - (self.group.k - missing)
        if not missing or waiting <= 0:
            yield state, 1.0
            return
        yield state._replace(is_stuck=True), 1 - self.switch
        last, common = len(self.kinds) - 1, (1 - self.start) * self.kinds[-1].beta
        yield self._lost(state, last, waiting)._replace(hidden=0), self.switch * common
        start = self.start / (1 - common) if common < 1 else 0.0
        for tried, chance in self._tried(state, waiting, start):
            for target, rest in self._called(n, tried, missing - 1):
                yield target, self.switch * (1 - common) * chance * rest

    def _tried(self, state: State, waiting: int, start: float) -> Moves:
        """The waiting units are tried in a random order, until one starts or none is left."""
        last, pending = len(self.kinds) - 1, {state: 1.0}
        for left in range(waiting, 0, -1):
            failing: dict[State, float] = {}
            for each, chance in pending.items():
                is_hidden, lost = each.hidden / left, self._lost(each, last, 1)
                yield each, chance * (1 - is_hidden) * start
                found = lost._replace(hidden=each.hidden - 1)
                for target, share in ((found, is_hidden), (lost, (1 - is_hidden) * (1 - start))):
                    if share:
                        failing[target] = failing.get(target, 0.0) + chance * share
            if not (pending := failing):
                return
        yield from pending.items()


#: A rate that changes no digit.
_NEVER = 1e-300
_REMEMBERED, _MOST_KEPT = 4096, 256
_known: dict[tuple[Any, ...], tuple[Floats, ...]] = {}


def outcomes(group: Group, outcome: Callable[[int], Floats]) -> tuple[Floats, ...]:
    """What `RedundancyModel.probabilities` returns, from its rows for each n."""
    found: dict[int, Any] = {}
    last, is_settled = np.zeros(0), False
    for n in np.unique(group.n).tolist():
        if not is_settled:
            before, last = last, outcome(n)
            is_same = before.shape == last.shape and np.allclose(before, last, 1e-15, 0)
            is_settled = n > group.k + 2 and (is_same or last[0].max() < NEGLIGIBLE)
        found[n] = last
    return tuple(np.stack([found[n] for n in group.n.tolist()], axis=1))


def solved(rates: Floats, is_down: np.ndarray, times: Floats | None) -> Floats:
    """Failure and success at each time from the first state, or with the frequency for ever."""
    if times is not None:
        chances = _chains.course(rates, times)
        return np.array([chances[:, side].sum(axis=1) for side in (is_down, ~is_down)])
    steady = _chains.steady_state(rates)
    frequency = steady[~is_down] @ rates[~is_down][:, is_down].sum(axis=1)
    return np.array([[steady[is_down].sum()], [steady[~is_down].sum()], [frequency]])
