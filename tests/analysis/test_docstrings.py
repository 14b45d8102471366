"""The examples in the docstrings run."""

import doctest
from importlib import import_module

import pytest


@pytest.mark.parametrize(
    "name", ["analysis.evaluation", "analysis.analyze", "analysis.audit", "hooks.keys"]
)
def test_examples(name):
    failed, attempted = doctest.testmod(import_module(f"rbdengine.{name}"))
    assert attempted and not failed
