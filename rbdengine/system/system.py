"""What one design does: the failure probability of each block, and the use of each resource.

This is the plain evaluator. It reads the same alternatives as everything else, but with numpy
alone, and shares nothing with the optimizers' tables or the compiled kernels. That is on purpose:
it re-checks every answer of theirs.
"""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from rbdengine.diagram.aliases import ByBlock
from rbdengine.diagram.model import Block, Choice, Design, Diagram
from rbdengine.errors import InputError
from rbdengine.expressions.term import Floats
from rbdengine.hooks.kinds import Plugin
from rbdengine.hooks.lives import MISSION
from rbdengine.hooks.measures import Measure as MeasureKind
from rbdengine.hooks.measures import Scenarios, When
from rbdengine.hooks.registry import plugins_held, registry
from rbdengine.hooks.systems import Accuracy, SystemModel
from rbdengine.structure.exact_form import structure_for
from rbdengine.structure.function import Structure
from rbdengine.system.alternatives import Alternative
from rbdengine.system.binding import Binder
from rbdengine.system.blocks import BlockModel, block_table, total_uses
from rbdengine.system.measures import (
    first_blocks,
    lacks_mission_time,
    measure_named,
    strongest,
    warn_of_measures,
)
from rbdengine.system.resources import Usage, distinct
from rbdengine.system.rules import broken_rules, warn_of_idle_spares
from rbdengine.system.units import Measure

#: Outages are lengthened by multiples of this share of a block's shortest mean time. These
#: weights then give the slope at 0 of the quartic through the five points.
_STEP, _SLOPE = 1e-4, np.array([-25 / 12, 4, -3, 4 / 3, -1 / 4])


_MANY_SPARES = 1000


