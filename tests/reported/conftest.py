"""Inputs that once got a wrong answer. Each test runs in their folder."""

from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def _among_the_files(monkeypatch):
    monkeypatch.chdir(Path(__file__).parent / "files")
