"""Which blocks begin the outages, which is not the same as which cause the downtime."""

from collections.abc import Iterable
from typing import Any

from rbdengine.plugin import InputError, Section, show

_MOST_ROWS = 10


class OutageShares(Section):
    """Each block's share of the outages, beside its share of the downtime."""

    name = "outages"
    title = "Outages and downtime"
    after = "weakest"

    def details(self, system: Any, design: Any) -> dict[str, Any]:
        from rbd_plugins.repair._outages import outages

        try:
            shares = outages(system, design).shares if system.measure == "availability" else {}
        except InputError:  # The figures of outages give the reason.
            return {}
        return {"outage_shares": shares} if shares else {}

    def exhibits(self, system: Any, analysis: Any) -> Iterable[Any]:
        shares = analysis.details.get("outage_shares", {})
        if len(shares) < 2 or not analysis.importance:
            return
        ranked = sorted(shares, key=lambda name: -shares[name])[:_MOST_ROWS]
        rows = [
            (x, show.percent(shares[x]), show.percent(analysis.importance[x].criticality or 0))
            for x in ranked
            if shares[x]
        ]
        note = "A block that is quickly mended may begin many outages, and cause little downtime."
        yield show.Table(("block", "share of outages", "share of downtime"), rows, note=note)
