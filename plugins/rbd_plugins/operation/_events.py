"""The compiled event loop.

Each leaf has one next event, and a tournament tree finds the earliest. A change of a leaf goes up
the tree of nodes only as far as it changes something, so an event costs about the logarithm of the
plant's size. Each leaf draws from a stream of its own, which depends on the seed, the history and
the leaf's name alone: two designs meet the same luck in the units that they share.
"""

import math
from typing import Any

import numpy as np

from rbd_plugins.capacity._flow import maximum_flow
from rbd_plugins.operation import _records as rec
from rbd_plugins.operation._books import book, close_period, end_outage
from rbd_plugins.operation._laws import drawn, mixed, uniform
from rbdengine.plugin import inlined, kernel

NEVER = math.inf
#: The rows of `work`, with a demand: what each block carries, and scratch for the flow.
_CARRIED = 0


@inlined
def _schedule(queue: Any, leaf: int, time: float) -> None:
    """Of events at the same time, that of the first leaf comes first."""
    times, winners = queue
    place = leaf + len(times) // 2
    times[place] = time
    while place > 1:
        left = place & ~1
        better = left + (times[left + 1] < times[left])
        place >>= 1
        times[place], winners[place] = times[better], winners[better]


@inlined
def _note(log: Any, clock: Any, leaf: int, what: int) -> None:
    if clock.logged < len(log):
        log[clock.logged, 0], log[clock.logged, 1], log[clock.logged, 2] = clock.now, leaf, what
        clock.logged += 1


@inlined
def _run_on(m: Any, queue: Any, index: int) -> None:
    """Set the time of a working leaf's next stop, at the speed that it has."""
    leaf, now = m.leaves[index], m.clock[0].now
    leaf.since = now
    _schedule(queue, index, now + leaf.left / leaf.speed if leaf.speed > 0 else NEVER)


@inlined
def _start_life(m: Any, queue: Any, index: int) -> None:
    leaf = m.leaves[index]
    life, planned = drawn(m.laws[leaf.life], m.tables, leaf, leaf.age), leaf.replace_at - leaf.used
    leaf.state, leaf.is_planned = rec.WORKING, planned < life
    leaf.left = leaf.lasts = max(min(life, planned), 0.0)
    _run_on(m, queue, index)


@kernel
def _retime(m: Any, queue: Any, first: int, end: int) -> None:
    """Give these leaves the speeds that the nodes above them now ask for."""
    clock = m.clock[0]
    for index in range(first, end):
        leaf = m.leaves[index]
        if leaf.role != rec.FAILING and leaf.role != rec.STRIKE:
            continue
        speed, node = clock.pace, leaf.node
        while node >= 0:
            speed *= m.nodes[node].pace
            node = m.nodes[node].parent
        if speed != leaf.speed:
            if leaf.state == rec.WORKING:
                leaf.left = max(leaf.left - (clock.now - leaf.since) * leaf.speed, 0.0)
            leaf.speed = speed
            if leaf.state == rec.WORKING:
                _run_on(m, queue, index)


@inlined
def _next_test(m: Any, leaf: Any, now: float) -> float:
    earliest = NEVER
    for index in range(leaf.first_test, leaf.end_test):
        test = m.tests[index]
        base = 0.0 if test.restart == NEVER else math.floor(now / test.restart) * test.restart
        count = math.floor((now - base - test.offset) / test.interval) + 1
        earliest = min(earliest, base + min(test.offset + count * test.interval, test.restart))
    return earliest


@inlined
def _begin_repair(m: Any, totals: Any, queue: Any, index: int) -> None:
    leaf = m.leaves[index]
    length = drawn(m.laws[leaf.repair], m.tables, leaf, 0.0)
    if leaf.pool >= 0:
        pool = m.pools[leaf.pool]
        pool.busy += 1
        length += pool.delay
        totals.crews[leaf.pool, 0] += min(length, m.clock[0].horizon - m.clock[0].now)
        totals.crews[leaf.pool, 1] += m.clock[0].now - leaf.queued_at
        totals.crews[leaf.pool, 2] += 1
    leaf.state = rec.IN_REPAIR
    _schedule(queue, index, m.clock[0].now + length)


@inlined
def _ask_for_crew(m: Any, totals: Any, queue: Any, index: int) -> None:
    leaf = m.leaves[index]
    leaf.queued_at = m.clock[0].now
    if leaf.pool >= 0:
        pool = m.pools[leaf.pool]
        if pool.busy >= pool.count and leaf.is_urgent:
            _interrupt(m, queue, leaf.pool)
        if pool.busy >= pool.count:
            _enqueue(m, queue, index, leaf.is_urgent)
            return
    _begin_repair(m, totals, queue, index)


