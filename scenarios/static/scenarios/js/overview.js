import { readJson } from "./dom.js";
import { createMap } from "./map.js";
import { drawPlaces } from "./plan-pictures.js";

const { kind, places, routes } = readJson("picture");
const map = createMap(document.getElementById("map"), kind);
map.addPlan(places, routes);
drawPlaces(map, places);
map.fit();
