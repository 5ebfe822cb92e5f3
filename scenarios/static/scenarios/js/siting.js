// The map of what to build: chosen sites numbered as in the table, among the candidates that were passed over.
import { color, readJson } from "./dom.js";
import { linkRoutes } from "./highlight.js";
import { createMap } from "./map.js";

const { kind, places, routes, built } = readJson("siting-data");
const map = createMap(document.getElementById("siting-map"), kind);
const chosen = { kind: "station", color: color("brand-dark"), size: 28 };
const passedOver = { kind: "candidate", color: color("drive"), size: 15, behind: true };

for (const line of map.addPlan(places, routes)) line.setStyle({ opacity: 0.45 });
for (const [id, place] of Object.entries(places)) {
  const site = Object.hasOwn(built, id) && built[id];
  if (site) map.addPlace({ ...place, ...chosen, text: String(site.number), lines: site.lines }).setZIndexOffset(3000);
  else if (place.kind === "candidate") map.addPlace({ ...place, ...passedOver, lines: ["Not built"] });
  else map.addPlace({ ...place, size: place.kind === "customer" ? 8 : undefined });
}
const kinds = new Set(Object.entries(places).filter(([id]) => !Object.hasOwn(built, id)).map(([, place]) => place.kind));
map.legend([
  Object.keys(built).length && { ...chosen, text: "1", label: "Build" },
  kinds.has("candidate") && { ...passedOver, label: "Not built" },
  kinds.has("station") && { kind: "station", label: "Existing" },
  { kind: "depot", label: "Depot" },
  { kind: "customer", label: "Customer" },
].filter(Boolean));
map.fit();
linkRoutes(document.getElementById("siting"));
