"""A block's second name: the one made of its nodes' ids, where it goes by their labels."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from rbdengine.diagram.model import Block, Component, Diagram, FrozenMap

Value = TypeVar("Value")


class ByBlock(dict[str, Value]):
    """Values by the names of blocks, which a block's alias finds too. A name comes first."""

    _names: Mapping[str, str] = FrozenMap()

    @classmethod
    def of(cls, blocks: Iterable[Block], values: Mapping[str, Value]) -> dict[str, Value]:
        """A plain dict, unless some block has an alias."""
        names = {each.alias: each.name for each in blocks if each.alias not in ("", each.name)}
        if not names:
            return dict(values)
        found = cls(values)
        found._names = {alias: name for alias, name in names.items() if name in values}
        return found

    def __missing__(self, key: str) -> Value:
        return super().__getitem__(self._names[key])

    def __contains__(self, key: object) -> bool:
        return super().__contains__(key) or key in self._names

    def get(self, key: str, default: Any = None) -> Any:
        try:
            return self[key]
        except KeyError:
            return default


def named_by_id(diagram: Diagram) -> Diagram:
    """The same system with each block's name and alias exchanged, so that results give ids."""
    ids = {each.name: each.alias for each in (*diagram.blocks, *diagram.design_blocks())}

    def new(name: str) -> str:
        return ids.get(name) or name

    def rekeyed(values: Mapping[str, Value]) -> FrozenMap[Value]:
        return FrozenMap({new(name): each for name, each in values.items()})

    def unit(component: Component) -> Component:
        if component.diagram is None:
            return component
        return replace(component, diagram=named_by_id(component.diagram))

    blocks = tuple(
        replace(
            block,
            name=new(block.name),
            alias=block.name,
            cause_of=tuple(map(new, block.cause_of)),
            components=tuple(map(unit, block.components)),
        )
        for block in diagram.blocks
    )
    groups = (each._replace(blocks=tuple(map(new, each.blocks))) for each in diagram.groups)
    claims = (
        replace(each, design=rekeyed(each.design), printed_r=rekeyed(each.printed_r))
        if each.design
        else each
        for each in diagram.published
    )
    return replace(
        diagram,
        blocks=blocks,
        groups=tuple(groups),
        published=tuple(claims),
        as_written=named_by_id(diagram.as_written) if diagram.as_written else None,
    )
