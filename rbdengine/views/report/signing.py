"""What makes a report a record: who wrote it, when, and from exactly which inputs."""

import datetime
import hashlib
import json
from collections.abc import Iterator, Mapping
from pathlib import PurePath
from typing import NamedTuple

from rbdengine.diagram.content import content_of
from rbdengine.diagram.loading import Source
from rbdengine.diagram.model import Design, Diagram
from rbdengine.diagram.unread import is_data_source
from rbdengine.formats.keys import fold
from rbdengine.views.exhibits import Exhibit, Table, Text


class TitleBlock(NamedTuple):
    title: str
    author: str
    revision: str
    date: str
    #: The name of the diagram's file.
    source: str
    version: str
    checksum: str


def title_block(
    diagram: Diagram, design: Design | None, given: Mapping[str, str | None]
) -> TitleBlock:
    """What is `given` comes before the diagram's own graph keys."""
    from importlib import metadata

    keys = diagram.source.keys if isinstance(diagram.source, Source) else {}
    stated = {fold(key): value for key, value in keys.items()}
    usual = {"title": diagram.name, "author": "", "revision": "", "date": datetime.date.today()}
    texts = {name: str(given.get(name) or stated.get(name) or x) for name, x in usual.items()}
    return TitleBlock(
        **texts,
        source=PurePath(diagram.origin).name,
        version=metadata.version("rbdengine"),
        checksum=checksum_of(diagram, design),
    )


def checksum_of(diagram: Diagram, design: Design | None) -> str:
    """SHA-256 of the inputs as read: with sub-diagrams, tables, options and the design."""
    inputs = content_of(diagram.as_written or diagram)
    # Options change these after the diagram is expanded.
    goals = content_of((diagram.constraints, diagram.objective, diagram.requirements))
    laws = [(x.law, x.parameters, x.unit, x.times, x.name, x.follows) for x in diagram.uncertain]
    text = json.dumps([inputs, goals, laws, content_of(design)], sort_keys=True, default=str)
    return hashlib.sha256(text.encode()).hexdigest()


def data_sources(diagram: Diagram) -> Iterator[Exhibit]:
    """Where each block's data come from, by its keys `data_source` and `KEY_source`."""
    rows, unstated = list[tuple[str, str, str]](), 0
    for block in diagram.design_blocks():
        for each in (x for c in block.components for x in (c, c.spare) if x):
            name = f"{block.name}: {each.name}" if each.name else block.name
            stated = {
                key[: -len("source")].strip(" _-"): text
                for key, text in each.settings.items()
                if key.lower().endswith("source") and is_data_source(key)
            }
            general = stated.pop(next((key for key in stated if fold(key) == "data"), ""), "")
            rows += ((name, key.replace("_", " "), text) for key, text in stated.items())
            if not each.diagram:
                rows.append((name, "other data" if stated else "all data", general or "not stated"))
                unstated += not general
    if unstated == len(rows):
        yield Text("The diagram does not say where its data come from.")
    else:
        yield Table(("block", "figure", "source"), rows, "Sources of the data", "<<<")
