from dataclasses import dataclass

from rbdengine.plugin import RedundancyModel, parameter


class Hot(RedundancyModel):
    """All units run: plain active redundancy under the trade's name for it."""

    name = "hot-standby"

    def unreliability(self, unit):
        return "q**n"


class Hot2(RedundancyModel):
    """The same, under another name."""

    name = "hot-spare"

    def unreliability(self, unit):
        return "q**n"


@dataclass(frozen=True)
class Duty(RedundancyModel):
    """Units run for a share of the time."""

    name = "duty"
    running: float = parameter(0.5, "the share of the time that a unit runs")

    def unreliability(self, unit):
        return "(1 - r**running)**n"


@dataclass(frozen=True)
class Duty2(RedundancyModel):
    """The same, with the parameter renamed."""

    name = "duty2"
    share: float = parameter(0.5, "the share of the time that a unit runs")

    def unreliability(self, unit):
        return "(1 - r**share)**n"
