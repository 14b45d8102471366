"""Proved sizings, against enumeration and the recalled instances."""

import itertools

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rbdengine
from rbd_plugins.capacity._distribution import Distribution
from rbd_plugins.capacity._solver import _scenarios
from rbdengine.system.system import System
from tests.engine.systems import linear

options = st.fixed_dictionaries(
    {
        "mtbf": st.sampled_from([50, 200]),
        "capacity": st.sampled_from([2, 3, 5]),
        "cost": st.integers(1, 9),
        "repair_cost": st.sampled_from([0, 1]),
    }
)
SHAPES = {
    "series": [(0, 1, 0), (1, 2, 1), (2, 9, 2)],
    "branch": [(0, 1, 0), (0, 1, 1), (1, 9, 2)],
    "repeated": [(0, 1, 0), (1, 9, 1), (0, 2, 2), (2, 9, 1)],
}
ECONOMICS = {"horizon": 100, "shortfall_cost": 0.3, "downtime_cost": 0.5}
#: The objective, the figure or resource that it names, and the requirements.
GOALS = [
    (None, "unreliability", {}),
    ({"minimize": "cost", "min_reliability": 0.7}, "cost", {}),
    ({"maximize": "production_availability"}, "production_availability", {}),
    ({"minimize": "unserved_per_year"}, "unserved_per_year", {"loss_of_load_hours": {"max": 4e3}}),
    ({"minimize": "cost"}, "cost", {"production_availability": {"min": 0.8}}),
    ({"minimize": "life_cycle_cost"}, "life_cycle_cost", {}),
    ({"minimize": "life_cycle_cost", "min_reliability": 0.7}, "life_cycle_cost", {}),
]


@settings(max_examples=21)
@given(
    st.sampled_from(list(SHAPES)),
    st.lists(options, min_size=6, max_size=6),
    st.sampled_from(GOALS),
    st.booleans(),
    st.lists(st.sampled_from([0, 2, 3.5, 6]), max_size=2),
)
@pytest.mark.filterwarnings("ignore")
def test_exact_agrees_with_enumeration(shape, types, goal, mixes, levels):
    objective, name, requirements = goal
    graph = nx.MultiDiGraph(source=0, target=9, demand=[4, *levels], economics=ECONOMICS)
    graph.graph |= {"constraints": [linear("cost", 26)], "requirements": requirements}
    graph.graph |= {"objective": objective} if objective else {}
    for a, b, block in SHAPES[shape]:
        own = [types[2 * block + at] | {"name": x, "mttr": 10} for at, x in enumerate("AB")]
        graph.add_edge(a, b, block=f"b{block}", n_min=1, n_max=2, mixing=mixes, options=own)
    diagram, sign = rbdengine.load(graph), -1 if "maximize" in (objective or ()) else 1
    units = [{"A": 1}, {"A": 2}, {"B": 1}, {"B": 2}, *[{"A": 1, "B": 1}] * mixes]
    designs = (
        {f"b{at}": {"units": each} for at, each in enumerate(chosen)}
        for chosen in itertools.product(units, repeat=3)
    )
    evaluated = (rbdengine.evaluate(diagram, each) for each in designs)
    values = [sign * each.amount(name) for each in evaluated if each.feasible]
    found = rbdengine.optimize(diagram)
    assert found.status == ("optimal" if values else "infeasible")
    assert not values or sign * found.amount(name) == pytest.approx(min(values))


@pytest.mark.parametrize(
    ("stages", "least", "one_type", "mixed"),
    [
        (4, 0.9, 5.986, 5.423),
        (4, 0.96, 7.303, 7.009),
        (4, 0.99, 8.328, 8.18),
        (5, 0.975, 16.45, 12.855),
        (5, 0.98, 16.52, 14.77),
        (5, 0.99, 17.05, 15.87),
    ],
)
def test_the_recalled_instances(stages, least, one_type, mixed):
    graph = rbdengine.read_graph(f"recalled-multi-state-{stages}")
    for mixing, cost in ((False, one_type), (True, mixed)):
        graph.graph["defaults"]["mixing"] = mixing
        found = rbdengine.optimize(graph, minimize="cost", min_reliability=least)
        assert (found.status, found.amount("cost")) == ("optimal", pytest.approx(cost))


def test_a_heuristic_finds_a_feasible_sizing():
    found = rbdengine.optimize("recalled-multi-state-4", "pso", evals=600, seed=1)
    assert found.status == "feasible"
    assert rbdengine.evaluate("recalled-multi-state-4", found.design).reliability >= 0.99


def test_the_pumping_station_takes_three_half_sized_pumps(rbd_json):
    best = rbd_json("optimize", "pumping-station")
    assert (best["status"], best["design"]["pumps"]["units"]) == ("optimal", {"50%": 3})


def test_the_scenarios_weigh_outputs_as_the_demand_does():
    plant = System(rbdengine.load("recalled-multi-state-4")).joint.plant
    output = Distribution.of([0, 3, 9, plant.scale.peak], [0.1, 0.2, 0.3, 0.4])
    levels, chances, amounts = _scenarios(plant, [output])
    short, _, unserved = plant.against_demand(output)
    assert output.below(levels) @ chances == pytest.approx(short)
    assert output.below(levels) @ amounts == pytest.approx(unserved / plant.scale.demand.mean)
