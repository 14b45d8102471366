"""Open-PSA models, against enumeration, closed forms, published values and SCRAM."""

import itertools
import json
import math
import random
import re
import warnings

import pytest
from hypothesis import given, settings

import rbdengine
from rbdengine import InputError
from rbdengine.structure.exact_form import structure_for
from tests.fault_trees.trees import TIME, event, gate, group, model, scram, single, tag
from tests.structure.test_enumeration import close, seeds

pytestmark = pytest.mark.filterwarnings(
    "ignore:.*(no gate under|not connected|random deviate|histogram)"
)

A, B, C = event("a", 0.1), event("b", 0.2), event("c", 0.3)


def top_event(path, **options):
    return rbdengine.evaluate(rbdengine.load(path, **options)).unreliability


@settings(max_examples=60)
@given(seeds)
def test_random_trees_equal_enumeration(tmp_path_factory, seed):
    rng = random.Random(seed)
    q = {f"e{i}": rng.randint(1, 15) / 16 for i in range(6)}
    occurs = {name: (lambda state, name=name: state[name]) for name in q}
    occurs |= {"on": lambda _: True, "off": lambda _: False}
    lines = [event(name, each) for name, each in q.items()]
    lines += [tag("define-house-event", tag("constant", value="true"), name="on")]
    lines += [tag("define-house-event", name="off")]

    def formula(depth):
        names = rng.sample(list(occurs), rng.randint(2, 4))
        parts = [(name, occurs[name]) for name in names]
        parts += [formula(depth + 1)] if rng.random() < 0.4 - depth / 5 else []
        least = rng.choice([1, len(parts), rng.randint(1, len(parts))])
        kind = {1: "or", len(parts): "and"}.get(least, "atleast")
        text = tag(
            kind, *(text for text, _ in parts), **{"min": least} if kind == "atleast" else {}
        )
        return text, lambda state: sum(holds(state) for _, holds in parts) >= least

    for number in range(6):
        text, occurs[f"g{number}"] = formula(0)
        lines.append(gate(f"g{number}", text))
    states = (dict(zip(q, each, strict=True)) for each in itertools.product((0, 1), repeat=6))
    expected = sum(
        math.prod(q[name] if failed else 1 - q[name] for name, failed in state.items())
        for state in states
        if occurs["g5"](state)
    )
    path = tmp_path_factory.getbasetemp() / "random.xml"
    path.write_text(model(*rng.sample(lines, len(lines))), "utf-8")
    with warnings.catch_warnings(action="ignore"):
        assert top_event(path, target="g5") == close(expected)


def test_the_small_models_give_their_values_and_counts(shared, rbd_json):
    cases = json.loads((shared / "open-psa" / "expected.json").read_text("utf-8"))["small"]
    assert len(cases) == 15
    for name, case in cases.items():
        first, *others = (shared / "open-psa" / "small" / each for each in case["files"])
        diagram = rbdengine.load(first, include=others)
        value = rbdengine.evaluate(diagram).unreliability
        assert value == pytest.approx(case["probability"], rel=5e-6), name
        assert structure_for(diagram).minimal_sets("cut").count() == case["cut_sets"], name


@pytest.mark.parametrize(
    "name", ["baobab3", "das9207", "das9209", "edf9206", "edfpa15r", "isp9604"]
)
def test_industrial_trees(shared, name):
    """The benchmark `fault_trees` checks all of them."""
    case = json.loads((shared / "open-psa" / "expected.json").read_text("utf-8"))["aralia"][name]
    diagram = rbdengine.load(shared / "open-psa" / "aralia" / f"{name}.xml")
    assert rbdengine.evaluate(diagram).unreliability == pytest.approx(
        case["probability"], rel=1e-11
    )
    assert structure_for(diagram).minimal_sets("cut").count() == case["cut_sets"]


