// What is behind a map's places: a region's streets, a server's tiles, or squared paper.
import { el, readJson } from "./dom.js";
import { streetLayer } from "./street-map.js";

export function addControl(leaflet, position, node) {
  return Object.assign(L.control({ position }), { onAdd: () => node }).addTo(leaflet);
}

/** Squared paper that pans with the map, in place of tiles. */
function paper() {
  const Paper = L.GridLayer.extend({
    createTile() {
      const tile = el("div");
      tile.style.background = "linear-gradient(#e2e9e7 1px, transparent 0), linear-gradient(90deg, #e2e9e7 1px, transparent 0)";
      tile.style.backgroundSize = "64px 64px";
      return tile;
    },
  });
  return new Paper({ minZoom: -12 });
}

export const boundsOf = ({ box: [south, west, north, east] }) => L.latLngBounds([south, west], [north, east]);

/** The layer follows the view. Nothing is fetched before the page has chosen one. */
function followView(leaflet, tiles) {
  const credit = L.control.attribution({ prefix: false });
  const link = el("a", { href: "https://www.openstreetmap.org/copyright", rel: "noreferrer" }, tiles.attribution);
  credit.addAttribution(tiles.more ? link.outerHTML : tiles.attribution);
  let [shown, layer, offer, timer] = [];

  function choose() {
    const inView = tiles.regions.filter((region) => boundsOf(region).intersects(leaflet.getBounds()));
    const inMiddle = inView.find((region) => boundsOf(region).contains(leaflet.getCenter()));
    const wanted = inMiddle ?? (tiles.url || inView[0] || "paper");
    if (wanted === shown) return;
    shown = wanted;
    for (const old of [layer, credit, offer]) old?.remove();
    if (wanted === "paper") {
      layer = paper();
      offer = addControl(leaflet, "topright", el("a", { class: "map-note d-print-none", href: tiles.more }, "Add a street map"));
    } else {
      layer = wanted.box ? streetLayer(wanted, tiles) : L.tileLayer(wanted, { referrerPolicy: "origin", opacity: 0.75 });
      credit.addTo(leaflet);
    }
    layer.addTo(leaflet);
  }

  const chooseSoon = () => {
    clearTimeout(timer);
    timer = setTimeout(choose);
  };
  leaflet.on("moveend", chooseSoon).on("unload", () => clearTimeout(timer));
  chooseSoon();
}

export function addBackground(leaflet, kind) {
  if (kind === "geo") followView(leaflet, readJson("map-tiles"));
  else paper().addTo(leaflet);
  if (kind === "schematic") {
    addControl(leaflet, "topright", el("div", { class: "map-note" }, "Schematic: laid out from distances, not a real map"));
  } else {
    L.control.scale({ imperial: false, position: "topright" }).addTo(leaflet);
  }
}
