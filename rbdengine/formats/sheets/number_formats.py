"""What a number format adds to the meaning of a number: a per cent sign, a unit, a scale, hours.

A format code has up to four sections between semicolons: for positive numbers, negative ones, zero
and text, unless they start with conditions such as [<24]. Text in quotes, or a character after a
backslash, is shown as it is. % shows a hundred times the value, and each comma after the last digit
a thousandth of it. The rounding that a format does is no part of the meaning.
"""

import operator
import re
from functools import lru_cache
from typing import Any, NamedTuple

_TOKEN = re.compile(r'(?is)"[^"]*"?|\[[^\]]*\]?|[\\_*].|general|e[-+]|am/pm|.')
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=) *([-+]?[0-9]+(?:\.[0-9]*)?)\]")
_COMPARE = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_COMPARE |= {"=": operator.eq, "<>": operator.ne}
_DIGITS = ("0", "#", "?", "general")
#: A time of day that holds more days than this is the time of a date.
_MOST_DAYS = 1000
#: After a number that is shown in thousands or millions, these only say so.
_MULTIPLES = ("k", "K", "M", "m", "mn", "bn")


class _Section(NamedTuple):
    condition: tuple[str, float] | None
    #: The text after the digits.
    label: str
    #: The number that is shown, as a multiple of the one that is held.
    scale: float
    #: Which of y, m, d, h and s it shows, and "[" for a time that runs past 24 hours.
    clock: frozenset[str]


def display(code: str, value: float) -> dict[str, Any]:
    """How a number looks, where that says more than its digits.

    Returns
    -------
    dict
        `shown` and `label` are the number and the text after it, and `hours` is a duration.
        `is_wrapped` marks a duration whose whole days are not shown.

    Examples
    --------
    >>> display('0" days"', 2), display("[h]:mm", 1.5)
    ({'shown': '2', 'label': 'days'}, {'hours': '36', 'is_wrapped': False})
    """
    section = _section_for(code, value)
    if is_duration(code, value):
        is_wrapped = value >= 1 and section.clock.isdisjoint("[d")
        return {"hours": f"{24 * value:.12g}", "is_wrapped": is_wrapped}
    if section.clock or (section.scale < 1 and section.label in _MULTIPLES):
        return {}
    if not section.label and section.scale == 1:
        return {}
    return {"shown": f"{value * section.scale:.15g}", "label": section.label}


def is_duration(code: str, value: float) -> bool:
    clock = _section_for(code, value).clock
    if "[" in clock:
        return True
    return not clock.isdisjoint("hs") and "y" not in clock and value < _MOST_DAYS


def _section_for(code: str, value: float) -> _Section:
    sections = _sections(code)[:3]
    if not any(each.condition for each in sections):
        return sections[1] if value < 0 and len(sections) > 1 else sections[0]
    for each in sections:
        if each.condition is None or _COMPARE[each.condition[0]](value, each.condition[1]):
            return each
    return sections[-1]


@lru_cache(maxsize=1024)
def _sections(code: str) -> list[_Section]:
    parts: list[list[str]] = [[]]
    for token in _TOKEN.findall(code):
        if token == ";":
            parts.append([])
        else:
            parts[-1].append(token)
    return list(map(_section, parts))


def _section(tokens: list[str]) -> _Section:
    conditions = [(each[1], float(each[2])) for each in map(_CONDITION.match, tokens) if each]
    words = [token.lower() for token in tokens]
    clock = set(words).intersection("ymdhs")
    if any(re.fullmatch(r"\[(h+|m+|s+)\]", word) for word in words):
        clock.add("[")
    last = max((i for i, word in enumerate(words) if word in _DIGITS), default=len(tokens))
    after, scale = tokens[last + 1 :], 100.0 ** tokens.count("%")
    while after[:1] == [","]:
        after, scale = after[1:], scale / 1000
    label = "".join(map(_literal, after)).strip()
    if "(" not in label:
        label = label.removesuffix(")")  # Accountants put a negative number in brackets.
    return _Section(next(iter(conditions), None), label.strip(". -"), scale, frozenset(clock))


def _literal(token: str) -> str:
    if token[0] in "[_*":  # A colour, a currency, or padding.
        return ""
    return token[1:] if token[0] == "\\" else token.strip('"')
