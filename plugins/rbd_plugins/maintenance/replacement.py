"""A unit that is replaced at an age, or whose repairs do not make it new."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from rbd_plugins.laws.exponential import Exponential
from rbd_plugins.maintenance._keys import REPLACE_AT, REPLACE_TIME, RESTORATION
from rbd_plugins.repair.unit import Repaired
from rbdengine.plugin import FailureMode, InputError, Part, UnitLife, UnitModel, When, warn


def age_of(values: Mapping[str, Any]) -> float:
    age = REPLACE_AT.of(values)
    return math.inf if isinstance(age, str) else float(age)


class Replaced(Repaired):
    """A unit is renewed at a given age, or when it fails.

    Its `life` and `mttr` are the constant rate and the mean of all its stops, planned or not.
    """

    name = "replacement"
    keys = (REPLACE_AT, REPLACE_TIME, RESTORATION)
    order = 25
    is_memoryless = False

    #: The unit without planned replacements.
    repaired: Repaired
    #: The share of its stops that are failures.
    failure_share = 1.0

    @classmethod
    def applies(cls, values: Mapping[str, Any]) -> bool:
        return REPLACE_AT.name in values or RESTORATION.name in values

    @classmethod
    def applied_to(cls, part: Part) -> UnitModel:
        from rbd_plugins.maintenance._renewal import cycle

        life, values = part.unit.life, part.values
        if life is None or not life.distribution.is_lifetime:
            raise InputError("replacement and restoration are for a unit with a life. Give it one.")
        if "test_interval" in values:
            raise InputError(
                "replace_at and restoration are not for a tested unit. Give its useful_life."
            )
        if not isinstance(part.unit, Repaired) and part.diagram.mission_time:
            warn(
                f"{part.diagram.origin}: block {part.block.name!r} is replaced or restored and has "
                "no mttr, so each failure is mended at once and takes no time. Give it mttr."
            )
        repaired = part.unit if isinstance(part.unit, Repaired) else Repaired(life, 0.0)
        age, restoration = age_of(values), RESTORATION.of(values)
        is_renewed = restoration == 1 or life.constant_rate is not None
        if age == math.inf and is_renewed:
            return repaired
        if age == math.inf:
            unit = cls(UnitLife(Exponential(repaired.rate)), repaired.mttr)
        else:
            found = cycle(life, np.array([age]), renews=restoration >= 0.5)
            stops = float(found.failures[0] + found.replacements[0])
            down = float(found.down(repaired.mttr, REPLACE_TIME.of(values))[0])
            unit = cls(UnitLife(Exponential(stops / float(found.up[0]))), down / stops)
            unit.failure_share = float(found.failures[0]) / stops
        unit.repaired, unit.law = repaired, repaired.law
        unit.delay, unit.repair_time = repaired.delay, repaired.repair_time
        if 0 < restoration < 1 or age == math.inf:
            unit.approximation = "repairs that do not renew a unit have no formula"
        return unit

    def assumptions(self, system: Any, design: Any) -> Iterable[str]:
        yield "Each unit is replaced at its own age, whatever the state of the others."

    def chances(self, when: When) -> tuple[Any, Any]:
        if when.kind == "since new":
            raise InputError(
                "the availability over time of a unit that is replaced by age has no formula. "
                "Use rbd simulate."
            )
        return super().chances(when)

    def scaled(self, factor: Any, by_mode: Mapping[str, Any] | None = None) -> UnitModel:
        raise InputError(
            "a common cause is a share of a constant rate, and this unit ages. Draw the cause as a "
            "block in series."
        )

    def modes(self) -> tuple[FailureMode, ...] | None:
        return self.repaired.modes()
