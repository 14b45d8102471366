// The drawing. The server lays it out; here it is coloured, scaled and pointed at.

import { toggleMark } from "./clipboard.js";
import { byId, h, icon, iconButton, show } from "./dom.js";
import { openDialog } from "./files.js";
import { act, render, state } from "./state.js";

/** @import { Plan } from "./dom.js" */
/** @import { Picture, Target } from "./types.js" */

const canvas = byId("canvas");
/** A drawing that is fitted by itself stays between these scales, and else scrolls. */
const [LEGIBLE, LARGEST] = [0.6, 1.3];
const REACH = 14;

/** @type {Picture | null} */
let drawn = null;
/** @type {SVGGElement[]} */
let boxes = [];
/** The user's own scale, if there is one. @type {number | null} */
let zoom = null;
let scale = 1;
let revealed = "";
/** @type {Target | undefined} */
let pointed;

export function selectedTarget() {
  const { selection } = state.view;
  if (!selection) return undefined;
  const named = state.picture.targets.filter((each) => each.block === selection.block);
  const here = named.filter(
    (each) => [...each.at].sort().join() === [...selection.at].sort().join(),
  );
  // A fault tree may show the same thing in several places.
  if (pointed && here.includes(pointed)) return pointed;
  return here[0] ?? (selection.block === null ? undefined : named[0]);
}

/** @param {Target | undefined} target */
export function choose(target) {
  pointed = target;
  const selection = target ? { block: target.block, at: target.at } : null;
  if (state.linking && target?.at.length === 1) {
    const [start, end] = [...state.linking, target.at[0]];
    state.linking = end === undefined ? [start] : null;
    if (end !== undefined) return act({ action: "link", start, end });
  } else if (!target) state.linking = null;
  state.marked = [];
  return act({ action: "select", selection });
}

export function toggleLinking() {
  const from = state.view.selection;
  state.linking = state.linking ? null : from?.at.length === 1 ? from.at : [];
  canvas.focus({ preventScroll: true });
  render();
}

/**
 * Select the nearest block or junction in a direction.
 * @param {number} dx
 * @param {number} dy
 */
export function step(dx, dy) {
  const from = selectedTarget();
  const targets = state.picture.targets.filter((each) => !state.linking || each.at.length === 1);
  /** @param {Target} target */
  const distance = (target) => {
    if (!from) return target.x + target.y;
    const x = target.x + target.width / 2 - from.x - from.width / 2;
    const y = target.y + target.height / 2 - from.y - from.height / 2;
    const along = x * dx + y * dy;
    return along > 4 ? along + 2.5 * Math.abs(x * dy + y * dx) : Infinity;
  };
  const [nearest] = targets
    .filter((each) => distance(each) < Infinity)
    .sort((a, b) => distance(a) - distance(b));
  pointed = nearest ?? pointed;
  if (nearest) act({ action: "select", selection: { block: nearest.block, at: nearest.at } });
}

function fitting() {
  const { width, height } = state.picture;
  return Math.min((canvas.offsetWidth - 24) / width, (canvas.offsetHeight - 64) / height, LARGEST);
}

function resize() {
  scale = zoom ?? Math.max(LEGIBLE, fitting());
  const { width, height } = state.picture;
  byId("sheet").style.cssText =
    `width:${width * scale}px;height:${height * scale}px;--scale:${scale}`;
}

/**
 * Scale by a factor about a point of the canvas. Without a factor, show the whole drawing.
 * @param {number} [factor]
 */
export function zoomBy(factor, x = canvas.clientWidth / 2, y = canvas.clientHeight / 2) {
  const before = scale;
  const whole = fitting() < LEGIBLE ? fitting() : null;
  zoom = factor ? Math.min(3, Math.max(Math.min(0.2, fitting()), scale * factor)) : whole;
  resize();
  canvas.scrollLeft = ((canvas.scrollLeft + x) * scale) / before - x;
  canvas.scrollTop = ((canvas.scrollTop + y) * scale) / before - y;
}

function draw() {
  const holder = byId("picture");
  if (state.picture.svg !== drawn?.svg) {
    const parsed =
      state.picture.svg && new DOMParser().parseFromString(state.picture.svg, "image/svg+xml");
    holder.replaceChildren(...(parsed ? [parsed.documentElement] : []));
    boxes = /** @type {SVGGElement[]} */ ([...holder.querySelectorAll("[data-box]")]);
  }
  drawn = state.picture;
  for (const { block, kind, boxes: numbers } of drawn.targets) {
    const colour = state.coloured ? state.shares.get(block ?? "") : undefined;
    const error = state.errors.get(block ?? "");
    const look = `${kind} ${error ? "faulty" : error === "" ? "blank" : ""}`;
    for (const box of numbers.map((number) => boxes[number])) {
      box.setAttribute("class", look);
      box.style.fill = colour?.ink ?? "";
      for (const outline of box.querySelectorAll("rect")) outline.style.fill = colour?.fill ?? "";
    }
  }
}

