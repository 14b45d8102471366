"""The graph of an expression: directed, with a block on each edge."""

from rbdengine.diagram.notation.expression import Logic
from rbdengine.formats.attributes import Attributes
from rbdengine.formats.graph import DiagramGraph

SOURCE, TARGET = "in", "out"


def wired(logic: Logic, origin: str) -> tuple[DiagramGraph, dict[str, Attributes]]:
    """The graph, and its own attributes of each block's first edge."""
    wiring, blocks = _Wiring(logic, origin), dict[str, Attributes]()
    for edge in wiring.edges:
        attributes = wiring.graph.add_link(*edge)
        if "block" in attributes:
            blocks.setdefault(attributes["block"], attributes)
    return wiring.graph, blocks


class _Wiring:
    def __init__(self, logic: Logic, origin: str) -> None:
        self.graph = DiagramGraph(origin=origin, directed=True)
        self.graph.graph.update(source=SOURCE, target=TARGET)
        self.graph.add_nodes_from((SOURCE, TARGET))
        self.edges: list[tuple[str, str, Attributes]] = []
        self._connect(logic, SOURCE, TARGET, has_end_alone=True)
        gate = self.graph.nodes[TARGET]
        self.graph.remove_node(TARGET)  # To stand last in the file.
        self.graph.add_node(TARGET, **gate)

    def _junction(self) -> str:
        name = f"j{len(self.graph.nodes) - 1}"
        self.graph.add_node(name)
        return name

    def _connect(self, logic: Logic, start: str, end: str, *, has_end_alone: bool) -> None:
        """With `has_end_alone`, no other edge enters `end`, so it can be a voting gate."""
        if isinstance(logic, str):
            self.edges.append((start, end, {"block": logic}))
        elif logic.needed == len(logic.parts):
            for part in logic.parts[:-1]:
                junction = self._junction()
                self._connect(part, start, junction, has_end_alone=True)
                start = junction
            self._connect(logic.parts[-1], start, end, has_end_alone=has_end_alone)
        elif logic.needed == 1:
            for part in logic.parts:
                self._connect(part, start, end, has_end_alone=False)
        elif has_end_alone:
            self.graph.nodes[end]["min_inputs"] = logic.needed
            for part in logic.parts:
                self._connect_by_one_edge(part, start, end)
        else:
            self._connect_by_one_edge(logic, start, end)

    def _connect_by_one_edge(self, logic: Logic, start: str, end: str) -> None:
        """A gate counts edges, so whatever feeds it must arrive on one."""
        if isinstance(logic, str):
            self._connect(logic, start, end, has_end_alone=False)
        else:
            junction = self._junction()
            self._connect(logic, start, junction, has_end_alone=True)
            self.edges.append((junction, end, {}))
