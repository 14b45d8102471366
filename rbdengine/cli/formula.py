"""rbd formula"""

import click

from rbdengine.cli.diagram_options import takes_diagram
from rbdengine.cli.options import answer, json_option
from rbdengine.cli.streams import print_a_file_next
from rbdengine.diagram.model import Diagram


@click.command("formula")
@takes_diagram
@click.option(
    "--kind",
    type=click.Choice(["exact", "min-path", "min-cut"]),
    default="exact",
    show_default=True,
    help="The reliability itself, its upper bound, or its lower bound.",
)
@click.option(
    "--format",
    "notation",
    type=click.Choice(["text", "latex", "python"]),
    default="text",
    show_default=True,
    help="How to write it. With --json, this form is under `rendered`.",
)
@json_option
def command(diagram: Diagram, kind: str, notation: str, as_json: bool) -> None:
    """Derive the system's reliability as a formula in those of its blocks.

    FILE is a path, or a name from `rbd diagrams`.

    \b
    Examples:
      rbd formula bridge
      rbd formula bridge --kind min-cut --format latex
      rbd formula plant.json --format python > plant.py
    """
    from rbdengine.analysis.formula import formula

    found = formula(diagram, kind)
    rendered = found.render(notation)
    document = {"diagram": diagram.name, **found.to_json(), "rendered": rendered}
    if notation != "text":
        print_a_file_next()
    answer(as_json, document, lambda: rendered)
