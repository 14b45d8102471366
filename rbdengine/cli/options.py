"""What the subcommands share: exit statuses, `--json`, and NAME=VALUE options."""

import json
import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import click

from rbdengine.errors import InputError
from rbdengine.output import check_writable, json_text, write_file

NEGATIVE_ANSWER, BAD_INPUT, INTERRUPTED = 1, 2, 130
_OUTPUT = "rbdengine.output"

json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print one JSON object instead of text."
)


class OutputFile(click.Path):
    """A file that the command will write. One that cannot be written is refused before the work."""

    def __init__(self, path_type: type[Path] | None = None) -> None:
        super().__init__(dir_okay=False, readable=False, path_type=path_type)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        path = super().convert(value, param, ctx)
        if ctx and not ctx.resilient_parsing:
            check_writable(value)
        return path


def _remember_output(context: click.Context, _: click.Parameter, path: str | None) -> None:
    if path is not None and not path.lower().endswith((".json", ".xlsx")):
        raise click.BadParameter("End the name in .xlsx or .json.")
    context.meta[_OUTPUT] = path


#: For a command that prints its result through `answer`, which then saves it too.
output_option = click.option(
    "-o",
    "--output",
    type=OutputFile(),
    callback=_remember_output,
    expose_value=False,
    help="Also save the result as an .xlsx workbook or a .json file.",
)


def answer(as_json: bool, document: Mapping[str, Any], text: Callable[[], str]) -> None:
    """Print a command's answer on standard output, in the form that was asked for."""
    click.echo(json_text(document) if as_json else text())
    if path := click.get_current_context().meta.get(_OUTPUT):
        save_answer(path, document)


def check_answer_file(path: str) -> None:
    """Refuse to replace a file that the command reads, or a workbook that is not a result."""
    given = click.get_current_context().params
    named = (*given.get("files", ()), *map(given.get, ("file", "blocks", "design_file")))
    for read in filter(None, named):
        if os.path.realpath(path) in map(os.path.realpath, (read, read.rpartition("#")[0])):
            raise InputError(f"{path}: it is a file being read. Give the result another name.")
    if path.lower().endswith(".xlsx") and Path(path).is_file() and Path(path).stat().st_size:
        from rbdengine.formats.results import is_saved_result

        if not is_saved_result(path):
            raise InputError(
                f"{path}: it is a workbook that holds no result of rbd, so it is left as it is. "
                "Give the result another name."
            )


def save_answer(path: str, document: Mapping[str, Any]) -> None:
    """Save what `--json` prints: as a workbook if the name ends in .xlsx."""
    check_answer_file(path)
    text = json_text(document) + "\n"
    if path.lower().endswith(".xlsx"):
        from rbdengine.formats.results import result_workbook

        write_file(path, result_workbook(json.loads(text)))
    else:
        write_file(path, text)


def assignments(option: str, values: Iterable[str], *, text: bool = False) -> dict[str, str]:
    """The NAME=VALUE pairs of a repeated option. A second "=" is in a `text` value, or the name."""
    pairs = {}
    for value in values:
        name, sign, setting = value.partition("=") if text else value.rpartition("=")
        if not (name and sign):
            raise InputError(f"{option} {value}: there is no name and '='. Write it as NAME=VALUE.")
        pairs[name.strip()] = setting.strip()
    return pairs
