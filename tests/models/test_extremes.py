"""Blocks that outlast a unit whose own reliability is too small for a float."""

import math
from dataclasses import replace

import numpy as np
import pytest
import sympy
from scipy import stats

import rbdengine
from rbdengine.expressions.symbolic import symbol
from rbdengine.expressions.term import Term, shape_of
from rbdengine.plugin import When
from rbdengine.system.system import System
from tests.engine.systems import chain, linear
from tests.models.plant import evaluated

SPARES = {"failure_rate": 0.01, "redundancy": "cold-standby"}
TEN_YEARS = 87_600


def test_a_thousand_spares_outlast_876_expected_failures():
    found = evaluated(SPARES | {"n": 916}, TEN_YEARS)
    assert found[1] == pytest.approx(stats.poisson.cdf(915, 876), rel=1e-10)


def test_the_fewest_spares_are_proved():
    block = SPARES | {"n_max": 1000, "cost": 1}
    diagram = chain(block, mission_time=TEN_YEARS, constraints=[linear("cost")])
    best = rbdengine.optimize(diagram, minimize="cost", min_reliability=0.9)
    assert (best.status, best.design["b0"].n) == ("optimal", 915)


def test_the_mean_life_is_that_of_all_units_in_turn():
    found = rbdengine.analyze(chain(SPARES | {"n": 916}, mission_time=1000))
    assert found.mttf == pytest.approx(91_600, rel=1e-9)


@pytest.mark.parametrize(
    ("more", "expected"),
    [
        ({"switch": 0.999}, math.exp(-0.876) * stats.poisson.cdf(915, 876 * 0.999)),
        ({"ccf_beta": 0.001}, math.exp(-0.876) * stats.poisson.cdf(915, 876 * 0.999)),
        ({"failure_rate": 0.005, "quantity": 2}, stats.poisson.cdf(915, 876)),
        ({"failure_rate": 0.0084}, stats.poisson.cdf(915, 0.0084 * TEN_YEARS)),
        (
            {"redundancy": "warm-standby", "dormancy": 1e-4},
            stats.nbinom.cdf(915, 1e4, math.exp(-0.0876)),
        ),
    ],
)
def test_whatever_else_the_block_has(more, expected):
    assert evaluated(SPARES | {"n": 916} | more, TEN_YEARS)[1] == pytest.approx(expected, rel=1e-8)


def test_a_formula_in_sympy_takes_powers_and_logarithms_from_the_hazard():
    r, n = symbol("r"), symbol("n")
    term = Term(shape_of(r ** (1 / n) * (1 - sympy.log(r))), ())
    assert term(0.0, 1.0, 1000, hazard=900.0) == pytest.approx(math.exp(-0.9) * 901)


@pytest.mark.parametrize(
    "block",
    [
        {"failure_rate": 1e-3, "n": 2, "ccf_beta": 0.1},
        {"failure_rate": 1e-3, "mttr": 8, "n": 3, "k": 2},
        {"failure_rate": 1e-3, "mttr": 8, "n": 3, "redundancy": "cold-standby"},
        {"failure_rate": 1e-3, "mttr": 8, "test_interval": 100, "coverage": 0.5, "n": 2},
    ],
)
@pytest.mark.filterwarnings("ignore::rbdengine.RbdWarning")
def test_a_units_parameters_may_be_arrays_over_scenarios(block):
    def failure(block, factor=1.0):
        (each,) = System(chain(block, mission_time=50)).blocks[0].alternatives
        when = When(50, values=np.zeros(np.shape(factor)))
        return replace(each, part=each.part.scaled(factor)).probabilities(block["n"], when)[0]

    factors = np.array([0.5, 1.0, 3.0])
    one_by_one = [float(failure(block | {"failure_rate": 1e-3 * each})) for each in factors]
    assert failure(block, factors) == pytest.approx(one_by_one, rel=1e-12)
