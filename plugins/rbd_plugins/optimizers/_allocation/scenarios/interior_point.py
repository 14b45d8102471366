"""The best relaxed design of each node, by a primal-dual interior-point method.

With the unreliability replaced by a `tangent`, and any nonnegative prices on the limits, the
priced objective is a sum over the stages. Its least value, with each stage at its cheapest row, is
a Lagrangian bound. That holds for every point and all prices, so the iterations need not converge
and their second derivatives need not be right: they only make the bound tight.

Each iteration takes a Newton step towards shares·duals = slacks·prices = μ, for a falling μ. The
shares are eliminated stage by stage, which leaves one equation for each limit and each open block
of the mesh. The unreliability enters by its logarithm, as it spans many orders of magnitude.
"""

from typing import Any, NamedTuple, TypeVar

import numpy as np

from rbd_plugins.optimizers._allocation.hazard import TINY, Mask
from rbd_plugins.optimizers._allocation.scenarios.question import UNRELIABILITY, Question
from rbd_plugins.optimizers._allocation.scenarios.stages import Stages
from rbd_plugins.optimizers._allocation.scenarios.tangent import Chord, Linearization, Tangent
from rbdengine.plugin import Floats

#: Each step aims at this share of the present μ, and stops this far along the way to a boundary.
_CENTERING, _TO_BOUNDARY = 0.1, 0.95
#: The most that one step may change a block's ln q, beyond which the quadratic model is no guide.
_TRUSTED_MOVE = 2.0
#: The share of a start that is spread over all rows, so that it lies inside.
_SPREAD = 0.1
#: A node is done once its bound could rise by no more than this share of its way to the cutoff.
_SLACK = 0.1
_LEAST_PRICE = 1e-3
_ROUNDING = 4e-15

Batch = TypeVar("Batch", bound=tuple[Any, ...])


def take(batch: Batch, nodes: np.ndarray) -> Batch:
    """Some nodes of a named tuple of arrays."""
    return type(batch)(*(each[nodes] for each in batch))


class Bounds(NamedTuple):
    """A design of a node that matters has at least `bound` plus the `reduced_costs` of its rows."""

    bound: Floats
    reduced_costs: Floats
    #: The last relaxed design and its scaled prices, from which the node's children start.
    shares: Floats
    prices: Floats
    #: See `Tangent`.
    looseness: Floats
    #: By total, its weight in the priced objective.
    weights: Floats


class _Iterate(NamedTuple):
    #: The node's place in the batch.
    node: np.ndarray
    #: By row. One that is not allowed has a share of 0, and keeps it.
    shares: Floats
    duals: Floats
    #: By limit that can bind, in units of its scale.
    slacks: Floats
    prices: Floats


class _Model(NamedTuple):
    """The problem near an iterate, in scaled units."""

    #: The objective's derivative by each share.
    gradient: Floats
    #: By limit: the derivative by each share, and how far it is broken.
    jacobian: Floats
    overrun: Floats
    #: The factor on the second derivatives of the unreliability.
    curvature: Floats


