"""Reliability block diagrams: exact analysis and provably optimal redundancy allocation.

    import rbdengine

    result = rbdengine.optimize(rbdengine.load("bridge"))
    print(result.status, result.reliability, result.design)

This module and `rbdengine.plugin` are the public API; every other module is private. Names are
imported on first use, so that `rbd --help` loads no numerical library.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from rbdengine import display
from rbdengine.errors import InputError, PluginError, RbdError, RbdWarning, TooLargeError

_MODULES = {
    "Analysis": "analysis.analyze",
    "Comparison": "study.comparison",
    "Diagram": "diagram.model",
    "Drawing": "views.drawing.picture",
    "Evaluation": "analysis.evaluation",
    "Formula": "analysis.formula",
    "Front": "analysis.front",
    "Report": "views.report.page",
    "Result": "search.result",
    "Sweep": "analysis.sweeps",
    "VectorizedProblem": "search.vectorized",
    "Verdict": "analysis.audit",
    "analyze": "analysis.analyze",
    "audit": "analysis.audit",
    "block": "diagram.sketches",
    "compare": "study.compare",
    "draw": "views.drawing.picture",
    "evaluate": "analysis.evaluation",
    "formula": "analysis.formula",
    "front": "analysis.front",
    "load": "diagram.loading",
    "optimize": "search.optimize",
    "parallel": "diagram.sketches",
    "read_graph": "diagram.loading",
    "report": "views.report.page",
    "series": "diagram.sketches",
    "sweep": "analysis.sweeps",
    "vectorize": "search.vectorized",
    "vote": "diagram.sketches",
}

#: The functions behind the commands that plugins bring.
_OF_PLUGINS = {
    "fit": "rbd_plugins.field_data._fit",
    "simulate": "rbd_plugins.operation._simulation",
    "uncertainty": "rbd_plugins.uncertainty._spread",
}

__all__ = [
    "Analysis",
    "Comparison",
    "Diagram",
    "Drawing",
    "Evaluation",
    "Formula",
    "Front",
    "InputError",
    "PluginError",
    "RbdError",
    "RbdWarning",
    "Report",
    "Result",
    "Sweep",
    "TooLargeError",
    "VectorizedProblem",
    "Verdict",
    "analyze",
    "audit",
    "block",
    "compare",
    "draw",
    "evaluate",
    "fit",
    "formula",
    "front",
    "load",
    "optimize",
    "parallel",
    "read_graph",
    "report",
    "series",
    "simulate",
    "sweep",
    "uncertainty",
    "vectorize",
    "vote",
]

if TYPE_CHECKING:
    from rbdengine.analysis.analyze import Analysis, analyze
    from rbdengine.analysis.audit import Verdict, audit
    from rbdengine.analysis.evaluation import Evaluation, evaluate
    from rbdengine.analysis.formula import Formula, formula
    from rbdengine.analysis.front import Front, front
    from rbdengine.analysis.sweeps import Sweep, sweep
    from rbdengine.diagram.loading import load, read_graph
    from rbdengine.diagram.model import Diagram
    from rbdengine.diagram.sketches import block, parallel, series, vote
    from rbdengine.search.optimize import optimize
    from rbdengine.search.result import Result
    from rbdengine.search.vectorized import VectorizedProblem, vectorize
    from rbdengine.study.compare import compare
    from rbdengine.study.comparison import Comparison
    from rbdengine.views.drawing.picture import Drawing, draw
    from rbdengine.views.report.page import Report, report

    fit: Any
    simulate: Any
    uncertainty: Any
else:

    def __getattr__(name: str) -> Any:
        if name in _OF_PLUGINS:
            return getattr(import_module(_OF_PLUGINS[name]), name)
        if name not in _MODULES:
            raise AttributeError(f"module 'rbdengine' has no attribute {name!r}")
        return getattr(import_module(f"rbdengine.{_MODULES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__


def _notebook_html(shown: object) -> str:
    from rbdengine.views.notebook import html_of

    return html_of(shown)


display.render_with(_notebook_html)
