"""The form for a block, from the diagram format and from what the plugins declare."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache
from typing import Any

from rbdengine.diagram.keys import ELEMENT_KEYS
from rbdengine.editor.attributes import KeyPath, entries, set_on_block, stem_of, text_of, value_at
from rbdengine.editor.draft import Draft
from rbdengine.editor.fields import YES_OR_NO, Button, Field, Group, Scope
from rbdengine.errors import InputError
from rbdengine.expressions.term import shape_of
from rbdengine.formats.keys import fold
from rbdengine.hooks.listing import plugin_listing
from rbdengine.hooks.models import ConstraintModel, RedundancyModel, Unit
from rbdengine.hooks.parameters import configure, parameters_of
from rbdengine.hooks.registry import registry

#: The label and the explanation of each key that says how reliable a unit is.
DATA_KEYS = {
    "r": ("Reliability", "The probability that one unit works, such as 0.95."),
    "q": ("Failure probability", "One minus the reliability, such as 1e-6."),
    "r_min": ("Least", "The lowest reliability that a design may give one unit."),
    "r_max": ("Greatest", "The highest reliability that a design may give one unit."),
    "failure_rate": ("Failure rate", "Such as 2e-6/h, 0.3/y or 450 FIT."),
    "mtbf": ("MTBF", "The mean time between failures, such as 12 y."),
    "mttr": ("Repair time", "The mean time to repair, such as 8 h."),
    "test_interval": ("Test interval", "The time between proof tests, such as 1 y."),
    "coverage": ("Diagnosed share", "The share of failures that is detected at once."),
    "weibull_scale": ("Scale", "The characteristic life, η."),
    "weibull_shape": ("Shape", "β: above 1 the unit wears out."),
    "weibull_location": ("Location", "The time before which no unit fails."),
    "diagram": ("Sub-diagram", "A name among the graph's subdiagrams, or a file."),
}
#: The ways to give a unit's reliability: the key that tells the way, its label, and its other keys.
_WAYS = {
    "r": ("Fixed reliability", ()),
    "q": ("Fixed failure probability", ()),
    "failure_rate": ("Constant failure rate", ("mttr",)),
    "mtbf": ("Repairable: MTBF and repair time", ("mttr",)),
    "test_interval": ("Proof-tested", ("failure_rate", "coverage", "mttr")),
    "weibull_scale": ("Weibull life", ("weibull_shape", "weibull_location")),
    "life": ("Another life distribution", ()),
    "r_min": ("A reliability to be chosen", ("r_max",)),
    "options": ("Component types to choose from", ("mixing",)),
    "diagram": ("A sub-diagram", ()),
}
_TELLING_FIRST = ("options", "diagram", "test_interval", *_WAYS)
_OPTIONAL = {"coverage": "0", "weibull_location": "0"}


def plugins(kind: str) -> dict[str, dict[str, Any]]:
    """Those under one key of `rbd plugins --json`, by name."""
    return {each["name"]: each for each in _listing(registry())[kind]}


@cache
def _listing(_of: object) -> dict[str, list[dict[str, Any]]]:
    return plugin_listing()


def coefficients_of(graph: Mapping[str, Any]) -> list[str]:
    """The block attributes that the formulas of the graph's constraints read."""
    names = (_coefficients(text_of(each)) for each in entries(dict(graph), "constraints"))
    return list(dict.fromkeys(name for each in names for name in each))


@cache
def _coefficients(constraint: str) -> tuple[str, ...]:
    # Checking the draft reports whatever is wrong with the constraint or its plugin.
    with suppress(Exception):
        model = text_of(value_at(constraint, ("model",)))
        plugin = registry().find(ConstraintModel, model, "")
        given = {key: value_at(constraint, (key,)) for key in parameters_of(plugin)}
        usage = configure(plugin, {k: v for k, v in given.items() if v is not None}, "").usage
        inputs = shape_of(
            usage(Unit(1, "", text_of(value_at(constraint, ("name",))) or model))
        ).inputs
        return tuple(each for each in inputs if isinstance(each, str) and each not in ("T", "k"))
    return ()


