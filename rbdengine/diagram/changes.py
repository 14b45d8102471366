"""What-ifs: other attributes for some blocks, written into a graph in place of its own."""

from collections.abc import Iterable, Iterator, Mapping
from copy import deepcopy
from pathlib import Path
from typing import Any

from rbdengine.diagram import values
from rbdengine.diagram.components import facts_of, has_meaning
from rbdengine.diagram.files import parse, render
from rbdengine.diagram.headings import companion_of, heading_of, is_companion, split_heading
from rbdengine.diagram.keys import (
    ARRANGEMENT_KEYS,
    WAYS,
    WIRING_KEYS,
    by_spelling,
    key_table,
)
from rbdengine.diagram.notation.attributes import parse_named_attributes
from rbdengine.diagram.placement import block_names, read_elements
from rbdengine.diagram.references import move_references
from rbdengine.diagram.unread import is_data_source
from rbdengine.diagram.vocabulary import Vocabulary
from rbdengine.errors import InputError, suggest
from rbdengine.formats.attributes import Attributes, plain
from rbdengine.formats.file import File, split_part
from rbdengine.formats.graph import DiagramGraph
from rbdengine.formats.json_values import json_line, parse_json
from rbdengine.formats.keys import fold, spelled
from rbdengine.formats.limits import NESTING
from rbdengine.formats.scalars import shown
from rbdengine.hooks.registry import plugins_held

#: Attributes by block, or text such as "pump: mtbf=2 y, n=3", or several such texts.
GivenChanges = Mapping[Any, Mapping[str, Any]] | str | Iterable[str] | None
Changes = list[tuple[str, Attributes]]


def read_changes(given: GivenChanges, out_of_service: Any, origin: str) -> Changes:
    """Each block with its new attributes, in the order given. `None` removes an attribute."""
    changes: Changes = []
    if isinstance(given, Mapping):
        for name, attributes in plain(given, origin).items():
            if not isinstance(attributes, dict):
                raise InputError(
                    f"{origin}: the change to {shown(name)} is {shown(attributes)}. "
                    'Give its attributes, as in {"pump": {"n": 2}}.'
                )
            changes.append((name, attributes))
    else:
        for text in _several(given):
            names, attributes = parse_named_attributes(str(text), "--set")
            attributes = {key: None if x == "null" else x for key, x in attributes.items()}
            changes += ((name, attributes) for name in names)
    return changes + [(str(name), {"out_of_service": True}) for name in _several(out_of_service)]


def _several(given: Any) -> list[Any]:
    if given is None:
        return []
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def appearances(graph: DiagramGraph) -> dict[str, list[Attributes]]:
    """By block, the graph's own attributes of each node or edge that it is."""
    names = block_names(read_elements(graph, Vocabulary(graph)), graph.origin)
    found: dict[str, list[Attributes]] = {}
    for name, (_, attributes) in zip(names, graph.elements(), strict=True):
        if name is not None:
            found.setdefault(name, []).append(attributes)
    return found


@plugins_held()
def apply_changes(
    graph: DiagramGraph, changes: Changes, folder: Path, outer: Attributes | None = None
) -> None:
    """`folder` is where the paths of sub-diagrams start, and `outer` has those that have names."""
    blocks = appearances(graph)
    for given, attributes in changes:
        name = _matching(given, blocks)
        if name is not None:
            change_block(blocks[name], attributes, f"{graph.origin}: block {shown(name)}")
            continue
        around = (each for each in blocks if given.startswith(f"{each}/"))
        owner = next((x for x in around if any(spelled(y, "diagram") for y in blocks[x])), None)
        if owner is None:
            raise InputError(
                f"{graph.origin}: there is no block {shown(given)} to change. "
                f"{suggest(given[:200], blocks)}"
            )
        NESTING.check(given.count("/"), graph.origin)
        inner = [(given.removeprefix(f"{owner}/"), attributes)]
        _change_inside(graph, owner, blocks[owner], inner, folder, outer or {})


def _matching(given: str, names: Iterable[str]) -> str | None:
    """The name itself, or the only one that differs from it just in case and spaces."""
    alike = [name for name in names if fold(name) == fold(given)]
    if given in alike:
        return given
    return alike[0] if len(alike) == 1 and len(given) > 2 else None


