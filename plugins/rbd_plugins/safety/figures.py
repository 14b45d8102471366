"""The figures of a safety function."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from rbd_plugins.safety import _frequency, _trips
from rbd_plugins.safety import _keys as keys
from rbd_plugins.safety._architecture import architecture, level_of
from rbd_plugins.safety._tables import HIGHEST_SIL, PFH_LIMITS, band_of
from rbd_plugins.safety.unit import Tested
from rbdengine.plugin import (
    Estimate,
    Figure,
    InputError,
    Limit,
    OfUnreliability,
    Sum,
    per_design,
    show,
    warn,
)

#: Past this, PFH takes seconds, and only `analyze` finds it unasked.
_MANY_BLOCKS = 1000


def is_high_demand(system: Any) -> bool:
    return bool(keys.setting(keys.MODE, system.diagram) == "high")


@per_design
def pfh(system: Any, design: Any) -> float:
    return float(_frequency.by_block(system, design, _frequency.counted_mode(system)).sum())


def band(system: Any, design: Any) -> int:
    if is_high_demand(system):
        return band_of(pfh(system, design), PFH_LIMITS)
    return band_of(system.probabilities(design)[0])


def capability(parts: Iterable[Any]) -> int | None:
    """The least systematic capability that these alternatives state."""
    stated = (keys.SYSTEMATIC_CAPABILITY.of(each.component.values) for each in parts)
    return min((each for each in stated if each is not None), default=None)


def _as_good_as_blocks(system: Any, design: Any, value: float) -> Estimate:
    """Crews and the like are not followed here."""
    is_exact = system.joint is None and system.block_accuracy(design).method == "exact"
    return Estimate(value, "exact" if is_exact else "approximate")


class _OfSafety(Figure):
    scope = "It belongs to a system with proof tests."

    def applies(self, system: Any) -> bool:
        return bool(system.measure == "pfd")


class _Level(_OfSafety):
    kind = "count"
    more_is_better = True

    def text(self, system: Any, value: float) -> str:
        return f"SIL {value}" if value else "none"

    def _within_band(self, system: Any, sil: int) -> Limit:
        if not is_high_demand(system) or not 0 < sil <= HIGHEST_SIL:
            return Limit(OfUnreliability(lambda pfd: -band_of(pfd)), -sil)
        return Limit(Pfh().form(system), PFH_LIMITS[sil - 1])

    def _within_architecture(self, system: Any, sil: int, *, with_capability: bool) -> Limit:
        """No block may fall short. For one that is not in series, only the whole design tells."""
        in_series = _frequency.series_blocks(system)

        def falls_short(alternative: Any, n: int) -> bool:
            stated = capability([alternative]) if with_capability else None
            try:
                is_alone = alternative.block.name in in_series
                is_low = is_alone and level_of(system.diagram, [(alternative, n)]).sil < sil
            except InputError:
                return False
            return is_low or (stated is not None and stated < sil)

        parts = system.parts()
        has_data = keys.setting(keys.ROUTE, system.diagram) == "2H" or all(
            keys.DEVICE_TYPE.of(each.component.values) for each in parts
        )
        is_whole = has_data and all(each.block.name in in_series for each in parts)
        form = Sum(
            lambda x, counts: [falls_short(x, n) for n in counts.tolist()], is_bound=not is_whole
        )
        return Limit(form, 0)


class Sil(_Level):
    """The band of PFDavg, or in high demand of PFH, from 0 (none) to 4."""

    name = "sil"
    title = "SIL band"
    is_headline = True

    def applies(self, system: Any) -> bool:
        if keys.SAFETY.name in system.diagram.values and not super().applies(system):
            warn(
                f"{system.diagram.origin}: safety has no effect, as no block is proof-tested. "
                "Give the blocks a test_interval."
            )
        return super().applies(system)

    def form(self, system: Any) -> OfUnreliability | None:
        return None if is_high_demand(system) else OfUnreliability(band_of)

    def value(self, system: Any, design: Any) -> Estimate | None:
        if not is_high_demand(system):
            return None
        return _as_good_as_blocks(system, design, band(system, design))._replace(reason="of PFH")

    def limits(
        self, system: Any, least: float | None, most: float | None
    ) -> Sequence[Limit] | None:
        if least is None or most is not None:
            return None
        return [self._within_band(system, math.ceil(least))]


class SilArchitecture(_Level):
    """The SIL that the hardware's fault tolerance allows, by route 1H or 2H."""

    name = "sil_architecture"
    title = "SIL by architecture"

    def value(self, system: Any, design: Any) -> float:
        return min((x.level.sil for x in architecture(system, design)), default=HIGHEST_SIL)

    def limits(
        self, system: Any, least: float | None, most: float | None
    ) -> Sequence[Limit] | None:
        if least is None or most is not None or least > HIGHEST_SIL:
            return None
        return [self._within_architecture(system, math.ceil(least), with_capability=False)]


