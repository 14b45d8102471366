"""The life-cycle cost of a design, by block and by cause.

It is what is bought at the start, plus the long-run cost for each unit of time times the discounted
horizon, the integral of (1 + d)^(-years) dt.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from rbd_plugins.economics import _keys as keys
from rbd_plugins.repair._flows import Flows, flows_of
from rbd_plugins.repair._outages import outages, require_steady_state
from rbdengine.plugin import HOURS, Accuracy, InputError, per_design
from rbdengine.plugin import toolkit as kit

PURCHASE, STOCK, REPAIRS, REPLACEMENTS = "purchase", "stock", "repairs", "replacements"


class Amounts(dict[str, float]):
    """Sums of money by cause."""

    def __missing__(self, cause: str) -> float:
        return 0.0

    def add(self, more: dict[str, float]) -> None:
        for cause, amount in more.items():
            self[cause] += amount


class Costs(NamedTuple):
    total: float
    by_cause: dict[str, float]
    #: By block and then by cause. What outages cost is shared out by the blocks' parts in them.
    by_block: dict[str, dict[str, float]]
    accuracy: Accuracy


def discounted_horizon(diagram: Any) -> float:
    given = keys.economics_of(diagram)
    horizon, year = keys.HORIZON.of(given), float(HOURS["y"] / HOURS[diagram.time_unit or "h"])
    force = math.log1p(keys.DISCOUNT_RATE.of(given)) / year
    return -math.expm1(-force * horizon) / force if force else float(horizon)


def price_of(component: Any) -> float:
    return next((x for key, x in component.attributes.items() if kit.fold(key) == "cost"), 0.0)


def capital(alternative: Any, n: int) -> Amounts:
    """What n units and their stock cost to buy."""
    component, spare = alternative.component, alternative.spare
    own = min(n, alternative.block.k) if spare else n
    purchase = own * price_of(component) + (n - own) * (price_of(spare.component) if spare else 0)
    each_part = component.values.get(keys.STOCK_COST.name, price_of(component))
    return Amounts({PURCHASE: purchase, STOCK: component.values.get("stock", 0) * each_part})


def running(alternative: Any, flows: Flows) -> Amounts:
    """What its failures and replacements cost in a unit of time."""
    values = alternative.component.values
    of_spare = alternative.spare.component.values if alternative.spare else {}
    repairs = flows.failures * keys.REPAIR_COST.of(values)
    repairs += flows.spare_failures * of_spare.get("repair_cost", keys.REPAIR_COST.of(values))
    return Amounts(
        {REPAIRS: repairs, REPLACEMENTS: flows.replacements * keys.REPLACE_COST.of(values)}
    )


def has_running_costs(alternative: Any) -> bool:
    units = (each.component.values for each in (alternative, alternative.spare) if each)
    return any(keys.REPAIR_COST.of(each) or keys.REPLACE_COST.of(each) for each in units)


def own_costs(alternative: Any, n: int, span: float, known: Any = None) -> Amounts:
    """Of n units that run for `span`. `known` has the `Flows` by block and type, if any."""
    found = capital(alternative, n)
    if span and has_running_costs(alternative):
        name = alternative.block.name, alternative.component.name
        flows = known[name] if known and name in known else flows_of(alternative, n)
        found.add({key: span * rate for key, rate in running(alternative, flows).items()})
    spares_wait = alternative.strategy.model.spares_wait
    for model in alternative.inner_blocks:
        for inner, count, _ in model.groups(alternative.inner):
            if not model.block.cause_of:
                # What a model has counted is of all copies, and a copy that waits does not fail.
                share = 1 / n if known else min(alternative.block.k / n, 1) if spares_wait else 1
                inside = own_costs(
                    inner, count, span * share * alternative.component.quantity, known
                )
                found.add({key: n * each for key, each in inside.items()})
    return found


@per_design
def costs(system: Any, design: Any) -> Costs:
    require_steady_state(system, design)
    given, span = keys.economics_of(system.diagram), discounted_horizon(system.diagram)
    long_run = getattr(system.joint, "long_run", None)
    known = long_run(design).flows if long_run else None
    # What a model has counted for a member of a group leaves out the causes that strike it.
    struck = {name for block in system.diagram.blocks for name in block.cause_of}
    is_rough = known is not None and any(
        x.block.name in struck and has_running_costs(x) for x in system.parts(design)
    )
    known = known and {key: each for key, each in known.items() if key[0] not in struck}
    by_block: dict[str, Amounts] = {}
    for model in system.blocks:
        if not model.block.cause_of:
            by_block[model.block.name] = Amounts()
            for alternative, n, _ in model.groups(design):
                by_block[model.block.name].add(own_costs(alternative, n, span, known))
    by_cause: Amounts = Amounts()
    for each in by_block.values():
        by_cause.add(each)
    for cause, amount, shares in _losses(system, design, given):
        by_cause[cause] = span * amount
        for name, share in shares.items():
            by_block.setdefault(name, Amounts())[cause] = span * amount * share
    total, accuracy = math.fsum(by_cause.values()), system.accuracy(design)
    if accuracy.error is not None:
        relative = accuracy.error / (system.probabilities(design)[0] or math.inf)
        varying = total - by_cause[PURCHASE] - by_cause[STOCK]
        accuracy = accuracy._replace(error=relative * varying)
    if is_rough:
        reason = "Members of a common-cause group are taken to fail as often as they would alone."
        accuracy = Accuracy("approximate", None, reason)
    return Costs(total, dict(by_cause), {k: dict(x) for k, x in by_block.items()}, accuracy)


def _losses(system: Any, design: Any, given: Any) -> list[tuple[str, float, dict[str, float]]]:
    """Each cost of the whole: its cause, its amount in a unit of time, and the blocks' shares."""
    found = []
    if price := keys.DOWNTIME_COST.of(given):
        found.append(("downtime", price * system.probabilities(design)[0], _shares(system, design)))
    if price := keys.OUTAGE_COST.of(given):
        if system.measure != "availability":
            raise InputError("outage_cost needs the frequency of outages. Give mtbf and mttr.")
        if "demand" in system.diagram.values:
            raise InputError(
                "outages are not counted where there is a demand. Give downtime_cost or "
                "shortfall_cost in place of outage_cost."
            )
        counted = outages(system, design)
        found.append(("outages", price * counted.failure_frequency, counted.shares))
    if price := keys.SHORTFALL_COST.of(given):
        if "demand" not in system.diagram.values:
            raise InputError("shortfall_cost is for demand that is not met. Give the demand.")
        found.append(("shortfall", price * system.joint.unserved(design), {}))
    return found


def _shares(system: Any, design: Any) -> dict[str, float]:
    """Criticality, scaled to add up to 1."""
    q, r = system.block_instants(design)
    parts = (q * system.structure.birnbaum(q, r)) @ system.instants.weights
    shares = parts / (parts.sum() or np.inf)
    return {
        x.name: share
        for x, share in zip(system.diagram.blocks, shares.tolist(), strict=True)
        if share
    }
