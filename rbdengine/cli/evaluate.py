"""rbd evaluate"""

import re

import click

from rbdengine.cli.diagram_options import design_option, takes_diagram
from rbdengine.cli.goal_options import takes_requirements
from rbdengine.cli.options import NEGATIVE_ANSWER, answer, json_option, output_option
from rbdengine.diagram.model import Diagram
from rbdengine.views.evaluations import evaluation_text


def _split_times(_: click.Context, __: click.Parameter, lists: tuple[str, ...]) -> list[str]:
    for each in lists:
        if re.search(r"\d,0\d", each):
            raise click.BadParameter(
                f"a comma separates two times, so write {each} without one between thousands."
            )
    return [time for each in lists for time in each.split(",")]


at_option = click.option(
    "--at",
    multiple=True,
    metavar="T,T,...",
    callback=_split_times,
    help="Also give R(t) and the hazard rate, A(t) or PFD(t), at these times after a new start.",
)


@click.command("evaluate")
@takes_diagram
@takes_requirements
@design_option
@at_option
@click.option("--simulate", is_flag=True, help="Estimate by Monte Carlo, at any size.")
@click.option(
    "--samples",
    type=click.IntRange(min=1),
    metavar="N",
    help="Random states to simulate.  [default: 1,000,000]",
)
@click.option(
    "--seed",
    type=click.IntRange(min=0),
    metavar="N",
    help="Replays a simulation. By default a new one is drawn and shown.",
)
@output_option
@json_option
def command(
    diagram: Diagram,
    design_file: str | None,
    at: list[str],
    simulate: bool,
    samples: int | None,
    seed: int | None,
    as_json: bool,
) -> None:
    """Give the exact reliability, availability or PFDavg of a design.

    FILE is a path, or a name from `rbd diagrams`. The slack on each limit is shown, and an
    infeasible design exits with status 1.

    \b
    Examples:
      rbd evaluate bridge --design best.json
      rbd evaluate plant.json --at 1y,5y,10y
      rbd evaluate backbone.gml --source Paris --target Rome --edge-r 0.99
      rbd evaluate mesh.csv --terminals all --edge-r 0.99 --simulate
    """
    if not simulate and (samples, seed) != (None, None):
        raise click.UsageError("--samples and --seed apply only to a simulation. Add --simulate.")
    from rbdengine.analysis.evaluation import DEFAULT_SAMPLES, evaluate

    samples = samples or DEFAULT_SAMPLES
    evaluation = evaluate(
        diagram, design_file, simulate=simulate, samples=samples, seed=seed, at=at
    )
    document = {
        "diagram": diagram.name,
        "time_unit": diagram.time_unit or None,
        **evaluation.to_json(),
    }
    answer(as_json, document, lambda: evaluation_text(diagram, evaluation))
    if not evaluation.feasible:
        raise click.exceptions.Exit(NEGATIVE_ANSWER)