class System:
    """A diagram with its plugin models bound to its blocks."""

    @plugins_held()
    def __init__(self, diagram: Diagram) -> None:
        self.diagram = diagram
        binder = self._binder = Binder(diagram)
        self.blocks = [BlockModel(block, diagram, binder) for block in diagram.blocks]
        #: The attributes that some model has read.
        self.used_attributes = frozenset(binder.used_attributes)
        parts = self.parts()
        warn_of_idle_spares(parts)
        warn_of_measures(diagram, parts)
        measure_named(self.measure).check(self)
        #: The model of the whole, where the structure function of the blocks only bounds it.
        self.joint = _system_model(self)

    def bound(self, block: Block) -> BlockModel:
        """The model of a changed copy of one of its blocks."""
        return BlockModel(block, self.diagram, self._binder)

    def parts(self, design: Design | None = None) -> list[Alternative]:
        """Each type of unit that a complete design holds, at any depth; or each that one could."""
        return [each for model in self.blocks for each in model.parts(design)]

    def plugins(self, design: Design | None = None) -> list[type[Plugin]]:
        """The plugins that bear on a complete design; or those that could on one."""
        found: list[type[Plugin]] = [type(measure_named(self.measure))]
        for each in self.parts(design):
            found += (*each.unit_models, type(each.strategy.model))
        if self.joint:
            found.append(type(self.joint))
        return list(dict.fromkeys(found))

    @property
    def first_blocks(self) -> dict[Measure, str]:
        """For each measure that some unit has, the name of the first block with it."""
        return first_blocks(self.parts())

    @cached_property
    def structure(self) -> Structure:
        return structure_for(self.diagram)

    @cached_property
    def measure(self) -> Measure:
        """What the system's "reliability" and "unreliability" are."""
        return strongest(name for each in self.blocks for name in each.measures) or MISSION

    @property
    def terms(self) -> MeasureKind:
        """The plugin of that measure, which has its words."""
        return measure_named(self.measure)

    @property
    def has_probability(self) -> bool:
        """False where some part ages, and nothing says for how long."""
        return not lacks_mission_time(self.diagram)

    @cached_property
    def instants(self) -> Scenarios:
        """The scenarios over which the measure is the mean. Most measures have one."""
        when, weights = measure_named(self.measure).scenarios(self)
        if count := self.diagram.draws:
            draws = np.arange(count).repeat(len(weights))
            when = when._replace(values=np.tile(when.values, count), draws=draws)
            weights = np.tile(weights, count) / count
        return Scenarios(when, weights)

    def complete(self, design: Design | None) -> dict[str, Choice]:
        """The design with everything filled in that the diagram itself decides."""
        given = design or {}
        choices = {
            name: choice for model in self.blocks for name, choice in model.complete(given).items()
        }
        if still_open := [name for name, choice in choices.items() if choice is None]:
            names = ", ".join(map(repr, still_open[:5])) + (", ..." if still_open[5:] else "")
            remedy = (
                "Add their n, r or units to the design, and whatever else the diagram leaves open."
                if given
                else "Pass --design FILE, such as the output of `rbd optimize -o FILE`."
            )
            raise InputError(
                f"{self.diagram.origin}: {len(still_open)} block(s) are not decided ({names}). "
                + remedy
            )
        decided = {name: choice for name, choice in choices.items() if choice}
        return ByBlock.of(self.diagram.design_blocks(), decided)

    def probabilities(self, design: Design) -> tuple[float, float]:
        """The system's unreliability and reliability, in its measure."""
        if self.joint:
            return self.joint.probabilities(design)
        return self.independent_probabilities(design)

    def accuracy(self, design: Design) -> Accuracy:
        """How `probabilities` finds them."""
        return self.joint.accuracy(design) if self.joint else self.block_accuracy(design)

    def block_accuracy(self, design: Design) -> Accuracy:
        """That of the blocks' own probabilities."""
        for model in self.blocks if self.is_approximated else ():
            for alternative, n in model.held(design):
                if reason := alternative.approximation(n):
                    return Accuracy(
                        "approximate", None, f"In block {model.block.name!r}, {reason}."
                    )
        return Accuracy()

    @cached_property
    def is_approximated(self) -> bool:
        """Whether some design has a block whose probabilities are not exact."""
        return any(
            each.approximation(each.block.n_max or each.block.n_min + _MANY_SPARES)
            for model in self.blocks
            for each in model.bound
        )

    @property
    def is_tabled(self) -> bool:
        """Whether the blocks' probabilities, each chosen on its own, give the system's."""
        return self.joint is None and not any(each.follows for each in self.diagram.blocks)

    def independent_probabilities(self, design: Design) -> tuple[float, float]:
        """The same by the structure function alone. Under a system model it is only a bound."""
        when, weights = self.instants
        failure, success = self.structure.probabilities(*block_table(self.blocks, design, when))
        return mean(failure, weights), mean(success, weights)

    def block_table(self, design: Design, when: When) -> tuple[Floats, Floats]:
        """Failure and success by block, and then by the values of `when`."""
        return block_table(self.blocks, design, when)

    def block_instants(self, design: Design) -> tuple[Floats, Floats]:
        """Failure and success by block and then by instant, to be weighed as `instants` says."""
        when, weights = self.instants
        failure, success = block_table(self.blocks, design, when)
        return failure.reshape(-1, len(weights)), success.reshape(-1, len(weights))

    def block_probabilities(
        self, design: Design, times: ArrayLike | None = None
    ) -> tuple[Floats, Floats]:
        """Each block's failure and success in the system's measure, or at each time since new.

        With several scenarios these are the blocks' own means, which the structure function must
        not be applied to: use `probabilities` or `block_instants`.
        """
        if times is not None:
            when = When(self.diagram.mission_time, "since new", np.asarray(times, dtype=float))
            return block_table(self.blocks, design, when)
        failure, success = self.block_instants(design)
        return failure @ self.instants[1], success @ self.instants[1]

    def block_frequencies(self, design: Design) -> Floats:
        """How often each block goes down in the steady state; 0 for one that is not repaired."""
        frequencies = np.zeros(len(self.blocks))
        for index, model in enumerate(self.blocks):
            scales = [
                time for each in model.parts() if each.part and (time := each.part.shortest_time)
            ]
            if scales:
                step = _STEP * min(scales)
                when = When(self.diagram.mission_time, "lengthened", step * np.arange(len(_SLOPE)))
                (failure,), (success,) = block_table([model], design, when)
                changing = failure if failure[0] < success[0] else -success
                frequencies[index] = max((changing - changing[0]) @ _SLOPE / step, 0.0)
        return frequencies

    def require_lives(self, design: Design) -> None:
        """Raise `InputError` unless the design fails by age alone, and so has a mean life."""
        for model in self.blocks:
            if part := model.lifeless(design):
                raise InputError(
                    f"{part.place}: it has no lifetime without repair. "
                    "Give it failure_rate, life, or weibull_scale and weibull_shape."
                )

    def usage(self, design: Design) -> dict[str, Usage]:
        totals = total_uses(self.diagram, self.blocks, design)
        return {
            each.name: Usage(used, each.max, each.min)
            for each, used in zip(self.diagram.constraints, totals, strict=True)
        }

    def violations(self, design: Design) -> list[str]:
        """Each limit and each rule of a block that the design breaks, in numbers."""
        return broken_limits(self.usage(design)) + broken_rules(self.diagram, design)


def _system_model(system: System) -> SystemModel | None:
    offered = (offer.plugin for offer in registry().offers(SystemModel).values())
    applying = sorted((x for x in offered if x.applies(system)), key=lambda x: -x.precedence)
    if len(applying) > 1 and applying[0].precedence == applying[1].precedence:
        raise InputError(
            f"{system.diagram.origin}: the models {applying[0].name!r} and {applying[1].name!r} "
            "each describe the whole system, and cannot be combined. Remove the keys of one."
        )
    return applying[0](system) if applying else None


def mean(values: ArrayLike, weights: Floats) -> float:
    return min(float(np.reshape(values, -1) @ weights), 1.0)


def broken_limits(usage: dict[str, Usage]) -> list[str]:
    return [
        "{} {}, least {}".format(name, *distinct(each.used, each.min))
        if each.min is not None and each.used < each.min
        else "{} {}, limit {}".format(name, *distinct(each.used, each.max or 0.0))
        for name, each in usage.items()
        if not each.fits
    ]
