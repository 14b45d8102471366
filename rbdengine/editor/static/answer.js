// What the diagram achieves, and the search for a better design.

import { byId, h, show } from "./dom.js";
import { act, state } from "./state.js";

/** @import { Figures } from "./types.js" */

export function optimize() {
  state.tab = "Design";
  return act({ action: "optimize" });
}

/** @param {Figures["resources"][number]} resource */
function meter({ name, text, share, broken }) {
  return h(
    "div.meter",
    { class: broken ? "broken" : "" },
    h("span", {}, name),
    h(
      "span.track",
      { class: share === null ? "unlimited" : "" },
      h("i", { style: `width:${100 * Math.min(1, share ?? 0)}%` }),
    ),
    h("span", {}, text),
  );
}

function whyNone() {
  const { errors, problems, calculating } = state.view;
  if (calculating) return "Calculating…";
  if (!state.table.rows.length) return "Add a block to see the system's reliability.";
  if (problems.length || !errors.length) return "See the message above the drawing.";
  const need = errors.some(([, message]) => message) ? "attention" : "data";
  return errors.length === 1 ? `One block needs ${need}.` : `${errors.length} blocks need ${need}.`;
}

function actions() {
  const { job, hasChoices, design, errors } = state.view;
  if (job) {
    return h(
      "div.job",
      { key: "job" },
      h("div", {}, h("strong", {}, job.title), h("small", {}, job.detail)),
      h("button", { onclick: () => act({ action: "stop" }) }, "Stop"),
      h("progress", { "aria-label": job.title }),
    );
  }
  const first = errors[0] && { action: "select", selection: { block: errors[0][0], at: [] } };
  return h(
    "div.row",
    { key: "actions" },
    first && h("button", { onclick: () => act(first) }, "Show me"),
    hasChoices &&
      h(
        "button.primary",
        { key: "optimize", title: "Find the best design, with a proof (Alt+O)", onclick: optimize },
        "Optimize",
      ),
    design && [
      h(
        "button",
        {
          key: "apply",
          title: "Make this design the plant as it stands",
          onclick: () => act({ action: "apply" }),
        },
        "Apply",
      ),
      h("button", { key: "clear", onclick: () => act({ action: "clear" }) }, "Clear design"),
    ],
  );
}

export function renderAnswer() {
  const { figures } = state.view;
  show(
    byId("answer"),
    h(
      "h2",
      {},
      figures?.title ?? "Result",
      figures?.badge && h("span.badge", { class: figures.tone }, figures.badge),
    ),
    h("output", { class: figures ? "" : "none", "aria-label": "Value" }, figures?.value ?? "–"),
    figures
      ? [
          h(
            "dl",
            {},
            figures.facts.flatMap(([label, value]) => [h("dt", {}, label), h("dd", {}, value)]),
          ),
          h("div.meters", { key: "meters" }, figures.resources.map(meter)),
          ...figures.notes.map((note) => h("p.note", {}, note)),
        ]
      : h("p.note", {}, whyNone()),
    actions(),
  );
}
