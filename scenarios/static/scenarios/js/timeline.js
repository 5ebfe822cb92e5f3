// One row per vehicle, showing what it does through the day.
import { attachTip, el } from "./dom.js";
import { clock, duration } from "./format.js";

const KINDS = { drive: "Drive", idle: "Idle", queue: "Queue", charge: "Charge", serve: "Serve" };
const OCCASIONAL = { park: "Park", reload: "Reload", break: "Break", plugged: "Charging meanwhile" };
const WORDS = { ...KINDS, ...OCCASIONAL };

/** The kinds to name for these segments: the usual ones, and any other that occurs. */
const kindsOf = (segments) => Object.entries(WORDS).filter(([kind]) => kind in KINDS || segments.some((one) => one.kind === kind));

function tickMinutes(span) {
  return [15, 30, 60, 120, 180, 360, 720].find((step) => span / step <= 14) ?? 1440 * Math.ceil(span / 1440 / 10);
}

function drawSegment(segment, share) {
  const node = el("span", { class: `span span-${segment.kind}${segment.late ? " span-late" : ""}` });
  node.style.left = `${share(segment.start)}%`;
  node.style.width = `${share(segment.end) - share(segment.start)}%`;
  const when = `${clock(segment.start)}–${clock(segment.end)} (${duration(segment.end - segment.start)})`;
  attachTip(node, [WORDS[segment.kind], segment.name].filter(Boolean).join(" · "), [when, ...(segment.lines ?? [])]);
  return node;
}

function describe(segments) {
  return kindsOf(segments).map(([kind, word]) => {
    const minutes = segments.reduce((sum, one) => sum + (one.kind === kind ? one.end - one.start : 0), 0);
    return `${word} ${duration(minutes)}`;
  }).join(", ");
}

function drawRush([from, to, factor], share) {
  const node = el("span", { class: "rush" });
  const left = Math.max(0, share(from));
  node.style.left = `${left}%`;
  node.style.width = `${Math.min(100, share(to)) - left}%`;
  attachTip(node, "Rush hour", [`${clock(from)}–${clock(to)}`, `Driving takes ${Math.round(100 * (factor - 1))}% longer`]);
  return node;
}

function drawRow(row, share, rush) {
  const label = el("button", { type: "button", class: "route-button timeline-label", "data-route": row.route },
    row.route && el("span", { class: `route-chip route-${(row.route - 1) % 10}` }, row.route),
    el("span", {}, row.label, row.note && el("span", { class: "hint" }, row.note)));
  const visible = row.segments.filter((segment) => segment.end > segment.start || ["serve", "reload"].includes(segment.kind));
  const track = el("div", { class: "timeline-track", role: "img", "aria-label": describe(row.segments) },
    rush.map((period) => drawRush(period, share)), visible.map((segment) => drawSegment(segment, share)));
  return el("div", { class: "timeline-row", "data-route": row.route }, label, track);
}

/** Draws rows of {route, label, note, segments: [{kind, start, end, name, lines, late}]}. `rush` lists [from, to, factor]. */
export function drawTimeline(element, rows, { from, to, rush = [] } = {}) {
  const segments = rows.flatMap((row) => row.segments);
  element.classList.add("timeline");
  if (!segments.length) return element.replaceChildren(el("p", { class: "hint m-0" }, "No vehicle leaves the depot."));
  const first = from ?? segments.reduce((least, one) => Math.min(least, one.start), Infinity);
  const last = to ?? segments.reduce((most, one) => Math.max(most, one.end), 0);
  const step = tickMinutes(last - first);
  const start = Math.floor(first / step) * step;
  const end = Math.max(Math.ceil(last / step) * step, start + step);
  const share = (minute) => (100 * (minute - start)) / (end - start);

  const ticks = el("div", { class: "timeline-track" });
  for (let minute = start; minute <= end; minute += step) {
    ticks.appendChild(el("span", {}, clock(minute))).style.left = `${share(minute)}%`;
  }
  const legend = kindsOf(segments).map(([kind, word]) => el("span", {}, el("span", { class: `span span-${kind}` }), word));
  if (segments.some((segment) => segment.late)) legend.push(el("span", {}, el("span", { class: "span span-late" }), "Late"));
  const shaded = rush.filter(([begins, ends]) => begins < end && ends > start);
  if (shaded.length) legend.push(el("span", {}, el("span", { class: "span rush" }), "Rush hour"));
  element.style.setProperty("--tick", `${share(start + step)}%`);
  element.replaceChildren(
    el("div", { class: "timeline-scroll" },
      el("div", { class: "timeline-axis", "aria-hidden": "true" }, el("div"), ticks),
      rows.map((row) => drawRow(row, share, shaded))),
    el("div", { class: "legend" }, legend));
}
