"""How large a diagram may be. Each limit is far above real use."""

from typing import NamedTuple

from rbdengine.errors import TooLargeError


class Limit(NamedTuple):
    most: int
    unit: str
    remedy: str

    def check(self, count: int, place: str) -> None:
        if count > self.most:
            raise self.error(place)

    def error(self, place: str) -> TooLargeError:
        return TooLargeError(
            f"{place}: it is past the limit of {self.most:,} {self.unit}. {self.remedy}"
        )


_SPLIT = "Split the system into subsystems, and enter each as one block."

FILE_BYTES = Limit(50_000_000, "bytes", f"Check that this is the right file. {_SPLIT}")
NESTING = Limit(32, "levels of nesting", "Flatten the values or groups inside it.")
ELEMENTS = Limit(500_000, "nodes and edges", _SPLIT)
#: Defaults are copied to every element, so that a small file could otherwise fill the memory.
VALUES = Limit(3_000_000, "values", "Remove the attributes that the analysis does not use.")
OPTIONS = Limit(1_000, "options", "Leave out the types that another one beats in every respect.")
COMPONENTS = Limit(500_000, "blocks and options", _SPLIT)
UNITS = Limit(1_000_000, "units", "Enter a group of units as one unit.")
CONSTRAINTS = Limit(1_000, "constraints", "Keep those that can bind.")
EXPANSION = Limit(
    200_000,
    "nodes, edges and options once its sub-diagrams and groups are expanded",
    "Give like copies in parallel as one block with n, and in series as one with quantity.",
)
