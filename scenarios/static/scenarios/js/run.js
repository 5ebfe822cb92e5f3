// Follows a run until it ends, then loads the page again, which leads to the result.
import { drawChart } from "./chart.js";
import { readJson } from "./dom.js";
import { money, number } from "./format.js";
import { createMap } from "./map.js";
import { drawPlaces, figure } from "./plan-pictures.js";

const POLL_MS = 600;
const WORK = { optimize: "Optimizing", manual: "Working out the charging", siting: "Appraising the sites" };
const byId = (id) => document.getElementById(id);
const { progressUrl, kind } = byId("run").dataset;
const scenario = byId("places") && readJson("places");
const map = scenario && createMap(byId("map"), scenario.kind);
let lines = [];
let history = [];

function say(id, text) {
  if (byId(id).textContent !== text) byId(id).textContent = text; // A screen reader reads out every change.
}

function showSearch(progress) {
  const seconds = progress.seconds ?? 0;
  const known = progress.cost !== null;
  if (progress.routes) {
    for (const line of lines) map.remove(line);
    lines = map.addPlan(scenario.places, progress.routes);
    history = progress.history;
  }
  byId("figures").replaceChildren(
    figure("Best cost", known ? money(progress.cost) : "–"),
    figure("Vehicles", known ? number(progress.vehicles) : "–"),
    figure("Unserved", known ? number(progress.unserved) : "–"),
    figure("Searched for", `${number(seconds)} s`, `${number(progress.iterations ?? 0)} iterations`));
  if (!history.length) return;
  drawChart(byId("history"), {
    label: "Cost of the best plan against the time searched",
    height: 425,
    x: { title: "Seconds", min: 0 },
    y: { format: "money", zero: false },
    series: [{ type: "step", points: [...history, [Math.max(seconds, history.at(-1)[0]), history.at(-1)[1]]] }],
  });
}

function show(progress) {
  const done = Math.round(100 * (progress.fraction ?? 0));
  say("state", progress.stopping ? "Stopping" : progress.state === "queued" ? "Waiting to start" : WORK[kind]);
  say("note", progress.note || (progress.phase ?? ""));
  byId("bar").setAttribute("aria-valuenow", done);
  byId("bar").firstElementChild.style.width = `${done}%`;
  if (map) showSearch(progress);
}

async function follow(progress) {
  if (!progress.active) return location.reload();
  show(progress);
  for (let wait = POLL_MS; ; wait = 5 * POLL_MS) {
    await new Promise((resume) => { setTimeout(resume, wait); });
    const response = await fetch(`${progressUrl}?drawn=${encodeURIComponent(progress.drawn)}`).catch(() => null);
    // A login that has ended, or a run that was deleted: the page itself says which.
    if (response?.redirected || response?.status === 404) return location.reload();
    if (response?.ok) return void follow(await response.json());
    say("note", "The server cannot be reached. Trying again.");
  }
}

if (map) {
  drawPlaces(map, scenario.places);
  map.fit();
}
follow(readJson("progress"));
