"""The solver for a weighted mean over scenarios, for a price on it, and for relaxed tables.

`stages` tabulates the decisions, `tangent` bounds the unreliability by a sum over them,
`interior_point` makes that bound tight, `narrowing` and `tree` close the gap, and `descent` finds
the designs. `solver` runs them. docs/exact.md has an overview.
"""

from typing import Any


def needs_scenario_solver(problem: Any) -> bool:
    """Whether the problem is beyond the methods that work on one hazard."""
    return bool(len(problem.weights) > 1 or problem.price > 0 or problem.is_relaxed)
