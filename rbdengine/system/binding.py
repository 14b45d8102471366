"""Asking the plugins for their models, and filling in each component's coefficients."""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from rbdengine.cache.clock import untimed
from rbdengine.diagram.model import Block, Choice, Component, Diagram, FrozenMap, Life
from rbdengine.diagram.typos import closest
from rbdengine.diagram.vocabulary import FORMAT_2_PARAMETERS
from rbdengine.errors import InputError, PluginError, RbdError, warn
from rbdengine.expressions.term import Shape, Term, shape_of
from rbdengine.formats.keys import fold
from rbdengine.hooks.lives import LifeDistribution, UnitLife
from rbdengine.hooks.models import ConstraintModel, RedundancyModel, Unit
from rbdengine.hooks.parameters import configure, parameters_of
from rbdengine.hooks.registry import Registry, registry
from rbdengine.hooks.units import Part, UnitModel
from rbdengine.system.alternatives import Alternative, Draws, Strategy, applied
from rbdengine.system.units import Ageing, Fixed, unit_models_of


class Binder:
    """Makes the blocks' alternatives, asking each model once for each kind of unit."""

    def __init__(self, diagram: Diagram) -> None:
        self._diagram = diagram
        self._registry = registry()
        self._shapes: dict[object, Shape | None] = {}
        self._redundancy: dict[str, tuple[type[RedundancyModel], list[str]]] = {}
        self._models: dict[object, RedundancyModel] = {}
        self._strategies: dict[object, Strategy] = {}
        self._lives: dict[Life, UnitLife] = {}
        self._laws: set[str] = set()
        self._constraints = []
        #: The attributes that some model has read, and those that a constraint has.
        self.used_attributes: set[str] = set()
        self._coefficients: set[str] = set()
        for constraint in diagram.constraints:
            place = f"{diagram.origin}: constraint {constraint.name!r}"
            plugin = self._registry.find(ConstraintModel, constraint.model, place)
            self._constraints.append(configure(plugin, constraint.settings, place))

    def alternative(
        self,
        block: Block,
        component: Component,
        redundancy: str,
        picks: FrozenMap[Any],
        assembly: UnitModel | None,
    ) -> Alternative:
        """`picks` settles its decisions, and `assembly` is its unit if that is another diagram."""
        if component.variants:
            nominal, *variants = (
                self.alternative(block, replace(each, variants=()), redundancy, picks, assembly)
                for each in (component, *component.variants)
            )
            return replace(nominal, draws=Draws(tuple(variants), component.weights))
        place = place_of(self._diagram, block, component)
        component = _decided(component, picks)
        models = unit_models_of(component)
        part = assembly or self._part(block, component, models, place)
        law = part.law if part else ""
        uses = () if block.cause_of else self._uses(block, component, law, place)
        strategy = self._strategy(block, component, redundancy, law, place)
        _check_combination(block, component, strategy.model, place)
        self._check_spelling(component, redundancy, place)
        bound = Alternative(
            block,
            component,
            place,
            strategy,
            part,
            uses,
            self._unit_rate,
            self._diagram,
            models,
            picks,
        )
        if component.spare is None:
            return bound
        # What makes the block's units fail together does that to its spares too.
        together = (
            key.name for x in models if x.is_of_whole_unit for key in x.keys if key.is_shared
        )
        lent = {name: component.values[name] for name in together if name in component.values}
        spare = replace(component.spare, values=FrozenMap({**component.spare.values, **lent}))
        place = f"{place}, spare"
        models = unit_models_of(spare)
        part = self._part(block, spare, models, place)
        uses = self._uses(block, spare, part.law if part else "", place)
        waiting = replace(
            bound, component=spare, place=place, part=part, use_terms=uses, unit_models=models
        )
        return replace(bound, spare=waiting)

    def _part(
        self, block: Block, component: Component, models: Sequence[type[UnitModel]], place: str
    ) -> UnitModel | None:
        """What the unit models make of the file's probability or life; `None` for a free r."""
        models = [each for each in models if not each.is_of_whole_unit]
        unit: UnitModel
        if component.r_range:
            if models:
                raise InputError(
                    f"{place}: the unit model {models[0].name!r} needs data that are fixed, and "
                    "its r is a decision. List the choices as options."
                )
            return None
        if component.life is not None:
            unit = Ageing(self._life(component.life, f"{place}: life"))
        elif component.r is not None:
            unit = Fixed(component.r, component.q)
        elif models:  # Their keys alone say how it fails.
            unit = Fixed(1.0, 0.0)
        else:
            raise InputError(f"{place}: its diagram was not expanded. Load it with `load`.")
        for model in models:
            try:
                unit = applied(model, Part(unit, component.values, component, block, self._diagram))
            except RbdError as error:
                raise type(error).at(place, error) from error.__cause__
        return unit

    @cached_property
    def _unit_rate(self) -> UnitLife:
        return self._life(Life("exponential", FrozenMap({"rate": 1.0})), self._diagram.origin)

    def _life(self, life: Life, place: str) -> UnitLife:
        if life in self._lives:
            return self._lives[life]
        is_new = life.law not in self._laws
        bound = self._lives[life] = bound_life(life, place, probe=is_new, plugins=self._registry)
        self._laws.add(life.law)
        return bound

    def _uses(
        self, block: Block, component: Component, law: str, place: str
    ) -> tuple[Term | None, ...]:
        uses: list[Term | None] = []
        for constraint, usage in zip(self._diagram.constraints, self._constraints, strict=True):
            user = f"constraint {constraint.name!r}"
            key = block.k, law, constraint.name
            shape = self._shapes.get(key) or self._shape(
                key, partial(usage.usage, Unit(*key)), self._diagram.origin, user
            )
            if shape is None:
                raise PluginError(f"{self._diagram.origin}: {user}: its plugin returned None.")
            names = [each for each in shape.inputs if isinstance(each, str)]
            self._coefficients.update(names)
            if "n_present" in names and component.diagram and not block.is_decided:
                raise InputError(
                    f"{place}: {user} counts added units, and cannot price a new copy of a "
                    "sub-diagram. Draw that copy as a block of its own, or use the model linear."
                )
            # The blocks inside a sub-diagram bear its cost; one of its own is an extra.
            if component.diagram and not any(_matching_key(x, component.attributes) for x in names):
                uses.append(None)
            else:
                uses.append(self._bind(shape, usage, block, component, place, user))
        return tuple(uses)

    def _strategy(
        self, block: Block, component: Component, redundancy: str, law: str, place: str
    ) -> Strategy:
        model, settings = self._redundancy_model(component, redundancy, place)
        key = (redundancy, *settings.items(), block.k, law)
        if key in self._strategies and not component.spare:
            return self._strategies[key]
        user, unit = f"redundancy {redundancy!r}", Unit(block.k, law)
        is_new = key not in self._shapes
        decides_running = model.decides_running and "running" not in settings
        if component.spare or decides_running:
            return Strategy(model, None, None, decides_running)
        failure = self._shape(key, lambda: model.unreliability(unit), place, user)
        if failure is None:
            return Strategy(model, None, None)
        if is_new and block.k > 1:
            self._check_k(failure, model, law, place)
        success = self._shape((key, "success"), lambda: model.reliability(unit), place, user)
        # T follows the time asked for, so a mean life needs no mission time.
        time = math.nan if self._diagram.mission_time is None and law else None
        strategy = Strategy(
            model,
            self._bind(failure, model, block, component, place, user, time),
            self._bind(success, model, block, component, place, user, time) if success else None,
        )
        inputs = (*failure.inputs, *(success.inputs if success else ()))
        # Formulas that read no coefficient of the block serve every block like it.
        if all(not isinstance(x, str) or x in ("k", "T") or x in settings for x in inputs):
            self._strategies[key] = strategy
        return strategy

    def _check_spelling(self, component: Component, redundancy: str, place: str) -> None:
        """A slip in a parameter's name must not quietly leave the parameter at its default."""
        given = (*component.settings, *component.attributes)
        if self.used_attributes.issuperset(given):
            return
        declared = self._redundancy[redundancy][1]
        unread = [key for key in given if key not in self.used_attributes]
        defaulted = {fold(x): x for x in declared if not _matching_key(x, given)}
        for key in unread if defaulted else ():
            # Files older than these parameters may have a word like them for another purpose.
            if (meant := closest(key, defaulted)) and meant not in FORMAT_2_PARAMETERS:
                raise InputError(
                    f"{place}: {key!r} is no parameter of redundancy {redundancy!r}. "
                    f"Did you mean {meant!r}? If not, give {meant!r} as well."
                )

    def _check_k(self, shape: Shape, model: RedundancyModel, law: str, place: str) -> None:
        try:
            for_one = shape_of(model.unreliability(Unit(1, law)))
        except Exception:  # A model that refuses k = 1 plainly looks at k.
            return
        if "k" not in shape.inputs and (for_one.key, for_one.inputs) == (shape.key, shape.inputs):
            warn(
                f"{place}: the formula of redundancy {model.name!r} does not depend on k, so k "
                "only sets the least n. Use k in the formula, or give n_min instead."
            )

    def _redundancy_model(
        self, component: Component, redundancy: str, place: str
    ) -> tuple[RedundancyModel, dict[str, Any]]:
        if redundancy not in self._redundancy:
            found = self._registry.find(RedundancyModel, redundancy, place)
            self._redundancy[redundancy] = found, list(parameters_of(found))
        plugin, declared = self._redundancy[redundancy]
        given: dict[str, Any] = {**component.settings, **component.attributes}
        keys = {
            name: key
            for name in (declared if given else ())
            if (key := _matching_key(name, given))
            and not (name in FORMAT_2_PARAMETERS and _matching_key(name, self._coefficients))
        }
        self.used_attributes.update(keys.values())
        settings = {name: given[key] for name, key in keys.items()}
        if (identity := (redundancy, *settings.items())) not in self._models:
            here = f"{place}, redundancy {redundancy!r}"
            self._models[identity] = configure(plugin, settings, here)
        return self._models[identity], settings

    def _shape(
        self, key: object, formula: Callable[[], Any], place: str, user: str
    ) -> Shape | None:
        if key not in self._shapes:
            try:
                with untimed():
                    written = formula()
                    is_number = isinstance(written, int | float)
                    shape = None
                    if written is not None:
                        shape = shape_of(repr(written) if is_number else written)
                        Term(shape, (1.0,) * len(shape.inputs))([0.5, 0.5], 0.5, 1)
                    self._shapes[key] = shape
            except RbdError as error:
                raise type(error)(f"{place}: {user}: {error}") from None
            except Exception as error:
                raise PluginError(
                    f"{place}: {user}: its plugin failed with {_described(error)}. It must return "
                    "a sympy expression (or text) of functions that numpy or scipy can evaluate; "
                    "scipy.stats and math cannot be called on its symbols."
                ) from error
        return self._shapes[key]

    def _bind(
        self,
        shape: Shape,
        model: object,
        block: Block,
        component: Component,
        place: str,
        user: str,
        time: float | None = None,
    ) -> Term:
        values = []
        for source in shape.inputs:
            value = self._value(source, model, block, component)
            if value is None and source == "T":
                value = time
            if value is None:
                raise InputError(f"{place}: {user} needs {_missing(str(source), component)}")
            values.append(float(value))
        return Term(shape, tuple(values))

    def _value(
        self, source: str | float, model: object, block: Block, component: Component
    ) -> float | None:
        if not isinstance(source, str):
            return source
        if source in ("T", "k"):
            return self._diagram.mission_time if source == "T" else block.k
        if key := _matching_key(source, component.attributes):
            self.used_attributes.add(key)
            return component.attributes[key]
        if source == "n_present":
            return _present_units(block, component)
        own = vars(model).get(source) if hasattr(model, "__dict__") else None
        return own if isinstance(own, int | float) else math.pi if source == "pi" else None


