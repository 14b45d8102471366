"""Negations that leave a fault tree coherent: those of constants, and those that cancel.

Constants are carried upwards first. Then each negation is pushed down by De Morgan's law, which
for a vote says that "fewer than k of n occur" is "at least n - k + 1 do not". The tree is coherent
if no negation reaches a basic event.
"""

from collections.abc import Callable
from graphlib import TopologicalSorter
from typing import NamedTuple

#: Whether a formula occurs when this many of its n inputs do.
_BY_COUNT: dict[str, Callable[[int, int], bool]] = {
    "not": lambda count, _: count == 0,
    "nor": lambda count, _: count == 0,
    "nand": lambda count, n: count < n,
    "xor": lambda count, _: count % 2 == 1,
    "iff": lambda count, n: (n - count) % 2 == 0,
}
NEGATING = (*_BY_COUNT, "imply")


class Formula(NamedTuple):
    """A connective of `NEGATING`; or else a count of inputs from `least` up to `most`."""

    inputs: list[str]
    least: int = 1
    most: int | None = None
    tag: str = "atleast"

    @property
    def negates(self) -> bool:
        return self.tag in NEGATING or self.most is not None

    def occurs(self, count: int) -> bool:
        if self.tag in _BY_COUNT:
            return _BY_COUNT[self.tag](count, len(self.inputs))
        return self.least <= count and (self.most is None or count <= self.most)


ALWAYS, NEVER = Formula([], least=0), Formula([], least=1)


class NotCoherentError(Exception):
    """A failure can mend the system, through the formula at `node`."""

    def __init__(self, node: str) -> None:
        self.node = node


class _Literal(NamedTuple):
    node: str
    is_negated: bool


class _Vote(NamedTuple):
    """It occurs when at least `least` of its inputs hold."""

    least: int
    inputs: list[_Literal]

    def negated(self) -> "_Vote":
        inputs = [_Literal(node, not is_negated) for node, is_negated in self.inputs]
        return _Vote(len(inputs) - self.least + 1, inputs)


def without_negations(
    formulas: dict[str, Formula], top: str, fresh: Callable[[str], str]
) -> dict[str, Formula]:
    """The same top event from votes alone. A node without a formula is a basic event.

    `fresh` gives an unused name, for a gate's negation.
    """
    votes = _votes(formulas)
    names = {_Literal(top, False): top}
    # With each gate, the nearest formula above it that negates: the one to blame.
    pending = [(_Literal(top, False), top)]
    result = {}
    while pending:
        gate, blamed = pending.pop()
        if (vote := votes[gate.node]) is None:
            raise NotCoherentError(gate.node)
        if gate.is_negated:
            vote = vote.negated()
        if formulas[gate.node].negates:
            blamed = gate.node
        for each in vote.inputs:
            if each.is_negated and each.node not in formulas:
                raise NotCoherentError(blamed)
            if each not in names:
                names[each] = fresh(f"not {each.node}") if each.is_negated else each.node
                if each.node in formulas:
                    pending.append((each, blamed))
        result[names[gate]] = Formula([names[each] for each in vote.inputs], vote.least)
    return result


def _votes(formulas: dict[str, Formula]) -> dict[str, _Vote | None]:
    """Each formula without its constant inputs. A constant is a vote of no inputs."""
    votes: dict[str, _Vote | None] = {}
    constants: dict[str, bool] = {}
    order = TopologicalSorter({node: each.inputs for node, each in formulas.items()})
    for node in filter(formulas.__contains__, order.static_order()):
        vote = votes[node] = _vote(formulas[node], constants)
        if vote is not None and not vote.inputs:
            constants[node] = vote.least == 0
    return votes


def _vote(formula: Formula, constants: dict[str, bool]) -> _Vote | None:
    """`None` if the formula both rises and falls with its inputs, as XOR does."""
    inputs = [_Literal(each, False) for each in formula.inputs]
    if formula.tag == "imply":  # "Not the first, or the second."
        inputs[0] = _Literal(inputs[0].node, True)
    unknown = [each for each in inputs if each.node not in constants]
    known = sum(constants[node] != is_negated for node, is_negated in inputs if node in constants)
    outcomes = [formula.occurs(known + count) for count in range(len(unknown) + 1)]
    if len(set(outcomes)) == 1:
        return _Vote(0 if outcomes[0] else 1, [])
    if outcomes == sorted(outcomes):
        return _Vote(outcomes.index(True), unknown)
    if outcomes == sorted(outcomes, reverse=True):
        return _Vote(outcomes.index(False), unknown).negated()
    return None
