"""What a release offers, in a form that can be stored and compared with a later one's."""

import dis
import inspect

import click

import rbdengine
from rbdengine import plugin
from rbdengine.cli.main import COMMANDS, rbd
from rbdengine.hooks import specs


def offered():
    """Each public name, member of a class, hook and option, and each parameter with its place."""
    found = []
    for module in (rbdengine, plugin):
        for name in module.__all__:
            found += _described(f"{module.__name__}.{name}", getattr(module, name))
    found += [f"hook {name}" for name in vars(specs) if name.startswith("rbd_")]
    for name in COMMANDS:
        options = [
            p for p in rbd.get_command(click.Context(rbd), name).params if p.opts[0][0] == "-"
        ]
        found += [f"rbd {name} {word}" for p in options for word in (*p.opts, *p.secondary_opts)]
    return found


def _described(title, value):
    yield title
    if inspect.isclass(value):
        yield from (f"{title}.{name}" for name in sorted(_members(value)) if name[0] != "_")
    elif inspect.isfunction(function := inspect.unwrap(value)):
        for place, each in enumerate(inspect.signature(function).parameters.values()):
            if each.kind != each.VAR_KEYWORD:
                yield f"{title}({each.name})"
            if each.kind == each.POSITIONAL_OR_KEYWORD:
                yield f"{title}({place}: {each.name})"


def _members(cls):
    """Methods, properties and fields, and the attributes that a constructor sets."""
    names = set()
    for base in cls.__mro__:
        if base.__module__.startswith("rbdengine"):
            names.update(vars(base), inspect.get_annotations(base))
            if inspect.isfunction(constructor := vars(base).get("__init__")):
                steps = dis.get_instructions(inspect.unwrap(constructor))
                names.update(step.argval for step in steps if step.opname == "STORE_ATTR")
    return names


def keys_of(value, path=""):
    """The paths of all keys in a JSON document."""
    if isinstance(value, dict):
        inner = (keys_of(item, f"{path}/{key}") | {f"{path}/{key}"} for key, item in value.items())
        return set().union(*inner)
    return (
        set().union(*(keys_of(item, path) for item in value)) if isinstance(value, list) else set()
    )
