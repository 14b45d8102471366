"""From a graph to the diagram as written: checked, and with its sub-diagrams read."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from rbdengine.diagram import values
from rbdengine.diagram.blocks import BlockReader
from rbdengine.diagram.goals import read_constraints, with_stated_goals
from rbdengine.diagram.groups import read_groups
from rbdengine.diagram.model import Diagram
from rbdengine.diagram.model_inputs import constraint_inputs
from rbdengine.diagram.placement import block_names, gather, read_elements, warn_of_namesakes
from rbdengine.diagram.quantities import HOURS
from rbdengine.diagram.references import Library, Scope
from rbdengine.diagram.spelling import SpellingCheck, check_graph
from rbdengine.diagram.stamp import format_needed, is_stamped_2
from rbdengine.diagram.unread import UnreadKeys
from rbdengine.diagram.vocabulary import FORMAT_2_KEYS, Vocabulary, graph_keys, is_marked
from rbdengine.diagram.wiring import build_network
from rbdengine.errors import warn
from rbdengine.formats.attributes import Attributes
from rbdengine.formats.graph import DiagramGraph, describe
from rbdengine.formats.keys import fold
from rbdengine.formats.scalars import shown


class DiagramReader:
    """Reads one diagram, and then each of its sub-diagrams once."""

    def __init__(self, origin: str, root: Path | None, encoding: str | None) -> None:
        self._library = Library(self.read, origin, root, encoding)
        self.unread = UnreadKeys()
        self._outermost: tuple[Diagram, Vocabulary] | None = None

    def read(self, graph: DiagramGraph, default_name: str, scope: Scope) -> Diagram:
        origin, keys = graph.origin, graph_keys(graph)
        check_graph(keys, f"{origin}: graph")
        vocabulary = Vocabulary(graph, self._outermost and self._outermost[1], scope.time_unit)
        clock, mission_time = vocabulary.clock, None
        scope = scope.within(keys, origin, clock.unit if "time_unit" in keys else scope.time_unit)
        constraints = read_constraints(keys, origin, vocabulary.amount)
        if "mission_time" in keys:
            mission_time = clock.time(keys["mission_time"], f"{origin}: mission_time")
        spelling = SpellingCheck(vocabulary)
        elements = read_elements(graph, vocabulary)
        names = block_names(elements, origin)
        gathered = gather(elements, names, vocabulary, origin)
        for name, (identity, attributes) in zip(names, elements, strict=True):
            if name is None and attributes:
                spelling.check_plain(attributes, f"{origin}: {describe(identity)}")
        blocks = BlockReader(keys, vocabulary, spelling, self.unread, origin).read(gathered)
        positions: dict[str | None, int] = {name: index for index, name in enumerate(gathered)}
        network = build_network(graph, keys, elements, [positions.get(name) for name in names])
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
            common_causes=read_groups(keys, origin),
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
        return replace(diagram, blocks=blocks, time_unit=unit)


def _warn_of_claimed_keys(
    graph: DiagramGraph, blocks: Sequence[Attributes], vocabulary: Vocabulary
) -> None:
    """A key that a model reads loses its meaning, which only a file of format 1 can intend."""
    claimed = [key for key in FORMAT_2_KEYS if vocabulary.is_input(key)]
    present = {fold(key) for each in blocks for key in each if is_marked(key)} if claimed else ()
    for key in (key for key in claimed if fold(key) in present):
        if is_stamped_2(graph) or format_needed(graph) == 2:
            warn(
                f"{graph.origin}: a formula or model reads {key}, so in this file it is only a "
                "coefficient, without the meaning that it has in format 2. For that meaning, give "
                "the coefficient another name."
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
    if inner.mission_time is not None:
        unit = outer.time_unit or "h"
        time = inner.mission_time * float(HOURS[inner.time_unit or unit] / HOURS[unit])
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
