"""The entry point for optimization."""

import dataclasses
import math
import secrets
import sys
from collections.abc import Callable, Mapping
from typing import Any

from rbdengine.diagram.goals import GivenRequirements
from rbdengine.diagram.loading import DiagramLike, diagram_of
from rbdengine.diagram.model import Diagram
from rbdengine.errors import InputError
from rbdengine.hooks.kinds import Optimizer, Paper
from rbdengine.hooks.parameters import checked, configure, parameters_of, values_of
from rbdengine.hooks.registry import find_optimizer
from rbdengine.search.diagnosis import diagnosed
from rbdengine.search.result import Result, relative_gap
from rbdengine.search.robust import robust_optimum
from rbdengine.search.settings import (
    DEFAULT_OPTIMIZER,
    Settings,
    checked_settings,
    paper_for,
    require_iterations,
    with_objective,
)
from rbdengine.search.solve import prove, solve
from rbdengine.search.supervisor import Progress


def optimize(
    diagram: DiagramLike,
    algo: str | Optimizer | type[Optimizer] = DEFAULT_OPTIMIZER,
    *,
    seed: int | None = None,
    evals: int | None = None,
    iterations: int | None = None,
    time_limit: float | None = None,
    restarts: int | None = None,
    jobs: int | None = None,
    gap: float = 1e-6,
    params: Mapping[str, Any] | None = None,
    as_published: bool = False,
    minimize: str | None = None,
    maximize: str | None = None,
    require: GivenRequirements = None,
    min_reliability: float | str | None = None,
    stop_at: float | str | None = None,
    constraint_handling: str | None = None,
    polish: bool = False,
    certify: bool = False,
    robust: bool = False,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Find the most reliable design within the limits, or the cheapest that is reliable enough.

    Parameters
    ----------
    diagram : Diagram, path, bundled name or networkx graph
        The system, with its decisions and limits.
    algo : str or Optimizer, default "exact"
        A name that ``rbd plugins`` lists, or a class or an instance of your own.
    seed : int, optional
        Replays a search. By default one is drawn, and the result has it.
    evals : int, optional
        The evaluations that all starts share.
    iterations : int, optional
        In place of `evals`, the iterations of each start of a heuristic.
    time_limit : float, optional
        Seconds of search, without start-up and compilation. ``exact`` has 30 by default.
    restarts : int, optional
        The number of independent starts. It is 1 when a budget is given; without one, the
        built-in heuristics make up to 40.
    jobs : int, optional
        The threads to use, by default one for each core. The result does not depend on it.
    gap : float, default 1e-6
        The relative distance from the optimum that counts as optimal.
    params : mapping, optional
        The optimizer's parameters, such as ``{"population": 50}``.
    as_published : bool, default False
        Take the variant, parameters, iterations and constraint handling from the algorithm's
        paper, except those that are given.
    minimize, maximize : str, optional
        Find the design that has least, or most, of this resource or figure.
    require : str, list of str or mapping, optional
        Limits on figures, such as ``["mttf>=5 y"]`` or ``{"sil": {"min": 2}}``.
    min_reliability : float or str, optional
        The reliability that the design must keep, such as ``0.9999`` or ``"99.99%"``.
    stop_at : float or str, optional
        Stop once a design is this reliable.
    constraint_handling : {"rules", "penalty"}, optional
        How heuristics rank infeasible designs: by Deb's feasibility rules (the default), or by a
        static penalty.
    polish : bool, default False
        Give the last tenth of the budget to the optimizer ``local``.
    certify : bool, default False
        Also run ``exact``, and report the distance from the optimum.
    robust : bool, default False
        Take the mean of the unreliability over uncertain data, which the result has as ``mean``.
    progress : callable, optional
        Called several times a second with an object that has ``evaluations``, ``seconds``,
        ``spent``, ``objective`` and ``bound``.

    Returns
    -------
    Result
        A feasible design with its figures or, if there is none, the reasons in ``notes``. After
        Ctrl-C it has the best design so far, and ``interrupted`` is true.

    Raises
    ------
    InputError
        If the diagram cannot be read, or an argument does not fit.
    PluginError
        If the optimizer raises, or claims a bound that its own design contradicts.

    See Also
    --------
    compare : Many runs, with statistics.
    vectorize : The same problem, for a loop of your own.

    Examples
    --------
    >>> import rbdengine
    >>> result = rbdengine.optimize("cloud-sla")
    >>> result.status, result.constraints["cost"].used
    ('optimal', 10000.0)
    >>> result = rbdengine.optimize("bridge", "fa", seed=1, evals=50_000, restarts=2)
    >>> result.status, result.restarts, round(result.reliability, 3)
    ('feasible', 2, 1.0)
    """
    diagram = with_objective(diagram_of(diagram), minimize, min_reliability, maximize, require)
    optimizer, paper = _optimizer(algo, params or {}, as_published)
    if paper:
        iterations = paper.iterations if evals is None and iterations is None else iterations
        constraint_handling = constraint_handling or paper.constraint_handling
    given = {
        "seed": secrets.randbelow(10**9) if seed is None else seed,
        "evals": evals,
        "iterations": iterations,
        "time_limit": sys.float_info.max if time_limit == math.inf else time_limit,
        "restarts": restarts,
        "jobs": jobs,
        "gap": gap,
        "stop_at": stop_at,
        "constraint_handling": constraint_handling,
        "polish": polish,
    }
    settings = checked_settings(given, "optimize")
    if settings.iterations:
        require_iterations(optimizer)
    if settings.stop_at and diagram.objective:
        raise InputError(
            "--stop-at ends a search for the most reliable design, and this one "
            f"{diagram.objective.wording}. Leave it out."
        )

    def search(posed: Diagram) -> Result:
        found = solve(posed, optimizer, settings, progress)
        found = dataclasses.replace(found, diagram=posed, paper=paper.citation if paper else None)
        return _followed_up(posed, found, settings, certify, progress)

    return robust_optimum(diagram, search) if robust else search(diagram)


def _followed_up(
    diagram: Diagram,
    result: Result,
    settings: Settings,
    certify: bool,
    progress: Callable[[Progress], None] | None,
) -> Result:
    """With the reason why there is no design, or with its distance from the optimum."""
    try:
        if result.interrupted:
            return result
        if result.design is None:
            return diagnosed(diagram, result)
        if certify:
            proof = prove(diagram, Settings(gap=settings.gap / 10, jobs=settings.jobs), progress)
            return _certified(result, proof, settings.gap)
    except KeyboardInterrupt:
        return dataclasses.replace(result, interrupted=True)
    return result


def _optimizer(
    algo: str | Optimizer | type[Optimizer], params: Mapping[str, Any], as_published: bool
) -> tuple[Optimizer, Paper | None]:
    plugin = find_optimizer(algo) if isinstance(algo, str) else algo
    if isinstance(plugin, type) and issubclass(plugin, Optimizer):
        paper = paper_for(plugin, params) if as_published else None
        values = {**paper.params, **params} if paper else params
        return configure(plugin, values, f"--param for {plugin.name}"), paper
    if not isinstance(algo, Optimizer):
        raise InputError(f"algo cannot be {algo!r}. Give a name, or an instance of an Optimizer.")
    if params:
        raise InputError("params go with an optimizer's name. Give an instance its own.")
    if as_published:
        raise InputError("as_published sets parameters, and an instance has its own. Give a name.")
    declared = parameters_of(type(algo))
    changed = {
        name: value
        for name, value in values_of(algo).items()
        if value is not declared[name].default
    }
    checked(type(algo), changed, f"The optimizer {algo.name!r}")
    return algo, None


def _certified(result: Result, proof: Result, wanted_gap: float) -> Result:
    """The result with its distance from what the exact solver proves."""
    assert result.objective is not None
    if proof.bound is None:
        return dataclasses.replace(result, notes=(*result.notes, "Not certified.", *proof.notes))
    sign, better = (-1, max) if result.maximized else (1, min)
    gap = relative_gap(sign * result.objective, sign * proof.bound)
    proved = proof.status == "optimal" and proof.objective is not None
    unfinished = "The optimum was not proved, so the gap is to the best bound that was found."
    return dataclasses.replace(
        result,
        status="optimal" if gap <= wanted_gap else "feasible",
        bound=better(proof.bound, result.objective),
        gap=gap,
        optimum=better(proof.objective or 0.0, result.objective) if proved else None,
        notes=result.notes if proved else (*result.notes, unfinished),
    )
