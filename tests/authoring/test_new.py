"""`rbd new`: the diagram must have the truth table of what was typed."""

import json
from itertools import product

import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st

from rbdengine.authoring.draft import Draft
from rbdengine.cli.main import rbd as rbd_group
from rbdengine.diagram.loading import load
from rbdengine.diagram.notation.expression import MAX_DEPTH, parse_expression, parse_paths
from rbdengine.errors import RbdError
from tests.drawing.networks import works

NAMES = ["a", "b", "in", "j1", "series", "x y"]


def quoted(name):
    return '"' + name.replace('"', '""') + '"'


@st.composite
def groups(draw, parts):
    """The text of an expression, with a function that says whether it works."""
    texts, tests = zip(*draw(st.lists(parts, min_size=1, max_size=4)), strict=True)
    k = draw(st.integers(1, len(texts)))
    start, needed = draw(
        st.sampled_from([("series(", len(texts)), ("parallel(", 1), (f"vote({k},", k)])
    )
    return f"{start}{', '.join(texts)})", lambda up: sum(test(up) for test in tests) >= needed


blocks = st.sampled_from(NAMES).map(lambda name: (quoted(name), lambda up: name in up))


def assert_truth_table(logic, expected):
    draft = Draft(logic, "test", "test")
    draft.set_defaults({"r": "0.9"})
    diagram = draft.checked()
    for states in product((False, True), repeat=len(diagram.blocks)):
        working = {index for index, state in enumerate(states) if state}
        up = {diagram.blocks[index].name for index in working}
        assert works(diagram.network, working) == expected(up)


@settings(max_examples=150)
@given(st.recursive(blocks, groups, max_leaves=14))
def test_an_expression_keeps_its_truth_table(case):
    text, expected = case
    assert_truth_table(parse_expression(text), expected)


@pytest.mark.filterwarnings("ignore:the path")
@given(st.lists(st.lists(st.sampled_from(NAMES), min_size=1, max_size=4), min_size=1, max_size=5))
def test_paths_keep_their_truth_table(paths):
    logic = parse_paths([",".join(map(quoted, path)) for path in paths])
    assert_truth_table(logic, lambda up: any(set(path) <= up for path in paths))


@settings(max_examples=300)
@given(st.lists(st.sampled_from(["series", "vote", "a", "2", "²", *"((),,'\" \n"]), max_size=12))
def test_any_text_is_parsed_or_refused_with_its_place(pieces):
    try:
        assert parse_expression("".join(pieces))
    except RbdError as error:
        assert str(error).startswith("expression, character ")


@pytest.mark.parametrize(
    ("arguments", "reliability"),
    [
        (["series(pump, parallel(a, b), vote(2, x, y, z))"], 0.9 * 0.99 * 0.972),
        (["Parallel(series(a, b), series(a, c))"], 0.9 * 0.99),
        (["vote(2, parallel(a, b), c, d)"], 0.81 + 0.18 * 0.99),
        (["--path", "1,2", "--path", "3,4", "--path", "1,5,4", "--path", "3,5,2"], 0.97848),
    ],
)
@pytest.mark.parametrize("extension", ["json", "graphml", "gml", "dot", "csv"])
def test_every_format_evaluates_at_once(rbd, rbd_json, tmp_path, arguments, reliability, extension):
    file = tmp_path / f"plant.{extension}"
    assert not rbd("new", *arguments, "--default", "r=0.9", "-o", file).stderr
    assert rbd_json("evaluate", file)["reliability"] == pytest.approx(reliability, abs=1e-14)


def test_flags_make_a_diagram_that_optimizes_at_once(rbd, rbd_json, tmp_path):
    file = tmp_path / "shop.json"
    flags = ["--default", "r=90%, n_max=3, cost=1", "--set", "db: r=0.8, cost=2"]
    rbd("new", "series(web, db)", *flags, "--limit", "cost=6", "-o", file)
    assert rbd_json("optimize", file)["reliability"] == pytest.approx(0.99 * 0.96)


def test_flags_reach_the_diagram(rbd, tmp_path):
    file, table = tmp_path / "plant.json", tmp_path / "blocks.csv"
    table.write_text("block,r,cost\nvalve,0.7,4\n")
    rbd(
        *("new", "series('pump, left', fan, motor, valve)", "-o", file, "--time", "100"),
        *("--set", "'pump, left', fan: failure_rate=1e-3, n=2", "--default", "cost=1"),
        *("--set", "fan: redundancy=expression, failure=max(q**n, 1e-3)", "--blocks", table),
        *("--option", "motor: name=1, r=0.9", "--option", "motor: name=B, r=0.95, cost=3"),
        *("--constraint", "room: term=cost*n**2, max=50", "--name", "Plant 7"),
        *("--minimize", "cost", "--min-reliability", "0.5"),
    )
    diagram = load(file)
    pump, fan, motor, valve = diagram.blocks
    assert (diagram.name, diagram.mission_time, pump.name) == ("Plant 7", 100, "pump, left")
    assert (pump.n_max, pump.components[0].life.parameters["rate"]) == (2, 0.001)
    assert fan.components[0].settings["failure"] == "max(q**n, 1e-3)"
    assert [(each.name, each.attributes["cost"]) for each in motor.components] == [
        ("1", 1),
        ("B", 3),
    ]
    assert (valve.components[0].r, valve.components[0].attributes["cost"]) == (0.7, 4)
    assert [(each.name, each.model, each.max) for each in diagram.constraints] == [
        ("room", "expression", 50),
        ("cost", "linear", None),
    ]
    assert (diagram.objective.minimize, diagram.objective.min_reliability) == ("cost", 0.5)


