// The chart beside a form. The server draws up its figures, so they are the ones that plans use.
import { drawChart } from "./chart.js";
import { el, readJson } from "./dom.js";

const form = document.getElementById("row-form");
const card = document.getElementById("preview");
const pictures = card.querySelector(".preview-charts");
const plugs = document.getElementById("try-plugs");
let timer;
let latest = 0;

function show({ faults, lines, charts }) {
  const items = (faults ?? lines).map((line) => el("li", { class: faults && "field-error" }, line));
  card.querySelector(".preview-lines").replaceChildren(...items);
  // While a box is half typed, the last good chart stays, faded.
  pictures.classList.toggle("is-stale", Boolean(faults));
  if (faults) return;
  while (pictures.children.length > charts.length) pictures.lastChild.remove();
  charts.forEach((chart, index) => drawChart(pictures.children[index] ?? pictures.appendChild(el("div")), chart));
}

async function refresh() {
  const turn = ++latest;
  const body = new URLSearchParams(new FormData(form));
  body.set("row", card.dataset.row);
  body.set("plugs", plugs?.value ?? "");
  const answer = await fetch(card.dataset.url, { method: "POST", body })
    .then((response) => response.json())
    .catch(() => ({ faults: ["The chart could not be updated. Check your connection."] }));
  if (turn === latest) show(answer);
}

for (const source of [form, plugs]) {
  source?.addEventListener("input", () => {
    clearTimeout(timer);
    timer = setTimeout(refresh, 200);
  });
}
show(readJson("first-preview"));
// A form that came back refused holds more than the saved row.
if (form.querySelector("[role=alert]")) refresh();
