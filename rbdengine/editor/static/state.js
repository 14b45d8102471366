// The server holds the diagram. The page sends it one command at a time, and shows the answer.

import { byId } from "./dom.js";

/** @import { Command, Figures, Picture, Table, View } from "./types.js" */

const POLL_MILLISECONDS = 200;

export const state = {
  view: /** @type {View} */ (/** @type {unknown} */ (null)),
  /** @type {Picture} */
  picture: { svg: "", width: 0, height: 0, targets: [] },
  /** @type {Table} */
  table: { columns: [], rows: [], nested: [] },
  /** @type {Map<string, string>} */
  errors: new Map(),
  /** @type {Map<string, Figures["shares"][number]>} */
  shares: new Map(),
  /** While two junctions are being linked, those chosen so far. @type {string[] | null} */
  linking: null,
  /** The names of the blocks that are selected together; empty unless there are several. @type {string[]} */
  marked: [],
  coloured: true,
  tab: "Table",
  offline: false,
};

/** The server said no. Its `kind` tells those refusals apart that the user can answer. */
export class Refusal extends Error {
  /** @param {{error: string, kind?: string}} answer */
  constructor({ error, kind }) {
    super(error);
    this.kind = kind;
  }
}

/** @type {(() => void)[]} */
export const renderers = [];

export function render() {
  if (state.view) for (const each of renderers) each();
}

/**
 * @param {string} path
 * @param {RequestInit} [options]
 */
export async function request(path, options) {
  const response = await fetch(`api/${path}`, options).catch(() => null);
  // A new server on the same port has another token.
  const offline = response === null || response.status === 403;
  if (offline !== state.offline) {
    state.offline = offline;
    render();
  }
  if (!response || offline)
    throw new Refusal({ error: "The editor has stopped, so that was not done." });
  if (response.ok) return response;
  const isJson = response.headers.get("content-type")?.includes("json");
  throw new Refusal(isJson ? await response.json() : { error: await response.text() });
}

/** @type {Promise<unknown>} */
let queue = Promise.resolve();
let waiting = 0;
let poll = 0;

/**
 * Send a command after those before it. Rejects with a `Refusal`.
 * @param {Command} command
 */
export function send(command) {
  waiting += 1;
  document.body.ariaBusy = "true";
  const done = queue.then(() => exchange(command));
  queue = done.catch(render).finally(() => {
    waiting -= 1;
    document.body.ariaBusy = String(waiting > 0);
  });
  return done;
}

/**
 * Send a command, and show a refusal as a message.
 * @param {Command} command
 */
export function act(command) {
  return send(command).catch(complain);
}

/** Resolves when every command that was sent so far has been answered. */
export function settled() {
  return queue;
}

/** @param {Command} command */
async function exchange(command) {
  const context = { seen: state.view?.stamp ?? "", width: byId("canvas").offsetWidth };
  const response = await request("do", {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify({ ...command, ...context }),
  });
  /** @type {View} */
  const view = await response.json();
  state.view = view;
  state.picture = view.picture ?? state.picture;
  state.table = view.table ?? state.table;
  const names = new Set(state.marked.length ? state.table.rows.map(([name]) => name) : []);
  const isKept = state.marked.includes(view.selection?.block ?? "");
  state.marked = isKept ? state.marked.filter((name) => names.has(name)) : [];
  state.errors = new Map(view.errors);
  state.shares = new Map(view.figures?.shares.map((each) => [each.block, each]));
  if (view.notice) toast(view.notice);
  render();
  clearTimeout(poll);
  if (view.job || view.calculating) {
    poll = setTimeout(() => act({ action: "look" }), POLL_MILLISECONDS);
  }
}

let fading = 0;

/** @param {string} text */
export function toast(text, tone = "") {
  const box = byId("toast");
  box.textContent = text;
  box.className = `shown ${tone}`;
  clearTimeout(fading);
  fading = setTimeout(() => box.classList.remove("shown"), 2500 + 45 * text.length);
}

/** @param {unknown} error */
export function complain(error) {
  if (!(error instanceof Refusal)) throw error;
  toast(error.message, "bad");
}
