import { readJson } from "./dom.js";
import { linkRoutes } from "./highlight.js";
import { createMap } from "./map.js";
import { drawPlanMap, drawPlanTimeline } from "./plan-pictures.js";

const pictures = readJson("pictures");
const routes = pictures.flatMap((picture) => picture.routes);
const sameHours = {
  from: Math.min(...routes.map((route) => route.depart)),
  to: Math.max(...routes.map((route) => route.stops.at(-1).arrive)),
};

pictures.forEach((picture, index) => {
  const side = document.getElementById(`side-${index}`);
  const timeline = document.getElementById(`timeline-${index}`);
  const map = createMap(side.querySelector(".map"), picture.kind, picture.roads);
  drawPlanMap(map, picture);
  map.fit();
  drawPlanTimeline(timeline, picture, sameHours);
  linkRoutes(timeline, linkRoutes(side));
});
