// The attributes of what is selected. The server says which fields there are.

import { byId, h, iconButton, show, textField } from "./dom.js";
import { run } from "./files.js";
import { act, state } from "./state.js";

/** @import { Plan } from "./dom.js" */
/** @import { Field, Group } from "./types.js" */

/** @param {Field} field */
function control({ label, key, value, placeholder, help, choices, wide, readonly, command }) {
  /** @param {string} text */
  const commit = (text) => act({ ...command, text, blocks: state.marked });
  const input = choices
    ? h(
        "select",
        { value, "aria-label": label, onchange: ({ target }) => commit(target.value) },
        choices.map(([each, text]) => h("option", { value: each }, text)),
      )
    : textField({ value, placeholder, readonly, "aria-label": label }, commit);
  return h(
    "label",
    { key: key + label, class: wide ? "wide" : "", title: help },
    h("span", {}, label, key && key !== label.toLowerCase() && key !== label && h("code", {}, key)),
    input,
    wide && help && h("small", {}, help),
  );
}

/** @param {import("./types.js").Command} command */
function adder(command) {
  /** @param {SubmitEvent} event */
  const onsubmit = (event) => {
    event.preventDefault();
    const form = /** @type {HTMLFormElement} */ (event.target);
    act({ ...command, ...Object.fromEntries(new FormData(form)) });
    form.reset();
  };
  return h(
    "form.adding",
    { onsubmit },
    h("input", {
      name: "key",
      placeholder: "attribute",
      "aria-label": "New attribute",
      required: true,
    }),
    h("input", { name: "text", placeholder: "value", "aria-label": "Its value", required: true }),
    h("button", {}, "Add"),
  );
}

/**
 * @param {Group} group
 * @param {number} index
 * @returns {Plan}
 */
function section(
  { title, note, fields, buttons, groups, folded, remove, add },
  index,
  isInner = false,
) {
  const body = [
    note && h("p.note", {}, note),
    fields.length > 0 && h("div.fields", { key: "fields" }, fields.map(control)),
    ...groups.map((group, at) => section(group, at, true)),
    buttons.length > 0 &&
      h(
        "div.row",
        { key: "buttons" },
        buttons.map(({ label, command }) =>
          h("button.small", { onclick: () => run(command) }, label),
        ),
      ),
    add && adder(add),
  ];
  if (isInner) {
    const remover =
      remove && iconButton("close", `Remove ${title}`, { onclick: () => act(remove) });
    return h("fieldset", { key: index, "aria-label": title }, h("h4", {}, title, remover), body);
  }
  if (!title) return h("div.group", { key: index }, body);
  return h("details.group", { key: title, open: !folded }, h("summary", {}, title), body);
}

export function renderForm() {
  const { form, selection } = state.view;
  const error = state.errors.get(selection?.block ?? "");
  show(
    byId("form"),
    h(
      "header",
      {},
      h("h2", {}, h("span", {}, form.kind), form.title),
      selection &&
        h(
          "button.small",
          { onclick: () => act({ action: "select", selection: null }) },
          "System settings",
        ),
    ),
    state.marked.length > 0 &&
      h(
        "p.message.warning",
        { key: "marked" },
        `${state.marked.length} blocks are selected. A value that you enter goes to all of them.`,
      ),
    error && h("p.message.bad", { role: "alert" }, error),
    h(
      "div",
      { key: form.kind + JSON.stringify(selection?.at) },
      form.groups.map((group, at) => section(group, at)),
    ),
  );
}
