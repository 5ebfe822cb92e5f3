// The routes as lists whose customers can be dragged, or chosen to be moved.
import { el } from "./dom.js";
import { clock, distance, duration, money, number } from "./format.js";

const icon = (name) => el("i", { class: `bi bi-${name}`, "aria-hidden": "true" });
const faultLines = (faults) => faults.map((fault) => el("div", { class: "fault" }, fault));

export const customersOf = (route) => route.stops.filter((stop) => stop.kind === "customer");

function customerItem(stop, { locked, moved }) {
  // Firefox does not drag a <button>.
  const movable = locked ? {} : { role: "button", tabindex: 0, draggable: "true", "data-customer": stop.id };
  return el("div", { class: `board-stop${stop.id === moved ? " is-moved" : ""}`, title: stop.window || stop.reason, ...movable },
    el("time", {}, stop.start === undefined ? "" : clock(stop.start)),
    el("span", {}, stop.name, stop.late > 0 && " ", stop.late > 0 && el("span", { class: "tag tag-bad" }, `${duration(stop.late)} late`)),
    !locked && icon("grip-vertical"));
}

const plainItem = (style, minute, symbol, text) =>
  el("div", { class: `board-stop ${style}` }, el("time", {}, clock(minute)), el("span", {}, icon(symbol), ` ${text}`));

function pinBox(stop, { pins }) {
  const box = el("input", { type: "checkbox", class: "visually-hidden", name: "pinned", value: stop.id, checked: pins.has(stop.id), "aria-label": `Pin ${stop.name} to this van` });
  return el("label", { class: "board-pin", title: "Pin to this van" }, box, icon("pin-angle-fill"));
}

function stopItem(stop, options) {
  const charges = stop.kind === "station" && !stop.stands;
  const line = stop.kind === "customer" ? customerItem(stop, options)
    : plainItem(charges ? "is-charging" : "text-secondary", stop.arrive, stop.icon, charges ? `${number(stop.kwh, stop.kwh < 1 ? 1 : 0)} kWh at ${stop.name}` : stop.heading);
  return el("li", {}, line, stop.kind === "customer" && pinBox(stop, options), stop.rest && plainItem("is-break", stop.rest[0], "cup-hot-fill", `Break, ${duration(stop.rest[1])}`), faultLines(stop.faults));
}

function routeCard(route, locked, moved, pins) {
  const lock = el("input", {
    type: "checkbox", class: "form-check-input", name: "locked", value: route.number, checked: locked, "aria-label": `Lock route ${route.number}`,
  });
  return el("section", {
    class: `card route-${(route.number - 1) % 10}${locked ? " is-locked" : ""}`,
    "data-route": route.number, "data-target": locked ? undefined : route.number, "aria-label": `Route ${route.number}`,
  },
  el("div", { class: "card-header" },
    el("button", { type: "button", class: "route-button fw-semibold", "data-route": route.number },
      el("span", { class: "route-chip" }, route.number), route.vehicle),
    el("label", {}, lock, "Lock"),
    el("span", { class: "hint" }, [route.driver, money(route.cost), distance(route.km), route.fill].filter(Boolean).join(" · "))),
  faultLines(route.faults),
  el("ol", {}, route.stops.map((stop) => stopItem(stop, { locked, moved, pins }))));
}

export function drawBoard(board, { routes, unserved: all, unplanned }, isLocked, moved, pins) {
  const [waiting, unserved] = [true, false].map((isNew) => all.filter((entry) => unplanned.includes(entry.id) === isNew));
  const news = el("section", { class: "card has-unplanned", "aria-label": "Not yet planned" },
    el("div", { class: "card-header fw-semibold" }, "Not yet planned", el("span", { class: "hint fw-normal" }, "Drag each to a route, or re-optimize.")),
    el("ol", {}, waiting.map((entry) => el("li", {}, customerItem(entry, { moved })))));
  const aside = el("section", { class: "card", "data-target": "", "aria-label": "Not served" },
    el("div", { class: "card-header fw-semibold" }, "Not served"),
    el("ol", {}, unserved.map((entry) => el("li", {}, customerItem(entry, { moved }))),
      !unserved.length && el("li", { class: "hint p-1" }, "Drop a customer here to leave it out.")));
  board.replaceChildren(...(waiting.length ? [news] : []), ...routes.map((route) => routeCard(route, isLocked(route), moved, pins)), aside);
}

/** Calls `onChoose(customer)` on a click or key, and `onDrop({customer, route, position})` after a drag. */
export function watchBoard(board, onChoose, onDrop) {
  let dragged = null;

  function unmark() {
    for (const node of board.querySelectorAll(".drop-before, .drop-inside")) node.classList.remove("drop-before", "drop-inside");
  }

  /** Over a list, the gap nearest to the pointer. Over a route's heading, wherever fits best. */
  function spot(event) {
    const card = dragged !== null && event.target.closest?.("[data-target]");
    if (!card) return null;
    const list = event.target.closest("ol");
    if (!list || !card.dataset.target) return { card };
    const others = [...list.querySelectorAll("[data-customer]")].filter((node) => node.dataset.customer !== dragged);
    const position = others.filter((node) => node.getBoundingClientRect().top + node.offsetHeight / 2 < event.clientY).length;
    return { card, position, next: others[position] ?? list.lastElementChild };
  }

  function choose(event) {
    const customer = event.target.closest("[data-customer]")?.dataset.customer;
    if (customer === undefined) return;
    event.preventDefault();
    onChoose(customer);
  }

  board.addEventListener("click", choose);
  board.addEventListener("keydown", (event) => ["Enter", " "].includes(event.key) && choose(event));
  board.addEventListener("dragstart", (event) => {
    dragged = event.target.dataset?.customer ?? null;
    event.dataTransfer.setData("text/plain", event.target.textContent);
  });
  board.addEventListener("dragover", (event) => {
    const target = spot(event);
    unmark();
    if (!target) return;
    event.preventDefault();
    (target.next ?? target.card).classList.add(target.next ? "drop-before" : "drop-inside");
  });
  board.addEventListener("drop", (event) => {
    const target = spot(event);
    event.preventDefault();
    unmark();
    if (target) onDrop({ customer: dragged, route: target.card.dataset.target, position: target.position ?? "" });
    dragged = null;
  });
  board.addEventListener("dragend", () => {
    dragged = null;
    unmark();
  });
}
