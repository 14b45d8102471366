"""A beta-factor group whose members differ in their rates, their repair times or their tests.

The cause has β times the geometric mean of the members' rates, as in the PDS method (SINTEF), but
no more than the smallest. It is found at any member's test, and takes the longest of their repairs.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple, cast

from rbd_plugins.common_cause._shares import Share
from rbdengine.plugin import InputError, rewriting, shown

#: In these, members may differ.
MAY_DIFFER = frozenset(
    {"reliability", "mttr", "test_interval", "test_offset", "coverage"}
    | {"lambda_du", "lambda_dd", "lambda_s", "lambda_sd", "lambda_su"}
)
_MOST_CALENDARS = 1000
Tests = tuple[float, float]


def rates_of(unit: rewriting.Component) -> tuple[float, float] | None:
    """Of hidden failures, or of all, and of detected ones; `None` if they are not constant."""
    values = unit.values
    if "lambda_du" in values or "lambda_dd" in values:
        return values.get("lambda_du", 0.0), values.get("lambda_dd", 0.0)
    if unit.life is None:
        return (-math.log1p(-unit.q), 0.0) if unit.q is not None and unit.q < 1 else None
    rate, coverage = unit.life.parameters.get("rate"), values.get("coverage", 0.0)
    if unit.life.law != "exponential" or not isinstance(rate, float):
        return None
    return rate * (1 - coverage), rate * coverage


def shares_of(members: Sequence[rewriting.Block], beta: Share) -> list[Share]:
    """By member, the share of its failures that the cause is."""
    rates = [rates_of(each.components[0]) for each in members]
    if None in rates or len(set(rates)) == 1:
        return [beta] * len(members)
    shares = []
    for factor, column in zip(beta[:2], zip(*filter(None, rates), strict=True), strict=True):
        mean = math.prod(each ** (1 / len(column)) for each in column)
        common = min(float(factor) * mean, *column)
        shares.append([common / each if each else 0.0 for each in column])
    return [Share(*each) for each in zip(*shares, strict=True)]


class _Follower(NamedTuple):
    """Picks the cause's type by the tests that a design gives the members."""

    #: By member: its name, and the tests of each of its types.
    members: tuple[tuple[str, tuple[tuple[str, Tests], ...]], ...]

    def __call__(self, design: Any) -> rewriting.Choice:
        chosen = []
        for name, types in self.members:
            choice = design[name]
            interval, offset = (
                dict(types)[next(iter(choice.units))] if choice.units else types[0][1]
            )
            chosen.append((choice.values.get("test_interval", interval), offset))
        return rewriting.Choice(1, units=rewriting.FrozenMap({repr(tuple(chosen)): 1}))


def _tests(unit: rewriting.Component) -> list[Tests]:
    intervals = unit.decisions.get("test_interval") or [unit.values.get("test_interval", 0.0)]
    return [(each, unit.values.get("test_offset", 0.0)) for each in intervals]


def fitted(
    cause: rewriting.Block, members: Sequence[rewriting.Block], place: str
) -> rewriting.Block:
    """The cause, which so far is like the first member, with the repairs and tests of them all."""
    (element,), units = cause.components, [unit for each in members for unit in each.components]
    values = dict(element.values)
    if repairs := [each.values["mttr"] for each in units if "mttr" in each.values]:
        values["mttr"] = max(repairs)
    offered = [sorted({x for unit in each.components for x in _tests(unit)}) for each in members]
    if math.prod(map(len, offered)) > _MOST_CALENDARS:
        raise InputError(
            f"{place}: common cause {shown(cause.name)}: its members' tests can be chosen in more "
            f"than {_MOST_CALENDARS:,} ways. Offer fewer."
        )
    variants = []
    for tests in product(*offered):
        own = dict(values)
        if len(set(tests)) > 1 or len(max(offered, key=len)) > 1:
            own |= {"test_interval": tests[0][0], "test_offset": tests[0][1]}
            own["tests of the group"] = tuple(sorted(set(tests[1:]) - {tests[0]}))
        fields = {"values": rewriting.FrozenMap(own), "decisions": rewriting.FrozenMap()}
        variants.append(replace(element, name=repr(tests), **fields))  # type: ignore[arg-type]
    if len(variants) == 1:
        return replace(cause, components=(replace(variants[0], name=""),))
    types = (tuple((x.name, _tests(x)[0]) for x in each.components) for each in members)
    follower = _Follower(tuple(zip((each.name for each in members), types, strict=True)))
    return replace(cause, components=tuple(variants), follows=cast(Any, follower))
