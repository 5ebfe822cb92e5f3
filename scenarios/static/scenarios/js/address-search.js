// A search box on a map, for addresses.
import { el, readJson } from "./dom.js";

const ZOOMS = { town: 13, street: 16 };
const NOTES = { likely: "likely", street: "not sure", town: "town only", none: "unlikely" };

/** `onPick(at, address)` hears of the match that is chosen. Does nothing if there is nowhere to look. */
export function addSearch(map, onPick) {
  const { search } = readJson("map-tiles");
  if (!search) return;
  const input = el("input", { class: "form-control form-control-sm", type: "search", placeholder: "Search for an address", "aria-label": "Search for an address", maxlength: 200 });
  const results = el("div", { class: "map-results", role: "status" });
  const form = el("form", { class: "map-search", role: "search" }, input, results);
  const ring = L.circleMarker([0, 0], { radius: 13, weight: 3, fill: false, interactive: false, className: "map-found" });

  function pick({ at, found, match }) {
    ring.setLatLng([at[1], at[0]]).addTo(map.leaflet);
    map.show(ring.getLatLng(), ZOOMS[match] ?? 17);
    onPick?.(at, ZOOMS[match] ? "" : found);
  }

  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    const url = new URL(search, location.href);
    url.searchParams.set("q", input.value);
    const { matches, doubt } = await fetch(url).then((response) => response.json())
      .catch(() => ({ matches: [], doubt: "The search failed. Check your connection, or reload the page." }));
    const buttons = matches.map((match) => {
      const button = el("button", { type: "button" }, match.found, NOTES[match.match] && el("span", { class: "hint" }, ` ${NOTES[match.match]}`));
      button.addEventListener("click", () => {
        results.replaceChildren();
        pick(match);
      });
      return button;
    });
    const sure = matches[0] && !NOTES[matches[0].match];
    results.replaceChildren(...(sure ? [] : [el("p", { class: "hint" }, doubt), ...buttons]));
    if (sure) pick(matches[0]);
  });
  input.addEventListener("input", () => results.replaceChildren());
  L.DomEvent.disableClickPropagation(form).on(form, "keydown", L.DomEvent.stopPropagation);
  map.leaflet.getContainer().append(form);
}
