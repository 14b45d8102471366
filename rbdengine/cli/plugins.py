"""rbd plugins"""

from collections.abc import Iterator
from typing import Any

import click

from rbdengine.cli.options import answer, json_option
from rbdengine.errors import InputError, suggest
from rbdengine.views.text import printable

_TITLES = {
    "optimizers": "Optimizers (--algo NAME --param K=V)",
    "constraints": "Constraint models (a constraint's model)",
    "redundancy": "Redundancy models (a block's redundancy)",
    "laws": "Life distributions (the law of a block's life)",
    "units": "Unit models (for the blocks that have their keys)",
    "systems": "System models (for the diagrams that have their keys)",
    "passes": "Passes (for the diagrams that have their groups)",
    "formats": "File formats (by extension or content)",
    "measures": "Measures (what the reliability of a result is)",
    "sections": "Sections (of analyze and the report)",
    "figures": "Figures (--minimize, --maximize and --require NAME)",
    "commands": "Commands that plugins add (rbd NAME)",
}


@click.command("plugins")
@click.argument("name", required=False)
@json_option
def command(name: str | None, as_json: bool) -> None:
    """List the optimizers, models and formats, with their parameters.

    \b
    Examples:
      rbd plugins
      rbd plugins fa
      rbd --plugins my-folder plugins
    """
    from rbdengine.hooks.listing import command_listing, plugin_listing

    listing = plugin_listing() | {"commands": command_listing()}
    if name:
        known = [each["name"] for entries in listing.values() for each in entries]
        if name not in known:
            raise InputError(f"There is no plugin {name!r}. {suggest(name, known)}")
        listing = {
            kind: [each for each in entries if each["name"] == name]
            for kind, entries in listing.items()
        }
    answer(as_json, listing, lambda: "\n".join(map(printable, _lines(listing))).strip())


def _lines(listing: dict[str, list[dict[str, Any]]]) -> Iterator[str]:
    for kind, entries in listing.items():
        if entries:
            yield from ("", _TITLES[kind])
        for entry in entries:
            origin = "" if entry["origin"] == "built-in" else f" [{entry['origin']}]"
            yield f"  {entry['name']:<13} {entry['summary']}{origin}"
            for each in entry["parameters"]:
                setting = f"{each['name']}={'(required)' if each['required'] else each['default']}"
                yield f"      {setting:<20} {each['summary']}".rstrip()
            for each in entry.get("keys", ()):
                yield f"      {each['name']:<20} {each['summary']}"
            for paper in entry.get("published", ()):
                settings = [f"{key}={value}" for key, value in paper["params"].items()]
                listed = ", ".join([*settings, f"{paper['iterations']:,} iterations"])
                yield f"      {'--as-published':<20} {paper['citation']}: {listed}"
