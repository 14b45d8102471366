"""How a run is set up, apart from the optimizer's own parameters."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any

from rbdengine.diagram import values
from rbdengine.diagram.goals import (
    GivenRequirements,
    figure_names,
    is_resource,
    needs_reliability,
    with_limits,
    with_requirements,
)
from rbdengine.diagram.model import Diagram, Objective
from rbdengine.errors import InputError, suggest
from rbdengine.hooks.kinds import Optimizer, Paper
from rbdengine.hooks.parameters import configure, parameter

DEFAULT_OPTIMIZER = "exact"
POLISHER = "local"
MAX_JOBS = 1024


@dataclass(frozen=True)
class Settings:
    """Checked like a plugin's parameters. For the budgets, counts and target, 0 means not given."""

    seed: int = parameter(0, "", minimum=0)
    evals: int = parameter(0, "", minimum=1, maximum=10**18)
    iterations: int = parameter(0, "", minimum=1, maximum=10**12)
    restarts: int = parameter(0, "", minimum=1, maximum=10**6)
    jobs: int = parameter(0, "", minimum=1, maximum=MAX_JOBS)
    time_limit: float = parameter(0.0, "", minimum=1e-9)
    gap: float = parameter(1e-6, "", minimum=0)
    stop_at: float = parameter(0.0, "", minimum=0, maximum=1)
    constraint_handling: str = parameter("rules", "", choices=("rules", "penalty"))
    polish: bool = False


def checked_settings(given: Mapping[str, Any], place: str) -> Settings:
    """The settings that a user gave, where `None` is not given."""
    present = {name: each for name, each in given.items() if each is not None}
    if isinstance(present.get("stop_at"), str):
        present["stop_at"] = reliability_from(present["stop_at"], "--stop-at")
    settings = configure(Settings, present, place)
    if settings.evals and settings.iterations:
        raise InputError(f"{place}: evals and iterations are two ways to give a budget. Give one.")
    if 0 < settings.evals < settings.restarts:
        raise InputError(
            f"{place}: {settings.restarts:,} restarts cannot share {settings.evals:,} "
            "evaluation(s). Give more evaluations, or fewer restarts."
        )
    return settings


def reliability_from(given: float | str, option: str) -> float:
    """A probability, which as text may be a percentage such as 99.99%."""
    if isinstance(given, str):
        return float(values.probability(given, option))
    if isinstance(given, bool) or not isinstance(given, Real | Decimal) or not 0 <= given <= 1:
        raise InputError(f"{option} cannot be {given}. Give it from 0 to 1.")
    return float(given)


def paper_for(plugin: type[Optimizer], params: Mapping[str, Any]) -> Paper:
    """The optimizer's first paper whose variant is the one that `params` choose, if they do."""
    if not (papers := plugin.published_settings):
        raise InputError(
            f"The optimizer {plugin.name!r} has no published settings. Leave --as-published out."
        )

    def agrees(paper: Paper) -> bool:
        variant = {name: each for name, each in paper.params.items() if isinstance(each, str)}
        return all(params.get(name, each) == each for name, each in variant.items())

    return next(filter(agrees, papers), papers[0])


def require_iterations(optimizer: Optimizer) -> None:
    if optimizer.evals_for(1) is None:
        raise InputError(
            f"The optimizer {optimizer.name!r} does not count iterations. "
            "Give its budget with --evals or --time-limit."
        )


def with_objective(
    diagram: Diagram,
    minimize: str | None,
    min_reliability: float | str | None,
    maximize: str | None = None,
    require: GivenRequirements = None,
) -> Diagram:
    """The diagram with these in place of the parts of its own objective and requirements."""
    diagram = with_requirements(diagram, require)
    if minimize is None and maximize is None and min_reliability is None:
        return diagram
    if minimize is not None and maximize is not None:
        raise InputError("A search has one objective. Give --minimize or --maximize, not both.")
    own = diagram.objective
    if minimize is not None:
        minimize, maximize = require_resource(diagram, minimize), ""
    elif maximize is not None:
        minimize, maximize = "", require_resource(diagram, maximize)
    elif own:
        minimize, maximize = own.minimize, own.maximize
    required = None
    if min_reliability is not None:
        required = reliability_from(min_reliability, "--min-reliability")
    elif own and (own.min_reliability or is_resource(diagram, own.minimize)):
        required = own.min_reliability
    if minimize is None or (required is None and needs_reliability(diagram, minimize)):
        raise InputError(
            "--minimize and --min-reliability go together, as in --minimize cost "
            "--min-reliability 0.999. In place of the second, you may --require a figure."
        )
    objective = Objective(minimize, required or 0.0, maximize or "")
    return dataclasses.replace(diagram, objective=objective)


def require_resource(diagram: Diagram, name: str) -> str:
    """The name, once it is known to be that of a constraint or a figure."""
    if is_resource(diagram, name):
        return name
    if name not in (figures := figure_names()):
        names = [constraint.name for constraint in diagram.constraints]
        raise InputError(
            f"{diagram.origin}: there is no constraint {name!r}, and no such figure. "
            f"{suggest(name, [*names, *figures])} "
            f"If it is an attribute of the blocks, add --limit {name}=inf to count it."
        )
    return name


def with_limit(diagram: Diagram, name: str, limit: float | None) -> Diagram:
    return with_limits(diagram, name, max=limit)
