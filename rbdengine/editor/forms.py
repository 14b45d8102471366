"""The form for what is selected: a block, a wire, a junction, or else the whole system."""

from collections.abc import Iterator, Mapping

from rbdengine.diagram.keys import key_table
from rbdengine.editor import trees
from rbdengine.editor.attributes import entries, text_of, value_at
from rbdengine.editor.block_form import block_groups, plugins
from rbdengine.editor.draft import Draft, Edge, Element
from rbdengine.editor.fields import Button, Field, Form, Group, Scope
from rbdengine.hooks.figures import Figure
from rbdengine.hooks.registry import registry

#: A menu of more nodes than this would slow every edit, so their names are typed instead.
_MOST_NODES_LISTED = 200
#: In the menu of goals, it starts the name of a figure that is maximized.
MOST = "most "
_FOR_THE_REPORT = ("title", "author", "revision", "currency")


def form_of(draft: Draft, selected: Element | None, ways: Mapping[str, str], title: str) -> Form:
    if selected is None:
        return Form("System", text_of(draft.graph.get("name")) or title, _system_groups(draft))
    block = draft.name_of(selected)
    if trees.is_tree(draft) and block is not None:
        return Form("Basic event", block, list(block_groups(draft, block, ways)))
    if trees.is_tree(draft) and isinstance(selected, str):
        return Form("Gate", _called(draft, selected), [_gate_group(draft, selected)])
    if isinstance(selected, Edge):
        wiring = _edge_group(draft, selected)
    else:
        wiring = _node_group(draft, selected)
    if block is not None:
        kind = "Sub-diagram" if value_at(draft.blocks()[block], ("diagram",)) else "Block"
        wiring.title, wiring.folded = "Wiring", True
        return Form(kind, block, [*block_groups(draft, block, ways), wiring])
    if isinstance(selected, Edge):
        return Form("Wire", " – ".join(_called(draft, end) for end in selected.ends), [wiring])
    kind = "Terminal" if selected in draft.terminals() else "Junction"
    return Form(
        "Voter" if draft.votes_needed(selected) > 1 else kind, _called(draft, selected), [wiring]
    )


def _called(draft: Draft, node: str) -> str:
    return draft.name_of(node) or text_of(value_at(draft.nodes[node], ("label",))) or node


def _edge_group(draft: Draft, edge: Edge) -> Group:
    here = {"selection": draft.select(edge)._asdict()}
    choices = [("", "Both ways")] + [
        (start, f"From {_called(draft, start)} to {_called(draft, end)} only")
        for start, end in (edge.ends, edge.ends[::-1])
    ]
    flow = edge.source if draft.is_one_way(edge) else ""
    group = Group(
        fields=[Field("Flow", {"action": "flow", **here}, flow, choices=choices, wide=True)]
    )
    if draft.name_of(edge) is None:
        group.note = "A wire never fails."
        group.buttons.append(Button("Make it a block", {"action": "series"}))
    else:
        group.buttons.append(Button("Replace by a wire", {"action": "unblock"}))
    return group


def _gate_group(draft: Draft, gate: str) -> Group:
    count = len(trees.inputs_of(draft, gate))
    menu = {k: f"At least {k} of its {count} inputs" for k in range(2, count)}
    menu = {1: "OR: any input", **menu, **({count: "AND: all inputs"} if count > 1 else {})}
    choices = [(str(k), label) for k, label in menu.items()]
    command = {"action": "gate-type", "selection": draft.select(gate)._asdict()}
    label = Scope(draft.nodes[gate], {"node": gate}).field("label", "Description", wide=True)
    least = str(trees.least_of(draft, gate))
    return Group(fields=[label, Field("Occurs on", command, least, choices=choices, wide=True)])


def _node_group(draft: Draft, node: str) -> Group:
    scope, edges = Scope(draft.nodes[node], {"node": node}), draft.edges_at(node)
    group = Group(fields=[scope.field("label", "Label", wide=True)])
    inputs = sum(edge.target == node and draft.is_one_way(edge) for edge in edges)
    if inputs > 1 or "min_inputs" in draft.nodes[node]:
        explanation = f"It passes when this many of its {inputs} inputs do."
        group.fields.append(
            scope.field("min_inputs", "Inputs needed", "1", help=explanation, wide=True)
        )
    if draft.votes_needed(node) > 1 and draft.name_of(node) is None:
        group.buttons.append(Button("Add an input", {"action": "parallel"}))
    group.buttons += [
        Button(
            f"Wire to {_called(draft, edge.other(node))}",
            {"action": "select", "selection": draft.select(edge)._asdict()},
        )
        for edge in edges
        if draft.name_of(edge) is None
    ]
    return group


