"""rbd audit"""

import click

from rbdengine.cli.diagram_options import design_option, takes_diagram
from rbdengine.cli.goal_options import takes_requirements
from rbdengine.cli.options import NEGATIVE_ANSWER, answer, json_option, output_option
from rbdengine.cli.progress import ProgressLine
from rbdengine.diagram.model import Diagram
from rbdengine.system.measures import measure_named
from rbdengine.views.text import printable, table


@click.command("audit")
@takes_diagram
@takes_requirements
@click.option(
    "--reliability",
    metavar="R",
    help="Audit this claim instead of those in the file; write it as printed.",
)
@design_option
@output_option
@json_option
def command(
    diagram: Diagram, reliability: str | None, design_file: str | None, as_json: bool
) -> None:
    """Check the published results in a diagram, or anyone's claim about it.

    The exit status is 1 when a claim is infeasible, misreported or impossible.

    \b
    Examples:
      rbd audit series-parallel
      rbd audit bridge --reliability 0.99989
      rbd audit bridge --reliability 0.99988964 --design theirs.json
    """
    from rbdengine.analysis.audit import audit, with_claim

    diagram = with_claim(diagram, reliability, design_file)
    with ProgressLine() as line:
        verdicts = audit(diagram, progress=line)
    measure = verdicts[0].measure if verdicts else None

    def text() -> str:
        if not verdicts:
            return printable(
                f"{diagram.name} has no published claims. Give one with --reliability."
            )
        rows = (
            (each.method, each.source, claim.reliability, each.verdict, each.reason)
            for each, claim in zip(verdicts, diagram.published, strict=True)
        )
        claimed = "claim" if measure in (None, "reliability") else measure_named(measure).success
        return table(("method", "source", claimed, "verdict", "reason"), rows, "<<<<<")

    claims = [each.to_json() for each in verdicts]
    answer(as_json, {"diagram": diagram.name, "measure": measure, "claims": claims}, text)
    if any(each.fails for each in verdicts):
        raise click.exceptions.Exit(NEGATIVE_ANSWER)
