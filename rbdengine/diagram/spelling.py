"""Notices keys that were meant to be ours, and leaves those of other programs alone.

A diagram may carry any attribute, so an unknown one is no fault. It becomes one when it is a slip
of the finger or a usual synonym, and ignoring it would make a block perfect or drop a limit.
"""

from rbdengine.diagram.headings import split_heading
from rbdengine.diagram.hints import guess, hint, meanings
from rbdengine.diagram.keys import ARRANGEMENT_KEYS, WIRING_KEYS, key_table
from rbdengine.diagram.quantities import has_unit
from rbdengine.diagram.typos import closest
from rbdengine.diagram.vocabulary import Vocabulary, has_reliability
from rbdengine.errors import InputError, warn
from rbdengine.formats.attributes import Attributes
from rbdengine.formats.keys import fold
from rbdengine.formats.scalars import readings, shown

_GRAPH_SYNONYMS = meanings(
    constraints="constraints limits budgets",
    mission_time="mission_time mission_duration mission",
    target="target sink",
    objective="objective minimize min_reliability",
    **{key: key for key in ("source", "terminals", "defaults", "published", "directed")},
)
#: Files older than these keys may have a word like them, so a slip earns only a warning.
_NEWER_GRAPH_SYNONYMS = meanings(
    subdiagrams="subdiagrams diagrams",
    time_unit="time_unit",
)
_AS_OBJECTIVE = ' Write {"minimize": NAME, "min_reliability": R} there.'


class SpellingCheck:
    """Refuses, or warns once about, each key of one file that looks misspelt."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        self._vocabulary = vocabulary
        self._reported: set[str] = set()
        table = key_table()
        self._known = set(table.element_keys)
        self._reliability_keys = table.reliability_keys | {"mttf"}
        self._companions = set(table.companion_keys) - table.reliability_keys

    def check_element(self, attributes: Attributes, place: str, *, is_block: bool = True) -> None:
        """A block's other keys are left to `UnreadKeys`, which knows what its models read."""
        for key, value in attributes.items():
            if key in self._known:
                continue
            if self._vocabulary.is_taken(key):
                self._known.add(key)
                continue
            if not is_block and isinstance(value, dict) and _holds_block_keys(value):
                self._warn_once(
                    key,
                    f"{place}: what is inside {shown(key)} is not read. Move it up one level.",
                )
            if (meant := guess(key)) is None or (not is_block and meant.key in self._companions):
                continue
            is_number = bool(readings(str(value))) or has_unit(value)
            if meant.key in self._reliability_keys:
                is_missing, matters = not has_reliability(attributes), is_number
            else:
                is_missing = meant.key not in attributes
                matters = is_block or meant.key in ("options", *WIRING_KEYS)
            cause = f"{place}: {shown(key)} is not a key of the format"
            if meant.is_certain and is_missing and matters:
                raise InputError(f"{cause}. {hint(key, value, attributes)}")
            if not is_block and (meant.is_certain or (is_missing and matters and is_number)):
                self._warn_once(key, f"{cause}, so it is ignored. {hint(key, value, attributes)}")

    def check_plain(self, attributes: Attributes, place: str) -> None:
        """Warn about a junction or wire that has what only a block can use."""
        self.check_element(attributes, place, is_block=False)
        for key in attributes:
            # Graph editors give every edge a weight.
            is_used = self._vocabulary.is_coefficient(key) and fold(key) != "weight"
            if is_used or key in (*ARRANGEMENT_KEYS, *self._companions, "spare", "failure"):
                remedy = "min_inputs for a voting gate, or " if key == "k" else ""
                self._warn_once(
                    key,
                    f"{place}: it has {shown(key)} but no block name or reliability, so it never "
                    f"fails and uses nothing. Give it {remedy}a block name or r.",
                )

    def _warn_once(self, key: str, message: str) -> None:
        if key not in self._reported:
            self._reported.add(key)
            warn(message)


def _holds_block_keys(value: Attributes) -> bool:
    keys = set(map(fold, value))
    telling = ("block", *key_table().reliability_keys)
    return not keys >= {"g", "b"} and any(fold(key) in keys for key in telling)


def check_graph(vocabulary: Vocabulary, place: str) -> dict[str, bool]:
    """Refuse, or warn of, each graph key that looks misspelt or misplaced.

    Gives all the keys that nothing reads, each with whether it has had its warning.
    """
    table, graph, unread = key_table(), vocabulary.graph, dict[str, bool]()
    of_blocks = (*table.way_keys, *table.companion_keys)
    for_defaults = {fold(key) for key in of_blocks if len(key) > 1}
    declared = {
        fold(word): key.name
        for key in table.graph.values()
        for word in (key.name, *key.spellings, *key.near_misses)
    }
    advice = {
        fold(word): text
        for key in table.graph.values()
        for words, text in key.advice.items()
        for word in words.split()
    }
    for key, value in graph.items():
        if key in table.graph_keys or vocabulary.is_note(key):
            continue
        if isinstance(value, list) and closest(key, {"nodes": "nodes", "vertices": "nodes"}):
            raise InputError(f"{place}: {shown(key)} is not read. Put 'nodes' beside 'edges'.")
        name, unit = split_heading(key)
        cause = f"{place}: {shown(key)} is not a key of the format"
        unread[key] = True
        if fold(name) in advice:
            warn(f"{cause}, so it is ignored. {advice[fold(name)]}")
        elif fold(name) in map(fold, table.parameters):
            warn(
                f"{place}: {shown(key)} has no effect here, as each block has its own. "
                "To give them all one value, put it in defaults."
            )
        elif fold(name) in for_defaults:
            warn(f"{place}: {shown(key)} has no effect here. For every block, put it in defaults.")
        elif meant := closest(name, _NEWER_GRAPH_SYNONYMS | declared):
            warn(f"{cause}, so it is ignored. Did you mean {meant!r}?")
        elif meant := closest(name, _GRAPH_SYNONYMS) or _meaning_by_shape(value):
            remedy = f"Did you mean {f'{meant} ({unit})' if unit else meant!r}?"
            remedy += _AS_OBJECTIVE * (fold(name) in ("minimize", "minreliability"))
            # Other programs have a use for these words too, but seldom for a list or an object.
            matters = isinstance(value, list | dict) or meant in ("directed", "objective")
            if matters and meant not in graph:
                raise InputError(f"{cause}. {remedy}")
            warn(f"{cause}, so it is ignored. {remedy}")
        else:
            unread[key] = False
    return unread


def _meaning_by_shape(value: object) -> str | None:
    if isinstance(value, dict):
        return "defaults" if _holds_block_keys(value) else None
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return "constraints" if {"model", "max"} <= set(map(fold, value[0])) else None
    return None
