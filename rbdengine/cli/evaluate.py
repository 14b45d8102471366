"""rbd evaluate"""

import re
from typing import Any

import click

from rbdengine.cli.diagram_options import (
    complete_diagram,
    design_option,
    ids_option,
    override_options,
)
from rbdengine.cli.goal_options import require_option
from rbdengine.cli.options import NEGATIVE_ANSWER, answer, json_option, output_option
from rbdengine.views.evaluations import evaluation_text, side_by_side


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
@click.argument(
    "files", metavar="FILE...", nargs=-1, required=True, shell_complete=complete_diagram
)
@override_options
@ids_option
@require_option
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
    files: tuple[str, ...],
    overrides: dict[str, Any],
    ids: bool,
    require: tuple[str, ...],
    design_file: str | None,
    at: list[str],
    simulate: bool,
    samples: int | None,
    seed: int | None,
    as_json: bool,
) -> None:
    """Give the exact reliability, availability or PFDavg of a design.

    FILE is a path, or a name from `rbd diagrams`. The slack on each limit is shown, and an
    infeasible design exits with status 1. Several files are shown side by side.

    \b
    Examples:
      rbd evaluate bridge --design best.json
      rbd evaluate plant.json --at 1y,5y,10y
      rbd evaluate plant.json --set 'pump: n=3' --out-of-service filter
      rbd evaluate today.json proposal.json
      rbd evaluate backbone.gml --source Paris --target Rome --edge-r 0.99
      rbd evaluate mesh.csv --terminals all --edge-r 0.99 --simulate
    """
    if not simulate and (samples, seed) != (None, None):
        raise click.UsageError("--samples and --seed apply only to a simulation. Add --simulate.")
    from rbdengine.analysis.evaluation import DEFAULT_SAMPLES, evaluate
    from rbdengine.diagram.goals import with_requirements
    from rbdengine.diagram.loading import load

    diagrams = [load(file, ids=ids, **overrides) for file in files]
    options = {"samples": samples or DEFAULT_SAMPLES, "seed": seed, "at": at, "require": require}
    evaluations = [evaluate(each, design_file, simulate=simulate, **options) for each in diagrams]  # type: ignore[arg-type]
    documents = [
        {"diagram": diagram.name, "time_unit": diagram.time_unit or None, **each.to_json()}
        for diagram, each in zip(diagrams, evaluations, strict=True)
    ]
    if len(files) == 1:
        stated = with_requirements(diagrams[0], require)
        answer(as_json, documents[0], lambda: evaluation_text(stated, evaluations[0]))
    else:
        names = [each.name for each in diagrams]
        labels = names if len(set(names)) == len(names) else files
        results = [{"file": file, **each} for file, each in zip(files, documents, strict=True)]
        answer(as_json, {"results": results}, lambda: side_by_side(labels, evaluations))
    if not all(each.feasible for each in evaluations):
        raise click.exceptions.Exit(NEGATIVE_ANSWER)
