"""Which of the graph's crews serves a block."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from rbd_plugins.repair._keys import CREW, SHARED_CREWS
from rbdengine.plugin import InputError, shown
from rbdengine.plugin import toolkit as kit


class Pool(NamedTuple):
    """Like crews with one queue."""

    name: str
    count: int  # type: ignore[assignment]
    delay: float


def pools_of(diagram: Any) -> list[Pool]:
    given = diagram.values.get(SHARED_CREWS.name, ())
    entries = [{"count": given}] if isinstance(given, int) else given
    pools = [Pool(*(key.of(each) for key in SHARED_CREWS.fields)) for each in entries]
    if len({each.name for each in pools}) < len(pools):
        raise InputError(f"{diagram.origin}: crews: two have the same name. Give each its own.")
    return pools


def pool_of(diagram: Any, values: Mapping[str, Any]) -> Pool | None:
    """That of a unit with these values; `None` where the graph has no crews."""
    pools = {each.name: each for each in pools_of(diagram)}
    if not pools or (name := CREW.of(values)) is None:
        return next(iter(pools.values()), None)
    if name not in pools:
        raise InputError(f"there is no crew {shown(name)}. {kit.suggest(name[:200], pools)}")
    return pools[name]