class Relaxation:
    def __init__(self, question: Question, stages: Stages) -> None:
        self._question, self._stages = question, stages
        self._linearization = Linearization(stages)
        least = stages.settled.uses + stages.least(stages.uses.T).sum(axis=1)
        most = stages.settled.uses + stages.most(stages.uses.T).sum(axis=1)
        #: The totals whose limits can bind.
        self._binding = np.flatnonzero(np.append(1.0, most) > question.limits)
        self._limits = question.limits[self._binding]
        spans = np.maximum(np.minimum(most, question.limits[1:]) - least, 1e-6 * (most - least))
        #: By total. That of the unreliability is its own value at each iterate.
        self._scales = np.append(1.0, np.where(spans > 0, spans, 1.0))
        self._largest = np.append(1.0, np.maximum(np.abs(least), np.abs(most)))

    @property
    def first_prices(self) -> Floats:
        return np.ones(len(self._binding))

    def solve(
        self, allowed: Mask, shares: Floats, prices: Floats, chord: Chord, iterations: int
    ) -> Bounds:
        """Bound the nodes that allow these rows, starting from these shares and prices."""
        stages, question, count = self._stages, self._question, len(allowed)
        shares = self._inside(allowed, shares)
        found = Bounds(
            np.full(count, -np.inf),
            np.zeros(shares.shape),
            shares.copy(),
            prices.copy(),
            np.zeros((count, len(stages.all))),
            np.tile(question.costs, (count, 1)),
        )
        at = _Iterate(np.arange(count), shares, shares, prices, np.maximum(prices, _LEAST_PRICE))
        for iteration in range(iterations):
            if not question.budget.spend(len(at.node), stages.work):
                break
            tangent = self._linearization.at(at.shares, take(chord, at.node))
            model, goes_on = self._record(at, tangent, allowed[at.node], found)
            if not goes_on.all():
                at, tangent, model = take(at, goes_on), take(tangent, goes_on), take(model, goes_on)
            if not len(at.node):
                break
            if not iteration:
                at = self._with_duals(at, model)
            at = self._step(at, tangent, model)
            at = take(at, np.isfinite(at.shares.sum(axis=1) + at.prices.sum(axis=1)))
        return found

    def _inside(self, allowed: Mask, shares: Floats) -> Floats:
        stages = self._stages
        even = allowed / stages.spread(stages.sum(allowed.astype(float)))
        shares = allowed * shares + TINY * even
        return np.asarray((1 - _SPREAD) * self._normalized(shares) + _SPREAD * even)

    def _normalized(self, shares: Floats) -> Floats:
        return np.asarray(shares / self._stages.spread(self._stages.sum(shares)))

    def _record(
        self, at: _Iterate, tangent: Tangent, allowed: Mask, found: Bounds
    ) -> tuple[_Model, Mask]:
        """Keep each bound that is the best so far. Gives the model, and where to go on."""
        stages, costs, binding = self._stages, self._question.costs, self._binding
        value = tangent.value + TINY
        totals = np.column_stack((value, stages.settled.uses + at.shares @ stages.uses))
        scales = np.tile(self._scales, (len(value), 1))
        scales[:, UNRELIABILITY] = value
        # The unit in which the objective is measured.
        unit = costs[1:] @ self._scales[1:] if costs[1:].any() else value[:, None]
        multipliers = at.prices * unit / scales[:, binding]
        weights = np.tile(costs, (len(value), 1))
        weights[:, binding] += multipliers

        priced = weights[:, :1] * tangent.terms + weights[:, 1:] @ stages.uses.T
        priced = np.where(allowed, priced, np.inf)
        cheapest = stages.least(priced)
        bound = weights[:, 0] * tangent.intercept + weights[:, 1:] @ stages.settled.uses
        bound += cheapest.sum(axis=1) - multipliers @ self._limits
        size = weights[:, 0] * tangent.size + np.abs(cheapest).sum(axis=1)
        size += weights[:, 1:] @ np.abs(totals[:, 1:]).max(axis=0) + multipliers @ abs(self._limits)
        bound -= _ROUNDING * size + weights[:, 0] * len(stages.all) * TINY
        better = (bound > found.bound[at.node]) & np.isfinite(bound)
        found.bound[at.node[better]] = bound[better]
        found.reduced_costs[at.node[better]] = (priced - stages.spread(cheapest))[better]
        found.weights[at.node[better]] = weights[better]
        found.shares[at.node], found.prices[at.node] = at.shares, at.prices
        found.looseness[at.node] = tangent.looseness

        overrun = (totals[:, binding] - self._limits) / scales[:, binding]
        jacobian = np.empty((len(value), len(binding), stages.row_count))
        for place, total in enumerate(binding):
            if total == UNRELIABILITY:
                jacobian[:, place] = tangent.terms / value[:, None]
                overrun[:, place] = np.log(value / self._limits[place])
            else:
                jacobian[:, place] = stages.uses[:, total - 1] / self._scales[total]
        gradient = (costs[UNRELIABILITY] * tangent.terms + stages.uses @ costs[1:]) / unit
        model = _Model(gradient, jacobian, overrun, (weights[:, :1] / unit)[:, 0])

        # The relaxed design, with a fine for what it overruns, shows how high the bound may get.
        attainable = totals @ costs + 2 * (np.maximum(overrun, 0) * at.prices * unit).sum(axis=1)
        best, cutoff = found.bound[at.node], self._question.cutoff
        to_go = np.minimum(cutoff - best, 0.1 * np.abs(best))
        is_close = attainable - best <= np.maximum(_SLACK * to_go, 4 * _ROUNDING * size)
        is_done = is_close & (overrun <= 1e-3).all(axis=1)
        return model, (best <= cutoff) & ~is_done

    def _with_duals(self, at: _Iterate, model: _Model) -> _Iterate:
        """The first duals and slacks: as the prices suggest, but well inside."""
        stages, allowed = self._stages, at.shares > 0
        priced = model.gradient + np.einsum("nl,nlr->nr", at.prices, model.jacobian)
        priced = np.where(allowed, priced, np.inf)
        reduced = np.where(allowed, priced - stages.spread(stages.least(priced)), 0)
        gap = (at.shares * reduced).sum(axis=1) + (at.prices * np.abs(model.overrun)).sum(axis=1)
        mu = (gap / allowed.sum(axis=1))[:, None] + TINY
        duals = reduced + mu / np.where(allowed, at.shares, 1)
        return at._replace(duals=duals, slacks=np.maximum(-model.overrun, mu / at.prices))

    def _step(self, at: _Iterate, tangent: Tangent, model: _Model) -> _Iterate:
        allowed = at.shares > 0
        inverse = np.where(allowed, 1 / at.shares, 0)
        products = (at.shares * at.duals).sum(axis=1) + (at.slacks * at.prices).sum(axis=1)
        mu = (_CENTERING * products / (allowed.sum(axis=1) + len(self._binding)))[:, None]
        shares, prices = self._newton(at, tangent, model, mu * inverse - model.gradient, mu)
        duals = (mu - at.duals * shares) * inverse - at.duals * allowed
        slacks = (mu - at.slacks * prices) / at.prices - at.slacks

        moved = np.abs(self._stages.sum(tangent.moves * shares)).max(axis=1, keepdims=True)
        primal = _length(np.hstack((shares * inverse, slacks / at.slacks)))
        primal = np.minimum(primal, _TRUSTED_MOVE / moved)
        dual = _length(np.hstack((duals / at.duals, prices / at.prices)))
        return _Iterate(
            at.node,
            self._normalized(at.shares + primal * shares),
            at.duals + dual * duals,
            at.slacks + primal * slacks,
            at.prices + dual * prices,
        )

    def _newton(
        self, at: _Iterate, tangent: Tangent, model: _Model, pull: Floats, mu: Floats
    ) -> tuple[Floats, Floats]:
        """The changes of the shares and of the prices.

        The unknowns are a force on each coupled block's ln q, and the new prices. Each share moves
        by its `ease` times the net pull on it, less the mean of that over its stage.
        """
        stages, coupled = self._stages, self._linearization.coupled
        stiffness = at.duals + at.shares * tangent.bends * model.curvature[:, None]
        ease = at.shares / stiffness
        in_stage = self._normalized(ease)

        def centred(values: Floats, weights: Floats) -> Floats:
            return np.asarray(values - stages.spread(stages.sum(weights * values)))

        pull, moves = centred(pull, in_stage), centred(tangent.moves, in_stage)
        jacobian = centred(model.jacobian, in_stage[:, None])
        eased = ease[:, None] * jacobian
        coupling = tangent.coupling * model.curvature[:, None, None]
        own = stages.sum(ease * moves**2)[:, None, coupled]
        mixed = stages.sum(eased * moves[:, None])[:, :, coupled]
        limits = eased @ jacobian.swapaxes(1, 2)
        limits += np.eye(len(self._binding)) * (at.slacks / at.prices)[:, None]
        matrix = np.block(
            [
                [np.eye(len(coupled)) + coupling * own, coupling @ mixed.swapaxes(1, 2)],
                [mixed, limits],
            ]
        )
        on_blocks = coupling @ stages.sum(ease * moves * pull)[:, coupled, None]
        on_limits = (
            eased @ pull[..., None] + (model.overrun + at.slacks + mu / at.prices)[..., None]
        )
        solved = _solve(matrix, np.hstack((on_blocks, on_limits)))
        forces = np.zeros((len(pull), len(stages.all)))
        forces[:, coupled], prices = solved[:, : len(coupled)], solved[:, len(coupled) :]
        net = pull - moves * stages.spread(forces) - np.einsum("nl,nlr->nr", prices, jacobian)
        return ease * net, prices - at.prices


def _length(relative_changes: Floats) -> Floats:
    """By node, the longest step up to 1 that keeps all values well above 0."""
    fastest = -relative_changes.min(axis=1, keepdims=True)
    return np.asarray(_TO_BOUNDARY / np.maximum(fastest, _TO_BOUNDARY))


def _solve(matrices: Floats, columns: Floats) -> Floats:
    """NaN for a singular matrix, which ends the iterations of that node alone."""
    try:
        return np.asarray(np.linalg.solve(matrices, columns)[..., 0], dtype=float)
    except np.linalg.LinAlgError:
        if len(matrices) == 1:
            return np.full(columns.shape[:2], np.nan)
        return np.vstack([_solve(a[None], b[None]) for a, b in zip(matrices, columns, strict=True)])
