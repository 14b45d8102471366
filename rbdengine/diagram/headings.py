"""Keys as tables head their columns: `MTBF (years)`, `mtbf unit`, `FIT`, `R (%)` and `Qty`.

Each becomes a key of the format, with its unit moved into the value.
"""

import re
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

from rbdengine.diagram import values
from rbdengine.diagram.keys import KeyTable, by_spelling, key_table
from rbdengine.diagram.quantities import Clock, Dimension, split, unit_of
from rbdengine.errors import InputError, warn
from rbdengine.formats.attributes import Attributes
from rbdengine.formats.keys import fold
from rbdengine.formats.scalars import readings, shown
from rbdengine.hooks.keys import Key

_DIMENSIONS: dict[str, Dimension] = {
    **dict.fromkeys(("mtbf", "weibull_scale", "weibull_location", "mission_time"), "time"),
    "failure_rate": "rate",
}
#: Shares for which a value of at most 1% is hardly meant, and those for which it may be.
_LARGE_SHARES = ("r", "r_min", "r_max")
_SHARES = (*_LARGE_SHARES, "q")
#: By folded heading: its key, and the unit that it implies.
_WORDS = {fold(key): (key, "") for key in (*_DIMENSIONS, *_SHARES, "mttf", "quantity")} | {
    **dict.fromkeys(("fit", "fits", "fitrate"), ("failure_rate", "FIT")),
    "fpmh": ("failure_rate", "FPMH"),
    **dict.fromkeys(("qty", "qty.", "nooff", "no.off"), ("quantity", "")),
    **dict.fromkeys(("meantimebetweenfailures", "meantimebetweenfailure"), ("mtbf", "")),
    "meantimetofailure": ("mttf", ""),
}
#: Names that are a failure rate only with a unit that says so. λp is a part's predicted rate.
_LAMBDA = (
    *("lambda", "λ", "lambdap", "λp", "hazardrate", "failrate", "faultrate", "failurefrequency"),
    *("partfailurerate", "unitfailurerate", "predictedfailurerate"),
)
_BRACKETED = re.compile(r"(?P<name>[^(\[]+?)[\s_]*[(\[](?P<unit>.+)[)\]]\s*")
#: After a key these may as well be a plural, a variant or a minimum.
_NO_SUFFIXES = ("s", "a", "d", "min")
_PIECES = ("", "#", "no", "pc", "pcs", "pieces", "ea", "each", "parts")
#: How far apart two columns of the same failure rate may be, from rounding.
_ROUNDING = 0.01


class Heading(NamedTuple):
    key: str
    unit: str


class _Headings(NamedTuple):
    """The tables above, with the times, rates and shares that plugins declare for blocks."""

    words: dict[str, tuple[str, str]]
    dimensions: dict[str, Dimension]
    shares: set[str]
    large_shares: set[str]


@lru_cache(maxsize=4)
def _headings(table: KeyTable) -> _Headings:
    known = _Headings(dict(_WORDS), dict(_DIMENSIONS), set(_SHARES), set(_LARGE_SHARES))
    for word, key in by_spelling(filter(is_heading, table.on_blocks())).items():
        known.words.setdefault(word, (key.name, ""))
        if key.kind == "time" or key.kind == "rate":
            known.dimensions[key.name] = key.kind
        else:
            known.shares.add(key.name)
            if key.is_large:
                known.large_shares.add(key.name)
    return known


def is_heading(key: Key) -> bool:
    """Whether a declared key is read from headings here, with a unit in any of its forms."""
    return key.kind in ("time", "rate", "share")


def dimensions() -> dict[str, Dimension]:
    """The keys of a block that are times or rates, and the mission time."""
    return _headings(key_table()).dimensions


def split_heading(text: str) -> Heading:
    """The name and the unit in brackets after it, or "" for none."""
    match = _BRACKETED.fullmatch(text) if len(text) < 200 else None
    return Heading(match["name"], match["unit"].strip()) if match else Heading(text, "")


@lru_cache(maxsize=4096)
def companion_of(key: str) -> str | None:
    """The folded name of the key that this one gives the unit of, as `mtbf unit` does."""
    match = re.fullmatch("(.+)units?", fold(key))
    return match[1] if match else None


def is_companion(key: str) -> bool:
    word = companion_of(key)
    return word is not None and (word in _LAMBDA or word in _headings(key_table()).words)


def companions(attributes: Attributes) -> dict[str, str]:
    """The units that companion keys give, by the folded name of the key that each is for."""
    return {
        str(companion_of(key)): str(each).strip()
        for key, each in attributes.items()
        if is_companion(key)
    }


def heading_of(text: str) -> Heading | None:
    return _heading_of(text, key_table())


