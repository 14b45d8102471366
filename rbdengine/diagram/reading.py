"""From a graph to the diagram as written: checked, and with its sub-diagrams read."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from rbdengine.diagram import values
from rbdengine.diagram.blocks import BlockReader
from rbdengine.diagram.goals import read_constraints, with_stated_goals
from rbdengine.diagram.key_values import ValueReader, all_on_other_clock, without_partner
from rbdengine.diagram.keys import key_table
from rbdengine.diagram.model import Diagram, FrozenMap
from rbdengine.diagram.model_inputs import constraint_inputs
from rbdengine.diagram.number_laws import UncertainNumber
from rbdengine.diagram.placement import block_names, gather, read_elements, warn_of_namesakes
from rbdengine.diagram.quantities import HOURS, Clock, time_unit
from rbdengine.diagram.references import Library, Scope
from rbdengine.diagram.spelling import SpellingCheck, check_graph
from rbdengine.diagram.stamp import format_needed, stated_format
from rbdengine.diagram.uncertain import has_laws, with_numbers, with_values
from rbdengine.diagram.unread import UnreadKeys
from rbdengine.diagram.vocabulary import Vocabulary, graph_keys, is_marked
from rbdengine.diagram.wiring import build_network, cut_at
from rbdengine.errors import InputError, warn
from rbdengine.formats.attributes import Attributes
from rbdengine.formats.graph import DiagramGraph, describe
from rbdengine.formats.keys import fold
from rbdengine.formats.scalars import shown


class DiagramReader:
    """Reads one diagram, and then each of its sub-diagrams once."""

    def __init__(self, origin: str, root: Path | None, encoding: str | None) -> None:
        self._library = Library(self.read, origin, root, encoding)
        self._root, self._encoding = root, encoding
        self.unread = UnreadKeys()
        #: By place, the values to take for uncertain numbers, and each such number that was met.
        self.drawn: Mapping[str, float] = {}
        self.uncertain: dict[str, UncertainNumber] = {}
        #: The outermost graph with its laws read, which can be read again without fitting anything.
        self.with_laws: DiagramGraph | None = None
        self._outermost: tuple[Diagram, Vocabulary] | None = None

    def read(self, graph: DiagramGraph, default_name: str, scope: Scope) -> Diagram:
        if has_laws(graph):
            graph = self._with_values(graph, scope)
        origin, keys = graph.origin, graph_keys(graph)
        vocabulary = Vocabulary(graph, self._outermost and self._outermost[1], scope.time_unit)
        place = f"{origin}: graph"
        self.unread.add_of_graph(check_graph(vocabulary, place), vocabulary.graph, place)
        clock, mission_time = vocabulary.clock, None
        reader = ValueReader(clock, vocabulary.ledger, scope.folder, self._root, self._encoding)
        reader = replace(reader, has_laws=bool(self.uncertain))
        scope = scope.within(keys, origin, clock.unit if "time_unit" in keys else scope.time_unit)
        constraints = read_constraints(keys, origin, vocabulary.amount)
        if "mission_time" in keys:
            mission_time = clock.time(keys["mission_time"], f"{origin}: mission_time")
        declared = _declared_values(vocabulary, reader, origin)
        grouping = [name for name in declared if key_table().graph[name].kind == "groups"]
        spelling = SpellingCheck(vocabulary)
        elements = read_elements(graph, vocabulary)
        names = block_names(elements, origin)
        gathered = gather(elements, names, vocabulary, origin)
        for name, (identity, attributes) in zip(names, elements, strict=True):
            if name is None and attributes:
                spelling.check_plain(attributes, f"{origin}: {describe(identity)}")
        blocks = BlockReader(keys, vocabulary, spelling, self.unread, reader, origin).read(gathered)
        positions: dict[str | None, int] = {name: index for index, name in enumerate(gathered)}
        network = build_network(graph, keys, elements, [positions.get(name) for name in names])
        if idle := {at: block.name for at, block in enumerate(blocks) if block.is_out_of_service}:
            network = cut_at(network, idle)
        if any(node.label for node in network.nodes):
            aliases = dict(zip(names, block_names(elements, origin, by_id=True), strict=True))
            blocks = tuple(replace(each, alias=aliases.get(each.name) or "") for each in blocks)
        clock.warn_of_bare_times()
        warn_of_namesakes(gathered, origin)
        _warn_of_claimed_keys(graph, [vocabulary.defaults, *gathered.values()], vocabulary)
        if not blocks:
            warn(
                f"{origin}: no node or edge is a block, so nothing can fail. "
                "Give them r in the file, or use --edge-r, --node-r or --blocks."
            )
        diagram = Diagram(
            name=values.text(keys.get("name", default_name), f"{origin}: name"),
            blocks=blocks,
            network=network,
            constraints=constraints,
            mission_time=mission_time,
            description=values.text(keys.get("description", ""), f"{origin}: description"),
            time_unit=clock.unit,
            origin=origin,
            is_fault_tree=keys.get("layout") == "tree",
            values=FrozenMap({name: x for name, x in declared.items() if name not in grouping}),
            groups=tuple(each for name in grouping for each in declared[name]),
        )
        diagram = with_stated_goals(diagram, keys)
        if self._outermost:
            _warn_of_own_goals(diagram, self._outermost[0])
        else:
            self._outermost = diagram, vocabulary
        blocks = tuple(self._library.filled_in(each, scope) for each in blocks)
        self._library.warn_of_unused(scope)
        inner = (each.diagram for block in blocks for each in block.components if each.diagram)
        unit = diagram.time_unit or "h" * any(each.time_unit for each in inner)
        if "currency" in keys:
            currency = values.text(keys["currency"], f"{origin}: currency").strip()
            vocabulary.ledger.units.setdefault("cost", currency)
        units = FrozenMap(vocabulary.ledger.units)
        return replace(diagram, blocks=blocks, time_unit=unit, units=units)

    def _with_values(self, graph: DiagramGraph, scope: Scope) -> DiagramGraph:
        unit = graph_keys(graph).get("time_unit")
        clock = Clock(time_unit(unit, f"{graph.origin}: time_unit") if unit else scope.time_unit)
        reader = ValueReader(clock, folder=scope.folder, root=self._root, encoding=self._encoding)
        graph = with_numbers(graph, reader)
        if not self._outermost:
            self.with_laws = graph
        return with_values(graph, self.drawn, self.uncertain)


def _declared_values(vocabulary: Vocabulary, reader: ValueReader, origin: str) -> FrozenMap[Any]:
    """What the graph gives for the keys that plugins declare."""
    given, found = vocabulary.graph, dict[str, Any]()
    for name, key in key_table().graph.items():
        if name in given and not vocabulary.is_note(name):
            if key.needs and given.keys().isdisjoint(key.needs):
                raise InputError(without_partner(name, key.needs, f"{origin}: graph"))
            if key.kind == "groups":
                found[name] = reader.groups(key, given[name], origin)
            else:
                found[name] = reader.read(key, given[name], f"{origin}: {name}")
    return FrozenMap(found)


def _warn_of_claimed_keys(
    graph: DiagramGraph, blocks: Sequence[Attributes], vocabulary: Vocabulary
) -> None:
    """A key that a model reads loses its meaning, which only a file older than it can intend."""
    if not vocabulary.overruled:
        return
    present = {fold(key) for each in blocks for key in each if is_marked(key)}
    for key in (key for key in vocabulary.overruled if fold(key) in present):
        since = key_table().newer[key]
        if stated_format(graph) >= since or format_needed(graph) >= since:
            warn(
                f"{graph.origin}: a formula or model reads {key}, so in this file it is only a "
                f"coefficient, without the meaning that it has in format {since}. For that "
                "meaning, give the coefficient another name."
            )


def _warn_of_own_goals(inner: Diagram, outer: Diagram) -> None:
    """Only the outermost diagram sets the mission, the limits and the objective."""
    measured = {replace(each, max=None, min=None) for each in outer.constraints}
    dropped = [
        f"its constraint {shown(each.name)}"
        for each in inner.constraints
        if each not in measured and each not in outer.constraints
    ]
    dropped += ["its objective"] * (inner.objective not in (None, outer.objective))
    dropped += [
        f"its requirement on {each.figure}"
        for each in inner.requirements
        if each not in outer.requirements
    ]
    unit = outer.time_unit or "h"
    factor = float(HOURS[inner.time_unit or unit] / HOURS[unit])
    declared = all_on_other_clock(key_table().graph, inner.values, factor, inner.origin)
    dropped += [f"its {key}" for key, value in declared.items() if value != outer.values.get(key)]
    if inner.mission_time is not None:
        time = inner.mission_time * factor
        if outer.mission_time is None or not math.isclose(time, outer.mission_time):
            dropped.append("its mission_time")
    if dropped:
        warn(
            f"{inner.origin}: as a sub-diagram, {' and '.join(dropped)} "
            f"{'have' if dropped[1:] else 'has'} no effect. Only those of {outer.origin} apply, "
            "and they cover its blocks too."
        )


def warn_of_coefficients_per_unit(diagram: Diagram) -> None:
    """A parts list gives the price of one part, and a constraint counts whole units."""
    several = [
        (block, each)
        for block in diagram.design_blocks()
        for each in block.components
        if each.quantity > 1
    ]
    for constraint in diagram.constraints if several else ():
        inputs = constraint_inputs(constraint) or ()
        for block, unit in () if "quantity" in inputs else several:
            keys = [key for key, value in unit.attributes.items() if value and fold(key) in inputs]
            if keys or unit.diagram:
                what = shown(keys[0]) if keys else "what its diagram uses"
                warn(
                    f"{diagram.origin}: block {shown(block.name)}: its quantity is "
                    f"{unit.quantity}, and coefficients are not multiplied by that: constraint "
                    f"{shown(constraint.name)} counts {what} once for all {unit.quantity} parts. "
                    "Check that it is their total, here and wherever quantity is above 1."
                )
                return
