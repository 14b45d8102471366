"""Repaired systems, against closed forms, a Markov chain of the whole, and the Gold Book."""

import itertools
import json
import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from scipy.linalg import expm, null_space

import rbdengine
from rbdengine.analysis.over_time import curve
from rbdengine.diagram.model import Block, Component, Diagram, FrozenMap, Life
from tests.analysis.systems import document
from tests.structure.networks import random_network, truth_table
from tests.structure.test_enumeration import seeds

pytestmark = pytest.mark.filterwarnings("ignore:.*not connected")
FILES = Path(__file__).parent / "files"


def assert_equals_chain(diagram, rates, is_up):
    """`rates` is between states, of which the first is the new start."""
    generator = rates - np.diag(rates.sum(axis=1))
    steady = null_space(generator.T)[:, 0]
    steady /= steady.sum()
    frequency = steady[is_up] @ rates[is_up][:, ~is_up].sum(axis=1)
    found = rbdengine.analyze(diagram, at=[0, 0.3, 2, 50])
    assert found.unreliability == pytest.approx(steady[~is_up].sum(), rel=1e-7)
    assert found.downtime_per_year == pytest.approx(8760 * steady[~is_up].sum(), rel=1e-7)
    assert found.failure_frequency == pytest.approx(frequency, rel=1e-7)
    if frequency:
        assert found.mean_up_time == pytest.approx(steady[is_up].sum() / frequency, rel=1e-7)
        assert found.mean_down_time == pytest.approx(steady[~is_up].sum() / frequency, rel=1e-7)
    for each in found.over_time:
        expected = expm(generator * each.time)[0, ~is_up].sum()
        assert each.unreliability == pytest.approx(expected, rel=1e-7)


@settings(max_examples=30)
@given(seeds)
def test_any_network_equals_its_markov_chain(seed):
    net = random_network(seed, 6)
    table = truth_table(net)
    failure, repair = np.random.default_rng(seed).uniform(0.1, 2, (2, net.block_count)).tolist()
    units = (
        Component(
            life=Life("exponential", FrozenMap({"rate": rate})),
            values=FrozenMap({"mttr": 1 / mended}),
        )
        for rate, mended in zip(failure, repair, strict=True)
    )
    blocks = tuple(Block(f"b{index}", (each,)) for index, each in enumerate(units))
    states = sorted(table, reverse=True)
    rates = np.zeros((len(states),) * 2)
    for (row, state), block in itertools.product(enumerate(states), range(net.block_count)):
        other = (*state[:block], not state[block], *state[block + 1 :])
        rates[row, states.index(other)] = (failure if state[block] else repair)[block]
    if blocks:
        is_up = np.array([bool(table[each]) for each in states])
        assert_equals_chain(Diagram("test", blocks, net), rates, is_up)


@pytest.mark.parametrize(
    ("keys", "failing", "mending"),
    [
        ({"k": 2}, [3, 2, 1], [1, 2, 3]),
        ({"k": 2, "crews": 1}, [3, 2, 1], [1, 1, 1]),
        ({"redundancy": "cold-standby", "crews": 2}, [1, 1, 1], [1, 2, 2]),
        ({"redundancy": "warm-standby", "dormancy": 0.5}, [2, 1.5, 1], [1, 2, 3]),
    ],
)
def test_a_redundant_block_behind_a_single_one(write_json, keys, failing, mending):
    units = [{"mtbf": 4, "mttr": 2, "n": 3, **keys}, {"mtbf": 50, "mttr": 0.5}]
    block = np.diag(failing, 1) / 4 + np.diag(mending, -1) / 2
    rates = np.kron(block, np.eye(2)) + np.kron(np.eye(4), [[0, 1 / 50], [2, 0]])
    is_up = np.kron(np.arange(4) <= 3 - keys.get("k", 1), [1, 0]).astype(bool)
    assert_equals_chain(write_json(document(["sa", "at"], units)), rates, is_up)


def test_a_common_cause_is_one_more_repaired_element(write_json):
    pair = np.diag([2, 1], 1) * 0.9 / 4 + np.diag([1, 2], -1) / 2
    rates = np.kron(pair, np.eye(2)) + np.kron(np.eye(3), [[0, 0.1 / 4], [1 / 2, 0]])
    is_up = np.array([1, 0, 1, 0, 0, 0], bool)
    unit = {"mtbf": 4, "mttr": 2}
    group = [{"name": "shared", "blocks": ["1", "2"], "beta": 0.1}]
    for diagram in (
        document(["st"], unit | {"n": 2, "ccf_beta": 0.1}),
        document(["st"] * 2, unit, common_causes=group),
    ):
        assert_equals_chain(write_json(diagram), rates, is_up)