def _present_units(block: Block, component: Component) -> int:
    """How many units of this type stand. A block with nothing to decide stands as it is."""
    is_counted = block.n_min == block.n_max and not block.optional and len(block.components) == 1
    present = block.present or Choice(block.n_min if is_counted else 0)

    def count(each: Component) -> int:
        if present.units is not None:
            return present.units.get(each.name, 0)
        return present.n if len(block.components) == 1 else 0

    if any(component.name == each.name for each in block.components):
        return min(count(component), block.k) if component.spare else count(component)
    owners = (x for x in block.components if x.spare and x.spare.name == component.name)
    return sum(max(count(each) - block.k, 0) for each in owners)


def bound_life(
    life: Life, place: str, *, probe: bool = False, plugins: Registry | None = None
) -> UnitLife:
    """The value of a key of the kind "life", with its plugin. `place` starts any message."""
    plugins = plugins or registry()
    name = _matching_key(life.law, plugins.offers(LifeDistribution, life.law))
    plugin = plugins.find(LifeDistribution, name or life.law, place)
    declared, place = parameters_of(plugin), f"{place} {plugin.name!r}"
    given = {_matching_key(k, declared) or k: v for k, v in life.parameters.items()}
    bound = UnitLife(configure(plugin, given, place))
    if probe:
        _probe(bound, place)
    return bound


