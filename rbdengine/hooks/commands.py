"""The subcommands that plugins add to `rbd`.

They are looked up apart from the other kinds, because `rbd --help` lists them and must stay quick.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from types import ModuleType

import click

from rbdengine.errors import warn
from rbdengine.hooks import discovery
from rbdengine.hooks.calling import BUILT_IN, Hooks, Offer, add_by_name


def plugin_commands(built_in: Iterable[str], wanted: str | None = None) -> dict[str, Offer]:
    """The commands by name: all of them, or at least the `wanted` one.

    A listing imports only the plugins whose source speaks of commands, since any other is likely
    to load numpy.
    """
    entries = [each for each in discovery.entry_points() if discovery.origin_of(each) != BUILT_IN]
    files = discovery.plugin_files()
    if wanted is None:
        entries = [each for each in entries if any(map(_may_offer, discovery.source_files(each)))]
        files = list(filter(_may_offer, files))
    modules = [*_built_in_modules(), *discovery.plugin_modules(entries, files)]
    hooks = Hooks(modules, _commands_of)
    found = dict.fromkeys(built_in, Offer(None, BUILT_IN))
    for offer in hooks.call("rbd_commands", wanted):
        if isinstance(offer.plugin, click.Command) and offer.plugin.name:
            add_by_name(found, offer, "command")
        else:
            warn(f"{offer.plugin!r} of {offer.origin} is left out: it must be a click command.")
    return {name: offer for name, offer in found.items() if offer.plugin}


def _built_in_modules() -> Iterator[tuple[str, object]]:
    """Those that have a command, which by custom are called `command.py`."""
    for entry in discovery.entry_points():
        if discovery.origin_of(entry) == BUILT_IN:
            package = import_module(entry.module)
            for folder in package.__path__:
                for file in sorted(Path(folder).glob("*/command.py")):
                    yield BUILT_IN, import_module(f"{entry.module}.{file.parent.name}.command")


def _may_offer(file: Path) -> bool:
    with suppress(OSError):
        source = file.read_bytes()
        return any(word in source for word in (b"import click", b"from click", b"rbd_commands"))
    return False


def _commands_of(module: object, _hook: str) -> list[click.Command]:
    """The commands that a module defines outside any group, or the command that it is."""
    if not isinstance(module, ModuleType):
        return [module] if isinstance(module, click.Command) else []
    defined = [
        each
        for title, each in vars(module).items()
        if isinstance(each, click.Command) and title[0] != "_"
        if getattr(each.callback, "__module__", module.__name__) == module.__name__
    ]
    grouped = [inner for each in defined for inner in getattr(each, "commands", {}).values()]
    return [each for each in defined if each not in grouped]
