"""Everything about one design: minimal sets, bounds, importance, lifetime and outages."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, replace
from decimal import Decimal
from typing import Any

import numpy as np

from rbdengine.analysis.bounds import bound
from rbdengine.analysis.details import details_of
from rbdengine.analysis.dominant_cuts import MAX_EXTRA_SETS, MAX_NAMES, DominantCut, dominant_cuts
from rbdengine.analysis.evaluation import GivenDesign, check_count, completed, shortfall
from rbdengine.analysis.importance import Importance, built_structure, by_block, measures
from rbdengine.analysis.lifetime import Lifetime
from rbdengine.analysis.over_time import GivenTimes, Moment, moments, read_times
from rbdengine.cache.clock import Stopwatch, untimed
from rbdengine.diagram.loading import DiagramLike, diagram_of
from rbdengine.diagram.model import Block, Choice, Design
from rbdengine.display import Displayed
from rbdengine.errors import InputError, TooLargeError
from rbdengine.hooks.figures import Figure, Method
from rbdengine.hooks.registry import plugins_held, registry
from rbdengine.structure.interpreter import Floats
from rbdengine.structure.minimal_sets import Family, SetKind
from rbdengine.system.assumptions import assumptions_of
from rbdengine.system.figures import (
    Figures,
    HasFigures,
    Reading,
    reason_of,
    with_figures,
)
from rbdengine.system.measures import lacks_mission_time
from rbdengine.system.system import System, mean
from rbdengine.system.units import Measure

DEFAULT_TOP = 1000
#: Each instant of a cycle of proof tests takes a pass over the minimal sets.
MAX_BOUND_INSTANTS = 3000

Sets = tuple[tuple[str, ...], ...]

_PROBABILITIES = ("reliability", "bounds", "importance", "dominant_cuts")
#: The figures that every analysis has a field and a key for, even where they do not apply.
_ALWAYS = (
    *("mttf", "b10", "failure_frequency", "mean_up_time", "mean_down_time"),
    "downtime_per_year",
)


@dataclass(frozen=True, slots=True)
class Bound:
    reliability: float
    unreliability: float


@dataclass(frozen=True, slots=True)
class Analysis(Displayed, HasFigures):
    """What could be found out. Anything else is `None`, and `omitted` says why.

    Probabilities are in the diagram's `measure`, and times and rates in its unit of time.
    """

    main_table = "importance"

    #: The blocks whose failure alone stops the system, whether or not they hold spare units.
    single_points_of_failure: tuple[str, ...]
    #: Smallest first; all of them only if there are as many as the count says.
    min_cuts: Sets | None = None
    min_paths: Sets | None = None
    min_cut_count: int | None = None
    min_path_count: int | None = None
    reliability: float | None = None
    unreliability: float | None = None
    #: "min_cut" is the lower bound on reliability, and "min_path" the upper.
    bounds: dict[str, Bound | None] = field(
        default_factory=lambda: {"min_cut": None, "min_path": None}
    )
    importance: dict[str, Importance] | None = None
    mttf: float | None = None
    #: The limits and rules that the design breaks.
    violations: tuple[str, ...] = ()
    omitted: dict[str, str] = field(default_factory=dict)
    seconds: float = 0.0
    measure: Measure = "reliability"
    #: Those of `single_points_of_failure` that survive the failure of any one unit.
    redundant_in_series: tuple[str, ...] = ()
    #: The likeliest minimal cut sets, in falling order.
    dominant_cuts: tuple[DominantCut, ...] | None = None
    #: Each block's own unreliability, unavailability or PFDavg.
    block_unreliability: dict[str, float] | None = None
    #: The time by which a tenth of such systems have failed.
    b10: float | None = None
    failure_frequency: float | None = None
    mean_up_time: float | None = None
    mean_down_time: float | None = None
    #: In hours.
    downtime_per_year: float | None = None
    #: The figures at each of the times that were asked for.
    over_time: tuple[Moment, ...] = ()
    #: The design that was analyzed, with all that the diagram decides.
    design: dict[str, Choice] | None = None
    #: What the figures take for granted.
    assumptions: tuple[str, ...] = ()
    #: What the sections of plugins add, by its key in JSON.
    details: dict[str, Any] = field(default_factory=dict)
    method: Method = "exact"
    #: By name, each figure that applies. Each is an attribute too.
    figures: dict[str, Reading] = field(default_factory=dict)

    def to_json(self) -> dict[str, Any]:
        importance, cuts = self.importance, self.dominant_cuts
        document = {
            **self.details,
            "measure": self.measure,
            "method": self.method,
            "reliability": self.reliability,
            "unreliability": self.unreliability,
            "min_cut_count": _json_count(self.min_cut_count),
            "min_path_count": _json_count(self.min_path_count),
            "min_cuts": self.min_cuts,
            "min_paths": self.min_paths,
            "min_cuts_complete": len(self.min_cuts or ()) == self.min_cut_count,
            "min_paths_complete": len(self.min_paths or ()) == self.min_path_count,
            "dominant_cuts": cuts and [asdict(each) for each in cuts],
            "single_points_of_failure": self.single_points_of_failure,
            "redundant_in_series": self.redundant_in_series,
            "bounds": {name: each and each.reliability for name, each in self.bounds.items()},
            "unreliability_bounds": {
                name: each and each.unreliability for name, each in self.bounds.items()
            },
            "importance": None
            if importance is None
            else {name: asdict(each) for name, each in importance.items()},
            "block_unreliability": self.block_unreliability,
            **{key: getattr(self, key) for key in _ALWAYS},
            "over_time": [each.to_json() for each in self.over_time],
            "violations": self.violations,
            "assumptions": self.assumptions,
            "omitted": self.omitted,
            "seconds": self.seconds,
        }
        return with_figures(document, self.figures)


def _json_count(count: int | None) -> int | str | None:
    """Python reads no JSON number of more than 4,300 digits, so such a count is written as text."""
    return count if count is None or count < 10**4000 else str(Decimal(count))


@plugins_held()
def analyze(
    diagram: DiagramLike,
    design: GivenDesign = None,
    *,
    top: int = DEFAULT_TOP,
    at: GivenTimes = (),
) -> Analysis:
    """Find where a design is weak, how long it lasts, and how often it is down.

    Parameters
    ----------
    diagram
        A `Diagram`, a networkx graph, a path, or the name of a bundled diagram.
    design
        A mapping or a JSON file with a design, or a whole result of `optimize`. Without one that
        the diagram needs, only what follows from the wiring is given.
    top
        The most cut sets, path sets and dominant cut sets to list. The counts are always whole.
    at
        Times after a new start, as for `evaluate`.

    Returns
    -------
    Analysis
        What does not apply or is out of reach is `None`, with the reason in `omitted`.

    Raises
    ------
    InputError
        If the diagram, the design or an argument is wrong.
    TooLargeError
        If the network is too large for an exact answer.

    Examples
    --------
    >>> import rbdengine
    >>> rbdengine.analyze("bridge").min_cuts
    (('1', '3'), ('2', '4'), ('1', '4', '5'), ('2', '3', '5'))
    >>> design = {name: {"n": 1, "r": 0.9} for name in "12345"}
    >>> cut = rbdengine.analyze("bridge", design).dominant_cuts[0]
    >>> print(cut.blocks, f"{cut.probability:.2f} {cut.share:.0%}")
    ('1', '3') 0.01 46%
    """
    diagram = diagram_of(diagram)
    check_count("top", top, least=0)
    times = read_times(diagram, at)
    if times and lacks_mission_time(diagram):
        diagram = replace(diagram, mission_time=max(times))
    system = System(diagram)
    choices = completed(system, design) if design is not None or times else None
    stopwatch = Stopwatch()
    with stopwatch.timing():
        findings = _Findings(system, choices, top)
        findings.add_sets("cut")
        findings.add_sets("path")
        findings.add_numbers(times)
        findings.add_plugins_words()
        findings.add_figures()
    return Analysis(**findings.values, omitted=findings.omitted, seconds=stopwatch.seconds)


def _is_redundant(block: Block, design: Design) -> bool:
    """Whether it outlasts the failure of any one unit, by its own spares or by those inside it."""
    choice = design.get(block.name)
    if (choice.n if choice else block.n_min) > block.k:
        return True
    units = choice and choice.units
    return all(
        inner is not None
        and all(
            _is_redundant(inner.blocks[index], design)
            for index in built_structure(inner, design).single_points_of_failure()
        )
        for inner in (x.diagram for x in block.components if not units or units.get(x.name))
    )


class _Findings:
    """The fields of an `Analysis`, as they are found."""

    def __init__(self, system: System, design: Design | None, top: int) -> None:
        self._system, self._diagram, self._top = system, system.diagram, top
        self._names = [block.name for block in system.diagram.blocks]
        self._families: dict[SetKind, Family] = {}
        self.omitted: dict[str, str] = {}
        self._figures = Figures(system)
        with self._omitting(*_PROBABILITIES, *_ALWAYS):
            design = design or system.complete(None)
        self._design = design
        self._structure = built_structure(system.diagram, design or {})
        single = [self._diagram.blocks[each] for each in self._structure.single_points_of_failure()]
        self.values: dict[str, Any] = {
            "measure": system.measure,
            "design": design,
            "single_points_of_failure": tuple(block.name for block in single),
            "redundant_in_series": tuple(
                block.name for block in single if _is_redundant(block, design or {})
            ),
        }

    def add_sets(self, kind: SetKind) -> None:
        try:
            family = self._families[kind] = self._structure.minimal_sets(kind)
        except TooLargeError as error:
            reason = f"The network is too large to count its {kind}s, or bound by them, as {error}."
            if kind == "cut":
                with untimed():
                    from rbdengine.analysis.small_cuts import small_cuts

                relevant = sorted(self._structure.relevant_blocks())
                cuts, size = small_cuts(self._structure.network, relevant)
                self.values["min_cuts"] = self._listed(cuts)
                reason += f" A search of all sets of up to {size} blocks found {len(cuts):,}."
                self.omitted["dominant_cuts"] = reason
            self.omitted[f"min_{kind}_count"] = reason
            return
        sets = (blocks for _, blocks in family.lightest_first([1] * len(self._names)))
        self.values |= {f"min_{kind}_count": family.count(), f"min_{kind}s": self._listed(sets)}

    def add_numbers(self, times: list[float]) -> None:
        system, design = self._system, self._design
        if design is None:
            return
        lifetime = Lifetime(system, self._structure, design)
        self.values["over_time"] = moments(lifetime, times)
        # A diagram without a mission time still has its life, so that lack alone is no error.
        excused = (InputError,) if lacks_mission_time(self._diagram) else ()
        with self._omitting(*_PROBABILITIES, errors=excused):
            self._add_probabilities(design)

    def add_plugins_words(self) -> None:
        if self._design is not None:
            self.values["details"] = details_of(self._system, self._design, self.omitted)
            self.values["assumptions"] = assumptions_of(self._system, self._design)

    def add_figures(self) -> None:
        figures, design, failure = self._figures, self._design, self.values.get("unreliability")
        if design is None:
            reason = self.omitted["reliability"]
            self.values["figures"] = {x: figures.blank(x, reason) for x in figures.names(slow=True)}
            return
        readings = self.values["figures"] = figures.read_all(design, failure, slow=True)
        self.omitted |= {name: x.reason for name, x in readings.items() if x.value is None}
        offers = registry().offers(Figure)
        for name in _ALWAYS:
            if name in readings:
                self.values[name] = readings[name].value
            elif name in offers:
                self.omitted[name] = offers[name].plugin.scope
        if failure is not None:
            self.values["violations"] += tuple(figures.unmet(design, failure, readings))

    def _add_probabilities(self, design: Design) -> None:
        system, structure, weights = self._system, self._structure, self._system.instants[1]
        q, r = system.block_instants(design)
        table = (q[:, 0], r[:, 0]) if len(weights) == 1 else (q, r)
        failure, success = (mean(each, weights) for each in structure.probabilities(*table))
        found = measures(structure, q, r, weights)
        if failure and any(each.fussell_vesely is None for each in found):
            self.omitted["fussell_vesely"] = "Some blocks are in a network with too many cuts."
        if "cut" in self._families:
            cuts, is_certain = dominant_cuts(structure, self._names, q, weights, failure, self._top)
            self.values["dominant_cuts"] = cuts
            if not is_certain:
                self.omitted["likelier_cuts"] = (
                    f"Only the {self._top + MAX_EXTRA_SETS:,} cut sets with the highest peaks were "
                    "averaged over time, so a likelier one may be missing."
                )
        bounds = self._bounds(q, r, Bound(success, failure))
        if system.joint:
            failure, success = system.probabilities(design)
            bounds = dict.fromkeys(bounds)
            self.omitted["bounds"] = (
                f"They do not hold under the model {system.joint.name!r}. Importance and cut sets "
                "are those of independent blocks that work or fail."
            )
        self.values |= {
            "reliability": success,
            "unreliability": failure,
            "method": system.accuracy(design).method,
            "bounds": bounds,
            "importance": by_block(self._diagram, found),
            "block_unreliability": by_block(self._diagram, (q @ weights).tolist()),
            "violations": (*system.violations(design), *shortfall(system, failure, success)),
        }

    def _bounds(self, q: Floats, r: Floats, exact: Bound) -> dict[str, Bound | None]:
        """They hold at each instant, and so does their mean."""
        bounds: dict[str, Bound | None] = {"min_cut": None, "min_path": None}
        weights = self._system.instants[1]
        if len(weights) > MAX_BOUND_INSTANTS:
            self.omitted["bounds"] = "The cycle of proof tests is too long to average them over."
            return bounds
        for kind, family in self._families.items():
            by_instant = np.array([bound(family, *each) for each in zip(q.T, r.T, strict=True)])
            failure, success = (mean(each, weights) for each in by_instant.T)
            # Where a bound is tight, rounding must not carry it past the exact value.
            worse, better = (max, min) if kind == "cut" else (min, max)
            bounds[f"min_{kind}"] = Bound(
                better(success, exact.reliability), worse(failure, exact.unreliability)
            )
        return bounds

    @contextmanager
    def _omitting(
        self, *keys: str, errors: tuple[type[Exception], ...] = (InputError,)
    ) -> Iterator[None]:
        """Turn a refusal into the reason why these keys are left out."""
        try:
            yield
        except errors as error:
            self.omitted |= dict.fromkeys(keys, reason_of(error, self._diagram.origin))

    def _listed(self, sets: Iterable[Sequence[int]]) -> Sets:
        kept, names = [], 0
        for _, blocks in zip(range(self._top), sets, strict=False):
            kept.append(blocks)
            if (names := names + len(blocks)) > MAX_NAMES:
                break
        kept.sort(key=lambda blocks: (len(blocks), blocks))
        return tuple(tuple(self._names[block] for block in blocks) for blocks in kept)
