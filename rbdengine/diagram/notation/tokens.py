"""Reading names and signs from text that was typed on the command line."""

import re
from typing import NoReturn

from rbdengine.errors import InputError

_BARE = re.compile(r"[\w./#-]+")
_QUOTED = re.compile(r""" "(?:[^"]|"")*" | '(?:[^']|'')*' """, re.VERBOSE)
_SPACE = re.compile(r"\s*")
_BRACKETS = {"(": 1, "[": 1, "{": 1, ")": -1, "]": -1, "}": -1}


class Tokens:
    """A position in a text. `place` starts each message."""

    def __init__(self, text: str, place: str) -> None:
        self.text, self.place, self.position = text, place, 0
        self._advance(0)

    @property
    def is_finished(self) -> bool:
        return self.position == len(self.text)

    def take(self, sign: str) -> bool:
        """Pass `sign` if it comes next."""
        found = self.text.startswith(sign, self.position)
        if found:
            self._advance(self.position + len(sign))
        return found

    def name(self, what: str = "a name") -> str:
        start = self.position
        if (quoted := self._quoted()) is not None:
            if not quoted.strip():
                self.fail("the name is empty. Give the block a name.", start)
            return quoted.strip()
        if not (bare := _BARE.match(self.text, start)):
            self.expected(what, "Put a name with spaces or signs in quotes.")
        self._advance(bare.end())
        return bare[0]

    def names(self) -> list[str]:
        """Names between commas."""
        names = [self.name()]
        while self.take(","):
            names.append(self.name())
        return names

    def value(self) -> str:
        """Quoted text, or everything up to a comma that is outside all brackets."""
        if (quoted := self._quoted()) is not None:
            return quoted
        start = end = self.position
        depth = 0
        while end < len(self.text) and (depth > 0 or self.text[end] != ","):
            depth += _BRACKETS.get(self.text[end], 0)
            end += 1
        if start == end:
            self.expected("a value", "Write KEY=VALUE.")
        self._advance(end)
        return self.text[start:end].strip()

    def finish(self, remedy: str) -> None:
        if not self.is_finished:
            self.expected("the end", remedy)

    def expected(self, what: str, remedy: str) -> NoReturn:
        rest = self.text[self.position : self.position + 20]
        self.fail(f"expected {what}, but {f'found {rest!r}' if rest else 'it ends'}. {remedy}")

    def fail(self, message: str, position: int | None = None) -> NoReturn:
        at = self.position if position is None else position
        raise InputError(f"{self.place}, character {at + 1}: {message}")

    def _quoted(self) -> str | None:
        if not self.text.startswith(("'", '"'), self.position):
            return None
        if not (match := _QUOTED.match(self.text, self.position)):
            self.fail("this quote is never closed. Close it.")
        self._advance(match.end())
        quote = match[0][0]
        return match[0][1:-1].replace(quote * 2, quote)

    def _advance(self, position: int) -> None:
        space = _SPACE.match(self.text, position)
        self.position = space.end() if space else position
