// Selecting several blocks, and copying, cutting and pasting them.

import { act, complain, send, settled, state, toast } from "./state.js";

/** What the latest copy put on the system's clipboard, by which a paste knows it again. */
let copied = "";
/** The blocks that the next paste moves. @type {string[]} */
let cut = [];

export function markedBlocks() {
  const block = state.view.selection?.block;
  return state.marked.length ? state.marked : block ? [block] : [];
}

/**
 * Select these blocks together. The form shows the last.
 * @param {string[]} names
 */
export async function mark(names) {
  await settled();
  state.marked = names.length > 1 ? names : [];
  const block = names.at(-1);
  return act({ action: "select", selection: block === undefined ? null : { block, at: [] } });
}

/** @param {string} block */
export async function toggleMark(block) {
  await settled();
  const names = markedBlocks();
  return mark(names.includes(block) ? names.filter((each) => each !== block) : [...names, block]);
}

/** Gives the blocks' rows of the table, which a spreadsheet can take too. */
export function copyBlocks(isCut = false) {
  const blocks = markedBlocks();
  const { columns, rows } = state.table;
  const lines = [
    ["block", ...columns.map(({ key }) => key)],
    ...rows.filter(([name]) => blocks.includes(name)),
  ];
  // A spreadsheet would run a cell that starts like a formula.
  const safe = (/** @type {string} */ cell) =>
    cell.replace(/^(?=[=+@]|-[^\d.])/, "'").replace(/\s/g, " ");
  copied = lines.map((cells) => cells.map(safe).join("\t")).join("\n");
  cut = isCut ? blocks : [];
  const next = isCut ? "Select a block, and paste to move them after it." : "";
  send({ action: "copy", blocks }).then(
    () => toast(next || `Copied ${blocks.join(", ")}.`),
    complain,
  );
  return copied;
}

/** @param {string} text */
export function isCopiedBlocks(text) {
  return copied !== "" && text.replaceAll("\r", "").trim() === copied.trim();
}

export function pasteBlocks() {
  const blocks = cut;
  cut = [];
  return act(blocks.length ? { action: "move", blocks } : { action: "insert" });
}
