// The driver's page. Taps wait on the phone until the server has them; each has an id, so a retry counts once.
const POLL_MS = 30_000;
const RETRY_MS = 4_000;
const TIMEOUT_MS = 15_000;
const DOUBLE_TAP_MS = 900;

const main = document.getElementById("route");
const secret = location.hash.slice(1).replace(/[^\w=-]/g, "");
const queueKey = `evrp-taps-${secret.slice(0, 16)}`;
const waiting = JSON.parse(recall(queueKey) ?? "[]");
let shown = "";
let busy = false;
let timer = null;
let tappedAt = -Infinity;

// A private window may refuse storage. The taps then last as long as the page.
function recall(key) {
  try { return localStorage.getItem(key); } catch { return null; }
}

function keep(key, value) {
  try { value ? localStorage.setItem(key, value) : localStorage.removeItem(key); } catch { /* as above */ }
}

const keepTaps = () => keep(queueKey, waiting.length ? JSON.stringify(waiting) : "");

function tell(text) {
  const bar = document.getElementById("connection");
  bar.textContent = text;
  bar.hidden = !text;
}

/** The buttons are on the first stop that is neither marked nor on its way to the server. */
function arrange() {
  const stops = [...main.querySelectorAll("[data-stop]")];
  for (const stop of stops) stop.classList.toggle("is-sending", waiting.some((tap) => tap.stop === stop.dataset.stop));
  const next = stops.find((stop) => !stop.matches(".is-over, .is-sending"));
  for (const stop of stops) stop.classList.toggle("is-next", stop === next);
  return next;
}

function show(html) {
  if (html === shown) return;
  const typed = [...main.querySelectorAll("[data-stop]:not(.is-sending)")].map((stop) => ({
    key: stop.dataset.stop, open: stop.classList.contains("is-open"), input: stop.querySelector("[name=battery]"),
    earlier: stop.querySelector("[name=with_earlier]")?.checked,
  }));
  const focused = document.activeElement;
  const first = !shown;
  const news = () => main.querySelector("section.changed")?.textContent;
  const known = news();
  main.innerHTML = shown = html;
  for (const stop of main.querySelectorAll("[data-stop]")) {
    const before = typed.find(({ key }) => key === stop.dataset.stop);
    const input = stop.querySelector("[name=battery]");
    if (!before?.input || !input) continue;
    stop.classList.toggle("is-open", before.open);
    input.value = before.input.value;
    if (before.earlier) stop.querySelector("[name=with_earlier]")?.click();
    if (before.input === focused) { arrange(); input.focus({ preventScroll: true }); }
  }
  const next = arrange();
  if (first && !main.querySelector(".changed")) next?.scrollIntoView({ block: "center" });
  if (!first && news() !== known) scrollTo(0, 0); // The notice is at the top, and the driver far down the list.
}

function ask(tap) {
  const { at, ...fields } = tap ?? {};
  return fetch(`${main.dataset.url}?app=${encodeURIComponent(recall("evrp-app") ?? "")}`, {
    method: tap ? "POST" : "GET",
    body: tap && new URLSearchParams({ ...fields, seconds_ago: Math.max(0, Math.round((Date.now() - at) / 1000)) }),
    headers: { Authorization: `Driver ${secret}` },
    credentials: "omit",
    signal: AbortSignal.timeout?.(TIMEOUT_MS),
  });
}

/** Send the taps in order, or else fetch the route, and come back later. */
async function sync() {
  if (busy) return;
  busy = true;
  clearTimeout(timer);
  let pause = POLL_MS;
  const refusals = [];
  try {
    do {
      const tap = waiting[0];
      const response = await ask(tap);
      if (![200, 404, 409].includes(response.status)) throw new Error(`Status ${response.status}`);
      const html = await response.text();
      if (tap) waiting.shift();
      if (response.status === 404) waiting.length = 0;
      keepTaps();
      show(html);
      arrange();
      if (response.status === 409) refusals.push(main.querySelector("[role=alert]").textContent);
    } while (waiting.length);
    tell(refusals.join(" "));
  } catch {
    tell(waiting.length ? "No connection. Your marks are kept, and will be sent." : "No connection. This may not be the latest plan.");
    pause = RETRY_MS;
  }
  busy = false;
  timer = setTimeout(sync, pause);
}

function tap(fields) {
  // The next stop's button moves under the finger, where a second tap would mark that stop too.
  if (performance.now() - tappedAt < DOUBLE_TAP_MS) return;
  tappedAt = performance.now();
  main.classList.add("is-resting");
  setTimeout(() => main.classList.remove("is-resting"), DOUBLE_TAP_MS);
  waiting.push({ ...fields, id: crypto.getRandomValues(new Uint32Array(3)).join("-"), at: Date.now() });
  keepTaps();
  arrange()?.scrollIntoView({ block: "nearest" });
  sync();
}

main.addEventListener("submit", (event) => {
  event.preventDefault();
  const { stop } = event.target.closest("[data-stop]").dataset;
  tap({ kind: event.submitter?.value ?? "done", stop, ...Object.fromEntries(new FormData(event.target)) });
});
main.addEventListener("click", ({ target }) => {
  const stop = target.closest("[data-stop]");
  if (target.closest(".opener")) stop.classList.add("is-open");
  const undo = target.closest("[data-undo]");
  if (undo) tap({ kind: "undo", stop: stop.dataset.stop, mark: undo.dataset.undo });
});
main.addEventListener("change", ({ target }) => {
  if (target.id !== "app") return;
  keep("evrp-app", target.value);
  sync();
});
addEventListener("online", sync);
addEventListener("hashchange", () => location.reload());
document.addEventListener("visibilitychange", () => document.hidden || sync());
sync();
