"""The format described: as a JSON Schema for editors, and the declared keys as a table."""

import json
from collections.abc import Iterable, Iterator
from importlib.resources import files
from typing import Any

from rbdengine.diagram.components import partners_of
from rbdengine.diagram.key_values import wanted
from rbdengine.diagram.keys import key_table
from rbdengine.diagram.model import as_json
from rbdengine.hooks.keys import NUMERIC_KINDS, Key

Schema = dict[str, Any]

_NESTED = ("object", "list", "groups")
#: The definition in schema.json for each kind of number.
_DEFINITIONS = {
    "number": "number",
    "share": "probability",
    "time": "time",
    "rate": "rate",
    "money": "limit",
    "money per time": "limit",
}
_NOUNS = {
    "share": "a share",
    "time": "a time",
    "rate": "a rate",
    "money": "a sum of money",
    "money per time": "money per time",
    "text": "text",
    "flag": "true or false",
    "life": "a distribution, like `life`",
    "object": "an object",
    "list": "a list of objects",
    "groups": "a list of objects with a `name` and `blocks`",
}


def diagram_schema() -> Schema:
    """The engine's own keys, which are in schema.json, and those that the plugins declare."""
    text = files("rbdengine.diagram").joinpath("schema.json").read_text(encoding="utf-8")
    schema: Schema = json.loads(text)
    table = key_table()
    decisions = [key for key in table.block.values() if key.is_decision]
    parameters = table.plain_parameters | table.parameters
    owners = {"unit": table.block, "strategy": parameters, "graph": table.graph}
    for owner, keys in owners.items():
        schema["definitions"][owner]["properties"] |= _properties(keys.values())
    # A design may hold a value as it was read.
    choice = schema["definitions"]["choice"]["properties"]
    choice |= {key.name: {"description": key.sentence} for key in decisions}
    return schema


def _properties(keys: Iterable[Key]) -> Schema:
    found: dict[str, Any] = {}
    for key in keys:
        described = _one_value(key) | {"description": key.sentence}
        if key.is_decision:
            listed = {"type": "array", "items": _one_value(key), "minItems": 1}
            described = {"anyOf": [_one_value(key), listed], "description": key.sentence}
        if _has_default(key):
            described["default"] = as_json(key.default)
        found |= dict.fromkeys((key.name, *key.spellings), described)
    return found


def _has_default(key: Key) -> bool:
    """A number outside the key's own range stands for "not given"."""
    if not isinstance(key.default, int | float):
        return key.default is not None
    return abs(key.default) < float("inf") and (key.minimum is None or key.default >= key.minimum)


def _one_value(key: Key) -> Schema:
    if key.read:
        return {}
    forms = [_of_kind(key)]
    if key.is_several:
        forms.append({"type": "array", "items": _of_kind(key)})
    if key.fields and key.kind not in _NESTED:
        forms.append({"type": "array", "items": _object(key)})
    if key.words:
        forms.append({"enum": list(key.words)})
    return {"anyOf": forms} if forms[1:] else forms[0]


def _of_kind(key: Key) -> Schema:
    if key.kind in NUMERIC_KINDS:
        names = ("minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum")
        limits = zip(names, (*key.limits, key.above, key.below), strict=True)
        number: Schema = {name: limit for name, limit in limits if limit is not None}
        if key.kind == "count":
            return {"type": ["integer", "string"], "pattern": r"^\s*[0-9]+\s*$", **number}
        return {"allOf": [{"$ref": f"#/definitions/{_DEFINITIONS[key.kind]}"}], **number}
    if key.choices:
        return {"enum": list(key.choices)}
    if key.kind == "groups":
        group = _object(key)
        group["properties"] |= {
            "name": {"$ref": "#/definitions/name"},
            "description": {"type": "string"},
            "blocks": {"type": ["array", "string"], "description": "The names of its members."},
        }
        return {"type": "array", "items": group | {"required": ["blocks"]}}
    others: dict[str, Schema] = {
        "text": {"type": ["string", "number"]},
        "flag": {"type": "boolean"},
        "life": {"allOf": [{"$ref": "#/definitions/unit/properties/life"}]},
        "object": _object(key),
        "list": {"type": "array", "items": _object(key), "minItems": 1},
    }
    return others[key.kind]


def _object(key: Key) -> Schema:
    return {
        "type": "object",
        "properties": _properties(key.fields),
        "required": [each.name for each in key.fields if each.is_required],
        "additionalProperties": False,
    }


def markdown_table(keys: Iterable[Key] | None = None) -> str:
    """A row for each of these keys, or of all that are declared, and for each of their fields."""
    table = key_table()
    if keys is None:
        keys = (table.block | table.plain_parameters | table.parameters).values()
        keys = [*keys, *table.graph.values()]
    rows: list[tuple[str, ...]] = [("Key", "Of", "Takes", "Default", "Meaning"), ("---",) * 5]
    for key in keys:
        owner: str = key.on
        if key.on == "block" and key.name not in table.block and key.name in table.models:
            owner = f"block under {', '.join(table.models[key.name])}"
        rows += _rows(key, owner)
    return "\n".join(f"| {' | '.join(x.replace('|', '&#124;') for x in row)} |" for row in rows)


def _rows(key: Key, owner: str) -> Iterator[tuple[str, ...]]:
    meaning = [key.sentence]
    if key.needs:
        meaning.append(f"It needs {' or '.join(partners_of(key.needs))}.")
    if key.needs_graph:
        meaning.append(f"It is read only where the graph has {key.needs_graph}.")
    default = ""
    if key.is_required:
        default = "required"
    elif _has_default(key):
        default = json.dumps(as_json(key.default)).removesuffix(".0").strip('"')
    names = ", ".join(f"`{name}`" for name in (key.name, *key.spellings))
    yield names, owner, _takes(key), default, " ".join(meaning)
    for each in key.fields:
        yield from _rows(each, f"`{key.name}`")


def _takes(key: Key) -> str:
    has_limits = (key.minimum, key.maximum, key.above, key.below) != (None,) * 4
    if key.choices:
        takes = " or ".join(f"`{each}`" for each in key.choices)
    elif key.kind in ("number", "count"):
        takes = wanted(key)
    elif has_limits:
        takes = wanted(key).replace("a number", _NOUNS[key.kind], 1)
    else:
        takes = ", or ".join((_NOUNS[key.kind], *key.words))
    if key.is_several:
        takes += ", or several"
    if key.fields and key.kind not in _NESTED:
        takes += ", or a list of objects"
    if key.is_decision:
        takes += "; a list is a decision"
    return takes
