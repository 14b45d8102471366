"""The command that repeats one run of a study."""

import dataclasses
import shlex
from collections.abc import Iterator, Mapping
from typing import Any

from rbdengine.hooks.discovery import plugin_folders
from rbdengine.study.plan.model import Conditions, Study, value_text


def replay_template(study: Study, diagram: int, setting: int) -> tuple[str, str]:
    """What stands before and after the seed.

    It is an `rbd optimize` command, or else a Python call where the diagram or the optimizer
    exists only in the user's program.
    """
    subject, chosen = study.subjects[diagram], study.settings[setting]
    params, own = study.params_of(setting), study.conditions_of(setting)
    conditions = {
        field.name: getattr(own, field.name)
        for field in dataclasses.fields(Conditions)
        if getattr(own, field.name) not in (field.default, None)
    }
    if own.as_published and own.constraint_handling:
        conditions["constraint_handling"] = own.constraint_handling
    class_name = study.algorithms[chosen.algorithm].class_name
    has_table = any(isinstance(subject.overrides.get(x), Mapping) for x in ("changes", "blocks"))
    if subject.file is None or class_name or has_table:
        if class_name and not own.as_published:
            algo = f"{class_name}({_keywords(params)})"
        else:
            algo = f"{class_name or repr(chosen.algorithm)}, params={params!r}"
        source = (
            f"rbdengine.load({subject.file!r}, {_keywords(subject.overrides)}".rstrip(", ") + ")"
        )
        start = f"rbdengine.optimize({source if subject.file else 'diagram'}, {algo}"
        return f"{start}, {_keywords(conditions)}, seed=", ")"
    words = ["rbd", *(word for folder in plugin_folders() for word in ("--plugins", str(folder)))]
    words += ["optimize", f"./{subject.file}" if subject.file.startswith("-") else subject.file]
    words += [*_flags(subject.overrides), "--algo", chosen.algorithm]
    for name, value in params.items():
        words += ["--param", f"{name}={value_text(value)}"]
    return f"{shlex.join([*words, *_flags(conditions)])} --seed ", ""


def _keywords(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{name}={value!r}" for name, value in values.items())


def _flags(keywords: Mapping[str, Any]) -> Iterator[str]:
    for name, value in keywords.items():
        flag = f"--{name.replace('_', '-')}"
        if name == "limits":
            for resource, limit in value.items():
                yield from ("--limit", f"{resource}={'inf' if limit is None else limit}")
        elif name == "columns":
            for heading, key in value.items():
                yield from ("--column", f"{heading}={key}")
        elif name in ("include", "changes", "out_of_service"):
            for each in [value] if isinstance(value, str) else value:
                yield from ("--set" if name == "changes" else flag, str(each))
        elif name == "directed":
            yield "--directed" if value else "--undirected"
        elif value is True:
            yield flag
        elif name == "terminals" and not isinstance(value, str):
            yield from (flag, ",".join(map(str, value)))
        else:
            yield from (flag, str(value))
