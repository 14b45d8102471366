"""A result in plain words, for the report, the editor and notebooks."""

from typing import TYPE_CHECKING, NamedTuple

from rbdengine.diagram.goals import figure_named
from rbdengine.diagram.model import Choice, Design, Diagram, FrozenMap, complement
from rbdengine.formats.keys import fold
from rbdengine.hooks.measures import Measure as MeasureKind
from rbdengine.hooks.models import RedundancyModel
from rbdengine.hooks.registry import registry
from rbdengine.system.measures import components_in, has_point_laws, measure_named
from rbdengine.views.exhibits import Table
from rbdengine.views.inputs import mission_text, phrases_of, time_text
from rbdengine.views.prose import (
    amount,
    capitalized,
    listed,
    near_one,
    percent,
    small,
)
from rbdengine.views.readings import figure_lines
from rbdengine.views.text import number

if TYPE_CHECKING:
    from rbdengine.analysis.analyze import Analysis
    from rbdengine.analysis.evaluation import Evaluation
    from rbdengine.search.result import Result
    from rbdengine.system.resources import Usage
    from rbdengine.system.units import Measure

SIMPLEST = "the fewest units, the first type and the lowest reliability"


def with_unit(value: float, unit: str) -> str:
    """Such as "$45,000" or "120 kg"."""
    if len(unit) == 1 and not unit.isalpha():
        return f"{'-' if value < 0 else ''}{unit}{amount(abs(value))}"
    return f"{amount(value)} {unit}".rstrip()


def unit_of(diagram: Diagram | None, resource: str) -> str:
    """The currency or other unit of a resource, where it is that of its one coefficient."""
    for each in diagram.constraints if diagram else ():
        if diagram and each.name == resource and each.combine != "product":
            return diagram.units.get(fold(str(each.settings.get("coefficient") or resource)), "")
    return ""


def use_of(usage: "Usage", unit: str = "") -> str:
    limit = "" if usage.max is None else f" of {with_unit(usage.max, unit)}"
    return with_unit(usage.used, unit) + limit


class Answer(NamedTuple):
    """The figure that a diagram is judged by."""

    #: Such as "Reliability".
    title: str
    value: str
    #: What the probability of failure is called in this measure.
    failure_name: str
    #: The same figure in other terms, each with its label.
    facts: list[tuple[str, str]]
    sentence: str

    @classmethod
    def of(cls, diagram: Diagram | None, result: "Evaluation | Analysis | Result") -> "Answer":
        success, failure = result.reliability, result.unreliability
        assert success is not None and failure is not None
        terms = measure_named(result.measure)
        leading = {name: each for name, each in result.figures.items() if each.is_headline}
        facts = [(capitalized(name), x) for name, x in figure_lines(leading, in_prose=True)]
        value = small(failure)
        if not terms.quotes_failure:
            value = near_one(success, failure, as_percent=terms.is_long_run)
            if not (facts and terms.is_long_run):
                facts.insert(0, (capitalized(terms.failure), small(failure)))
        method = "" if result.method == "exact" else f" That is {result.method}."
        sentence = terms.sentence(success, failure, result.figures)
        if diagram and diagram.is_fault_tree and not (sentence or terms.is_long_run):
            sentence = _top_event_sentence(diagram, failure)
            facts, value = [(capitalized(terms.title), value), *facts[1:]], small(failure)
            return cls(
                "Probability of the top event", value, terms.failure, facts, sentence + method
            )
        if not sentence:
            share = near_one(success, failure, as_percent=True)
            sentence = f"The system {_deed(diagram, terms)} with a probability of {share}."
        return cls(capitalized(terms.title), value, terms.failure, facts, sentence + method)


def _top_event_sentence(diagram: Diagram, probability: float) -> str:
    top, when = diagram.network.nodes[diagram.network.terminals[-1]], ""
    if diagram.mission_time and any(each.life for _, each in components_in(diagram)):
        span = mission_text(diagram.mission_time, diagram.time_unit)
        when = f" {'at' if has_point_laws(diagram) else 'within'} {span}"
    return f"The top event, {top.label or top.id}, has a probability of {small(probability)}{when}."


def _deed(diagram: Diagram | None, terms: MeasureKind) -> str:
    """What a system does when it does not fail."""
    if diagram is None or not diagram.mission_time:
        return "is up" if terms.is_long_run else "works"
    span = time_text(diagram.mission_time, diagram.time_unit)
    if terms.is_long_run:
        return f"is up at {span}"
    if has_point_laws(diagram):
        return f"works at time {span}"
    ages = any(each.life for _, each in components_in(diagram))
    return f"survives its mission of {span}" if ages else "works"