IN_TIME = {
    "exponential": (tag("exponential", 1e-4, TIME), lambda t: 1 - math.exp(-1e-4 * t)),
    "faster clock": (
        tag("exponential", 1e-5, tag("mul", 20, TIME)),
        lambda t: 1 - math.exp(-2e-4 * t),
    ),
    "by hand": (
        tag("sub", 1, tag("exp", tag("mul", tag("neg", 1e-4), TIME))),
        lambda t: 1 - math.exp(-1e-4 * t),
    ),
    "a share": (
        tag("mul", 0.05, tag("exponential", 1e-4, TIME)),
        lambda t: 0.05 * (1 - math.exp(-1e-4 * t)),
    ),
    "fixed time": (tag("exponential", 1e-4, 24), lambda t: 1 - math.exp(-24e-4)),
    "weibull": (
        tag("Weibull", 9000, 2, 100, tag("div", TIME, 2)),
        lambda t: 1 - math.exp(-((max(t / 2 - 100, 0) / 9000) ** 2)),
    ),
    "glm": (
        tag("GLM", 0.01, 1e-3, 4e-3, TIME),
        lambda t: 0.2 - (0.2 - 0.01) * math.exp(-5e-3 * t),
    ),
    "tests": (
        tag("periodic-test", 1e-4, 730, 0, TIME),
        lambda t: 1 - math.exp(-1e-4 * (t % 730 or 730)),
    ),
    "late tests": (
        tag("periodic-test", 1e-4, 720, 200, TIME),
        lambda t: 1 - math.exp(-1e-4 * (t if t <= 200 else (t - 200) % 720)),
    ),
}


@pytest.mark.parametrize("name", IN_TIME)
def test_expressions_follow_the_mission_time(write, name):
    expression, expected = IN_TIME[name]
    path = write(single(expression))
    assert top_event(path) == pytest.approx(expected(8760), rel=1e-10)
    for time in (150, 1000) if TIME in expression else ():
        assert top_event(path, time=time) == pytest.approx(expected(time), rel=1e-10)


@pytest.mark.parametrize("time", [100, 205, 1000, 8760])
@pytest.mark.parametrize(
    "arguments",
    [
        (1e-4, 0.01, 720, 200),
        (1e-3, 1e-3, 720, 200),
        (1e-4, 3e-4, 0.01, 720, 200, 0.02, 12, 1, 0.9, 0.05),
        (1e-4, 3e-4, 0.01, 720, 200, 0.02, 12, 0, 0.9, 0.05),
    ],
)
def test_periodic_tests_with_repair_agree_with_scram(write, arguments, time):
    path = write(single(tag("periodic-test", *arguments, TIME)))
    assert top_event(path, time=time) == scram(path, time)


@pytest.mark.parametrize(
    ("expression", "mean"),
    [
        (tag("uniform-deviate", 0.1, 0.3), 0.2),
        (tag("normal-deviate", 0.2, 0.001), 0.2),
        (tag("lognormal-deviate", 0.002, 3, 0.95), 0.002),
        (tag("lognormal-deviate", -6, 0.5), math.exp(-6 + 0.125)),
        (tag("gamma-deviate", 2, 0.001), 0.002),
        (tag("beta-deviate", 1, 199), 0.005),
        (tag("histogram", 0, tag("bin", 0.1, 3), tag("bin", 0.5, 1)), (3 * 0.05 + 0.3) / 4),
    ],
)
def test_a_random_deviate_counts_at_its_mean_and_says_so(write, expression, mean):
    path = write(single(expression))
    if "histogram" in expression:
        with pytest.warns(match="counts at its mean"):
            assert top_event(path) == close(mean)
    else:
        assert top_event(path) == close(mean)
        assert "count at their means" in " ".join(rbdengine.evaluate(path).assumptions)
    assert mean == scram(path)


