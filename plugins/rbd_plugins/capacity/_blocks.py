"""What one block carries: the sum over its running units, or nothing if fewer than k work."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rbd_plugins.capacity._distribution import NOTHING, Distribution, certain, mixture
from rbd_plugins.capacity._scale import Scale, has_capacities
from rbdengine.plugin import InputError, When

#: The output of another diagram, given it, the models of its blocks and their design.
Inner = Callable[[Any, Sequence[Any], Any], Distribution]


def rating_of(scale: Scale, component: Any) -> Distribution:
    """What a working unit may carry: the least of its parts, each of which may be derated."""
    part = Distribution.of(*scale.working_states(component))
    if part.is_certain or component.quantity == 1:
        return part
    at_least = np.append(part.chances[::-1].cumsum()[::-1] ** component.quantity, 0.0)
    return Distribution(part.values, -np.diff(at_least))


class Carrier:
    """The blocks of one system at one moment. No sum is followed past `most`."""

    def __init__(self, scale: Scale, when: When, most: int, inner: Inner) -> None:
        self._scale, self._when, self._most, self._inner = scale, when, most, inner

    def of(self, model: Any, groups: Sequence[Any]) -> Distribution:
        """Of a block with these units."""
        if not groups:
            return NOTHING
        first, n, given = groups[0]
        outputs = [self.working(alternative) for alternative, _, _ in groups]
        spare = self.working(first.spare) if first.spare else outputs[0]
        if all(each.values[0] >= self._most for each in (*outputs, spare)):
            down, up = map(float, model.probabilities(groups, self._when))
            return Distribution.of([0, self._most], [down, up])
        if first.strategy.model.independent_units and (first.strategy.failure or len(groups) > 1):
            return self._independent(groups, outputs)
        down, up = (float(each) for each in first.probabilities(n, self._when, given))
        if first.spare and not _is_same(spare, outputs[0]):
            return self._with_other_spare(first, n, (outputs[0], spare), (down, up))
        at_least = [up, *self._more_running(first, n, given), 0.0]
        sums = self._sums(outputs[0], first.block.k + len(at_least) - 2)[first.block.k :]
        return mixture(
            [(down, NOTHING), *zip(np.maximum(-np.diff(at_least), 0), sums, strict=True)]
        )

    def working(self, alternative: Any) -> Distribution:
        """Of one unit, given that it works."""
        own = rating_of(self._scale, alternative.component)
        inner = alternative.component.diagram
        if inner and has_capacities(inner):
            found = self._inner(inner, alternative.inner_blocks, alternative.inner)
            carries = found.values > 0
            if carries.any():
                chances = found.chances[carries] / found.chances[carries].sum()
                for _ in range(alternative.component.quantity):
                    own = own.least(Distribution(found.values[carries], chances))
        return own.capped(self._most)

    def _sums(self, output: Distribution, count: int) -> list[Distribution]:
        """Of 0, 1 ... `count` such units."""
        if output.is_certain:
            return [certain(min(x * int(output.values[0]), self._most)) for x in range(count + 1)]
        sums = [NOTHING]
        for _ in range(count):
            sums.append(sums[-1].plus(output, self._most))
        return sums

    def _independent(self, groups: Sequence[Any], outputs: list[Distribution]) -> Distribution:
        k, shared = groups[0][0].block.k, None
        # By the number of working units, up to k: a part of the distribution of their sum.
        parts = {0: NOTHING}
        for (alternative, n, given), output in zip(groups, outputs, strict=True):
            units = alternative.unit(given).in_block(k, n)
            shared, chances = units[0].shared, np.ones(1)
            for r, q in [each.chances(self._when) for each in units] * (n // len(units)):
                chances = np.convolve(chances, [float(q), float(r)])
            if k == 1 == len(groups) and output.is_certain and shared is None:
                return Distribution.of(
                    np.minimum(np.arange(n + 1) * output.values[0], self._most), chances
                )
            grown: dict[int, list[tuple[float, Distribution]]] = {}
            sums = self._sums(output, n)
            for count, part in parts.items():
                by_count: dict[int, list[tuple[float, Distribution]]] = {}
                for working in np.flatnonzero(chances).tolist():
                    pair = float(chances[working]), sums[working]
                    by_count.setdefault(min(count + working, k), []).append(pair)
                for total, added in by_count.items():
                    grown.setdefault(total, []).append((1.0, part.plus(mixture(added), self._most)))
            parts = {count: mixture(each) for count, each in grown.items()}
        r, q = map(float, shared.chances(self._when)) if shared else (1.0, 0.0)
        short = sum(float(part.chances.sum()) for count, part in parts.items() if count < k)
        return mixture(
            [(q + r * short, NOTHING), (r, parts.get(k, NOTHING._replace(chances=np.zeros(1))))]
        )

    def _more_running(self, alternative: Any, n: int, given: Any) -> list[float]:
        """The chances that at least k + 1, k + 2 ... units run."""
        model, block = alternative.strategy.model, alternative.block
        running = min(getattr(model, "running", 0), n) if model.spares_wait else n
        if running <= block.k:
            return []
        if model.spares_wait:  # No spare comes in while more than k of the first are left.
            unit = alternative.unit(given)
            r, q = map(float, unit.chances(self._when))
            chances = np.ones(1) * (float(unit.shared.chances(self._when)[0]) if unit.shared else 1)
            for _ in range(running):
                chances = np.convolve(chances, [q, r])
            return list(chances[::-1].cumsum()[::-1][block.k + 1 :])
        if model.name != "active" or model.battery:
            raise InputError(
                f"{alternative.place}: its redundancy says whether it works, and not how many of "
                "its units do. Give it active or standby redundancy, or no capacity."
            )
        needing = (
            replace(alternative, block=replace(block, k=x)) for x in range(block.k + 1, n + 1)
        )
        return [float(each.probabilities(n, self._when, given)[1]) for each in needing]

    def _with_other_spare(
        self,
        alternative: Any,
        n: int,
        outputs: tuple[Distribution, ...],
        chances: tuple[float, float],
    ) -> Distribution:
        if alternative.block.k > 1 or getattr(alternative.strategy.model, "battery", 0):
            raise InputError(
                f"{alternative.place}: spares of another capacity are modelled for k = 1 without "
                "a battery. Give them the capacity of the other units."
            )
        # The first unit runs whenever it works, and its repair waits for no spare's.
        first = float(alternative.probabilities(1, self._when)[1])
        down, up = chances
        return mixture([(down, NOTHING), (first, outputs[0]), (max(up - first, 0), outputs[1])])


def _is_same(first: Distribution, second: Distribution) -> bool:
    return all(np.array_equal(a, b) for a, b in zip(first, second, strict=True))
