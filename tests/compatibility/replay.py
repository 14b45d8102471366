"""Doing again what a release did, and comparing the outcome with what it stored."""

import csv
import re
import shlex
import shutil
from pathlib import Path

import pytest

from tests.compatibility.interface import keys_of
from tests.test_docs import FENCED, ROOT, commands_in, run_command


def check_study(release, rbd, tmp_path):
    """A stored study is reported again from its log, with no new run."""

    def rows(folder):
        with (folder / "runs.csv").open(encoding="utf-8-sig") as file:
            return list(csv.DictReader(file))

    out = shutil.copytree(release / "study", tmp_path / "study")
    (out / "runs.csv").unlink()
    rbd("compare", release / "study.toml", "--out", out, "--jobs", 1)
    assert (out / "runs.jsonl").read_bytes() == (release / "study/runs.jsonl").read_bytes()
    for new, old in zip(rows(out), rows(release / "study"), strict=True):
        assert new.keys() >= old.keys()
        for column in ("algorithm", "seed", "unreliability", "evaluations", "seconds"):
            assert new[column] == old[column]


def check_answer(rbd_json, line, stored):
    status = re.search(r"# exit (\d+)$", line)
    words = shlex.split(line, comments=True)[1:]
    found = rbd_json(*words, status=int(status[1]) if status else 0)
    assert set(stored["keys"].split("|")) - keys_of(found) == set(), line
    # A bundled diagram may gain claims, after those that it had.
    claims = found.get("claims", [])[: len(stored.get("verdicts", ()))]
    found["verdicts"] = [each["verdict"] for each in claims]
    for key in stored.keys() - {"keys"}:
        value = stored[key]
        if (line, key) == ("rbd evaluate bridge --design best.json", "reliability"):
            # That design is now the best of many starts, of which the release made the first.
            assert value <= found[key] <= 0.9998896376
            continue
        if "data-centre" in line and type(value) is float:
            # The release let one crew mend at once all the chillers that a common cause strikes.
            assert found[key] == pytest.approx(value, rel=0.35), (line, key)
            continue
        assert found[key] == (pytest.approx(value, rel=1e-7) if type(value) is float else value), (
            line
        )


def check_page(page, answers, rbd, rbd_json, tmp_path, monkeypatch):
    """Run the examples of a stored page. `answers` has the JSON keys and figures, by command."""
    shutil.copytree(ROOT / "diagrams", tmp_path / "diagrams")
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "example"}
    for language, title, block in FENCED.findall(page.read_text("utf-8")):
        if title:
            Path(title).parent.mkdir(exist_ok=True)
            Path(title).write_text(block, encoding="utf-8")
        elif language == "python":
            exec(compile(block, page.name, "exec"), names)
        else:
            for line in commands_in(block):
                if line in answers:
                    check_answer(rbd_json, line, answers[line])
                else:
                    run_command(rbd, line)
