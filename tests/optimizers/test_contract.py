"""What every optimizer owes its users, on every bundled diagram and on the corner cases."""

import pytest

import rbdengine
from rbdengine.diagram.bundled import bundled_diagrams
from rbdengine.hooks.listing import plugin_listing
from rbdengine.hooks.parameters import parameters_of
from rbdengine.hooks.registry import find_optimizer
from tests.engine.systems import chain, linear
from tests.exact.test_bundled import SIZINGS

LISTED = [each for each in plugin_listing()["optimizers"] if each["origin"] == "built-in"]
OPTIMIZERS = [each["name"] for each in LISTED]
HEURISTICS = [each for each in LISTED if each["name"] not in ("exact", "local")]
EVALS = 30_001


def test_the_contracts_names_are_offered():
    papers = ["fa", "cs", "pso", "es-pso", "goa", "gwo", "hgwocs", "imhs", "mde", "imhs-mde"]
    assert set(OPTIMIZERS) >= {*papers, "local", "exact"}


# A sizing is evaluated in plain Python, for seconds a run. tests/capacity has one with a heuristic.
@pytest.mark.parametrize("algo", OPTIMIZERS)
@pytest.mark.parametrize("name", [x for x in bundled_diagrams() if x not in SIZINGS])
def test_feasible_in_bounds_within_budget_and_repeatable(name, algo):
    diagram = rbdengine.load(name)
    first, second = (rbdengine.optimize(diagram, algo, seed=7, evals=EVALS) for _ in range(2))
    assert first.design is not None, first.notes
    check = rbdengine.evaluate(diagram, first.design)
    assert check.violations == ()
    assert check.unreliability == first.unreliability
    assert 0 < first.evaluations <= EVALS
    assert (first.design, first.history) == (second.design, second.history)
    spent, objectives = zip(*first.history, strict=True)
    assert list(spent) == sorted(spent)
    assert objectives[-1] == pytest.approx(first.objective) == min(objectives)


COST = {"mission_time": 1000, "constraints": [{"name": "cost", "model": "cost", "max": 1e9}]}
CORNERS = {
    "no decisions": (chain({"r": 0.9, "n": 2}), 0.99),
    "one block": (
        chain({"r": 0.9, "n_min": 1, "n_max": 3, "c": 1}, constraints=[linear("c", 2)]),
        0.99,
    ),
    "n at its upper bound": (chain({"r": 0.5, "n_min": 1, "n_max": 3}), 0.875),
    "r_max of 1": (chain({"r_min": 0.5, "r_max": 1, "alpha": 1, "beta": 1.5}, **COST), 0.99827),
}


@pytest.mark.parametrize("algo", OPTIMIZERS)
@pytest.mark.parametrize("corner", CORNERS)
def test_corner_cases(corner, algo):
    diagram, optimum = CORNERS[corner]
    result = rbdengine.optimize(diagram, algo, seed=0, evals=20_000)
    assert result.reliability == pytest.approx(optimum, abs=2e-4)


@pytest.mark.parametrize("algo", OPTIMIZERS)
def test_the_reverse_question_and_the_penalty(algo):
    cloud = rbdengine.load("cloud-sla")
    for handling in ("rules", "penalty"):
        result = rbdengine.optimize(cloud, algo, seed=0, restarts=1, constraint_handling=handling)
        assert result.constraints["cost"].used == 10_000


@pytest.mark.parametrize("algo", OPTIMIZERS)
@pytest.mark.parametrize("evals", [1, 7, 101])
def test_a_tiny_budget_is_kept(algo, evals):
    assert (
        rbdengine.optimize(rbdengine.load("ten-unit"), algo, seed=0, evals=evals).evaluations
        <= evals
    )


def another_value(declared):
    if declared.choices:
        return next(each for each in declared.choices if each != declared.default)
    if declared.type == "bool":
        return not declared.default
    return declared.default / 2 or (0.5 if declared.type == "float" else 2)


@pytest.mark.parametrize("listed", HEURISTICS, ids=lambda each: each["name"])
def test_every_parameter_matters_and_the_smallest_population_works(listed):
    diagram = rbdengine.load("bridge")

    def history(**params):
        return rbdengine.optimize(
            diagram, listed["name"], seed=0, evals=12_000, params=params
        ).history

    for name, declared in parameters_of(find_optimizer(listed["name"])).items():
        needs = {"controls": "cuckoo"} if name == "control_alpha" else {}
        assert history(**needs, **{name: another_value(declared)}) != history(**needs), name
    assert (
        rbdengine.optimize(diagram, listed["name"], params={"population": 4}, evals=99).evaluations
        == 99
    )
