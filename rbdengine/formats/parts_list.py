"""A list of parts as a series system: every part is needed."""

import re
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal

from rbdengine.errors import InputError, warn
from rbdengine.formats.block_table import (
    Part,
    apply_parts,
    column_cells,
    data_rows,
    is_failure_data,
    listed_parts,
    name_columns,
    parts_of,
)
from rbdengine.formats.books import Book
from rbdengine.formats.graph import DiagramGraph
from rbdengine.formats.keys import fold
from rbdengine.formats.scalars import readings, shown
from rbdengine.formats.tables import Table, find_column
from rbdengine.formats.totals import (
    Entry,
    find_sums,
    is_total_name,
    load_of,
    may_be_total_name,
    within,
)
from rbdengine.formats.visible import Number, Row

#: A column of each kind are the ends of an edge, under names that no edge list is known by.
_ENDS = (
    "(from|source|src|start|tail|in|input|u|nodea|node1|parent|origin|upstream|predecessor)(node|id)?",
    "(to|target|dst|end|head|out|output|v|nodeb|node2|child|dest.*|downstream|successor)(node|id)?",
)
_QUANTITY = re.compile(
    r"(?:quantity|qty\.?|no\.?off)(?:[(\[](?:#|no|pcs?|pieces|ea|each)\.?[)\]])?"
)
_LEVELS = ("level", "bom level", "lvl", "indenture", "indenture level")
#: Numbers such as 1.2.1 under these headings make an outline too.
_NUMBERINGS = ("item", "item no", "item no.", "no", "no.", "#", "pos", "wbs")
_MTBF = re.compile(r"(?i)\A(?:mtbf(?![a-z])|mean time between failures?)")


def series_of_parts(graph: DiagramGraph, book: Book, tables: Sequence[Table]) -> None:
    """Fill an empty graph with the parts in series, one edge each."""
    parts: list[Part] = []
    uses: Counter[str] = Counter()
    for table in tables:
        book.unread.pop(table.sheet, None)
        naming = _naming_column(table)
        table.prepare([naming])
        cells = table.header.cells
        if not re.search("(?i)mttr|repair|test", str([cells, graph.graph])):
            # Without repair, an MTBF is 1 / the failure rate, as in a parts-count prediction.
            cells[:] = [_MTBF.sub("mttf", each) for each in cells]
        _refuse_edges(table)
        has_namesakes = fold(cells[naming]) != "block" and find_column(cells, ("option",)) is None
        for part in _true_parts(table, naming, graph.origin):
            uses[part.name] += 1
            again = f"#{uses[part.name]}" if has_namesakes and uses[part.name] > 1 else ""
            parts.append(part._replace(name=part.name + again))
    names = list(dict.fromkeys(part.name for part in parts))
    nodes = ["in", *(f"j{number}" for number in range(1, len(names))), "out"]
    for name, start, end in zip(names, nodes, nodes[1:], strict=False):
        graph.add_link(start, end, {"block": name})
    apply_parts(graph, parts)
    graph.directed = True
    graph.graph.update({"source": "in", "target": "out"} | graph.graph)
    if len(tables) > 1:
        warn(
            f"{graph.origin}: the parts of the sheets {', '.join(shown(t.sheet) for t in tables)} "
            f"are all in series. For one alone, give {graph.origin}#{tables[0].sheet}."
        )


def _refuse_edges(table: Table) -> None:
    cells = table.header.cells
    ends = [next((cell for cell in cells if re.fullmatch(end, fold(cell))), "") for end in _ENDS]
    if all(ends):
        raise InputError(
            f"{table.place(table.header.line)}: {shown(ends[0])} and {shown(ends[1])} look like "
            f"the ends of edges. Call them source and target, as --column '{ends[0]}=source' does, "
            "or for a list of parts in series rename one."
        )


def _is_aside(row: Row, naming: int | None = None) -> bool:
    """A heading or a footnote that fills one cell, or a row that starts with the word Total."""
    filled = [i for i, cell in enumerate(row.cells) if cell]
    first = row.cells[filled[0]]
    is_nameless = naming is not None and naming not in filled
    return len(filled) < 2 or is_total_name(first) or (is_nameless and may_be_total_name(first))


def _naming_column(table: Table) -> int:
    """The likeliest column of names that is filled in, but perhaps for a last row of totals."""
    rows = [row for row in data_rows(table) if not _is_aside(row)]

    def is_filled(column: int) -> bool:
        kept = [row for row in rows if not table.looks.is_struck(row.line, column)]
        return len(column_cells(kept, column)) >= len(kept) - 1

    return max(name_columns(table.header.cells), key=is_filled)


