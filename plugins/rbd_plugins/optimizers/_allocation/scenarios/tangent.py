"""A lower bound on the mean unreliability that is a sum over the stages.

A scenario fails with chance (1 - exp(-H)) + exp(-H)·F, as in `stages`. The two terms bend in
opposite ways.

- The first is concave in H. Between the least and the greatest H that are still possible, it is
  nowhere below its *chord*. The chord falls short by an eighth of the range squared at most.
- The second is log-convex in H and in the ln q and ln p of the mesh's blocks (see `network`), and
  so convex. So is its sum over the scenarios, provided that no weight is negative. Each scenario
  has variables of its own, so one choice may be better here and worse there. The sum is nowhere
  below its *tangent* at any point.

A *relaxed design* gives each row a share, and the point is the mean of the rows by those shares.
All arrays here have a first axis of nodes of the tree, which are bounded together.
"""

from typing import NamedTuple

import numpy as np

from rbd_plugins.optimizers._allocation.hazard import LOG_FLOOR, TINY
from rbd_plugins.optimizers._allocation.relaxed_design import STAND_IN
from rbd_plugins.optimizers._allocation.scenarios.stages import Stages, with_successes
from rbdengine.plugin import Floats

#: Beyond this many open blocks, or this many slots times those, the mesh is too large for the
#: second derivatives between its blocks.
_MAX_COUPLED, _MAX_COUPLING_WORK = 200, 20_000_000
#: Then each block's own curvature stands in for them, times a typical size of a cut.
_CUT_SIZE = 2.0


class Chord(NamedTuple):
    """The weighted mean of 1 - exp(-H) is at least `intercept` + `slopes` · H."""

    intercept: Floats
    #: By node and scenario.
    slopes: Floats


def chord_between(low: Floats, high: Floats, weights: Floats) -> Chord:
    width = np.maximum(high - low, TINY)
    slopes = np.exp(-low) * -np.expm1(-width) / width
    return Chord((-np.expm1(-low) - slopes * low) @ weights, slopes * weights)


class Tangent(NamedTuple):
    """A design's unreliability is at least `intercept` plus the `terms` of its rows."""

    #: The bound at the relaxed design itself.
    value: Floats
    intercept: Floats
    #: By node and row.
    terms: Floats
    #: The size of all that was added up, which limits the rounding error.
    size: Floats
    #: The second derivatives by the shares, roughly: `bends` on the diagonal, and `coupling`
    #: between the open blocks of the mesh, whose ln q each row moves by `moves`.
    bends: Floats
    moves: Floats
    coupling: Floats
    #: By node and stage: roughly how much the bound gains if that stage takes a single row.
    looseness: Floats


