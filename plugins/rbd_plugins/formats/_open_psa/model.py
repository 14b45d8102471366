"""The definitions of an Open-PSA model, from all of its files, and how names refer to them."""

from dataclasses import dataclass
from pathlib import PurePosixPath
from xml.etree.ElementTree import Element

from rbdengine.plugin import File, InputError, shown, warn
from rbdengine.plugin import toolkit as kit

_REMARKS = ("label", "attributes")
_CONTAINERS = ("define-fault-tree", "define-component")
_EVENTS = {f"define-{kind}": kind for kind in ("gate", "basic-event", "house-event")}
#: Parts of the format that lie outside fault trees, and what they are called.
_UNREAD = {
    "define-event-tree": "event trees",
    "define-initiating-event": "event trees",
    "define-initiating-event-group": "event trees",
    "define-consequence": "event trees",
    "define-consequence-group": "event trees",
    "define-rule": "event trees",
    "define-substitution": "substitutions",
    "define-alignment": "phases",
    "define-extern-library": "external functions",
    "define-extern-function": "external functions",
}
_KNOWN = (*_CONTAINERS, *_EVENTS, "model-data", "define-parameter", "define-ccf-group")


@dataclass(eq=False, slots=True)
class Definition:
    """A gate, basic event, house event, parameter or common-cause group."""

    kind: str
    #: Its own name if it is public, and otherwise the whole path, such as `tree.component.gate`.
    name: str
    element: Element
    #: The path of the container that it stands in, with a dot after it; or nothing.
    scope: str
    #: The group that a basic event is a member of, which then defines it.
    group: "Definition | None" = None

    def __str__(self) -> str:
        return f"{self.kind.replace('-', ' ')} {shown(self.name)}"

    @property
    def body(self) -> list[Element]:
        return [child for child in self.element if child.tag not in _REMARKS]

    @property
    def label(self) -> str:
        return label_of(self.element)


def label_of(element: Element) -> str:
    return " ".join(element.findtext("label", "").split())


class Model:
    """Everything that the files define. Only the files that the user named are read."""

    def __init__(self, file: File) -> None:
        self.origin = file.name
        self.events: list[Definition] = []
        self.groups: list[Definition] = []
        self.roots: list[Element] = []
        self._files = [(each, dict[Element, int]()) for each in (file, *file.included)]
        #: Events and parameters have names of their own: by public name, and by whole path.
        self._public: dict[tuple[bool, str], Definition] = {}
        self._paths: dict[tuple[bool, str], Definition] = {}
        self._unread: dict[str, None] = {}
        for each, lines in self._files:
            root = each.xml(lines)
            if root.tag not in ("opsa-mef", "open-psa"):
                raise self.error(
                    root, f"it starts with <{root.tag}>. An Open-PSA file has <opsa-mef>."
                )
            self.roots.append(root)
            self._collect(root, "", is_private=False)
        if self._unread:
            warn(
                f"{self.origin}: its {' and '.join(self._unread)} are not read. "
                "The result is that of the fault tree alone."
            )

    def place(self, element: Element) -> str:
        name, line = next((f.name, lines[element]) for f, lines in self._files if element in lines)
        return f"{name}: line {line}"

    def error(self, element: Element, message: str) -> InputError:
        return InputError(f"{self.place(element)}: {message}")

    def name_of(self, element: Element) -> str:
        if name := element.get("name", "").strip():
            return name
        raise self.error(element, f'<{element.tag}> has no name. Add name="...".')

    def only(self, parent: Element, children: list[Element], what: str) -> Element:
        if len(children) != 1:
            raise self.error(
                parent, f"<{parent.tag}> holds {len(children)} {what}s. Give it exactly one."
            )
        return children[0]

    def lookup(self, name: str, scope: str = "", is_parameter: bool = False) -> Definition | None:
        """A name means first what its own container defines, then what is public."""
        return (
            self._paths.get((is_parameter, scope + name))
            or self._public.get((is_parameter, name))
            or self._paths.get((is_parameter, name))
        )

    def find(self, reference: Element, scope: str) -> Definition:
        name, kind = self.name_of(reference), reference.get("type", reference.tag)
        is_parameter = reference.tag == "parameter"
        found = self.lookup(name, scope, is_parameter)
        if found is None:
            known = [each.name for key, each in self._paths.items() if key[0] == is_parameter]
            hint = kit.suggest(name[:200], known)
            raise self.error(
                reference,
                f"{kind.replace('-', ' ')} {shown(name)} is not defined. If another file defines "
                f"it, add that file with --include." + f" {hint}" * hint.endswith("?"),
            )
        if kind not in ("event", found.kind):
            raise self.error(
                reference, f"<{kind}> names {found}. Write <{found.kind}> or <event> here."
            )
        return found

    def _collect(self, container: Element, scope: str, is_private: bool) -> None:
        for element in container:
            tag, role = element.tag, element.get("role")
            private = is_private if role is None else role == "private"
            if tag in _EVENTS:
                self.events.append(self._define(_EVENTS[tag], element, scope, private))
            elif tag == "define-parameter":
                self._define("parameter", element, scope, private)
            elif tag in _CONTAINERS:
                self._collect(element, f"{scope}{self.name_of(element)}.", private)
            elif tag == "model-data":
                self._collect(element, scope, private)
            elif tag == "define-ccf-group":
                group = Definition("common-cause group", self.name_of(element), element, scope)
                self.groups.append(group)
                for member in element.iterfind("members/*"):
                    self.events.append(self._define("basic-event", member, scope, private))
                    self.events[-1].group = group
            elif tag == "include":
                self._check_included(element)
            elif tag in _UNREAD:
                self._unread[_UNREAD[tag]] = None
            elif tag not in _REMARKS:
                raise self.error(
                    element,
                    f"<{tag}> has no meaning in <{container.tag}>. {kit.suggest(tag, _KNOWN)}",
                )

    def _define(self, kind: str, element: Element, scope: str, is_private: bool) -> Definition:
        name, space = self.name_of(element), kind == "parameter"
        definition = Definition(kind, scope + name if is_private else name, element, scope)
        for table, key in ((self._paths, scope + name), (self._public, definition.name)):
            if (earlier := table.setdefault((space, key), definition)) is not definition:
                raise self.error(element, f"{earlier} is defined twice. Rename or remove one.")
        return definition

    def _check_included(self, element: Element) -> None:
        wanted = element.get("file") or element.get("href") or ""
        given = {_base_name(each.name) for each, _ in self._files}
        if _base_name(wanted) not in given:
            raise self.error(
                element,
                f"it includes {shown(wanted)}, but no file is opened unless you name it. "
                "Add that file with --include.",
            )


def _base_name(path: str) -> str:
    return PurePosixPath(path.replace("\\", "/")).name
