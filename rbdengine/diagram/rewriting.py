"""What a pass rewrites a diagram with, offered as `rbdengine.plugin.rewriting`."""

from rbdengine.diagram.expansion.substitution import in_series, k_out_of_n, substituted
from rbdengine.diagram.model import (
    Block,
    BlockGroup,
    Choice,
    Component,
    Diagram,
    Edge,
    FrozenMap,
    Inset,
    Life,
    Network,
    Node,
)
from rbdengine.diagram.placement import Namer
from rbdengine.diagram.values import number, one_of

__all__ = [
    "Block",
    "BlockGroup",
    "Choice",
    "Component",
    "Diagram",
    "Edge",
    "FrozenMap",
    "Inset",
    "Life",
    "Namer",
    "Network",
    "Node",
    "in_series",
    "k_out_of_n",
    "number",
    "one_of",
    "substituted",
]
