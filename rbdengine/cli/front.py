"""rbd front"""

import click

from rbdengine.cli import completion
from rbdengine.cli.diagram_options import takes_diagram
from rbdengine.cli.goal_options import takes_requirements
from rbdengine.cli.options import (
    INTERRUPTED,
    NEGATIVE_ANSWER,
    OutputFile,
    answer,
    json_option,
    output_option,
)
from rbdengine.cli.progress import ProgressLine
from rbdengine.diagram.model import Diagram
from rbdengine.output import write_file


def _only_one(
    _context: click.Context, _option: click.Parameter, names: tuple[str, ...]
) -> str | None:
    if len(set(names)) > 1:
        given = " and ".join(map(repr, names))
        raise click.BadParameter(
            f"a front trades reliability against one resource, not {given}. "
            "Run it once for each, and hold the other with --limit NAME=VALUE. "
            "To trade one against the other, give the second to --against."
        )
    return names[0] if names else None


@click.command("front")
@takes_diagram
@takes_requirements
@click.option(
    "--resource",
    required=True,
    multiple=True,
    callback=_only_one,
    metavar="NAME",
    shell_complete=completion.resources,
    help="The constraint or figure to trade against reliability.",
)
@click.option(
    "--against",
    metavar="NAME",
    shell_complete=completion.resources,
    help="Another constraint or figure, in place of reliability.",
)
@click.option(
    "--points",
    type=click.IntRange(min=2),
    metavar="N",
    help="Sample N points. By default: all of a discrete front, 20 of any other.",
)
@click.option("--time-limit", type=float, metavar="S", help="Seconds for each point's proof (30).")
@click.option(
    "--total-time", type=float, default=300, metavar="S", help="Seconds for the whole front (300)."
)
@click.option(
    "--csv",
    "csv_file",
    type=OutputFile(),
    help="Also write the points and their designs as CSV.",
)
@click.option(
    "--plot",
    "plot_file",
    type=OutputFile(),
    help="Also plot them, as .svg, .png or .pdf.",
)
@output_option
@json_option
def command(
    diagram: Diagram,
    resource: str,
    against: str | None,
    points: int | None,
    time_limit: float | None,
    total_time: float,
    csv_file: str | None,
    plot_file: str | None,
    as_json: bool,
) -> None:
    """Show what each extra amount of one resource buys in reliability.

    The front ends at the resource's own limit; lift that with --limit NAME=inf.

    \b
    Examples:
      rbd front fifteen-stage --resource cost
      rbd front bridge --resource cost --points 10 --csv front.csv --plot front.png
    """
    from rbdengine.analysis.front import front
    from rbdengine.views.fronts import front_csv, front_figure, front_text

    if plot_file:
        from rbdengine.views.figures import picture_format, save_figure

        picture_format(plot_file)  # A wrong name is better refused before the work than after.
    with ProgressLine() as line:
        found = front(
            diagram,
            resource,
            against=against,
            points=points,
            time_limit=time_limit,
            total_time=total_time,
            progress=line,
        )
    answer(
        as_json, {"diagram": diagram.name, **found.to_json()}, lambda: front_text(diagram, found)
    )
    if csv_file and found.points:
        write_file(csv_file, front_csv(diagram, found))
    if plot_file and found.points:
        save_figure(front_figure(diagram, found), plot_file)
    if found.interrupted or not found.points:
        raise click.exceptions.Exit(INTERRUPTED if found.interrupted else NEGATIVE_ANSWER)
