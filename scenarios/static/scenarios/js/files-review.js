// The review of an import: its map, and a fresh reading of the file whenever a choice changes.
import { readJson } from "./dom.js";
import { createMap } from "./map.js";

const LABELS = { depot: "Depot", customer: "Customer", station: "Station" };
const form = () => document.getElementById("review");
let map;
let unusedOpen = false;

function drawMap() {
  map?.leaflet.remove();
  map = undefined;
  const element = document.querySelector("[data-map]");
  if (!element) return;
  const { kind, places } = readJson("import-map");
  const depotInput = document.getElementById("id_start-depot");
  const moveDepot = ([x, y]) => {
    depotInput.value = (kind === "geo" ? [y, x] : [x, y]).map((value) => value.toFixed(5)).join(", ");
  };
  map = createMap(element, kind);
  for (const place of places) {
    map.addPlace({ ...place, onDrag: depotInput && place.kind === "depot" ? moveDepot : undefined });
  }
  map.legend([...new Set(places.map((place) => place.kind))].map((each) => ({ kind: each, label: LABELS[each] })));
  map.fit();
}

// Settling would copy style attributes, which the content security policy forbids.
htmx.config.attributesToSettle = [];

// Swapping the form in place keeps the focus and the scroll position.
function recheck() {
  unusedOpen = document.getElementById("unused-columns")?.open;
  form().setAttribute("aria-busy", "true");
  htmx.ajax("POST", location.pathname, { source: form(), target: "#review", select: "#review", swap: "outerHTML" })
    .finally(() => form().removeAttribute("aria-busy"));
}

document.addEventListener("change", (event) => {
  if (event.target.matches("[data-recheck], #id_start-by_matrix")) recheck();
});
document.addEventListener("htmx:afterSettle", () => {
  if (unusedOpen) document.getElementById("unused-columns")?.setAttribute("open", "");
  drawMap();
});
drawMap();
