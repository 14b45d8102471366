"""Standard output and error: readable in any code page, and one message if they cannot be written.

Redirected output on Windows is in a legacy code page, which lacks most mathematical signs. The
program that reads it often assumes yet another, and only ASCII is the same in all of them. So
outside Unicode every sign is spelt in ASCII, and a letter is kept if the code page has it.
"""

import codecs
import errno
import io
import os
import re
import sys
import unicodedata
from typing import Any

from rbdengine.output import cannot_write

_EXPONENT = re.compile("[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
#: A Greek letter that is not part of a Greek word is a symbol.
_GREEK_SYMBOL = re.compile("(?<![Ά-ώ])[Α-Ωα-ω](?![Ά-ώ])")
#: Where the general table would change the meaning, as it does by spelling ≠ as =.
_SIGNS = {"·": "*", "×": "x", "≠": "!=", "±": "+/-", "→": "->", "←": "<-", "⋯": "..."}


def readable(text: str, encoding: str) -> str:
    """`text` in what a legacy code page can hold.

    >>> readable("λ = 3 × 10⁻⁴ at Süd", "cp1252")
    'lambda = 3 x 10^-4 at Süd'
    """
    if text.isascii():
        return text
    from anyascii import anyascii

    def spelt(character: str) -> str:
        if character.isalpha() and character.encode(encoding, "ignore"):
            return character
        escaped = character.encode("ascii", "backslashreplace").decode()
        return _SIGNS.get(character) or anyascii(character) or escaped

    text = _EXPONENT.sub(lambda digits: "^" + anyascii(digits[0]), text)
    text = _GREEK_SYMBOL.sub(lambda letter: _name_of(letter[0]), text)
    return "".join(map(spelt, unicodedata.normalize("NFC", text)))


def _name_of(letter: str) -> str:
    name = unicodedata.name(letter, "?").split()[-1].replace("LAMDA", "LAMBDA")
    return name.capitalize() if letter.isupper() else name.lower()


class _Stream:
    """A text stream in all but how it writes."""

    def __init__(self, stream: io.TextIOWrapper, *, is_answer: bool) -> None:
        stream.reconfigure(errors="backslashreplace")
        self._stream, self._is_answer = stream, is_answer
        # Click would go around a stream that calls itself ASCII, which is a part of UTF-8.
        if codecs.lookup(stream.encoding).name == "ascii":
            self.encoding = "utf-8"

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        shown = text
        if isinstance(text, str) and not _is_unicode(self._stream):
            shown = readable(text, self._stream.encoding)
        try:
            # Click writes nothing to see whether a stream takes text, and ignores what goes wrong.
            if shown != "":
                self._stream.write(shown)
        except OSError as error:
            self._give_up(error)
        return len(text)

    def flush(self) -> None:
        try:
            self._stream.flush()
        except OSError as error:
            self._give_up(error)

    def _give_up(self, error: OSError) -> None:
        """A remark that cannot be shown is dropped, but the loss of the answer is an error."""
        # What is left in the buffer would fail again as Python exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())
        if not self._is_answer:
            return
        # The reader has seen enough, as `head` does. Windows reports that as EINVAL.
        if error.errno in (errno.EPIPE, errno.EINVAL):
            raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE)) from None
        raise cannot_write("standard output", error) from None


def _is_unicode(stream: io.TextIOWrapper) -> bool:
    return codecs.lookup(stream.encoding).name.startswith("utf")


def print_a_file_next() -> None:
    """The answer is a file's content, such as SVG or code, and so is UTF-8 with nothing respelt."""
    if isinstance(sys.stdout, _Stream):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")


def prepare() -> None:
    """Put these rules on the streams of this process."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout = _Stream(sys.stdout, is_answer=True)
    if isinstance(sys.stderr, io.TextIOWrapper):
        sys.stderr = _Stream(sys.stderr, is_answer=False)
