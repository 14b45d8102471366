"""A block as the list of its alternatives, and what a design makes of it."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial, reduce
from typing import Any

import numpy as np

from rbdengine.diagram.model import Block, Choice, Component, Design, Diagram, FrozenMap, complement
from rbdengine.errors import InputError, TooLargeError
from rbdengine.expressions.term import Floats
from rbdengine.hooks.lives import MISSION
from rbdengine.hooks.measures import When
from rbdengine.hooks.units import Chances
from rbdengine.structure.exact_form import structure_for
from rbdengine.system import mixing
from rbdengine.system.alternatives import SMALLEST_R, Alternative
from rbdengine.system.binding import Binder, place_of
from rbdengine.system.measures import is_unrepaired, strongest
from rbdengine.system.resources import combined
from rbdengine.system.units import Assembly, Fixed, Measure

#: Designs inside a redundant unit are listed one by one, each with a model of its own.
MAX_INNER_DESIGNS = 20_000
#: So is each combination of the values that a component's decisions list.
MAX_COMBINATIONS = 10_000

#: Some units of a block: their alternative, their count, and an r and q that the design sets.
_Units = tuple[Alternative, int, Chances | None]
_NO_PICKS: FrozenMap[Any] = FrozenMap()


class BlockModel:
    """One block, bound to its plugins. At any depth, `diagram` is the outermost one."""

    def __init__(self, block: Block, diagram: Diagram, binder: Binder) -> None:
        self.block, self._diagram = block, diagram
        self._nominal = When(diagram.mission_time)
        #: By component, the blocks inside a unit that is another diagram.
        self._inner = {
            each.name: [BlockModel(inner, diagram, binder) for inner in each.diagram.blocks]
            for each in block.components
            if each.diagram
        }
        #: By component, strategy, decided values and k. One with a diagram inside lacks its design.
        self._bound = {
            (each.name, strategy, picks, voting.k): binder.alternative(
                voting, each, strategy, picks, self._assembly(each, {}) if each.diagram else None
            )
            for voting in block.by_vote()
            for each in block.components
            for strategy in block.strategies_of(each)
            for picks in self._combinations(each)
        }
        #: What the r of its parts are.
        self.measures = {measure for each in self.parts() if (measure := _measure_of(each))}

    def _combinations(self, component: Component) -> list[FrozenMap[Any]]:
        """Each way to pick one value for every decision of a component."""
        decisions = component.decisions
        if not decisions:
            return [_NO_PICKS]
        place = place_of(self._diagram, self.block, component)
        if self.block.mixes:
            raise InputError(
                f"{place}: its {next(iter(decisions))} is a decision, which units of mixed types "
                "cannot share. List each value as an option, or turn mixing off."
            )
        if math.prod(map(len, decisions.values())) > MAX_COMBINATIONS:
            raise TooLargeError(
                f"{place}: its lists of {', '.join(decisions)} have more than "
                f"{MAX_COMBINATIONS:,} combinations. Shorten them."
            )
        return [
            FrozenMap(dict(zip(decisions, picked, strict=True)))
            for picked in itertools.product(*decisions.values())
        ]

    @property
    def bound(self) -> Iterator[Alternative]:
        """Each alternative at any depth, also those whose unit is a diagram, without its design."""
        yield from self._bound.values()
        for models in self._inner.values():
            for model in models:
                yield from model.bound

    def held(self, design: Design) -> Iterator[tuple[Alternative, int]]:
        """Each type of unit in a complete design, at any depth, with its number in its block."""
        for alternative, n, _ in self.groups(design):
            yield alternative, n
            for model in alternative.inner_blocks:
                yield from model.held(design)

    def parts(self, design: Design | None = None) -> Iterator[Alternative]:
        """Each type of unit that a complete design gives it, at any depth; or each that one may."""
        if design is None:
            held: Iterable[Alternative] = self._bound.values()
            inner = set(self._inner)
        else:
            held = [each for each, _, _ in self.groups(design)]
            inner = self._inner.keys() & {each.component.name for each in held}
        yield from (each for each in held if not each.component.diagram)
        for name, models in self._inner.items():
            for model in models if name in inner else ():
                yield from model.parts(design)

    @cached_property
    def alternatives(self) -> list[Alternative]:
        """Every component, with every strategy, every decided value and every design inside it."""
        inner = {each.name: self._inner_designs(each) for each in self.block.components}
        return [
            self._with_inner(each, design)
            for each in self._bound.values()
            for design in inner[each.component.name]
        ]

    def complete(self, design: Design) -> dict[str, Choice | None]:
        """Its choice, and those inside it, with all that the diagram decides; `None` if open."""
        block, choice = self.block, design.get(self.block.name, self.block.present)
        if block.cause_of:
            return {}
        if choice is None and block.is_decided:
            choice = Choice(block.n_min)
        if choice is None or not choice.n:
            return {block.name: choice and Choice(0)}
        if block.has_options and choice.units is None:
            if len(block.components) > 1:
                return {block.name: None}
            choice = replace(choice, units=FrozenMap({block.components[0].name: choice.n}))
        inner: dict[str, Choice | None] = {}
        for name in choice.units or ("",):
            for model in self._inner.get(name, ()):
                inner |= model.complete(design)
        return {block.name: self._completed(choice), **inner}

    def _completed(self, choice: Choice) -> Choice | None:
        block = self.block
        component = self._components(choice)[0][0]
        strategies = block.strategies_of(component)
        # With no spare, every strategy is the same.
        has_spares = choice.n > block.k
        if choice.redundancy is None and len(strategies) > 1 and has_spares:
            return None
        if block.votes and choice.k is None:
            if sum(n == choice.n for _, n in block.votes) != 1:
                return None
            choice = replace(choice, k=block.k_of(choice.n))
        if not choice.values.keys() >= component.decisions.keys():
            return None
        alternative = self._alternative(component, choice)
        if alternative.strategy.decides_running and choice.running is None and has_spares:
            return None
        if choice.running is not None and not alternative.strategy.decides_running:
            fixed = getattr(alternative.strategy.model, "running", None)
            if choice.running != fixed:
                raise InputError(
                    f"{alternative.place}: the design has {choice.running} units running, which "
                    "is no decision of this block. Remove running from the design."
                )
        if choice.r is None and block.r_range:
            return None
        if choice.r is None and not block.has_options:
            r = self.unit_reliability(alternative)
            return replace(choice, r=r)
        return choice

    def unit_reliability(self, alternative: Alternative) -> float | None:
        """The r that a design shows for a part whose r is no decision, where it has one."""
        component = alternative.component
        if component.life is None:
            return component.r
        if self._diagram.mission_time is None and is_unrepaired(component):
            return None
        return alternative.nominal_reliability

    def probabilities(
        self, groups: list[_Units], when: When
    ) -> tuple[Floats | float, Floats | float]:
        """The failure and success of the block with these units."""
        if len(groups) == 1:
            alternative, n, given = groups[0]
            return alternative.probabilities(n, when, given)
        if not groups:
            return 1.0, 0.0
        tallies = np.broadcast_arrays(
            *(mixing.tally(*unit_chances(each, when), n, self.block.k) for each, n, _ in groups)
        )
        return mixing.outcome(reduce(mixing.together, tallies))

    def uses(self, design: Design) -> list[list[float]]:
        """By constraint, the term of each type of unit that the block holds."""
        groups = () if self.block.cause_of else self.groups(design)
        return [
            [float(each.use(index, rule.combine, n, self._nominal, r)) for each, n, r in groups]
            for index, rule in enumerate(self._diagram.constraints)
        ]

    def lifeless(self, design: Design) -> Alternative | None:
        """A part of the design whose failure does not follow from its age, if there is one."""
        for each, _, given in self.groups(design):
            if each.component.diagram:
                found = (model.lifeless(design) for model in self._inner[each.component.name])
                if inner := next(filter(None, found), None):
                    return inner
            elif given or not each.part or each.part.measure != MISSION:
                term = each.strategy.failure
                if not (_formula_has_time(each) and term and not term.depends_on_r):
                    return each
        return None

    def groups(self, design: Design) -> list[_Units]:
        """The block's units in a complete design, by type."""
        block = self.block
        if block.cause_of:
            choice = block.follows(design) if block.follows else Choice(1)
        else:
            choice = design[block.name]
        groups: list[_Units] = []
        for component, n in self._components(choice):
            alternative = self._alternative(component, choice)
            if alternative.strategy.decides_running:
                alternative = alternative.with_running(choice.running or block.k)
            alternative = self._with_inner(alternative, design)
            given = None
            if choice.r is not None and choice.r != self.unit_reliability(alternative):
                # An r that was searched for is a float; one that replaces fixed data was typed.
                given = choice.r, 1 - choice.r if block.r_range else complement(choice.r)
            groups.append((alternative, n, given))
        return groups

    def _components(self, choice: Choice) -> list[tuple[Component, int]]:
        components = self.block.components
        if choice.units is None:
            return [(components[0], choice.n)] if choice.n else []
        return [(each, n) for each in components if (n := choice.units.get(each.name, 0))]

    def _alternative(self, component: Component, choice: Choice) -> Alternative:
        strategies = self.block.strategies_of(component)
        if (strategy := choice.redundancy or strategies[0]) not in strategies:
            place = place_of(self._diagram, self.block, component)
            raise InputError(
                f"{place}: the design gives it redundancy {strategy!r}, which it does not offer. "
                f"Choose from {', '.join(strategies)}."
            )
        k = choice.k or self.block.k_of(choice.n)
        key = component.name, strategy, self._picks(component, choice), k
        if key not in self._bound:
            raise InputError(
                f"{place_of(self._diagram, self.block, component)}: the design gives it k = {k}, "
                "which it does not offer. List that vote under voting."
            )
        return self._bound[key]

    def _picks(self, component: Component, choice: Choice) -> FrozenMap[Any]:
        """The design's value for each decision, as the diagram lists it."""
        if not component.decisions and not choice.values:
            return _NO_PICKS
        picks = {}
        for key, value in choice.values.items():
            offered = component.decisions.get(key) or (component.values.get(key),)
            alike = [each for each in offered if _is_same(each, value)]
            if not alike:
                raise InputError(
                    f"{place_of(self._diagram, self.block, component)}: the design gives it "
                    f"{key} {value}, which it does not offer. Add that to its list of {key}, or "
                    "choose from the list."
                )
            if key in component.decisions:
                picks[key] = alike[0]
        return FrozenMap(picks)

    def _with_inner(self, alternative: Alternative, design: Design) -> Alternative:
        component = alternative.component
        if component.diagram is None:
            return alternative
        names = (each.name for each in component.diagram.design_blocks())
        inner = {name: design[name] for name in names if name in design}
        models = self._inner[component.name]
        uses = total_uses(self._diagram, models, inner)
        part = self._assembly(component, inner)
        return replace(
            alternative, part=part, inner=inner, inner_uses=tuple(uses), inner_blocks=models
        )

    def _assembly(self, component: Component, design: Design) -> Assembly:
        assert component.diagram
        models = self._inner[component.name]
        measure = strongest(name for each in models for name in each.measures)
        return Assembly(partial(_whole, component.diagram, models, design), measure)

    def _inner_designs(self, component: Component) -> list[Design]:
        if component.diagram is None:
            return [{}]
        place = place_of(self._diagram, self.block, component)
        lists = [
            list(itertools.islice(each.every_choice(), MAX_INNER_DESIGNS + 1))
            for each in self._inner[component.name]
        ]
        if (count := math.prod(map(len, lists))) > MAX_INNER_DESIGNS:
            raise TooLargeError(
                f"{place}: its diagram has more than {MAX_INNER_DESIGNS:,} designs, too many for "
                "a unit that is itself made redundant. Narrow the ranges inside it, or give this "
                "block n = 1 and draw each copy as a block."
            )
        if count > 1 and self.block.mixes:
            raise InputError(
                f"{place}: a diagram with decisions inside cannot be mixed with other types. "
                "Turn mixing off, or fix its design."
            )
        return [reduce(dict.__or__, each, {}) for each in itertools.product(*lists)]

    def every_choice(self) -> Iterator[dict[str, Choice]]:
        """Each way to decide a block inside a redundant unit, with the choices inside that."""
        block, first = self.block, next(iter(self._bound.values()))
        if block.cause_of:
            yield {}
            return
        if block.n_max is None or block.r_range:
            raise InputError(
                f"{first.place}: it is inside a unit that is itself made redundant, where the "
                "designs must be few enough to list. Give it n_max, and options in place of a "
                "range of r."
            )
        if block.optional:
            yield {block.name: Choice(0)}
        for n in range(block.n_min, block.n_max + 1):
            if block.mixes:
                names = [each.name for each in block.components]
                for mix in itertools.combinations_with_replacement(names, n):
                    units = FrozenMap({name: mix.count(name) for name in names if name in mix})
                    yield {
                        block.name: Choice(n, units=units),
                        **_only_inner(self.alternatives, mix),
                    }
                continue
            for each in self.alternatives:
                if not each.block.offers(n):
                    continue
                r = self.unit_reliability(each)
                counts = range(block.k, n + 1) if each.strategy.decides_running else ()
                for variant in list(map(each.with_running, counts)) or [each]:
                    yield {block.name: variant.choice(n, r), **each.inner}


