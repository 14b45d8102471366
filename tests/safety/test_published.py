"""PFH and imperfect tests against IEC 61508-6, and the inputs that once flattered a function."""

import json
from pathlib import Path

import pytest

import rbdengine
from rbdengine.errors import InputError
from tests.engine.systems import chain

FILES = Path(__file__).parents[1] / "reported" / "files"
SHEET = {"lambda_du": 1e-6, "test_interval": 8760, "mttr": 8}


def published(shared, name):
    return json.loads((shared / "published" / name).read_text("utf-8"))


def channels(vote, rate, dc, beta, beta_detected, **more):
    block = {"lambda_du": rate * (1 - dc), "lambda_dd": rate * dc, "voting": vote}
    if vote[0] != vote[-1]:
        block |= {"ccf_beta": beta, "ccf_beta_detected": beta_detected}
    return SHEET | block | more


def test_pfh_of_table_b13(shared):
    cells = published(shared, "iec61508-6-pfh.json")["b13"]["cells"]
    cells = [x for x in cells if x["agrees"] and x["lambda_d"] * 8760 <= 0.01]
    cells = [x for x in cells if x["architecture"] != "1oo2D"]
    assert len(cells) == 108
    for cell in cells:
        block = channels(*map(cell.get, ("architecture", "lambda_d", "dc", "beta", "beta_d")))
        function = chain(block, safety={"mode": "high", "on_detected": "trip"})
        assert rbdengine.evaluate(function).pfh == pytest.approx(cell["formula"], rel=0.01)


def test_imperfect_tests_of_table_b9(shared):
    for cell in published(shared, "iec61508-6-pfh.json")["b9"]["cells"]:
        more = {"test_coverage": cell["coverage"], "useful_life": 87600}
        found = rbdengine.evaluate(chain(channels("1oo2", 5e-6, cell["dc"], 0.1, 0.05, **more)))
        assert found.unreliability == pytest.approx(cell["time_average"], rel=2e-3)


def test_a_published_high_integrity_pressure_protection(shared):
    for row in published(shared, "hipps.json")["rows"]:
        block = {x: row[x] for x in ("k", "n", "lambda_du", "lambda_dd", "mttr", "test_coverage")}
        block |= {"ccf_beta": row["beta"], "ccf_beta_detected": row["beta_d"]}
        found = rbdengine.evaluate(chain(SHEET | block | {"useful_life": 87600}))
        assert found.unreliability == pytest.approx(row["time_average"], rel=2e-3)


def test_a_voting_factor_costs_a_band():
    graph = rbdengine.read_graph(FILES / "beta-2oo3-band.json")
    graph.graph["safety"] = {"voting_factors": True}
    found = rbdengine.evaluate(graph)
    assert (found.unreliability, found.sil) == (pytest.approx(1.19e-3, rel=0.01), 2)


def test_a_limit_on_trips_stops_at_fewer_channels():
    graph = rbdengine.read_graph(FILES / "spurious.json")
    graph.graph |= {"defaults": {"lambda_s": 1e-6, "mttr": 8}}
    graph.graph |= {"requirements": {"spurious_trip_rate": {"max": 2e-6}}}
    best = rbdengine.optimize(graph)
    assert (best.status, best.design["A"].n) == ("optimal", 2)
    assert best.spurious_trip_rate == pytest.approx(1.9e-6, rel=1e-3)


def test_a_data_sheet_is_read_as_written(rbd_json):
    found = rbd_json("evaluate", FILES / "sif.csv")
    hidden = [300e-9 * 8760, 10e-9 * 17520, 2500e-9 * 8760]
    by_hand = (0.95 * hidden[0]) ** 2 + 0.05 * hidden[0] / 2 + hidden[1] / 2
    by_hand += (0.9 * hidden[2]) ** 2 / 3 + 0.1 * hidden[2] / 2
    assert found["unreliability"] == pytest.approx(by_hand, rel=0.01)


def test_ordinary_calendars_need_no_common_period():
    diagram = rbdengine.load(FILES / "t-week-91d-5y.json")
    parts = [(each.n_min, each.components[0]) for each in diagram.blocks]
    by_hand = sum(
        (x.life.parameters["rate"] * x.values["test_interval"]) ** n / (n + 1) for n, x in parts
    )
    assert rbdengine.evaluate(diagram).unreliability == pytest.approx(by_hand, rel=0.05)


def test_a_tree_with_periodic_tests_gives_its_mean(rbd_json):
    found = rbd_json("evaluate", FILES / "sil-tree.xml")
    assert found["mean_unavailability"] == pytest.approx(1.57e-4, rel=0.01)


@pytest.mark.parametrize(
    ("device", "safe", "vote", "route", "allowed"),
    [
        ("A", 0, "1oo1", "1H", 1),
        ("B", 0, "1oo1", "1H", 0),
        ("B", 2e-6, "1oo2", "1H", 2),
        ("B", 2e-5, "2oo3", "1H", 3),
        ("A", 2e-6, "1oo3", "1H", 4),
        ("A", 0, "1oo1", "2H", 2),
        ("A", 0, "1oo2", "2H", 3),
    ],
)
def test_architectural_constraints(device, safe, vote, route, allowed):
    block = SHEET | {"device_type": device, "lambda_s": safe, "voting": vote}
    found = rbdengine.evaluate(chain(block, safety={"route": route}))
    assert found.sil_architecture == allowed
    assert found.sil_achieved == min(allowed, found.sil)


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"test_coverage": 0.9}, "useful_life"),
        ({"partial_test": {"interval": 9000, "coverage": 0.5}}, "partial"),
        (
            {"partial_test": {"interval": 730, "coverage": 0.9}}
            | {"test_coverage": 0.8, "useful_life": 87600},
            "coverage",
        ),
    ],
)
def test_contradictions_are_named(more, words):
    with pytest.raises(InputError, match=words):
        rbdengine.evaluate(chain(SHEET | more))
