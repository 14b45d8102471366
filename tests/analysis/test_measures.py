"""Each answer is called what it is, and a confusion of measures is pointed out."""

import warnings
from pathlib import Path

import pytest

import rbdengine
from tests.analysis.systems import document

FILES = Path(__file__).parent / "files"
OPEN = {"n_min": 1, "n_max": 2, "cost": 1}
COST = {"constraints": [{"name": "cost", "model": "linear", "max": 2}]}
AGEING, REPAIRED = {"failure_rate": 1e-6}, {"mtbf": 1000, "mttr": 10}
TESTED = {"failure_rate": 1e-6, "test_interval": 8760}


@pytest.mark.parametrize(
    ("unit", "measure", "word"),
    [
        ({"r": 0.9}, "reliability", "unreliability"),
        (REPAIRED, "availability", "unavailability"),
        (TESTED, "pfd", "PFDavg"),
    ],
)
def test_every_command_names_its_measure(rbd, rbd_json, write_json, unit, measure, word):
    path = write_json(document(["st"], unit | OPEN, **COST))
    best = rbd_json("optimize", path)
    design = ("--design", write_json(best, "design.json"))
    commands = [
        ("optimize", path),
        ("evaluate", path, *design),
        ("evaluate", path, *design, "--simulate", "--seed", 0),
        ("analyze", path, *design),
        ("front", path, "--resource", "cost"),
    ]
    claim = rbd_json("audit", path, *design, "--reliability", best["reliability"])["claims"][0]
    *answers, front = (rbd_json(*each) for each in commands)
    for answer in (*answers, front["points"][-1], claim):
        assert (answer["measure"], answer.get("sil")) == (measure, 4 if unit is TESTED else None)
    for result in (rbd(*each) for each in commands):
        assert word in result.stdout
        assert measure == "reliability" or "reliab" not in result.stdout
        assert ("probability target only" in result.stdout) == (measure == "pfd")
        assert "Warning" not in result.stderr


@pytest.mark.parametrize(("rate", "sil"), [(1e-4, 0), (1e-5, 1), (1e-6, 2), (1e-7, 3), (1e-12, 4)])
def test_the_bands(write_json, rate, sil):
    path = write_json(document(["st"], TESTED | {"failure_rate": rate}))
    assert rbdengine.evaluate(path).sil == sil


def test_a_short_simulation_earns_no_high_band(write_json):
    path = write_json(document(["st"], TESTED | {"failure_rate": 1e-12}))
    assert rbdengine.evaluate(path, simulate=True, samples=100, seed=0).sil == 1


@pytest.mark.parametrize("command", ["evaluate", "analyze", "optimize", "check", "audit"])
def test_an_unused_mission_time_gets_one_warning(rbd, write_json, command):
    path = write_json(document(["st"], TESTED))
    assert rbd(command, path, "--time", 100).stderr.count("has no effect") == 1


def test_a_plot_does_not_repeat_a_warning(rbd, write_json, tmp_path):
    options = "--time", 100, "--plot-lifetime", tmp_path / "a.svg"
    assert (
        rbd("analyze", write_json(document(["st"], TESTED)), *options).stderr.count("Warning") == 1
    )


@pytest.mark.parametrize("name", ["availability-label", "availability-mixed"])
def test_the_mission_time_of_a_repaired_system_is_for_its_first_outage(rbd, name):
    result = rbd("analyze", FILES / f"{name}.json")
    assert "has no effect" not in result.stderr
    assert "no outage" in result.stdout


