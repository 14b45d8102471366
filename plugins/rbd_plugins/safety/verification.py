"""The verification of a safety function, as an assessor would read it."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

from rbd_plugins.safety import _frequency
from rbd_plugins.safety import _keys as keys
from rbd_plugins.safety._architecture import architecture, safe_fraction
from rbd_plugins.safety._simplified import simplified_pfd
from rbd_plugins.safety._tables import SOURCES, voting_factor
from rbd_plugins.safety.figures import band, capability, is_high_demand
from rbd_plugins.safety.unit import Tested
from rbdengine.plugin import InputError, Section, TooLargeError, show

_MOST_ROWS = 60


class Verification(Section):
    """The three barriers to a SIL, and each subsystem with its inputs as assessed."""

    name = "verification"
    title = "Verification"
    after = "figures"

    def details(self, system: Any, design: Any) -> dict[str, Any]:
        if system.measure != "pfd" or not system.has_probability:
            return {}
        levels = {}
        with suppress(InputError, TooLargeError):  # The figure gives the reason.
            levels = {x: each.level for each in architecture(system, design) for x in each.blocks}
        return {"subsystems": list(_rows(system, design, levels))}

    def summary(self, system: Any, analysis: Any) -> Iterable[Any]:
        if "subsystems" in analysis.details:
            yield _verdicts(system, analysis)
            yield _results(analysis.details["subsystems"][:_MOST_ROWS])

    def exhibits(self, system: Any, analysis: Any) -> Iterable[Any]:
        if "subsystems" in analysis.details:
            yield from self.summary(system, analysis)
            yield _inputs(analysis.details["subsystems"][:_MOST_ROWS], system.diagram.time_unit)
            yield show.Text(SOURCES, "note")


def _rows(system: Any, design: Any, levels: dict[str, Any]) -> Iterator[dict[str, Any]]:
    own_pfd = system.block_probabilities(design)[0].tolist()
    pfh = _frequency.by_block(system, design, _frequency.counted_mode(system)).tolist()
    for index, model in enumerate(system.blocks):
        groups = model.groups(design)
        for alternative, n, _ in groups:
            unit, values, k = alternative.part, alternative.component.values, alternative.block.k
            if not isinstance(unit, Tested) or model.block.kind:
                continue
            total, level = sum(x for _, x, _ in groups), levels.get(model.block.name)
            factor = voting_factor(k, total) if unit.has_voting_factors else 1.0
            beta = values.get("ccf_beta", 0.0)
            betas = [min(factor * x, 1.0) for x in (beta, values.get("ccf_beta_detected", beta))]
            is_plain = len(groups) == 1 and alternative.strategy.model.independent_units
            is_plain &= alternative.component.quantity == 1 and "share of a group" not in values
            yield {
                "block": model.block.name,
                "device": alternative.component.name or None,
                "voting": f"{k}oo{total}",
                "lambda_du": unit.hidden,
                "lambda_dd": unit.detected,
                "lambda_s": unit.safe,
                "beta": betas[0],
                "beta_detected": betas[1],
                "mttr": unit.repair,
                "test_interval": unit.interval,
                "test_coverage": unit.test_coverage,
                "useful_life": keys.USEFUL_LIFE.of(values),
                "partial_interval": unit.partial_interval if unit.partial_coverage else None,
                "partial_coverage": unit.partial_coverage,
                "staggered": unit.is_staggered,
                "device_type": keys.DEVICE_TYPE.of(values),
                "systematic_capability": capability([alternative]),
                "safe_failure_fraction": safe_fraction(unit),
                "fault_tolerance": level.tolerance if level else total - k,
                "sil_architecture": level.sil if level else None,
                "pfd": own_pfd[index],
                "pfd_simplified": simplified_pfd(unit, k, n, *betas) if is_plain else None,
                "pfh": pfh[index],
            }


def _verdicts(system: Any, analysis: Any) -> Any:
    figures, diagram = analysis.figures, system.diagram
    wanted = (x.min for x in diagram.requirements if x.figure in ("sil", "sil_achieved"))
    target = max(filter(None, wanted), default=None)
    measured = f"PFDavg {show.small(analysis.unreliability)}, low demand"
    if is_high_demand(system):
        measured = f"PFH {show.small(analysis.pfh)} an hour, high demand"
    stated = capability(system.parts(analysis.design))
    route = figures["sil_architecture"].reason or f"route {keys.setting(keys.ROUTE, diagram)}"
    barriers = (
        ("Random failures", band(system, analysis.design), measured),
        ("Architecture", analysis.sil_architecture, route),
        ("Systematic capability", stated, "none is given" if stated is None else "as given"),
    )

    def verdict(sil: int | None) -> str:
        if sil is None:
            return "not assessed"
        allows = f"allows SIL {sil}" if sil else "allows no SIL"
        if target is None:
            return allows
        return f"{allows}: {'meets' if sil >= target else 'FAILS'} the target of SIL {target:g}"

    rows = [(name, verdict(sil), basis) for name, sil, basis in barriers]
    return show.Table(("barrier", "verdict", "basis"), rows, align="<<<", stacks=True)


def _name(row: dict[str, Any]) -> str:
    return ": ".join(filter(None, (row["block"], row["device"])))


def _small(value: float | None) -> str:
    return "-" if value is None else f"{value:.2e}"


def _results(rows: list[dict[str, Any]]) -> Any:
    header = ("subsystem", "vote", "type", "SFF", "HFT", "allows", "PFDavg", "simplified", "PFH")
    cells = [
        (
            _name(x),
            x["voting"],
            x["device_type"] or "-",
            f"{x['safe_failure_fraction']:.1%}",
            str(x["fault_tolerance"]),
            "-"
            if x["sil_architecture"] is None
            else f"SIL {x['sil_architecture']}".replace("SIL 0", "none"),
            *map(_small, (x["pfd"], x["pfd_simplified"], x["pfh"])),
        )
        for x in rows
    ]
    note = (
        "SFF is the safe failure fraction, and HFT the hardware fault tolerance. The simplified "
        "figure is by IEC 61508-6, Annex B, where that has a formula."
    )
    return show.Table(header, cells, note=note)


def _inputs(rows: list[dict[str, Any]], unit: str) -> Any:
    def time(value: float | None) -> str:
        return "-" if value is None else f"{show.amount(value)} {unit}".strip()

    def tests(x: dict[str, Any]) -> str:
        text = f"every {time(x['test_interval'])}, finds {x['test_coverage']:.0%}"
        if x["partial_interval"]:
            text += (
                f"; partial every {time(x['partial_interval'])}, finds {x['partial_coverage']:.0%}"
            )
        return f"{text}; staggered" if x["staggered"] else text

    header = ("subsystem", "tests", "λDU", "λDD", "λS", "β", "βD", "MTTR", "useful life")
    cells = [
        (
            _name(x),
            tests(x),
            *map(_small, (x["lambda_du"], x["lambda_dd"], x["lambda_s"])),
            *(f"{100 * x[key]:.3g}%" for key in ("beta", "beta_detected")),
            *map(time, (x["mttr"], x["useful_life"])),
        )
        for x in rows
    ]
    title = f"Inputs as assessed, with rates per {unit or 'unit of time'}"
    return show.Table(header, cells, title, align="<<")
