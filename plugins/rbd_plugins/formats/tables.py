"""Tables in CSV or a workbook: one row an edge, one column an attribute; or a list of parts.

What is not about an edge goes in rows that start with #, which stay whole in a spreadsheet:

    #graph,source,in          one graph key a row
    source,target,block,r
    in,out,pump,0.9
    #nodes                    then a second table, if the nodes have anything to say
    id,label
    in,Inlet
"""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from typing import ClassVar

from rbdengine.plugin import DiagramGraph, File, Format, InputError, shown, warn
from rbdengine.plugin import toolkit as kit

_GRAPH, _NODES = "#graph", "#nodes"
_ENDS = (
    *(("source", "target"), ("from", "to"), ("source", "destination"), ("src", "dst")),
    *(("source node", "target node"), ("from node", "to node"), ("node 1", "node 2")),
    *(("node a", "node b"), ("start node", "end node"), ("upstream", "downstream")),
)


class Csv(Format):
    """A table of edges, or of parts in series (.csv)."""

    name = "csv"
    extensions: ClassVar[tuple[str, ...]] = (".csv",)
    is_general = writes_verbatim = has_parts = True

    def read(self, file: File) -> DiagramGraph:
        book, graph = kit.Book(file), DiagramGraph(origin=file.name)
        edges = book.tables(_end_columns)
        if len(edges) > 1:
            raise InputError(
                f"{file.name}: the sheets {', '.join(shown(each.sheet) for each in edges)} each "
                f"hold edges. Pick one, as in {file.name}#{edges[0].sheet}."
            )
        tables = edges or book.tables(kit.is_parts_header)
        if not tables:
            book.refuse(
                "the columns source and target, or with a part's name and its reliability",
                kit.missing_columns,
            )
        _read_graph_rows(graph, tables)
        if not edges:
            kit.series_of_parts(graph, book, tables)
        else:
            _read_edges(graph, edges[0])
            if book.unread.pop(edges[0].sheet, None):
                for other in book.tables(_end_columns, picked=False):
                    del book.unread[other.sheet]
                kit.add_blocks(graph, book)
        book.warn_of_unread()
        return graph

    def write(self, graph: DiagramGraph) -> str | bytes:
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(_rows(graph))
        # Without the mark, Excel takes the file for the local code page.
        return text.getvalue() if text.getvalue().isascii() else "\ufeff" + text.getvalue()


class Xlsx(Csv):
    """The same tables in an Excel workbook (.xlsx)."""

    name = "xlsx"
    extensions = (".xlsx",)

    def recognizes(self, file: File) -> bool | None:
        return kit.is_workbook(file) or None

    def write(self, graph: DiagramGraph) -> bytes:
        return kit.write_workbook({"diagram": [list(map(_cell, row)) for row in _rows(graph)]})


class OtherWorkbook(Format):
    """The same tables in other workbooks (.xls, .xlsm, .ods), which are only read."""

    name = "workbook"
    extensions = (".xls", ".xlsm", ".ods")
    has_parts = True

    def read(self, file: File) -> DiagramGraph:
        return Csv().read(file)


def _cell(text: str) -> object:
    """A number, if a spreadsheet would give the same digits back."""
    number = kit.literal(text)
    return number if number is not None and f"{float(number):.12g}" == text else text


def _read_edges(graph: DiagramGraph, table: kit.Table) -> None:
    ends = _end_columns(table.header.cells)
    block = kit.find_column(table.header.cells, ("block", "name"))
    table.prepare(ends if block is None else [*ends, block])
    rows = [row for row in table.below if kit.fold(row.cells[0]) != _GRAPH]
    split = next((i for i, row in enumerate(rows) if kit.fold(row.cells[0]) == _NODES), len(rows))
    edge_rows, node_rows = (
        [row for row in part if not kit.is_remark(row)]
        for part in (rows[:split], rows[split + 1 :])
    )
    if node_rows:
        _read_nodes(graph, table, node_rows)
    totals = {row.line for row in edge_rows if table.sheet and kit.is_total(row)}
    for line, names, attributes in table.records(table.header, edge_rows, ends):
        if all(names):
            if key := _direction_key(attributes):
                attributes.setdefault("directed", kit.fold(attributes.pop(key)) == "directed")
            graph.add_link(names[0], names[1], kit.without_overflow(attributes, graph.origin), line)
        elif line in totals or (table.sheet and line == edge_rows[-1].line and not any(names)):
            warn(f"{table.place(line)} is left out as a total.")
        else:
            raise InputError(
                f"{table.place(line)} has no {'target' if names[0] else 'source'}. "
                "Fill it in, or start the line with '# ' if it is a note."
            )


