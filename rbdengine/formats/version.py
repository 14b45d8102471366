"""The version of the diagram format."""

from rbdengine.errors import InputError
from rbdengine.formats.attributes import Attributes
from rbdengine.formats.keys import is_blank, spelled
from rbdengine.formats.scalars import literal, shown

#: The newest. Each adds keys to the one before, and changes the meaning of none.
FORMAT = 3


def check_version(graph: Attributes, origin: str) -> None:
    """Refuse a newer format by name, before anything else in it is found wrong."""
    key = spelled(graph, "format")
    if key is None or is_blank(graph[key]):
        return
    version = literal(str(graph[key]).strip())
    if version is not None and version > FORMAT:
        raise InputError(
            f"{origin}: it is in diagram format {shown(version)}, and this rbdengine reads format "
            f"{FORMAT}. Upgrade rbdengine to read this newer format."
        )
    if version not in range(1, FORMAT + 1):
        raise InputError(
            f"{origin}: format is {shown(graph[key])}, which is not a version of the diagram "
            f"format. Write 1 to {FORMAT}, or leave it out."
        )
