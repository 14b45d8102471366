"""A block that goes by the labels of its nodes is also found by their ids."""

import pickle

import pytest

from rbdengine import analyze, evaluate, load, optimize

CITIES = {
    "graph": {"source": 0, "target": 2},
    "nodes": [{"id": i, "label": name} for i, name in enumerate(("Oslo", "Bern", "Rome"))],
    "edges": [{"source": 0, "target": 1, "r": 0.9}, {"source": 1, "target": 2, "r": 0.8}],
}


def test_either_name_finds_the_block_in_a_result(write_json):
    path = write_json(CITIES)
    analysis = pickle.loads(pickle.dumps(analyze(path)))
    assert list(analysis.importance) == ["Oslo-Bern", "Bern-Rome"]
    assert analysis.importance["0-1"].birnbaum == pytest.approx(0.8)
    assert analysis.block_unreliability.get("1-2") == pytest.approx(0.2)
    assert "0-1" in analysis.importance
    assert analysis.importance.get("0-2") is None
    with pytest.raises(KeyError, match="0-2"):
        analysis.importance["0-2"]
    assert evaluate(path).design["0-1"].n == optimize(path).design["0-1"].n == 1


def test_ids_in_json(write_json, rbd_json):
    like = [each | {"r": 0.9} for each in CITIES["edges"]]
    group = {"name": "storm", "blocks": ["Oslo-Bern", "Bern-Rome"], "beta": 0.1}
    path = write_json(CITIES | {"edges": like, "common_causes": [group]})
    by_label, by_id = rbd_json("analyze", path), rbd_json("analyze", path, "--ids")
    assert list(by_id["importance"]) == ["0-1", "1-2", "storm"]
    assert by_id["min_cuts"] == [["0-1"], ["1-2"], ["storm"]]
    assert list(by_id["importance"].values()) == list(by_label["importance"].values())
    assert evaluate(load(path, ids=True), {"Oslo-Bern": 1}).design["0-1"].n == 1


def test_abilene(shared):
    diagram = load(shared / "topologies" / "Abilene.gml", source=0, target=3, edge_r=0.9)
    importance = analyze(diagram).importance
    assert importance["0-1"] is importance["New York-Chicago"]
