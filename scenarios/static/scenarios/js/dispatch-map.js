// The day on a map. The page's polling keeps the map's element and brings new data, so the view stays where it is.
import { color, readJson } from "./dom.js";
import { createMap } from "./map.js";

const map = createMap(document.getElementById("map"), readJson("picture").kind);
const looks = { over: { color: "#9aa8b3" }, trouble: { color: color("bad"), text: "!" }, ahead: {} };

function draw() {
  const { places, vans } = readJson("picture");
  const points = (ids) => ids.map((id) => places[id].at);
  const parked = [];
  map.clear();
  for (const { number: route, name, lines, path, reached, orders, isOut, isBroken } of vans) {
    if (reached) map.addRoute(points(path.slice(0, reached + 1)), { route, name, color: "#9aa8b3", dashed: true });
    if (reached < path.length - 1 && !isBroken) map.addRoute(points(path.slice(reached)), { route, name });
    for (const order of orders) {
      const pin = map.addPlace({ ...places[order.id], route, lines: [name, ...order.lines], ...looks[order.look] });
      if (order.look === "trouble") pin.setZIndexOffset(400);
    }
    if (!isOut) continue;
    const { at } = places[path[reached]];
    const others = parked.filter((spot) => spot === String(at)).length; // Vans at one spot stand in a row.
    parked.push(String(at));
    const van = map.addPlace({ at, kind: "van", text: String(route), route, name, lines });
    van.getElement().style.marginLeft = `${26 * others - 12}px`;
  }
  const visited = new Set(vans.flatMap(({ path }) => path));
  for (const id of visited) if (places[id].kind !== "customer") map.addPlace(places[id]);
  map.legend([
    { kind: "van", text: "1", label: "A van, at the last stop it has left" },
    { kind: "customer", ...looks.over, label: "Over" },
    { kind: "customer", ...looks.trouble, label: "Failed or at risk" },
  ]);
}

draw();
map.fit();
document.getElementById("live").addEventListener("htmx:afterSettle", draw);
