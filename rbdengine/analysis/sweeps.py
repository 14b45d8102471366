"""One figure of the data varied over many values.

Where the blocks fail independently, only the swept block changes from point to point. Its variants
are then read as the blocks of one auxiliary diagram, and the structure function is applied to all
points at once. Any other system is loaded and evaluated anew for each point.
"""

import warnings
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from rbdengine.analysis.evaluation import GivenDesign, evaluate
from rbdengine.diagram.changes import appearances, change_block, proper_key
from rbdengine.diagram.designs import read_design
from rbdengine.diagram.keys import WIRING_KEYS
from rbdengine.diagram.loading import DiagramLike, diagram_of, source_of
from rbdengine.diagram.model import Choice, Diagram
from rbdengine.diagram.notation.tokens import Tokens
from rbdengine.display import Displayed
from rbdengine.errors import InputError, RbdError, RbdWarning
from rbdengine.expressions.term import Floats
from rbdengine.formats.attributes import plain
from rbdengine.formats.frames import data_frame, with_availability
from rbdengine.formats.graph import DiagramGraph
from rbdengine.formats.keys import fold
from rbdengine.hooks.figures import Method
from rbdengine.hooks.registry import plugins_held
from rbdengine.search.settings import require_resource
from rbdengine.system.assumptions import quiet_system
from rbdengine.system.figures import weakest
from rbdengine.system.units import Measure

_WIRING = set(map(fold, (*WIRING_KEYS, "source", "target", "terminals", "published")))


