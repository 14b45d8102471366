"""The value of a declared key: read and checked by its declaration, and put on another clock."""

import os
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from pathlib import Path
from typing import Any

from rbdengine.diagram import values
from rbdengine.diagram.headings import split_heading
from rbdengine.diagram.keys import by_spelling
from rbdengine.diagram.life_units import named_life, rescaled, without_units
from rbdengine.diagram.model import BlockGroup, FrozenMap, Life
from rbdengine.diagram.quantities import Clock, Ledger, split
from rbdengine.errors import InputError, suggest
from rbdengine.formats.attributes import Attributes
from rbdengine.formats.file import File, split_part
from rbdengine.formats.keys import fold
from rbdengine.formats.scalars import name_text, readings, shown, truth
from rbdengine.hooks.keys import NUMERIC_KINDS, Key

#: Sums of money are added to this coefficient, so all must be in its currency.
_COST = "cost"
_PER = re.compile(r"/|\bper\b")
#: The power of time in each kind that has one.
_TIME_POWERS = {"time": 1, "rate": -1, "money per time": -1}


@dataclass(frozen=True)
class ValueReader:
    """Reads values at one `place` of one diagram. A key's own `read` gets it as its context."""

    clock: Clock
    ledger: Ledger = field(default_factory=Ledger)
    folder: Path = Path()
    #: If given, a file outside this folder is refused.
    root: Path | None = None
    encoding: str | None = None
    place: str = ""
    #: Some numbers of the diagram stand in for uncertain ones.
    has_laws: bool = False
    #: Texts such as "8 h" recur in every block.
    _known: dict[tuple[Key, str], float] = field(default_factory=dict)

    def read(self, key: Key, given: Any, place: str) -> Any:
        """One value of a key, which is hashable and has its times in the diagram's unit."""
        if key.read is None or _word(key, given):
            return self._declared(key, given, place)
        try:
            return _frozen(key.read(values.nested(given, place), replace(self, place=place)))
        except InputError:
            raise
        except ValueError as error:
            raise InputError(f"{place} is {shown(given)}. {error}") from None

    def choices(self, key: Key, given: Any, place: str) -> tuple[Any, ...] | None:
        """The values to choose from, if `given` leaves the key to the design."""
        if not key.is_decision or not isinstance(listed := values.nested(given, place), list):
            return None
        if not listed:
            raise InputError(f"{place} is an empty list. List at least one value, or remove it.")
        return tuple(dict.fromkeys(self.read(key, each, place) for each in listed))

    def groups(self, key: Key, given: Any, origin: str) -> tuple[BlockGroup, ...]:
        """The entries of a key of the kind "groups". Their members are judged by its pass."""
        groups: dict[str, BlockGroup] = {}
        for position, entry in enumerate(values.entries(given, f"{origin}: {key.name}"), 1):
            name = f"{key.title.lower()} {position}"
            place = f"{origin}: {name}"
            fields = values.fields(entry, ("name", "blocks", "description"), place)
            fields.pop("description", None)
            if "name" in fields:
                name = name_text(fields.pop("name"), f"{place}: name")
                place = f"{origin}: {key.title.lower()} {shown(name)}"
            if name in groups:
                raise InputError(f"{place}: two groups have this name. Rename one.")
            listed = values.listed(fields.pop("blocks", []), place)
            own = self._object(key, fields, place, ("name", "blocks"))
            if not listed:
                raise InputError(
                    f'{place}: it has no blocks. List them, as in "blocks": ["a", "b"].'
                )
            blocks = tuple(name_text(each, f"{place}: blocks") for each in listed)
            groups[name] = BlockGroup(key.name, name, blocks, own)
        return tuple(groups.values())

    def value(self, key: Key, given: Any) -> Any:
        return self._declared(key, given, self.place)

    def file(self, path: str) -> File:
        # A file that was written on Windows must open elsewhere.
        whole = os.fspath(self.folder / path.replace("\\", "/"))
        name = split_part(whole)[0]
        is_file = os.path.isfile(name)  # noqa: PTH113 - never raises.
        if self.root and is_file and not Path(name).resolve().is_relative_to(self.root.resolve()):
            raise InputError(
                f"{self.place}: {shown(path)} is outside the folder {self.root}. Move it there."
            )
        if not is_file:
            raise InputError(
                f"{self.place}: there is no file {shown(path)}. "
                "Give a path from this file's folder."
            )
        return File.at(whole, self.encoding)

    def _declared(self, key: Key, given: Any, place: str) -> Any:
        if key.words and (word := _word(key, given)):
            return word
        if key.is_several:
            one = replace(key, is_several=False)
            return tuple(self._declared(one, x, place) for x in values.listed(given, place))
        if key.kind == "object":
            return self._object(key, given, place)
        if key.kind == "list" or (
            key.fields and isinstance(values.nested(given, place), list | dict)
        ):
            return self._objects(key, given, place)
        if key.kind in NUMERIC_KINDS:
            if type(given) is not str or not given[-1:].isalpha():
                return self._number(key, given, place)
            if (key, given) not in self._known:
                self._known[key, given] = self._number(key, given, place)
            return self._known[key, given]
        if key.kind == "flag":
            return truth(given, place)
        if key.kind == "life":
            return named_life(without_units(given, self.clock, place), place)
        text = name_text(given, place)
        if not key.choices:
            return text
        for choice in key.choices:
            if fold(choice) == fold(text):
                return choice
        raise InputError(f"{place} is {shown(given)}. Write {' or '.join(key.choices)}.")

    def _number(self, key: Key, given: Any, place: str) -> float:
        bare = self._bare(key, given, place)
        if key.words and values.number_or_none(bare, place) is None:
            raise InputError(f"{place} is {shown(given)}. Give {wanted(key)}.")
        if key.kind == "share":
            number = float(values.probability(bare, place))
        else:
            number = float(values.number(bare, place))
        least, greatest = key.limits
        is_within = (
            (least is None or number >= least)
            and (greatest is None or number <= greatest)
            and (key.above is None or number > key.above)
            and (key.below is None or number < key.below)
        )
        if not is_within or (key.kind == "count" and not number.is_integer()):
            raise InputError(f"{place} is {shown(given)}. Give {wanted(key)}.")
        if key.kind == "count":
            return values.count(bare, place, least=0)
        return number + 0.0  # No minus zero.

    def _bare(self, key: Key, given: Any, place: str) -> Any:
        if key.kind == "time":
            bare = self.clock.converted(given, "time", place)
            if bare is given and key.is_large:
                self.clock.note_bare(given, place)
            return bare
        if key.kind == "rate":
            return self.clock.converted(given, "rate", place)
        if key.kind not in ("money", "money per time") or not isinstance(given, str):
            return given
        if key.kind == "money" or not _PER.search(given):
            return self.ledger.amount(given, _COST, place)
        money, period = _PER.split(given, maxsplit=1)
        amount = values.number(self.ledger.amount(money.strip(), _COST, place), place)
        return amount * self.clock.converted(f"1 per {period.strip()}", "rate", place)

    def _objects(self, key: Key, given: Any, place: str) -> tuple[FrozenMap[Any], ...]:
        entries = values.entries(given, place)
        if not entries:
            raise InputError(f"{place} is an empty list. List at least one entry, or remove it.")
        return tuple(
            self._object(key, entry, f"{place}, entry {position}")
            for position, entry in enumerate(entries, 1)
        )

    def _object(
        self, key: Key, given: Any, place: str, others: tuple[str, ...] = ()
    ) -> FrozenMap[Any]:
        known = {each.name: each for each in key.fields}
        fields = with_declared_names(values.fields(given, (), place), key.fields, place)
        for name in fields:
            if name not in known:
                remedy = suggest(name[:200], [*others, *known])
                raise InputError(f"{place}: {shown(name)} is not a key here. {remedy}")
        for each in key.fields:
            if each.is_required and each.name not in fields:
                raise InputError(f"{place}: it has no {each.name}. Add it: {each.help}.")
            if each.name in fields and each.needs and fields.keys().isdisjoint(each.needs):
                raise InputError(without_partner(each.name, each.needs, place))
        return FrozenMap(
            {name: self.read(known[name], x, f"{place}: {name}") for name, x in fields.items()}
        )


