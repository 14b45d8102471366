"""How a block puts its units together: their number, their vote and their redundancy model."""

import re
from typing import Any, NamedTuple

from rbdengine.diagram import values
from rbdengine.diagram.keys import COUNT_KEYS
from rbdengine.errors import InputError
from rbdengine.formats.attributes import Attributes
from rbdengine.formats.scalars import shown, truth

_VOTE = re.compile(r"(?i)([0-9]{1,4}) ?(?:oo|/|-?out[ -]of-?) ?([0-9]{1,4})")
Vote = tuple[int, int]


class Arrangement(NamedTuple):
    n_min: int
    n_max: int | None
    k: int
    mixing: bool
    strategies: tuple[str, ...]
    optional: bool
    votes: tuple[Vote, ...] = ()
    #: The units that it has now, where their number is also a decision.
    present: int | None = None


def arrangement_of(own: Attributes, defaults: Attributes, place: str) -> Arrangement:
    given = defaults | own
    mixing = truth(given.get("mixing", False), f"{place}: mixing")
    strategies = strategies_of(given.get("redundancy", "active"), place)
    if "voting" in own or ("voting" in given and own.keys().isdisjoint((*COUNT_KEYS, "k"))):
        return _voted(_votes(given["voting"], f"{place}: voting"), own, mixing, strategies, place)
    k = values.count(given.get("k", 1), f"{place}: k")
    n_min, n_max, optional, present = _unit_counts(own, defaults, k, place)
    return Arrangement(n_min, n_max, k, mixing, strategies, optional, (), present)


def strategies_of(value: Any, place: str) -> tuple[str, ...]:
    place = f"{place}: redundancy"
    value = values.nested(value, place)
    listed = value if isinstance(value, list) else [value]
    if not listed:
        raise InputError(f"{place} is an empty list. Name at least one model, such as active.")
    return tuple(dict.fromkeys(values.text(each, place).strip() for each in listed))


def _votes(value: Any, place: str) -> tuple[Vote, ...]:
    votes = []
    for each in values.listed(value, place):
        match = _VOTE.fullmatch(str(each).strip())
        if not match or not 1 <= int(match[1]) <= int(match[2]):
            raise InputError(
                f"{place} is {shown(each)}. Write k out of n as 1oo2 or 2oo3, with k from 1 to n."
            )
        votes.append((int(match[1]), int(match[2])))
    if not votes:
        raise InputError(f"{place} is an empty list. List at least one vote, such as 1oo2.")
    return tuple(dict.fromkeys(votes))


def _voted(
    votes: tuple[Vote, ...], own: Attributes, mixing: bool, strategies: tuple[str, ...], place: str
) -> Arrangement:
    """Beside a list of votes, `n` and `k` are the present one."""
    stated = {
        x: values.count(own[x], f"{place}: {x}", least=0) for x in ("k", *COUNT_KEYS) if x in own
    }
    (k, n), *others = votes
    agreeing = ("k", "n") if others else [x for x in stated if stated[x] == (k if x == "k" else n)]
    if clash := next((key for key in stated if key not in agreeing), None):
        raise InputError(f"{place}: voting sets its k and n, and it has {clash} too. Keep one.")
    if not others:
        return Arrangement(n, n, k, mixing, strategies, False)
    if mixing:
        raise InputError(f"{place}: a list of votes is for units of one type. Turn mixing off.")
    if "k" in stated and (stated["k"], stated.get("n")) != next(
        (each for each in sorted(votes) if each[1] == stated.get("n")), None
    ):
        raise InputError(f'{place}: give its present vote as "present": {{"k": K, "n": N}}.')
    ks, counts = zip(*votes, strict=True)
    return Arrangement(
        min(counts), max(counts), min(ks), False, strategies, False, votes, stated.get("n")
    )


def _unit_counts(
    own: Attributes, defaults: Attributes, k: int, place: str
) -> tuple[int, int | None, bool, int | None]:
    """The fewest and the most units, whether it may be left out, and the units that it has now.

    Fewer than k could never work, so they are not offered.
    """
    deciding = defaults if own.keys().isdisjoint(COUNT_KEYS) else own
    if deciding.keys().isdisjoint(COUNT_KEYS):
        if k > 1:
            raise InputError(
                f"{place}: k is {k}, but it has no n, so it has one unit. "
                "Give n, or n_min and n_max."
            )
        return 1, 1, False, None
    is_open = "n_min" in deciding or "n_max" in deciding
    given = {**defaults, "n": None, **deciding} if is_open else deciding
    counts = {
        key: values.count(given[key], f"{place}: {key}", least=int(key == "n_max" or not is_open))
        for key in COUNT_KEYS
        if given.get(key) is not None and not (key == "n_max" and values.is_unlimited(given[key]))
    }
    fewest, most = counts.get("n_min", 1), counts.get("n_max")
    if not is_open:
        fewest = most = counts["n"]
    if most is not None and fewest > most:
        raise InputError(f"{place}: n_min {fewest} is above n_max {most}. Swap them, or set both.")
    if most is not None and k > most:
        raise InputError(
            f"{place}: k is {k} and {'n_max' if is_open else 'n'} is {most}, so it can never work. "
            f"Raise {'n_max' if is_open else 'n'} or lower k."
        )
    present = counts.get("n") if is_open and not fewest == most == counts.get("n") else None
    return max(fewest, k), most, fewest == 0, present
