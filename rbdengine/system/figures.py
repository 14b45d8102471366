"""The figures of a design, as their plugins give them, and the requirements that they break."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rbdengine.diagram.goals import figure_named
from rbdengine.diagram.model import Constraint, Design, FrozenMap, Requirement
from rbdengine.errors import InputError, PluginError, RbdError, TooLargeError
from rbdengine.expressions.term import Floats
from rbdengine.formats.frames import Tabular
from rbdengine.hooks.figures import (
    Estimate,
    Figure,
    Form,
    Limit,
    Method,
    OfUnreliability,
    Quantity,
    Sum,
    per_design,
)
from rbdengine.hooks.registry import registry
from rbdengine.hooks.systems import Accuracy
from rbdengine.system.alternatives import Alternative
from rbdengine.system.assumptions import quiet_system
from rbdengine.system.resources import Usage, combined
from rbdengine.system.system import System, broken_limits

#: From the most trustworthy to the least.
_METHODS: tuple[Method, ...] = ("exact", "approximate", "simulated")


@dataclass(frozen=True, slots=True)
class Reading:
    """One figure of one design. Where it is left out, `value` is `None` and `reason` says why."""

    title: str
    kind: Quantity
    #: Such as "h" or "/y"; empty where it has none, or the diagram names no unit of time.
    unit: str
    value: float | None = None
    method: Method = "exact"
    #: Of an estimate: how far the truth may lie to either side.
    error: float | None = None
    reason: str = ""
    #: It is left out for the work that it would take, and not for want of a meaning.
    is_out_of_reach: bool = False
    is_headline: bool = False
    #: The value in its plugin's own words, if it has any.
    text: str = ""


Readings = Mapping[str, Reading]


class HasFigures(Tabular):
    """Makes each figure an attribute of a result, which is `None` where the result lacks it."""

    __slots__ = ()

    @property
    def sil(self) -> Any:
        """Released as a field, so it is there whichever plugins are."""
        reading = self.figures.get("sil")
        return reading.value if reading else None

    @property
    def availability(self) -> float | None:
        """`reliability` where it is an availability, and otherwise `None`."""
        return self.reliability if self.measure == "availability" else None

    @property
    def unavailability(self) -> float | None:
        return self.unreliability if self.measure == "availability" else None

    def amount(self, name: str) -> float | None:
        """The design's use of a resource, or the value of a figure."""
        if name in (constraints := getattr(self, "constraints", {})):
            return float(constraints[name].used)
        value: float | None = getattr(self, name)
        return value

    def __getattr__(self, name: str) -> Any:
        if not name.startswith("_") and name != "figures":
            if name in self.figures:
                return self.figures[name].value
            if name in registry().offers(Figure):
                return None
        raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")


