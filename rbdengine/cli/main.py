"""The `rbd` group: finds the subcommands, and turns errors into one message and an exit status."""

import gc
import os
import sys
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import click

from rbdengine.cli import streams
from rbdengine.cli.options import BAD_INPUT, INTERRUPTED
from rbdengine.errors import PluginError, RbdError, RbdWarning, suggest
from rbdengine.output import NO_SPACE, cannot_write
from rbdengine.views.text import printable

#: In the order of the help page. Each is a module here with a `command`.
COMMANDS = (
    *("optimize", "evaluate", "analyze", "formula", "front", "audit", "compare"),
    *(
        "edit",
        "new",
        "check",
        "draw",
        "report",
        "convert",
        "schema",
        "diagrams",
        "plugins",
        "compile",
    ),
)


def _add_folders(_: click.Context, __: click.Parameter, folders: tuple[str, ...]) -> None:
    if folders:
        # Through the environment, so that worker processes find them too.
        known = os.environ.get("RBD_PLUGINS", "")
        os.environ["RBD_PLUGINS"] = os.pathsep.join(filter(None, (*folders, known)))


#: Taken before the subcommand or after it.
_PLUGINS = click.Option(
    ["--plugins"],
    multiple=True,
    metavar="DIR",
    type=click.Path(exists=True, file_okay=False, resolve_path=True),
    callback=_add_folders,
    is_eager=True,
    expose_value=False,
    help="Also load the .py files in this folder as plugins (as RBD_PLUGINS does).",
)


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return [*COMMANDS, *_added(ctx)]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name in COMMANDS:
            command: click.Command = import_module(f"rbdengine.cli.{cmd_name}").command
        elif offer := _added(ctx).get(cmd_name) or _added(ctx, cmd_name).get(cmd_name):
            command = offer.plugin
        elif ctx.resilient_parsing:
            return None
        else:
            ctx.fail(f"No such command {cmd_name!r}. {suggest(cmd_name, self.list_commands(ctx))}")
        # The whole first line, which click would otherwise cut off in the list of commands.
        command.short_help = (command.help or "").strip().partition("\n")[0]
        if not any("--plugins" in each.opts for each in command.params):
            command.params.append(_PLUGINS)
        return command

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        if args[0] not in COMMANDS:
            # A plugin's command must be found before it can parse a `--plugins` that follows it.
            options = click.Command(None, params=[_PLUGINS], add_help_option=False)
            options.make_context(None, args[1:], ignore_unknown_options=True, allow_extra_args=True)
        return super().resolve_command(ctx, args)

    def main(self, *arguments: Any, **options: Any) -> Any:
        with warnings.catch_warnings():
            warnings.simplefilter("default", RbdWarning)
            # Python forgets what it has shown whenever a library changes the filters.
            warnings.showwarning = partial(_show_warning, set())
            return super().main(*arguments, **options)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with _blaming_plugins(ctx):
                return super().invoke(ctx)
        except RbdError as error:
            click.echo(f"Error: {printable(str(error))}", err=True)
            ctx.exit(BAD_INPUT)
        except KeyboardInterrupt:
            click.echo("Interrupted.", err=True)
            ctx.exit(INTERRUPTED)


def _added(ctx: click.Context, wanted: str | None = None) -> dict[str, Any]:
    """The commands that plugins add, looked up once in a run."""
    from rbdengine.hooks.commands import plugin_commands

    if (key := f"rbdengine.commands.{wanted or ''}") not in ctx.meta:
        ctx.meta[key] = plugin_commands(COMMANDS, wanted)
    return dict(ctx.meta[key])


@contextmanager
def _blaming_plugins(ctx: click.Context) -> Iterator[None]:
    """An error in a plugin's command is one message, with the place in the plugin's own file."""
    try:
        yield
    except (RbdError, click.ClickException, click.exceptions.Exit, click.Abort, BrokenPipeError):
        raise
    except Exception as error:
        if ctx.invoked_subcommand in (None, *COMMANDS):
            raise
        ours = Path(__file__).parents[1], Path(click.__file__).parent
        frames = traceback.extract_tb(error.__traceback__)
        theirs = [each for each in frames if not {*ours} & {*Path(each.filename).parents}]
        theirs = theirs or frames
        last = [each for each in theirs if each.filename == theirs[0].filename][-1]
        raise PluginError(
            f"The command {ctx.invoked_subcommand!r} raised {type(error).__name__} at "
            f"{last.filename}, line {last.lineno}: {error}"
        ) from error


def _show_warning(shown: set[str], message: Warning | str, *_: object, **__: object) -> None:
    if str(message) not in shown:
        shown.add(str(message))
        click.echo(f"Warning: {printable(str(message))}", err=True)


@click.group(
    cls=_Commands, params=[_PLUGINS], context_settings={"help_option_names": ["-h", "--help"]}
)
@click.version_option(package_name="rbdengine")
def rbd() -> None:
    """Exact analysis and provably optimal design of reliability block diagrams.

    \b
    Examples:
      rbd diagrams
      rbd optimize bridge
      rbd optimize bridge --algo fa
    """


def _spare_imports_from_collection() -> None:
    """Importing Numba and sympy makes a great many lasting objects, which need not be scanned."""
    first_collections = [1, 2]

    def set_aside(phase: str, _: object) -> None:
        if phase == "start" and first_collections:
            first_collections.pop()
            gc.freeze()

    gc.set_threshold(200_000, 50, 50)
    gc.callbacks.append(set_aside)


def _run_to_its_exit() -> None:
    """A fault of the machine, such as a full disk, is one message too."""
    try:
        rbd(prog_name="rbd")
    except (RbdError, OSError) as error:
        with suppress(RbdError, OSError):
            click.echo(f"Error: {printable(_explanation(error))}", err=True)
        sys.exit(BAD_INPUT)


def _explanation(error: RbdError | OSError) -> str:
    if isinstance(error, OSError) and error.errno in NO_SPACE:
        # Every file that the user names is written by `write_file`, which has its own message.
        return str(cannot_write(error.filename or "The folder for temporary files", error))
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename or 'The system refused'}: {error.strerror}."
    return str(error)


def run() -> None:
    """The console script."""
    _spare_imports_from_collection()
    streams.prepare()
    try:
        _run_to_its_exit()
    except SystemExit as end:
        if end.code == INTERRUPTED:
            # An abandoned search may still be compiling, and would crash an orderly shutdown.
            sys.stdout.flush()
            os._exit(INTERRUPTED)
        gc.freeze()
        raise
