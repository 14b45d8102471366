"""A fault tree as a block diagram, which is its dual.

Each gate is a node that passes while its event has not occurred, so one that occurs on k of its n
inputs has `min_inputs` n - k + 1. Each basic event is a block that the source feeds: an edge if one
gate reads it, and otherwise a node.
"""

import math
from collections import Counter
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element

from rbd_plugins.formats._open_psa.common_causes import common_cause
from rbd_plugins.formats._open_psa.expressions import TRUTH, Expressions
from rbd_plugins.formats._open_psa.model import Definition, Model, label_of
from rbd_plugins.formats._open_psa.negations import (
    ALWAYS,
    NEGATING,
    NEVER,
    Formula,
    NotCoherentError,
    without_negations,
)
from rbdengine.plugin import DiagramGraph, File, InputError, shown, warn
from rbdengine.plugin import toolkit as kit

#: A year in hours. The format has no place for a mission time, and this is SCRAM's default.
MISSION_TIME = 8760.0
#: The attribute of a model in which we write another.
TIME_ATTRIBUTE = "mission-time"

_REFERENCES = ("event", "gate", "basic-event", "house-event")
_CONNECTIVES = ("and", "or", "atleast", "cardinality")
_CONSTANTS = ("constant", "bool", "true", "false")
#: The connectives that take just so many inputs.
_INPUTS = {"not": 1, "imply": 2}


def read(file: File) -> DiagramGraph:
    return _Reader(file).read()


