"""The command as a whole."""

import os
import subprocess
import sys

import pytest

import rbdengine
from rbdengine import plugin
from rbdengine.cli.main import COMMANDS

HEAVY = {"numba", "numpy", "sympy", "networkx", "scipy", "matplotlib"}


def imported_by(*arguments):
    command = [sys.executable, "-X", "importtime", "-m", "rbdengine", *arguments]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    return {line.rpartition("|")[2].strip() for line in lines}


def test_help_loads_no_numerical_library():
    modules = imported_by("--help")
    assert "click" in modules
    assert not modules & HEAVY


def test_a_warm_main_job_loads_no_symbolic_or_plotting_library(rbd):
    job = "optimize", "bridge", "--algo", "fa", "--evals", "2000", "--seed", "0"
    rbd(*job)
    assert not imported_by(*job) & {"sympy", "scipy.linalg", "matplotlib", "niapy"}


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_an_example_and_json(rbd, command):
    text = rbd(command, "--help").stdout
    assert f"  rbd {command}" in text.partition("Example")[2]
    assert "--json" in text


def test_a_misspelt_command_is_corrected(rbd):
    assert "Did you mean 'optimize'" in rbd("optimise", status=2).stderr


def test_the_bundled_systems_are_listed(rbd, rbd_json):
    assert len(rbd_json("diagrams")["diagrams"]) == 27
    assert "pharmaceutical" in rbd("diagrams").stdout


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("rbd opt", "optimize"),
        ("rbd optimize bridge --algo fa --param ga", "gamma="),
        ("rbd front bridge --resource w", "weight"),
        ("rbd optimize over", "overspeed"),
        ("rbd optimize bridge --algo hg", "hgwocs"),
    ],
)
def test_shell_completion(typed, offered):
    asked = {
        "_RBD_COMPLETE": "bash_complete",
        "COMP_WORDS": typed,
        "COMP_CWORD": str(typed.count(" ")),
    }
    printed = subprocess.check_output(
        [sys.executable, "-m", "rbdengine"], env=os.environ | asked, text=True
    )
    assert printed.split() == [f"plain,{offered}"]


@pytest.mark.parametrize("module", [rbdengine, plugin])
def test_every_public_name_exists(module):
    assert all(hasattr(module, name) for name in module.__all__)