def _true_parts(table: Table, naming: int, origin: str) -> list[Part]:
    """The rows that are parts: no sums, headings or notes, and none of which there are none."""
    rows = {row.line: row for row in data_rows(table)}
    parts = list(parts_of(table, naming))
    last = max((line for line, row in rows.items() if not _is_aside(row)), default=0)
    entries = _entries(table, parts, rows, naming)
    for i, part in enumerate(parts):
        if _is_aside(rows[part.line], naming) or (not part.name and part.line == last):
            entries[i] = entries[i]._replace(name="Total")
    sums = find_sums(entries)
    _multiply_assemblies(parts, entries, sums.certain)
    kept, left_out, absent = [], [], []
    for i, part in enumerate(parts):
        if i in sums.certain:
            left_out.append(part)
        elif not part.name:
            raise InputError(f"{part.place} names no part. Fill it in, or remove the row.")
        elif _quantity(part) == 0:
            absent.append(part)
        else:
            kept.append(part)
    if left_out:
        warn(f"{origin}: left out as totals, headings or notes: {listed_parts(left_out)}.")
    if absent:
        warn(f"{origin}: left out, as their quantity is 0: {listed_parts(absent)}.")
    if doubtful := [parts[i] for i in sorted(sums.doubtful) if _quantity(parts[i])]:
        warn(
            f"{origin}: taken as parts, and not as totals of other rows: {listed_parts(doubtful)}. "
            "If one is a total, call it so, as in 'Total: pumps'."
        )
    return kept


def _entries(table: Table, parts: list[Part], rows: dict[int, Row], naming: int) -> list[Entry]:
    header = table.header.cells
    data = [i for i, heading in enumerate(header) if is_failure_data(heading)]
    levels = _levels(header, [rows[part.line] for part in parts])
    # The rows of a block's options are alternatives, and add up to nothing.
    if find_column(header, ("option",)) is not None:
        data = []
    entries = []
    for part, level in zip(parts, levels, strict=True):
        cells = [cell for i in data for cell in rows[part.line].cells[i : i + 1]]
        summed = [stretch for cell in cells if isinstance(cell, Number) for stretch in cell.summed]
        given = {key: value for key, value in part.attributes.items() if is_failure_data(key)}
        loads = {key: load_of(key, value) for key, value in given.items()}
        looks = (table.looks.levels.get(part.line, 0), table.looks.indent(part.line, naming))
        depth = (level, *looks) if data else ()
        entries.append(Entry(part.line, part.name, loads, _quantity(part), depth, summed))
    return entries


def _levels(header: list[str], rows: list[Row]) -> list[float]:
    """How deep each row is by a column Level, or by item numbers such as 2, 2.1 and 2.2."""
    if (column := find_column(header, _LEVELS)) is not None:
        texts = ["".join(row.cells[column : column + 1]).lstrip(".") for row in rows]
        return [float(text) if text.isdecimal() else 0 for text in texts]
    if (column := find_column(header, _NUMBERINGS)) is not None:
        texts = ["".join(row.cells[column : column + 1]).rstrip(".") for row in rows]
        known = set(texts) - {""}
        return [text.count(".") if text.rpartition(".")[0] in known else 0 for text in texts]
    return [0] * len(rows)


def _quantity_key(part: Part) -> str | None:
    return next((key for key in part.attributes if _QUANTITY.fullmatch(fold(key))), None)


def _quantity(part: Part) -> float:
    """A faulty quantity counts as 1 here, and is reported when its block is read."""
    if (key := _quantity_key(part)) is None:
        return 1
    return float(next(iter(readings(str(part.attributes[key])).values()), 1))


def _multiply_assemblies(parts: list[Part], entries: list[Entry], sums: set[int]) -> None:
    """Two of an assembly hold twice its parts, unless its quantity only counts those parts."""
    for position in sorted(sums):
        assembly, count = parts[position], entries[position].quantity
        inside = [i for i in within(entries, position) if i not in sums]
        if count == 1 or not inside or is_total_name(assembly.name):
            continue
        if count == sum(entries[i].quantity for i in inside) and len(inside) > 1:
            raise InputError(
                f"{assembly.place}: the quantity of {shown(assembly.name)} may count assemblies, "
                "or the parts in it. Empty that cell, and give each part its quantity in the "
                "system."
            )
        for i in inside:
            key = _quantity_key(parts[i]) or _quantity_key(assembly) or ""
            parts[i].attributes[key] = Decimal(f"{_quantity(parts[i]) * count:.15g}")
        warn(
            f"{assembly.place}: the quantities of the parts in {shown(assembly.name)} are taken "
            f"for one of it, and multiplied by its own, {count:g}."
        )
