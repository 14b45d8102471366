"""`rbd new`: write a diagram from an expression or from minimal paths."""

import json
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from rbdengine.cli.options import OutputFile, answer, assignments, json_option
from rbdengine.cli.streams import print_a_file_next
from rbdengine.errors import InputError, warn
from rbdengine.views.text import printable

if TYPE_CHECKING:
    from rbdengine.authoring.draft import Draft
    from rbdengine.diagram.model import Diagram
    from rbdengine.diagram.notation.expression import Logic

_NAMED = "'NAME,...: KEY=VALUE,...'"


def _repeated(flag: str, name: str, metavar: str, text: str) -> Any:
    return click.option(flag, name, multiple=True, metavar=metavar, help=f"{text} May be repeated.")


@click.command()
@click.argument("expression", required=False)
@_repeated("--path", "paths", "A,B,...", "A minimal path, instead of EXPRESSION.")
@_repeated("--set", "settings", _NAMED, "Attributes of these blocks.")
@_repeated("--default", "defaults", "KEY=VALUE,...", "Attributes of the blocks that lack them.")
@_repeated("--option", "options", _NAMED, "A component type for these blocks, with its name.")
@_repeated("--common-cause", "causes", _NAMED, "A common-cause group: beta, or model and factors.")
@click.option("--blocks", type=click.Path(dir_okay=False), help="A CSV table of attributes.")
@_repeated("--limit", "limits", "NAME=VALUE", "A limit on attribute NAME, summed over all units.")
@_repeated("--constraint", "constraints", _NAMED, "Any other constraint: model, term, max, min.")
@click.option("--time", metavar="T", help="The mission time, such as 1000 or 5y.")
@click.option(
    "--time-unit", metavar="UNIT", help="The unit of bare times and rates, such as h or y."
)
@click.option("--notes", metavar="KEY,...", help="Attributes that are notes, which no model reads.")
@click.option("--minimize", metavar="NAME", help="Aim for the least of this resource.")
@click.option("--min-reliability", metavar="R", help="The reliability that --minimize must reach.")
@click.option("--name", help="The diagram's name.  [default: that of the file]")
@click.option(
    "-o",
    "--out",
    type=OutputFile(),
    help="Write a .json, .graphml, .gml, .dot or .csv file instead of printing JSON.",
)
@click.option("--force", is_flag=True, help="Replace the file if it exists.")
@json_option
def command(
    expression: str | None,
    paths: tuple[str, ...],
    name: str | None,
    out: str | None,
    force: bool,
    as_json: bool,
    **numbers: Any,
) -> None:
    """Write a diagram from an expression or from minimal paths.

    EXPRESSION nests series(...), parallel(...) and vote(K, ...) around the names of blocks; - reads
    it from standard input. The same name twice is one component. Put quotes around a name with
    spaces or signs.

    \b
    Examples:
      rbd new 'series(pump, parallel(a, b), vote(2, x, y, z))' --default r=0.9
      rbd new --path 1,2 --path 3,4 --path 1,5,4 --path 3,5,2 --default r=0.9
      rbd new 'series(web, db)' --default 'r=0.99, n_max=4, cost=1' \\
        --set 'db: r=0.999, cost=5' --limit cost=12 -o shop.json
      rbd new 'parallel(a, b)' --default 'mtbf=5y, mttr=8h' --common-cause 'a, b: beta=5%'
    """
    from rbdengine.authoring.draft import Draft
    from rbdengine.diagram.files import render, save

    if out is not None and os.path.isfile(out) and not force:  # noqa: PTH113 - never raises.
        raise InputError(f"{out}: it exists. Choose another name, or pass --force to replace it.")
    name = name or (Path(out).stem if out else "system")
    draft = Draft(_logic(expression, paths), name, origin=out or "new diagram")
    _fill_in(draft, **numbers)
    diagram = draft.checked(Path(out or "").parent)
    _warn_of_unfinished_models(diagram)
    blocks = [block.name for block in (diagram.as_written or diagram).blocks]
    if out is not None:
        save(draft.graph, out)
        message = f"Wrote {printable(out)} with {len(blocks)} block{'s' * (len(blocks) != 1)}."
        answer(as_json, {"file": out, "blocks": blocks}, lambda: message)
        return
    text = str(render(draft.graph, "new.json"))
    # The diagram itself is the answer, so that it can be saved with or without --json.
    print_a_file_next()
    answer(as_json, json.loads(text), text.rstrip)


def _logic(expression: str | None, paths: tuple[str, ...]) -> "Logic":
    from rbdengine.diagram.notation.expression import parse_expression, parse_paths

    if (expression is None) == (not paths):
        raise click.UsageError("Give either an EXPRESSION, such as 'series(a, b)', or --path.")
    if expression == "-":
        with click.open_file("-", encoding="utf-8-sig") as stream:
            try:
                expression = stream.read()
            except UnicodeError:
                raise InputError("standard input: it is not UTF-8. Save it as UTF-8.") from None
    return parse_paths(paths) if expression is None else parse_expression(expression)


def _fill_in(
    draft: "Draft",
    *,
    settings: tuple[str, ...],
    defaults: tuple[str, ...],
    options: tuple[str, ...],
    causes: tuple[str, ...],
    blocks: str | None,
    limits: tuple[str, ...],
    constraints: tuple[str, ...],
    time: str | None,
    time_unit: str | None,
    notes: str | None,
    minimize: str | None,
    min_reliability: str | None,
) -> None:
    from rbdengine.diagram.notation.attributes import (
        parse_attributes,
        parse_named_attributes,
        typed,
    )
    from rbdengine.diagram.quantities import typed_time
    from rbdengine.diagram.values import listed
    from rbdengine.formats.block_table import add_block_table

    if (minimize is None) != (min_reliability is None):
        raise click.UsageError("Give --minimize and --min-reliability together.")
    if time is not None:
        draft.graph.graph["mission_time"] = typed_time(time, "--time")
    if time_unit is not None:
        draft.graph.graph["time_unit"] = time_unit
    if notes is not None:
        draft.graph.graph["notes"] = listed(notes, "--notes")
    if blocks is not None:
        add_block_table(draft.graph, Path(blocks), None)
    for text in defaults:
        draft.set_defaults(parse_attributes(text, "--default"))
    for text in settings:
        draft.set_blocks(*parse_named_attributes(text, "--set"))
    for text in options:
        draft.add_option(*parse_named_attributes(text, "--option"))
    for text in causes:
        draft.add_common_cause(*parse_named_attributes(text, "--common-cause"))
    for text in constraints:
        names, attributes = parse_named_attributes(text, "--constraint")
        for name in names:
            draft.set_constraint(name, attributes)
    for name, limit in assignments("--limit", limits).items():
        if not limit:
            raise InputError(f"--limit {name}=: there is no value. Write it as NAME=VALUE.")
        draft.set_constraint(name, {"max": typed(limit)})
    if minimize is not None and min_reliability is not None:
        draft.set_constraint(minimize, {})
        objective = {"minimize": minimize, "min_reliability": typed(min_reliability)}
        draft.graph.graph["objective"] = objective


def _warn_of_unfinished_models(diagram: "Diagram") -> None:
    """Only a warning, as the file may be meant for an editor, or for plugins not loaded now."""
    from rbdengine.analysis.check import require_sound_blocks
    from rbdengine.hooks.measures import When
    from rbdengine.system.system import System

    try:
        system = System(diagram)
        require_sound_blocks(system)
        for each in (each for model in system.blocks for each in model.parts() if each.part):
            each.chances(When(diagram.mission_time))
    except InputError as error:
        warn(str(error))
