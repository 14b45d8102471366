"""Edits to what a draft says: one attribute, a block's name, or cells from a spreadsheet."""

import csv
import io
import re
from collections.abc import Sequence
from typing import Any

from rbdengine.diagram.headings import heading_of, split_heading
from rbdengine.diagram.keys import WIRING_KEYS, key_table
from rbdengine.diagram.notation.attributes import parse_attributes
from rbdengine.diagram.quantities import has_unit, money_of
from rbdengine.editor.draft import Attributes, Draft, Element
from rbdengine.editor.rewiring import add_in_series
from rbdengine.errors import InputError
from rbdengine.formats.json_values import json_line, parse_json
from rbdengine.formats.keys import fold, spelled
from rbdengine.formats.scalars import literal, readings, shown, tidy

#: Keys and positions that lead to a nested value.
KeyPath = Sequence[str | int]

#: Text in these stays text, even where it looks like a number or a list.
_TEXT_KEYS = (
    *("name", "description", "label", "note", "source", "target", "minimize", "diagram"),
    *("title", "author", "revision", "date", "data_source"),
)
_NAME_COLUMNS = ("block", "name", "id", "component", "part", "subsystem", "item", "tag")


def text_of(value: Any) -> str:
    """A value as a field shows it. `value_of` reads it back."""
    return "" if value is None else value if isinstance(value, str) else json_line(value)


def is_flat_list(value: Any) -> bool:
    return isinstance(value, list) and not any(isinstance(each, list | dict) for each in value)


def law_text(value: Any) -> str:
    """An uncertain number as "law=uniform, low=1, high=2", which `value_of` reads back; else ""."""
    if not isinstance(value, dict) or "law" not in value:
        return ""
    texts = {key: text_of(each) for key, each in {"law": None, **value}.items()}
    return ", ".join(f'{key}="{x}"' if "," in x else f"{key}={x}" for key, x in texts.items())


def summary_of(value: Any) -> str:
    """Any value in a few words, for a place where it cannot be edited."""
    value = _opened(value)
    if isinstance(value, list):
        names = [value_at(each, ("name",)) if isinstance(each, dict) else each for each in value]
        if None in names:
            return "1 entry" if len(value) == 1 else f"{len(value):,} entries"
        return "; ".join(map(summary_of, names))
    if isinstance(value, dict):
        return ", ".join(
            summary_of(each) if key in ("law", "name", "type") else f"{key} {summary_of(each)}"
            for key, each in value.items()
        )
    return text_of(value)


def value_of(text: str, key: str | int = "") -> Any:
    """What was typed, as a file would hold it. Units and decimal commas are left to loading."""
    if not (text := text.strip()):
        return None
    if key in _TEXT_KEYS:
        return text
    if text[0] in "[{":
        return parse_json(text, str(key))
    if re.match(r"law ?=", text):
        return parse_attributes(text, str(key))
    if (number := literal(text)) is not None:
        return number
    return {"true": True, "false": False}.get(text.lower(), text)


def stem_of(key: str) -> str:
    """Equal for `mtbf` and a heading such as `MTBF (years)`."""
    return fold(re.split(r"[(\[]", key)[0]) or key


def value_at(holder: Any, path: KeyPath) -> Any:
    for step in path:
        holder = _opened(holder)
        if isinstance(step, int):
            holder = holder[step] if isinstance(holder, list) and step < len(holder) else None
        else:
            holder = holder.get(spelled(holder, step)) if isinstance(holder, dict) else None
    return _opened(holder)


def put(attributes: Attributes, path: KeyPath, value: Any) -> None:
    """Set a value, or with `None` remove it, along with any object or list that it leaves empty."""
    changed = _with(attributes, path, value) or {}
    attributes.clear()
    attributes.update(changed)


def _with(holder: Any, path: KeyPath, value: Any) -> Any:
    if not path:
        return value
    step, holder = path[0], _opened(holder)
    if isinstance(step, int):
        items = list(holder) if isinstance(holder, list) else []
        inner = _with(items[step] if step < len(items) else None, path[1:], value)
        items[step : step + 1] = [] if inner is None else [inner]
        return items or None
    fields = dict(holder) if isinstance(holder, dict) else {}
    key = spelled(fields, step) or step
    fields[key] = _with(fields.get(key), path[1:], value)
    if fields[key] is None:
        del fields[key]
    return fields or None


def _opened(value: Any) -> Any:
    """Formats without nested values hold them as JSON text."""
    if isinstance(value, str) and value.lstrip()[:1] in ("[", "{"):
        try:
            return parse_json(value, "")
        except InputError:
            pass
    return value


