"""The age at which it costs least to replace each unit that wears out."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from rbd_plugins.economics._keys import DOWNTIME_COST, REPAIR_COST, REPLACE_COST, economics_of
from rbd_plugins.maintenance._keys import REPLACE_TIME, RESTORATION
from rbdengine.plugin import Floats, Section, show, untimed

_SEARCHED, _PLOTTED, _MOST_PLOTS = 400, 60, 4
#: A smaller share of the cost is not worth a planned replacement.
_LEAST_SAVING = 1e-6


class BestAges(Section):
    """The best age of replacement for each block that has a life and both costs."""

    name = "replacement"
    title = "When to replace"

    def details(self, system: Any, design: Any) -> dict[str, Any]:
        found = dict(_best_ages(system, design))
        return {"best_ages": found} if found else {}

    def exhibits(self, system: Any, analysis: Any) -> Iterable[Any]:
        found, unit = analysis.details.get("best_ages", {}), system.diagram.time_unit
        per = f"per {unit or 'unit of time'}"
        rows = [
            (
                name,
                "never pays" if x["age"] is None else f"{show.amount(x['age'])} {unit}".strip(),
                show.amount(x["cost_rate"]),
                "-" if x["cost_rate_without"] is None else show.amount(x["cost_rate_without"]),
            )
            for name, x in found.items()
        ]
        if rows:
            yield show.Table(("block", "best age", f"cost of a unit {per}", "run to failure"), rows)
        paying = [(name, each) for name, each in found.items() if each["age"] is not None]
        for name, each in paying[:_MOST_PLOTS]:
            curve = show.Series(each["curve"]["ages"], each["curve"]["cost_rates"])
            best = show.Mark("best age", each["age"], each["cost_rate"])
            x_label = f"age of replacement ({unit})" if unit else "age of replacement"
            yield show.Plot(name, x_label, f"cost {per}", [curve], [best])


def _best_ages(system: Any, design: Any) -> Iterator[tuple[str, dict[str, Any]]]:
    prices = None
    for index, model in enumerate(system.blocks):
        for alternative, n, _ in model.groups(design):
            values, modes = (
                alternative.component.values,
                alternative.part and alternative.part.modes(),
            )
            if (
                not modes
                or modes[0].tests
                or not values.keys() >= {REPAIR_COST.name, REPLACE_COST.name}
            ):
                continue
            if prices is None:
                prices = _prices_of_downtime(system, design)
            down = float(alternative.part.chances(system.instants.when)[1]) if prices[index] else 0
            name = ": ".join(filter(None, (model.block.name, alternative.component.name)))
            yield name, _best_age(modes[0], values, prices[index] / (n * down) if down else 0.0)


def _prices_of_downtime(system: Any, design: Any) -> Floats:
    """By block, what the downtime costs that it accounts for, in a unit of time."""
    price = DOWNTIME_COST.of(economics_of(system.diagram))
    if not price or system.measure != "availability":
        return np.zeros(len(system.blocks))
    q, r = system.block_probabilities(design)
    return np.asarray(price * q * system.structure.birnbaum(q, r))


def _best_age(mode: Any, values: Any, price: float) -> dict[str, Any]:
    """`price` is what a unit of this unit's downtime costs the plant."""
    from rbd_plugins.maintenance._renewal import cycle, landmarks

    with untimed():
        from scipy.optimize import minimize_scalar

    renews = RESTORATION.of(values) >= 0.5

    def cost_rates(ages: Floats) -> Floats:
        found = cycle(mode.life, ages, renews=renews)
        down = found.down(mode.mttr or 0.0, REPLACE_TIME.of(values))
        cost = found.failures * REPAIR_COST.of(values) + found.replacements * REPLACE_COST.of(
            values
        )
        return np.asarray((cost + price * down) / (found.up + down))

    threshold, quantiles = landmarks(mode.life)
    last = threshold + quantiles[-1]
    first = min(max(threshold + quantiles[2], last * 1e-9), last / 1e3)
    ages = np.unique(np.append(np.geomspace(first, last, _SEARCHED), threshold or last))
    rates = cost_rates(ages)
    at, without = int(rates.argmin()), float(rates[-1]) if renews else None
    age, rate = None, float(rates[-1])
    if rates[at] < rate * (1 - _LEAST_SAVING):
        around = ages[max(at - 1, 0)], ages[min(at + 1, len(ages) - 1)]
        best = minimize_scalar(
            lambda x: cost_rates(np.array([x]))[0],
            bounds=around,
            options={"xatol": 1e-9 * ages[at]},
        )
        age, rate = min((float(best.x), float(best.fun)), (ages[at], rates[at]), key=lambda x: x[1])
    middle = age or threshold + float(quantiles[10])
    plotted = np.linspace(middle / 4, 3 * middle, _PLOTTED)
    curve = {"ages": plotted.tolist(), "cost_rates": cost_rates(plotted).tolist()}
    return {"age": age, "cost_rate": rate, "cost_rate_without": without, "curve": curve}
