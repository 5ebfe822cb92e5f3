// Leaflet maps of places and routes. A point is always [x, y] in km, or [longitude, latitude].
import { attachTip, color, el, hideTip, readJson, routeColor } from "./dom.js";
import { addBackground, addControl, boundsOf } from "./map-background.js";
import { roadsFrom } from "./road-lines.js";

const ICONS = { depot: "house-door-fill", station: "lightning-charge-fill", candidate: "plus-lg" };
const SIZES = { depot: 26, station: 20, candidate: 19, customer: 12, van: 24 };
const LAYERS = { van: 3000, depot: 2000, station: 1000, candidate: 500, customer: 0 };

const toLatLng = ([x, y]) => L.latLng(y, x);

function pin({ kind = "customer", text, color: fill }) {
  const node = el("span", { class: `pin pin-${kind}` },
    text ?? (ICONS[kind] && el("i", { class: `bi bi-${ICONS[kind]}`, "aria-hidden": "true" })));
  if (fill) node.style.setProperty("--pin", fill);
  return node;
}

/** Everything; or, with routes, those and what is near them, so that one far-off place cannot shrink a plan to a dot. */
function framed(drawn) {
  const layers = drawn.getLayers();
  const routes = L.latLngBounds(layers.filter((layer) => layer instanceof L.Polyline).flatMap((line) => line.getLatLngs()));
  if (!routes.isValid()) return drawn.getBounds();
  const near = routes.pad(1);
  const points = layers.filter((layer) => layer instanceof L.Marker).map((marker) => marker.getLatLng());
  return points.filter((point) => near.contains(point)).reduce((bounds, point) => bounds.extend(point), routes);
}

