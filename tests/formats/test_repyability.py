"""RePyability's files give the values that it computes, and closed forms."""

import json
from itertools import combinations
from math import comb, exp, gamma

import numpy as np
import pytest
from scipy.linalg import expm

from rbdengine import analyze, evaluate, load
from tests.diagram.helpers import NO_NOISE, heard, refused

pytestmark = NO_NOISE


def life(distribution, *parameters, **more):
    return {
        "kind": "surpyval",
        "model": {"distribution": distribution, "params": parameters, **more},
    }


def saved(model, kind="NonRepairableRBD", **more):
    """One node between the terminals."""
    key, entry = (
        ("components", "component") if kind == "RepairableRBD" else ("reliabilities", "model")
    )
    edges = [["s", "a"], ["a", "t"]]
    return {
        "repyability_version": "0.15",
        "type": kind,
        "edges": edges,
        key: [{"node": "a", entry: model}],
        **more,
    }


def repairable(**spec):
    usual = {
        "kind": "component_spec",
        "reliability": UNIT,
        "repairability": life("Exponential", 0.1),
    }
    return saved(usual | spec, "RepairableRBD")


def repeated(model, repeats, kind):
    return {"kind": "repeated_node", "model": model, "repeats": repeats, "repeated_kind": kind}


UNIT, R = life("Exponential", 0.001), exp(-0.1)
TREE = {
    "repyability_version": "0.15",
    "type": "FaultTree",
    "top": "top",
    "gates": [{"gate": "top", "kind": "vote", "k": 3, "inputs": ["in", "b", "c"]}],
    "events": [{"event": each, "model": UNIT} for each in ("in", "b", "c")],
}
SPARES = {"kind": "standby", "reliabilities": [UNIT, UNIT], "k": 1}
#: Each with its reliability at time 100.
CASES = [
    (saved(life("Weibull", 100, 2, gamma=50)), exp(-0.25)),
    (saved(life("Exponential", 0.01, gamma=50)), exp(-0.5)),
    (saved(life("FixedEventProbability", 0.25)), 0.75),
    (saved({"kind": "parametric", "dist": "Gamma", "params": [2, 0.01]}), 2 * exp(-1)),
    (saved(repeated(UNIT, 3, "series")), R**3),
    (saved(repeated(repeated(UNIT, 2, "parallel"), 3, "series")), (1 - (1 - R) ** 2) ** 3),
    (saved(SPARES | {"switching_probability": [0.5]}), R * 1.05),
    (saved(SPARES | {"dormancy_factor": 0.5}), R * (1 + 2 * (1 - exp(-0.05)))),
    (saved(SPARES | {"dormancy_factor": 1.0}), 1 - (1 - R) ** 2),
    (saved({"kind": "rbd", "rbd": saved({"kind": "rbd", "rbd": saved(UNIT)})}), R),
    (TREE, 1 - (1 - R) ** 3),
]
SAVED = [*(each for each, _ in CASES), repairable(), repairable(inspection={"interval": 10})]


@pytest.mark.parametrize(("model", "reliability"), CASES, ids=range(len(CASES)))
def test_closed_forms(model, reliability, write_json):
    time = None if "FixedEventProbability" in str(model) else 100
    assert evaluate(load(write_json(model), time=time)).reliability == pytest.approx(reliability)


def test_availability_follows_the_means(write_json):
    model = repairable(reliability=life("Weibull", 100, 2), repairability=life("Gamma", 2, 0.5))
    up = 100 * gamma(1.5)
    assert evaluate(write_json(model)).unreliability == pytest.approx(4 / (up + 4))


@pytest.mark.parametrize(
    ("ageing", "mean"),
    [
        (life("Weibull", 60, 2.5), 60 * gamma(1.4)),
        (life("Exponential", 0.1, gamma=5), 15),
        (life("LogNormal", 3, 1, gamma=5), exp(3.5) + 5),
        (life("ExactEventTime", 30), 30),
    ],
)
def test_no_value_in_time_comes_from_the_mean_life(ageing, mean, write_json):
    path = write_json(repairable(reliability=ageing, repairability=life("LogNormal", 0.5, 0.5)))
    with heard():
        loaded = load(path)
    assert evaluate(loaded).unreliability == pytest.approx(exp(0.625) / (exp(0.625) + mean))
    with refused("over time is defined only for a constant failure rate"):
        evaluate(loaded, at=[20])


