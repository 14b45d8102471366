"""The beta-factor model within a block, and the shares that a group of blocks leaves a unit.

The share β of a unit's failures is one more element, in series with the block's redundant units,
which fail independently by the rest.
"""

from collections.abc import Mapping
from typing import Any

from rbd_plugins.common_cause._keys import CCF_BETA, CCF_BETA_DETECTED
from rbd_plugins.common_cause._shares import OWN_SHARE, Share, beta_of
from rbdengine.plugin import InputError, Part, UnitModel, When


class CommonCause(UnitModel):
    """A share of a unit's failures takes down all units of its block at once."""

    name = "common-cause"
    keys = (CCF_BETA, CCF_BETA_DETECTED)
    order = 90
    is_of_whole_unit = True

    @classmethod
    def applies(cls, values: Mapping[str, Any]) -> bool:
        return OWN_SHARE in values or super().applies(values)

    @classmethod
    def applied_to(cls, part: Part) -> UnitModel:
        unit, beta = part.unit, beta_of(part.values)
        if share := part.values.get(OWN_SHARE):
            unit = _element(unit, share)
        if beta is None:
            return unit
        if part.block.mixes or (part.component.spare and unit.measure != "availability"):
            raise InputError(
                "ccf_beta is a share of the failures of like units, and this block holds "
                "different types. Turn mixing off, remove the spare or give it repair, or draw "
                "the cause as a block in series."
            )
        return _element(unit, beta.rest).sharing(_element(unit, beta))


def _element(unit: UnitModel, share: Share) -> UnitModel:
    """What fails by this share of the unit's failures."""
    if share.basis == "probability":
        return _Thinned(unit, share.of_failures)
    return unit.scaled(share.of_failures, {"detected": share.of_detected})


class _Thinned(UnitModel):
    """A share of the failure probability. It has no life, as it never comes to fail for sure."""

    why_no_mean_life = (
        "its common causes split its failure probability, and a share of a probability has no "
        'life. To split the rate instead, give the group "basis": "hazard" in a JSON diagram.'
    )

    def __init__(self, unit: UnitModel, share: float) -> None:
        self.unit, self.share = unit, share
        self.measure = unit.measure
        self.law = "split" if unit.law else ""

    def chances(self, when: When) -> tuple[Any, Any]:
        r, q = self.unit.chances(when)
        return r + (1 - self.share) * q, self.share * q
