// The cost of each plan against how often its least reliable customer is on time.
import { drawChart } from "./chart.js";
import { color, readJson } from "./dom.js";

const plans = readJson("reliability-data").sort((a, b) => a.share - b.share);
const points = (cost) => plans.map((plan) => [plan.share, plan[cost], plan.label]);

drawChart(document.getElementById("reliability-chart"), {
  label: "Daily cost against the share of days on which the least reliable customer is on time",
  height: 300,
  x: { title: "Days on which the least reliable customer is on time", format: "percent", max: 1 },
  y: { title: "Daily cost", format: "money", zero: false },
  series: [
    { name: "Planned cost", markers: true, dashed: true, color: color("serve"), points: points("planned") },
    { name: "Mean simulated cost", markers: true, color: color("brand"), points: points("simulated") },
  ],
});
