"""Cuts, paths, bounds and importance measures."""

import math
from fractions import Fraction
from itertools import islice
from xml.etree import ElementTree

import pytest
from hypothesis import given, settings

from rbdengine.analysis.analyze import Analysis, analyze
from rbdengine.analysis.importance import importance
from rbdengine.diagram.loading import load
from rbdengine.errors import InputError, TooLargeError
from rbdengine.structure import prime_modules
from rbdengine.structure.function import structure_of
from rbdengine.structure.minimal_sets import Family
from tests.analysis.systems import BRIDGE_WIRING, document, random_diagram, stages
from tests.structure.networks import (
    chance,
    grid_edges,
    minimal_sets,
    network,
    shuffled,
    truth_table,
    unreliability,
)
from tests.structure.test_enumeration import close, seeds

pytestmark = pytest.mark.filterwarnings("ignore:.*not connected")


def numbers(sets):
    return [frozenset(int(name[1:]) for name in names) for names in sets]


def ratio(top, bottom):
    return close(top / bottom) if bottom else math.inf if top else None


@settings(max_examples=120)
@given(seeds)
def test_everything_equals_enumeration(seed):
    diagram, q = random_diagram(seed)
    table, analysis = truth_table(diagram.network), analyze(diagram)
    cuts, paths = minimal_sets(table, False), minimal_sets(table, True)
    assert (set(numbers(analysis.min_cuts)), analysis.min_cut_count) == (cuts, len(cuts))
    assert (set(numbers(analysis.min_paths)), analysis.min_path_count) == (paths, len(paths))
    smallest = analyze(diagram, top=2)
    assert list(map(len, smallest.min_cuts)) == sorted(map(len, cuts))[:2]
    assert list(map(len, smallest.min_paths)) == sorted(map(len, paths))[:2]

    exact = list(map(Fraction, q))
    lower = math.prod(1 - math.prod(exact[block] for block in cut) for cut in cuts)
    upper = 1 - math.prod(1 - math.prod(1 - exact[block] for block in path) for path in paths)
    for bound, expected in zip(analysis.bounds.values(), (lower, upper), strict=True):
        assert (bound.reliability, bound.unreliability) == (close(expected), close(1 - expected))

    failure = unreliability(table, q)
    assert importance(diagram) == analysis.importance
    for block, found in enumerate(analysis.importance.values()):
        low, high = (unreliability(table, [*q[:block], fixed, *q[block + 1 :]]) for fixed in (0, 1))
        own = [cut for cut in cuts if block in cut]
        in_cut = chance((s for s in table if any(not any(s[i] for i in cut) for cut in own)), q)
        assert found.birnbaum == close(high - low)
        assert found.criticality == ratio(exact[block] * (high - low), failure)
        assert found.fussell_vesely == ratio(in_cut, failure)
        assert (found.raw, found.rrw) == (ratio(high, failure), ratio(failure, low))


@settings(max_examples=60)
@given(seeds)
def test_small_cuts_are_searched_for_when_there_are_too_many_to_count(seed):
    def refuse(*_):
        raise TooLargeError("it is a test")

    diagram, _ = random_diagram(seed)
    cuts = minimal_sets(truth_table(diagram.network), False) - {frozenset()}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Family, "__init__", refuse)
        analysis = analyze(diagram)
    assert set(numbers(analysis.min_cuts)) == cuts
    assert analysis.min_cut_count is analysis.min_paths is analysis.bounds["min_cut"] is None


def test_thirty_pairs_are_counted_not_listed(rbd, rbd_json, write_json):
    path = write_json(document(stages(30, 2), {"q": 0.1}))
    answer = rbd_json("analyze", path)
    assert (answer["min_path_count"], answer["min_cut_count"]) == (2**30, 30)
    assert (len(answer["min_paths"]), answer["min_paths_complete"]) == (1000, False)
    assert (len(answer["min_cuts"]), answer["min_cuts_complete"]) == (30, True)
    assert answer["reliability"] == close(0.99**30)
    assert answer["bounds"] == {"min_cut": close(0.99**30), "min_path": 1}
    assert "Minimal paths: 1,073,741,824 (the 20 smallest" in rbd("analyze", path).stdout


def test_the_bound_from_a_billion_paths(rbd_json, write_json):
    answer = rbd_json("analyze", write_json(document(stages(30, 2), {"r": 0.5})))
    assert answer["bounds"]["min_path"] == close(-math.expm1(2**30 * math.log1p(-(2**-30))))


def test_a_count_too_long_for_a_json_number():
    huge = Analysis((), min_path_count=10**5000)
    assert huge.to_json()["min_path_count"] == "1" + "0" * 5000


