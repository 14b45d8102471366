"""The findings of `rbd check` as text."""

import math
from collections.abc import Iterator, Sequence

from rbdengine.analysis.check import Report
from rbdengine.diagram.model import Block, Component, Diagram
from rbdengine.system.measures import measure_named
from rbdengine.views.answers import requirement_of
from rbdengine.views.drawing.labels import count_text
from rbdengine.views.inputs import (
    data_of,
    redundancy_phrases,
    shared_failure,
    strategy_text,
    time_text,
)
from rbdengine.views.text import amount, facts, printable, table

_MOST_ROWS, _MOST_NAMES = 30, 12
_DECISIONS = {
    **{key: key for key in ("n", "r")},
    "units": "the unit type",
    "redundancy": "the strategy",
    "running": "the running units",
}


def explanation(report: Report, *, in_full: bool) -> str:
    """Unless `in_full`, long lists end in a count of the rest."""
    diagram, most = report.diagram, None if in_full else _MOST_ROWS
    sections = [facts(_overview(report))]
    if blocks := list(diagram.design_blocks()):
        sections.append(_blocks(blocks, diagram.time_unit, most))
    if causes := report.common_causes:
        sections.append(_causes(causes, most))
    if report.resources:
        sections.append(_resources(report))
    sections.append(facts(_findings(report, math.inf if in_full else _MOST_NAMES)))
    closing = [f"Note: {note}" for note in report.notes]
    closing += [f"Problem: {problem}" for problem in report.problems] or [_verdict(report)]
    return "\n\n".join([*sections, "\n".join(map(printable, closing))])


def _verdict(report: Report) -> str:
    """For a diagram that can work. It is called sound only if nothing at all was pointed out."""
    found = {
        f"the {_counted(len(report.warnings), 'warning').removeprefix('1 ')}": report.warnings,
        "the blocks that cannot matter": report.irrelevant,
        "the attributes that no model uses": report.diagram.unread,
        f"the note{'s' * (len(report.notes) > 1)}": report.notes,
    }
    if not any(found.values()):
        return "No problems found."
    *others, last = (what for what, each in found.items() if each)
    return f"It can be used, but look at {', '.join(others)}{' and ' * bool(others)}{last}."


def _resources(report: Report) -> str:
    lower = ("min",) * any(each.min is not None for each, _ in report.resources)
    rows = (
        (
            each.name,
            each.model + f" ({each.combine})" * (each.combine != "sum"),
            *map(amount, (least, *[each.min] * len(lower), each.max)),
        )
        for each, least in report.resources
    )
    return table(("resource", "model", "least", *lower, "max"), rows, "<<")


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _listed(names: Sequence[str], most: float) -> str:
    if len(names) <= most:
        return ", ".join(names) or "none"
    return f"{', '.join(names[: int(most)])} and {len(names) - int(most):,} more"


def _overview(report: Report) -> Iterator[tuple[str, str]]:
    diagram = report.diagram
    yield "diagram", diagram.name
    if diagram.description:
        yield "about", " ".join(diagram.description.split())
    yield from _wiring(diagram)
    if diagram.mission_time is not None:
        yield "mission time", time_text(diagram.mission_time, diagram.time_unit)
    if report.measure != "reliability":
        yield "measure", measure_named(report.measure).title
    decisions = report.decisions
    if not decisions:
        yield "decisions", "none"
    else:
        keys = dict.fromkeys((*_DECISIONS, *(key for each in decisions.values() for key in each)))
        counts = {
            _DECISIONS.get(key, key): sum(key in each for each in decisions.values())
            for key in keys
        }
        parts = (f"{what} of {_counted(count, 'block')}" for what, count in counts.items() if count)
        yield "decisions", ", ".join(parts)
        yield "search space", _search_space(report, counts["r"])
    terms, required = measure_named(report.measure), requirement_of(diagram, report.measure)
    if objective := diagram.objective:
        extreme = "most" if objective.maximize else "least"
        yield "goal", f"{extreme} {objective.name}" + (f" with {required}" if required else "")
    elif decisions:
        yield "goal", f"least {terms.failure}" if terms.quotes_failure else f"most {terms.success}"
    if required and not objective:
        yield "required", required


