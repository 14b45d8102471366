"""What the benchmarks share: timing, peak memory, and a figure beside its target."""

import math
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"


@dataclass(frozen=True)
class Figure:
    """One measurement. `value` is `None` when it was skipped, and `detail` then says why."""

    name: str
    value: float | None
    unit: str = ""
    at_least: float | None = None
    at_most: float | None = None
    detail: str = ""

    @property
    def missed(self) -> bool:
        if self.value is None:
            return False
        too_low = self.at_least is not None and self.value < self.at_least
        return too_low or (self.at_most is not None and self.value > self.at_most)


def best_seconds(action: Callable[[], object], repeats: int = 5) -> float:
    """The shortest of several timings, which is the one least disturbed by other work."""
    timings = []
    for _ in range(repeats):
        start = time.perf_counter()
        action()
        timings.append(time.perf_counter() - start)
    return min(timings)


def against(
    name: str,
    ours: Callable[[], float],
    theirs: Callable[[], float],
    at_least: float,
    agree: float = 1e-9,
) -> Figure:
    """How many times as fast we are, once both are warm. Their answers must agree."""
    try:
        answers = ours(), theirs()
    except ImportError as error:
        return Figure(name, None, detail=f"{error.name} is not installed")
    if not math.isclose(*answers, rel_tol=agree):
        raise AssertionError(f"{name}: the answers differ: {answers}")
    own, other = best_seconds(ours, 3), best_seconds(theirs, 3)
    return Figure(name, other / own, "x", at_least, detail=f"{own:.3g} s against {other:.3g} s")


@dataclass(frozen=True)
class Process:
    seconds: float
    megabytes: float
    stdout: str
    stderr: str


# A child's peak memory starts from that of its parent, so a small one stands in between.
_MEASURE = """
import resource, subprocess, sys, time
start = time.perf_counter()
status = subprocess.call(sys.argv[1:])
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print(f"\\n{time.perf_counter() - start} {peak}", end="", file=sys.stderr)
sys.exit(status)
"""


def run_python(arguments: Sequence[object], env: Mapping[str, str] | None = None) -> Process:
    """Run Python with these arguments in a new process; give its wall time and peak memory."""
    command = [sys.executable, "-S", "-c", _MEASURE, sys.executable, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, env=env, cwd=ROOT, check=False)
    stderr, _, usage = done.stderr.rpartition("\n")
    if done.returncode:
        raise RuntimeError(f"{arguments} ended with status {done.returncode}:\n{stderr}")
    seconds, peak = map(float, usage.split())
    return Process(
        seconds, peak / (2**20 if sys.platform == "darwin" else 2**10), done.stdout, stderr
    )


def run_rbd(*arguments: object, env: Mapping[str, str] | None = None) -> Process:
    return run_python(["-m", "rbdengine", *arguments], env)
