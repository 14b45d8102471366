"""Colours for the importance of blocks."""

import math
from collections.abc import Mapping

from rbdengine.views.drawing.shapes import INK, PAPER
from rbdengine.views.prose import percent

MEASURES = {
    "birnbaum": "Birnbaum importance",
    "criticality": "Criticality importance",
    "fussell-vesely": "Fussell–Vesely importance",
    "raw": "Risk achievement worth",
    "rrw": "Risk reduction worth",
}
#: From cream to coral. It keeps its order in grey, and dark text can be read on all of it.
RAMP = ("#fffbf0", "#fff1cc", "#ffe3a3", "#ffd07f", "#fdb863", "#fa9c57", "#f37f52", "#ea6450")
#: Values that span more than this factor get a logarithmic scale.
_LOG_SPAN = 100


class Shading:
    """A colour for each block, from the least to the most important.

    Shares of the system's failures lie on a linear scale from zero, since a logarithmic one would
    paint a negligible share much like a dominant one.
    """

    def __init__(
        self,
        values: Mapping[str, float],
        measure: str,
        *,
        is_share: bool = False,
        word: str = "importance",
    ) -> None:
        self.values, self.measure, self.is_share = values, measure, is_share
        self._word = word
        finite = [value for value in values.values() if math.isfinite(value)]
        self.high = max(finite, default=0.0)
        least_positive = min((value for value in finite if value > 0), default=math.inf)
        self.is_logarithmic = not is_share and self.high > _LOG_SPAN * least_positive
        self.low = least_positive if self.is_logarithmic else min(finite, default=0.0)
        if is_share and not math.isclose(self.low, self.high):
            self.low = 0.0

    def text(self, value: float) -> str:
        return percent(value) if self.is_share else f"{value:.3g}"

    def caption(self, block: str) -> str:
        return f"{self._word} {self.text(self.values[block])}".strip()

    def colours(self, block: str) -> tuple[str, str]:
        """Fill and ink."""
        if (value := self.values.get(block)) is None:
            return PAPER, INK
        fill = RAMP[min(len(RAMP) - 1, int(self._share(value) * len(RAMP)))]
        return fill, INK

    def _share(self, value: float) -> float:
        if value > self.high:
            return 1
        if math.isclose(self.low, self.high):  # Rounding must not rank equal blocks.
            return 0.5 if value > 0 else 0
        if value <= self.low:
            return 0
        if self.is_logarithmic:
            return (math.log(value) - math.log(self.low)) / (
                math.log(self.high) - math.log(self.low)
            )
        return (value - self.low) / (self.high - self.low)
