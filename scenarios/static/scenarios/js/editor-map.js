// The editor's map: add places, drag them, and edit the selected one in the panel beside it.
import { addSearch } from "./address-search.js";
import { csrfToken, el, readJson } from "./dom.js";
import { focusError } from "./editor-form.js";
import { createMap } from "./map.js";

const MOST_PINS = 1500;
const KINDS = { depot: "Depot", customer: "Customer", station: "Station", candidate: "Site to build" };

const data = readJson("map-data");
const [element, panel, undo] = ["map", "panel", "undo"].map((id) => document.getElementById(id));
const map = createMap(element, data.kind);
const places = new Map(data.places.map((place) => [place.url, place]));
const pins = new Map();
const tools = [...document.querySelectorAll(".tool")];
let tool = null;
let selected = null; // The place in the panel. One that is not saved yet has no url.

const label = (place) => (place.name && place.name !== place.id ? `${place.id} (${place.name})` : place.id);
const rounded = (at) => at.map((value) => String(Number(value.toFixed(data.kind === "geo" ? 6 : 3))));
const boxes = () => data.axes.map((axis) => panel.querySelector(`[name="f-${axis}"]`));
const mayLeave = () => !panel.querySelector("[data-dirty]") || confirm("Discard the changes in the panel?");

function say(text, undoing = null) {
  document.getElementById("map-status").textContent = text;
  undo.hidden = !undoing;
  undo.onclick = undoing;
}

function drawPin(place) {
  pins.get(place.url)?.remove();
  pins.delete(place.url);
  const isOpen = selected !== null && selected.url === place.url;
  const at = isOpen ? selected.at : place.at;
  if (!at) return;
  const pin = map.addPlace({
    kind: place.kind,
    at,
    size: place.kind === "candidate" ? 24 : undefined,
    name: place.url ? label(place) : "Not saved yet",
    onClick: () => place.url && open(place),
    onDrag: data.movable && ((to) => (isOpen ? moveInPanel(to) : move(place, rounded(to)))),
  });
  // A site often shares its customer's position, and must not cover it.
  if (isOpen || place.kind === "candidate") pin.setZIndexOffset(isOpen ? 3000 : -500);
  pin.getElement().dataset.place = place.id ?? "";
  pin.getElement().classList.toggle("is-selected", isOpen);
  pins.set(place.url, pin);
}

/** Thousands of pins would stall the page, so a large scenario draws only some of those in view. */
function drawInView() {
  const bounds = map.leaflet.getBounds();
  const inView = [...places.values()].filter(({ at }) => at && bounds.contains([at[1], at[0]]));
  const every = Math.ceil(inView.length / MOST_PINS);
  map.clear();
  pins.clear();
  inView.filter((place, index) => place.kind !== "customer" || index % every === 0).forEach(drawPin);
  if (selected) drawPin(selected);
  say(every > 1 ? `Showing ${pins.size} of the ${inView.length} places in view. Zoom in for all of them.` : "");
}

function select(place) {
  const before = selected;
  selected = place && { ...place };
  if (before) drawPin(places.get(before.url) ?? { url: before.url });
  if (place) drawPin(selected);
}

function closePanel() {
  select(null);
  panel.replaceChildren(document.getElementById("panel-help").content.cloneNode(true));
}

function load(place, url) {
  if (!mayLeave()) return;
  select(place);
  // With no settling delay, a quick Enter cannot submit the form before htmx has taken it over.
  htmx.ajax("GET", url, { source: panel, target: panel, swap: "innerHTML settle:0ms" });
}

const open = (place) => load(place, `${place.url}panel/`);

function add(at, address = "") {
  const away = (place) => (place.at ? Math.hypot(place.at[0] - at[0], place.at[1] - at[1]) : Infinity);
  const near = [...places.values()].reduce((best, place) => (away(place) < away(best) ? place : best));
  const [across, up] = rounded(at);
  const query = new URLSearchParams({ [data.axes[0]]: across, [data.axes[1]]: up, kind: tool.dataset.kind, near: near.id, address });
  load({ kind: tool.dataset.kind, at }, `${tool.dataset.url}?${query}`);
}

function moveInPanel(at) {
  boxes().forEach((box, axis) => { box.value = rounded(at)[axis]; });
  boxes()[0].dispatchEvent(new Event("input", { bubbles: true }));
  boxes()[1].focus({ preventScroll: true });
  say("Moved. Press Save to keep it there.");
}

