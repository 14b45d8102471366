"""The JSON that RePyability's `to_json` writes: block diagrams, repairable or not, and fault trees.

What has no counterpart in a diagram is refused by name, and a warning says where an answer may
differ from RePyability's.
"""

import math
from typing import Any, NoReturn

import networkx as nx

from rbd_plugins.formats._repyability.common_causes import add_shared_outages, factors
from rbdengine.plugin import File, Format, InputError, shown, warn
from rbdengine.plugin import toolkit as kit

#: Our name for each of surpyval's life distributions, and for its parameters in their order.
_LAWS = {
    "Exponential": ("exponential", "rate"),
    "Weibull": ("weibull", "scale", "shape"),
    "LogNormal": ("lognormal", "mu", "sigma"),
    "Gamma": ("gamma", "shape", "rate"),
    "Normal": ("normal", "mean", "sd"),
}
_MEANS: dict[str, Any] = {
    "Exponential": lambda rate: 1 / rate,
    "Weibull": lambda scale, shape: scale * math.gamma(1 + 1 / shape),
    "LogNormal": lambda mu, sigma: math.exp(mu + sigma**2 / 2),
    "Gamma": lambda shape, rate: shape / rate,
    "Normal": lambda mean, _: mean,
    "ExactEventTime": lambda time: time,
}
#: What to say of the nodes or groups that are not read just as RePyability reads them.
_DIFFERENCES = {
    "terminal": "the model of {} is not counted, as RePyability takes an input or output node "
    "never to fail. If it is a component, add a node beyond it.",
    "no model": "no model is given for {}, which RePyability needs. It is read as never failing.",
    "life": "the life of {} has no counterpart, so a gamma life with its mean stands in. That "
    "gives RePyability's long-run figures, but none over time.",
    "repair": "the repair time of {} is not exponential, and only its mean is kept. The long-run "
    "figures are RePyability's, but those over time (--at) differ.",
    "test": "the repair time of {} is added to the time for which a failure stays hidden, as in "
    "IEC 61508-6. RePyability repairs after the test, so its answers differ.",
    "one repair": "one repair ends a common failure of {}, where RePyability repairs each member "
    "apart. The answers differ, most where the members are in parallel.",
    "exclusive": "the common causes of {} are taken as independent, where RePyability takes them "
    "as exclusive. The answers differ in the second order of q.",
}
_MOST_NAMED = 5


class RePyability(Format):
    """Block diagrams and fault trees saved by RePyability (.json)."""

    name = "repyability"
    extensions = (".json",)

    def recognizes(self, file: File) -> bool:
        return file.head.startswith("{") and '"repyability_version"' in file.text

    def read(self, file: File) -> nx.Graph:
        reader = _Reader(file.name)
        try:
            graph = reader.graph(file.json())
        except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
            cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)
            raise InputError(
                f"{reader.place}: it is not as RePyability saves it ({cause}). Save it again."
            ) from None
        for kind, names in reader.differences.items():
            listed = ", ".join(map(shown, names[:_MOST_NAMED]))
            if len(names) > _MOST_NAMED:
                listed += f" and {len(names) - _MOST_NAMED:,} more"
            warn(f"{file.name}: {_DIFFERENCES[kind].format(listed)}")
        if reader.subdiagrams:
            graph.graph["subdiagrams"] = reader.subdiagrams
        return graph


