"""From a design to the arrays of the event loop. It reads the blocks' data, and no formula."""

import hashlib
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from rbd_plugins.laws.fixed import Fixed
from rbd_plugins.maintenance._keys import LEAD_TIME, REPLACE_TIME, RESTORATION, STOCK
from rbd_plugins.maintenance.replacement import age_of
from rbd_plugins.operation import _keys as keys
from rbd_plugins.operation import _records as rec
from rbd_plugins.operation._laws import table_of
from rbd_plugins.operation._output import output_arrays
from rbd_plugins.repair._crews import pool_of, pools_of
from rbd_plugins.repair._keys import REPAIR_TIME
from rbd_plugins.repair._kinds import is_tested, kinds_of
from rbd_plugins.repair.unit import mean_of
from rbdengine.plugin import (
    FailureMode,
    InputError,
    Module,
    TooLargeError,
    UnitLife,
    When,
    bound_life,
    built_structure,
)

MAX_LEAVES = 200_000
Row = dict[str, Any]


class Plant(NamedTuple):
    model: rec.Model
    #: By leaf: its block, and its unit's number there, from 1; 0 for what is no unit.
    leaves: list[tuple[str, int]]
    #: By tally: the block, the type, and whether it is of spares.
    tallies: list[tuple[str, str, bool]]
    pools: list[str]
    shelves: list[str]
    #: About how many events there are in a unit of time.
    event_rate: float


class _Site(NamedTuple):
    """What the leaves of one block have in common."""

    alternative: Any
    #: It tells the copies of a sub-diagram apart.
    path: str
    block: int
    pool: int
    shelf: int


def plant_of(system: Any, design: Any) -> Plant:
    return _Builder(system, design).plant()


