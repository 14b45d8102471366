"""The oldest format that holds a diagram: an older release must refuse what it would misread."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any
from warnings import catch_warnings

from rbdengine.diagram import values
from rbdengine.diagram.headings import dimensions
from rbdengine.diagram.keys import COUNT_KEYS, key_table
from rbdengine.diagram.uncertain import has_laws
from rbdengine.diagram.vocabulary import Vocabulary
from rbdengine.errors import RbdError
from rbdengine.formats.attributes import Attributes
from rbdengine.formats.graph import DiagramGraph
from rbdengine.formats.keys import fold, spelled
from rbdengine.formats.scalars import readings
from rbdengine.formats.version import FORMAT
from rbdengine.hooks.models import RedundancyModel
from rbdengine.hooks.registry import plugins_held, registry

#: Before it, a declared key took one value only.
_FORMAT_OF_DECISIONS = 3


def stamped(graph: DiagramGraph) -> DiagramGraph:
    """The graph, or a copy, that states the format of the newest key that it uses."""
    key, needed = spelled(graph.graph, "format") or "format", format_needed(graph)
    if stated_format(graph) == needed:
        return graph
    copy = graph.copy()
    copy.graph = {key: needed, **copy.graph} | {key: needed}
    return copy


def stated_format(graph: DiagramGraph) -> int:
    stated = readings(str(graph.graph.get(spelled(graph.graph, "format")))).values()
    return next((each for each in range(FORMAT, 1, -1) if each in stated), 1)


def format_needed(graph: DiagramGraph) -> int:
    needed = 1
    # A fault is reported when the file is loaded, and must not keep a draft from being saved.
    with plugins_held(), suppress(RbdError), catch_warnings(action="ignore"):
        if has_laws(graph):
            return 3
        for version in _formats_used(graph):
            needed = max(needed, version)
    return needed


def _formats_used(graph: DiagramGraph, outer: Vocabulary | None = None) -> Iterator[int]:
    vocabulary = Vocabulary(graph, outer)
    keys = vocabulary.graph
    if keys.keys() & {"time_unit", "subdiagrams"} or _has_units(keys):
        yield 2
    objective = values.fields(keys.get("objective", {}), ("minimize", "min_reliability"), "")
    if isinstance(keys.get("requirements"), dict) or (objective and len(objective) < 2):
        yield _FORMAT_OF_DECISIONS
    if objective and fold(str(objective.get("minimize"))) not in (
        fold(each.name) for each in vocabulary.constraints
    ):
        yield _FORMAT_OF_DECISIONS
    if any(each.min is not None or each.combine == "max" for each in vocabulary.constraints):
        yield 2
    for name, key in key_table().graph.items():
        if name in keys and not vocabulary.is_note(name):
            yield key.format
    for _, attributes in graph.elements():
        with suppress(RbdError):
            for unit in _units(attributes, vocabulary):
                yield from _formats_of_unit(unit, vocabulary)
    for entry in values.fields(keys.get("subdiagrams", {}), (), "").values():
        with suppress(RbdError):
            yield from _formats_used(_unwired(entry), outer or vocabulary)


def _unwired(entry: Any) -> DiagramGraph:
    """A sub-diagram that is written in the file, with each element as a node of its own."""
    given = values.fields(entry, ("graph", "nodes", "edges", "links"), "")
    graph = DiagramGraph(origin="")
    for part in ("nodes", "edges", "links"):
        for element in values.entries(given.pop(part, []), ""):
            if isinstance(element, dict):
                graph.add_nodes_from([(str(len(graph.nodes)), element)])
    graph.graph.update(values.fields(given.pop("graph", {}), (), "") | given)
    return graph


def _units(attributes: Attributes, vocabulary: Vocabulary) -> Iterator[Attributes]:
    """An element, and each of its options, with what it inherits; and its spare."""
    own = vocabulary.read(attributes, "")
    deciding = vocabulary.defaults if own.keys().isdisjoint(COUNT_KEYS) else own
    has_present = (
        "n" in deciding and len({str(deciding.get(x, deciding["n"])) for x in COUNT_KEYS}) > 1
    )
    marker: Attributes = {"present": {}} if has_present else {}
    yield (block := vocabulary.defaults | own | marker)
    if "spare" in block:
        yield vocabulary.read(values.fields(block["spare"], (), ""), "", own)
    for entry in values.entries(block.get("options", []), ""):
        option = vocabulary.read(values.fields(entry, (), ""), "", own)
        yield block | option | ({"redundancy": []} if "redundancy" in option else {})


def _has_units(attributes: Attributes) -> bool:
    return any(not readings(str(attributes[key])) for key in attributes.keys() & dimensions())


def _formats_of_unit(unit: Attributes, vocabulary: Vocabulary) -> Iterator[int]:
    table = key_table()
    for name, value in unit.items():
        if name in table.newer:
            yield table.newer[name]
        declared = table.block.get(name)
        if declared and declared.is_decision and isinstance(values.nested(value, ""), list):
            yield _FORMAT_OF_DECISIONS
    for name, key in table.parameters.items():
        is_claimed = vocabulary.is_coefficient(name) or (
            key.format > 2 and vocabulary.is_note(name)
        )
        if not is_claimed and spelled(unit, name):
            yield key.format
    redundancy = values.nested(unit.get("redundancy"), "")
    if (
        _has_units(unit)
        or ("failure_rate" in unit and not unit.keys().isdisjoint(table.repair_keys))
        or 0 in readings(str(unit.get("n_min"))).values()
        or isinstance(redundancy, list)
    ):
        yield 2
    if isinstance(redundancy, str):
        offer = registry().offers(RedundancyModel, redundancy).get(redundancy)
        yield offer.plugin.format_for(unit.keys()) if offer else 1
