"""The SIL that the hardware's fault tolerance allows, by routes 1H and 2H of IEC 61508-2.

A subsystem is a part in series with the rest. Channels that are drawn block by block are judged by
each minimal cut set. Under route 1H it has the SIL of its best element, and one more for each
further unit that must fail (7.4.4.2.4); under route 2H only the number of those units counts.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from rbd_plugins.safety import _keys as keys
from rbd_plugins.safety._tables import HIGHEST_SIL, sil_by_route_1h, sil_by_route_2h
from rbd_plugins.safety.unit import Tested
from rbdengine.plugin import InputError, TooLargeError, built_structure, per_design

_MOST_CUTS = 200_000


class Level(NamedTuple):
    sil: int
    #: The hardware fault tolerance: how many of its units may fail.
    tolerance: int


class Subsystem(NamedTuple):
    blocks: tuple[str, ...]
    level: Level


def safe_fraction(unit: Any) -> float:
    """Without rates, or without those of safe failures, they count as 0."""
    if not isinstance(unit, Tested):
        return 0.0
    total = unit.hidden + unit.detected + (unit.safe or 0.0)
    return float(1 - unit.hidden / total) if total else 1.0


def level_of(diagram: Any, groups: Sequence[tuple[Any, int]]) -> Level:
    """Of a block with these alternatives, each with its number of units, at its weakest type."""
    first = groups[0][0]
    spares = 0 if first.strategy.model.spares_wait else sum(n for _, n in groups) - first.block.k
    levels = []
    for alternative, _ in groups:
        if inner := alternative.component.diagram:
            parts = subsystems(diagram, inner, alternative.inner_blocks, alternative.inner)
            sil = min((each.level.sil for each in parts), default=HIGHEST_SIL)
            tolerance = min((each.level.tolerance for each in parts), default=HIGHEST_SIL)
            levels.append(_together(diagram, [Level(sil, tolerance)] * (spares + 1)))
        elif keys.setting(keys.ROUTE, diagram) == "2H":
            levels.append(_together(diagram, [Level(0, spares)]))
        elif kind := keys.DEVICE_TYPE.of(alternative.component.values):
            levels.append(
                Level(sil_by_route_1h(kind, safe_fraction(alternative.part), spares), spares)
            )
        else:
            raise InputError(
                f"{alternative.place}: route 1H needs its device_type, A or B. Give that, or "
                '"safety": {"route": "2H"} in the graph.'
            )
    return min(levels)


def _together(diagram: Any, levels: Sequence[Level]) -> Level:
    """Of elements that must all fail."""
    tolerance = sum(each.tolerance + 1 for each in levels) - 1
    if keys.setting(keys.ROUTE, diagram) == "2H":
        return Level(sil_by_route_2h(keys.setting(keys.MODE, diagram), tolerance), tolerance)
    sil = max(x.sil + max(min(tolerance, 2) - x.tolerance, 0) for x in levels)
    return Level(min(sil, HIGHEST_SIL), tolerance)


def subsystems(outermost: Any, diagram: Any, models: Sequence[Any], design: Any) -> list[Subsystem]:
    structure = built_structure(_without_causes(diagram), design)
    levels = {
        index: level_of(outermost, [(x, n) for x, n, _ in models[index].groups(design)])
        for index in structure.relevant_blocks()
    }
    modules = [each.blocks for each in structure.modules.in_series()]
    module_of = {block: place for place, blocks in enumerate(modules) for block in blocks}
    found: dict[int, Level] = {}
    for cut in _cuts(structure, len(models), diagram.origin):
        level, place = _together(outermost, [levels[each] for each in cut]), module_of[cut[0]]
        known = found.get(place, level)
        found[place] = Level(min(known.sil, level.sil), min(known.tolerance, level.tolerance))
    return [
        Subsystem(tuple(models[index].block.name for index in modules[place]), found[place])
        for place in sorted(found, key=modules.__getitem__)
    ]


def _without_causes(diagram: Any) -> Any:
    """A common cause is no hardware, so each becomes a wire."""
    causes = {index for index, block in enumerate(diagram.blocks) if block.kind}
    if not causes:
        return diagram
    nodes, edges = (
        tuple(replace(each, block=None) if each.block in causes else each for each in elements)
        for elements in (diagram.network.nodes, diagram.network.edges)
    )
    return replace(diagram, network=replace(diagram.network, nodes=nodes, edges=edges))


def _cuts(structure: Any, count: int, origin: str) -> Iterator[Sequence[int]]:
    for position, (_, cut) in enumerate(structure.minimal_sets("cut").lightest_first([1] * count)):
        if not cut:
            raise InputError(f"{origin}: the function can never act. Check its wiring.")
        if position > _MOST_CUTS:
            raise TooLargeError(f"{origin}: it has more than {_MOST_CUTS:,} cut sets to judge.")
        yield cut


@per_design
def architecture(system: Any, design: Any) -> list[Subsystem]:
    return subsystems(system.diagram, system.diagram, system.blocks, design)
