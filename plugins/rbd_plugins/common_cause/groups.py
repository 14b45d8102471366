"""The pass for the graph's `common_causes`."""

from typing import Any

from rbd_plugins.common_cause._keys import COMMON_CAUSES
from rbdengine.plugin import Pass

_NAMES = {"beta": "beta factor", "mgl": "multiple Greek letters", "alpha": "alpha factors"}


class CommonCauses(Pass):
    """A cause that several blocks share becomes one more block, in series with each of them."""

    name = "common-causes"
    keys = (COMMON_CAUSES,)

    def apply(self, diagram: Any, groups: tuple[Any, ...]) -> Any:
        from rbd_plugins.common_cause._expansion import with_causes_as_blocks
        from rbd_plugins.common_cause._groups import cause_group

        return with_causes_as_blocks(diagram, [cause_group(x, diagram.origin) for x in groups])

    def describe(self, group: Any) -> str:
        factors = group.values.get("factors") or [group.values["beta"]]
        listed = ", ".join(f"{each:g}" for each in factors)
        return f"{_NAMES[group.values.get('model', 'beta')]} {listed}"
