"""A fault tree gives the answer of the program that wrote it, or says where it differs."""

import itertools
import math
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rbdengine import evaluate, load
from rbdengine.errors import InputError
from tests.diagram.helpers import heard
from tests.fault_trees.trees import TIME, event, gate, group, model, scram, single, tag

FAULTS = Path(__file__).parent / "faults"


def test_a_share_of_a_probability_has_no_mean_life(rbd, rbd_json):
    answer = rbd_json("analyze", FAULTS / "ccf.xml", "--time=100")
    assert answer["mttf"] is None
    assert "a share of a probability has no life" in answer["omitted"]["mttf"]
    q = -math.expm1(-1e-3 * answer["b10"])
    assert (1 - 0.1 * q) * (1 - (0.9 * q) ** 2) == pytest.approx(0.9)
    assert "has no life" in rbd("analyze", FAULTS / "ccf.xml", "--time=100").stdout


def top_event(path, **options):
    return evaluate(load(path, **options)).unreliability


def test_lambda_t_follows_the_time():
    with heard() as messages:
        assert top_event(FAULTS / "lambda-t.xml", time=1000) == pytest.approx(0.001)
    assert not messages
    moments = evaluate(FAULTS / "lambda-t.xml", at=[10, 2e6]).over_time
    assert [each.unreliability for each in moments] == pytest.approx([1e-5, 1])


LINE = tag("mul", 1e-5, TIME)
FORMULAS = {
    "demand and running": tag("add", 0.003, LINE),
    "two modes": tag("add", tag("mul", 0.1, tag("Weibull", 9e4, 2, 0, TIME)), LINE),
    "square": tag("pow", LINE, 2),
    "step": tag("switch", tag("case", tag("lt", TIME, 500), 0.1), tag("GLM", 0, 1e-3, 0.1, TIME)),
}


@pytest.mark.parametrize("name", FORMULAS)
def test_any_formula_in_time_agrees_with_scram_and_is_written_back(name, write, rbd):
    path = write(single(FORMULAS[name]))
    rbd("convert", path, path.with_name("copy.json"))
    rbd("convert", path.with_name("copy.json"), copy := path.with_name("copy.xml"))
    for time in (100, 3000):
        assert top_event(path, time=time) == scram(path, time)
        assert top_event(path, time=time) == scram(copy, time)


def test_phi_factors_follow_the_time(write):
    causes = group("phi-factor", "abc", tag("exponential", 1e-4, TIME), [0.8, 0.15, 0.05], 1)
    path = write(model(gate("top", tag("and", "a", "b")), outside=causes))
    assert top_event(path, time=100) == scram(path, 100)


def test_exponential_with_four_arguments(write):
    path = write(single(tag("exponential", 0.01, 1e-3, 4e-3, TIME)))
    assert top_event(path, time=100) == pytest.approx(0.2 - 0.19 * math.exp(-0.5))


def test_a_histogram_says_which_reading_it_took(write):
    with heard() as messages:
        assert top_event(FAULTS / "histogram-spec.xml") == pytest.approx(0.494058, rel=1e-6)
    assert "7.77778e-05 by the Open-PSA specification, and 198.261 as SCRAM" in messages[1]
    assert "uses the specification's" in messages[1]
    text = single(tag("histogram", 0, tag("bin", 0.1, 0.75), tag("bin", 0.5, 0.25)))
    for root, mean, taken in (("opsa-mef", 0.1125, "SCRAM's"), ("open-psa", 0.35, "the spec")):
        with heard() as messages:
            assert top_event(write(text.replace("opsa-mef", root))) == pytest.approx(mean)
        assert f"uses {taken}" in messages[1]


def test_not_of_a_house_event():
    with heard() as messages:
        assert top_event(FAULTS / "not-house.xml") == pytest.approx(0.1)
    assert not messages


def test_a_model_that_xfta_solved(shared):
    path = shared / "open-psa" / "xfta" / "rbd1.opsa"
    assert top_event(path, target="failed", time=720) == pytest.approx(0.0108523, rel=5e-6)


CHANCES = {"a": 0.1, "b": 0.2, "c": 0.3}
TRUTH_TABLES = {
    "and": all,
    "or": any,
    "not": lambda x: not x[0],
    "nand": lambda x: not all(x),
    "nor": lambda x: not any(x),
    "xor": lambda x: x[0] != x[1],
    "iff": lambda x: x[0] == x[1],
    "imply": lambda x: x[1] or not x[0],
}
LOGIC = st.recursive(
    st.sampled_from([*CHANCES, "<true/>", "<false/>"]),
    lambda inner: (
        st.tuples(st.just("not"), inner)
        | st.tuples(st.sampled_from(sorted(TRUTH_TABLES.keys() - {"not"})), inner, inner)
    ),
    max_leaves=6,
)


def written(formula):
    return formula if isinstance(formula, str) else tag(formula[0], *map(written, formula[1:]))


def occurs(formula, state):
    if isinstance(formula, str):
        return state.get(formula, formula == "<true/>")
    return TRUTH_TABLES[formula[0]]([occurs(each, state) for each in formula[1:]])


@pytest.mark.filterwarnings("ignore::rbdengine.errors.RbdWarning")
@given(LOGIC)
def test_negations_give_the_enumerated_value_or_are_refused(tmp_path_factory, formula):
    path = tmp_path_factory.getbasetemp() / "negations.xml"
    events = (event(name, q) for name, q in CHANCES.items())
    path.write_text(model(gate("top", tag("or", written(formula))), *events))
    expected = 0
    for failed in itertools.product((False, True), repeat=3):
        state = dict(zip(CHANCES, failed, strict=True))
        chance = math.prod(q if state[name] else 1 - q for name, q in CHANCES.items())
        expected += chance * occurs(formula, state)
    try:
        answer = top_event(path)
    except InputError as error:
        answer = str(error)
    assert answer == pytest.approx(expected) or "can mend the system" in answer


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (tag("nand", tag("not", "a"), tag("not", "b")), 0.28),
        (tag("not", tag("atleast", *(tag("not", each) for each in "abc"), min=2)), 0.098),
        (tag("or", "b", tag("and", "<false/>", tag("xor", "a", "c"))), 0.2),
        (tag("imply", "<true/>", "c"), 0.3),
        (tag("cardinality", "a", "b", "<false/>", min=2, max=2), 0.02),
    ],
)
@pytest.mark.filterwarnings("ignore:.*no gate under")
def test_negations_that_leave_a_tree_coherent(formula, expected, write):
    events = (event(name, q) for name, q in CHANCES.items())
    assert top_event(write(model(gate("top", formula), *events))) == pytest.approx(expected)
