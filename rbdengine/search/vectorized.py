"""A diagram as a vectorized function, for an optimization loop of your own."""

import threading
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rbdengine.diagram.goals import GivenRequirements
from rbdengine.diagram.loading import DiagramLike, diagram_of
from rbdengine.diagram.model import Design, Diagram
from rbdengine.errors import InputError
from rbdengine.expressions.term import Floats
from rbdengine.hooks.search import Outcomes
from rbdengine.search.bottleneck import largest_minimized
from rbdengine.search.outcomes import constraint_names, one_point
from rbdengine.search.problem import problem_for
from rbdengine.search.settings import Settings, with_objective
from rbdengine.search.state import SearchState
from rbdengine.system.space import BlockSpace


def vectorize(
    diagram: DiagramLike,
    *,
    minimize: str | None = None,
    maximize: str | None = None,
    require: GivenRequirements = None,
    min_reliability: float | str | None = None,
) -> "VectorizedProblem":
    """Give a diagram's design problem as a compiled function of many points at once.

    Parameters
    ----------
    diagram : Diagram, path, bundled name or networkx graph
        The system, with its decisions and limits.
    minimize, maximize : str, optional
        Make this resource or figure the objective. One that is maximized is negated, and for one
        that follows from the unreliability alone, the objective stays the unreliability.
    require : str, list of str or mapping, optional
        Limits on figures, as for `optimize`.
    min_reliability : float, optional
        The reliability that `minimize` must keep. It becomes the last constraint.

    Returns
    -------
    VectorizedProblem
        The function, with its bounds and its integer variables.

    Raises
    ------
    InputError
        If the diagram cannot be read, has no such resource, or minimizes one that combines by
        ``max``.

    Examples
    --------
    >>> import rbdengine
    >>> bridge = rbdengine.vectorize("bridge")
    >>> x = [3, 3, 2, 4, 1, 0.82, 0.85, 0.91, 0.64, 0.70]
    >>> bridge.variables[0], bridge.constraint_names
    ('1.n', ('volume', 'cost', 'weight'))
    >>> outcome = bridge(x)
    >>> print(f"{outcome.objective:.3e}", outcome.feasible, bridge.decode(x)["4"].n)
    1.410e-04 True 4
    """
    posed = with_objective(diagram_of(diagram), minimize, min_reliability, maximize, require)
    return VectorizedProblem(posed)


class VectorizedProblem:
    """Minimize `objective(x)` within `bounds`, subject to `constraints(x) <= 0`.

    A point x has each block's discrete choice, and then each free r. The choice is n itself where
    only the number of units is open, and otherwise a place in the block's list of choices, from 0.
    Values are rounded to the nearest choice and clipped to the bounds. Every method takes one
    point, or an array with a point in each row.

    Attributes
    ----------
    diagram : Diagram
    variables : tuple of str
        ``BLOCK.n``, ``BLOCK.choice`` or ``BLOCK.r``.
    lower, upper : ndarray
        The bounds. For a block without ``n_max``, the limits give the upper one.
    integrality : ndarray of bool
        Which variables are whole numbers.
    constraint_names : tuple of str
        One for each column of `constraints`.
    """

    def __init__(self, diagram: Diagram) -> None:
        if largest := largest_minimized(diagram):
            raise InputError(
                f"{diagram.origin}: {largest.name} is the largest of the blocks' terms, which can "
                "be limited here but not minimized. Give it a max, or use optimize."
            )
        self.diagram = diagram
        self._problem = problem = problem_for(diagram)
        choices = [_choice_variable(each) for each in problem.blocks if each.size > 1]
        ranges = [(f"{each.name}.r", *each.r_range) for each in problem.blocks if each.r_range]
        variables = choices + [each for each in ranges if each[1] < each[2]]
        self.variables = tuple(name for name, _, _ in variables)
        self.lower = np.array([low for _, low, _ in variables], dtype=np.float64)
        self.upper = np.array([high for _, _, high in variables], dtype=np.float64)
        self.integrality = np.arange(len(variables)) < len(choices)
        self.constraint_names = constraint_names(problem)
        # A whole number is the middle of its cell in the unit cube.
        self._origin = self.lower - self.integrality / 2
        self._span = self.upper - self.lower + self.integrality
        self._search = SearchState(problem, Settings())
        self._search.allow(None)
        self._lock = threading.Lock()

    @property
    def bounds(self) -> list[tuple[float, float]]:
        """The lower and upper bound of each variable, as scipy takes them."""
        return list(zip(self.lower.tolist(), self.upper.tolist(), strict=True))

    def __call__(self, x: ArrayLike) -> Outcomes:
        """The objective, each constraint and the other figures, from one evaluation a point."""
        points = self._in_cube(x)
        with self._lock:
            outcomes = self._search.outcomes(np.atleast_2d(points))
        return outcomes if points.ndim == 2 else one_point(outcomes)

    def objective(self, x: ArrayLike) -> Floats:
        """The unreliability, or the use of the minimized resource."""
        return self(x).objective

    def constraints(self, x: ArrayLike) -> Floats:
        """Each use less its limit, so that a feasible design has none above 0."""
        return self(x).constraints

    def decode(self, x: ArrayLike) -> Design:
        """The design at one point, which `evaluate`, `analyze` and `draw` take."""
        point = self._in_cube(x)
        if point.ndim != 1:
            raise InputError("decode takes one point. Give it one row at a time.")
        return self._problem.design(*self._problem.layout.decode(point.clip(0, 1)))

    def _in_cube(self, x: ArrayLike) -> Floats:
        try:
            points = np.asarray(x, dtype=np.float64)
        except (TypeError, ValueError):
            raise InputError("x is not an array of numbers. Give a row for each point.") from None
        if points.ndim not in (1, 2) or points.shape[-1] != len(self.variables):
            raise InputError(
                f"x has the shape {points.shape}. Give a row of {len(self.variables)} numbers for "
                "each point; if the points are columns, as in scipy, pass x.T."
            )
        if np.isnan(points).any():
            raise InputError("x holds NaN, which is no design. Give numbers within the bounds.")
        return np.ascontiguousarray((points - self._origin) / self._span)

    def __reduce__(self) -> tuple[Callable[..., Any], tuple[Diagram]]:
        """A copy, or another process, needs compiled code and scratch memory of its own."""
        return VectorizedProblem, (self.diagram,)


def _choice_variable(space: BlockSpace) -> tuple[str, float, float]:
    if len(space.alternatives) == 1 and (np.diff(space.n) == 1).all():
        return f"{space.name}.n", space.n[0], space.n[-1]
    return f"{space.name}.choice", 0, space.size - 1