@inlined
def _enqueue(m: Any, queue: Any, index: int, is_first: bool) -> None:
    leaf = m.leaves[index]
    pool = m.pools[leaf.pool]
    leaf.state, leaf.next = rec.QUEUED, -1
    _schedule(queue, index, NEVER)
    if pool.head < 0:
        pool.head = pool.tail = index
    elif is_first:
        leaf.next, pool.head = pool.head, index
    else:
        m.leaves[pool.tail].next = index
        pool.tail = index


@kernel
def _interrupt(m: Any, queue: Any, number: int) -> None:
    """A block's own crews leave a spare for a unit of its first type."""
    pool = m.pools[number]
    for index in range(pool.first_leaf, pool.end_leaf):
        leaf = m.leaves[index]
        if leaf.state == rec.IN_REPAIR and leaf.pool == number and not leaf.is_urgent:
            pool.busy -= 1
            leaf.queued_at = m.clock[0].now
            _enqueue(m, queue, index, False)
            return


@inlined
def _take_part(m: Any, totals: Any, ready: Any, leaf: Any) -> float:
    """When it gets a part: the earliest on the shelf or on order, with the one it orders."""
    shelf, now = m.shelves[leaf.shelf], m.clock[0].now
    arrives = now - shelf.lead_time * math.log(uniform(leaf))
    for place in range(shelf.first, shelf.first + shelf.size):
        if ready[place] < arrives:
            ready[place], arrives = arrives, ready[place]
    totals.stock[leaf.shelf, 0] += 1
    totals.stock[leaf.shelf, 1] += arrives > now
    totals.stock[leaf.shelf, 2] += max(arrives - now, 0.0)
    return float(arrives)


@kernel
def _wait_for_part(m: Any, queue: Any, index: int, arrives: float) -> None:
    """Parts go to the units in the order of their failure, whichever order brings them."""
    leaf, times = m.leaves[index], queue[0]
    shelf, half = m.shelves[leaf.shelf], len(times) // 2
    leaf.state = rec.AWAITING_PART
    for other in range(shelf.first_leaf, shelf.end_leaf):
        is_waiting = m.leaves[other].state == rec.AWAITING_PART and other != index
        if is_waiting and m.leaves[other].shelf == leaf.shelf and times[half + other] > arrives:
            later = times[half + other]
            _schedule(queue, other, arrives)
            arrives = later
    _schedule(queue, index, arrives)


@inlined
def _seems_sound(m: Any, member: Any) -> bool:
    for index in range(member.first_leaf, member.end_leaf):
        if m.leaves[index].state >= rec.DOOMED:
            return member.is_down == 0 and m.leaves[member.starter].state != rec.DOOMED
    return True


@inlined
def _doom(m: Any, queue: Any, index: int) -> None:
    leaf = m.leaves[index]
    if leaf.state == rec.WORKING or leaf.state == rec.HIDDEN:
        leaf.state = rec.DOOMED if leaf.state == rec.WORKING else rec.FOUND
        leaf.is_planned = False
        _schedule(queue, index, m.clock[0].now)


@kernel
def _call_spare(m: Any, queue: Any, number: int) -> None:
    """Try the waiting units in a random order, until one starts."""
    node, clock = m.nodes[number], m.clock[0]
    is_first, is_common = True, False
    start = node.start / (1 - node.common) if node.common < 1 else 0.0
    while True:
        seen, picked = 0, -1
        for place in range(node.first_child, node.end_child):
            member = m.nodes[m.children[place]]
            if member.is_waiting and _seems_sound(m, member):
                seen += 1
                if seen == 1 or uniform(clock) * seen < 1:
                    picked = m.children[place]
        if picked < 0:
            return
        if is_first and node.switch_now < 1 and uniform(clock) >= node.switch_now:
            node.is_stuck = True
            return
        if is_first and node.common > 0:
            is_common = uniform(clock) < node.common
        is_first, member = False, m.nodes[picked]
        if member.is_down:  # It had failed unseen.
            for index in range(member.first_leaf, member.end_leaf):
                if m.leaves[index].state == rec.HIDDEN:
                    _doom(m, queue, index)
        elif is_common or (start < 1 and uniform(clock) >= start):
            _doom(m, queue, member.starter)
        else:
            _set_running(m, queue, member)
            return


