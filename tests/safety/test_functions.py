"""Random safety functions, against the event simulation and enumeration."""

import itertools
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rbd_plugins
import rbdengine
from rbd_plugins.operation._simulation import simulate
from tests.engine.systems import chain, term

LIFE = 4000
subsystems = st.fixed_dictionaries(
    {
        "lambda_du": st.sampled_from([5e-5, 2e-4]),
        "lambda_dd": st.sampled_from([0, 3e-4]),
        "lambda_s": st.sampled_from([1e-4, 1e-3]),
        "voting": st.sampled_from(["1oo1", "1oo2", "2oo2", "2oo3"]),
        "test_interval": st.sampled_from([500, 1000]),
        "mttr": st.just(2),
        "useful_life": st.just(LIFE),
    },
    optional={
        "ccf_beta": st.just(0.1),
        "test_coverage": st.just(0.8),
        "partial_test": st.just({"interval": 250, "coverage": 0.5}),
        "staggered": st.just(True),
    },
)


@settings(max_examples=12)
@given(st.lists(subsystems, min_size=1, max_size=2))
@pytest.mark.filterwarnings("ignore")
def test_the_simulation_agrees_on_pfd_and_pfh(blocks):
    function = chain(*blocks, time_unit="h")
    exact = rbdengine.analyze(function)
    played = simulate(function, horizon=20 * LIFE, histories=1500, seed=1, jobs=1)
    assert played["unreliability"] == pytest.approx(exact.unreliability, rel=0.06)
    assert played["outages"] / (20 * LIFE) == pytest.approx(exact.pfh, rel=0.06)


@settings(max_examples=10)
@given(subsystems)
@pytest.mark.filterwarnings("ignore")
def test_the_simulation_agrees_on_trips(block):
    """k tripped channels of n are a failure of the system that needs n - k + 1 quiet ones."""
    k, n = map(int, block["voting"].split("oo"))
    quiet = {"failure_rate": block["lambda_s"], "mttr": 40, "n": n, "k": n - k + 1}
    quiet |= {"ccf_beta": block.get("ccf_beta", 0)}
    played = simulate(chain(quiet), horizon=1e6, histories=300, seed=1, jobs=1)
    found = rbdengine.evaluate(chain(block | {"mttr": 40, "lambda_dd": 0}))
    assert played["outages"] / 1e6 == pytest.approx(found.spurious_trip_rate, rel=0.06)


@settings(max_examples=8)
@given(st.lists(subsystems, min_size=2, max_size=2), st.integers(1, 3), st.floats(1e-6, 1e-4))
@pytest.mark.filterwarnings("ignore")
def test_the_cheapest_function_agrees_with_enumeration(blocks, sil, trips):
    votes, intervals = [(1, 1), (1, 2), (2, 3)], [500, 2000]
    more = {"voting": [f"{k}oo{n}" for k, n in votes], "test_interval": intervals}
    rare = [{x: each[x] / 100 for x in ("lambda_du", "lambda_dd", "lambda_s")} for each in blocks]
    function = chain(
        *(
            each | rates | more | {"device_type": "A"}
            for each, rates in zip(blocks, rare, strict=True)
        ),
        constraints=[term("cost", "n * (1 + 1000 / test_interval)")],
        objective={"minimize": "cost"},
        requirements={"sil_achieved": {"min": sil}, "spurious_trip_rate": {"max": trips}},
    )
    choices = [{"k": k, "n": n, "test_interval": x} for k, n in votes for x in intervals]
    designs = ({"b0": a, "b1": b} for a, b in itertools.product(choices, repeat=2))
    evaluated = (rbdengine.evaluate(function, each) for each in designs)
    costs = [each.amount("cost") for each in evaluated if each.feasible]
    found = rbdengine.optimize(function)
    assert found.status == ("optimal" if costs else "infeasible")
    assert not costs or found.amount("cost") == pytest.approx(min(costs))


def test_everything_else_works_without_this_folder(tmp_path):
    ignored = shutil.ignore_patterns("safety", "__pycache__")
    shutil.copytree(Path(rbd_plugins.__file__).parent, tmp_path / "rbd_plugins", ignore=ignored)
    script = (
        "import rbdengine, rbd_plugins, importlib.util\n"
        "assert not importlib.util.find_spec('rbd_plugins.safety')\n"
        "for name in ('bridge', 'data-centre', 'pumping-station'):\n"
        "    best = rbdengine.optimize(name)\n"
        "    print(best.status, rbdengine.analyze(name, best.design).sil)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, check=False
    )
    assert done.stdout == "optimal None\n" * 3, done.stderr


def test_a_block_in_series_that_may_be_left_out():
    unit = {"lambda_du": 1e-6, "lambda_s": 2e-6, "test_interval": 8760, "cost": 1, "n_max": 2}
    plant = chain(
        unit,
        unit | {"n_min": 0},
        constraints=[term("cost", "n * cost")],
        objective={"minimize": "cost"},
        requirements={"pfh": {"max": 1}, "spurious_trip_rate": {"max": 1e-5}},
    )
    assert rbdengine.optimize(plant).spurious_trip_rate == pytest.approx(2e-6)


def test_safety_without_proof_tests_is_pointed_out():
    with pytest.warns(rbdengine.RbdWarning, match="safety has no effect"):
        rbdengine.evaluate(chain({"mtbf": 100, "mttr": 1}, safety={"mode": "high"}))
