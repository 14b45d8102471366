"""Playing many histories: in chunks, on threads or on a cluster, with one result for one seed."""

import math
import pickle
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from typing import Any, NamedTuple

import numpy as np

from rbd_plugins.operation import _records as rec
from rbd_plugins.operation._building import Plant
from rbd_plugins.operation._events import play
from rbdengine.plugin import InputError, TooLargeError, untimed

#: The most events that one history may have.
MAX_EVENTS = 1_000_000_000
#: A chunk has about this many events. The chunks are added up in their order, whoever plays them.
_EVENTS_A_CHUNK = 500_000
_AHEAD = 4


class Setting(NamedTuple):
    plant: Plant
    blocks: int
    horizon: float
    seed: int
    #: For `YEARS`, `WINDOWS` and `YEARS_OF_OUTPUT`: their length, and the loss that each may have.
    periods: tuple[tuple[float, float], ...] = ((math.inf, 0.0),) * rec.OUTAGES


class Played(NamedTuple):
    histories: int
    events: int
    totals: rec.Totals
    log: Any = None

    def plus(self, other: "Played") -> "Played":
        periods = self.totals.periods.copy()
        periods["over"] += other.totals.periods["over"]
        sums = (a + b for a, b in zip(self.totals[:-1], other.totals[:-1], strict=True))
        totals = rec.Totals(*sums, periods)  # type: ignore[call-arg]
        return Played(self.histories + other.histories, self.events + other.events, totals)


def play_chunk(setting: Setting, histories: Any, log_rows: int = 0) -> Played:
    """`histories` is an array: the first, the end, a flag to stop, and the most events in one."""
    plant = setting.plant
    new = plant.model
    model = new._replace(
        **{x: getattr(new, x).copy() for x in ("nodes", "leaves", "pools", "clock")}
    )
    model.clock["horizon"] = setting.horizon
    periods = np.zeros(rec.OUTAGES, rec.PERIOD)
    periods["length"], periods["allowance"] = np.transpose(setting.periods)
    periods["count"] = np.floor(setting.horizon / periods["length"] * (1 + 1e-12))
    shapes = (4, 2), (setting.blocks + 1, 2), (len(plant.tallies) + 1, 2), (len(plant.pools), 3)
    arrays = map(np.zeros, (*shapes, (len(plant.shelves), 3), (rec.OUTAGES + 1, rec.BINS)))
    totals = rec.Totals(*arrays, periods)  # type: ignore[call-arg]
    half = 1 << max(len(new.leaves) - 1, 1).bit_length()
    queue = np.full(2 * half, math.inf), np.tile(np.arange(half, dtype=np.int32), 2)
    width = max(len(new.arcs), len(new.votes), len(new.carriers), 1)
    log = np.zeros((log_rows, 3))
    scratch = np.zeros(int(new.shelves["size"].sum())), np.zeros((4, width)), log
    seed = np.random.SeedSequence(setting.seed).generate_state(1, np.uint64)[0]
    done = play(model, (new.nodes, new.leaves, new.pools), totals, queue, scratch, seed, histories)
    if done < histories[1] - histories[0] and not histories[2]:
        raise TooLargeError(
            f"a history has more than {histories[3]:,} events. Shorten the horizon; if it is "
            "short, look for a unit that fails again as soon as it is mended."
        )
    return Played(done, int(model.clock["events"][0]), totals, log[: model.clock["logged"][0]])


def bounds(first: int, end: int, most_events: int = MAX_EVENTS) -> Any:
    return np.array([first, end, 0, most_events], dtype=np.int64)


def events_a_history(setting: Setting) -> float:
    """About how many, with the work of starting one."""
    return setting.plant.event_rate * setting.horizon + len(setting.plant.leaves) + 1


def play_all(
    setting: Setting,
    histories: int,
    jobs: int,
    scheduler: str | None = None,
    progress: Callable[[int], None] = lambda _: None,
) -> tuple[Played, bool]:
    """The totals, and whether Ctrl-C cut them short. `progress` gets the histories so far."""
    expected = events_a_history(setting)
    if expected > MAX_EVENTS:
        raise TooLargeError(
            f"one history would have about {expected:.2g} events, and the most is "
            f"{MAX_EVENTS:.0e}. "
            "Shorten the horizon."
        )
    with untimed():  # It compiles or loads the loop, and gives the totals of nothing.
        total = play_chunk(setting, bounds(0, 0))
    size = max(1, int(_EVENTS_A_CHUNK / expected))
    most = int(min(1000 * expected + 1e7, 2 * MAX_EVENTS))
    chunks = (bounds(x, min(x + size, histories), most) for x in range(0, histories, size))
    pending: list[tuple[Any, Any]] = []
    with ExitStack() as stack:
        submit, workers = _submitter(stack, setting, jobs, scheduler)
        try:
            for chunk in _then_nothing(chunks):
                if chunk is not None:
                    pending.append((chunk, submit(chunk)))
                elif not pending:
                    break
                if chunk is None or len(pending) > _AHEAD * workers:
                    total = total.plus(pending[0][1].result())
                    del pending[0]
                    progress(total.histories)
        except KeyboardInterrupt:
            if not total.histories:
                raise
            return total, True
        finally:
            for chunk, future in pending:
                chunk[2] = 1
                future.cancel()
    return total, False


def _then_nothing(chunks: Iterator[Any]) -> Iterator[Any]:
    yield from chunks
    while True:
        yield None


def _submitter(
    stack: ExitStack, setting: Setting, jobs: int, scheduler: str | None
) -> tuple[Callable[[Any], Any], int]:
    if scheduler is None:
        pool = stack.enter_context(ThreadPoolExecutor(jobs))
        return lambda chunk: pool.submit(play_chunk, setting, chunk), jobs
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask. Install rbdengine[dask].") from None
    try:
        client = stack.enter_context(Client(scheduler, timeout=10, set_as_default=False))
    except (OSError, ValueError) as error:
        raise InputError(
            f"{scheduler}: no scheduler answers ({error}). Check the address."
        ) from None
    threads = sum(client.nthreads().values())
    if not threads:
        raise InputError(f"{scheduler}: the scheduler has no workers. Start some.")
    # Only the arrays travel, as bytes, since Dask would look inside a tuple.
    parcel = client.submit(pickle.loads, pickle.dumps(setting))
    return lambda chunk: client.submit(play_chunk, parcel, chunk, pure=False), threads
