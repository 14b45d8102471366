// Every block's attributes, as in a spreadsheet.

import { markedBlocks } from "./clipboard.js";
import { h, textField } from "./dom.js";
import { act, state } from "./state.js";

/** Only the rows in view are made, so that thousands of blocks stay quick. */
const ROW_HEIGHT = 30;
const ROWS_MADE = 32;
let firstRow = 0;
let sought = "";
/** The key of the column that the rows are sorted by, and 1 or -1. */
let sorting = { key: "", way: 1 };
/** The key of the last column, which is no attribute. */
const SHARE = " share";
const collator = new Intl.Collator("en", { numeric: true });
/** Hours in each unit of time, by its first letters, so that 2 y sorts above 900 h. @type {[RegExp, number][]} */
const HOURS = [
  [/^y/, 8760],
  [/^mo/, 730],
  [/^w/, 168],
  [/^d/, 24],
  [/^min/, 1 / 60],
  [/^s/, 1 / 3600],
];

/**
 * The size of a cell such as "2 y", "0.3/y", "450 FIT" or "$1,200"; NaN for other text.
 * @param {string} cell
 */
function sizeOf(cell) {
  const match = /^[$€£¥₹]?\s*(-?[\d.,]+(?:e[+-]?\d+)?)\s*(\/|per )?\s*(.*)$/.exec(
    cell.toLowerCase(),
  );
  if (!match) return NaN;
  const [, digits, per, unit] = match;
  const number = Number(digits.replace(/,(?=\d{3}\b)/g, "").replace(",", "."));
  const hours = HOURS.find(([start]) => start.test(unit))?.[1] ?? 1;
  const factor = { "%": 0.01, k: 1e3, m: 1e6, fit: 1e-9 }[unit] ?? hours;
  return per ? number / factor : number * factor;
}

/** The rows that the search leaves, in the chosen order. Empty cells come last. */
function rowsInView() {
  const wanted = sought.trim().toLowerCase();
  const rows = state.table.rows.filter((cells) =>
    cells.some((cell) => cell.toLowerCase().includes(wanted)),
  );
  const column = keys().indexOf(sorting.key);
  if (column < 0 && sorting.key !== SHARE) return rows;
  /** @param {string[]} cells */
  const text = (cells) => cells[column] ?? String(state.shares.get(cells[0])?.share ?? "");
  return rows.sort((first, second) => {
    const [a, b] = [text(first), text(second)];
    if (!a || !b) return Number(!a) - Number(!b);
    return sorting.way * ((column && sizeOf(a) - sizeOf(b)) || collator.compare(a, b));
  });
}

/** @param {() => void} refresh */
export function searchField(refresh) {
  return h("input", {
    key: "search",
    type: "search",
    placeholder: "Search",
    "aria-label": "Search the blocks",
    value: sought,
    oninput: ({ target }) => {
      [sought, firstRow] = [target.value, 0];
      refresh();
    },
  });
}

/**
 * A click sorts upwards, the next downwards, and a third as in the file.
 * @param {string} key
 * @param {string} label
 * @param {import("./dom.js").Attributes} attributes
 * @param {() => void} refresh
 */
function heading(key, label, attributes, refresh) {
  const way = sorting.key === key ? sorting.way : 0;
  const onclick = () => {
    sorting = { key: way < 0 ? "" : key, way: way > 0 ? -1 : 1 };
    refresh();
  };
  const order = way ? (way > 0 ? "ascending" : "descending") : null;
  return h("th", { ...attributes, "aria-sort": order }, label && h("button", { onclick }, label));
}
function keys() {
  return ["block", ...state.table.columns.map((column) => column.key)];
}

/**
 * Cells without headings go to this cell, and on to the right and down.
 * @param {string} text
 */
export function paste(text, row = 0, column = 0) {
  const order = rowsInView().map(([name]) => name);
  return act({ action: "paste", text, row, order, columns: keys().slice(column) });
}

/**
 * @param {ClipboardEvent} event
 * @param {number} row
 * @param {number} column
 */
function pasteInCell(event, row, column) {
  const text = event.clipboardData?.getData("text/plain") ?? "";
  if (!/[\t\n]/.test(text.trimEnd())) return;
  event.preventDefault();
  delete (/** @type {HTMLElement} */ (event.target).dataset.typing);
  paste(text, row, column);
}

