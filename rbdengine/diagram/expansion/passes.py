"""Handing a diagram's groups to the passes that declare their keys."""

from dataclasses import replace

from rbdengine.diagram.keys import key_table
from rbdengine.diagram.model import BlockGroup, Diagram
from rbdengine.hooks.passes import Pass
from rbdengine.hooks.registry import registry


def pass_of(key: str) -> Pass | None:
    offered = (offer.plugin for offer in registry().offers(Pass).values())
    return next((each() for each in offered if any(x.name == key for x in each.keys)), None)


def without_groups(diagram: Diagram) -> Diagram:
    """The diagram with each group worked into its blocks."""
    for key in dict.fromkeys(each.key for each in diagram.groups):
        if plugin := pass_of(key):
            groups = tuple(each for each in diagram.groups if each.key == key)
            diagram = plugin.apply(diagram, groups)
    return replace(diagram, groups=()) if diagram.groups else diagram


def title_of(group: BlockGroup) -> str:
    """What a reader calls such a group."""
    return key_table().graph[group.key].title.lower()
