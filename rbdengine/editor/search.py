"""An optimization or a Pareto front that runs while the page watches, and may stop it."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import rbdengine
from rbdengine.diagram.model import Diagram
from rbdengine.editor.background import collected_warnings, in_background
from rbdengine.views.text import number

if TYPE_CHECKING:
    from rbdengine.analysis.front import Front
    from rbdengine.search.result import Result
    from rbdengine.search.supervisor import Progress


class Search:
    def __init__(self, diagram: Diagram, resource: str | None) -> None:
        """With a `resource`, trace the front against it; otherwise find the best design."""
        self._title = "Optimizing" if resource is None else "Tracing the front"
        self._latest: Progress | None = None
        self._is_stopping = False
        self._minimized = diagram.objective.name if diagram.objective and not resource else ""

        def work(progress: "Callable[[Progress], None]") -> "Result | Front":
            with collected_warnings():  # Checking the draft has shown them.
                if resource is None:
                    return rbdengine.optimize(diagram, progress=progress)
                return rbdengine.front(diagram, resource, progress=progress)

        self.outcome = in_background(lambda: work(self._watch))

    def stop(self) -> None:
        """The outcome is then the best that was found so far."""
        self._is_stopping = True

    def to_json(self) -> dict[str, str]:
        latest, detail = self._latest, "Getting ready"
        if latest and latest.objective is not None:
            detail = (
                f"{latest.seconds:.0f} s · best {self._minimized} {number(latest.objective, 4)}"
            )
            detail += "" if latest.bound is None else f" · bound {number(latest.bound, 4)}"
        elif latest and latest.compiling:
            detail = "Compiling, which only the first use needs"
        elif latest:
            detail = f"{latest.seconds:.0f} s"
        return {"title": "Stopping…" if self._is_stopping else f"{self._title}…", "detail": detail}

    def _watch(self, progress: "Progress") -> None:
        self._latest = progress
        if self._is_stopping:
            raise KeyboardInterrupt  # Which a search takes as Ctrl-C.
