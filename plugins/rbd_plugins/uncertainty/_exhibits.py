"""The spread of an answer, for a reader."""

from collections.abc import Iterator, Mapping
from typing import Any

from rbdengine.plugin import show

_MOST_ROWS = 10


def range_text(found: Mapping[str, Any]) -> str:
    low, _, high = (show.small(each["value"], 2) for each in found["quantiles"])
    return f"{low} to {high}"


def exhibits(found: Mapping[str, Any], *, with_plots: bool) -> Iterator[Any]:
    name, error = found["quantity"], show.small(found["sampling_error"], 1)
    facts = [
        (f"{name} at the nominal data", show.small(found["nominal"])),
        ("its mean", f"{show.small(found['mean'])} (sampling error {error})"),
        ("standard deviation", show.small(found["sd"], 2)),
        ("median", show.small(found["quantiles"][1]["value"], 2)),
        ("90% range", range_text(found)),
    ]
    if found.get("chance_of_meeting") is not None:
        facts.append(("chance of meeting the requirements", f"{found['chance_of_meeting']:.1%}"))
    yield show.Facts(facts)
    rows = [
        (
            each["title"] + f" ({each['unit']})" * bool(each["unit"]),
            *(f"{x:,.4g}" for x in (each["mean"], *(y["value"] for y in each["quantiles"]))),
            f"{each['samples']:,}",
        )
        for each in found.get("figures", {}).values()
    ]
    yield show.Table(("figure", "mean", "5%", "median", "95%", "draws"), rows)
    drivers = found["drivers"][:_MOST_ROWS]
    note = (
        f"The {name} with one input at its 5% and its 95% point, and the others at their medians."
    )
    if with_plots and found["quantiles"][0]["value"] > 0:
        bins = show.Series(
            found["histogram"]["edges"], found["histogram"]["shares"], "", "histogram"
        )
        marks = [show.Mark("nominal", x=found["nominal"])]
        yield show.Plot(
            f"The spread of the {name}", name, "share of draws", [bins], marks, log_x=True
        )
    if with_plots and drivers:
        bars = [(each["name"], each["low"], each["high"]) for each in drivers]
        is_positive = min(min(each[1:]) for each in bars) > 0
        yield show.Tornado("What drives it", name, found["at_medians"], bars, note, is_positive)
    rows = [
        (x["name"], show.percent(x["share"]), show.small(x["low"], 2), show.small(x["high"], 2))
        for x in drivers
    ]
    yield show.Table(("input", "share of the variance", "input low", "input high"), rows, note=note)
