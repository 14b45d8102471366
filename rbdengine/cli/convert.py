"""`rbd convert`."""

import os
from pathlib import Path
from typing import Any

import click

from rbdengine.cli.diagram_options import complete_diagram, override_options
from rbdengine.cli.options import OutputFile, answer, json_option
from rbdengine.errors import InputError, warn
from rbdengine.views.text import printable


@click.command()
@click.argument("file", shell_complete=complete_diagram)
@click.argument("out", type=OutputFile(Path))
@override_options
@json_option
def command(file: str, out: Path, overrides: dict[str, Any], as_json: bool) -> None:
    """Save a diagram as JSON, GraphML, GML, DOT, CSV or xlsx.

    The extension of OUT names the format. Every node, edge and attribute is kept, and the options
    are written into the new file.

    \b
    Examples:
      rbd convert bridge bridge.graphml
      rbd convert network.gml network.json --source Oslo --target Rome --edge-r 0.99
    """
    from rbdengine.diagram.files import save
    from rbdengine.diagram.loading import open_graph
    from rbdengine.diagram.references import move_references
    from rbdengine.formats.file import split_part

    graph = open_graph(file, **overrides)
    for given in filter(None, (file, overrides.get("blocks"), *overrides.get("include", ()))):
        if os.path.realpath(split_part(given)[0]) == os.path.realpath(out):
            raise InputError(f"{out}: it is a file being read. Give the new file another name.")
    move_references(graph, Path(split_part(file)[0]).parent, out.parent)
    save(graph, out)
    if graph.left_out:
        warn(
            f"{file}: its {' and '.join(sorted(graph.left_out))} only shape the picture, and "
            f"are not in {out}. Keep the original for drawing."
        )
    nodes, edges = len(graph), graph.number_of_edges()
    answer(
        as_json,
        {"file": str(out), "nodes": nodes, "edges": edges},
        lambda: printable(f"Wrote {out}: {nodes:,} nodes, {edges:,} edges."),
    )
