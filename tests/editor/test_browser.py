"""The editor as a user meets it: the real command, and a real browser."""

import json
import re

import pytest

import rbdengine
from tests.browser import chromium, why_no_browser
from tests.editor.support import BRIDGE_CELLS, running

pytestmark = pytest.mark.skipif(bool(why_no_browser()), reason=why_no_browser())

#: Long enough for the first proof on an empty cache, on a busy machine.
PATIENCE = 180_000
NAME = '<img src=x onerror=alert(1)>"&'
PAIR = {
    "directed": True,
    "graph": {"source": "in", "target": "out", "name": NAME},
    "edges": [
        {"source": "in", "target": "a", "block": "pump", "r": 0.9},
        {"source": "a", "target": "out", "block": NAME, "r": 0.8},
    ],
}


class User:
    def __init__(self, page):
        self.page = page
        self.value = page.get_by_label("Value", exact=True)

    def open(self, address):
        self.page.goto(address)
        self.wait()

    def wait(self):
        self.page.wait_for_selector("body[aria-busy=false]")

    def click(self, name, role="button"):
        self.page.get_by_role(role, name=name, exact=True).last.click()
        self.wait()

    def point(self, name):
        self.click(name, "img")

    def fill(self, label, text, within=None):
        field = (within or self.page).get_by_label(label, exact=True)
        field.fill(text)
        field.press("Enter")
        self.wait()

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)
        self.wait()

    def paste(self, text):
        self.page.evaluate("(text) => navigator.clipboard.writeText(text)", text)
        self.press("ControlOrMeta+V")

    def sees(self, text, where="body"):
        from playwright.sync_api import expect

        expect(self.page.locator(where)).to_contain_text(text, timeout=PATIENCE)

    def reads(self, value):
        self.sees(re.compile(f"^{re.escape(value)}$"), "output")


@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        yield started


@pytest.fixture
def user(browser):
    permissions = ["clipboard-read", "clipboard-write"]
    context = browser.new_context(viewport={"width": 1366, "height": 768}, permissions=permissions)
    context.set_default_timeout(60_000)
    page, mishaps, requests = context.new_page(), [], []
    page.on("pageerror", lambda error: mishaps.append(error))
    page.on("dialog", lambda dialog: mishaps.append(dialog))
    page.on("console", lambda each: "Failed to load" in each.text or mishaps.append(each.text))
    page.on("request", lambda request: requests.append(request.url))
    yield User(page)
    context.close()
    assert not mishaps
    assert all(url.removeprefix("blob:").startswith("http://127.0.0.1:") for url in requests)


def test_the_bridge_is_built_optimized_and_saved_by_clicks(user, tmp_path, rbd_json):
    page = user.page
    with running(tmp_path) as (_, address):
        user.open(address)
        user.click("Add the first block")
        user.click("Parallel")
        user.point("block B1")
        user.click("Series")
        user.fill("Name", "upper")
        user.point("block B2")
        user.click("Add a block after")
        user.click("Link")
        user.point("junction j1")
        user.point("junction j2")
        user.sees("5 blocks need data")

        user.click("System settings")
        user.fill("Mission time", "1000")
        for name, limit in (("cost", "175"), ("weight", "200"), ("volume", "110")):
            user.click("Add a resource")
            resource = page.get_by_role("group", name=name, exact=True)
            resource.get_by_label("Model").select_option(name)
            user.fill("Limit", limit, resource)
        # The literature numbers the upper branch 1 and 2, the lower 3 and 4, and the link 5.
        names = {"B1": "B1", "B2": "upper", "B3": "B2", "B4": "B3", "B5": "B4"}
        page.get_by_label("block of B1").click()
        user.paste(re.sub(r"B\d", lambda name: names[name[0]], BRIDGE_CELLS))
        user.sees("Pasted into 5 blocks")

        user.click("Optimize")
        user.sees("proved optimal")
        shown = user.value.text_content()
        assert page.locator("#picture g.block").count() == 3 + 3 + 2 + 4 + 1
        user.click("Save")
        page.get_by_label("File name").fill("mine")
        user.click("Save")
        user.sees("Saved mine.json")
    result = rbd_json("optimize", tmp_path / "mine.json")
    assert result["status"] == "optimal" and f"{result['reliability']:.6f}" == shown
    assert result["reliability"] == pytest.approx(0.9998896376, abs=1e-9)
    assert [path.name for path in tmp_path.iterdir()] == ["mine.json"]


def test_keys_undo_errors_and_names_as_text(user, tmp_path, write_json):
    page = user.page
    with running(tmp_path, write_json(PAIR)) as (_, address):
        user.open(address)
        user.reads("0.7200")
        assert page.locator("img").count() == 1 and NAME in page.locator("#form").text_content()
        for _ in range(2):
            user.press("ArrowRight")
        user.press("Alt+p")
        user.reads("0.7920")
        user.press("Enter", "Tab", "Tab", "7", "Enter")
        assert "7" in page.get_by_role("alert").text_content()
        assert page.get_by_role("img", name="block B1").locator(".alarm").count() == 1
        user.press("Escape", "ControlOrMeta+Z")
        user.reads("0.7920")
        user.click("Undo")
        user.reads("0.7200")
        user.press("ControlOrMeta+Shift+Z")
        user.reads("0.7920")
        user.point(f"block {NAME}")
        user.press("Delete")
        user.reads("0.9900")
        page.get_by_label("r of pump", exact=True).click()
        user.paste("0.5\n0.6\n")
        user.reads("0.8000")
        page.set_viewport_size({"width": 375, "height": 700})
        assert page.evaluate("document.documentElement.scrollWidth") <= 375


