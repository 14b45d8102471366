"""Standby without repair, against closed forms, quadrature and simulation."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

import rbdengine
from tests.engine.systems import chain
from tests.models.plant import evaluated, over_time, simulated_failure
from tests.models.test_lives import LIVES

COLD = {"redundancy": "cold-standby"}
WEAR = {"weibull_scale": 100, "weibull_shape": 2}
#: A constant rate that the models cannot recognize, so that it takes the numerical route.
DISGUISED = {"weibull_scale": 100, "weibull_shape": 1 + 1e-13}


def wear(rng):
    return rng.weibullvariate(100, 2)


def constant(rng):
    return rng.expovariate(0.01)


def assert_within_chance(found, simulated, trials=20_000):
    assert abs(found - simulated) < 4 * math.sqrt(found * (1 - found) / trials)


@pytest.mark.parametrize(("life", "unit"), LIVES)
@pytest.mark.parametrize("time", [20, 150, 450])
def test_one_cold_spare_is_a_convolution(life, unit, time):
    def integral(tail):
        marks = [time / 2, 0.5, time - 0.5]
        return integrate.quad(
            lambda u: unit.pdf(u) * tail(time - u), 0, time, points=marks, epsabs=0, epsrel=1e-10
        )[0] + unit.cdf(0) * tail(time)

    expected = integral(unit.cdf), unit.sf(time) + integral(unit.sf)
    assert evaluated({"life": life, "n": 2} | COLD, time) == pytest.approx(expected, 1e-7, abs=0)


@pytest.mark.parametrize(("life", "unit"), LIVES)
def test_the_mean_life_of_cold_spares_adds_up(life, unit):
    mttf = rbdengine.analyze(chain({"life": life, "n": 4, "switch": 0.9} | COLD)).mttf
    assert mttf == pytest.approx(unit.mean() * (1 + 0.9 + 0.81 + 0.729), rel=1e-7)


@settings(max_examples=25)
@given(
    st.integers(1, 3),
    st.integers(0, 6),
    st.sampled_from([0, 0.9, 1]),
    st.sampled_from(["each", "once"]),
    st.sampled_from([0.01, 5, 300, 3000]),
    st.integers(0, 2),
)
def test_the_numerical_route_agrees_with_a_constant_rate(k, spares, switch, switching, time, more):
    block = {"k": k, "n": k + spares, "switch": switch, "switching": switching}
    block |= {"redundancy": "mixed", "running": k + more} if more else COLD
    expected = evaluated(block | {"failure_rate": 0.01}, time)
    assert evaluated(block | DISGUISED, time) == pytest.approx(expected, rel=1e-6, abs=0)


def test_narrow_lives_are_resolved():
    block = {"life": {"law": "normal", "mean": 1000, "sd": 1}, "n": 5} | COLD
    times = [4990, 5000, 5003]
    assert over_time(block, times)[0] == pytest.approx(stats.norm(5000, 5**0.5).cdf(times), 1e-6)


@pytest.mark.parametrize(
    ("block", "simulated"),
    [
        (WEAR | COLD | {"n": 3, "switch": 0.8}, {"draw": wear, "n": 3, "k": 1, "switch": 0.8}),
        (
            WEAR | COLD | {"n": 5, "k": 2, "switch": 0.8, "switching": "once"},
            {"draw": wear, "n": 5, "k": 2, "switch": 0.8, "once": True},
        ),
        (
            WEAR | {"redundancy": "mixed", "running": 2, "n": 3, "switch": 0.9},
            {"draw": wear, "n": 3, "k": 1, "running": 2, "switch": 0.9},
        ),
        (
            WEAR | {"redundancy": "mixed", "running": 5, "n": 9, "k": 3, "switch": 0.95},
            {"draw": wear, "n": 9, "k": 3, "running": 5, "switch": 0.95},
        ),
        (
            {"failure_rate": 0.01, "redundancy": "mixed", "running": 3, "n": 5, "k": 2},
            {"draw": constant, "n": 5, "k": 2, "running": 3},
        ),
        (
            WEAR | COLD | {"n": 4, "k": 2, "switch": 0.9, "spare": {"failure_rate": 0.01}},
            {"draw": wear, "n": 4, "k": 2, "switch": 0.9, "draw_spare": constant},
        ),
        (
            {"failure_rate": 0.01, "redundancy": "warm-standby", "dormancy": 0.3, "n": 6, "k": 2}
            | {"switch": 0.9},
            {"draw": constant, "n": 6, "k": 2, "dormancy": 0.3, "switch": 0.9},
        ),
        (
            {"failure_rate": 0.02, "redundancy": "warm-standby", "dormancy": 0.3, "n": 3}
            | {"switch": 0.8, "switching": "once", "spare": {"failure_rate": 0.01}},
            {"draw": lambda rng: rng.expovariate(0.02), "draw_spare": constant}
            | {"n": 3, "k": 1, "dormancy": 0.3, "switch": 0.8, "once": True},
        ),
    ],
)
def test_against_a_discrete_event_simulation(block, simulated):
    assert_within_chance(evaluated(block, 180)[0], simulated_failure(180, **simulated))


@given(
    st.integers(1, 3),
    st.integers(0, 4),
    st.sampled_from([0, 1e-3, 0.4, 1]),
    st.sampled_from([0, 0.7, 1]),
    st.sampled_from(["each", "once"]),
    st.sampled_from([1e-6, 0.5, 30]),
)
def test_warm_standby_equals_its_markov_chain(k, spares, dormancy, switch, switching, rate):
    block = {"failure_rate": rate, "redundancy": "warm-standby", "k": k, "n": k + spares}
    block |= {"dormancy": dormancy, "switch": switch, "switching": switching}
    by_chain = evaluated(block | {"spare": {"failure_rate": rate}}, 1)
    assert evaluated(block, 1) == pytest.approx(by_chain, rel=1e-10, abs=0)


def test_a_spare_that_ages_fully_is_active():
    block = {"r": 0.8, "n": 4, "k": 2}
    warm = evaluated(block | {"redundancy": "warm-standby", "dormancy": 1})
    assert warm == pytest.approx(evaluated(block), rel=1e-13)


def test_a_generator_behind_the_grid():
    grid, engine, start, time = 0.002, 0.01, 0.97, 100
    block = {"failure_rate": grid, "n": 2, "switch": start, "spare": {"failure_rate": engine}}
    saved = grid / (engine - grid) * (math.exp(-grid * time) - math.exp(-engine * time))
    expected = math.exp(-grid * time) + start * saved
    assert evaluated(block | COLD, time)[1] == pytest.approx(expected, rel=1e-10)
    given_by_r = {"r": math.exp(-0.2), "n": 2, "switch": start, "spare": {"r": math.exp(-1)}}
    assert evaluated(given_by_r | COLD)[1] == pytest.approx(expected, rel=1e-10)


def test_a_spare_adds_its_own_cost():
    block = {"r": 0.9, "n": 3, "cost": 2, "mass": 1, "spare": {"r": 0.8, "cost": 50}} | COLD
    constraints = [{"name": name, "model": "linear"} for name in ("cost", "mass")]
    used = rbdengine.evaluate(chain(block, constraints=constraints)).constraints
    assert (used["cost"].used, used["mass"].used) == (102, 3)


@pytest.mark.parametrize(
    ("block", "message"),
    [
        ({"r": 0.9, "spare": {"r": 0.8}}, "waits to be switched in"),
        ({"r": 0.9, "spare": {"failure_rate": 1}} | COLD, "given alike"),
        ({"r": 0.9, "spare": {"r": 0.8}, "ccf_beta": 0.1} | COLD, "like units"),
        ({"r": 0.9, "redundancy": "warm-standby"}, "'dormancy' is missing"),
        ({"r": 0.9, "redundancy": "warm-standby", "dormancy": 2}, "from 0 to 1"),
        ({"r": 0.9, "switching": "twice"} | COLD, "one of each, once"),
        ({"r": 0.9, "crews": 1}, "no mttr"),
        ({"r": 0.9, "crews": 1} | COLD, "no mttr"),
        ({"r": 0.9, "redundancy": "mixed", "running": 1, "k": 2}, "Raise running"),
        ({"r": 0.9, "redundancy": "mixed"}, "not decided"),
        ({"r": 0.9, "redundancy": ["active", "cold-standby"]}, "not decided"),
        ({"mtbf": 9, "mttr": 1, "switch": 0.9, "switching": "once"} | COLD, "drawn once"),
        (WEAR | {"test_interval": 1}, "no effect without failure_rate"),
    ],
)
@pytest.mark.filterwarnings("ignore::rbdengine.RbdWarning")
def test_what_has_no_meaning_is_refused(block, message):
    with pytest.raises(rbdengine.InputError, match=message):
        evaluated({"n": 3} | block, 1)


def test_a_design_cannot_set_running_where_the_diagram_does():
    diagram = chain({"r": 0.9, "n": 3, "redundancy": "mixed", "running": 2})
    with pytest.raises(rbdengine.InputError, match="no decision of this block"):
        rbdengine.evaluate(diagram, {"b0": {"running": 3}})
