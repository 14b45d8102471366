"""What a key that is not ours was probably meant to say, and how to say that.

"Did you mean" is offered only where renaming the key, with its value unchanged, is right.
"""

from functools import lru_cache
from typing import Any, NamedTuple

from rbdengine.diagram.components import partners_of
from rbdengine.diagram.headings import dimensions, heading_of, split_heading
from rbdengine.diagram.keys import WAY_KEYS, KeyTable, by_spelling, key_table
from rbdengine.diagram.quantities import unit_of
from rbdengine.diagram.typos import closest
from rbdengine.formats.attributes import Attributes
from rbdengine.formats.keys import fold


def meanings(**synonyms: str) -> dict[str, str]:
    """Each key, by the folded words that stand for it."""
    return {fold(word): key for key, words in synonyms.items() for word in words.split()}


#: Words that can hardly mean anything else on a node or an edge.
_SYNONYMS = meanings(
    r="reliability availability survival_probability success_probability",
    q="unreliability unavailability failure_probability failure_prob fail_prob p_fail pfd pof",
    failure_rate="fail_rate hazard_rate fault_rate",
    mttf="mttf",
    weibull_scale="weibull_eta weibull_alpha characteristic_life",
    weibull_shape="weibull_beta",
    r_min="min_r min_reliability",
    r_max="max_r max_reliability",
    n_min="min_n min_units",
    n_max="max_n max_units",
    block="block_name block_id",
)
#: Words that other programs use too, so that they earn a warning at most.
_HINTS = meanings(
    r="p prob probability rel avail uptime sla",
    failure_rate="lambda λ afr hazard",
    n="count copies replicas units n_units num_units",
    k="required k_required min_working",
    min_inputs="votes quorum",
    weibull_location="weibull_gamma weibull_threshold",
)
#: Parts of longer words, such as link_availability.
_STEMS = meanings(
    q="unreliab unavailab",
    r="reliab availab",
    failure_rate="failure_rate",
    mttf="mttf",
    mtbf="mtbf",
)
#: Words whose value is not that of any key, each with what to write instead.
_ADVICE = {
    fold(word): advice
    for words, advice in {
        "afr": 'Give it as a failure_rate with its unit, such as "2%/y".',
        "count copies replicas units n_units num_units": (
            "If the units back each other up, call it 'n'; if all are needed, 'quantity'."
        ),
        "spare spares n_spares": (
            "Spares of the same type count in n, with the running units. A spare of another type "
            'is an object, such as "spare": {"r": 0.9}.'
        ),
        "life lifetime law distribution": (
            'A life is an object, such as "life": {"law": "weibull", "scale": 900, "shape": 2}.'
        ),
        "voting vote moon architecture": "For M out of N, give M as k and N as n.",
        "time_unit": "Set time_unit in the graph, or write each unit with its value, as in '12 y'.",
        "mission_time": "All blocks have one mission time. Set it in the graph.",
        "optional": 'To let a design leave the block out, write "n_min": 0 with its n_max.',
        "mixing": "It needs options to mix.",
    }.items()
    for word in words.split()
}
_WEIBULL = meanings(
    weibull_shape="shape beta β", weibull_scale="scale eta η", weibull_location="location gamma γ"
)


#: A shorter near miss may well be another program's word.
_UNMISTAKABLE = 9


