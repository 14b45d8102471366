// Tables, text and plots that the server has made: the design, and the tabs of analysis.

import { h } from "./dom.js";
import { Refusal, request, state } from "./state.js";

/** @import { Part } from "./types.js" */

/** The server's name for each tab, and what it says when it is empty. @type {Record<string, [string, string]>} */
export const ANALYSES = {
  "Cut sets": ["cuts", "This diagram has no cut sets with a probability."],
  Figures: ["figures", "Give the blocks an MTBF and a repair time, or a life, for more figures."],
  "Over time": ["time", "Nothing in this diagram changes with time."],
};

/** @type {{tab: string, basis: number, parts: Part[]} | null} */
let latest = null;
let isAsking = false;

/** @param {Part} part */
export function exhibit({ heading, text, image, header, rows, align }) {
  if (heading) return h("h3", {}, heading);
  if (image) return h("img", { src: image, alt: text, title: text });
  if (!header || !rows) return h("p.note", {}, text);
  /** @type {(tag: string, cells: string[]) => import("./dom.js").Plan} */
  const row = (tag, cells) =>
    h(
      "tr",
      {},
      cells.map((cell, at) => h(tag, { class: align?.[at] === ">" ? "figure" : "" }, cell)),
    );
  return h(
    "table.design",
    {},
    h("thead", {}, row("th", header)),
    h(
      "tbody",
      {},
      rows.map((cells) => row("td", cells)),
    ),
  );
}

/**
 * One question at a time: edits that come meanwhile are caught up with when it is answered.
 * @param {string} tab
 * @param {() => void} refresh
 */
async function ask(tab, refresh) {
  const { basis } = state.view;
  isAsking = true;
  const parts = await request(`panel/${ANALYSES[tab][0]}`).then(
    (response) => response.json(),
    (error) => [{ text: error instanceof Refusal ? error.message : "That could not be found." }],
  );
  latest = { tab, basis, parts };
  isAsking = false;
  refresh();
}

/**
 * @param {string} tab
 * @param {() => void} refresh
 */
export function analysisPanel(tab, refresh) {
  const isCurrent = latest?.tab === tab && latest.basis === state.view.basis;
  if (!isCurrent && !isAsking) ask(tab, refresh);
  if (latest?.tab !== tab) return h("p.vacant", {}, "Calculating…");
  if (!latest.parts.length) return h("p.vacant", {}, ANALYSES[tab][1]);
  return h(
    "div.scroller.panel",
    { key: tab, class: isCurrent ? "" : "stale" },
    latest.parts.map(exhibit),
  );
}
