"""Options that override a file. They are written into its graph, so that they can be saved."""

from collections.abc import Mapping
from typing import Any

from rbdengine.diagram import values
from rbdengine.diagram.goals import constraint_entries
from rbdengine.diagram.headings import split_heading
from rbdengine.diagram.keys import key_table
from rbdengine.diagram.placement import Namer, block_names, read_elements
from rbdengine.diagram.quantities import has_unit, money_of, typed_time
from rbdengine.diagram.terminals import terminal_names
from rbdengine.diagram.vocabulary import (
    Vocabulary,
    graph_keys,
    has_reliability,
    is_about_mission_time,
    is_citation,
)
from rbdengine.errors import InputError, warn
from rbdengine.formats.attributes import plain
from rbdengine.formats.graph import DiagramGraph, Link
from rbdengine.formats.keys import fold, is_blank
from rbdengine.formats.scalars import name_text, truth
from rbdengine.hooks.registry import plugins_held


def apply_overrides(
    graph: DiagramGraph,
    *,
    source: object = None,
    target: object = None,
    terminals: object = None,
    directed: bool | None = None,
    edge_r: object = None,
    node_r: object = None,
    time: object = None,
    limits: Mapping[str, object] | None = None,
) -> None:
    origin = graph.origin
    _set_terminals(graph, *plain((source, target, terminals), origin))
    if directed is not None:
        graph.directed = truth(directed, f"{origin}: directed")
        _set(graph, "directed", None)
        for edge in graph.links():
            for key in [key for key in edge.attributes if fold(key) == "directed"]:
                del edge.attributes[key]
    if time is not None:
        for key in list(filter(is_about_mission_time, graph.graph)):
            del graph.graph[key]
        graph.graph["mission_time"] = typed_time(plain(time, origin), f"{origin}: --time")
    if limits:
        _set_limits(graph, plain(limits, origin))
    if edge_r is not None or node_r is not None:
        _make_blocks(graph, *plain((edge_r, node_r), origin))


def _set(graph: DiagramGraph, name: str, value: Any) -> None:
    """Replace a graph key, however the file spells it; `None` removes it."""
    for key in list(graph.graph):
        if fold(key) == fold(name) and not is_citation(key, graph):
            del graph.graph[key]
    if value is not None:
        graph.graph[name] = value


def _set_terminals(graph: DiagramGraph, source: Any, target: Any, terminals: Any) -> None:
    origin, ends = graph.origin, {"source": source, "target": target}
    if terminals is not None:
        if source is not None or target is not None:
            raise InputError(
                f"{origin}: --terminals cannot go with --source or --target. Give one or the other."
            )
        _set(graph, "source", None)
        _set(graph, "target", None)
        _set(graph, "terminals", terminal_names(terminals, f"{origin}: --terminals"))
    for key, node in ends.items():
        if node is not None:
            _set(graph, "terminals", None)
            _set(graph, key, name_text(node, f"{origin}: --{key}"))


def _set_limits(graph: DiagramGraph, limits: Mapping[str, Any]) -> None:
    origin = graph.origin
    entries = constraint_entries(graph_keys(graph), origin)
    constraints = dict(entries)
    for name, limit in limits.items():
        place = f"{origin}: --limit {name}"
        if fold(name) not in map(fold, constraints) and _is_block_attribute(graph, name):
            # A fault tree or a parts list has no other way to state a budget.
            constraints[name] = {"name": name, "model": "linear"}
            entries = [*entries, (name, constraints[name])]
            _zero_where_fixed(graph, name)
        constraint = constraints[values.one_of(name, constraints, "constraint", place)]
        if limit is None or (values.is_unlimited(limit) and not is_blank(limit)):
            constraint.pop("max", None)
        elif money_of(limit, place) or has_unit(limit):
            constraint["max"] = limit
        else:
            constraint["max"] = values.number(limit, place)
    _set(graph, "constraints", [constraint for _, constraint in entries])


def _is_block_attribute(graph: DiagramGraph, name: str) -> bool:
    """Whether some node, edge or option has this key, and the format gives it no meaning."""
    owners = [attributes for _, attributes in graph.elements()]
    options = (each["options"] for each in owners if isinstance(each.get("options"), list))
    owners += [option for listed in options for option in listed if isinstance(option, dict)]
    table = key_table()
    # A constraint of that name keeps a key of format 3 as the coefficient that it was.
    meaningful = (key for key in table.element_keys if table.newer.get(key, 1) < 3)
    return fold(name) in _folded_keys(owners).difference(map(fold, meaningful))


def _folded_keys(owners: list[dict[str, Any]]) -> set[str]:
    keys = (key for each in owners for key, value in each.items() if not is_blank(value))
    return {fold(spelling) for key in keys for spelling in (key, split_heading(key).key)}


def _zero_where_fixed(graph: DiagramGraph, name: str) -> None:
    """A table of blocks need list only those that a design can change, such as a few of a tree."""
    appearances: dict[str, list[dict[str, Any]]] = {}
    for _, attributes in graph.elements():
        if isinstance(attributes.get("block"), str):
            appearances.setdefault(attributes["block"], []).append(attributes)
    defaults = values.fields(graph_keys(graph).get("defaults", {}), (), f"{graph.origin}: defaults")
    open_keys = set(map(fold, (name, "n_min", "n_max", "r_min", "options", "diagram")))
    fixed = [
        owners
        for owners in appearances.values()
        if not _folded_keys([*owners, defaults]) & open_keys
    ]
    for first, *_ in fixed:
        first[name] = 0
    if fixed:
        warn(f"{graph.origin}: {len(fixed):,} fixed block(s) have no {name}, and count as 0.")


@plugins_held()
def _make_blocks(graph: DiagramGraph, edge_r: Any, node_r: Any) -> None:
    """Give r to every plain edge or node, and to each named block that nothing else gives one."""
    origin, vocabulary = graph.origin, Vocabulary(graph)
    edge_r, node_r = (
        None if r is None else values.probability(r, f"{origin}: {option}")
        for option, r in (("--edge-r", edge_r), ("--node-r", node_r))
    )
    elements = read_elements(graph, vocabulary)
    names = block_names(elements, origin)
    pairs = list(zip(names, elements, strict=True))
    settled = {name for name, element in pairs if has_reliability(element.attributes)}
    place = f"{origin}: defaults"
    defaults = values.fields(graph_keys(graph).get("defaults", {}), (), place)
    if has_reliability(vocabulary.read(defaults, place)):
        settled.update(filter(None, names))
    taken = set(filter(None, names))
    namer = Namer(set(taken))
    for name, (identity, attributes) in zip(names, graph.elements(), strict=True):
        r = edge_r if isinstance(identity, Link) else node_r
        if r is None or name in settled:
            continue
        attributes["r"] = r
        if name is None and isinstance(identity, str) and identity in taken:
            # The node is a component of its own, not a second appearance of its namesake.
            attributes["block"] = namer.fresh(f"node {identity}")
