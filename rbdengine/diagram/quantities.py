"""Times, rates and amounts of money as engineers write them: 12 y, 450 FIT, 2e-6/h, $1,200."""

import re
import unicodedata
from decimal import Decimal
from functools import lru_cache
from typing import Any, Literal, NamedTuple

from rbdengine.diagram import values
from rbdengine.errors import InputError, warn
from rbdengine.formats.scalars import readings, shown

Dimension = Literal["time", "rate"]

#: A year is 365 days, and a month a twelfth of that.
_SECONDS = {"s": 1, "min": 60, "h": 3600, "d": 86_400, "week": 604_800}
_SECONDS |= {"month": 2_628_000, "y": 31_536_000}
#: The length of each time unit in hours, by its symbol.
HOURS = {symbol: Decimal(seconds) / 3600 for symbol, seconds in _SECONDS.items()}
_SYMBOLS = {
    word: words.split()[0]
    for words in (
        *("s sec secs second seconds", "min mins minute minutes", "h hr hrs hour hours"),
        *("d day days", "week weeks wk wks", "month months mo", "y yr yrs year years a annum"),
    )
    for word in words.split()
}
_MULTIPLES = {"k": 3, "thousand": 3, "million": 6, "billion": 9}
_SCALE = (
    r"(?:[x×*·]? ?(?P<{0}>1?e[-+]?\d\d?|10(?:\^[-+]?|-)\d\d?|1(?:[, ]?000){{1,3}}"
    rf"|{'|'.join(_MULTIPLES)}) ?)?"
)
_PERIOD = f"(?P<period>{'|'.join(_SYMBOLS)})"
_TIME = re.compile(_SCALE.format("scale") + rf"{_PERIOD}(?P<inverse>\^?-1)?\.?")
_RATE = re.compile(
    _SCALE.format("scale")
    + r"(?P<what>failures?|faults?|f|1|%)? ?(?:/|per) ?"
    + _SCALE.format("per")
    + rf"{_PERIOD}\.?"
)
_NAMED_RATES = {"fit": "/1e9 h", "fits": "/1e9 h", "fpmh": "/1e6 h"}
_NUMBER = r"[-+−]?[0-9.,]*[0-9](?:[ '’][0-9]{3}(?![0-9])[0-9.,]*)*\.?(?:[eE][-+−]?[0-9]+)?"
_POWER = rf"(?:{_NUMBER} ?[×xX*·] ?)?10\^[-+−]?[0-9]{{1,3}}"
_QUANTITY = re.compile(rf"(?P<number>(?>{_POWER}|{_NUMBER})) ?(?P<unit>.+)")
_RECIPROCAL = re.compile(r"1 ?/ ?\((.+)\)")
_ADVICE = {
    "time": "Write s, min, h, d, week, month or y, as in '12 y'.",
    "rate": "Write FIT, FPMH, or per s, min, h, d, week, month or y, as in '2e-6/h'.",
}
#: Longer text is no quantity, and is not searched for one.
_LONGEST = 100

_CODES = {"USD": "$", "US$": "$", "EUR": "€", "GBP": "£", "JPY": "¥", "INR": "₹"}
_SIGN = r"US\$|[$€£¥₹₩₽₺₪]|USD|EUR|GBP|JPY|INR|CHF|CNY|CAD|AUD|NZD|SEK|NOK|DKK|PLN|BRL"
_MONEY = re.compile(
    rf"(?P<minus>[-−]?)(?P<before>{_SIGN})? ?(?P<number>{_NUMBER}) ?(?P<multiple>[kKM]?)"
    rf" ?(?P<after>{_SIGN})?"
)


class Unit(NamedTuple):
    """A time of `scale` times `seconds`, or a rate of `scale` in `seconds`."""

    dimension: Dimension
    scale: Decimal
    seconds: int


def _tidied(text: str) -> str:
    raised = re.sub("[⁻⁰¹²³⁴-⁹]+", r"^\g<0>", text)
    return " ".join(unicodedata.normalize("NFKC", raised).split())


@lru_cache(maxsize=1024)
def unit_of(text: str) -> Unit | None:
    """The unit that a text names, such as years, FIT, 1/h, h⁻¹ or per million hours."""
    word = _tidied(text[:_LONGEST]).strip("()[] ").lower().replace("−", "-")
    word = _NAMED_RATES.get(word, word)
    if match := _TIME.fullmatch(word):
        seconds = _SECONDS[_SYMBOLS[match["period"]]]
        return Unit("rate" if match["inverse"] else "time", _scale(match["scale"]), seconds)
    if match := _RATE.fullmatch(word):
        scale = _scale(match["scale"]) / _scale(match["per"]) / (100 if match["what"] == "%" else 1)
        return Unit("rate", scale, _SECONDS[_SYMBOLS[match["period"]]])
    return None


def _scale(text: str | None) -> Decimal:
    if text is None or (text.endswith("000") and "e" not in text):
        return Decimal(re.sub("[, ]", "", text or "1"))
    exponent = _MULTIPLES.get(text) or int(re.sub(r"\A(1?e|10\^?)", "", text))
    return Decimal(1).scaleb(exponent)


