"""rbd analyze"""

import click

from rbdengine.cli.diagram_options import design_option, takes_diagram
from rbdengine.cli.evaluate import at_option
from rbdengine.cli.goal_options import takes_requirements
from rbdengine.cli.options import OutputFile, answer, json_option, output_option
from rbdengine.diagram.model import Diagram
from rbdengine.output import write_file
from rbdengine.views.analyses import analysis_text
from rbdengine.views.text import printable

_TOP_AS_TEXT = 20
_PICTURE = OutputFile()


@click.command("analyze")
@takes_diagram
@takes_requirements
@design_option
@at_option
@click.option(
    "--top",
    type=click.IntRange(min=0),
    metavar="N",
    help="List at most N sets of each kind and, as text, N blocks.  [default: 20; JSON: 1,000]",
)
@click.option(
    "--plot-lifetime", type=_PICTURE, help="Plot R(t), A(t) or PFD(t) to an SVG, PNG or PDF file."
)
@click.option("--plot-bounds", type=_PICTURE, help="Plot the exact value between its bounds.")
@output_option
@json_option
def command(
    diagram: Diagram,
    design_file: str | None,
    at: list[str],
    top: int | None,
    plot_lifetime: str | None,
    plot_bounds: str | None,
    as_json: bool,
) -> None:
    """Find a system's cut sets, most important blocks, MTTF and outages.

    FILE is a path, or a name from `rbd diagrams`. Where blocks are left to a design and none is
    given, only what follows from the wiring is shown.

    \b
    Examples:
      rbd analyze bridge --plot-bounds bounds.svg
      rbd analyze bridge --design best.json
      rbd analyze plant.json --time 8760 --plot-lifetime life.png
    """
    from rbdengine.analysis.analyze import DEFAULT_TOP, analyze

    listed = top if top is not None else DEFAULT_TOP if as_json else _TOP_AS_TEXT
    plots = _plot(diagram, design_file, plot_lifetime, plot_bounds)
    analysis = analyze(diagram, design_file, top=listed, at=at)
    for path, picture in plots.items():
        write_file(path, picture)
        click.echo(printable(f"Wrote {path}"), err=True)
    document = {
        "diagram": diagram.name,
        "time_unit": diagram.time_unit or None,
        **analysis.to_json(),
    }
    answer(as_json, document, lambda: analysis_text(diagram, analysis, listed))


def _plot(
    diagram: Diagram, design_file: str | None, lifetime: str | None, bounds: str | None
) -> dict[str, bytes]:
    """The content of each picture file, so that none is written unless all can be drawn."""
    if lifetime is None and bounds is None:
        return {}
    if lifetime == bounds:
        raise click.UsageError("--plot-lifetime and --plot-bounds name the same file. Give two.")
    from rbdengine.views.curves import bounds_figure, lifetime_figure
    from rbdengine.views.figures import figure_bytes, picture_format

    kinds = {path: picture_format(path) for path in (lifetime, bounds) if path is not None}
    return {
        path: figure_bytes(
            lifetime_figure(diagram, design_file) if path == lifetime else bounds_figure(diagram),
            kind,
        )
        for path, kind in kinds.items()
    }
