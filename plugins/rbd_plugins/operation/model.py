"""The system model of a plant whose blocks hold each other up, or have no exact formula."""

import math
from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any

from rbd_plugins.operation._keys import AGEING_WHILE_DOWN, SHUTDOWNS
from rbd_plugins.repair._crews import pools_of
from rbd_plugins.repair._keys import SHARED_CREWS
from rbdengine.plugin import Accuracy, Caveat, InputError, Section, SystemModel, TooLargeError, warn

if TYPE_CHECKING:
    from rbd_plugins.operation._long_run import LongRun

_REMEMBERED = 2000
_POINTER = "For whole histories, use rbd simulate."


def _is_coupled(diagram: Any) -> bool:
    values = diagram.values
    return (
        SHARED_CREWS.name in values or SHUTDOWNS.name in values or not AGEING_WHILE_DOWN.of(values)
    )


class Operation(SystemModel):
    """Shared crews, shutdowns, and blocks without a formula: by a Markov chain, or simulated."""

    name = "operation"
    keys = (SHARED_CREWS, AGEING_WHILE_DOWN, SHUTDOWNS)
    precedence = 10

    def __init__(self, system: Any) -> None:
        super().__init__(system)
        self._known: dict[frozenset[Any], LongRun] = {}

    @classmethod
    def applies(cls, system: Any) -> bool:
        diagram = system.diagram
        pools_of(diagram)  # Their faults are reported whether or not a block uses them.
        if system.terms.is_long_run and _is_coupled(diagram):
            return True
        for key in cls.keys:
            if key.name in diagram.values and not system.terms.is_long_run:
                warn(
                    f"{diagram.origin}: {key.name} has an effect only in rbd simulate, as no "
                    "block is repaired. Give the blocks mttr."
                )
        return system.measure == "availability" and system.is_approximated

    @property
    def is_bounded(self) -> bool:
        values = self.system.diagram.values
        is_plain = AGEING_WHILE_DOWN.of(values) and SHUTDOWNS.name not in values
        # The parts of a unit rest while it is down, which independent ones do not.
        is_plain = is_plain and all(x.component.quantity == 1 for x in self.system.parts())
        return is_plain and not self.system.is_approximated and "demand" not in values

    def assumptions(self, system: Any, design: Any) -> Iterable[str]:
        if SHARED_CREWS.name in system.diagram.values:
            yield "Shared crews serve units in order of failure, and finish what they begin."
        if not AGEING_WHILE_DOWN.of(system.diagram.values):
            yield "No unit ages or fails while the system is down."
        if SHUTDOWNS.name in system.diagram.values:
            yield "Planned shutdowns count as downtime and as outages."

    def probabilities(self, design: Any) -> tuple[float, float]:
        found = self.long_run(design)
        return found.down, found.up

    def accuracy(self, design: Any) -> Accuracy:
        return self.long_run(design).accuracy

    def unserved(self, design: Any) -> float:
        return self.long_run(design).unserved

    def long_run(self, design: Any) -> "LongRun":
        if (key := frozenset(design.items())) not in self._known:
            if len(self._known) >= _REMEMBERED:
                self._known.clear()
            self._known[key] = self._found(design)
        return self._known[key]

    def _found(self, design: Any) -> "LongRun":
        from rbd_plugins.operation._estimate import by_simulation
        from rbd_plugins.operation._long_run import LongRun, by_chain
        from rbd_plugins.repair._plant import NoChainError

        system, values = self.system, self.system.diagram.values
        own = system.block_accuracy(design)
        if own.method == "exact" and not _is_coupled(system.diagram) and "demand" not in values:
            down, up = system.independent_probabilities(design)
            return LongRun(down, up, own)
        why = f"No formula is exact here. {own.reason}"
        if SHUTDOWNS.name in values:
            why = "No formula covers shutdowns."
        elif "demand" in values:
            why = "No formula gives the output of blocks that hold each other up."
        elif own.method == "exact":
            try:
                return by_chain(system, design)
            except NoChainError as error:
                why = f"No formula is exact here, as {error}."
        try:
            found = by_simulation(system, design)
        except (InputError, TooLargeError) as error:
            if "demand" in values or SHUTDOWNS.name in values:
                raise
            found, why = None, f"{why} It is not simulated: {str(error).rpartition(': ')[2]}"
        if found is not None:
            why = "No formula is exact here." if own.method != "exact" else why
            return found._replace(accuracy=found.accuracy._replace(reason=f"{why} {_POINTER}"))
        if _is_coupled(system.diagram):
            why += (
                " Outages are too rare to simulate, so blocks are taken not to hold each other up."
            )
        accuracy = Accuracy("approximate", None, f"{why} {_POINTER}")
        down, up = system.independent_probabilities(design)
        return LongRun(down, up, accuracy)

    def least_flow_share(self, alternative: Any, n: int) -> float:
        """A unit that waits for a crew fails less often, but by no more than this."""
        if not self.is_bounded or not alternative.part or not (modes := alternative.unit().modes()):
            return 1.0
        units = filter(None, (alternative.part, alternative.spare and alternative.spare.part))
        rates = [x.life.constant_rate if x.life else None for x in units]
        if None in rates or modes[0].tests:
            return 0.0
        rate = max(filter(None, rates), default=0.0) * alternative.component.quantity
        return 1 / (1 + n * rate * self._longest_wait) if rate else 1.0

    @cached_property
    def _longest_wait(self) -> float:
        """The mean work that all units together could put before a crew."""
        total = 0.0
        for model in self.system.blocks:
            parts = [x.part for each in model.parts() for x in (each, each.spare) if x and x.part]
            if longest := max((each.mttr or 0.0 for each in parts), default=0.0):
                total += longest * ((model.block.n_max or math.inf) + 1)
        return total


class OwnCrews(Section):
    """It says so where every block has crews of its own."""

    name = "crews"
    title = "Crews"

    def exhibits(self, system: Any, analysis: Any) -> Iterable[Any]:
        return ()

    def assumptions(self, system: Any, design: Any) -> Iterable[str]:
        if system.measure != "availability":
            return
        crewed = {
            x.block.name for x in system.parts(design) if getattr(x.strategy.model, "crews", 0)
        }
        if len(crewed) > 1 or (crewed and SHARED_CREWS.name in system.diagram.values):
            yield Caveat(
                "Each block with crews has its own, and waits for no other. For crews that all "
                "blocks share, put crews in the graph, and not in the blocks or their defaults."
            )
        elif SHARED_CREWS.name not in system.diagram.values:
            yield "No repair holds up one in another block."