class _Words:
    """The tables above, with what the declared keys add."""

    def __init__(self, table: KeyTable) -> None:
        unclear = ("label", "name", "failure", *table.newer)
        self.synonyms = _SYNONYMS | {fold(x): x for x in table.element_keys if x not in unclear}
        self.hints, self.stems, self.advice = dict(_HINTS), dict(_STEMS), dict(_ADVICE)
        #: Files older than these keys may have a word like them, so a slip earns only a warning.
        self.newer = {fold(key): key for key in table.newer if len(key) > 5}
        #: What must hold as well for a renamed key to give the right number.
        self.provisos = {key.name: f" {key.proviso}" for key in table.on_blocks() if key.proviso}
        #: What a key goes with, and by folded parameter a redundancy model that takes it.
        self.partners = dict.fromkeys(("weibull_shape", "weibull_location"), "weibull_scale")
        self.models: dict[str, str] = {}
        for name, models in table.models.items():
            if "active" not in models:
                self.models[fold(name)] = models[0]
        for key in table.on_blocks():
            self.hints |= {fold(word): key.name for word in key.near_misses}
            for words, advice in key.advice.items():
                self.advice |= dict.fromkeys(map(fold, words.split()), advice)
            if needs := key.default_needs or key.needs:
                self.partners[key.name] = " or ".join(partners_of(needs))
            if key.name in table.block and key.name not in table.newer:
                self.stems[fold(key.name)] = key.name
                certain = (fold(x) for x in key.near_misses if len(x) >= _UNMISTAKABLE)
                self.synonyms |= dict.fromkeys(certain, key.name)
        # A word that has become a key is no longer to be talked out of.
        for word in by_spelling(table.block.values()):
            self.advice.pop(word, None)


_words = lru_cache(maxsize=4)(_Words)


class Guess(NamedTuple):
    key: str
    is_certain: bool


def guess(key: str) -> Guess | None:
    """The key of the format that is nearest in meaning."""
    return _guess(key, _words(key_table()))


@lru_cache(maxsize=4096)
def _guess(key: str, known: _Words) -> Guess | None:
    bare = split_heading(key).key.removesuffix("%")
    if meant := closest(bare, known.synonyms):
        return Guess(meant, is_certain=True)
    stems = (meant for stem, meant in known.stems.items() if stem in fold(key))
    meant = known.hints.get(fold(bare)) or closest(bare, known.newer) or next(stems, None)
    return Guess(meant, is_certain=False) if meant else None


def hint(key: str, value: Any, beside: Attributes) -> str:
    """What to write in place of a key, among the attributes `beside` it; "" if nothing is known."""
    name, unit = split_heading(key)
    word, found = fold(name), guess(key)
    table = key_table()
    known, declared = _words(table), by_spelling(table.block.values()).get(word)
    if declared and declared.needs_graph and (unit or key not in beside):
        return f"It has a meaning only where the graph has {declared.needs_graph}."
    if word in by_spelling(table.graph.values()) and not (declared or name in table.parameters):
        return "It is about the whole system. Set it in the graph."
    if key in known.partners:
        return f"It goes with {known.partners[key]}, which no block that takes it has."
    if word in known.models:
        return f'It needs "redundancy": "{known.models[word]}".'
    if word in _WEIBULL and _WEIBULL[word] not in beside and beside.keys() & _WEIBULL.values():
        return f"Did you mean {_WEIBULL[word]!r}?"
    if isinstance(value, str) and word in ("unit", "units") and unit_of(value):
        return "Name it for the key that it goes with, as in 'mtbf unit'."
    if word in known.advice:
        return known.advice[word]
    if isinstance(value, dict) and not set(map(fold, value)).isdisjoint(map(fold, WAY_KEYS)):
        return f"What is inside {key!r} is not read. Move it up one level."
    heading, way = heading_of(key), next((each for each in WAY_KEYS if each in beside), None)
    if way and (heading.key if heading else key) in (*WAY_KEYS, "mttf"):
        return f"Its reliability is set by {way}. Keep one of the two."
    if found is None or found.key == key:
        return ""
    if found.key in beside and not found.is_certain:
        return f"It has {found.key} already."
    is_longer = fold(found.key) in word and word not in known.hints
    if is_longer and not found.is_certain and _has_a_unit(found.key):
        # The rest of a longer word may be a unit.
        return f"If it is the {found.key}, call it that, with any unit in brackets after it."
    meant = f"{found.key} ({unit})" if unit else found.key
    return f"Did you mean {meant!r}?{known.provisos.get(found.key, '')}"


def _has_a_unit(key: str) -> bool:
    return key == "mttf" or key in dimensions()
