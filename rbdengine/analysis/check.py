"""What a diagram says, and what in it cannot be as its author meant."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from rbdengine.analysis import reach
from rbdengine.diagram.model import Block, Choice, Component, Constraint, Diagram, FrozenMap
from rbdengine.errors import InputError, TooLargeError
from rbdengine.formats.keys import fold
from rbdengine.hooks.measures import When
from rbdengine.hooks.models import RedundancyModel
from rbdengine.hooks.registry import registry
from rbdengine.search.candidates import Candidates
from rbdengine.search.optimize import optimize
from rbdengine.search.problem import Problem
from rbdengine.search.rows import Row
from rbdengine.structure.function import structure_of
from rbdengine.structure.splitting import can_connect
from rbdengine.system.blocks import block_table
from rbdengine.system.resources import Usage, combined, distinct, meets
from rbdengine.system.system import System
from rbdengine.system.units import Measure

#: For the search that decides whether the requirements can be met together.
SEARCH_SECONDS = 5.0


class Resource(NamedTuple):
    constraint: Constraint
    #: No design uses less; `None` when that is not known.
    least: float | None


@dataclass
class Report:
    """The findings on one diagram."""

    diagram: Diagram
    measure: Measure = "reliability"
    #: Whether the exact structure was found. Without it `irrelevant` may leave some out.
    is_exact: bool = True
    irrelevant: list[str] = field(default_factory=list)
    #: The blocks whose failure alone stops the system, and those of them that survive any one
    #: failure of a unit.
    single_points: list[str] = field(default_factory=list)
    redundant_in_series: list[str] = field(default_factory=list)
    resources: list[Resource] = field(default_factory=list)
    #: The discrete choices of each block; `None` where nothing bounds them.
    choices: list[int | None] = field(default_factory=list)
    #: Whether some design meets all requirements; `None` when that was not settled.
    feasible: bool | None = None
    #: Why the system can never work, or no design can be accepted.
    problems: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    #: What was warned of while the diagram was read and checked.
    warnings: list[str] = field(default_factory=list)

    @property
    def log10_designs(self) -> float:
        """The size of the discrete search space, which can be far beyond a float."""
        return math.fsum(math.inf if each is None else math.log10(each) for each in self.choices)

    @property
    def designs(self) -> int | None:
        """That size itself, where every reader of JSON can hold it exactly."""
        return math.prod(filter(None, self.choices)) if self.log10_designs < 15 else None

    @property
    def decisions(self) -> dict[str, list[str]]:
        """For each open block, what a design must choose: n, r, units, redundancy or running."""
        found = {block.name: _decisions(block) for block in self.diagram.design_blocks()}
        return {name: each for name, each in found.items() if each}

    @property
    def common_causes(self) -> list[Block]:
        return [block for block in self.diagram.blocks if block.kind]

    def to_json(self) -> dict[str, Any]:
        diagram, network = self.diagram, (self.diagram.as_written or self.diagram).network
        return {
            "name": diagram.name,
            "ok": not self.problems,
            "measure": self.measure,
            "time_unit": diagram.time_unit or None,
            "directed": network.directed,
            "nodes": len(network.nodes),
            "edges": len(network.edges),
            "terminals": [network.nodes[index].id for index in network.terminals],
            "blocks": [block.name for block in diagram.design_blocks()],
            "common_causes": {each.name: list(each.cause_of) for each in self.common_causes},
            "decisions": self.decisions,
            "designs": self.designs,
            "log10_designs": self.log10_designs,
            "constraints": {
                each.name: {"model": each.model, "max": each.max, "least": least}
                | ({} if each.min is None else {"min": each.min})
                for each, least in self.resources
            },
            "exact": self.is_exact,
            "irrelevant_blocks": self.irrelevant,
            "single_points_of_failure": self.single_points,
            "redundant_in_series": self.redundant_in_series,
            "unused_attributes": {key: list(blocks) for key, blocks in diagram.unread.items()},
            "feasible": self.feasible,
            "problems": self.problems,
            "notes": self.notes,
            "warnings": self.warnings,
        }


def check(diagram: Diagram) -> Report:
    """Explain a diagram, and find what in it cannot work.

    Raises
    ------
    InputError
        For a block that no command could evaluate.
    """
    system = System(diagram)
    require_sound_blocks(system)
    report = Report(diagram, system.measure)
    _check_wiring(report)
    report.resources = [Resource(each, None) for each in diagram.constraints]
    report.choices = [_choice_count(block, block.n_max) for block in diagram.blocks]
    try:
        _check_limits(report, system)
        if report.feasible is None:
            _check_search(report, system)
    except (InputError, TooLargeError) as error:
        # The file has other uses: a lifetime needs no mission time, nor a given design an n_max.
        report.notes.append(f"It cannot be optimized as it is: {_cause(error, diagram)}")
    return report


def _cause(error: Exception, diagram: Diagram) -> str:
    return str(error).removeprefix(f"{diagram.origin}: ")


def require_sound_blocks(system: System) -> None:
    """Evaluate each kind of block once, with a spare, so that a model can refuse what it must."""
    diagram = system.diagram
    when = When(1.0 if diagram.mission_time is None else diagram.mission_time)
    tried = set()
    for each in (each for model in system.blocks for each in model.parts()):
        block = each.block
        n = min(max(block.n_min, block.k + 1), block.n_max or block.n_min + 1)
        if (kind := (each.component, each.strategy.model.name, block.k, n)) not in tried:
            tried.add(kind)
            r = sum(block.r_range) / 2 if block.r_range else None
            each.probabilities(n, when, None if r is None else (r, 1 - r))
    if nested := [x for x in system.blocks if any(each.diagram for each in x.block.components)]:
        block_table(nested, _extreme_design(system, rich=True), when)


def _decides_running(strategy: str, component: Component) -> bool:
    is_given = "running" in map(fold, component.attributes)
    offer = registry().offers(RedundancyModel, strategy).get(strategy)
    return not is_given and bool(offer and offer.plugin.decides_running)


def _decisions(block: Block) -> list[str]:
    offered = [(name, each) for each in block.components for name in block.strategies_of(each)]
    has_spares = block.n_max != block.k
    is_open = {
        "n": block.n_min != block.n_max or block.optional,
        "r": block.r_range is not None,
        "units": len(block.components) > 1,
        "redundancy": has_spares and len(offered) > len(block.components),
        "running": has_spares and any(_decides_running(*each) for each in offered),
    }
    is_open |= {key: True for each in block.components for key in each.decisions}
    return [key for key, each in is_open.items() if each]


def _survives_any_unit(block: Block) -> bool:
    return block.n_min > block.k or all(
        each.diagram
        and all(
            _survives_any_unit(each.diagram.blocks[index])
            for index in reach.single_points_of_failure(each.diagram.network)
        )
        for each in block.components
    )


def _check_wiring(report: Report) -> None:
    diagram, network = report.diagram, report.diagram.network
    if not can_connect(network):
        report.irrelevant = [block.name for block in diagram.blocks if not block.is_expanded]
        report.problems.append(
            "The terminals are not connected even with every block working, so the reliability "
            f"is 0. Check the edges{' and their directions' * network.directed}."
        )
        return
    try:
        relevant = structure_of(network, diagram.origin).relevant_blocks()
        irrelevant = [index for index in range(network.block_count) if index not in relevant]
    except TooLargeError as error:
        report.is_exact = False
        report.notes.append(f"It is {_cause(error, diagram)}")
        irrelevant = reach.dangling_blocks(network)
    idle = (diagram.blocks[index] for index in irrelevant)
    # A cause that fails only some members of a group may well change nothing.
    report.irrelevant = [x.name for x in idle if not x.is_expanded and not x.kind]
    in_series = [diagram.blocks[index] for index in reach.single_points_of_failure(network)]
    report.single_points = [each.name for each in in_series]
    report.redundant_in_series = [each.name for each in in_series if _survives_any_unit(each)]


def _choice_count(block: Block, most: int | None) -> int | None:
    """The distinct discrete choices of a block with at most this many units."""
    if block.cause_of:
        return 1
    if most is None:
        return None
    if block.mixes:  # Multisets of n_min to `most` units.
        types = len(block.components)
        fewer = math.comb(block.n_min - 1 + types, types)
        return math.comb(most + types, types) - fewer + block.optional
    total, counts = int(block.optional), max(most - block.n_min + 1, 0)
    for each in block.components:
        inside = [_choice_count(x, x.n_max) for x in each.diagram.blocks] if each.diagram else []
        if None in inside:
            return None
        strategies = block.strategies_of(each)
        # With n units, from k to n may be running.
        starts = counts * (block.n_min + most + 2 - 2 * block.k) // 2
        ways = sum(starts if _decides_running(name, each) else counts for name in strategies)
        # Without a spare, all strategies are the same.
        ways -= (len(strategies) - 1) * (block.n_min == block.k and counts > 0)
        ways *= math.prod(map(len, each.decisions.values()))
        total += ways * math.prod(filter(None, inside))
    return total


def _check_limits(report: Report, system: System) -> None:
    """Each limit alone, against the least that any design would use."""
    diagram = report.diagram
    rows = [Row(index, each) for index, each in enumerate(diagram.constraints)]
    candidates = [Candidates(system, model, rows) for model in system.blocks]
    for each in candidates:  # A block that cannot be evaluated says why.
        each.probabilities(each.alternatives[0], each.counts[0][:1])
    for index, constraint in enumerate(diagram.constraints):
        if constraint.combine == "max":
            continue
        terms = [each.least_use(index, proved=True) for each in candidates]
        if -math.inf in terms:
            continue
        least = rows[index].natural(combined(terms))
        report.resources[index] = Resource(constraint, least)
        if constraint.max is not None and not Usage(least, constraint.max).fits:
            needed, limit = distinct(least, constraint.max)
            report.feasible = False
            report.problems.append(
                f"The limit on {constraint.name} cannot be met: every design needs at least "
                f"{needed}, and the limit is {limit}."
            )


def _check_search(report: Report, system: System) -> None:
    """All requirements together: by an obvious design if one will do, and else by a search."""
    diagram = report.diagram
    if any(_is_acceptable(report, system, rich) for rich in (False, True)):
        report.feasible = True
    if None in report.choices:
        spaces = zip(diagram.blocks, Problem(diagram).blocks, strict=True)
        report.choices = [_choice_count(b, b.n_max or int(space.n.max())) for b, space in spaces]
    if report.feasible or not report.is_exact:
        return
    # Any design settles it, so the widest gap will do.
    result = optimize(diagram, time_limit=SEARCH_SECONDS, gap=1.0)
    if result.interrupted:
        raise KeyboardInterrupt
    if result.design is not None:
        report.feasible = True
    elif result.status == "infeasible":
        report.feasible = False
        report.problems += result.notes or ["No design meets all of the requirements together."]
    else:
        report.notes.append("A short search found no feasible design. Try rbd optimize.")


def _is_acceptable(report: Report, system: System, rich: bool) -> bool:
    diagram = report.diagram
    design = _extreme_design(system, rich)
    if system.violations(design):
        return False
    if diagram.requirements:
        return False
    if diagram.objective is None:
        return True
    if not report.is_exact:
        return False
    return meets(diagram.objective.min_reliability, *system.probabilities(design))


def _extreme_design(system: System, rich: bool) -> dict[str, Choice]:
    """The fewest and least reliable units that each block can have, or the most and best."""
    design = {}
    for block in system.diagram.design_blocks():
        n = (block.n_max or block.n_min) if rich else block.n_min
        component = (max if rich else min)(block.components, key=lambda each: each.r or 0)
        strategy = block.strategies_of(component)[0]
        design[block.name] = Choice(
            n,
            block.r_range[rich] if block.r_range else None,
            FrozenMap({component.name: n}) if block.has_options else None,
            strategy,
            block.k if _decides_running(strategy, component) else None,
            FrozenMap({key: each[0] for key, each in component.decisions.items()}),
        )
    return system.complete(design)
