"""What one design does: the failure probability of each block, and the use of each resource.

This is the plain evaluator. It reads the same alternatives as everything else, but with numpy
alone, and shares nothing with the optimizers' tables or the compiled kernels. That is on purpose:
it re-checks every answer of theirs.
"""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from rbdengine.diagram.aliases import ByBlock
from rbdengine.diagram.model import Choice, Design, Diagram
from rbdengine.errors import InputError
from rbdengine.expressions.term import Floats
from rbdengine.structure.exact_form import structure_for
from rbdengine.structure.function import Structure
from rbdengine.system import proof_tests
from rbdengine.system.binding import Binder
from rbdengine.system.blocks import BlockModel, block_table, strongest, total_uses
from rbdengine.system.measures import warn_of_measures
from rbdengine.system.resources import Usage, distinct
from rbdengine.system.rules import broken_rules, warn_of_idle_standby
from rbdengine.system.units import Measure, Repaired, Tested, When

#: Outages are lengthened by multiples of this share of a block's shortest mean time. These
#: weights then give the slope at 0 of the quartic through the five points.
_STEP, _SLOPE = 1e-4, np.array([-25 / 12, 4, -3, 4 / 3, -1 / 4])


class System:
    """A diagram with its plugin models bound to its blocks."""

    def __init__(self, diagram: Diagram) -> None:
        self.diagram = diagram
        binder = Binder(diagram)
        self.blocks = [BlockModel(block, diagram, binder) for block in diagram.blocks]
        #: The attributes that some model has read.
        self.used_attributes = frozenset(binder.used_attributes)
        parts = [each for model in self.blocks for each in model.parts()]
        warn_of_idle_standby(parts)
        warn_of_measures(diagram, parts)

    @cached_property
    def structure(self) -> Structure:
        return structure_for(self.diagram)

    @cached_property
    def measure(self) -> Measure:
        """What the system's "reliability" and "unreliability" are."""
        return strongest(set().union(*(each.measures for each in self.blocks))) or "reliability"

    @cached_property
    def tests(self) -> Floats:
        """For the measure "pfd": 0 and the times of all proof tests, to the end of their cycle."""
        parts = (each.part for model in self.blocks for each in model.parts())
        intervals = {each.interval for each in parts if isinstance(each, Tested)}
        return proof_tests.schedule(intervals, self.diagram.origin)

    @cached_property
    def instants(self) -> tuple[When, Floats]:
        """The moments over which the measure is the mean, and their weights. Most have one."""
        mission_time = self.diagram.mission_time
        if self.measure != "pfd":
            return When(mission_time), np.ones(1)
        rate = sum(
            each.part.hidden * each.component.quantity * (each.block.n_max or each.block.n_min)
            for model in self.blocks
            for each in model.parts()
            if isinstance(each.part, Tested)
        )
        times, weights = proof_tests.instants(self.tests, rate)
        return When(mission_time, "test cycle", times), weights

    def complete(self, design: Design | None) -> dict[str, Choice]:
        """The design with everything filled in that the diagram itself decides."""
        given = design or {}
        choices = {
            name: choice for model in self.blocks for name, choice in model.complete(given).items()
        }
        if still_open := [name for name, choice in choices.items() if choice is None]:
            names = ", ".join(map(repr, still_open[:5])) + (", ..." if still_open[5:] else "")
            remedy = (
                "Add their n, r or units to the design, and redundancy or running where open."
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
        when, weights = self.instants
        failure, success = self.structure.probabilities(*block_table(self.blocks, design, when))
        return mean(failure, weights), mean(success, weights)

    def block_instants(self, design: Design) -> tuple[Floats, Floats]:
        """Failure and success by block and then by instant, to be weighed as `instants` says."""
        when, weights = self.instants
        failure, success = block_table(self.blocks, design, when)
        return failure.reshape(-1, len(weights)), success.reshape(-1, len(weights))

    def block_probabilities(
        self, design: Design, times: ArrayLike | None = None
    ) -> tuple[Floats, Floats]:
        """Each block's failure and success in the system's measure, or at each time since new.

        Under proof tests these are the blocks' own averages, which the structure function must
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
            repaired = (each.part for each in model.parts() if isinstance(each.part, Repaired))
            scales = [min(each.mttr or np.inf, 1 / each.rate) for each in repaired if each.rate]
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
