"""Uncertain data, against quadrature, enumeration and published values."""

import itertools
import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import rbdengine
from rbdengine.errors import InputError
from tests.engine.systems import chain, linear

LAWS = [
    ({"law": "uniform", "min": 2, "max": 12}, stats.uniform(2, 10)),
    ({"law": "triangular", "min": 2, "mode": 4, "max": 12}, stats.triang(0.2, 2, 10)),
    ({"law": "lognormal", "mu": 1, "sigma": 0.5}, stats.lognorm(0.5, scale=math.e)),
    ({"law": "normal", "mean": 8, "sd": 1}, stats.norm(8, 1)),
    ({"law": "gamma", "shape": 3, "scale": 2}, stats.gamma(3, scale=2)),
    ({"law": "beta", "alpha": 2, "beta": 5}, stats.beta(2, 5)),
]


def factor(error_factor):
    sigma = math.log(error_factor) / stats.norm.ppf(0.95)
    return stats.lognorm(sigma, scale=math.exp(-(sigma**2) / 2))


@pytest.mark.parametrize(("law", "distribution"), LAWS)
def test_each_law(law, distribution):
    plant = chain({"mtbf": 100, "mttr": law, "n": 2})
    found = rbdengine.uncertainty(plant, samples=8192, seed=1)
    expected = distribution.expect(lambda x: (x / (100 + x)) ** 2)
    assert found.mean == pytest.approx(expected, rel=0.01)
    high = distribution.ppf(0.95)
    assert found.quantiles[2]["value"] == pytest.approx((high / (100 + high)) ** 2, rel=0.01)
    mean = distribution.mean()
    assert rbdengine.evaluate(plant).unreliability == pytest.approx((mean / (100 + mean)) ** 2)


#: A block, and its failure with its hazard or q times x.
BLOCKS = [
    ({"q": 0.01, "n": 2}, lambda x: np.minimum(0.01 * x, 1) ** 2),
    ({"failure_rate": 0.002}, lambda x: -np.expm1(-0.02 * x)),
    ({"weibull_scale": 50, "weibull_shape": 2, "n": 2}, lambda x: np.expm1(-0.04 * x) ** 2),
    (
        {"failure_rate": 0.01, "n": 2, "redundancy": "cold-standby"},
        lambda x: stats.poisson.sf(1, 0.1 * x),
    ),
]


@settings(max_examples=12)
@given(st.lists(st.sampled_from(BLOCKS), min_size=2, max_size=2), st.floats(1.5, 4), st.booleans())
@pytest.mark.filterwarnings("ignore")
def test_means_agree_with_quadrature(blocks, error_factor, is_family):
    more = {"error_factor": error_factor} | ({"family": "pumps"} if is_family else {})
    (first, a), (second, b), mean = *blocks, factor(error_factor).expect
    found = rbdengine.uncertainty(chain(first | more, second | more, mission_time=10), seed=1)
    both = mean(lambda x: a(x) * b(x)) if is_family else mean(a) * mean(b)
    assert found.mean == pytest.approx(
        mean(a) + mean(b) - both, abs=2 * found.sampling_error + 1e-6
    )
    assert len(found.drivers) == 2 - is_family


def test_a_number_outside_the_failure_data_is_drawn_too():
    start = {"law": "uniform", "min": 0.8, "max": 1}
    plant = chain({"r": 0.9, "n": 2, "redundancy": "cold-standby", "switch": start})
    found, sound = rbdengine.uncertainty(plant, samples=64, seed=1), -0.9 * math.log(0.9)
    assert found.mean == pytest.approx(0.1 - 0.9 * sound, rel=0.02)
    assert found.sd == pytest.approx(sound * 0.2 / 12**0.5, rel=0.05)


def test_the_chance_of_meeting_a_band():
    block = {"lambda_du": 1e-6, "test_interval": 1000, "error_factor": 3}
    found = rbdengine.uncertainty(chain(block, requirements={"sil": {"min": 3}}), seed=1)
    assert found.chance_of_meeting == pytest.approx(factor(3).cdf(2.0013), abs=2e-3)
    assert found.figures["pfh"]["mean"] == pytest.approx(1e-6, rel=0.05)


@pytest.mark.parametrize("name", ["SmallTree", "BSCU"])
def test_open_psa_deviates(shared, name):
    folder = shared / "open-psa"
    expected = json.loads((folder / "uncertainty.json").read_text("utf-8"))["cases"][name]
    found = rbdengine.uncertainty(next(folder.glob(f"small/**/{name}.xml")), seed=1)
    for key, own in (("at_mean_rates", found.nominal), ("mean", found.mean), ("sd", found.sd)):
        assert own == pytest.approx(expected["recomputed"][key], rel=5e-3)


@settings(max_examples=10)
@given(st.lists(st.tuples(st.sampled_from(BLOCKS[1:3]), st.floats(1.1, 8)), min_size=3, max_size=3))
def test_the_robust_design_agrees_with_enumeration(cases):
    more = {"n_min": 1, "n_max": 4, "cost": 1}
    blocks = [
        {k: x for k, x in a.items() if k != "n"} | more | {"error_factor": f} for (a, _), f in cases
    ]
    plant = chain(*blocks, mission_time=10, constraints=[linear("cost", 8)])
    hazards = [0.02 if "failure_rate" in each else 0.04 for each in blocks]
    means = [
        [factor(f).expect(lambda x, h=h, n=n: (-np.expm1(-h * x)) ** n) for n in range(1, 5)]
        for h, (_, f) in zip(hazards, cases, strict=True)
    ]
    least = min(
        1 - math.prod(1 - own[n - 1] for own, n in zip(means, counts, strict=True))
        for counts in itertools.product(range(1, 5), repeat=3)
        if sum(counts) <= 8
    )
    found = rbdengine.optimize(plant, robust=True)
    assert (found.status, found.mean) == ("optimal", pytest.approx(least, rel=1e-4))
    assert found.mean_of_nominal_design >= found.mean * (1 - 1e-9)


