"""HTML pages that need no other file.

Templates escape every value, so text from a file stays text.
"""

import base64
import hashlib
import os
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rbdengine.errors import InputError
from rbdengine.output import write_file
from rbdengine.views.exhibits import Chapter, Exhibit, Plot, Table, Tornado, checked
from rbdengine.views.text import printable

if TYPE_CHECKING:
    import jinja2

_TEMPLATES = Path(__file__).parent / "templates"


def write_page(
    path: str | os.PathLike[str],
    title: str,
    parts: Mapping[str, Iterable[Exhibit | str]],
    *,
    answer: str = "",
    facts: Sequence[tuple[str, str]] = (),
) -> None:
    """Write a page in the style of the report, which needs no other file.

    Parameters
    ----------
    path : path
        The .html file.
    title : str
    parts : mapping
        The exhibits under each heading. A heading without any is left out.
    answer : str, optional
        The sentence that the page opens with.
    facts : sequence of (str, str), optional
        The leading figures under it, each with its label.

    Raises
    ------
    InputError
        If the name is not that of a web page, or the file cannot be written.
    """
    require_page_name(path)
    chapters = [
        Chapter(f"part-{index}", heading, for_page(exhibits))
        for index, (heading, exhibits) in enumerate(parts.items(), 1)
    ]
    heading = {"title": title, "answer": answer, "tiles": facts}
    sections = [each for each in chapters if each.exhibits]
    write_file(path, page("system.html", **heading, sections=sections, footer=footer()))


def require_page_name(path: str | os.PathLike[str]) -> None:
    if Path(path).suffix.lower() not in (".html", ".htm"):
        raise InputError(
            f"{path}: a report is a web page. End the name in .html, and print it for a PDF."
        )


def footer(source: str = "") -> str:
    from importlib import metadata

    origin = f" from {source}" if source else ""
    return f"Computed{origin} by rbdengine {metadata.version('rbdengine')}."


def for_page(exhibits: Iterable[Exhibit | str]) -> list[Exhibit]:
    """The exhibits, with each plot drawn and each cell of a table as text."""
    ready: list[Exhibit] = []
    for each in checked(exhibits):
        if isinstance(each, Plot | Tornado):
            from rbdengine.views.plots import image_of

            ready.append(image_of(each))
        elif isinstance(each, Table):
            ready.append(each._replace(rows=_cells(each)))
        else:
            ready.append(each)
    return ready


def _cells(table: Table) -> list[list[str]]:
    rows = [list(map(str, row)) for row in table.rows]
    if any(len(row) != len(table.header) for row in rows):
        raise ValueError("a row of a table is not as long as its header")
    return rows


def page(template: str, **context: Any) -> str:
    """A whole page. Its policy lets it run its one script, and load nothing."""
    from markupsafe import Markup

    style = "".join((_TEMPLATES / name).read_text("utf-8") for name in ("theme.css", "page.css"))
    script = (_TEMPLATES / "page.js").read_text("utf-8")
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    own = {"style": Markup(style), "script": Markup(script), "digest": digest}
    return fragment(template, **own, **context)


def fragment(template: str, **context: Any) -> str:
    return _environment().get_template(template).render(context)


@cache
def _environment() -> "jinja2.Environment":
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: printable(value) if type(value) is str else value,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["kind"] = lambda exhibit: type(exhibit).__name__
    environment.filters["svg_address"] = _svg_address
    return environment


def _svg_address(svg: bytes) -> str:
    # As an image, an SVG can run no script, and its ids cannot clash with another's.
    return f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"
