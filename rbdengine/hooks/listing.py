"""What is known of each plugin, for people and scripts to read."""

import inspect
from typing import Any

from rbdengine.hooks.calling import Offer
from rbdengine.hooks.commands import plugin_commands
from rbdengine.hooks.keys import Key
from rbdengine.hooks.kinds import Optimizer
from rbdengine.hooks.parameters import parameters_of
from rbdengine.hooks.registry import KINDS, registry


def plugin_listing() -> dict[str, list[dict[str, Any]]]:
    """The plugins of each kind, with its parameters."""
    plugins = registry()
    return {
        hook.removeprefix("rbd_"): [_entry(offer) for offer in plugins.offers(kind).values()]
        for kind, (hook, _) in KINDS.items()
    }


def _entry(offer: Offer) -> dict[str, Any]:
    doc = inspect.cleandoc(vars(offer.plugin).get("__doc__") or "")
    # A dataclass without a docstring is given its signature as one.
    summary = "" if doc.startswith(f"{offer.plugin.__name__}(") else doc.partition("\n")[0]
    keys = [
        {"name": key.name, "on": key.on, "kind": key.kind, "summary": key.help}
        for key in offer.plugin.keys
        if isinstance(key, Key)
    ]
    parameters = [
        {
            "name": each.name,
            "default": each.default
            if isinstance(each.default, int | float | None)
            else str(each.default),
            "required": each.required,
            "takes": each.wanted,
            "summary": each.doc,
        }
        for each in parameters_of(offer.plugin).values()
    ]
    return {
        "name": offer.plugin.name,
        "summary": summary,
        "origin": offer.origin,
        "parameters": parameters,
        "keys": keys,
        **(_of_optimizer(offer.plugin) if issubclass(offer.plugin, Optimizer) else {}),
    }


def _of_optimizer(plugin: type[Optimizer]) -> dict[str, Any]:
    papers = [each._asdict() | {"params": dict(each.params)} for each in plugin.published_settings]
    return {"version": plugin.algorithm_version, "published": papers}


def command_listing() -> list[dict[str, Any]]:
    """The same for the commands that plugins add."""
    return [
        {
            "name": name,
            "summary": inspect.cleandoc(offer.plugin.help or "").partition("\n")[0],
            "origin": offer.origin,
            "parameters": [],
        }
        for name, offer in plugin_commands(built_in=()).items()
    ]