def time_unit(value: Any, place: str) -> str:
    """The symbol of the time unit that a value names."""
    symbol = _SYMBOLS.get(values.text(value, place).strip().lower())
    if symbol is None:
        raise InputError(
            f"{place} is {shown(value)}, which is no unit of time. Write s, min, h, d, week, month "
            "or y; for a scale such as cycles, leave it out and write bare numbers."
        )
    return symbol


def split(value: Any) -> tuple[str, str] | None:
    """The number and the rest of a text such as "12 y"; `None` for a bare number or other text."""
    if not isinstance(value, str) or len(value) > _LONGEST or readings(value):
        return None
    match = _QUANTITY.fullmatch(_tidied(value))
    return match and (match["number"], match["unit"])


def has_unit(value: Any) -> bool:
    """Whether a value is a number with a known unit of time or rate."""
    parts = split(value)
    return parts is not None and unit_of(parts[1]) is not None


def typed_time(value: Any, place: str) -> Any:
    """One time as an option gives it, checked: a number, or text with its unit."""
    number = (split(value) or [str(value)])[0]
    if "," in number and "." not in readings(number):
        raise InputError(
            f"{place} is {shown(value)}. Give one time, with a point for decimals, such as 1000, "
            "0.5 or 5y."
        )
    typed = value if split(value) else values.number(value, place)
    Clock().time(typed, place)
    return typed


#: Five years, counted in months.
_FEW_HOURS = 60


class Clock:
    """Converts times and rates to one time unit: the given one, or else hours.

    Examples
    --------
    >>> Clock("d").time("36 h", "mtbf")
    1.5
    """

    def __init__(self, unit: str = "") -> None:
        #: "" until something has had a unit.
        self.unit = unit
        self._is_stated = bool(unit)
        self._doubt: str | None = None

    def note_bare(self, value: Any, place: str) -> None:
        """Keep in mind a long time that has no unit, if it is too small to be one in hours."""
        if self._doubt is None and 0 < (values.number_or_none(value, place) or 0) <= _FEW_HOURS:
            self._doubt = f"{place} is {value}"

    def warn_of_bare_times(self) -> None:
        if self._doubt and self.unit and not self._is_stated:
            warn(
                f"{self._doubt} without a unit, and is taken as hours, since other values have "
                "units. If it is months or years, write that with it; if it is hours, write h."
            )

    def time(self, value: Any, place: str) -> float:
        """A time of 0 or more, with or without its unit."""
        return values.positive(self.converted(value, "time", place), place, or_zero=True)

    def converted(self, value: Any, dimension: Dimension | None, place: str) -> Any:
        """A value with a unit as a bare number; any other as it is. `None` takes either kind."""
        if not isinstance(value, str):
            return value
        if dimension == "rate" and (inverse := _RECIPROCAL.fullmatch(value.strip())):
            time = self.converted(inverse[1], "time", f"{place}: its mean life")
            values.positive(time, f"{place}: its mean life")
            return 1 / values.number(time, place)
        if (parts := split(value)) is None:
            return value
        unit = unit_of(parts[1])
        if unit is None and dimension is None:
            return value
        if unit is None:
            assert dimension
            raise InputError(
                f"{place} is {shown(value)}, and {shown(parts[1].strip('()'))} is no unit of "
                f"{dimension} that rbdengine knows. {_ADVICE[dimension]}"
            )
        if dimension not in (None, unit.dimension):
            assert dimension
            raise InputError(
                f"{place} is {shown(value)}, which is a {unit.dimension}, not a {dimension}. "
                + _ADVICE[dimension]
            )
        self.unit = self.unit or "h"
        number, own = values.number(parts[0], place) * unit.scale, _SECONDS[self.unit]
        if unit.dimension == "time":
            return number * unit.seconds / own
        return number * own / unit.seconds


class Ledger:
    """Holds each coefficient to one currency or other unit, as none is converted to another."""

    def __init__(self) -> None:
        #: By the folded name of the coefficient.
        self.units: dict[str, str] = {}

    def note(self, name: str, unit: str, place: str) -> None:
        unit = _CODES.get(unit.upper(), unit)
        if (first := self.units.setdefault(name, unit)).casefold() != unit.casefold():
            raise InputError(
                f"{place} is in {shown(unit)}, and elsewhere it is in {shown(first)}. "
                "Give all of them in one unit."
            )

    def amount(self, value: Any, name: str, place: str) -> Any:
        """A sum of money as a bare number; any other value as it is."""
        if (money := money_of(value, place)) is None:
            return value
        self.note(name, money[1], place)
        return money[0]


def money_of(value: Any, place: str) -> tuple[Decimal, str] | None:
    """The amount and the currency of a text such as $1,200, 800 € or £1.5k."""
    is_text = isinstance(value, str) and len(value) <= _LONGEST
    match = _MONEY.fullmatch(_tidied(value)) if is_text else None
    if not match or bool(match["before"]) == bool(match["after"]):
        return None
    sign = match["before"] or match["after"]
    sign, meanings = _CODES.get(sign, sign), readings(match["number"])
    # Whether 1,200 is over a thousand depends on the country, which the sign tells.
    mark = "." if sign in "$£¥₹" or (match["before"] and "," in match["number"]) else None
    if sign == "€" and match["after"] and "." in match["number"]:
        mark = ","
    number = meanings[mark] if mark in meanings else values.number(match["number"], place)
    number *= {"": 1, "k": 1000, "m": 1_000_000}[match["multiple"].lower()]
    return -number if match["minus"] else number, sign
