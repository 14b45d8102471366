"""The keys of the diagram format: the engine's own, and those that the plugins declare."""

import warnings
from collections.abc import Collection, Iterable
from functools import lru_cache

from rbdengine.errors import warn
from rbdengine.formats.keys import fold
from rbdengine.hooks.calling import BUILT_IN
from rbdengine.hooks.keys import Key
from rbdengine.hooks.models import RedundancyModel
from rbdengine.hooks.parameters import Parameter, parameters_of
from rbdengine.hooks.registry import KINDS, Registry, registry

GRAPH_KEYS = (
    *("format", "name", "description", "directed", "source", "target", "terminals"),
    *("mission_time", "defaults", "constraints", "objective", "requirements", "published"),
    *("time_unit", "subdiagrams", "notes"),
)
#: The engine's ways to give a unit's reliability. A block uses one.
WAYS = (
    ("r", "q"),
    ("r_min", "r_max"),
    ("failure_rate",),
    ("weibull_scale", "weibull_shape"),
    ("mtbf",),
    ("life",),
    ("diagram",),
)
WAY_KEYS = tuple(key for way in WAYS for key in way)
#: What may go with a way, besides the declared keys.
COMPANION_KEYS = ("weibull_location", "quantity")
COUNT_KEYS = ("n", "n_min", "n_max")
#: How a block puts its units together.
ARRANGEMENT_KEYS = (*COUNT_KEYS, "k", "voting", "redundancy", "options", "mixing")
WIRING_KEYS = ("block", "min_inputs", "directed")
ELEMENT_KEYS = (
    *WAY_KEYS,
    *COMPANION_KEYS,
    *ARRANGEMENT_KEYS,
    *WIRING_KEYS,
    *("spare", "present", "out_of_service", "failure", "label", "name"),
)
#: Format 1 gave these no meaning.
_FORMAT_2_KEYS = ("life", "diagram", "spare", *COMPANION_KEYS)
_FORMAT_3_KEYS = ("voting", "present", "out_of_service")
#: No plugin has this name, so asking for it leaves out those that wrap a whole library on demand.
_NO_PLUGIN = "?"


class KeyTable:
    """All the keys that one set of plugins gives the format.

    Parameters
    ----------
    keys
        Those that the plugins list.
    parameters
        Those of the redundancy models, each after the name of its model.
    of_plugin
        What each plugin lists, by its name.
    """

    def __init__(
        self,
        keys: Collection[Key],
        parameters: list[tuple[str, Parameter]],
        of_plugin: dict[str, list[Key]],
    ) -> None:
        self.of_plugin = of_plugin
        self.block = {key.name: key for key in keys if key.on == "block"}
        self.graph = {key.name: key for key in keys if key.on == "graph"}
        #: The parameters that are declared as keys, and the others described as if they were.
        self.parameters: dict[str, Key] = {}
        self.plain_parameters: dict[str, Key] = {}
        #: The redundancy models that take each.
        self.models: dict[str, list[str]] = {}
        for model, each in parameters:
            self.models.setdefault(each.name, []).append(model)
            if each.key:
                self.parameters.setdefault(each.name, each.key)
            elif each.name not in ELEMENT_KEYS:
                self.plain_parameters.setdefault(each.name, each.as_key())
        self.group_keys = tuple(name for name, x in self.graph.items() if x.kind == "groups")
        self.element_keys = (*ELEMENT_KEYS, *self.block)
        self.graph_keys = (*GRAPH_KEYS, *self.graph)
        #: Together, these are one more way to give a unit's reliability.
        self.failure_keys = self._with_role("reliability")
        self.repair_keys = self._with_role("repair")
        self.restoring_keys = (*self.repair_keys, *self._with_role("inspection"))
        #: These may be that way too, or go with another.
        self.condition_keys = self._with_role("condition")
        self.way_keys = (*WAY_KEYS, *self.failure_keys)
        self.companion_keys = (
            *COMPANION_KEYS,
            *(name for name in self.block if name not in self.failure_keys),
        )
        #: By the format that gave them a meaning. Each stays a coefficient where a model reads it.
        self.newer = dict.fromkeys(_FORMAT_2_KEYS, 2) | dict.fromkeys(_FORMAT_3_KEYS, 3)
        self.newer |= {name: key.format for name, key in self.block.items() if key.format > 1}
        #: Any of these makes a node or an edge a block.
        self.reliability_keys = frozenset(self.way_keys).union(
            self.condition_keys, (name for name in self.repair_keys if name not in self.newer)
        )

    def _with_role(self, role: str) -> tuple[str, ...]:
        return tuple(name for name, key in self.block.items() if key.role == role)

    def on_blocks(self) -> list[Key]:
        """The declared keys that a block may have, the parameters of its model included."""
        return list((self.parameters | self.block).values())


def by_spelling(keys: Iterable[Key]) -> dict[str, Key]:
    """Each key under its folded name and other spellings."""
    return {fold(word): key for key in keys for word in (key.name, *key.spellings)}


def key_table() -> KeyTable:
    """The keys of the plugins as they are now."""
    return _table_of(registry())


@lru_cache(maxsize=4)
def _table_of(plugins: Registry) -> KeyTable:
    # A faulty plugin is reported when one of its kind is wanted.
    with warnings.catch_warnings(action="ignore"):
        offers = [offer for kind in KINDS for offer in plugins.offers(kind, _NO_PLUGIN).values()]
    taken = {("block", fold(name)) for name in (*ELEMENT_KEYS, "id", "source", "target")}
    taken |= {("graph", fold(name)) for name in GRAPH_KEYS}
    keys: list[Key] = []
    parameters: list[tuple[str, Parameter]] = []
    of_plugin: dict[str, list[Key]] = {}
    for plugin, origin in sorted(offers, key=lambda offer: offer.origin != BUILT_IN):
        listed = plugin.keys
        if not isinstance(listed, tuple | list) or not all(isinstance(x, Key) for x in listed):
            warn(f"The keys of {plugin.name!r} of {origin} are left out. Write keys = (KEY,).")
            continue
        of_plugin.setdefault(plugin.name, []).extend(listed)
        for key in (each for each in listed if each not in keys):
            if (key.on, fold(key.name)) in taken:
                warn(
                    f"The key {key.name!r} of {origin} is left out, as there is one of that name. "
                    "Rename it."
                )
            else:
                taken.add((key.on, fold(key.name)))
                keys.append(key)
        if issubclass(plugin, RedundancyModel):
            for each in parameters_of(plugin).values():
                parameters.append((plugin.name, each))
    return KeyTable(keys, parameters, of_plugin)