@pytest.mark.parametrize(
    ("units", "graph", "expected"),
    [
        ([AGEING, REPAIRED], {}, "block '2' is repaired, and block '1' is never repaired"),
        ([AGEING, TESTED], {}, "block '2' is proof-tested, and block '1' is never repaired"),
        ([TESTED, REPAIRED], {"mission_time": None}, "detected at once"),
        ([TESTED, {"q": 0.1}], {}, "mission time 100 has no effect: PFDavg"),
        ([{"r": 0.9}] * 2, {}, "no block has a life"),
        ([AGEING, {"q": 0.1}], {}, None),
        ([REPAIRED, {"q": 0.1}], {"mission_time": None}, None),
        ([{"r": 0.9, "redundancy": "expression", "failure": "q*T/1000"}] * 2, {}, None),
        (
            [{"r": 0.9}] * 2,
            {"constraints": [{"name": "c", "model": "expression", "term": "T"}]},
            None,
        ),
    ],
)
def test_what_is_pointed_out(write_json, units, graph, expected):
    path = write_json(document(["sa", "at"], units, **({"mission_time": 100} | graph)))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        rbdengine.evaluate(path)
    assert [expected in str(each.message) for each in caught] == [True] * bool(expected)


def test_explaining_an_impossible_request_raises_no_false_alarm(rbd):
    request = ("--minimize", "cost", "--min-reliability", 1)
    assert "Warning" not in rbd("optimize", "series", *request, status=1).stderr


def test_redundant_blocks_are_not_called_single_points(rbd, rbd_json, write_json):
    lines = " ".join(rbd("analyze", FILES / "safety-function.json").stdout.split())
    assert "single points of failure PLC redundant, in series PT (2 of 3" in lines
    answer = rbd_json("analyze", FILES / "safety-function.json")
    assert answer["single_points_of_failure"] == ["PT", "PLC", "XV"]
    assert answer["redundant_in_series"] == ["PT", "XV"]

    units = [
        {"r": 0.9, "n": 2, "k": 2},
        {"r": 0.9, "n_max": 3},
        {"r": 0.9, "n": 2, "ccf_beta": 0.1},
    ]
    lines = " ".join(rbd("analyze", write_json(document(["sa", "ab", "bt"], units))).stdout.split())
    assert (
        "failure 1 redundant, in series 3 (1 of 2, common cause) in series, n undecided 2" in lines
    )


def test_redundancy_inside_a_chosen_diagram_counts(rbd, write_json):
    inner = {"pair": document(["st"] * 2, {"r": 0.9}), "line": document(["sa", "at"], {"r": 0.9})}
    options = [{"name": name, "diagram": name} for name in inner]
    path = write_json(document(["st"], {"options": options}, subdiagrams=inner))
    for name, line in (("pair", "in series 1 (within its diagram)"), ("line", "of failure 1")):
        design = write_json({"1": {"units": {name: 1}}}, "design.json")
        assert line in " ".join(rbd("analyze", path, "--design", design).stdout.split())


@pytest.mark.parametrize("on_nodes", [False, True])
def test_a_block_that_is_left_out_is_in_no_set(write_json, on_nodes):
    units = [{"r": 0.9}, {"r": 0.8, "n_min": 0, "n_max": 1}]
    diagram = document(["st"] * 2, units)
    if on_nodes:
        diagram["nodes"] = [{"id": name, **each} for name, each in zip("12", units, strict=True)]
        diagram["edges"] = [{"source": a, "target": b} for a, b in ("s1", "s2", "1t", "2t")]
    found = rbdengine.analyze(write_json(diagram), {"2": {"n": 0}})
    assert (found.single_points_of_failure, found.min_cuts) == (("1",), (("1",),))
    assert (found.min_paths, found.reliability) == ((("1",),), 0.9)
    assert [each.blocks for each in found.dominant_cuts] == [("1",)]
    assert found.importance["2"].criticality == 0


@pytest.mark.parametrize(
    ("unit", "least", "violations"),
    [
        ({"r": 1e-15}, 1e-12, ("reliability 1e-15, least 1e-12",)),
        ({"r": 1e-12}, 1e-12, ()),
        ({"q": 1e-24}, 1, ("unreliability 1e-24, most 0",)),
        (REPAIRED, 0.999, ("availability 0.9901, least 0.999",)),
        (TESTED, 0.999, ("PFDavg 0.004367, most 0.001",)),
    ],
)
def test_a_requirement_is_judged_in_its_own_digits_and_words(write_json, unit, least, violations):
    objective = {"minimize": "cost", "min_reliability": least}
    path = write_json(document(["st"], unit | {"cost": 1}, objective=objective, **COST))
    assert rbdengine.evaluate(path).violations == violations
