// The network as SVG. It is drawn in pixels, so that zooming spreads it out and leaves marks and names their size.

import { byId, figure, h, show, svg } from "./dom.js";

const SHADES = ["#b3d4ea", "#6baed6", "#3182bd", "#08519c", "#08264f"];
const MOST_NAMES = 16;
const MARGIN = 34;

export class NetworkMap {
  constructor(network) {
    this.network = network;
    this.element = byId("map");
    this.whole = false;
    this.moved = null;
    this.most = { flow: 0, pressure: 0 };
    byId("map-home").onclick = () => this.fit(false);
    byId("map-all").onclick = () => this.fit(true);
    this.element.addEventListener("wheel", (event) => this.zoom(event), { passive: false });
    this.element.onpointermove = (event) => event.buttons === 1 && this.pan(event);
    new ResizeObserver(() => this.draw()).observe(this.element);
  }

  update(view) {
    if (this.view?.role?.name !== view.role?.name) Object.assign(this, { moved: null, whole: false, most: { flow: 0, pressure: 0 } });
    const changed = JSON.stringify(view.map) !== JSON.stringify(this.view?.map);
    this.view = view;
    // The scales only grow, so that a colour or a width means the same from one hour to the next.
    this.most.flow = view.map.links.reduce((most, flow) => Math.max(most, Math.abs(flow)), this.most.flow);
    this.most.pressure = view.map.pressure.reduce((most, pressure) => Math.max(most, pressure), this.most.pressure);
    byId("map-home").hidden = view.map.home.length === this.network.nodes.length;
    if (changed) this.draw();
  }

  fit(whole) {
    Object.assign(this, { whole, moved: null });
    this.draw();
  }

  /** The scale and the shift from the network's coordinates to pixels. */
  get frame() {
    if (this.moved) return this.moved;
    const { width, height } = this.element.getBoundingClientRect();
    const nodes = this.whole ? this.network.nodes : this.view.map.home.map((k) => this.network.nodes[k]);
    const [[left, right], [top, bottom]] = [0, 1].map((axis) => range(nodes.map((node) => node[axis])));
    const scale = Math.max(Math.min((width - 4 * MARGIN) / (right - left || 1), (height - 2 * MARGIN) / (bottom - top || 1)), 0.01);
    return { scale, x: width / 2 - (scale * (left + right)) / 2, y: height / 2 - (scale * (top + bottom)) / 2 };
  }

  zoom(event) {
    event.preventDefault();
    const { scale, x, y } = this.frame;
    const box = this.element.getBoundingClientRect();
    const [by, px, py] = [event.deltaY < 0 ? 1.25 : 0.8, event.clientX - box.left, event.clientY - box.top];
    this.moved = { scale: scale * by, x: px - (px - x) * by, y: py - (py - y) * by };
    this.draw();
  }

  pan({ movementX, movementY }) {
    const { scale, x, y } = this.frame;
    this.moved = { scale, x: x + movementX, y: y + movementY };
    this.draw();
  }

  draw() {
    if (!this.view) return;
    const { scale, x, y } = this.frame;
    const at = this.network.nodes.map((node) => [x + scale * node[0], y + scale * node[1]].map((pixels) => Math.round(pixels * 10) / 10));
    const band = niceStep(this.most.pressure / SHADES.length);
    show(this.element, svg("g", {}, this.links(at, band)), svg("g", {}, this.exits(at)), svg("g", {}, this.sources(at)));
    show(byId("legend"), this.legend(band));
  }

  links(at, band) {
    const { map, flow_unit: unit } = this.view;
    return this.network.links.map(({ name, ends }, k) => {
      const [[x1, y1], [x2, y2]] = ends.map((node) => at[node]);
      const flow = map.links[k];
      const pressures = ends.map((node) => map.pressure[node]).filter((pressure) => pressure !== null);
      const shade = SHADES[Math.max(Math.min(Math.floor(Math.min(...pressures) / band), SHADES.length - 1), 0)];
      const stroke = flow === null ? "#ccd1d8" : pressures.length ? shade : SHADES[2];
      const width = 1.5 + 5.5 * Math.sqrt(Math.abs(flow) / (this.most.flow || 1));
      const middle = `translate(${(x1 + x2) / 2} ${(y1 + y2) / 2})`;
      const angle = Math.round((Math.atan2(y2 - y1, x2 - x1) * 180) / Math.PI) + (flow < 0 ? 180 : 0);
      const arrow = Math.abs(flow) > 0.005 * this.most.flow && Math.hypot(x2 - x1, y2 - y1) > 26;
      const readings = [flow !== null && `${figure(Math.abs(flow))} ${unit}`, pressures.length > 0 && `${pressures.map(figure).join(" to ")} ${map.pressure_unit}`];
      return svg("g", {},
        svg("title", {}, [name, ...readings.filter(Boolean)].join("\n")),
        svg("line", { x1, y1, x2, y2, stroke, "stroke-width": width.toFixed(1) }),
        arrow && svg("path", { class: "arrow", fill: stroke, d: "M-4-5 6 0-4 5z", transform: `${middle} rotate(${angle}) scale(${(0.8 + width / 10).toFixed(2)})` }),
        k in map.lost_links && cross(middle));
    });
  }

