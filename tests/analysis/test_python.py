"""Building, changing and sweeping a diagram in Python, and results as DataFrames."""

import json
import pickle
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rbdengine
from rbdengine import InputError, block, evaluate, load, parallel, series, sweep, vote

R = {"a": 0.9, "b": 0.875, "c": 0.7}
EXPECTED = 0.9 * (1 - 0.125 * 0.3)
EDGES = [
    {"source": source, "target": target, "block": name, "r": R[name]}
    for source, target, name in (("in", "j", "a"), ("j", "out", "b"), ("j", "out", "c"))
]


def test_every_way_to_build_gives_the_same_system():
    a, b, c = (block(name, r=r) for name, r in R.items())
    text, ends = "series(a, parallel(b, c))", {"source": "in", "target": "out"}
    ways = [
        series(a, parallel(b, c)),
        load(text, blocks={name: {"r": r} for name, r in R.items()}),
        load(text, blocks=pd.DataFrame({"r": R})),
        {"directed": True, "graph": ends, "edges": EDGES},
        load(pd.DataFrame(EDGES), directed=True, **ends),
    ]
    assert [evaluate(each).reliability for each in ways] == pytest.approx([EXPECTED] * 5)


def test_a_frame_of_parts_with_gaps_and_a_distribution():
    parts = pd.DataFrame(
        {"name": ["a", "b"], "failure_rate": [1.125, None], "life": [None, stats.expon(scale=2)]}
    ).assign(n=[None, 2])
    expected = np.exp(-1.125) * (1 - (1 - np.exp(-0.5)) ** 2)
    assert evaluate(load(parts, time=1)).reliability == pytest.approx(expected)


def test_a_name_twice_is_one_component():
    plant = vote(2, series("a", "b"), series("a", "c"), "d", defaults={"r": 0.5})
    assert evaluate(plant).reliability == 0.25


@pytest.mark.parametrize(
    "build",
    [
        lambda: series(),
        lambda: series(["a", "b"]),
        lambda: vote(3, "a", "b"),
        lambda: series(block("a", r=0.9), block("a", r=0.8)),
        lambda: series("a", parallel("b", defaults={"r": 0.9})),
        lambda: load(series("a")),
        lambda: load({"pump": 0.9}),
        lambda: evaluate(series(block("a", life=stats.poisson(3)), mission_time=1)),
        lambda: evaluate(series(block("a", life=stats.fisk(-1)), mission_time=1)),
        lambda: sweep(block("a", r=0.9), "r", [0.5]),
        lambda: sweep(block("a", r=0.9), "a: r", []),
        lambda: sweep(block("a", r=0.9, n_max=3), "a: n", [1, 2], {"a": 2}),
        lambda: evaluate(block("a", r=0.9)).to_frame("nothing"),
    ],
)
def test_mistakes_are_input_errors(build):
    with pytest.raises(InputError):
        build()


@pytest.mark.parametrize(
    "life",
    [
        stats.weibull_min(2, 100, 900),
        stats.expon(scale=700),
        stats.expon(50, 700),
        stats.lognorm(s=0.5, scale=600),
        stats.gamma(2.5, scale=300),
        stats.norm(600, 100),
        stats.fisk(3, scale=800),
        stats.exponweib(2, 1.5, scale=500),
    ],
    ids=lambda life: life.dist.name,
)
def test_a_scipy_life_survives_saving(life, tmp_path):
    load(block("a", life=life), time=500).save(tmp_path / "a.json")
    assert evaluate(tmp_path / "a.json").reliability == pytest.approx(life.sf(500), rel=1e-12)
    assert rbdengine.analyze(tmp_path / "a.json").mttf == pytest.approx(life.mean(), rel=1e-6)


def test_a_copy_leaves_the_original_and_keeps_its_overrides(tmp_path):
    plant = load("cloud-sla", limits={"cost": 7000})
    copy = pickle.loads(pickle.dumps(plant)).copy({"web": {"r": 0.5}})
    assert copy != plant == plant.copy() == load("cloud-sla", limits={"cost": 7000})
    copy.save(tmp_path / "copy.json")
    assert load(tmp_path / "copy.json") == copy
    assert (
        json.loads((tmp_path / "copy.json").read_text())["graph"]["constraints"][0]["max"] == 7000
    )


def plant_with(**keys):
    pump = block("the pump", life=stats.weibull_min(1 if keys else 2, scale=900), mttr="8 h", n=2)
    rest = parallel("a", series("b", "the pump"))
    return load(series(vote(2, pump, "a", "b"), rest, defaults={"mtbf": 500, "mttr": 4}, **keys))


@pytest.mark.parametrize(
    ("name", "key", "values", "keys"),
    [
        ("the pump", "mttr", [1, 2.5, "2 d"], {}),
        ("the pump", "life.shape", [1, 3], {}),
        ("the pump", "n", range(1, 4), {}),
        ("a", "mtbf", np.array([10.0, 1e4]), {}),
        ("a", "r", [0.5, 1], {}),
        ("a", "mttr", [1, 50], {"crews": 1}),
    ],
)
@pytest.mark.filterwarnings("ignore::rbdengine.RbdWarning")
def test_a_sweep_is_what_each_copy_gives(name, key, values, keys):
    plant = plant_with(**keys)
    each = [evaluate(plant.copy({name: {key: x}})).unreliability for x in values]
    assert len(set(each)) == len(each)
    assert sweep(plant, f"{name}: {key}", values).unreliability == pytest.approx(each, rel=1e-12)


def test_sweeps_against_closed_forms():
    times = np.array([1.0, 2.0, 5.0])
    pair = series("a", "b", defaults={"failure_rate": 0.1}, mission_time=1)
    assert sweep(pair, "time", times).reliability == pytest.approx(np.exp(-0.2 * times))
    assert sweep(pair, "a, b: failure_rate", times).reliability == pytest.approx(np.exp(-2 * times))
    unit = block("a", mtbf="99 h", mttr="1 h")
    found = sweep(unit, "a: mttr", times, figures=["downtime_per_year"])
    assert found.availability == pytest.approx(99 / (99 + times))
    assert found.to_frame().loc[1.0, "downtime_per_year"] == pytest.approx(87.6)
    assert "<img" in found._repr_html_()


def test_a_bad_value_in_a_sweep_names_its_block():
    with pytest.raises(InputError, match="'the pump': mttr"):
        sweep(plant_with(), "the pump: mttr", [1, -1])


def test_results_as_frames():
    evaluation = evaluate(plant_with())
    assert evaluation.to_frame().loc[0, "availability"] == evaluation.availability > 0.99
    assert evaluate(block("a", r=0.9)).availability is None
    analysis = rbdengine.analyze(plant_with())
    assert analysis.to_frame().loc["a", "birnbaum"] == analysis.importance["a"].birnbaum
    assert len(analysis.to_frame("min_cuts")) == analysis.min_cut_count
    result, front = rbdengine.optimize("cloud-sla"), rbdengine.front("cloud-sla", "cost")
    assert result.to_frame().loc["web", "n"] == result.design["web"].n
    assert list(front.to_frame()["reliability"]) == [each.reliability for each in front.points]


def test_pandas_is_optional(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(InputError, match="pip install pandas"):
        evaluate(block("a", r=0.9)).to_frame()
