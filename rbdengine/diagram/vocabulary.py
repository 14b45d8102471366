"""The keys of the diagram format, and which of a file's attributes stand for them."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from typing import Any, Self

from rbdengine.diagram import headings, values
from rbdengine.diagram.goals import read_constraints
from rbdengine.diagram.key_values import with_declared_names
from rbdengine.diagram.keys import GRAPH_KEYS, WAY_KEYS, by_spelling, key_table
from rbdengine.diagram.model import Constraint
from rbdengine.diagram.model_inputs import RedundancyInputs, constraint_inputs
from rbdengine.diagram.quantities import Clock, Ledger, time_unit, unit_of
from rbdengine.errors import RbdError
from rbdengine.expressions.parser import names_in, parse
from rbdengine.formats.attributes import Attributes
from rbdengine.formats.graph import DiagramGraph
from rbdengine.formats.keys import fold, is_blank, respell
from rbdengine.formats.scalars import readings, shown

#: The parameters that the redundancy models of format 1 have gained.
FORMAT_2_PARAMETERS = ("crews", "switching")

_LETTERS = frozenset("rqnk")
#: Keys of format 2 that are ordinary words, which an older file may have used for a note.
_OLDER_KEYS = ("life", "spare", "diagram", "voting", "present")
#: Ends a coefficient that has the name of a key of the format. Keys compare without it.
_MARK = "\u200b"


def unmarked(key: str) -> str:
    return key.removesuffix(_MARK)


def is_marked(key: str) -> bool:
    return key.endswith(_MARK)


def is_block(attributes: Attributes) -> bool:
    return "block" in attributes or has_reliability(attributes)


def has_reliability(attributes: Attributes) -> bool:
    if not attributes:
        return False
    return "options" in attributes or not key_table().reliability_keys.isdisjoint(attributes)


def graph_keys(graph: DiagramGraph) -> Attributes:
    """The graph's attributes under their proper names."""
    keys = {
        key: value
        for key, value in graph.graph.items()
        if not is_citation(key, graph) and not is_blank(value)
    }
    place = f"{graph.origin}: graph"
    keys = respell(keys, GRAPH_KEYS, place)
    timing = {key: keys.pop(key) for key in list(keys) if is_about_mission_time(key)}
    units = headings.companions(timing)
    timing = {key: value for key, value in timing.items() if not headings.is_companion(key)}
    return keys | headings.with_proper_keys(timing, units, lambda _: False, (), place)


def is_about_mission_time(key: str) -> bool:
    """Whether a graph key is the mission time, with or without a unit, or gives that unit."""
    heading = headings.heading_of(key)
    return fold(heading.key if heading else headings.companion_of(key) or "") == "missiontime"


def is_citation(key: str, graph: DiagramGraph) -> bool:
    """Whether a graph key is a `Source` that says where the data came from, not a terminal."""
    keys = graph.graph
    if key == "source" or fold(key) != "source":
        return False
    has_target = any(fold(each) == "target" and not is_blank(keys[each]) for each in keys)
    is_terminal = has_target or str(keys[key]) in graph.nodes
    return not is_blank(keys.get("source")) or not is_terminal


