"""`rbd report`: one page to hand over."""

from typing import TYPE_CHECKING, Any

import click

from rbdengine.cli.diagram_options import design_option, takes_diagram
from rbdengine.cli.goal_options import maximize_option, takes_requirements
from rbdengine.cli.options import NEGATIVE_ANSWER, OutputFile, answer, json_option
from rbdengine.cli.progress import ProgressLine
from rbdengine.views.text import printable

if TYPE_CHECKING:
    from rbdengine.diagram.model import Diagram


@click.command()
@takes_diagram
@takes_requirements
@click.option(
    "-o",
    "--out",
    required=True,
    type=OutputFile(),
    help="The .html file to write.",
)
@design_option
@click.option(
    "--resource",
    metavar="NAME",
    help="What the Pareto front is against.  [default: the minimized resource, or else cost]",
)
@click.option(
    "--time-limit",
    type=click.FloatRange(min=0, min_open=True),
    default=20,
    show_default=True,
    metavar="SECONDS",
    help="For finding the best design, and as much again for the front.",
)
@click.option(
    "--minimize", metavar="NAME", help="The best design has least of this figure or resource."
)
@maximize_option
@click.option("--min-reliability", metavar="R", help="It must be this reliable: 0.9999 or 99.99%.")
@click.option("--title", metavar="TEXT", help="The heading.  [default: the diagram's name]")
@click.option("--author", metavar="TEXT", help="Who prepared the report.")
@click.option("--revision", metavar="TEXT", help="Its revision, such as B.")
@click.option("--date", metavar="TEXT", help="Its date.  [default: today]")
@json_option
def command(
    diagram: "Diagram",
    out: str,
    design_file: str | None,
    resource: str | None,
    time_limit: float,
    minimize: str | None,
    maximize: str | None,
    min_reliability: str | None,
    as_json: bool,
    **record: Any,
) -> None:
    """Write one HTML page with the answer, the weak points and the best design.

    With --design the page is about that design, and compares it with the best. Without it, the
    page is about the plant as it stands, or else a diagram that leaves choices is optimized first.

    \b
    Examples:
      rbd report cloud-sla -o report.html
      rbd report plant.json --design today.json -o plant.html
    """
    from rbdengine.views.pages import require_page_name
    from rbdengine.views.report.page import report

    require_page_name(out)
    with ProgressLine() as progress:
        made = report(
            diagram,
            design_file,
            out=out,
            resource=resource,
            time_limit=time_limit,
            minimize=minimize,
            maximize=maximize,
            min_reliability=min_reliability,
            progress=progress,
            **record,
        )
    verdict = (
        ""
        if made.feasible or made.answer.startswith("No design")
        else " It does not meet the requirements."
    )
    answer(
        as_json,
        {"file": out, **made.to_json()},
        lambda: f"{printable(made.answer)}{verdict}\nWrote {printable(out)}.",
    )
    if not made.feasible:
        raise click.exceptions.Exit(NEGATIVE_ANSWER)