def without_partner(name: str, needs: Iterable[str], place: str) -> str:
    return (
        f"{place}: {name} has no effect without {' or '.join(needs)}. Add that, or remove {name}."
    )


def wanted(key: Key) -> str:
    """The numbers and words that a key takes, such as "a number above 0"."""
    least, greatest = key.limits
    bounds = []
    if key.above is not None:
        bounds.append(f"above {key.above:g}")
    elif least is not None:
        bounds.append(f"of {least:g} or more")
    if key.below is not None:
        bounds.append(f"below {key.below:g}")
    elif greatest is not None:
        bounds.append(f"at most {greatest:g}")
    noun = "a whole number" if key.kind == "count" else "a number"
    return ", or ".join((f"{noun} {' and '.join(bounds)}".strip(), *key.words))


def with_declared_names(
    given: Attributes,
    keys: Iterable[Key],
    place: str,
    is_taken: Callable[[str], bool] = lambda _: False,
) -> Attributes:
    """With each spelling of these keys as its name, and a unit in brackets moved into the value."""
    spellings = by_spelling(keys)
    result: Attributes = {}
    for text, value in given.items():
        word, unit = split_heading(text)
        key = spellings.get(fold(word))
        if key is None or is_taken(text) or is_taken(word):
            result[text] = value
            continue
        if unit and key.kind != "count":
            value = _with_unit(value, unit, key, place)
        if result.setdefault(key.name, value) != value:
            raise InputError(
                f"{place}: {key.name} is given twice, in two spellings and with two values. "
                "Keep one."
            )
    return result


