"""One way to build a block: a type of unit and a redundancy strategy, for any number of units.

This is the one model of a block. Evaluation, analysis, simulation, the optimizers' tables and the
compiled kernels all get a block's failure and use from here.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rbdengine.cache.clock import untimed
from rbdengine.diagram.model import Block, Choice, Component, Design, Diagram, FrozenMap
from rbdengine.errors import InputError, PluginError, RbdError
from rbdengine.expressions.term import Floats, NumericShape, Term
from rbdengine.hooks.lives import UnitLife
from rbdengine.hooks.measures import When
from rbdengine.hooks.models import Group, RedundancyModel
from rbdengine.hooks.units import Chances, Part, Raised, UnitModel
from rbdengine.system import mixing
from rbdengine.system.numeric_redundancy import NumericRedundancy
from rbdengine.system.units import Fixed

#: A probability this small, if it came from a subtraction, is computed again in more digits.
_DOUBTFUL = 1e-3
#: Below this, r has begun to lose digits to underflow, and the hazard -ln r is used instead.
SMALLEST_R = 1e-290
_JOINS = {"sum": np.add, "product": np.multiply, "max": np.maximum}


@dataclass(frozen=True, slots=True)
class Strategy:
    """A redundancy model with its parameters, and its formulas where it has them."""

    model: RedundancyModel
    failure: Term | None
    success: Term | None
    #: The model lets the design say how many units run, and the diagram does not.
    decides_running: bool = False


class Draws(NamedTuple):
    variants: "tuple[Alternative, ...]"
    #: Of draws that are the block's own. `None` for those that the system's scenarios number.
    weights: tuple[float, ...] | None


@dataclass(frozen=True, eq=False)
class Alternative:
    block: Block
    component: Component
    #: The start of a message about it.
    place: str
    strategy: Strategy
    #: One part, as the file gives it; `None` where r is a decision.
    part: UnitModel | None
    #: By constraint, what n units add; `None` where they add nothing of their own.
    use_terms: tuple[Term | None, ...]
    #: The life of a unit that has only an r, but for its factor.
    unit_rate: UnitLife
    diagram: Diagram
    #: Those that made `part`, and those that apply to the whole unit, in their order.
    unit_models: tuple[type[UnitModel], ...] = ()
    #: Its value for each decision of the component. They are among the component's `values` too.
    picks: FrozenMap[Any] = field(default_factory=FrozenMap)
    spare: "Alternative | None" = None
    #: Where the unit is another diagram: the design inside, and by constraint the use of one copy.
    inner: Design = field(default_factory=dict)
    inner_uses: tuple[float, ...] = ()
    #: The `BlockModel` of each block in there.
    inner_blocks: Sequence[Any] = ()
    running: int | None = None
    #: For a design that is judged by its mean over uncertain data: itself under each draw.
    draws: "Draws | None" = None
    #: Its units fail only on their own, without any element that they share.
    ignores_shared: bool = False

    @property
    def without_shared(self) -> "Alternative":
        return replace(self, ignores_shared=True)

    def with_running(self, running: int) -> "Alternative":
        model = replace(self.strategy.model, running=running)  # type: ignore[type-var]
        draws = self.draws and self.draws._replace(
            variants=tuple(each.with_running(running) for each in self.draws.variants)
        )
        strategy = replace(self.strategy, model=model)
        return replace(self, strategy=strategy, running=running, draws=draws)

    @property
    def is_plain(self) -> bool:
        """Whether its strategy's two formulas, in n and a part's r, are all that there is to it."""
        is_modified = bool(self.component.quantity > 1 or self._whole_unit_models or self.draws)
        is_modified = is_modified or (self.part is not None and self.part.depends_on_block)
        return self.strategy.success is not None and not is_modified

    @cached_property
    def _whole_unit_models(self) -> list[type[UnitModel]]:
        return [each for each in self.unit_models if each.is_of_whole_unit]

    def choice(self, n: int, r: float | None) -> Choice:
        """What a design says of n such units."""
        block = self.block
        is_open = len({name for each in block.components for name in block.strategies_of(each)}) > 1
        return Choice(
            n,
            None if block.has_options else r,
            FrozenMap({self.component.name: n}) if block.has_options else None,
            self.strategy.model.name if is_open else None,
            self.running,
            self.picks,
            block.k if block.votes else None,
        )

    def chances(self, when: When) -> Chances:
        """The r and q of one part."""
        assert self.part
        try:
            return self.part.chances(when)
        except RbdError as error:
            raise self._placed(error) from error.__cause__

    @cached_property
    def nominal_reliability(self) -> float:
        """The r of one part at the mission time, or its mean. Every use of a design asks for it."""
        return float(np.mean(self.chances(When(self.diagram.mission_time))[0]))

    def unit(self, given: Chances | Fixed | None = None) -> UnitModel:
        """One unit, with all of its parts. `given` takes the place of the part's own r and q."""
        if given is None:
            return self._own_unit
        return self._whole(given if isinstance(given, Fixed) else Fixed(*given))

    @cached_property
    def _own_unit(self) -> UnitModel:
        assert self.part
        try:
            return self._whole(self.part)
        except RbdError as error:
            raise self._placed(error) from error.__cause__

    def _whole(self, unit: UnitModel) -> UnitModel:
        component = self.component
        if component.quantity > 1:
            unit = unit.repeated(component.quantity)
        for model in self._whole_unit_models:
            unit = applied(model, Part(unit, component.values, component, self.block, self.diagram))
        return unit.sharing(None) if self.ignores_shared else unit

    def probabilities(
        self, n: ArrayLike, when: When, given: Chances | Fixed | None = None
    ) -> tuple[Floats, Floats]:
        """The block's failure and success. `n` is a number, or a column to go with `when`'s row."""
        if self.draws:
            return self._over_draws(self.draws, n, when, given)
        try:
            unit = self.unit(given)
            if not unit.depends_on_block:
                return self._of_units([unit], n, when)
            counts = np.ravel(n).tolist()
            rows = [self._of_units(unit.in_block(self.block.k, x), x, when) for x in counts]
        except RbdError as error:
            raise self._placed(error) from error.__cause__
        if not np.ndim(n):
            return rows[0]
        failure, success = (np.vstack(side) for side in zip(*rows, strict=True))
        return failure, success

    def _of_units(self, units: list[UnitModel], n: ArrayLike, when: When) -> tuple[Floats, Floats]:
        first, spare = units[0], self.spare.unit() if self.spare else None
        if len(units) == 1:
            failure, success = self._redundant(first, n, when)
        elif self.strategy.model.independent_units:
            tallies = (mixing.tally(*each.chances(when), 1, self.block.k) for each in units)
            failure, success = mixing.outcome(reduce(mixing.together, tallies))
        else:
            raise InputError(
                f"its units differ, and redundancy {self.strategy.model.name!r} is for like ones. "
                "Use active redundancy."
            )
        if first.shared is None or self.strategy.model.includes_shared(first, spare):
            return failure, success
        r, q = first.shared.chances(when)
        return np.minimum(q + r * failure, 1.0), r * success

    @staticmethod
    def _over_draws(
        draws: Draws, n: ArrayLike, when: When, given: Chances | Fixed | None
    ) -> tuple[Floats, Floats]:
        """The mean over draws of its own, or else in each scenario the value of its draw."""
        if draws.weights is not None or when.draws is None:
            tables = np.array([each.probabilities(n, when, given) for each in draws.variants])
            failure, success = np.average(tables, axis=0, weights=draws.weights)
            return failure, success
        shape = np.broadcast_shapes(np.shape(n), when.draws.shape)
        failure, success = np.empty((2, *shape))
        for index, variant in enumerate(draws.variants):
            own = when.draws == index
            moments = when._replace(values=when.values[own], draws=None)
            failure[..., own], success[..., own] = variant.probabilities(n, moments, given)
        return failure, success

    def approximation(self, n: int) -> str:
        """Why the probabilities of n such units are not exact, if they are not: a clause."""
        if self.part is None or not (self.unit_models or self.component.diagram):
            return ""
        unit, spare = self.unit(), self.spare.unit() if self.spare else None
        return unit.approximation or self.strategy.model.approximation(self.block.k, n, unit, spare)

    def restored_group(self, n: ArrayLike) -> Group:
        """What its redundancy model is asked about the long run."""
        spare = self.spare.unit() if self.spare else None
        return self._numeric.restored_group(self.unit(), spare, np.asarray(n))

    def use(
        self, constraint: int, combine: str, n: ArrayLike, when: When, given: Chances | None = None
    ) -> Floats:
        """What n units add to a constraint: NaN or infinite where that is not defined."""
        term, n = self.use_terms[constraint], np.asarray(n, dtype=np.float64)
        own = n if self.spare is None else np.minimum(n, self.block.k)
        total, join = None, _JOINS[combine]
        if term:
            r, q = (given or self.chances(when)) if term.depends_on_r else (1, 0)
            total = term(r, q, own)
        if self.inner_uses:
            each = self.inner_uses[constraint]
            by_rule = {"sum": each * own, "product": each**own, "max": np.full_like(own, each)}
            inner = by_rule[combine]
            total = inner if total is None else join(total, inner)
        assert total is not None
        if self.spare:
            spares = self.spare.use(constraint, combine, n - own, when)
            total = np.where(n > own, join(total, spares), total)
        return total

    @cached_property
    def failure_term(self) -> Term:
        """The block's failure as a function of r and n, for a block whose r is a decision."""
        name = self.strategy.model.name
        term = self.strategy.failure or Term(NumericShape(name, self._at), ())
        part = Fixed(0.5, 0.5)
        unit = self.unit(part)
        own, shared = _power_of(part, unit), _power_of(part, unit.shared)
        if own is None or shared is None:
            return Term(NumericShape(name, self._whole_at), ())
        if unit.shared is None:
            return term if own == 1 else term.inside("x", own)
        log_shared = f"{shared!r} * log(r)"
        return term.inside(f"-expm1({log_shared}) + exp({log_shared}) * x", own)

    def _whole_at(self, r: Floats, q: Floats, n: Floats) -> Floats:
        return self.probabilities(n, When(self.diagram.mission_time), (r, q))[0]

    def _redundant(self, unit: UnitModel, n: ArrayLike, when: When) -> tuple[Floats, Floats]:
        term, opposite = self.strategy.failure, self.strategy.success
        if term is None:
            spare = self.spare.unit() if self.spare else None
            return self._numeric.probabilities(unit, spare, np.asarray(n), when)
        if "T" in term.shape.inputs:
            term, opposite = term.at_time(when.age), opposite and opposite.at_time(when.age)
        r, q = unit.chances(when)
        if isinstance(n, int) and n == self.block.k == 1 and self.strategy.model.independent_units:
            return np.asarray(q), np.asarray(r)
        # With a thousand spares, a block may well outlast a unit's r of exp(-876).
        hazard = unit.hazard(when) if np.min(r) < SMALLEST_R else None
        failure = term(r, q, n, hazard)
        worst = failure.max()
        if not (worst <= 1 and failure.min() >= 0):
            failure = self._checked(failure, r, n)
        success = np.asarray(1 - failure)
        is_one_case = when.kind == "nominal" and not np.ndim(r) and hazard is None
        if opposite is None and is_one_case and not self.block.r_range:
            return _refined(term, r, q, n, failure, success)
        if opposite and worst > 0.5:
            success = np.where(failure > 0.5, opposite(r, q, n, hazard), success)
        # A lone unit is its own r, to the last digit.
        return failure, np.where((failure == q) & (n == 1), r, success)

    def _checked(self, failure: Floats, r: ArrayLike, n: ArrayLike) -> Floats:
        valid = (failure >= -1e-12) & (failure <= 1 + 1e-12)
        if not valid.all():
            value, at_r, at_n = (
                np.broadcast_to(each, failure.shape)[~valid][0] for each in (failure, r, n)
            )
            raise InputError(
                f"redundancy {self.strategy.model.name!r} gives a failure "
                f"probability of {value:.6g} at n = {at_n:g}, r = {at_r:.6g}. "
                "Correct its formula, or narrow the ranges, so that it stays from 0 to 1."
            )
        return np.asarray(np.minimum(np.maximum(failure, 0.0), 1.0))

    @cached_property
    def _numeric(self) -> NumericRedundancy:
        strategy = self.strategy
        if strategy.decides_running and self.running is None:
            strategy = self.with_running(self.block.k).strategy
        return NumericRedundancy(strategy.model, self.block.k, self.unit_rate)

    def _at(self, r: Floats, q: Floats, n: Floats) -> Floats:
        return self._numeric.of_bare_units(r, q, n)[0]

    def _placed(self, error: RbdError) -> RbdError:
        """An error from a block inside this one has its own place already."""
        return error if error.is_placed else type(error).at(self.place, error)