/** @param {KeyboardEvent} event */
function move(event) {
  const input = /** @type {HTMLInputElement} */ (event.target);
  const cell = /** @type {HTMLTableCellElement} */ (input.parentElement);
  const isUp = event.key === "ArrowUp" || (event.key === "Enter" && event.shiftKey);
  if (!isUp && event.key !== "ArrowDown" && event.key !== "Enter") return;
  const row = isUp
    ? cell.parentElement?.previousElementSibling
    : cell.parentElement?.nextElementSibling;
  const next = row?.children[cell.cellIndex]?.querySelector("input");
  if (!next) return;
  event.preventDefault();
  next.focus();
  next.select();
}

/**
 * @param {string[]} cells
 * @param {number} row
 */
function tableRow(cells, row) {
  const [block] = cells;
  const error = state.errors.get(block);
  const share = state.shares.get(block);
  const onfocus = () => {
    if (state.view.selection?.block !== block)
      act({ action: "select", selection: { block, at: [] } });
  };
  // A life or a list of types is edited in the block's form.
  const nested = state.table.nested.find(([name]) => name === block)?.[1] ?? [];
  const inputs = keys().map((key, column) =>
    textField(
      {
        value: cells[column],
        readonly: nested.includes(column),
        placeholder: state.table.columns[column - 1]?.inherited,
        "aria-label": `${key} of ${block}`,
        onfocus,
        onkeydown: move,
        onpaste: (event) => pasteInCell(event, row, column),
      },
      (text) =>
        act(
          column ? { action: "set", block, path: [key], text } : { action: "rename", block, text },
        ),
    ),
  );
  return h(
    "tr",
    {
      key: row,
      class: `${markedBlocks().includes(block) ? "selected" : ""} ${error ? "faulty" : ""}`,
    },
    inputs.map((input, column) => h(column ? "td" : "th", { key: keys()[column] }, input)),
    h(
      "td.remark",
      { title: error },
      error || (error === "" && "No data yet"),
      share && [h("i", { style: `width:${Math.max(2, 80 * share.share)}px` }), share.text],
    ),
  );
}

/** @param {() => void} refresh */
export function blockTable(refresh) {
  const [{ columns }, rows] = [state.table, rowsInView()];
  if (!rows.length && state.table.rows.length) return h("p.vacant", {}, "No block matches.");
  if (!rows.length) {
    return h(
      "p.vacant",
      {},
      "The blocks will be listed here. Paste a parts list from a spreadsheet to start with a series system.",
    );
  }
  const first = Math.max(0, Math.min(firstRow, rows.length - ROWS_MADE));
  const made = rows.slice(first, first + ROWS_MADE);
  /** @param {Event} event */
  const onscroll = ({ target }) => {
    const wanted =
      10 * Math.max(0, Math.floor(/** @type {Element} */ (target).scrollTop / ROW_HEIGHT / 10) - 1);
    if (wanted === firstRow) return;
    firstRow = wanted;
    refresh();
  };
  /** @param {number} column */
  const width = (column) => {
    const longest = Math.max(
      keys()[column].length + 1,
      ...rows.map((cells) => cells[column].length),
      columns[column - 1]?.inherited.length ?? 0,
    );
    return `width:${Math.min(28, Math.max(7, longest)) + 3}ch`;
  };
  const shareOf = state.view.figures?.shareOf;
  const [above, below] = [first, rows.length - first - made.length].map(
    (count) => count * ROW_HEIGHT,
  );
  return h(
    "div.scroller",
    { key: "blocks", onscroll },
    h(
      "table.blocks",
      { "aria-rowcount": rows.length + 1 },
      h(
        "thead",
        {},
        h(
          "tr",
          {},
          keys().map((key, column) =>
            heading(key, key, { title: columns[column - 1]?.help, style: width(column) }, refresh),
          ),
          heading(SHARE, shareOf ? `share of ${shareOf}` : "", { class: "remark" }, refresh),
        ),
      ),
      h(
        "tbody",
        {},
        h("tr", { key: "above", style: `height:${above}px` }),
        made.map((cells, at) => tableRow(cells, first + at)),
        h("tr", { key: "below", style: `height:${below}px` }),
      ),
    ),
  );
}