class Vocabulary:
    """Reads attributes with letter case and spaces forgiven, except in the file's coefficients.

    `N` means `n`, unless one of the file's own formulas or constraints names an `N`. Likewise a key
    that is newer than format 1 stays a coefficient if one of the file's models reads it, unless
    that is the very model that declares it.

    `outer` is that of the outermost diagram, whose constraints read this one's blocks too, and
    `unit` the time unit that an enclosing diagram in the same file declares.
    """

    def __init__(self, graph: DiagramGraph, outer: Self | None = None, unit: str = "") -> None:
        keys, origin = graph_keys(graph), graph.origin
        self._table = table = key_table()
        self._folded_keys = frozenset(map(fold, table.element_keys))
        #: The declared keys that `headings` leaves alone, and all their spellings.
        self._other_keys = [x for x in table.block.values() if not headings.is_heading(x)]
        self._other_spellings = set(by_spelling(self._other_keys))
        self._short_keys = [
            replace(key, spellings=key.short_spellings)
            for key in table.block.values()
            if key.beside
        ]
        self._other_spellings |= by_spelling(self._short_keys).keys()
        if "time_unit" in keys:
            unit = time_unit(keys["time_unit"], f"{origin}: time_unit")
        self.clock = Clock(unit)
        self.ledger: Ledger = outer.ledger if outer else Ledger()
        self._outer = outer
        self.constraints: tuple[Constraint, ...] = ()
        with suppress(RbdError):  # A graph that is only converted may have faults.
            self.constraints = read_constraints(keys, origin, self.amount)
        units = list(_units_with_models(graph, keys))
        read = [name for key in table.graph.values() if key.name in keys for name in key.reads]
        named = (*_named_coefficients(keys, units), *read)
        self.coefficients: frozenset[str] = frozenset(named) - _LETTERS
        self.has_constraints: bool = bool(keys.get("constraints"))
        self._has_subdiagrams: bool = "subdiagrams" in keys or outer is not None
        self.notes: set[str] = {fold(str(each)) for each in _names(keys.get("notes"))}
        inputs = [*map(constraint_inputs, self.constraints), frozenset(map(fold, read))]
        if outer:
            self.coefficients |= outer.coefficients
            self.has_constraints |= outer.has_constraints
            self.notes |= outer.notes
            inputs.append(outer.constraint_inputs)
        #: The folded names that the constraints read; `None` if one of them cannot say.
        self.constraint_inputs: frozenset[str] | None = None
        self._inputs = frozenset().union(*filter(None, inputs))
        if None not in inputs:
            self.constraint_inputs = self._inputs
        self.redundancy = RedundancyInputs()
        models = {each.model for each in (outer or self).constraints}
        for each in units:
            for name in map(str, _names(each.get("redundancy"))):
                models.add(name)
                self._inputs |= self.redundancy.of(name, each) or set(
                    self.redundancy.parameters(name)
                )
        self._inputs -= _LETTERS
        self._spellings: dict[str, set[str]] = {}
        for name in self.coefficients:
            self._spellings.setdefault(fold(name), set()).add(name)
        own = {key.name for name in models for key in table.of_plugin.get(name, ())}
        #: The keys of the format that a formula or a model of this file reads as a coefficient.
        self.overruled = [
            key
            for key in table.newer
            if (self.is_coefficient(key) or (self.is_input(key) and key not in own))
            and not _is_surely_declared(key, _units_with_models(graph, keys, every=True))
        ]
        #: The graph's attributes, with the declared keys under their names.
        self.graph = with_declared_names(
            keys, table.graph.values(), f"{origin}: graph", self.is_note
        )
        stated = (outer or self).graph
        idle = [
            x.name for x in table.block.values() if x.needs_graph and x.needs_graph not in stated
        ]
        noted = filter(self.is_note, table.newer)
        self._claimed = set(map(fold, (*self.overruled, *noted, *idle)))
        #: The keys that have been found to need no translation.
        self._plain: set[str] = set()
        #: The defaults, or none if they are faulty.
        self.defaults: Attributes = {}
        self._origin, self._default_units = origin, dict[str, str]()
        with suppress(RbdError):
            self.defaults = self.read(values.fields(keys.get("defaults", {}), (), ""), origin)
        self._default_units = headings.companions(self.defaults)

    def is_coefficient(self, key: str) -> bool:
        """Whether a formula or a constraint in the file names it."""
        return key not in _LETTERS and fold(key) in self._spellings

    def is_note(self, key: str) -> bool:
        return fold(key) in self.notes

    def is_input(self, key: str) -> bool:
        """Whether one of the file's models may read it."""
        return self.is_coefficient(key) or fold(key) in self._inputs

    def is_taken(self, key: str) -> bool:
        """Whether the file gives it a meaning of its own."""
        return self.is_input(key) or self.is_note(key) or is_marked(key)

    def bare(self, value: Any, coefficient: str, place: str) -> Any:
        """A coefficient's value without its currency, or in the outermost diagram's time unit."""
        value = self.ledger.amount(value, fold(coefficient), place)
        return (self._outer or self).clock.converted(value, None, place)

    def amount(self, value: Any, coefficient: str, place: str) -> Decimal:
        return values.number(self.bare(value, coefficient, place), place)

    def identity(self, key: str) -> str:
        """Equal for two keys that are the same attribute."""
        is_one_of_two = key in self.coefficients and len(self._spellings[fold(key)]) > 1
        return key if is_one_of_two or key.lower() in _LETTERS else fold(key)

    def read(
        self, attributes: Attributes, place: str, block: Attributes | None = None
    ) -> Attributes:
        """The attributes under their proper names, without blank values and colours.

        An option or a spare takes the companion units of its `block`.
        """
        if not attributes:
            return {}
        given = {key: value for key, value in attributes.items() if not is_blank(value)}
        units = self._default_units | headings.companions(block) if block else self._default_units
        if not units and (self._plain.issuperset(given) or all(map(self._is_plain, given))):
            return given
        if self._has_colour(given):
            given = {key: value for key, value in given.items() if key not in ("r", "g", "b")}
        capitals = [key for key in given if key not in _LETTERS and key.lower() in _LETTERS]
        kept = {key: given.pop(key) for key in capitals if self._is_capital_meant(key, given)}
        kept |= {key + _MARK: given.pop(key) for key in list(given) if fold(key) in self._claimed}
        given = respell(given, self._table.element_keys, place)
        if not given.keys().isdisjoint(_OLDER_KEYS):
            kept |= {
                key + _MARK: given.pop(key) for key in list(given) if self._is_older(key, given)
            }
        if isinstance(name := given.get("block"), str):
            place = f"{self._origin}: block {shown(name.strip())}"
        units = units | headings.companions(given)
        given = headings.with_proper_keys(given, units, self._is_no_heading, WAY_KEYS, place)
        if self._other_keys:
            given = with_declared_names(given, self._other_keys, place, self._is_no_heading)
        for key in self._short_keys:
            if not given.keys().isdisjoint(key.beside):
                given = with_declared_names(given, [key], place, self._is_no_heading)
        return self._with_bare_coefficients(given, place) | kept

    def _is_no_heading(self, text: str) -> bool:
        """Whether the file has its own use for a key, or for the key of format 3 that it spells."""
        heading = headings.heading_of(text)
        name = heading.key if heading else text
        is_claimed = fold(name) in self._claimed and self._table.newer.get(name) != 2
        return is_claimed or self.is_taken(text)

    def _is_plain(self, key: str) -> bool:
        """Whether a key is read as it is written, whatever stands beside it."""
        word = fold(key)
        if word in self._claimed or word in ("g", *_OLDER_KEYS):
            return False
        has_unit = (
            headings.heading_of(key)
            or headings.is_companion(key)
            or headings.split_heading(key).unit
        )
        is_respelt = word in self._folded_keys or word in self._other_spellings
        if key in self._table.element_keys or not (has_unit or is_respelt):
            self._plain.add(key)
        return key in self._plain

    def _is_older(self, key: str, given: Attributes) -> bool:
        """Whether a key of format 2 holds what a file older than it might, and it cannot."""
        value = given[key]
        if key == "life":
            return bool(readings(str(value)))
        if key == "voting":
            return "oo" not in str(value).lower() and "/" not in str(value)
        if key in ("spare", "present"):
            return not isinstance(value, dict) and not str(value).lstrip().startswith("{")
        if key != "diagram" or "." in str(value) or self._has_subdiagrams:
            return False
        return has_reliability({name: each for name, each in given.items() if name != key})

    def _with_bare_coefficients(self, given: Attributes, place: str) -> Attributes:
        """`Cost ($)` is the coefficient `cost`."""
        result, present = dict(given), set(map(fold, given))
        for key, value in given.items():
            name, unit = headings.split_heading(key)
            is_claimed = fold(name) in self._claimed
            is_key = fold(name) in self._folded_keys and not is_claimed
            is_new = unit and not is_key and fold(name) not in present | {"t"}
            if is_new and self.is_input(name) and not self.is_taken(key):
                del result[key]
                present.add(fold(name))
                if unit == "%" or unit_of(unit):
                    is_bare = readings(str(value)) and not str(value).endswith("%")
                    value = f"{value} {unit if unit == '%' else f'({unit})'}" if is_bare else value
                else:
                    self.ledger.note(fold(name), unit, f"{place}: {name}")
                result[name + _MARK if is_claimed else name] = value
        return result

    def _is_capital_meant(self, key: str, attributes: Attributes) -> bool:
        """An `N` beside an `n` may be the coefficient of a plugin, whose formula is not seen."""
        return key in self.coefficients or (self.has_constraints and key.lower() in attributes)

    def _has_colour(self, attributes: Attributes) -> bool:
        """Gephi gives every node its red, green and blue as r, g and b."""
        if "g" not in attributes:
            return False
        return self.coefficients.isdisjoint("gb") and all(
            str(attributes.get(key)).isdecimal() for key in "rgb"
        )