/**
 * @param {Target} target
 * @param {number} margin
 */
function placed({ x, y, width, height }, margin) {
  const sides = {
    left: x - margin,
    top: y - margin,
    width: width + 2 * margin,
    height: height + 2 * margin,
  };
  return Object.entries(sides)
    .map(([side, length]) => `${side}:${length / 100}em`)
    .join(";");
}

/**
 * @param {Target} target
 * @param {number} index
 * @param {boolean} isSelected
 */
function handle(target, index, isSelected) {
  const error = state.errors.get(target.block ?? "");
  const share = state.shares.get(target.block ?? "");
  const name = target.block ?? target.at[0];
  const remark = error || (share && `${share.text} of the ${state.view.figures?.shareOf}`);
  /** @type {(label: string, side: string, command: import("./types.js").Command) => Plan} */
  const adder = (label, side, command) =>
    h(
      `button.adder.${side}`,
      { title: label, "aria-label": label, tabindex: -1, onclick: () => edit(command) },
      icon("plus"),
    );
  return h(
    `div.handle.${target.kind}`,
    {
      class: `${isSelected || state.marked.includes(target.block ?? "") ? "selected" : ""} ${target.at.length === 1 ? "node" : ""}`,
      style: placed(target, target.kind === "junction" ? 6 : 4),
      role: "img",
      "aria-label": `${target.kind} ${name}`,
      "data-target": index,
      title: remark ? `${name}: ${remark}` : name,
    },
    error && h("span.alarm", {}, "!"),
    isSelected &&
      target.kind === "block" &&
      !state.view.isTree &&
      !state.linking && [
        adder("Add a block before", "before", { action: "series", before: true }),
        adder("Add a block after", "after", { action: "series" }),
        adder("Add a block beside", "beside", { action: "parallel" }),
      ],
  );
}

/**
 * A change of structure. The keys then act on the drawing.
 * @param {import("./types.js").Command} command
 */
export function edit(command) {
  state.linking = null;
  canvas.focus({ preventScroll: true });
  return act(command.action === "delete" ? { ...command, blocks: state.marked } : command);
}

function reveal() {
  const key = JSON.stringify(state.view.selection);
  const target = selectedTarget();
  if (key === revealed || !target) return;
  revealed = key;
  const sheet = byId("sheet");
  const [left, top] = [sheet.offsetLeft + target.x * scale, sheet.offsetTop + target.y * scale];
  /** @type {(at: number, start: number, size: number, room: number) => number} */
  const within = (at, start, size, room) =>
    Math.min(Math.max(at, start + size * scale + 48 - room), start - 48);
  canvas.scrollTo(
    within(canvas.scrollLeft, left, target.width, canvas.clientWidth),
    within(canvas.scrollTop, top, target.height, canvas.clientHeight),
  );
}

function welcome() {
  return h(
    "div.welcome",
    {},
    h("h2", {}, "Draw your system"),
    h(
      "p",
      {},
      "It works when working blocks connect ",
      h("b", {}, "in"),
      " to ",
      h("b", {}, "out"),
      ". Add blocks in series and in parallel, and the drawing arranges itself.",
    ),
    h(
      "div.row",
      {},
      h("button.primary", { onclick: () => edit({ action: "series" }) }, "Add the first block"),
      h("button", { onclick: openDialog }, "Open an example or a file"),
    ),
  );
}

function legend() {
  const { figures } = state.view;
  if (!figures?.shares.length) return null;
  const toggle = () => {
    state.coloured = !state.coloured;
    render();
  };
  return h(
    "button.legend",
    {
      "aria-pressed": String(state.coloured),
      title: "Colour the blocks by criticality importance (Alt+C)",
      onclick: toggle,
    },
    `Share of ${figures.shareOf}`,
    h("span.ramp", { style: `background:linear-gradient(90deg,${figures.ramp.join()})` }),
    `up to ${figures.shares[0].text}`,
  );
}

