"""The FILE argument and the options that override it, for every command that reads a diagram."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import click
from click.shell_completion import CompletionItem

from rbdengine.cli.options import assignments
from rbdengine.diagram.bundled import bundled_diagrams

Command = Callable[..., Any]

_FILE = click.Path(dir_okay=False)
_OPTIONS = {
    "source": click.option("--source", metavar="NODE", help="The input node, by id or label."),
    "target": click.option("--target", metavar="NODE", help="The output node, by id or label."),
    "terminals": click.option(
        "--terminals", metavar="A,B,...|all", help="Nodes that must all stay connected."
    ),
    "directed": click.option(
        "--directed/--undirected", default=None, help="Read every edge one way, or both ways."
    ),
    "edge_r": click.option(
        "--edge-r", metavar="R", help="Make every plain edge a block of this reliability."
    ),
    "node_r": click.option(
        "--node-r", metavar="R", help="Make every plain node a block of this reliability."
    ),
    "time": click.option("--time", metavar="T", help="The mission time, such as 1000 or 5y."),
    "limits": click.option(
        "--limit",
        "limits",
        multiple=True,
        metavar="NAME=VALUE",
        help="Another max for a constraint; inf for none. May be repeated.",
    ),
    "changes": click.option(
        "--set",
        "changes",
        multiple=True,
        metavar="'BLOCK: KEY=VALUE'",
        help="Other attributes for a block, as in 'pump: n=3, mttr=8 h'. May be repeated.",
    ),
    "out_of_service": click.option(
        "--out-of-service",
        multiple=True,
        metavar="BLOCK",
        help="No path runs through this block. May be repeated.",
    ),
    "blocks": click.option("--blocks", type=_FILE, help="A table of the blocks' attributes."),
    "columns": click.option(
        "--column",
        "columns",
        multiple=True,
        metavar="HEADING=KEY",
        help="Read a table's column as this key, such as 'Life=mtbf (y)'. May be repeated.",
    ),
    "include": click.option(
        "--include", type=_FILE, multiple=True, help="Another file of the model. May be repeated."
    ),
    "encoding": click.option(
        "--encoding", metavar="NAME", help="The file's code page, such as cp1250."
    ),
}

ids_option = click.option(
    "--ids", is_flag=True, help="Name blocks by the ids of their nodes, not by labels."
)

design_option = click.option(
    "--design",
    "design_file",
    type=_FILE,
    help="A JSON file with a design, or a whole result of `rbd optimize --json`.",
)


def complete_diagram(_: click.Context, __: click.Parameter, typed: str) -> list[CompletionItem]:
    """Shell completion: the bundled names that fit, or else files."""
    names = [name for name in bundled_diagrams() if typed and name.startswith(typed)]
    return [CompletionItem(name) for name in names] or [CompletionItem(typed, type="file")]


def override_options(command: Command) -> Command:
    """Add the options, and pass those that were given as `overrides`: keywords for `load`."""

    @wraps(command)
    def with_overrides(*arguments: Any, **options: Any) -> Any:
        given = {name: options.pop(name) for name in _OPTIONS}
        given["limits"] = assignments("--limit", given["limits"]) or None
        given["columns"] = assignments("--column", given["columns"]) or None
        for name in ("include", "changes", "out_of_service"):
            given[name] = list(given[name]) or None
        overrides = {name: value for name, value in given.items() if value is not None}
        return command(*arguments, overrides=overrides, **options)

    # click lists options in reverse, and these belong after the command's own.
    own = with_overrides.__dict__.pop("__click_params__", [])
    for option in reversed(_OPTIONS.values()):
        option(with_overrides)
    with_overrides.__dict__["__click_params__"] += own
    return with_overrides


def takes_diagram(command: Command) -> Command:
    """Add FILE and the override options, and pass what they describe as `diagram`."""

    @wraps(command)
    def with_diagram(
        *arguments: Any, file: str, ids: bool, overrides: dict[str, Any], **options: Any
    ) -> Any:
        from rbdengine.diagram.loading import load

        return command(*arguments, diagram=load(file, ids=ids, **overrides), **options)

    ids_option(with_diagram)
    return click.argument("file", shell_complete=complete_diagram)(override_options(with_diagram))
