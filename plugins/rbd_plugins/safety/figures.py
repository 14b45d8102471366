"""The figures of a safety function."""

from rbdengine.plugin import Figure, OfUnreliability, System

#: The PFDavg that each of SIL 1 to 4 must stay below, in low-demand mode (IEC 61508-1).
SIL_LIMITS = (1e-1, 1e-2, 1e-3, 1e-4)


def band_of(pfd: float) -> int:
    """The safety integrity level whose band holds a PFDavg: 0 for none, and at most 4."""
    return sum(bool(pfd < limit) for limit in SIL_LIMITS)


class Sil(Figure):
    """The band of PFDavg, from 0 (none) to 4."""

    name = "sil"
    title = "SIL band"
    kind = "count"
    more_is_better = True
    is_headline = True
    scope = "It belongs to a system with proof tests."

    def applies(self, system: System) -> bool:
        return system.measure == "pfd"

    def form(self, system: System) -> OfUnreliability:
        return OfUnreliability(band_of)

    def text(self, system: System, value: float) -> str:
        return f"SIL {value}" if value else "none"


class RiskReductionFactor(Figure):
    """One over PFDavg."""

    name = "risk_reduction_factor"
    more_is_better = True
    is_headline = True
    scope = Sil.scope

    def applies(self, system: System) -> bool:
        return system.measure == "pfd"

    def form(self, system: System) -> OfUnreliability:
        return OfUnreliability(lambda pfd: 1 / pfd if pfd else float("inf"))

    def text(self, system: System, value: float) -> str:
        return f"{value:,.0f}" if 1e3 < value < 1e12 else f"{value:,.4g}"
