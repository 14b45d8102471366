"""The table of nodes behind every decision diagram, and the one loop that operates on it.

A node is (level, low, high), stored once, so equal functions are equal numbers. An operation on
two diagrams splits both at their first level, solves the two halves and joins them by a node. A
cache of results keeps that within the product of their sizes. The unique table and the lossy cache
are as in K. S. Brace, R. L. Rudell and R. E. Bryant, "Efficient implementation of a BDD package",
DAC 1990, doi:10.1145/123186.123222.

Every array is flat, so that the same loops run on lists and compiled:

    cells     for each node          level, low, high, the next node in its bucket
    buckets   for each hash          the newest node with that hash, or 0
    memo      for each hash          a, b, operation, result of the latest such operation
    program   for each instruction   operation, where a is, where b is, level
    stack     for each open split    a, b, level, place in memo, low result, high halves of a and b
    state                            the next instruction, the number of nodes, the steps left

The loops run as plain Python on lists until enough work has been done to pay for loading Numba,
and from then on compiled. Both ways give the same nodes. They are our own because OxiDD, the
library that we tried, cannot hand its nodes over as arrays, stop after a given number of steps, or
find minimal sets, and its recursion overflows the stack on very deep diagrams.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from rbdengine.cache.clock import untimed
from rbdengine.cache.machine_code import inlined, kernel
from rbdengine.cache.uncompiled import plain_python
from rbdengine.errors import TooLargeError
from rbdengine.structure.forms import ONE, ZERO, Indices

#: Operations on a and b. The first two are numbered by the constant that decides them.
AND, OR = ZERO, ONE
#: The sets of a that are not sets of b, where both are zero-suppressed diagrams.
DIFFERENCE = 2
#: a alone, and a with the variable b false or true.
FIRST, IF_FALSE, IF_TRUE = 3, 4, 5
#: The level of an instruction that adds no node.
NO_LEVEL = -1

#: The most nodes in one table, which then takes 0.9 GB.
MAX_NODES = 2**25
#: Plain steps that take about as long as loading the compiled loops.
PLAIN_STEPS = 200_000

#: The level of the two end nodes.
_END = 2**31 - 1
_SMALLEST = 256
# A table grows after this many steps a place, since its cache is then forgetting too much.
_STEPS_A_PLACE = 4
# A hash is a sum of multiples, with its upper bits folded onto the lower ones.
_LOW_FACTOR, _HIGH_FACTOR, _LEVEL_FACTOR, _FOLD = 12_582_917, 4_256_249, 741_457, 15
#: In place of a node: it has yet to be found, or the steps or places have run out.
_UNKNOWN = -1
#: The length of an entry of `cells`, `memo` and `program`.
_WIDTH = 4
# Offsets within a node, whose level comes first; within the state; and within a frame of the stack.
_LOW, _HIGH, _NEXT = 1, 2, 3
_ROW, _COUNT, _LEFT = 0, 1, 2
_A, _B, _LEVEL, _PLACE, _LOW_RESULT, _A_HIGH, _B_HIGH, _FRAME = range(8)


@kernel
def _execute(
    program: Any, values: Any, cells: Any, buckets: Any, memo: Any, stack: Any, state: Any
) -> None:
    """Run instructions from `state[_ROW]` on, until they end or the steps or places run out."""
    rows = len(program) // _WIDTH
    for row in range(state[_ROW], rows):
        at = _WIDTH * row
        operation, level = int(program[at]), int(program[at + 3])
        a, b = int(values[program[at + 1]]), int(values[program[at + 2]])
        result = _apply(operation, a, b, cells, buckets, memo, stack, state)
        if result != _UNKNOWN and level != NO_LEVEL:
            result = _node(operation, level, b, result, cells, buckets, state)
        state[_LEFT] -= 1
        if result == _UNKNOWN or state[_LEFT] < 0:
            return
        values[len(values) - rows + row] = result
        state[_ROW] = row + 1


@inlined
def _apply(
    operation: int, a: int, b: int, cells: Any, buckets: Any, memo: Any, stack: Any, state: Any
) -> int:
    """One operation: a recursion on the low halves and then the high ones, with its own stack."""
    top, memo_mask = -_FRAME, len(memo) // _WIDTH - 1
    while True:
        if operation <= OR:
            a, b, result = _and_or(operation, a, b)
        elif operation == DIFFERENCE:
            b, result = _difference(a, b, cells)
        else:
            result = _restriction(operation, a, b, cells)
        if result == _UNKNOWN:
            key = a * _LOW_FACTOR + b * _HIGH_FACTOR + operation
            at = _WIDTH * ((key ^ key >> _FOLD) & memo_mask)
            if memo[at] == a and memo[at + 1] == b and memo[at + 2] == operation:
                result = int(memo[at + 3])
            else:
                state[_LEFT] -= 1
                if state[_LEFT] < 0:
                    return _UNKNOWN
                top += _FRAME
                stack[top + _PLACE] = at
                a, b = _split(operation, a, b, cells, stack, top)
                continue
        # Finish every frame that was waiting only for its high half.
        while top >= 0 and stack[top + _LOW_RESULT] != _UNKNOWN:
            level, low = int(stack[top + _LEVEL]), int(stack[top + _LOW_RESULT])
            result = _node(operation, level, low, result, cells, buckets, state)
            if result == _UNKNOWN:
                return _UNKNOWN
            at = stack[top + _PLACE]
            memo[at], memo[at + 1] = stack[top + _A], stack[top + _B]
            memo[at + 2], memo[at + 3] = operation, result
            top -= _FRAME
        if top < 0:
            return result
        stack[top + _LOW_RESULT] = result
        a, b = int(stack[top + _A_HIGH]), int(stack[top + _B_HIGH])


@inlined
def _and_or(operation: int, a: int, b: int) -> tuple[int, int, int]:
    """The operands sorted, so that one entry serves both orders; and the result, if it is plain."""
    if a > b:
        a, b = b, a
    if a == operation:
        return a, b, a
    if a <= ONE or a == b:
        return a, b, b
    return a, b, _UNKNOWN


@inlined
def _difference(a: int, b: int, cells: Any) -> tuple[int, int]:
    """b without the sets that start before any of a can; and the result, if it is plain."""
    if a == ZERO:
        return b, ZERO
    while cells[_WIDTH * b] < cells[_WIDTH * a]:
        b = int(cells[_WIDTH * b + _LOW])
    if a == b:
        return b, ZERO
    if b == ZERO:
        return b, a
    return b, _UNKNOWN


@inlined
def _restriction(operation: int, a: int, variable: int, cells: Any) -> int:
    """The result of `FIRST`, or of `IF_FALSE` or `IF_TRUE` once a has reached the variable."""
    if operation == FIRST or cells[_WIDTH * a] > cells[_WIDTH * variable]:
        return a
    if cells[_WIDTH * a] == cells[_WIDTH * variable]:
        return int(cells[_WIDTH * a + (_LOW if operation == IF_FALSE else _HIGH)])
    return _UNKNOWN


@inlined
def _split(operation: int, a: int, b: int, cells: Any, stack: Any, top: int) -> tuple[int, int]:
    """Split both at their first level. The frame keeps the high halves; gives the low ones."""
    a_level, b_level = cells[_WIDTH * a], cells[_WIDTH * b]
    stack[top + _A], stack[top + _B], stack[top + _LOW_RESULT] = a, b, _UNKNOWN
    # A function that skips a level is the same in both halves, but a family has no set with it.
    a_high, b_high = a, ZERO if operation == DIFFERENCE else b
    if a_level <= b_level:
        stack[top + _LEVEL] = a_level
        a, a_high = int(cells[_WIDTH * a + _LOW]), cells[_WIDTH * a + _HIGH]
    if b_level <= a_level:
        stack[top + _LEVEL] = b_level
        b, b_high = int(cells[_WIDTH * b + _LOW]), cells[_WIDTH * b + _HIGH]
    stack[top + _A_HIGH], stack[top + _B_HIGH] = a_high, b_high
    return a, b


@inlined
def _node(
    operation: int, level: int, low: int, high: int, cells: Any, buckets: Any, state: Any
) -> int:
    """The one node with this level and these children, which is added if it is new."""
    count = state[_COUNT]
    if count == len(buckets):
        return _UNKNOWN
    # Such a node would be redundant, in a zero-suppressed diagram or in an ordinary one.
    if high == (ZERO if operation == DIFFERENCE else low):
        return low
    bucket = _bucket(level, low, high, len(buckets))
    # Nothing points to the newest node yet, so with it as a child there is nothing to look for.
    newest = count - 1
    if newest == ONE or (low != newest and high != newest):
        node = buckets[bucket]
        while node:
            at = _WIDTH * node
            if cells[at + _LOW] == low and cells[at + _HIGH] == high and cells[at] == level:
                return int(node)
            node = cells[at + _NEXT]
    at = _WIDTH * count
    cells[at], cells[at + _LOW], cells[at + _HIGH] = level, low, high
    cells[at + _NEXT], buckets[bucket] = buckets[bucket], count
    state[_COUNT] = count + 1
    return int(count)


@inlined
def _bucket(level: int, low: int, high: int, bucket_count: int) -> int:
    key = low * _LOW_FACTOR + high * _HIGH_FACTOR + level * _LEVEL_FACTOR
    return (key ^ key >> _FOLD) & (bucket_count - 1)


@kernel
def _rehash(cells: Any, buckets: Any, count: int) -> None:
    for node in range(ONE + 1, count):
        at = _WIDTH * node
        level, low, high = int(cells[at]), int(cells[at + _LOW]), int(cells[at + _HIGH])
        bucket = _bucket(level, low, high, len(buckets))
        cells[at + _NEXT], buckets[bucket] = buckets[bucket], node


@kernel
def _mark(cells: Any, marks: Any) -> None:
    """Spread marks from nodes to their children, which have smaller numbers."""
    for node in range(len(marks) - 1, ONE, -1):
        if marks[node]:
            marks[cells[_WIDTH * node + _LOW]] = marks[cells[_WIDTH * node + _HIGH]] = 1


class _Loops(NamedTuple):
    execute: Any
    rehash: Any
    mark: Any


_KERNELS = _Loops(_execute, _rehash, _mark)
_PLAIN = _Loops(*map(plain_python, _KERNELS))


@cache
def _compiled() -> _Loops:
    with untimed():
        empty = np.zeros(0, np.int32)
        _KERNELS.execute(*[empty] * 6, np.zeros(3, np.int64))
        _KERNELS.rehash(empty, empty, 0)
        _KERNELS.mark(empty, empty)
    return _KERNELS


class OutOfSteps(TooLargeError):
    """A table has taken the steps that it was allowed. It can go on if it is allowed more."""


class Nodes(NamedTuple):
    """Diagrams on their own: the two ends, then level by level from the last to the first."""

    level: Indices
    low: Indices
    high: Indices
    roots: Indices

    def layers(self) -> list[slice]:
        """The nodes of each level, children first."""
        starts = (np.flatnonzero(np.diff(self.level)) + 1).tolist()
        return list(map(slice, starts, [*starts[1:], len(self.level)]))


class NodeTable:
    """Shared nodes on `levels` levels. Each comes after its children, at a lesser level."""

    #: Steps that all tables of this process have taken as plain Python.
    plain_steps = 0

    def __init__(self, levels: int, steps: int) -> None:
        #: The steps that it may take in all, and those that it has taken.
        self.allowed, self.steps = steps, 0
        self._levels = levels
        self._loops = _PLAIN
        self._cells: Any = [_END, ZERO, ZERO, 0, _END, ONE, ONE, 0] + [0] * (
            _WIDTH * (_SMALLEST - 2)
        )
        self._buckets: Any = [0] * _SMALLEST
        self._memo: Any = [0] * (2 * _SMALLEST)
        self._stack: Any = [0] * (_FRAME * (levels + 2))
        self._state: Any = [0, 2, 0]
        self._grow_at = _STEPS_A_PLACE * _SMALLEST

    def __len__(self) -> int:
        return int(self._state[_COUNT])

    def level(self, node: int) -> int:
        return int(self._cells[_WIDTH * node])

    def high(self, node: int) -> int:
        return int(self._cells[_WIDTH * node + _HIGH])

    def apply(self, operation: int, a: int, b: int, level: int = NO_LEVEL) -> int:
        """One instruction, as in `run`, on nodes."""
        return int(self._run([operation, 0, 1, level], [a, b, 0])[2])

    def run(self, given: Sequence[int] | Indices, *columns: Any) -> Indices:
        """Many instructions; gives the `given` nodes, and after them the result of each.

        The columns are (operation, a, b, level), each an array or one number for all, where a and
        b are positions in what is returned. With a level, the result is a node at that level which
        has b as its low child and the outcome of the operation as its high one.
        """
        program = np.stack(np.broadcast_arrays(*columns), axis=1, dtype=np.int32).ravel()
        values = np.concatenate([given, np.zeros(len(program) // _WIDTH, np.int32)], dtype=np.int32)
        self._compile_if_due(len(program) // _WIDTH)
        if self._loops is _PLAIN:
            return np.array(self._run(program.tolist(), values.tolist()), np.int32)
        return self._run(program, values)

    def export(self, roots: Sequence[int] | Indices) -> Nodes:
        """The nodes that these lead to, renumbered."""
        count = max(2, int(np.max(roots)) + 1)
        marks = np.zeros(count, np.int32)
        marks[[ZERO, ONE]] = marks[roots] = 1
        self._loops.mark(self._cells, marks.data if self._loops is _PLAIN else marks)
        cells = np.asarray(self._cells[: _WIDTH * count], np.int32).reshape(count, _WIDTH)
        kept = np.flatnonzero(marks)
        level = np.minimum(cells[:, 0].take(kept), self._levels)
        # A stable sort of short integers is a radix sort.
        height = (self._levels - level).astype(np.min_scalar_type(self._levels))
        order = np.argsort(height, kind="stable")
        kept, number = kept.take(order), marks
        number[kept] = np.arange(len(kept), dtype=np.int32)
        rows = cells.take(kept, axis=0)
        return Nodes(
            level.take(order),
            number.take(rows[:, _LOW]),
            number.take(rows[:, _HIGH]),
            number[roots],
        )

    def _run(self, program: Any, values: Any) -> Any:
        self._state[_ROW] = 0
        while True:
            if self._loops is _PLAIN:
                self._compile_if_due(0)
            if self._loops is not _PLAIN:
                program, values = np.asarray(program, np.int32), np.asarray(values, np.int32)
            state = self._state
            state[_LEFT] = granted = min(self.allowed, self._grow_at) - self.steps
            self._loops.execute(
                program, values, self._cells, self._buckets, self._memo, self._stack, state
            )
            taken = granted - max(0, int(state[_LEFT]))
            self.steps += taken
            if self._loops is _PLAIN:
                NodeTable.plain_steps += taken
            if _WIDTH * state[_ROW] == len(program):
                return values
            if self.steps >= self.allowed:
                raise OutOfSteps(f"its logic takes over {self.allowed:,} steps")
            self._grow()

    def _compile_if_due(self, coming: int) -> None:
        if self._loops is _PLAIN and NodeTable.plain_steps + coming > PLAIN_STEPS:
            NodeTable.plain_steps += coming
            self._loops = _compiled()
            self._cells, self._buckets, self._memo, self._stack = (
                np.array(each, np.int32)
                for each in (self._cells, self._buckets, self._memo, self._stack)
            )
            self._state = np.array(self._state, np.int64)

    def _grow(self) -> None:
        size = len(self._buckets)
        capacity = min(MAX_NODES, size * (4 if size < 2**22 else 2))
        self._grow_at = self.steps + _STEPS_A_PLACE * capacity
        if capacity == size:
            if len(self) == size:
                raise TooLargeError(f"its logic takes over {MAX_NODES:,} nodes")
            return
        # An entry of the cache holds its own key, so a copy of it in the wrong place is harmless.
        if self._loops is _PLAIN:
            self._cells += [0] * (_WIDTH * (capacity - size))
            self._buckets, self._memo = [0] * capacity, self._memo * (capacity // size)
        else:
            cells = np.empty(_WIDTH * capacity, np.int32)
            cells[: _WIDTH * len(self)] = self._cells[: _WIDTH * len(self)]
            self._cells, self._buckets = cells, np.zeros(capacity, np.int32)
            self._memo = np.tile(self._memo, capacity // size)
        self._loops.rehash(self._cells, self._buckets, len(self))
