"""Numbers and names as a sentence or a page gives them."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

_MOST_NAMES = 8
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_DIGITS = ContextVar("significant digits", default=3)


@contextmanager
def significant_digits(count: int) -> Iterator[None]:
    """In place of three, also in the sentences that plugins word."""
    token = _DIGITS.set(count)
    try:
        yield
    finally:
        _DIGITS.reset(token)


def small(value: float, digits: int | None = None, plain_from: float = 0.001) -> str:
    """0.0123, or 1.23 × 10⁻⁵."""
    digits = digits or _DIGITS.get()
    if value == 0 or not math.isfinite(value) or plain_from <= abs(value) < 10**digits:
        return f"{value:.{digits}g}"
    mantissa, _, exponent = f"{value:.{digits - 1}e}".partition("e")
    return f"{mantissa} × 10{str(int(exponent)).translate(_SUPERSCRIPTS)}"


def amount(value: float) -> str:
    """An amount of a resource, or a time, with marks between thousands."""
    if 1e6 <= abs(value) < 1e15:
        return f"{value:,.2f}".removesuffix(".00")
    return f"{value:,.6g}"


def near_one(success: float, failure: float, *, as_percent: bool = False) -> str:
    """Enough decimals to show three digits past the nines, and never 1 for what can fail."""
    if 0 < failure < 1e-10:
        return f"1 − {small(failure)}"
    if 0 < success < 0.001:
        return small(success)
    digits = _DIGITS.get()
    decimals = 4 if failure == 0 else max(digits + 1, digits - 1 - math.floor(math.log10(failure)))
    return f"{success:.{decimals - 2}%}" if as_percent else f"{success:.{decimals}f}"


def duration(hours: float) -> str:
    """Such as "3.5 days", in the unit that suits it."""
    for name, size, least in (
        ("years", 8760, 2),
        ("days", 24, 4),
        ("hours", 1, 2),
        ("minutes", 1 / 60, 2),
    ):
        if hours >= size * least:
            return f"{rounded(hours / size)} {name}"
    return f"{rounded(hours * 3600)} seconds"


def rounded(value: float) -> str:
    return f"{float(f'{value:.{_DIGITS.get()}g}'):,.10g}" if 0.001 <= value < 1e9 else small(value)


def percent(share: float) -> str:
    if 0 < share < 0.001:
        return "< 0.1%"
    return f"{share:.{1 if 0 < share < 0.1 or 0.995 <= share < 0.9995 else 0}%}"


def listed(names: Sequence[str]) -> str:
    """Such as "A, B and C". A long list ends in a count of the rest."""
    if len(names) > _MOST_NAMES:
        return f"{', '.join(names[:_MOST_NAMES])} and {len(names) - _MOST_NAMES:,} more"
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))


def capitalized(text: str) -> str:
    """With its first letter in upper case, and the others as they are."""
    return text[:1].upper() + text[1:]
