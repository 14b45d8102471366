"""The price of an upgrade: the units that stand are paid for already."""

from dataclasses import dataclass

from rbdengine.plugin import ConstraintModel, Unit, parameter


@dataclass(frozen=True)
class Added(ConstraintModel):
    """Each block adds c for every unit that it does not have yet; one taken out refunds nothing."""

    name = "added"
    coefficient: str = parameter("", "the attribute that holds c; by default the constraint's name")

    def usage(self, unit: Unit) -> str:
        attribute = (self.coefficient or unit.resource).replace("`", "``")
        return f"`{attribute}` * max(n - n_present, 0)"
