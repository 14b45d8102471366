"""Hooks behave as pluggy documents, and plugins add commands."""

import os
import subprocess
import sys

import pytest

HEAD = """
from rbdengine.plugin import Optimizer, hookimpl

def optimizer(name, doc="Mine."):
    return type("Mine", (Optimizer,), {"name": name, "run": lambda *_: None, "__doc__": doc})
"""
HELLO = """
import click
from rbdengine.plugin import answer, json_option, takes_diagram

@click.command()
@takes_diagram
@json_option
def hello(diagram, as_json):
    '''Count the blocks.'''
    answer(as_json, {"blocks": len(diagram.blocks)}, lambda: str(1 / 0))
"""


@pytest.fixture
def add(tmp_path, monkeypatch, rbd):
    monkeypatch.setenv("RBD_PLUGINS", str(tmp_path))
    return lambda name, text: (tmp_path / f"{name}.py").write_text(text)


@pytest.fixture
def optimizers(rbd_json):
    return lambda: {each["name"]: each for each in rbd_json("plugins")["optimizers"]}


def test_a_hook_may_return_none(add, rbd):
    add("a", HEAD + "@hookimpl\ndef rbd_optimizers(): return None")
    assert rbd("plugins").stderr == ""


@pytest.mark.parametrize(
    ("first", "second", "winner"),
    [("", "", "A."), ("", "(tryfirst=True)", "B."), ("(trylast=True)", "", "B.")],
)
def test_the_order_of_hooks_settles_a_shared_name(add, optimizers, first, second, winner):
    add("a", HEAD + f"@hookimpl{first}\ndef rbd_optimizers(): return [optimizer('x', 'A.')]")
    add("b", HEAD + f"@hookimpl{second}\ndef rbd_optimizers(): yield optimizer('x', 'B.')")
    assert optimizers()["x"]["summary"] == winner


def test_tryfirst_does_not_replace_a_built_in(add, optimizers, rbd):
    add("a", HEAD + "@hookimpl(tryfirst=True)\ndef rbd_optimizers(): return [optimizer('fa')]")
    assert "that of built-in is used" in rbd("plugins").stderr
    assert optimizers()["fa"]["origin"] == "built-in"


WRAPPER = """
@hookimpl(wrapper=True)
def rbd_optimizers(wanted):
    kept = [[each for each in result if each.name != "goa"] for result in (yield)]
    return [*kept, [optimizer("x")]]
"""
OLD_WRAPPER = """
@hookimpl(hookwrapper=True)
def rbd_optimizers():
    outcome = yield
    kept = [[each for each in result if each.name != "goa"] for result in outcome.get_result()]
    outcome.force_result([*kept, [optimizer("x")]])
"""


@pytest.mark.parametrize("wrapper", [WRAPPER, OLD_WRAPPER])
def test_a_wrapper_changes_the_results(add, optimizers, tmp_path, wrapper):
    add("a", HEAD + wrapper)
    found = optimizers()
    assert "goa" not in found
    assert (found["fa"]["origin"], found["x"]["origin"]) == ("built-in", str(tmp_path / "a.py"))


@pytest.mark.parametrize("body", ["yield; 1 / 0", "1 / 0; yield", "yield", "yield; return 3"])
def test_a_broken_wrapper_is_named_and_the_rest_works(add, optimizers, rbd, body):
    add("a", HEAD + WRAPPER)
    add("broken", HEAD + f"@hookimpl(wrapper=True)\ndef rbd_optimizers(): {body}")
    assert "broken.py is left out" in rbd("plugins").stderr
    assert {"fa", "x", "goa"} & optimizers().keys() == {"fa", "x"}


def test_a_file_adds_a_command(add, rbd, rbd_json, tmp_path, monkeypatch):
    add("hello", HELLO)
    assert rbd_json("hello", "bridge") == {"schema": 1, "blocks": 5}
    assert "Count the blocks." in [each["summary"] for each in rbd_json("plugins")["commands"]]
    assert "Did you mean 'hello'" in rbd("helo", status=2).stderr
    assert "ZeroDivisionError at " + str(tmp_path / "hello.py, line 10") in (
        rbd("hello", "bridge", status=2).stderr
    )
    assert "missing.json" in rbd("hello", "missing.json", status=2).stderr
    for words in (
        ["hello", "bridge", "--json", "--plugins", tmp_path],
        ["--plugins", tmp_path, "-h"],
    ):
        monkeypatch.setenv("RBD_PLUGINS", "")
        assert "blocks" in rbd(*words).stdout


def test_a_command_cannot_replace_a_built_in_one(add, rbd):
    add("mine", HELLO.replace("def hello", "def diagrams"))
    assert "Two commands are named 'diagrams'" in rbd("--help").stderr
    assert "pharmaceutical" in rbd("diagrams").stdout


def test_a_hook_adds_a_group(add, rbd):
    add(
        "mine",
        "import click\nfrom rbdengine.plugin import hookimpl\n"
        "inner = click.Command('inner', callback=lambda: print('ran'))\n"
        "@hookimpl\ndef rbd_commands(): return [click.Group('outer', [inner]), 3]",
    )
    result = rbd("outer", "inner")
    assert result.stdout == "ran\n"
    assert "must be a click command" in result.stderr


def test_help_lists_a_packages_command_and_loads_no_numerical_library(tmp_path):
    for name, text in {
        "greeting/__init__.py": "",
        "greeting/hello.py": HELLO,
        "greeting-1.dist-info/METADATA": "Name: greeting\nVersion: 1\n",
        "greeting-1.dist-info/entry_points.txt": "[rbdengine]\ngreeting = greeting.hello\n",
        "files/optimizer.py": "import numpy\n" + HEAD,
    }.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    env = os.environ | {"PYTHONPATH": str(tmp_path), "RBD_PLUGINS": str(tmp_path / "files")}
    command = [sys.executable, "-X", "importtime", "-m", "rbdengine", "--help"]
    done = subprocess.run(command, env=env, capture_output=True, text=True, check=True)
    assert "Count the blocks." in done.stdout
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "click" in imported
    assert not imported & {"numpy", "numba", "sympy", "networkx"}
