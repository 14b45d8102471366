"""Generated plants: the gap after 30 s, and the wait for a front or a report."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import SHARED, Figure, run_python, run_rbd

_GENERATOR = SHARED / "tools" / "plants.py"
#: By kind and size, the gap in per cent.
_TARGETS = {
    ("process", 500): 1e-4,
    ("safety", 500): 1e-4,
    ("process", 5000): 0.5,
    ("safety", 5000): 2,
}


def measure() -> Iterator[Figure]:
    if not _GENERATOR.is_file():
        yield Figure("plants", None, detail="../shared is absent")
        return
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "plant.json")
        for (kind, size), target in _TARGETS.items():
            run_python([_GENERATOR, kind, size, "--open", "-o", path])
            run = run_rbd("optimize", path, "--time-limit", 30, "--json")
            result = json.loads(run.stdout)
            gap = 100.0 if result["gap"] is None else 100 * result["gap"]
            detail = (
                f"{result['status']} after {result['seconds']:.1f} s, in {run.megabytes:.0f} MB"
            )
            yield Figure(f"{kind} of {size}: gap", gap, "%", at_most=target, detail=detail)
        run_python([_GENERATOR, "process", 40, "--open", "-o", path])
        run = run_rbd("front", path, "--resource", "cost", "--json")
        detail = f"{len(json.loads(run.stdout)['points'])} points; the whole command"
        yield Figure("front of about 40 blocks", run.seconds, "s", at_most=3, detail=detail)
        run_python([_GENERATOR, "process", 5000, "-o", path])
        analysis, page = (
            run_rbd("analyze", path),
            run_rbd("report", path, "-o", Path(folder, "a.html")),
        )
        detail = f"{page.seconds:.1f} s against {analysis.seconds:.1f} s"
        yield Figure(
            "report / analyze, 5,000 blocks",
            page.seconds / analysis.seconds,
            "x",
            at_most=2,
            detail=detail,
        )
