"""What a diagram's objective and requirements ask of its output.

Two means matter: the chance of falling short of the demand, which is the unreliability, and the
*shortfall*, which here is the share of the demand that is not met.
"""

from typing import Any, NamedTuple

from rbd_plugins.capacity._keys import DEMAND
from rbd_plugins.economics._keys import ECONOMICS, OUTAGE_COST, SHORTFALL_COST

HOURS_A_YEAR = 8760
_LIFE_CYCLE_COST = "life_cycle_cost"


def shortfall_lines(diagram: Any) -> dict[str, tuple[float, float]]:
    """By figure, its value with no shortfall, and its slope."""
    mean = DEMAND.of(diagram.values).mean
    return {
        "expected_output": (mean, -mean),
        "production_availability": (1.0, -1.0),
        "unserved_per_year": (0.0, mean * HOURS_A_YEAR),
    }


class Goals(NamedTuple):
    #: Each goal is a sum over blocks, or gains from more output, or is a sum of those two.
    is_monotone: bool
    #: Some requirement is on neither a sum nor one of the two means alone.
    has_more: bool
    most_shortfall: float
    #: The objective's line, where it is a figure of the shortfall.
    line: tuple[float, float] | None
    #: What the shortfall adds to the life-cycle cost, where that is the objective.
    price: float
    counts_shortfall: bool


def goals_of(system: Any) -> Goals:
    diagram, lines = system.diagram, shortfall_lines(system.diagram)
    objective, economics = diagram.objective, diagram.values.get(ECONOMICS.name, {})
    # Each figure that a goal names, and whether more of it is wanted.
    wishes = [(objective.name, bool(objective.maximize))] if objective else []
    most = 1.0
    for name, *limits in diagram.requirements:
        for wants_more, limit in zip((True, False), limits, strict=True):
            wishes += [] if limit is None else [(name, wants_more)]
            if limit is not None and name in lines and wants_more == (lines[name][1] < 0):
                start, slope = lines[name]
                most = min(most, (limit - start + slope / abs(slope) * 2e-9 * abs(limit)) / slope)
    known = {(name, slope < 0) for name, (_, slope) in lines.items()}
    known |= {(x.name, side) for x in diagram.constraints for side in (True, False)}
    known |= {("loss_of_load_hours", False), ("unreliability", False)}
    if not OUTAGE_COST.of(economics):
        known.add((_LIFE_CYCLE_COST, False))
    price, names = 0.0, {name for name, _ in wishes}
    if _LIFE_CYCLE_COST in names and SHORTFALL_COST.of(economics):
        from rbd_plugins.economics._costs import discounted_horizon

        mean = DEMAND.of(diagram.values).mean
        price = SHORTFALL_COST.of(economics) * discounted_horizon(diagram) * mean
    first = wishes[0] if objective and wishes[0] in known else ("", False)
    return Goals(
        known.issuperset(wishes),
        not known.issuperset(wishes) or any(x[0] == _LIFE_CYCLE_COST for x in diagram.requirements),
        most,
        lines.get(first[0]),
        price if first[0] == _LIFE_CYCLE_COST else 0.0,
        bool(price or names & lines.keys()),
    )
