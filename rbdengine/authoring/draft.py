"""A diagram in the making: wired from its logic, then given its numbers."""

from collections.abc import Iterable
from pathlib import Path

from rbdengine.diagram.loading import build_diagram
from rbdengine.diagram.model import Diagram
from rbdengine.diagram.notation.expression import Logic
from rbdengine.diagram.notation.wiring import wired
from rbdengine.diagram.placement import block_names, gather, read_elements
from rbdengine.diagram.vocabulary import Vocabulary, has_reliability
from rbdengine.errors import InputError, suggest, warn
from rbdengine.formats.attributes import Attributes
from rbdengine.formats.scalars import shown


class Draft:
    """A directed diagram with a block on each edge. A later value replaces an earlier one."""

    def __init__(self, logic: Logic, name: str, origin: str) -> None:
        self.graph, self._blocks = wired(logic, origin)
        self.graph.graph = {"format": 1, "name": name, **self.graph.graph}
        self._warn_of_look_alikes()

    def set_defaults(self, attributes: Attributes) -> None:
        self.graph.graph.setdefault("defaults", {}).update(attributes)

    def set_blocks(self, names: Iterable[str], attributes: Attributes) -> None:
        for name in names:
            self._block(name).update(attributes)

    def add_option(self, names: Iterable[str], attributes: Attributes) -> None:
        for name in names:
            options = self._block(name).setdefault("options", [])
            if not isinstance(options, list):
                raise InputError(f"block {shown(name)}: its options are given twice. Keep one.")
            options.append(attributes)

    def set_constraint(self, name: str, settings: Attributes) -> None:
        """Unless `settings` say otherwise, each unit uses its attribute of the same name."""
        constraints = self.graph.graph.setdefault("constraints", [])
        constraint = next((each for each in constraints if each["name"] == name), None)
        if constraint is None:
            constraint = {"name": name, "model": "expression" if "term" in settings else "linear"}
            constraints.append(constraint)
        constraint.update(settings)

    def add_common_cause(self, names: list[str], settings: Attributes) -> None:
        """The names are checked with the rest, as they may be those of blocks in sub-diagrams."""
        group = {"name": "+".join(names), "blocks": names} | settings
        self.graph.graph.setdefault("common_causes", []).append(group)

    def checked(self, folder: Path | None = None) -> Diagram:
        """Refuse what no command would read, and warn of blocks that still need a reliability.

        Those have a stand-in in the diagram that is returned, and in it alone. `folder` is where
        the file will be, and so where the paths of its sub-diagrams start.
        """
        trial = self.graph.copy()
        if missing := self._without_reliability():
            for edge in trial.links():
                if edge.attributes.get("block") in missing:
                    edge.attributes["r"] = 1
        diagram = build_diagram(trial, "", folder=folder)
        if missing:
            names = ", ".join(map(shown, list(missing)[:5])) + ", ..." * (len(missing) > 5)
            warn(
                f"{trial.origin}: {len(missing)} block(s) have no reliability yet ({names}), so "
                "it cannot be evaluated. Edit the file, or use --set 'NAME: r=0.9' or "
                "--default r=0.9."
            )
        return diagram

    def _without_reliability(self) -> dict[str, Attributes]:
        graph, vocabulary = self.graph, Vocabulary(self.graph)
        if has_reliability(vocabulary.read(graph.graph.get("defaults", {}), graph.origin)):
            return {}
        elements = read_elements(graph, vocabulary)
        blocks = gather(elements, block_names(elements, graph.origin), vocabulary, graph.origin)
        return {name: given for name, given in blocks.items() if not has_reliability(given)}

    def _block(self, name: str) -> Attributes:
        if name not in self._blocks:
            raise InputError(
                f"{self.graph.origin}: there is no block {shown(name)} to give attributes to. "
                f"{suggest(name[:200], self._blocks)}"
            )
        return self._blocks[name]

    def _warn_of_look_alikes(self) -> None:
        spellings: dict[str, str] = {}
        for name in self._blocks:
            if (first := spellings.setdefault(name.casefold(), name)) != name:
                warn(
                    f"{self.graph.origin}: {shown(first)} and {shown(name)} are two blocks. "
                    "If they are one component, spell them alike."
                )
                return