def applied(model: type[UnitModel], part: Part) -> UnitModel:
    """What a unit model makes of a part. A fault in its plugin is reported as that."""
    try:
        unit = model.applied_to(part)
    except RbdError:
        raise
    except Exception as error:
        raise PluginError(
            f"unit model {model.name!r}: its plugin failed with {error!r}. Its class method "
            "applied_to(part) must return a UnitModel."
        ) from error
    if not isinstance(unit, UnitModel):
        raise PluginError(f"unit model {model.name!r}: applied_to gave {unit!r}, not a UnitModel.")
    return unit


def _power_of(part: UnitModel, unit: UnitModel | None) -> float | None:
    """The x for which the unit's r is the part's r**x, if there is one. No unit at all has 0."""
    if unit is None:
        return 0.0
    if isinstance(unit, Raised) and not np.ndim(unit.exponent):
        inner = _power_of(part, unit.unit)
        return None if inner is None else inner * unit.exponent
    return 1.0 if isinstance(unit, Fixed) and unit == part else None


def _refined(
    term: Term, r: Any, q: Any, n: ArrayLike, failure: Floats, success: Floats
) -> tuple[Floats, Floats]:
    """Give back the digits that a formula without a complement of its own has lost."""
    doubtful = (success < _DOUBTFUL) | ((failure < _DOUBTFUL) & term.shape.subtracts)
    if doubtful.any():
        with untimed():
            from rbdengine.expressions.multiprecision import with_complement
    for index in np.flatnonzero(doubtful):
        others = float(np.ravel(n)[index]), *map(float, term.coefficients)
        if pair := with_complement(term.shape.evaluate_precisely, float(r), float(q), others):
            failure.flat[index], success.flat[index] = np.clip(pair, 0, 1)
    return failure, success
