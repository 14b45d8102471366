"""The answer of an optimizer, after the engine has checked it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, Literal

from rbdengine.diagram.designs import design_json
from rbdengine.diagram.model import Design, Diagram
from rbdengine.display import Displayed
from rbdengine.hooks.figures import Method
from rbdengine.search.upgrades import (
    Change,
    Meter,
    State,
    changes_between,
    has_present,
    stands,
    starting_design,
)
from rbdengine.system.assumptions import assumptions_of, quiet_system
from rbdengine.system.figures import HasFigures, Reading, with_figures
from rbdengine.system.resources import Usage
from rbdengine.system.units import Measure

Status = Literal["optimal", "feasible", "infeasible", "no-solution"]


@dataclass(frozen=True, kw_only=True)
class Result(Displayed, HasFigures):
    """A feasible design with its figures; or, when `design` is `None`, why there is none.

    The status is `optimal` (proved to within the requested gap), `feasible`, `infeasible` (proved)
    or `no-solution` (none found).
    """

    main_table = "design"

    algorithm: str
    params: Mapping[str, Any]
    seed: int
    #: The independent starts that shared the budget.
    restarts: int = 1
    #: With `as_published`, the paper whose settings were used.
    paper: str | None = None
    status: Status
    design: Design | None = None
    #: What `reliability` and `unreliability` are of: "reliability", "availability" or "pfd".
    measure: Measure = "reliability"
    reliability: float | None = None
    unreliability: float | None = None
    constraints: Mapping[str, Usage] = field(default_factory=dict)
    #: By name, each figure that is quick to find, or was asked for. Each is an attribute too.
    figures: Mapping[str, Reading] = field(default_factory=dict)
    #: How the reliability and the figures that were asked for were found, at the worst.
    method: Method = "exact"
    #: The resource or figure that was optimized. Both are `None` when it was the unreliability.
    minimized: str | None = None
    maximized: str | None = None
    #: The value of that resource or figure, or else the unreliability.
    objective: float | None = None
    #: No feasible design has a better objective.
    bound: float | None = None
    #: |objective - bound| / |objective|, when there is a bound.
    gap: float | None = None
    #: With `certify`, the objective of the proved optimum.
    optimum: float | None = None
    evaluations: int
    seconds: float
    #: Evaluations so far and the objective, at each improvement.
    history: tuple[tuple[int, float], ...] = field(default=(), repr=False)
    notes: tuple[str, ...] = ()
    interrupted: bool = False
    #: What `optimize` was given, for a notebook to draw the design in.
    diagram: Diagram | None = field(default=None, repr=False, compare=False)

    @cached_property
    def assumptions(self) -> tuple[str, ...]:
        """What the figures of the design that `optimize` found take for granted."""
        if self.diagram is None or self.design is None:
            return ()
        system = quiet_system(self.diagram)
        return assumptions_of(system, system.complete(self.design))

    @cached_property
    def present(self) -> State | None:
        """What the plant achieves as it stands, where the diagram says that of every block."""
        if self.diagram is None or not has_present(self.diagram):
            return None
        system = quiet_system(self.diagram)
        return Meter(system).state(system.complete(None)) if stands(system) else None

    @cached_property
    def changes(self) -> tuple[Change, ...] | None:
        """From the plant as it stands to the design. `None` if either is not known."""
        if self.diagram is None or self.design is None or not has_present(self.diagram):
            return None
        system = quiet_system(self.diagram)
        design = system.complete(self.design)
        return changes_between(system, starting_design(system, design), design)

    def to_json(self) -> dict[str, Any]:
        own = (each.name for each in fields(self) if each.name not in ("diagram", "figures"))
        upgrade: dict[str, Any] = {"present": self.present._asdict()} if self.present else {}
        if self.changes is not None:
            upgrade["changes"] = [each.to_json() for each in self.changes]
        document = {
            **{key: getattr(self, key) for key in own},
            **upgrade,
            "assumptions": self.assumptions,
            "params": dict(self.params),
            "design": None if self.design is None else design_json(self.design),
            "constraints": {name: usage.to_json() for name, usage in self.constraints.items()},
        }
        return with_figures(document, self.figures)


def relative_gap(objective: float, bound: float) -> float:
    """Of what is minimized. Negate both for what is maximized."""
    # Objective and bound are summed in different orders, so what rounding explains is no gap.
    if bound >= objective - 1e-12 * abs(objective):
        return 0.0
    return (objective - bound) / abs(objective) if 0 < abs(objective) < math.inf else math.inf