@inlined
def _set_running(m: Any, queue: Any, member: Any) -> None:
    member.is_waiting = False
    for index in range(member.first_leaf, member.end_leaf):
        if m.leaves[index].is_recharged and m.leaves[index].state == rec.WORKING:
            _start_life(m, queue, index)


@inlined
def _running(m: Any, node: Any) -> int:
    count = 0
    for place in range(node.first_child, node.end_child):
        member = m.nodes[m.children[place]]
        count += not (member.is_waiting or member.is_down)
    return count


@kernel
def _rearrange(m: Any, queue: Any, number: int, changed: int) -> bool:
    """Follow a member of a standby block that has gone down or come back. True if it is down."""
    node, member = m.nodes[number], m.nodes[changed]
    was_running, member.is_waiting = not member.is_waiting, True
    if member.is_down:
        if was_running and not node.is_stuck and _running(m, node) < node.k:
            _call_spare(m, queue, number)
    else:
        # After a repair, those that are needed run without a draw, the first type first.
        node.is_stuck, running = False, 0
        for turn in range(3):
            for place in range(node.first_child, node.end_child):
                each = m.nodes[m.children[place]]
                is_first_type = node.is_typed and place - node.first_child < node.k
                rank = 0 if is_first_type else 2 if each.is_waiting else 1
                if rank == turn and not each.is_down:
                    if running >= node.k:
                        each.is_waiting = True
                    elif each.is_waiting and _seems_sound(m, each):
                        _set_running(m, queue, each)
                    running += not each.is_waiting
    node.pace = 0.0 if node.is_stuck else 1.0
    for place in range(node.first_child, node.end_child):
        each = m.nodes[m.children[place]]
        each.pace = each.dormancy if each.is_waiting else 1.0
    _retime(m, queue, node.first_leaf, node.end_leaf)
    return bool(node.is_stuck or _running(m, node) < node.k)


@inlined
def _network_is_down(m: Any, node: Any) -> bool:
    row = node.root
    while row > 1:
        child = m.nodes[m.children[node.first_child + m.decisions[row, 0]]]
        row = m.decisions[row, 1 if child.is_down else 2]
    return bool(row == 0)


@kernel
def _special(m: Any, queue: Any, number: int, changed: int) -> bool:
    """Whether a node that is no plain gate is down, now that a child has changed."""
    node = m.nodes[number]
    if node.kind == rec.NETWORK:
        return _network_is_down(m, node)
    if node.kind == rec.STANDBY:
        return _rearrange(m, queue, number, changed)
    if node.kind == rec.BATTERY:
        is_drained = m.nodes[changed].is_down
        timer = m.leaves[node.starter]
        _schedule(queue, node.starter, m.clock[0].now + timer.left if is_drained else NEVER)
        return False
    working = node.end_child - node.first_child - node.down
    node.pace = min(node.k / max(working, 1), 1.0) ** node.exponent
    _retime(m, queue, node.first_leaf, node.end_leaf)
    return bool(working < node.k)


@inlined
def _set_down(m: Any, queue: Any, number: int, is_down: bool) -> None:
    node = m.nodes[number]
    while node.is_down != is_down:
        node.is_down = is_down
        if node.parent < 0:
            return
        changed, number = number, node.parent
        node = m.nodes[number]
        node.down += 1 if is_down else -1
        if node.kind == rec.GATE:
            is_down = node.down > node.allowed
        else:
            is_down = _special(m, queue, number, changed)


@kernel
def _strike(m: Any, queue: Any, index: int) -> None:
    """A common cause fails the sound units of one type, if one runs or they fail in waiting."""
    leaf, running = m.leaves[index], 0
    for place in range(leaf.first_struck, leaf.end_struck):
        member = m.nodes[m.children[place]]
        running += not (member.is_down or member.is_waiting)
    for place in range(leaf.first_struck, leaf.end_struck):
        member = m.nodes[m.children[place]]
        if member.is_down:
            continue
        if running:
            _doom(m, queue, member.starter)
        elif leaf.is_hidden_strike and m.leaves[member.first_leaf].state == rec.WORKING:
            m.leaves[member.first_leaf].left = 0.0
            _run_on(m, queue, member.first_leaf)
    _start_life(m, queue, index)


