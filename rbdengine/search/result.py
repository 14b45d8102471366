"""The answer of an optimizer, after the engine has checked it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

from rbdengine.diagram.designs import design_json
from rbdengine.diagram.model import Design, Diagram
from rbdengine.display import Displayed
from rbdengine.system.assumptions import assumptions_of, quiet_system
from rbdengine.system.measures import measure_json, sil_of
from rbdengine.system.resources import Usage
from rbdengine.system.units import Measure

Status = Literal["optimal", "feasible", "infeasible", "no-solution"]


@dataclass(frozen=True, kw_only=True)
class Result(Displayed):
    """A feasible design with its figures; or, when `design` is `None`, why there is none.

    The status is `optimal` (proved to within the requested gap), `feasible`, `infeasible` (proved)
    or `no-solution` (none found).
    """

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
    #: The resource that was minimized; `None` when it was the unreliability.
    minimized: str | None = None
    #: What was minimized: the unreliability, or the use of that resource.
    objective: float | None = None
    #: No feasible design has a lower objective.
    bound: float | None = None
    #: (objective - bound) / objective, when there is a bound.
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

    @property
    def sil(self) -> int | None:
        """Under proof tests, the band of the design's PFDavg, from 0 (none) to 4."""
        return sil_of(self.measure, self.unreliability)

    @cached_property
    def assumptions(self) -> tuple[str, ...]:
        """What the figures of the design that `optimize` found take for granted."""
        if self.diagram is None or self.design is None:
            return ()
        system = quiet_system(self.diagram)
        return assumptions_of(system, system.complete(self.design))

    def to_json(self) -> dict[str, Any]:
        return {
            **{key: value for key, value in vars(self).items() if key != "diagram"},
            **measure_json(self.measure, self.sil),
            "assumptions": self.assumptions,
            "params": dict(self.params),
            "design": None if self.design is None else design_json(self.design),
            "constraints": {name: usage.to_json() for name, usage in self.constraints.items()},
        }


def relative_gap(objective: float, bound: float) -> float:
    # Objective and bound are summed in different orders, so what rounding explains is no gap.
    if bound >= objective - 1e-12 * abs(objective):
        return 0.0
    return (objective - bound) / abs(objective) if objective else float("inf")
