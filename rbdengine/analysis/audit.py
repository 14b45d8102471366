"""Re-evaluating published claims.

A claim is given the benefit of rounding: each printed r may be off by one in its last digit, and
the printed reliability by that or by 0.01% of its unreliability, whichever is more. It is confirmed
only by a witness: one design within that rounding which both keeps every limit and gives the claim.
So nothing above a proved bound can be confirmed. A claim without a design is held against the
exact solver's bound.
"""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Literal

from rbdengine.analysis.evaluation import shortfall
from rbdengine.analysis.rounding import RoundedDesign, last_digit
from rbdengine.diagram.designs import GivenDesign, read_claim
from rbdengine.diagram.loading import DiagramLike, diagram_of
from rbdengine.diagram.model import Claim, Diagram
from rbdengine.errors import InputError
from rbdengine.hooks.registry import find_optimizer
from rbdengine.search.result import Result
from rbdengine.search.settings import DEFAULT_OPTIMIZER, Settings
from rbdengine.search.solve import solve
from rbdengine.search.supervisor import Progress
from rbdengine.system.measures import measure_named, warn_of_typed_failure
from rbdengine.system.resources import allowance
from rbdengine.system.system import System, broken_limits
from rbdengine.system.units import Measure

Finding = Literal["confirmed", "infeasible", "misreported", "impossible", "unverifiable"]
_SHARE_OF_UNRELIABILITY = Decimal("0.0001")
#: Seconds to wait for the optimum itself, where a bound has already settled the claims.
_PATIENCE = 8.0


@dataclass(frozen=True)
class Verdict:
    """What holds of one claim."""

    method: str
    source: str
    #: The reliability that was published, in the diagram's `measure`.
    claimed: float
    verdict: Finding
    reason: str
    measure: Measure = "reliability"
    #: The measure's grade of that name, for the design of a confirmed claim.
    sil: int | None = None

    @property
    def fails(self) -> bool:
        return self.verdict not in ("confirmed", "unverifiable")

    def to_json(self) -> dict[str, Any]:
        document = {key: value for key, value in vars(self).items() if key != "sil"}
        return document | dict.fromkeys(measure_named(self.measure).grades(None), self.sil)


