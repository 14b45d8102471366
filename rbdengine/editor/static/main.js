// The frame of the page: the bar, the tools and the messages.

import { renderAnswer } from "./answer.js";
import { edit, renderCanvas, toggleLinking } from "./canvas.js";
import { copyBlocks, isCopiedBlocks, pasteBlocks } from "./clipboard.js";
import { renderDock } from "./dock.js";
import { byId, h, icon, iconButton, show } from "./dom.js";
import { exportDialog, openDialog, run, save, upload } from "./files.js";
import { renderForm } from "./form.js";
import { enter, helpDialog, onKey } from "./keys.js";
import { act, renderers, state } from "./state.js";
import { paste } from "./table.js";

/** @import { Plan } from "./dom.js" */

function renderBar() {
  const { file, trail, canUndo, canRedo } = state.view;
  document.title = `${file.unsaved ? "• " : ""}${file.name} – rbd edit`;
  const crumbs = trail
    .slice(0, -1)
    .flatMap((name, depth) => [
      h("button.crumb", { onclick: () => run({ action: "leave", depth }) }, name),
      h("span.separator", {}, "›"),
    ]);
  show(
    byId("bar"),
    h("img", { src: "static/icon.svg", alt: "" }),
    h(
      "div.title",
      {},
      crumbs,
      h("h1", {}, trail.at(-1) ?? file.name),
      h("span.state", { class: file.unsaved ? "unsaved" : "" }, file.state),
    ),
    iconButton("undo", "Undo", { disabled: !canUndo, onclick: () => act({ action: "undo" }) }),
    iconButton("redo", "Redo", { disabled: !canRedo, onclick: () => act({ action: "redo" }) }),
    iconButton("help", "Keyboard shortcuts", { class: "roomy", onclick: helpDialog }),
    h(
      "button",
      { "aria-label": "Open", onclick: openDialog },
      icon("open"),
      h("span.roomy", {}, "Open"),
    ),
    h(
      "button",
      { "aria-label": "Export", onclick: exportDialog },
      icon("export"),
      h("span.roomy", {}, "Export"),
    ),
    h("button", { class: file.unsaved ? "primary" : "", onclick: save }, "Save"),
  );
}

function renderTools() {
  /** @type {(name: Parameters<typeof icon>[0], label: string, title: string, more?: import("./dom.js").Attributes) => Plan} */
  const tool = (name, label, title, more = {}) =>
    h("button.quiet", { title, onclick: () => edit({ action: name }), ...more }, icon(name), label);
  const ofTree = [
    tool("series", "Event", "Add a basic event to the selected gate (Alt+S)"),
    tool("gate", "Gate", "Add a gate with two events to the selected gate"),
  ];
  const ofBlocks = [
    tool("series", "Series", "Add a block after the selected one (Alt+S)"),
    tool("parallel", "Parallel", "Add a block beside the selected one (Alt+P)"),
    tool("link", "Link", "Add a block between two junctions (Alt+L)", {
      "aria-pressed": String(state.linking !== null),
      onclick: toggleLinking,
    }),
    tool("voter", "Voter", "Make the selected block one of three that vote (Alt+V)"),
  ];
  show(
    byId("tools"),
    state.view.isTree ? ofTree : ofBlocks,
    tool("copy", "Copy", "Copy the selected blocks (Ctrl+C)", {
      class: "roomy",
      disabled: !state.view.selection?.block,
      onclick: () => copyBlocks(),
    }),
    tool("paste", "Insert", "Put the copied blocks after the selected one (Ctrl+V)", {
      class: "roomy",
      onclick: pasteBlocks,
    }),
    tool("delete", "Delete", "Delete what is selected (Delete)", {
      disabled: !state.view.selection,
    }),
  );
}

function renderMessages() {
  const { problems, warnings } = state.view;
  const stopped =
    "The editor has stopped. Your unsaved work is kept: run the same rbd edit command again to go on with it.";
  show(
    byId("messages"),
    (state.offline ? [stopped] : problems).map((text) => h("p.message.bad", {}, text)),
    warnings.map((text) => h("p.message.warning", {}, text)),
  );
}

renderers.push(
  renderBar,
  renderTools,
  renderMessages,
  renderAnswer,
  renderForm,
  renderDock,
  renderCanvas,
);
addEventListener("keydown", onKey);
addEventListener("resize", () => state.view && renderDock());
/** @param {Event} event */
const isInField = ({ target }) => /** @type {Element} */ (target).closest("input, textarea");
addEventListener("paste", (event) => {
  const text = event.clipboardData?.getData("text/plain");
  if (!text || isInField(event)) return;
  if (isCopiedBlocks(text)) pasteBlocks();
  else paste(text);
});
for (const kind of /** @type {const} */ (["copy", "cut"])) {
  addEventListener(kind, (event) => {
    if (isInField(event) || String(getSelection()) || !state.view?.selection?.block) return;
    event.preventDefault();
    event.clipboardData?.setData("text/plain", copyBlocks(kind === "cut"));
  });
}
addEventListener("dragover", (event) => event.preventDefault());
addEventListener("drop", (event) => {
  const file = event.dataTransfer?.files[0];
  if (!file) return;
  event.preventDefault();
  upload(file);
});
// Another tab may have edited the diagram meanwhile.
document.addEventListener("visibilitychange", () => document.hidden || act({ action: "look" }));
byId("canvas").addEventListener("dblclick", (event) => {
  if (!(/** @type {Element} */ (event.target).matches(".handle.block"))) return;
  if (state.view.form.kind === "Sub-diagram") run({ action: "enter" });
  else enter();
});
act({ action: "look" });
