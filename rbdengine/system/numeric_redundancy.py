"""Puts the engine's questions to a redundancy model that computes numbers, and checks its answers.

Such a model knows only lives and times (a `Group`). There are three cases:

    units with only an r    lives of rate 1, at the time by which that r is left
    repaired units          the steady state, unless the question is about times since new
    all others              their own lives, at the mission time or at the times since new
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rbdengine.errors import InputError, PluginError, RbdError
from rbdengine.expressions.numeric import log_of
from rbdengine.expressions.term import Floats
from rbdengine.hooks.lives import UnitLife
from rbdengine.hooks.measures import When
from rbdengine.hooks.models import Group, RedundancyModel
from rbdengine.hooks.units import UnitModel
from rbdengine.system.measures import measure_named

#: It stands for the infinite hazard of a unit with r = 0.
_GREATEST_HAZARD = 1e4
#: A block of n units has surely ended once one unit's hazard is this many times n.
_LONG_OVER = 1e3
#: How far from 1 the sum of a model's two chances may be.
_ROUNDING = 1e-6


@dataclass(frozen=True)
class NumericRedundancy:
    """Each method gives the failure and success of a block of `n` units, of which `k` must work."""

    model: RedundancyModel
    k: int
    #: An exponential life of rate 1.
    unit_rate: UnitLife

    def probabilities(
        self, unit: UnitModel, spare: UnitModel | None, n: np.ndarray, when: When
    ) -> tuple[Floats, Floats]:
        """`n` is a number, or a column to go with the row of `when`."""
        if self.model.takes_any_unit and _is_restored(unit) and _is_restored(spare or unit):
            return self._restored(unit, spare, n, when)
        if spare and spare.measure != unit.measure:
            raise InputError(
                "its units and its spare must be given alike: both by r, both by a life, or both "
                "with repair. Put the chance that the spare starts in switch."
            )
        if unit.measure is None and spare is None:
            r, q, counts = np.broadcast_arrays(*unit.chances(when), n)
            return self.of_bare_units(r, q, counts)
        steady = Group(
            self.k,
            np.maximum(n.ravel(), self.k),
            None,
            self._life(unit, when),
            unit.mttr,
            self._life(spare, when) if spare else None,
            spare.mttr if spare else None,
            unit,
            spare,
        )
        if unit.mttr is not None and when.kind != "since new":
            return self._unless_too_few(n, *self._in_steady_state(steady, n, when))
        # The life that stands for a bare r has that r at the time 1.
        times = when.age if unit.measure else 1.0
        timed = replace(steady, times=np.atleast_1d(times).astype(float))
        failure, success, *_ = self._tables(timed, n, np.shape(times))
        return self._unless_too_few(n, failure, success)

    def restored_group(self, unit: UnitModel, spare: UnitModel | None, n: np.ndarray) -> Group:
        """For the long run. A unit without a life has one that stands for nothing."""
        spare_life = (spare.life or self.unit_rate) if spare else None
        counts, life = np.maximum(n.ravel(), self.k), unit.life or self.unit_rate
        spare_mttr = spare.mttr if spare else None
        return Group(self.k, counts, None, life, unit.mttr, spare_life, spare_mttr, unit, spare)

    def _restored(
        self, unit: UnitModel, spare: UnitModel | None, n: np.ndarray, when: When
    ) -> tuple[Floats, Floats]:
        group = self.restored_group(unit, spare, n)
        if when.kind != "since new":
            return self._unless_too_few(n, *self._in_steady_state(group, n, when))
        timed = replace(group, times=np.atleast_1d(when.values).astype(float))
        return self._unless_too_few(n, *self._tables(timed, n, np.shape(when.values))[:2])

    def of_bare_units(self, r: Floats, q: Floats, n: Floats) -> tuple[Floats, Floats]:
        """For units with only an r. The three arrays have one shape."""
        hazards = np.minimum(-log_of(r, q), _GREATEST_HAZARD)
        times, columns = np.unique(hazards, return_inverse=True)
        counts, rows = np.unique(np.maximum(n, self.k).astype(np.int64), return_inverse=True)
        tables = self._ask(Group(self.k, counts, times, self.unit_rate))
        failure, success = (table[rows, columns].reshape(np.shape(n)) for table in tables)
        return self._unless_too_few(n, failure, success)

    def _in_steady_state(self, group: Group, n: np.ndarray, when: When) -> tuple[Floats, Floats]:
        failure, success, *frequency = self._tables(group, n, ())
        if when.kind != "lengthened" and not when.lengthening("detected"):
            return failure, success
        if not frequency:
            raise InputError(f"redundancy {self.model.name!r} gives no frequency.")
        longer = when.lengthening("detected") * frequency[0]
        return failure + longer, success - longer

    def _unless_too_few(self, n: Floats, failure: Floats, success: Floats) -> tuple[Floats, Floats]:
        return np.where(n < self.k, 1.0, failure), np.where(n < self.k, 0.0, success)

    def _life(self, unit: UnitModel, when: When) -> UnitLife:
        if unit.measure is None:
            hazard = -float(log_of(*unit.chances(when)))
            return replace(self.unit_rate, factor=min(hazard, _GREATEST_HAZARD))
        if unit.life is None or not unit.life.distribution.is_lifetime:
            raise InputError(
                f"redundancy {self.model.name!r} needs the life of a unit from new, which "
                "this kind of unit does not have. Use active redundancy."
            )
        return unit.life

    def _tables(self, group: Group, n: np.ndarray, row: tuple[int, ...]) -> list[Floats]:
        """The model's answers, in the shape of `n` against a `row` of times or of scenarios."""
        if scenarios := _scenarios_of(group):
            answers = zip(*map(self._ask, scenarios), strict=True)
            tables, row = [np.hstack(each) for each in answers], (len(scenarios),)
        else:
            tables = self._ask(group)
        return [each.reshape(np.broadcast_shapes(n.shape, row)) for each in tables]

    def _ask(self, group: Group) -> list[Floats]:
        shape = len(group.n), 1 if group.times is None else len(group.times)
        try:
            with np.errstate(all="ignore"):
                given = self.model.probabilities(group)
                failure, success, *others = (np.asarray(x, float).reshape(shape) for x in given)
                is_sound = abs(failure + success - 1) < _ROUNDING
        except RbdError as error:
            raise type(error)(f"redundancy {self.model.name!r}: {error}") from None
        except Exception as error:
            raise PluginError(
                f"redundancy {self.model.name!r}: its plugin failed with {error!r}. It must return "
                "the chances of failure and success, each by group.n and then by group.times."
            ) from error
        if not is_sound.all() and group.times is not None and group.mttr is None:
            # A mean life asks for times so late that a model may overflow, long after its end.
            is_over = group.life.cumulative_hazard(group.times) > _LONG_OVER * group.n[:, None]
            is_over &= ~is_sound
            failure, success = np.where(is_over, 1.0, failure), np.where(is_over, 0.0, success)
            is_sound |= is_over
        if not is_sound.all():
            row, column = np.argwhere(~is_sound)[0]
            time = "" if group.times is None else f" and t = {group.times[column]:g}"
            raise PluginError(
                f"redundancy {self.model.name!r}: at n = {group.n[row]}{time} its two chances are "
                f"{failure[row, column]:g} and {success[row, column]:g}. They must make 1."
            )
        # The smaller chance has the digits, and gives the other.
        failure, success = failure.clip(0, 1), success.clip(0, 1)
        is_rare = failure < success
        return [
            np.where(is_rare, failure, 1 - success),
            np.where(is_rare, 1 - failure, success),
            *others,
        ]


def _is_restored(unit: UnitModel) -> bool:
    is_point_law = unit.life is not None and not unit.life.distribution.is_lifetime
    return bool(unit.measure and measure_named(unit.measure).is_long_run and not is_point_law)


def _scenarios_of(group: Group) -> list[Group]:
    """One group for each scenario where its parameters are arrays, as plugins take only numbers."""
    spare = group.spare_life
    spare_factor = spare.factor if spare else None
    parameters: list[Any] = [group.life.factor, group.mttr, spare_factor, group.spare_mttr]
    if not any(map(np.ndim, parameters)):
        return []
    return [
        replace(
            group,
            life=replace(group.life, factor=factor),
            mttr=mttr,
            spare_life=replace(spare, factor=spare_factor) if spare else None,
            spare_mttr=spare_mttr,
        )
        for factor, mttr, spare_factor, spare_mttr in np.broadcast(*parameters)
    ]
