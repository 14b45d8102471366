"""Compiling on a second core, in a process that hands its machine code over through the cache.

Numba compiles one function at a time in a process, and cannot be interrupted. A second process can
work alongside, and is killed when the search ends. It only ever saves time: what it has not
compiled, because it failed, ended or stalled, is compiled here when it is called.
"""

import gc
import os
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Any, NamedTuple

from rbdengine.cache.cores import usable_cores
from rbdengine.cache.folder import trusted_folder
from rbdengine.processes import ONE_THREAD, Child, Parent


class Job(NamedTuple):
    """A function that can be imported, to be compiled for these parameters."""

    module: str
    name: str
    parameters: tuple[Any, ...]
    #: Larger jobs are started first.
    size: int

    def run(self) -> None:
        getattr(import_module(self.module), self.name).compile_for(self.parameters)


class _Helper:
    def __init__(self) -> None:
        self.submitted: set[Job] = set()
        self.waiting: list[Job] = []
        self.current: Job | None = None
        self.is_over = False
        self.child = Child(f"{__name__}:serve", ONE_THREAD, quiet=True)
        threading.Thread(target=self._feed, daemon=True).start()

    def _feed(self) -> None:
        while job := self._next_job():
            try:
                self.child.send(job)
                self.child.receive()
            except OSError:
                self.end()
            except Exception:  # The job cannot be pickled.
                continue

    def _next_job(self) -> Job | None:
        with _changed:
            self.current = None
            _changed.notify_all()
            _changed.wait_for(lambda: self.waiting or self.is_over)
            if not self.is_over:
                self.current = self.waiting.pop()
            return self.current

    def end(self) -> None:
        with _changed:
            self.is_over = True
            _changed.notify_all()
        self.child.close()


_changed = threading.Condition()
_helper: _Helper | None = None
_permits = 0


@contextmanager
def permitted() -> Iterator[None]:
    """A second process may be started in this context, and does not outlast it."""
    global _helper, _permits
    with _changed:
        _permits += 1
    try:
        yield
    finally:
        with _changed:
            _permits -= 1
            ended, _helper = (None, _helper) if _permits else (_helper, None)
        if ended:
            ended.end()


def is_running() -> bool:
    helper = _helper
    return helper is not None and not helper.is_over


def submit(jobs: Iterable[Job]) -> bool:
    """Have these compiled by the second process. False if there can be none."""
    global _helper
    with _changed:
        new = [job for job in jobs if not (_helper and job in _helper.submitted)]
        new = [job for job in new if _is_importable(job)]
        if new and _helper is None and _permits and _can_help():
            with suppress(OSError):
                _helper = _Helper()
        if _helper is None or _helper.is_over:
            return False
        _helper.submitted.update(new)
        _helper.waiting = sorted([*_helper.waiting, *new], key=lambda job: job.size)
        _changed.notify_all()
        return True


def claim(module: str, name: str, on_wait: Callable[[], None]) -> None:
    """Return once the second process has compiled this function, or is sure not to start on it."""
    while True:
        with _changed:
            if (helper := _helper) is None:
                return
            helper.waiting = [job for job in helper.waiting if job[:2] != (module, name)]
            if not helper.current or helper.current[:2] != (module, name):
                return
            on_wait()
            if not helper.waiting:
                _changed.wait()  # At most until `_feed` finds that the process has stalled.
                continue
            other = helper.waiting.pop()
        with suppress(Exception):
            other.run()


def _is_importable(job: Job) -> bool:
    module = sys.modules.get(job.module)
    return job.module != "__main__" and bool(getattr(module, "__spec__", None))


def _can_help() -> bool:
    folder = trusted_folder()
    return usable_cores() > 1 and folder is not None and os.access(folder, os.W_OK)


def serve(parent: Parent) -> None:
    """The second process: one reply for each job that is done or has failed."""
    gc.disable()
    while True:
        with suppress(Exception):
            parent.receive().run()
        parent.send(None)
