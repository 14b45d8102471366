"""How soon the editor shows the new value after an edit, in a real browser.

The clock runs in the page, from the key press to the first frame after the value has changed. The
server, the page and one edit of each kind come before it.
"""

import json
import statistics
import tempfile
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import Any

from benchmarks.harness import Figure
from tests.browser import chromium, why_no_browser
from tests.editor.support import running

#: Milliseconds, by the number of blocks.
TARGETS = {50: 200, 500: 1000}
EDITS = 8

_START_CLOCK = """() => {
  const output = document.querySelector("output"), before = output.textContent;
  let start;
  addEventListener("keydown", (key) => { start = key.timeStamp; }, { capture: true, once: true });
  window.elapsed = new Promise((resolve, reject) => {
    setTimeout(() => reject(new Error("The value has not changed.")), 30000);
    const watcher = new MutationObserver(() => {
      if (output.textContent === before || !/[0-9]/.test(output.textContent)) return;
      watcher.disconnect();
      requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - start)));
    });
    watcher.observe(output, { childList: true, characterData: true, subtree: true });
  });
}"""


def plant(blocks: int) -> dict[str, Any]:
    """Repairable stages of ten blocks: one alone, a pair, a bridge, and a pair of 2-out-of-3."""
    edges, numbers = [], count()
    for stage in range(blocks // 10):
        a, b, c, up, down, d = (f"{stage}{letter}" for letter in "abcuvd")
        links = [(a, b), (b, c), (b, c), (c, up), (c, down), (up, down), (up, d), (down, d)]
        for position, (start, end) in enumerate([*links, *[(d, f"{stage + 1}a")] * 2]):
            number = next(numbers)
            data = {"block": f"unit {number}", "mtbf": 20_000 + 37 * number, "mttr": 4 + number % 9}
            data |= {"n": 3, "k": 2} if position > 7 else {}
            edges.append({"source": start, "target": end, **data})
    return {
        "directed": False,
        "graph": {"source": "0a", "target": f"{blocks // 10}a"},
        "edges": edges,
    }


def _timings(page: Any) -> dict[str, list[float]]:
    def timed(key: str) -> float:
        page.wait_for_selector("body[aria-busy=false]")
        page.evaluate(_START_CLOCK)
        page.keyboard.press(key)
        return float(page.evaluate("elapsed"))

    def select(block: str) -> None:
        page.locator(f'[aria-label="block {block}"]').click()
        page.wait_for_selector("body[aria-busy=false]")

    select("unit 0")
    attribute = []
    for edit in range(EDITS + 1):
        page.get_by_label("Repair time", exact=True).fill(str(100 + 100 * edit))
        attribute.append(timed("Enter"))
    # Five lone blocks get a copy in parallel, and four copies go again. Every wiring is new, so no
    # structure function is found in a cache.
    structure = []
    for stage in range(5):
        select(f"unit {10 * stage}")
        # A weak block, so that the digits on show must change.
        page.get_by_label("Repair time", exact=True).fill("3000")
        page.keyboard.press("Enter")
        page.keyboard.press("Escape")
        structure.append(timed("Alt+p"))
    for copy in range(1, 5):
        select(f"B{copy}")
        structure.append(timed("Delete"))
    return {"an attribute": attribute[1:], "the structure": structure[1:]}


def measure() -> Iterator[Figure]:
    if reason := why_no_browser():
        yield Figure("an edit in the browser", None, detail=reason)
        return
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        for blocks, target in TARGETS.items():
            path = Path(folder, f"plant-{blocks}.json")
            path.write_text(json.dumps(plant(blocks)))
            with running(folder, path) as (_, address):
                page = browser.new_page(viewport={"width": 1366, "height": 768})
                page.goto(address)
                for kind, times in _timings(page).items():
                    name = f"{blocks} blocks: an edit to {kind}"
                    detail = f"median of {EDITS}; the slowest took {max(times):.0f} ms"
                    yield Figure(
                        name, statistics.median(times), "ms", at_most=target, detail=detail
                    )
                page.close()