def test_parameters_and_conditions(write):
    level = tag("parameter", name="level")
    cases = (tag("case", tag("eq", level, n), n / 10) for n in (1, 2, 3))
    expression = tag("ite", tag("lt", level, 5), tag("switch", *cases, 0.9), 1)
    assert top_event(write(single(expression, tag("define-parameter", 2, name="level")))) == 0.2


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (single(tag("add", *[tag("mul", 1e-8, TIME)] * 50)), "'e' has too involved .* 8,760 h"),
        (single(tag("mul", 1e-3, TIME)), "'e' passes 1 before 8,760 h"),
        (
            single(tag("parameter", name="p"), tag("define-parameter", 0.1, name="p", unit="fit")),
            "in fit",
        ),
        (single(0.1, A), "no gate under 'top' uses 'a'"),
        (
            model(gate("top", "a"), A, outside=tag("define-event-tree", name="x")),
            "event trees are not",
        ),
    ],
)
def test_nothing_is_passed_over_in_silence(write, text, warning):
    with pytest.warns(match=warning):
        rbdengine.load(write(text))


@pytest.mark.parametrize(
    ("kind", "factors", "first"),
    [
        ("beta-factor", [0.1], 4),
        ("MGL", [0.2, 0.3, 0.4], 2),
        ("alpha-factor", [0.8, 0.1, 0.06, 0.04], 1),
        ("phi-factor", [0.8, 0.1, 0.06, 0.04], 1),
    ],
)
@pytest.mark.parametrize("total", [0.05, tag("exponential", 1e-5, TIME)])
def test_common_causes_agree_with_scram(write, kind, factors, first, total):
    """One member is outside the tree, and still counts in the size of the group."""
    top = gate("top", tag("atleast", "a", "b", "c", min=2))
    path = write(model(top, outside=group(kind, "abcd", total, factors, first)))
    assert top_event(path) == scram(path)


def test_private_names_stay_apart(write):
    def component(name, q):
        inside = gate("fails", tag("or", "pump", "a")), event("pump", q)
        return tag("define-component", *inside, name=name, role="private")

    top = gate("top", tag("and", "left.fails", "tree.right.fails"))
    path = write(model(top, component("left", 0.2), component("right", 0.3), A))
    names = {block.name for block in rbdengine.load(path).blocks}
    assert names == {"tree.left.pump", "tree.right.pump", "a"}
    assert top_event(path) == close(0.1 + 0.9 * 0.06)
    assert top_event(path, target="left.fails") == close(0.28)


def test_target_picks_among_top_events_and_avoids_a_not(write, rbd, rbd_json):
    path = write(model(gate("x", tag("or", "a", "b")), gate("y", tag("not", "a")), A, B))
    assert "2 top events: 'x', 'y'" in rbd("evaluate", path, status=2).stderr
    assert rbd_json("evaluate", path, "--target", "x")["unreliability"] == close(0.28)
    assert "Did you mean" in rbd("evaluate", path, "--target", "X", status=2).stderr


def test_other_files_are_read_only_when_named(write, rbd, rbd_json):
    data = write(tag("opsa-mef", tag("model-data", A, B)), "data.xml")
    path = write(model(gate("top", tag("and", "a", "b")), outside=tag("include", file="data.xml")))
    assert "--include" in rbd("evaluate", path, status=2).stderr
    assert rbd_json("evaluate", path, "--include", data)["unreliability"] == close(0.02)
    assert "defines no gate" in rbd("evaluate", data, status=2).stderr


