// Shows a form for each live parameter.

import { call } from "./api.js";
import { byId, element, setText } from "./dom.js";
import { editorFor, isTable } from "./editors.js";

let forms = [], layout = "";

export function showSettings(settings, readOnly) {
  const newLayout = JSON.stringify([readOnly, settings.map(({ block, name, type }) => [block, name, type])]);
  if (newLayout !== layout) {
    layout = newLayout;
    forms = settings.map(setting => new Form(setting, readOnly));
    byId("settings").replaceChildren(...forms.map(form => form.node));
  }
  settings.forEach((setting, i) => forms[i].follow(setting.value));
  const note = readOnly ? "this viewer is read-only" : "take effect at once; units such as 3 km work";
  setText(byId("settings-note"), settings.length ? note : "no block has a live parameter");
}

class Form {
  #setting;
  #editor;
  #shown;
  #label;
  #fields = element("div");
  #apply = element("button", { type: "submit", disabled: true }, "Apply");
  #undo = element("button", { type: "button", hidden: true }, "Undo");
  #outcome = element("p", { className: "outcome", role: "status" });

  constructor(setting, readOnly) {
    this.#setting = setting;
    this.#label = `${setting.block}.${setting.name}`;
    const legend = element("legend", {}, setting.unit ? `${this.#label} (${setting.unit})` : this.#label);
    this.node = element("form", { className: isTable(setting) ? "wide" : "" },
      element("fieldset", { disabled: readOnly }, legend, this.#fields, this.#outcome, element("p", {}, setting.doc ?? "")));
    this.node.oninput = () => { this.#setEdited(true); this.#report("", ""); };
    this.node.onsubmit = event => { event.preventDefault(); this.#submit(); };
    this.#undo.onclick = () => { this.#fill(this.#setting.value); this.#report("", ""); };
  }

  // follow shows a value that changed elsewhere, unless the user is editing.
  follow(value) {
    this.#setting.value = value;
    if (this.#apply.disabled && JSON.stringify(value) !== this.#shown) this.#fill(value);
  }

  #fill(value) {
    const { node, buttons } = this.#editor = editorFor(this.#setting, value, this.#label);
    const row = (...children) => element("div", { className: "row" }, ...children, this.#apply, this.#undo);
    this.#fields.replaceChildren(...buttons ? [node, row(...buttons)] : [row(node)]);
    this.#shown = JSON.stringify(value);
    this.#setEdited(false);
  }

  #setEdited(edited) { this.#apply.disabled = this.#undo.hidden = !edited; }

  #report(tone, text) { Object.assign(this.#outcome, { className: `outcome ${tone}`, textContent: text }); }

  async #submit() {
    const path = ["settings", this.#setting.block, this.#setting.name].map(encodeURIComponent).join("/");
    try {
      const typing = document.activeElement.matches(".row input");
      this.#setting = await call("PUT", path, this.#editor.read() ?? null);
      this.#fill(this.#setting.value);
      if (typing) this.#editor.node.focus();
      this.#report("done", "Applied.");
    } catch (error) {
      this.#report("failed", error.message);
    }
  }
}