  exits(at) {
    const { map, flow_unit: unit } = this.view;
    const marks = this.network.exits.map(({ name, node }, k) => {
      const [[cx, cy], short] = [at[node], map.short[k]];
      const r = short > 0 ? 3.5 + 7 * Math.min(Math.sqrt(short / (this.most.flow || short)), 1) : 2;
      const kind = short > 0 ? (this.network.exports.includes(k) ? "short export" : "short") : "exit";
      return svg("circle", { cx, cy, r: r.toFixed(1), class: kind }, svg("title", {}, name + (short > 0 ? `\nlacks ${figure(short)} ${unit}` : "")));
    });
    return [marks.filter((_, k) => !map.short[k]), marks.filter((_, k) => map.short[k])];
  }

  sources(at) {
    const { map, flow_unit: unit } = this.view;
    const { width } = this.element.getBoundingClientRect();
    const size = parseFloat(getComputedStyle(this.element).fontSize);
    const named = [];
    return this.network.sources.map(({ id, name, node }, k) => {
      const [[x, y], flow, lost] = [at[node], map.sources[k], map.lost_sources[k]];
      const label = id + (lost ? `: ${lost} out` : flow === null ? "" : `: ${figure(flow)}`);
      const reach = label.length * size * 0.66 + 10;
      const toLeft = x + reach > width + size;
      const box = { left: toLeft ? x - reach : x, right: toLeft ? x : x + reach, y };
      const clashes = () => named.some((other) => other.left < box.right && box.left < other.right && Math.abs(other.y - box.y) < size * 1.1);
      if (clashes()) box.y += size * 1.2;
      const hasName = (flow !== null || lost) && x > 0 && x < width && named.length < MOST_NAMES && !clashes() && named.push(box);
      return svg("g", {},
        svg("title", {}, name + (flow === null ? "" : `\n${figure(flow)} ${unit}`)),
        svg("rect", { x: x - 5, y: y - 5, width: 10, height: 10, class: flow === null ? "source unread" : "source" }),
        lost && cross(`translate(${x} ${y})`),
        hasName && svg("text", { x: x + (toLeft ? -10 : 10), y: box.y + size / 3, "text-anchor": toLeft ? "end" : "start", class: lost ? "lost" : null }, label));
    });
  }

  legend(band) {
    const { map, flow_unit: unit } = this.view;
    const key = (mark, text, width = 14) => h("span", {}, svg("svg", { viewBox: `0 0 ${width} 14`, class: "key" }, mark), text);
    const shades = SHADES.map((fill, k) => svg("rect", { x: 12 * k, y: 3, width: 12, height: 8, fill }));
    return [
      this.most.pressure > 0 && key(shades, `0 to ${figure(band * SHADES.length)} ${map.pressure_unit}`, 60),
      key(svg("path", { d: "M0 6 24 3v8L0 8z", fill: SHADES[2] }), `flow, to ${figure(this.most.flow)} ${unit}`, 24),
      key(svg("rect", { x: 2, y: 2, width: 10, height: 10, class: "source" }), "source"),
      map.short.some((short) => short !== null) && key(svg("circle", { cx: 7, cy: 7, r: 5, class: "short" }), "short"),
      this.network.exports.some((k) => map.short[k]) && key(svg("circle", { cx: 7, cy: 7, r: 5, class: "short export" }), "export cut"),
      key(cross("translate(7 7) scale(.8)"), "outage"),
      map.links.includes(null) && key(svg("path", { d: "M0 7h14", stroke: "#ccd1d8", "stroke-width": 2 }), "abroad"),
      this.network.note && h("span", { title: this.network.note }, this.network.is_schematic ? "schematic" : "some places guessed"),
    ];
  }
}

const cross = (transform) => svg("path", { class: "cross", d: "M-6-6 6 6M-6 6 6-6", transform });

const range = (values) => [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];

/** The least round number that is no smaller. */
export function niceStep(value) {
  const power = 10 ** Math.floor(Math.log10(value || 1));
  return power * [1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10].find((factor) => factor * power >= value * (1 - 1e-9));
}