def test_rare_outages_keep_their_digits(write_json):
    found = rbdengine.analyze(write_json(document(["st"], {"mtbf": 1e7, "mttr": 1, "n": 4})))
    assert found.mean_down_time == pytest.approx(1 / 4, rel=1e-9)
    assert found.failure_frequency == pytest.approx(4 / (1e7 + 1) ** 4, rel=1e-9, abs=0)


@pytest.mark.filterwarnings("ignore:.*no model reads")
def test_a_failure_to_start_enables_outages_and_begins_none(write_json):
    found = rbdengine.analyze(
        write_json(document(["st"] * 2, [{"mtbf": 98, "mttr": 2}, {"q": 0.1}]))
    )
    assert (found.failure_frequency, found.mean_down_time) == pytest.approx((0.001, 2))
    assert rbdengine.analyze(FILES / "data-centre.json").mean_down_time < 2


@pytest.mark.filterwarnings("ignore:.*measures are mixed")
@pytest.mark.parametrize(
    ("other", "reason", "downtime"),
    [({"q": 0.5}, "such as '2'", pytest.approx(4467.6)), ({"failure_rate": 1}, "never", None)],
)
def test_no_frequency_is_made_up(write_json, other, reason, downtime):
    time = {} if "q" in other else {"mission_time": 1}
    path = write_json(document(["sa", "at"], [{"mtbf": 98, "mttr": 2}, other], **time))
    found = rbdengine.analyze(path)
    assert found.failure_frequency is found.mean_down_time is None
    assert reason in found.omitted["failure_frequency"]
    assert found.downtime_per_year == downtime


def test_a_probability_inside_a_redundant_sub_diagram_is_seen(write_json):
    inner = document(["sa", "at"], [{"mtbf": 98, "mttr": 2}, {"q": 0.5}])
    outer = document(["st"], {"diagram": "unit", "n": 2}, subdiagrams={"unit": inner})
    assert "only a probability" in rbdengine.analyze(write_json(outer)).omitted["mean_up_time"]


def test_downtime_is_in_hours_whatever_the_unit_of_time(rbd, write_json):
    path = write_json(document(["st"], {"mtbf": 9, "mttr": "24 h"}, time_unit="d"))
    found = rbdengine.analyze(path, at="12 h")
    assert (found.downtime_per_year, found.mean_down_time) == pytest.approx((876, 1))
    assert found.over_time[0].time == 0.5
    assert "0.1 per d (36.5 a year)" in rbd("analyze", path).stdout


def test_the_curve_runs_from_new_until_it_has_settled(write_json):
    found = curve(rbdengine.load(write_json(document(["st"], {"mtbf": 98, "mttr": 2}))))
    assert found.unreliability == pytest.approx(-0.02 * np.expm1(-(1 / 98 + 1 / 2) * found.times))
    assert found.level == pytest.approx(0.02)
    assert math.log(100) < found.times[-1] * (1 / 98 + 1 / 2) < 15


def test_a_simulation_of_availability(write_json):
    path = write_json(document(["st"], {"mtbf": 4, "mttr": 2, "n": 2, "crews": 1}))
    exact = rbdengine.evaluate(path, at=1)
    run = rbdengine.evaluate(path, simulate=True, samples=100_000, seed=1, at=1)
    for estimate, value in ((run, exact), (run.over_time[0], exact.over_time[0])):
        low, high = estimate.unreliability_interval
        assert low - 0.001 < value.unreliability < high + 0.001 < low + 0.007


@pytest.mark.parametrize("column", ["recomputed", "recomputed_with_fix"])
def test_the_gold_book_network(shared, write_json, column):
    published = json.loads((shared / "published/gold-book-network.json").read_text("utf-8"))
    nodes, edges = [], []
    for each in published["signals"]:
        name = each["signal"]
        nodes.append({"id": name, "min_inputs": each.get("needs", 1)})
        if "q" in each:
            nodes[-1]["q"] = 6.31e-7 if "fix" in column and name in (106, 122) else each["q"]
        edges += [
            {"source": tail, "target": name}
            for tail in each.get("inputs", [each.get("input", "supply")])
        ]
    path = write_json({"directed": True, "nodes": [{"id": "supply"}, *nodes], "edges": edges})
    for signal, values in published["results"].items():
        found = rbdengine.evaluate(rbdengine.load(path, source="supply", target=signal))
        assert found.unreliability == pytest.approx(values[column], rel=1e-10, abs=0)
