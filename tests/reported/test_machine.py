"""A full disk, a missing folder, no home, and a narrow code page."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

FULL = Path("/dev/full")
needs_a_full_disk = pytest.mark.skipif(not FULL.exists(), reason="there is no /dev/full")


def run(*arguments, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "check": False, **options}
    return subprocess.run([sys.executable, *arguments], **options)


@needs_a_full_disk
def test_output_to_a_full_disk():
    with FULL.open("w") as full:
        done = run("-m", "rbdengine", "evaluate", "crew-default.json", "--json", stdout=full)
    assert (done.returncode, done.stderr.count(b"\n")) == (2, 1)
    assert b"No space left" in done.stderr


@needs_a_full_disk
def test_a_workbook_on_a_full_disk(rbd, tmp_path):
    (tmp_path / "best.xlsx").symlink_to(FULL)
    result = rbd("optimize", "cloud-sla", "-o", tmp_path / "best.xlsx", status=2)
    assert "No space left" in result.stderr


def test_a_missing_folder_is_noticed_before_the_search(rbd, tmp_path):
    result = rbd("optimize", "series", "-o", tmp_path / "missing" / "best.json", status=2)
    assert ("Make its folder" in result.stderr, result.stdout) == (True, "")


@pytest.mark.skipif(sys.platform == "win32", reason="a home is not looked up by user there")
def test_a_user_without_a_home():
    script = (
        "import pwd, rbdengine\n"
        "pwd.getpwuid = {}.__getitem__\n"
        "print(rbdengine.optimize('cloud-sla').status)"
    )
    unset = ("HOME", "RBD_CACHE_DIR", "XDG_CACHE_HOME", "RBD_COMPILE")
    done = run("-c", script, env={k: x for k, x in os.environ.items() if k not in unset})
    assert done.stdout.strip() == b"optimal", done.stderr


def test_a_narrow_code_page_gets_readable_text(tmp_path):
    command = "-m", "rbdengine", "report", "safety-function", "-o", tmp_path / "page.html"
    done = run(*command, env={**os.environ, "PYTHONIOENCODING": "cp1252"})
    assert done.returncode == 0
    assert b"PFDavg" in done.stdout + done.stderr
    assert b"\\u" not in done.stdout + done.stderr
