"""The label of a drawn shape, as people write it: "Pump A", then "MTBF = 5000 h" or "2oo3"."""

import html
import re
from typing import NamedTuple

from rbdengine.plugin import toolkit as kit

_VOTE = re.compile(r"(?i)([0-9]{1,4}) ?(?:oo|/|-?out[ -]of-?|of) ?([0-9]{1,4})")
_NEXT_SETTING = re.compile(r"[;,] ?(?=[^\W\d][^=,;]{0,40}=)|(?<=[0-9%]) (?=\w+ ?=)")
#: A name and a key on one line, as in "Pump (r = 0.9)".
_NAME_AND_KEY = re.compile(r"(?i)(?:(.+?)[ (:,]++)??((?:failure |weibull )?\w+)")
_BARE_NUMBER = re.compile(r"(?:(.*?)[ :(]++)??(0?[.,][0-9]+|[0-9]{2}(?:[.,][0-9]+)? ?%)\)?")
_LONGEST = 300
_RAISED = str.maketrans("0123456789+-−–", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁻⁻")
#: A symbol with the index of its block, as in R₁ = 0.9 or λ_pump = 1e-5.
_INDEXED = re.compile(r"(?i)\b(r|q|λ|mtbf|mttf|mttr)(?:_?[0-9₀-₉]+|_\{\w+\})(?= ?[=:])")
_STRUCK = re.compile(
    r"(?is)<(s|strike|del)\b[^<>]*>.{0,999}?</\1>|<(\w+)[^<>]*line-through[^<>]*>.{0,999}?</\2>"
)


class Label(NamedTuple):
    name: str
    settings: list[tuple[str, str]]
    #: k and n of "2oo3", "2/3" or "2 out of 3".
    vote: tuple[int, int] | None
    #: A name that ends in a probability, as the rest and that number.
    stem: str
    number: str


def plain_text(markup: str) -> str:
    """Rich text as a person reads it: with its line breaks and powers, and nothing struck out."""
    text = re.sub(r"(?i)</?(?:br|div|p|li|tr|hr|h[1-6])\b[^<>]*>", "\n", _STRUCK.sub("", markup))
    text = re.sub(r"(?i)<\w+[^<>]*vertical-align: ?super[^<>]*>([^<]*)", r"<sup>\1</sup>", text)
    text = re.sub(r"(?i)</t[dh]>\s*<t[dh]\b[^<>]*>", ": ", text)
    text = re.sub(r"(?i)<(?!/?su[bp]\b)[^<>]*>", "", text)
    text = re.sub(
        r"(?i)<sup\b[^<>]*>([^<]*)", lambda x: html.unescape(x[1]).strip().translate(_RAISED), text
    )
    # The subscripts of λ name kinds of failure. On other symbols they only say whose value it is.
    text = re.sub(
        r"(?i)\b([rq]|mt[bt][fr])<sub\b[^<>]*>(?!min|max)[^<]*</sub>(?= ?[=:])", r"\1", text
    )
    return html.unescape(re.sub("<[^<>]*>", "", text))


def read_label(lines: list[str], is_note: bool = False) -> Label:
    """A note has no name, and of its text only the settings that start with a number count."""
    names: list[str] = []
    settings, vote = [], None
    for line in lines:
        line = _INDEXED.sub(r"\1", line)
        if match := _VOTE.fullmatch(line):
            vote = int(match[1]), int(match[2])
            continue
        if names or is_note:
            line = re.sub(r": ?(?=[0-9.])", "=", line)
        for part in _NEXT_SETTING.split(line):
            key, sign, text = (each.strip() for each in part.partition("="))
            if not (key and sign and text) or (is_note and not re.match("[0-9.]", text)):
                names.append(part)
                continue
            if not (names or is_note) and (match := _NAME_AND_KEY.fullmatch(key[:_LONGEST])):
                names, key = [match[1] or ""], match[2]
            key = "failure_rate" if key.lower() in ("λ", "lambda") else key
            settings.append((key, text if "(" in text else text.removesuffix(")")))
    if is_note:
        return Label("", settings, None, "", "")
    name = kit.tidy(" ".join(names))
    bare = _BARE_NUMBER.fullmatch(name) if len(name) < _LONGEST else None
    return Label(name, settings, vote, *((bare[1] or "", bare[2]) if bare else ("", "")))