@lru_cache(maxsize=4096)
def _heading_of(text: str, table: KeyTable) -> Heading | None:
    words, _, shares, _ = _headings(table)
    name, unit = split_heading(text)
    word = fold(name)
    if word.startswith(("failure", "fault")) and not unit and unit_of(text.replace("_", " ")):
        return Heading("failure_rate", text.replace("_", " "))  # As in "Failures per year".
    if word in ("failures", "faults") and (named := unit_of(unit)) and named.dimension == "rate":
        return Heading("failure_rate", unit)
    if word not in words and word not in _LAMBDA and not unit:
        for known in sorted((*words, *_LAMBDA), key=len, reverse=True):
            rest = word.removeprefix(known)
            bare = rest.removeprefix(",").removeprefix("in")
            is_timed = len(known) > 1 or known in _LAMBDA
            if rest not in (word, *_NO_SUFFIXES) and (bare == "%" or (is_timed and unit_of(bare))):
                word, unit = known, bare
                break
    if word in _LAMBDA:
        return Heading("failure_rate", unit) if not unit or unit_of(unit) else None
    if word not in words:
        return None
    key, implied = words[word]
    if key in shares:
        return Heading(key, unit) if unit in ("", "%") else None
    if key == "quantity":
        return Heading(key, "") if fold(unit).rstrip(".") in _PIECES else None
    return Heading(key, unit or implied)


def with_proper_keys(
    attributes: Attributes,
    units: Mapping[str, str],
    is_taken: Callable[[str], bool],
    ways: tuple[str, ...],
    place: str,
) -> Attributes:
    """The attributes with each heading that holds a number as its key of the format.

    `units` has the companions' units, and `is_taken` tells the keys that are something else in
    this file. A heading stays as it is, and so unread, beside a plain key that says the same:
    `ways` are the keys that each give a reliability alone.
    """
    found = {key: heading for key in attributes if (heading := heading_of(key))}
    if not units and all(key == each.key != "mttf" for key, each in found.items()):
        return attributes
    result, sources = dict(attributes), dict[str, str]()
    has_way = not attributes.keys().isdisjoint(ways)
    for text, (key, unit) in found.items():
        value, is_plain = attributes[text], text == key != "mttf"
        unit = unit or units.get(fold(text), "")
        is_way = key in ways or key == "mttf"
        if not is_plain and (
            is_taken(text)
            or not (_starts_with_number(value) or _must_be_a_number(text, key, value))
            or (fold(text) in _LAMBDA and not unit)
            or (has_way if is_way else key in attributes)
        ):
            continue
        del result[text]
        value = _with_unit(value, Heading(key, unit), f"{place}: {shown(text)}")
        if key == "mttf":
            key, value = "failure_rate", f"1/({value})"
        rivals = ("mtbf", "failure_rate") if key in ("mtbf", "failure_rate") else (key,)
        if rival := next((each for each in rivals if each in sources), None):
            if not _agree((rival, result[rival]), (key, value), place):
                raise InputError(
                    f"{place}: {shown(sources[rival])} is {shown(attributes[sources[rival]])} and "
                    f"{shown(text)} is {shown(attributes[text])}, which do not agree. Keep one."
                )
            if (rival, key) != ("mtbf", "failure_rate"):
                continue
            del result[rival], sources[rival]
        result[key], sources[key] = value, text
    return result


def _must_be_a_number(text: str, key: str, value: Any) -> bool:
    """Whether other text under this heading is a faulty cell, and not another program's note."""
    if key in key_table().block and str(value).lstrip().startswith("["):
        return True  # The values of a decision.
    unit = split_heading(text).unit
    return key == "quantity" or unit == "%" or unit_of(unit) is not None


def _starts_with_number(value: Any) -> bool:
    return not isinstance(value, bool | list | dict) and bool(readings(str(value)) or split(value))


def _with_unit(value: Any, heading: Heading, place: str) -> Any:
    """A value's own unit comes before that of its column."""
    key, unit = heading
    if unit and isinstance(listed := values.nested(value, place), list):
        return [_with_unit(each, heading, place) for each in listed]
    if not unit or key == "quantity" or split(value) or not _starts_with_number(value):
        return value
    known = _headings(key_table())
    if key not in known.shares:
        return f"{_without_percent_sign(value, unit, place)} ({unit})"
    if fold(unit) not in ("%", "percent") or str(value).rstrip().endswith("%"):
        return value
    # A cell that a spreadsheet shows as 95% holds 0.95.
    number = values.number(value, place)
    if 0 < number <= 1 and key in known.large_shares:
        raise InputError(
            f"{place} is {number}, which may mean {number}% or {number:%}. "
            f"Write it with its % sign, or call the column {key!r}."
        )
    if 0 < number < 1:
        warn(
            f"{place.partition(': ')[0]}: values below 1 under {place.rpartition(': ')[2]} are "
            f"taken as less than 1%. If they are fractions, call the column {key!r}."
        )
    return f"{number}%"


def _without_percent_sign(value: Any, unit: str, place: str) -> Any:
    """2% under "%/year" is 2 of that unit, and under "per year" it is 0.02."""
    text = str(value).strip()
    if not text.endswith("%"):
        return value
    if "%" in unit:
        return text.removesuffix("%").rstrip()
    return values.number(text, place)


def _agree(first: tuple[str, Any], second: tuple[str, Any], place: str) -> bool:
    numbers = []
    for key, value in (first, second):
        here = f"{place}: {key}"
        number = float(values.number(Clock().converted(value, dimensions().get(key), here), here))
        numbers.append(1 / number if key == "mtbf" and number else number)
    return abs(numbers[0] - numbers[1]) <= _ROUNDING * max(map(abs, numbers))
