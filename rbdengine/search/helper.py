"""Starts in a second process, for a plugin that holds the interpreter's lock while it runs.

The process only ever saves time. Whatever goes wrong in it, the start is made again in the engine's
own process, where an error gets its proper message.
"""

import os
import threading
import time
import warnings
from collections.abc import Callable
from contextlib import suppress

from rbdengine import processes
from rbdengine.hooks.kinds import Optimizer
from rbdengine.hooks.registry import find_optimizer, registry
from rbdengine.search.problem import problem_for
from rbdengine.search.state import SearchOver, SearchState


def can_send(optimizer: Optimizer) -> bool:
    """Only a plugin can be found by another process. A solver uses the cores within a start."""
    offer = registry().offers(Optimizer, optimizer.name).get(optimizer.name)
    return bool(offer and offer.plugin is type(optimizer) and optimizer.default_evals)


class Helper:
    """A process that makes one start at a time. It ends on `close`, or with its parent."""

    def __init__(self) -> None:
        self._child = processes.Child(f"{__name__}:serve")

    def prepare(self, optimizer: Optimizer, like: SearchState, wanted: Callable[[], bool]) -> bool:
        """True once it is ready; false if it cannot be, or is no longer wanted."""

        def end_if_unwanted() -> None:
            if not wanted():
                self.close()

        with suppress(Exception):
            self._child.send((optimizer.name, vars(optimizer), like.problem.diagram, like.settings))
            return bool(self._child.receive(end_if_unwanted))
        return False

    def run(self, number: int, search: SearchState) -> bool:
        """Make that start there, and merge it into `search`. False if it failed."""
        told: tuple[float, bool] | None = None
        last_running = time.monotonic()

        def tell_the_time() -> None:
            nonlocal told, last_running
            # Only what is new: reading it is work, and would make a stalled process look busy.
            if (clock := (search.progress, search.running)) != told:
                told = clock
                self._child.send(("clock", *clock))
            if search.running:
                last_running = time.monotonic()
            elif time.monotonic() - last_running > processes.PATIENCE_SECONDS:
                self.close()

        self._child.send(("start", number, search.remaining))
        try:
            tally = self._child.receive(tell_the_time)
        except Exception:
            return False
        search.absorb(tally)
        return True

    def close(self) -> None:
        self._child.close()


def serve(parent: processes.Parent) -> None:
    """This thread goes on reading during a start, so that it sees a stop."""
    warnings.simplefilter("ignore")  # The parent has shown them all.
    with suppress(Exception):
        _make_starts(parent)


def _make_starts(parent: processes.Parent) -> None:
    name, fields, diagram, settings = parent.receive()
    plugin, problem = find_optimizer(name), problem_for(diagram)

    def run(search: SearchState) -> None:
        try:
            optimizer = object.__new__(plugin)
            vars(optimizer).update(fields)
            with suppress(SearchOver):
                optimizer.run(search)
            search.raise_held_error()
            parent.send(search.tally())
        except BaseException:
            os._exit(1)

    parent.send(True)
    while True:
        match parent.receive():
            case "start", number, evals:
                search = SearchState(problem, settings, number)
                search.jobs = 1
                search.allow(evals)
                threading.Thread(target=run, args=(search,)).start()
            case "clock", spent, is_running:
                search.follow_clock(spent)
                if not is_running:
                    search.stop()
