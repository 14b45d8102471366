"""The figure `life_cycle_cost`, and its split by block and by cause."""

import math
from collections.abc import Iterable
from typing import Any

from rbd_plugins.economics import _keys as keys
from rbdengine.plugin import Estimate, Figure, InputError, Section, Sum, show, warn

#: Running costs are worked out for this many spares. With more, they are taken not to fall.
_MOST_SPARES = 64
_MOST_ROWS = 20
_KEYS = (keys.ECONOMICS, keys.REPAIR_COST, keys.REPLACE_COST, keys.STOCK_COST)


class LifeCycleCost(Figure):
    """What is bought at the start, and the discounted cost of running it and of its outages."""

    name = "life_cycle_cost"
    title = "life-cycle cost"
    is_headline = True
    keys = _KEYS
    scope = 'It needs "economics" in the graph, with at least a horizon.'

    def applies(self, system: Any) -> bool:
        return keys.ECONOMICS.name in system.diagram.values

    def assumptions(self, system: Any, design: Any) -> Iterable[str]:
        yield "Costs run at their long-run rates from the first day, with no salvage value."

    def value(self, system: Any, design: Any) -> Estimate:
        from rbd_plugins.economics._costs import costs

        try:
            found = costs(system, design)
        except InputError as error:
            origin = system.diagram.origin
            reason = str(error).removeprefix(f"{origin}: ")
            warn(f"{origin}: its economics give no life-cycle cost: {reason}")
            raise
        return Estimate(found.total, *found.accuracy)

    def form(self, system: Any) -> Sum:
        from rbd_plugins.economics._costs import discounted_horizon, own_costs
        from rbd_plugins.repair._outages import unrepaired_block

        given, span = keys.economics_of(system.diagram), discounted_horizon(system.diagram)
        share_kept = getattr(system.joint, "least_flow_share", lambda *_: 1.0)
        has_long_run = unrepaired_block(system) is None

        def term(alternative: Any, counts: Any) -> list[float]:
            is_linear = alternative.strategy.failure is not None
            most = alternative.block.n_max or alternative.block.k + _MOST_SPARES

            def total(n: int, running: float) -> float:
                return math.fsum(own_costs(alternative, n, running).values())

            found = {
                n: total(n, span * share_kept(alternative, n) if has_long_run else 0.0)
                for n in set(counts.clip(max=most).tolist())
            }
            beyond = (
                span
                if is_linear and has_long_run and not hasattr(system.joint, "long_run")
                else 0.0
            )
            one_more = total(most + 1, beyond) - total(most, beyond)
            return [found[min(n, most)] + max(n - most, 0) * one_more for n in counts.tolist()]

        price = span * keys.DOWNTIME_COST.of(given)
        has_more = keys.OUTAGE_COST.of(given) or keys.SHORTFALL_COST.of(given)
        if keys.OUTAGE_COST.of(given):
            price += span * keys.OUTAGE_COST.of(given) / _longest_outage(system)
        is_bound = bool(has_more or not system.is_tabled or not has_long_run)
        return Sum(term, price=price, is_bound=is_bound)


def _longest_outage(system: Any) -> float:
    """No design has a longer mean outage, so none has fewer outages for its downtime."""
    longest = 0.0
    for each in system.parts():
        unit = each.unit() if each.part else None
        is_plain = each.strategy.failure is not None and each.strategy.model.independent_units
        if system.joint or not is_plain or unit is None or unit.mttr is None:
            return math.inf
        longest = max(longest, unit.mttr)
    return longest or math.inf


class CostSplit(Section):
    """The life-cycle cost by cause and by block."""

    name = "life-cycle-cost"
    title = "Life-cycle cost"
    after = "weakest"

    def details(self, system: Any, design: Any) -> dict[str, Any]:
        if keys.ECONOMICS.name not in system.diagram.values:
            return {}
        from rbd_plugins.economics._costs import costs

        found = costs(system, design)
        return {"cost_by_cause": found.by_cause, "cost_by_block": found.by_block}

    def exhibits(self, system: Any, analysis: Any) -> Iterable[Any]:
        by_cause = {k: x for k, x in analysis.details.get("cost_by_cause", {}).items() if x}
        if not by_cause:
            return
        by_block = analysis.details["cost_by_block"]
        ranked = sorted(by_block, key=lambda name: -sum(by_block[name].values()))[:_MOST_ROWS]
        rows = [
            (name, *(_money(each.get(x, 0)) for x in by_cause), _money(sum(each.values())))
            for name, each in (*((x, by_block[x]) for x in ranked), ("the plant", by_cause))
        ]
        note = "Discounted. Downtime and outages are shared out by each block's part in them."
        yield show.Table(("block", *by_cause, "total"), rows, note=note)


def _money(amount: float) -> str:
    return f"{amount:,.0f}" if amount >= 100 else f"{amount:.3g}"
