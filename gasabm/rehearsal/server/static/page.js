// Keeps the page in step with the server. The page holds nothing of its own, so a reload loses nothing.

import { act, toast } from "./acting.js";
import { decisions, measures, orders } from "./decisions.js";
import { controls, pageChooser, rolesAndEvents } from "./facilitator.js";
import { byId, h, show } from "./dom.js";
import { NetworkMap } from "./map.js";
import { get, Refusal, sleep } from "./server.js";
import { gauges, trends } from "./situation.js";

const CLOCK = { running: "Running", paused: "Paused", over: "Over" };
const REDRAW = 1000; // ms
let view, network, map;
let drawn = { at: 0 };

function header(view) {
  const { study, role, clock, levels, facilitator } = view;
  return [
    h("div", { class: "title" },
      h("h1", {}, role?.name ?? "Facilitator"),
      h("p", {}, `Rehearsal · ${study}`)),
    facilitator && pageChooser(view),
    h("ul", { id: "levels" }, levels.map(({ state, level, name }) => h("li", { class: level }, `${state}: `, h("strong", {}, name)))),
    h("div", { class: "clock" },
      h("strong", { id: "time" }, clock.time),
      h("p", {}, h("span", { id: "clock-state", class: clock.state }, CLOCK[clock.state]), ` · ${clock.day}`)),
    h("progress", { value: clock.share, "aria-label": "Share of the run" }),
  ];
}

const newsLine = ({ number, time, actor, action, text, alarm }) =>
  h("li", { "data-key": number, class: alarm ? "alarm" : null },
    h("p", { class: "note" }, time, " · ", h("strong", {}, actor)), h("p", {}, h("em", {}, action), ": ", text));

const message = ({ line, time, from, to, text }) =>
  h("li", { "data-key": line },
    h("p", { class: "note" }, time, " · ", h("strong", {}, from ?? "Facilitator"), ` to ${to ?? "everybody"}`), h("p", { class: "text" }, text));

function render() {
  const overview = !view.role;
  const waiting = view.questions.filter(({ urgent }) => urgent).length;
  document.title = `${waiting ? `(${waiting}) ` : ""}${view.role?.name ?? "Facilitator"} · ${view.study}`;
  show(byId("header"), header(view));
  show(byId("controls"), view.facilitator && controls(view, network));
  show(byId("decisions"), decisions(view), overview && rolesAndEvents(view), measures(view));
  show(byId("given"), orders(view));
  show(byId("gauges"), gauges(view));
  show(byId("news"), view.news.map(newsLine), !view.news.length && h("li", { class: "note" }, "Nothing has happened yet."));
  show(byId("messages"), view.messages.map(message));
  const others = view.roles.filter(({ name }) => name !== view.role?.name);
  show(byId("write").elements.to, h("option", { value: "" }, "To everybody"), others.map(({ name }) => h("option", { "data-key": name, value: name }, name)));
  // The pictures take most of the time, and on a slow machine they would hold up the news.
  if (view.clock.state !== "running" || view.role?.name !== drawn.role || performance.now() > drawn.at + REDRAW) {
    show(byId("trends"), trends(view));
    map.update(view);
    drawn = { at: performance.now(), role: view.role?.name };
  }
}

byId("write").onsubmit = async (event) => {
  event.preventDefault();
  const { text, to } = event.target.elements;
  const written = text.value;
  text.value = "";
  if (!(await act({ do: "say", role: view.role?.name ?? null, to: to.value || null, text: written }))) text.value ||= written;
};

/** On the facilitator's link, the fragment says whose page is shown. */
function wantedRole() {
  const role = view?.facilitator && view.roles.find(({ name }) => `#${encodeURIComponent(name)}` === location.hash);
  return role ? role.name : null;
}

async function refresh() {
  network ??= await get("network");
  map ??= new NetworkMap(network);
  const role = wantedRole();
  const isShown = view && (!view.facilitator || role === (view.role?.name ?? null));
  const query = new URLSearchParams({ seen: isShown ? view.version : "", ...(role && { role }) });
  return get(`view?${query}`);
}

for (;;) {
  let next, trouble = "";
  try {
    next = await refresh();
  } catch (error) {
    trouble = error instanceof Refusal ? error.message : "The rehearsal does not answer. Nothing is lost: this page goes on when the facilitator starts it again.";
  }
  Object.assign(byId("trouble"), { textContent: trouble, hidden: !trouble });
  if (next) {
    if (view && next.clock.rewinds > view.clock.rewinds && !next.facilitator) toast(`The facilitator has rewound to ${next.clock.time}.`);
    view = next;
    render();
  }
  // A page that nobody sees need not ask so often.
  if (trouble || document.hidden) await Promise.race([sleep(1000), new Promise((resolve) => (document.onvisibilitychange = resolve))]);
}
