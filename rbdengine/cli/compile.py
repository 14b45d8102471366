"""`rbd compile`: fill the cache by running each part of the engine briefly."""

import os
import threading
import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import click

from rbdengine.cache.cores import usable_cores
from rbdengine.cli.diagram_options import complete_diagram
from rbdengine.cli.options import answer, json_option
from rbdengine.diagram.bundled import bundled_diagrams
from rbdengine.errors import InputError, RbdError, RbdWarning
from rbdengine.output import check_writable

if TYPE_CHECKING:
    from rbdengine.processes import Parent

#: These read the problem itself, so the code that they run depends on the kind of system.
_SOLVERS = ("exact", "local")
_MOST_JOBS = 4
_CTRL_C_SECONDS = 0.2


@click.command("compile")
@click.argument("files", nargs=-1, metavar="[FILE]...", shell_complete=complete_diagram)
@click.option(
    "--algo",
    "algorithms",
    multiple=True,
    metavar="NAME",
    help="Only this optimizer, which may be a plugin's. May be repeated.",
)
@click.option(
    "--jobs", type=click.IntRange(1), help="Processes to use.  [default: the cores, up to 4]"
)
@json_option
def command(
    files: tuple[str, ...], algorithms: tuple[str, ...], jobs: int | None, as_json: bool
) -> None:
    """Fill the cache of compiled code now, for an image or a cluster, or to spare later waits.

    It compiles every built-in optimizer, the simulator, and the formulas of the bundled systems
    and of each FILE. Nothing needs it: code is otherwise compiled when it is first worth it.

    \b
    Examples:
      rbd compile
      rbd compile my-plant.json --algo fa
    """
    from rbdengine.cache.folder import cache_folder, trusted_folder
    from rbdengine.cache.tiering import policy

    started, folder = time.perf_counter(), trusted_folder()
    if folder is None or not os.access(folder, os.W_OK):
        raise InputError(
            f"{cache_folder() or 'An account without a home folder'} cannot hold the cache. Set "
            "RBD_CACHE_DIR to a folder that you, and only you, can write."
        )
    check_writable(folder / "machine-code.probe")
    if policy() == "never":
        raise InputError("Compiling is switched off. Unset RBD_COMPILE and NUMBA_DISABLE_JIT.")
    _perform(_rehearsals(files, algorithms), jobs or min(usable_cores(), _MOST_JOBS))
    sizes = [each.stat().st_size for each in folder.glob("machine-code/*/[!.]*")]
    seconds = time.perf_counter() - started
    answer(
        as_json,
        {"cache": str(folder), "functions": len(sizes), "bytes": sum(sizes), "seconds": seconds},
        lambda: f"{folder} holds {len(sizes)} compiled functions ({sum(sizes) / 1e6:.1f} MB).",
    )


def _rehearsals(files: tuple[str, ...], chosen: tuple[str, ...]) -> list[Callable[[], None]]:
    """The longest first, and such that those which run side by side share little code."""
    from rbdengine.diagram.loading import load
    from rbdengine.hooks.calling import BUILT_IN
    from rbdengine.hooks.kinds import Optimizer
    from rbdengine.hooks.registry import find_optimizer, registry

    for file in files:
        load(file)
    names = [find_optimizer(name).name for name in chosen] or [
        name for name, offer in registry().offers(Optimizer).items() if offer.origin == BUILT_IN
    ]
    diagrams = [*files, *bundled_diagrams()]
    solvers = [name for name in _SOLVERS if name in names]
    heuristics = [name for name in names if name not in solvers]
    # The kernel of a formula serves every heuristic, so only the first runs on all diagrams.
    return [
        partial(_search, solvers, diagrams, 100_000),
        partial(_search, heuristics[:1], diagrams, 2000),
        *(partial(_search, [name], ["bridge"], 2000) for name in heuristics[1:]),
        *([] if chosen else [_evaluate_a_network]),
    ]


def _search(algorithms: list[str], diagrams: list[str], evals: int) -> None:
    from rbdengine.diagram.loading import load
    from rbdengine.hooks.parameters import configure
    from rbdengine.hooks.registry import find_optimizer
    from rbdengine.search.settings import Settings
    from rbdengine.search.solve import solve

    for name in algorithms:
        optimizer = configure(find_optimizer(name), {}, f"The optimizer {name!r}")
        for diagram in diagrams:
            solve(load(diagram), optimizer, Settings(evals=evals, time_limit=2.0))


def _evaluate_a_network() -> None:
    """Large enough for the compiled form of the exact method."""
    import networkx as nx

    from rbdengine.analysis.evaluation import evaluate
    from rbdengine.diagram.loading import load

    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(9, 9))
    network = load(grid, source="0", target="80", edge_r=0.9)
    evaluate(network)
    evaluate(network, simulate=True, samples=1000, seed=1)


def serve(parent: "Parent") -> None:
    """A process that rehearses. Its reply to each is the error to show, or `None`."""
    warnings.simplefilter("ignore", RbdWarning)  # Those about a file have been shown once.
    while True:
        try:
            parent.receive()()
        except RbdError as error:
            parent.send(error)
        else:
            parent.send(None)


def _perform(rehearsals: list[Callable[[], None]], jobs: int) -> None:
    from concurrent.futures import ThreadPoolExecutor, wait

    from rbdengine.processes import Child

    click.echo("Compiling. On an empty cache this takes about a minute.", err=True)
    children: dict[int, Child] = {}
    is_over = threading.Event()

    def heed_the_end() -> None:
        if is_over.is_set():
            raise InterruptedError

    def rehearse(rehearsal: Callable[[], None], is_retry: bool = False) -> None:
        """In this thread's process, and once more in a new one if that ends or stalls."""
        thread = threading.get_ident()
        try:
            if thread not in children:
                children[thread] = Child(f"{__name__}:serve", {"RBD_COMPILE": "always"})
            children[thread].send(rehearsal)
            if error := children[thread].receive(heed_the_end):
                raise error
        except ChildProcessError as cause:
            if is_retry:
                raise RbdError(
                    f"A process that compiles ended twice ({cause}). If memory is short, give "
                    "--jobs 1."
                ) from None
            children.pop(thread, None)
            rehearse(rehearsal, is_retry=True)

    threads = ThreadPoolExecutor(jobs)
    try:
        for future in [threads.submit(rehearse, each) for each in rehearsals]:
            # In steps, as Windows does not let Ctrl-C interrupt a wait.
            while wait([future], _CTRL_C_SECONDS).not_done:
                pass
            future.result()
    finally:
        is_over.set()
        threads.shutdown(cancel_futures=True)
        for child in children.values():
            child.close()
