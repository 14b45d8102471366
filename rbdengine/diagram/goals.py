"""What a design must keep to and what it aims for: constraints, requirements and the objective."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from numbers import Real
from typing import Any, Literal, cast

from rbdengine.diagram import values
from rbdengine.diagram.model import (
    Constraint,
    Diagram,
    FrozenMap,
    Objective,
    Requirement,
    complement,
)
from rbdengine.diagram.quantities import Clock, has_unit, money_of, split
from rbdengine.diagram.typos import closest
from rbdengine.errors import InputError, warn
from rbdengine.formats.attributes import Attributes, plain
from rbdengine.formats.keys import fold
from rbdengine.formats.limits import CONSTRAINTS
from rbdengine.formats.scalars import name_text, shown
from rbdengine.hooks.figures import Figure, OfUnreliability
from rbdengine.hooks.registry import registry

CONSTRAINT_KEYS = ("name", "model", "max", "min", "combine")
_MEANT_AS_MAX = dict.fromkeys(("maximum", "limit", "budget", "mx", "mxa", "maxx", "upper"), "max")
#: The number that a value stands for, given the name of its coefficient and its place.
Amount = Callable[[Any, str, str], Decimal]
#: Texts such as "mttf>=5 y", or a mapping like the `requirements` of a file.
GivenRequirements = str | Iterable[str] | Mapping[str, Mapping[str, Any]] | None

_OBJECTIVE_KEYS = ("minimize", "maximize", "min_reliability")
_INEQUALITY = re.compile(r"(?P<name>[^<>=≤≥]+)(?P<relation>[<>]=|[≤≥])(?P<limit>[^<>=≤≥]+)")


class _Unreliability(Figure):
    """Every result has the two sides of its measure, so no plugin offers them."""

    name = "unreliability"
    kind = "share"

    def form(self, system: Any) -> OfUnreliability:
        return OfUnreliability(float)


class _Reliability(Figure):
    name = "reliability"
    kind = "share"
    more_is_better = True

    def form(self, system: Any) -> OfUnreliability:
        return OfUnreliability(lambda unreliability: 1 - unreliability)


_SIDES: dict[str, type[Figure]] = {"reliability": _Reliability, "unreliability": _Unreliability}


def read_constraints(graph: Attributes, origin: str, amount: Amount) -> tuple[Constraint, ...]:
    constraints: dict[str, Constraint] = {}
    for name, given in constraint_entries(graph, origin):
        place = f"{origin}: constraint {shown(name)}"
        if name in constraints:
            raise InputError(f"{place}: two constraints have this name. Rename one.")
        constraints[name] = _constraint(name, given, place, amount)
    return tuple(constraints.values())


def constraint_entries(graph: Attributes, origin: str) -> list[tuple[str, Attributes]]:
    """Each constraint's name, which defaults to that of its model, and its keys."""
    entries = values.entries(graph.get("constraints", []), f"{origin}: constraints")
    CONSTRAINTS.check(len(entries), origin)
    named = []
    for position, entry in enumerate(entries, 1):
        place = f"{origin}: constraint {position}"
        given = values.fields(entry, CONSTRAINT_KEYS, place)
        name = name_text(given.get("name", given.get("model")), f"{place}: name")
        named.append((name.strip(), given))
    return named