def goal_of(result: "Result") -> str:
    if result.minimized or result.maximized:
        extreme = f"least {result.minimized}" if result.minimized else f"most {result.maximized}"
        return f"design of {extreme} that meets the requirement"
    terms = measure_named(result.measure)
    best = f"design of {terms.best}" if terms.quotes_failure else f"{terms.best} design"
    return f"{best} within the limits"


def proof_of(result: "Result") -> str:
    if result.status == "optimal":
        return f"It is proved to be the {goal_of(result)}."
    ending = " The search was stopped." * result.interrupted
    if result.gap is not None:
        objective = result.minimized or result.maximized or measure_named(result.measure).failure
        ending += f" None can be better by more than {100 * result.gap:.3g}% of its {objective}."
    return f"It is the best that was found, and not proved to be the {goal_of(result)}.{ending}"


def requirement_of(diagram: Diagram, measure: "Measure") -> str:
    """Such as "availability of at least 99.99%"; empty if the diagram states none."""
    terms, stated = measure_named(measure), []
    if least := diagram.objective.min_reliability if diagram.objective else 0.0:
        figure = f"{100 * least:.13g}%" if terms.is_long_run else f"{least:.15g}"
        if terms.quotes_failure:
            stated.append(f"{terms.failure} of at most {small(complement(least))}")
        else:
            stated.append(f"{terms.success} of at least {figure}")
    for name, *limits in diagram.requirements:
        plugin = figure_named(name, diagram.origin)
        title = terms.failure if name == "unreliability" else plugin.title or name.replace("_", " ")
        own_units = {"time": diagram.time_unit, "rate": f"/{diagram.time_unit}".rstrip("/")}
        unit = plugin.unit or own_units.get(plugin.kind, "")
        for side, limit in zip(("least", "most"), limits, strict=True):
            if limit is not None:
                stated.append(f"{title} of at {side} {limit:,.12g} {unit}".rstrip())
    return listed(stated)


def cuts_table(analysis: "Analysis", title: str = "") -> Table:
    rows = [
        (" + ".join(cut.blocks), small(cut.probability), percent(cut.share))
        for cut in analysis.dominant_cuts or ()
        if cut.probability
    ]
    return Table(("blocks that fail together", "probability", "share"), rows, title)


def simplest_design(diagram: Diagram) -> dict[str, Choice]:
    """`SIMPLEST`, for each block that leaves anything to a design."""
    models = registry().offers(RedundancyModel)
    design = {}
    for block in diagram.design_blocks():
        first = block.components[0]
        strategies = block.strategies_of(first)
        has_spares = block.n_min > block.k
        redundancy = strategies[0] if has_spares and len(strategies) > 1 else None
        offer = models.get(strategies[0])
        may_run = has_spares and offer and offer.plugin.decides_running
        running = block.k if may_run and "running" not in first.attributes else None
        if not block.is_decided or redundancy or running:
            units = FrozenMap({first.name: block.n_min}) if block.has_options else None
            r = block.r_range[0] if block.r_range else None
            values = FrozenMap({key: each[0] for key, each in first.decisions.items()})
            design[block.name] = Choice(block.n_min, r, units, redundancy, running, values)
    return design


def choice_text(choice: Choice, *, with_r: bool, time_unit: str = "") -> str:
    """Such as "2 × A + 1 × C, cold standby" or "3 units of r = 0.83"."""
    if choice.n == 0:
        return "left out"
    types = " + ".join(f"{n} × {name}" for name, n in (choice.units or {}).items() if n)
    parts = [types or f"{choice.n:,} unit{'s' * (choice.n != 1)}"]
    if with_r and choice.r is not None:
        parts[0] += f" of r = {number(choice.r, 6 if choice.r < 0.9999 else 10)}"
    parts += [choice.redundancy.replace("-", " ")] if choice.redundancy else []
    parts += [f"{choice.running} running"] if choice.running else []
    return ", ".join((*parts, *phrases_of(choice.values, time_unit, is_complete=True)))


def design_rows(diagram: Diagram, design: Design) -> tuple[list[str], list[list[str]]]:
    """The header and the rows of a table of what a design chooses."""
    open_blocks, unit = simplest_design(diagram), diagram.time_unit
    return ["block", "choice"], [
        [block.name, choice_text(design[block.name], with_r=bool(block.r_range), time_unit=unit)]
        for block in diagram.design_blocks()
        if block.name in design and block.name in open_blocks
    ]
