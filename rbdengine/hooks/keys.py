"""A key of the diagram format, described once by the plugin that reads it.

docs/plugins-keys.md explains what follows from a declaration.
"""

import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, Any, Literal, Protocol, get_args

if TYPE_CHECKING:
    from pathlib import Path

    from rbdengine.formats.file import File

Kind = Literal[
    "number",
    "count",
    "share",
    "time",
    "rate",
    "money",
    "money per time",
    "text",
    "flag",
    "life",
    "object",
    "list",
    "groups",
]
Role = Literal["", "reliability", "condition", "repair", "inspection"]
#: The kinds whose value is one number.
NUMERIC_KINDS = ("number", "count", "share", "time", "rate", "money", "money per time")


class KeyContext(Protocol):
    """What the `read` function of a key is told."""

    @property
    def place(self) -> str:
        """Such as "plant.json: block 'pump': capacity", to start a message with."""

    @property
    def folder(self) -> "Path":
        """Where the paths in the diagram start."""

    def value(self, key: "Key", given: Any) -> Any:
        """`given` as `key` declares it but for its `read`: checked, and on the diagram's clock."""

    def file(self, path: str) -> "File":
        """A file that the diagram names, refused if it is outside the folder that is allowed."""


@dataclass(frozen=True, eq=False)
class Key:
    """What a block or the graph may say. A plugin lists those that it reads as its `keys`.

    Examples
    --------
    >>> DUTY = Key("duty", "share", "the share of the time that a unit runs", default=1.0)
    >>> DUTY.of({"duty": 0.25}), DUTY.of({})
    (0.25, 1.0)
    """

    name: str
    kind: Kind
    #: One line, for forms, the schema and the manual.
    help: str
    _: KW_ONLY
    on: Literal["block", "graph"] = "block"
    default: Any = None
    #: The first diagram format in which it has this meaning.
    format: int = 3

    # What it takes.
    #: Limits that a value may reach. No kind but "number" is ever negative.
    minimum: float | None = None
    maximum: float | None = None
    #: Limits that it may not reach.
    above: float | None = None
    below: float | None = None
    #: All that a "text" may be.
    choices: tuple[str, ...] = ()
    #: Words that may stand in the place of a value, such as "never". They stay text.
    words: tuple[str, ...] = ()
    #: The keys of an "object", or of each object in a "list" or in "groups", which also have a
    #: `name` and `blocks`. Any other kind then takes such a list too.
    fields: tuple["Key", ...] = ()
    #: For one of those fields, or a parameter: it must be given.
    is_required: bool = False
    #: It takes a list of values of its kind, all of which count.
    is_several: bool = False
    #: A list of values leaves the choice among them to the design.
    is_decision: bool = False
    #: Its text may be the path of a file, which is kept right when the diagram is saved elsewhere.
    names_file: bool = False
    #: Reads a value that no kind describes. It raises `ValueError` with the remedy.
    read: Callable[[Any, KeyContext], Any] | None = None

    #: It is short for other attributes, which this gives from its value and from its block's
    #: attributes, before anything is read. A number among them may be an `UncertainNumber`.
    stands_for: Callable[[Any, Mapping[str, Any], KeyContext], dict[str, Any]] | None = None

    # Where it has a meaning.
    #: "reliability" says how a unit fails, with no r or life. "repair" is how long a repair takes,
    #: and "inspection" when a failure is found; a unit with `mtbf` needs one of these two.
    #: A "condition" says how well a unit works, and may stand alone or beside an r or a life.
    role: Role = ""
    #: Of a key of the graph: the coefficients of blocks that its plugin reads.
    reads: tuple[str, ...] = ()
    #: A unit must have one of these keys. "failure_rate" stands for any constant rate, and "life"
    #: for any life. Without one, a default is not taken, and a block's own value is an error.
    needs: tuple[str, ...] = ()
    #: The same for taking it from the defaults, where that asks for more.
    default_needs: tuple[str, ...] = ()
    #: A key of the graph without which this one is not read, but pointed out.
    needs_graph: str = ""
    #: It is about all the units of a block together, so a `spare` cannot have its own.
    is_shared: bool = False

    # How people write it.
    #: Other names that are read as this one, such as "λDU".
    spellings: tuple[str, ...] = ()
    #: The same for names that may mean other things, and are read only beside one of `beside`.
    short_spellings: tuple[str, ...] = ()
    beside: tuple[str, ...] = ()
    #: Names that are not read, but earn "Did you mean", followed by the `proviso`.
    near_misses: tuple[str, ...] = ()
    proviso: str = ""
    #: For names, with spaces between them, whose value is not this key's: what to write instead.
    advice: Mapping[str, str] = field(default_factory=dict)
    #: It is seldom below 1%, or a few hours, so such a value without its unit is questioned.
    is_large: bool = False

    # How it is shown.
    #: Its name in a form, and the title of its part of the form.
    label: str = ""
    section: str = ""
    #: Its entry in the editor's menu of the kinds of data, if it starts one.
    menu: str = ""
    #: Such as "tested every {}", for drawings and reports. With `None` only reports list it, by its
    #: name; with "" neither does.
    phrase: str | None = None

    def __post_init__(self) -> None:
        if self.kind not in get_args(Kind):
            raise ValueError(f"the kind of {self.name} must be one of {', '.join(get_args(Kind))}")
        if self.kind in ("object", "list") and not (self.fields or self.read):
            raise ValueError(f"{self.name} needs its fields, or a function to read it")
        if self.is_decision and (self.kind == "list" or self.on == "graph"):
            raise ValueError(f"{self.name} cannot be a decision: a design gives a block one value")
        for name in ("choices", "words", "needs", "default_needs", "spellings", "near_misses"):
            if isinstance(getattr(self, name), str):
                raise ValueError(f'the {name} of {self.name} must be a tuple, such as ("a",)')

    def of(self, values: Mapping[str, Any]) -> Any:
        """Its value among the `values` of a component, a diagram or an object, or its default."""
        return values.get(self.name, self.default)

    def parameter(self) -> Any:
        """The field of this name in a redundancy model, which only that model's blocks read."""
        limits = {"minimum": self.minimum, "maximum": self.maximum}
        if self.kind in NUMERIC_KINDS:
            limits = dict(zip(limits, self.limits, strict=True))
        rules = {"doc": self.help, "choices": self.choices, "key": self, **limits}
        if self.is_required:
            return dataclasses.field(metadata=rules)
        return dataclasses.field(default=self.default, metadata=rules)

    @property
    def limits(self) -> tuple[float | None, float | None]:
        """The least and the greatest value, with those that follow from its kind."""
        least, greatest = self.minimum, self.maximum
        if least is None and self.kind != "number":
            least = 0
        if greatest is None and self.kind == "share":
            greatest = 1
        return least, greatest

    @property
    def title(self) -> str:
        return self.label or self.name.replace("_", " ").capitalize()

    @property
    def sentence(self) -> str:
        return f"{self.help[:1].upper()}{self.help[1:].removesuffix('.')}."
