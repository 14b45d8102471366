"""The design that is best on average over uncertain data."""

from collections.abc import Callable
from dataclasses import replace

from rbdengine.diagram.model import Diagram
from rbdengine.hooks.passes import Pass
from rbdengine.hooks.registry import registry
from rbdengine.search.result import Result
from rbdengine.system.assumptions import quiet_system
from rbdengine.system.figures import Reading


def robust_optimum(diagram: Diagram, search: Callable[[Diagram], Result]) -> Result:
    """A pass gives each unit its variants, and the search then sees their mean."""
    drawn = registry().find(Pass, "robust", diagram.origin)().apply(diagram, ())
    result = replace(search(drawn), diagram=diagram)
    if result.design is None or result.interrupted:
        return result
    failure, notes = quiet_system(diagram).terms.failure, list(result.notes)

    def unreliability(of: Diagram, found: Result) -> float:
        system = quiet_system(of)
        return system.probabilities(system.complete(found.design))[0]

    values = {
        "mean": (f"mean {failure}", result.unreliability),
        "nominal_unreliability": (f"{failure} at the nominal data", unreliability(diagram, result)),
    }
    if (plain := search(diagram)).design is not None:
        mean = unreliability(drawn, plain)
        values["mean_of_nominal_design"] = "mean of the best design for those", mean
        if plain.design == result.design:
            notes.append("The best design for the nominal data is the same, so it loses nothing.")
        elif result.unreliability:
            notes.append(
                f"The best design for the nominal data has {mean / result.unreliability:.4g} times "
                f"this mean {failure}."
            )
    if drawn.draws:
        is_proved = result.status == "optimal"
        notes.append(
            f"The draws are not each block's own, so the mean is over {drawn.draws} of them."
            + " The design is proved best for those draws only." * is_proved
        )
        result = replace(result, status="feasible", method="simulated")
    figures = {name: Reading(title, "number", "", x) for name, (title, x) in values.items()}
    return replace(result, figures=figures, notes=tuple(notes))
