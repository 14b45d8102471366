import csv
import itertools
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

import rbdengine
from tests.engine.systems import chain, linear, term
from tests.exact.optima import FYFFE_BY_WEIGHT_LIMIT

blocks = st.lists(
    st.tuples(
        st.sampled_from([0.6, 0.75, 0.9]), st.sampled_from([0, 0.1, 0.2, 0.7]), st.integers(1, 3)
    ),
    min_size=1,
    max_size=4,
)


@given(blocks, st.integers(12, 20))
def test_a_discrete_front_equals_enumeration(rows, weight):
    designs = sorted(
        (
            round(sum(c * n for (_, c, _), n in zip(rows, counts, strict=True)), 9),
            -round(
                math.prod(1 - (1 - r) ** n for (r, _, _), n in zip(rows, counts, strict=True)), 12
            ),
        )
        for counts in itertools.product((1, 2, 3), repeat=len(rows))
        if sum(w * n for (_, _, w), n in zip(rows, counts, strict=True)) <= weight
    )
    expected = [designs[0]]
    expected += (each for each in designs if each[1] < expected[-1][1])
    diagram = chain(
        *({"r": r, "cost": c, "weight": w, "n_min": 1, "n_max": 3} for r, c, w in rows),
        constraints=[linear("cost"), linear("weight", weight)],
    )
    front = rbdengine.front(diagram, "cost")
    assert front.complete
    found = [(point.constraints["cost"].used, -point.reliability) for point in front.points]
    assert found == [pytest.approx(each) for each in expected]


def test_fyffes_front_holds_the_published_optima():
    optima = FYFFE_BY_WEIGHT_LIMIT
    points = rbdengine.front(rbdengine.load("fyffe"), "weight").points
    found = {round(point.constraints["weight"].used): point.reliability for point in points}
    assert {limit: found[limit] for limit in optima} == pytest.approx(optima, abs=1e-12)


def test_a_continuous_front_has_the_chosen_number_of_proved_points():
    diagram = chain({"r_min": 0.5, "r_max": 0.99, "n": 2}, constraints=[term("c", "10*r", 9)])
    front = rbdengine.front(diagram, "c", points=5)
    assert not front.complete
    assert {point.status for point in front.points} == {"optimal"}
    expected = [0.25, 0.16, 0.09, 0.04, 0.01]
    assert [point.unreliability for point in front.points] == pytest.approx(expected, rel=1e-5)


def test_table_csv_and_plot(rbd, rbd_json, write_json, tmp_path):
    edge = {
        "source": "a",
        "target": "b",
        "block": "=1+1",
        "r": 0.9,
        "n_min": 1,
        "n_max": 3,
        "$c$": 2,
    }
    graph = {"source": "a", "target": "b", "constraints": [linear("$c$")]}
    command = (
        "front",
        write_json({"directed": True, "graph": graph, "edges": [edge]}),
        "--resource",
        "$c$",
    )
    assert "3 points (complete" in rbd(*command).stdout
    points = rbd_json(*command, "--csv", tmp_path / "f.csv", "--plot", tmp_path / "f.svg")["points"]
    assert [point["design"]["=1+1"]["n"] for point in points] == [1, 2, 3]
    header, *rows = csv.reader((tmp_path / "f.csv").read_text().splitlines())
    assert not header[-1].startswith("=")
    assert [float(row[0]) for row in rows] == [point["reliability"] for point in points]
    assert ">$c$<" in (tmp_path / "f.svg").read_text()
    assert rbd_json(*command, "--limit", "$c$=1", status=1)["points"] == []
    assert "no constraint 'cost'" in rbd(*command[:3], "cost", status=2).stderr
