"""The pluggy hooks.

A plugin module need not implement them: the classes that it defines are offered for it. They are
for modules that compute their list. `wanted` is the name being looked up, or `None` for a listing,
so that a hook can skip a slow import; a hook may leave the argument out, and may return `None`.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import pluggy

if TYPE_CHECKING:
    import click

    from rbdengine.hooks.figures import Figure
    from rbdengine.hooks.formats import Format
    from rbdengine.hooks.kinds import Optimizer
    from rbdengine.hooks.lives import LifeDistribution
    from rbdengine.hooks.measures import Measure
    from rbdengine.hooks.models import ConstraintModel, RedundancyModel
    from rbdengine.hooks.passes import Pass
    from rbdengine.hooks.sections import Section
    from rbdengine.hooks.systems import SystemModel
    from rbdengine.hooks.units import UnitModel

PROJECT = "rbdengine"
hookspec = pluggy.HookspecMarker(PROJECT)
hookimpl = pluggy.HookimplMarker(PROJECT)


@hookspec
def rbd_optimizers(wanted: str | None) -> Iterable[type[Optimizer]]:
    """Classes for `--algo`."""
    return ()


@hookspec
def rbd_constraints(wanted: str | None) -> Iterable[type[ConstraintModel]]:
    """Classes for a constraint's `model`."""
    return ()


@hookspec
def rbd_redundancy(wanted: str | None) -> Iterable[type[RedundancyModel]]:
    """Classes for a block's `redundancy`."""
    return ()


@hookspec
def rbd_laws(wanted: str | None) -> Iterable[type[LifeDistribution]]:
    """Classes for the `law` of a block's `life`."""
    return ()


@hookspec
def rbd_formats(wanted: str | None) -> Iterable[type[Format]]:
    """Classes that read a kind of file as a graph, and write it."""
    return ()


@hookspec
def rbd_measures(wanted: str | None) -> Iterable[type[Measure]]:
    """Classes for the `measure` of a unit model."""
    return ()


@hookspec
def rbd_sections(wanted: str | None) -> Iterable[type[Section]]:
    """Classes that add a part to `analyze` and to the report."""
    return ()


@hookspec
def rbd_figures(wanted: str | None) -> Iterable[type[Figure]]:
    """Classes for the numbers that results show, and that objectives and requirements name."""
    return ()


@hookspec
def rbd_units(wanted: str | None) -> Iterable[type[UnitModel]]:
    """Classes for the blocks that have their keys."""
    return ()


@hookspec
def rbd_systems(wanted: str | None) -> Iterable[type[SystemModel]]:
    """Classes for the diagrams that have their keys."""
    return ()


@hookspec
def rbd_passes(wanted: str | None) -> Iterable[type[Pass]]:
    """Classes that rewrite the diagrams that have their groups."""
    return ()


@hookspec
def rbd_commands(wanted: str | None) -> Iterable[click.Command]:
    """Subcommands of `rbd`."""
    return ()
