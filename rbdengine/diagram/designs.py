"""Designs and published claims: their form and names. Whether one is feasible is judged later."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from os import PathLike
from typing import Any

from rbdengine.diagram import values
from rbdengine.diagram.key_values import ValueReader
from rbdengine.diagram.keys import key_table
from rbdengine.diagram.model import Block, Choice, Claim, Design, Diagram, FrozenMap, as_json
from rbdengine.diagram.quantities import Clock
from rbdengine.diagram.typos import closest
from rbdengine.errors import InputError
from rbdengine.formats.attributes import Attributes, plain
from rbdengine.formats.file import File
from rbdengine.formats.results import saved_design
from rbdengine.formats.scalars import name_text, shown
from rbdengine.formats.workbooks import is_workbook
from rbdengine.hooks.keys import Key
from rbdengine.output import SCHEMA

_CHOICE_KEYS = ("n", "k", "r", "units", "redundancy", "running")
_CLAIM_KEYS = ("method", "source", "reliability", "design")

GivenDesign = str | PathLike[str] | Mapping[Any, Any]
#: A block's name, its choice, and its r as printed.
_Chosen = tuple[str, Choice, Decimal | None]


def read_design(design: GivenDesign, diagram: Diagram) -> dict[str, Choice]:
    """The choices in a design object or a whole result, given as a JSON file or a mapping.

    The r of a block with a lifetime is left out: it follows the mission time, which may be another
    than when the design was saved.
    """
    timed = {block.name for block in diagram.design_blocks() if _follows_time(block)}
    return {
        name: replace(choice, r=None) if name in timed else choice
        for name, choice, _ in _given_choices(design, diagram)
    }


def _follows_time(block: Block) -> bool:
    return block.components[0].r is None and block.r_range is None


def read_claim(diagram: Diagram, reliability: str | float, design: GivenDesign | None) -> Claim:
    """A claim that is not in the diagram's file."""
    place = f"{diagram.origin}: the claimed reliability"
    claim = Claim("given", "", values.probability(plain(reliability, place), place))
    return claim if design is None else _with_design(claim, _given_choices(design, diagram))


def _given_choices(design: GivenDesign, diagram: Diagram) -> list[_Chosen]:
    if isinstance(design, str | PathLike):
        place, file = str(design), File.at(design)
        given = saved_design(file) if is_workbook(file) else file.json()
    elif isinstance(design, Mapping):
        place = "design"
        entries = {
            name: each.to_json() if isinstance(each, Choice) else each
            for name, each in design.items()
        }
        given = plain(entries, place)
    else:
        raise InputError(
            f"A design cannot be read from a {type(design).__name__}. "
            "Give a path, or a mapping such as a result's design."
        )
    blocks = {block.name: block for block in diagram.design_blocks()}
    return list(_choices(_unwrapped(given, blocks, place), blocks, diagram.time_unit, place))


def design_json(design: Design) -> dict[str, dict[str, object]]:
    return {name: choice.to_json() for name, choice in design.items()}


def _unwrapped(given: Any, blocks: Mapping[str, Block], place: str) -> Any:
    """The design inside a result. A block may itself be called "design" or "schema"."""
    if not isinstance(given, dict):
        return given
    is_result = not given.keys().isdisjoint({"schema", "status", "design"} - blocks.keys())
    if is_result:
        version = values.number(given.pop("schema", SCHEMA), f"{place}: schema")
        if version > SCHEMA:
            raise InputError(
                f"{place}: it is a result in schema {shown(version)}, and this rbdengine reads "
                f"schema {SCHEMA}. Upgrade rbdengine."
            )
    if not is_result or "design" not in given:
        return given
    if given["design"] is None:
        raise InputError(f"{place}: this result holds no design. Use one that found a design.")
    return given["design"]


def _choices(
    given: Any, blocks: Mapping[str, Block], time_unit: str, place: str
) -> Iterator[_Chosen]:
    seen, reader = set(), ValueReader(Clock(time_unit))
    entries = values.fields(given, (), place)
    aliases = {block.alias or name: name for name, block in blocks.items()}
    by_alias = entries.keys() <= aliases.keys() and not entries.keys() <= blocks.keys()
    for key, entry in entries.items():
        name = aliases[key] if by_alias else values.one_of(key, blocks, "block", place)
        here = f"{place}: block {shown(name)}"
        if name in seen:
            raise InputError(f"{here}: it is given twice. Keep one.")
        seen.add(name)
        yield name, *_choice(entry, blocks[name], reader, here)


def present_choice(
    block: Block, n: int | None, given: Attributes, reader: ValueReader, place: str
) -> Choice:
    """What a block has as the plant stands. It is written like its entry in a design."""
    given = ({} if n is None else {"n": n}) | given
    if "type" in given:
        count = given.get("n", block.n_min if block.n_min == block.n_max else None)
        if count is None:
            raise InputError(f'{place}: its number of units is a decision. Give the present "n".')
        given["units"] = {name_text(given.pop("type"), f"{place}: type"): count}
    return _choice(given, block, reader, place)[0]


