"""What can be opened, and what can be downloaded."""

import json
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import rbdengine
from rbdengine.diagram.bundled import bundled_diagrams
from rbdengine.diagram.designs import design_json
from rbdengine.editor.document import inside
from rbdengine.editor.session import Session
from rbdengine.errors import InputError
from rbdengine.hooks.formats import Format
from rbdengine.hooks.registry import registry
from rbdengine.output import json_text
from rbdengine.search.upgrades import has_present, stands
from rbdengine.system.assumptions import quiet_system

_MOST_FILES_LISTED = 200
_WITH_UNIT = re.compile(rb'"[0-9.e-]+ ?(?:/?[yhd]|FIT)"')


def catalogue(folder: Path) -> dict[str, Any]:
    offers = registry().offers(Format).values()
    extensions = {extension for offer in offers for extension in offer.plugin.extensions}
    files = []
    with suppress(OSError):
        for path in sorted(folder.iterdir()):
            if path.suffix.lower() in extensions and not path.name.startswith("."):
                with suppress(InputError):
                    inside(folder, path.name)
                    files.append(path.name)
    graphs = {name: json.loads(x.read_bytes())["graph"] for name, x in bundled_diagrams().items()}
    # Worked plants state their times with units, and the literature's benchmarks do not.
    is_plant = {
        name: bool(_WITH_UNIT.search(x.read_bytes())) for name, x in bundled_diagrams().items()
    }
    examples = [
        {"name": name, "description": graphs[name].get("description", "")}
        for name in sorted(
            graphs, key=lambda name: (not is_plant[name], name.startswith("recalled"))
        )
    ]
    return {"folder": str(folder), "files": files[:_MOST_FILES_LISTED], "examples": examples}


def export(session: Session, kind: str) -> bytes:
    """The report, the picture or the design of the diagram that is on show."""
    with session.lock:
        diagram, result, is_current = session.checked().diagram, session.result, session.is_current
        design = session.design()
    if diagram is None:
        raise InputError("The diagram is not complete yet. Give each marked block its data.")
    if kind == "report.html":
        # Where the plant stands, the report compares that with the best.
        is_given = not (has_present(diagram) and stands(quiet_system(diagram)))
        text = rbdengine.report(diagram, design if is_given else None).html
    elif kind == "picture.svg":
        text = rbdengine.draw(diagram, design).svg
    elif kind == "design.json" and result and design:
        text = json_text(result.to_json() if is_current else {"design": design_json(design)}) + "\n"
    else:
        raise InputError("There is no such thing to export.")
    return text.encode(errors="backslashreplace")
