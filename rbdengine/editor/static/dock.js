// The panel under the drawing: the table of blocks, the design, and the trade-off.

import { frontChart } from "./chart.js";
import { ask } from "./dialog.js";
import { byId, h, icon, show } from "./dom.js";
import { ANALYSES, analysisPanel, exhibit } from "./panels.js";
import { act, state } from "./state.js";
import { blockTable, paste, searchField } from "./table.js";

const TABS = ["Table", "Design", "Trade-off", ...Object.keys(ANALYSES)];
const TAB_HEIGHT = 42;
let resource = "";

async function pasteDialog() {
  const example = "block\tmtbf\tmttr\tcost\npump\t20000\t24\t1500\nvalve\t90000\t8\t400";
  const answer = await ask(
    "Paste from a spreadsheet",
    [
      h(
        "p",
        {},
        "Copy the cells with their row of headings. Each heading is an attribute, and the column ",
        h("code", {}, "block"),
        " says which block a row is for.",
      ),
      h("textarea", {
        name: "text",
        rows: 9,
        placeholder: example,
        "aria-label": "Cells",
        required: true,
        autofocus: true,
      }),
    ],
    ["Fill in"],
  );
  if (answer) paste(answer.text);
}

function designPanel() {
  const { design, hasChoices } = state.view;
  if (!design) {
    const advice = hasChoices
      ? "Optimize chooses the units of each block within your limits, and its design is listed here."
      : "There is nothing to choose yet. Give some blocks a range of units or several component types, and set a limit on cost under System settings.";
    return h("p.vacant", {}, advice);
  }
  const parts = [
    { text: design.note },
    ...(state.view.figures?.comparison ?? []),
    { header: design.header, rows: design.rows },
  ];
  return h("div.scroller.panel", { key: "design" }, parts.map(exhibit));
}

function frontPanel() {
  const { front, resources, hasChoices } = state.view;
  if (!front?.points.length) {
    const advice =
      hasChoices && resources.length
        ? "Trace the front to see the best design for each budget. A click on a point then draws that design."
        : "A trade-off needs blocks with choices, and a resource such as cost under System settings.";
    return h("p.vacant", {}, front?.caption ?? advice);
  }
  const dock = byId("dock");
  return h(
    "div.front",
    { key: "front" },
    frontChart(front, dock.clientWidth, dock.clientHeight - TAB_HEIGHT - 24),
    h("p.note", { title: front.caption }, front.caption),
  );
}

function frontTools() {
  const { resources, hasChoices, job } = state.view;
  if (!resources.length || !hasChoices) return [];
  if (!resources.includes(resource)) resource = resources.includes("cost") ? "cost" : resources[0];
  return [
    resources.length > 1 &&
      h(
        "select",
        {
          value: resource,
          "aria-label": "Resource",
          onchange: ({ target }) => (resource = target.value),
        },
        resources.map((name) => h("option", { value: name }, name)),
      ),
    h(
      "button.small",
      { disabled: job !== null, onclick: () => act({ action: "front", resource }) },
      "Trace the front",
    ),
  ];
}

export function renderDock() {
  const { tab } = state;
  /** @param {string} name */
  const tabButton = (name) => {
    const onclick = () => {
      state.tab = name === tab ? "" : name;
      renderDock();
    };
    return h("button", { role: "tab", "aria-selected": String(name === tab), onclick }, name);
  };
  byId("dock").className = tab === "Table" ? "" : tab ? "tall" : "closed";
  show(
    byId("dock"),
    h(
      "nav",
      {},
      h("div", { role: "tablist" }, TABS.map(tabButton)),
      tab === "Table" && searchField(renderDock),
      tab === "Table" &&
        h("button.small", { key: "paste", onclick: pasteDialog }, icon("paste"), "Paste"),
      tab === "Trade-off" && frontTools(),
    ),
    tab === "Table" && blockTable(renderDock),
    tab === "Design" && designPanel(),
    tab === "Trade-off" && frontPanel(),
    tab in ANALYSES && analysisPanel(tab, renderDock),
  );
}