def _choice(
    entry: Any, block: Block, reader: ValueReader, place: str
) -> tuple[Choice, Decimal | None]:
    decidable = {name: key for name, key in key_table().block.items() if key.is_decision}
    known = (*_CHOICE_KEYS, *decidable)
    is_count = isinstance(entry, int | Decimal)
    fields = values.fields({"n": entry} if is_count else entry, known, place)
    values.refuse_unknown(fields, known, place)
    r = values.probability(fields["r"], f"{place}: r") if "r" in fields else None
    n, units = _units(fields, block, place)
    strategy = _strategy(fields, block, place)
    decided = {
        key: _decided(decidable[key], value, block, reader, f"{place}: {key}")
        for key, value in fields.items()
        if key in decidable
    }
    chosen = FrozenMap({key: value for key, value in decided.items() if value is not None})
    k = values.count(fields["k"], f"{place}: k") if "k" in fields else None
    k = None if k == block.k and not block.votes else k
    return Choice(n, None if r is None else float(r), units, *strategy, chosen, k), r


def _decided(key: Key, given: Any, block: Block, reader: ValueReader, place: str) -> Any:
    """The offered value that a design names; `None` if it only repeats what the diagram fixes."""
    offered = [value for each in block.components for value in each.decisions.get(key.name, ())]
    fixed = [each.values[key.name] for each in block.components if key.name in each.values]
    # A result holds a value as it was read, which need not be as a diagram writes it.
    saved = [x for x in (*offered, *fixed) if plain(as_json(x), place) == given]
    value = saved[0] if saved else reader.read(key, given, place)
    for candidate in (*offered, *fixed):
        are_numbers = isinstance(candidate, float) and isinstance(value, float)
        if candidate == value or (are_numbers and math.isclose(candidate, value)):
            return candidate if offered else None
    if not offered:
        raise InputError(
            f"{place} is not left to the design. Remove it, or list its values in the diagram."
        )
    listed = ", ".join(shown(plain(as_json(each), place)) for each in dict.fromkeys(offered))
    raise InputError(f"{place} is {shown(given)}, which is not on offer. Choose one of {listed}.")


def _strategy(fields: Attributes, block: Block, place: str) -> tuple[str | None, int | None]:
    redundancy = running = None
    if "redundancy" in fields:
        offered = {name: name for each in block.components for name in block.strategies_of(each)}
        redundancy = values.one_of(fields["redundancy"], offered, "redundancy", place)
    if "running" in fields:
        running = values.count(fields["running"], f"{place}: running")
    return redundancy, running


def _units(fields: Attributes, block: Block, place: str) -> tuple[int, FrozenMap[int] | None]:
    n = values.count(fields["n"], f"{place}: n", least=0) if "n" in fields else None
    if "units" not in fields:
        if n is None and (block.n_min != block.n_max or block.optional):
            raise InputError(f'{place}: its number of units is a decision. Add "n".')
        return block.n_min if n is None else n, None
    if not block.has_options:
        raise InputError(f'{place}: it has no options to count in units. Give only "n" and "r".')
    if "r" in fields:
        raise InputError(f'{place}: its options have their own reliabilities. Remove "r".')
    names, here = [each.name for each in block.components], f"{place}: units"
    units = {
        values.one_of(key, names, "option", here): values.count(each, f"{here}: {key}", least=0)
        for key, each in values.fields(fields["units"], (), here).items()
    }
    total = sum(units.values())
    if n not in (None, total):
        raise InputError(
            f"{place}: n is {n}, but its units add up to {total}. Correct one, or leave n out."
        )
    return total, FrozenMap({name: count for name, count in units.items() if count})


def read_claims(graph: Attributes, diagram: Diagram) -> tuple[Claim, ...]:
    by_name = {block.name: block for block in diagram.design_blocks()}
    entries = values.entries(graph.get("published", []), f"{diagram.origin}: published")
    return tuple(
        _claim(entry, f"claim {position}", by_name, diagram)
        for position, entry in enumerate(entries, 1)
    )


def _claim(entry: Any, title: str, blocks: Mapping[str, Block], diagram: Diagram) -> Claim:
    place = f"{diagram.origin}: published {title}"
    given = values.fields(entry, _CLAIM_KEYS, place)
    for key in given:
        meant = closest(key, {each: each for each in _CLAIM_KEYS})
        if meant and meant not in given:
            raise InputError(f"{place}: {shown(key)} is not a key here. Did you mean {meant!r}?")
    method = values.text(given.get("method", title), f"{place}: method")
    source = values.text(given.get("source", ""), f"{place}: source")
    reliability = values.probability(given.get("reliability"), f"{place}: reliability")
    claim = Claim(method, source, reliability)
    if "design" not in given:
        return claim
    choices = _choices(given["design"], blocks, diagram.time_unit, f"{place}: design")
    return _with_design(claim, list(choices))


def _with_design(claim: Claim, choices: list[_Chosen]) -> Claim:
    return replace(
        claim,
        design=FrozenMap({name: choice for name, choice, _ in choices}),
        printed_r=FrozenMap({name: r for name, _, r in choices if r is not None}),
    )