def test_gates_thousands_deep(write):
    depth = 1500
    gates = [gate(f"g{i}", tag(("or", "and")[i % 2], f"e{i}", f"g{i + 1}")) for i in range(depth)]
    events = [event(f"e{i}", 0.5) for i in range(depth)]
    assert top_event(write(model(*gates, gate(f"g{depth}", "e0"), *events))) == close(2 / 3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        *(
            (
                model(gate("top", tag(kind, "a", "b")), A, B),
                f"line 2: gate 'top' uses {kind.upper()}",
            )
            for kind in ("not", "xor", "nand", "nor", "iff", "imply")
        ),
        (model(gate("top", tag("cardinality", "a", "b", min=1, max=1)), A, B), "uses CARDINALITY"),
        (model(gate("top", tag("or", "a", "bb")), A, B), "line 2: event 'bb' is not defined"),
        (model(gate("top", tag("gate", name="a")), A), "names basic event 'a'"),
        (model(gate("top", "a"), A, A), "line 4: basic event 'a' is defined twice"),
        (model(gate("x", tag("or", "a", "y")), gate("y", "x"), A), "'x' depends on itself"),
        (model(gate("top", tag("atleast", "a", "b", min=3)), A, B), "min '3' and 2 inputs"),
        (model(gate("top", tag("atleast", "a", "a", "b", min=2)), A, B), "counts one event twice"),
        (model(gate("top", tag("or"))), "has no inputs"),
        (model(tag("define-gate", "a", "b", name="top"), A, B), "holds 2 formulas"),
        (model(gate("top", "a"), A, tag("define-gat", name="x")), "Did you mean 'define-gate'"),
        (model(gate("top", "a"), event("a")), "block 'a': it has no reliability"),
        (single(1.5), "line 3: basic event 'e' has the probability 1.5"),
        (single(tag("float", value="0,1")), "has the value '0,1'"),
        (single(tag("float", value="nan")), "has the value 'nan'"),
        (single(tag("div", 1, 0)), "<div> has no value for 1, 0"),
        (single(tag("exponential", -1, TIME)), "<exponential> has no value"),
        (single(tag("periodic-test", 1e-4, 0, 0, TIME)), "line 3: <periodic-test> has no value"),
        (single(tag("Weibull", 1, TIME)), "has 2 arguments. Give it 4"),
        (single(tag("extern-function", name="f")), "Write its value instead"),
        (
            single(
                tag("parameter", name="p"),
                tag("define-parameter", tag("parameter", name="p"), name="p"),
            ),
            "parameter 'p' depends on itself",
        ),
        (
            model(gate("top", "a"), outside=group("MGL", "abc", 0.1, [0.1], 3)),
            "no factor at level 2",
        ),
        (model(gate("top", "a"), outside=group("gamma", "ab", 0.1, [0.1], 2)), "the model 'gamma'"),
        ('<!DOCTYPE x [<!ENTITY p "0.1">]>' + single(tag("float", value="&p;")), "never expanded"),
    ],
)
def test_a_bad_model_is_refused_with_its_place(write, text, message):
    with pytest.raises(InputError, match=f"tree.xml: .*{re.escape(message)}"):
        top_event(write(text))


def test_redundancy_is_optimized_through_a_table_of_blocks(write, rbd_json):
    trains = gate("x", tag("or", "a", "b")), gate("y", tag("or", "a", "c"))
    path = write(model(gate("top", tag("and", "x", "y")), *trains, A, B, C))
    table = write("block,n_min,n_max,cost\na,1,4,5\nb,1,4,2\nc,1,4,1\n", "parts.csv")
    best = min(
        1 - (1 - 0.1**a) * (1 - 0.2**b * 0.3**c)
        for a, b, c in itertools.product(range(1, 5), repeat=3)
        if 5 * a + 2 * b + c <= 17
    )
    answer = rbd_json("optimize", path, "--blocks", table, "--limit", "cost=17")
    assert (answer["status"], answer["unreliability"]) == ("optimal", close(best))


def test_a_table_need_list_only_the_blocks_that_can_change(write, rbd):
    path = write(model(gate("top", tag("or", "a", "b")), A, B))
    table = write("block,n_max,cost\na,4,5\n", "parts.csv")
    result = rbd("optimize", path, "--blocks", table, "--limit", "cost=12", "--json")
    assert json.loads(result.stdout)["unreliability"] == close(1 - 0.99 * 0.8)
    assert "1 fixed block(s) have no cost" in result.stderr
    table = write("block,n_max,cost\na,4,5\nb,4,\n", "parts.csv")
    assert "'b'" in rbd("optimize", path, "--blocks", table, "--limit", "cost=12", status=2).stderr
