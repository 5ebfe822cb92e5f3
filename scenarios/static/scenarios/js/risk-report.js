// The pictures of the lateness report.
import { drawChart } from "./chart.js";
import { color, el, readJson } from "./dom.js";
import { clock, duration, money, percent } from "./format.js";
import { linkRoutes } from "./highlight.js";
import { createMap } from "./map.js";
import { drawTimeline } from "./timeline.js";

const data = readJson("report-data");
const { places } = data.map;
// Size and a mark tell the levels of risk apart, as well as colour.
const PINS = {
  good: { color: color("good"), size: 10 },
  warn: { color: "#c77700", size: 16, text: "!" },
  bad: { color: color("bad"), size: 21, text: "!!" },
};

function drawMap() {
  const map = createMap(document.getElementById("risk-map"), data.map.kind);
  for (const { number, path } of data.routes) {
    map.addRoute(path.map((id) => places[id].at), { route: number, color: color("drive") });
  }
  for (const id of new Set(data.routes.map((route) => route.path[0]))) map.addPlace(places[id]);
  for (const id of new Set(data.stops.map((stop) => stop.station))) {
    const lines = data.stops.filter((stop) => stop.station === id).map((stop) =>
      `Route ${stop.route} at ${clock(stop.planned_arrival)}: waits ${duration(stop.mean_wait_min)}, on a bad day ${duration(stop.p95_wait_min)}`);
    map.addPlace({ ...places[id], kind: "station", color: color("serve"), lines });
  }
  for (const { id, route, chance, tone, p95, cause } of data.customers) {
    const lines = [`Route ${route}`, chance ? `Late on ${percent(chance, 1)} of days` : "Never late",
      p95 && `${duration(p95)} late on a bad day`, cause && `Main cause: ${cause}`];
    map.addPlace({ ...places[id], ...PINS[tone], route, lines: lines.filter(Boolean) });
  }
  const { sometimes, often } = data.limits;
  map.legend([
    { ...PINS.bad, label: `Late on over ${percent(often)} of days` },
    { ...PINS.warn, label: `Over ${percent(sometimes)}` },
    { ...PINS.good, label: "Less" },
    { kind: "station", color: color("serve"), label: "Charging stop" },
  ]);
  map.fit();
  return map;
}

function drawWaits() {
  const stops = data.stops.filter((stop) => stop.charted);
  if (!stops.length) return;
  const points = (key, interval) => stops.map((stop, index) =>
    [index, stop[key], `Arrives ${clock(stop.planned_arrival)}`, stop[interval]]);
  drawChart(document.getElementById("wait-chart"), {
    label: "Planned and simulated waits at each charging stop",
    height: 220,
    x: {
      title: stops.length < data.stops.length ? `Route and station of the ${stops.length} longest waits` : "Route and station",
      categories: stops.map((stop) => `${stop.route} · ${places[stop.station].name}`),
    },
    y: { format: "duration" },
    series: [
      { name: "Planned", type: "bar", dashed: true, color: color("serve"), points: points("planned_wait_min") },
      { name: "Simulated mean", type: "bar", color: color("queue"), points: points("mean_wait_min", "mean_wait_interval") },
      { name: "Of that, from our own fleet", type: "bar", color: color("ink"), points: points("own_fleet_wait_min") },
    ],
  });
}

function drawCost() {
  const { bins, planned } = data.cost;
  const width = bins[0][1] - bins[0][0];
  drawChart(document.getElementById("cost-chart"), {
    label: "Share of days by their cost",
    height: 250,
    x: { title: "Cost of the day", format: "money" },
    y: { title: "Share of days", format: "percent" },
    series: [{ type: "bar", points: bins.map(([low, high, share]) => [low + width / 2, share, `${money(low)} to ${money(high)}`]) }],
    rules: [{ x: planned, label: "Planned" }],
  });
}

function drawDays() {
  const segments = [...data.typical, ...data.bad].flatMap((row) => row.segments);
  const from = segments.reduce((least, one) => Math.min(least, one.start), Infinity);
  const to = segments.reduce((most, one) => Math.max(most, one.end), 0);
  for (const key of ["typical", "bad"]) {
    const element = document.getElementById(`${key}-day`);
    drawTimeline(element, data[key], { from, to });
    if (element.querySelector(".span-stranded")) {
      element.querySelector(".legend").append(el("span", {}, el("span", { class: "span span-stranded" }), "Stranded"));
    }
  }
}

const report = document.getElementById("report");
const map = drawMap();
drawWaits();
drawCost();
drawDays();
linkRoutes(report);

// Scripts do not run while a page is laid out for paper, so the pictures take that size beforehand.
for (const event of ["beforeprint", "afterprint"]) {
  addEventListener(event, () => {
    report.classList.toggle("on-paper", event === "beforeprint");
    map.leaflet.invalidateSize({ animate: false });
    map.fit();
    drawWaits();
    drawCost();
  });
}
