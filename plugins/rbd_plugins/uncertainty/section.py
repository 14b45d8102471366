"""The range of the answer, in `analyze` and beside the headline of a report."""

from collections.abc import Iterable, Mapping
from typing import Any

from rbd_plugins.uncertainty._keys import ERROR_FACTOR, FAMILY, HAZARD_FACTOR, is_uncertain
from rbdengine.plugin import (
    Ageing,
    Caveat,
    Estimate,
    Figure,
    Part,
    Section,
    TooLargeError,
    UnitLife,
    UnitModel,
    per_design,
    show,
)

#: Enough for two digits, and where each draw takes a model of its own, for one.
_SAMPLES, _SLOW_SAMPLES = 8192, 256


@per_design
def _spread(system: Any, design: Any) -> dict[str, Any]:
    from rbd_plugins.uncertainty._spread import Study

    study = Study(system, design)
    if study.is_simulated:
        raise TooLargeError("each draw of the data takes a simulation. Use rbd uncertainty.")
    study.sample(_SLOW_SAMPLES if study.response.is_slow else _SAMPLES, 0, lambda *_: None)
    return study.summary()


class Uncertainty(Section):
    """The spread of the answer over uncertain data, and what drives it."""

    name = "uncertainty"
    title = "How sure this is"
    keys = (ERROR_FACTOR, FAMILY)
    after = "inputs"

    def assumptions(self, system: Any, design: Any) -> Iterable[str]:
        if is_uncertain(system.diagram):
            yield Caveat("Uncertain data count at their means. rbd uncertainty gives the spread.")

    def details(self, system: Any, design: Any) -> Mapping[str, Any]:
        return {"uncertainty": _spread(system, design)} if is_uncertain(system.diagram) else {}

    def summary(self, system: Any, analysis: Any) -> Iterable[Any]:
        return self.exhibits(system, analysis, with_plots=False)

    def exhibits(self, system: Any, analysis: Any, with_plots: bool = True) -> Iterable[Any]:
        from rbd_plugins.uncertainty._exhibits import exhibits

        if found := analysis.details.get("uncertainty"):
            yield from exhibits(found, with_plots=with_plots)


class _Percentile(Figure):
    is_slow = is_headline = True
    scope = "It needs uncertain data, such as an error_factor."
    place: int

    def applies(self, system: Any) -> bool:
        return is_uncertain(system.diagram)

    def value(self, system: Any, design: Any) -> Estimate:
        found = _spread(system, design)["quantiles"][self.place]
        return Estimate(found["value"], "simulated", found["error"])

    def text(self, system: Any, value: float) -> str:
        return f"{system.terms.failure} {show.small(value, 2)}"


class LowPercentile(_Percentile):
    """The unreliability that 5% of the draws of the uncertain data stay below."""

    name, title, place = "unreliability_05", "at best (5%)", 0


class HighPercentile(_Percentile):
    """The unreliability that 95% of the draws of the uncertain data stay below."""

    name, title, place = "unreliability_95", "at worst (95%)", 2


class DrawnHazard(UnitModel):
    """A life whose hazard one draw of its error factor has multiplied."""

    name = "drawn-hazard"
    order = 1

    @classmethod
    def applies(cls, values: Mapping[str, Any]) -> bool:
        return HAZARD_FACTOR in values

    @classmethod
    def applied_to(cls, part: Part) -> UnitModel:
        life = part.unit.life
        assert life
        return Ageing(UnitLife(life.distribution, life.factor * part.values[HAZARD_FACTOR]))
