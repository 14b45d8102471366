"""Attributes as they are typed in options: `r=0.9, n_max=4` and `pump, fan: r=0.9`.

A value may be a list, `[active, cold-standby]`, or an object, `{law=weibull, scale=9, shape=2}`.
Either may also be written as JSON.
"""

import re
from typing import Any

from rbdengine.diagram.keys import WIRING_KEYS
from rbdengine.diagram.notation.tokens import Tokens
from rbdengine.formats.attributes import Attributes
from rbdengine.formats.json_values import parse_json
from rbdengine.formats.keys import fold
from rbdengine.formats.limits import NESTING
from rbdengine.formats.scalars import literal, shown

_WORDS = re.compile(r"[^'\"=]+")
_WIRING = set(map(fold, (*WIRING_KEYS, "source", "target")))


def parse_attributes(text: str, option: str) -> Attributes:
    return _attributes(Tokens(text, f"{option} {shown(text)}"))


def parse_named_attributes(text: str, option: str) -> tuple[list[str], Attributes]:
    tokens = Tokens(text, f"{option} {shown(text)}")
    head, colon, _ = text.partition(":")
    names = [each.strip() for each in head.split(",")]
    if colon and all(map(_WORDS.fullmatch, names)):
        tokens.position = len(head)  # Before the colon, a name with spaces needs no quotes.
    else:
        names = tokens.names()
    if not tokens.take(":"):
        tokens.expected("':' after the names", "Write 'NAME: KEY=VALUE, KEY=VALUE'.")
    return names, _attributes(tokens)


def typed(text: str) -> Any:
    """A plain number or truth value as such; the diagram's reader makes sense of the rest."""
    if (number := literal(text)) is not None:
        return number
    return {"true": True, "false": False}.get(text, text)


def _value(text: str, place: str, depth: int) -> Any:
    NESTING.check(depth, place)
    if text[0] + text[-1] not in ("[]", "{}"):
        return typed(text)
    if text[1:].lstrip()[0] in '"]}':
        return parse_json(text, place)
    tokens = Tokens(text[1:-1], f"{place}, in {shown(text)}")
    if text[0] == "{":
        return _attributes(tokens, depth + 1)
    items: list[Any] = []
    while not items or tokens.take(","):
        items.append(_value(tokens.value() or " ", place, depth + 1))
    tokens.finish("Put commas between the entries.")
    return items


def _attributes(tokens: Tokens, depth: int = 0) -> Attributes:
    attributes: Attributes = {}
    while not attributes or tokens.take(","):
        start = tokens.position
        key = tokens.name("KEY=VALUE")
        if not tokens.take("="):
            tokens.expected(f"'=' after {key!r}", "Write KEY=VALUE, with a point for decimals.")
        if key in attributes:
            tokens.fail(f"{key} is given twice. Keep one.", start)
        if fold(key) in _WIRING:
            tokens.fail(f"{key} is part of the wiring. Change the expression instead.", start)
        start = tokens.position
        value = tokens.value()
        opening = tokens.text[start]
        if opening in "[{":
            attributes[key] = _value(value, tokens.place, depth)
            continue
        if "=" in value and opening not in "'\"":
            tokens.fail(f"{key} would be {shown(value)}. Put commas between attributes.", start)
        attributes[key] = value if key == "name" else typed(value)
    tokens.finish("Put commas between attributes.")
    return attributes
