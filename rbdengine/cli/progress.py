"""Progress on standard error: one line on a terminal, and a word about compiling."""

import shutil
import sys
import time
from contextlib import redirect_stdout
from types import TracebackType
from typing import TYPE_CHECKING, Self

import click

from rbdengine.views.text import number, printable

if TYPE_CHECKING:
    from rbdengine.search.supervisor import Progress

_BAR_WIDTH = 20
_NOTICEABLE_SECONDS = 0.5
_SECONDS_BETWEEN_LINES = 0.1


class _Line:
    """A line that is written over, and a context that clears it.

    Inside the context a plugin's `print` goes to standard error too, away from the answer.
    """

    def __init__(self) -> None:
        self._on_terminal = sys.stderr.isatty()
        self._width = 0
        self._redirection = redirect_stdout(sys.stderr)

    def __enter__(self) -> Self:
        self._redirection.__enter__()
        return self

    def __exit__(self, *_: type[BaseException] | BaseException | TracebackType | None) -> None:
        self._redirection.__exit__(None, None, None)
        self._show("")

    def _show(self, line: str) -> None:
        if self._on_terminal and (line or self._width):
            line = line[: shutil.get_terminal_size().columns - 1]
            click.echo(f"\r{line:<{self._width}}\r", err=True, nl=False)
            self._width = len(line)


def _bar(share: float) -> str:
    return ("#" * round(min(share, 1) * _BAR_WIDTH)).ljust(_BAR_WIDTH, "-")


class ProgressBar(_Line):
    """The progress of a plugin's command, on standard error if that is a terminal.

    Use it as a context, and call it with the share of the work that is done and any words.

    Examples
    --------
    >>> with ProgressBar() as progress:
    ...     progress(0.5, "500 histories")
    """

    def __init__(self) -> None:
        super().__init__()
        self._started = self._shown_at = time.monotonic()

    def __call__(self, share: float, words: str = "") -> None:
        now = time.monotonic()
        if now - self._shown_at >= _SECONDS_BETWEEN_LINES:
            self._shown_at = now
            self._show(f"[{_bar(share)}] {now - self._started:.1f} s  {printable(words)}")


class ProgressLine(_Line):
    """A callback for `optimize`."""

    _said_compiling = False

    def __exit__(self, *_: type[BaseException] | BaseException | TracebackType | None) -> None:
        super().__exit__()
        if self._on_terminal:
            from rbdengine.cache.tiering import uncompiled_seconds

            if (seconds := uncompiled_seconds()) > _NOTICEABLE_SECONDS:
                click.echo(
                    f"First use: {seconds:.1f} s ran uncompiled, which the search's time leaves "
                    "out. `rbd compile` makes later runs faster.",
                    err=True,
                )

    def __call__(self, progress: "Progress") -> None:
        if progress.compiling and not self._said_compiling:
            self._said_compiling = True
            self._show("")
            click.echo(
                "First use: compiling. This can take half a minute, and is kept for later runs.",
                err=True,
            )
        if progress.evaluations:
            bar = _bar(progress.spent)
            bound = "" if progress.bound is None else f"  bound {number(progress.bound, 5)}"
            self._show(
                f"[{bar}] {progress.seconds:.1f} s  best {number(progress.objective)}{bound}"
                f"  {progress.evaluations:,} evaluations"
            )