def way_of(scope: Scope, chosen: str = "") -> str:
    """`chosen` holds while the keys that are filled in agree with it."""
    given = {key for key in (*DATA_KEYS, *_WAYS) if scope.own(key) is not None}
    if chosen in _WAYS and given <= {chosen, *_WAYS[chosen][1]}:
        return chosen
    for source in (scope.own, scope.fallback):
        for way in _TELLING_FIRST:
            if source(way) is not None and not (way == "options" and scope.path):
                return way
    return next((way for way, (_, keys) in _WAYS.items() if given & set(keys)), "r")


def keys_of(way: str) -> tuple[str, ...]:
    keys = (way, *_WAYS[way][1])
    return (keys[1], way, *keys[2:]) if way == "test_interval" else keys


def choose_way(draft: Draft, block: str, part: str, way: str) -> None:
    """Take away the keys of the other ways, and start a nested value."""
    if way not in _WAYS:
        raise InputError("Choose a kind of data from the menu.")
    path: KeyPath = ("options", int(part)) if part.isdecimal() else ("spare",) * bool(part)
    draft.appearances(block)
    scope = Scope(draft.blocks()[block], {}, path)
    for key in {key for each in _WAYS for key in keys_of(each)} - set(keys_of(way)):
        set_on_block(draft, block, (*path, scope.spelling(key)), None)
    starts = {"life": {"law": "lognormal"}, "options": [{"name": "A"}, {"name": "B"}]}
    if way in starts and value_at(draft.blocks()[block], (*path, way)) is None:
        set_on_block(draft, block, (*path, way), starts[way])


def block_groups(draft: Draft, block: str, ways: Mapping[str, str]) -> Iterator[Group]:
    own, defaults = draft.blocks()[block], value_at(draft.graph, ("defaults",)) or {}
    scope = Scope(own, {"block": block}, inherited=(defaults,))
    way, coefficients = way_of(scope, ways.get(f"{block}/", "")), coefficients_of(draft.graph)
    top = Group("", [Field("Name", {"action": "rename", "block": block}, block, wide=True)])
    top.fields += _data_fields(scope, way, block, "")
    if way == "options":
        listed = entries(own, "options")
        for index, _ in enumerate(listed):
            option = scope.within("options", index, inherited=(own, defaults))
            chosen = way_of(option, ways.get(f"{block}/{index}", ""))
            fields = [option.field("name", "Name", wide=True)]
            fields += _data_fields(option, chosen, block, str(index))
            fields += option.coefficients(coefficients) + option.rest()
            top.groups.append(Group(f"Type {index + 1}", fields, remove=option.setter()))
        taken = {text_of(value_at(each, ("name",))) for each in listed}
        name = next((x for x in "ABCDEFGHIJKLMNOPQRSTUVWXYZ" if x not in taken), str(len(listed)))
        top.buttons.append(
            Button("Add a type", scope.setter("options", len(listed), "name", text=name))
        )
    elif way == "diagram":
        label, action = ("Open", "enter") if scope.own("diagram") else ("Start a new", "nest")
        top.buttons.append(Button(f"{label} sub-diagram", {"action": action, "block": block}))
    yield top
    redundancy = Group("Redundancy", _redundancy_fields(scope))
    offer = registry().offers(RedundancyModel).get(text_of(scope.get("redundancy")))
    if scope.own("spare") is not None:
        spare = scope.within("spare", inherited=(own, defaults))
        fields = [spare.field("name", "Name", wide=True)]
        fields += _data_fields(spare, way_of(spare, ways.get(f"{block}/spare", "")), block, "spare")
        fields += spare.coefficients(coefficients) + spare.rest()
        redundancy.groups.append(Group("The spares", fields, remove=spare.setter()))
    elif offer and offer.plugin.takes_spare:
        add = scope.setter("spare", "name", text="spare")
        redundancy.buttons.append(Button("Use another type as the spare", add))
    yield redundancy
    if way != "options" and (fields := scope.coefficients(coefficients)):
        yield Group("Resources", fields, note="What the system's limits need to know of one unit.")
    rest = scope.rest()
    yield Group("Other attributes", rest, folded=not rest, add={"action": "set", "block": block})


