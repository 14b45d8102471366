"""`rbd report`, and how results show in a notebook."""

import base64
import math
import re
from html import unescape
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest

import rbdengine
from rbdengine.views.curves import courses_of
from rbdengine.views.prose import duration, near_one, small
from tests.browser import chromium, why_no_browser

NAME = '<script>alert("x")</script> $a_b$ & {{ 7 * 7 }} \x1b'
SHOWN = NAME.replace("\x1b", "\\x1b")
COST = [{"name": "cost", "model": "linear"}]


def chain(*blocks, **graph):
    edges = [{"source": at, "target": at + 1, **block} for at, block in enumerate(blocks)]
    return {
        "directed": True,
        "graph": {"source": 0, "target": len(blocks), **graph},
        "edges": edges,
    }


def plant(first="pump", **graph):
    """With n pumps and m fans, the unavailability is 1 - (1 - 0.01^n)(1 - 0.001^m)."""
    return chain(
        {"block": first, "mtbf": 990, "mttr": 10, "n_max": 4, "cost": 5},
        {"block": "fan", "mtbf": 999, "mttr": 1, "n_max": 4, "cost": 2},
        constraints=COST,
        **{"objective": {"minimize": "cost", "min_reliability": 0.9995}, **graph},
    )


class Page(HTMLParser):
    """Its tags, its table rows, and the text of each section and of its pictures."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.rows, self.text, self._at = [], [], {"header": ""}, None
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        given = dict(attributes)
        self._at = given.get("id", "header" if tag == "header" else self._at)
        if tag == "tr":
            self.rows.append([])
        if tag == "img":
            svg = base64.b64decode(given["src"].removeprefix("data:image/svg+xml;base64,"))
            self._add("|".join(ElementTree.fromstring(svg).itertext()))

    def handle_data(self, data):
        if self.lasttag in ("td", "th") and data.strip():
            self.rows[-1].append(data)
        self._add(data)

    def _add(self, text):
        self.text[self._at] = self.text.get(self._at, "") + text


def test_a_plant_is_reported_in_order_with_its_best_design(rbd_json, write_json, tmp_path):
    out, today = tmp_path / "plant.html", write_json({"pump": 3, "fan": 3}, "today.json")
    document = rbd_json("report", write_json(plant()), "--design", today, "-o", out)
    assert document["answer"] == (
        "The system is available 99.999900% of the time, and down for 31.6 seconds a year."
    )
    page = Page(out.read_text("utf-8"))
    assert list(filter(None, page.text)) == [
        *("header", "system", "inputs", "figures", "weakest", "section-outages", "cuts", "time"),
        *("design", "front", "assumptions"),
    ]
    assert document["answer"] in page.text["header"] and document["feasible"]
    for row in (
        ["pump", "MTBF 990, MTTR 10", "1–4 units", "3 units", "5"],
        ["pump", "1.00 × 10⁻⁶", "99.9%"],
        ["cost", "21", "14"],
        ["Downtime a year", "31.6 seconds", "53.1 minutes"],
        ["pump", "3 units", "2 units", "-5", "52 minutes more"],
    ):
        assert row in page.rows
    assert "cost is 7 less" in page.text["design"] and "proved" in page.text["design"]
    assert {"requirement", "best design", "present design"} <= set(page.text["front"].split("|"))
    assert "No common cause is modelled" in page.text["assumptions"]


def test_without_a_design_it_is_about_the_best(write_json):
    made = rbdengine.report(write_json(plant()))
    assert made.to_json()["unreliability"] == pytest.approx(1 - (1 - 1e-4) * (1 - 1e-6))
    page = Page(made.html)
    assert "proved optimal" in page.text["header"] and "simplest" in page.text["design"]


def test_nothing_infeasible_passes_as_an_answer(rbd, write_json, tmp_path):
    out, poor = tmp_path / "a.html", write_json({"pump": 1, "fan": 1}, "poor.json")
    result = rbd("report", write_json(plant()), "--design", poor, "-o", out, status=1)
    assert "does not meet" in result.stdout
    assert "does not meet the requirements" in Page(out.read_text("utf-8")).text["header"]
    hopeless = plant(objective={"minimize": "cost", "min_reliability": 1 - 1e-12})
    rbd("report", write_json(hopeless), "-o", out, status=1)
    page = Page(out.read_text("utf-8"))
    assert "No design meets the requirements." in page.text["header"]
    assert "weakest" not in page.text and "requirement" in page.text["front"]


@pytest.mark.parametrize(
    ("block", "graph", "answer", "plotted"),
    [
        ({"r": 0.9, "n": 2}, {}, "works with a probability of 99.00%", None),
        (
            {"failure_rate": "0.01/y"},
            {"mission_time": "5 y"},
            f"survives its mission of 5 y with a probability of {math.exp(-0.05):.2%}",
            "mission time 5 y",
        ),
        ({"failure_rate": "0.1/y"}, {}, "mean time to failure is 10 years", "MTTF 10 y"),
        (
            {"failure_rate": 1e-7, "test_interval": 8760},
            {},
            "PFDavg is 4.38 × 10⁻⁴, which lies in the band of SIL 3",
            "PFDavg 4.38 × 10⁻⁴",
        ),
    ],
)
def test_the_answer_is_in_the_words_of_its_measure(write_json, block, graph, answer, plotted):
    made = rbdengine.report(write_json(chain({"block": "p", **block}, **graph)))
    page = Page(made.html)
    assert answer in made.answer and "design" not in page.text
    assert plotted in page.text["time"] if plotted else "time" not in page.text
    assert ("probability target only" in page.text["header"]) == ("SIL" in answer)


def test_a_key_without_effect_is_pointed_out_to_the_reader(write_json):
    with pytest.warns(rbdengine.RbdWarning):
        made = rbdengine.report(write_json(chain({"block": "p", "r": 0.9, "derating": 2})))
    assert "'derating'" in Page(made.html).text["header"]


def test_a_short_mission_gets_a_frame_of_its_own(write_json):
    diagram = rbdengine.load(write_json(chain({"failure_rate": 1e-6}, mission_time=100)))
    mission, life = courses_of(diagram, None)
    assert mission.times[-1] == pytest.approx(120) and life.times[-1] > 1e6
    assert mission.unreliability[-1] == pytest.approx(-math.expm1(-1.2e-4))


def test_bad_options_get_one_message_and_no_file(rbd, write_json, tmp_path):
    file, out = write_json(plant()), tmp_path / "a.html"
    assert "'cost'" in rbd("report", file, "-o", out, "--resource", "cots", status=2).stderr
    assert ".html" in rbd("report", file, "-o", file, status=2).stderr
    assert not out.exists() and rbdengine.load(file)


@pytest.mark.skipif(bool(why_no_browser()), reason=why_no_browser())
def test_in_a_browser_it_loads_nothing_and_names_stay_text(write_json, tmp_path):
    out = tmp_path / "alone.html"
    rbdengine.report(write_json(plant(NAME, name=NAME, description=NAME)), out=out)
    with chromium() as browser:
        page, events = browser.new_page(), []
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda happened: events.append(happened))
        page.on("request", lambda request: events.append(request.url))
        page.goto(out.as_uri())
        assert events == [out.as_uri()] and page.locator("script").count() == 1
        assert page.locator("h1").text_content() == SHOWN
        assert page.evaluate("[...document.images].every((image) => image.naturalWidth > 99)")
        for media, width in (("screen", 1280), ("screen", 375), ("print", 680)):
            page.emulate_media(media=media)
            page.set_viewport_size({"width": width, "height": 800})
            assert page.locator("img:visible").count() == 3
            assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_a_notebook_shows_pictures_and_tables(write_json):
    diagram = rbdengine.load(write_json(plant(NAME)))
    result = rbdengine.optimize(diagram)
    shown = {
        "diagram": (1, "MTBF 990"),
        "result": (1, "Availability 99.9899%", "downtime a year 53.1 minutes", "proved"),
        "evaluation": (0, "NOT FEASIBLE"),
        "analysis": (0, "Dominant cut sets", "Birnbaum"),
        "front": (1, "complete", "unavailability"),
    }
    objects = (
        *(diagram, result, rbdengine.evaluate(diagram, {NAME: 1, "fan": 1})),
        *(rbdengine.analyze(diagram, result.design), rbdengine.front(diagram, "cost")),
    )
    for each, (pictures, *texts) in zip(objects, shown.values(), strict=True):
        page = Page(each._repr_html_())
        assert page.tags.count("img") == pictures and "script" not in page.tags
        assert all(text in page.text[None] for text in texts), page.text[None]
    assert "diagram" not in result.to_json()
    assert rbdengine.draw(diagram, result.design)._repr_svg_().startswith("<svg")
    made = rbdengine.report(write_json(chain({"block": NAME, "r": 0.9})))
    (framed,) = re.findall(r'^<iframe [^>]* srcdoc="([^"]*)"></iframe>$', made._repr_html_())
    assert made.answer in unescape(framed)


def test_numbers_for_people():
    assert [near_one(1 - q, q) for q in (0, 0.25, 1.234e-6, 1e-20)] == [
        *("1.0000", "0.7500", "0.99999877", "1 − 1.00 × 10⁻²⁰")
    ]
    assert near_one(0.9995, 0.0005, as_percent=True) == "99.9500%"
    assert [small(each) for each in (0, 0.0123, 9.996e-5)] == ["0", "0.0123", "1.00 × 10⁻⁴"]
    assert [duration(each) for each in (0.01, 0.5, 30, 240, 87600)] == [
        *("36 seconds", "30 minutes", "30 hours", "10 days", "10 years")
    ]
