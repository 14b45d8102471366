"""The CSV files: every run, and every pair of settings."""

import csv
import json
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from rbdengine.formats.flat import quote_name
from rbdengine.study.plan.model import plain_values
from rbdengine.study.plan.replay import replay_template
from rbdengine.study.statistics.descriptive import gaps
from rbdengine.study.store.log import Log
from rbdengine.study.store.records import is_feasible
from rbdengine.study.summary.diagram import DiagramSummary
from rbdengine.study.summary.overall import Summary
from rbdengine.study.summary.pairs import Pair
from rbdengine.study.summary.setting import evaluations_to_reach
from rbdengine.system.measures import measure_named

RUN_COLUMNS = (
    *("diagram", "algorithm", "params", "seed", "reliability", "unreliability", "feasible"),
    *("evaluations", "seconds", "status", "objective", "gap", "gap_to", "evaluations_to_reach"),
    *("setting", "design", "slacks", "error", "replay", "measure", "sil", "algorithm_version"),
)
_json = json.JSONEncoder(separators=(",", ":")).encode


def run_rows(summary: Summary, log: Log) -> Iterator[dict[str, Any]]:
    """In the study's own order, whatever order the runs finished in."""
    study = summary.study
    for diagram in summary.diagrams:
        reference = diagram.reference
        for index, setting in enumerate(study.settings):
            before, after = replay_template(study, diagram.index, index)
            shared = {
                "diagram": _text(diagram.subject.label),
                "algorithm": _text(setting.algorithm),
                "params": json.dumps(plain_values(setting.params)),
                "setting": _text(setting.label),
                "measure": diagram.subject.measure,
                "algorithm_version": study.algorithms[setting.algorithm].version,
            }
            for run in log.runs(diagram.index, index):
                row = {key: run.get(key) for key in RUN_COLUMNS} | shared
                grades = measure_named(diagram.subject.measure).grades(run.get("unreliability"))
                row |= {key: each for key, each in grades.items() if key in RUN_COLUMNS}
                row["feasible"] = _json(is_feasible(run))
                row["error"] = _text(run["error"]) if "error" in run else None
                row["replay"] = _text(f"{before}{run['seed']}{after}")
                if is_feasible(run) and reference.objective is not None:
                    row["gap"] = float(gaps(np.array(run["objective"]), reference.objective))
                    row["gap_to"] = reference.name
                    row["evaluations_to_reach"] = evaluations_to_reach(
                        run, reference.objective, study.tolerance
                    )
                    row["design"] = _json(run["design"])
                    usages = run["constraints"].items()
                    row["slacks"] = _json({name: usage["slack"] for name, usage in usages})
                yield row


def write_runs(path: Path, summary: Summary, log: Log) -> None:
    _write(path, RUN_COLUMNS, (row.values() for row in run_rows(summary, log)))


def write_pairs(path: Path, diagram: DiagramSummary) -> None:
    labels = [_text(each.label) for each in diagram.study.settings]
    pairs = diagram.pair_tests.first(len(diagram.pair_tests))
    _write(path, Pair._fields, ((labels[a], labels[b], *figures) for a, b, *figures in pairs))


def _text(text: str) -> str:
    return quote_name(text, table=True)


def _write(path: Path, header: Sequence[str], rows: Iterable[Iterable[Any]]) -> None:
    """Row by row, since the whole may not fit in memory; and in place only once it is whole."""
    draft = path.with_name(f".{path.name}.part")
    try:
        with draft.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(header)
            writer.writerows(rows)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
