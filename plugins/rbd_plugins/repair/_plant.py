"""Several blocks as one Markov chain, with the queues of the crews that they share.

A state is that of each block, and for each pool of crews the failed units in the order of their
failure. Where all repairs of a pool take equally long, the order does not change the long run, and
the crews may be thought to share their time among all that wait (Baskett, Chandy, Muntz and
Palacios, Journal of the ACM 22, 1975, doi:10.1145/321879.321887).
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from rbd_plugins.repair._attended import ByChain
from rbd_plugins.repair._crews import Pool, pool_of
from rbd_plugins.repair._kinds import is_tested
from rbd_plugins.repair._markov import INSTANT, Chain, State

#: A failed unit: the place of its block among the members, and its type.
Job = tuple[int, int]
PlantState = tuple[tuple[State, ...], tuple[tuple[Job, ...], ...]]


class NoChainError(Exception):
    """It says why some blocks form no Markov chain, as a clause."""


class Member(NamedTuple):
    #: Its place among the system's blocks.
    block: int
    chain: Chain
    n: int
    pool: Pool | None


def members_of(system: Any, design: Any, index: int) -> list[Member]:
    """A restored block as chains in series: its units and any element that they share."""
    model = system.blocks[index]
    groups, name = model.groups(design), repr(model.block.name)
    if len(groups) != 1 or not isinstance(groups[0][0].strategy.model, ByChain):
        raise NoChainError(f"block {name} mixes types or has a model of its own")
    ((alternative, n, _),) = groups
    redundancy, group = alternative.strategy.model, alternative.restored_group(np.array([n]))
    units = [group.unit, *([group.spare] if group.spare and n > group.k else [])]
    if not all(each.is_memoryless for each in units) or any(map(is_tested, units)):
        raise NoChainError(f"the times of block {name} are not all exponential")
    if redundancy.battery:
        raise NoChainError(f"the battery of block {name} lasts a fixed time")
    pool = None if redundancy.crews else pool_of(system.diagram, alternative.component.values)
    chain = redundancy.chain(group)
    if pool and chain.kinds[0].lead_time:
        raise NoChainError(f"block {name} waits for parts as well as for crews")
    found = [Member(index, chain, n, pool)]
    if group.unit.shared is not None and not chain.is_struck:
        shared = group.unit.shared
        alone = type(group)(1, np.array([1]), None, shared.life, shared.mttr)
        found.append(Member(index, Chain(alone, 1.0), 1, pool))
    return found


class Plant:
    def __init__(self, members: list[Member], *, is_order_needed: bool) -> None:
        self.members = members
        self.pools = list(dict.fromkeys(each.pool for each in members if each.pool))
        self._pool_of = [self.pools.index(x.pool) if x.pool else -1 for x in members]
        self._is_ordered = [is_order_needed or not self._is_symmetric(x) for x in self.pools]
        self._failures: dict[tuple[int, State], list[tuple[State, float, tuple[Job, ...]]]] = {}

    def _is_symmetric(self, pool: Pool) -> bool:
        own = [each.chain for each in self.members if each.pool == pool]
        are_plain = all(x.start == x.switch == len(x.kinds) == 1 and not x.is_struck for x in own)
        return are_plain and len({each.kinds[0].mttr for each in own}) == 1

    @property
    def new(self) -> PlantState:
        return tuple(each.chain.new for each in self.members), ((),) * len(self.pools)

    def down_blocks(self, state: PlantState) -> frozenset[int]:
        pairs = zip(self.members, state[0], strict=True)
        return frozenset(each.block for each, own in pairs if each.chain.is_down(each.n, own))

    def failures(self, state: PlantState) -> Iterator[tuple[PlantState, float, int]]:
        """Each with its rate, and the member that it befalls."""
        blocks, queues = state
        for index, own in enumerate(blocks):
            pool = self._pool_of[index]
            for target, rate, jobs in self._failures_of(index, own):
                after = queues
                if pool >= 0 and self._is_ordered[pool]:
                    after = self._with_queue(queues, pool, queues[pool] + jobs)
                yield ((*blocks[:index], target, *blocks[index + 1 :]), after), rate, index

    def _failures_of(self, index: int, own: State) -> list[tuple[State, float, tuple[Job, ...]]]:
        if (index, own) not in self._failures:
            member, found = self.members[index], []
            for target, rate in member.chain.failures(member.n, own):
                counts = enumerate(np.subtract(target.failed, own.failed).tolist())
                jobs = tuple((index, kind) for kind, count in counts for _ in range(count))
                found += [(target, rate, jobs)] if rate > 0 else []
            self._failures[index, own] = found
        return self._failures[index, own]

    def repairs(self, state: PlantState) -> Iterator[tuple[PlantState, float, Job | None]]:
        """Each with its rate, and the unit that is mended; `None` for the arrival of a part."""
        blocks, queues = state

        def mended(job: Job, after: tuple[tuple[Job, ...], ...]) -> PlantState:
            index, kind = job
            target = self.members[index].chain.mended(blocks[index], kind)
            return (*blocks[:index], target, *blocks[index + 1 :]), after

        for index, (member, own) in enumerate(zip(self.members, blocks, strict=True)):
            if member.pool is None:
                for kind, rate in member.chain.repair_rates(member.n, own):
                    yield mended((index, kind), queues), rate, (index, kind)
                for target, rate in member.chain.deliveries(own):
                    yield ((*blocks[:index], target, *blocks[index + 1 :]), queues), rate, None
        for place, pool in enumerate(self.pools):
            queue = queues[place]
            for at, job in enumerate(queue[: pool.count]):
                after = self._with_queue(queues, place, queue[:at] + queue[at + 1 :])
                yield mended(job, after), 1 / self._mttr(job), job
            if not self._is_ordered[place]:
                failed = {i: x.failed[0] for i, x in enumerate(blocks) if self._pool_of[i] == place}
                share = min(1.0, pool.count / (sum(failed.values()) or 1))
                for index, count in failed.items():
                    if count:
                        job = index, 0
                        yield mended(job, queues), count * share / self._mttr(job), job

    def _mttr(self, job: Job) -> float:
        return self.members[job[0]].chain.kinds[job[1]].mttr or INSTANT

    def _with_queue(
        self, queues: tuple[tuple[Job, ...], ...], place: int, queue: tuple[Job, ...]
    ) -> tuple[tuple[Job, ...], ...]:
        """Among those in repair, the order does not matter."""
        count = self.pools[place].count
        return (*queues[:place], (*sorted(queue[:count]), *queue[count:]), *queues[place + 1 :])
