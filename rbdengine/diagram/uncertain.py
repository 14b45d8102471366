"""Finding the uncertain numbers of a graph, and reading it with a value in the place of each."""

import copy
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

from rbdengine.diagram import values
from rbdengine.diagram.key_values import ValueReader
from rbdengine.diagram.keys import KeyTable, key_table
from rbdengine.diagram.number_laws import UncertainNumber, law_of, read_number
from rbdengine.formats.attributes import Attributes
from rbdengine.formats.graph import DiagramGraph, describe
from rbdengine.formats.keys import fold, is_blank
from rbdengine.formats.scalars import shown


class StandIn(str):
    """The text of one value of an uncertain number, which every reader takes like any other."""

    number: UncertainNumber


def has_laws(graph: DiagramGraph) -> bool:
    """Whether it has an uncertain number, or a key that may stand for one."""
    finder = _finder_of(key_table())
    owners = graph.graph, *(x[-1] for x in (*graph.nodes(data=True), *graph.edges(data=True)))
    if not finder.expanding.keys().isdisjoint(map(fold, set().union(*owners))):
        return True
    nested = (
        (key, value)
        for each in owners
        for key, value in each.items()
        if isinstance(value, dict | list | UncertainNumber)
        or (isinstance(value, str) and '"law"' in value)
    )
    return any(finder.holds(*each) for each in nested)


def with_numbers(graph: DiagramGraph, reader: ValueReader) -> DiagramGraph:
    """A copy with an `UncertainNumber` for each law."""
    finder = _Finder(reader)
    return _changed(graph, finder.fields)


def with_values(
    graph: DiagramGraph, drawn: Mapping[str, float], found: dict[str, UncertainNumber]
) -> DiagramGraph:
    """A copy with what is `drawn` for each number's place, or else its nominal value."""

    def text(value: Any, place: str = "") -> Any:
        if isinstance(value, dict):
            return {key: text(each) for key, each in value.items()}
        if isinstance(value, list):
            return list(map(text, value))
        if not isinstance(value, UncertainNumber):
            return value
        # With an exponent, no point can be taken for a mark between thousands.
        number = repr(float(drawn.get(value.place, value.nominal)))
        stand_in = StandIn(f"{number}{'e0' * ('e' not in number)} {value.unit}".strip())
        stand_in.number = found[value.place] = value
        return stand_in

    return _changed(graph, text)


def numbers_among(data: Attributes) -> tuple[tuple[str, UncertainNumber], ...]:
    """Those of a unit's failure data, by key. The parameters of its life are "life.NAME"."""
    life = data["life"] if isinstance(data.get("life"), dict) else {}
    pairs = (*data.items(), *((f"life.{key}", each) for key, each in life.items()))
    return tuple((key, each.number) for key, each in pairs if isinstance(each, StandIn))


def _changed(graph: DiagramGraph, change: Callable[[Any, str], Any]) -> DiagramGraph:
    graph = copy.deepcopy(graph)
    for place, attributes in _owners(graph):
        changed = change(attributes, f"{graph.origin}: {place}")
        attributes.clear()
        attributes.update(changed)
    return graph


def _owners(graph: DiagramGraph) -> Iterator[tuple[str, Attributes]]:
    yield "graph", graph.graph
    for position, (element, attributes) in enumerate(graph.elements()):
        if isinstance(name := attributes.get("block"), str):
            yield f"block {shown(name)}", attributes
        else:
            is_parallel = not isinstance(element, str) and graph.number_of_edges(*element[:2]) > 1
            yield describe(element) + f" ({position + 1})" * is_parallel, attributes


@lru_cache(maxsize=2)
def _finder_of(_: KeyTable) -> "_Finder":
    return _Finder()


class _Finder:
    def __init__(self, reader: ValueReader | None = None) -> None:
        table, self._reader = key_table(), reader
        keys = [*table.block.values(), *table.graph.values(), *table.parameters.values()]
        keys += [field for each in keys for field in each.fields]
        self._lives = {"life", *(fold(x.name) for x in keys if x.kind == "life")}
        self._shares = {"r", "q", *(fold(x.name) for x in keys if x.kind == "share")}
        self.expanding = {fold(x.name): x for x in table.block.values() if x.stands_for}

    def holds(self, key: str, value: Any) -> bool:
        if isinstance(value, str) and '"law"' in value:
            value = values.nested(value, key)
        if isinstance(value, list):
            return any(self.holds(key, each) for each in value)
        if not isinstance(value, dict):
            return isinstance(value, UncertainNumber)
        if law_of(value) and fold(key) not in self._lives:
            return True
        return any(fold(x) in self.expanding or self.holds(x, each) for x, each in value.items())

    def fields(self, given: Attributes, place: str) -> Attributes:
        assert self._reader
        found: Attributes = {}
        for name, value in given.items():
            here = f"{place}: {name}"
            if (key := self.expanding.get(fold(name))) and key.stands_for and not is_blank(value):
                context = replace(self._reader, place=here)
                found |= key.stands_for(values.nested(value, here), given, context)
            else:
                found[name] = self._value(name, value, here) if self.holds(name, value) else value
        return found

    def _value(self, key: str, value: Any, place: str) -> Any:
        value = values.nested(value, place)
        if isinstance(value, list):
            return [self._value(key, x, f"{place} {at}") for at, x in enumerate(value, 1)]
        if law_of(value) and fold(key) not in self._lives:
            return read_number(value, place, 1.0 if fold(key) in self._shares else math.inf)
        return self.fields(value, place) if isinstance(value, dict) else value
