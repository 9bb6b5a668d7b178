// The facilitator's controls.

import { act, dialog, field, toast } from "./acting.js";
import { button, h, show } from "./dom.js";
import { get } from "./server.js";

const PACES = [[1 / 60, "Real time"], [1, "1 h a minute"], [6, "6 h a minute"], [24, "1 day a minute"], [60, "1 h a second"], [360, "6 h a second"]];
const STEPS = [[1, "+1 h"], [6, "+6 h"], [24, "+1 d"]];

const options = (pairs, chosen) => pairs.map(([value, label]) => h("option", { value, selected: value === chosen }, label));
const pageOf = (role) => `#${encodeURIComponent(role ?? "")}`;

export function controls(view, network) {
  const { pace, notice } = view.facilitator;
  const over = view.clock.state === "over";
  const running = view.clock.state === "running";
  const paces = PACES.some(([hours]) => hours === pace.hours_a_minute) ? PACES : [...PACES, [pace.hours_a_minute, `${pace.hours_a_minute} h a minute`]];
  return [
    button(running ? "Pause" : "Run", () => act({ do: running ? "pause" : "run" }), { class: "primary", id: "run", disabled: over }),
    h("select", { "data-key": `pace ${pace.hours_a_minute}`, "aria-label": "Pace", onchange: (event) => act({ ...pace, hours_a_minute: Number(event.target.value) }) },
      options(paces, pace.hours_a_minute)),
    h("span", { class: "group" },
      STEPS.map(([hours, label]) => button(label, () => act({ do: "step", hours }), { disabled: over })),
      button("Skip ahead", () => act({ do: "step" }), { disabled: over, title: "As fast as it goes, to the next decision or the end" })),
    h("label", {},
      h("input", { type: "checkbox", checked: pace.stop_for_players, onchange: (event) => act({ ...pace, stop_for_players: event.target.checked }) }),
      " Stop for decisions"),
    button("Inject…", () => inject(view, network), { disabled: over }),
    button("Rewind…", () => rewind(view)),
    h("a", { class: "button", href: "debrief", target: "_blank" }, "Debrief"),
    h("span", { id: "notice", role: "status", title: notice }, notice),
  ];
}

export function pageChooser({ role, roles, facilitator }) {
  const pages = roles.map(({ name }) => [name, name + (facilitator.waiting.includes(name) ? " (to decide)" : "")]);
  const go = (event) => (location.hash = pageOf(event.target.value));
  return h("select", { "data-key": `page ${role?.name}`, "aria-label": "Page", onchange: go }, options([["", "Overview"], ...pages], role?.name ?? ""));
}

export function rolesAndEvents(view) {
  const { waiting, coming } = view.facilitator;
  const over = view.clock.state === "over";
  const free = view.roles.filter(({ taken }) => !taken);
  const row = ({ name, taken }) =>
    h("li", { "data-key": name, class: "role" },
      h("a", { href: pageOf(name) }, name),
      h("span", { class: waiting.includes(name) && !over ? "status pending" : taken ? "status" : "note" }, waiting.includes(name) && !over ? "to decide" : taken ? "player" : "agent"),
      button(taken ? "Hand back" : "Take", () => act({ do: taken ? "leave" : "take", role: name }), { class: "quiet", disabled: over }));
  return [
    h("section", { "data-key": "roles", id: "roles" },
      h("h2", {}, "Roles"),
      h("ul", {}, view.roles.map(row)),
      button("Players' links…", links), " ",
      button("Take all roles", () => act(...free.map(({ name }) => ({ do: "take", role: name }))), { disabled: over || !free.length })),
    h("section", { "data-key": "coming" },
      h("details", {},
        h("summary", {}, "Events to come (not for players' eyes)"),
        h("ol", { class: "feed" }, coming.map(({ time, text }) => h("li", {}, h("p", { class: "note" }, time), h("p", {}, text)))),
        !coming.length && h("p", { class: "note" }, "None is set for a later time."))),
  ];
}

