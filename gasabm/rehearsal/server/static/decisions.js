// The column in which a player decides: questions, powers, measures and the orders given.

import { act, dialog, field } from "./acting.js";
import { button, figure, h } from "./dom.js";

const panel = (key, title, ...content) => h("section", { "data-key": key, id: key }, h("h2", {}, title), content);

const canAct = ({ role, clock }) => role?.taken && clock.state !== "over";

export function decisions(view) {
  const { role, clock } = view;
  return [
    clock.state === "over" && ending(view),
    role && !role.taken && clock.state !== "over" && takeRole(role),
    (canAct(view) || view.questions.length > 0) && panel("questions", "To decide", questions(view)),
    view.powers && panel("powers", "Crisis level", powers(view, canAct(view))),
  ];
}

export const measures = (view) => [
  view.measures.length > 0 && panel("measures", "Measures", h("ul", {}, view.measures.map((row) => measure(view, row, canAct(view))))),
  canAct(view) && h("p", { "data-key": "leave" },
    button("Hand the role back to the agent", () => act({ do: "leave", role: view.role.name }), { class: "quiet" })),
];

const ending = ({ clock }) =>
  h("section", { "data-key": "ending", class: "lead" },
    h("h2", {}, "The run is over"),
    h("p", {}, clock.ended ? `It ended early: ${clock.ended}.` : "See how the team did beside the plan, and beside doing nothing."),
    h("a", { class: "button primary", href: "debrief", target: "_blank" }, "Open the debrief"), " ",
    h("a", { class: "button", href: "report", target: "_blank" }, "Report of the run"));

const DUTIES = {
  authority: "You declare and lift the crisis levels, and order the non-market measures.",
  TSO: "You arrange reverse flow and dispatching, buy what shippers leave, and may refuse a neighbour your stations.",
  shipper: "You buy the market's offers for your customers, or leave them to the TSO.",
  facility: "You offer your spare capacity to the market, or withhold it.",
};

const takeRole = (role) =>
  h("section", { "data-key": "take", class: "lead" },
    h("h2", {}, "An agent plays this role"),
    h("p", {}, DUTIES[role.title], " The agent stays on as your adviser."),
    button("Take the role", () => act({ do: "take", role: role.name }), { class: "primary" }));

function questions(view) {
  if (!view.questions.length) return h("p", { class: "note" }, "Nothing is waiting for you.");
  return view.questions.map(({ role, key, ask, why, yes, no, urgent }) => {
    // The second half of a double click would answer the question that has moved up.
    const answer = (agreed) => (click) => click.detail < 2 && act({ do: "answer", role, question: key, yes: agreed });
    return h("article", { "data-key": `${role} ${key}`, class: urgent ? "question urgent" : "question" },
      !view.role && h("p", { class: "who" }, role),
      h("h3", {}, ask),
      h("p", { class: "note" }, why),
      button(yes, answer(true), { class: "primary" }), " ", button(no, answer(false)));
  });
}

function powers({ powers, role }, can) {
  const order = (label, action) => button(label, () => act({ role: role.name, ...action }), { disabled: !can });
  const line = (text, control) => h("p", { class: "power" }, h("span", {}, text), control);
  return [
    h("div", { class: "levels" }, powers.levels.map(({ level, name, note, chosen }) =>
      button([name, note && h("small", {}, note)], () => act({ do: "declare", role: role.name, level }),
        { class: level, "aria-pressed": String(chosen), disabled: chosen || !can }))),
    powers.priority !== null && line(powers.priority ? "Critical plants have priority." : "Critical plants rank as usual.",
      order(powers.priority ? "End it" : "Give priority", { do: "prioritise", on: !powers.priority })),
    powers.asking !== null && line(powers.asking ? "Solidarity is asked for." : "No solidarity is asked for.",
      order(powers.asking ? "End it" : "Ask for it", { do: "ask_solidarity", on: !powers.asking })),
    powers.asked_by.map(({ state, giving, bound }) => line(bound ? `Your offer of solidarity to ${state} stands.` : `${state} asks for solidarity.`,
      !bound && order(giving ? "Refuse it" : "Offer it", { do: "give_solidarity", state, on: !giving }))),
  ];
}

const terms = (row) => row.terms.map((term) => term.replaceAll(" ", "\u00a0")).join(" · ");

function measure(view, row, can) {
  const about = { role: view.role?.name, measure: row.id };
  const control = (label, onclick) => button(label, onclick, { disabled: !can });
  return h("li", { "data-key": row.id, class: `measure ${row.state}`, title: row.id },
    h("div", {}, h("strong", {}, row.what), h("p", { class: "note" }, terms(row)), row.status && h("p", { class: "status" }, row.status)),
    h("div", { class: "controls" },
      row.call && control(Number(row.call.held) ? "Change…" : `${row.call.verb}…`, () => call(view, row, about)),
      row.shed && control(row.state === "idle" ? "Order…" : "Change…", () => shed(view, row, about)),
      row.offer && control(row.offer.on ? "Withhold" : "Offer", () => act({ do: "offer", ...about, on: !row.offer.on }))));
}

function call({ flow_unit: unit }, row, about) {
  const { held, most, takes, verb } = row.call;
  const amount = h("input", { name: "amount", type: "number", min: 0, step: "any", required: true, value: Number(held) ? held : most });
  dialog(row.what, [
    h("p", { class: "note" }, terms(row)),
    field("Amount", amount, unit),
    h("p", {}, `You hold ${held} ${unit}, and can have up to ${most}. More takes ${takes}. Less acts at once, and 0 releases it.`),
    h("p", { class: "note" }, "Only what is needed is drawn, and only that is paid for."),
  ], verb, (form) => ({ do: "call", ...about, amount: `${form.amount} ${unit}` }));
  amount.select();
}

function shed({ flow_unit: unit }, row, about) {
  const inputs = row.shed.map(({ percent }) => h("input", { type: "number", min: 0, max: 100, step: "any", required: true, value: percent }));
  const total = h("strong");
  const add = () => (total.textContent = `${figure(row.shed.reduce((sum, { load }, k) => sum + (load * inputs[k].value) / 100, 0))} ${unit}`);
  inputs.forEach((input) => (input.oninput = add));
  add();
  dialog(row.what, [
    row.shed.map((each, k) => field(each.name + (each.protected ? " (protected)" : ""), inputs[k], `% of ${figure(each.load)} ${unit}, after ${each.takes}`)),
    h("p", {}, "That cuts ", total, ", whether it is needed or not."),
    h("p", { class: "note" }, "The classes are in the order in which the plan sheds them. This replaces the order that stands."),
  ], "Order", () => ({ do: "shed", ...about, percent: Object.fromEntries(row.shed.map(({ name }, k) => [name, Number(inputs[k].value)])) }));
}

export const orders = (view) => view.orders.length > 0 && panel("orders", view.role ? "Your orders" : "Players' orders",
  h("ol", { class: "feed" }, view.orders.map((order) =>
    h("li", { "data-key": order.line },
      h("p", { class: "note" }, order.time, !view.role && ` · ${order.role}`),
      h("p", {}, order.text),
      order.due && h("p", { class: order.pending ? "status pending" : "note" }, `${order.pending ? "Takes effect" : "Was due"} ${order.due}`),
      order.objections.map((text) => h("p", { class: "objection" }, text))))));
