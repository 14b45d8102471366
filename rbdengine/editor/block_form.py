"""The form for a block, from the diagram format and from what the plugins declare."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

from rbdengine.diagram.components import facts_of, has_meaning
from rbdengine.diagram.keys import key_table
from rbdengine.editor.attributes import (
    KeyPath,
    entries,
    is_flat_list,
    put,
    set_on_block,
    stem_of,
    summary_of,
    text_of,
    value_at,
)
from rbdengine.editor.draft import Draft
from rbdengine.editor.fields import YES_OR_NO, Button, Field, Group, Scope
from rbdengine.errors import InputError
from rbdengine.expressions.term import shape_of
from rbdengine.formats.keys import fold
from rbdengine.hooks.listing import plugin_listing
from rbdengine.hooks.models import ConstraintModel, RedundancyModel, Unit
from rbdengine.hooks.parameters import configure, parameters_of
from rbdengine.hooks.registry import registry
from rbdengine.views.prose import listed

#: The label and the explanation of each key that says how reliable a unit is.
DATA_KEYS = {
    "r": ("Reliability", "The probability that one unit works, such as 0.95."),
    "q": ("Failure probability", "One minus the reliability, such as 1e-6."),
    "r_min": ("Least", "The lowest reliability that a design may give one unit."),
    "r_max": ("Greatest", "The highest reliability that a design may give one unit."),
    "failure_rate": ("Failure rate", "Such as 2e-6/h, 0.3/y or 450 FIT."),
    "mtbf": ("MTBF", "The mean time between failures, such as 12 y."),
    "weibull_scale": ("Scale", "The characteristic life, η."),
    "weibull_shape": ("Shape", "β: above 1 the unit wears out."),
    "weibull_location": ("Location", "The time before which no unit fails."),
    "diagram": ("Sub-diagram", "A name among the graph's subdiagrams, or a file."),
}


class _Way(NamedTuple):
    """An entry in the menu of the kinds of data."""

    label: str
    #: In the order of the form.
    keys: tuple[str, ...]


def _ways() -> dict[str, _Way]:
    """By the key that tells each."""
    table = key_table()
    repair = table.repair_keys[:1]
    declared = {}
    for name, key in table.block.items():
        if key.menu:
            needed = [each for each in key.needs[:1] if each in DATA_KEYS]
            companions = [
                each.name
                for each in table.block.values()
                if not each.section and each is not key
                if name in each.needs or each.role == key.role == "reliability"
            ]
            declared[name] = _Way(key.menu, (*needed, name, *companions, *repair))
    return {
        "r": _Way("Fixed reliability", ("r",)),
        "q": _Way("Fixed failure probability", ("q",)),
        "failure_rate": _Way("Constant failure rate", ("failure_rate", *repair)),
        "mtbf": _Way("Repairable: MTBF and repair time", ("mtbf", *repair)),
        **declared,
        "weibull_scale": _Way(
            "Weibull life", ("weibull_scale", "weibull_shape", "weibull_location", *repair)
        ),
        "life": _Way("Another life distribution", ("life", *repair)),
        "r_min": _Way("A reliability to be chosen", ("r_min", "r_max")),
        "options": _Way("Component types to choose from", ("options", "mixing")),
        "diagram": _Way("A sub-diagram", ("diagram",)),
    }


def _help_of(key: str) -> str:
    declared = key_table().block.get(key)
    return declared.sentence if declared else DATA_KEYS.get(key, ("", ""))[1]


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
        return tuple(
            each for each in inputs if isinstance(each, str) and each not in ("T", "k", "n_present")
        )
    return ()


def way_of(scope: Scope, chosen: str = "") -> str:
    """`chosen` holds while the keys that are filled in agree with it."""
    ways, table = _ways(), key_table()
    every = {key for each in ways.values() for key in each.keys}
    given = {key for key in every - {"mixing"} if scope.own(key) is not None}
    if chosen in ways and given <= set(ways[chosen].keys):
        return chosen
    declared = sorted(ways.keys() & table.block.keys(), key=lambda x: x not in table.failure_keys)
    for source in (scope.own, scope.fallback):
        for way in ("options", "diagram", *declared, *ways):
            if source(way) is not None and not (way == "options" and scope.path):
                return way
    return next((way for way, each in ways.items() if given & set(each.keys)), "r")


def choose_way(draft: Draft, block: str, part: str, way: str) -> None:
    """Take away the keys of the other ways, and start a nested value."""
    ways = _ways()
    if way not in ways:
        raise InputError("Choose a kind of data from the menu.")
    path: KeyPath = ("options", int(part)) if part.isdecimal() else ("spare",) * bool(part)
    draft.appearances(block)
    scope = Scope(draft.blocks()[block], {}, path)
    if not part:
        _carry_over(draft, block, way)
        scope = Scope(draft.blocks()[block], {}, path)
    for key in {key for each in ways.values() for key in each.keys} - set(ways[way].keys):
        set_on_block(draft, block, (*path, scope.spelling(key)), None)
    # What else it says stays, as long as that has a meaning with such data.
    facts = facts_of(dict.fromkeys(ways[way].keys)) | {*key_table().block} - {
        key for each in ways.values() for key in each.keys
    }
    for name, declared in key_table().block.items() if way != "options" else ():
        if not has_meaning(declared, facts):
            set_on_block(draft, block, (*path, scope.spelling(name)), None)
    starts = {"life": {"law": "lognormal"}, "options": [{"name": "A"}, {"name": "B"}]}
    if way in starts and value_at(draft.blocks()[block], (*path, way)) is None:
        set_on_block(draft, block, (*path, way), starts[way])


def _carry_over(draft: Draft, block: str, way: str) -> None:
    """What the block has becomes the first of its types, or the present r; and the reverse."""
    scope, ways = Scope(draft.blocks()[block], {}), _ways()
    before = way_of(scope)
    keys = map(scope.spelling, ways[before].keys)
    data = {key: scope.own(key) for key in keys if scope.own(key) is not None}
    if way == before or not data:
        return
    stands = value_at(scope.attributes, ("present", "type"))
    for key in ("type", "units", "r"):
        set_on_block(draft, block, ("present", key), None)
    if way == "options" and before != "r_min":
        set_on_block(draft, block, ("options",), [{"name": name, **data} for name in "AB"])
        set_on_block(draft, block, ("present", "type"), "A")
    elif way == "r_min" and "r" in data:
        set_on_block(draft, block, ("present", "r"), data["r"])
    elif before == "options":
        types = [each for each in entries(scope.attributes, "options") if isinstance(each, dict)]
        kept = next(
            (each for each in types if each.get("name") == stands), types[0] if types else {}
        )
        for key in kept.keys() - {"name"}:
            set_on_block(draft, block, (key,), kept[key])


def count_new_resources_as_nothing(draft: Draft, before: list[str]) -> None:
    """Give each coefficient that has come into use a default of 0, and drop those of the others."""
    now = coefficients_of(draft.graph)
    for name in before:
        if name not in now and value_at(draft.graph, ("defaults", name)) == 0:
            put(draft.graph, ("defaults", name), None)
    for name in now:
        is_new = name not in before and value_at(draft.graph, ("defaults", name)) is None
        if is_new and (_lacking(draft, name) or not draft.blocks()):
            put(draft.graph, ("defaults", name), 0)


def unpriced(draft: Draft) -> Iterator[str]:
    """A warning for each coefficient that some blocks have only by a default of 0."""
    for name in coefficients_of(draft.graph):
        if value_at(draft.graph, ("defaults", name)) == 0 and (lacking := _lacking(draft, name)):
            yield f"The {name} of {listed(lacking)} is not given yet, and counts as 0."


def _lacking(draft: Draft, coefficient: str) -> list[str]:
    def has_it(unit: Any) -> bool:
        if Scope(unit, {}).own(coefficient) is not None or value_at(unit, ("diagram",)):
            return True
        return bool(types := entries(unit, "options")) and all(map(has_it, types))

    return [name for name, own in draft.blocks().items() if not has_it(own)]


def block_groups(draft: Draft, block: str, ways: Mapping[str, str]) -> Iterator[Group]:
    own, defaults = draft.blocks()[block], value_at(draft.graph, ("defaults",)) or {}
    scope = Scope(own, {"block": block}, inherited=(defaults,))
    way, coefficients = way_of(scope, ways.get(f"{block}/", "")), coefficients_of(draft.graph)
    top = Group("", [Field("Name", {"action": "rename", "block": block}, block, wide=True)])
    top.fields += _data_fields(scope, way, block, "")
    if way == "options":
        types = entries(own, "options")
        for index, _ in enumerate(types):
            option = scope.within("options", index, inherited=(own, defaults))
            chosen = way_of(option, ways.get(f"{block}/{index}", ""))
            fields = [option.field("name", "Name", wide=True)]
            fields += _data_fields(option, chosen, block, str(index))
            fields += option.coefficients(coefficients)
            inner = list(_sections(option, chosen, draft, skipped=("Redundancy",)))
            fields += option.rest()
            top.groups.append(Group(f"Type {index + 1}", fields, inner, remove=option.setter()))
        taken = {text_of(value_at(each, ("name",))) for each in types}
        name = next((x for x in "ABCDEFGHIJKLMNOPQRSTUVWXYZ" if x not in taken), str(len(types)))
        top.buttons.append(
            Button("Add a type", scope.setter("options", len(types), "name", text=name))
        )
    elif way == "diagram":
        label, action = ("Open", "enter") if scope.own("diagram") else ("Start a new", "nest")
        top.buttons.append(Button(f"{label} sub-diagram", {"action": action, "block": block}))
    yield top
    redundancy = Group("Redundancy", _redundancy_fields(scope))
    offer = registry().offers(RedundancyModel).get(text_of(scope.get("redundancy")))
    if scope.own("spare") is not None:
        # A spare takes coefficients from its block, and none of the data of how it fails.
        lent = tuple(
            {key: value for key, value in each.items() if fold(key) in map(fold, coefficients)}
            for each in (own, defaults)
            if isinstance(each, dict)
        )
        spare = scope.within("spare", inherited=lent)
        chosen = way_of(spare, ways.get(f"{block}/spare", ""))
        fields = [spare.field("name", "Name", wide=True)]
        fields += _data_fields(spare, chosen, block, "spare")
        fields += spare.coefficients(coefficients)
        inner = list(_sections(spare, chosen, draft, skipped=("Redundancy",)))
        redundancy.groups.append(
            Group("The spares", fields + spare.rest(), inner, remove=spare.setter())
        )
    elif offer and offer.plugin.takes_spare:
        add = scope.setter("spare", "name", text="spare")
        redundancy.buttons.append(Button("Use another type as the spare", add))
    sections = {each.title: each for each in _sections(scope, way, draft)}
    redundancy.fields += sections.pop(redundancy.title, Group()).fields
    yield redundancy
    if fields := _present_fields(scope, way):
        yield Group("As it stands", fields, note="What the block has now, of what is to be chosen.")
    if way != "options" and (fields := scope.coefficients(coefficients)):
        yield Group("Resources", fields, note="What the system's limits need to know of one unit.")
    yield from sections.values()
    state = [
        scope.field("out_of_service", "Out of service", choices=YES_OR_NO, wide=True),
        scope.field("data_source", "Source of the data", help="For the report.", wide=True),
    ]
    yield Group("State and source", state, folded=not any(each.value for each in state))
    rest = scope.rest()
    yield Group("Other attributes", rest, folded=not rest, add={"action": "set", "block": block})


def _present_fields(scope: Scope, way: str) -> list[Field]:
    """One for each decision but the number of units."""
    present, fields = scope.within("present"), list[Field]()
    if way == "options" and present.own("units") is None:
        names = (text_of(value_at(x, ("name",))) for x in scope.get("options") or ())
        menu = [("", ""), *((name, name) for name in names)]
        fields.append(present.field("type", "Type now", choices=menu, wide=True))
    if way == "r_min":
        fields.append(present.field("r", "Reliability now", wide=True))
    decisions = {name: key.title for name, key in key_table().block.items() if key.is_decision}
    for name, title in {"redundancy": "Strategy", **decisions}.items():
        if is_flat_list(offered := scope.get(name)):
            menu = [("", ""), *((text_of(each), text_of(each)) for each in offered)]
            fields.append(present.field(name, f"{title} now", choices=menu, wide=True))
    return fields + present.rest()


def _sections(
    scope: Scope, way: str, draft: Draft, skipped: tuple[str, ...] = ()
) -> Iterator[Group]:
    """The declared keys that have a meaning for this unit, and no field yet, by their sections."""
    table, groups = key_table(), dict[str, Group]()
    given = [*_ways()[way].keys, *(name for name in table.block if scope.get(name) is not None)]
    facts = facts_of(dict.fromkeys(given))
    for name, key in table.block.items():
        title = key.section or "More about a unit"
        is_read = not key.needs_graph or value_at(draft.graph, (key.needs_graph,)) is not None
        is_other_way = key.role == "reliability" or key.menu or key.role == "repair"
        is_wanted = is_read and not is_other_way and (way == "options" or has_meaning(key, facts))
        if title in skipped or scope.is_shown(name) or not (is_wanted or scope.own(name)):
            continue
        group = groups.setdefault(title, Group(title, folded=True))
        group.folded &= scope.own(name) is None
        scope.add_key(group, key, plugins("laws"))
    yield from groups.values()


def _data_fields(scope: Scope, way: str, block: str, part: str) -> list[Field]:
    """`part` is an option's position, "spare", or empty for the block itself."""
    ways = _ways()
    menu = [(x, each.label) for x, each in ways.items() if not (part and x in ("options", "r_min"))]
    command = {"action": "way", "block": block, "part": part}
    fields = [Field("Data of one unit", command, way, choices=menu, wide=True)]
    if way == "options":
        scope.hide("options")
        return [*fields, scope.field("mixing", "Types may be mixed", choices=YES_OR_NO, wide=True)]
    keys, declared = ways[way].keys, key_table().block
    for key in keys:
        if key == "life":
            fields += scope.life(key, plugins("laws"))
        elif key in declared:
            fields.append(scope.keyed(declared[key]))
        else:
            label, explanation = DATA_KEYS[key]
            default = "0" if key == "weibull_location" else ""
            fields.append(scope.field(key, label, default, help=explanation, wide=len(keys) == 1))
    return fields