async function links() {
  const all = await get("links").catch((error) => toast(error.message));
  const link = (path) => h("input", { readonly: true, value: location.origin + path, onclick: (event) => event.target.select() });
  if (all) {
    dialog("Players' links", [
      h("p", { class: "note" }, "Whoever has a link can act in that role, so give each to its player alone."),
      h("div", { class: "links" }, all.map(({ role, path }) => field(role, link(path)))),
    ]);
  }
}

function inject(view, network) {
  const { links, sources, exits, zones, settable } = network;
  const text = (name, placeholder, more = {}) => h("input", { name, placeholder, autocomplete: "off", ...more });
  const lasts = () => field("Lasts", text("for", "to the end"), "such as 3 d");
  const kinds = {
    outage: ["An outage", [...sources, ...links, ...zones], () => [field("Share lost", text("outage", "", { value: "100 %", required: true })), lasts()]],
    rupture: ["A pipe breaks", links.filter(({ table }) => table === "pipes"), () => [field("Isolated after", text("isolated_after", "at once"), "such as 30 min"), lasts()]],
    ship: ["A ship arrives", sources.filter(({ table }) => table === "lng_terminals"), () => [field("Cargo", text("ship", "", { required: true }), "such as 40 MSm3")]],
    set: ["A setting changes", [...sources, ...exits, ...links], () => [
      field("Setting", h("select", { name: "setting" }, options((settable[target.value.split(".")[0]] ?? []).map((name) => [name, name.replaceAll("_", " ")])))),
      field("New value", text("value", "", { required: true }), "such as 2 MSm3/d, closed, or flow: 1 MSm3/d"), lasts()]],
  };
  const kind = h("select", { name: "kind" }, options(Object.entries(kinds).filter(([, [, targets]]) => targets.length).map(([name, [label]]) => [name, label])));
  const target = h("select", { name: "target" });
  const details = h("div");
  target.onchange = () => show(details, kinds[kind.value][2]());
  kind.onchange = () => {
    target.replaceChildren(...options(kinds[kind.value][1].map(({ table, id, name }) => [`${table}.${id}`, name])));
    details.replaceChildren(...kinds[kind.value][2]());
  };
  kind.onchange();
  dialog("Inject an event", [
    field("What", kind), field("Where", target), details,
    field("Happens in", text("after", "at once"), "such as 6 h"),
    field("Notice", text("notice", "none"), "announced this long ahead"),
    field("Note", text("note", "", { maxlength: 300 }), "shown to the players with it"),
  ], "Inject", ({ kind, after, setting, value, ...rest }) => {
    const event = Object.fromEntries(Object.entries(rest).filter(([, written]) => written.trim()));
    const what = { rupture: { rupture: true }, set: { set: { [setting]: value } } }[kind];
    return { do: "inject", after: after.trim() || "0 h", event: { ...event, ...what } };
  });
}

function rewind(view) {
  const choice = (value, checked, ...label) => h("label", { class: "choice" }, h("input", { type: "radio", name: "before", value, checked }), h("span", {}, label));
  const { moments } = view.facilitator;
  const time = h("input", { name: "to", "aria-label": "Time", value: view.facilitator.day_before, autocomplete: "off" });
  const toTime = choice("", !moments.length, "To the time ", time);
  time.onfocus = time.oninput = () => (toTime.control.checked = true);
  dialog("Rewind", [
    h("p", { class: "note" }, "Everything from there on is undone, and stays in the log. The players keep their roles."),
    toTime,
    h("div", { class: "moments" }, moments.map(({ line, time, role, text }, k) =>
      choice(line, k === 0, h("span", { class: "note" }, `To before ${time} · ${role ?? "injected"}`), h("br"), text))),
  ], "Rewind", ({ before, to }) => (before ? { do: "rewind", before: Number(before) } : { do: "rewind", to }));
}
