"""Starts, crews, replacement and cost: known values, and `exact` against enumeration."""

import itertools
import math
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rbdengine
from tests.engine.systems import chain

FILES = Path(__file__).parents[1] / "reported" / "files"


def with_start(name):
    return FILES.joinpath(name).read_text("utf-8").replace('"switch"', '"start"')


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("retry-3.json", 2.22e-7),
        ("retry-mission-4.json", 6.9e-5),
        ("ccf-crew.json", 1.08e-4),
        ("crew-plant.json", 1.33e-4),
    ],
)
def test_plants_as_they_are_built(tmp_path, name, expected):
    (tmp_path / name).write_text(with_start(name), "utf-8")
    assert rbdengine.evaluate(tmp_path / name).unreliability == pytest.approx(expected, rel=0.01)


def test_the_first_outage(rbd_json):
    found = rbd_json("analyze", FILES / "repair-mission.json")
    assert found["chance_no_outage"] == pytest.approx(0.676, abs=5e-4)
    assert found["mean_time_to_first_outage"] == pytest.approx(22_333, abs=1)


@pytest.mark.parametrize("file", sorted((FILES / "refused").glob("*.json")), ids=lambda x: x.stem)
def test_everyday_equipment_gets_an_answer(rbd_json, file):
    assert (
        0
        < rbd_json("optimize" if "choice" in file.stem else "evaluate", file)["unreliability"]
        < 0.5
    )


@pytest.mark.parametrize(("n", "crews"), [(3, 2), (4, 2), (4, 3)])
def test_crews_mend_no_more_units_than_they_are(n, crews):
    weights = [math.prod(0.3 * (n - x) / min(x + 1, crews) for x in range(j)) for j in range(n + 1)]
    found = rbdengine.evaluate(chain({"mtbf": 10, "mttr": 3, "n": n, "crews": crews}))
    assert found.unreliability == pytest.approx(weights[-1] / sum(weights))


#: From ReliaWiki's example of the optimum replacement time, ReliaSoft's HotWire, Barlow & Proschan
#: (1965, recalled), and the closed form for minimal repair; each was recomputed.
@pytest.mark.parametrize(
    ("life", "more", "costs", "age", "rate"),
    [
        ({"law": "weibull", "scale": 1000, "shape": 2.5}, {}, (1, 5), 493.047, 0.00346204),
        ({"law": "weibull", "scale": 150, "shape": 3}, {}, (2, 8), 83.123, 0.0368503),
        (
            {"law": "normal", "mean": 9080, "sd": 3027, "truncated": True},
            *({}, (100, 1100), 4143.99, 0.0367658),
        ),
        (
            {"law": "weibull", "scale": 1000, "shape": 2.5},
            *({"restoration": 0}, (1, 5), 446.658, 0.00373141),
        ),
    ],
)
def test_the_best_age(life, more, costs, age, rate):
    block = {"life": life, "mttr": 0, "replace_cost": costs[0], "repair_cost": costs[1], **more}
    best = rbdengine.analyze(chain(block)).details["best_ages"]["b0"]
    assert (best["age"], best["cost_rate"]) == pytest.approx((age, rate), rel=1e-5)


def test_the_life_cycle_cost_by_hand():
    block = {"mtbf": 900, "mttr": 100, "n": 2, "cost": 7, "repair_cost": 50}
    economics = {"horizon": "10 y", "discount_rate": 0.05, "downtime_cost": 3, "outage_cost": 20}
    hours = 8760 * (1 - 1.05**-10) / math.log(1.05)
    expected = 14 + hours * (2 * 50 / 1000 + 3 * 0.01 + 20 * 0.01 / 50)
    found = rbdengine.evaluate(chain(block, economics=economics, time_unit="h"))
    assert found.life_cycle_cost == pytest.approx(expected)


@settings(max_examples=8)
@given(st.integers(1, 300), st.integers(5, 80), st.sampled_from([0, 40]), st.booleans())
def test_exact_agrees_with_enumeration(price, repair, outage_cost, shares_a_crew):
    ageing = {"life": {"law": "weibull", "scale": 300, "shape": 3}, "mttr": 20, "cost": 60}
    ageing |= {"repair_cost": repair, "replace_cost": 4, "replace_at": [100, 200, "never"]}
    stocked = {"mtbf": 400, "mttr": 5, "lead_time": 100, "stock": [0, 1, 2], "cost": price}
    blocks = [ageing | {"n_min": 1, "n_max": 3}, stocked]
    choices = [
        [{"n": n, "replace_at": age} for n in (1, 2, 3) for age in ageing["replace_at"]],
        [{"n": 1, "stock": count} for count in stocked["stock"]],
    ]
    if shares_a_crew:
        plain = {"mtbf": 200, "mttr": 20, "repair_cost": repair, "n_min": 1, "n_max": 3}
        blocks = [plain | {"cost": 60}, plain | {"cost": price}]
        choices = [[{"n": n} for n in (1, 2, 3)]] * 2
    economics = {"horizon": 1000, "downtime_cost": 2, "outage_cost": outage_cost}
    graph = {"economics": economics, "objective": {"minimize": "life_cycle_cost"}}
    plant = chain(*blocks, **graph, **({"crews": 1} if shares_a_crew else {}))
    designs = ({"b0": a, "b1": b} for a, b in itertools.product(*choices))
    least = min(rbdengine.evaluate(plant, each).life_cycle_cost for each in designs)
    found = rbdengine.optimize(plant)
    assert (found.status, found.life_cycle_cost) == ("optimal", pytest.approx(least))


