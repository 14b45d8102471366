"""What a diagram allows each block: its ranges, its fixed data, and whether it may mix."""

from collections.abc import Iterator, Sequence

from rbdengine.diagram.model import Block, Choice, Design, Diagram
from rbdengine.errors import warn
from rbdengine.system.alternatives import Alternative

_MOST_LISTED = 3


def broken_rules(diagram: Diagram, design: Design) -> list[str]:
    """The first few in full, and a count of the rest."""
    broken = [
        f"block {block.name!r} {rule}"
        for block in diagram.design_blocks()
        if block.name in design
        for rule in _broken_by(block, design[block.name])
    ]
    if len(broken) > _MOST_LISTED + 1:
        broken[_MOST_LISTED:] = [f"{len(broken) - _MOST_LISTED} more values that are not allowed"]
    return broken


def warn_of_idle_spares(parts: Sequence[Alternative]) -> None:
    """Point out a model of waiting spares in a block without any, unless it is a default."""
    waiting = [each for each in parts if each.strategy.model.takes_spare]
    idle = [each for each in waiting if each.block.n_max == each.block.k]
    for each in idle:
        quantity = each.component.quantity
        if each.spare or quantity > 1 or len(idle) == len(waiting):
            counted = f" Its quantity counts {quantity} parts, all needed." if quantity > 1 else ""
            warn(
                f"{each.place}: it has no spare to switch in, as n is {each.block.k}, so "
                f"{each.strategy.model.name} has no effect.{counted} Give n, counting the spares."
            )
            return


def _broken_by(block: Block, choice: Choice) -> Iterator[str]:
    if block.optional and not choice.n:
        return
    if choice.running is not None and not block.k <= choice.running <= choice.n:
        yield f"has {choice.running} running, of n = {choice.n} with k = {block.k}"
    if block.votes and (choice.k, choice.n) not in block.votes:
        yield f"votes {choice.k}oo{choice.n}, which it does not offer"
    elif block.n_min == block.n_max != choice.n:
        yield f"has n = {choice.n}, fixed at {block.n_min}"
    elif choice.n < block.n_min:
        yield f"has n = {choice.n}, least {block.n_min}"
    elif block.n_max is not None and choice.n > block.n_max:
        yield f"has n = {choice.n}, most {block.n_max}"

    fixed = block.components[0].r
    if choice.units is not None:
        types = sum(count > 0 for count in choice.units.values())
        if types > 1 and not block.mixing:
            yield f"mixes {types} types, where mixing is off"
    elif choice.r is not None and block.r_range:
        low, high = block.r_range
        if not low <= choice.r <= high:
            yield f"has r = {choice.r}, range {low} to {high}"
    elif choice.r is not None and fixed is not None and abs(choice.r - fixed) > 1e-15:
        yield f"has r = {choice.r}, fixed at {fixed}"
