"""A file as a format plugin receives it."""

import re
from dataclasses import dataclass, field
from functools import cache, cached_property
from os import PathLike, fspath
from os.path import exists, isfile
from pathlib import PurePath
from typing import Any, NoReturn
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from rbdengine.errors import InputError
from rbdengine.formats.columns import Columns
from rbdengine.formats.decoding import decode, read_bytes
from rbdengine.formats.json_values import parse_json
from rbdengine.formats.limits import NESTING, VALUES


def split_part(path: str) -> tuple[str, str | None]:
    """FILE#PART as the file and the part, unless the whole is the name of a file."""
    for mark in () if exists(path) else re.finditer("#", path):  # noqa: PTH110
        if isfile(path[: mark.start()]):  # noqa: PTH113 - never raises.
            return path[: mark.start()], path[mark.end() :]
    return path, None


@dataclass(frozen=True)
class File:
    """The bytes of a file, with safe ways to read them as text, JSON or XML."""

    #: The path as the user gave it. Messages start with it.
    name: str
    data: bytes = field(repr=False)
    #: What `--encoding`, `--target` and `--include` say.
    encoding: str | None = None
    target: str | None = None
    included: tuple["File", ...] = ()
    #: The sheet or page that FILE#PART names.
    part: str | None = None
    #: What `--column` says.
    columns: Columns = field(default_factory=Columns, compare=False, repr=False)

    @classmethod
    def at(cls, path: str | PathLike[str], encoding: str | None = None) -> "File":
        name, part = split_part(fspath(path))
        return cls(name, read_bytes(name), encoding, part=part)

    @property
    def extension(self) -> str:
        return PurePath(self.name).suffix.lower()

    @cached_property
    def text(self) -> str:
        """The text in whichever encoding it was saved, with every line ending as a line feed."""
        return decode(self.data, self.encoding, self.name)

    @cached_property
    def head(self) -> str:
        """The start of the text, to recognize a format by; empty if the file is not text."""
        try:
            return self.text[:10_000].lstrip()
        except InputError:
            return ""

    def json(self) -> Any:
        """The value of a JSON text, with fractions as `Decimal`."""
        return parse_json(self.text, self.name)

    def xml(self, lines: dict[Element, int] | None = None) -> Element:
        """The root of an XML text, with tags in lower case and without namespace prefixes.

        Nothing is fetched and no entity is expanded. `lines` is filled with each element's line.
        """
        text = self.text.lstrip()
        VALUES.check(text.count("<") - text.count("</"), self.name)
        blank_lines = self.text.count("\n", 0, len(self.text) - len(text))
        parser, builder = expat.ParserCreate(), TreeBuilder()
        depth = 0

        local = cache(lambda tag: tag.rpartition(":")[2].lower())

        def start(tag: str, attributes: dict[str, str]) -> None:
            nonlocal depth
            depth += 1
            if depth // 2 > NESTING.most:  # A level of groups is a <node> and a <graph>.
                raise NESTING.error(self.name)
            element = builder.start(local(tag), attributes)
            if lines is not None:
                lines[element] = parser.CurrentLineNumber + blank_lines

        def end(tag: str) -> None:
            nonlocal depth
            depth -= 1
            builder.end(local(tag))

        def refuse_declaration(*_: object) -> NoReturn:
            raise InputError(
                f"{self.name}: line {parser.CurrentLineNumber + blank_lines} declares or uses an "
                "XML entity or attribute list, which is never expanded. Remove the DOCTYPE and "
                "write the text out."
            )

        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = start, end
        parser.CharacterDataHandler = builder.data
        parser.EntityDeclHandler = parser.AttlistDeclHandler = refuse_declaration
        parser.SkippedEntityHandler = refuse_declaration
        try:
            parser.Parse(text.encode(errors="replace").decode(), True)
        except expat.ExpatError as error:
            raise InputError(
                f"{self.name}: line {error.lineno + blank_lines}, column {error.offset + 1} is not "
                f"valid XML ({expat.ErrorString(error.code)}). Check that the file is complete, "
                "and that & and < are written as &amp; and &lt;."
            ) from None
        return builder.close()