def _constraint(name: str, given: Attributes, place: str, amount: Amount) -> Constraint:
    if "model" not in given:
        raise InputError(
            f'{place}: it has no model. Add one, such as "model": "linear"; '
            "`rbd plugins` lists them."
        )
    settings: dict[str, str | float | bool] = {}
    for key, value in given.items():
        if key in CONSTRAINT_KEYS:
            continue
        if "max" not in given and closest(key, _MEANT_AS_MAX):
            raise InputError(f"{place}: {shown(key)} sets no limit. Did you mean 'max'?")
        settings[re.sub(r"[\s-]+", "_", key.strip()).lower()] = _setting(value, f"{place}: {key}")
    combine = fold(values.text(given.get("combine", "sum"), f"{place}: combine"))
    if combine not in ("sum", "product", "max"):
        raise InputError(
            f"{place}: combine is {shown(given['combine'])}. Write sum, product or max."
        )
    coefficient = str(settings.get("coefficient", name))
    most, least = (
        None if values.is_unlimited(limit) else float(amount(limit, coefficient, f"{place}: {key}"))
        for key, limit in (("max", given.get("max")), ("min", given.get("min")))
    )
    if most is not None and least is not None and least > most:
        raise InputError(f"{place}: min {least:.12g} is above max {most:.12g}. Swap them.")
    return Constraint(
        name,
        values.text(given["model"], f"{place}: model").strip(),
        most,
        least,
        cast(Literal["sum", "product", "max"], combine),
        FrozenMap(settings),
    )


def _setting(value: Any, place: str) -> str | float | bool:
    if isinstance(value, bool):
        return value
    if isinstance(value, int | Decimal):
        return float(values.number(value, place))
    return values.text(value, place).strip()


def figure_named(name: str, place: str) -> type[Figure]:
    return _SIDES.get(name) or registry().find(Figure, name, place)


def figure_names() -> list[str]:
    return [*registry().offers(Figure), *_SIDES]


def goal_name(diagram: Diagram, given: Any, place: str) -> str:
    """The constraint, or else the figure, that a name stands for."""
    names = [constraint.name for constraint in diagram.constraints]
    if fold(name_text(given, place)) not in map(fold, names):
        names += figure_names()
    return values.one_of(given, names, "constraint or figure", place)


def is_resource(diagram: Diagram, name: str) -> bool:
    return any(each.name == name for each in diagram.constraints)


def with_stated_goals(diagram: Diagram, graph: Attributes) -> Diagram:
    """The diagram with the requirements and the objective that its graph states."""
    # Older files may hold prose under this key.
    stated = graph.get("requirements", {})
    if isinstance(stated, dict) or str(stated).lstrip().startswith("{"):
        place = f"{diagram.origin}: requirements"
        diagram = _required(diagram, values.fields(stated, (), place).items(), place)
    else:
        warn(
            f"{diagram.origin}: requirements is no object, so it is ignored. "
            'To limit a figure, write {"FIGURE": {"min": X, "max": Y}}.'
        )
    place = f"{diagram.origin}: objective"
    given = values.fields(graph.get("objective", {}), _OBJECTIVE_KEYS, place)
    if not given:
        return diagram
    values.refuse_unknown(given, _OBJECTIVE_KEYS, place)
    senses = [key for key in ("minimize", "maximize") if key in given]
    if len(senses) > 1:
        raise InputError(f"{place}: it has both minimize and maximize. Put one in requirements.")
    names = {key: goal_name(diagram, given[key], f"{place}: {key}") for key in senses}
    if "min_reliability" in given and names:
        least = float(values.probability(given["min_reliability"], f"{place}: min_reliability"))
    elif names and not needs_reliability(diagram, names.get("minimize", "")):
        least = 0.0
    else:
        raise InputError(
            f"{place}: it has only {next(iter(given))}. "
            'Write {"minimize": CONSTRAINT, "min_reliability": R}, or add requirements.'
        )
    objective = Objective(names.get("minimize", ""), least, names.get("maximize", ""))
    return replace(diagram, objective=objective)


def needs_reliability(diagram: Diagram, minimized: str) -> bool:
    """Whether, without a `min_reliability`, the answer could only be the smallest design."""
    return is_resource(diagram, minimized) and not diagram.requirements


def with_requirements(diagram: Diagram, require: GivenRequirements) -> Diagram:
    """The diagram with these limits too. Each replaces the diagram's own on that side."""
    if not require:
        return diagram
    place = f"{diagram.origin}: --require"
    if isinstance(require, Mapping):
        return _required(diagram, plain(require, place).items(), place)
    texts = [require] if isinstance(require, str | Real) else require
    return _required(diagram, _inequalities(texts, place), place)