class _Reader:
    def __init__(self, origin: str) -> None:
        self._origin = self.place = origin
        self._node = ""
        self.subdiagrams: kit.Attributes = {}
        #: The nodes or groups that each of `_DIFFERENCES` applies to.
        self.differences: dict[str, list[str]] = {}

    def _differs(self, kind: str, name: str) -> None:
        self.differences.setdefault(kind, []).append(name)

    def _refuse(self, what: str) -> NoReturn:
        raise InputError(
            f"{self.place}: {what} has no counterpart in rbdengine. Remove it, or replace it by a "
            "model that has one."
        )

    def _name(self, value: Any) -> str:
        return kit.name_text(value, f"{self.place}: a node")

    def graph(self, saved: kit.Attributes) -> nx.MultiDiGraph:
        if saved["type"] not in ("NonRepairableRBD", "RepairableRBD", "FaultTree"):
            self._refuse(f"a {shown(saved['type'])}")
        for key in ("repair_crews", "maintenance_groups"):
            if saved.get(key):
                self._refuse(key)
        if saved.get("capacity"):
            warn(
                f"{self._origin}: its capacities are not read: a block either works or has failed."
            )
        graph = self._fault_tree(saved) if saved["type"] == "FaultTree" else self._diagram(saved)
        for group in saved.get("ccf_groups") or ():
            self._add_group(graph, group, saved["type"] == "RepairableRBD")
        return graph

    def _diagram(self, saved: kit.Attributes) -> nx.MultiDiGraph:
        graph = nx.MultiDiGraph()
        edges = dict.fromkeys((self._name(a), self._name(b)) for a, b in saved["edges"])
        is_repairable = saved["type"] == "RepairableRBD"
        for entry in saved["components" if is_repairable else "reliabilities"]:
            node = self._node = self._name(entry["node"])
            self.place = f"{self._origin}: node {shown(node)}"
            model = entry["component" if is_repairable else "model"]
            graph.add_node(node, **self._block(model, node))
        self.place, modelled = self._origin, set(graph)
        graph.add_edges_from((a, b, position, {}) for position, (a, b) in enumerate(edges))
        for entry in saved.get("k") or ():
            graph.nodes[self._name(entry["node"])]["min_inputs"] = entry["k"]
        ends = (
            ("source", "input_node", graph.in_degree),
            ("target", "output_node", graph.out_degree),
        )
        for key, stated, degree in ends:
            found = [node for node in graph if graph.degree(node) and not degree(node)]
            if saved.get(stated) is not None:
                graph.graph[key] = self._name(saved[stated])
            elif len(found) == 1:
                graph.graph[key] = found[0]
        for node, block in graph.nodes(data=True):
            if node in graph.graph.values():
                if block.keys() - {"min_inputs"}:
                    self._differs("terminal", node)
                for key in block.keys() - {"min_inputs"}:
                    del block[key]
            elif node not in modelled and "min_inputs" not in block:
                self._differs("no model", node)
        return graph

    def _fault_tree(self, saved: kit.Attributes) -> nx.MultiDiGraph:
        """A gate that fails with k of its n inputs is a node that works with n - k + 1."""
        graph = nx.MultiDiGraph()
        for entry in saved["events"]:
            event = self._name(entry["event"])
            self.place = f"{self._origin}: event {shown(event)}"
            own = self._block(entry["model"], event) if "model" in entry else None
            graph.add_node(
                event, **({"block": event, "q": entry["probability"]} if own is None else own)
            )
        events, self.place = list(graph), self._origin
        for gate in saved["gates"]:
            inputs = list(map(self._name, gate["inputs"]))
            if gate["kind"] not in ("or", "and", "vote"):
                self._refuse(f"the gate {shown(gate['gate'])}, of kind {shown(gate['kind'])},")
            failing = {"or": 1, "and": len(inputs)}.get(gate["kind"]) or gate["k"]
            graph.add_node(self._name(gate["gate"]), min_inputs=len(inputs) - failing + 1)
            graph.add_edges_from((each, self._name(gate["gate"])) for each in inputs)
        for node in (node for node in graph if not graph.in_degree(node) and node not in events):
            raise InputError(f"{self._origin}: {shown(node)} is no event or gate. Define it.")
        source = next(
            name for name in (f"in{'_' * i}" for i in range(len(graph) + 1)) if name not in graph
        )
        graph.add_edges_from((source, event) for event in events)
        graph.graph.update(source=source, target=self._name(saved["top"]))
        return graph

    def _block(self, model: kit.Attributes, name: str) -> kit.Attributes:
        match model["kind"]:
            case "perfect_reliability":
                return {}
            case "perfect_unreliability":
                return {"r": 0}
            case "repeat_of":
                return {"block": self._name(model["node"])}
            case "surpyval" | "parametric":
                return self._life(model)
            case "rbd":
                return self._subdiagram(self.graph(model["rbd"]), name)
            case "repeated_node":
                key = "n" if model["repeated_kind"] == "parallel" else "quantity"
                return self._unit(model["model"], name) | {key: model["repeats"]}
            case "repeated_standby":
                return self._standby(model, model["model"], model["repeats"], name)
            case "standby":
                first, *others = model["reliabilities"]
                if any(each != first for each in others):
                    self._refuse("standby of unlike units")
                return self._standby(model, first, 1 + len(others), name)
            case "component_spec":
                return self._repairable(model)
            case "non_repairable":
                repair = model["time_to_replace"]
                return self._repairable(
                    {"reliability": model["reliability"], "repairability": repair}
                )
            case _:
                return self._refuse(f"a model of kind {shown(model['kind'])}")

    def _unit(self, model: kit.Attributes, name: str) -> kit.Attributes:
        """One unit of a block. If it has units of its own, it is a diagram."""
        unit = self._block(model, name) or {"r": 1}
        if unit.keys().isdisjoint(("n", "quantity")):
            return unit
        inner = nx.MultiDiGraph(source="in", target="out")
        inner.add_edge("in", "out", block="unit", **unit)
        return self._subdiagram(inner, name)

    def _subdiagram(self, graph: nx.MultiDiGraph, name: str) -> kit.Attributes:
        while name in self.subdiagrams:
            name += "_"
        self.subdiagrams[name] = {
            "directed": True,
            "graph": graph.graph,
            "nodes": [{"id": node, **each} for node, each in graph.nodes(data=True)],
            "edges": [{"source": a, "target": b, **each} for a, b, each in graph.edges(data=True)],
        }
        return {"diagram": name}

    def _standby(self, model: kit.Attributes, unit: Any, n: int, name: str) -> kit.Attributes:
        block = self._unit(unit, name) | {"n": n, "k": model.get("k", 1)}
        given, dormancy = model.get("switching_probability", 1), model.get("dormancy_factor", 0)
        switch, *others = set(given) or {1} if isinstance(given, list) else {given}
        if others:
            self._refuse("a switching probability that differs from spare to spare")
        if dormancy == 1 and switch == 1:
            return block
        block["redundancy"] = "warm-standby" if dormancy else "cold-standby"
        return block | {"switch": switch} | ({"dormancy": dormancy} if dormancy else {})

    def _distribution(self, model: kit.Attributes) -> tuple[str, list[Any], Any]:
        """Its name, its parameters and its offset. Before RePyability 0.10 they were `extras`."""
        if model["kind"] == "parametric":
            model = {"model": {"distribution": model["dist"], **model, **model.get("extras", {})}}
        elif model["kind"] != "surpyval":
            self._refuse(f"a time of kind {shown(model['kind'])}")
        saved = model["model"]
        if "distribution" not in saved or "params" not in saved:
            self._refuse("a life that is not one parametric distribution")
        if saved.get("p", 1) != 1 or saved.get("f0", 0) != 0:
            self._refuse("a limited failure population, or a share that is dead on arrival,")
        return saved["distribution"], list(saved["params"]), saved.get("gamma", 0)

    def _life(self, model: kit.Attributes) -> kit.Attributes:
        name, parameters, offset = self._distribution(model)
        if name == "FixedEventProbability":
            return {"q": parameters[0]}
        if name == "Exponential" and offset:
            name, parameters = "Weibull", [1 / parameters[0], 1]
        if name not in _LAWS or (offset and name != "Weibull"):
            self._refuse(f"the distribution {shown(name)}{' with an offset' * bool(offset)}")
        law, *keys = _LAWS[name]
        life = dict(zip(keys, parameters, strict=True)) | ({"location": offset} if offset else {})
        if law == "weibull":
            return {f"weibull_{key}": value for key, value in life.items()}
        return (
            {"failure_rate": life["rate"]} if keys == ["rate"] else {"life": {"law": law, **life}}
        )

    def _mean(self, model: Any) -> float:
        if model == "instant":
            return 0
        name, parameters, offset = self._distribution(model)
        if name not in _MEANS:
            self._refuse(f"the distribution {shown(name)}")
        return float(_MEANS[name](*map(float, parameters)) + float(offset))

    def _repairable(self, spec: kit.Attributes) -> kit.Attributes:
        test = spec.get("inspection") or {}
        known = ("kind", "reliability", "repairability", "inspection", "interval", "priority")
        for key, value in (spec | test).items():
            is_neutral = (key, value) in (("duration", "instant"), ("offset", 0), ("coverage", 1))
            if key not in known and not key.endswith("cost") and not is_neutral:
                self._refuse(f"the setting {shown(key)}")
        costs = {key: each for key, each in spec.items() if key.endswith("cost") and each}
        if self._never_fails(spec["reliability"]):
            return {}
        block = costs | {"mttr": self._mean(spec["repairability"])}
        if not test:
            life = self._repaired_life(spec["reliability"])
            # With any other life, values over time are refused.
            has_course = block["mttr"] and self._is_exponential(spec["reliability"])
            if has_course and not self._is_exponential(spec["repairability"]):
                self._differs("repair", self._node)
            return life | block
        if block["mttr"]:
            self._differs("test", self._node)
        life = self._life(spec["reliability"])
        if "failure_rate" not in life:
            self._refuse("a proof test of a unit whose failure rate is not constant")
        return life | {"test_interval": test["interval"]} | block

    def _never_fails(self, model: kit.Attributes) -> bool:
        if model["kind"] == "perfect_reliability":
            return True
        return self._distribution(model)[:2] == ("FixedEventProbability", [0])

    def _repaired_life(self, model: kit.Attributes) -> kit.Attributes:
        """A life that is not exponential stays so, lest a value in time come from its mean."""
        name, _, offset = self._distribution(model)
        mean = self._mean(model)
        if name == "Exponential" and not offset:
            return {"mtbf": mean}
        if name in ("Exponential", "Weibull") or (name in _LAWS and not offset):
            return self._life(model)
        self._differs("life", self._node)
        return {"life": {"law": "gamma", "shape": 2, "rate": 2 / mean}}

    def _is_exponential(self, model: kit.Attributes) -> bool:
        name, parameters, offset = self._distribution(model)
        return not offset and (name == "Exponential" or (name == "Weibull" and parameters[1] == 1))

    def _add_group(
        self, graph: nx.MultiDiGraph, group: kit.Attributes, is_repairable: bool
    ) -> None:
        model, members = group["model"], list(map(self._name, group["members"]))
        name = "+".join(members)
        if (stated := factors(model)) is None:
            self._refuse(f"the common-cause model {shown(model['kind'])}")
        cause: kit.Attributes = {"name": f"CCF {name}", "blocks": members, **stated}
        if is_repairable:  # RePyability then splits the rate, whatever the group's basis.
            unit = graph.nodes[members[0]]
            if unit.get("mttr") and "test_interval" not in unit:
                if add_shared_outages(graph, cause):
                    return
                self._differs("one repair", name)
        elif model.get("basis", "probability") == "probability":
            cause["basis"] = "probability"
            if len(cause.get("factors", ())) > 1 and model.get("shocks") != "independent":
                self._differs("exclusive", name)
        graph.graph.setdefault("common_causes", []).append(cause)
