"""A block diagram as a fault tree, whose top event is the failure of the system.

A one-way diagram without cycles is written gate for node. Any other is written from its modules,
where a decision on a part x between the events F1 (if x works) and F0 is the gate F1 or (x and F0).
"""

import math
import re
import unicodedata
from collections.abc import Sequence
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from rbd_plugins.formats._open_psa.operations import SPELLINGS, TEST_PARAMETERS, parsed
from rbd_plugins.formats._open_psa.reading import MISSION_TIME, TIME_ATTRIBUTE, some
from rbd_plugins.laws.periodic_test import PeriodicTest
from rbdengine.plugin import HOURS, DiagramGraph, InputError, System, TooLargeError, load, warn

#: The most gates and basic events that are written.
MAX_EVENTS = 200_000

#: An event is the kind of reference to it and its name; or it always or never occurs.
Event = tuple[str, str] | bool
#: The only declared key that the format has an expression for.
_EXPRESSIBLE = frozenset({"test_interval"})


def write(graph: DiagramGraph) -> str:
    labels = {
        str(attributes.get("block", element)): str(attributes["label"])
        for element, attributes in graph.elements()
        if attributes.get("label")
    }
    return _Writer(System(load(graph)), labels).text()


class _Writer:
    def __init__(self, system: System, labels: dict[str, str]) -> None:
        self._labels = labels
        self._system, self._diagram = system, system.diagram
        try:
            self._design = system.complete(None)
        except InputError as error:
            raise InputError(
                f"{str(error).partition(' Pass --design')[0]} A fault tree holds one design: "
                "give each of them one n, and one r or type."
            ) from None
        self._taken: set[str] = set()
        self._gates: dict[str, Element] = {}
        self._basic_events: dict[str, Element] = {}
        #: The blocks that are written as one number, though they have more to them.
        self._flattened: list[str] = []
        self._has_time = False
        self._hours = float(HOURS[self._diagram.time_unit or "h"])

    def text(self) -> str:
        diagram = self._diagram
        root = Element("opsa-mef")
        _label(root, diagram.description)
        tree = SubElement(root, "define-fault-tree", name=_identifier(diagram.name))
        blocks = list(map(self._block, range(len(diagram.blocks))))
        top = self._from_nodes(blocks)
        top = self._from_modules(blocks) if top is None else top
        if isinstance(top, bool) or top[0] != "gate":
            top = self._define("top", "", _formula(top))
        used = self._under(top[1])
        tree.extend(gate for name, gate in reversed(self._gates.items()) if name in used)
        data = SubElement(root, "model-data")
        data.extend(event for name, event in self._basic_events.items() if name in used)
        hours = MISSION_TIME if diagram.mission_time is None else diagram.mission_time * self._hours
        if self._has_time and hours != MISSION_TIME:
            attributes = Element("attributes")
            SubElement(attributes, "attribute", name=TIME_ATTRIBUTE, value=repr(hours))
            root.insert(len(root) - 2, attributes)
            warn(
                f"{diagram.origin}: other programs do not read a mission time from Open-PSA. Give "
                f"them this one, as in scram --mission-time {hours:.15g}."
            )
        self._warn()
        indent(root)
        return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, "unicode")}\n'

    def _warn(self) -> None:
        origin = self._diagram.origin
        if self._flattened:
            warn(
                f"{origin}: Open-PSA has no model for {some(self._flattened)}. Each is written as "
                "one basic event, with the block's probability of failure as a fixed number."
            )
        if self._system.measure == "pfd":
            warn(
                f"{origin}: a fault tree gives the unavailability at the mission time, which is "
                "not this diagram's average over its proof tests (PFDavg)."
            )
        if self._diagram.constraints:
            warn(f"{origin}: a fault tree has no constraints, so they are left out.")

    def _from_nodes(self, blocks: list[Event]) -> Event | None:
        """The event that the target is not reached, unless there are cycles."""
        network = self._diagram.network
        if not network.directed or network.mutual:
            return None
        source, target = network.terminals
        feeds: dict[int, list[Any]] = {node: [] for node in range(len(network.nodes))}
        for edge in network.edges:
            if edge.target != source:
                feeds[edge.target].append(edge)
        tails = {node: [edge.source for edge in edges] for node, edges in feeds.items()}
        try:
            order = list(TopologicalSorter(tails).static_order())
        except CycleError:
            return None
        lost: dict[int, Event] = {}
        for place in order:
            node = network.nodes[place]
            inputs = [
                lost[edge.source]
                if edge.block is None
                else self._gate(f"{node.id}-input", 1, [lost[edge.source], blocks[edge.block]])
                for edge in feeds[place]
            ]
            least = 1 if place == source else len(inputs) - node.min_inputs + 1
            if node.block is None:
                lost[place] = self._gate(node.id, least, inputs, node.label)
            else:
                unfed = self._gate(f"{node.id}-inputs", least, inputs)
                lost[place] = self._gate(f"{node.id}-output", 1, [unfed, blocks[node.block]])
        return lost[target]

    def _from_modules(self, blocks: list[Event]) -> Event:
        failed: dict[Any, Event] = {}
        root = self._system.structure.modules
        for module in root.bottom_up():
            parts = [failed[part] for part in module.parts]
            name = "top" if module is root else module.kind
            if module.kind == "block":
                failed[module] = blocks[module.block]
            elif (decisions := module.decisions) is None:
                failed[module] = self._gate(
                    name, 1 if module.kind == "series" else len(parts), parts
                )
            else:
                nodes: list[Event] = [True, False]
                for node in range(2, decisions.root + 1):
                    part = parts[decisions.order[decisions.level[node]]]
                    own = name if node == decisions.root else "g"
                    branch = self._gate("g", 2, [part, nodes[decisions.fails[node]]])
                    nodes.append(self._gate(own, 1, [nodes[decisions.works[node]], branch]))
                failed[module] = nodes[decisions.root]
        return failed[root]

    def _gate(self, name: str, least: int, inputs: Sequence[Event], label: str = "") -> Event:
        """The event that at least so many of the inputs occur."""
        least -= inputs.count(True)
        events = [each for each in inputs if not isinstance(each, bool)]
        if not 0 < least <= len(events):
            return least <= 0
        kind = "or" if least == 1 else "and" if least == len(events) else "atleast"
        distinct = dict.fromkeys(events)
        if kind != "atleast" and len(distinct) == 1:
            return events[0]
        formula = Element(kind, {"min": str(least)} if kind == "atleast" else {})
        formula.extend(map(_formula, distinct))
        for each in events if kind == "atleast" else ():
            # An event may be named only once, so each further vote of it is a gate of its own.
            if distinct.pop(each, True):
                formula.append(_formula(self._define(each[1], "", _formula(each))))
        return self._define(name, label, formula)

    def _define(self, name: str, label: str, body: Element, kind: str = "gate") -> tuple[str, str]:
        if len(self._taken) >= MAX_EVENTS:
            raise TooLargeError(
                f"{self._diagram.origin}: its fault tree would have over {MAX_EVENTS:,} events. "
                "Choose a format for graphs, such as .graphml."
            )
        unique = _identifier(name)
        while unique.lower() in self._taken:
            unique += f"-{len(self._taken)}"
        self._taken.add(unique.lower())
        element = Element(f"define-{kind}", name=unique)
        _label(element, label or (name if kind != "gate" and unique != name else ""))
        element.append(body)
        (self._gates if kind == "gate" else self._basic_events)[unique] = element
        return kind, unique

    def _under(self, top: str) -> set[str]:
        used, pending = {top}, [top]
        while pending:
            if (gate := self._gates.get(pending.pop())) is not None:
                names = {each.attrib["name"] for each in gate.iter() if "name" in each.attrib}
                pending += names - used
                used |= names
        return used

    def _block(self, index: int) -> Event:
        block = self._diagram.blocks[index]
        unit, count = block.components[0], block.n_min
        is_active = count == 1 or block.strategies_of(unit) == ("active",)
        is_plain = not (unit.spare or unit.quantity > 1) and _EXPRESSIBLE.issuperset(
            key for key, value in unit.values.items() if value
        )
        is_own_formula = "expression" in block.strategies_of(unit)
        expression = (
            self._expression(unit) if is_active and is_plain and not is_own_formula else None
        )
        if expression is None:
            if count > 1 or unit.q is None:
                self._flattened.append(block.name)
            expression, count = _number(self._probabilities[index]), 1
        if count == 1:
            return self._define(
                block.name, self._labels.get(block.name, ""), expression, "basic-event"
            )
        units = [
            self._define(f"{block.name}-{number}", "", expression, "basic-event")
            for number in range(1, count + 1)
        ]
        return self._gate(block.name, count - block.k + 1, units)

    @cached_property
    def _probabilities(self) -> list[float]:
        return list(self._system.block_probabilities(self._design)[0])

    def _expression(self, unit: Any) -> Element | None:
        """The probability that one unit has failed, if the format has an expression for it."""
        if unit.life is None:
            return None if unit.q is None else _number(unit.q)
        law, given = unit.life.law.lower(), dict(unit.life.parameters)
        if "test_interval" in unit.values and law == "exponential":
            law, given = "periodic-test", given | {"interval": unit.values["test_interval"]}
        elif unit.values.keys() & {"test_interval", "mttr"}:
            return None
        if law == "open-psa":
            return self._formula_in_time(given["formula"], given.get("pace", 1))
        if law == "periodic-test":
            test = PeriodicTest(**given)
            names = next(each for each in TEST_PARAMETERS.values() if given.keys() <= set(each))
            tag, numbers = law, [getattr(test, name) for name in names]
        elif law in _ARGUMENTS:
            tag, names = _ARGUMENTS[law]
            numbers = [given.get(name, 0.0) for name in names]
        else:
            return None
        if not all(isinstance(each, float | int) and math.isfinite(each) for each in numbers):
            return None
        self._has_time = True
        element, time = Element(tag), Element("system-mission-time")
        if self._hours != 1:
            time, in_hours = Element("div"), time
            time.extend([in_hours, _number(self._hours)])
        element.extend([*map(_number, numbers), time])
        return element

    def _formula_in_time(self, text: str, pace: float) -> Element | None:
        if pace != self._hours:
            return None
        self._has_time = True
        formula = parsed(text)
        for each in formula.iter():
            each.tag = SPELLINGS.get(each.tag, each.tag)
        return formula


_ARGUMENTS = {
    "exponential": ("exponential", ("rate",)),
    "weibull": ("Weibull", ("scale", "shape", "location")),
    "glm": ("GLM", ("on_demand", "rate", "repair_rate")),
}


def _formula(event: Event) -> Element:
    if isinstance(event, bool):
        return Element("constant", value=str(event).lower())
    return Element(event[0], name=event[1])


def _number(value: float) -> Element:
    return Element("float", value=repr(float(value)))


def _label(element: Element, text: str) -> None:
    if printable := "".join(each if each.isprintable() else " " for each in text).strip():
        SubElement(element, "label").text = printable


def _identifier(name: str) -> str:
    """A likeness in what the format allows: ASCII letters, digits, `_` and single inner `-`."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    plain = "-".join(re.findall(r"\w+", plain))
    return plain if re.match(r"[A-Za-z_]", plain) else f"e{plain}"
