import { readJson } from "./dom.js";
import { linkRoutes } from "./highlight.js";
import { createMap } from "./map.js";
import { drawBattery, drawPlanMap, drawPlanTimeline } from "./plan-pictures.js";

const picture = readJson("picture");
const map = createMap(document.getElementById("map"), picture.kind);
drawPlanMap(map, picture);
map.fit();

if (picture.routes.length) {
  drawPlanTimeline(document.getElementById("timeline"), picture);
  drawBattery(document.getElementById("battery"), picture.routes);
  const listed = document.getElementById("shown-route");
  const pin = linkRoutes(document.getElementById("plan"), (route) => {
    if (route === null || listed.value === route) return;
    listed.value = route;
    listed.dispatchEvent(new Event("change"));
  });
  listed.addEventListener("change", () => pin(listed.value));
}
