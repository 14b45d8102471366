"""Tables and figures, each saved as files of its own and set as a piece of the page."""

import re
from pathlib import Path

from rbdengine.output import write_file
from rbdengine.study.report.markup import latex_table, markdown_table
from rbdengine.study.report.plots import Plot
from rbdengine.views.exhibits import Image, Table
from rbdengine.views.figures import figure_bytes

_LONGEST_STEM = 60


class Stems:
    """Safe and distinct file names, also where letter case does not tell files apart."""

    def __init__(self, *taken: str) -> None:
        self._taken = set(taken)

    def claim(self, name: str) -> str:
        stem = base = (
            re.sub("[^a-z0-9]+", "-", name.lower())[:_LONGEST_STEM].strip("-") or "diagram"
        )
        copy = 1
        while stem in self._taken:
            copy += 1
            stem = f"{base}-{copy}"
        self._taken.add(stem)
        return stem


class Exhibits:
    """Those of one diagram, or of the whole study. `prefix` starts the name of each file."""

    def __init__(self, folder: Path, prefix: str, subject: str, formats: tuple[str, ...]) -> None:
        self._folder = folder
        self._prefix = prefix
        self._subject = subject
        self._formats = formats
        self._stems = Stems()

    def path(self, kind: str, name: str) -> Path:
        """Where a file goes; `kind` is "tables" or "figures"."""
        (self._folder / kind).mkdir(exist_ok=True)
        # A stem has no underscore, so no two prefixes and names make one file.
        return self._folder / kind / f"{self._prefix}_{name}"

    def table(self, table: Table) -> Table:
        if not table.rows:
            return table
        alone = table._replace(title=f"{table.title} ({self._subject})") if self._subject else table
        write_file(self.path("tables", f"{table.name}.md"), markdown_table(alone))
        write_file(self.path("tables", f"{table.name}.tex"), latex_table(alone))
        return table

    def plot(self, plot: Plot | None) -> Image | None:
        if plot is None:
            return None
        name, svg = self._stems.claim(plot.name), figure_bytes(plot.figure, "svg")
        # Laying out takes as long as drawing, and need not be done again for each format.
        plot.figure.set_layout_engine("none")
        for kind in self._formats:
            content = svg if kind == "svg" else figure_bytes(plot.figure, kind)
            write_file(self.path("figures", f"{name}.{kind}"), content)
        return Image(plot.title, svg, plot.caption)

    def drawing(self, svg: str, title: str) -> Image:
        write_file(self.path("figures", "diagram.svg"), svg)
        return Image(title, svg.encode(), is_drawing=True)
