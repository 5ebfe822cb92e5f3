// The charts of one charger's fit: its check, arrivals, session lengths and the wait that follows from them.
import { drawChart } from "./chart.js";
import { color, readJson } from "./dom.js";
import { clock, number } from "./format.js";

const fit = readJson("fit-data");
const DAYS = { weekday: "Weekdays", weekend: "Weekends" };
const TIME_OF_DAY = { format: "clock", min: 0, max: 1440 };

function draw(id, options) {
  const element = document.getElementById(id);
  if (element) drawChart(element, { height: 230, ...options });
}

/** Each hour's rate, with the 95% score interval of a Poisson count. */
function observed(day) {
  return day.sessions_by_hour.flatMap((sessions, hour) => {
    const watched = day.hours_watched[hour];
    if (!watched) return [];
    const [middle, margin] = [sessions + 1.92, 1.96 * Math.sqrt(sessions + 0.96)];
    const note = `${sessions} began from ${clock(60 * hour)} to ${clock(60 * hour + 60)}, over ${number(watched, 1)} days`;
    return [[60 * hour + 30, sessions / watched, note, [Math.max(0, middle - margin) / watched, (middle + margin) / watched]]];
  });
}

if (fit.check) {
  const { first_hour: firstHour, forecast, real } = fit.check;
  const points = (waits) => waits.map((wait, hour) => [60 * (firstHour + hour) + 30, wait]);
  draw("check-chart", {
    label: "Forecast and real waits in the log's last weeks, by hour of arrival",
    x: { format: "clock", min: 60 * firstHour, max: 60 * (firstHour + real.mean_by_hour.length) },
    y: { title: "Wait in minutes", max: 1.1 * Math.max(1, ...[forecast, real].flatMap((waits) => [...waits.mean_by_hour, ...waits.p95_by_hour])) },
    series: [
      { name: "Real mean", type: "bar", color: color("drive"), points: points(real.mean_by_hour) },
      { name: "Forecast mean", color: color("brand"), points: points(forecast.mean_by_hour) },
      { name: "Real 19 in 20", type: "points", color: color("muted"), points: points(real.p95_by_hour) },
      { name: "Forecast 19 in 20", color: color("brand"), dashed: true, points: points(forecast.p95_by_hour) },
    ],
  });
}

const days = Object.keys(DAYS).filter((kind) => fit[kind]);
const highest = Math.max(...days.flatMap((kind) => [
  ...observed(fit[kind]).map((point) => point[3][1]), ...fit[kind].arrivals_per_hour.map(([, rate]) => rate)]));
for (const kind of days) {
  const steps = fit[kind].arrivals_per_hour;
  draw(`${kind}-chart`, {
    label: `${DAYS[kind]}: arrivals per hour in the log, and the fitted rates`,
    x: TIME_OF_DAY,
    y: { title: "Arrivals per hour", max: highest },
    series: [
      { name: "Sessions begun, with 95% interval", type: "bar", color: color("drive"), points: observed(fit[kind]) },
      { name: fit.gave_up_share ? "Arrivals, with those who give up" : "Fitted", type: "step", color: color("brand"), points: [...steps, [1440, steps.at(-1)[1]]] },
    ],
  });
}

const { histogram, bar_min: barMin } = fit.service;
const meanMin = fit.profile_mean_min;
const [unit, unitMin] = barMin >= 15 ? ["Hours", 60] : ["Minutes", 1];
const bars = histogram.slice(0, -1).map((sessions, bar) => ({ sessions, from: bar * barMin, at: ((bar + 0.5) * barMin) / unitMin }));
draw("service-chart", {
  label: "Session lengths in the log, against the exponential distribution that a plan's expected waits assume",
  x: { title: `${unit} on the plug${histogram.at(-1) ? ` (${histogram.at(-1)} longer sessions not drawn)` : ""}`, min: 0, max: (bars.length * barMin) / unitMin },
  y: { title: "Share of sessions", format: "percent" },
  series: [
    { name: "In the log", type: "bar", color: color("drive"), points: bars.map(({ at, sessions }) => [at, sessions / fit.sessions]) },
    { name: "Exponential, as plans assume", color: color("brand"), points: bars.map(({ at, from }) => [at, Math.exp(-from / meanMin) * -Math.expm1(-barMin / meanMin)]) },
  ],
});

draw("wait-chart", {
  label: "Expected wait by time of arrival",
  x: TIME_OF_DAY,
  y: { title: "Expected wait in minutes", max: Math.max(1, ...Object.values(fit.waits).flat().map(([, wait]) => 1.05 * wait)) },
  legend: true,
  series: Object.entries(fit.waits).map(([kind, points]) => ({
    name: DAYS[kind], points, color: color(kind === "weekday" ? "brand" : "muted"), dashed: kind === "weekend",
  })),
});
