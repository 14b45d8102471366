"""The validated, immutable description of a system."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from os import PathLike
from typing import Any, Generic, Literal, NamedTuple, Protocol, TypeVar

from rbdengine.display import Displayed
from rbdengine.errors import InputError

Value = TypeVar("Value")


class FrozenMap(Mapping[str, Value], Generic[Value]):
    """A read-only mapping that, unlike `MappingProxyType`, can be hashed and sent to workers."""

    __slots__ = ("_items",)

    def __init__(self, items: Mapping[str, Value] | None = None) -> None:
        self._items = dict(items or {})

    def __getitem__(self, key: str) -> Value:
        return self._items[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __hash__(self) -> int:
        return hash(frozenset(self._items.items()))

    def __repr__(self) -> str:
        return repr(self._items)


def complement(probability: float | Decimal) -> float:
    """One minus a probability as it was typed: 0.999999 gives 1e-06, not 1.00000000003e-06."""
    return float(1 - Decimal(str(probability)))


class Life(NamedTuple):
    """A life distribution: the name of its plugin, and that plugin's parameters."""

    law: str
    parameters: FrozenMap[float | str]


def as_json(value: Any) -> Any:
    """The value of a declared key in lists and dictionaries."""
    if isinstance(value, Life):
        return {"law": value.law, **value.parameters}
    if isinstance(value, Mapping):
        return {name: as_json(each) for name, each in value.items()}
    if isinstance(value, tuple):
        return list(map(as_json, value))
    return value


@dataclass(frozen=True, slots=True)
class Component:
    """One type of unit, as the file describes it.

    One of four things gives its reliability: `r` and `q` (each to full precision), an `r_range`
    to choose from, a `life`, or a `diagram` of its own. With none of them, its `values` do.
    """

    name: str = ""
    r: float | None = None
    q: float | None = None
    r_range: tuple[float, float] | None = None
    life: Life | None = None
    #: Its blocks have their full names, `outer/inner`, and it has the outer diagram's constraints.
    diagram: "Diagram | None" = None
    #: A unit is this many like parts, all needed.
    quantity: int = 1
    #: The redundancy models to choose from, where they are not the block's.
    strategies: tuple[str, ...] = ()
    #: The type of the units beyond the first k, where that is another.
    spare: "Component | None" = None
    #: Coefficients for the plugin models, with those of the block and the defaults merged in.
    attributes: FrozenMap[float] = field(default_factory=FrozenMap)
    #: The same for text, which the redundancy model may take as parameters.
    settings: FrozenMap[str] = field(default_factory=FrozenMap)
    #: What it gives for the keys that plugins declare, checked and in the diagram's unit of time.
    values: FrozenMap[Any] = field(default_factory=FrozenMap)
    #: The declared keys for which it lists several values. Each alternative has one in `values`.
    decisions: FrozenMap[tuple[Any, ...]] = field(default_factory=FrozenMap)
    #: Each `UncertainNumber` among its failure data, after its key.
    uncertain: tuple[tuple[str, Any], ...] = field(default=(), compare=False)
    #: Itself under other data, where a block counts by its mean over those. Without `weights`,
    #: there is one for each of the diagram's `draws`.
    variants: "tuple[Component, ...]" = ()
    weights: tuple[float, ...] | None = None


@dataclass(frozen=True, slots=True)
class Block:
    """A subsystem of `n` units, of which `k` must work."""

    name: str
    #: One unnamed component, or the named options.
    components: tuple[Component, ...]
    #: The fewest units of a block that is built; at least `k`.
    n_min: int = 1
    #: `None` leaves it to the budgets.
    n_max: int | None = 1
    k: int = 1
    mixing: bool = False
    #: The names of the redundancy models; with more than one, the strategy is a decision.
    strategies: tuple[str, ...] = ("active",)
    #: It may be left out, with n = 0.
    optional: bool = False
    #: For one that a pass added, the blocks that it fails. No design mentions it.
    cause_of: tuple[str, ...] = ()
    #: Its parts have taken its place in the network, and it remains only for what it uses.
    is_expanded: bool = False
    #: The k and n to choose from, where the vote is a decision. `k` is then the least of them.
    votes: tuple[tuple[int, int], ...] = ()
    #: What it has as the plant stands, where that is also a decision.
    present: "Choice | None" = None
    #: The network is cut at each of its appearances.
    is_out_of_service: bool = False
    #: For one that a pass added: its choice, where that follows from the rest of a design.
    follows: "Callable[[Design], Choice] | None" = None
    #: Its name by the ids of nodes, where it goes by their labels. A design may use either.
    alias: str = field(default="", compare=False, repr=False)
    #: What a reader calls one that a pass added and that is no equipment, and how much it counts.
    kind: str = field(default="", compare=False, repr=False)
    remark: str = field(default="", compare=False, repr=False)

    @property
    def has_options(self) -> bool:
        return bool(self.components[0].name)

    @property
    def mixes(self) -> bool:
        return self.mixing and len(self.components) > 1

    @property
    def r_range(self) -> tuple[float, float] | None:
        """The range of r where it is a decision. Options always have a fixed r."""
        return self.components[0].r_range

    @property
    def is_decided(self) -> bool:
        """Whether its n, r, type and declared keys are fixed. Its strategy may be open."""
        is_counted = self.n_min == self.n_max and not self.optional and not self.votes
        is_one_type = len(self.components) == 1 and not self.components[0].decisions
        return is_counted and self.r_range is None and is_one_type

    def by_vote(self) -> "list[Block]":
        """The block under each k that it offers."""
        if not self.votes:
            return [self]
        found = []
        for k in sorted({k for k, _ in self.votes}):
            counts = [n for each, n in self.votes if each == k]
            found.append(replace(self, k=k, n_min=min(counts), n_max=max(counts)))
        return found

    def offers(self, n: int) -> bool:
        """Whether so many units go with its k, where the vote is a decision."""
        return not self.votes or (self.k, n) in self.votes

    def k_of(self, n: int) -> int:
        """The least k that it offers with n units."""
        return min((k for k, each in self.votes if each == n), default=self.k)

    def strategies_of(self, component: Component) -> tuple[str, ...]:
        return component.strategies or self.strategies


