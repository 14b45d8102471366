"""Columns of times and failure rates, and the units that a table gives them outside its header."""

import re
from collections.abc import Iterable, Iterator
from decimal import Decimal

from rbdengine.formats.keys import fold

_PERIOD = r"(?:seconds?|minutes?|mins?|hours?|hrs?|h|days?|weeks?|months?|years?|yrs?|y)"
_POWER = r"1(?:,?000)+|10\^-?\d+|10[⁻⁰¹²³⁴-⁹]+|1e-?\d+"
_SCALE = rf"(?:(?:thousand|million|billion)(?:s of)? |(?:{_POWER}) ?)?"
_TIME = rf"{_SCALE}{_PERIOD}"
_RATE = rf"fits?|fpmh|{_SCALE}(?:(?:failures?|faults?|%|1) ?)?(?:per |/ ?){_TIME}"
_STATED_UNIT = re.compile(
    rf"(?i)(?:\bin |[(\[:=] ?|\b(?=per |failures? per |(?-i:FITs?|FPMH)\b))"
    rf"(?:(?P<rate>{_RATE})|(?P<time>{_TIME}))(?![\w'’-])"
)
_ANY_UNIT = re.compile(r"\b(?i:minutes|days|weeks|months|years)\b|\b(?:FITs?|FPMH)\b")
#: A setting in a title, such as "mission of 5 years" or "beta = 10%".
_FIGURE = re.compile(rf"(?i)(?<![\w.])\d[\d.,]* ?(?:%|-?{_PERIOD}\b|fits?\b|fpmh\b)|= ?\d")

#: By dimension: what the headings of its columns say, once folded.
_HEADINGS = {
    "time": re.compile(
        "mt(?:bf|tf|tr)|meantime|(?:mission|repair)time|testinterval|weibull(?:scale|location)"
    ),
    "rate": re.compile(r"(?:failure|fail|fault|hazard)rate|failures|λ|lambda|\Afits?\b|fpmh"),
}
#: By dimension: words of a title that speak of all its columns.
_ALL = {
    "time": re.compile(r"(?i)\b(?:times|durations|all|values|figures|units?)\b"),
    "rate": re.compile(r"(?i)\b(?:rates?|all|values|figures|units?)\b"),
}
_MONEY = re.compile(r"(?i)\b(?:costs?|prices?|budgets?)\b")
_CLOCK = re.compile(r"([0-9]{1,6}):([0-5][0-9])(?::([0-5][0-9]))?(?: ?h)?")


def dimension_of(heading: str) -> str | None:
    """Whether a heading is that of a "time" or a "rate" of the diagram format."""
    return next((kind for kind, words in _HEADINGS.items() if words.search(fold(heading))), None)


def lacks_unit(heading: str) -> bool:
    """Whether a heading is a time or a rate and nothing more, as MTBF is and MTBF (h) is not."""
    word = fold(heading)
    if word.startswith("meantime"):
        return word.endswith(("failure", "failures", "repair"))
    is_bare = any(words.fullmatch(word) for words in _HEADINGS.values())
    return word == "λp" or (is_bare and word not in ("fit", "fits", "fpmh"))


def stated_units(heading: str, titles: Iterable[str]) -> dict[str, str]:
    """The units that sentences such as "MTBF in years, MTTR in hours" give to a column.

    Returns
    -------
    dict
        The sentence for each unit. One that names the column comes before one on "all times".
    """
    dimension = dimension_of(heading) or ""
    named, general = {}, {}
    for title in titles:
        for subject, kind, unit in _statements(title):
            if kind != dimension:
                continue
            if fold(heading) in fold(subject):
                named[unit] = title
            elif _MONEY.search(subject):
                continue
            elif _ALL[kind].search(subject) and (kind == "rate" or not dimension_of(subject)):
                general[unit] = title
    return named or general


def _statements(title: str) -> Iterator[tuple[str, str, str]]:
    """Each unit that a text states, with the words before it and its dimension."""
    text, start = " ".join(title.split()), 0
    for match in _STATED_UNIT.finditer(text):
        kind = match.lastgroup or ""
        subject = re.split(r"[;.] ", text[start : match.start()])[-1]
        yield subject, kind, re.sub(r"s? of ", " ", match[kind].lower())
        start = match.end()


def names_a_unit(title: str) -> bool:
    """Whether a text speaks of a unit other than hours, which is what bare numbers come to."""
    return bool(_ANY_UNIT.search(title)) or any(
        kind == "rate" and unit != "per hour" for _, kind, unit in _statements(title)
    )


def has_figure(title: str) -> bool:
    """Whether a text holds a time, a rate, a share or a setting, outside a unit."""
    return bool(_FIGURE.search(re.sub(rf"(?i)(?:\bin |\bper |/ ?){_TIME}\b", " ", title)))


def duration(cell: str, heading: str) -> str | None:
    """A cell such as 4:30 as a time with its unit: hours and minutes, unless headed mm:ss.

    Examples
    --------
    >>> duration("4:30", "MTTR"), duration("4:30", "MTTR (mm:ss)")
    ('4.5 h', '4.5 min')
    """
    if (match := _CLOCK.fullmatch(cell)) is None:
        return None
    whole, sixtieths, seconds = map(Decimal, match.groups("0"))
    in_minutes = match[3] is None and re.search(r"(?i)[(\[]m+(?:in)?:s", heading)
    number = (whole + sixtieths / 60 + seconds / 3600).normalize()
    return f"{number:f} {'min' if in_minutes else 'h'}"
