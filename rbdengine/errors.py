"""Every error and warning that rbdengine raises on purpose.

A message stands alone: it names the file, the place, the cause and the remedy.
"""

import difflib
import warnings
from collections.abc import Iterable
from typing import Self


class RbdError(Exception):
    """The root of rbdengine's errors."""

    #: Whether `at` has given its message a place, so that no outer caller adds another.
    is_placed = False

    @classmethod
    def at(cls, place: str, cause: object) -> Self:
        """The error for a cause at this place in a file."""
        error = cls(f"{place}: {cause}")
        error.is_placed = True
        return error


class InputError(RbdError):
    """A diagram, design, study or option is wrong."""


class TooLargeError(RbdError):
    """An input is past one of the documented size limits."""


class PluginError(RbdError):
    """A plugin broke its contract or raised."""


class RbdWarning(UserWarning):
    """An answer was given, but the input may not mean what its author intended."""


def warn(message: str) -> None:
    """Issue an `RbdWarning`, which the command line prints as one line on standard error."""
    warnings.warn(message, RbdWarning, stacklevel=2)


def suggest(name: str, known: Iterable[str]) -> str:
    """The remedy for an unknown name: its closest match, or else some of the known ones."""
    names = list(known)
    by_lower_case = {each.lower(): each for each in names}
    if close := difflib.get_close_matches(name.lower(), by_lower_case):
        # Of equally close names, the one that is listed first.
        best = max(
            (each for each in by_lower_case if each in close),
            key=lambda each: difflib.SequenceMatcher(None, each, name.lower()).ratio(),
        )
        return f"Did you mean {by_lower_case[best]!r}?"
    if not names:
        return "There are none to choose from."
    return f"Choose from {', '.join(names[:20])}{', ...' if len(names) > 20 else ''}."
