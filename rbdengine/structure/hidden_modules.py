"""Modules that the wiring hides, read off a decision diagram.

A system written as its minimal paths, for one, may well be series-parallel. Two variables are in
series when the failure of either leaves the same function, and in parallel when the success of
either does. Adjacent levels form a module when all their values leave just two functions.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from rbdengine.structure.bdd import Bdd
from rbdengine.structure.forms import DecisionDiagram
from rbdengine.structure.gates import Joint
from rbdengine.structure.parts import Decided, Part, decided_part, joint_part, trimmed
from rbdengine.structure.sifting import Layers, sifted

#: Variables times nodes, past which no parts are looked for; also the sum of that over siftings.
_EFFORT = 200_000


def refined(root: Part) -> Part:
    """An equal tree with smaller diagrams and more modules, as far as that is cheap."""

    def combine(part: Part, members: list[Part]) -> Part:
        if part.kind == "series" or part.kind == "parallel":
            return joint_part(part.kind, members)
        if isinstance(part.network, Decided):
            return like_others(part.network.decisions, members)
        return replace(part, parts=tuple(members)) if members else part

    def like_others(decisions: DecisionDiagram, members: list[Part]) -> Part:
        """A plant repeats its wiring, so each shape of diagram is worked through once."""
        tables = (decisions.level, decisions.fails, decisions.works)
        shape = len(decisions.order), decisions.root, *(np.asarray(x).tobytes() for x in tables)
        if shape not in shapes:
            places = range(len(decisions.order))
            blanks = [Part("block", each) for each in places]
            shapes[shape] = _decomposed(replace(decisions, order=tuple(places)), blanks)

        def filled(part: Part, inner: list[Part]) -> Part:
            if part.kind == "block":
                return members[decisions.order[part.block]]
            if isinstance(part.network, Decided):
                return decided_part(part.network.decisions, inner)
            return joint_part(cast(Joint, part.kind), inner)

        return shapes[shape].fold(filled)

    shapes: dict[tuple[object, ...], Part] = {}
    has_diagram = any(isinstance(part.network, Decided) for part in root.bottom_up())
    return root.fold(combine) if has_diagram else root


def _decomposed(decisions: DecisionDiagram, inputs: Sequence[Part] | Mapping[int, Part]) -> Part:
    """The function of a diagram whose variable i is `inputs[i]`."""
    parts = {each: inputs[each] for each in decisions.order}
    if not _is_small(decisions):
        decisions = sifted(decisions)
    spent = 0
    while len(decisions.order) > 1 and _is_small(decisions) and spent <= _EFFORT:
        merged = _merge_alike(decisions, parts)
        if merged is None:
            spent += len(decisions.order) * len(decisions.level)
            decisions = sifted(decisions)
            merged = _merge_run(decisions, parts)
        if merged is None:
            break
        decisions = merged
    return decided_part(decisions, parts)


def _is_small(decisions: DecisionDiagram) -> bool:
    return len(decisions.order) * len(decisions.level) <= _EFFORT


def _merge_alike(decisions: DecisionDiagram, parts: dict[int, Part]) -> DecisionDiagram | None:
    """Variables whose failure has the same effect are in series; whose success has, in parallel."""
    order = decisions.order
    bdd = Bdd(len(order))
    root = bdd.copy_of(decisions)
    joints: tuple[tuple[Joint, bool], ...] = (("series", False), ("parallel", True))
    fixed: dict[int, bool] = {}
    for kind, deciding in joints:
        alike: dict[int, list[int]] = {}
        for level in range(len(order)):
            alike.setdefault(bdd.restrict(root, level, deciding), []).append(level)
        for first, *others in alike.values():
            if others:
                members = [parts[order[level]] for level in (first, *others)]
                parts[order[first]] = joint_part(kind, members)
                fixed.update(dict.fromkeys(others, not deciding))
    for level, value in fixed.items():
        root = bdd.restrict(root, level, value)
    return trimmed(bdd.diagram(root, order)) if fixed else None


def _merge_run(decisions: DecisionDiagram, parts: dict[int, Part]) -> DecisionDiagram | None:
    """Make one variable of the shortest run of levels that acts as one, such as an inner bridge."""
    layers = Layers(decisions)
    count = len(layers.order)
    runs = ((_run_length(layers, start), start) for start in range(count - 1))
    length, start = min(runs)
    if length >= count:
        return None
    rows = layers.rows[start : start + length]
    outcomes = [list(pair) for pair in rows[0]]
    for row in rows[1:]:
        outcomes = [[row[low][0], row[high][1]] for low, high in outcomes]
    entry, (_, works) = next(item for item in enumerate(outcomes) if item[1][0] != item[1][1])
    bdd = Bdd(length)
    nodes = [int(place == works) for place in range(1 + max(map(max, rows[-1])))]
    for level in reversed(range(length)):
        nodes = [bdd.node(level, nodes[low], nodes[high]) for low, high in rows[level]]
    inner = bdd.diagram(nodes[entry], layers.order[start : start + length])
    parts[layers.order[start]] = _decomposed(inner, parts)
    layers.rows[start : start + length] = [[(low, high) for low, high in outcomes]]
    del layers.order[start + 1 : start + length]
    return layers.diagram()


def _run_length(layers: Layers, start: int) -> int:
    """The fewest levels from `start`, two or more, whose values leave just two cases apart."""
    # A case is where each entry to the run has got to; values with the same case are equivalent.
    cases = {tuple(range(len(layers.rows[start])))}
    for length, row in enumerate(layers.rows[start:], 1):
        cases = {tuple(row[place][side] for place in case) for case in cases for side in (0, 1)}
        if length > 1 and len(cases) == 2:
            return length
        if len(cases) > 32:
            break
    return len(layers.order)