def test_shared_draws_are_proved_only_for_the_draws_taken():
    block = {"mtbf": 100, "mttr": 2, "n_min": 1, "n_max": 3, "cost": 1, "error_factor": 3}
    plant = chain(*[block | {"family": "a"}] * 2, constraints=[linear("cost", 4)])
    found = rbdengine.optimize(plant, robust=True)
    assert (found.status, found.method) == ("feasible", "simulated")
    assert "those draws only" in " ".join(found.notes)
    expected = factor(3).expect(lambda x: 1 - (1 - (2 * x / (100 + 2 * x)) ** 2) ** 2)
    assert found.mean == pytest.approx(expected, rel=0.1)


@pytest.mark.parametrize(
    ("block", "words"),
    [
        ({"q": 0.1, "error_factor": 0.5}, "1 or more"),
        ({"q": {"law": "uniform", "min": 0.1, "max": 1.2}}, "range of its law"),
        ({"q": {"law": "uniform", "min": 0.3, "max": 0.1}}, "no uniform law"),
        ({"q": {"law": "lognormal", "mean": 0.1, "error_factor": 0.2}}, "1 or more"),
        ({"q": {"law": "normal", "mean": 0.1}}, "mean and sd"),
        ({"mtbf": {"law": "uniform", "min": "1 d", "max": "1 y"}, "mttr": 1}, "differ in unit"),
        ({"q": 0.1}, "none of its data"),
    ],
)
def test_faults_are_named(block, words):
    with pytest.raises(InputError, match=words):
        rbdengine.uncertainty(chain(block))


def test_a_table_with_error_factors(rbd, rbd_json, tmp_path):
    table = tmp_path / "plant.csv"
    table.write_text("block,MTBF (years),MTTR (h),Error factor\npump,2,24,5\nvalve,20,8,2\n")
    found = rbd_json("uncertainty", table, "--seed", 1, "-o", tmp_path / "spread.html")
    assert found["drivers"][0]["name"] == "block 'pump'"
    assert found["drivers"][0]["share"] > 0.8
    rbd("report", table, "-o", tmp_path / "page.html")
    assert "at worst (95%)" in (tmp_path / "page.html").read_text("utf-8").lower()


def uniform(low, high):
    return {"law": "uniform", "min": low, "max": high}


@pytest.mark.parametrize(
    ("block", "graph"),
    [
        ({"mttf": 1000}, {"mission_time": uniform(10, 900)}),
        ({"lambda_du": 1e-5, "test_interval": uniform(1000, 9000)}, {}),
        ({"lambda_du": 1e-5, "test_interval": [uniform(100, 900), 2000]}, {}),
        (
            {"lambda_du": 1e-5, "test_interval": 900}
            | {"partial_test": {"interval": uniform(100, 300), "coverage": 0.5}},
            {},
        ),
    ],
)
def test_robust_refuses_instants_that_move(block, graph):
    plant = chain(block | {"n_max": 3, "cost": 1}, constraints=[linear("cost", 2)], **graph)
    with pytest.raises(InputError, match="calendar of tests"):
        rbdengine.optimize(plant, robust=True)


def test_only_a_cost_is_uncertain():
    block = {"mtbf": 1000, "mttr": 50, "n": 3, "cost": 1, "repair_cost": uniform(10, 300)}
    plant = chain(block, economics={"horizon": 1050}, constraints=[linear("cost", 8)])
    found = rbdengine.uncertainty(plant, samples=128, seed=1)
    assert found.figures["life_cycle_cost"]["mean"] == pytest.approx(3 + 3 * 155, rel=0.01)
    assert found.chance_of_meeting is None


def test_an_uncertain_use_may_break_its_limit():
    plant = chain({"q": 0.1, "cost": uniform(0, 4)}, constraints=[linear("cost", 3)])
    found = rbdengine.uncertainty(plant, samples=32, seed=1)
    assert found.chance_of_meeting == pytest.approx(0.75)


def test_requirements_on_the_unreliability():
    block = {"q": uniform(0, 0.2)}
    plant = chain(block, requirements={"unreliability": {"max": 0.05}})
    found = rbdengine.uncertainty(plant, samples=1024, seed=1)
    assert found.chance_of_meeting == pytest.approx(0.25, abs=0.01)
    with pytest.raises(InputError, match="all draws together"):
        rbdengine.uncertainty(chain(block, requirements={"unreliability_95": {"max": 1}}))


def test_a_share_is_never_drawn_below_0():
    plant = chain({"q": 0.1, "n": 2, "ccf_beta": {"law": "normal", "mean": 0, "sd": 0.1}})
    found = rbdengine.uncertainty(plant, samples=16, seed=1)
    assert found.quantiles[0]["value"] == pytest.approx(0.01)


def test_a_family_with_nothing_to_draw_is_pointed_out():
    plant = chain({"q": 0.1, "family": "x"}, {"q": 0.1, "family": "x", "error_factor": 2})
    with pytest.warns(rbdengine.RbdWarning, match="'b0' has a family"):
        rbdengine.uncertainty(plant, samples=16)


def test_analyze_does_not_simulate_each_draw():
    block = {"mtbf": 100, "mttr": 5, "error_factor": 3}
    found = rbdengine.analyze(chain(block, block, crews=[{"delay": 2}])).to_json()
    assert "takes a simulation" in found["omitted"]["section uncertainty"]