export function renderCanvas() {
  draw();
  resize();
  const isEmpty =
    !state.table.rows.length && state.picture.targets.length === 2 && !state.view.isTree;
  canvas.classList.toggle("linking", state.linking !== null);
  canvas.classList.toggle("empty", isEmpty);
  const selected = selectedTarget();
  show(
    byId("handles"),
    state.picture.targets.map((each, at) => handle(each, at, each === selected)),
  );
  const which = state.linking?.length ? "second" : "first";
  show(
    byId("overlay"),
    isEmpty && welcome(),
    state.linking && h("p.hint", {}, `Choose the ${which} junction of the link. Esc cancels.`),
    legend(),
    h(
      "div.zoom",
      { key: "zoom" },
      iconButton("minus", "Zoom out", { onclick: () => zoomBy(0.8) }),
      iconButton("fit", "Show the whole diagram", { onclick: () => zoomBy() }),
      iconButton("plus", "Zoom in", { onclick: () => zoomBy(1.25) }),
    ),
  );
  reveal();
}

/**
 * What is under the pointer, or for a finger that just misses a junction, next to it.
 * @param {MouseEvent} event
 */
function targetAt(event) {
  const hit = /** @type {HTMLElement} */ (event.target).closest(".handle");
  if (hit instanceof HTMLElement) return state.picture.targets[Number(hit.dataset.target)];
  const { left, top } = byId("sheet").getBoundingClientRect();
  return state.picture.targets.find(
    ({ kind, x, y }) =>
      kind === "junction" &&
      Math.hypot(left + (x + 5) * scale - event.clientX, top + (y + 5) * scale - event.clientY) <
        REACH,
  );
}

/**
 * Where a dragged block would go: at either end of another block, or in its middle, beside it.
 * @param {MouseEvent} event
 * @param {Target} dragged
 */
function dropAt({ clientX, clientY }, dragged) {
  canvas.querySelector("[data-drop]")?.removeAttribute("data-drop");
  const hit = document.elementFromPoint(clientX, clientY)?.closest(".handle.block, .handle.gate");
  if (!(hit instanceof HTMLElement)) return null;
  const to = state.picture.targets[Number(hit.dataset.target)];
  if (to.block === dragged.block) return null;
  const { left, width } = hit.getBoundingClientRect();
  const where =
    ["before", "beside", "after"][Math.floor((3 * (clientX - left)) / width)] ?? "after";
  hit.dataset.drop = state.view.isTree ? "beside" : where;
  return { selection: { block: to.block, at: to.at }, where };
}

canvas.addEventListener("pointerdown", (down) => {
  const onScrollbar =
    down.target === canvas &&
    (down.offsetX >= canvas.clientWidth || down.offsetY >= canvas.clientHeight);
  if (down.button || onScrollbar || /** @type {Element} */ (down.target).closest("button")) return;
  // Found now, since leaving a field may redraw the picture before the button comes up.
  const target = targetAt(down);
  const [left, top] = [canvas.scrollLeft, canvas.scrollTop];
  const gesture = new AbortController();
  const { signal } = gesture;
  const dragged = down.pointerType === "mouse" && target?.kind === "block" ? target : null;
  let isDrag = false;
  /** @type {ReturnType<typeof dropAt>} */
  let drop = null;
  signal.onabort = () => {
    canvas.classList.remove("dragging");
    canvas.querySelector("[data-drop]")?.removeAttribute("data-drop");
  };
  addEventListener(
    "pointermove",
    (event) => {
      const [dx, dy] = [event.clientX - down.clientX, event.clientY - down.clientY];
      isDrag ||= Math.hypot(dx, dy) > 5;
      if (isDrag && dragged) {
        canvas.classList.add("dragging");
        drop = dropAt(event, dragged);
      } else if (isDrag && down.pointerType === "mouse") canvas.scrollTo(left - dx, top - dy);
    },
    { signal },
  );
  addEventListener("pointercancel", () => gesture.abort(), { signal });
  addEventListener(
    "pointerup",
    () => {
      gesture.abort();
      const isAdding = down.shiftKey || down.ctrlKey || down.metaKey;
      if (drop && dragged) {
        const { block, at } = dragged;
        const isOneOfSeveral = state.marked.includes(block ?? "");
        const moved = isOneOfSeveral ? { blocks: state.marked } : { from: { block, at } };
        edit({ action: "move", ...drop, ...moved });
      } else if (!isDrag && isAdding && target?.block) toggleMark(target.block);
      else if (!isDrag) choose(target);
    },
    { signal },
  );
});

canvas.addEventListener(
  "wheel",
  (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    const { left, top } = canvas.getBoundingClientRect();
    zoomBy(
      Math.exp(-Math.max(-40, Math.min(40, event.deltaY)) / 200),
      event.clientX - left,
      event.clientY - top,
    );
  },
  { passive: false },
);

let settling = 0;
new ResizeObserver(() => {
  if (!state.view) return;
  resize();
  // A long series wraps to the width of the window.
  clearTimeout(settling);
  settling = setTimeout(() => state.offline || act({ action: "look" }), 250);
}).observe(canvas);