def _with_unit(value: Any, unit: str, key: Key, place: str) -> Any:
    """A value's own unit comes before that of its heading."""
    if isinstance(value := values.nested(value, place), list):
        return [_with_unit(each, unit, key, place) for each in value]
    if split(value) or not readings(str(value)) or str(value).rstrip().endswith("%"):
        return value
    return f"{value} ({unit})" if key.kind in ("time", "rate") else f"{value} {unit}"


def _word(key: Key, given: Any) -> str | None:
    if not isinstance(given, str):
        return None
    return next((word for word in key.words if fold(word) == fold(given)), None)


def _frozen(value: Any) -> Any:
    if isinstance(value, Decimal):
        return float(value)
    if isinstance(value, dict):
        return FrozenMap({name: _frozen(each) for name, each in value.items()})
    return tuple(map(_frozen, value)) if isinstance(value, list) else value


def on_other_clock(key: Key, value: Any, factor: float, place: str) -> Any:
    """The same value, or values, where each time is `factor` times as large a number."""
    if isinstance(value, Life):
        return rescaled(value, factor, place)
    if type(value) is tuple:
        return tuple(on_other_clock(key, each, factor, place) for each in value)
    if isinstance(value, Mapping) and key.fields:
        return all_on_other_clock({each.name: each for each in key.fields}, value, factor, place)
    if type(value) in (int, float) and key.kind in _TIME_POWERS:
        return value * factor ** _TIME_POWERS[key.kind]
    return value


def all_on_other_clock(
    keys: Mapping[str, Key], given: Mapping[str, Any], factor: float, place: str
) -> FrozenMap[Any]:
    return FrozenMap(
        {
            name: on_other_clock(keys[name], value, factor, place) if name in keys else value
            for name, value in given.items()
        }
    )
