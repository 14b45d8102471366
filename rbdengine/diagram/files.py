"""Files to graphs and back, through the format plugin that the extension or the content names."""

import re
import warnings
from contextlib import suppress
from os import PathLike
from pathlib import PurePath

from rbdengine.diagram.stamp import stamped
from rbdengine.errors import InputError, PluginError, RbdError, warn
from rbdengine.formats.file import File
from rbdengine.formats.graph import DiagramGraph, from_networkx, to_networkx
from rbdengine.formats.json_values import json_line
from rbdengine.formats.version import check_version
from rbdengine.hooks.formats import Format
from rbdengine.hooks.registry import registry
from rbdengine.output import write_file

#: The statement that names the top event of a dynamic fault tree.
_GALILEO = re.compile(r'^\s*toplevel\s+"?[^\n,;]+"?\s*;\s*$', re.MULTILINE)


def _formats() -> list[Format]:
    plugins = [offer.plugin() for offer in registry().offers(Format).values()]
    return sorted(plugins, key=lambda plugin: plugin.is_general)


def format_of(file: File) -> Format:
    """The extension decides, unless the content is plainly in another format."""
    plugins = _formats()
    named = [each for each in plugins if file.extension in each.extensions]
    verdicts = [each.recognizes(file) for each in named]
    for wanted in (True, None):
        if wanted in verdicts:
            return named[verdicts.index(wanted)]
    if found := next((each for each in plugins if each.recognizes(file)), None):
        return found
    if not named and (file.extension == ".dft" or _GALILEO.search(file.head)):
        raise InputError(
            f"{file.name}: it is a dynamic fault tree in the Galileo format, and Galileo files are "
            "not read. Give a tree of and, or and voting gates as Open-PSA XML, and a spare gate "
            "as a block with standby redundancy."
        )
    return named[-1] if named else registry().find(Format, "csv", file.name)()


def read_file(path: str | PathLike[str], *, encoding: str | None = None) -> DiagramGraph:
    return parse(File.at(path, encoding))


def parse(file: File, plugin: Format | None = None) -> DiagramGraph:
    plugin = plugin or format_of(file)
    if file.included and not plugin.reads_several:
        raise InputError(
            f"{file.name}: a model in the format {plugin.name} is one file. Leave --include out."
        )
    if file.part is not None and not plugin.has_parts:
        raise InputError(f"{file.name}: it has no sheets or pages. Leave #{file.part} out.")
    try:
        graph = plugin.read(file)
    except (RbdError, Warning):
        raise
    except Exception as error:
        # A plugin may leave it to its library to find the faults of a file.
        raise InputError(
            f"{file.name}: it cannot be read as {plugin.name} ({type(error).__name__}: {error}). "
            "Check that it is in that format, and that it was saved in full."
        ) from error
    if graph is None:
        raise PluginError(f"{file.name}: the format {plugin.name} must return a networkx graph.")
    if not isinstance(graph, DiagramGraph):
        graph = from_networkx(graph, file.name)
    check_version(graph.graph, file.name)
    return graph


def _writers() -> dict[str, Format]:
    """By extension. Of two formats with one extension, the general one is written."""
    plugins = [each for each in _formats() if type(each).write is not Format.write]
    return {extension: each for each in plugins for extension in each.extensions}


def can_write(path: str | PathLike[str]) -> bool:
    return PurePath(path).suffix.lower() in _writers()


def render(graph: DiagramGraph, path: str | PathLike[str]) -> str | bytes:
    """What `save` would write, in the format that the extension names."""
    if not can_write(path):
        raise InputError(
            f"{path}: its extension names no format that can be written. "
            f"End it in one of {', '.join(sorted(_writers()))}."
        )
    plugin, graph = _writers()[PurePath(path).suffix.lower()], stamped(graph)
    try:
        content = plugin.write(graph if plugin.writes_verbatim else _flattened(graph))
        if not isinstance(content, str | bytes):
            raise TypeError("its method write must return text or bytes")
        return content
    except (RbdError, Warning):
        raise
    except Exception as error:
        raise PluginError(
            f"{path}: the format {plugin.name} cannot write this diagram "
            f"({type(error).__name__}: {error}). Choose another format."
        ) from error


def _flattened(graph: DiagramGraph) -> object:
    """An ordinary graph with its nested values as JSON text, which networkx's writers can take."""
    graph = graph.copy()
    for attributes in (graph.graph, *(each for _, each in graph.elements())):
        nested = [key for key, each in attributes.items() if isinstance(each, list | dict)]
        attributes.update({key: json_line(attributes[key]) for key in nested})
    return to_networkx(graph)


def save(graph: DiagramGraph, path: str | PathLike[str]) -> None:
    content = render(graph, path)
    plugin = _writers()[PurePath(path).suffix.lower()]
    if not plugin.writes_verbatim:
        _warn_of_lost_keys(
            graph,
            File(str(path), content.encode() if isinstance(content, str) else content),
            plugin,
        )
    write_file(path, content)


def _warn_of_lost_keys(graph: DiagramGraph, written: File, plugin: Format) -> None:
    """Many graph formats have no place for the terminals and limits."""
    kept = graph.graph
    with warnings.catch_warnings(action="ignore"), suppress(RbdError):
        kept = parse(written, plugin).graph
    if lost := [key for key in graph.graph if key != "format" and key not in kept]:
        warn(
            f"{written.name}: it does not hold the graph keys {', '.join(lost)}. Keep the original."
        )
