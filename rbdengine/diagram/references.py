"""Finding and reading the diagram that a block's `diagram` names."""

import os
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from rbdengine.diagram import values
from rbdengine.diagram.files import parse
from rbdengine.diagram.keys import key_table
from rbdengine.diagram.model import Block, Component, Diagram
from rbdengine.errors import InputError, RbdError, suggest, warn
from rbdengine.formats.attributes import Attributes
from rbdengine.formats.file import File, split_part
from rbdengine.formats.graph import DiagramGraph
from rbdengine.formats.json_values import json_line
from rbdengine.formats.keys import fold, spelled
from rbdengine.formats.limits import NESTING
from rbdengine.formats.scalars import shown, tidy


@dataclass(frozen=True, eq=False)
class Scope:
    """Where a reference is looked up: in `subdiagrams`, from the inside out, then in the folder."""

    folder: Path
    origin: str = ""
    table: Attributes = field(default_factory=dict)
    #: The scope that this diagram was found in, if both are in one file.
    enclosing: "Scope | None" = None
    #: The `time_unit` that it or an enclosing diagram declares.
    time_unit: str = ""

    def within(self, keys: Attributes, origin: str, time_unit: str) -> "Scope":
        entries = values.fields(keys.get("subdiagrams", {}), (), f"{origin}: subdiagrams")
        table = {tidy(name): entry for name, entry in entries.items()}
        return Scope(self.folder, origin, table, self, time_unit)

    def chain(self) -> "list[Scope]":
        return [self, *(self.enclosing.chain() if self.enclosing else ())]


class Library:
    """The sub-diagrams of one diagram, each read once.

    `read` makes a diagram of a graph, with its name and the scope that it was found in.
    """

    def __init__(
        self,
        read: Callable[[DiagramGraph, str, Scope], Diagram],
        origin: str,
        root: Path | None,
        encoding: str | None,
    ) -> None:
        self._read, self._root, self._encoding = read, root, encoding
        self._diagrams: dict[Hashable, Diagram] = {}
        #: Those that are being read, outermost first, each with its name.
        self._open: dict[Hashable, str] = {(_real(origin), None): origin}

    def filled_in(self, block: Block, scope: Scope) -> Block:
        """The block with the diagram of each component that names one."""
        if not any("diagram" in each.settings for each in block.components):
            return block
        components = []
        for each in block.components:
            if "diagram" in each.settings and not _has_own_reliability(each):
                option = f", option {shown(each.name)}" * block.has_options
                try:
                    each = replace(each, diagram=self._diagram(each.settings["diagram"], scope))
                except RbdError as error:
                    place = f"{scope.origin}: block {shown(block.name)}{option}"
                    raise type(error)(f"{place}: {error}") from None
            components.append(each)
        return replace(block, components=tuple(components))

    def warn_of_unused(self, scope: Scope) -> None:
        if unused := [name for name in scope.table if (scope, name) not in self._diagrams]:
            warn(
                f"{scope.origin}: no block uses the sub-diagram {', '.join(map(shown, unused[:5]))}"
                f'. Give a block "diagram": {json_line(unused[0])}, or remove it.'
            )

    def _diagram(self, reference: str, scope: Scope) -> Diagram:
        identity: Hashable
        if owner := next((each for each in scope.chain() if reference in each.table), None):
            identity, name = (owner, reference), reference
        else:
            path = self._path(reference, scope)
            identity = (_real(split_part(path)[0]), split_part(path)[1])
            name = Path(split_part(path)[0]).stem
        if identity in self._diagrams:
            return self._diagrams[identity]
        if identity in self._open:
            circle = list(self._open.values())[list(self._open).index(identity) :]
            raise InputError(
                f"its diagram contains itself, in the cycle {' → '.join([*circle, reference])}. "
                "Take one of these references out."
            )
        NESTING.check(len(self._open), reference)
        self._open[identity] = reference
        if owner:
            origin = f"{owner.origin}, sub-diagram {shown(reference)}"
            entry = values.fields(owner.table[reference], (), origin)
            graph = parse(File("entry.json", json_line(entry).encode(errors="backslashreplace")))
            graph.origin = origin
        else:
            graph, owner = (
                parse(File.at(path, self._encoding)),
                Scope(Path(split_part(path)[0]).parent),
            )
        self._diagrams[identity] = self._read(graph, name, owner)
        del self._open[identity]
        return self._diagrams[identity]

    def _path(self, reference: str, scope: Scope) -> str:
        # A file that was written on Windows must open elsewhere.
        path = os.fspath(scope.folder / reference.replace("\\", "/"))
        if self._root and not _real(split_part(path)[0]).is_relative_to(_real(self._root)):
            raise InputError(
                f"its diagram {shown(reference)} is outside the folder {self._root}. Move it there."
            )
        if not os.path.isfile(split_part(path)[0]):  # noqa: PTH113 - never raises.
            names = [name for each in scope.chain() for name in each.table]
            raise InputError(
                f"its diagram {shown(reference)} is neither a name in subdiagrams nor a file "
                f"({path[:300]}). "
                + (
                    suggest(reference[:200], names)
                    if names
                    else "Give a path from this file's folder."
                )
            )
        return path


def _has_own_reliability(unit: Component) -> bool:
    is_declared = any(
        key in unit.values or key in unit.decisions for key in key_table().failure_keys
    )
    return is_declared or (unit.r, unit.r_range, unit.life) != (None, None, None)


def move_references(graph: DiagramGraph, old: Path, new: Path) -> None:
    """Rewrite the relative paths of other files, for a graph that is saved in another folder."""
    pending: list[Any] = [graph.graph, *(attributes for _, attributes in graph.elements())]
    names = {name for each in _tables(graph.graph) for name in each}
    declared = [*key_table().block.values(), *key_table().graph.values()]
    of_files = {fold(x.name): x for x in declared if x.names_file}

    def move(holder: dict[Any, Any], key: Any) -> None:
        if isinstance(value := holder[key], str) and not Path(value).is_absolute():
            path = old / value.replace("\\", "/")
            if os.path.isfile(split_part(os.fspath(path))[0]):  # noqa: PTH113 - never raises.
                holder[key] = Path(os.path.relpath(_real(path), _real(new))).as_posix()

    while pending and _real(old) != _real(new):
        if isinstance(holder := pending.pop(), list):
            pending += holder
        for key, value in holder.items() if isinstance(holder, dict) else ():
            if (own := of_files.get(fold(key))) and isinstance(value, dict):
                fields = {fold(each.name) for each in own.fields if each.names_file}
                for name in (each for each in value if fold(each) in fields):
                    move(value, name)
            elif not isinstance(value, str):
                pending.append(value)
            elif own or (fold(key) == "diagram" and value not in names):
                move(holder, key)


def _tables(keys: Any) -> Iterator[Attributes]:
    """The `subdiagrams` in these graph keys, at any depth."""
    table = keys.get(spelled(keys, "subdiagrams")) if isinstance(keys, dict) else None
    if isinstance(table, dict):
        yield table
        for entry in table.values():
            yield from _tables(isinstance(entry, dict) and entry.get("graph"))


def _real(path: str | Path) -> Path:
    try:
        return Path(os.path.realpath(path))
    except ValueError:  # A NUL, which no file has in its name.
        return Path(path)
