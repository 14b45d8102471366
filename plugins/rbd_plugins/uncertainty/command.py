"""rbd uncertainty"""

from typing import Any

import click

from rbdengine.plugin import (
    OutputFile,
    ProgressBar,
    answer,
    design_option,
    json_option,
    takes_diagram,
    takes_requirements,
)


@click.command("uncertainty")
@takes_diagram
@takes_requirements
@design_option
@click.option("--samples", type=int, metavar="N", help="The draws of the data; by default 65,536.")
@click.option("--seed", type=click.IntRange(min=0), metavar="N", help="Replays the draws.")
@click.option(
    "--min-reliability",
    type=click.FloatRange(0, 1),
    metavar="R",
    help="Also give the chance of being this reliable.",
)
@click.option("--all-figures", is_flag=True, help="Also the slow ones, such as the MTTF.")
@click.option("-o", "--out", type=OutputFile(), help="Also write a page with plots, as .html.")
@json_option
def command(
    diagram: Any, design_file: str | None, out: str | None, as_json: bool, **options: Any
) -> None:
    """Show how far the answer may be off, and which uncertain data drive that.

    \b
    Examples:
      rbd uncertainty plant.csv --seed 1
      rbd uncertainty plant.json --design best.json --require 'sil>=2' -o spread.html
    """
    from rbd_plugins.uncertainty._exhibits import exhibits
    from rbd_plugins.uncertainty._spread import uncertainty
    from rbdengine.plugin import show

    if out:
        show.require_page_name(out)
    with ProgressBar() as progress:
        found = uncertainty(diagram, design_file, progress=progress, **options)
    opening = f"{found.samples:,} draws of the uncertain data, with the seed {found.seed}"
    heading = show.Text(f"{found.diagram}: {opening}")
    answer(as_json, found, lambda: show.as_text([heading, *exhibits(found, with_plots=False)]))
    if out:
        parts = {
            "The spread": list(exhibits(found, with_plots=True)),
            "Assumptions": [show.Items(found.assumptions)],
        }
        show.write_page(out, found.diagram, parts, answer=f"{opening}.")
