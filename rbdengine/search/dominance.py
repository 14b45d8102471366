"""Pareto filtering, by our own sweep over the sorted rows with a Fenwick tree."""

import numpy as np

from rbdengine.cache.machine_code import tiered
from rbdengine.expressions.term import Floats
from rbdengine.system.space import (
    Counts,  #: So few rows are compared in pairs sooner than they are swept.
)

_FEW_ROWS = 16


def undominated(rows: Floats, most: int | None = None) -> Counts:
    """The rows that no other equals or undercuts in every column, by rising first column.

    Of equal rows the first stays. The search ends early once `most` have been found.
    """
    if len(rows) <= _FEW_ROWS:
        order = np.lexsort(rows.T[::-1]) if rows.shape[1] else np.arange(len(rows))
        is_no_worse = (rows[order, None] <= rows[order]).all(axis=2)
        return (
            np.asarray(order[is_no_worse.argmax(axis=0) == np.arange(len(rows))][:most])
            if len(rows)
            else order
        )
    padded = np.zeros((len(rows), max(rows.shape[1], 3)))
    padded[:, : rows.shape[1]] = rows
    varying = np.flatnonzero((padded != padded[:1]).any(axis=0))
    order = np.lexsort(padded[:, varying[::-1]].T) if len(varying) else np.arange(len(rows))
    levels, ranks = np.unique(padded[order, 1], return_inverse=True)
    kept = np.empty(min(len(rows), most or len(rows)), dtype=np.int64)
    count = _sweep(padded[order], ranks + 1, np.full(len(levels) + 1, -1), kept)
    return np.asarray(order[kept[:count]])


@tiered
def _sweep(rows: Floats, ranks: Counts, tree: Counts, kept: Counts) -> int:
    """In sorted rows only an earlier one can dominate. Those kept are moved to the front.

    A Fenwick tree over the ranks of column 1 finds the kept row that is no worse there and least in
    column 2. That settles three columns; with more, the kept rows are scanned only if it does not.
    """
    count, columns = 0, rows.shape[1]
    for row in range(len(rows)):
        if count == len(kept):
            break
        rival, node = -1, ranks[row]
        while node:
            if tree[node] >= 0 and (rival < 0 or rows[tree[node], 2] <= rows[rival, 2]):
                rival = tree[node]
            node &= node - 1
        if rival >= 0 and rows[rival, 2] <= rows[row, 2]:
            # After the rival, the latest first: they tend to have the least in the other columns.
            untried, column = count, 1
            while rival >= 0 and column < columns:
                if rows[rival, column] <= rows[row, column]:
                    column += 1
                else:
                    untried -= 1
                    rival, column = untried, 1
            if rival >= 0:
                continue
        for column in range(columns):
            rows[count, column] = rows[row, column]
        kept[count], node = row, ranks[row]
        while node < len(tree):
            if tree[node] < 0 or rows[count, 2] <= rows[tree[node], 2]:
                tree[node] = count
            node += node & -node
        count += 1
    return count
