// Adjusting a plan. The server recomputes each move; the drafts stay here until one is saved.
import { csrfToken, el, readJson } from "./dom.js";
import { distance, duration, money, number } from "./format.js";
import { linkRoutes } from "./highlight.js";
import { createMap } from "./map.js";
import { customersOf, drawBoard, watchBoard } from "./plan-board.js";
import { drawPlanMap, drawPlanTimeline, figure } from "./plan-pictures.js";

const byId = (id) => document.getElementById(id);
const { kind, places, routes, unserved, rush } = readJson("picture");
const state = readJson("state");
const form = byId("adjust");
const map = createMap(byId("map"), kind);
const pin = linkRoutes(byId("workbench"));
const mover = new bootstrap.Modal(byId("mover"));
const drafts = [{ ...state.draft, routes, unserved, rush }];
const draft = () => drafts.at(-1);

const locks = new Set(state.locked);
const pins = new Set(state.pinned);
const isLocked = (route) => locks.has(route.number);
const routeOf = (customer) => draft().routes.find((route) => route.stops.some((stop) => stop.id === customer));
const isChanged = () => state.unsaved || drafts.length > 1;
const isBusy = () => form.getAttribute("aria-busy") === "true";
let chosen = null;
let leaving = false;

function announce(tone, headline, detail) {
  byId("outcome").className = `answer answer-${tone}`;
  byId("outcome").replaceChildren(el("h2", {}, headline), el("p", {}, detail));
}

function change(before, after, spell) {
  return spell(Math.abs(after - before)) === spell(0) ? "No change" : `${after > before ? "+" : "−"}${spell(Math.abs(after - before))}`;
}

function announceDraft() {
  const { moved, figures, faults } = draft();
  if (moved === undefined) {
    return announce("info", "Drag a customer to another route or position, or choose one.", "Charging, cost and rules are worked out again at once. The saved plan stays as it is.");
  }
  const route = routeOf(moved);
  const where = route ? `is now stop ${route.stops.find((stop) => stop.id === moved).order} of route ${route.number}` : "is left out";
  const extra = figures.cost - drafts.at(-2).figures.cost;
  const cost = Math.abs(extra) < 0.005 ? "The cost is the same." : `That ${extra > 0 ? "adds" : "saves"} ${money(Math.abs(extra))}.`;
  const rules = faults.length ? `${faults.length} broken rule${faults.length > 1 ? "s" : ""}. ${faults[0]}` : "No rule is broken.";
  return announce(faults.length ? "bad" : "good", `${places[moved].name} ${where}. ${cost}`, rules);
}

function showFigures() {
  const shown = [["Cost", "cost", money], ["Vehicles", "vehicles", number], ["Distance", "km", distance],
    ["Queueing", "queue_min", duration], ["Lateness", "late_min", duration], ["Not served", "unserved", number]];
  byId("figures").replaceChildren(...shown.map(([label, key, spell]) =>
    figure(label, spell(draft().figures[key]), isChanged() || state.carriedOver ? change(state.saved[key], draft().figures[key], spell) : "As saved")));
}

function showBoard() {
  drawBoard(byId("board"), draft(), isLocked, draft().moved, pins);
  showKept();
}

function showKept() {
  const pinned = [...pins].filter(routeOf).length;
  const numbers = draft().routes.filter(isLocked).map((route) => route.number);
  byId("lock-summary").textContent = numbers.length
    ? `Locked, and kept as ${numbers.length > 1 ? "they are: routes" : "it is: route"} ${numbers.join(", ")}. The search may change all the rest.`
    : "No route is locked, so the search may change any of them, and undo your moves. Tick Lock on a route to keep it.";
  byId("lock-summary").append(pinned ? ` Pinned, and kept on their van: ${pinned} customer${pinned > 1 ? "s" : ""}.` : " Pin a customer to keep it on its van.");
}

function show() {
  form.elements.plan.value = JSON.stringify(draft().plan);
  form.elements.numbers.value = draft().numbers.join(" ");
  byId("undo").disabled = drafts.length === 1;
  byId("save").disabled = !isChanged() && !state.carriedOver;
  byId("faults").hidden = !draft().faults.length;
  byId("faults").querySelector("ul").replaceChildren(...draft().faults.map((fault) => el("li", { class: "fault" }, fault)));
  announceDraft();
  showFigures();
  showBoard();
  drawPlanMap(map, { places, ...draft() }, openMover);
  drawPlanTimeline(byId("timeline"), draft());
  pin(null);
}

