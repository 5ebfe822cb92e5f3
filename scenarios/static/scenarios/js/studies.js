// A study's charts, drawn again whenever its table is refreshed.
import { drawChart } from "./chart.js";
import { color, el, readJson } from "./dom.js";
import { duration, money, percent } from "./format.js";

/** A plan that serves fewer customers or breaks a rule can be cheap, which is no merit: its cost is not drawn. */
function flawIn(outcomes) {
  const least = Math.min(...outcomes.map((outcome) => outcome?.missed ?? Infinity));
  return (outcome) => (outcome.broken_rules ? "Cannot be driven" : outcome.missed > least ? `${outcome.missed} unserved` : "");
}

/** Labels such as "60 kWh" or "8 × Van" become an amount on the axis, and the rest its title. */
function axis(labels) {
  const parts = labels.map((label) => label.match(/^(Any|\S+)(?: number(?: of)?)? (?:× )?(.*)$/).slice(1));
  const mixed = new Set(parts.map(([, unit]) => unit.replace(/s$/, ""))).size > 1;
  return mixed ? { categories: labels } : { categories: parts.map(([amount]) => amount), title: parts.at(-1)[1] };
}

function drawScale(labels, outcomes) {
  const now = outcomes.find((outcome) => outcome?.as_it_is);
  const flaw = flawIn(outcomes);
  const whole = (outcome) => !flaw(outcome);
  const points = (value, keep = () => true, note = (outcome) => outcome.label) =>
    outcomes.flatMap((outcome, index) => (outcome && keep(outcome) && value(outcome) !== undefined ? [[index, value(outcome), note(outcome)]] : []));
  const chart = (id, options) => drawChart(document.getElementById(id), { height: 240, x: axis(labels), ...options });

  chart("cost-chart", {
    label: "Planned and simulated cost of each option",
    y: { format: "money", zero: false, title: outcomes.some((outcome) => outcome && flaw(outcome)) && "Not drawn where customers go unserved" },
    rules: now && whole(now) ? [{ y: now.cost, label: "Now" }] : [],
    legend: true,
    series: [
      { name: "Simulated", markers: true, dashed: true, color: color("info"), points: points((outcome) => outcome.simulated?.mean_cost, whole) },
      { name: "Planned", markers: true, color: color("brand"), points: points((outcome) => outcome.cost, whole) },
    ].filter((series) => series.points.length),
  });
  const bars = (name, fill, value, note) => [{ name, type: "bar", color: color(fill), points: points(value, undefined, note) }];
  const most = Math.max(0, ...points((outcome) => outcome.vehicles).map(([, vehicles]) => vehicles));
  chart("vehicles-chart", {
    label: "Vehicles used by each option",
    y: { max: most < 4 ? 4 : undefined },
    series: bars("Vehicles", "serve", (outcome) => outcome.vehicles),
  });
  chart("lateness-chart", {
    label: "Simulated minutes of lateness a day for each option",
    y: { title: "Minutes a day, over all customers" },
    series: bars("Minutes late", "queue", (outcome) => outcome.simulated?.late_min_per_day,
      (outcome) => `${outcome.label}: ${percent(outcome.simulated.on_time_share, 1)} of visits on time`),
  });
}

/** One bar for each value, on a scale that they share and that is at least `least` long. A text stands for no bar. */
function barColumn(values, least, fill, spell) {
  const known = values.filter(Number.isFinite);
  const low = Math.min(0, ...known);
  const span = Math.max(least, Math.max(0, ...known) - low);
  return values.map((value) => {
    if (!Number.isFinite(value)) return el("div", { class: "option-bar hint" }, value);
    const bar = el("i");
    Object.assign(bar.style, { marginLeft: percent((Math.min(0, value) - low) / span, 2), width: percent(Math.abs(value) / span, 2), background: color(value ? fill(value) : "drive") });
    return el("div", { class: "option-bar" }, el("span", {}, spell(value)), el("div", {}, bar));
  });
}

/** Options with names get a row each, where there is room to read the name. */
function drawRows(element, labels, outcomes) {
  const now = outcomes.find((outcome) => outcome?.as_it_is);
  const flaw = flawIn(outcomes);
  const base = now && !flaw(now) ? now.cost : 0;
  const cents = (amount) => Math.round(100 * amount);
  const costs = outcomes.map((outcome) => outcome && (flaw(outcome) || (cents(outcome.cost) - cents(base)) / 100));
  const signed = (extra) => `${extra > 0 ? "+" : extra < 0 ? "−" : ""}${money(Math.abs(extra))}`;
  const columns = [
    barColumn(costs, base / 100 || 1, (extra) => (!base ? "brand" : extra < 0 ? "good" : "bad"), base ? signed : money),
    barColumn(outcomes.map((outcome) => outcome?.vehicles), 1, () => "serve", String),
    barColumn(outcomes.map((outcome) => outcome?.simulated?.late_min_per_day), 5, () => "queue", duration),
  ];
  const titles = [base ? "Cost a day, against now" : "Cost a day", "Vehicles used", "Simulated lateness a day"];
  element.replaceChildren(
    el("div", { class: "option-name" }), ...titles.map((title) => el("b", {}, title)),
    ...labels.flatMap((label, index) => [
      el("div", { class: "option-name" }, label, " ", outcomes[index]?.as_it_is && el("span", { class: "tag tag-info" }, "Now")),
      ...columns.map((column) => column[index]),
    ]),
  );
}

let drawn;

function draw() {
  const text = document.getElementById("study-data").textContent;
  if (text === drawn) return;
  drawn = text;
  const { labels, outcomes } = readJson("study-data");
  const rows = document.getElementById("option-bars");
  if (rows) drawRows(rows, labels, outcomes);
  else if (document.getElementById("cost-chart")) drawScale(labels, outcomes);
}

draw();
document.addEventListener("htmx:afterSettle", draw);