def change_block(owners: list[Attributes], attributes: Attributes, place: str) -> None:
    """Put the attributes on a block's first appearance, and take what they replace from all."""
    whole: Attributes = {}
    for key, value in attributes.items():
        if fold(key) in map(fold, WIRING_KEYS):
            raise InputError(f"{place}: {key} is part of the wiring. Change it in the diagram.")
        head, _, field = key.partition(".")
        holder = next((x[name] for x in owners if (name := spelled(x, head))), None)
        if field and isinstance(values.nested(holder, place), dict):
            fields = whole.get(head) or values.fields(holder, (), place)
            kept = {x: each for x, each in fields.items() if fold(x) != fold(field)}
            whole[head] = kept | {field: value}
        elif field and holder is None and fold(head) == "life":
            raise InputError(
                f"{place}: it has no life of its own whose {field} could change. Give it the whole "
                "life."
            )
        else:
            whole[key] = value
    replaced = _replaced(whole, {proper_key(key) for each in owners for key in each})
    # A source that the file gives is not that of the new figures.
    if cited := {fold(key) for each in owners for key in each if is_data_source(key)}:
        data = set(map(proper_key, whole)).difference(ARRANGEMENT_KEYS, ("present",))
        for key in (x for x in sorted(data) if is_data_source(f"{x}_source")):
            if key != "out_of_service" and cited & {"datasource", fold(f"{key}_source")}:
                whole.setdefault(f"{key}_source", "a what-if")
                replaced.add(proper_key(f"{key}_source"))
    for each in owners:
        for key in [key for key in each if proper_key(key) in replaced]:
            del each[key]
    owners[0].update({key: deepcopy(x) for key, x in whole.items() if x is not None})


def proper_key(text: str) -> str:
    """The key that a spelling such as `MTBF (years)` stands for, or gives the unit of."""
    if is_companion(text):
        text = companion_of(text) or text
    if heading := heading_of(text):
        return "failure_rate" if heading.key == "mttf" else heading.key
    word, table = fold(split_heading(text).key), key_table()
    if declared := by_spelling(table.block.values()).get(word):
        return declared.name
    return next((key for key in table.element_keys if fold(key) == word), word)


def _replaced(attributes: Attributes, present: set[str]) -> set[str]:
    """The keys given, and those of any other way in which the block's failure was described."""
    table, keys = key_table(), set(map(proper_key, attributes))
    stated = {proper_key(key) for key, value in attributes.items() if value is not None}
    if "voting" in stated:
        keys |= {"n", "k", "n_min", "n_max"}
    ways = [*WAYS, table.failure_keys]
    if all(map(stated.isdisjoint, ways)):
        return keys
    keys |= {"r", "q", *(key for way in ways if stated.isdisjoint(way) for key in way)}
    facts = facts_of(dict.fromkeys((present - keys) | stated))
    if "weibull_scale" not in facts:
        keys.add("weibull_location")
    if "life" not in facts and facts.isdisjoint(table.failure_keys):
        keys |= {name for name, key in table.block.items() if not has_meaning(key, facts)}
    return keys


def _change_inside(
    graph: DiagramGraph,
    name: str,
    owners: list[Attributes],
    changes: Changes,
    folder: Path,
    outer: Attributes,
) -> None:
    """Each use of a sub-diagram is a separate copy, so this block gets a changed one of its own."""
    place = f"{graph.origin}: block {shown(name)}"
    reference = next(str(x[key]) for x in owners if (key := spelled(x, "diagram")))
    table_key = spelled(graph.graph, "subdiagrams") or "subdiagrams"
    own = values.fields(graph.graph.get(table_key, {}), (), f"{graph.origin}: subdiagrams")
    known = outer | own
    if reference in known:
        text = json_line(values.fields(known[reference], (), place))
        inner = parse(File("entry.json", text.encode(errors="backslashreplace")))
    else:
        path = str(folder / reference.replace("\\", "/"))
        inner = parse(File.at(path))
        move_references(inner, Path(split_part(path)[0]).parent, folder)
    inner.origin = place
    apply_changes(inner, changes, folder, known)
    inner.graph.setdefault(spelled(inner.graph, "name") or "name", Path(reference).stem)
    title = f"{name} as changed"
    own[title] = parse_json(str(render(inner, "entry.json")), place)
    change_block(owners, {"diagram": title}, place)
    graph.graph[table_key] = own
    if reference not in _references([graph.graph, *(each for _, each in graph.elements())]):
        own.pop(reference, None)


def _references(holder: Any) -> Iterator[str]:
    if isinstance(holder, dict):
        yield from (x for key, x in holder.items() if fold(key) == "diagram" and type(x) is str)
        holder = list(holder.values())
    for each in holder if isinstance(holder, list) else ():
        yield from _references(each)