@dataclass(frozen=True, eq=False)
class Sweep(Displayed):
    """The system's `measure` at each of the `values` of one `parameter`."""

    parameter: str
    values: tuple[Any, ...]
    measure: Measure
    reliability: Floats
    unreliability: Floats
    method: Method = "exact"
    #: The figures and resources that were asked for; NaN where one has no value.
    figures: dict[str, Floats] = field(default_factory=dict)

    @property
    def availability(self) -> Floats | None:
        """`reliability` where it is an availability, and otherwise `None`."""
        return self.reliability if self.measure == "availability" else None

    @property
    def unavailability(self) -> Floats | None:
        return self.unreliability if self.measure == "availability" else None

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each value."""
        columns = {"reliability": self.reliability, "unreliability": self.unreliability}
        frame = data_frame(columns | self.figures, index=list(self.values))
        return with_availability(frame.rename_axis(self.parameter), self.measure)


def sweep(
    diagram: DiagramLike,
    parameter: str,
    values: Iterable[Any],
    design: GivenDesign = None,
    *,
    figures: Sequence[str] = (),
) -> Sweep:
    """Evaluate a system for each value of one attribute, or of the mission time.

    Parameters
    ----------
    diagram
        Anything that `load` takes.
    parameter
        "BLOCK: KEY", such as "pump: mttr" or "pump: life.shape"; "a, b: r" for several blocks at
        once; or "time".
    values
        Numbers, or anything else that the key takes, such as "2 y".
    design
        As for `evaluate`, where the diagram leaves decisions open.
    figures
        More to find at each point: figures such as "downtime_per_year", or resources. With any,
        each point takes a whole evaluation.

    Returns
    -------
    Sweep
        With arrays of `reliability` and `unreliability`. A notebook shows it as a plot.

    Raises
    ------
    InputError
        If there is no such block, or a value does not suit the key.

    Examples
    --------
    >>> import rbdengine
    >>> pair = rbdengine.parallel("a", "b", defaults={"r": 0.9})
    >>> rbdengine.sweep(pair, "a: r", [0.5, 0.9]).reliability.round(2).tolist()
    [0.95, 0.99]
    """
    diagram, (names, key) = diagram_of(diagram), _parsed(parameter)
    points = plain(list(values), "sweep") if isinstance(values, Iterable) else []
    if not points or isinstance(values, str):
        raise InputError(f"sweep: the values are {values!r}. Give a list of at least one.")
    figures = [figures] if isinstance(figures, str) else figures
    given = None if design is None else read_design(design, diagram)
    shown = tuple(float(x) if hasattr(x, "is_finite") else x for x in points)

    def varied(value: Any) -> Diagram:
        if not names:
            return diagram.copy(time=value)
        return diagram.copy({name: {key: value} for name in names})

    # Its warnings, such as that nothing reads the key, hold for every point.
    first = varied(points[0])
    for name in figures:
        require_resource(first, name)
    free = {block.name for block in first.design_blocks() if block.r_range}
    for name in given.keys() & set(names) if given else ():
        assert given
        if name not in free:  # A result repeats the r that the diagram had.
            given[name] = replace(given[name], r=None)
        if proper_key(key) in given[name].to_json():
            raise InputError(f"sweep: the design sets {parameter} too. Leave that block out of it.")
    with warnings.catch_warnings(action="ignore", category=RbdWarning), plugins_held():
        # A block that is out of service changes the network, which the quick way keeps.
        if len(names) == 1 and not figures and proper_key(key) != "out_of_service":
            # A fault is left to the other way, whose message names the real block.
            with suppress(RbdError):
                if found := _at_once(first, names[0], key, points, given):
                    return Sweep(parameter, shown, *found)
        results = [evaluate(varied(each), given) for each in points]
    if len({each.measure for each in results}) > 1:
        raise InputError(f"sweep: the values of {parameter} change what is measured. Split them.")
    return Sweep(
        parameter,
        shown,
        results[0].measure,
        np.array([each.reliability for each in results]),
        np.array([each.unreliability for each in results]),
        weakest([each.method for each in results]),
        {name: np.array([x.amount(name) for x in results], dtype=float) for name in figures},
    )


def _parsed(parameter: str) -> tuple[list[str], str]:
    """The blocks, of which the mission time has none, and the key."""
    if fold(str(parameter)) in ("time", "missiontime"):
        return [], "time"
    blocks, _, key = str(parameter).rpartition(":")
    if not blocks.strip() or not key.strip():
        raise InputError(f"sweep: the parameter is {parameter!r}. Write 'BLOCK: KEY', or 'time'.")
    if blocks.strip()[0] not in "'\"":
        return [each.strip() for each in blocks.split(",")], key.strip()
    tokens = Tokens(blocks, f"sweep: {parameter!r}")
    names = tokens.names()
    tokens.finish("Put commas between names.")
    return names, key.strip()


def _at_once(
    diagram: Diagram, name: str, key: str, points: list[Any], given: dict[str, Choice] | None
) -> tuple[Measure, Floats, Floats] | None:
    """The measure, the reliabilities and the unreliabilities, if one block alone changes."""
    system, names = quiet_system(diagram), [block.name for block in diagram.blocks]
    when, weights = system.instants
    is_simple = system.is_tabled and not (diagram.as_written or system.is_approximated)
    if not is_simple or len(weights) > 1 or np.ndim(when.values) or name not in names:
        return None
    design = system.complete(given)
    variants = quiet_system(_variants(diagram, name, key, points))
    own = system.blocks[names.index(name)].measures
    if not variants.is_tabled or variants.is_approximated or variants.diagram.as_written:
        return None
    if variants.diagram.time_unit not in ("", diagram.time_unit):
        return None
    if any(each.measures != own for each in variants.blocks):
        return None
    choice = (given or {}).get(name)
    chosen = {each.name: choice for each in variants.diagram.blocks if choice}
    rows = variants.block_table(variants.complete(chosen), when)
    q, r = (np.repeat(x[:, None], len(points), axis=1) for x in system.block_table(design, when))
    q[names.index(name)], r[names.index(name)] = rows
    failure, success = (
        np.broadcast_to(x, len(points)) for x in system.structure.probabilities(q, r)
    )
    return system.measure, np.minimum(success, 1.0), np.minimum(failure, 1.0)


def _variants(diagram: Diagram, name: str, key: str, points: list[Any]) -> Diagram:
    """A diagram with the same graph keys, and the block once for each point."""
    source = source_of(diagram)
    graph = source.graph()
    own = {k: x for each in appearances(graph)[name] for k, x in each.items()}
    own = {k: x for k, x in own.items() if fold(k) not in _WIRING}
    variants = DiagramGraph(origin=graph.origin, directed=True)
    variants.graph.update({k: x for k, x in graph.graph.items() if fold(k) not in _WIRING})
    variants.graph.update(source="in", target="out")
    if diagram.time_unit and not any(fold(k) == "timeunit" for k in variants.graph):
        variants.graph["time_unit"] = diagram.time_unit
    for position, value in enumerate(points):
        attributes = dict(own)
        if key in own and value is not None:
            attributes[key] = value
        else:
            change_block([attributes], {key: value}, graph.origin)
        variants.add_link("in", "out", attributes | {"block": str(position)})
    return source.built(variants)
