"""`rbd schema`."""

import json

import click

from rbdengine.cli.options import answer, json_option


@click.command()
@click.option("--markdown", is_flag=True, help="Print a table of the keys that plugins declare.")
@json_option
def command(markdown: bool, as_json: bool) -> None:
    """Print the JSON Schema of diagram files, for an editor.

    Save it beside a diagram, and start the diagram with "$schema": "diagram.schema.json".

    \b
    Example:
      rbd schema > diagram.schema.json
    """
    from rbdengine.diagram.schema import diagram_schema, markdown_table

    if markdown:
        table = markdown_table()
        answer(as_json, {"markdown": table}, lambda: table)
    else:
        schema = diagram_schema()
        answer(as_json, schema, lambda: json.dumps(schema, indent=2))