def test_counts_of_grids_are_the_published_ones():
    """OEIS A007764 (self-avoiding rook paths) and A007341 (spanning trees)."""

    def paths(net):
        return Family(structure_of(net).root, net.block_count, "path")

    corners = paths(network(shuffled(grid_edges(6, 6)), [(0, 0), (5, 5)]))
    assert corners.count() == 1_262_816
    sizes = [len(blocks) for _, blocks in islice(corners.lightest_first([1] * 60), 300)]
    assert sizes == [10] * math.comb(10, 5) + [12] * 48
    cells = [(i, j) for i in range(4) for j in range(4)]
    assert paths(network(grid_edges(4, 4), cells, mutual=True)).count() == 100_352


def test_a_large_network_gives_what_it_can_and_says_what_is_missing(monkeypatch, rbd, write_json):
    monkeypatch.setattr(prime_modules, "MAX_DECISION_STEPS", 1000)
    pairs = [edge[:2] for edge in grid_edges(7, 8)]
    path = write_json(document(pairs, {"r": 0.9}, source="(0, 0)", target="(6, 7)"))
    analysis = analyze(load(path))
    assert list(map(len, analysis.min_cuts)) == [2, 2, 3, 3, 3, 3]
    assert all(each.birnbaum > 0 and each.raw > 1 for each in analysis.importance.values())
    assert {"min_cut_count", "min_path_count", "fussell_vesely"} <= set(analysis.omitted)
    assert "all sets of up to 3 blocks found 6" in rbd("analyze", path).stdout
    assert "too large to plot" in rbd("analyze", path, "--plot-bounds", "b.svg", status=2).stderr


def test_risk_reduction_worth_in_parallel_is_infinite(rbd_json, write_json):
    answer = rbd_json("analyze", write_json(document(["st"] * 2, {"q": 0.1})))
    expected = {"birnbaum": 0.1, "criticality": 1, "fussell_vesely": 1, "raw": 10, "rrw": "inf"}
    assert answer["importance"]["1"] == pytest.approx(expected)


def test_a_block_that_hardly_matters_keeps_its_digits(write_json):
    attributes = [{"q": 0.1}, *[{"q": 1e-9}] * 5]
    pairs = ["sm", "ma", "at", "mb", "bt", "ab"]
    found = importance(load(write_json(document(pairs, attributes))))
    assert found["6"].birnbaum == close(0.9 * 2 * (1e-9 * (1 - 1e-9)) ** 2)


def test_a_junction_is_in_no_set(rbd_json, write_json):
    answer = rbd_json("analyze", write_json(document(["sj", "jt"], {"r": 0.9})))
    assert (answer["min_cuts"], answer["min_paths"]) == ([["1"], ["2"]], [["1", "2"]])
    assert answer["single_points_of_failure"] == ["1", "2"]


def test_without_a_design_the_wiring_is_analyzed(rbd, rbd_json):
    answer = rbd_json("analyze", "bridge")
    assert answer["min_cuts"] == [["1", "3"], ["2", "4"], ["1", "4", "5"], ["2", "3", "5"]]
    assert answer["importance"] is answer["mttf"] is answer["bounds"]["min_cut"] is None
    assert "--design" in answer["omitted"]["importance"]
    assert (
        "Left out: reliability, bounds, importance, MTTF, B10 life."
        in rbd("analyze", "bridge").stdout
    )


def test_an_infeasible_design_is_called_so(rbd, write_json):
    design = write_json({str(block): {"n": 9, "r": 0.9} for block in range(1, 6)})
    assert "INFEASIBLE" in rbd("analyze", "bridge", "--design", design).stdout


def test_a_wrong_top_is_refused():
    with pytest.raises(InputError, match="top is -1"):
        analyze(load("bridge"), top=-1)


def test_names_cannot_steer_the_terminal(rbd, write_json):
    path = write_json(document(["sj", "jt"], {"r": 0.9}, names=["a\x1b[2Jb", "c"], name="\x1b[1m"))
    assert "a\\x1b[2Jb" in rbd("analyze", path).stdout
    assert "\x1b" not in rbd("analyze", path).stdout + rbd("evaluate", path).stdout


def test_plots(rbd, write_json, tmp_path):
    path = write_json(document(BRIDGE_WIRING, {"failure_rate": 1e-3}, name="$<b>", mission_time=99))
    life, bounds = tmp_path / "life.svg", tmp_path / "bounds.svg"
    rbd("analyze", path, "--plot-lifetime", life, "--plot-bounds", bounds)
    texts = [set(ElementTree.parse(each).getroot().itertext()) for each in (life, bounds)]
    assert {"MTTF 816.67", "mission time 99", "$<b>: reliability over time"} <= texts[0]
    assert {"exact", "min-cut bound", "min-path bound"} <= texts[1]


def test_no_plot_is_written_unless_all_can_be(rbd, write_json, tmp_path):
    path = write_json(document(BRIDGE_WIRING, {"r": 0.9}))
    plots = ("--plot-lifetime", tmp_path / "a.svg", "--plot-bounds", tmp_path / "b.svg")
    assert "failure_rate" in rbd("analyze", path, *plots, status=2).stderr
    assert not list(tmp_path.glob("*.svg"))