def test_work_survives_a_reload_a_killed_server_and_a_change_on_disk(user, tmp_path, write_json):
    file = write_json(PAIR)
    with running(tmp_path, file) as (server, address):
        user.open(address)
        user.fill("r of pump", "0.5")
        user.open(address)
        user.reads("0.4000")
        server.kill()
        server.wait()
        user.click("Series")
        user.sees("The editor has stopped", "#messages")
    with running(tmp_path, file) as (_, address):
        user.open(address)
        user.reads("0.4000")
        user.sees("Unsaved changes")
        file.write_text(theirs := json.dumps(PAIR).replace("0.9", "1"))
        user.click("Save")
        user.sees("The file has changed on disk")
        user.click("Save under another name")
        user.sees("Save as")
        user.click("Save")
        user.sees("Saved diagram-2.json")
    assert file.read_text() == theirs
    assert rbdengine.evaluate(tmp_path / "diagram-2.json").reliability == pytest.approx(0.4)


def test_an_example_its_front_and_its_report(user, tmp_path):
    page = user.page
    with running(tmp_path) as (_, address):
        user.open(address)
        user.click("Open")
        page.get_by_role("button", name="cloud-sla").click()
        user.sees("simplest design")
        user.click("Trade-off", "tab")
        user.click("Trace the front")
        user.sees("Click one to draw it")
        point = page.locator(".chart circle").last
        point.click()
        user.sees("proved optimal")
        assert point.get_attribute("aria-label").endswith(user.value.text_content())
        user.click("Export")
        with page.expect_download() as download:
            page.get_by_role("button", name="Report").click()
        assert "Assumptions" in download.value.path().read_text("utf-8")


def test_a_plant_as_it_stands_is_upgraded_saved_and_reopened(user, tmp_path):
    page = user.page

    def availability(pumps, controllers):
        return (1 - 0.01**pumps) * (1 - 0.001**controllers)

    with running(tmp_path) as (_, address):
        user.open(address)
        user.click("Add the first block")
        page.keyboard.type("pumps\n")
        user.wait()
        page.get_by_label("Data of one unit").select_option("mtbf")
        user.fill("MTBF", "990 h")
        user.fill("mttr of pumps", "10 h")
        # Typed at once, before the server has answered.
        page.get_by_role("button", name="Series", exact=True).click()
        page.keyboard.type("spare PLC\n")
        user.sees("spare PLC", "#form h2")
        user.reads("98.01%")
        user.fill("MTBF", "9990 h")
        user.point("block pumps")
        user.fill("Units", "2")
        user.reads("99.890%")

        user.click("System settings")
        user.click("Add a resource")
        assert page.locator(".alarm").count() == 0
        user.sees("counts as 0", "#messages")
        user.fill("Limit", "$100")
        user.fill("cost of pumps", "$40")
        user.fill("cost of spare PLC", "$10")
        user.point("block pumps")
        page.get_by_role("img", name="block spare PLC").click(modifiers=["Shift"])
        user.sees("2 blocks are selected")
        user.fill("Most", "3")
        user.sees("as it stands", "#answer")
        user.reads("99.890%")

        user.click("Optimize")
        user.sees("proved optimal")
        user.sees(re.compile(r"spare PLC1 unit2 units\+\$108.75 hours less"), "#dock")
        user.sees(re.compile("Availability99.890%99.9899%"), "#dock")
        user.click("Apply")
        user.sees("as it stands", "#answer")
        user.reads("99.9899%")
        user.click("Cut sets", "tab")
        user.sees("blocks that fail together", "#dock")
        user.click("Figures", "tab")
        user.sees("share of outages", "#dock")
        user.click("Over time", "tab")
        page.wait_for_function("() => document.querySelector('#dock img')?.naturalWidth > 0")
        user.click("Save")
        page.get_by_label("File name").fill("plant")
        user.click("Save")
        user.sees("Saved plant.json")
    with running(tmp_path, "plant.json") as (_, address):
        user.open(address)
        user.reads("99.9899%")
        user.point("block spare PLC")
        shown = [page.get_by_label(x, exact=True).input_value() for x in ("Units", "Most", "MTBF")]
        assert shown == ["2", "3", "9990 h"]
    saved = rbdengine.load(tmp_path / "plant.json")
    assert rbdengine.evaluate(saved).availability == pytest.approx(availability(2, 2), abs=1e-12)
    assert rbdengine.optimize(saved).changes == ()


def test_copying_dragging_sorting_and_searching(user, tmp_path, write_json):
    page = user.page

    def names():
        return [each.input_value() for each in page.locator(".blocks tbody th input").all()]

    with running(tmp_path, write_json(PAIR)) as (_, address):
        user.open(address)
        user.point("block pump")
        user.press("ControlOrMeta+C")
        user.press("ControlOrMeta+V")
        user.reads("0.6480")
        blocks = (page.get_by_role("img", name=f"block {x}", exact=True) for x in ("pump 2", NAME))
        next(blocks).drag_to(next(blocks))
        user.reads("0.8820")
        user.fill("r of pump 2", "0.5")
        user.click("r")
        assert names() == ["pump 2", NAME, "pump"]
        page.get_by_label("Search the blocks").fill("PUMP")
        assert names() == ["pump 2", "pump"]
        page.get_by_label("r of pump 2").click()
        user.paste("0\n1\n")
        user.reads("0.8000")
