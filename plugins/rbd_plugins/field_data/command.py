"""rbd fit"""

import click

from rbdengine.plugin import OutputFile, answer, json_option


@click.command("fit")
@click.argument("file", metavar="DATA")
@click.option(
    "--law",
    metavar="NAME",
    help="weibull, exponential, lognormal, gamma or normal. By default the best by AIC.",
)
@click.option("--as-of", metavar="DATE", help="The day up to which units in service have run.")
@click.option("-o", "--out", type=OutputFile(), help="Also write a page with the plot, as .html.")
@json_option
def command(file: str, law: str | None, as_of: str | None, out: str | None, as_json: bool) -> None:
    """Fit a life to a table of failures and of units that still run.

    \b
    Examples:
      rbd fit pumps.csv
      rbd fit records.xlsx#bearings --law weibull -o bearings.html
    """
    from rbd_plugins.field_data._exhibits import exhibits, opening
    from rbd_plugins.field_data._fit import fit
    from rbdengine.plugin import show

    if out:
        show.require_page_name(out)
    found = fit(file, law, as_of=as_of)
    heading = show.Text(f"{found.data}: {opening(found)}")
    answer(as_json, found, lambda: show.as_text([heading, *exhibits(found, with_plot=False)]))
    if out:
        parts = {"The fitted life": list(exhibits(found, with_plot=True))}
        show.write_page(out, found.data, parts, answer=f"{opening(found)}.")