class SilAchieved(_Level):
    """The least of the band, the SIL by architecture and the systematic capability."""

    name = "sil_achieved"
    title = "SIL achieved"
    is_headline = True

    def assumptions(self, system: Any, design: Any) -> Iterable[str]:
        parts = [each for each in system.parts(design) if not each.block.kind]
        if any(capability([each]) is None for each in parts):
            yield "Where no systematic_capability is given, it is unchecked. A SIL claim needs it."

    def value(self, system: Any, design: Any) -> Estimate:
        found = barriers(system, design)
        least = min(each for each in found.values() if each is not None)
        limiting = show.listed([name for name, each in found.items() if each == least])
        return Estimate(least, system.accuracy(design).method, None, f"limited by {limiting}")

    def limits(
        self, system: Any, least: float | None, most: float | None
    ) -> Sequence[Limit] | None:
        if least is None or most is not None:
            return None
        sil = math.ceil(least)
        by_blocks = self._within_architecture(system, sil, with_capability=True)
        return [self._within_band(system, sil), by_blocks]


def barriers(system: Any, design: Any) -> dict[str, int | None]:
    """The SIL that each of the three allows, by its name in a sentence."""
    return {
        "the architecture": int(SilArchitecture().value(system, design)),
        "PFH" if is_high_demand(system) else "PFDavg": band(system, design),
        "the systematic capability": capability(x for x, _ in _held(system, design)),
    }


def _held(system: Any, design: Any) -> Iterable[tuple[Any, int]]:
    return (each for model in system.blocks for each in model.held(design))


class RiskReductionFactor(_OfSafety):
    """One over PFDavg."""

    name = "risk_reduction_factor"
    more_is_better = True
    is_headline = True

    def form(self, system: Any) -> OfUnreliability:
        return OfUnreliability(lambda pfd: 1 / pfd if pfd else math.inf)

    def text(self, system: Any, value: float) -> str:
        return f"{value:,.0f}" if 1e3 < value < 1e12 else f"{value:,.4g}"


class Pfh(_OfSafety):
    """The mean frequency of dangerous failure, for each hour."""

    name = "pfh"
    title = "PFH"
    kind, unit = "rate", "/h"

    def is_slow_for(self, system: Any) -> bool:
        return len(system.blocks) > _MANY_BLOCKS and not is_high_demand(system)

    def value(self, system: Any, design: Any) -> Estimate:
        return _as_good_as_blocks(system, design, pfh(system, design))

    def form(self, system: Any) -> Sum:
        return Sum(_frequency.least_term(system, _frequency.counted_mode(system)), is_bound=True)

    def text(self, system: Any, value: float) -> str:
        sil = band_of(value, PFH_LIMITS)
        return f"{value:.3e} per h, in {f'the band of SIL {sil}' if sil else 'no band'}"


class SpuriousTripRate(_OfSafety):
    """How often the function trips without a demand."""

    name = "spurious_trip_rate"
    kind = "rate"
    scope = 'It needs proof-tested blocks with lambda_s, or "on_detected": "trip".'

    def applies(self, system: Any) -> bool:
        if not super().applies(system):
            return False
        units = (each.part for each in system.parts())
        has_rates = any(isinstance(each, Tested) and each.safe is not None for each in units)
        return has_rates or bool(_frequency.counted_mode(system))

    def assumptions(self, system: Any, design: Any) -> Iterable[str]:
        yield "A safe failure is evident, and mended in mttr. A block without lambda_s has none."

    def value(self, system: Any, design: Any) -> Estimate:
        rate = _trips.of_system(system.diagram, system.blocks, design).frequency
        if _frequency.counted_mode(system):
            detected = _frequency.by_block(system, design, "detected").sum()
            rate += float(detected) * _frequency.hours_a_unit(system)
        return _as_good_as_blocks(system, design, rate)

    def form(self, system: Any) -> Sum:
        blocks, has_voters = system.diagram.blocks, _trips.has_voters(system.diagram)
        alone = set() if has_voters else set(_frequency.series_blocks(system))
        if not has_voters and not any(each.optional for each in blocks):
            alone = {
                blocks[x].name for x in system.structure.relevant_blocks() if not blocks[x].mixes
            }
        detected = (
            _frequency.least_term(system, "detected") if _frequency.counted_mode(system) else None
        )
        hours = _frequency.hours_a_unit(system)

        def term(alternative: Any, counts: Any) -> Any:
            if alternative.block.name not in alone:
                return 0.0
            rates = [_trips.of_block([(alternative, n)]).frequency for n in counts.tolist()]
            return np.add(rates, hours * detected(alternative, counts) if detected else 0.0)

        is_whole = all(each.name in alone and not each.cause_of for each in blocks)
        return Sum(term, is_bound=has_voters or bool(detected) or not is_whole)