function focusCustomer(customer) {
  [...byId("board").querySelectorAll("[data-customer]")].find((node) => node.dataset.customer === customer)?.focus({ preventScroll: true });
}

async function move(request) {
  if (isBusy()) return;
  form.setAttribute("aria-busy", "true");
  const body = new URLSearchParams({ ...request, plan: form.elements.plan.value, numbers: form.elements.numbers.value });
  const answer = await fetch(form.dataset.moveUrl, { method: "POST", body, headers: { "X-CSRFToken": csrfToken() } })
    .then((response) => response.json())
    .catch(() => ({ error: "The server did not answer. Check your connection, and that you are still logged in." }));
  form.setAttribute("aria-busy", "false");
  if (answer.error) return announce("bad", "The customer was not moved.", answer.error);
  Object.assign(places, answer.places);
  drafts.push({ ...answer, moved: request.customer });
  show();
  focusCustomer(request.customer);
}

function offerPositions() {
  const [action, key] = JSON.parse(byId("move-to").value);
  const others = action === "route" ? customersOf(draft().routes.find((route) => route.number === key)).filter((stop) => stop.id !== chosen) : [];
  byId("move-position").disabled = action !== "route";
  byId("move-position").replaceChildren(new Option("Where it fits best", ""), new Option("First", 0),
    ...others.map((stop, index) => new Option(`After ${stop.name}`, index + 1)));
}

function openMover(customer) {
  const current = routeOf(customer);
  if (current && isLocked(current)) return announce("warn", `Route ${current.number} is locked.`, "Unlock it to move its customers.");
  const option = (label, value, selected) => new Option(label, JSON.stringify(value), selected, selected);
  chosen = customer;
  byId("mover-title").textContent = `Move ${places[customer].name}`;
  byId("move-to").replaceChildren(
    ...draft().routes.filter((route) => !isLocked(route)).map((route) =>
      option(`Route ${route.number} · ${route.driver || route.vehicle}${route === current ? " (its own)" : ""}`, ["route", route.number], route === current)),
    ...draft().freeVehicles.map(({ id, name }) => option(`A new route with ${name}`, ["vehicle_type", id])),
    option("No route: leave it out", ["leave_out", "yes"]));
  offerPositions();
  return mover.show();
}

byId("move-to").addEventListener("change", offerPositions);
byId("mover").addEventListener("shown.bs.modal", () => byId("move-to").focus());
byId("mover").addEventListener("hidden.bs.modal", () => focusCustomer(chosen));
byId("mover").addEventListener("submit", (event) => {
  event.preventDefault();
  const [action, key] = JSON.parse(byId("move-to").value);
  mover.hide();
  move({ customer: chosen, [action]: key, position: byId("move-position").value });
});
byId("undo").addEventListener("click", () => {
  if (isBusy()) return;
  drafts.pop();
  show();
});
byId("board").addEventListener("change", ({ target }) => {
  if (target.name === "pinned") {
    pins[target.checked ? "add" : "delete"](target.value);
    byId("save").disabled = false;
    showKept();
    return;
  }
  locks[target.checked ? "add" : "delete"](Number(target.value));
  showBoard();
  byId("board").querySelector(`input[name="locked"][value="${target.value}"]`).focus();
});
// Enter in a field would press the form's first button, which saves.
form.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !event.target.matches("input")) return;
  event.preventDefault();
  event.target.closest(".modal")?.querySelector("[value=optimize]").click();
});
form.addEventListener("submit", (event) => {
  if (leaving || isBusy()) event.preventDefault();
  else leaving = true;
});
addEventListener("pageshow", () => { leaving = false; });
addEventListener("beforeunload", (event) => isChanged() && !leaving && event.preventDefault());

watchBoard(byId("board"), openMover, move);
show();
map.fit();
if (byId("reoptimize").hasAttribute("data-open")) bootstrap.Modal.getOrCreateInstance(byId("reoptimize")).show();
