"""Child processes: the one way in which they are started, spoken to, watched and ended.

`multiprocessing` would import the user's script again in every child, or fork a process that has
threads, and its pools cannot say which task ended a process. A plain subprocess has none of this.

No wait for a child lacks a limit. Once a second, a child that has used the processor since the last
time says so, and one that stays silent for too long has stalled and is ended. So work may take any
time, however slow the machine, but a deadlock may not. A child ends itself when its input closes,
and so does not outlive a parent that was killed.
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from importlib import import_module
from typing import IO, Any

#: How long a child may be silent, unless its parent has a reason to allow more.
PATIENCE_SECONDS = 20.0
#: For children that between them fill the cores.
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

_HEARTBEAT_SECONDS = 1.0
#: Less processor time than this is the error of reading two clocks one after the other.
_LEAST_WORK_SECONDS = 0.001
_POLL_SECONDS = 0.005
#: For a process to go once it is killed or has closed its output.
_EXIT_SECONDS = 5.0
#: What comes before this line was printed by Python's start-up hooks.
_GREETING = b"rbdengine child\n"
#: A message travels as its pickle, which is never empty.
_HEARTBEAT = b""


class Stalled(ChildProcessError):
    """A child neither answered nor worked, and has been ended."""


class Child:
    """A Python process that runs one function, which is given its `Parent`.

    Parameters
    ----------
    main
        The function, as "module:name". Only the child imports it.
    environment
        Variables to set, besides those of this process.
    patience
        The seconds for which it may neither answer nor work. `PATIENCE_SECONDS` by default.
    quiet
        Whether what it prints is dropped. Otherwise that goes to standard error.

    Raises
    ------
    OSError
        If no process can be started.
    """

    def __init__(
        self,
        main: str,
        environment: Mapping[str, str] | None = None,
        *,
        patience: float | None = None,
        quiet: bool = False,
    ) -> None:
        if not sys.executable or getattr(sys, "frozen", False):
            raise ChildProcessError("this program has no Python interpreter to start")
        # It imports from where this process does, and so never from the working directory unasked.
        path = os.pathsep.join(str(each) or os.curdir for each in sys.path)
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, main],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL if quiet else None,
            env={**os.environ, "PYTHONPATH": path, **(environment or {})},
            **_away_from_ctrl_c(),
        )
        self.pid = self._process.pid
        self._patience = patience or PATIENCE_SECONDS
        # Only these two threads touch the pipes, which can block for ever. `None` ends a queue.
        self._outbox: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._inbox: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        threading.Thread(target=self._deliver, args=(self._process.stdin,), daemon=True).start()
        threading.Thread(target=self._collect, args=(self._process.stdout,), daemon=True).start()

    def send(self, message: object) -> None:
        """Returns at once. That the child has ended shows at the next `receive`."""
        self._outbox.put(pickle.dumps(message))

    def receive(self, meanwhile: Callable[[], None] | None = None) -> Any:
        """The child's next message. `meanwhile` is called every few milliseconds until it comes.

        Raises
        ------
        ChildProcessError
            With the cause, if the child has ended, has been closed, or has `Stalled`.
        """
        step = _POLL_SECONDS if meanwhile else _HEARTBEAT_SECONDS
        silence = 0.0
        while silence < self._patience:
            began = time.monotonic()
            try:
                message = self._inbox.get(timeout=min(step, self._patience))
            except queue.Empty:
                # The hours for which a laptop sleeps are not the child's fault.
                silence += min(time.monotonic() - began, _HEARTBEAT_SECONDS)
            else:
                if message is None:
                    cause = self._cause_of_end()
                    self.close()
                    raise ChildProcessError(cause)
                if message != _HEARTBEAT:
                    return pickle.loads(message)
                silence = 0.0
            if meanwhile:
                meanwhile()
        self.close()
        raise Stalled(f"no sign of work for {self._patience:g} s")

    def close(self) -> None:
        """End the process at once. Any thread may, and as often as it likes."""
        with suppress(OSError, subprocess.TimeoutExpired):
            self._process.kill()
            self._process.wait(_EXIT_SECONDS)
        self._outbox.put(None)
        self._inbox.put(None)

    def _cause_of_end(self) -> str:
        try:
            status = self._process.wait(_EXIT_SECONDS)
        except subprocess.TimeoutExpired:
            return "its output was closed"
        if status < 0:
            return str(signal.strsignal(-status))
        return f"exit status {status}"

    def _deliver(self, pipe: IO[bytes]) -> None:
        with suppress(OSError), pipe:
            while (message := self._outbox.get()) is not None:
                _write(pipe, message)

    def _collect(self, pipe: IO[bytes]) -> None:
        with suppress(Exception), pipe:
            for line in pipe:
                if line.endswith(_GREETING):
                    break
            while True:
                self._inbox.put(pickle.load(pipe))
        self._inbox.put(None)


class Parent:
    """The other end of a `Child`, within that process."""

    def __init__(self) -> None:
        # The pipes move to private descriptors, so that a plugin that prints or reads cannot get
        # between the two processes. On Windows, besides, loading numpy's or scipy's libraries
        # waits for any read of standard input to end (https://github.com/numpy/numpy/issues/24290).
        requests, self._replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)
        sys.stdout = sys.stderr
        self._replies.write(_GREETING)
        self._lock = threading.Lock()
        self._inbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        threading.Thread(target=self._listen, args=(requests,), daemon=True).start()
        threading.Thread(target=self._beat, daemon=True).start()

    def send(self, message: object) -> None:
        """Any thread may send."""
        self._reply(pickle.dumps(message))

    def receive(self) -> Any:
        """The next message. The wait ends, and this process with it, when the parent does."""
        return pickle.loads(self._inbox.get())

    def _reply(self, message: bytes) -> None:
        try:
            with self._lock:
                _write(self._replies, message)
        except OSError:
            os._exit(0)

    def _listen(self, requests: IO[bytes]) -> None:
        try:
            while True:
                self._inbox.put(pickle.load(requests))
        finally:
            os._exit(0)

    def _beat(self) -> None:
        reported = 0.0
        while True:
            work = time.process_time() - time.thread_time()
            if work > reported + _LEAST_WORK_SECONDS:
                reported = work
                self._reply(_HEARTBEAT)
            time.sleep(_HEARTBEAT_SECONDS)


def _write(pipe: IO[bytes], message: bytes) -> None:
    """Pickled once more, which marks its end, and leaves its imports to the thread that asks."""
    pickle.dump(message, pipe)
    pipe.flush()


def _away_from_ctrl_c() -> dict[str, Any]:
    """Options of `Popen` by which Ctrl-C reaches only the parent, which decides what stops."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    return {"start_new_session": True}


def _main(target: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = Parent()
    module, _, name = target.partition(":")
    status = 1
    try:
        getattr(import_module(module), name)(parent)
        status = 0
    except Exception as error:
        print(f"{target}: {type(error).__name__}: {error}", file=sys.stderr, flush=True)
    finally:
        # An orderly shutdown would wait for threads that are still at work, or reading.
        os._exit(status)


if __name__ == "__main__":
    _main(sys.argv[1])
