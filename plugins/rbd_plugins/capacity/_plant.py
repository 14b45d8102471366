"""The output of one system's designs: exactly, and by sampling."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from rbd_plugins.capacity._blocks import Carrier
from rbd_plugins.capacity._distribution import Distribution, mixture
from rbd_plugins.capacity._flow import arrays_of, maximum_flows
from rbd_plugins.capacity._network import Network, network_of
from rbd_plugins.capacity._output import output_of
from rbd_plugins.capacity._scale import scale_of
from rbd_plugins.capacity._sweep import Budget
from rbdengine.plugin import Floats, TooLargeError, When

_CELLS_AT_ONCE = 2_000_000


class Plant:
    def __init__(self, system: Any) -> None:
        self.system, self.scale = system, scale_of(system)
        self.network = network_of(system.diagram)

    def instants(self) -> Iterator[tuple[float, When]]:
        when, weights = self.system.instants
        if not np.ndim(when.values):
            yield 1.0, when
            return
        for at, weight in enumerate(weights.tolist()):
            draws = None if when.draws is None else when.draws[at]
            yield weight, when._replace(values=when.values[at], draws=draws)

    def carrier(self, when: When, most: int) -> Carrier:
        def inner(diagram: Any, models: Sequence[Any], design: Any) -> Distribution:
            blocks = [found.of(each, each.groups(design)) for each in models]
            return output_of(network_of(diagram), blocks, most, Budget())

        found = Carrier(self.scale, when, most, inner)
        return found

    def blocks(self, design: Any, when: When, most: int) -> list[Distribution]:
        carrier = self.carrier(when, most)
        return [carrier.of(each, each.groups(design)) for each in self.system.blocks]

    def output(self, design: Any, most: int | None = None) -> Distribution:
        """Up to `most`, which by default is the peak demand."""
        most, budget = most or self.scale.peak, Budget()
        try:
            return mixture(
                (weight, output_of(self.network, self.blocks(design, when, most), most, budget))
                for weight, when in self.instants()
            )
        except TooLargeError as error:
            raise TooLargeError(
                f"{self.system.diagram.origin}: its output cannot be found exactly, as {error}. "
                "Sample it with rbd evaluate --simulate 1000000, or use rbd simulate."
            ) from None

    def against_demand(self, output: Distribution) -> tuple[float, float, float]:
        """The chances that it falls short and that it does not, and the mean of what is missing."""
        demands, weights = self.scale.demands, self.scale.weights
        short, met = (
            min(float(x(demands) @ weights), 1.0) for x in (output.below, output.at_least)
        )
        return short, met, float(self.scale.amounts(output.shortfall(demands) @ weights))

    def count_failures(self, design: Any, samples: int, seed: int) -> int:
        rng, scale, failures = np.random.default_rng(seed), self.scale, 0
        weights, moments = zip(*self.instants(), strict=True)
        batch = max(_CELLS_AT_ONCE // len(self.system.blocks), 1)
        counts = rng.multinomial(samples, np.divide(weights, sum(weights)))
        for when, count in zip(moments, counts, strict=True):
            blocks = self.blocks(design, when, scale.peak) if count else []
            for size in np.diff([*range(0, count, batch), count]):
                carried = [rng.choice(x, size, p=chances / chances.sum()) for x, chances in blocks]
                flows = flows_in(self.network, np.transpose(carried), scale.peak)
                failures += int((flows < rng.choice(scale.demands, size, p=scale.weights)).sum())
        return failures


def flows_in(network: Network, carried: Any, most: int) -> Floats:
    """The maximum flow for each row of what the blocks carry."""
    arcs, nodes = arrays_of(network)
    flows, work = np.empty(len(carried)), np.empty((3, max(len(arcs), len(nodes))))
    maximum_flows(arcs, nodes, np.ascontiguousarray(carried, dtype=float), float(most), work, flows)
    return flows