def _redundancy_fields(scope: Scope) -> list[Field]:
    models = plugins("redundancy")
    is_ranged = any(scope.own(key) is not None for key in ("n_min", "n_max")) or (
        scope.own("n") is None and any(map(scope.fallback, ("n_min", "n_max")))
    )
    fields = [
        scope.field("n", "Units", "1", help="The like units that it has now."),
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
    if isinstance(strategy, list):
        summary = "Optimize chooses one. Put semicolons between them."
    fields.append(
        scope.field("redundancy", "Strategy", "active", choices=menu, wide=True, help=summary)
    )
    if is_ranged:
        others = [("; ".join((*names, name)), label) for name, label in menu if name not in names]
        command = scope.setter("redundancy", several=True)
        fields.append(Field("Also try", command, choices=[("", ""), *others], wide=True))
    declared = {p["name"]: p for name in names for p in models.get(name, {}).get("parameters", [])}
    return [
        *fields,
        *scope.declared(declared.values()),
        scope.field("quantity", "Parts", "1", help="One unit is this many like parts, all needed."),
    ]


def table_of(draft: Draft, ways: Mapping[str, str]) -> dict[str, Any]:
    """A column for each attribute that a block has, or that its form would ask for first."""
    blocks, defaults = draft.blocks(), value_at(draft.graph, ("defaults",)) or {}
    given = {fold(key): key for attributes in blocks.values() for key in attributes}
    chosen = [way for key, way in ways.items() if key.removesuffix("/") in blocks]
    wanted = [*(defaults if isinstance(defaults, dict) else ()), *coefficients_of(draft.graph)]
    wanted += [key for way in chosen for key in _ways()[way].keys if _help_of(key)]
    columns = {fold(key): key for key in wanted} | given
    for keys, first in ((_ways(), "r"), (("n", "n_min", "n_max"), "n")):
        if not any(stem_of(name) in map(fold, keys) for name in columns):
            columns[first] = first
    in_order = (*(key for each in _ways().values() for key in each.keys), *key_table().element_keys)
    rank = {fold(key): at for at, key in enumerate(dict.fromkeys(in_order))}
    order = sorted(columns, key=lambda name: rank.get(stem_of(name), len(rank)))
    rows, nested = [], {}
    for name, attributes in blocks.items():
        cells = {fold(key): value for key, value in attributes.items()}
        rows.append([name, *(summary_of(cells.get(column)) for column in order)])
        if inner := [
            at for at, x in enumerate(order, 1) if isinstance(value_at(cells, (x,)), list | dict)
        ]:
            nested[name] = inner
    return {
        "columns": [
            {
                "key": key,
                "help": _help_of(key),
                "inherited": summary_of(value_at(defaults, (key,))),
            }
            for key in map(columns.__getitem__, order)
        ],
        "rows": rows,
        "nested": list(nested.items()),
    }
