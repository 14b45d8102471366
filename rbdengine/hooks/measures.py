"""The plugins that say what a system's "reliability" means, and how it is found.

A measure is a weighted sum of the structure function over scenarios. The end of a mission is one
scenario, a mean over time has the nodes of a quadrature rule, and uncertain data have their draws.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NamedTuple

from rbdengine.errors import InputError
from rbdengine.hooks.kinds import Plugin

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    Floats = NDArray[np.float64]


class When(NamedTuple):
    """The moments that a question is about.

    "nominal" is the end of the mission, or the long run of what is restored. "since new" has times
    from a start with everything working. "cycle" is nominal, but for the units that follow a
    calendar, which are at these times. "lengthened" is the long run with every outage longer by
    these amounts: the slope of any unavailability by that amount is its failure frequency.
    """

    mission_time: float | None
    kind: Literal["nominal", "since new", "cycle", "lengthened"] = "nominal"
    values: Any = 0.0
    #: In a "cycle": every outage is longer by this, or only those of the failure `mode` if named.
    longer: float = 0.0
    mode: str = ""
    #: In a "cycle": by block, how fast its calendar runs, where that is not 1.
    paces: Mapping[str, float] | None = None
    #: Where the scenarios include draws of uncertain data: which draw each is.
    draws: Any = None

    def lengthening(self, mode: str) -> Any:
        """By how much the outages of this failure mode are longer."""
        if self.kind == "lengthened":
            return self.values
        return self.longer if self.mode in ("", mode) else 0.0

    @property
    def age(self) -> Any:
        """That of a unit which is never restored."""
        if self.kind == "since new":
            return self.values
        if self.mission_time is None:
            raise InputError(
                "a lifetime gives a reliability only at some time. "
                "Set mission_time in the graph, or pass --time."
            )
        return self.mission_time


class Scenarios(NamedTuple):
    """The points at which the structure function is taken, and weights that add up to 1."""

    when: When
    weights: "Floats"


class Measure(Plugin):
    """What the `reliability` and `unreliability` of a result hold. Unit models name theirs."""

    #: The figure that an engineer quotes, the two sides, and what the best design is called.
    title: ClassVar[str]
    success: ClassVar[str]
    failure: ClassVar[str]
    best: ClassVar[str]
    #: Of the measures of its units, a system has the one with the highest precedence.
    precedence: ClassVar[int] = 0
    #: Whether engineers quote, plot and limit the chance of failure, and not that of success.
    quotes_failure: ClassVar[bool] = False
    #: Whether it is a mean over the long run of a system that is restored, and not of one mission.
    is_long_run: ClassVar[bool] = False
    #: Of a long-run measure: what its blocks are, the key that makes them so, and why the mission
    #: time plays no part, with a remedy.
    restored: ClassVar[str] = "restored"
    restoring_key: ClassVar[str] = "such data"
    without_mission: ClassVar[str] = "the answer is a mean over the long run. Remove it."

    #: Some figure of such a system reads the mission time, though the measure does not.
    has_mission_figure: ClassVar[bool] = False
    #: What its failure is called at one moment, if not the same, and what a plot of that shows.
    instant: ClassVar[str] = ""
    course: ClassVar[str] = "The state of the system at each time."
    #: Unreliabilities that are worth a line in that plot, each after its label.
    marks: ClassVar[tuple[tuple[str, float], ...]] = ()
    #: A sentence that must stand wherever the answer does.
    remark: ClassVar[str] = ""

    def grades(self, unreliability: float | None) -> dict[str, Any]:
        """Further keys for audits and studies, which hold only an unreliability."""
        return {}

    def sentence(self, success: float, failure: float, figures: Mapping[str, Any]) -> str:
        """The answer in words, given the `Reading` of each figure. Optional."""
        return ""

    def scenarios(self, system: Any) -> Scenarios:
        """They must serve every design that the diagram offers."""
        import numpy as np

        return Scenarios(When(system.diagram.mission_time), np.ones(1))

    def course_times(self, system: Any, design: Any) -> "Floats | None":
        """The times for a plot of the design from new. `None` draws it until it has settled."""
        return None

    def check(self, system: Any) -> None:
        """Warn of anything in a diagram of this measure that may not be meant."""
