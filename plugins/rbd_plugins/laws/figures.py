"""The figures of a system's life without repair."""

from typing import TYPE_CHECKING

from rbdengine.plugin import Figure

if TYPE_CHECKING:
    from rbdengine.plugin import Design, Lifetime, System


class _OfLife(Figure):
    kind = "time"
    more_is_better = True
    is_slow = True


class Mttf(_OfLife):
    """The mean time to failure."""

    name = "mttf"
    title = "MTTF"

    def value(self, system: "System", design: "Design") -> float:
        return _lifetime(system, design).mean()


class B10(_OfLife):
    """The time by which a tenth of such systems have failed."""

    name = "b10"
    title = "B10 life"

    def value(self, system: "System", design: "Design") -> float:
        return _lifetime(system, design).time_of(0.9)


def _lifetime(system: "System", design: "Design") -> "Lifetime":
    from rbdengine.plugin import Lifetime, built_structure

    return Lifetime(system, built_structure(system.diagram, design), design)
