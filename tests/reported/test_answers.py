"""Answers that were wrong, or whose words misled."""

import html
import re

import pytest
from scipy.stats import poisson

import rbdengine


def page_of(rbd, tmp_path, *arguments):
    rbd("report", *arguments, "-o", tmp_path / "page.html")
    text = (tmp_path / "page.html").read_text("utf-8")
    return html.unescape(" ".join(re.sub("<[^>]*>", "", text).split()))


def test_a_thousand_spares_outlast_a_unit_whose_r_underflows(rbd_json):
    best = rbd_json("optimize", "spares-nmax.json")
    assert (best["status"], best["design"]["A"]["n"]) == ("optimal", 915)
    assert best["reliability"] == pytest.approx(poisson.cdf(914, 876))
    assert rbd_json("evaluate", "spares.json")["reliability"] > 0.9
    assert rbd_json("analyze", "spares-mttf.json")["mttf"] == pytest.approx(91_600)


def test_a_list_of_counts_goes_on_while_the_reliability_underflows(rbd_json):
    assert rbd_json("optimize", "open-k2-nmax.json")["design"]["A"]["n"] == 218_315


def test_a_limit_that_no_units_at_all_break_is_infeasible(rbd_json):
    assert rbd_json("optimize", "max-empty.json", status=1)["status"] == "infeasible"


def test_advice_is_given_only_if_it_can_help(rbd_json):
    notes = " ".join(rbd_json("optimize", "retry-opt.json", status=1)["notes"])
    assert "a failed switch-over ends the block" in notes
    assert "n_max" not in notes


def test_an_unread_graph_key_is_warned_of(rbd, write_json):
    edge = {"source": "in", "target": "out", "r": 0.9}
    graph = {"source": "in", "target": "out", "gremlins": 2}
    result = rbd("check", write_json({"directed": True, "graph": graph, "edges": [edge]}))
    assert "gremlins" in result.stderr
    assert "No problems found" not in result.stdout


def test_a_share_says_what_it_is_of(rbd, rbd_json, tmp_path):
    station = "station.json", "--design", "station-as-built.json"
    found = rbd_json("analyze", *station)
    assert found["common_cause_share"] == pytest.approx(0.61, abs=0.01)
    outages = found["outage_shares"]
    shares = [outages[name] for name in ("PLC", "Grid supply", "Pumps")]
    assert shares == pytest.approx([0.43, 0.31, 0.23], abs=0.01)
    page = page_of(rbd, tmp_path, *station, "--time-limit", 2)
    assert "share of failures" not in page.lower()
    assert "Common causes are 61% of the unavailability" in page
    assert "within its limits" in page
    assert "meets the requirements" not in page


def test_spares_are_not_said_to_cover_a_common_cause(rbd, tmp_path):
    page = page_of(rbd, tmp_path, "data-centre", "--time-limit", 2)
    assert "Every block has a spare unit" not in page
    assert "Common causes are" in page


def test_the_names_of_a_plugin_mean_nothing_to_the_core(rbd, rbd_json, tmp_path):
    found = rbd_json("--plugins", "plugin-names", "evaluate", "plugin-names/duty.json")
    assert found["reliability"] == pytest.approx(0.9998648624, abs=1e-10)
    picture = tmp_path / "a.svg"
    rbd("--plugins", "plugin-names", "draw", "plugin-names/hot-standby.json", "-o", picture)
    assert "switch" not in picture.read_text("utf-8")


def test_a_default_crew_is_said_to_be_each_blocks_own(rbd):
    assert "Each block with crews has its own" in rbd("evaluate", "crew-default.json").stdout
    graph = rbdengine.read_graph("crew-default.json")
    graph.graph["crews"] = graph.graph["defaults"].pop("crews")
    assert rbdengine.evaluate(graph).unreliability == pytest.approx(1.10e-3, rel=0.02)


def test_a_sweep_takes_a_block_out_of_service():
    pair = rbdengine.parallel("a", "b", defaults={"r": 0.9})
    found = rbdengine.sweep(pair, "a: out_of_service", [False, True])
    assert list(found.reliability) == pytest.approx([0.99, 0.9])


def test_a_field_of_a_default_life_is_not_changed_in_vain():
    life = {"law": "weibull", "scale": 9, "shape": 2}
    pair = rbdengine.load(rbdengine.parallel("a", "b", defaults={"life": life}), time=1)
    with pytest.raises(rbdengine.InputError, match="whole life"):
        pair.copy("a: life.shape=3")