class _Builder:
    def __init__(self, system: Any, design: Any) -> None:
        self.system, self.design, self.diagram = system, design, system.diagram
        self.nodes: list[Row] = []
        self.children: list[int] = []
        self.leaves: list[Row] = []
        self.names: list[tuple[str, int]] = []
        self.laws: dict[UnitLife | float, int] = {}
        self.tests: list[Row] = []
        self.decisions: list[tuple[int, int, int]] = [(0, 0, 0)] * 2
        self.shared_pools = pools_of(self.diagram)
        self.pools: list[Row] = [{"count": x.count, "delay": x.delay} for x in self.shared_pools]
        self.pool_names = [each.name for each in self.shared_pools]
        self.shelves: list[Row] = []
        self.shelf_names: list[str] = []
        self.tallies: dict[tuple[str, str, bool], int] = {}
        #: By block of the system: its node, the node of its units, and each unit's component.
        self.carriers: dict[int, tuple[int, int, list[Any]]] = {}
        self.event_rate = 0.0

    def plant(self) -> Plant:
        root = self._tree(self.diagram, self.system.blocks, self.design, "", None)
        clock: Row = {"ages_while_down": keys.AGEING_WHILE_DOWN.of(self.diagram.values)}
        if shutdowns := keys.SHUTDOWNS.of(self.diagram.values):
            interval, duration = keys.INTERVAL.of(shutdowns), keys.DURATION.of(shutdowns)
            if duration >= interval:
                raise InputError(
                    f"{self.diagram.origin}: shutdowns: the duration is not below the interval. "
                    "Shorten it."
                )
            clock |= {"shutdown_interval": interval, "shutdown_duration": duration}
            clock["shutdown_renews"] = keys.RENEWS.of(shutdowns)
            stop = self._leaf("shutdown", 0, len(self.system.blocks), role=rec.SHUTDOWN)
            root = self._node(rec.GATE, [root, stop])
            self.event_rate += 2 / interval
        nodes, leaves = _array(self.nodes, rec.NODE), _array(self.leaves, rec.LEAF_RECORD)
        for leaf in leaves:
            node = leaf["node"]
            while node >= 0:
                leaf["speed"] *= nodes["pace"][node]
                node = nodes["parent"][node]
        pools = _array([{"head": -1, **each} for each in self.pools], rec.POOL)
        children = np.array(self.children, dtype=np.int32)
        model = rec.Model(
            nodes,
            children,
            leaves,
            *self._law_arrays(),
            _array(self.tests, rec.TEST),
            pools,
            _array(self.shelves, rec.SHELF),
            np.array(self.decisions, dtype=np.int32),
            _array([{**clock, "root": root}], rec.CLOCK),
            *output_arrays(self.system, self.carriers, nodes, children),
        )
        names = self.names, list(self.tallies), self.pool_names, self.shelf_names
        return Plant(model, *names, self.event_rate)

    def _law_arrays(self) -> tuple[Any, Any]:
        laws, tables = [], [np.zeros(rec.CELLS + 1 + rec.LOG_POINTS)]
        for law in self.laws:
            if not isinstance(law, UnitLife):
                laws.append({"kind": rec.EXPONENTIAL, "mean": law})
            elif isinstance(law.distribution, Fixed):
                laws.append({"kind": rec.FIXED, "mean": law.distribution.value})
            else:
                laws.append({"kind": rec.TABULATED, "table": len(tables)})
                tables.append(table_of(law))
        return _array(laws, rec.LAW), np.array(tables)

    def _law(self, life: UnitLife | float) -> int:
        """A number stands for the exponential law with that mean."""
        if isinstance(life, UnitLife) and life.constant_rate is not None:
            life = mean_of(life)
        return self.laws.setdefault(life, len(self.laws))

    def _node(self, kind: int, parts: Sequence[int], **fields: Any) -> int:
        number, first = len(self.nodes), len(self.children)
        self.children += parts
        for part in parts:
            self.nodes[part]["parent"] = number
        leaves = [self.nodes[part]["first_leaf"] for part in parts]
        self.nodes.append(
            {"kind": kind, "parent": -1, "pace": 1.0, "first_child": first}
            | {"end_child": len(self.children), "end_leaf": len(self.leaves)}
            | {"first_leaf": min(leaves, default=len(self.leaves)), **fields}
        )
        return number

    def _loose_leaf(self, name: str, unit: int, block: int, path: str = "", **fields: Any) -> int:
        if len(self.leaves) >= MAX_LEAVES:
            raise TooLargeError(
                f"{self.diagram.origin}: it has more than {MAX_LEAVES:,} parts to simulate. "
                "Lower n or quantity."
            )
        key = repr((path, name, unit, fields.pop("mode", 0), fields["role"])).encode()
        identity = int.from_bytes(hashlib.blake2b(key, digest_size=8).digest())
        self.names.append((name, unit))
        self.leaves.append(
            {"identity": identity, "block": block, "speed": 1.0, "replace_at": math.inf}
            | {
                "restoration": 1.0,
                "repair": -1,
                "pool": -1,
                "shelf": -1,
                "waits_with": -1,
                **fields,
            }
        )
        return len(self.leaves) - 1

    def _leaf(self, name: str, unit: int, block: int, path: str = "", **fields: Any) -> int:
        """The node of a new leaf."""
        leaf = self._loose_leaf(name, unit, block, path, node=len(self.nodes), **fields)
        return self._node(rec.LEAF, [], first_leaf=leaf, starter=leaf)

    def _tree(
        self, diagram: Any, models: Sequence[Any], design: Any, path: str, outer: int | None
    ) -> int:
        """`outer` is the block of the system that this diagram is inside, if it is."""
        root: Module = built_structure(diagram, design).modules
        made: dict[Module, int] = {}

        def block(index: int) -> int:
            return self._block(
                models[index], design, path, index if outer is None else outer, outer
            )

        # In the order of the diagram, so that the leaves of a block stay together.
        used = set(root.blocks)
        # A block that cannot matter still keeps crews busy, unless others have taken its place.
        used |= {
            x for x, each in enumerate(models) if each.groups(design) and not each.block.is_expanded
        }
        nodes = {x: block(x) for x in sorted(used)}
        for module in root.bottom_up():
            parts = [made[each] for each in module.parts]
            if module.kind == "block":
                made[module] = nodes[module.block]
            elif module.decisions is not None:
                made[module] = self._node(rec.NETWORK, parts, root=self._decisions(module))
            else:
                allowed = 0 if module.kind == "series" else len(parts) - 1
                made[module] = self._node(rec.GATE, parts, allowed=allowed, is_down=allowed < 0)
        return made[root]

    def _decisions(self, module: Module) -> int:
        diagram, shift = module.decisions, len(self.decisions) - 2
        assert diagram

        def row(node: int) -> int:
            return node + shift if node > 1 else node

        self.decisions += [
            (diagram.order[diagram.level[x]], row(diagram.fails[x]), row(diagram.works[x]))
            for x in range(2, len(diagram.level))
        ]
        return row(diagram.root)

    def _block(self, model: Any, design: Any, path: str, block: int, outer: int | None) -> int:
        groups, name = model.groups(design), model.block.name
        has_history = any(x.unit(given).measure for x, _, given in groups)
        has_capacity = any(x.component.values.keys() & {"capacity", "states"} for x, _, _ in groups)
        if not has_history and not (has_capacity and groups[0][0].strategy.model.independent_units):
            chance = float(model.probabilities(groups, When(self.diagram.mission_time))[0])
            node = self._leaf(name, 0, block, path, role=rec.CONSTANT, chance=chance)
            running = [groups[0][0].component] * model.block.k if has_capacity else []
            units = [self._node(rec.GATE, []) for _ in running]
            if outer is None:
                self.carriers[block] = node, self._node(rec.GATE, units), running
            return node
        first, n = groups[0][0], sum(count for _, count, _ in groups)
        redundancy, k, first_leaf = first.strategy.model, first.block.k, len(self.leaves)
        site = _Site(first, path, block, self._pool(first), self._shelf(first))
        members, components, whole = list[int](), [], first.unit(groups[0][2])
        for alternative, count, given in groups:
            units = alternative.unit(given).in_block(k, count)
            whole = units[0] if alternative is first else whole
            for number in range(count):
                is_spare = alternative.spare is not None and number >= k
                own = alternative.spare if is_spare else alternative
                unit = own.unit() if is_spare else units[number % len(units)]
                members.append(self._unit(site, own, unit, len(members) + 1, is_spare))
                components.append(own.component)
        node = group = self._group(site, members, k, n)
        spare = first.spare.unit() if first.spare else None
        if whole.shared is not None and redundancy.includes_shared(whole, spare):
            self._strikes(site, group, whole, spare)
        elif whole.shared is not None:
            cause = self._unit(site._replace(shelf=-1), first, whole.shared, 0, False, weight=n)
            node = self._node(rec.GATE, [node, cause])
        if battery := getattr(redundancy, "battery", 0):
            timer = self._loose_leaf(name, 0, block, path, role=rec.TIMER, left=battery)
            node = self.leaves[timer]["node"] = self._node(rec.BATTERY, [node], starter=timer)
        for own_rows, index in ((self.pools, site.pool), (self.shelves, site.shelf)):
            if index >= 0:
                own_rows[index] |= {"first_leaf": first_leaf, "end_leaf": len(self.leaves)}
        if outer is None and battery and "demand" in self.diagram.values:
            components = self._bridged(first, components)
            group = self._node(rec.GATE, [self._node(rec.GATE, []) for _ in components])
        if outer is None:
            self.carriers[block] = node, group, components
        return node

    def _bridged(self, first: Any, components: list[Any]) -> list[Any]:
        """The k units whose output a block with a battery keeps up for as long as it works."""
        model, k = first.strategy.model, first.block.k
        running = (getattr(model, "running", 0) or k) if model.spares_wait else len(components)
        ratings = {(x.values.get("capacity"), x.values.get("states")) for x in components}
        if len(ratings) > 1 or (running > k and ratings != {(None, None)}):
            raise InputError(
                f"{first.place}: what its battery carries is not known, as its output varies. "
                "Put the capacity on a block of its own in series."
            )
        return components[:k]

    def _pool(self, alternative: Any) -> int:
        if crews := getattr(alternative.strategy.model, "crews", 0):
            self.pools.append({"count": crews})
            self.pool_names.append(f"of {alternative.block.name}")
            return len(self.pools) - 1
        pool = pool_of(self.diagram, alternative.component.values)
        return self.shared_pools.index(pool) if pool else -1

    def _shelf(self, alternative: Any) -> int:
        values = alternative.component.values
        if not LEAD_TIME.of(values):
            return -1
        first = sum(each["size"] for each in self.shelves)
        self.shelves.append(
            {"lead_time": LEAD_TIME.of(values), "size": STOCK.of(values), "first": first}
        )
        self.shelf_names.append(alternative.block.name)
        return len(self.shelves) - 1

    def _group(self, site: _Site, members: list[int], k: int, n: int) -> int:
        alternative, model = site.alternative, site.alternative.strategy.model
        if hasattr(model, "load_exponent"):
            pace = min(k / n, 1.0) ** model.load_exponent
            return self._node(rec.SHARING, members, k=k, exponent=model.load_exponent, pace=pace)
        if not model.spares_wait:
            if model.name != "active" and not model.independent_units:
                raise InputError(
                    f"{alternative.place}: redundancy {model.name!r} is a formula, and says "
                    "nothing "
                    "of what happens when. Use active or standby redundancy to simulate it."
                )
            return self._node(rec.GATE, members, allowed=n - k, is_down=n < k)
        if is_tested(alternative.unit()):  # A hidden failure starts no spare.
            return self._node(rec.GATE, members[:k])
        running = getattr(model, "running", 0) or k
        for place, member in enumerate(members):
            is_spare = alternative.spare is not None and place >= k
            waits_unseen = is_spare and is_tested(alternative.spare.unit())
            dormancy = 1.0 if waits_unseen else getattr(model, "dormancy", 0.0)
            self.nodes[member] |= {"dormancy": dormancy, "is_waiting": place >= running}
            self.nodes[member]["pace"] = dormancy if place >= running else 1.0
        beta = alternative.component.values.get("ccf_beta", 0.0)
        fields = {"switch": model.switch, "switch_now": model.switch, "start": model.start}
        fields |= {"is_drawn_once": model.switching == "once", "common": (1 - model.start) * beta}
        is_typed = alternative.spare is not None
        return self._node(rec.STANDBY, members, k=k, is_typed=is_typed, is_down=n < k, **fields)

    def _strikes(self, site: _Site, group: int, unit: Any, spare: Any) -> None:
        node, k = self.nodes[group], site.alternative.block.k
        first, end = node["first_child"], node["end_child"]
        spans = [(first, first + k), (first + k, end)] if spare else [(first, end)]
        kinds = kinds_of(site.alternative.restored_group(np.array([k])))
        for number, (kind, (start, stop)) in enumerate(zip(kinds, spans, strict=True)):
            if kind.common:
                self._loose_leaf(
                    site.alternative.block.name,
                    0,
                    site.block,
                    site.path,
                    role=rec.STRIKE,
                    mode=number,
                    node=group,
                    life=self._law(1 / kind.common),
                    first_struck=start,
                    end_struck=stop,
                    is_hidden_strike=bool(kind.interval),
                )
        node["end_leaf"] = len(self.leaves)

    def _unit(
        self, site: _Site, own: Any, unit: Any, number: int, is_spare: bool, weight: int = 1
    ) -> int:
        """The node of one unit, or with the number 0 that of the element that all share."""
        name, values, first = own.block.name, own.component.values, site.alternative
        place: tuple[str, int, int, str] = name, number, site.block, site.path
        has_own_crews = site.pool >= len(self.shared_pools)
        tally = self.tallies.setdefault(
            (name, first.component.name if is_spare else own.component.name, is_spare),
            len(self.tallies),
        )
        common: dict[str, Any] = {
            "role": rec.FAILING,
            "pool": site.pool,
            "tally": tally,
            "weight": weight,
        }
        common["is_urgent"] = has_own_crews and first.spare is not None and not is_spare
        if own.component.diagram and number and own.component.quantity == 1 and unit.shared is None:
            path = f"{site.path}/{name}#{number}"
            parts = [
                self._tree(own.component.diagram, own.inner_blocks, own.inner, path, site.block)
            ]
            repairs = (
                x.part.mttr for each in own.inner_blocks for x in each.parts(own.inner) if x.part
            )
            mttr = max(filter(None, repairs), default=None)
        elif unit.measure is None:
            chance = float(unit.chances(When(self.diagram.mission_time))[1])
            return self._leaf(*place, role=rec.CONSTANT, chance=chance)
        else:
            modes = self._modes(own, unit, site)
            mttr = modes[0].mttr
            if is_spare and is_tested(unit) and not mttr:
                mttr = first.unit().mttr
            parts = [
                self._leaf(
                    *place, mode=at, **common | self._mode(site, mode, mttr, values, is_spare)
                )
                for at, mode in enumerate(modes)
            ]
        if len(parts) == 1 and self.nodes[parts[0]]["kind"] == rec.LEAF:
            node = parts[0]
        else:
            # It fails only when it is made to: at a start, or by a common cause.
            repair = -1 if mttr is None else self._law(mttr)
            starter = self._leaf(*place, mode=-1, life=self._law(math.inf), repair=repair, **common)
            node = self._node(rec.GATE, [*parts, starter], starter=self.nodes[starter]["starter"])
        for leaf in self.leaves[self.nodes[node]["first_leaf"] :] if is_spare else ():
            leaf["waits_with"] = node
        return node

    def _modes(self, own: Any, unit: Any, site: _Site) -> Sequence[FailureMode]:
        if (modes := unit.modes()) is None:
            raise InputError(
                f"{own.place}: its model gives a probability, and no times of failure and repair. "
                "Give it a life to simulate it."
            )
        # In a Markov chain, the other parts of a unit rest while one of them is down.
        is_coupled = site.pool >= 0 or not keys.AGEING_WHILE_DOWN.of(self.diagram.values)
        is_chain = own.strategy.failure is None or (is_coupled and not is_tested(unit))
        is_one_chain = is_chain and unit.is_memoryless
        return (FailureMode(unit.life, modes[0].mttr),) if is_one_chain else modes

    def _mode(
        self, site: _Site, mode: FailureMode, mttr: Any, values: Mapping[str, Any], is_spare: bool
    ) -> Row:
        repair = -1 if mttr is None else self._law(float(mttr))
        if REPAIR_TIME.name in values:
            repair = self._law(bound_life(values[REPAIR_TIME.name], REPAIR_TIME.name))
        first_test = len(self.tests)
        self.tests += (each._asdict() for each in mode.tests)
        if mttr is not None:
            self.event_rate += 2 / (min(mean_of(mode.life), age_of(values)) + mttr or 1e-300)
        return {
            "life": self._law(mode.life),
            "repair": repair,
            "shelf": -1 if is_spare else site.shelf,
            "first_test": first_test,
            "end_test": len(self.tests),
            "replace_at": age_of(values),
            "replace_time": REPLACE_TIME.of(values),
            "restoration": RESTORATION.of(values),
            "is_recharged": is_spare and mttr is not None and mode.life.constant_rate is None,
        }


def _array(rows: Sequence[Row], record: np.dtype[Any]) -> Any:
    array = np.zeros(len(rows), record)
    for name in {name for row in rows for name in row}:
        array[name] = np.array([row.get(name, 0) for row in rows], dtype=record[name])
    return array
