"""From a file, a bundled name or a networkx graph to a validated `Diagram`."""

import gc
import os
from collections.abc import Hashable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import networkx as nx

from rbdengine.diagram.aliases import named_by_id
from rbdengine.diagram.bundled import bundled_diagrams
from rbdengine.diagram.designs import read_claims
from rbdengine.diagram.expansion.subdiagrams import expand
from rbdengine.diagram.files import format_of, parse, read_file
from rbdengine.diagram.keys import plugins_held
from rbdengine.diagram.model import Diagram
from rbdengine.diagram.overrides import apply_overrides
from rbdengine.diagram.reading import DiagramReader, warn_of_coefficients_per_unit
from rbdengine.diagram.references import Scope
from rbdengine.diagram.vocabulary import graph_keys
from rbdengine.errors import InputError, suggest
from rbdengine.formats.columns import Columns
from rbdengine.formats.file import File, split_part
from rbdengine.formats.graph import DiagramGraph, from_networkx, to_networkx
from rbdengine.formats.version import check_version

#: What the functions of the API take: a diagram, or anything that `load` makes one from.
DiagramLike: TypeAlias = "Diagram | str | PathLike[str] | nx.Graph"


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Reading makes many objects and no cycles, so scanning them again and again is wasted."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_collector_paused()
def load(
    diagram: "str | PathLike[str] | nx.Graph",
    *,
    source: Hashable | None = None,
    target: Hashable | None = None,
    terminals: str | Iterable[Hashable] | None = None,
    directed: bool | None = None,
    edge_r: float | str | None = None,
    node_r: float | str | None = None,
    time: float | str | None = None,
    limits: Mapping[str, float | str | None] | None = None,
    blocks: str | PathLike[str] | None = None,
    columns: Mapping[str, str] | None = None,
    include: Iterable[str | PathLike[str]] | None = None,
    encoding: str | None = None,
    folder: str | PathLike[str] | None = None,
    root: str | PathLike[str] | None = None,
    ids: bool = False,
) -> Diagram:
    """Read and check a diagram: a path, the name of a bundled diagram, or a networkx graph.

    Parameters
    ----------
    diagram
        What to read. The keywords override what it says.
    source, target, terminals
        Nodes, by id or label. `terminals` is a list, or "all".
    directed
        Whether every edge works one way.
    edge_r, node_r
        Make every plain edge or node a block of this reliability.
    time
        The mission time, such as 1000 or "5 y".
    limits
        Another `max` for these constraints.
    blocks
        A table of the blocks' attributes.
    columns
        The keys for a table's own headings, such as ``{"Mean life": "mtbf (years)"}``. An empty
        key leaves the column out.
    include
        More files of a model that comes in several.
    encoding
        The files' code page.
    folder
        Where the paths of sub-diagrams start. By default, the file's folder, or for a graph the
        working directory.
    root
        If given, a sub-diagram's file outside this folder is refused.
    ids
        Name the blocks by the ids of their nodes, such as "0-1", even where those have labels.

    Returns
    -------
    Diagram
        With its sub-diagrams and common-cause groups expanded.

    Raises
    ------
    InputError
        For anything wrong in it. The message names the file, the place and the remedy.
    TooLargeError
        If it is past a size limit.

    Examples
    --------
    >>> load("bridge", limits={"cost": 200})
    <Diagram 'bridge' with 5 blocks>
    """
    graph = open_graph(
        diagram,
        source=source,
        target=target,
        terminals=terminals if terminals is None or isinstance(terminals, str) else list(terminals),
        directed=directed,
        edge_r=edge_r,
        node_r=node_r,
        time=time,
        limits=limits,
        blocks=blocks,
        columns=columns,
        include=include,
        encoding=encoding,
    )
    name = "diagram"
    if isinstance(diagram, str | PathLike):
        name = Path(diagram).stem
        folder = folder or Path(split_part(os.fspath(_locate(diagram)))[0]).parent
    built = build_diagram(graph, name, folder=folder, root=root, encoding=encoding)
    return named_by_id(built) if ids else built