/** A map of `kind` "geo", "plane" or "schematic" in `element`. `roads` is where to ask for the course of its routes. */
export function createMap(element, kind, roads = readJson("map-tiles").roads) {
  const geo = kind === "geo";
  const alongRoads = geo && roads && roadsFrom(roads);
  const [region] = geo ? readJson("map-tiles").regions : [];
  const plane = L.extend({}, L.CRS.Simple, { distance: (a, b) => 1000 * L.CRS.Simple.distance(a, b) });
  const leaflet = L.map(element, {
    crs: geo ? L.CRS.EPSG3857 : plane,
    minZoom: geo ? 1 : -12,
    maxZoom: geo ? 18 : 12,
    zoomSnap: 0.1,
    attributionControl: false,
    scrollWheelZoom: false,
    dragging: !L.Browser.mobile,
    fadeAnimation: false,
  }).setView(geo ? [30, 0] : [0, 0], 2);
  if (region) leaflet.fitBounds(boundsOf(region), { animate: false });
  // The wheel, or a finger, scrolls the page until the map is clicked.
  element.addEventListener("click", () => leaflet.dragging.enable(), true);
  leaflet.on("focus", () => leaflet.scrollWheelZoom.enable()).on("blur", () => leaflet.scrollWheelZoom.disable());
  leaflet.on("movestart", hideTip);
  addBackground(leaflet, kind);
  const drawn = L.featureGroup().addTo(leaflet);
  const fromLatLng = (point) => [geo ? point.wrap().lng : point.lng, point.lat];
  let legendControl;
  let straightNote;
  let fitted = false;

  /** The line is hidden until its course is known, so that straight lines do not flash up first. */
  async function followRoads(line, stops) {
    line.getElement().classList.add("is-pending");
    const { points, complete, fault } = await alongRoads(stops);
    if (!drawn.hasLayer(line) || !element.isConnected) return;
    line.setLatLngs(points.map(toLatLng)).getElement().classList.remove("is-pending");
    if (!complete) {
      const text = `Straight lines show only the order of the stops, not the roads. ${fault}`;
      straightNote ??= addControl(leaflet, "topright", el("div", { class: "map-note map-fault" }, text));
    }
    if (fitted) map.fit();
  }

  /** The middle of a line's longest stretch. */
  function tagSpot(points) {
    const legs = points.slice(1).map((end, index) => L.latLngBounds(toLatLng(points[index]), toLatLng(end)));
    const length = (leg) => leaflet.distance(leg.getSouthWest(), leg.getNorthEast());
    return legs.reduce((a, b) => (length(b) > length(a) ? b : a)).getCenter();
  }

  const map = {
    leaflet,

    addPlace(place) {
      const { kind: placeKind = "customer", route, href, onClick, onDrag } = place;
      const size = place.size ?? (place.text && placeKind === "customer" ? 19 : SIZES[placeKind]);
      const html = pin({ ...place, color: place.color ?? (route && routeColor(route)) });
      const marker = L.marker(toLatLng(place.at), {
        icon: L.divIcon({ html, className: "", iconSize: [size, size], iconAnchor: place.beside ? [-3, size + 3] : undefined }),
        zIndexOffset: place.behind ? -1000 : LAYERS[placeKind],
        draggable: Boolean(onDrag),
        // Tables list the same places, so the keyboard need not pass through every pin.
        keyboard: false,
      }).addTo(drawn);
      const node = marker.getElement();
      if (route) node.dataset.route = route;
      attachTip(node, place.name, place.lines);
      if (href) marker.on("click", () => location.assign(href));
      if (onClick) marker.on("click", () => onClick(place));
      if (onDrag) marker.on("dragstart", hideTip).on("dragend", () => onDrag(fromLatLng(marker.getLatLng())));
      return marker;
    },

    addRoute(points, { route, color: stroke, dashed, name } = {}) {
      const line = L.polyline(points.map(toLatLng), {
        color: stroke ?? (route ? routeColor(route) : color("muted")),
        weight: alongRoads ? 3 : 2.25,
        opacity: 0.85,
        dashArray: dashed ? "4 6" : null,
      }).addTo(drawn);
      if (route) line.getElement().dataset.route = route;
      if (name ?? route) attachTip(line.getElement(), name ?? `Route ${route}`);
      if (alongRoads) followRoads(line, points);
      return line;
    },

    /** Names a route on its longest leg, for those who cannot tell it by colour. */
    tagRoute(points, route) {
      const html = el("span", { class: `route-chip route-${(route - 1) % 10}`, "data-route": route }, `R${route}`);
      const icon = L.divIcon({ html, className: "route-tag", iconSize: [route > 9 ? 28 : 22, 15] });
      // Routes share their roads out of the depot, so by road the tag stands beside the middle stop.
      if (alongRoads) icon.options.iconAnchor = [-9, 7];
      const spot = alongRoads ? toLatLng(points[points.length >> 1]) : tagSpot(points);
      L.marker(spot, { icon, zIndexOffset: alongRoads ? 300 : -500, interactive: false, keyboard: false }).addTo(drawn);
    },

    addPlan(places, routes) {
      return routes.map(({ number, path }) => map.addRoute(path.map((id) => places[id]?.at).filter(Boolean), { route: number }));
    },

    remove(layer) {
      drawn.removeLayer(layer);
    },

    /** Brings a point into view, at this zoom or closer. */
    show(point, zoom) {
      fitted = false;
      leaflet.setView(point, Math.max(zoom, leaflet.getZoom()), { animate: false });
    },

    onClick(handler) {
      leaflet.on("click", (event) => handler(fromLatLng(event.latlng)));
    },

    legend(entries) {
      legendControl?.remove();
      const items = entries.map((entry) => el("span", {}, pin(entry), entry.label));
      legendControl = addControl(leaflet, "bottomleft", el("div", { class: "map-note legend" }, items));
    },

    clear() {
      hideTip();
      drawn.clearLayers();
      straightNote?.remove();
      straightNote = undefined;
    },

    fit() {
      const bounds = framed(drawn);
      if (!bounds.isValid()) return;
      const below = 24 + (legendControl?.getContainer().offsetHeight ?? 0);
      leaflet.fitBounds(bounds, { paddingTopLeft: [28, kind === "schematic" ? 56 : 24], paddingBottomRight: [28, below], maxZoom: geo ? (region ? 16 : 14) : 7, animate: false });
      fitted = true;
    },
  };

  // Follow the page's layout, printing included, until the user takes over the view.
  element.addEventListener("pointerdown", () => { fitted = false; });
  new ResizeObserver(() => {
    leaflet.invalidateSize({ animate: false });
    if (fitted && element.clientWidth) map.fit();
  }).observe(element);
  return map;
}
