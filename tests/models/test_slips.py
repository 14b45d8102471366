"""Inputs that are valid and hardly meant get a warning or a remedy, not a quiet wrong number."""

import openpyxl
import pytest

import rbdengine
from tests.engine.systems import chain

COLD = {"r": 0.9, "redundancy": "cold-standby"}
TESTED = {"failure_rate": 1e-6, "test_interval": 8760, "n_max": 2, "cost": 1}
COST = [{"name": "cost", "model": "linear"}]


@pytest.mark.parametrize("block", [COLD, COLD | {"quantity": 2}, COLD | {"spare": {"r": 0.8}}])
def test_standby_without_a_spare_is_pointed_out(block):
    with pytest.warns(rbdengine.RbdWarning, match="no spare to switch in"):
        rbdengine.evaluate(chain(block))


@pytest.mark.filterwarnings("error")
def test_a_default_of_standby_may_pass_over_a_single_unit():
    assert rbdengine.evaluate(chain({"n": 2}, {}, defaults=COLD)).feasible


def test_a_short_bare_time_beside_units_is_pointed_out():
    with pytest.warns(rbdengine.RbdWarning, match="test_interval is 12 without a unit"):
        chain({"failure_rate": "400 FIT", "test_interval": 12})


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("block", "graph"),
    [
        ({"failure_rate": "400 FIT", "test_interval": "12 h"}, {}),
        ({"failure_rate": "400 FIT", "test_interval": 12}, {"time_unit": "h"}),
        ({"failure_rate": 4e-7, "test_interval": 12}, {}),
    ],
)
def test_a_time_whose_unit_is_plain_is_not(block, graph):
    assert chain(block, **graph).blocks[0].components[0].values["test_interval"] == 12


def test_a_pfd_typed_as_a_reliability_is_pointed_out():
    diagram = chain(TESTED, constraints=COST)
    with pytest.warns(rbdengine.RbdWarning, match=r"write 0\.999\."):
        rbdengine.optimize(diagram, minimize="cost", min_reliability=0.001)
    with pytest.warns(rbdengine.RbdWarning, match=r"write 0\.998\."):
        rbdengine.audit(diagram, reliability="0.002")


@pytest.mark.parametrize(
    ("block", "message"),
    [
        (COLD | {"n": 2, "spare": {"r": 0.8, "switch": 0.9}}, "switch cannot be set here"),
    ],
)
def test_a_misplaced_key_gets_its_remedy(block, message):
    with pytest.raises(rbdengine.InputError, match=message):
        chain(block)


def test_a_result_replaces_a_result_and_no_other_workbook(rbd, tmp_path):
    parts, result = tmp_path / "parts.xlsx", tmp_path / "result.xlsx"
    openpyxl.Workbook().save(parts)
    before = parts.read_bytes()
    assert "left as it is" in rbd("optimize", "cloud-sla", "-o", parts, status=2).stderr
    assert parts.read_bytes() == before
    for _ in range(2):
        rbd("optimize", "cloud-sla", "-o", result)


def test_a_report_takes_the_requirement(rbd_json, write_json, tmp_path):
    edge = {"source": "a", "target": "b", "block": "pump", "r": 0.9, "n_max": 5, "cost": 1}
    graph = {"source": "a", "target": "b", "constraints": COST}
    file = write_json({"directed": True, "graph": graph, "edges": [edge]})
    goal = "--minimize", "cost", "--min-reliability", "99%"
    assert rbd_json("report", file, *goal, "-o", tmp_path / "r.html")["design"]["pump"]["n"] == 2


def test_a_repair_time_with_its_unit_is_the_mttr():
    found = rbdengine.evaluate(chain({"mtbf": 900, "Repair time (hrs)": 4}))
    assert found.unreliability == pytest.approx(4 / 904)