@kernel
def _rare_event(m: Any, queue: Any, index: int) -> None:
    leaf, clock = m.leaves[index], m.clock[0]
    if leaf.role == rec.STRIKE:
        _strike(m, queue, index)
        return
    is_down, following = True, NEVER
    if leaf.role == rec.SHUTDOWN:
        is_down = clock.is_shut = not clock.is_shut
        cycles = math.floor(clock.now / clock.shutdown_interval + 1e-9) + 1
        following = cycles * clock.shutdown_interval
        if is_down:
            following = clock.now + clock.shutdown_duration
        for other in range(len(m.leaves) if clock.shutdown_renews and not is_down else 0):
            each = m.leaves[other]
            if each.role == rec.FAILING and each.state == rec.WORKING:
                each.age = each.used = 0.0
                _start_life(m, queue, other)
    _schedule(queue, index, following)
    _set_down(m, queue, leaf.node, is_down)


@inlined
def _event(m: Any, totals: Any, queue: Any, ready: Any, log: Any, index: int) -> None:
    """The next step of a leaf that fails and is restored."""
    leaf, clock = m.leaves[index], m.clock[0]
    state = leaf.state
    if state == rec.IN_REPAIR or state == rec.IN_REPLACEMENT:
        _note(log, clock, index, rec.RESTORED)
        _start_life(m, queue, index)
        if state == rec.IN_REPAIR and leaf.pool >= 0:
            pool = m.pools[leaf.pool]
            pool.busy -= 1
            if pool.head >= 0:
                waiting, pool.head = pool.head, m.leaves[pool.head].next
                _begin_repair(m, totals, queue, waiting)
        _set_down(m, queue, leaf.node, False)
        return
    needs_repair = True
    if state == rec.WORKING and leaf.is_planned:
        _note(log, clock, index, rec.TAKEN_OUT)
        totals.stops[leaf.tally, 1] += 1
        leaf.state, leaf.age, leaf.used, needs_repair = rec.IN_REPLACEMENT, 0.0, 0.0, False
        _schedule(queue, index, clock.now + leaf.replace_time)
    elif state == rec.WORKING or state == rec.DOOMED:
        totals.stops[leaf.tally, 0] += leaf.weight
        if leaf.restoration < 1:
            leaf.age = (leaf.age + leaf.lasts) * (1 - leaf.restoration)
            leaf.used += leaf.lasts
        is_unseen = state == rec.WORKING and leaf.end_test > leaf.first_test
        if is_unseen and (leaf.waits_with < 0 or m.nodes[leaf.waits_with].is_waiting):
            leaf.state, needs_repair = rec.HIDDEN, False
            _schedule(queue, index, _next_test(m, leaf, clock.now))
        _note(log, clock, index, rec.FAILS if needs_repair else rec.FAILS_UNSEEN)
    elif state != rec.AWAITING_PART:
        _note(log, clock, index, rec.IS_FOUND)
    if needs_repair:
        arrives = clock.now
        if leaf.shelf >= 0 and state != rec.AWAITING_PART:
            arrives = _take_part(m, totals, ready, leaf)
        if leaf.repair < 0:
            leaf.state = rec.DEAD
            _schedule(queue, index, NEVER)
        elif arrives > clock.now:
            _wait_for_part(m, queue, index, arrives)
        else:
            _ask_for_crew(m, totals, queue, index)
    _set_down(m, queue, leaf.node, True)


@kernel
def _follow_flow(m: Any, work: Any) -> bool:
    """Set what is lost at the present output. True if that is below the peak demand."""
    clock, carried = m.clock[0], work[_CARRIED]
    for block in range(len(m.carriers)):
        carrier = m.carriers[block]
        is_up = carrier.node >= 0 and not m.nodes[carrier.node].is_down
        carried[block] = NEVER if is_up and carrier.first_unit == carrier.end_unit else 0.0
        for place in range(carrier.first_unit, carrier.end_unit if is_up else 0):
            unit = m.nodes[m.children[place]]
            carried[block] += 0.0 if unit.is_down or unit.is_waiting else unit.capacity
    levels = m.demand[0]
    flow = 0.0 if clock.is_shut else maximum_flow(m.arcs, m.votes, carried, levels[-2], work[1:])
    above = np.searchsorted(levels[:-1], flow, side="right")
    clock.lost_share = m.demand[1, above]
    clock.lost_output = m.demand[2, above] - flow * m.demand[3, above]
    return bool(clock.lost_share > 0)


