"""Everything that a plugin may import. docs/plugins.md explains it.

Each name is imported on first use, so that a plugin which only adds a command loads no numpy.
"""

from typing import TYPE_CHECKING

from rbdengine.lazy import lazy_names

if TYPE_CHECKING:
    from rbdengine.analysis.evaluation import check_count, completed
    from rbdengine.analysis.importance import built_structure
    from rbdengine.analysis.lifetime import Lifetime
    from rbdengine.cache.clock import Stopwatch, untimed
    from rbdengine.cache.cores import usable_cores
    from rbdengine.cache.machine_code import compiled, inlined, kernel, tiered, tiered_helper
    from rbdengine.cache.tiering import compile_now
    from rbdengine.cli.diagram_options import design_option, takes_diagram
    from rbdengine.cli.goal_options import takes_requirements
    from rbdengine.cli.options import OutputFile, answer, json_option
    from rbdengine.cli.progress import ProgressBar
    from rbdengine.diagram import rewriting
    from rbdengine.diagram.headings import split_heading
    from rbdengine.diagram.loading import diagram_of, load
    from rbdengine.diagram.model import Design, complement
    from rbdengine.diagram.number_laws import UncertainNumber
    from rbdengine.diagram.quantities import HOURS, Clock
    from rbdengine.errors import InputError, TooLargeError, warn
    from rbdengine.expressions.enclosure import Enclosure, UnboundableError, enclose
    from rbdengine.expressions.term import Floats, Term, numpy_function
    from rbdengine.formats import toolkit
    from rbdengine.formats.file import File
    from rbdengine.formats.graph import DiagramGraph
    from rbdengine.formats.scalars import shown
    from rbdengine.hooks.answers import Answer
    from rbdengine.hooks.figures import Estimate, Figure, Limit, OfUnreliability, Sum, per_design
    from rbdengine.hooks.formats import Format
    from rbdengine.hooks.keys import Key, KeyContext
    from rbdengine.hooks.kinds import Caveat, Optimizer, Paper
    from rbdengine.hooks.lives import LifeDistribution, UnitLife
    from rbdengine.hooks.measures import Measure, Scenarios, When
    from rbdengine.hooks.models import ConstraintModel, Group, RedundancyModel, Unit
    from rbdengine.hooks.parameters import parameter, population_size
    from rbdengine.hooks.passes import Pass
    from rbdengine.hooks.search import Outcomes, Search
    from rbdengine.hooks.sections import Section
    from rbdengine.hooks.specs import hookimpl
    from rbdengine.hooks.systems import Accuracy, SystemModel
    from rbdengine.hooks.units import Calendar, FailureMode, Part, UnitModel, chances_of_hazard
    from rbdengine.kernels.draws import levy, normal, uniform
    from rbdengine.kernels.intrinsics import trailing_zeros
    from rbdengine.kernels.moves import (
        best_of,
        copy_member,
        evaluate,
        keep_better,
        keep_leaders,
        pick,
        progress,
        reflect,
        running,
        scatter,
        sort_into,
        stop_requested,
        worst_of,
    )
    from rbdengine.kernels.state import Run
    from rbdengine.kernels.vector_math import clamp, exp, log
    from rbdengine.output import write_file
    from rbdengine.search.dominance import undominated
    from rbdengine.search.problem import Problem
    from rbdengine.structure.circuits import CircuitWriter
    from rbdengine.structure.forms import Circuit, DecisionDiagram, Module
    from rbdengine.structure.function import Structure
    from rbdengine.system.alternatives import Alternative
    from rbdengine.system.assumptions import assumptions_of, quiet_system
    from rbdengine.system.binding import bound_life
    from rbdengine.system.figures import Figures
    from rbdengine.system.mean_life import mean_life
    from rbdengine.system.measures import components_in, is_unrepaired
    from rbdengine.system.space import BlockSpace
    from rbdengine.system.system import System
    from rbdengine.system.units import Ageing, unit_keys
    from rbdengine.views import show
else:
    __getattr__, __dir__ = lazy_names(__name__)

__all__ = [
    "HOURS",
    "Accuracy",
    "Ageing",
    "Alternative",
    "Answer",
    "BlockSpace",
    "Calendar",
    "Caveat",
    "Circuit",
    "CircuitWriter",
    "Clock",
    "ConstraintModel",
    "DecisionDiagram",
    "Design",
    "DiagramGraph",
    "Enclosure",
    "Estimate",
    "FailureMode",
    "Figure",
    "Figures",
    "File",
    "Floats",
    "Format",
    "Group",
    "InputError",
    "Key",
    "KeyContext",
    "LifeDistribution",
    "Lifetime",
    "Limit",
    "Measure",
    "Module",
    "OfUnreliability",
    "Optimizer",
    "Outcomes",
    "OutputFile",
    "Paper",
    "Part",
    "Pass",
    "Problem",
    "ProgressBar",
    "RedundancyModel",
    "Run",
    "Scenarios",
    "Search",
    "Section",
    "Stopwatch",
    "Structure",
    "Sum",
    "System",
    "SystemModel",
    "Term",
    "TooLargeError",
    "UnboundableError",
    "UncertainNumber",
    "Unit",
    "UnitLife",
    "UnitModel",
    "When",
    "answer",
    "assumptions_of",
    "best_of",
    "bound_life",
    "built_structure",
    "chances_of_hazard",
    "check_count",
    "clamp",
    "compile_now",
    "compiled",
    "complement",
    "completed",
    "components_in",
    "copy_member",
    "design_option",
    "diagram_of",
    "enclose",
    "evaluate",
    "exp",
    "hookimpl",
    "inlined",
    "is_unrepaired",
    "json_option",
    "keep_better",
    "keep_leaders",
    "kernel",
    "levy",
    "load",
    "log",
    "mean_life",
    "normal",
    "numpy_function",
    "parameter",
    "per_design",
    "pick",
    "population_size",
    "progress",
    "quiet_system",
    "reflect",
    "rewriting",
    "running",
    "scatter",
    "show",
    "shown",
    "sort_into",
    "split_heading",
    "stop_requested",
    "takes_diagram",
    "takes_requirements",
    "tiered",
    "tiered_helper",
    "toolkit",
    "trailing_zeros",
    "undominated",
    "uniform",
    "unit_keys",
    "untimed",
    "usable_cores",
    "warn",
    "worst_of",
    "write_file",
]
