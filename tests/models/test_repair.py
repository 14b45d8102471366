"""Repair, common cause and proof tests in one block, against closed forms and simulation."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, linalg

import rbdengine
from rbdengine.system.system import System
from tests.engine.systems import chain, failure_by_states
from tests.models.plant import evaluated, over_time, simulated_repair


def frequency(block):
    system = System(chain(block))
    return system.block_frequencies(system.complete(None))[0]


@given(
    st.integers(1, 3),
    st.integers(0, 4),
    st.sampled_from([0, 0.2, 1]),
    st.integers(1, 7),
    st.sampled_from([1e-7, 0.02, 3]),
)
def test_shared_crews_are_a_birth_and_death_process(k, spares, dormancy, crews, rate):
    n, weights = k + spares, [1.0]
    for failed in range(n):
        running = min(k, n - failed)
        load = running + dormancy * (n - failed - running)
        weights.append(weights[-1] * rate * load * 2 / min(failed + 1, crews))
    block = {"failure_rate": rate, "mttr": 2, "n": n, "k": k, "crews": crews}
    block |= {} if dormancy == 1 else {"redundancy": "warm-standby", "dormancy": dormancy}
    down, up = sum(weights[spares + 1 :]), sum(weights[: spares + 1])
    assert evaluated(block) == pytest.approx((down / (down + up), up / (down + up)), 1e-12, abs=0)
    assert frequency(block) == pytest.approx(weights[spares] * k * rate / (down + up), 1e-8, abs=0)


@pytest.mark.parametrize(
    ("block", "units", "crews"),
    [
        ({"n": 3, "crews": 1}, [(0.2, 2)] * 3, 1),
        ({"n": 4, "k": 2, "crews": 2}, [(0.2, 2)] * 4, 2),
        ({"n": 3, "spare": {"mtbf": 2, "mttr": 5}}, [(0.2, 2), (0.5, 5), (0.5, 5)], 3),
    ],
)
def test_a_switch_that_may_fail_against_simulation(block, units, crews):
    block |= {"mtbf": 5, "mttr": 2, "redundancy": "warm-standby", "dormancy": 0.1, "switch": 0.8}
    simulated = simulated_repair(units, block.get("k", 1), 0.8, 0.1, crews)
    assert (evaluated(block)[0], frequency(block)) == pytest.approx(simulated, rel=0.04)


def test_availability_from_a_new_start():
    rate, repair, times = 0.1, 0.5, [0, 0.3, 4, 1e3]
    moves = [[-rate, rate, 0], [repair, -rate - repair, rate], [0, repair, -repair]]
    expected = [linalg.expm(np.array(moves) * time)[0, 2] for time in times]
    block = {"mtbf": 10, "mttr": 2, "n": 2, "redundancy": "cold-standby", "crews": 1}
    assert over_time(block, times)[0] == pytest.approx(expected, rel=1e-10)
    alone = [rate / (rate + repair) * -math.expm1(-(rate + repair) * time) for time in times]
    assert over_time({"mtbf": 10, "mttr": 2, "n": 2}, times)[0] == pytest.approx(np.square(alone))


@pytest.mark.parametrize("mttr", [0, 1e-3, 4])
def test_the_frequency_of_independent_units(mttr):
    q = mttr / (10 + mttr)
    assert frequency({"mtbf": 10, "mttr": mttr}) == pytest.approx(1 / (10 + mttr), rel=1e-9)
    two_of_three = 3 * q * (1 - q) ** 2 * 2 / 10
    found = frequency({"mtbf": 10, "mttr": mttr, "n": 3, "k": 2})
    assert found == pytest.approx(two_of_three, rel=1e-8, abs=1e-15)


@given(st.sampled_from([0.3, 0.99]), st.sampled_from([0.05, 1]), st.integers(1, 3))
def test_the_beta_factor_splits_the_hazard(r, beta, k):
    expected = r**beta * (1 - failure_by_states([r ** (1 - beta)] * 4, k))
    assert evaluated({"r": r, "n": 4, "k": k, "ccf_beta": beta})[1] == pytest.approx(expected)
    aged = {"weibull_scale": (-math.log(r)) ** -0.5, "weibull_shape": 2}
    assert evaluated(aged | {"n": 4, "k": k, "ccf_beta": beta}, 1)[1] == pytest.approx(expected)


def test_a_repaired_common_cause_is_one_more_element():
    drawn = chain({"failure_rate": 0.09, "mttr": 2, "n": 3}, {"failure_rate": 0.01, "mttr": 2})
    found = evaluated({"failure_rate": 0.1, "mttr": 2, "n": 3, "ccf_beta": 0.1})[0]
    assert found == pytest.approx(rbdengine.evaluate(drawn).unreliability, rel=1e-13)


@pytest.mark.parametrize(
    "part",
    [{"r": 0.9}, {"mtbf": 9, "mttr": 1}, {"failure_rate": 0.01, "test_interval": 9, "mttr": 1}],
)
def test_a_quantity_is_that_many_parts_in_series(part):
    drawn = rbdengine.evaluate(chain(part, part, part)).unreliability
    assert evaluated(part | {"quantity": 3})[0] == pytest.approx(drawn, rel=1e-12)


@pytest.mark.parametrize("rate", [1e-6, 1e-3, 0.3])
def test_proof_tests_average_the_system_and_not_its_blocks(rate):
    def element(time, interval, hidden, detected):
        return math.exp(-hidden * (time % interval + 8)) / (1 + 8 * detected)

    def unavailability(time):
        own = element(time, 200, rate * 0.4 * 0.9, rate * 0.6 * 0.95)
        common = element(time, 200, rate * 0.4 * 0.1, rate * 0.6 * 0.05)
        return 1 - common * (1 - (1 - own) ** 2) * element(time, 300, rate / 7, 0)

    pair = {"failure_rate": rate, "test_interval": 200, "coverage": 0.6, "n": 2}
    pair |= {"ccf_beta": 0.1, "ccf_beta_detected": 0.05}
    diagram = chain(pair, {"failure_rate": rate / 7, "test_interval": 300}, defaults={"mttr": 8})
    expected = integrate.quad(unavailability, 0, 600, points=[200, 300, 400], epsrel=1e-11)[0]
    assert rbdengine.evaluate(diagram).unreliability == pytest.approx(expected / 600, rel=1e-9)


def test_intervals_that_hardly_repeat_need_no_common_period():
    intervals = 8760, 1000 * math.pi
    blocks = ({"failure_rate": 1e-6, "test_interval": each} for each in intervals)
    means = [-math.expm1(-1e-6 * each) / (1e-6 * each) for each in intervals]
    expected = pytest.approx(1 - math.prod(means), rel=3e-4)
    assert rbdengine.evaluate(chain(*blocks)).unreliability == expected


def test_one_crew_leaves_the_spare_for_the_first_type():
    """By (first type failed, spare failed). With both failed, only the first is in repair."""
    rates = np.array(
        [[0, 0.1, 0, 0], [0.5, 0, 0, 0.2], [0.25, 0, 0, 0.1], [0, 0, 0.5, 0]], dtype=float
    )
    balance = np.vstack(((rates - np.diag(rates.sum(axis=1))).T[:-1], np.ones(4)))
    block = {"mtbf": 10, "mttr": 2, "n": 2, "redundancy": "cold-standby", "crews": 1}
    found = rbdengine.evaluate(chain(block | {"spare": {"mtbf": 5, "mttr": 4}}))
    assert found.unreliability == pytest.approx(np.linalg.solve(balance, [0, 0, 0, 1])[3])
