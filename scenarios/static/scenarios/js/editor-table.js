// Editing a table's rows in place, and ticking several for one action.
import { focusError } from "./editor-form.js";

let wantedField = null;

document.addEventListener("click", (event) => {
  const cell = event.target.closest("[data-field], [data-edit]");
  const row = cell?.closest("[data-line]");
  // Selecting text to copy it is not a wish to edit.
  if (!row || (cell.dataset.field && !getSelection().isCollapsed)) return;
  wantedField = cell.dataset.field ?? "name";
  htmx.ajax("GET", `${row.dataset.line}?edit`, { source: row, target: row, swap: "outerHTML settle:0ms" });
});

document.addEventListener("keydown", (event) => {
  const row = event.target.closest(".is-editing");
  if (event.key === "Escape") row?.querySelector("[data-cancel]").click();
  if (event.key === "Enter" && event.target.matches("input, select")) row?.querySelector("[data-save]").click();
});

document.addEventListener("htmx:afterSettle", ({ target: row }) => {
  countTicked();
  if (!row.matches("tbody")) return;
  if (row.dataset.saved) document.getElementById("table-status").textContent = row.dataset.saved;
  if (!row.matches(".is-editing")) return row.querySelector("[data-edit]")?.focus();
  if (focusError(row)) return;
  const box = row.querySelector(`[name="f-${wantedField}"]`);
  box?.focus();
  box?.select?.();
});

function countTicked() {
  const form = document.getElementById("selected");
  if (!form) return;
  const ticked = document.querySelectorAll("[name=row]:checked").length;
  const all = form.querySelector("[name=all]")?.checked;
  form.querySelector("[data-with-ticked]").hidden = !ticked && !all;
  form.querySelector("[data-ticked]").textContent =
    all ? "Rows on every page are selected." : ticked ? `${ticked} selected` : "Tick rows to change several at once.";
}

document.addEventListener("change", ({ target }) => {
  if (target.matches("[data-tick-all], [name=all]")) {
    for (const box of document.querySelectorAll("[name=row], [data-tick-all]")) box.checked = target.checked;
  }
  // Unticking a row ends "all", or that row would be deleted with the rest.
  if (target.matches("[name=row], [data-tick-all]") && !target.checked) {
    for (const box of document.querySelectorAll("[name=all], [data-tick-all]")) box.checked = false;
  }
  countTicked();
});

addEventListener("pageshow", countTicked);
document.querySelector(".is-marked")?.scrollIntoView({ block: "nearest" });
