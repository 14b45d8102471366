"""A plugin shows its results in the terminal, the report and a page of its own."""

import base64
import json
import re
import xml.etree.ElementTree as ET

import networkx as nx
import pytest
from click.testing import CliRunner

import rbdengine
from rbdengine.cli.main import rbd
from rbdengine.errors import InputError, RbdWarning
from rbdengine.plugin import show

PLUGIN = """
from rbdengine.plugin import Caveat, Section, show

class Units(Section):
    name = "units"
    title = "Units <b>"
    after = "inputs"

    def details(self, system, design):
        return {"unit_count": sum(each.n for each in design.values())}

    def exhibits(self, system, analysis):
        yield f"There are {analysis.details['unit_count']} <units>\\x1b."
        yield show.Table(("block", "n"), [(k, v.n) for k, v in analysis.design.items()])

    def assumptions(self, system, design):
        yield "Units are counted."
        yield Caveat("Nobody counted twice.")
"""


@pytest.fixture
def pair(tmp_path, monkeypatch):
    monkeypatch.setenv("RBD_PLUGINS", str(tmp_path))
    (tmp_path / "units.py").write_text(PLUGIN, "utf-8")
    graph = nx.DiGraph(source="in", target="out")
    graph.add_edge("in", "out", block="pump", r=0.9, n=2)
    path = tmp_path / "pair.json"
    path.write_text(json.dumps(nx.node_link_data(graph, edges="edges")), "utf-8")
    return path


def printed(*arguments):
    result = CliRunner().invoke(rbd, list(map(str, arguments)))
    assert result.exit_code == 0, result.output
    return result.stdout


def test_a_section_is_in_the_text_the_json_and_the_report(pair):
    text = printed("analyze", pair)
    assert "Units <b>\n=========\nThere are 2 <units>\\x1b.\n" in text
    assert "pump   2" in text
    assert json.loads(printed("analyze", pair, "--json"))["unit_count"] == 2
    html = rbdengine.report(pair).html
    headings = re.findall("<h2>(.*)</h2>", html)
    assert headings[1:3] == ["Inputs", "Units &lt;b&gt;"]
    assert "There are 2 &lt;units&gt;\\x1b." in html


@pytest.mark.parametrize("command", ["evaluate", "analyze", "optimize"])
def test_results_hold_all_assumptions_and_the_terminal_the_caveats(pair, command):
    both = {"Units are counted.", "Nobody counted twice."}
    assert both <= set(getattr(rbdengine, command)(pair).assumptions)
    assert both <= set(json.loads(printed(command, pair, "--json"))["assumptions"])
    text = printed(command, pair)
    assert "Note: Nobody counted twice." in text
    assert "Units are counted" not in text


def test_a_refusal_is_shown_and_a_fault_costs_only_its_section(pair):
    plugin = pair.with_name("units.py")
    refusing = PLUGIN.replace("return {", "raise InputError('too few.') from None; {")
    plugin.write_text(refusing.replace("import Caveat", "import InputError, Caveat"), "utf-8")
    assert "Left out. Too few." in printed("analyze", pair)
    plugin.unlink()
    pair.with_name("ragged.py").write_text(PLUGIN.replace("(k, v.n)", "(k,)"), "utf-8")
    with pytest.warns(RbdWarning, match="section 'units' .* not as long as its header"):
        assert "Weakest blocks" in rbdengine.report(pair).html


PLOTS = [
    show.Plot(
        "Every style",
        "x <$a$>",
        "y",
        [
            *(show.Series([1, 2], [3, 4], s, s) for s in ("line", "steps", "points", "bars")),
            show.Series([1, 2, 4], [3, 4], "histogram", "histogram"),
            show.Series([1, 2], [[2, 3], [4, 5]], "band", "band"),
        ],
        [show.Mark("best", 1, 3), show.Mark("limit", y=4), show.Mark("now", x=2)],
        log_x=True,
    ),
    show.Tornado("Drivers", "downtime", 2.0, [("pump <1>", 1.0, 5.0), ("valve", 2.5, 1.8)]),
]


def test_a_page_of_its_own_has_its_plots_and_keeps_text_as_text(tmp_path):
    path = tmp_path / "page.html"
    parts = {"Plots": PLOTS, "Empty": [], "Words": [show.Facts([("<i>", "1")])]}
    show.write_page(path, "<T>", parts, answer="It is 2 h.", facts=[("Downtime", "2 h")])
    html = path.read_text("utf-8")
    assert re.findall("<h2>(.*)</h2>", html) == ["Plots", "Words"]
    assert "<i>" not in html and "<T>" not in html
    pictures = [base64.b64decode(each) for each in re.findall('base64,([^"]*)', html)]
    words = {text for each in pictures for text in ET.fromstring(each).itertext()}
    assert {"x <$a$>", "histogram", "band", "best", "limit", "now", "pump <1>"} <= words
    with pytest.raises(InputError, match=r"End the name in \.html"):
        show.write_page(tmp_path / "page.pdf", "T", parts)


def test_the_terminal_sketches_a_histogram_to_scale():
    plot = show.Plot("", "x", "share", [show.Series([0, 1, 2], [1, 3], style="histogram")])
    rows = [line.partition("|")[2] for line in show.as_text([plot]).splitlines() if "|" in line]
    assert [row.count("*") for row in rows] == [30] * 6 + [60] * 4
    assert "pump <1>" in show.as_text(PLOTS)