def repaired_group(model, k=1, size=3, unit=None):
    """Like units in one common-cause group, of which k are needed."""
    members = list("abcdefghi"[:size])
    repaired = {
        "reliability": life("Exponential", 0.01),
        "repairability": life("Exponential", 0.05),
    }
    spec = {"kind": "component_spec", **repaired, **(unit or {})}
    return repairable() | {
        "edges": [edge for each in members for edge in (["s", each], [each, "t"])],
        "k": [{"node": "t", "k": k}],
        "components": [{"node": each, "component": spec} for each in members],
        "ccf_groups": [{"members": members, "model": model}],
    }


BETA = {"kind": "beta_factor", "beta": 0.1}


def test_members_of_a_group_are_repaired_apart(write_json):
    assert evaluate(write_json(repaired_group(BETA))).reliability == pytest.approx(
        0.9892833538, abs=1e-10
    )


def test_a_group_that_no_blocks_can_stand_for_says_that_the_answer_differs(write_json):
    pairs_only = {"kind": "alpha_factor", "alphas": [0.9, 0.1, 0], "testing": "staggered"}
    with heard() as messages:
        load(write_json(repaired_group(pairs_only)))
    assert "The answers differ" in messages[0]


@pytest.mark.parametrize("k", [1, 2, 3])
@pytest.mark.parametrize(
    ("model", "shares"),
    [
        (BETA, [0.9, 0, 0, 0.1]),
        ({"kind": "mgl", "letters": [0.2, 0.5, 0.3]}, [0.8, 0.1, 0.07, 0.03]),
        (
            {"kind": "alpha_factor", "alphas": [0.85, 0.1, 0.05], "testing": "staggered"},
            [0.85, 0.1, 0.05],
        ),
    ],
)
def test_a_repaired_group_matches_its_markov_chain(model, shares, k, write_json):
    size = len(shares)
    states = [frozenset(x) for n in range(size + 1) for x in combinations(range(size), n)]
    rates = np.zeros((len(states), len(states)))
    for row, down in enumerate(states):
        for struck in states[1:]:
            rate = 0.01 * shares[len(struck) - 1] / comb(size - 1, len(struck) - 1)
            rates[row, states.index(down | struck)] += rate
        for unit in down:
            rates[row, states.index(down - {unit})] += 0.05
    rates -= np.diag(rates.sum(axis=1))
    failed = np.array([size - len(each) < k for each in states])
    early, steady = (expm(rates * time)[0] for time in (7, 5000))
    found = analyze(write_json(repaired_group(model, k, size)), at=[0, 7])
    assert found.unreliability == pytest.approx(steady[failed].sum(), rel=1e-9)
    assert [x.unreliability for x in found.over_time] == pytest.approx([0, early[failed].sum()])
    frequency = steady[~failed] @ rates[~failed][:, failed].sum(axis=1)
    assert found.failure_frequency == pytest.approx(frequency)


def test_a_tested_group_splits_the_rate_whatever_its_basis(write_json):
    tested = {"repairability": "instant", "inspection": {"interval": 50}}
    answers = [
        evaluate(write_json(repaired_group(BETA | basis, unit=tested))).unreliability
        for basis in ({}, {"basis": "rate"})
    ]
    assert answers[0] == answers[1]


def test_a_junction_never_fails(write_json):
    for never in ({"kind": "perfect_reliability"}, life("FixedEventProbability", 0.0)):
        model = repairable() | {"edges": [["s", "a"], ["a", "j"], ["j", "t"]]}
        junction = {"kind": "component_spec", "reliability": never}
        model["components"].append({"node": "j", "component": junction})
        assert evaluate(write_json(model)).unreliability == pytest.approx(10 / 1010)