def set_on_block(draft: Draft, block: str, path: KeyPath, value: Any) -> None:
    """On every appearance that has the attribute, so that they agree, or else on the first."""
    if fold(str(path[0])) in map(fold, WIRING_KEYS):
        raise InputError(f"{shown(path[0])} belongs to the wiring, and cannot be set on a block.")
    appearances = [draft.attributes(each) for each in draft.appearances(block)]
    holders = [each for each in appearances if spelled(each, str(path[0]))]
    for attributes in holders or appearances[:1]:
        is_renamed_type = len(path) == 3 and (path[0], path[2]) == ("options", "name")
        stands = value_at(attributes, ("present", "type"))
        if (
            is_renamed_type
            and stands is not None
            and str(stands) == str(value_at(attributes, path))
        ):
            put(attributes, ("present", "type"), value)
        put(attributes, path, value)


def rename(draft: Draft, old: str, new: str) -> str:
    """A block with no data of its own may take another's name, and so become that component."""
    if not (new := tidy(new)):
        raise InputError("A block needs a name.")
    blocks = draft.blocks()
    if new != old and new in blocks and blocks.get(old) and blocks[new]:
        raise InputError(
            f"There is already a block {shown(new)}, and one name is one component. To show it in "
            "a second place, give its name to a block that has no data."
        )
    rename_all(draft, {old: new})
    return new


def rename_all(draft: Draft, names: dict[str, str]) -> None:
    """Also in the groups and the published designs."""
    for element in draft.elements():
        if (name := draft.name_of(element)) in names:
            draft.attributes(element)["block"] = names[name]
    for key, index, members in _groups(draft):
        put(draft.graph, (key, index, "blocks"), [names.get(str(each), each) for each in members])
    for index, _ in enumerate(entries(draft.graph, "published")):
        if isinstance(
            design := value_at(draft.graph, path := ("published", index, "design")), dict
        ):
            put(draft.graph, path, {names.get(key, key): each for key, each in design.items()})


def forget(draft: Draft, block: str) -> str:
    """Take a deleted block out of the graph's keys; gives what the user should know of that."""
    for key, index, members in reversed(_groups(draft)):
        rest = [each for each in members if str(each) != block]
        if len(members) > len(rest) > 1:
            put(draft.graph, (key, index, "blocks"), rest)
        elif len(members) > len(rest):
            put(draft.graph, (key, index), None)
    if any(value_at(claim, ("design", block)) for claim in entries(draft.graph, "published")):
        put(draft.graph, ("published",), None)
        return "The published claims were about a system with this block, and are removed too."
    return ""


def _groups(draft: Draft) -> list[tuple[str, int, list[Any]]]:
    """Each group's key, its position there, and its members."""
    return [
        (key, index, members)
        for key in key_table().group_keys
        for index, group in enumerate(entries(draft.graph, key))
        if isinstance(members := value_at(group, ("blocks",)), list)
    ]


def entries(holder: Attributes, key: str) -> list[Any]:
    found = value_at(holder, (key,))
    return found if isinstance(found, list) else []


def name_plain_edges(draft: Draft) -> None:
    """Make a block of every wire, as a network's links are."""
    taken = set(draft.blocks())
    for edge in draft.edges:
        if draft.name_of(edge) is None:
            stem = name = "-".join(str(draft.nodes[end].get("label", end)) for end in edge.ends)
            copy = 1
            while name in taken:
                name = f"{stem}#{(copy := copy + 1)}"
            taken.add(name)
            edge.attributes = {"block": name, **edge.attributes}


