"""Keys that no model reads: one warning for each, unless it is for looks or notes."""

import re
from functools import lru_cache
from typing import Any

from rbdengine.diagram.headings import is_companion
from rbdengine.diagram.hints import hint
from rbdengine.diagram.keys import key_table
from rbdengine.diagram.model import FrozenMap
from rbdengine.errors import warn
from rbdengine.formats.attributes import Attributes
from rbdengine.formats.keys import fold
from rbdengine.formats.scalars import readings, shown

#: Keys that only place, paint or identify, as drawing programs and published maps have them.
_LOOKS = re.compile(
    r"[xyz]|pos|lp|xlp|lat|lon|lng|(lat|long)itude|size|width|height|index|#|p/n|s/n|item|part|row"
    r"|(font|label|pen|arrow|geocode|viz|line(?=width|style)|linkspeed).*|(head|tail)(port|lp|clip)"
    r"|.*(colou?r|label|graphics|tooltip)|fill|stroke|outline|opacity|margin|radius|rects|dir"
    r"|fixedsize|peripheries|constraint|len|minlen|layer|hidden|selected|internal|hyperedge|suid"
)
#: The same for the last word of a key, and for those that are notes only when they hold text.
_NOTES = re.compile(
    "ids?|uuid|key|names?|title|caption|description|desc|notes?|comments?|remarks?|text|url|href"
    "|link|image|icon|style|position|coordinates|tags?|refs?|refdes|references?|designator|no|nr|pn"
    "|serial|sku|vendor|manufacturer|maker|supplier|brand|owner|author|date|revision|rev|version"
    "|country|city|address"
)
_TEXT_NOTES = re.compile(
    "shape|type|kind|category|class|family|model|source|basis|location|site|room|area|zone|region"
    "|building|function|role|status|system|subsystem|assembly|module|component|equipment|asset"
    "|device|package|number|interaction"
)
#: What Graphviz, graph editors and the Internet Topology Zoo say about a whole graph.
_GRAPH_LOOKS = re.compile(
    r"\$schema|schema|multigraph|strict|hierarchic|(node|edge|graph)(defaults?)?|bb|rank.*|.*sep"
    r"|splines|overlap.*|layout.*|ratio|dpi|pad|page.*|center|rotate|landscape|orientation|charset"
    r"|concentrate|compound|newrank|ordering|outputorder|zoom|background|creat(or|ed).*|modified.*"
    r"|generator|licen[cs]e|copyright|project|client|company|organi[sz]ation|citation|doi|meta(data)?"
    r"|date.*|last.*|geo.*|network.*|provenance|backbone|commercial|customer|ix|access|developed"
    r"|transit|testbed|classification|sharedname|currency"
)
#: Text that tries to choose a model is no note, whatever its key.
_MODEL_WORDS = re.compile(r"(?i)stand-?by|\A(cold|warm)\Z|\b\doo\d\b|weibull|log-?normal")
#: With more keys than this that earn no hint, one warning lists them all.
_MOST_APART, _MOST_LISTED = 3, 30
_AS_NOTE = "If it is a note, list it under notes in the graph."


@lru_cache(maxsize=4096)
def _last_word(key: str) -> str:
    words = re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", key[-100:])
    return words[-1].lower() if words else ""


def is_data_source(key: str) -> bool:
    """Whether a key says where data come from, as `data_source` and `mtbf_source` do."""
    word = fold(key)
    subjects = ("data", "cost", "mttf", *key_table().element_keys)
    return word.endswith("source") and word.removesuffix("source") in map(fold, subjects)


def is_always_a_note(key: str) -> bool:
    """Whether a key is plainly for looks or notes, or gives the unit of another."""
    word = fold(key)
    return (
        bool(_LOOKS.fullmatch(word) or any(map(_NOTES.fullmatch, (word, _last_word(key)))))
        or is_companion(key)
        or is_data_source(key)
    )


def _holds_a_note(key: str, value: Any) -> bool:
    if fold(key) == "group":
        return not _MODEL_WORDS.search(str(value))  # D3 colours nodes by it.
    if fold(key) == "weight":
        return str(value) in ("1", "1.0")  # Graph editors give it to every edge.
    is_text = isinstance(value, str) and not readings(value) and not _MODEL_WORDS.search(value)
    return is_text and bool(_TEXT_NOTES.fullmatch(_last_word(key)))


def _is_note_on_graph(key: str, value: Any) -> bool:
    is_for_looks = _GRAPH_LOOKS.fullmatch(fold(key)) or key.startswith(("_", "#"))
    return bool(is_for_looks) or is_always_a_note(key) or _holds_a_note(key, value)


def _listed(keys: list[str]) -> str:
    listed = ", ".join(map(shown, keys[:_MOST_LISTED]))
    if len(keys) > _MOST_LISTED:
        return f"{listed} and {len(keys) - _MOST_LISTED:,} more"
    return listed


class UnreadKeys:
    """Collects them over a diagram and its sub-diagrams."""

    def __init__(self) -> None:
        #: By folded key: its first spelling, place and hint.
        self._first: dict[str, tuple[str, str, str]] = {}
        self._blocks: dict[str, dict[str, None]] = {}
        self._reported: set[str] = set()
        self._of_graph: dict[str, tuple[str, ...]] = {}

    def add(self, key: str, value: Any, beside: Attributes, place: str, blocks: list[str]) -> None:
        """`beside` holds the attributes that it stands among."""
        if _holds_a_note(key, value):
            return
        if fold(key) not in self._first:
            self._first[fold(key)] = key, place, hint(key, value, beside)
        self._blocks.setdefault(fold(key), {}).update(dict.fromkeys(blocks))

    def add_of_graph(self, keys: dict[str, bool], graph: Attributes, place: str) -> None:
        """`keys` tells of each whether it has had a warning. The others get one now."""
        quiet = [
            key
            for key, is_told in keys.items()
            if not is_told and not _is_note_on_graph(key, graph[key])
        ]
        self._of_graph |= {key: () for key, is_told in keys.items() if is_told or key in quiet}
        if len(quiet) == 1:
            warn(f"{place}: no model reads {shown(quiet[0])}, so it has no effect. {_AS_NOTE}")
        elif quiet:
            warn(
                f"{place}: no model reads these keys, so they have no effect: {_listed(quiet)}. "
                "If they are notes, list them under notes in the graph."
            )

    def by_key(self) -> FrozenMap[tuple[str, ...]]:
        """Each key with the blocks that have it, which are none for a key of the graph."""
        on_blocks = {self._first[key][0]: tuple(each) for key, each in self._blocks.items()}
        return FrozenMap(self._of_graph | on_blocks)

    def report(self) -> None:
        """Warn of each key that has not had its warning."""
        new = {word: each for word, each in self._first.items() if word not in self._reported}
        self._reported |= new.keys()
        plain = [(key, place) for key, place, advice in new.values() if not advice]
        for word, (key, place, advice) in new.items():
            if advice or len(plain) <= _MOST_APART:
                others = 0 if place.endswith(": defaults") else len(self._blocks[word]) - 1
                where = f", here or on {others:,} other block{'s' * (others > 1)}" * (others > 0)
                remedy = advice or f"To count it, add a constraint on it. {_AS_NOTE}"
                warn(f"{place}: no model reads {shown(key)}, so it has no effect{where}. {remedy}")
        if len(plain) > _MOST_APART:
            keys = _listed([key for key, _ in plain])
            warn(
                f"{plain[0][1]}: no model reads these keys of it or of other blocks, so they have "
                f"no effect: {keys}. If they are notes, list them under notes in the graph."
            )