def _rows(graph: DiagramGraph) -> list[list[str]]:
    keys = kit.with_overflow(graph.graph, lambda key: key and kit.fold(key) != "directed")
    if graph.directed is not None:
        keys = {"directed": graph.directed, **keys}
    rows = [[_GRAPH, _name(key), kit.to_text(key, each, table=True)] for key, each in keys.items()]
    edges = graph.links()
    ends = [(edge.source, edge.target) for edge in edges]
    rows += _table(("source", "target"), ends, [edge.attributes for edge in edges])
    implied = dict.fromkeys(end for pair in ends for end in pair)
    if any(graph.nodes.values()) or list(implied) != list(graph):
        rows.append([_NODES])
        rows += _table(("id",), [(node,) for node in graph], graph.nodes.values())
    return rows


def _direction_key(attributes: kit.Attributes) -> str | None:
    """Gephi says which way an edge works in a column called Type."""
    for key, value in attributes.items():
        if kit.fold(key) == "type" and kit.fold(str(value)) in ("directed", "undirected"):
            return key
    return None


def _end_columns(cells: list[str]) -> list[int]:
    """Where a header has the two ends of an edge; empty for any other row."""
    folded = list(map(kit.fold, cells))
    for names in _ENDS if folded[0] != _GRAPH else ():
        if all(kit.fold(name) in folded for name in names):
            return [folded.index(kit.fold(name)) for name in names]
    return []


def _read_graph_rows(graph: DiagramGraph, tables: Iterable[kit.Table]) -> None:
    keys = graph.graph
    for table, (line, cells) in ((t, row) for t in tables for row in (*t.above, *t.below)):
        if kit.fold(cells[0]) != _GRAPH:
            continue
        place = table.place(line)
        if len(cells) not in (2, 3):
            raise InputError(
                f"{place}: a {_GRAPH} row has a key and one value. "
                "Put quotes around a value that holds the separator."
            )
        key = kit.unquote_name(cells[1])
        if len(cells) == 3:
            kit.merge(keys, {key: kit.from_text(key, kit.as_shown(cells[2])[:], place)}, place)
    if stated := kit.spelled(keys, "directed"):
        graph.directed = kit.truth(keys.pop(stated), f"{graph.origin}: directed")
    kit.without_overflow(keys, graph.origin)


def _read_nodes(graph: DiagramGraph, table: kit.Table, rows: Sequence[kit.Row]) -> None:
    header, column = rows[0], kit.find_column(rows[0].cells, ("id", "node"))
    if column is None:
        raise InputError(
            f"{table.place(header.line)} follows {_NODES}, but starts with "
            f"{shown(header.cells[0])}. Put a header with an id column there."
        )
    for line, (node,), attributes in table.records(header, rows[1:], [column]):
        place = table.place(line)
        graph.add_node(
            kit.name_text(node, f"{place}: id"), **kit.without_overflow(attributes, place)
        )


def _table(
    naming: Sequence[str], names: Iterable[Sequence[str]], attributes: Iterable[kit.Attributes]
) -> Iterator[list[str]]:
    def columns(each: kit.Attributes) -> kit.Attributes:
        taken = (*naming, "type") if _direction_key(each) else naming
        return kit.with_overflow(each, lambda key: key and kit.fold(key) not in taken)

    records = list(map(columns, attributes))
    keys = list(dict.fromkeys(key for record in records for key in record))
    kit.FILE_BYTES.check(len(keys) * len(records), "the CSV table")
    header = [*naming, *(kit.json_line(key) if "\n" in key else _name(key) for key in keys)]
    yield header
    for identity, record in zip(names, records, strict=True):
        cells = [kit.to_text(key, record[key], table=True) if key in record else "" for key in keys]
        row = [*map(_name, identity), *cells]
        if list(map(kit.fold, row)) == list(map(kit.fold, header)):
            row[0] = kit.json_line(identity[0])  # Or it would pass for a repeated header.
        yield row


def _name(name: str) -> str:
    return kit.quote_name(name, table=True)
