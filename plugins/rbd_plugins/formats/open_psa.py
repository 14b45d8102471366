"""Fault trees in the Open-PSA Model Exchange Format, https://open-psa.github.io/mef."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from rbdengine.plugin import DiagramGraph, File, Format, LifeDistribution, parameter

if TYPE_CHECKING:
    from rbdengine.plugin import Floats


class OpenPsa(Format):
    """Fault trees in Open-PSA XML (.xml, .opsa), as SCRAM and XFTA read them."""

    name = "open-psa"
    extensions = (".xml", ".opsa")
    selects_target = reads_several = writes_verbatim = True

    def recognizes(self, file: File) -> bool | None:
        head = file.head.lower()
        if head.startswith("<") and any(tag in head for tag in ("opsa-mef", "<open-psa")):
            return True
        return None if file.extension == ".opsa" else False

    def read(self, file: File) -> DiagramGraph:
        from rbd_plugins.formats._open_psa.reading import read

        return read(file)

    def write(self, graph: DiagramGraph) -> str:
        from rbd_plugins.formats._open_psa.writing import write

        return write(graph)


@dataclass(frozen=True)
class OpenPsaFormula(LifeDistribution):
    """q(t) is an Open-PSA expression of the mission time, such as λt, kept from 0 to 1."""

    name = "open-psa"
    is_lifetime = False
    rate_parameters = ("pace",)
    formula: str = field(metadata={"doc": "the expression as XML, with floats for its parameters"})
    pace: float = parameter(1.0, "the formula's hours in one unit of time", minimum=0)

    def cumulative_hazard(self, t: "Floats") -> "Floats":
        from rbd_plugins.formats._open_psa.operations import probabilities_at
        from rbd_plugins.laws.glm import hazard_of

        down = probabilities_at(self.formula, t * self.pace)
        return hazard_of(down, 1 - down)
