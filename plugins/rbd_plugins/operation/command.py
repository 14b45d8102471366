"""rbd simulate"""

from typing import Any

import click

from rbdengine.plugin import (
    OutputFile,
    ProgressBar,
    answer,
    design_option,
    json_option,
    takes_diagram,
)

_INTERRUPTED = 130


def _share(_: click.Context, __: click.Parameter, text: str | None) -> float | None:
    if text is None:
        return None
    try:
        share = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        share = -1.0
    if not 0 <= share <= 1:
        raise click.BadParameter("Give an availability from 0 to 1, such as 0.999 or 99.9%.")
    return share


@click.command("simulate")
@takes_diagram
@design_option
@click.option("--horizon", required=True, metavar="T", help="The length of a history, such as 20y.")
@click.option(
    "--histories", type=click.IntRange(min=1), metavar="N", help="By default up to 10,000."
)
@click.option("--seed", type=click.IntRange(min=0), metavar="N", help="Replays a simulation.")
@click.option(
    "--jobs", type=click.IntRange(min=1), metavar="N", help="The cores to use; by default all."
)
@click.option("--scheduler", metavar="ADDRESS", help="Play the histories on this Dask cluster.")
@click.option("--window", metavar="T", help="The period of a service level, such as 1month.")
@click.option(
    "--target-availability", metavar="A", callback=_share, help="What each window must reach."
)
@click.option(
    "--log", "log_file", type=OutputFile(), help="Write the first history's events as CSV."
)
@click.option("-o", "--out", type=OutputFile(), help="Also write a page with plots, as .html.")
@json_option
def command(
    diagram: Any,
    design_file: str | None,
    log_file: str | None,
    out: str | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Play whole histories of failures and repairs, from a new start.

    The result depends on the seed alone. Ctrl-C gives the figures so far.

    \b
    Examples:
      rbd simulate pumping-station --horizon 20y
      rbd simulate plant.json --horizon 10y --window 1month --target-availability 99.9%
    """
    from rbd_plugins.operation import _exhibits
    from rbd_plugins.operation._simulation import simulate
    from rbdengine.plugin import show, write_file

    if out:
        show.require_page_name(out)
    with ProgressBar() as progress:
        found = simulate(diagram, design_file, log=bool(log_file), progress=progress, **options)
    answer(as_json, found, lambda: _exhibits.text(found))
    if log_file:
        write_file(log_file, _exhibits.log_csv(found["log"]))
    if out:
        _exhibits.write_page(out, found)
    if found["interrupted"]:
        raise click.exceptions.Exit(_INTERRUPTED)