class Figures:
    """The figures that apply to one system."""

    def __init__(self, system: System) -> None:
        self.system = system
        diagram = system.diagram
        self._plugins: dict[str, Figure] = {}
        for name, offer in registry().offers(Figure).items():
            with self._blaming(name):
                if (figure := offer.plugin()).applies(system):
                    self._plugins[name] = figure
        self._shown = tuple(self._plugins)
        #: Those that the objective or a requirement names.
        self.goals = [each.figure for each in diagram.requirements]
        resources = [each.name for each in diagram.constraints]
        if diagram.objective and diagram.objective.name not in (*resources, *self.goals):
            self.goals.append(diagram.objective.name)
        for name in self.goals:
            figure = self._plugins.setdefault(name, figure_named(name, diagram.origin)())
            if not figure.applies(system):
                raise InputError(
                    f"{diagram.origin}: {name} is asked for, and this system has no such figure. "
                    f"{figure.scope} Take it out of the objective and the requirements."
                )
        self._forms: dict[str, Form | None] = {}
        self._formulas: dict[str, System] = {}

    def __getitem__(self, name: str) -> Figure:
        return self._plugins[name]

    def form(self, name: str) -> Form | None:
        if name not in self._forms:
            with self._blaming(name):
                self._forms[name] = self[name].form(self.system)
        return self._forms[name]

    def names(self, *, slow: bool = False) -> list[str]:
        """Those that a result shows."""
        wanted = (x for x in self._shown if slow or x in self.goals or not self._is_slow(x))
        return list(wanted)

    def _is_slow(self, name: str) -> bool:
        with self._blaming(name):
            return self[name].is_slow_for(self.system)

    def limits(self, requirement: Requirement) -> Sequence[Limit] | None:
        name, least, most = requirement
        with self._blaming(name):
            return self[name].limits(self.system, least, most)

    def blank(self, name: str, reason: str = "") -> Reading:
        """The figure without a value."""
        figure, time_unit = self[name], self.system.diagram.time_unit
        own_units = {"time": time_unit, "rate": f"/{time_unit}"} if time_unit else {}
        unit = figure.unit or own_units.get(figure.kind, "")
        title = figure.title or name.replace("_", " ")
        return Reading(title, figure.kind, unit, reason=reason, is_headline=figure.is_headline)

    def read(self, name: str, design: Design, unreliability: float | None = None) -> Reading:
        """One figure. The design's unreliability is found if it is needed and not given."""
        try:
            with self._blaming(name):
                found = self[name].value(self.system, design)
                if found is None:
                    found = self._estimate(name, design, unreliability)
                if not isinstance(found, Estimate):
                    found = Estimate(found, "exact")
                value = float(found.value)
        except (InputError, TooLargeError) as error:
            left_out = self.blank(name, reason_of(error, self.system.diagram.origin))
            return replace(left_out, is_out_of_reach=isinstance(error, TooLargeError))
        if math.isnan(value):
            return self.blank(name, "It is not defined for this design.")
        if self[name].kind == "count" and value.is_integer():
            value = int(value)
        reading = replace(self.blank(name, found.reason), value=value)
        with self._blaming(name):
            text = self[name].text(self.system, value)
        return replace(reading, method=found.method, error=found.error, text=text)

    def read_all(
        self, design: Design, unreliability: float | None, *, slow: bool = False
    ) -> dict[str, Reading]:
        return {name: self.read(name, design, unreliability) for name in self.names(slow=slow)}

    def unmet(
        self, design: Design, unreliability: float, known: Readings | None = None
    ) -> list[str]:
        """Each requirement on a figure that the design breaks, in numbers."""
        faults = []
        for name, least, most in self.system.diagram.requirements:
            reading = (known or {}).get(name) or self.read(name, design, unreliability)
            if reading.value is None:
                faults.append(f"{name} is required and has no value: {reading.reason.rstrip('.')}")
            elif not is_within(reading.value, least, most):
                faults += broken_limits({name: Usage(reading.value, most, least)})
        return faults

    def _estimate(self, name: str, design: Design, unreliability: float | None) -> Estimate:
        """By its form, and as good as the unreliability that this takes."""
        value, form = self._by_form(name, design, unreliability), self.form(name)
        if isinstance(form, Sum) and not form.price:
            return Estimate(value, "exact")
        method, error, _ = self.system.accuracy(design)
        if error is not None and unreliability is not None:
            error = abs(self._by_form(name, design, min(unreliability + error, 1.0)) - value)
        return Estimate(value, method, error)

    def _by_form(self, name: str, design: Design, unreliability: float | None) -> float:
        form = self.form(name)
        if form is None:
            raise TypeError("it must define `form`, or return a number from `value`")
        if isinstance(form, Sum) and not form.price:
            return self._summed(name, form, design)
        if unreliability is None:
            unreliability = probabilities(self.system, design)[0]
        if isinstance(form, OfUnreliability):
            return form.function(unreliability)
        return self._summed(name, form, design) + form.price * unreliability

    def _summed(self, name: str, form: Sum, design: Design) -> float:
        if isinstance(form.term, str):
            if name not in self._formulas:
                self._formulas[name] = with_constraints(self.system, [as_constraint(name, form)])
            return self._formulas[name].usage(design)[name].used + form.constant
        terms = [
            float(term_values(name, form.term, alternative, [n])[0])
            for model in self.system.blocks
            if not model.block.cause_of
            for alternative, n, _ in model.groups(design)
        ]
        return combined(terms) + form.constant

    def _blaming(self, name: str) -> Any:
        return _blaming(f"{self.system.diagram.origin}: figure {name!r}")


@contextmanager
def _blaming(place: str) -> Iterator[None]:
    try:
        yield
    except RbdError:
        raise
    except Exception as error:
        raise PluginError(f"{place}: its plugin failed with {error!r}.") from error


@per_design
def probabilities(system: System, design: Design) -> tuple[float, float]:
    return system.probabilities(design)


def term_values(
    name: str, term: Callable[[Any, Any], Any], alternative: Alternative, n: ArrayLike
) -> Floats:
    """What each number of such units adds to a figure whose term is a function."""
    counts = np.asarray(n, dtype=np.int64)
    with _blaming(f"{alternative.place}: figure {name!r}"):
        return np.array(np.broadcast_to(term(alternative, counts), counts.shape), dtype=np.float64)


def as_constraint(name: str, form: Sum) -> Constraint:
    """The resource that sums a figure's formula."""
    term = form.term if isinstance(form.term, str) else "0"
    return Constraint(name, "expression", settings=FrozenMap({"term": term}))


def with_constraints(system: System, constraints: Iterable[Constraint]) -> System:
    """The same blocks, bound to these resources in place of the diagram's own."""
    return quiet_system(replace(system.diagram, constraints=tuple(constraints)))


def is_within(value: float, least: float | None, most: float | None) -> bool:
    if value == math.inf:  # A life without end is long enough.
        return most is None
    return Usage(value, most, least).fits


def weakest(methods: Iterable[Method]) -> Method:
    return max(methods, key=_METHODS.index, default="exact")


def reason_of(error: Exception, origin: str) -> str:
    """A refusal as the sentence that says why something is left out."""
    reason = str(error).removeprefix(origin).lstrip(":, ")
    return reason[:1].upper() + reason[1:]


def with_figures(
    document: dict[str, Any], figures: Readings, accuracy: Accuracy | None = None
) -> dict[str, Any]:
    """A result's JSON with a key for each figure, and what is to be known about their values."""
    values = {name: each.value for name, each in figures.items() if name not in document}
    estimates = {
        name: {"method": each.method, "error": each.error, "reason": each.reason}
        for name, each in figures.items()
        if each.method != "exact"
    }
    if accuracy and accuracy.method != "exact":
        estimates["unreliability"] = accuracy._asdict()
    omitted = {name: x.reason for name, x in figures.items() if x.value is None and x.reason}
    explained = {
        name: each.reason
        for name, each in figures.items()
        if each.reason and each.value is not None and each.method == "exact"
    }
    remarks = {
        "remarks": explained,
        "estimates": estimates,
        "omitted": omitted | document.get("omitted", {}),
    }
    return document | values | {key: each for key, each in remarks.items() if each}