class _Reader:
    def __init__(self, file: File) -> None:
        self._model, self._target = Model(file), file.target
        self._time = self._mission_time()
        self._expressions = Expressions(self._model, self._time)
        self._names = {event.name for event in self._model.events}
        self._source = self._fresh("in")
        #: The formulas by their nodes, and where those that negate are written.
        self._gates: dict[str, Formula] = {}
        self._negating: dict[str, tuple[Definition, Element]] = {}
        self._used: set[Definition] = set()

    def read(self) -> DiagramGraph:
        model, top = self._model, self._top()
        self._walk(top)
        events = (each for each in model.events if each.kind == "basic-event" and not each.group)
        unused = [each.name for each in events if each not in self._used]
        if self._negating:
            self._remove_negations(top)
        graph = DiagramGraph(origin=model.origin, directed=True)
        tree = top.scope.partition(".")[0]
        graph.graph |= {"name": tree} if tree else {}
        if description := label_of(model.roots[0]) or top.label:
            graph.graph["description"] = description
        graph.graph |= {"source": self._source, "target": top.name, "layout": "tree"}
        graph.add_node(self._source)
        self._add_events(graph, self._common_causes(graph))
        if self._expressions.has_time:
            graph.graph |= {"mission_time": self._time, "time_unit": "h"}
        if any(root.find(".//*/attributes") is not None for root in model.roots):
            graph.left_out.add("attributes of events")
        graph.graph.update(kit.plain(graph.graph, model.origin))
        self._warn()
        if unused and self._target is None:
            warn(f"{model.origin}: no gate under {shown(top.name)} uses {some(unused)}.")
        return graph

    def _add_events(
        self, graph: DiagramGraph, of_members: dict[Definition, dict[str, Any]]
    ) -> None:
        duals = {name: self._dual(gate) for name, gate in self._gates.items()}
        readers = Counter(each for _, inputs in duals.values() for each in inputs)
        of_gates: dict[str, dict[str, Any]] = {}
        of_edges: dict[str, dict[str, Any]] = {}
        for event in self._model.events:
            if event in self._used or event.group in of_members:
                label = {"label": text} if (text := event.label) else {}
                if event.kind != "basic-event":
                    of_gates[event.name] = label
                    continue
                given = of_members[event.group] if event.group else self._probability(event)
                block = {"block": event.name, **kit.plain(given, graph.origin), **label}
                if readers[event.name] == 1:
                    of_edges[event.name] = block
                else:
                    graph.add_node(event.name, **block)
                    graph.add_link(self._source, event.name, {})
        for name, (need, _) in duals.items():
            votes = {"min_inputs": need} if need > 1 else {}
            graph.add_node(name, **votes, **of_gates.get(name, {}))
        for name, (_, inputs) in duals.items():
            for each in inputs:
                graph.add_link(
                    self._source if each in of_edges else each, name, of_edges.get(each, {})
                )

    def _dual(self, gate: Formula) -> tuple[int, list[str]]:
        """How many inputs must pass for a gate's node to pass, and those inputs."""
        if gate.least == 0:
            return 1, []
        if not gate.inputs:
            return 1, [self._source]
        return len(gate.inputs) - gate.least + 1, gate.inputs

    def _mission_time(self) -> float:
        stated = self._model.roots[0].find(f"attributes/attribute[@name='{TIME_ATTRIBUTE}']")
        if stated is None:
            return MISSION_TIME
        text = stated.get("value", "")
        try:
            if 0 <= float(text) < math.inf:
                return float(text)
        except ValueError:
            pass
        raise self._model.error(stated, f"the mission time is {shown(text)}. Write it in hours.")

    def _fresh(self, name: str) -> str:
        while name in self._names:
            name += "_"
        self._names.add(name)
        return name

    def _top(self) -> Definition:
        model = self._model
        gates = [event for event in model.events if event.kind == "gate"]
        if self._target is not None:
            target = str(self._target)
            namesakes = [gate for gate in gates if gate.name.endswith(f".{target}")]
            if found := model.lookup(target) or (len(namesakes) == 1 and namesakes[0]):
                return found
            raise InputError(
                f"{model.origin}: --target {shown(target)} is no gate of this model. "
                f"{kit.suggest(target[:200], [gate.name for gate in namesakes or gates])}"
            )
        if not gates:
            raise InputError(
                f"{model.origin}: it defines no gate. If it holds the data of a fault tree, name "
                "the tree's file first, and add this one with --include."
            )
        inner = {
            model.lookup(each.get("name", "").strip(), gate.scope)
            for gate in gates
            for each in gate.element.iter()
            if each.tag in _REFERENCES
        }
        # Without a top every gate is in or under a cycle, which the walk will name.
        tops = [gate for gate in gates if gate not in inner]
        for gate in () if tops else gates:
            self._walk(gate)
        if len(tops) > 1:
            for gate in tops:
                for each in gate.element.iter():
                    if each.tag in _REFERENCES:
                        model.find(each, gate.scope)
            raise InputError(
                f"{model.origin}: it has {len(tops)} top events: "
                f"{some([top.name for top in tops])}. Choose one with --target."
            )
        return tops[0]

    def _walk(self, top: Definition) -> None:
        """Read the gates under `top`, without recursion, as they may be thousands deep."""
        path = {top: self._read(top)}
        self._used.add(top)
        while path:
            event = next(path[next(reversed(path))], None)
            if event is None:
                path.popitem()
            elif event in path:
                cycle = [each.name for each in path][list(path).index(event) :]
                raise self._model.error(
                    event.element,
                    f"{event} depends on itself, through {some(cycle)}. Break the cycle.",
                )
            elif event not in self._used:
                self._used.add(event)
                if event.kind != "basic-event":
                    path[event] = self._read(event)

    def _read(self, event: Definition) -> Iterator[Definition]:
        """Add the nodes of an event's formula; gives the events that it names."""
        named: list[Definition] = []
        if event.kind == "house-event" and not event.body:
            self._gates[event.name] = NEVER
        elif event.kind != "basic-event":
            formula = self._model.only(event.element, event.body, "formula")
            self._add(event, event.name, formula, named)
        return iter(named)

    def _add(self, owner: Definition, node: str, formula: Element, named: list[Definition]) -> None:
        if formula.tag in _CONSTANTS:
            # XFTA writes <true/> and <false/>.
            word = formula.get("value", formula.tag).strip().lower()
            if word not in TRUTH:
                raise self._model.error(formula, f'{owner} needs value="true" or value="false".')
            self._gates[node] = ALWAYS if TRUTH[word] else NEVER
            return
        operands = [formula] if formula.tag in _REFERENCES else list(formula)
        gate = self._connective(owner, formula, len(operands))
        inputs = gate.inputs
        for operand in operands:
            if operand.tag in _REFERENCES:
                named.append(self._model.find(operand, owner.scope))
                inputs.append(named[-1].name)
            else:
                inputs.append(self._fresh(f"{node}#{len(inputs) + 1}"))
                self._add(owner, inputs[-1], operand, named)
        if 1 < gate.least < len(inputs) and len(set(inputs)) < len(inputs):
            raise self._model.error(formula, f"{owner} counts one event twice. Name each once.")
        self._gates[node] = gate
        if gate.negates:
            self._negating[node] = owner, formula

    def _connective(self, owner: Definition, formula: Element, count: int) -> Formula:
        """What a formula makes of its `count` inputs, which are yet to be listed."""
        tag, error = formula.tag, self._model.error
        if tag not in (*_CONNECTIVES, *NEGATING, *_REFERENCES):
            raise error(
                formula, f"{owner} has the formula <{tag}>. {kit.suggest(tag, _CONNECTIVES)}"
            )
        if not count:
            raise error(formula, f"<{tag}> in {owner} has no inputs. Add them, or remove it.")
        if (wanted := _INPUTS.get(tag, count)) != count:
            raise error(formula, f"{owner} uses {tag.upper()} on {count} inputs. Give it {wanted}.")
        if tag in NEGATING:
            return Formula([], tag=tag)
        if tag not in ("atleast", "cardinality"):
            return Formula([], count if tag == "and" else 1)
        least, most = formula.get("min", "").strip(), formula.get("max", "").strip()
        if not (least.isdecimal() and len(least) < 9 and int(least) <= count):
            raise error(
                formula,
                f"<{tag}> in {owner} has min {shown(least)} and {count} inputs. "
                f"Give min a whole number of at most {count}.",
            )
        is_capped = most.isdecimal() and len(most) < 9 and int(most) < count
        return Formula([], int(least), int(most) if is_capped else None)

    def _remove_negations(self, top: Definition) -> None:
        try:
            self._gates = without_negations(self._gates, top.name, self._fresh)
        except NotCoherentError as error:
            owner, formula = self._negating[error.node]
            raise self._model.error(
                formula,
                f"{owner} uses {formula.tag.upper()}, by which a failure can mend the system. A "
                "block diagram cannot mean that. Keep to AND, OR and ATLEAST, or choose with "
                "--target a gate that does.",
            ) from None
        read = {top.name}.union(*(gate.inputs for gate in self._gates.values()))
        self._used = {event for event in self._used if event.name in read}

    def _probability(self, event: Definition) -> dict[str, Any]:
        """An event without an expression may still get its data from a table of blocks."""
        if not (body := event.body):
            return {}
        return self._expressions.block(event, self._model.only(event.element, body, "expression"))

    def _common_causes(self, graph: DiagramGraph) -> dict[Definition, dict[str, Any]]:
        """Add the groups that matter; gives the attributes of each group's members."""
        members: dict[Definition, list[Definition]] = {group: [] for group in self._model.groups}
        for event in self._model.events:
            if event.group:
                members[event.group].append(event)
        attributes = {}
        for group, events in members.items():
            if not self._used.isdisjoint(events):
                names = [event.name for event in events]
                entry, attributes[group] = common_cause(
                    self._model, self._expressions, group, names
                )
                graph.graph.setdefault("common_causes", []).append(entry)
        return attributes

    def _warn(self) -> None:
        origin, expressions = self._model.origin, self._expressions
        if expressions.loses_deviates:
            warn(
                f"{origin}: a histogram, or a deviate inside a sum or a function, counts at its "
                "mean, also in rbd uncertainty. Make it a deviate of its own to have it drawn."
            )
        if expressions.units:
            warn(
                f"{origin}: it has parameters in {' and '.join(expressions.units)}. Their numbers "
                "are used as written, while times are in hours: check that the model converts them."
            )
        if expressions.frozen:
            warn(
                f"{origin}: the probability of {some(expressions.frozen)} has too involved a "
                f"formula to follow in time. It is fixed at its value at {self._time:,g} h, "
                "whatever --time says."
            )
        if expressions.above_one:
            warn(
                f"{origin}: the probability of {some(expressions.above_one)} passes 1 before "
                f"{self._time:,g} h, and counts as 1 from then on. Check that --time is earlier."
            )
        if expressions.histograms:
            more = len(expressions.histograms) - 1
            others = f" Check its {more:,} other histogram(s) too." if more else ""
            warn(f"{next(iter(expressions.histograms.values()))}{others}")


def some(names: list[str]) -> str:
    more = f" and {len(names) - 8:,} more" if len(names) > 8 else ""
    return ", ".join(map(shown, names[:8])) + more
