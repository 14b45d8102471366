"""Fitted lives, against published fits, scipy's, and data of a known law."""

import json
import math

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import rbdengine
from rbd_plugins.field_data._likelihood import Likelihood
from rbd_plugins.field_data._records import of_lists
from rbdengine.errors import InputError


@pytest.fixture
def table(tmp_path):
    def write(text):
        (tmp_path / "data.csv").write_text(text, "utf-8")
        return tmp_path / "data.csv"

    return write


@pytest.mark.parametrize("name", ["bearingcage", "fan", "shockabsorber", "lzbearing"])
def test_published_fits(shared, table, rbd_json, name):
    data = json.loads((shared / "published" / "life-data.json").read_text("utf-8"))["sets"][name]
    rows = zip(data["time"], data["failed"], data["count"], strict=True)
    file = table("time,failed,count\n" + "".join(f"{a},{b},{c}\n" for a, b, c in rows))
    found, expected = rbd_json("fit", file, "--law", "weibull"), data["recomputed"]
    for key in ("shape", "scale", "log_likelihood", "b10"):
        assert (found | found["life"])[key] == pytest.approx(expected[key], rel=1e-6)
    assert found["b10_interval"] == pytest.approx(expected["b10_95_likelihood_ratio"], rel=1e-5)


@pytest.mark.parametrize(
    ("law", "distribution"),
    [("weibull", stats.weibull_min), ("lognormal", stats.lognorm), ("gamma", stats.gamma)],
)
def test_inspections_and_suspensions_agree_with_scipy(table, law, distribution):
    file = table("last inspected,time,status\n0,10,F\n10,30,F\n20,30,F\n,25,F\n,14,F\n,40,S\n")
    data = stats.CensoredData([25, 14], left=[10], right=[40], interval=[[10, 30], [20, 30]])
    expected = distribution(*distribution.fit(data, floc=0)).ppf(0.1)
    assert rbdengine.fit(file, law).b10 == pytest.approx(expected, rel=1e-3)


def test_the_bounds_cover_the_truth():
    rng, truth, covered = np.random.default_rng(1), 100 * (-math.log(0.9)) ** 0.5, 0
    for lives in 100 * rng.weibull(2, (100, 40)):
        records = of_lists(lives[lives < 110], lives[lives >= 110].clip(max=110))
        low, high = Likelihood("weibull", records).b10_interval()
        covered += low < truth < high
    assert 89 <= covered <= 99


@pytest.mark.parametrize(
    "text",
    [
        "Age (h),F/S\n24,F\n48,F\n72,S\n",
        "Tag,hours,State\na,24,failed\nb,48,failed\nc,72,running\n",
        "time,censored\n1 d,no\n2 d,no\n3 d,yes\n",
        "24\n48\n72+\n",
        "failures,suspensions\n24,72\n48,\n",
        "installed,removed\n2024-01-03,2024-01-04\n2024-01-02,2024-01-04\n2024-01-01,\n",
        "Date in,Date out,status\n13/01/2024,14/01/2024,F\n01/02/2024,03/02/2024,F\n"
        "01/03/2024,04/03/2024,S\n",
    ],
)
@pytest.mark.filterwarnings("ignore")
def test_tables_as_people_keep_them(table, text):
    assert rbdengine.fit(table(text), "exponential").life["rate"] == pytest.approx(2 / 144)


def test_no_failures_give_a_bound():
    found = rbdengine.fit([], running=[1000, 2000])
    assert found.rate_upper_bound == pytest.approx(stats.chi2.ppf(0.95, 2) / 6000)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("time\n5\n5\n", "do not determine"),
        ("time,status\n5,F\n6,maybe\n", "'maybe'"),
        ("time\n5\n-6\n", "0 or more"),
        ("colour,size\n1,2\n", "no column"),
        ("in,out\n01/02/2024,03/04/2024\n", "day or the month"),
    ],
)
def test_faults_are_named(table, text, words):
    with pytest.raises(InputError, match=words):
        rbdengine.fit(table(text), "weibull")


def test_a_block_takes_its_fitted_life_with_the_uncertainty(table, tmp_path):
    lives = np.round(300 * np.random.default_rng(1).weibull(2, 200), 1)
    found = rbdengine.fit(table("Age (days)\n" + "\n".join(map(str, lives))), "weibull")
    graph = nx.DiGraph(source="s", target="t", mission_time=f"{found.b10:e} d")
    graph.add_edge("s", "t", block="pump", life=found.life)
    assert rbdengine.evaluate(graph).unreliability == pytest.approx(0.1, rel=1e-5)
    graph.edges["s", "t"].update(life=None, life_data={"file": "data.csv", "fit": "weibull"})
    spread = rbdengine.uncertainty(rbdengine.load(graph, folder=tmp_path), seed=1)
    assert spread.nominal == pytest.approx(0.1, rel=1e-5)
    # The variance of ln H at 10% is (1.109 - 0.514 u + 0.608 u²) / n, with u = ln H there.
    hazard = -math.log(0.9)
    sd = math.sqrt((1.109 - 0.514 * math.log(hazard) + 0.608 * math.log(hazard) ** 2) / 200)
    assert spread.sd == pytest.approx(0.9 * hazard * sd, rel=0.1)


def test_a_unit_that_was_not_removed_still_runs(table):
    data = table("Installed,Removed,Hours\n2020-01-01,2020-03-01,900\n2020-01-01,,5100\n")
    with pytest.warns(rbdengine.RbdWarning, match="has no effect"):
        found = rbdengine.fit(data, "exponential", as_of="2021-01-01")
    assert (found.failures, found.life["rate"]) == (1, pytest.approx(1 / 6000))


@pytest.mark.parametrize("named", ["data.csv", {"file": "data.csv", "fit": "exponential"}])
def test_tables_are_found_from_another_folder(named, table, rbd, rbd_json, write_json, tmp_path):
    table("Hours\n900\n1500\n2400\n")
    (tmp_path / "load.csv").write_text("load\n3\n6\n", "utf-8")
    edge = {"source": 0, "target": 1, "life_data": named, "mttr": 9, "capacity": 4}
    graph = {"source": 0, "target": 1, "demand": "load.csv"}
    path = write_json({"directed": True, "graph": graph, "edges": [edge]})
    (tmp_path / "other").mkdir()
    rbd("convert", path, moved := tmp_path / "other" / "plant.graphml")
    before, after = (rbd_json("evaluate", each)["unreliability"] for each in (path, moved))
    assert before == after > 0.5
