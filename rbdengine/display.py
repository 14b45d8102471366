"""The method by which a notebook asks an object for its picture or table.

The objects that are shown lie below the views that show them, and so cannot name those. The package
hands its renderer to `render_with` when it is imported.
"""

from collections.abc import Callable

_renderer: Callable[[object], str]


def render_with(renderer: Callable[[object], str]) -> None:
    """Set the function that gives the HTML of any `Displayed` object."""
    global _renderer
    _renderer = renderer


class Displayed:
    """An object that a notebook shows as pictures and tables."""

    __slots__ = ()

    def _repr_html_(self) -> str:
        return _renderer(self)
