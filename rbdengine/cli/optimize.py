"""rbd optimize"""

from typing import Any

import click

from rbdengine.cli import completion
from rbdengine.cli.diagram_options import takes_diagram
from rbdengine.cli.goal_options import maximize_option, takes_requirements
from rbdengine.cli.options import (
    INTERRUPTED,
    NEGATIVE_ANSWER,
    OutputFile,
    answer,
    assignments,
    check_answer_file,
    json_option,
    save_answer,
)
from rbdengine.cli.progress import ProgressLine
from rbdengine.diagram.model import Diagram
from rbdengine.views.results import result_text


@click.command("optimize")
@takes_diagram
@takes_requirements
@click.option(
    "--algo",
    default="exact",
    show_default=True,
    metavar="NAME",
    shell_complete=completion.algorithms,
    help="The optimizer; `rbd plugins` lists them.",
)
@click.option(
    "--param",
    "params",
    multiple=True,
    metavar="K=V",
    shell_complete=completion.parameters,
    help="A parameter of the optimizer. May be repeated.",
)
@click.option(
    "--as-published",
    is_flag=True,
    help="Run a heuristic with the steps, parameters and budget of its paper.",
)
@click.option(
    "--seed",
    type=click.IntRange(min=0),
    metavar="N",
    help="Replays a run. By default a new one is drawn and shown.",
)
@click.option(
    "--evals",
    type=click.IntRange(min=1),
    metavar="N",
    help="Stop after N evaluations in all (heuristics: 100,000 a start).",
)
@click.option(
    "--iterations",
    type=click.IntRange(min=1),
    metavar="N",
    help="Instead, stop each start of a heuristic after N iterations.",
)
@click.option(
    "--restarts",
    type=click.IntRange(min=1),
    metavar="N",
    help="Keep the best of N independent starts (heuristics, with no budget given: up to 40).",
)
@click.option(
    "--jobs",
    type=click.IntRange(min=1),
    metavar="N",
    help="The cores to use; the result is the same.  [default: all]",
)
@click.option(
    "--time-limit", type=float, metavar="S", help="Stop after S seconds of search (exact: 30)."
)
@click.option("--stop-at", metavar="R", help="Stop once a design is this reliable.")
@click.option(
    "--gap",
    type=float,
    default=1e-6,
    show_default=True,
    metavar="G",
    help="The relative gap that counts as optimal.",
)
@click.option(
    "--minimize",
    metavar="NAME",
    shell_complete=completion.resources,
    help="Find the design that has least of this resource or figure.",
)
@maximize_option
@click.option(
    "--min-reliability", metavar="R", help="The design must be this reliable: 0.9999 or 99.99%."
)
@click.option(
    "--constraint-handling",
    type=click.Choice(["rules", "penalty"]),
    help="Feasibility rules, or Liu & Qin's static penalty.  [default: rules]",
)
@click.option("--robust", is_flag=True, help="Take the mean unreliability over uncertain data.")
@click.option("--polish", is_flag=True, help="Spend the last tenth of the budget on local search.")
@click.option(
    "--certify", is_flag=True, help="Also prove the optimum, and show the distance from it."
)
@click.option(
    "-o",
    "--output",
    type=OutputFile(),
    help="Also save the result as JSON or .xlsx, which --design reads.",
)
@json_option
def command(
    diagram: Diagram, params: tuple[str, ...], output: str | None, as_json: bool, **options: Any
) -> None:
    """Choose each block's units to get the most reliability within the limits.

    FILE is a path, or a name from `rbd diagrams`. Ctrl-C prints the best design so far.

    \b
    Examples:
      rbd optimize bridge
      rbd optimize bridge --algo fa --seed 1 --param alpha=0.3 --certify
      rbd optimize bridge --algo fa --as-published --restarts 10
      rbd optimize bridge --minimize cost --min-reliability 0.9995
      rbd optimize safety-function --minimize cost --require 'sil>=3'
    """
    from rbdengine.search.optimize import optimize

    settings = assignments("--param", params, text=True)
    if output:
        check_answer_file(output)
    with ProgressLine() as line:
        result = optimize(diagram, params=settings, progress=line, **options)
    document = {"diagram": diagram.name, **result.to_json()}
    answer(as_json, document, lambda: result_text(diagram, result))
    if output and result.design is not None:
        save_answer(output, document)
    if result.interrupted:
        raise click.exceptions.Exit(INTERRUPTED)
    if result.design is None:
        raise click.exceptions.Exit(NEGATIVE_ANSWER)