def test_an_output_node_never_fails(write_json):
    model = saved(UNIT)
    model["reliabilities"].append({"node": "t", "model": UNIT})
    with heard() as messages:
        assert evaluate(load(write_json(model), time=100)).reliability == pytest.approx(R)
    assert "the model of 't' is not counted" in messages[0]


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (repairable(repairability=life("LogNormal", 0.5, 0.5)), "'a' is not exponential"),
        (repairable(reliability=life("ExactEventTime", 30)), "the life of 'a' has no counterpart"),
        (repairable(inspection={"interval": 10}), "RePyability repairs after the test"),
        (repaired_group(BETA, size=9), "one repair ends a common failure"),
        (saved(UNIT, edges=[["s", "a"], ["a", "b"], ["b", "t"]]), "no model is given for 'b'"),
    ],
    ids=range(5),
)
def test_where_the_answer_may_differ_is_said(model, words, write_json):
    with heard() as messages:
        load(write_json(model))
    (message,) = messages
    assert words in message


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (saved({"kind": "load_sharing"}), "node 'a': a model of kind 'load_sharing'"),
        (saved(life("Gumbel", 1, 2)), "'Gumbel'"),
        (saved(life("Weibull", 1, 2, p=0.9)), "limited failure population"),
        (saved(SPARES | {"reliabilities": [UNIT, life("Weibull", 1, 2)]}), "unlike units"),
        (repairable(preventive={"interval": 5}), "'preventive'"),
        (repairable(inspection={"interval": 5, "offset": 2}), "'offset'"),
        (repairable() | {"repair_crews": 1}, "repair_crews"),
        (saved({"kind": "repeated_node"}), "'repeated_kind' is missing"),
    ],
    ids=range(8),
)
def test_what_has_no_counterpart_is_refused_by_name(model, words, write_json):
    with refused("diagram.json", words):
        load(write_json(model), time=1)


@pytest.fixture
def theirs(shared):
    """A file's path, and the values that RePyability computes from it."""
    folder = shared / "repyability"
    expected = json.loads((folder / "expected.json").read_text())["files"]
    return lambda name: (folder / f"{name}.json", expected[f"{name}.json"])


@pytest.mark.parametrize("name", ["lifetimes-bridge", "vote-nested-standby", "ccf-beta-rate"])
def test_lifetimes(name, theirs, rbd_json):
    path, expected = theirs(name)
    for time, value in zip(expected["times"], expected["ff"], strict=True):
        assert evaluate(load(path, time=time)).unreliability == pytest.approx(value, rel=1e-6)
    answer = rbd_json("analyze", path, "--time=500")
    assert (answer["mttf"], answer["b10"]) == pytest.approx(
        (expected["mttf"], expected["b10"]), rel=1e-5
    )
    for block in {"lifetimes-bridge": "abcde", "vote-nested-standby": "bcv"}.get(name, "v"):
        birnbaum = answer["importance"][block]["birnbaum"]
        assert birnbaum == pytest.approx(expected["birnbaum_at_500"][block], rel=1e-6)


def test_exclusive_common_causes_differ_in_the_second_order(theirs):
    path, expected = theirs("ccf-mgl")
    for time, value in zip(expected["times"], expected["ff"], strict=True):
        with heard() as messages:
            ours = evaluate(load(path, time=time)).unreliability
        assert 0 < abs(ours - value) < (5e-5 * time) ** 2 / 10
        assert "exclusive" in messages[0]


def test_repair_proof_tests_and_a_fault_tree(theirs, rbd_json):
    path, expected = theirs("repairable-bridge")
    answer = rbd_json("analyze", path)
    assert answer["unreliability"] == pytest.approx(expected["mean_unavailability"], rel=1e-9)
    for key in ("failure_frequency", "mean_up_time", "mean_down_time"):
        assert answer[key] == pytest.approx(expected[key], rel=1e-9)
    path, expected = theirs("proof-tested-1oo2-ccf")
    assert evaluate(path).unreliability == pytest.approx(expected["pfd_avg"], rel=1e-6)
    path, expected = theirs("fault-tree")
    answer = rbd_json("analyze", path)
    assert answer["unreliability"] == pytest.approx(expected["top_event_probability"], rel=1e-12)
    assert answer["min_cut_count"] == expected["cut_set_count"]
