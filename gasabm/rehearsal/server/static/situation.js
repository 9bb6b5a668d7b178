// Gauges, and the small charts of the run so far.

import { figure, h, svg } from "./dom.js";
import { niceStep } from "./map.js";

// Okabe and Ito's, which colour-blind readers can tell apart.
const COLOURS = ["#56b4e9", "#009e73", "#d55e00"];
const [WIDTH, HEIGHT] = [1000, 100];

export const gauges = (view) => (view.role ? panels(view.gauges) : table(view.gauges));

const table = (states) =>
  h("section", { "data-key": "states" },
    h("table", {},
      h("tr", {}, h("td"), states[0].gauges.map(({ name, unit }) => h("th", { scope: "col" }, name, h("small", {}, unit)))),
      states.map(({ title, gauges }) =>
        h("tr", {}, h("th", { scope: "row" }, title), gauges.map(({ figure, alarm }) => h("td", { class: alarm ? "alarm" : null }, figure))))));

const panels = (groups) =>
  groups.map(({ title, gauges }) =>
    h("section", { "data-key": title },
      h("h2", {}, title),
      h("dl", {}, gauges.map(({ name, figure, unit, note, alarm }) =>
        h("div", { class: alarm ? "gauge alarm" : "gauge", title: `${name}: ${figure} ${unit} ${note}` },
          h("dt", {}, name), h("dd", {}, h("strong", {}, figure), " ", unit), note && h("dd", { class: "note" }, note))))));

export const trends = (view) => view.trends.map(chart);

function chart({ title, unit, x, ticks, series, stacked }) {
  let below = x.map(() => 0);
  const bands = series.map(({ y }) => [below, (below = y.map((value, k) => value + (stacked ? below[k] : 0)))]);
  const values = bands.flatMap(([, top]) => top);
  const [high, low] = [Math.max(...values, 0), Math.min(...values, 0)];
  const [top, bottom] = [high > 0 || !low ? niceStep(high) : 0, low < -1e-3 * high ? -niceStep(-low) : 0];
  const points = (y) => y.map((value, k) => `${((WIDTH * x[k]) / (x.at(-1) || 1)).toFixed(1)},${((HEIGHT * (top - value)) / (top - bottom)).toFixed(1)}`);
  const shapes = bands.map(([from, to], k) =>
    stacked ? svg("polygon", { points: [...points(to), ...points(from).reverse()].join(" "), fill: COLOURS[k] }) : svg("polyline", { points: points(to).join(" ") }));
  const key = ({ name }, k) => h("span", {}, svg("svg", { viewBox: "0 0 14 14", class: "key" }, svg("rect", { x: 2, y: 2, width: 10, height: 10, fill: COLOURS[k] })), name);
  return h("section", { class: "trend" },
    h("h2", {}, title, " ", h("span", { class: "unit" }, unit)),
    h("div", { class: "y" }, h("span", {}, figure(top)), h("span", {}, figure(bottom))),
    svg("svg", { class: "plot", viewBox: `0 0 ${WIDTH} ${HEIGHT}`, preserveAspectRatio: "none", role: "img", "aria-label": `${title} so far` }, shapes),
    h("div", { class: "x" }, ticks.map((label) => h("span", {}, label))),
    stacked && h("p", { class: "keys" }, series.map(key)));
}
