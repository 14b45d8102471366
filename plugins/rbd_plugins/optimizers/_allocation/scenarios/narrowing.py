"""Dropping the rows, and shortening the ranges of the hazard, that no design that matters has."""

from typing import NamedTuple

import numpy as np

from rbd_plugins.optimizers._allocation.hazard import TINY, Ints, Mask
from rbd_plugins.optimizers._allocation.scenarios.question import UNRELIABILITY, Question
from rbd_plugins.optimizers._allocation.scenarios.stages import Stages
from rbdengine.plugin import Floats

#: The multipliers that `within_room` tries, relative to the range over the room.
_MULTIPLIERS = 3.0 ** -np.arange(6)
_ROUNDING = 1e-14


class Range(NamedTuple):
    """The least and the greatest listed hazard, by scenario."""

    low: Floats
    high: Floats


def extremes(stages: Stages, allowed: Mask) -> tuple[Range, Floats]:
    """By node: the range of the listed hazard, and the unreliability with all at their best.

    Each scenario takes its own best row of each stage, so rows may cross between scenarios.
    """
    shape = len(allowed), len(stages.weights)
    low, high = np.broadcast_to(stages.settled.hazard, (2, *shape)).copy()
    failures = np.empty((len(stages.meshed), *shape))
    for index, (stage, span) in enumerate(zip(stages.all, stages.spans, strict=True)):
        levels = np.broadcast_to(stage.levels, (len(allowed), *stage.levels.shape))
        own = allowed[:, span, None]
        least = levels.min(axis=1, where=own, initial=np.inf)
        if index < len(stages.listed):
            low += least
            high += levels.max(axis=1, where=own, initial=0)
        else:
            failures[index - len(stages.listed)] = least
    return Range(low, high), stages.unreliability(low, failures) * (1 - _ROUNDING)


def affordable(question: Question, stages: Stages, allowed: Mask) -> tuple[Mask, Floats]:
    """The rows that fit the limits if all other stages use their least, and those least uses."""
    uses = np.where(allowed[:, None], stages.uses.T, np.inf)
    least = stages.least(uses)
    totals = stages.settled.uses + least.sum(axis=2)
    room = question.allowed(np.column_stack((np.zeros(len(totals)), totals)))[:, 1:] - totals
    fits = (uses - stages.spread(least) <= room[..., None]).all(axis=1)
    return allowed & fits, totals


def reliable_enough(question: Question, stages: Stages) -> Mask:
    """The rows that do not fail too often even if all other stages are at their best."""
    least_uses = stages.settled.uses + stages.least(stages.uses.T).sum(axis=1)
    allowed = question.allowed(np.append(0, least_uses))[UNRELIABILITY]
    least = [each.levels.min(axis=0) for each in stages.listed]
    low = sum(least, stages.settled.hazard)
    fits = np.ones(stages.row_count, dtype=bool)
    for stage, span, own in zip(stages.listed, stages.spans, least, strict=False):
        fails = -np.expm1(own - stage.levels - low) @ stages.weights
        fits[span] = fails * (1 - _ROUNDING) <= allowed
    return fits


def within_room(stages: Stages, reduced_costs: Floats, room: float, known: Range) -> Range:
    """The range of the hazard over the designs whose reduced costs add up to at most `room`.

    For such a design and any θ >= 0, H >= H + θ·(reduced costs - room), and the least of that is a
    sum over the stages. The greatest H is bounded alike.
    """
    theta = _MULTIPLIERS[:, None] * (known.high - known.low) / (room + TINY)
    low, high = stages.settled.hazard - theta * room, stages.settled.hazard + theta * room
    for stage, span in zip(stages.listed, stages.spans, strict=False):
        fines = reduced_costs[span, None, None] * theta
        low += (stage.levels[:, None] + fines).min(axis=0)
        high += (stage.levels[:, None] - fines).max(axis=0)
    margin = _ROUNDING * known.high
    return Range(
        np.fmax(known.low, low.max(axis=0) - margin), np.fmin(known.high, high.min(axis=0) + margin)
    )


def twins_of(stages: Stages) -> list[Ints]:
    """The sets of listed stages that are alike in every row, and so may trade places."""
    alike: dict[bytes, list[int]] = {}
    for index, stage in enumerate(stages.listed):
        alike.setdefault(stage.uses.tobytes() + stage.levels.tobytes(), []).append(index)
    return [np.array(each) for each in alike.values() if len(each) > 1]


def in_order(stages: Stages, twins: list[Ints], allowed: Mask) -> Mask:
    """The rows that remain if no stage takes an earlier row than its twin before it."""
    if not twins:
        return allowed
    first, last = stages.first_rows(allowed), stages.last_rows(allowed)
    for each in twins:
        offset = stages.first[each]
        first[:, each] = offset + np.maximum.accumulate(first[:, each] - offset, axis=1)
        backwards = (last[:, each] - offset)[:, ::-1]
        last[:, each] = offset + np.minimum.accumulate(backwards, axis=1)[:, ::-1]
    rows = np.arange(stages.row_count)
    return np.asarray(allowed & (stages.spread(first) <= rows) & (rows <= stages.spread(last)))
