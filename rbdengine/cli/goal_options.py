"""The options that say what a design must reach, and what it aims for."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import click

from rbdengine.cli import completion

Command = Callable[..., Any]

require_option = click.option(
    "--require",
    multiple=True,
    metavar="'FIGURE>=X'",
    help="A limit on a figure, such as 'mttf>=5 y' or 'sil>=2'. May be repeated.",
)
maximize_option = click.option(
    "--maximize",
    metavar="NAME",
    shell_complete=completion.resources,
    help="Find the design that has most of this figure or resource.",
)


def takes_requirements(command: Command) -> Command:
    """Add --require, and write it into the `diagram`. It goes below `takes_diagram`."""

    @wraps(command)
    def with_them(*arguments: Any, diagram: Any, require: tuple[str, ...], **options: Any) -> Any:
        from rbdengine.diagram.goals import with_requirements

        return command(*arguments, diagram=with_requirements(diagram, require), **options)

    return require_option(with_them)