@kernel
def _start_history(m: Any, first: Any, queue: Any, ready: Any, seed: Any) -> None:
    """`first` has the nodes, leaves and pools as they are when all is new."""
    clock = m.clock[0]
    clock.now = clock.booked_to = clock.down = clock.output_lost = 0.0
    clock.lost_share = clock.lost_output = 0.0
    clock.is_down = clock.is_shut = clock.outages = 0
    clock.pace, clock.stream = 1.0, seed
    for index in range(len(m.nodes)):
        m.nodes[index] = first[0][index]
        node = m.nodes[index]
        if node.is_drawn_once:
            node.switch_now = 1.0 if uniform(clock) < node.switch else 0.0
        if node.end_state > node.first_state:
            u, place = uniform(clock), node.first_state
            while place < node.end_state - 1 and u >= m.states[place, 0]:
                place += 1
            node.capacity = m.states[place, 1]
    for index in range(len(m.pools)):
        m.pools[index] = first[2][index]
    for index in range(len(ready)):
        ready[index] = 0.0
    for index in range(len(m.leaves)):
        m.leaves[index] = first[1][index]
        leaf = m.leaves[index]
        leaf.stream = mixed(seed ^ leaf.identity)
        if leaf.role == rec.FAILING or leaf.role == rec.STRIKE:
            _start_life(m, queue, index)
        else:
            _schedule(queue, index, clock.shutdown_interval if leaf.role == rec.SHUTDOWN else NEVER)
    for index in range(len(m.leaves)):
        leaf = m.leaves[index]
        if leaf.role == rec.CONSTANT and uniform(leaf) < leaf.chance:
            leaf.state = rec.DEAD
            _set_down(m, queue, leaf.node, True)


@kernel
def _follow_system(m: Any, totals: Any, queue: Any, work: Any, culprit: int) -> None:
    """After an event that may have changed what the system does."""
    clock = m.clock[0]
    if clock.lost_share > 0:
        book(clock, totals.periods, totals.histograms)
    clock.booked_to, is_stopped = clock.now, m.nodes[clock.root].is_down
    if len(m.carriers):
        is_down = _follow_flow(m, work)
    else:
        is_down = is_stopped != 0
        clock.lost_share = 1.0 if is_down else 0.0
    if is_down and not clock.is_down:
        clock.outages += 1
        clock.outage_began, clock.culprit = clock.now, culprit
        totals.blame[culprit, 0] += 1
    elif clock.is_down and not is_down:
        end_outage(clock, totals.blame, totals.histograms)
    clock.is_down = is_down
    pace = 0.0 if clock.is_shut or (is_stopped and not clock.ages_while_down) else 1.0
    if pace != clock.pace:
        clock.pace = pace
        _retime(m, queue, 0, len(m.leaves))


@kernel
def play(
    m: Any, first: Any, totals: Any, queue: Any, scratch: Any, seed: Any, histories: Any
) -> int:
    """Add the histories from `histories[0]` to before `histories[1]` to the totals.

    It ends early once `histories[2]` is set, or a history has more than `histories[3]` events, and
    gives the number that it has finished.
    """
    ready, work, log = scratch
    clock, (times, winners) = m.clock[0], queue
    has_flow, shutdowns = len(m.carriers) > 0, len(totals.blame) - 1
    for history in range(histories[0], histories[1]):
        _start_history(m, first, queue, ready, mixed(seed + mixed(np.uint64(history))))
        _follow_system(m, totals, queue, work, shutdowns)
        root, events = m.nodes[clock.root], 0
        while times[1] <= clock.horizon:
            index, clock.now, was_down = winners[1], times[1], root.is_down
            leaf = m.leaves[index]
            if leaf.role == rec.FAILING:
                _event(m, totals, queue, ready, log, index)
            else:
                _rare_event(m, queue, index)
            if root.is_down != was_down or has_flow or leaf.role == rec.SHUTDOWN:
                _follow_system(m, totals, queue, work, leaf.block)
            events += 1
            if events & 0xFFFF == 0 and (histories[2] or events > histories[3]):
                return int(history - histories[0])
        clock.now = NEVER
        clock.events += events
        book(clock, totals.periods, totals.histograms)
        if clock.is_down:
            end_outage(clock, totals.blame, totals.histograms)
        for kind in range(rec.OUTAGES):
            close_period(totals.periods[kind], totals.histograms[kind])
        for row, value in enumerate((clock.down, float(clock.outages), clock.output_lost)):
            totals.moments[row, 0] += value
            totals.moments[row, 1] += value * value
        totals.moments[3, 0] += clock.outages == 0
    return int(histories[1] - histories[0])