def _is_same(listed: Any, given: Any) -> bool:
    """A time that was converted between units may differ in its last digit."""
    if isinstance(listed, float) and isinstance(given, int | float):
        return math.isclose(listed, given, rel_tol=1e-12)
    return bool(listed == given)


def unit_chances(alternative: Alternative, when: When) -> Chances:
    """The r and q of one whole unit, for a block that mixes types."""
    chances = alternative.chances(when)  # Any refusal is raised here, with its place.
    return chances if (unit := alternative.unit()) is alternative.part else unit.chances(when)


def _only_inner(alternatives: Sequence[Alternative], names: Sequence[str]) -> dict[str, Choice]:
    chosen = (each.inner for each in alternatives if each.component.name in names)
    return {name: choice for inner in chosen for name, choice in inner.items()}


def _measure_of(alternative: Alternative) -> Measure | None:
    if alternative.part and (measure := alternative.unit().measure):
        return measure
    return MISSION if _formula_has_time(alternative) else None


def _formula_has_time(alternative: Alternative) -> bool:
    term = alternative.strategy.failure
    return term is not None and "T" in term.shape.inputs


def block_table(models: Sequence[BlockModel], design: Design, when: When) -> tuple[Floats, Floats]:
    """Failure and success by block, and then by the values of `when`."""
    failure, success = np.empty((2, len(models), *np.shape(when.values)))
    # Blocks that differ only in n and r are evaluated together, which is far quicker.
    alike: dict[int, list[tuple[int, _Units]]] = {}
    for index, model in enumerate(models):
        groups = model.groups(design)
        if len(groups) == 1 and groups[0][0].is_plain:
            alike.setdefault(id(groups[0][0].strategy), []).append((index, groups[0]))
        else:
            failure[index], success[index] = model.probabilities(groups, when)
    for members in alike.values():
        r, q = np.empty((2, len(members), *failure.shape[1:]))
        for row, (_, (alternative, _, given)) in enumerate(members):
            r[row], q[row] = given or alternative.chances(when)
        rows, n = np.transpose([(index, units[1]) for index, units in members])
        n = n.reshape(-1, *[1] * (failure.ndim - 1))
        hazards = None
        if r.min() < SMALLEST_R and not alternative.strategy.model.independent_units:
            units = (Fixed(*given) if given else each.unit() for _, (each, _, given) in members)
            hazards = np.array([np.broadcast_to(x.hazard(when), r.shape[1:]) for x in units])
        failure[rows], success[rows] = alternative.probabilities(n, when, Fixed(r, q, hazards))
    return failure, success


def total_uses(diagram: Diagram, models: Sequence[BlockModel], design: Design) -> list[float]:
    """By constraint."""
    terms = [model.uses(design) for model in models] if diagram.constraints else []
    return [
        combined([term for each in terms for term in each[index]], constraint.combine)
        for index, constraint in enumerate(diagram.constraints)
    ]


def _whole(diagram: Diagram, models: Sequence[BlockModel], design: Design, when: When) -> Chances:
    failure, success = structure_for(diagram).probabilities(*block_table(models, design, when))
    return success, failure
