"""The page, in a real browser, and the files beside it."""

import base64
import csv
import json
import math
import re
import shutil
from xml.etree import ElementTree

import pytest

from rbdengine.study.compare import compare
from rbdengine.study.plan.request import plan_study
from rbdengine.study.report.markup import Table, latex_table, markdown_table
from tests.study.support import FAILS, PLUGINS, fill, pair, rows_of

NAME = '=<script>alert("x")</script> $a_b$ & 100% | \\ ../\x1b'
SHOWN = NAME.replace("\x1b", "\\x1b")
BROWSER_FLAGS = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"),
    *("--disable-component-update", "--disable-sync"),
]


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    """A sweep of 16 settings in which every name that a user chooses is awkward."""
    folder = tmp_path_factory.mktemp("report")
    claim = {"method": NAME, "source": NAME, "reliability": "0.9"}
    document = pair(NAME, blocks=("<b>$1$", "@b"), description=NAME, published=[claim])
    (folder / "d.json").write_text(json.dumps(document))
    grid = {"sampler": {"batch": [1, 2, 3, 4], "reach": [0.5, 1], "tag": ["$<i>_$", "=1"]}}
    keys = {"grid": grid, "runs": 4, "title": NAME, "figures": ["svg", "png"]}

    def objective_of(task):
        special = {5: math.inf, 6: FAILS}.get(task.setting)
        return special or 0.01 * (1 + task.setting * task.seed / 10)

    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("RBD_PLUGINS", str(PLUGINS))
        study = plan_study({"diagrams": folder / "d.json", "algorithms": "sampler", **keys})
        fill(folder / "out", study, objective_of, claims=[{"verdict": "confirmed", "reason": NAME}])
        # The stored failures stand, instead of being tried again.
        patch.setattr("rbdengine.study.conduct.run_locally", lambda *_, **__: None)
        with pytest.warns(UserWarning, match="4 of 64 runs failed"):
            text = str(compare(folder / "d.json", "sampler", out=folder / "out", **keys))
    assert SHOWN in text and "\x1b" not in text and "the other 11 settings" in text
    return folder / "out"


def test_figures_are_saved_singly_with_names_as_text(out):
    stem = "script-alert-x-script-a-b-100"
    plots = ("sweep-sampler", "convergence", "boxes", "time")
    assert {path.name for path in (out / "figures").iterdir()} == {
        f"{stem}_diagram.svg",
        *(f"{stem}_{plot}.{kind}" for plot in plots for kind in ("svg", "png")),
    }
    for plot in plots:
        picture = ElementTree.parse(out / "figures" / f"{stem}_{plot}.svg")
        assert "$<i>_$" in "".join(picture.getroot().itertext())
        assert (out / "figures" / f"{stem}_{plot}.png").read_bytes().startswith(b"\x89PNG")


def test_page_holds_its_pictures_and_no_nan(out):
    page = (out / "report.html").read_text("utf-8")
    sources = re.findall(r'(?:src|href)="([^"#][^"]*)"', page)
    pictures = {
        base64.b64decode(each.removeprefix("data:image/svg+xml;base64,")) for each in sources
    }
    assert pictures == {path.read_bytes() for path in (out / "figures").glob("*.svg")}
    for path in [*(out / "tables").iterdir(), out / "summary.json", out / "runs.csv"]:
        assert not re.search(r"\b(nan|NaN|inf|None)\b", path.read_text("utf-8")), path


def test_no_csv_cell_is_a_formula(out):
    (pairs,) = (out / "tables").glob("*_pairs.csv")
    for path, count in ((out / "runs.csv", 64), (pairs, 16 * 15 // 2)):
        with path.open(encoding="utf-8", newline="") as file:
            _, *rows = csv.reader(file)
        assert len(rows) == count
        assert not [cell for row in rows for cell in row if cell.startswith(tuple("=+-@\t\r"))]
    assert json.loads(rows_of(out)[0]["diagram"]) == NAME


def test_markdown_and_latex_keep_names_as_text():
    table = Table(("name", "p"), [("[a]|*b* <i> $x$ 5% \\ & {#} ~^\n", "< 1")], "A_1", note="n")
    assert markdown_table(table).splitlines() == [
        *(r"### A\_1", "", "| name | p |", "| :-- | --: |"),
        r"| \[a\]\|\*b\* \<i\> \$x\$ 5% \\ \& {\#} \~^\\n | \< 1 |",
        *("", "n"),
    ]
    assert (
        r"{[}a]\textbar{}{*}b{*} \textless{}i\textgreater{} \$x\$ 5\% \textbackslash{} \& \{\#\} "
        r"\textasciitilde{}\textasciicircum{}\textbackslash{}n & \textless{} 1 \\"
    ) in latex_table(table).splitlines()
    assert r"\begin{longtable}{p{0.2\linewidth}r}" in latex_table(
        table._replace(rows=table.rows * 50)
    )


def test_in_a_browser(out, tmp_path):
    playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    found = map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))
    if not (chromium := next(filter(None, found), None)):
        pytest.skip("there is no Chromium on PATH")
    address = shutil.copyfile(out / "report.html", tmp_path / "alone.html").as_uri()
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium, args=BROWSER_FLAGS)
        page, events = browser.new_page(), []
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda happened: events.append(happened))
        page.on("request", lambda request: events.append(request.url))
        page.goto(address)
        assert events == [address]
        assert page.locator("h1").text_content() == page.title() == SHOWN
        assert page.locator("script").count() == 1
        assert page.locator("b, i").count() == 0
        assert (
            page.evaluate("[...document.images].map((each) => each.naturalWidth > 99)")
            == [True] * 5
        )
        results = page.locator("figure", has=page.locator("h3", has_text=re.compile("^Results$")))
        results.locator("th", has_text="worst").click()
        worst = results.locator("td:nth-child(6)").all_text_contents()
        assert worst == [*sorted(worst[:-2]), "-", "-"] and float(worst[0]) == pytest.approx(0.93)
        for width in (1280, 380):
            page.set_viewport_size({"width": width, "height": 800})
            assert page.evaluate("document.documentElement.scrollWidth") <= width
        browser.close()
