"""What runs inside a Dask worker.

It hands each batch to a `Worker` process, as a local study does. A plugin can then neither end the
Dask worker nor stay loaded in it, and Dask's threads do not contend for one interpreter.
"""

import os
import tempfile
import threading
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

from rbdengine.errors import RbdError
from rbdengine.study.plan.model import Task
from rbdengine.study.running.worker import Worker

#: A client that is killed dismisses nobody, so processes that get no work for this long leave.
_IDLE_SECONDS = 30


class Parcel(NamedTuple):
    """All that a machine needs to take part in a study."""

    key: str
    version: str
    pickled_study: bytes
    #: The name and source of each file in the plugin folders.
    plugins: tuple[tuple[str, bytes], ...]


class _Crew:
    """The processes that work on one study here, and their copy of its plugins."""

    def __init__(self, parcel: Parcel) -> None:
        self._parcel = parcel
        self._plugins = tempfile.TemporaryDirectory(prefix="rbd-plugins-")
        self._folders = []
        # A folder each keeps their order, and keeps apart files of one name.
        for index, (name, source) in enumerate(parcel.plugins):
            folder = Path(self._plugins.name, str(index))
            folder.mkdir()
            (folder / name).write_bytes(source)
            self._folders.append(str(folder))
        self._idle: list[Worker] = []
        self._busy: set[Worker] = set()
        self._timer: threading.Timer | None = None
        self._dismissed = False

    def borrow(self) -> Worker:
        if self._timer:
            self._timer.cancel()
        environment = {"RBD_PLUGINS": os.pathsep.join(self._folders)}
        worker = self._idle.pop() if self._idle else Worker(self._parcel.pickled_study, environment)
        self._busy.add(worker)
        return worker

    def give_back(self, worker: Worker) -> None:
        self._busy.remove(worker)
        if self._dismissed:
            worker.close()
            return
        self._idle.append(worker)
        if not self._busy:
            self._timer = threading.Timer(_IDLE_SECONDS, self._leave_if_idle)
            self._timer.daemon = True
            self._timer.start()

    def dismiss(self) -> None:
        self._dismissed = True
        if self._timer:
            self._timer.cancel()
        for worker in (*self._busy, *self._idle):
            worker.close()
        self._plugins.cleanup()

    def _leave_if_idle(self) -> None:
        with _lock:
            if not self._busy:
                dismiss(self._parcel.key)


_lock = threading.RLock()
_crews: dict[str, _Crew] = {}


def perform_batch(parcel: Parcel, batch: Sequence[Task]) -> list[bytes]:
    """The record of each task."""
    if (installed := version("rbdengine")) != parcel.version:
        raise RbdError(
            f"A Dask worker has rbdengine {installed}, and this is {parcel.version}. "
            "Install one version everywhere, and run the same command to resume."
        )
    with _lock:
        if parcel.key not in _crews:
            _crews[parcel.key] = _Crew(parcel)
        crew = _crews[parcel.key]
        worker = crew.borrow()
    try:
        return [line for _, line in worker.perform(batch)]
    finally:
        with _lock:
            crew.give_back(worker)


def dismiss(key: str) -> None:
    """End a study's processes on this Dask worker, and delete its plugins."""
    with _lock:
        if crew := _crews.pop(key, None):
            crew.dismiss()
