"""A summary as JSON: what `--json` prints and `summary.json` holds."""

from dataclasses import asdict, replace
from typing import Any

from rbdengine.study.plan.model import plain_values
from rbdengine.study.statistics.descriptive import Spread
from rbdengine.study.store.records import Record
from rbdengine.study.summary.diagram import DiagramSummary
from rbdengine.study.summary.overall import Summary
from rbdengine.system.measures import measure_named


def summary_json(summary: Summary) -> dict[str, Any]:
    study = summary.study
    return {
        "title": study.title,
        "runs": len(study.seeds),
        "seed": study.seeds.start,
        **asdict(study.conditions),
        "algorithm_versions": {name: each.version for name, each in study.algorithms.items()},
        "tolerance": study.tolerance,
        "total_runs": study.size,
        "feasible_runs": summary.feasible,
        "failed_runs": summary.failed,
        "diagrams": [_diagram(each) for each in summary.diagrams],
        "ranking": [
            {"setting": study.settings[index].label, "mean_rank": float(summary.mean_ranks[index])}
            for index in summary.order
        ],
        "friedman": asdict(summary.friedman),
        "correlations": [
            {**each._asdict(), "of_means": asdict(each.of_means), "of_bests": asdict(each.of_bests)}
            for each in summary.correlations
        ],
    }


def _diagram(diagram: DiagramSummary) -> dict[str, Any]:
    reference = diagram.reference
    kept = ("objective", "reliability", "unreliability", "design", "constraints")
    return {
        "diagram": diagram.subject.label,
        "measure": diagram.subject.measure,
        "minimize": diagram.subject.minimized,
        "reference": {
            "proved": reference.proved,
            **{key: reference.record and reference.record[key] for key in kept},
            **_measure(diagram, reference.record),
        },
        "settings": [_setting(diagram, index) for index in diagram.order],
        "best_runs": [
            {
                "setting": diagram.label(index),
                **{key: run[key] for key in ("seed", *kept)},
                **_measure(diagram, run),
            }
            for index, run in diagram.best_runs.items()
        ],
        "published": [each._asdict() for each in diagram.published],
        "mpi": diagram.improvements(),
        "distances": [each._asdict() for each in diagram.distances()],
        "anova": asdict(diagram.anova),
        "friedman": asdict(diagram.friedman),
        "pairs": [
            {
                **pair._asdict(),
                "first": diagram.label(pair.first),
                "second": diagram.label(pair.second),
            }
            for pair in diagram.leading_pairs
        ],
        "notes": diagram.notes(),
    }


def _measure(diagram: DiagramSummary, run: Record | None) -> dict[str, Any]:
    measure = diagram.subject.measure
    grades = measure_named(measure).grades(run["unreliability"] if run else None)
    return {"measure": measure, **grades}


def _setting(diagram: DiagramSummary, index: int) -> dict[str, Any]:
    setting, found = diagram.study.settings[index], diagram.settings[index]
    runs = len(found.objectives)
    maximized = found.objective if diagram.subject.minimized is None else None
    return {
        "setting": setting.label,
        "algorithm": setting.algorithm,
        "params": plain_values(setting.params),
        "feasibility_rate": found.feasible / runs,
        "failed_runs": found.failed,
        "reliability": maximized and asdict(_complement(maximized)),
        "objective": found.objective and asdict(found.objective),
        "gap": found.gap and asdict(found.gap),
        "success_rate": found.successes / runs,
        "evaluations_to_reach": found.evaluations_to_reach,
        "evaluations": found.evaluations,
        "seconds": found.seconds,
        "mean_rank": float(diagram.mean_ranks[index]),
    }


def _complement(of: Spread) -> Spread:
    return replace(of, best=1 - of.best, median=1 - of.median, mean=1 - of.mean, worst=1 - of.worst)