def _inequalities(texts: Iterable[Any], place: str) -> Iterator[tuple[str, Attributes]]:
    for text in texts:
        if (match := _INEQUALITY.fullmatch(str(text))) is None:
            raise InputError(
                f"{place} is {shown(text)}. Write 'FIGURE>=X' or 'FIGURE<=X', in quotes so that "
                "the shell leaves it alone."
            )
        side = "min" if match["relation"] in (">=", "≥") else "max"
        yield match["name"].strip(), {side: match["limit"].strip()}


def _required(diagram: Diagram, entries: Iterable[tuple[str, Any]], outer_place: str) -> Diagram:
    for given_name, entry in entries:
        name = goal_name(diagram, given_name, outer_place)
        place = f"{outer_place}: {name}"
        given = values.fields(entry, ("min", "max"), place)
        values.refuse_unknown(given, ("min", "max"), place)
        if not given:
            raise InputError(f"{place}: it sets no limit. Give it min or max.")
        figure = Figure if is_resource(diagram, name) else figure_named(name, place)
        if _follows_clock(figure) and not diagram.time_unit and any(map(has_unit, given.values())):
            diagram = replace(diagram, time_unit="h")
        limits = {
            side: _limit(value, figure, diagram.time_unit, f"{place}: {side}")
            for side, value in given.items()
        }
        diagram = with_limits(diagram, name, **limits)
        least, most = limits_on(diagram, name)
        if least is not None and most is not None and least > most:
            raise InputError(f"{place}: min {least:.12g} is above max {most:.12g}. Swap them.")
    return diagram


def _follows_clock(figure: type[Figure]) -> bool:
    return figure.kind in ("time", "rate") and not figure.unit


def _limit(value: Any, figure: type[Figure], time_unit: str, place: str) -> float | None:
    """A limit as a bare number in the figure's own unit."""
    if values.is_unlimited(value):
        return None
    parts = split(value)
    if figure.kind == "share":
        return float(values.probability(value, place))
    if figure.kind in ("time", "rate"):
        clock = Clock(figure.unit.removeprefix("/") or time_unit)
        value = clock.converted(value, "time" if figure.kind == "time" else "rate", place)
    elif parts and figure.unit and parts[1].strip() == figure.unit:
        value = parts[0]
    elif not figure.unit and (money := money_of(value, place)):
        value = money[0]
    elif parts and figure.unit:
        raise InputError(f"{place} is {shown(value)}. Give it in {figure.unit}.")
    return float(values.number(value, place))


def limits_on(diagram: Diagram, name: str) -> tuple[float | None, float | None]:
    """The least and the most that the diagram allows of a resource or a figure."""
    limits = {each.figure: (each.min, each.max) for each in diagram.requirements}
    limits |= {each.name: (each.min, each.max) for each in diagram.constraints}
    return limits.get(name, (None, None))


def with_limits(diagram: Diagram, name: str, **limits: Any) -> Diagram:
    """The diagram with another `min` or `max` on a resource or a figure; `None` lifts it."""
    if is_resource(diagram, name):
        changed = (replace(x, **limits) if x.name == name else x for x in diagram.constraints)
        return replace(diagram, constraints=tuple(changed))
    if name == _Reliability.name:  # Close to 1, only the complement has the digits.
        other = {"min": "max", "max": "min"}
        limits = {other[side]: x if x is None else complement(x) for side, x in limits.items()}
        name = _Unreliability.name
    requirements = {each.figure: each for each in diagram.requirements}
    requirements[name] = requirements.get(name, Requirement(name))._replace(**limits)
    kept = (each for each in requirements.values() if (each.min, each.max) != (None, None))
    return replace(diagram, requirements=tuple(kept))
