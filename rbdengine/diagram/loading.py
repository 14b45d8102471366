"""From a file, a bundled name or a networkx graph to a validated `Diagram`."""

import gc
import os
import warnings
from collections.abc import Hashable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import networkx as nx

from rbdengine.diagram.aliases import named_by_id
from rbdengine.diagram.bundled import bundled_diagrams
from rbdengine.diagram.changes import Changes, GivenChanges, apply_changes, read_changes
from rbdengine.diagram.designs import read_claims
from rbdengine.diagram.expansion.subdiagrams import expand
from rbdengine.diagram.files import format_of, parse, read_file, save
from rbdengine.diagram.model import Diagram
from rbdengine.diagram.overrides import apply_overrides
from rbdengine.diagram.reading import DiagramReader, warn_of_coefficients_per_unit
from rbdengine.diagram.references import Scope, move_references
from rbdengine.diagram.sketches import Sketch, frame_file, graph_of, is_expression, is_frame
from rbdengine.diagram.vocabulary import graph_keys
from rbdengine.errors import InputError, suggest
from rbdengine.formats.attributes import Attributes, plain
from rbdengine.formats.columns import Columns
from rbdengine.formats.file import File, split_part
from rbdengine.formats.graph import DiagramGraph, Link, from_networkx, to_networkx
from rbdengine.formats.version import check_version
from rbdengine.hooks.registry import plugins_held

#: What the functions of the API take: a diagram, or anything that `load` makes one from.
DiagramLike: TypeAlias = "Diagram | Sketch | str | PathLike[str] | nx.Graph | Mapping[str, Any]"


@dataclass(frozen=True, eq=False, repr=False)
class Source:
    """The graph that a diagram was built from, without networkx's bulky index of it."""

    origin: str
    directed: bool | None
    keys: Attributes
    nodes: tuple[tuple[str, Attributes], ...]
    links: tuple[Link, ...]
    name: str
    folder: Path
    root: str | PathLike[str] | None
    encoding: str | None
    ids: bool = False

    def graph(self) -> DiagramGraph:
        """A graph of its own, to change."""
        graph = DiagramGraph(origin=self.origin, directed=self.directed)
        graph.graph.update(plain(self.keys, self.origin))
        for node, attributes in self.nodes:
            graph.add_node(node, **plain(attributes, self.origin))
        for source, target, attributes, line in self.links:
            graph.add_link(source, target, plain(attributes, self.origin), line)
        return graph

    def built(self, graph: DiagramGraph) -> Diagram:
        """The diagram of another graph that lies where this one does."""
        return build_diagram(
            graph, self.name, folder=self.folder, root=self.root, encoding=self.encoding
        )

    def changed(self, **overrides: Any) -> Diagram:
        own = {"folder": self.folder, "root": self.root, "encoding": self.encoding, "ids": self.ids}
        return load(self, **own | overrides)  # type: ignore[arg-type]

    def save(self, path: str | PathLike[str]) -> None:
        graph = self.graph()
        move_references(graph, self.folder, Path(path).parent)
        save(graph, path)


