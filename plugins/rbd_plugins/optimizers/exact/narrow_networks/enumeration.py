"""The designs near the Lagrangian bound, built from the last group to the first.

The envelope before a cut tells how good a partial design can still become. One is dropped when that
is not good enough, or when another uses no more and is no riskier for any chances in the cut's box.
"""

import math
from typing import NamedTuple

import numpy as np

from rbd_plugins.optimizers._allocation.goal import HAZARD, ROUNDING
from rbd_plugins.optimizers._allocation.hazard import Ints, Mask
from rbd_plugins.optimizers.exact.narrow_networks.envelopes import (
    Designs,
    Lagrangian,
    least_of_lines,
)
from rbd_plugins.optimizers.exact.narrow_networks.layers import Box
from rbdengine.plugin import Floats

_DOMINANCE_ROUNDS = 4


class Listed(NamedTuple):
    #: The rows of the best design within the limits, if one was found, and its objective.
    rows: Ints | None
    objective: float
    #: The least priced totals of those that were dropped for lack of room.
    least_dropped: float


def best_design(
    designs: Designs, lagrangian: Lagrangian, limits: Floats, ceiling: float, most: int
) -> Listed:
    """Of those with priced totals up to `ceiling`, keeping `most` partial designs at a cut."""
    goal, table, layers = designs.goal, designs.table, designs.chain.layers
    prices, limited = lagrangian.prices, np.isfinite(limits[1:])
    row_uses, use_prices = table.uses[:, limited], prices[1:][limited]
    least = table.least(row_uses)[[layer.group for layer in layers]]
    rooms = limits[1:][limited] - (np.cumsum(least, axis=0) - least)
    rooms += 1e-16 * len(layers) * np.abs(least).sum(axis=0)
    risks, uses = np.array([[1.0, 0.0]]), np.zeros((1, len(use_prices)))
    trail, least_dropped = [], math.inf
    goal.search.count(1)
    for cut, layer in reversed(list(enumerate(layers))):
        goal.check_running()
        rows = np.arange(table.start[layer.group], table.start[layer.group + 1])
        fails, works = risks[:, layer.fails], risks[:, layer.works]
        chances, offsets = lagrangian.before[cut]
        base = chances @ works.T + offsets[:, None] + uses @ use_prices
        bounds = least_of_lines(base, chances @ (fails - works).T, designs.q[rows])
        bounds += (row_uses[rows] @ use_prices)[:, None]
        place, later = np.nonzero(bounds <= ceiling)
        bounds, row = bounds[place, later], rows[place]
        q = designs.q[row, None]
        risks, uses = q * fails[later] + (1 - q) * works[later], uses[later] + row_uses[row]
        kept = np.flatnonzero((uses <= rooms[cut]).all(axis=1))
        if not len(kept):
            return Listed(None, math.inf, least_dropped)
        if len(rows) > 1:
            priced = uses[kept] @ use_prices
            order = np.lexsort((bounds[kept], priced))
            kept, priced = kept[order], priced[order]
            stays = ~_is_dominated(risks[kept], uses[kept], designs.chances[cut])
            kept, priced = kept[stays], priced[stays]
            if len(kept) > most:
                # Near copies would crowd out the variety in use that it takes to meet a limit.
                is_copy = _leaders(bounds[kept] - priced) != np.arange(len(kept))
                kept = kept[np.lexsort((bounds[kept], is_copy))]
                least_dropped = min(least_dropped, float(bounds[kept[most:]].min()))
                kept = kept[:most]
        risks, uses = risks[kept], uses[kept]
        trail.append((layer.group, row[kept].astype(np.int32), later[kept].astype(np.int32)))
    totals = np.zeros((len(uses), len(limits)))
    totals[:, HAZARD], totals[:, 1:][:, limited] = risks @ designs.chain.start, uses
    fits = totals[:, HAZARD] <= limits[HAZARD] * (1 + ROUNDING * len(layers) / 2)
    if not fits.any():
        return Listed(None, math.inf, least_dropped)
    at = np.lexsort((totals[:, HAZARD], totals[:, goal.objective], ~fits))[0]
    objective, picks = float(totals[at, goal.objective]), np.empty(len(layers), dtype=np.int64)
    for group, chosen, following in reversed(trail):
        picks[group], at = chosen[at], following[at]
    return Listed(picks, objective, least_dropped)


def _leaders(scores: Floats) -> Ints:
    """For each place, the first with the least score up to there."""
    is_record = np.append(True, scores[1:] < np.minimum.accumulate(scores)[:-1])
    return np.maximum.accumulate(np.arange(len(scores)) * is_record)


def _is_dominated(risks: Floats, uses: Floats, box: Box) -> Mask:
    """Of partial designs by rising priced use. Each is compared with a few likely rivals only."""
    scores, found = risks @ box.middle, np.zeros(len(risks), dtype=bool)
    rest = np.arange(len(risks))
    for _ in range(_DOMINANCE_ROUNDS):
        rivals = rest[_leaders(scores[rest])]
        rest, rivals = rest[rest != rivals], rivals[rest != rivals]
        change = risks[rivals] - risks[rest]
        # Without this margin, rounding would keep all orders of identical trains apart.
        is_beaten = change @ box.middle + np.abs(change) @ box.radius <= 4e-16 * scores[rest]
        is_beaten &= (uses[rivals] <= uses[rest]).all(axis=1)
        found[rest[is_beaten]], rest = True, rest[~is_beaten]
        if len(rest) < 2:
            break
    return found
