"""`rbd draw`: a picture of a diagram."""

from typing import TYPE_CHECKING

import click

from rbdengine.cli.diagram_options import design_option, takes_diagram
from rbdengine.cli.options import OutputFile, answer, json_option
from rbdengine.cli.streams import print_a_file_next
from rbdengine.views.drawing.colour_scale import MEASURES
from rbdengine.views.text import printable

if TYPE_CHECKING:
    from rbdengine.diagram.model import Diagram


@click.command()
@takes_diagram
@click.option(
    "-o",
    "--out",
    type=OutputFile(),
    help="Write an .svg, .png or .pdf file instead of printing SVG.",
)
@design_option
@click.option("--importance", is_flag=True, help="Colour the blocks by their importance.")
@click.option(
    "--measure",
    type=click.Choice(list(MEASURES)),
    help="The importance to colour by; implies --importance.  [default: birnbaum]",
)
@click.option(
    "--layout",
    type=click.Choice(["auto", "blocks", "map", "tree"]),
    default="auto",
    help="A block diagram, a map or a fault tree.  [default: what the file is]",
)
@json_option
def command(
    diagram: "Diagram",
    out: str | None,
    design_file: str | None,
    importance: bool,
    measure: str | None,
    layout: str,
    as_json: bool,
) -> None:
    """Draw a diagram, with a design or the importance of its blocks.

    \b
    Examples:
      rbd draw bridge -o bridge.svg
      rbd optimize bridge --json > best.json
      rbd draw bridge --design best.json --importance -o best.png
    """
    from rbdengine.views.drawing.picture import draw
    from rbdengine.views.figures import picture_format

    kind = "svg" if out is None else picture_format(out)
    drawing = draw(diagram, design_file, importance=measure or importance, layout=layout, out=out)
    document = {"file": out, "format": kind, "width": drawing.width, "height": drawing.height}
    if out is None:
        print_a_file_next()
        answer(as_json, {**document, "svg": drawing.svg}, drawing.svg.rstrip)
    else:
        answer(as_json, document, lambda: f"Wrote {printable(out)}.")
