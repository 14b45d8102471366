"""Diagrams that are written in Python: as nested groups, an expression, a dict or a DataFrame."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from numbers import Integral
from typing import Any

from rbdengine.diagram.files import parse
from rbdengine.diagram.notation.expression import MAX_DEPTH, Group, Logic, parse_expression
from rbdengine.diagram.notation.wiring import wired
from rbdengine.display import Displayed
from rbdengine.errors import InputError
from rbdengine.formats.attributes import Attributes, merge, plain
from rbdengine.formats.file import File
from rbdengine.formats.graph import DiagramGraph
from rbdengine.formats.json_values import json_line
from rbdengine.formats.scalars import name_text, shown

_EXPRESSION = re.compile(r"(?i)\s*(series|parallel|vote)\s*\(")


@dataclass(frozen=True, repr=False)
class Sketch(Displayed):
    """What `block`, `series`, `parallel` and `vote` give. It serves wherever a diagram does.

    It is checked when it is used, so its blocks may still lack data that `load` will add.
    """

    logic: Logic
    blocks: Mapping[str, Attributes]
    #: The graph keys, such as `mission_time`.
    keys: Attributes

    def __repr__(self) -> str:
        return f"<Sketch {_text(self.logic)}>"


def _text(logic: Logic) -> str:
    if isinstance(logic, str):
        return logic
    parts = ", ".join(map(_text, logic.parts))
    if logic.needed == len(logic.parts):
        return f"series({parts})"
    return f"parallel({parts})" if logic.needed == 1 else f"vote({logic.needed}, {parts})"


def block(name: str, /, **attributes: Any) -> Sketch:
    """One block, as a part of `series`, `parallel` or `vote`.

    Parameters
    ----------
    name
        The same name twice is one component.
    **attributes
        As in a diagram file, such as ``mtbf="2 y", mttr="8 h", n=2``. A frozen distribution of
        `scipy.stats` serves as a `life` or a `repair_time`.

    Returns
    -------
    Sketch

    Examples
    --------
    >>> import rbdengine
    >>> rbdengine.evaluate(rbdengine.block("pump", r=0.9, n=2)).reliability
    0.99
    """
    name = name_text(plain(name, "block"), "block: its name")
    return Sketch(name, {name: plain(attributes, f"block {shown(name)}")}, {})


def series(*parts: "Sketch | str", **keys: Any) -> Sketch:
    """A system that works while all of its parts do.

    Parameters
    ----------
    *parts
        Blocks, other groups, or the names of blocks that get their attributes elsewhere.
    **keys
        Graph keys, such as `name`, `mission_time`, `defaults` and `constraints`.

    Returns
    -------
    Sketch

    Raises
    ------
    InputError
        If there is no part, or two parts give one attribute or key different values.

    Examples
    --------
    >>> import rbdengine
    >>> plant = rbdengine.series("a", rbdengine.parallel("b", "c"), defaults={"r": 0.9})
    >>> round(rbdengine.evaluate(plant).reliability, 3)
    0.891
    """
    return _group("series", len(parts), parts, keys)


def parallel(*parts: "Sketch | str", **keys: Any) -> Sketch:
    """A system that works while any of its parts does. The arguments are those of `series`."""
    return _group("parallel", 1, parts, keys)


def vote(k: int, /, *parts: "Sketch | str", **keys: Any) -> Sketch:
    """A system that works while `k` of its parts do. The other arguments are those of `series`."""
    if not isinstance(k, Integral) or not 1 <= k <= len(parts):
        raise InputError(
            f"vote: k is {k!r}, and it has {len(parts)} part(s). Write vote(2, a, b, c); "
            "for k of n units of one block, set its k and n instead."
        )
    return _group("vote", int(k), parts, keys)


def _group(place: str, needed: int, parts: tuple[Any, ...], keys: Attributes) -> Sketch:
    if not parts:
        raise InputError(f"{place}: it has no parts. Write {place}(a, b).")
    blocks: dict[str, Attributes] = {}
    keys, logics = plain(keys, place), []
    for part in parts:
        if not isinstance(part, Sketch | str):
            raise InputError(
                f"{place}: a {type(part).__name__} cannot be a part. Give a name, a group, or "
                f'block("pump", r=0.9); for a list of them, write {place}(*parts).'
            )
        sketch = block(part) if isinstance(part, str) else part
        for name, attributes in sketch.blocks.items():
            merge(blocks.setdefault(name, {}), attributes, f"{place}: block {shown(name)}")
        if "defaults" in sketch.keys:
            raise InputError(
                f"{place}: defaults hold for the whole diagram. Give them to the outermost group."
            )
        merge(keys, sketch.keys, place)
        logics.append(sketch.logic)
    logic = Group(needed, tuple(logics))
    if _depth(logic) > MAX_DEPTH:
        raise InputError(
            f"{place}: it is past the limit of {MAX_DEPTH} levels of nesting. "
            "Write series(a, b, c) for series(a, series(b, c))."
        )
    return Sketch(logic, blocks, keys)


def _depth(logic: Logic) -> int:
    return 0 if isinstance(logic, str) else 1 + max(map(_depth, logic.parts))


def is_expression(text: object) -> bool:
    return isinstance(text, str) and bool(_EXPRESSION.match(text))


def is_frame(given: object) -> bool:
    return hasattr(given, "to_csv") and hasattr(given, "columns")


def graph_of(given: "Sketch | str | Mapping[str, Any]") -> DiagramGraph:
    """The graph of a sketch, of an expression, or of a dict that is laid out as node-link JSON."""
    if isinstance(given, Mapping):
        text = json_line(plain(given, "dict"))
        graph = parse(File("dict.json", text.encode(errors="backslashreplace")))
        graph.origin = "dict"
        return graph
    sketch = Sketch(parse_expression(given), {}, {}) if isinstance(given, str) else given
    graph, blocks = wired(sketch.logic, str(sketch.keys.get("name", "diagram")))
    merge(graph.graph, plain(sketch.keys, graph.origin), graph.origin)
    for name, attributes in sketch.blocks.items():
        merge(blocks[name], plain(attributes, graph.origin), graph.origin)
    return graph


def frame_file(frame: Any) -> File:
    """A pandas DataFrame as the CSV file that would hold it. An index that names rows is kept."""
    if frame.index.name is not None:
        frame = frame.reset_index()
    elif all(isinstance(each, str) for each in frame.index):
        frame = frame.reset_index(names="block")
    cells = frame.astype(object).where(frame.notna(), None)
    return File("DataFrame", "".join(_lines(cells)).encode(errors="backslashreplace"))


def _lines(frame: Any) -> Iterator[str]:
    for row in (frame.columns, *frame.itertuples(index=False)):
        yield ",".join(map(_cell, row)) + "\n"


def _cell(given: Any) -> str:
    if given is None:
        return ""
    if isinstance(given, float):
        # With an exponent, a reader cannot take the point of 1.125 for a mark of thousands.
        text = repr(float(given)).removesuffix(".0")
        return f"{text}e0" if "." in text and "e" not in text else text
    value = plain(given, "DataFrame")
    text = value if isinstance(value, str) else json_line(value)
    return '"' + text.replace('"', '""') + '"'