class Linearization:
    def __init__(self, stages: Stages) -> None:
        self._stages = stages
        self._spans = stages.spans[len(stages.listed) :]
        # A block that always fails has ln p = -inf. A better block gives a lower bound too.
        failures = np.minimum(stages.levels[stages.listed_rows :], np.exp(STAND_IN[0]))
        logs = np.array((np.maximum(np.log(failures), LOG_FLOOR), np.log1p(-failures)))
        #: By block of the mesh: ln q and ln p, by row and scenario.
        self._logs = np.split(logs, stages.first[len(stages.listed) + 1 :] - stages.listed_rows, 1)
        self._squares = [each[0] ** 2 for each in self._logs]
        self._open = np.flatnonzero(stages.sizes[len(stages.listed) :] > 1)
        work = len(self._open) * stages.mesh.size if stages.mesh else 0
        is_coupled = len(self._open) <= _MAX_COUPLED and work <= _MAX_COUPLING_WORK
        self._coupled = self._open if is_coupled else self._open[:0]
        #: The stages that `Tangent.coupling` is by.
        self.coupled = len(stages.listed) + self._coupled

    def at(self, shares: Floats, chord: Chord) -> Tangent:
        stages, count = self._stages, len(shares)
        hazard = stages.settled.hazard + shares[:, : stages.listed_rows] @ stages.hazards
        value, by_hazard = chord.intercept + (chord.slopes * hazard).sum(axis=1), chord.slopes
        terms, bends, moves = np.zeros((3, *shares.shape))
        coupling, size = np.zeros((count, 0, 0)), np.zeros(count)
        if stages.mesh:
            point = np.empty((len(self._spans), 2, count, len(stages.weights)))
            for block, span in enumerate(self._spans):
                np.matmul(shares[:, span], self._logs[block], out=point[block])
            inputs = np.exp(point)
            failure, slopes = stages.mesh.failure_and_slopes(inputs)
            weights = stages.weights * np.exp(-hazard)
            # The derivatives of the weighted sum by each ln q and ln p.
            slopes *= inputs
            slopes *= weights
            failure *= weights
            value, by_hazard = value + failure.sum(axis=1), by_hazard - failure
            importance = slopes[:, 0].sum(axis=2) + TINY
            for block, span in enumerate(self._spans):
                by_q, log_q = slopes[block, 0], point[block, 0]
                effects = slopes[block] @ self._logs[block].swapaxes(1, 2)
                terms[:, span] = effects[0] + effects[1]
                if span.stop - span.start > 1:
                    moves[:, span], bends[:, span] = self._deviations(
                        block, by_q, log_q, effects[0]
                    )
            moves[:, stages.listed_rows :] /= importance.T.repeat(
                stages.sizes[len(stages.listed) :], axis=1
            )
            if len(self._coupled):
                coupling = self._coupling(point, failure, importance)
        terms[:, : stages.listed_rows] = by_hazard @ stages.hazards.T
        own = shares * terms
        size = value + np.abs(own).sum(axis=1)
        looseness = 0.5 * stages.sum(shares * bends)
        if len(self._coupled):
            along = moves**2 * stages.spread(
                np.hstack((np.zeros((count, len(stages.listed))), importance.T))
            )
            bends = np.maximum(bends - along, 0)
        else:
            bends *= _CUT_SIZE
        intercept = value - own.sum(axis=1)
        return Tangent(value, intercept, terms, size, bends, moves, coupling, looseness)

    def _deviations(
        self, block: int, slopes: Floats, log_q: Floats, effects: Floats
    ) -> tuple[Floats, Floats]:
        """By row, the sums over scenarios of slope·d and slope·d², with d its ln q less `log_q`."""
        weighted = slopes * log_q
        first = effects - weighted.sum(axis=1, keepdims=True)
        second = slopes @ self._squares[block].T - 2 * weighted @ self._logs[block][0].T
        return first, np.maximum(second + (weighted * log_q).sum(axis=1, keepdims=True), 0)

    def _coupling(self, point: Floats, failure: Floats, importance: Floats) -> Floats:
        """The second derivatives by the open blocks' ln q, judged from one typical scenario.

        The failure is linear in each q, so doubling one gives its row of them exactly.
        """
        assert self._stages.mesh
        blocks, places = self._coupled, np.arange(len(self._coupled))
        shares = (failure + TINY) / (failure + TINY).sum(axis=1, keepdims=True)
        typical = np.exp(np.einsum("bns,ns->bn", point[:, 0], shares))
        inputs = with_successes(typical)[..., None].repeat(len(blocks) + 1, axis=-1)
        inputs[blocks, 0, :, places] *= 2
        slopes = self._stages.mesh.failure_and_slopes(inputs)[1][blocks, 0]
        slopes = (slopes * typical[blocks, :, None]).swapaxes(0, 1)
        own = slopes[:, :, -1] + TINY
        second = np.maximum(slopes[:, :, :-1] - slopes[:, :, -1:], 0)
        second[:, places, places] = own
        scale = np.sqrt(importance[blocks].T) / np.sqrt(own)
        return np.asarray(second * scale[:, :, None] * scale[:, None, :])
