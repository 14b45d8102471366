"""The logic of a system, as an expression or as minimal paths. Nothing in it is ever executed.

part = name | ("series" | "parallel") "(" parts ")" | "vote" "(" number "," parts ")"
"""

from collections.abc import Sequence
from typing import NamedTuple

from rbdengine.diagram.notation.tokens import Tokens
from rbdengine.errors import TooLargeError, suggest, warn

MAX_DEPTH = 100
_FUNCTIONS = ("series", "parallel", "vote")


class Group(NamedTuple):
    """Works when `needed` of its parts do: all of them in series, one in parallel."""

    needed: int
    parts: tuple["Group | str", ...]


#: A group, or the name of a block.
Logic = Group | str


def parse_expression(text: str) -> Logic:
    tokens = Tokens(text, "expression")
    logic = _part(tokens, depth=0)
    tokens.finish("Put the parts inside one series(...) or parallel(...), and match the brackets.")
    return logic


def _part(tokens: Tokens, depth: int) -> Logic:
    start = tokens.position
    name = tokens.name("a block, series(...), parallel(...) or vote(...)")
    if not tokens.take("("):
        return name
    if (function := name.lower()) not in _FUNCTIONS:
        tokens.fail(f"there is no function {name[:50]!r}. {suggest(name[:50], _FUNCTIONS)}", start)
    if depth == MAX_DEPTH:
        raise TooLargeError(
            f"{tokens.place}: it is past the limit of {MAX_DEPTH} levels of nesting. "
            "Write series(a, b, c) for series(a, series(b, c))."
        )
    quorum = _quorum(tokens) if function == "vote" else 1
    parts = [_part(tokens, depth + 1)]
    while not tokens.take(")"):
        if not tokens.take(","):
            tokens.expected(
                "',' or ')'",
                f"Close {function}(."
                if tokens.is_finished
                else "Put commas between parts, and quotes around a name with spaces or signs.",
            )
        parts.append(_part(tokens, depth + 1))
    if not 1 <= quorum <= len(parts):
        tokens.fail(
            f"vote needs {quorum} of {len(parts)} parts. Give a number from 1 to {len(parts)}; "
            "for k of n units of one block, set its k and n instead.",
            start,
        )
    return Group(len(parts) if function == "series" else quorum, tuple(parts))


def _quorum(tokens: Tokens) -> int:
    start = tokens.position
    word = tokens.name("how many parts must work")
    if not (word.isdecimal() and len(word) < 10 and tokens.take(",")):
        tokens.fail("vote starts with how many parts must work. Write vote(2, a, b, c).", start)
    return int(word)


def parse_paths(texts: Sequence[str]) -> Logic:
    """Paths in parallel, each of them names between commas."""
    paths: dict[frozenset[str], list[str]] = {}
    for number, text in enumerate(texts, 1):
        tokens = Tokens(text, f"path {number}")
        names = list(dict.fromkeys(tokens.names()))
        tokens.finish("Put commas between names, and quotes around one with spaces or signs.")
        paths.setdefault(frozenset(names), names)
    for path, names in paths.items():
        if shorter := next((paths[other] for other in paths if other < path), None):
            warn(
                f"the path {','.join(names)} is not minimal, as it holds {','.join(shorter)}, "
                "so it adds nothing. Check both, or leave it out."
            )
    return Group(1, tuple(Group(len(names), tuple(names)) for names in paths.values()))
