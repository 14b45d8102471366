"""How long a repaired system that starts new goes without an outage.

Parts in series that share no crew are independent, so their chances multiply. A part is a Markov
chain that ends at its first outage, or one unit with any life. Any other part is taken to have its
outages at their long-run rate, which is Vesely's approximation. The mean is the integral of the
chance over ln t by the trapezoidal rule, whose error falls exponentially for so smooth a curve.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, cast

import numpy as np

from rbd_plugins.repair import _chains
from rbd_plugins.repair._outages import outages
from rbd_plugins.repair._plant import NoChainError, Plant, PlantState, members_of
from rbdengine.plugin import (
    Estimate,
    Floats,
    InputError,
    Module,
    built_structure,
    mean_life,
    per_design,
)

MAX_STATES = 400
#: The points of the rule in each doubling of the time.
_POINTS_AN_OCTAVE = 6
_MOST_OCTAVES = 1100
Survival = Callable[[Floats], Floats]


class FirstOutage(NamedTuple):
    chance: Estimate
    mean: Estimate


@per_design
def first_outage(system: Any, design: Any) -> FirstOutage:
    counted, time = outages(system, design), system.diagram.mission_time or 0.0
    structure = built_structure(system.diagram, design)
    is_coupled = system.diagram.values.keys() & {"crews", "shutdowns"}
    chains: dict[bytes, list[Any]] = {}
    lives: list[Survival] = []
    rate, reason = 0.0, ""
    for part in [structure.modules] if is_coupled else structure.modules.in_series():
        blocks = part.blocks
        try:
            if "shutdowns" in is_coupled:
                raise NoChainError("shutdowns follow the calendar")
            rates = _until_outage(system, design, part, blocks)
            chains.setdefault(rates.tobytes(), [rates, 0])[1] += 1
            if not is_coupled and _has_restless_parts(system, design, part):
                reason = reason or "The parts of a unit that is down are taken not to fail."
        except NoChainError as error:
            if not is_coupled and (life := _lone_life(system, design, part)):
                lives.append(life)
                continue
            share = (
                1.0
                if is_coupled
                else sum(counted.shares.get(system.diagram.blocks[x].name, 0) for x in blocks)
            )
            rate += share / (counted.mean_up_time or math.inf)
            reason = (
                f"Outages are taken at their long-run rate, as {error}. rbd simulate counts them."
            )
    if rate:
        lives.append(lambda times: np.exp(-rate * times))
    chance = math.prod(float(each(np.array([time]))[0]) for each in lives)
    for rates, copies in chains.values():
        chance *= float(_chains.transitions(rates, time)[0, :-1].sum()) ** copies
    mean = _mean(list(chains.values()), lives)
    if reason:
        return FirstOutage(Estimate(chance, reason=reason), Estimate(mean, reason=reason))
    return FirstOutage(Estimate(chance, "exact"), Estimate(mean, "exact"))


def _has_restless_parts(system: Any, design: Any, part: Module) -> bool:
    """Whether a unit of several parts can be down, with the others still ageing, in no outage."""
    return any(
        each.component.quantity > 1
        and each.strategy.failure is not None
        and (part.kind != "block" or n > each.block.k)
        for index in part.blocks
        for each, n, _ in system.blocks[index].groups(design)
    )


def _lone_life(system: Any, design: Any, part: Module) -> Survival | None:
    """That of units which are all needed, if nothing stops them before they fail."""
    groups = system.blocks[part.block].groups(design) if part.kind == "block" else []
    if len(groups) != 1:
        return None
    ((alternative, n, _),) = groups
    unit = alternative.unit()
    is_plain = n == alternative.block.k and not getattr(alternative.strategy.model, "battery", 0)
    if (
        not is_plain
        or unit.shared
        or not unit.modes()
        or "replace_at" in alternative.component.values
    ):
        return None
    return lambda times: np.exp(-n * sum(x.life.cumulative_hazard(times) for x in unit.modes()))


def _until_outage(system: Any, design: Any, part: Module, blocks: list[int]) -> Floats:
    """The rates among the states in which the part works, and last to its outage."""
    members, absent = [], set()
    for index in blocks:
        groups = system.blocks[index].groups(design)
        if not groups:
            absent.add(index)
        elif any(each.unit().measure for each, _, _ in groups):
            members += members_of(system, design, index)
        elif any(each.probabilities(n, system.instants.when, x)[0] for each, n, x in groups):
            raise NoChainError(f"block {system.blocks[index].block.name!r} has only a probability")
    if len(members) > MAX_STATES:
        raise NoChainError(f"its Markov chain has more than {MAX_STATES} states")
    plant, verdicts = Plant(members, is_order_needed=True), dict[frozenset[int], bool]()

    def moves(state: PlantState | None) -> Iterator[tuple[PlantState | None, float]]:
        for target, rate, _ in (*plant.failures(state), *plant.repairs(state)) if state else ():
            if (down := plant.down_blocks(target) | absent) not in verdicts:
                verdicts[down] = part.works(down)
            yield (target if verdicts[down] else None), rate

    if not part.works(absent):
        raise InputError("the system is down from the start.")
    if (found := _chains.explored(cast(Any, plant.new), moves, MAX_STATES)) is None:
        raise NoChainError(f"its Markov chain has more than {MAX_STATES} states")
    return _chains.absorbing(found[1], np.array([each is not None for each in found[0]]))


def _mean(chains: list[list[Any]], lives: list[Survival]) -> float:
    """The integral over all time of the product of these chains' and lives' survival."""
    ending = [(rates, copies) for rates, copies in chains if rates[:, -1].any()]
    if not ending:
        return (
            mean_life(lambda times: np.prod([x(times) for x in lives], axis=0))
            if lives
            else math.inf
        )
    if len(ending) == 1 == ending[0][1] and not lives:
        # If each outage gave way to a new start, the mean is one over their frequency.
        rates = ending[0][0]
        renewed = rates[:-1, :-1].copy()
        renewed[:, 0] += rates[:-1, -1]
        return float(1 / (_chains.steady_state(renewed) @ rates[:-1, -1]))
    by_size: dict[int, list[tuple[Floats, int]]] = {}
    for each in ending:
        by_size.setdefault(len(each[0]), []).append(each)
    fastest = sum(copies * rates[0].sum() for rates, copies in ending)
    shortest = 1 / max(fastest, *(rates.sum(axis=1).max() for rates, _ in ending))
    times = 1e-5 * shortest * 2.0 ** (np.arange(_POINTS_AN_OCTAVE) / _POINTS_AN_OCTAVE)
    steps = times[:, None, None, None]
    stacks = [
        _chains.short_step(np.array([x for x, _ in each]), steps) for each in by_size.values()
    ]
    powers = [np.array([copies for _, copies in each]) for each in by_size.values()]
    # Before the first time, nothing has happened yet.
    total = float(times[0] / (2.0 ** (1 / _POINTS_AN_OCTAVE) - 1))
    for _ in range(_MOST_OCTAVES):
        survival = math.prod((each(times) for each in lives), start=np.ones(len(times)))
        for stack, power in zip(stacks, powers, strict=True):
            survival = survival * (stack[..., 0, :-1].sum(axis=-1) ** power).prod(axis=-1)
        total += float(survival @ times)
        if survival[-1] * times[-1] < 1e-14 * total:
            break
        stacks, times = list(map(_chains.doubled, stacks)), 2 * times
    return total * math.log(2) / _POINTS_AN_OCTAVE