def test_a_simulated_optimum_is_not_called_optimal():
    block = {"life": {"law": "weibull", "scale": 300, "shape": 3}, "mttr": 40, "cost": 1}
    limit = [{"name": "cost", "model": "linear", "max": 4}]
    plant = chain(*[block | {"n_min": 1, "n_max": 3}] * 2, crews=1, constraints=limit)
    found = rbdengine.optimize(plant)
    assert (found.method, [each.n for each in found.design.values()]) == ("simulated", [2, 2])
    assert found.status != "optimal"


PARTS = {"mtbf": 1000, "mttr": 50, "quantity": 3}


@pytest.mark.parametrize("graph", [{"crews": 1}, {"ageing_while_down": False}])
def test_the_chain_and_the_simulation_agree_on_units_of_several_parts(graph):
    plant = chain(PARTS | {"n": 2, "mttr": 200}, **graph)
    played = rbdengine.simulate(plant, horizon=1e6, histories=20, seed=1, jobs=1)
    assert played.unreliability == pytest.approx(rbdengine.evaluate(plant).unreliability, rel=0.03)


@pytest.mark.filterwarnings("ignore:.*quantity")
def test_parts_that_rest_are_not_bounded_by_independent_ones():
    # With the crew this unit is down 13.0% of the time, and without it 13.6%.
    whole = {"name": "whole", "mtbf": 1000, "mttr": 50, "cost": 2}
    options = [PARTS | {"name": "parts", "cost": 1}, whole]
    plant = chain(
        {"options": options},
        crews=1,
        constraints=[{"name": "cost", "model": "linear"}],
        objective={"minimize": "cost", "min_reliability": 0.867},
    )
    found = rbdengine.optimize(plant)
    assert found.status != "optimal" or found.unreliability > 0.13


def test_the_first_outage_of_redundant_parts_is_approximate():
    alone, pair = (rbdengine.analyze(chain(PARTS | {"n": n})).to_json() for n in (1, 2))
    assert "mean_time_to_first_outage" not in alone.get("estimates", {})
    assert pair["estimates"]["mean_time_to_first_outage"]["method"] == "approximate"


@pytest.mark.filterwarnings("ignore:.*measures are mixed")
def test_the_simulated_long_run_forgets_its_new_start():
    life = {"law": "weibull", "scale": 1e4, "shape": 4}
    blocks = {"life": life, "mttr": 500}, {"mtbf": 100, "mttr": 1e-3}, {"q": 1e-9}
    found = rbdengine.evaluate(chain(*blocks, crews=3))
    assert found.method == "simulated"
    assert found.unreliability == pytest.approx(500 / (500 + 1e4 * math.gamma(1.25)), rel=0.03)


@pytest.mark.parametrize(
    ("block", "graph", "words"),
    [
        ({"mtbf": 9, "mttr": 1}, {"economics": {"horizon": 9, "shortfall_cost": 1}}, "the demand"),
        ({"mttf": 1000, "replace_at": 100}, {"mission_time": 500}, "mended at once"),
    ],
)
def test_what_cannot_count_is_pointed_out(block, graph, words):
    with pytest.warns(rbdengine.RbdWarning, match=words):
        rbdengine.evaluate(chain(block, **graph))


COSTLY = {"mtbf": 1000, "mttr": 50, "repair_cost": 100}


def test_a_block_that_a_group_expands_keeps_no_crew_busy():
    group = {"name": "g", "blocks": ["b0"], "model": "mgl", "factors": [1e-9, 0.5]}
    plain, grouped = (
        chain(COSTLY | {"n": 3, "mttr": 300}, crews=1, common_causes=x) for x in ([], [group])
    )
    expected = rbdengine.evaluate(plain).unreliability
    assert rbdengine.evaluate(grouped).unreliability == pytest.approx(expected, rel=1e-6)
    played = rbdengine.simulate(grouped, horizon=1e6, histories=20, seed=1, jobs=1)
    assert played.unreliability == pytest.approx(expected, rel=0.05)


@pytest.mark.filterwarnings("ignore:.*quantity")
@pytest.mark.parametrize(
    ("block", "graph"),
    [
        (COSTLY | {"n": 2, "ccf_beta": 0.3}, {"ageing_while_down": False}),
        (
            COSTLY | {"n": 2},
            {"crews": 9, "common_causes": [{"name": "g", "blocks": ["b0"], "beta": 0.3}]},
        ),
        (
            {"diagram": "part", "quantity": 2},
            {
                "subdiagrams": {
                    "part": {
                        "graph": {"source": 0, "target": 1},
                        "edges": [{"source": 0, "target": 1, **COSTLY}],
                    }
                }
            },
        ),
    ],
)
def test_each_failure_of_two_units_is_paid_for(block, graph):
    found = rbdengine.evaluate(chain(block, economics={"horizon": 1050}, **graph))
    assert found.life_cycle_cost == pytest.approx(200, rel=0.03)


@pytest.mark.parametrize("more", [{"capacity": 4}, {"n": 2}])
def test_a_battery_keeps_up_the_output(more):
    block = {"mtbf": 100, "mttr": 50, "battery": 30} | more
    plant = chain(block, {"r": 1, "capacity": 4}, demand=4)
    played = rbdengine.simulate(plant, horizon=1e5, histories=20, seed=1, jobs=1)
    assert played.unreliability == pytest.approx(rbdengine.evaluate(plant).unreliability, rel=0.05)
