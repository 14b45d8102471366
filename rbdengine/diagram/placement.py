"""Which nodes and edges are blocks, what each block is called, and what is said about it."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from rbdengine.diagram.keys import WIRING_KEYS
from rbdengine.diagram.vocabulary import Vocabulary, is_block
from rbdengine.errors import InputError, warn
from rbdengine.formats.attributes import Attributes
from rbdengine.formats.graph import DiagramGraph, Link, describe
from rbdengine.formats.keys import fold
from rbdengine.formats.scalars import name_text, readings, shown, tidy

#: These describe one appearance of a block in the picture, and may differ in the next.
_DECORATION = {
    *("id", "key", "name", "label", "xlabel", "edgelabel", "description", "note", "comment", "url"),
    *("x", "y", "z", "pos", "lp", "latitude", "longitude", "size", "width", "height", "weight"),
    *("color", "fillcolor", "fontcolor", "shape", "style", "penwidth", "graphics", "labelgraphics"),
}
#: The ids that programs hand out: 17, n17, yEd's n1::n7 inside a group, and UUIDs.
_SERIAL = re.compile(r"n?[0-9]+(::n[0-9]+)*|[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}")


class Element(NamedTuple):
    """A node (by its id) or an edge, with its attributes under their proper names."""

    identity: str | Link
    attributes: Attributes


def read_elements(graph: DiagramGraph, vocabulary: Vocabulary) -> list[Element]:
    return [
        Element(each, vocabulary.read(attributes, f"{graph.origin}: {describe(each)}"))
        if attributes
        else Element(each, {})
        for each, attributes in graph.elements()
    ]


def block_names(
    elements: Sequence[Element], origin: str, *, by_id: bool = False
) -> list[str | None]:
    """The block that each element is; `None` for a junction or wire.

    A node that a program numbered goes by its name or label, unless the names are wanted `by_id`.
    """
    names = [_stated_name(each, origin) for each in elements]
    taken = set(filter(None, names))
    titles = {} if by_id else _titles(elements)
    unnamed = [i for i, each in enumerate(elements) if names[i] is None and is_block(each[1])]
    for position in unnamed:
        node = elements[position].identity
        if isinstance(node, str) and (node in taken or node not in titles):
            names[position] = node
    namer = Namer(set(filter(None, names)))
    uses = Counter(titles.values())
    ends = {node: title for node, title in titles.items() if uses[title] == 1}
    captions = {i: _caption(elements[i], titles) for i in unnamed}
    caption_uses = Counter(captions.values())
    for position in (each for each in unnamed if names[each] is None):
        identity, caption = elements[position].identity, captions[position]
        if isinstance(identity, str):
            caption = titles[identity]
        elif not caption or caption_uses[caption] > 1:
            caption = "-".join(ends.get(end, end) for end in identity[:2])
        names[position] = namer.fresh(caption)
    return names


def _stated_name(element: Element, origin: str) -> str | None:
    if "block" not in element.attributes:
        return None
    name = element.attributes["block"]
    if isinstance(name, str) and (text := tidy(name)):
        return text  # Without the cost of describing the place.
    return name_text(name, f"{origin}: {describe(element.identity)}: block")


def given_names(attributes: Attributes) -> list[str]:
    """What a person called a node: its name and its label."""
    texts = (attributes[key] for key in ("name", "label") if key in attributes)
    return [
        name for each in texts if not isinstance(each, list | dict) and (name := tidy(str(each)))
    ]


def _titles(elements: Sequence[Element]) -> dict[str, str]:
    return {
        node: " ".join(re.sub(r"\\[nlr]", " ", names[0]).split()) or node
        for node, attributes in elements
        if attributes and isinstance(node, str) and _SERIAL.fullmatch(node)
        if (names := given_names(attributes))
    }


def _caption(element: Element, titles: dict[str, str]) -> str:
    """An edge's own name. In a drawing, whose nodes go by their labels, its label will do."""
    edge, attributes = element
    if not isinstance(edge, Link):
        return ""
    name, label = attributes.get("name"), attributes.get("label")
    if name is None and edge.source in titles and not readings(str(label)):
        name = label
    return tidy(name) if isinstance(name, str) else ""


class Namer:
    """Hands out names that are not taken: a-b, then a-b#2."""

    def __init__(self, taken: set[str]) -> None:
        self._taken = taken
        self._uses: Counter[str] = Counter()

    def fresh(self, stem: str) -> str:
        name = stem
        while name in self._taken:
            self._uses[stem] += 1
            name = f"{stem}#{self._uses[stem] + 1}"
        self._taken.add(name)
        return name


def gather(
    elements: Sequence[Element], names: Sequence[str | None], vocabulary: Vocabulary, origin: str
) -> dict[str, Attributes]:
    """Each block's attributes from all its appearances, in the order of first appearance."""
    blocks: dict[str, Attributes] = {}
    givers: dict[tuple[str, str], tuple[Any, str | Link]] = {}
    appearances = Counter(names)
    for name, (identity, attributes) in zip(names, elements, strict=True):
        if name is None:
            continue
        block = blocks.setdefault(name, {})
        for key, value in attributes.items():
            if key in WIRING_KEYS:
                continue
            block.setdefault(key, value)
            if appearances[name] == 1 or (
                fold(key) in _DECORATION and not vocabulary.is_coefficient(key)
            ):
                continue
            first, giver = givers.setdefault((name, vocabulary.identity(key)), (value, identity))
            if _comparable(first) != _comparable(value):
                raise InputError(
                    f"{origin}: block {shown(name)}: {key} is {shown(first)} on the "
                    f"{describe(giver)}, but {shown(value)} on the {describe(identity)}. One name "
                    "is one component: give the value once, or use two names."
                )
    return blocks


def warn_of_namesakes(names: Iterable[str], origin: str) -> None:
    """Pump and pump are two components, which is seldom meant. A and a may well be."""
    seen: dict[str, str] = {}
    for name in names:
        if len(name) > 2 and seen.setdefault(name.casefold(), name) != name:
            warn(
                f"{origin}: the blocks {shown(seen[name.casefold()])} and {shown(name)} are two "
                "components. If they are one, spell them alike."
            )
            return


def _comparable(value: Any) -> Any:
    if isinstance(value, str):
        return next(iter(readings(value).values()), value.strip())
    return value
