"""What a page or a terminal can show, as plain data. Text in it is never taken as markup."""

import bisect
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Literal, NamedTuple

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_TEXT_KINDS, _TEXT_LENGTHS = ("words", "labels", "prose"), (20, 45)


class Text(NamedTuple):
    """A paragraph."""

    text: str
    #: "lede", "finding", "note" or "plain".
    style: str = "plain"
    #: A part of the text to set in bold.
    stress: str = ""


class Items(NamedTuple):
    """A list with bullets."""

    texts: Sequence[str]


class Facts(NamedTuple):
    """A few leading figures, each as a label and its text. A page sets them as tiles."""

    pairs: Sequence[tuple[str, str]]


class Table(NamedTuple):
    """Rows of text under a header. One without rows is not shown."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    title: str = ""
    #: "<" for each column of words; any other is one of figures.
    align: str = "<"
    note: str = ""
    #: On a phone each row becomes a paragraph, where it would otherwise scroll sideways.
    stacks: bool = False
    #: The stem of its files, where it is also saved alone.
    name: str = ""

    @property
    def kinds(self) -> list[str]:
        """What each column holds: "figures", or by their length "words", "labels" or "prose"."""
        longest = (max(map(len, column)) for column in zip(*self.rows, strict=True))
        return [
            "figures" if side == ">" else _TEXT_KINDS[bisect.bisect(_TEXT_LENGTHS, length)]
            for side, length in zip(self.align.ljust(len(self.header), ">"), longest, strict=True)
        ]


class Image(NamedTuple):
    title: str
    svg: bytes
    caption: str = ""
    #: A drawing keeps its own size, where a plot fills the page's width.
    is_drawing: bool = False
    #: The same picture laid out for a phone.
    narrow: bytes = b""
    #: And for a sheet of A4.
    printed: bytes = b""


class Bar(NamedTuple):
    label: str
    #: From 0 to 1.
    length: float
    text: str
    remark: str = ""


class Bars(NamedTuple):
    """A ranking, as bars that lie one above the other."""

    title: str
    bars: Sequence[Bar]
    caption: str = ""


class Series(NamedTuple):
    """Points of a plot.

    "steps" hold each y until the next x. A "histogram" has the edges of its bins as x, and so one
    more x than y. A "band" has two rows of y, its lower and its upper edge.
    """

    x: "ArrayLike"
    y: "ArrayLike"
    label: str = ""
    style: Literal["line", "dashed", "steps", "points", "bars", "histogram", "band"] = "line"


class Mark(NamedTuple):
    """A line across the plot at one x or at one y, or with both a point."""

    label: str
    x: float | None = None
    y: float | None = None


class Plot(NamedTuple):
    """Series on one pair of axes."""

    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    marks: Sequence[Mark] = ()
    caption: str = ""
    log_x: bool = False
    log_y: bool = False
    #: Labels by height, for a scale of the plot's own, such as that of probability paper.
    y_ticks: Mapping[float, str] | None = None


class Tornado(NamedTuple):
    """How far each input moves a figure from its `centre`."""

    title: str
    #: The name of the figure.
    label: str
    centre: float
    #: The input's name, and the figure with that input low and high.
    rows: Sequence[tuple[str, float, float]]
    caption: str = ""
    log_x: bool = False


Exhibit = Text | Items | Facts | Table | Image | Bars | Plot | Tornado


def checked(exhibits: Iterable[object]) -> list[Exhibit]:
    """The exhibits as a list, in which a bare string is a paragraph."""
    found: list[Exhibit] = []
    for each in exhibits:
        if isinstance(each, str):
            found.append(Text(each))
        elif isinstance(each, Exhibit):
            found.append(each)
        else:
            raise TypeError(f"{type(each).__name__} is not one of the exhibits of plugin.show")
    return found


class Chapter(NamedTuple):
    """A headed part of a page."""

    #: Its anchor in the page.
    key: str
    title: str
    exhibits: Sequence[Exhibit]
