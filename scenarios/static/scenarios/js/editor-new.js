// Placing a new scenario's depot: the pin and the two boxes follow each other.
import { addSearch } from "./address-search.js";
import { createMap } from "./map.js";

const map = createMap(document.getElementById("map"), "geo");
const boxes = ["f-lon", "f-lat"].map((name) => document.querySelector(`[name="${name}"]`));

function draw() {
  const at = boxes.map((box) => Number.parseFloat(box.value.replace(",", ".")));
  map.clear();
  if (!(Math.abs(at[0]) <= 180 && Math.abs(at[1]) <= 90)) return null;
  return map.addPlace({ kind: "depot", at, name: "Depot", onDrag: place });
}

function place(at) {
  boxes.forEach((box, axis) => { box.value = at[axis].toFixed(5); });
  draw();
}

function follow() {
  const pin = draw();
  if (pin) map.leaflet.setView(pin.getLatLng(), Math.max(map.leaflet.getZoom(), 9), { animate: false });
}

addSearch(map, (at, address) => {
  place(at);
  document.querySelector('[name="f-address"]').value = address;
});
map.onClick(place);
for (const box of boxes) box.addEventListener("input", follow);
follow();
