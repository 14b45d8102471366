"""Plugins by kind and name."""

import dataclasses
import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

from rbdengine.cache.clock import untimed
from rbdengine.errors import InputError, suggest, warn
from rbdengine.hooks.calling import Hooks, Offer, add_by_name
from rbdengine.hooks.discovery import entry_points, plugin_files, plugin_modules
from rbdengine.hooks.figures import Figure
from rbdengine.hooks.formats import Format
from rbdengine.hooks.kinds import Optimizer, Plugin
from rbdengine.hooks.lives import LifeDistribution
from rbdengine.hooks.measures import Measure
from rbdengine.hooks.models import ConstraintModel, RedundancyModel
from rbdengine.hooks.passes import Pass
from rbdengine.hooks.sections import Section
from rbdengine.hooks.systems import SystemModel
from rbdengine.hooks.units import UnitModel

Kind = TypeVar("Kind", bound=Plugin)

#: For each kind: its hook, and what messages call it.
KINDS: dict[type, tuple[str, str]] = {
    Optimizer: ("rbd_optimizers", "optimizer"),
    ConstraintModel: ("rbd_constraints", "constraint model"),
    RedundancyModel: ("rbd_redundancy", "redundancy model"),
    LifeDistribution: ("rbd_laws", "life distribution"),
    Format: ("rbd_formats", "format"),
    SystemModel: ("rbd_systems", "system model"),
    UnitModel: ("rbd_units", "unit model"),
    Pass: ("rbd_passes", "pass"),
    Measure: ("rbd_measures", "measure"),
    Section: ("rbd_sections", "section"),
    Figure: ("rbd_figures", "figure"),
}


class Registry:
    def __init__(self, files: list[Path]) -> None:
        self._hooks = Hooks(plugin_modules(entry_points(), files), _classes_of)
        self._offers: dict[tuple[type, str | None], dict[str, Offer]] = {}

    def offers(self, kind: type, wanted: str | None = None) -> dict[str, Offer]:
        """The plugins of a kind by name: all of them, or at least the `wanted` one."""
        if (kind, wanted) not in self._offers:
            with untimed():
                self._offers[kind, wanted] = self._collect(kind, wanted)
        return self._offers[kind, wanted]

    def _collect(self, kind: type, wanted: str | None) -> dict[str, Offer]:
        hook, noun = KINDS[kind]
        found: dict[str, Offer] = {}
        for offer in self._hooks.call(hook, wanted):
            if fault := _fault(offer.plugin, kind):
                title = getattr(offer.plugin, "__name__", offer.plugin)
                warn(f"The {noun} {title} of {offer.origin} is left out: {fault}.")
            else:
                add_by_name(found, offer, noun)
        return found

    def find(self, kind: Callable[..., Kind], name: str, place: str = "") -> type[Kind]:
        assert isinstance(kind, type)
        if offer := self.offers(kind, name).get(name):
            plugin: type[Kind] = offer.plugin
            return plugin
        cause = f"{place}: there is no" if place else "There is no"
        offers = self.offers(kind)
        titled = [
            key for key, offer in offers.items() if offer.plugin.__name__.lower() == name.lower()
        ]
        remedy = f"Did you mean {titled[0]!r}?" if titled else suggest(name, offers)
        if not remedy.endswith("?"):
            remedy += " For a plugin of your own, pass --plugins DIR or set RBD_PLUGINS."
        raise InputError(f"{cause} {KINDS[kind][1]} {name!r}. {remedy}")


def _classes_of(module: object, hook: str) -> list[type]:
    """The plugin classes of one kind that a module defines, or the class that it is."""
    kinds = tuple(kind for kind, (name, _) in KINDS.items() if name == hook)
    classes = [module] if inspect.isclass(module) else []
    if isinstance(module, ModuleType):
        classes = [
            each
            for title, each in vars(module).items()
            if inspect.isclass(each) and each.__module__ == module.__name__ and title[0] != "_"
        ]
    return [each for each in classes if issubclass(each, kinds)]


def _fault(plugin: Any, kind: type) -> str | None:
    if not (inspect.isclass(plugin) and issubclass(plugin, kind)):
        return f"it must be a subclass of {kind.__name__}"
    if inspect.isabstract(plugin):
        return f"it must define {', '.join(sorted(vars(plugin)['__abstractmethods__']))}"
    if not isinstance(getattr(plugin, "name", None), str):
        return 'it needs a line such as name = "mine"'
    if isinstance(getattr(plugin, "extensions", ()), str):
        return 'its extensions must be a tuple, with a comma even after one: (".abc",)'
    has_fields = any(isinstance(each, dataclasses.Field) for each in vars(plugin).values())
    return "it has parameters, so it needs @dataclass(frozen=True)" if has_fields else None


_held: ContextVar[Registry | None] = ContextVar("registry", default=None)


def registry() -> Registry:
    """The plugins as they are now: a changed folder or file is read again."""
    return _held.get() or _registry(tuple((x, x.stat().st_mtime_ns) for x in plugin_files()))


@contextmanager
def plugins_held() -> Iterator[None]:
    """Look for changed plugin files once, and not for every block of a diagram."""
    token = _held.set(registry())
    try:
        yield
    finally:
        _held.reset(token)


@lru_cache(maxsize=4)
def _registry(files: tuple[tuple[Path, int], ...]) -> Registry:
    with untimed():
        return Registry([path for path, _ in files])


def find_optimizer(name: str) -> type[Optimizer]:
    return registry().find(Optimizer, name)
