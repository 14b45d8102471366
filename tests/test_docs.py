"""The manual's examples run, and its links lead somewhere.

In page order: a fenced block with title="name" is written to that file, each `$ rbd` line of a
console block must exit 0 (or N, with `# exit N`), and a python block is executed.
"""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from rbdengine import plugin

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *ROOT.glob("plugins/**/README.md")]
FENCED = re.compile(r'^```(\w*)(?: title="([^"]+)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def commands_in(block):
    """Each command of a console block, whose lines may be continued or hold quoted line breaks."""
    lines = iter(block.replace("\\\n", "").splitlines())
    for line in lines:
        while line.startswith("$ ") and (line.count('"') % 2 and line.count("'") % 2 == 0):
            line += "\n" + next(lines)
        if line.startswith("$ "):
            yield line[2:]


def run_command(rbd, line):
    status = re.search(r"# exit (\d+)$", line)
    program, *arguments = shlex.split(line, comments=True)
    assert program == "rbd", line
    target = arguments[-1] if arguments[-2:-1] == [">"] else None
    result = rbd(*(arguments[:-2] if target else arguments), status=int(status[1]) if status else 0)
    if target:
        Path(target).write_text(result.stdout, encoding="utf-8")


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if re.search("```(console|python)", page.read_text("utf-8"))],
    ids=lambda page: page.name,
)
def test_examples_run(page, rbd, tmp_path, monkeypatch):
    for folder in ("diagrams", "docs"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "example"}
    for language, title, block in FENCED.findall(page.read_text("utf-8")):
        if title:
            Path(title).parent.mkdir(exist_ok=True)
            Path(title).write_text(block, encoding="utf-8")
        elif language == "python":
            exec(compile(block, page.name, "exec"), names)
        elif language == "console":
            for line in commands_in(block):
                run_command(rbd, line)


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", FENCED.sub("", page.read_text("utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_links(page):
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", FENCED.sub("", page.read_text("utf-8"))):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors_of(target), link


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in ROOT.glob("docs/*.md") if f"docs/{page.name}" not in readme] == []


def test_every_name_for_plugins_is_documented():
    manual = "".join(page.read_text("utf-8") for page in ROOT.glob("docs/plugins*.md"))
    assert [name for name in plugin.__all__ if not re.search(rf"`@?{name}\b", manual)] == []
