"""The parts of a form, as the page receives them."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any

from rbdengine.editor.attributes import (
    KeyPath,
    is_flat_list,
    law_text,
    stem_of,
    summary_of,
    text_of,
    value_at,
)
from rbdengine.editor.draft import Attributes
from rbdengine.formats.keys import fold, spelled
from rbdengine.hooks.keys import Key

Choices = list[tuple[str, str]]
YES_OR_NO = [("", "No"), ("true", "Yes")]
#: A nested value with more plain values than this is only summed up.
_MOST_LEAVES = 24


@dataclass
class Field:
    label: str
    #: What the page sends back, with the field's `text`.
    command: dict[str, Any]
    value: str = ""
    #: The attribute's name in a file.
    key: str = ""
    placeholder: str = ""
    help: str = ""
    #: Values and their labels, for a menu.
    choices: Choices | None = None
    wide: bool = False
    readonly: bool = False


@dataclass
class Button:
    label: str
    command: dict[str, Any]


@dataclass
class Group:
    title: str = ""
    fields: list[Field] = field(default_factory=list)
    groups: list["Group"] = field(default_factory=list)
    buttons: list[Button] = field(default_factory=list)
    note: str = ""
    folded: bool = False
    #: The commands that remove the group, and that set an attribute of any name.
    remove: dict[str, Any] | None = None
    add: dict[str, Any] | None = None


@dataclass
class Form:
    kind: str
    title: str
    groups: list[Group]


@dataclass
class Scope:
    """Makes fields for the attributes of a block or the graph, or for an object nested in them."""

    attributes: Attributes
    #: Whose they are, as the command `set` takes it.
    owner: dict[str, Any]
    path: KeyPath = ()
    #: Where a value comes from that is left out, nearest first.
    inherited: tuple[Mapping[str, Any], ...] = ()
    _shown: set[str] = field(default_factory=set)

    def own(self, key: str) -> Any:
        return value_at(self.attributes, (*self.path, self.spelling(key)))

    def spelling(self, key: str) -> str:
        """The key, or a heading such as `MTBF (years)` that stands for it here."""
        given = value_at(self.attributes, self.path)
        if not isinstance(given, dict) or spelled(given, key):
            return key
        return next((each for each in given if stem_of(each) == fold(key)), key)

    def fallback(self, key: str) -> Any:
        found = (value_at(each, (key,)) for each in self.inherited)
        return next((each for each in found if each is not None), None)

    def get(self, key: str) -> Any:
        return self.fallback(key) if self.own(key) is None else self.own(key)

    def within(self, *steps: str | int, inherited: tuple[Mapping[str, Any], ...] = ()) -> "Scope":
        self.hide(str(steps[0]))
        return replace(self, path=(*self.path, *steps), inherited=inherited, _shown=set())

    def hide(self, *keys: str) -> None:
        self._shown.update(map(fold, keys))

    def is_shown(self, key: str) -> bool:
        return fold(key) in self._shown

    def setter(self, *steps: str | int, **more: Any) -> dict[str, Any]:
        return {"action": "set", **self.owner, "path": [*self.path, *steps], **more}

    def field(self, key: str, label: str, default: str = "", **more: Any) -> Field:
        placeholder = summary_of(self.fallback(key)) or default
        self.hide(key, key := self.spelling(key))
        made = Field(label, self.setter(key), text_of(self.own(key)), key, placeholder, **more)
        if uncertain := law_text(own := self.own(key)):
            made.value, made.wide = uncertain, True
        elif isinstance(own, list | dict):
            made.value, made.choices = summary_of(own), None
            made.readonly = not is_flat_list(own)
            made.command |= {"several": True}
        if made.choices is not None:
            labels = dict(made.choices)
            if placeholder:
                unset = {"": f"{labels.get(placeholder, placeholder)} (default)"}
                labels = unset | labels | unset
            made.choices = list((labels | {made.value: labels.get(made.value, made.value)}).items())
        return made

    def declared(self, parameters: Iterable[Mapping[str, Any]]) -> list[Field]:
        """A field for each parameter that a plugin declares, as `rbd plugins` lists them."""
        fields = []
        for each in parameters:
            name, takes, default = each["name"], each["takes"], each["default"]
            choices = None
            if takes.startswith("one of "):
                choices = [(x, x) for x in takes.removeprefix("one of ").split(", ")]
            elif takes == "true or false":
                choices = [("false", "No"), ("true", "Yes")]
            shown = (
                "required"
                if each["required"]
                else f"{default:g}"
                if type(default) is float
                else text_of(default)
            )
            summary = f"{each['summary'][:1].upper()}{each['summary'][1:]}." * bool(each["summary"])
            label = name.replace("_", " ").capitalize()
            fields.append(self.field(name, label, shown, help=summary, choices=choices, wide=True))
        return fields

    def keyed(self, key: Key, **more: Any) -> Field:
        """The field for a declared key of one value, or of several between semicolons."""
        choices = [(each, each) for each in key.choices] or None
        if key.kind == "flag":
            choices = [("false", "No"), ("true", "Yes")]
        default = f"{key.default:g}" if type(key.default) is float else text_of(key.default)
        explanation = key.sentence
        if key.is_decision:
            explanation += " For Optimize to choose, put semicolons between values."
        made = self.field(key.name, key.title, default, help=explanation, choices=choices, **more)
        if key.is_decision or key.is_several or key.kind == "number" or key.read:
            made.command |= {"several": True}
        return made

    def add_key(self, group: Group, key: Key, laws: Mapping[str, Any]) -> None:
        """Give a group what it takes to edit a declared key of any kind."""
        if key.kind == "life":
            group.groups.append(Group(key.title, self.life(key.name, laws), note=key.sentence))
        elif key.kind == "object":
            inner, own = self.within(key.name), Group(key.title, note=key.sentence)
            own.folded = self.own(key.name) is None
            inner.add_fields(own, key, laws)
            group.groups.append(own)
        elif key.fields:
            self._add_entries(group, key, laws)
        else:
            group.fields.append(self.keyed(key))

    def add_fields(self, group: Group, key: Key, laws: Mapping[str, Any]) -> None:
        for each in key.fields:
            self.add_key(group, each, laws)
        group.fields += self.rest()

    def _add_entries(self, group: Group, key: Key, laws: Mapping[str, Any]) -> None:
        """A list of objects, or one plain value where the key takes that too."""
        given = self.own(key.name)
        entries = given if isinstance(given, list) else []
        if not all(isinstance(each, dict) for each in entries):
            group.fields.append(self.keyed(key, wide=True))
            return
        if key.kind not in ("list", "groups") and not entries:
            group.fields.append(self.keyed(key, wide=True))
        self.hide(key.name)
        noun = "group" if key.kind == "groups" else key.title.lower().removesuffix("s")
        for index, _ in enumerate(entries):
            inner = self.within(key.name, index)
            entry = Group(f"{noun.capitalize()} {index + 1}", remove=inner.setter())
            if key.kind == "groups":
                entry.fields += (inner.field("name", "Name"), inner.members())
            inner.add_fields(entry, key, laws)
            group.groups.append(entry)
        first = "name" if key.kind == "groups" else key.fields[0].name
        text = f"{key.title.lower().split()[-1]} {len(entries) + 1}" if first == "name" else "0"
        add = self.setter(key.name, len(entries), first, text=text)
        group.buttons.append(Button("Add a group" if key.kind == "groups" else f"Add: {noun}", add))

    def members(self) -> Field:
        made = self.field("blocks", "Blocks", wide=True, help="Their names, between commas.")
        listed = self.own("blocks")
        if not isinstance(listed, list) or "," not in "".join(map(text_of, listed)):
            made.command |= {"list": True}
            made.value = made.value.replace("; ", ", ")
        return made

    def life(self, key: str, laws: Mapping[str, Any]) -> list[Field]:
        """The fields of a distribution: its law, and that law's parameters."""
        life = self.within(key, inherited=(self.fallback(key) or {},))
        law = life.field("law", "Distribution", choices=[(x, x) for x in laws], wide=True)
        law.command |= {"alone": True}
        declared = laws.get(text_of(life.get("law")), {}).get("parameters", [])
        return [law, *life.declared(declared), *life.rest()]

    def coefficients(self, names: Iterable[str]) -> list[Field]:
        return [self.field(name, name) for name in names if fold(name) not in self._shown]

    def rest(self) -> list[Field]:
        """A field for each attribute that has none yet, so that nothing in the file is hidden."""
        given, fields = value_at(self.attributes, self.path), list[Field]()
        for key in (key for key in (given if isinstance(given, dict) else ()) if key):
            if fold(key) in self._shown:
                continue
            leaves = list(islice(_leaves(self.own(key), (key,)), _MOST_LEAVES + 1))
            if len(leaves) > _MOST_LEAVES or leaves[:1] in ([], [(key,)]):
                fields.append(self.field(key, key, wide=len(text_of(self.own(key))) > 16))
                continue
            for *steps, last in leaves:
                label = " › ".join(str(x + 1) if isinstance(x, int) else x for x in (*steps, last))
                fields.append(self.within(*steps).field(str(last), label, wide=True))
        return fields


def _leaves(value: Any, path: KeyPath) -> Iterator[KeyPath]:
    """The paths to the plain values, and to the lists of them, in a nested value."""
    if isinstance(value, dict):
        for key, each in value.items():
            yield from _leaves(each, (*path, key))
    elif isinstance(value, list) and value and all(isinstance(each, dict) for each in value):
        for index, each in enumerate(value):
            yield from _leaves(each, (*path, index))
    else:
        yield path
