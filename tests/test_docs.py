"""The manual's examples run, and its links lead somewhere.

In page order: a fenced block with title="name" is written to that file, each `$ rbd` line of a
console block must exit 0 (or N, with `# exit N`), and print the other lines of that block,
and a python block is executed.
"""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from rbdengine import plugin
from rbdengine.diagram.schema import markdown_table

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
    return result.output


def unprinted(block, output):
    """The lines that a block shows as output, and that were not printed. Timings may differ."""
    commands = {line for each in commands_in(block) for line in f"$ {each}".splitlines()}
    printed, lines = " ".join(output.split()), block.replace("\\\n", "").splitlines()
    shown = (
        x
        for x in lines
        if x not in commands and not re.search(r"\.\.\.|…|\d s\b|seed|\.\d{5,}(e|\s*$)", x)
    )
    return [each for each in shown if " ".join(each.split()) not in printed]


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
            output = "".join(run_command(rbd, line) for line in commands_in(block))
            assert unprinted(block, output) == []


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


def test_the_manual_lists_every_page():
    index = (ROOT / "docs" / "README.md").read_text("utf-8")
    assert [x.name for x in ROOT.glob("docs/*.md") if f"({x.name})" not in index] == ["README.md"]


def test_the_table_of_keys_is_that_of_their_declarations():
    assert markdown_table().strip() in (ROOT / "docs" / "keys.md").read_text("utf-8")


def test_every_name_for_plugins_is_documented():
    manual = "".join(page.read_text("utf-8") for page in ROOT.glob("docs/plugins*.md"))
    assert [name for name in plugin.__all__ if not re.search(rf"`@?{name}\b", manual)] == []