def _wiring(diagram: Diagram) -> Iterator[tuple[str, str]]:
    written = diagram.as_written or diagram
    network = written.network
    counts = [
        _counted(network.block_count, "block"),
        _counted(len(network.nodes), "node"),
        _counted(len(network.edges), "directed edge" if network.directed else "undirected edge"),
    ]
    if gates := sum(node.min_inputs > 1 for node in network.nodes):
        counts.append(_counted(gates, "voting gate"))
    if inner := sum(any(x.diagram for x in block.components) for block in written.blocks):
        counts[0] += f" ({inner:,} with a sub-diagram)"
    yield "wiring", ", ".join(counts)
    ends = [network.nodes[index].label or network.nodes[index].id for index in network.terminals]
    if not network.mutual:
        yield "works when", f"{ends[0]} reaches {ends[1]}"
    else:
        who = "all nodes" if len(ends) == len(network.nodes) else _listed(ends, _MOST_NAMES)
        yield "works when", f"{who} reach each other"


def _search_space(report: Report, free_r: int) -> str:
    size = report.log10_designs
    if report.designs is not None:
        discrete = _counted(report.designs, "design")
    elif math.isinf(size):
        discrete = "designs with no n_max"
    else:
        discrete = f"about 10^{size:.0f} designs"
    if not free_r:
        return discrete
    continuous = f"{free_r:,} continuous r"
    return continuous if report.designs == 1 else f"{discrete}, each with {continuous}"


def _blocks(blocks: Sequence[Block], time_unit: str, most: int | None) -> str:
    rows = []
    for block in blocks[:most]:
        shown, first = block.components[:most], block.components[0]
        is_counted = block.n_min == block.n_max and not block.optional
        remarks = [count_text(block, block.n_min if is_counted else None) or "1 unit"]
        is_shared = len({tuple(_redundancy(block, each)) for each in block.components}) == 1
        remarks += _redundancy(block, first) if is_shared else []
        if len(block.components) > 1:
            remarks.append("types may be mixed" if block.mixing else "all of one type")
        for index, component in enumerate(shown):
            unit = f"{component.name}: " * block.has_options + _unit(component, time_unit)
            own = [*remarks * (not index), *([] if is_shared else _redundancy(block, component))]
            rows.append((block.name * (not index), unit, ", ".join(own)))
            if component.spare:
                rows.append(
                    ("", f"{component.spare.name}: {_unit(component.spare, time_unit)}", "")
                )
        if len(shown) < len(block.components):
            rows.append(("", f"and {len(block.components) - len(shown):,} more", ""))
    return table(("block", "unit", "redundancy"), rows, "<<<") + _rest(blocks, most)


def _unit(component: Component, time_unit: str) -> str:
    return ", ".join(data_of(component, time_unit, is_complete=True))


def _redundancy(block: Block, component: Component) -> list[str]:
    strategy = strategy_text(block.strategies_of(component), component)
    return [*([] if strategy == "active" else [strategy]), *redundancy_phrases(component)]


def _causes(causes: Sequence[Block], most: int | None) -> str:
    rows = ((each.name, each.remark, _listed(each.cause_of, 6)) for each in causes[:most])
    return table((causes[0].kind, "share", "strikes"), rows, "<<<") + _rest(causes, most)


def _rest(blocks: Sequence[Block], most: int | None) -> str:
    more = 0 if most is None else len(blocks) - most
    return f"\n... and {more:,} more; --all lists them." * (more > 0)


def _findings(report: Report, most: float) -> Iterator[tuple[str, str]]:
    diagram, redundant = report.diagram, set(report.redundant_in_series)
    blocks = {block.name: block for block in diagram.blocks}
    single_points = [
        _as_single_point(blocks[name], name in redundant) for name in report.single_points
    ]
    yield "single points of failure", _listed(list(filter(None, single_points)), most)
    if redundant:
        yield "redundant, but in series", _listed(report.redundant_in_series, most)
    irrelevant = _listed(report.irrelevant, most)
    yield (
        "blocks that cannot matter",
        irrelevant + " (only dead ends were sought)" * (not report.is_exact),
    )
    unused = [
        f"{key} ({_listed(names, min(most, 3)) if names else 'of the graph'})"
        for key, names in diagram.unread.items()
    ]
    yield "attributes no model uses", _listed(unused, most)
    if (
        diagram.objective
        or diagram.requirements
        or any(each.is_limited for each in diagram.constraints)
    ):
        verdicts = {True: "can be met", False: "cannot be met", None: "not settled"}
        yield "requirements", verdicts[report.feasible]


def _as_single_point(block: Block, is_redundant: bool) -> str:
    """What in a block in series can stop the system by one failure; "" if nothing can."""
    if is_redundant:
        shared = next(filter(None, map(shared_failure, block.components)), "")
        return f"the {shared} of {block.name}" if shared else ""
    if block.kind:
        return block.name if block.kind in block.name else f"{block.name} ({block.kind})"
    return block.name + " (unless given spares)" * (block.n_max != block.k)