def _system_groups(draft: Draft) -> list[Group]:
    scope = Scope(draft.graph, {})
    scope.hide("format", "subdiagrams")
    about = [
        scope.field("name", "Name", wide=True),
        scope.field("mission_time", "Mission time", help="Such as 1000 or 5 y.", wide=True),
    ]
    groups = [
        Group("", about),
        _limits(scope),
        _goal(scope),
        *_declared(scope),
        _wiring(draft, scope),
        Group(
            "For the report", [scope.field(x, x.capitalize()) for x in _FOR_THE_REPORT], folded=True
        ),
    ]
    defaults = scope.within("defaults").rest()
    note = "Attributes for every block that does not set them."
    add = {"action": "set", "path": ["defaults"]}
    groups.append(Group("Defaults", defaults, note=note, folded=not defaults, add=add))
    rest = [scope.field("description", "Description", wide=True), *scope.rest()]
    return [*groups, Group("Other attributes", rest, folded=True, add={"action": "set"})]


def _resources(scope: Scope) -> list[str]:
    listed = entries(scope.attributes, "constraints")
    return [text_of(value_at(each, ("name",)) or value_at(each, ("model",))) for each in listed]


def _limits(scope: Scope) -> Group:
    models, names = plugins("constraints"), _resources(scope)
    scope.hide("constraints")
    group = Group("Resources and limits")
    for index, name in enumerate(names):
        inner = scope.within("constraints", index)
        model = models.get(text_of(inner.own("model")), {})
        menu = [(each, each) for each in models]
        fields = [
            inner.field("name", "Name", name),
            inner.field("max", "Limit", "none", help="Without a limit it is only measured."),
            inner.field("model", "Model", choices=menu, help=model.get("summary", ""), wide=True),
            *inner.declared(model.get("parameters", [])),
        ]
        group.groups.append(Group(name, fields + inner.rest(), remove=inner.setter()))
    usual = ("cost", "weight", "volume", f"resource {len(names) + 1}")
    entry = {"name": next((each for each in usual if each not in names), ""), "model": "linear"}
    add = scope.setter("constraints", len(names), text=text_of(entry))
    group.buttons.append(Button("Add a resource", add))
    return group


def _goal(scope: Scope) -> Group:
    objective, figures = scope.within("objective"), registry().offers(Figure)
    titles = {name: x.plugin.title or name.replace("_", " ") for name, x in figures.items()}
    more = [name for name, offer in figures.items() if offer.plugin.more_is_better]
    menu = [("", "The most reliable design"), *((x, f"The least {x}") for x in _resources(scope))]
    menu += [(name, f"The least {title}") for name, title in titles.items() if name not in more]
    menu += [(MOST + name, f"The most {titles[name]}") for name in more]
    goal = objective.field("minimize", "Optimize finds", choices=menu, wide=True)
    objective.hide("maximize")
    if objective.own("maximize") is not None:
        goal.value = MOST + text_of(objective.own("maximize"))
    group = Group("Goal", [goal], folded=not (_resources(scope) or scope.own("objective")))
    if scope.own("objective"):
        explanation = "The reliability or availability that the design must reach."
        group.fields.append(
            objective.field("min_reliability", "Requirement", help=explanation, wide=True)
        )
    group.fields += objective.rest()
    required = scope.own("requirements")
    if isinstance(required, dict | None):
        scope.hide("requirements")
        for name in required or ():
            inner = scope.within("requirements", name)
            limits = [inner.field("min", "At least"), inner.field("max", "At most"), *inner.rest()]
            group.groups.append(Group(str(titles.get(name, name)), limits, remove=inner.setter()))
        others = [("", ""), *(each for each in titles.items() if each[0] not in (required or ()))]
        group.fields.append(
            Field("Limit a figure", {"action": "require"}, choices=others, wide=True)
        )
    return group


def _declared(scope: Scope) -> Iterator[Group]:
    """A group for each key that a plugin declares for the graph."""
    for name, key in key_table().graph.items():
        title = f"{key.title}s" if key.kind == "groups" else key.title
        group = Group(title, folded=scope.own(name) is None)
        if key.kind == "object":
            group.note = key.sentence
            scope.within(name).add_fields(group, key, plugins("laws"))
        else:
            scope.add_key(group, key, plugins("laws"))
        yield group


def _wiring(draft: Draft, scope: Scope) -> Group:
    menu = None
    if len(draft.nodes) <= _MOST_NODES_LISTED:
        menu = [(node, _called(draft, node)) for node in draft.nodes]
    fields = [scope.field(key, key.capitalize(), choices=menu) for key in ("source", "target")]
    if "terminals" in draft.graph:
        fields.append(scope.field("terminals", "Terminals", wide=True))
    flows = [("true", "One way, as drawn"), ("false", "Both ways")]
    stated = "true" if draft.directed else "false"
    fields.append(Field("Links pass", scope.setter("directed"), stated, choices=flows, wide=True))
    looks = [("", "A block diagram"), ("tree", "A fault tree")]
    fields.append(scope.field("layout", "Shown as", choices=looks, wide=True))
    group = Group("Wiring", fields, folded=len(draft.terminals()) > 1)
    if sum(draft.name_of(edge) is None for edge in draft.edges) > 1:
        group.buttons.append(Button("Make every wire a block", {"action": "name-edges"}))
    return group
