"""What the picture says of a block: the units that it shows and the caption under them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from rbdengine.diagram.model import Block, Choice, Component, FrozenMap
from rbdengine.views.inputs import (
    data_of,
    decides_running,
    redundancy_phrases,
    spares_wait,
    strategy_text,
)

#: A block of more units than this shows only some of them.
MAX_STACKED = 4


class Unit(NamedTuple):
    """One box of a block."""

    details: tuple[str, ...]
    #: The name of its component type, where the block has a choice of them.
    option: str = ""
    is_spare: bool = False


class BlockLabels(NamedTuple):
    name: str
    units: list[Unit]
    #: Units are left out before the last one.
    is_abbreviated: bool = False
    #: The text in the gate that the units feed, if they do not simply join.
    gate: str = ""
    #: How many units there are and must work; a stack that shows this need not say it.
    quantity: str = ""
    notes: Sequence[str] = ()
    #: It is no equipment: one that a pass added, or a block that the design leaves out.
    is_notional: bool = False


def labels_of(block: Block, choice: Choice | None, time_unit: str = "") -> BlockLabels:
    """Without a choice it is drawn as it stands, with a note of what it may become."""
    if block.is_out_of_service:
        return BlockLabels(block.name, [Unit(("out of service",))], is_notional=True)
    if choice is None and block.present:
        labels = labels_of(block, block.present, time_unit)
        if block.n_min == block.n_max:
            return labels
        counts = count_text(replace(block, k=1), None)
        return labels._replace(notes=[*labels.notes, f"may have {counts}"])
    is_counted = block.n_min == block.n_max and not block.optional
    n = choice.n if choice else block.n_min if is_counted else None
    if n == 0:
        return BlockLabels(block.name, [Unit(("left out",))], is_notional=True)
    if block.kind:
        return BlockLabels(block.name, [Unit((block.kind,))], is_notional=True)
    types = {each.name: each for each in block.components}
    if choice and choice.units:
        mix = [(types[name], count) for name, count in choice.units.items() if count]
    elif len(block.components) == 1:
        mix = [(block.components[0], n or 1)]
    else:
        names = ", ".join(types) if len(types) <= 5 else f"{len(types)} types"
        unit = Unit((f"{'mix' if block.mixing else 'one'} of {names}",))
        notes = list(_notes(block, block.components, choice, n, time_unit))
        return BlockLabels(block.name, [unit], quantity=count_text(block, n), notes=notes)

    def unit_of(component: Component, count: int = 1) -> Unit:
        if choice and choice.values:
            values = FrozenMap({**component.values, **choice.values})
            component = replace(component, values=values, decisions=FrozenMap())
        first, *rest = data_of(component, time_unit, choice.r if choice else None)
        kind = f"{count} × " * (count > 1) + component.name
        if component.name and rest:
            return Unit((f"{kind}:", first, *rest), component.name)
        return Unit((f"{kind}: {first}" if component.name else first, *rest), component.name)

    total, leading = sum(count for _, count in mix), mix[0][0]
    if total <= MAX_STACKED:
        units = [unit_of(component) for component, count in mix for _ in range(count)]
    elif len(mix) > 1:
        units = [unit_of(component, count) for component, count in mix]
    else:
        units = [unit_of(leading)] * (MAX_STACKED - 1)
    running = _running(block, leading, choice)
    if running is not None and total > running:
        # The last box of an abbreviated stack stands for its last unit.
        start = min(running, len(units) - 1)
        spare = units[-1] if leading.spare is None else unit_of(leading.spare)
        units[start:] = [spare._replace(is_spare=True)] * (len(units) - start)
    gate = ""
    if len(units) > 1:
        gate = f"{block.k}/{total}" if block.k > 1 else "switch" * units[-1].is_spare
    notes = list(_notes(block, [each for each, _ in mix], choice, n, time_unit))
    is_abbreviated = total > len(units) and len(mix) == 1
    return BlockLabels(block.name, units, is_abbreviated, gate, count_text(block, n), notes)


def _running(block: Block, component: Component, choice: Choice | None) -> int | None:
    """How many units run from the start, if the others are known to wait."""
    strategies = _strategies(block, component, choice)
    if not spares_wait(strategies):
        return None
    if not any(map(decides_running, strategies)):
        return block.k
    running = (choice and choice.running) or component.attributes.get("running")
    return int(running) if running and len(strategies) == 1 else None


def _strategies(block: Block, component: Component, choice: Choice | None) -> tuple[str, ...]:
    return (choice.redundancy,) if choice and choice.redundancy else block.strategies_of(component)


def _notes(
    block: Block,
    components: Sequence[Component],
    choice: Choice | None,
    n: int | None,
    time_unit: str,
) -> Iterator[str]:
    """What holds for all the types that the block may have, or has in the design."""
    if n == 1:
        return
    texts = {
        strategy_text(_strategies(block, each, choice), each, time_unit) for each in components
    }
    if len(texts) > 1:
        names = (name for each in components for name in _strategies(block, each, choice))
        texts = {strategy_text(tuple(dict.fromkeys(names)), Component())}
    yield from texts - {"active"}
    shared = {tuple(redundancy_phrases(each, time_unit)) for each in components}
    if len(shared) == 1:
        yield from shared.pop()


def count_text(block: Block, n: int | None) -> str:
    if n is None and block.n_max == block.n_min == 1:
        return "optional"
    if n == 1:
        return ""
    if n is not None:
        units = f"{n:,}"
    elif block.n_max == block.n_min:
        units = f"{block.n_min:,}"
    else:
        units = f"{block.n_min} or more" if block.n_max is None else f"{block.n_min}–{block.n_max}"
    needed = f", {block.k} needed" * (block.k > 1)
    return f"{units} units{needed}" + ", optional" * (n is None and block.optional)