class BlockGroup(NamedTuple):
    """One entry of a graph key of the kind "groups"."""

    key: str
    name: str
    blocks: tuple[str, ...]
    #: Its other fields.
    values: FrozenMap[Any]


class Position(NamedTuple):
    """East and north: degrees of longitude and latitude, or else any units."""

    x: float
    y: float
    is_geographic: bool = False


@dataclass(frozen=True, slots=True)
class Node:
    """A junction; `block` indexes `Diagram.blocks` when the node can fail."""

    id: str
    block: int | None = None
    #: A voting gate passes only when this many of its incoming edges do.
    min_inputs: int = 1
    label: str = ""
    position: Position | None = field(default=None, compare=False)


@dataclass(frozen=True, slots=True)
class Edge:
    """A wire between two positions of `Network.nodes`; `block` is set when it can fail."""

    source: int
    target: int
    block: int | None = None


@dataclass(frozen=True, slots=True)
class Network:
    """The wiring alone: everything that the structure function depends on."""

    directed: bool
    nodes: tuple[Node, ...]
    edges: tuple[Edge, ...]
    #: Positions in `nodes`: source and target, or all the nodes that must be connected.
    terminals: tuple[int, ...]
    block_count: int
    #: Given as `terminals`: in a directed network each must reach every other, both ways.
    mutual: bool = False
    #: The same function as a network with others in the place of some of its blocks, where that
    #: is easier to solve. It is no argument, so that a changed copy of this network drops it.
    nesting: "tuple[Network, tuple[int | Inset, ...]] | None" = field(
        default=None, init=False, compare=False, repr=False
    )

    def __hash__(self) -> int:
        """By its sizes alone, since several caches ask for it and it may have a million edges."""
        return hash((len(self.nodes), len(self.edges), self.terminals, self.block_count))


class Inset(NamedTuple):
    """A network that takes the place of a block."""

    #: It starts the ids of the new nodes.
    name: str
    network: Network
    #: For each of its blocks, the index that it has in the whole.
    blocks: Sequence[int]


@dataclass(frozen=True, slots=True)
class Constraint:
    """A resource that blocks use, as a constraint model computes it."""

    name: str
    model: str
    #: With neither limit, the resource is only measured.
    max: float | None = None
    min: float | None = None
    #: How the blocks' terms make the total.
    combine: Literal["sum", "product", "max"] = "sum"
    #: The model's parameters, such as `term` or `coefficient`.
    settings: FrozenMap[str | float | bool] = field(default_factory=FrozenMap)

    @property
    def is_limited(self) -> bool:
        return self.max is not None or self.min is not None


@dataclass(frozen=True, slots=True)
class Objective:
    """Have least, or else most, of one resource or figure, while reaching a reliability."""

    #: Empty where something is maximized.
    minimize: str
    min_reliability: float
    maximize: str = ""

    @property
    def name(self) -> str:
        return self.minimize or self.maximize

    @property
    def wording(self) -> str:
        return f"maximizes {self.maximize}" if self.maximize else f"minimizes {self.minimize}"


class Requirement(NamedTuple):
    """Limits on a figure, in the unit that results give it in."""

    figure: str
    min: float | None = None
    max: float | None = None


