"""A worker: a Python process of its own that performs a study's tasks."""

import os
import sys
import threading
from collections import deque
from collections.abc import Iterator, Mapping, Sequence

import cloudpickle

from rbdengine.errors import RbdError, warn
from rbdengine.processes import ONE_THREAD, Child, Stalled
from rbdengine.study.plan.model import Study, Task
from rbdengine.study.store.records import encode_failure

#: A plugin that waits for another program, or holds the interpreter's lock, looks like one that has
#: stalled. So the patience is long, and grows each time that it runs out, until such a run fits.
_PATIENCE_SECONDS = 300.0
_PATIENCE_GROWTH = 4
_ATTEMPTS_TO_START = 3


def pickled(study: Study) -> bytes:
    """A study as a worker takes it. A parameter may be an object from the user's own script."""
    return bytes(cloudpickle.dumps(study))


class Worker:
    """Starts its process when first needed, and another whenever that one ends or stalls."""

    def __init__(self, pickled_study: bytes, environment: Mapping[str, str] | None = None) -> None:
        self._pickled_study = pickled_study
        self._environment = {**ONE_THREAD, **os.environ, **(environment or {})}
        self._child: Child | None = None
        self._patience = _PATIENCE_SECONDS
        self.stopped = False
        self._lock = threading.Lock()
        self._fatal_settings: set[int | None] = set()

    def perform(self, tasks: Sequence[Task]) -> Iterator[tuple[Task, bytes]]:
        """Each task with its record, as it finishes. Ends early once `close` is called."""
        waiting, suspect = deque(tasks), None
        while waiting and (child := self._child or self._start()):
            child.send(list(waiting))
            try:
                while waiting:
                    record = child.receive()
                    yield waiting.popleft(), record
            except Stalled as cause:
                self._child = None
                self._patience *= _PATIENCE_GROWTH
                warn(f"A worker process gave {cause}. Its run is made again, with more time.")
            except ChildProcessError as cause:
                self._child = None
                if self.stopped:
                    return
                # A process can be ended from outside, so a task is blamed only the second time.
                if waiting[0] == suspect or waiting[0].setting in self._fatal_settings:
                    task = waiting.popleft()
                    self._fatal_settings.add(task.setting)
                    yield task, encode_failure(task, f"The run ended its worker process ({cause}).")
                else:
                    suspect = waiting[0]

    def close(self) -> None:
        """End the process at once, from any thread, and start no other."""
        with self._lock:
            self.stopped = True
            if child := self._child:
                child.close()

    def _start(self) -> Child | None:
        for _ in range(_ATTEMPTS_TO_START):
            try:
                with self._lock:
                    if self.stopped:
                        return None
                    child = self._child = Child(
                        "rbdengine.study.running.child:serve",
                        self._environment,
                        patience=self._patience,
                    )
                child.send(self._pickled_study)
                child.receive()
                return child
            except OSError as error:
                self._child, cause = None, error
        if self.stopped:
            return None
        raise RbdError(
            f"A worker process ended before it could start ({cause}). Check that "
            f"`{sys.executable} -m rbdengine plugins` works, and run the same command to resume."
        )