def _decided(component: Component, picks: FrozenMap[Any]) -> Component:
    """With one value for each decision. Formulas may read those that are numbers."""
    if not picks:
        return component
    numbers = {key: float(each) for key, each in picks.items() if isinstance(each, int | float)}
    return replace(
        component,
        values=FrozenMap({**component.values, **picks}),
        attributes=FrozenMap({**component.attributes, **numbers}),
    )


def _check_combination(
    block: Block, component: Component, model: RedundancyModel, place: str
) -> None:
    """Refuse what has no sound meaning."""
    reason = None
    if block.mixes and (not model.independent_units or len(block.strategies_of(component)) > 1):
        reason = (
            f"redundancy {model.name!r} has a formula for identical units only, so it cannot be "
            "combined with mixing. Turn mixing off, or use active redundancy."
        )
    elif component.spare and not model.takes_spare:
        reason = (
            f"a spare waits to be switched in, which redundancy {model.name!r} does not model. "
            'Add "redundancy": "cold-standby", or list both types as options with mixing.'
        )
    elif component.spare and component.r_range:
        reason = "a spare of another type goes with a fixed r. List the choices of r as options."
    if reason:
        raise InputError(f"{place}: {reason}")


def _probe(life: UnitLife, place: str) -> None:
    """A faulty plugin is reported here, where its block is known."""
    try:
        with untimed():
            hazard = life.cumulative_hazard(np.array([[1e-3, 1.0, 1e3, 1e6]]))[0]
        is_sound = (hazard >= 0).all() and (
            (hazard[1:] >= hazard[:-1]).all() or not life.distribution.is_lifetime
        )
    except RbdError as error:
        raise type(error)(f"{place}: {error}") from None
    except Exception as error:
        raise PluginError(
            f"{place}: its plugin failed with {_described(error)}. reliability(t) must return a "
            "sympy expression whose constants fit in a float; for scipy.stats, define "
            "cumulative_hazard(t) on arrays instead."
        ) from error
    if not is_sound:
        raise PluginError(
            f"{place}: its reliability is not a probability that falls with time. "
            "Check its parameters, and its plugin's formula."
        )


def _described(error: Exception) -> str:
    return f"{type(error).__name__} ({' '.join(str(error).split())})"


def place_of(diagram: Diagram, block: Block, component: Component | None = None) -> str:
    """The start of a message about a block, or about one of its options."""
    option = f", option {component.name!r}" if component and component.name else ""
    return f"{diagram.origin}: block {block.name!r}{option}"


def _matching_key(name: str, attributes: Collection[str]) -> str | None:
    """The key itself, or the only one that differs from it just in case and separators."""
    if name in attributes:
        return name
    alike = [key for key in attributes if fold(key) == fold(name)]
    return alike[0] if len(alike) == 1 else None


def _missing(name: str, component: Component) -> str:
    if name == "T":
        return "the mission time T. Set mission_time in the graph, or pass --time."
    if key := _matching_key(name, component.settings):
        return f"a number for {name!r}, which is {component.settings[key]!r}. Correct it."
    slip = next((key for key in component.attributes if closest(key, {fold(name): name})), None)
    close = f" Is {slip!r} a misspelling?" if slip else ""
    return (
        f"the attribute {name!r}, which is missing. "
        f"Give it to the block, or to all blocks in defaults (0 for none).{close}"
    )