def _units_with_models(
    graph: DiagramGraph, keys: Attributes, *, every: bool = False
) -> Iterator[Attributes]:
    """The blocks and options that may name a redundancy model, with all that they inherit."""
    yield (defaults := _folded(next(iter(_objects(keys.get("defaults"))), {})))
    owners = [each[-1] for each in (*iter(graph.nodes(data=True)), *iter(graph.edges(data=True)))]
    naming = {
        key for key in set().union(*owners) if fold(key) in ("redundancy", "failure", "options")
    }
    inherits = every or "redundancy" in defaults or "options" in defaults
    for each in (defaults, *owners):
        if each and (inherits or not naming.isdisjoint(each)):
            yield (block := defaults | _folded(each))
            yield from (block | _folded(option) for option in _objects(block.get("options", [])))


def _named_coefficients(keys: Attributes, units: list[Attributes]) -> Iterator[str]:
    formulas = {str(each["failure"]) for each in units if "failure" in each}
    for constraint in _objects(keys.get("constraints")):
        settings = {fold(key): value for key, value in constraint.items()}
        formulas.add(str(settings.get("term", "")))
        if "term" not in settings:
            yield str(settings.get("coefficient") or settings.get("name", "")).strip()
    for formula in formulas:
        # A faulty formula is reported, with its place, when its model is bound.
        with suppress(RbdError):
            yield from names_in(parse(formula))


def _folded(attributes: Attributes) -> Attributes:
    return {fold(key): value for key, value in attributes.items() if not is_blank(value)}


def _names(value: Any) -> list[Any]:
    """The names in a value that has yet to be checked."""
    try:
        return [] if value is None else values.listed(value, "")
    except RbdError:
        return []


def _objects(value: Any) -> list[Attributes]:
    """The objects in a value that has yet to be checked."""
    try:
        found = [values.nested(each, "") for each in values.entries(value, "")]
    except RbdError:
        return []
    return [each for each in found if isinstance(each, dict)]


def _is_surely_declared(name: str, units: Iterator[Attributes]) -> bool:
    """Whether some unit uses a key as no file older than it could, so that a formula reads that."""
    keys = key_table().block
    if name not in keys:
        return False
    relying = [fold(x.name) for x in keys.values() if x.role == "reliability" and name in x.needs]
    return any(
        (keys[name].is_decision and isinstance(each.get(fold(name)), list))
        or not each.keys().isdisjoint(relying)
        for each in units
    )
