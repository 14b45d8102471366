"""A result in plain words, for the report, the editor and notebooks."""

from typing import TYPE_CHECKING, NamedTuple

from rbdengine.diagram.model import Choice, Design, Diagram, FrozenMap, complement
from rbdengine.hooks.lives import LifeDistribution
from rbdengine.hooks.models import RedundancyModel
from rbdengine.hooks.parameters import parameters_of
from rbdengine.hooks.registry import registry
from rbdengine.system.measures import TERMS, components_in, downtime_per_year, sil_of
from rbdengine.views.exhibits import Table
from rbdengine.views.inputs import time_text
from rbdengine.views.prose import amount, duration, near_one, percent, rounded, small
from rbdengine.views.text import number

if TYPE_CHECKING:
    from rbdengine.analysis.analyze import Analysis
    from rbdengine.analysis.evaluation import Evaluation
    from rbdengine.search.result import Result
    from rbdengine.system.resources import Usage
    from rbdengine.system.units import Measure

SIMPLEST = "the fewest units, the first type and the lowest reliability"


def use_of(usage: "Usage") -> str:
    return amount(usage.used) + ("" if usage.max is None else f" of {amount(usage.max)}")


class Answer(NamedTuple):
    """The figure that a diagram is judged by."""

    #: "Reliability", "Availability" or "PFDavg".
    title: str
    value: str
    #: What the probability of failure is called in this measure.
    failure_name: str
    #: The same figure in other terms, each with its label.
    facts: list[tuple[str, str]]
    sentence: str

    @classmethod
    def of(cls, diagram: Diagram | None, result: "Evaluation | Analysis | Result") -> "Answer":
        success, failure, name = (
            result.reliability,
            result.unreliability,
            TERMS[result.measure].failure,
        )
        assert success is not None and failure is not None
        if result.measure == "pfd":
            sil, factor = sil_of("pfd", failure), rounded(1 / failure) if failure else "∞"
            facts = [
                ("SIL band", f"SIL {sil}" if sil else "none"),
                ("Risk reduction factor", factor),
            ]
            band = f"lies in the band of SIL {sil}" if sil else "is too high for any SIL"
            sentence = f"The safety function's PFDavg is {small(failure)}, which {band}."
            return cls("PFDavg", small(failure), name, facts, sentence)
        share, facts = (
            near_one(success, failure, as_percent=True),
            [(name.capitalize(), small(failure))],
        )
        mission = diagram and diagram.mission_time
        span = time_text(mission, diagram.time_unit) if diagram and mission else ""
        if result.measure == "reliability":
            ages = diagram and any(each.life for _, each in components_in(diagram))
            deed = f"survives its mission of {span}" if span and ages else "works"
            if span and diagram and has_point_laws(diagram):
                deed = f"works at time {span}"
            sentence = f"The system {deed} with a probability of {share}."
            return cls("Reliability", near_one(success, failure), name, facts, sentence)
        hours = (
            downtime_per_year(diagram, result.design or {}, "availability", failure)
            if diagram
            else None
        )
        if hours is None:
            sentence = (
                f"The system is up{f' at {span}' * bool(span)} with a probability of {share}."
            )
            return cls("Availability", share, name, facts, sentence)
        sentence = (
            f"The system is available {share} of the time, and down for {duration(hours)} a year."
        )
        return cls("Availability", share, name, [("Downtime a year", duration(hours))], sentence)


def has_point_laws(diagram: Diagram) -> bool:
    """Whether some unit's law gives its state at a time, repair included, and is no lifetime."""
    laws = {each.life.law for _, each in components_in(diagram) if each.life}
    offers = (registry().offers(LifeDistribution, law).get(law) for law in laws)
    return any(offer and not offer.plugin.is_lifetime for offer in offers)


def goal_of(result: "Result") -> str:
    if result.minimized:
        return f"design of least {result.minimized} that meets the requirement"
    best = TERMS[result.measure].best
    return (
        f"{f'design of {best}' if result.measure == 'pfd' else f'{best} design'} within the limits"
    )


def proof_of(result: "Result") -> str:
    if result.status == "optimal":
        return f"It is proved to be the {goal_of(result)}."
    ending = " The search was stopped." * result.interrupted
    if result.gap is not None:
        objective = result.minimized or TERMS[result.measure].failure
        ending += f" None can be better by more than {100 * result.gap:.3g}% of its {objective}."
    return f"It is the best that was found, and not proved to be the {goal_of(result)}.{ending}"


def requirement_of(diagram: Diagram, measure: "Measure") -> str:
    """Such as "availability of at least 99.99%"; empty if the diagram states none."""
    if diagram.objective is None:
        return ""
    least = diagram.objective.min_reliability
    if measure == "pfd":
        return f"PFDavg of at most {small(complement(least))}"
    figure = f"{100 * least:.13g}%" if measure == "availability" else f"{least:.15g}"
    return f"{measure} of at least {figure}"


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
        may_run = has_spares and offer and "running" in parameters_of(offer.plugin)
        running = block.k if may_run and "running" not in first.attributes else None
        if not block.is_decided or redundancy or running:
            units = FrozenMap({first.name: block.n_min}) if block.has_options else None
            r = block.r_range and block.r_range[0]
            design[block.name] = Choice(block.n_min, r, units, redundancy, running)
    return design


def choice_text(choice: Choice, *, with_r: bool) -> str:
    """Such as "2 × A + 1 × C, cold standby" or "3 units of r = 0.83"."""
    if choice.n == 0:
        return "left out"
    types = " + ".join(f"{n} × {name}" for name, n in (choice.units or {}).items() if n)
    parts = [types or f"{choice.n:,} unit{'s' * (choice.n != 1)}"]
    if with_r and choice.r is not None:
        parts[0] += f" of r = {number(choice.r, 6 if choice.r < 0.9999 else 10)}"
    parts += [choice.redundancy.replace("-", " ")] if choice.redundancy else []
    parts += [f"{choice.running} running"] if choice.running else []
    return ", ".join(parts)


def design_rows(diagram: Diagram, design: Design) -> tuple[list[str], list[list[str]]]:
    """The header and the rows of a table of what a design chooses."""
    open_blocks = simplest_design(diagram)
    return ["block", "choice"], [
        [block.name, choice_text(design[block.name], with_r=block.r_range is not None)]
        for block in diagram.design_blocks()
        if block.name in design and block.name in open_blocks
    ]
