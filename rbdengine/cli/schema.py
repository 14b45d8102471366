"""`rbd schema`."""

import json
from importlib.resources import files

import click

from rbdengine.cli.options import answer, json_option
from rbdengine.cli.streams import print_a_file_next


@click.command()
@json_option
def command(as_json: bool) -> None:
    """Print the JSON Schema of diagram files, for an editor.

    Save it beside a diagram, and start the diagram with "$schema": "diagram.schema.json".

    \b
    Example:
      rbd schema > diagram.schema.json
    """
    text = files("rbdengine.diagram").joinpath("schema.json").read_text(encoding="utf-8")
    print_a_file_next()
    answer(as_json, json.loads(text), text.rstrip)