def _data_fields(scope: Scope, way: str, block: str, part: str) -> list[Field]:
    """`part` is an option's position, "spare", or empty for the block itself."""
    menu = [
        (key, label)
        for key, (label, _) in _WAYS.items()
        if not (part and key in ("options", "r_min"))
    ]
    fields = [
        Field(
            "Data of one unit",
            {"action": "way", "block": block, "part": part},
            way,
            choices=menu,
            wide=True,
        )
    ]
    if way == "life":
        life, laws = (
            scope.within("life", inherited=(scope.fallback("life") or {},)),
            plugins("laws"),
        )
        law = life.field("law", "Distribution", choices=[(x, x) for x in laws], wide=True)
        law.command |= {"alone": True}
        declared = laws.get(text_of(life.get("law")), {}).get("parameters", [])
        return [*fields, law, *life.declared(declared), *life.rest()]
    if way == "options":
        scope.hide("options")
        return [*fields, scope.field("mixing", "Types may be mixed", choices=YES_OR_NO, wide=True)]
    keys = keys_of(way)
    for key in keys:
        label, explanation = DATA_KEYS[key]
        default = "none" if key == "mttr" and way != "mtbf" else _OPTIONAL.get(key, "")
        fields.append(scope.field(key, label, default, help=explanation, wide=len(keys) == 1))
    return fields


def _redundancy_fields(scope: Scope) -> list[Field]:
    models = plugins("redundancy")
    is_ranged = any(scope.own(key) is not None for key in ("n_min", "n_max")) or (
        scope.own("n") is None and any(map(scope.fallback, ("n_min", "n_max")))
    )
    fields = [
        scope.field("n", "Units", "1", help="A fixed number of like units."),
        scope.field("k", "Must work", "1", help="How many of the units the block needs."),
        scope.field("n_min", "Fewest", help="With a range, Optimize chooses. 0 makes it optional."),
        scope.field("n_max", "Most", help="With a range, Optimize chooses the number of units."),
    ]
    for overridden in fields[:1] if is_ranged else fields[2:]:
        overridden.placeholder = ""
    menu = [(name, name.replace("-", " ").capitalize()) for name in models]
    strategy = scope.get("redundancy") or "active"
    names = list(map(text_of, strategy if isinstance(strategy, list) else [strategy]))
    summary = models.get(names[0], {}).get("summary", "") if len(names) == 1 else ""
    fields.append(
        scope.field("redundancy", "Strategy", "active", choices=menu, wide=True, help=summary)
    )
    declared = {p["name"]: p for name in names for p in models.get(name, {}).get("parameters", [])}
    return [
        *fields,
        *scope.declared(declared.values()),
        scope.field(
            "ccf_beta", "Common cause", "0", help="The share of failures that hits all units."
        ),
        scope.field("quantity", "Parts", "1", help="One unit is this many like parts, all needed."),
    ]


def table_of(draft: Draft, ways: Mapping[str, str]) -> dict[str, Any]:
    """A column for each attribute that a block has, or that its form would ask for first."""
    blocks, defaults = draft.blocks(), value_at(draft.graph, ("defaults",)) or {}
    given = {fold(key): key for attributes in blocks.values() for key in attributes}
    chosen = [way for key, way in ways.items() if key.removesuffix("/") in blocks]
    wanted = [*(defaults if isinstance(defaults, dict) else ()), *coefficients_of(draft.graph)]
    wanted += [key for way in chosen for key in keys_of(way) if key in DATA_KEYS]
    columns = {fold(key): key for key in wanted} | given
    for keys, first in ((_WAYS, "r"), (("n", "n_min", "n_max"), "n")):
        if not any(stem_of(name) in map(fold, keys) for name in columns):
            columns[first] = first
    rank = {fold(key): at for at, key in enumerate(dict.fromkeys((*DATA_KEYS, *ELEMENT_KEYS)))}
    order = sorted(columns, key=lambda name: rank.get(stem_of(name), len(rank)))
    rows = []
    for name, attributes in blocks.items():
        cells = {fold(key): value for key, value in attributes.items()}
        rows.append([name, *(text_of(cells.get(column)) for column in order)])
    return {
        "columns": [
            {
                "key": key,
                "help": DATA_KEYS.get(key, ("", ""))[1],
                "inherited": text_of(value_at(defaults, (key,))),
            }
            for key in map(columns.__getitem__, order)
        ],
        "rows": rows,
    }
