"""Sub-diagrams: each use is a separate copy, whose blocks are called outer/inner.

A block that is one copy and no more is replaced by that copy's wiring, so its blocks are analyzed
and decided like any others. Any other block keeps the copy as its unit.
"""

from collections.abc import Iterator
from dataclasses import replace

from rbdengine.diagram.expansion.passes import without_groups
from rbdengine.diagram.expansion.substitution import has_voters, substituted
from rbdengine.diagram.headings import dimensions
from rbdengine.diagram.key_values import all_on_other_clock
from rbdengine.diagram.keys import key_table
from rbdengine.diagram.life_units import rescaled
from rbdengine.diagram.model import Block, Component, Diagram, Edge, FrozenMap, Inset, Network, Node
from rbdengine.diagram.model_inputs import RedundancyInputs, constraint_inputs
from rbdengine.diagram.quantities import HOURS
from rbdengine.errors import InputError
from rbdengine.formats.keys import fold
from rbdengine.formats.limits import EXPANSION, NESTING
from rbdengine.formats.scalars import shown

_WIRE = Network(True, (Node("in"), Node("out")), (Edge(0, 1),), (0, 1), 0)


def expand(diagram: Diagram) -> Diagram:
    """The diagram with its sub-diagrams copied in, and its groups worked in by their passes.

    Parameters
    ----------
    diagram
        As written: each sub-diagram is the `diagram` of a component, under its own names.

    Returns
    -------
    Diagram
        One whose blocks fail independently. Its `as_written` is the argument.

    Raises
    ------
    InputError
        For a group of unlike blocks, or a name that two blocks would have.
    TooLargeError
        For an expansion past the limit, before anything is copied.
    """
    if diagram.as_written or not (diagram.groups or any(_subdiagrams(diagram))):
        return diagram
    _measure(diagram, {}, diagram.origin)
    whole = without_groups(_Copier(diagram).copy(diagram, "", frozenset(), diagram.time_unit))
    names: set[str] = set()
    for block in whole.design_blocks():
        if block.name in names:
            raise InputError(
                f"{diagram.origin}: block {shown(block.name)}: a block inside a sub-diagram gets "
                "this name too. Rename one."
            )
        names.add(block.name)
    return replace(whole, as_written=diagram)


def _subdiagrams(diagram: Diagram) -> Iterator[tuple[int, Diagram]]:
    for index, block in enumerate(diagram.blocks):
        yield from ((index, each.diagram) for each in block.components if each.diagram)


def _measure(diagram: Diagram, known: dict[int, tuple[int, int]], place: str) -> tuple[int, int]:
    """The size and depth of the expansion, with each distinct sub-diagram looked at once."""
    if id(diagram) not in known:
        network = diagram.network
        elements: tuple[Node | Edge, ...] = (*network.nodes, *network.edges)
        appearances = [0] * network.block_count
        for each in elements:
            if each.block is not None:
                appearances[each.block] += 1
        size, depth = len(elements) + sum(len(each.components) for each in diagram.blocks), 0
        for index, inner in _subdiagrams(diagram):
            inner_size, inner_depth = _measure(inner, known, place)
            size, depth = size + appearances[index] * inner_size, max(depth, inner_depth + 1)
        EXPANSION.check(size, place)
        NESTING.check(depth, place)
        known[id(diagram)] = size, depth
    return known[id(diagram)]


