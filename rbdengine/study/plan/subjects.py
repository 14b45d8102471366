"""The diagrams of a study: loaded, checked, and named apart."""

import inspect
import os
import warnings
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from rbdengine.diagram.loading import load
from rbdengine.diagram.model import Diagram
from rbdengine.errors import InputError, RbdError, suggest
from rbdengine.search.problem import problem_for
from rbdengine.search.settings import with_objective
from rbdengine.study.plan.model import Conditions, Subject

_OVERRIDES = tuple(inspect.signature(load).parameters)[1:]


def subjects_for(
    entries: list[Any], overrides: Mapping[str, Any], conditions: Conditions, place: str
) -> tuple[Subject, ...]:
    """An entry is what `load` takes, a `Diagram`, or a mapping of `file` and `load`'s keywords."""
    subjects: list[Subject] = []
    for entry in entries:
        subject = _loaded(entry, overrides, place)
        diagram = subject.diagram
        if any(diagram == each.diagram for each in subjects):
            raise InputError(f"{diagram.origin}: the diagram is in the study twice. List it once.")
        posed = with_objective(diagram, conditions.minimize, conditions.min_reliability)
        if posed.objective and conditions.stop_at:
            raise InputError(
                f"{diagram.origin}: it minimizes {posed.objective.minimize}, so a search cannot "
                "stop at a reliability. Leave --stop-at out."
            )
        # What would fail every run is better refused now.
        system = problem_for(posed).system
        system.structure  # noqa: B018
        label, copy = subject.label, 1
        while any(label == each.label for each in subjects):
            copy += 1
            label = f"{subject.label} ({copy})"
        minimized = posed.objective.minimize if posed.objective else None
        subjects.append(replace(subject, label=label, minimized=minimized, measure=system.measure))
    return tuple(subjects)


def _loaded(entry: Any, shared: Mapping[str, Any], place: str) -> Subject:
    if isinstance(entry, Diagram):
        return Subject(entry.name or "diagram", entry, file=_unchanged_file(entry))
    overrides = dict(entry) if isinstance(entry, Mapping) else {"file": entry}
    for key in overrides.keys() - {"file", *_OVERRIDES}:
        raise InputError(
            f"{place}a diagram has no key {key!r}. {suggest(str(key), ('file', *_OVERRIDES))}"
        )
    source = overrides.pop("file", None)
    is_file = isinstance(source, str | os.PathLike)
    if not is_file and not hasattr(source, "edges"):
        raise InputError(
            f"{place}{entry!r} is no diagram. Give a path or a bundled name, alone or as in "
            '{file = "net.gml", edge_r = 0.9}.'
        )
    _check_kinds(overrides, f"{place}{source}")
    limits = {**(overrides.get("limits") or {}), **shared.get("limits", {})}
    overrides = {**overrides, **shared, "limits": limits or None}
    overrides = {key: value for key, value in overrides.items() if value is not None}
    diagram = load(source, **overrides)
    file = os.fspath(source) if is_file else None
    return Subject(diagram.name or "diagram", diagram, file=file, overrides=overrides)


def _check_kinds(overrides: Mapping[str, Any], place: str) -> None:
    """A study file can hold values that neither the command line nor a typed call would."""
    kinds: dict[str, tuple[Any, str]] = {
        "limits": (Mapping, "a table such as {cost = 200}"),
        "terminals": (str | list | tuple | set, 'a list of nodes, or "all"'),
        "blocks": (str | os.PathLike, "the path of a CSV file"),
        "columns": (Mapping, 'a table such as {"Mean life" = "mtbf"}'),
        "encoding": (str, 'a name such as "cp1250"'),
        "directed": (bool, "true or false"),
    }
    for key, (kind, wanted) in kinds.items():
        if overrides.get(key) is not None and not isinstance(overrides[key], kind):
            raise InputError(f"{place}: {key} cannot be {overrides[key]!r}. Give {wanted}.")


def _unchanged_file(diagram: Diagram) -> str | None:
    """The diagram's file, if that alone gives it again: it may have been loaded with overrides."""
    with suppress(RbdError), warnings.catch_warnings(action="ignore"):
        if load(diagram.origin) == diagram:
            return diagram.origin
    return None
