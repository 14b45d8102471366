"""Workers on one machine compile in turn, so that all but the first find the code in the cache."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import filelock
from numba.core import event

from rbdengine.cache.clock import untimed
from rbdengine.cache.folder import trusted_folder
from rbdengine.study.store.locks import has_locks

#: Longer than any built-in function takes to compile.
_TURN_SECONDS = 120


class _TakeTurns(event.Listener):
    """Numba holds its compiler lock from looking in the cache until it has stored the code."""

    def __init__(self, folder: Path) -> None:
        self._lock = filelock.FileLock(folder / "compiling.lock")
        self._seconds = _TURN_SECONDS

    def on_start(self, _: Any) -> None:
        # Where the cache cannot be written, there is nothing to wait for.
        with suppress(OSError), untimed():
            try:
                self._lock.acquire(self._seconds, poll_interval=0.01)
            except filelock.Timeout:
                self._seconds = 0  # Its holder may have stalled, so it is not waited for again.

    def on_end(self, _: Any) -> None:
        self._lock.release()


def compile_in_turn() -> None:
    """Without locks they all compile at once, which is slower and no less right."""
    if (folder := trusted_folder()) and has_locks(folder):
        event.register("numba:compiler_lock", _TakeTurns(folder))
