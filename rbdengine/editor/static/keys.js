// The keyboard, and the page that explains it.

import { optimize } from "./answer.js";
import { choose, edit, selectedTarget, step, toggleLinking, zoomBy } from "./canvas.js";
import { mark } from "./clipboard.js";
import { ask } from "./dialog.js";
import { abandon, byId, h } from "./dom.js";
import { openDialog, run, save, saveAs } from "./files.js";
import { act, render, settled, state } from "./state.js";

/** Keys, what they do, and how. "Ctrl" is also the Command key. @type {[string, string, () => unknown][]} */
const SHORTCUTS = [
  ["Alt+S", "Add a block in series", () => edit({ action: "series" })],
  [
    "Alt+Shift+S",
    "Add it before the selected block",
    () => edit({ action: "series", before: true }),
  ],
  ["Alt+P", "Add a block in parallel", () => edit({ action: "parallel" })],
  ["Alt+V", "Add a voter", () => edit({ action: "voter" })],
  ["Alt+L", "Link two junctions", toggleLinking],
  ["Delete", "Delete", () => edit({ action: "delete" })],
  ["Backspace", "", () => edit({ action: "delete" })],
  ["ArrowLeft", "", () => step(-1, 0)],
  ["ArrowRight", "", () => step(1, 0)],
  ["ArrowUp", "", () => step(0, -1)],
  ["ArrowDown", "", () => step(0, 1)],
  ["Enter", "Edit what is selected, or end the link there", enter],
  ["Escape", "Go back to the drawing, or select nothing", () => choose(undefined)],
  ["Alt+I", "Go into a sub-diagram", () => run({ action: "enter" })],
  ["Alt+U", "Go up from it", () => state.view.trail.length && run({ action: "leave" })],
  ["Alt+O", "Optimize", optimize],
  ["Alt+C", "Colour by importance", toggleColours],
  ["+", "Zoom in", () => zoomBy(1.25)],
  ["-", "Zoom out", () => zoomBy(0.8)],
  ["0", "Show the whole diagram", () => zoomBy()],
  ["Ctrl+A", "Select all blocks", () => mark(state.table.rows.map(([name]) => name))],
  ["Ctrl+Z", "Undo", () => act({ action: "undo" })],
  ["Ctrl+Shift+Z", "Redo", () => act({ action: "redo" })],
  ["Ctrl+Y", "", () => act({ action: "redo" })],
  ["Ctrl+S", "Save", save],
  ["Ctrl+Shift+S", "Save as", () => saveAs()],
  ["Ctrl+O", "Open", openDialog],
  ["?", "", helpDialog],
];

function toggleColours() {
  state.coloured = !state.coloured;
  render();
}

export function enter() {
  if (state.linking) return choose(selectedTarget());
  const field = byId("form").querySelector("input");
  field?.focus();
  return field?.select();
}

export function helpDialog() {
  const rows = [
    ["←↑↓→", "Move between blocks and junctions"],
    ["A–Z", "Name the selected block"],
    ["Shift+click", "Select several blocks"],
    ["Ctrl+C, X, V", "Copy, cut and paste blocks"],
    ...SHORTCUTS.filter(([, what]) => what),
  ];
  const list = rows.flatMap(([keys, what]) => [
    h("dt", {}, h("kbd", {}, String(keys))),
    h("dd", {}, String(what)),
  ]);
  return ask("Keyboard", [h("dl.keys", {}, list)], []);
}

/** What was typed on the drawing while the form was still on its way. @type {string[] | null} */
let typed = null;

/**
 * Typing on the drawing starts a new name for the selected block.
 * @param {string} key
 */
async function typeName(key) {
  if (typed) return void typed.push(key);
  const keys = [key];
  typed = keys;
  await settled();
  typed = null;
  const field = byId("form").querySelector("input");
  if (!field || !state.view.selection?.block) return;
  field.focus();
  field.value = "";
  field.dataset.typing = "yes";
  for (const each of keys) {
    if (each === "Enter") field.dispatchEvent(new Event("change"));
    else field.value = each === "Backspace" ? field.value.slice(0, -1) : field.value + each;
  }
  // A browser reports no change of a value that a script has set.
  const commit = () => field.dispatchEvent(new Event("change"));
  field.addEventListener("blur", commit, { once: true });
}

/** @param {KeyboardEvent} event */
function nameOf({ key, code, altKey, ctrlKey, metaKey, shiftKey }) {
  // With Alt, a Mac gives another character for the same key.
  const sign = altKey && !/^[a-z]$/i.test(key) ? code.replace("Key", "") : key;
  const isLetter = /^[a-z]$/i.test(sign);
  const held = [(ctrlKey || metaKey) && "Ctrl", altKey && "Alt", isLetter && shiftKey && "Shift"];
  return [...held, isLetter ? sign.toUpperCase() : sign].filter(Boolean).join("+");
}

/** @param {KeyboardEvent} event */
export function onKey(event) {
  const focused = /** @type {HTMLElement} */ (event.target);
  if (!state.view || event.isComposing || focused.closest("dialog")) return;
  const isChord = event.ctrlKey || event.metaKey || event.altKey;
  const keys = nameOf(event);
  if (focused.matches("input, select")) {
    if (keys === "Escape") {
      if (focused instanceof HTMLInputElement) abandon(focused);
      byId("canvas").focus();
    }
    if (keys === "Enter" && focused.dataset.typing) focused.dispatchEvent(new Event("change"));
    // While text is being typed, undo belongs to the field, and saving must include the text.
    const isTheFields = keys === "Ctrl+A" || (focused.dataset.typing && /[ZY]$/.test(keys));
    const isMacLetter = event.altKey && !/^[a-z]$/i.test(event.key);
    if (!isChord || isTheFields || isMacLetter) return;
    if (focused.dataset.typing && SHORTCUTS.some(([each]) => each === keys))
      focused.dispatchEvent(new Event("change"));
  } else if (!isChord && (typed ? /^(.|Enter|Backspace)$/u : /^[\p{L}1-9]$/u).test(event.key)) {
    event.preventDefault();
    return void typeName(event.key);
  } else if (keys === "Enter" && focused.matches("button, summary, [role=button]")) return;
  const shortcut = SHORTCUTS.find(([each]) => each === keys);
  if (!shortcut) return;
  event.preventDefault();
  shortcut[2]();
}