def diagram_of(given: DiagramLike) -> Diagram:
    return given if isinstance(given, Diagram) else load(given)


def read_graph(file: str | PathLike[str], *, encoding: str | None = None) -> "nx.MultiGraph":
    """A graph file or bundled diagram as a networkx multigraph, to change and then `load`.

    Parameters
    ----------
    file
        A path, or the name of a bundled diagram.
    encoding
        The file's code page.

    Returns
    -------
    networkx.MultiGraph
        Directed if the diagram is. Ids are text, every attribute is kept, and the edges' keys are
        their positions in the file.

    Raises
    ------
    InputError
        If the file cannot be read as a graph.

    Examples
    --------
    >>> read_graph("bridge").number_of_edges()
    5
    """
    return to_networkx(read_file(_locate(file), encoding=encoding))


def open_graph(
    diagram: "str | PathLike[str] | nx.Graph",
    *,
    blocks: str | PathLike[str] | None = None,
    columns: Mapping[str, str] | None = None,
    include: Iterable[str | PathLike[str]] | None = None,
    encoding: str | None = None,
    **overrides: Any,
) -> DiagramGraph:
    """What `load` reads, with the overrides written in, and not yet checked as a diagram."""
    headings = Columns(columns)
    if isinstance(diagram, str | PathLike):
        included = tuple(File.at(each, encoding) for each in include or ())
        file = File.at(_locate(diagram), encoding)
        file = replace(file, target=overrides.get("target"), included=included, columns=headings)
        plugin = format_of(file)
        if plugin.selects_target:
            overrides["target"] = None
        graph = parse(file, plugin)
        graph.origin = os.fspath(diagram)
    else:
        graph = from_networkx(diagram)
        check_version(graph.graph, graph.origin)
        if overrides.get("directed") and not diagram.is_directed():
            raise InputError(
                f"{graph.origin}: an undirected networkx graph does not keep which way its "
                "edges were added. Build a DiGraph or MultiDiGraph instead."
            )
    if blocks is not None:
        from rbdengine.formats.block_table import add_block_table

        add_block_table(graph, Path(blocks), encoding, headings)
        graph.origin += f" with {os.fspath(blocks)}"
    headings.check_used(graph.origin)
    apply_overrides(graph, **overrides)
    return graph


def _locate(diagram: str | PathLike[str]) -> str | PathLike[str]:
    """A file of that name comes before a bundled diagram; a folder does not."""
    name = os.fspath(diagram)
    path = split_part(name)[0]
    if os.path.exists(path) and not os.path.isdir(path):  # noqa: PTH110, PTH112 - never raise.
        return diagram
    bundled = bundled_diagrams()
    if name in bundled:
        return bundled[name]
    if os.path.isdir(name):  # noqa: PTH112
        raise InputError(f"{name}: it is a folder. Name a diagram file in it.")
    raise InputError(
        f"{name}: there is no such file or bundled diagram. "
        f"Check the path, or name a bundled one. {suggest(Path(name).stem[:200], bundled)}"
    )


@plugins_held()
def build_diagram(
    graph: DiagramGraph,
    default_name: str,
    *,
    folder: str | PathLike[str] | None = None,
    root: str | PathLike[str] | None = None,
    encoding: str | None = None,
) -> Diagram:
    """Check a graph as a diagram, and expand it. The keywords are those of `load`."""
    reader = DiagramReader(graph.origin, None if root is None else Path(root), encoding)
    diagram = expand(reader.read(graph, default_name, Scope(Path(folder or ""))))
    claims = read_claims(graph_keys(graph), diagram)
    reader.unread.report()
    warn_of_coefficients_per_unit(diagram)
    return replace(diagram, published=claims, unread=reader.unread.by_key())
