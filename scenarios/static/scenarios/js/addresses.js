// The review of addresses: the open entry and its pin follow each other, and a change keeps the map where it is.
import { addSearch } from "./address-search.js";
import { color, el, readJson } from "./dom.js";
import { createMap } from "./map.js";

const LEGEND = { bad: "Needs you", warn: "Likely", good: "Sure or confirmed", plain: "Own position" };
const TEXTS = { bad: "!", warn: "?" };
const element = document.getElementById("map");
const map = createMap(element, "geo");
const look = (tone) => ({ color: color({ warn: "queue", plain: "serve" }[tone] ?? tone), text: TEXTS[tone] });
const entryOf = (token) => [...document.querySelectorAll(".address-entry")].find((entry) => entry.dataset.token === token);
const openEntry = () => document.querySelector(".address-entry[open]");
let markers = new Map();

function drop(entry, [lon, lat]) {
  const button = entry.querySelector("[data-dropped]");
  button.value = `${lat} ${lon}`;
  button.form.requestSubmit(button);
}

function draw() {
  const pins = readJson("address-pins");
  map.clear();
  markers = new Map(pins.map((pin) => {
    const entry = entryOf(pin.token);
    const marker = map.addPlace({
      ...pin, ...look(pin.tone),
      onClick: entry && (() => { entry.open = true; }),
      onDrag: entry?.querySelector("[data-dropped]") && ((at) => drop(entry, at)),
    });
    marker.getElement().dataset.place = pin.token;
    return [pin.token, marker.setZIndexOffset(TEXTS[pin.tone] ? 500 : 0)];
  }));
  map.legend(Object.entries(LEGEND).filter(([tone]) => pins.some((pin) => pin.tone === tone)).map(([tone, label]) => ({ ...look(tone), label })));
}

function showOpen({ move }) {
  const entry = openEntry();
  const marker = markers.get(entry?.dataset.token);
  for (const each of markers.values()) each.getElement().classList.toggle("is-selected", each === marker);
  element.classList.toggle("is-placing", Boolean(entry?.querySelector("[data-dropped]")) && !marker);
  if (marker && move) map.show(marker.getLatLng(), 17);
  const list = entry?.parentElement;
  if (list && (entry.offsetTop < list.scrollTop || entry.offsetTop + entry.offsetHeight > list.scrollTop + list.clientHeight)) list.scrollTop = entry.offsetTop;
}

async function send(form, submitter) {
  const notices = document.getElementById("notices");
  const token = form.elements.token?.value;
  const typed = form.elements.address?.value;
  form.inert = true;
  try {
    const response = await fetch(location.href, { method: "POST", body: new FormData(form, submitter) });
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    const parts = ["notices", "address-answer", "address-list"].map((id) => [document.getElementById(id), page.getElementById(id)]);
    if (parts.some(([, fresh]) => !fresh)) return location.reload();
    const refused = page.querySelector("#notices .alert-danger");
    for (const [old, fresh] of parts) old.replaceWith(fresh);
    if (refused && entryOf(token)) {
      entryOf(token).open = true;
      entryOf(token).querySelector("[name=address]").value = typed;
    }
    draw();
    showOpen({ move: true });
    openEntry()?.querySelector(refused ? "[name=address]" : "summary").focus({ preventScroll: true });
    // A user's own address server is slow, so it is asked in turns.
    const more = document.querySelector("[value=look-up]");
    if (submitter.value === "look-up" && !refused && more && more.textContent !== submitter.textContent) more.click();
  } catch {
    form.inert = false;
    notices.replaceChildren(el("div", { class: "alert alert-danger", role: "alert" }, "That was not saved. Check your connection, and try again."));
    draw();
  }
}

document.addEventListener("submit", (event) => {
  if (!event.target.matches("[data-in-place]")) return;
  event.preventDefault();
  send(event.target, event.submitter);
});
document.addEventListener("toggle", (event) => event.target.matches(".address-entry") && showOpen({ move: event.target.open }), true);
map.onClick((at) => element.classList.contains("is-placing") && drop(openEntry(), at));

addSearch(map);
draw();
map.fit();
showOpen({ move: true });