async function move(place, typed, undoing = false) {
  const byAxis = (values, prefix = "") => Object.fromEntries(data.axes.map((axis, index) => [prefix + axis, values[index]]));
  const body = new URLSearchParams({ ...byAxis(typed, "f-"), opened: JSON.stringify(byAxis(place.typed)) });
  const answer = await fetch(`${place.url}move/`, { method: "POST", body, headers: { "X-CSRFToken": csrfToken() } })
    .then((response) => response.json())
    .catch(() => ({ place, message: "The move was not saved. Check your connection, or reload the page." }));
  if (answer.place) places.set(place.url, answer.place);
  else places.delete(place.url);
  drawPin(answer.place ?? { url: place.url });
  if (undoing && answer.saved) say(`${place.id} is back where it was.`);
  else say(answer.message, answer.saved && (() => move(answer.place, place.typed, true)));
}

function choose(button) {
  tool = button;
  for (const each of tools) each.setAttribute("aria-pressed", each === tool);
  element.classList.toggle("is-adding", Boolean(tool));
  say(tool ? `Click the map${readJson("map-tiles").search && data.kind === "geo" ? " or search for an address" : ""} to add a ${KINDS[tool.dataset.kind].toLowerCase()}, or pan to it and press Enter. Esc stops.` : "");
  if (tool) element.focus({ preventScroll: true });
}

function listPlaces() {
  const options = [...places.values()].map((place) => el("option", { value: label(place) }));
  document.getElementById("place-list").replaceChildren(...options);
}

function saved(note) {
  const place = readJson("saved-place");
  const count = document.querySelector(`[data-count="${note.dataset.table}"]`);
  if (!places.has(place.url)) count.textContent = (Number(count.textContent.replaceAll(",", "")) + 1).toLocaleString("en");
  // A map laid out from the matrix keeps its own positions.
  places.set(place.url, data.movable ? place : { ...place, at: places.get(place.url)?.at });
  closePanel();
  drawPin(places.get(place.url));
  listPlaces();
  say(note.dataset.saved);
  element.focus();
}

panel.addEventListener("htmx:afterSettle", () => {
  const note = panel.querySelector("[data-saved]");
  if (note) saved(note);
  else if (!focusError(panel)) panel.querySelector("[name='f-name']:enabled, [data-close]").focus();
});
panel.addEventListener("click", (event) => {
  if (!event.target.closest("[data-close]")) return;
  closePanel();
  element.focus();
});
panel.addEventListener("input", (event) => {
  if (!data.movable || !boxes().includes(event.target)) return;
  const at = boxes().map((box) => Number.parseFloat(box.value.replace(",", ".")));
  if (at.every(Number.isFinite)) drawPin(Object.assign(selected, { at }));
});

document.getElementById("find-place").addEventListener("submit", (event) => {
  event.preventDefault();
  const wanted = event.target.querySelector("input").value.trim().toLowerCase();
  const first = (test) => [...places.values()].find((place) => [place.id, label(place)].some((name) => test(name.toLowerCase())));
  const place = wanted && (first((name) => name === wanted) ?? first((name) => name.includes(wanted)));
  if (!place) return say("No place has that id or name.");
  choose(null);
  if (place.at) map.leaflet.panTo([place.at[1], place.at[0]], { animate: false });
  open(place);
});

for (const button of tools) button.addEventListener("click", () => choose(tool === button ? null : button));
if (data.kind === "geo") addSearch(map, (at, address) => tool && !selected && add(at, address));
map.onClick((at) => (selected && !selected.url && boxes()[0] ? moveInPanel(at) : tool && add(at)));
element.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || event.target !== element || !data.movable) return;
  event.preventDefault();
  const centre = map.leaflet.getCenter();
  const at = [data.kind === "geo" ? centre.wrap().lng : centre.lng, centre.lat];
  if (selected && boxes()[0]) moveInPanel(at);
  else if (tool) add(at);
});
document.addEventListener("keydown", (event) => {
  if (event.key !== "Escape") return;
  if (selected) panel.querySelector("[data-close]")?.click();
  else choose(null);
});

const located = data.places.filter((place) => place.at);
if (located.length > MOST_PINS) {
  map.leaflet.on("moveend", drawInView).fitBounds(located.map(({ at }) => [at[1], at[0]]), { animate: false });
} else {
  located.forEach(drawPin);
  if (located.length === 1) map.leaflet.setView([...located[0].at].reverse(), data.kind === "geo" ? 12 : 3, { animate: false });
  else map.fit();
}
map.legend(Object.entries(KINDS).map(([kind, name]) => ({ kind, label: name })));
if (data.movable) element.append(el("div", { class: "map-cross", "aria-hidden": "true" }));
listPlaces();
closePanel();
