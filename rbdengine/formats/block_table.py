"""Tables with a row for each block, which give their attributes to the blocks of a diagram."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from os import PathLike
from typing import NamedTuple

from rbdengine.errors import InputError, suggest, warn
from rbdengine.formats.attributes import Attributes, merge
from rbdengine.formats.books import Book
from rbdengine.formats.columns import Columns
from rbdengine.formats.file import File
from rbdengine.formats.graph import DiagramGraph
from rbdengine.formats.keys import fold, is_blank, spelled
from rbdengine.formats.scalars import shown, tidy
from rbdengine.formats.tables import Table, find_column, is_remark
from rbdengine.formats.visible import Row, listed

#: What a column of names may be called, once folded; the likeliest first.
_NAME_COLUMNS = (
    *("block", "name", "(block|part|item|component|equipment|asset|device|unit)name"),
    "(equipment|asset)?tag(no.?|number)?|component|equipment|part|item|node|device|asset",
    "subsystem|assembly|module|ref(erence)?(des(ignator)?)?.?|designator|(part|item)?description",
    "(block|part|item|component|equipment|asset|node)?(id|no.?|number|#)|p/n|label",
)
_RELIABILITY = re.compile(
    r"(?:[rq]|rm(?:in|ax)|fits?|fpmh|λ.*|life|options|diagram|sla|uptime)(?:[(\[%].*)?"
    r"|.*(?:reliab|availab|fail(?:ure)?(?:rate|prob|freq)|(?:hazard|fault)rate|mt[bt]f|weibull"
    r"|(?:failures|faults)(?:\(?per|\(?/)|meantime(?:between|to)fail|lambda).*"
)
#: Headers in words, for the keys that are letters.
_WORDS = {"reliability": "r", "unreliability": "q", "failureprobability": "q", "λ": "failure_rate"}
_AVAILABILITIES = {"availability": "r", "sla": "r", "uptime": "r", "unavailability": "q"}
_WORDS |= _AVAILABILITIES
_NOTHING = ("-", "–", "—", "n/a", "N/A")


class Part(NamedTuple):
    place: str
    name: str
    option: str
    attributes: Attributes
    line: int


def add_block_table(
    graph: DiagramGraph,
    path: str | PathLike[str] | File,
    encoding: str | None,
    columns: Columns | None = None,
) -> None:
    file = path if isinstance(path, File) else File.at(path, encoding)
    book = Book(replace(file, columns=columns or Columns()))
    if not add_blocks(graph, book, is_required=True):
        book.refuse("a column block, id or name", _missing_name)
    book.warn_of_unread()


def add_blocks(graph: DiagramGraph, book: Book, *, is_required: bool = False) -> bool:
    """Each row goes to the block of that name, or else to the node of that id, name or label.

    Gives whether any table was found. If one `is_required`, it is an error that no row fits.
    """
    tables = book.tables(is_parts_header, name_columns, picked=is_required)
    index = _Index(graph)
    strays: list[Part] = []
    is_used = False
    for table in tables:
        # An `id` may be a node's or a mere row number: what it matches tells.
        matches = {
            column: sum(bool(index.find(name)) for name in column_cells(table.below, column))
            for column in name_columns(table.header.cells)
        }
        naming = max(matches, key=lambda each: (matches[each], _is_named_id(table, each)))
        if matches[naming] or is_parts_header(table.header.cells) or not table.sheet:
            book.unread.pop(table.sheet, None)
            table.prepare([naming])
            parts = list(parts_of(table, naming))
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
    others = f", as are {listed_parts(strays[1:])}" if len(strays) > 1 else ""
    warn(f"{cause}, so the row is left out{others}. {remedy if remedy[-1] == '?' else ''}".rstrip())
    return True


def is_parts_header(cells: list[str]) -> bool:
    return bool(name_columns(cells)) and any(map(is_failure_data, cells))


def is_failure_data(heading: str) -> bool:
    return bool(_RELIABILITY.fullmatch(fold(heading)))


def missing_columns(headings: list[str]) -> str:
    """What a header lacks to be that of a parts list, and the options that would mend it."""
    lacks, options = [], []
    if not name_columns(headings):
        lacks.append("the parts' names")
        options.append("--column 'HEADING=name'")
    if not any(map(is_failure_data, headings)):
        lacks.append("their failure data (r, q, failure_rate or mtbf, with any unit in brackets)")
        options.append("--column 'HEADING=mtbf (years)'")
    return (
        f"None is known to hold {', or '.join(lacks) or 'a table that can be read'}. Say which "
        f"does, as in {' '.join(options)}; for a list of edges, give two columns the keys source "
        "and target."
    )


def _missing_name(_: list[str]) -> str:
    return "None is known to hold the blocks' names. Say which does with --column 'HEADING=name'."


def name_columns(cells: list[str]) -> list[int]:
    folded = list(map(fold, cells)) if len(cells) > 1 else []
    return [
        i for name in _NAME_COLUMNS for i, each in enumerate(folded) if re.fullmatch(name, each)
    ]


def _is_named_id(table: Table, column: int) -> bool:
    return fold(table.header.cells[column]) in ("id", "node")


def column_cells(rows: Sequence[Row], column: int) -> list[str]:
    return [tidy(each) for row in rows for each in row.cells[column:][:1] if each]


def data_rows(table: Table) -> list[Row]:
    return [row for row in table.below if not is_remark(row) and fold(row.cells[0]) != "#graph"]


def parts_of(table: Table, naming: int) -> Iterator[Part]:
    option = find_column(table.header.cells, ("option",))
    columns = [naming] if option is None else [naming, option]
    for line, (name, *options), attributes in table.records(
        table.header, data_rows(table), columns
    ):
        given = {key: value for key, value in attributes.items() if value not in _NOTHING}
        name = " ".join(name.split("\n")) if table.sheet else name
        yield Part(table.place(line), name, "".join(options), given, line)


def listed_parts(parts: Sequence[Part]) -> str:
    return listed([shown(p.name) if p.name else p.place.rpartition(": ")[2] for p in parts])


def _apply(parts: Sequence[Part], index: "_Index", is_block_column: bool) -> None:
    options: dict[str, list[Part]] = defaultdict(list)
    renamed: set[str] = set()
    for part in parts:
        place, name, option, attributes, _ = part
        owner = index.owner(name, place)
        attributes = _with_letters(attributes, owner)
        for key in part.attributes.keys() - attributes.keys() - renamed:
            renamed.add(key)
            if letter := _AVAILABILITIES.get(re.split(r"[(\[%]", fold(key))[0]):
                warn(
                    f"{place}: {shown(key)} is taken as {letter}, so the answer's reliability is "
                    "the system's availability."
                )
        if is_block_column and not _block_name(owner):
            attributes["block"] = name
        if option:
            options[name].append(part._replace(attributes=attributes))
            attributes = {"block": attributes.pop("block")} if "block" in attributes else {}
        _add(owner, attributes, f"{place}: block {shown(name)}")
    for name, choices in options.items():
        entries = [{**part.attributes, "name": part.option} for part in choices]
        place = choices[0].place
        _add(index.owner(name, place), {"options": entries}, f"{place}: block {shown(name)}")


def apply_parts(graph: DiagramGraph, parts: Sequence[Part]) -> None:
    _apply(parts, _Index(graph), is_block_column=False)


def _with_letters(attributes: Attributes, owner: Attributes) -> Attributes:
    """A column `Reliability` is r, unless it is only worked out from another, such as an MTBF."""
    keys = list(filter(is_failure_data, (*owner, *attributes)))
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