@dataclass(frozen=True, slots=True)
class Choice:
    """What a design gives one block: `n` units, of reliability `r` or of the types in `units`."""

    n: int
    r: float | None = None
    units: FrozenMap[int] | None = None
    #: The redundancy model, and how many units start together, where the design decides them.
    redundancy: str | None = None
    running: int | None = None
    #: The value of each declared key that the diagram leaves to the design.
    values: FrozenMap[Any] = field(default_factory=FrozenMap)

    #: How many units must work, where the vote is a decision.
    k: int | None = None

    def to_json(self) -> dict[str, object]:
        units = None if self.units is None else dict(self.units)
        given: dict[str, object] = {"n": self.n, "r": None if units else self.r, "units": units}
        given |= {"k": self.k, "redundancy": self.redundancy, "running": self.running}
        given |= as_json(self.values)
        return {key: value for key, value in given.items() if value is not None}


Design = Mapping[str, Choice]


@dataclass(frozen=True, slots=True)
class Claim:
    """A published result. `Decimal` keeps the number of digits that were printed."""

    method: str
    source: str
    reliability: Decimal
    design: FrozenMap[Choice] | None = None
    #: Each r of `design` as printed.
    printed_r: FrozenMap[Decimal] = field(default_factory=FrozenMap)


class Origin(Protocol):
    """What a diagram was read from."""

    def changed(self, **overrides: Any) -> "Diagram": ...

    def save(self, path: str | PathLike[str]) -> None: ...


@dataclass(frozen=True, slots=True, repr=False)
class Diagram(Displayed):
    """A system: its blocks, their wiring, and the limits on a design."""

    name: str
    blocks: tuple[Block, ...]
    network: Network
    constraints: tuple[Constraint, ...] = ()
    objective: Objective | None = None
    mission_time: float | None = None
    description: str = ""
    published: tuple[Claim, ...] = ()
    #: The unit of bare times and rates, such as "h"; "" when nothing says.
    time_unit: str = ""
    #: The file that messages name.
    origin: str = field(default="diagram", compare=False)
    #: Only a diagram as written has groups: their passes rewrite its blocks.
    groups: tuple[BlockGroup, ...] = ()
    #: The diagram before its sub-diagrams and groups were expanded, if it has any.
    as_written: "Diagram | None" = field(default=None, compare=False)
    #: What the graph gives for the keys that plugins declare.
    values: FrozenMap[Any] = field(default_factory=FrozenMap)
    #: Each key that no model reads, with the blocks that have it; none for a key of the graph.
    unread: FrozenMap[tuple[str, ...]] = field(default_factory=FrozenMap, compare=False)
    requirements: tuple[Requirement, ...] = ()
    #: The currency or other unit that the file gives a coefficient, by its folded name.
    units: FrozenMap[str] = field(default_factory=FrozenMap, compare=False)
    #: It is shown as a fault tree, whose top event is that the target is not reached.
    is_fault_tree: bool = field(default=False, compare=False)
    #: Each `UncertainNumber` that was written, and how to read the file with other values of them.
    uncertain: tuple[Any, ...] = field(default=(), compare=False)
    reread: "Callable[[Mapping[str, float]], Diagram] | None" = field(default=None, compare=False)
    #: The measure is a mean over so many draws, in which units have their `variants`.
    draws: int = 0

    def redrawn(self, values: Mapping[str, float]) -> "Diagram":
        """With these values of its uncertain numbers, by their places."""
        assert self.reread
        read = self.reread(values)
        names = "blocks", "constraints", "mission_time", "values"
        return replace(self, **{name: getattr(read, name) for name in names})

    source: Origin | None = field(default=None, compare=False)

    def copy(self, changes: Any = None, **overrides: Any) -> "Diagram":
        """The same diagram with some changes. This one stays as it is.

        Parameters
        ----------
        changes
            New attributes by block, as ``{"pump": {"n": 3}}`` or as ``"pump: n=3"``.
        **overrides
            Other keywords of `load`, such as `out_of_service`, `time` and `limits`.

        Returns
        -------
        Diagram

        Raises
        ------
        InputError
            If there is no such block, or the changed diagram is not sound.

        Examples
        --------
        >>> import rbdengine
        >>> plant = rbdengine.load(rbdengine.block("pump", r=0.9))
        >>> rbdengine.evaluate(plant.copy("pump: n=2")).reliability
        0.99
        """
        return self._source().changed(changes=changes, **overrides)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the diagram in the format that the extension names, as `rbd convert` does."""
        self._source().save(path)

    def _source(self) -> Origin:
        if self.source is None:
            raise InputError(f"{self.origin}: it is part of another diagram. Use the whole one.")
        return self.source

    def design_blocks(self) -> Iterator[Block]:
        """Those that a design names: none that a pass added, but those inside redundant units."""
        for block in self.blocks:
            if not block.cause_of:
                yield block
                for component in block.components:
                    yield from component.diagram.design_blocks() if component.diagram else ()

    @property
    def is_fixed(self) -> bool:
        """Whether it leaves nothing to a design."""
        return all(
            block.is_decided and len(block.strategies_of(block.components[0])) == 1
            for block in self.design_blocks()
        )

    def __repr__(self) -> str:
        return f"<Diagram {self.name!r} with {len(self.blocks)} blocks>"
