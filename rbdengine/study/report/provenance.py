"""The versions, seeds, parameters and commands that replay a study."""

from dataclasses import asdict
from typing import Any

from rbdengine.study.plan.model import Study, value_text
from rbdengine.study.plan.replay import replay_template
from rbdengine.study.summary.overall import Summary
from rbdengine.views.exhibits import Table


def provenance_tables(summary: Summary, environments: list[dict[str, Any]]) -> list[Table]:
    return [_commands(summary), _conditions(summary.study, environments)]


def _commands(summary: Summary) -> Table:
    rows = [
        (
            diagram.subject.label,
            str(run["seed"]).join(replay_template(summary.study, diagram.index, index)),
        )
        for diagram in summary.diagrams
        for index, run in diagram.best_runs.items()
    ]
    note = "The replay column of runs.csv has the command for every run."
    return Table(("diagram", "command"), rows, "The best runs", "<<", note, name="commands")


def _conditions(study: Study, environments: list[dict[str, Any]]) -> Table:
    conditions = asdict(study.conditions).items()
    rows = [
        ("seeds", f"{study.seeds[0]} to {study.seeds[-1]}, for every setting and diagram"),
        *(
            (name.replace("_", " "), value_text(each))
            for name, each in conditions
            if each is not None and (each or name != "as_published")
        ),
    ]
    versions = (f"{name} {each.version}" for name, each in study.algorithms.items())
    rows.append(("algorithm versions", ", ".join(versions)))
    for number, environment in enumerate(environments, 1):
        which = f" (installation {number})" if len(environments) > 1 else ""
        rows.append((f"versions{which}", ", ".join(map(" ".join, environment["versions"].items()))))
        for name, defaults in environment["defaults"].items():
            rows.append((f"{name}{which}", _parameters(study, name, defaults)))
    note = (
        "Runs that a time limit ended may not replay exactly."
        if study.conditions.time_limit
        else ""
    )
    return Table(
        ("name", "value"), rows, "Seeds, versions and parameters", "<<", note, name="conditions"
    )


def _parameters(study: Study, algorithm: str, defaults: dict[str, Any]) -> str:
    swept, first = study.swept(algorithm), study.settings[study.settings_of(algorithm)[0]]
    values = {**defaults, **first.params}
    listed = (
        f"{name} = {', '.join(map(value_text, swept.get(name, [values[name]])))}" for name in values
    )
    return "; ".join(listed) or "no parameters"
