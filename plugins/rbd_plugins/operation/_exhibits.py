"""A simulation as text, and as a page."""

import csv
import io
from collections.abc import Iterator
from typing import Any

from rbdengine.plugin import show
from rbdengine.plugin import toolkit as kit

_MOST_ROWS = 15
Document = dict[str, Any]


def headline(found: Document) -> str:
    unit = f" {found['time_unit']}" if found["time_unit"] else ""
    ending = "; interrupted" if found["interrupted"] else ""
    horizon = show.amount(found["horizon"])
    return f"{found['histories']:,} simulated histories of {horizon}{unit}{ending}"


def facts(found: Document) -> list[tuple[str, str]]:
    def ranged(key: str, form: str) -> str:
        low, high = found[f"{key}_interval"]
        return f"{found[key]:{form}} (95% interval {low:{form}} to {high:{form}})"

    lines = [
        ("share of the time up", show.near_one(found["reliability"], found["unreliability"])),
        ("share of the time down", ranged("unreliability", ".3e")),
        ("downtime a year", show.duration(found["downtime_per_year"])),
        ("outages in a history", ranged("outages", ".4g")),
        ("chance of no outage", ranged("chance_no_outage", ".4f")),
    ]
    if "production_availability" in found:
        lines.append(("production availability", f"{found['production_availability']:.6f}"))
    if "chance_of_meeting" in found:
        target = f"{100 * found['target_availability']:.10g}%"
        lines.append((f"windows that reach {target}", f"{found['chance_of_meeting']:.4f}"))
    return lines


def spreads(found: Document, *, with_plots: bool) -> Iterator[Any]:
    unit = found["time_unit"] or "units of time"
    titles = {
        "yearly_downtime": "downtime in a year (h)",
        "outage_length": f"length of an outage ({unit})",
        "yearly_unserved": "demand not met in a year (× h)",
    }
    known = {title: found[key] for key, title in titles.items() if found.get(key)}
    rows = [
        (
            x,
            *(
                f"{y['value']:.2g}" if y["value"] < 10 else f"{y['value']:,.0f}"
                for y in each["quantiles"]
            ),
        )
        for x, each in known.items()
    ]
    yield show.Table(("", "5% are below", "half", "95%", "99%"), rows)
    for title, each in known.items() if with_plots else ():
        bins = [x for x in each["histogram"] if x["value"]]
        if bins:
            above = [sum(y["probability"] for y in bins[at:]) for at in range(len(bins))]
            series = show.Series([x["value"] for x in bins], above, style="steps")
            yield show.Plot("", title, "chance of at least that", [series], log_x=True)


def tables(found: Document) -> Iterator[Any]:
    blocks = found["blocks"]
    ranked = sorted(blocks, key=lambda name: -blocks[name].get("downtime_share", 0))[:_MOST_ROWS]
    rows = [
        (
            name,
            *(show.percent(blocks[name].get(x, 0)) for x in ("outage_share", "downtime_share")),
            *(f"{blocks[name].get(x, 0):.4g}" for x in ("failures", "replacements")),
        )
        for name in ranked
    ]
    header = "block", "began outages", "their downtime", "failures a history", "replacements"
    yield show.Table(header, rows)
    wait = f"mean wait ({found['time_unit']})" if found["time_unit"] else "mean wait"
    crews = found["crews"].items()
    yield show.Table(
        ("crews", "busy", wait),
        [(name, show.percent(x["utilization"]), f"{x['mean_wait']:.3g}") for name, x in crews],
    )
    yield show.Table(
        ("stock of", "parts a history", "none on the shelf", wait),
        [
            (
                name,
                f"{x['parts_used']:.4g}",
                show.percent(x["stock_out_share"]),
                f"{x['mean_wait']:.3g}",
            )
            for name, x in found["stock"].items()
        ],
    )


def text(found: Document) -> str:
    replay = ("seed", f"{found['seed']} (add --seed {found['seed']} to replay)")
    effort = ("simulation", f"{found['events']:,} events in {found['seconds']:.2f} s")
    opening = show.Text(f"{found['diagram']}: {headline(found)}")
    lines = show.Facts([*facts(found), effort, replay])
    return show.as_text([opening, lines, *spreads(found, with_plots=False), *tables(found)])


def write_page(path: str, found: Document) -> None:
    parts = {
        "Means": [show.Table(("", "value"), facts(found), align="<<")],
        "How much it varies": list(spreads(found, with_plots=True)),
        "Blocks, crews and stock": list(tables(found)),
    }
    answer = f"{headline(found)}, each from a new start, with the seed {found['seed']}."
    show.write_page(path, found["diagram"], parts, answer=answer)


def log_csv(log: list[Document]) -> str:
    content = io.StringIO()
    writer = csv.writer(content, lineterminator="\n")
    writer.writerow(("time", "block", "unit", "event"))
    writer.writerows(
        (x["time"], kit.quote_name(x["block"], table=True), x["unit"], x["event"]) for x in log
    )
    return content.getvalue()