def source_of(diagram: Diagram) -> Source:
    if not isinstance(diagram.source, Source):
        raise InputError(f"{diagram.origin}: it is part of another diagram. Use the whole one.")
    return diagram.source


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
    diagram: DiagramLike,
    *,
    source: Hashable | None = None,
    target: Hashable | None = None,
    terminals: str | Iterable[Hashable] | None = None,
    directed: bool | None = None,
    edge_r: float | str | None = None,
    node_r: float | str | None = None,
    time: float | str | None = None,
    limits: Mapping[str, float | str | None] | None = None,
    changes: GivenChanges = None,
    out_of_service: str | Iterable[str] | None = None,
    blocks: Any = None,
    columns: Mapping[str, str] | None = None,
    include: Iterable[str | PathLike[str]] | None = None,
    encoding: str | None = None,
    folder: str | PathLike[str] | None = None,
    root: str | PathLike[str] | None = None,
    ids: bool = False,
) -> Diagram:
    """Read and check a diagram.
    Parameters
    ----------
    diagram
        A path, the name of a bundled diagram, a networkx graph, what `series`, `parallel` or `vote`
        gives, an expression such as "series(a, b)", a dict laid out as node-link JSON, a pandas
        DataFrame of edges or parts, or a `Diagram`. The keywords override what it says.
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
    changes
        Other attributes for some blocks, as ``{"pump": {"n": 3}}`` or as ``["pump: n=3"]``.
        `None` removes one.
    out_of_service
        Blocks that no path may run through.
    blocks
        A table of the blocks' attributes: a path, a DataFrame, or a dict by block.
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
    name, own = "diagram", diagram.source if isinstance(diagram, Diagram) else diagram
    if isinstance(own, Source):
        name, folder, root = own.name, folder or own.folder, root or own.root
    elif isinstance(diagram, str | PathLike) and _is_file(diagram):
        name, folder = Path(diagram).stem, folder or _folder_of(diagram)
    graph = open_graph(
        diagram,
        changes=changes,
        out_of_service=out_of_service,
        folder=folder,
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
    built = build_diagram(graph, name, folder=folder, root=root, encoding=encoding)
    if not ids:
        return built
    return replace(named_by_id(built), source=replace(source_of(built), ids=True))


def _is_file(given: object) -> bool:
    """A file comes before an expression of the same name."""
    if not isinstance(given, str | PathLike):
        return False
    return not is_expression(given) or os.path.isfile(given)  # noqa: PTH113 - never raises.


def _folder_of(file: str | PathLike[str]) -> Path:
    return Path(split_part(os.fspath(_locate(file)))[0]).parent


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
    diagram: Any,
    *,
    changes: GivenChanges = None,
    out_of_service: str | Iterable[str] | None = None,
    folder: str | PathLike[str] | None = None,
    blocks: Any = None,
    columns: Mapping[str, str] | None = None,
    include: Iterable[str | PathLike[str]] | None = None,
    encoding: str | None = None,
    **overrides: Any,
) -> DiagramGraph:
    """What `load` reads, with the overrides written in, and not yet checked as a diagram."""
    headings = Columns(columns)
    if _is_file(diagram):
        folder = folder or _folder_of(diagram)
        included = tuple(File.at(each, encoding) for each in include or ())
        file = File.at(_locate(diagram), encoding)
        file = replace(file, target=overrides.get("target"), included=included, columns=headings)
        plugin = format_of(file)
        if plugin.selects_target:
            overrides["target"] = None
        graph = parse(file, plugin)
        graph.origin = os.fspath(diagram)
    elif isinstance(diagram, Diagram | Source):
        graph = (source_of(diagram) if isinstance(diagram, Diagram) else diagram).graph()
    elif isinstance(diagram, Sketch | str | Mapping):
        graph = graph_of(diagram)
    elif is_frame(diagram):
        graph = parse(replace(frame_file(diagram), columns=headings))
    else:
        graph = from_networkx(diagram)
        check_version(graph.graph, graph.origin)
        if overrides.get("directed") and not diagram.is_directed():
            raise InputError(
                f"{graph.origin}: an undirected networkx graph does not keep which way its "
                "edges were added. Build a DiGraph or MultiDiGraph instead."
            )
    given: Changes = []
    if isinstance(blocks, Mapping):
        given = read_changes(blocks, None, graph.origin)
    elif blocks is not None:
        from rbdengine.formats.block_table import add_block_table

        table = frame_file(blocks) if is_frame(blocks) else Path(blocks)
        add_block_table(graph, table, encoding, headings)
        graph.origin += f" with {'a DataFrame' if is_frame(blocks) else os.fspath(blocks)}"
    headings.check_used(graph.origin)
    apply_overrides(graph, **overrides)
    if given := given + read_changes(changes, out_of_service, graph.origin):
        apply_changes(graph, given, Path(folder or ""))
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
    parts = graph.graph, tuple(graph.nodes(data=True)), tuple(graph.links())
    place = Path(folder or "").absolute(), root, encoding
    source = Source(graph.origin, graph.directed, *parts, default_name, *place)
    diagram = replace(diagram, published=claims, unread=reader.unread.by_key(), source=source)
    if not reader.uncertain:
        return diagram
    reread = partial(_reread, reader.with_laws or graph, default_name, *place)
    numbers = tuple(reader.uncertain.values())
    for side in (0, 1) if any(each.is_bounded for each in numbers) else ():
        try:
            reread({each.place: each.ends[side] for each in numbers if each.is_bounded})
        except InputError as error:
            raise InputError(f"{error} That is at an end of the range of its law.") from None
    return replace(diagram, uncertain=numbers, reread=reread)


@plugins_held()
def _reread(
    graph: DiagramGraph,
    name: str,
    folder: Path,
    root: Any,
    encoding: Any,
    drawn: Mapping[str, float],
) -> Diagram:
    reader = DiagramReader(graph.origin, None if root is None else Path(root), encoding)
    reader.drawn = drawn
    with warnings.catch_warnings(action="ignore"):
        return expand(reader.read(graph, name, Scope(folder)))
