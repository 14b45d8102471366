// Building and updating elements. Text is only ever set as text, so no name can become markup.

/** @typedef {Record<string, string | number | boolean | null | undefined | ((event: any) => unknown)>} Attributes */
/** @typedef {{tag: string, attributes: Attributes, children: (Plan | string)[]}} Plan */
/** @typedef {Plan | string | null | false | undefined} Child */

const SVG = "http://www.w3.org/2000/svg";
/** What each element was last made to match. @type {WeakMap<Node, Plan>} */
const plans = new WeakMap();

/**
 * The plan of an element, for `show`. "button.primary" has a class, and "svg:path" is in SVG.
 * @param {string} selector
 * @param {Attributes} attributes
 * @param {(Child | Child[])[]} children
 * @returns {Plan}
 */
export function h(selector, attributes = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  const names = [...classes, attributes.class].filter(Boolean).join(" ");
  return { tag, attributes: { ...attributes, class: names || null }, children: present(children) };
}

/** @param {(Child | Child[])[]} children */
function present(children) {
  return /** @type {(Plan | string)[]} */ (children.flat().filter(Boolean));
}

/**
 * Give `parent` these children. An element of the same tag and `key` is kept and changed, so that
 * focus, scrolling and half-typed text survive.
 * @param {Element} parent
 * @param {(Child | Child[])[]} children
 */
export function show(parent, ...children) {
  /** @param {Plan | string | undefined} plan */
  const identity = (plan) => (typeof plan === "object" ? `${plan.tag} ${plan.attributes.key}` : "");
  /** @type {Map<string, ChildNode[]>} */
  const spare = new Map();
  for (let node = parent.lastChild; node; node = node.previousSibling) {
    const like = spare.get(identity(plans.get(node)));
    if (like) like.push(node);
    else spare.set(identity(plans.get(node)), [node]);
  }
  const wanted = present(children).map((plan) => matched(plan, spare.get(identity(plan))?.pop()));
  for (const unused of spare.values()) for (const node of unused) node.remove();
  let next = parent.firstChild;
  for (const node of wanted) {
    if (node === next) next = next.nextSibling;
    else parent.insertBefore(node, next);
  }
}

/**
 * The old node changed to match a plan, or else a new one.
 * @param {Plan | string} plan
 * @param {ChildNode} [old]
 */
function matched(plan, old) {
  if (typeof plan === "string") {
    if (old && old.nodeValue !== plan) old.nodeValue = plan;
    return old ?? new Text(plan);
  }
  const { tag, attributes, children } = plan;
  const element = /** @type {any} */ (
    old ??
      (tag.startsWith("svg:")
        ? document.createElementNS(SVG, tag.slice(4))
        : document.createElement(tag))
  );
  if (children.length || element.firstChild) show(element, children);
  const before = plans.get(element)?.attributes ?? {};
  for (const name of Object.keys({ ...before, ...attributes })) {
    const value = attributes[name];
    if (name === "value") {
      // What is being typed stays, until it is sent.
      const isTyping = element === document.activeElement && element.dataset.typing;
      if (!isTyping && element.value !== value) element.value = value;
    } else if (value === before[name] || name === "key") continue;
    else if (name.startsWith("on")) element[name] = value ?? null;
    else if (name === "style") element.style.cssText = value ?? "";
    else if (value === null || value === undefined || value === false)
      element.removeAttribute(name);
    else element.setAttribute(name, value === true ? "" : String(value));
  }
  plans.set(element, plan);
  return /** @type {Element} */ (element);
}

/** @param {string} id */
export function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/**
 * A text field that gives its text to `commit` when the user has changed it and moves on.
 * @param {Attributes} attributes
 * @param {(text: string) => unknown} commit
 */
export function textField(attributes, commit) {
  return h("input", {
    autocomplete: "off",
    autocapitalize: "off",
    spellcheck: "false",
    ...attributes,
    oninput: ({ target }) => {
      target.dataset.typing = "yes";
    },
    onchange: ({ target }) => {
      if (!target.dataset.typing) return;
      delete target.dataset.typing;
      commit(target.value);
    },
  });
}

/**
 * Give up what is being typed in a field.
 * @param {HTMLInputElement} input
 */
export function abandon(input) {
  delete input.dataset.typing;
  input.value = String(plans.get(input)?.attributes.value ?? "");
}

const ICONS = {
  series: "M1 10h2m5 0h4m5 0h2M3 7h5v6H3zm9 0h5v6h-5z",
  parallel: "M1 10h2m14 0h2M7 5.5H3v9h4m6 0h4v-9h-4M7 3h6v5H7zm0 9h6v5H7z",
  link: "M7 13l6-6M5 12.5a2.5 2.5 0 1 0 .01 0M15 2.5a2.5 2.5 0 1 0 .01 0",
  voter: "M2 4h4l4 4M2 10h7M2 16h4l4-4M17 10h2M13 6a4 4 0 1 0 .01 0",
  gate: "M5 14V9a5 5 0 0 1 10 0v5zM10 4V1M8 14v5m4-5v5",
  copy: "M7 7h10v10H7zM13 7V3H3v10h4",
  delete: "M4 6h12M8 6V3.5h4V6M5.5 6l.8 11h7.4l.8-11M8.5 9v5m3-5v5",
  undo: "M7 4L3 8l4 4M3 8h9a4 4 0 0 1 0 8H9",
  redo: "M13 4l4 4-4 4m4-4H8a4 4 0 0 0 0 8h3",
  open: "M2.5 16V4h5l2 2.5h8V16z",
  export: "M10 3v10M6 9l4 4 4-4M3.5 14v3h13v-3",
  help: "M7.7 8a2.3 2.3 0 1 1 3.3 2c-.7.4-1 .8-1 1.5M10 14v.1M10 2a8 8 0 1 0 .01 0",
  plus: "M10 5v10M5 10h10",
  minus: "M5 10h10",
  fit: "M3 7V3h4m6 0h4v4m0 6v4h-4m-6 0H3v-4",
  close: "M5.5 5.5l9 9m0-9l-9 9",
  paste: "M7 4.5H4.5v13h11v-13H13M7 2.5h6v4H7zM7.5 10.5h5m-5 3.5h5",
};

/** @param {keyof typeof ICONS} name */
export function icon(name) {
  return h(
    "svg:svg.icon",
    { viewBox: "0 0 20 20", "aria-hidden": "true" },
    h("svg:path", { d: ICONS[name] }),
  );
}

/**
 * @param {keyof typeof ICONS} name
 * @param {string} label
 * @param {Attributes} attributes
 */
export function iconButton(name, label, attributes) {
  return h(
    "button.quiet",
    { key: label, title: label, "aria-label": label, ...attributes },
    icon(name),
  );
}
