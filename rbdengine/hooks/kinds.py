"""The root of every plugin class, and the optimizer.

A plugin is a frozen dataclass with a `name`. Its fields are its parameters, and the first line of
its docstring is its summary.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from typing import Any, ClassVar, NamedTuple

from rbdengine.hooks.keys import Key
from rbdengine.hooks.search import Search


class Plugin(ABC):
    #: What users call it.
    name: ClassVar[str]
    #: The keys of blocks and of the graph that it reads.
    keys: ClassVar[tuple[Key, ...]] = ()

    def assumptions(self, system: Any, design: Any) -> Iterable[str]:
        """What it takes for granted about this design, as whole sentences.

        A plugin is asked if the design uses it. The terminal prints each `Caveat`, and the JSON
        and the report have them all.
        """
        return ()


class Caveat(str):
    """An assumption that could well change the reader's decision."""

    __slots__ = ()


class Paper(NamedTuple):
    """How a paper runs an optimizer, for `--as-published`."""

    citation: str
    params: Mapping[str, Any]
    iterations: int
    constraint_handling: str = "rules"


class Optimizer(Plugin):
    """Searches for a design. Its parameters come from `--param`."""

    #: The budget of one start when the user gives none. `None` is for one that ends by itself.
    default_evals: ClassVar[int | None] = 100_000
    default_time_limit: ClassVar[float | None] = None
    #: The starts on a small problem when the user gives no budget.
    default_restarts: ClassVar[int] = 1
    #: Whether several starts may run at once, in threads. Otherwise a plugin gets processes.
    thread_safe: ClassVar[bool] = False
    #: `--as-published` takes the first that agrees with the user's parameters of type `str`.
    published_settings: ClassVar[tuple[Paper, ...]] = ()
    #: Raise it whenever a seed gives another result, so that no study mixes the two.
    algorithm_version: ClassVar[int] = 1
    #: For each earlier version that can still be run, the defaults that give it.
    earlier_versions: ClassVar[Mapping[int, Mapping[str, Any]]] = {}

    @abstractmethod
    def run(self, search: Search) -> None:
        """Evaluate designs through a `Search`, which keeps the best feasible one."""

    def evals_for(self, iterations: int) -> int | None:
        """The evaluations of the first population and so many iterations; `None` if not fixed."""
        return None
