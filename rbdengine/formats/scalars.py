"""Numbers, truth values and names, from whatever a file holds.

Fractions are held as `Decimal`: a claim keeps its printed digits, and 1 - r is exact.
"""

import re
import unicodedata
from decimal import Decimal
from typing import Any

from rbdengine.errors import InputError

_EXPONENT = r"(?:[eE][-+]?[0-9]{1,6})?"
_PLAIN = re.compile(rf"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+){_EXPONENT}")
_WHOLE = re.compile(r"[-+]?[0-9]{1,18}")
#: By decimal mark: digits, perhaps grouped in thousands by the other mark, a space or a quote.
_WRITTEN = {
    mark: re.compile(
        rf"[-+]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?P<group>[{other} '’])[0-9]{{3}}"
        rf"(?:(?P=group)[0-9]{{3}})*)"
        rf"(?:[{mark}][0-9]*)?|[{mark}][0-9]+){_EXPONENT}"
    )
    for mark, other in (".,", ",.")
}
_RAISED = re.compile("[⁺⁻⁰¹²³⁴-⁹]+")
_POWER_OF_TEN = re.compile(r"(?:(?P<factor>[^eE^]+?) ?[×xX*·] ?)?10\^(?P<exponent>[-+]?[0-9]{1,3})")
_TRUTHS = {
    **dict.fromkeys(("true", "yes", "y", "1", "wahr", "vrai", "verdadero"), True),
    **dict.fromkeys(("false", "no", "n", "0", "falsch", "faux", "falso"), False),
}


def literal(text: str) -> int | Decimal | None:
    """The value of a number as programs write it; `None` for any other text."""
    if _WHOLE.fullmatch(text):
        return int(text)
    return Decimal(text) if _PLAIN.fullmatch(text) else None


def readings(text: str) -> dict[str, Decimal]:
    """What a number as people write it is worth, for each decimal mark under which it is valid."""
    digits = text.strip()
    if not digits.isascii():
        # Normalizing alone would make 105 of 10⁵.
        digits = unicodedata.normalize("NFKC", _RAISED.sub(r"^\g<0>", digits)).replace("−", "-")
    if "^" in digits and (power := _POWER_OF_TEN.fullmatch(digits)):
        digits = f"{power['factor'] or 1}e{power['exponent']}"
    percent = digits.endswith("%")
    digits = digits.removesuffix("%").rstrip()
    found = {}
    for mark, pattern in _WRITTEN.items():
        match = pattern.fullmatch(digits)
        # Nobody means thousands by the 99,999% of a service level.
        if match and not (percent and match["group"]):
            value = Decimal(digits.replace(match["group"] or " ", "").replace(mark, "."))
            found[mark] = _hundredth(value) if percent else value
    return found


def _hundredth(value: Decimal) -> Decimal:
    sign, digits, exponent = value.as_tuple()
    return Decimal((sign, digits, int(exponent) - 2))


def truth(value: object, place: str) -> bool:
    word = str(value).strip().lower()
    if word not in _TRUTHS:
        raise InputError(f"{place} is {shown(value)}. Write true or false.")
    return _TRUTHS[word]


def name_text(value: Any, place: str) -> str:
    """An id or a name as text, so that 1 and "1" are the same. A list is a networkx tuple."""
    if isinstance(value, str) and (name := tidy(value)):
        return name
    if isinstance(value, list | tuple) and value:
        parts = (repr(each) if isinstance(each, str) else name_text(each, place) for each in value)
        return f"({', '.join(parts)})"
    if type(value) not in (int, Decimal):
        found = "empty" if isinstance(value, str) else shown(value)
        raise InputError(f"{place} is {found}. Give it a text or a number.")
    return str(value)


def tidy(name: str) -> str:
    """A name without what cannot be seen: spaces around it, and how its accents are composed."""
    return name.strip() if name.isascii() else unicodedata.normalize("NFC", name.strip())


def shown(value: object) -> str:
    """A value from a file as a message quotes it: recognizable, and never a page long."""
    if isinstance(value, str):
        return repr(value if len(value) <= 80 else _shortened(value))
    if isinstance(value, list | tuple | dict):
        return "an object" if isinstance(value, dict) else "a list"
    if value is None or isinstance(value, bool):
        return "missing" if value is None else str(value).lower()
    return _shortened(str(value))


def _shortened(text: str) -> str:
    return text if len(text) <= 80 else f"{text[:77]}..."
