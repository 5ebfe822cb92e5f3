// A plan's routes as a map, a timeline and a battery chart.
import { drawChart } from "./chart.js";
import { color, el } from "./dom.js";
import { clock, duration, number } from "./format.js";
import { drawTimeline } from "./timeline.js";

const CROWDED = 150; // With more places than this, numbered pins would hide the routes.
const ROUTES_TAGGED = 15;
const LEGEND = { depot: "Depot", customer: "Customer", station: "Station", candidate: "Candidate site" };

export const figure = (label, value, note = "") =>
  el("div", { class: "figure-card" },
    el("span", { class: "label" }, label), el("span", { class: "value" }, value), el("span", { class: "hint" }, note));

/** A station at a customer or depot is drawn beside it, so that both can be seen. */
function sharesItsSpot(places) {
  const taken = new Set(Object.values(places).filter(({ kind }) => ["depot", "customer"].includes(kind)).map(({ at }) => String(at)));
  return ({ kind, at }) => ["station", "candidate"].includes(kind) && taken.has(String(at));
}

/** Orders at one address share a pin, which names them all. */
function asStops(places) {
  const stops = new Map();
  for (const place of places) {
    const spot = place.kind === "customer" ? String(place.at) : place;
    stops.set(spot, [...(stops.get(spot) ?? []), place]);
  }
  return [...stops.values()].map((orders) => (orders.length === 1 ? orders[0]
    : { ...orders[0], name: `${orders.length} orders at one stop`, lines: orders.slice(0, 12).map(({ name }) => name) }));
}

/** Every place, with no regard to a plan. */
export function drawPlaces(map, places) {
  const all = Object.values(places);
  const shared = sharesItsSpot(places);
  for (const place of asStops(all)) {
    map.addPlace({ ...place, beside: shared(place), size: all.length > CROWDED && place.kind === "customer" ? 8 : undefined });
  }
  map.legend(Object.entries(LEGEND).filter(([kind]) => all.some((place) => place.kind === kind)).map(([kind, label]) => ({ kind, label })));
}

function stopLines(stop) {
  return [stop.window && `Window ${stop.window}`, stop.late > 0 && `${duration(stop.late)} late`, ...stop.notes, ...stop.faults].filter(Boolean);
}

/** What to say of a customer's pin. Orders at one address share it. */
function callLines(route, stop) {
  const orders = route.stops.filter((other) => other.order === stop.order);
  const about = orders.length > 1 ? orders.map((one) => `${one.name}: ${stopLines(one).join(" ")}`) : stopLines(stop);
  return [`Route ${route.number}, stop ${stop.order}, at ${clock(orders[0].start)}`, ...about];
}

export function drawPlanMap(map, { places, routes, unserved }, onCustomer) {
  const { x, y } = map.leaflet.getSize();
  const shared = sharesItsSpot(places);
  const crowded = Object.keys(places).length > CROWDED || Math.min(x, y) < 4.5 * Object.keys(places).length;
  const charges = new Map();
  map.clear();
  for (const route of routes) {
    const points = [route.depot, ...route.stops.filter((stop) => stop.kind !== "end").map((stop) => stop.id)].map((id) => places[id].at);
    map.addRoute(points, { route: route.number });
    if (routes.length <= ROUTES_TAGGED) map.tagRoute(points, route.number);
    for (const stop of route.stops) {
      if (stop.kind === "station") {
        const line = `Route ${route.number} at ${clock(stop.arrive)}: ${number(stop.kwh, 1)} kWh, queue ${duration(stop.queue)}`;
        charges.set(stop.id, [...(charges.get(stop.id) ?? []), line]);
      } else if (stop.kind === "customer" && route.stops.find((other) => other.order === stop.order) === stop) {
        map.addPlace({
          ...places[stop.id], route: route.number, text: crowded ? undefined : String(stop.order), size: crowded ? 9 : 17,
          lines: callLines(route, stop),
          onClick: onCustomer && (() => onCustomer(stop.id)),
        });
      }
    }
  }
  const unused = { color: color("drive"), size: 15, behind: true, lines: ["Not used in this plan"] };
  const left = { kind: "customer", text: "×", color: color("bad") };
  for (const [id, place] of Object.entries(places)) {
    if (place.kind === "depot") map.addPlace(place);
    else if (charges.has(id)) map.addPlace({ ...place, kind: "station", beside: shared(place), lines: charges.get(id) });
    else if (place.kind !== "customer") map.addPlace({ ...place, ...unused });
  }
  for (const { id, reason } of unserved) {
    map.addPlace({ ...places[id], ...left, lines: ["Not served", reason], onClick: onCustomer && (() => onCustomer(id)) });
  }
  map.legend([
    { kind: "depot", label: "Depot" },
    crowded ? { kind: "customer", label: "Customer" } : { kind: "customer", text: "1", label: "Stop number" },
    charges.size && { kind: "station", label: "Charging stop" },
    Object.entries(places).some(([id, place]) => place.kind === "station" && !charges.has(id)) && { kind: "station", ...unused, label: "Unused" },
    unserved.length && { ...left, label: "Not served" },
  ].filter(Boolean));
}

function segments(route) {
  const all = route.stops.flatMap((stop) => {
    const { name, start } = stop;
    const lines = stopLines(stop);
    const parts = stop.spans.map(([kind, from, end]) => ({
      kind, start: from, end, name: kind === "drive" ? `to ${name}` : name, late: kind === "serve" && stop.late > 0,
      lines: kind === "drive" && stop.kind !== "depot" ? [] : lines,
    }));
    // A visit or a reload of no length, and a late end, still get their mark.
    const mark = stop.kind === "reload" ? "reload" : (stop.kind === "customer" || stop.late > 0) && "serve";
    return mark && !parts.some((part) => part.kind === mark) ? [...parts, { kind: mark, start, end: start, name, late: stop.late > 0, lines }] : parts;
  });
  const beside = route.stops.filter((stop) => stop.charged !== undefined
    && all.some((one) => one.kind !== "charge" && one.start >= stop.start && one.start < stop.charged - 0.01));
  return [...all, ...beside.map((stop) => ({ kind: "plugged", start: stop.start, end: stop.charged, name: stop.name, lines: stopLines(stop) }))];
}

export function drawPlanTimeline(element, { routes, rush }, span) {
  const rows = routes.map((route) => ({ route: route.number, label: route.vehicle, note: route.driver, segments: segments(route) }));
  drawTimeline(element, rows, { ...span, rush });
}

export function drawBattery(element, routes) {
  const series = routes.map((route) => ({ name: `Route ${route.number}`, route: route.number, points: route.battery }));
  const reserve = Math.min(...routes.map((route) => route.minSoc));
  const ends = [...new Set(routes.map((route) => route.endSoc).filter(Boolean))];
  const lowest = Math.min(0, ...series.map((one) => Math.min(...one.points.map((point) => point[1]))));
  drawChart(element, {
    label: "Battery level of each vehicle through the day. The table of stops has the same figures.",
    height: 270,
    x: { format: "clock" },
    y: { format: "percent", min: lowest < -0.001 ? undefined : 0, max: 1 },
    rules: [
      reserve > 0 && { y: reserve, label: "Reserve", labelFirst: true },
      ends.length && { y: Math.min(...ends), label: "Level to end with", labelFirst: true },
    ].filter(Boolean),
    legend: routes.length <= 8,
    series,
  });
}