def test_no_reliability_is_invented(rbd):
    result = rbd("new", "series(a, b)", "--set", "a: r=0.9")
    document = json.loads(result.stdout)
    assert (document["directed"], document["graph"]["format"]) == (True, 1)
    assert [edge.get("r") for edge in document["edges"]] == [0.9, None]
    assert "no reliability yet ('b')" in result.stderr


def test_json_is_the_diagram_or_else_says_what_was_written(rbd_json, write_json, tmp_path):
    printed = rbd_json("new", "series(a, b)", "--default", "r=0.9")
    assert printed["schema"] == 1 and len(load(write_json(printed)).blocks) == 2
    file = tmp_path / "a.gml"
    assert rbd_json("new", "a", "-o", file) == {"schema": 1, "file": str(file), "blocks": ["a"]}


def test_a_file_is_replaced_only_by_force(rbd, tmp_path):
    file = tmp_path / "plant.json"
    file.write_text("precious")
    assert "--force" in rbd("new", "a", "-o", file, status=2).stderr
    rbd("new", "a", "--default", "r=2", "-o", file, "--force", status=2)
    assert file.read_text() == "precious"
    rbd("new", "a", "--default", "r=0.9", "-o", file, "--force")
    assert load(file).name == "plant"


def test_a_long_expression_comes_from_standard_input():
    text = "\ufeffseries(\n" + ",\n".join(f"b{index}" for index in range(5000)) + ")\n"
    result = CliRunner().invoke(rbd_group, ["new", "-", "--default", "r=0.9"], input=text)
    assert len(json.loads(result.stdout)["edges"]) == 5000


def test_names_are_never_code(rbd):
    document = json.loads(rbd("new", "series(__import__, 'os.system(''x'')', Pumpe-ä)").stdout)
    names = [edge["block"] for edge in document["edges"]]
    assert names == ["__import__", "os.system('x')", "Pumpe-ä"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["paralel(a, b)"], "Did you mean 'parallel'?"),
        (["series(a b)"], "character 10: expected ',' or ')'"),
        (["series(a, b"], "Close series("),
        (["series(a))"], "character 10: expected the end"),
        (["series()"], "character 8: expected a block"),
        (["series(a, 'b)"], "never closed"),
        (["series(a, '')"], "name is empty"),
        (["vote(a, b, c)"], "how many parts must work"),
        (["vote(4, a, b, c)"], "from 1 to 3"),
        (["vote(0, a)"], "from 1 to 1"),
        (["series(" * (MAX_DEPTH + 1)], "levels of nesting"),
        ([], "either an EXPRESSION"),
        (["a", "--path", "a"], "either an EXPRESSION"),
        (["--path", "a b"], "path 1, character 3"),
        (["pump", "--set", "pmup: r=0.9"], "Did you mean 'pump'?"),
        (["a", "--set", "r=0.9"], "expected ':'"),
        (["a", "--set", "a: r=0,9"], "a point for decimals"),
        (["a", "--set", "a: r=0.9 n=2"], "commas between attributes"),
        (["a", "--set", "a: r=0.9, r=0.8"], "given twice"),
        (["a", "--set", "a: block=b"], "part of the wiring"),
        (["a", "--set", "a: r=0.9, n_mx=3"], "Did you mean 'n_max'?"),
        (["a", "--default", "r=95"], "write 95%"),
        (["a", "--limit", "cost=lots"], "not a number"),
        (["a", "--limit", "cost="], "no value"),
        (["a", "--minimize", "cost"], "together"),
    ],
)
def test_a_mistake_is_explained(rbd, arguments, message):
    result = rbd("new", *arguments, status=2)
    assert message in result.stderr and not result.stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["series(Pump, pump)"], "are two blocks"),
        (["--path", "a,b", "--path", "a"], "a,b is not minimal"),
        (["a", "--limit", "cost=3"], "needs the attribute 'cost'"),
        (["a", "--set", "a: failure_rate=0.1"], "--time"),
    ],
)
def test_a_likely_slip_is_reported(rbd, arguments, message):
    result = rbd("new", *arguments, "--default", "r=0.9")
    assert message in result.stderr


@pytest.mark.parametrize(
    "life", ["{law=weibull, scale=2 y, shape=2}", '{"law": "weibull", "scale": "2 y", "shape": 2}']
)
def test_nested_values_are_written_as_such(rbd_json, life):
    flags = "--default", f"life={life}, n=2, redundancy=[active, 'cold-standby']", "--time", "1y"
    graph = rbd_json("new", "a", *flags, "--time-unit", "d", "--notes", "bay, rack")["graph"]
    assert graph["defaults"]["life"] == {"law": "weibull", "scale": "2 y", "shape": 2}
    assert graph["defaults"]["redundancy"] == ["active", "cold-standby"]
    assert (graph["format"], graph["time_unit"], graph["notes"]) == (2, "d", ["bay", "rack"])


@pytest.mark.parametrize(
    "flags",
    [
        *(("--default", f"life={text}") for text in ("{law}", "{", "[", "[,]", "[ ]", "[''] x")),
        ("--default", f"r=0.9, redundancy={'[' * 99}a{']' * 99}"),
        ("--default", "r=0.9", "--common-cause", "a, c: beta=0.1"),
        ("--default", "r=0.9", "--time", "1000,5000"),
        ("--default", "r=0.9", "--time-unit", "cycles"),
        ("--default", "diagram=absent.json"),
    ],
)
def test_a_faulty_model_writes_nothing(rbd, tmp_path, flags):
    result = rbd("new", "parallel(a, b)", *flags, "-o", tmp_path / "a.json", status=2)
    assert result.stderr.count("Error") == 1 and not list(tmp_path.iterdir())
