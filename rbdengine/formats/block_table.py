"""Tables with a row for each block: for the nodes and edges of a diagram, or as a series system."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from os import PathLike
from typing import NamedTuple

from rbdengine.errors import InputError, suggest, warn
from rbdengine.formats.attributes import Attributes, merge
from rbdengine.formats.columns import Columns
from rbdengine.formats.file import File
from rbdengine.formats.graph import DiagramGraph
from rbdengine.formats.keys import fold, is_blank, spelled
from rbdengine.formats.scalars import shown, tidy
from rbdengine.formats.tables import Book, Row, Table, find_column, is_remark, is_total

#: What a column of names may be called, once folded; the likeliest first.
_NAME_COLUMNS = (
    *("block", "name", "(block|part|item|component|equipment|asset|device|unit)name"),
    "(equipment|asset)?tag(no.?|number)?|component|equipment|part|item|node|device|asset",
    "subsystem|assembly|module|ref(erence)?(des(ignator)?)?.?|designator|(part|item)?description",
    "(block|part|item|component|equipment|asset|node)?(id|no.?|number|#)|p/n|label",
)
_RELIABILITY = re.compile(
    r"(?:[rq]|rm(?:in|ax)|fits?|fpmh|λ.*|life|options|diagram)(?:[(\[%].*)?"
    r"|.*(?:reliab|availab|failure(?:rate|prob)|failuresper|mt[bt]f|weibull|lambda).*"
)
#: A column of each kind are the ends of an edge, under names that no edge list is known by.
_ENDS = (
    "(from|source|src|start|tail|in|input|u|nodea|node1|parent|origin|upstream|predecessor)(node|id)?",
    "(to|target|dst|end|head|out|output|v|nodeb|node2|child|dest.*|downstream|successor)(node|id)?",
)
#: Headers in words, for the keys that are letters.
_WORDS = {"reliability": "r", "unreliability": "q", "failureprobability": "q", "λ": "failure_rate"}
_NOTHING = ("-", "–", "—", "n/a", "N/A")


class _Part(NamedTuple):
    place: str
    name: str
    option: str
    attributes: Attributes


def add_block_table(
    graph: DiagramGraph,
    path: str | PathLike[str],
    encoding: str | None,
    columns: Columns | None = None,
) -> None:
    book = Book(replace(File.at(path, encoding), columns=columns or Columns()))
    if not add_blocks(graph, book, is_required=True):
        book.refuse("a column block, id or name")
    book.warn_of_unread()


def add_blocks(graph: DiagramGraph, book: Book, *, is_required: bool = False) -> bool:
    """Each row goes to the block of that name, or else to the node of that id, name or label.

    Gives whether any table was found. If one `is_required`, it is an error that no row fits.
    """
    tables = book.tables(is_parts_header, _name_columns, picked=is_required)
    index = _Index(graph)
    strays: list[_Part] = []
    is_used = False
    for table in tables:
        table.join_units(_name_columns(table.header.cells))
        # An `id` may be a node's or a mere row number: what it matches tells.
        matches = {
            column: sum(bool(index.find(name)) for name in _cells(table.below, column))
            for column in _name_columns(table.header.cells)
        }
        naming = max(matches, key=lambda each: (matches[each], _is_named_id(table, each)))
        if matches[naming] or is_parts_header(table.header.cells) or not table.sheet:
            book.unread.pop(table.sheet, None)
            parts = list(_parts(table, naming))
            strays += (part for part in parts if not index.find(part.name))
            is_block_column = fold(table.header.cells[naming]) == "block"
            _apply([part for part in parts if index.find(part.name)], index, is_block_column)
            is_used = is_used or bool(matches[naming])
    if not strays:
        return is_used or (not book.is_workbook and bool(tables))
    place, name, *_ = strays[0]
    remedy = suggest(name[:200], index.names())
    cause = f"{place}: {graph.origin} has no block, node or label {shown(name)}"
    if not name:
        cause, remedy = f"{place} names no block", "Fill it in, or start the line with '# '."
    if is_required and not is_used:
        raise InputError(f"{cause}. {remedy}")
    others = f", as are {_listed(strays[1:])}" if len(strays) > 1 else ""
    warn(f"{cause}, so the row is left out{others}. {remedy if remedy[-1] == '?' else ''}".rstrip())
    return True


def series_of_parts(graph: DiagramGraph, book: Book, tables: Sequence[Table]) -> None:
    """Fill an empty graph with the parts in series, one edge each."""
    parts: list[_Part] = []
    left_out: list[_Part] = []
    uses: Counter[str] = Counter()
    for table in tables:
        book.unread.pop(table.sheet, None)
        table.join_units(_name_columns(table.header.cells))
        cells = table.header.cells
        if not re.search("(?i)mttr|repair|test", str([cells, graph.graph])):
            # Without repair, an MTBF is 1 / the failure rate, as in a parts-count prediction.
            cells[:] = [re.sub(r"(?i)\Amtbf(?![a-z])", "mttf", each) for each in cells]
        ends = [next((c for c in cells if re.fullmatch(end, fold(c))), "") for end in _ENDS]
        if all(ends):
            raise InputError(
                f"{table.place(table.header.line)}: {shown(ends[0])} and {shown(ends[1])} look "
                "like the ends of edges. Call them source and target, or for a list of parts in "
                "series rename one."
            )
        # Totals, and the headings and footnotes that fill one cell.
        asides = {row.line for row in table.below if is_total(row) or sum(map(bool, row.cells)) < 2}
        rows = [row for row in _rows(table) if row.line not in asides]
        naming = max(
            _name_columns(table.header.cells),
            key=lambda each: len(_cells(rows, each)) >= len(rows) - 1,
        )
        has_namesakes = fold(table.header.cells[naming]) != "block"
        has_namesakes = has_namesakes and find_column(table.header.cells, ("option",)) is None
        places = set(map(table.place, asides))
        for part in _parts(table, naming):
            is_sum = not part.name and rows and part.place == table.place(rows[-1].line)
            if part.place in places or is_sum or is_total(Row(0, [part.name])):
                left_out.append(part)
            elif not part.name:
                raise InputError(f"{part.place} names no part. Fill it in, or remove the row.")
            else:
                uses[part.name] += 1
                again = f"#{uses[part.name]}" if has_namesakes and uses[part.name] > 1 else ""
                parts.append(part._replace(name=part.name + again))
    names = list(dict.fromkeys(part.name for part in parts))
    nodes = ["in", *(f"j{number}" for number in range(1, len(names))), "out"]
    for name, start, end in zip(names, nodes, nodes[1:], strict=False):
        graph.add_link(start, end, {"block": name})
    _apply(parts, _Index(graph), is_block_column=False)
    graph.directed = True
    graph.graph.update({"source": "in", "target": "out"} | graph.graph)
    if left_out:
        warn(f"{graph.origin}: left out as totals, headings or notes: {_listed(left_out)}.")
    if len(tables) > 1:
        warn(
            f"{graph.origin}: the parts of the sheets {', '.join(shown(t.sheet) for t in tables)} "
            f"are all in series. For one alone, give {graph.origin}#{tables[0].sheet}."
        )


def is_parts_header(cells: list[str]) -> bool:
    return bool(_name_columns(cells)) and any(_RELIABILITY.fullmatch(fold(each)) for each in cells)


def _name_columns(cells: list[str]) -> list[int]:
    folded = list(map(fold, cells)) if len(cells) > 1 else []
    return [
        i for name in _NAME_COLUMNS for i, each in enumerate(folded) if re.fullmatch(name, each)
    ]


def _is_named_id(table: Table, column: int) -> bool:
    return fold(table.header.cells[column]) in ("id", "node")


def _cells(rows: Sequence[Row], column: int) -> list[str]:
    return [tidy(each) for row in rows for each in row.cells[column:][:1] if each]


def _rows(table: Table) -> list[Row]:
    return [row for row in table.below if not is_remark(row) and fold(row.cells[0]) != "#graph"]


def _parts(table: Table, naming: int) -> Iterator[_Part]:
    option = find_column(table.header.cells, ("option",))
    columns = [naming] if option is None else [naming, option]
    for line, (name, *options), attributes in table.records(table.header, _rows(table), columns):
        given = {key: value for key, value in attributes.items() if value not in _NOTHING}
        name = " ".join(name.split("\n")) if table.sheet else name
        yield _Part(table.place(line), name, "".join(options), given)


def _listed(parts: Sequence[_Part]) -> str:
    names = [shown(part.name) if part.name else part.place.rpartition(": ")[2] for part in parts]
    return ", ".join(names[:10]) + (f" and {len(names) - 10:,} more" if len(names) > 10 else "")


def _apply(parts: Sequence[_Part], index: "_Index", is_block_column: bool) -> None:
    options: dict[str, list[_Part]] = defaultdict(list)
    for part in parts:
        place, name, option, attributes = part
        owner = index.owner(name, place)
        attributes = _with_letters(attributes, owner)
        if is_block_column and not _block_name(owner):
            attributes["block"] = name
        if option:
            options[name].append(part._replace(attributes=attributes))
            attributes = {"block": attributes.pop("block")} if "block" in attributes else {}
        _add(owner, attributes, f"{place}: block {shown(name)}")
    for name, listed in options.items():
        entries = [{**part.attributes, "name": part.option} for part in listed]
        place = listed[0].place
        _add(index.owner(name, place), {"options": entries}, f"{place}: block {shown(name)}")


def _with_letters(attributes: Attributes, owner: Attributes) -> Attributes:
    """A column `Reliability` is r, unless it is only worked out from another, such as an MTBF."""
    keys = [key for key in (*owner, *attributes) if _RELIABILITY.fullmatch(fold(key))]
    word, unit = re.split(r"(?=[(\[%]|\Z)", keys[0], maxsplit=1) if len(keys) == 1 else ("", "")
    if fold(word) not in _WORDS or keys[0] not in attributes:
        return attributes
    name = f"{_WORDS[fold(word)]} {unit}".rstrip()
    return {name if key == keys[0] else key: value for key, value in attributes.items()}


def _add(owner: Attributes, attributes: Attributes, place: str) -> None:
    for key in [key for key, value in owner.items() if is_blank(value)]:
        del owner[key]
    merge(owner, attributes, place)


def _block_name(attributes: Attributes) -> str:
    value = attributes.get(spelled(attributes, "block") or "block")
    return "" if is_blank(value) else tidy(str(value))


class _Index:
    def __init__(self, graph: DiagramGraph) -> None:
        self._graph = graph
        self._blocks: dict[str, Attributes] = {}
        self._labels: dict[str, list[Attributes]] = defaultdict(list)
        for _, attributes in graph.elements():
            if name := _block_name(attributes):
                self._blocks.setdefault(name, attributes)
            keys = filter(None, (spelled(attributes, each) for each in ("label", "name")))
            for label in {tidy(str(attributes[key])) for key in keys} - {""}:
                self._labels[label].append(attributes)
        self._alike: dict[str, list[str]] = defaultdict(list)
        for name in self.names():
            self._alike[fold(name)].append(name)

    def names(self) -> list[str]:
        return list(dict.fromkeys((*self._blocks, *self._labels, *self._graph)))

    def find(self, name: str) -> list[Attributes]:
        """Letter case and spaces are forgiven where only one name fits. A and a are two names."""
        if len(name) > 2 and len(alike := self._alike.get(fold(name), [])) == 1:
            name = alike[0]
        for named in (self._blocks, self._graph.nodes):
            if name in named:
                return [named[name]]
        return self._labels.get(name, [])

    def owner(self, name: str, place: str) -> Attributes:
        first, *others = self.find(name)
        if others:
            raise InputError(
                f"{place}: {shown(name)} is the label of {len(others) + 1} nodes or edges in "
                f"{self._graph.origin}. Use a block name or a node's id."
            )
        return first
