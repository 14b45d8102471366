"""Published systems, against optima that were found apart from this solver."""

import json
from itertools import islice

import pytest

import rbdengine
from benchmarks.instances import mixed_rap
from rbdengine.diagram.bundled import bundled_diagrams
from tests.analysis.systems import EXAMPLES
from tests.exact.optima import FYFFE_BY_WEIGHT_LIMIT, OPTIMA

#: Optima of the recalled instances, which were found apart from this solver.
RECALLED = {
    "recalled-k-out-of-n-14": 0.44661307876092354,
    "recalled-network-design-5": 0.917504,
    "recalled-standby-14": 0.9863431726159222,
    "recalled-standby-14-mixed": 0.9923378825663794,
    "recalled-standby-14-strategy": 0.9875197975111091,
    "recalled-standby-series": 0.9695792698331128,
}
#: These have a solver of their own, and are tested with it in tests/capacity.
SIZINGS = ("pumping-station", "recalled-multi-state-4", "recalled-multi-state-5")
PUBLISHED = [name for name in bundled_diagrams() if name not in (*EXAMPLES, *RECALLED, *SIZINGS)]


def same_unreliability(reliability):
    return pytest.approx(1 - reliability, rel=1e-6)


@pytest.mark.parametrize("name", PUBLISHED)
def test_exact_proves_the_known_optimum(name):
    result = rbdengine.optimize(rbdengine.load(name))
    assert result.status == "optimal"
    assert result.unreliability == same_unreliability(OPTIMA[name])
    assert all(each.max is None or each.used <= each.max for each in result.constraints.values())


@pytest.mark.parametrize("name", PUBLISHED)
def test_local_finds_the_known_optimum(name):
    result = rbdengine.optimize(rbdengine.load(name), "local", seed=1, evals=8000)
    assert (result.status, result.gap) == ("feasible", None)
    assert result.unreliability == same_unreliability(OPTIMA[name])


@pytest.mark.parametrize(("algo", "status"), [("exact", "optimal"), ("local", "feasible")])
@pytest.mark.parametrize("name", RECALLED)
def test_the_recalled_instances(name, algo, status):
    diagram = rbdengine.load(name)
    result = rbdengine.optimize(diagram, algo, seed=1, evals=20_000)
    assert (result.status, result.unreliability) == (status, same_unreliability(RECALLED[name]))
    assert "not checked against the paper" in diagram.description and not diagram.published


def test_the_recalled_network_with_better_links(write_json):
    document = json.loads(bundled_diagrams()["recalled-network-design-5"].read_text("utf-8"))
    document["graph"]["defaults"]["r"] = 0.9
    result = rbdengine.optimize(write_json(document), min_reliability=0.95)
    assert (result.status, result.objective) == ("optimal", 201)


def test_a_real_backbone_is_proved_and_local_search_cannot_beat_it(shared):
    diagram = rbdengine.load(shared / "unproved" / "UsCarrier-all-mincost.json")
    result = rbdengine.optimize(diagram, time_limit=300)
    assert result.status == "optimal"
    assert result.objective <= rbdengine.optimize(diagram, "local", seed=1, evals=5000).objective


def test_all_weight_limits_of_fyffe():
    for weight, optimum in FYFFE_BY_WEIGHT_LIMIT.items():
        result = rbdengine.optimize(rbdengine.load("fyffe", limits={"weight": float(weight)}))
        assert (result.status, result.gap) == ("optimal", 0)
        assert result.reliability == pytest.approx(optimum, abs=1e-12)


def test_the_cloud_example_needs_two_of_everything():
    result = rbdengine.optimize(rbdengine.load("cloud-sla"))
    assert (result.status, result.objective) == ("optimal", 10_000)
    assert [choice.n for choice in result.design.values()] == [2] * 5


def test_mixed_component_networks(shared):
    for record, graph in islice(mixed_rap(shared / "mixed-rap"), 0, None, 13):
        result = rbdengine.optimize(rbdengine.load(graph))
        assert result.status == "optimal"
        assert result.reliability == pytest.approx(record["optimum"], abs=1e-12)


@pytest.mark.parametrize("algo", ["exact", "local"])
@pytest.mark.parametrize("name", ["series", "bridge"])
def test_the_best_reliability_takes_the_whole_cost_limit(name, algo):
    best = rbdengine.optimize(rbdengine.load(name))
    cheapest = rbdengine.optimize(
        rbdengine.load(name, limits={"cost": 1000}),
        algo,
        seed=1,
        minimize="cost",
        min_reliability=best.reliability,
    )
    assert cheapest.status == ("optimal" if algo == "exact" else "feasible")
    assert cheapest.objective == pytest.approx(175, rel=2e-6)
