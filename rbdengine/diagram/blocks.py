"""A block, from its own attributes and the diagram's defaults."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import cache
from typing import Any

from rbdengine.diagram import values
from rbdengine.diagram.arrangement import Arrangement, arrangement_of, strategies_of
from rbdengine.diagram.components import component, failure_attributes
from rbdengine.diagram.designs import present_choice
from rbdengine.diagram.headings import dimensions
from rbdengine.diagram.hints import guess, hint
from rbdengine.diagram.key_values import ValueReader
from rbdengine.diagram.keys import ARRANGEMENT_KEYS, COUNT_KEYS, WIRING_KEYS, key_table
from rbdengine.diagram.life_units import without_units
from rbdengine.diagram.model import Block, Component, FrozenMap
from rbdengine.diagram.spelling import SpellingCheck
from rbdengine.diagram.uncertain import numbers_among
from rbdengine.diagram.unread import UnreadKeys, is_always_a_note
from rbdengine.diagram.vocabulary import Vocabulary, has_reliability, unmarked
from rbdengine.errors import InputError
from rbdengine.formats.attributes import Attributes
from rbdengine.formats.keys import fold
from rbdengine.formats.limits import COMPONENTS, OPTIONS, VALUES
from rbdengine.formats.scalars import name_text, shown, truth

#: Times that are seldom as short as a few hours.
_LONG_TIMES = ("mtbf", "weibull_scale")
_WITH_UNITS = ("time", "rate", "money", "money per time")
_OF_ONE_BLOCK = ("present", "out_of_service")
_NOT_ON_OPTIONS = (
    *(*COUNT_KEYS, "k", "voting", "options", "mixing"),
    *(*WIRING_KEYS, *_OF_ONE_BLOCK, "failure"),
)
#: Keys, each with the position of the layer that gives its value.
_Sources = list[tuple[str, int]]


class BlockReader:
    """Reads the blocks of one diagram, and tells `unread` of each key that none of them uses."""

    def __init__(
        self,
        graph: Attributes,
        vocabulary: Vocabulary,
        spelling: SpellingCheck,
        unread: UnreadKeys,
        reader: ValueReader,
        origin: str,
    ) -> None:
        self._table = table = key_table()
        self._reader = reader
        # `id` and `key` are what graph libraries number their edges by.
        self._no_coefficients = frozenset((*table.element_keys, "id", "key")) - {"failure"}
        #: Plugins' keys are put on the clock as they are checked.
        self._dimensions = {key: x for key, x in dimensions().items() if key not in table.block}
        self._vocabulary, self._spelling, self._origin = vocabulary, spelling, origin
        self._unread = unread
        # Most blocks have the same keys, so what follows from the keys alone is worked out once.
        self._is_foreign = cache(self._could_go_unread)
        self._failure_sources: dict[object, _Sources] = {}
        self._coefficient_sources: dict[object, _Sources] = {}
        self._default_arrangement: Arrangement | None = None
        place = f"{origin}: defaults"
        self._defaults = self._attributes(graph.get("defaults", {}), place)
        _refuse_keys(self._defaults, WIRING_KEYS, place, "each node or edge that needs it")
        _refuse_keys(self._defaults, _OF_ONE_BLOCK, place, "each block that needs it")
        #: The defaults that no block has used so far.
        self._idle = self._foreign(self._defaults)
        # These may be there for the sake of blocks that the diagram turns out not to have.
        partial = (*table.companion_keys, *table.failure_keys, "weibull_shape")
        self._idle += (key for key in partial if key in self._defaults)

    def read(self, blocks: Mapping[str, Attributes]) -> tuple[Block, ...]:
        """The blocks with these names and attributes."""
        components = inherited = 0
        for name, own in blocks.items():
            count = 1
            if "options" in own or "options" in self._defaults:
                place = f"{self._origin}: block {shown(name)}"
                count = len(self._option_entries(own, place)) or 1
                OPTIONS.check(count, place)
            components += count
            inherited += count * (len(own) + len(self._defaults))
            COMPONENTS.check(components, self._origin)
            VALUES.check(inherited, self._origin)
        found = tuple(self._block(name, own) for name, own in blocks.items())
        if found:
            self._tell(self._idle, self._defaults, f"{self._origin}: defaults", list(blocks))
        return found

    def _option_entries(self, own: Attributes, place: str) -> list[Any]:
        giver = own if has_reliability(own) else self._defaults
        if "options" not in giver:
            return []
        entries = values.entries(giver["options"], f"{place}: options")
        if not entries and giver.keys().isdisjoint(self._table.reliability_keys):
            raise InputError(f"{place}: its options are empty. List at least one, or give r.")
        return entries

    def _block(self, name: str, own: Attributes) -> Block:
        place = f"{self._origin}: block {shown(name)}"
        self._spelling.check_element(own, place)
        foreign = self._foreign(own)
        if foreign and not has_reliability(self._defaults | own):
            # A hint may explain the error that follows.
            hinted = (key for key in foreign if hint(unmarked(key), own[key], own))
            self._tell(
                [key for key in hinted if not self._vocabulary.is_input(key)], own, place, [name]
            )
            self._unread.report()
        if own.keys().isdisjoint(ARRANGEMENT_KEYS):
            if self._default_arrangement is None:
                self._default_arrangement = arrangement_of({}, self._defaults, place)
            arranged = self._default_arrangement
        else:
            arranged = arrangement_of(own, self._defaults, place)
        n_min, n_max, k, mixing, strategies, optional, votes, _ = arranged
        layers = (own, self._defaults)
        if entries := self._option_entries(own, place):
            components = self._options(name, entries, layers, strategies, place)
        else:
            components = (self._component(name, "", layers, place),)
            foreign += ["mixing"] * (mixing and "mixing" in own)
        if foreign:
            self._tell(self._unused(foreign, components, strategies), own, place, [name])
        if self._idle:
            self._idle = self._unused(self._idle, components, strategies)
        mixing = mixing and bool(entries)
        block = Block(name, components, n_min, n_max, k, mixing, strategies, optional, votes=votes)
        if "out_of_service" in own and truth(own["out_of_service"], f"{place}: out_of_service"):
            block = replace(block, is_out_of_service=True)
        if arranged.present is None and "present" not in own:
            return block
        given = values.fields(own.get("present", {}), (), f"{place}: present")
        stands = present_choice(block, arranged.present, given, self._reader, f"{place}: present")
        return replace(block, present=stands)

    def _foreign(self, attributes: Attributes) -> list[str]:
        return list(filter(self._is_foreign, attributes))

    def _could_go_unread(self, key: str) -> bool:
        """Whether a key is no note, and only a redundancy model could read it."""
        inputs = self._vocabulary.constraint_inputs
        if key in self._no_coefficients or inputs is None or fold(key) in inputs:
            return False
        return not self._vocabulary.is_note(key) and not is_always_a_note(key)

    def _unused(
        self, keys: list[str], components: Sequence[Component], strategies: Sequence[str]
    ) -> list[str]:
        """Those of the keys that no redundancy model of one of these components reads."""
        for each in components:
            for strategy in (each.strategies or strategies) if keys else ():
                given = {**each.settings, **each.attributes}
                if (inputs := self._vocabulary.redundancy.of(strategy, given)) is None:
                    return []
                keys = [key for key in keys if fold(key) not in inputs]
        return keys

    def _tell(self, keys: list[str], owner: Attributes, place: str, blocks: list[str]) -> None:
        for key in keys:
            self._unread.add(unmarked(key), owner[key], owner, place, blocks)

    def _attributes(self, value: Any, place: str, block: Attributes | None = None) -> Attributes:
        attributes = self._vocabulary.read(values.fields(value, (), place), place, block)
        self._spelling.check_element(attributes, place)
        return attributes

    def _options(
        self,
        block: str,
        entries: list[Any],
        layers: tuple[Attributes, Attributes],
        strategies: Sequence[str],
        place: str,
    ) -> tuple[Component, ...]:
        options: dict[str, Component] = {}
        unused = layers[0].keys() & (*self._table.way_keys, *self._table.companion_keys)
        for position, entry in enumerate(entries, 1):
            own = self._attributes(entry, f"{place}, option {position}", layers[0])
            name = name_text(own.get("name"), f"{place}, option {position}: name")
            here = f"{place}, option {shown(name)}"
            if name in options:
                raise InputError(f"{here}: two options have this name. Rename one.")
            _refuse_keys(own, _NOT_ON_OPTIONS, here, "the block")
            options[name] = self._component(block, name, (own, *layers), here)
            if "redundancy" in own:
                its_own = strategies_of(own["redundancy"], here)
                options[name] = replace(options[name], strategies=its_own)
            self._tell(
                self._unused(self._foreign(own), [options[name]], strategies), own, here, [block]
            )
            if options[name].r_range:
                raise InputError(
                    f"{here}: an option's reliability is fixed, not a range. "
                    "Give it r, q or a lifetime."
                )
            if unused:
                unused -= failure_attributes((own, *layers), here).keys() - own.keys()
        if unused:
            raise InputError(
                f"{place}: its {min(unused)} has no effect, as each of its options has a "
                f"reliability of its own. Remove {min(unused)} or the options."
            )
        return tuple(options.values())

    def _failure_data(self, layers: Sequence[Attributes], place: str) -> Attributes:
        """What `failure_attributes` finds, with the engine's times and rates as bare numbers."""
        clock, shape = self._vocabulary.clock, tuple(map(tuple, layers))
        if sources := self._failure_sources.get(shape):
            given = {key: layers[depth][key] for key, depth in sources}
        else:
            given = failure_attributes(layers, place)
            self._idle = [key for key in self._idle if key not in given]
            if "life" not in given:  # What goes with a life depends on its law.
                self._failure_sources[shape] = [
                    (key, next(at for at, each in enumerate(layers) if key in each))
                    for key in given
                ]
        for key in given.keys() & self._dimensions:
            written, here = given[key], f"{place}: {key}"
            given[key] = clock.converted(written, self._dimensions[key], here)
            if given[key] is written and key in _LONG_TIMES:
                clock.note_bare(written, here)
        if "life" in given:
            given["life"] = without_units(given["life"], clock, f"{place}: life")
        return given

    def _component(
        self, block: str, name: str, layers: Sequence[Attributes], place: str
    ) -> Component:
        numbers, texts = self._coefficients(layers, place)
        given = self._failure_data(layers, place)
        if "mtbf" in given and given.keys().isdisjoint(self._table.restoring_keys):
            _refuse_misnamed_repair_time(layers, place)
        # A formula may use the block's own figures, such as mtbf, like any other coefficient.
        for key, value in given.items():
            if key not in ("r", "q") and self._vocabulary.is_input(key):
                here = f"{place}: {key}"
                if key in self._table.block:
                    if self._reader.choices(self._table.block[key], value, here):
                        continue  # Each alternative has the value that it picks.
                    value = str(self._reader.read(self._table.block[key], value, here))
                numbers[key] = float(values.number(value, here))
        if "diagram" in given:
            texts["diagram"] = name_text(given["diagram"], f"{place}: diagram")
        return component(
            given,
            place,
            self._reader,
            name=name,
            spare=self._spare(block, layers, place),
            attributes=FrozenMap(numbers),
            settings=FrozenMap(texts),
            uncertain=self._uncertain(layers, place),
        )

    def _uncertain(self, layers: Sequence[Attributes], place: str) -> tuple[Any, ...]:
        return numbers_among(failure_attributes(layers, place)) if self._reader.has_laws else ()

    def _spare(self, block: str, layers: Sequence[Attributes], place: str) -> Component | None:
        """A spare takes the coefficients that it leaves out from its block, but no failure data."""
        value = next((layer["spare"] for layer in layers if "spare" in layer), None)
        if value is None:
            return None
        place = f"{place}, spare"
        own = self._attributes(value, place, layers[-2])
        shared = (name for name, key in self._table.block.items() if key.is_shared)
        of_block = (*_NOT_ON_OPTIONS, "redundancy", "spare", *shared, *self._table.parameters)
        _refuse_keys(own, of_block, place, "the block")
        given = self._failure_data((own, {}), place)
        unit = component(given, place, self._reader, uncertain=self._uncertain((own, {}), place))
        if unit.decisions:
            raise InputError(f"{place}: its {min(unit.decisions)} must be fixed. Give one value.")
        if unit.r_range or "diagram" in given:
            raise InputError(f"{place}: its reliability must be fixed. Give it r, q or a life.")
        numbers, _ = self._coefficients((own, *layers), place)
        texts = self._coefficients((own,), place)[1]
        self._tell(self._foreign(own), own, place, [block])
        name = name_text(own.get("name", "spare"), f"{place}: name")
        return replace(unit, name=name, attributes=FrozenMap(numbers), settings=FrozenMap(texts))

    def _coefficients(
        self, layers: Sequence[Attributes], place: str
    ) -> tuple[dict[str, float], dict[str, str]]:
        """The numbers and the texts that the format itself gives no meaning."""
        if (shape := tuple(map(tuple, layers))) not in self._coefficient_sources:
            sources: _Sources = []
            for depth, layer in enumerate(layers):
                taken = {self._vocabulary.identity(key) for key, _ in sources}
                sources += (
                    (key, depth)
                    for key in layer
                    if key not in self._no_coefficients
                    and self._vocabulary.identity(key) not in taken
                )
            self._coefficient_sources[shape] = sources
        numbers, texts = {}, {}
        for key, depth in self._coefficient_sources[shape]:
            value = layers[depth][key]
            is_whole = type(value) is int and key != "failure"
            number = value if is_whole else self._number(key, value, f"{place}: {key}")
            if number is not None:
                numbers[unmarked(key)] = float(number)
            elif not isinstance(value, list | dict):
                texts[unmarked(key)] = str(value).lower() if isinstance(value, bool) else str(value)
        return numbers, texts

    def _number(self, key: str, value: Any, place: str) -> Decimal | None:
        if key == "failure":
            return None
        parameter = self._table.parameters.get(key)
        if parameter and parameter.kind in _WITH_UNITS and self._vocabulary.is_input(key):
            value = str(self._reader.read(parameter, value, place))
        elif self._vocabulary.is_input(key) and isinstance(value, str):
            value = self._vocabulary.bare(value, key, place)
        if self._vocabulary.is_coefficient(key):
            return values.number(value, place)
        try:
            return values.number_or_none(value, place)
        except InputError:
            # With no model to read it, an unclear number is another program's business.
            if self._vocabulary.is_input(key):
                raise
            return None


def _refuse_misnamed_repair_time(layers: Sequence[Attributes], place: str) -> None:
    for layer in layers:
        for key, value in layer.items():
            if (found := guess(key)) and found.key in key_table().repair_keys:
                raise InputError(
                    f"{place}: it has mtbf but no {found.key}, and {shown(key)} is not read. "
                    + hint(key, value, layer)
                )


def _refuse_keys(attributes: Attributes, keys: Sequence[str], place: str, owner: str) -> None:
    for key in keys:
        if key in attributes:
            raise InputError(f"{place}: {key} cannot be set here. Set it on {owner}.")