class _Copier:
    def __init__(self, outermost: Diagram) -> None:
        self._frame = replace(outermost, description="", objective=None, groups=())
        self._outermost, self._redundancy = outermost, RedundancyInputs()
        self._inputs = [(each, constraint_inputs(each)) for each in outermost.constraints]

    def copy(self, diagram: Diagram, prefix: str, grouped: frozenset[str], unit: str) -> Diagram:
        """With all names under `prefix`, and the groups of the inlined copies among its own.

        `grouped` has the folded names that the groups of the diagrams around it list, and `unit`
        is the time unit of the nearest of them.
        """
        groups = [
            each._replace(name=prefix + each.name, blocks=tuple(prefix + x for x in each.blocks))
            for each in diagram.groups
        ]
        grouped |= {fold(name) for each in groups for name in each.blocks}
        unit = diagram.time_unit or unit
        blocks: list[Block] = []
        replacements: list[int | Inset] = []
        for block in diagram.blocks:
            name = prefix + block.name
            block = replace(block, name=name, alias=block.alias and prefix + block.alias)
            if unit != self._frame.time_unit:
                block = self._in_outermost_unit(block, unit)
            copies = [
                each.diagram and self.copy(each.diagram, _prefix(block, each), grouped, unit)
                for each in block.components
            ]
            inner = copies[0]
            if inner and fold(name) not in grouped and self._can_inline(block, inner, diagram):
                if self._has_use_of_its_own(block.components[0]):
                    nothing = replace(inner, blocks=(), network=_WIRE, groups=())
                    housing = replace(block.components[0], diagram=nothing)
                    blocks.append(replace(block, components=(housing,), is_expanded=True))
                indices = range(len(blocks), len(blocks) + len(inner.blocks))
                replacements.append(Inset(name, inner.network, indices))
                blocks += inner.blocks
                groups += inner.groups
                continue
            components = (
                replace(each, diagram=without_groups(copy)) if copy else each
                for each, copy in zip(block.components, copies, strict=True)
            )
            replacements.append(len(blocks))
            blocks.append(replace(block, components=tuple(components)))
        network = diagram.network
        if any(isinstance(each, Inset) for each in replacements):
            network = substituted(network, replacements, len(blocks), self._frame.origin)
        frame = replace(self._frame, name=diagram.name) if prefix else self._outermost
        return replace(frame, blocks=tuple(blocks), network=network, groups=tuple(groups))

    def _in_outermost_unit(self, block: Block, unit: str) -> Block:
        factor = float(HOURS[unit] / HOURS[self._frame.time_unit])
        place = f"{self._frame.origin}: block {shown(block.name)}"
        for each in block.components:
            for name in block.strategies_of(each):
                if "t" in (self._redundancy.of(name, {**each.settings, **each.attributes}) or ()):
                    raise InputError(
                        f"{place}: its formula reads T, and its diagram has another time unit "
                        "than the outer one. Give both the same time_unit."
                    )
        return replace(
            block, components=tuple(_rescaled(x, factor, place) for x in block.components)
        )

    def _can_inline(self, block: Block, inner: Diagram, outer: Diagram) -> bool:
        unit = block.components[0]
        is_one_copy = block.is_decided and block.n_min == 1 and unit.quantity == 1
        is_plain = block.strategies == ("active",) and not (any(unit.values.values()) or unit.spare)
        if not is_one_copy or not is_plain or block.has_options:
            return False
        if outer.network.mutual and has_voters(inner.network):
            return False
        # Inlining would take a copy of its wiring for each terminal, so it is done only if needed.
        if len(inner.network.terminals) > 2 and inner.is_fixed:
            return False
        # A use that depends on the r of the whole copy needs the copy as a unit.
        keys = set(map(fold, unit.attributes))
        return not any(
            names is None or (names & keys and names & {"r", "q"}) for _, names in self._inputs
        )

    def _has_use_of_its_own(self, unit: Component) -> bool:
        read = {x for name in self._outermost.values for x in key_table().graph[name].reads}
        return any(value for key, value in unit.attributes.items() if fold(key) in read) or any(
            value or constraint.model != "linear" or constraint.combine != "sum"
            for constraint, names in self._inputs
            for key, value in unit.attributes.items()
            if names and fold(key) in names
        )


def _rescaled(unit: Component, factor: float, place: str) -> Component:
    """The same unit where each time is `factor` times as large a number."""
    scales = {key: factor if kind == "time" else 1 / factor for key, kind in dimensions().items()}
    keys = key_table().block
    return replace(
        unit,
        life=unit.life and rescaled(unit.life, factor, place),
        values=all_on_other_clock(keys, unit.values, factor, place),
        decisions=all_on_other_clock(keys, unit.decisions, factor, place),
        spare=unit.spare and _rescaled(unit.spare, factor, place),
        attributes=FrozenMap({k: v * scales.get(k, 1) for k, v in unit.attributes.items()}),
    )


def _prefix(block: Block, component: Component) -> str:
    return f"{block.name}/{component.name}/" if block.has_options else f"{block.name}/"
