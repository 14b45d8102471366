"""A design and its use of resources, as tables."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from rbdengine.diagram.keys import key_table
from rbdengine.diagram.model import Choice, Design, Diagram
from rbdengine.views.inputs import value_text
from rbdengine.views.text import amount, number, table

if TYPE_CHECKING:
    from rbdengine.system.resources import Usage


def units_text(choice: Choice) -> str:
    """The types in a block, such as "2 A + 1 C" or "3 × 10 kW"."""
    return " + ".join(
        f"{count} × {name}" if name[:1].isdigit() and not name.isdigit() else f"{count} {name}"
        for name, count in (choice.units or {}).items()
        if count
    )


def design_table(diagram: Diagram, design: Design) -> str:
    names = [block.name for block in diagram.design_blocks() if block.name in design]
    choices = [design[name] for name in names]
    columns = {
        "block": names,
        "n": [str(choice.n) for choice in choices],
        "r": ["" if choice.r is None else number(choice.r, 10) for choice in choices],
        "units": list(map(units_text, choices)),
        "redundancy": [choice.redundancy or "" for choice in choices],
        "running": [str(choice.running or "") for choice in choices],
    }
    keys = key_table().block
    for name in dict.fromkeys(name for choice in choices for name in choice.values):
        columns[name] = [
            value_text(keys[name], each.values[name], diagram.time_unit)
            if name in each.values
            else ""
            for each in choices
        ]
    shown = {title: cells for title, cells in columns.items() if any(cells)}
    return table(
        list(shown), zip(*shown.values(), strict=True), "<>".ljust(len(shown), "<")[: len(shown)]
    )


def usage_table(usage: Mapping[str, "Usage"]) -> str:
    has_min = any(each.min is not None for each in usage.values())
    rows = (
        (name, amount(x.used), *[amount(x.min)] * has_min, amount(x.max), number(x.slack, 6))
        for name, x in usage.items()
    )
    return table(("resource", "used", *["min"] * has_min, "max", "slack"), rows)
