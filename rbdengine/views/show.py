"""What a plugin shows its results with, as `rbdengine.plugin.show`. See docs/plugins-views.md."""

from rbdengine.views.exhibits import (
    Bar,
    Bars,
    Exhibit,
    Facts,
    Items,
    Mark,
    Plot,
    Series,
    Table,
    Text,
    Tornado,
)
from rbdengine.views.pages import require_page_name, write_page
from rbdengine.views.prose import amount, duration, listed, near_one, percent, small
from rbdengine.views.terminal import as_text

__all__ = [
    "Bar",
    "Bars",
    "Exhibit",
    "Facts",
    "Items",
    "Mark",
    "Plot",
    "Series",
    "Table",
    "Text",
    "Tornado",
    "amount",
    "as_text",
    "duration",
    "listed",
    "near_one",
    "percent",
    "require_page_name",
    "small",
    "write_page",
]