def audit(
    diagram: DiagramLike,
    *,
    reliability: str | float | None = None,
    design: GivenDesign | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> list[Verdict]:
    """Judge each of the claims under a diagram's `published` key.

    Parameters
    ----------
    diagram
        A `Diagram`, a networkx graph, a path, or the name of a bundled diagram.
    reliability, design
        A claim to judge instead of those. Give `reliability` as text, with the digits that were
        printed; `design` is a mapping or a JSON file.
    progress
        Called several times a second while an optimum is being proved.

    Returns
    -------
    list of Verdict
        One for each claim, in order: "confirmed", "infeasible", "misreported", "impossible" or
        "unverifiable", with the reason in numbers.

    Raises
    ------
    InputError
        If the diagram is wrong.
    TooLargeError
        If the network is too large for an exact answer.

    Examples
    --------
    >>> import rbdengine
    >>> for each in rbdengine.audit("bridge-narrow"):
    ...     print(each.method, each.verdict, each.reason)
    FA infeasible weight 290.8, limit 200
    CS infeasible weight 290.8, limit 200
    """
    diagram = with_claim(diagram_of(diagram), reliability, design)
    system = System(diagram)

    for claim in diagram.published if measure_named(system.measure).quotes_failure else ():
        if claim.reliability < 0.5:
            warn_of_typed_failure(
                diagram,
                measure_named(system.measure),
                "the claimed reliability",
                float(claim.reliability),
            )
    claims = [(claim, _complete_design(system, claim)) for claim in diagram.published]
    bare = [_unreliability_range(claim)[1] for claim, design in claims if design is None]
    best = _search(diagram, bare, progress) if bare else None
    verdicts = []
    for claim, rounded in claims:
        if rounded is None:
            assert best
            (finding, reason), sil = _judge_number(claim, best), None
        else:
            finding, reason, witnessed = _judge_design(claim, system, rounded)
            sil = measure_named(system.measure).grades(witnessed).get("sil")
        told = claim.method, claim.source, float(claim.reliability)
        verdicts.append(Verdict(*told, finding, reason, system.measure, sil))
    return verdicts


def with_claim(
    diagram: Diagram, reliability: str | float | None, design: GivenDesign | None
) -> Diagram:
    """The diagram with this claim in place of its own, if one is given."""
    if reliability is not None:
        return dataclasses.replace(diagram, published=(read_claim(diagram, reliability, design),))
    if design is not None:
        raise InputError(
            "--design needs the reliability that is claimed for it. Add --reliability."
        )
    return diagram


def _complete_design(system: System, claim: Claim) -> RoundedDesign | None:
    try:
        return None if claim.design is None else RoundedDesign(system, claim)
    except InputError:
        return None


def _search(
    diagram: Diagram, claimed: list[float], progress: Callable[[Progress], None] | None
) -> Result:
    """The optimum; or, if that takes long, enough to rule out or reach each unreliability."""
    is_settled = False

    def watch(now: Progress) -> None:
        nonlocal is_settled
        if progress:
            progress(now)
        low, high = now.bound or 0.0, math.inf if now.objective is None else now.objective
        if now.seconds > _PATIENCE and not any(low <= each < high for each in claimed):
            is_settled = True
            raise KeyboardInterrupt  # The way to end a search and keep what it has.

    exact = find_optimizer(DEFAULT_OPTIMIZER)()
    result = solve(dataclasses.replace(diagram, objective=None), exact, Settings(gap=1e-7), watch)
    if result.interrupted and not is_settled:
        raise KeyboardInterrupt
    return result


def _unreliability_range(claim: Claim) -> tuple[float, float]:
    unreliability = 1 - claim.reliability
    leeway = max(last_digit(claim.reliability), _SHARE_OF_UNRELIABILITY * unreliability)
    # Widened by rounding, so that a claim exactly one digit off passes in either direction.
    return -allowance(float(leeway - unreliability)), allowance(float(unreliability + leeway))


def _like(claim: Claim, unreliability: float) -> str:
    """A reliability with at least the digits of the claim."""
    decimals = min(max(-int(claim.reliability.as_tuple().exponent), 8), 30)
    if unreliability > 1e-6:
        decimals = min(decimals, 12)
    return f"{1 - Decimal(unreliability):.{decimals}f}"


def _judge_number(claim: Claim, best: Result) -> tuple[Finding, str]:
    if best.status == "infeasible":
        return "impossible", "no design is feasible"
    most, found = _unreliability_range(claim)[1], best.unreliability
    optimum = _like(claim, found) if best.status == "optimal" and found is not None else None
    if best.bound is not None and most < best.bound:
        if optimum:
            return "impossible", f"above the proved optimum, {optimum}"
        return "impossible", f"above a proved bound, {_like(claim, best.bound)}"
    lack = (
        "no design is given" if claim.design is None else "the design leaves some blocks undecided"
    )
    if optimum and found is not None:
        is_above = 1 - claim.reliability < found
        excuse = ", and the claim is above it by less than its last digit" * is_above
        return "unverifiable", f"{lack}; the proved optimum is {optimum}{excuse}"
    if found is not None and found <= most:
        return "unverifiable", f"{lack}; {_like(claim, found)} can be reached"
    return "unverifiable", f"{lack}, and the optimum could not be proved"


def _judge_design(
    claim: Claim, system: System, design: RoundedDesign
) -> tuple[Finding, str, float | None]:
    """The finding, its reason, and the unreliability of a witness."""
    low, high = _unreliability_range(claim)
    probes = design.probes
    printed = probes[0]
    best = min(probes, key=lambda each: each.unreliability)
    worst = max(each.unreliability for each in probes)
    unmet = shortfall(system, best.unreliability, best.reliability)
    if faults := broken_limits(design.hopeless_limits()) + design.broken_rules + unmet:
        return "infeasible", "; ".join(faults), None
    is_in_reach = best.unreliability <= high and worst >= low
    witness = design.witness(low, high) if is_in_reach else design.witness(0.0, 1.0)
    if witness and is_in_reach:
        reason = f"the design is feasible and gives {_like(claim, witness.unreliability)}"
        moved = "" if witness is printed else ", within the rounding of its r"
        error = abs(1 - claim.reliability - Decimal(witness.unreliability))
        if error > last_digit(claim.reliability) / 2:
            moved += "; the claim is off by no more than the leeway for its last digit"
        return "confirmed", reason + moved, witness.unreliability
    if witness or not printed.faults:
        found = _like(claim, printed.unreliability)
        return "misreported", f"the design gives {found}, not {claim.reliability}", None
    goal = "gives the claim within the limits" if is_in_reach else "keeps all of the limits"
    return "infeasible", f"{'; '.join(printed.faults)}; no rounding of its r {goal}", None
