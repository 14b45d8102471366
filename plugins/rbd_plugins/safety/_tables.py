"""The tables of IEC 61508 that an assessment needs. None was read in the standard itself."""

from bisect import bisect_right

from rbdengine.plugin import InputError

#: What each of SIL 1 to 4 must stay below: PFDavg, and PFH for each hour (part 1, tables 2 and 3).
PFD_LIMITS = (1e-1, 1e-2, 1e-3, 1e-4)
PFH_LIMITS = (1e-5, 1e-6, 1e-7, 1e-8)
HIGHEST_SIL = 4
#: Route 1H (part 2, tables 2 and 3): by type, the SIL without fault tolerance, for a safe failure
#: fraction below the first of these steps and from each on. Each tolerated fault adds one.
_SFF_STEPS = (0.6, 0.9, 0.99)
_ROUTE_1H = {"A": (1, 2, 3, 3), "B": (0, 1, 2, 3)}
#: Route 2H (part 2, 7.4.4.3): by mode, the SIL with a fault tolerance of 0, 1 and 2.
_ROUTE_2H = {"low": (2, 3, 4), "high": (1, 3, 4)}
#: The factor on β by k, for n from k + 1 to 5 (part 6, table D.5).
_VOTING_FACTORS = {1: (1.0, 0.5, 0.3, 0.2), 2: (1.5, 0.6, 0.4), 3: (1.75, 0.8), 4: (2.0,)}

SOURCES = (
    "This is a calculation, and no certificate. The tables of IEC 61508 were not read in the "
    "standard: route 1H for type B and route 2H come from makers' safety manuals, and route 1H for "
    "type A, the voting factors and the simplified formulas are recalled. Check them before you "
    "rely on them."
)


def band_of(value: float, limits: tuple[float, ...] = PFD_LIMITS) -> int:
    """The safety integrity level whose band holds a figure: 0 for none, and at most 4."""
    return sum(bool(value < limit) for limit in limits)


def sil_by_route_1h(device_type: str, safe_fraction: float, tolerance: int) -> int:
    # A fraction that is typed to lie on a step may fall short of it by rounding.
    row = bisect_right(_SFF_STEPS, safe_fraction + 1e-12)
    return min(_ROUTE_1H[device_type][row] + min(tolerance, 2), HIGHEST_SIL)


def sil_by_route_2h(mode: str, tolerance: int) -> int:
    return _ROUTE_2H[mode][min(tolerance, 2)]


def voting_factor(k: int, n: int) -> float:
    """With more than five units it is that for five, which errs on the safe side."""
    if k >= n:
        return 1.0
    if k not in _VOTING_FACTORS:
        raise InputError(
            f"there is no voting factor for {k}oo{n}. Turn voting_factors off, and scale ccf_beta."
        )
    return _VOTING_FACTORS[k][min(n, 5) - k - 1]
