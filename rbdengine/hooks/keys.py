"""A key of the diagram format, described once by the plugin that reads it."""

from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal

Kind = Literal["number", "count", "share", "time", "rate", "text", "flag", "object"]


@dataclass(frozen=True)
class Key:
    """What a block or the graph may say. A plugin lists those that it reads as its `keys`."""

    name: str
    kind: Kind
    #: One line, for forms, the schema and the manual.
    help: str
    _: KW_ONLY
    on: Literal["block", "graph"] = "block"
    default: Any = None
    minimum: float | None = None
    maximum: float | None = None
    #: A list of values leaves the choice among them to the design.
    is_decision: bool = False
    #: The first diagram format in which it has this meaning.
    format: int = 3
