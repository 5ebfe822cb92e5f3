// A study's charts, drawn again whenever its table is refreshed.
import { drawChart } from "./chart.js";
import { color, readJson } from "./dom.js";
import { percent } from "./format.js";

/** Labels without the words that all of them end in, or the table's row numbers where that is too long. */
function axis(labels, element) {
  let words = labels.map((label) => label.split(" "));
  const stem = (own) => own.at(-1).replace(/s$/, "");
  let title;
  if (words.every((own) => own.length > 1 && stem(own) === stem(words[0]))) {
    title = words.at(-1).at(-1);
    words = words.map((own) => own.slice(0, -1));
  }
  const categories = words.map((own) => own.join(" "));
  const fits = Math.max(...categories.map((label) => label.length)) * 6.4 * labels.length < element.clientWidth - 80;
  return fits ? { categories, title } : { categories: labels.map((_, index) => index + 1), title: "Option, as numbered in the table" };
}

let drawn;

function draw() {
  const text = document.getElementById("study-data").textContent;
  if (text === drawn || !document.getElementById("cost-chart")) return;
  drawn = text;
  const { labels, outcomes, on_a_scale: onAScale } = readJson("study-data");
  const now = outcomes.find((outcome) => outcome?.as_it_is);
  // A plan that serves fewer customers or breaks a rule can be cheap, which is no merit: its cost is not drawn.
  const least = Math.min(...outcomes.map((outcome) => outcome?.missed ?? Infinity));
  const whole = (outcome) => outcome.missed === least && !outcome.broken_rules;
  const points = (value, keep = () => true, note = (outcome) => outcome.label) =>
    outcomes.flatMap((outcome, index) => (outcome && keep(outcome) && value(outcome) !== undefined ? [[index, value(outcome), note(outcome)]] : []));
  const chart = (id, options) => {
    const element = document.getElementById(id);
    drawChart(element, { height: 240, x: axis(labels, element), ...options });
  };

  const type = onAScale ? "line" : "points";
  chart("cost-chart", {
    label: "Planned and simulated cost of each option",
    y: { format: "money", zero: false },
    rules: now && whole(now) ? [{ y: now.cost, label: "Now" }] : [],
    legend: true,
    series: [
      { name: "Simulated", type, markers: true, dashed: true, color: color("info"), points: points((outcome) => outcome.simulated?.mean_cost, whole) },
      { name: "Planned", type, markers: true, color: color("brand"), points: points((outcome) => outcome.cost, whole) },
    ].filter((series) => series.points.length),
  });
  const bars = (name, fill, value, note) => [
    { name, type: "bar", color: color(fill), points: points(value, undefined, note) },
  ];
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

draw();
document.addEventListener("htmx:afterSettle", draw);