def paste(
    draft: Draft, text: str, columns: Sequence[str], row: int, order: Sequence[str] = ()
) -> str:
    """Fill in cells from a spreadsheet; gives a sentence that says what was done.

    A first row of headings names the attributes, and a column of names the blocks. Without them,
    the cells go to `columns` and to the blocks from `row` on, in the `order` of a table that is
    sorted or searched.
    """
    rows = _cells(text)
    known = {fold(key) for key in (*key_table().element_keys, *_NAME_COLUMNS, *columns)}
    by_name = False
    if len(rows) > 1 and _is_header(rows[0], known):
        header, rows = rows[0], rows[1:]
        folded = list(map(fold, header))
        naming = next((folded.index(each) for each in _NAME_COLUMNS if each in folded), None)
        columns = ["block" if at == naming else key for at, key in enumerate(header)]
        if by_name := naming is not None:
            rows = [cells for cells in rows if any(cells)]
    if any(cell for cells in rows for key, cell in _beside(columns, cells) if not key):
        raise InputError(
            "Some of the pasted cells have no column to go to. Copy the row of headings with them."
        )
    records = [{key: cell for key, cell in _beside(columns, cells) if key} for cells in rows]
    if not draft.blocks():
        element: Element | None = None
        for _ in records:
            element = add_in_series(draft, element)
    before = draft.blocks()
    blocks, remark = list(before), ""
    names = [tidy(record.get("block", "")) for record in records]
    if by_name and not set(names).isdisjoint(blocks) and not _is_fresh(draft, names):
        strangers = [name for name in names if name not in blocks]
        pairs = [pair for pair in zip(names, records, strict=True) if pair[0] in blocks]
        if strangers:
            listed = ", ".join(map(shown, strangers[:5])) + ", ..." * (len(strangers) > 5)
            remark = f" Left out, as no block has their name: {listed}."
    else:
        targets = blocks if by_name else ([x for x in order if x in before] or blocks)[row:]
        if len(records) > len(targets):
            raise InputError(
                f"There are {len(records)} pasted rows and only {len(targets)} blocks. "
                "Add the blocks first, or paste a column 'block' with their names."
            )
        pairs = list(zip(targets, records, strict=False))
        remark = " The rows were taken in order, and the blocks renamed." * by_name
    renamed = {}
    for block, record in pairs:
        if name := tidy(record.pop("block", "")):
            renamed[block] = name
        for heading, text in record.items():
            key, cell = (
                (heading, text) if heading in before[block] else _without_unit(heading, text)
            )
            for old in before[block]:  # The same attribute in another unit would hide this one.
                if (
                    stem_of(old) == stem_of(key)
                    and fold(old) != fold(key)
                    and (cell or key != heading)
                ):
                    set_on_block(draft, block, (old,), None)
            set_on_block(draft, block, (key,), value_of(cell, key))
    if len({renamed.get(name, name) for name in blocks}) < len(blocks):
        raise InputError("The pasted names would give two blocks the same name. Make them differ.")
    rename_all(draft, renamed)
    return f"Pasted into {len(pairs)} block{'s' * (len(pairs) != 1)}.{remark}"


def _without_unit(heading: str, cell: str) -> tuple[str, str]:
    """The column that a heading such as `MTBF (years)` fills, with the unit moved into the cell."""
    known = heading_of(heading)
    key, unit = known or split_heading(heading)
    if not (unit and readings(cell)):
        return (key if known else heading), cell
    if known:
        is_plain = unit == "%" or has_unit(f"{cell} {unit}")
        return key, f"{cell} {unit}" if is_plain else f"{cell} ({unit})"
    price = f"{cell} {unit}" if unit.isalpha() else f"{unit}{cell}"
    return (key.lower(), price) if money_of(price, heading) else (heading, cell)


def _is_fresh(draft: Draft, names: list[str]) -> bool:
    """Whether the rows name blocks anew that have no data yet, with a match only by chance."""
    blocks = draft.blocks()
    return len(names) == len(blocks) and set(names) != set(blocks) and not any(blocks.values())


def _beside(columns: Sequence[str], cells: list[str]) -> list[tuple[str, str]]:
    return [(columns[at] if at < len(columns) else "", cell) for at, cell in enumerate(cells)]


def _cells(text: str) -> list[list[str]]:
    """Spreadsheets copy with tabs. A semicolon or comma parts cells only under headings."""
    first = text.lstrip("\ufeff\r\n").partition("\n")[0]
    marks = [mark for mark in ";," if mark in first and not any(map(str.isdigit, first))]
    delimiter = "\t" if "\t" in text or not marks or "\n" not in text.strip() else marks[0]
    try:
        reader = csv.reader(io.StringIO(text.lstrip("\ufeff"), newline=""), delimiter=delimiter)
        rows = [[cell.strip() for cell in cells] for cells in reader]
    except csv.Error as error:
        raise InputError(f"The pasted text is not a table ({error}).") from None
    filled = [at for at, cells in enumerate(rows) if any(cells)]
    if not filled:
        raise InputError("There is nothing to paste. Copy some cells first.")
    return rows[filled[0] : filled[-1] + 1]


def _is_header(cells: list[str], known: set[str]) -> bool:
    stems = map(stem_of, cells)
    return not any(cell[:1].isdigit() for cell in cells) and not known.isdisjoint(stems)
