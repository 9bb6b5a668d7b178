// Giving an action, from a button or from a form in a dialog, and hearing why it is refused.

import { button, byId, h } from "./dom.js";
import { post } from "./server.js";

let toastTimer;

export function toast(text) {
  Object.assign(byId("toast"), { textContent: text, hidden: false });
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (byId("toast").hidden = true), 8000);
}

/** Says whether it was done. An unlawful order is put to the player again. */
async function give(action) {
  const { done, order, objections } = await post(action);
  if (done) return true;
  const warning = [
    h("p", {}, "You are about to ", h("strong", {}, order), "."),
    objections.map(({ article, why }) => h("p", { class: "objection" }, h("strong", {}, article), ": ", why, ".")),
    h("p", { class: "note" }, "You may still give the order. The debrief will show it, with this warning."),
  ];
  return dialog("This order breaks the rules", warning, "Give it anyway", () => ({ ...action, anyway: true }));
}

export async function act(...actions) {
  try {
    for (const action of actions) if (!(await give(action))) return false;
    return true;
  } catch (refusal) {
    toast(refusal.message);
    return false;
  }
}

/** `actionOf` turns the form's fields into an action. Without it, the dialog only shows something. */
export function dialog(title, content, verb, actionOf) {
  const fault = h("p", { class: "fault", role: "alert" });
  const submit = actionOf && h("button", { class: "primary" }, verb);
  const buttons = h("div", { class: "buttons" }, button(actionOf ? "Cancel" : "Close", () => box.close()), submit);
  const form = h("form", {}, h("h2", {}, title), content, fault, buttons);
  const box = h("dialog", { "aria-label": title }, form);
  form.onsubmit = async (event) => {
    event.preventDefault();
    submit.disabled = true;
    try {
      if (await give(actionOf(Object.fromEntries(new FormData(form))))) box.close("done");
    } catch (refusal) {
      fault.textContent = refusal.message;
    }
    submit.disabled = false;
  };
  document.body.append(box);
  box.showModal();
  return new Promise((resolve) => {
    box.onclose = () => {
      box.remove();
      resolve(box.returnValue === "done");
    };
  });
}

export const field = (label, input, after) => h("label", { class: "field" }, h("span", {}, label), input, h("span", { class: "note" }, after));
