"""Load sharing against the models that it contains, and against closed forms."""

import math

import pytest

import rbdengine
from tests.engine.systems import chain, linear
from tests.models.plant import evaluated

SHARING = {"redundancy": "load-sharing"}


@pytest.mark.parametrize(("k", "n"), [(1, 1), (1, 3), (2, 5)])
@pytest.mark.parametrize("data", [{"r": 0.8}, {"mtbf": 100, "mttr": 7}])
def test_without_an_effect_of_the_load_it_is_active_redundancy(k, n, data):
    block = data | {"k": k, "n": n}
    assert evaluated(block | SHARING | {"load_exponent": 0}) == pytest.approx(evaluated(block))


def test_a_rate_in_proportion_to_the_load_is_a_poisson_process():
    expected = 2 * 0.3
    success = sum(expected**j / math.factorial(j) for j in range(3)) * math.exp(-expected)
    found = evaluated({"failure_rate": 0.003, "k": 2, "n": 4} | SHARING, time=100)
    assert found[1] == pytest.approx(success, rel=1e-12)


def test_a_pair_has_the_mean_life_of_its_two_stages():
    pair = chain({"failure_rate": 0.01, "n": 2, "load_exponent": 3} | SHARING, mission_time=10)
    assert rbdengine.analyze(pair).mttf == pytest.approx(1 / (2 * 0.01 / 8) + 1 / 0.01)


def test_the_number_of_units_is_proved():
    block = {"r": 0.5, "n_max": 9, "cost": 1} | SHARING
    diagram = chain(block, constraints=[linear("cost")])
    best = rbdengine.optimize(diagram, minimize="cost", min_reliability=0.99)
    # Poisson with a mean of ln 2: at most 2 failures have the chance 0.9667, and 3 have 0.9944.
    assert (best.status, best.design["b0"].n) == ("optimal", 4)


def test_an_ageing_life_is_refused():
    with pytest.raises(rbdengine.InputError, match="constant failure rate"):
        evaluated({"weibull_scale": 9, "weibull_shape": 2, "n": 2} | SHARING, time=1)
