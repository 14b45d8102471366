"""What `analyze` and the report say of a plant's output."""

from collections.abc import Iterable
from typing import Any

from rbd_plugins.capacity._keys import DEMAND
from rbdengine.plugin import Section, show

_MOST_ROWS = 12


class Output(Section):
    """The distribution of the output, each block's share of what is lost, and the bottlenecks."""

    name = "output"
    title = "Output"
    after = "inputs"

    def details(self, system: Any, design: Any) -> dict[str, Any]:
        if DEMAND.name not in system.diagram.values:
            return {}
        from rbd_plugins.capacity._findings import findings

        return findings(system, design)

    def summary(self, system: Any, analysis: Any) -> Iterable[Any]:
        return (x for x in self.exhibits(system, analysis) if not isinstance(x, show.Plot))

    def exhibits(self, system: Any, analysis: Any) -> Iterable[Any]:
        if not (states := analysis.details.get("capacity_distribution")):
            return
        from rbd_plugins.capacity._scale import scale_of

        demand, unit = DEMAND.of(system.diagram.values), scale_of(system).unit
        label, peak = f"output ({unit})" if unit else "output", float(demand.levels[-1])
        yield show.Text(f"The demand is {demand}.")
        if system.joint.name != "capacity":
            yield show.Text("In this part the blocks are taken not to hold each other up.", "note")
        likeliest = sorted(states, key=lambda each: -each["probability"])[:_MOST_ROWS]
        rows = [
            ("no limit" if x is None else f"{x:,.6g}", show.small(chance))
            for x, chance in (each.values() for each in reversed(states) if each in likeliest)
        ]
        note = f"The likeliest {len(rows)} of {len(states):,}." if len(states) > len(rows) else ""
        yield show.Table((label, "probability"), rows, align=">", note=note)
        outputs = [peak if each["capacity"] is None else each["capacity"] for each in states]
        series = [
            _exceeded(outputs, [each["probability"] for each in states], "the plant can deliver"),
            _exceeded(demand.values.tolist(), demand.shares, "the demand is"),
        ]
        yield show.Plot("Output against the demand", f"at least this {label}", "chance", series)
        for key, title, caption in (
            ("lost_output_shares", "Share of the lost output", "By the gain if it never failed."),
            ("bottlenecks", "Bottlenecks", "The part of the loss that larger units would recover."),
        ):
            ranked = list(analysis.details.get(key, {}).items())[:_MOST_ROWS]
            if bars := [show.Bar(name, share, show.percent(share)) for name, share in ranked]:
                yield show.Bars(title, bars, caption)


def _exceeded(values: list[float], chances: Any, label: str) -> show.Series:
    import numpy as np

    at_least = np.append(np.cumsum(chances[::-1])[::-1], 0)
    return show.Series([0.0, *values], at_least, label, "steps")
