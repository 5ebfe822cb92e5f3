// What every form of the editor does: lists of lines, pasted positions, and not losing what was typed.

const changed = (node) => node.dispatchEvent(new Event("input", { bubbles: true }));

function addLine(lines) {
  const line = lines.querySelector("template").content.firstElementChild.cloneNode(true);
  const used = [...lines.querySelectorAll("ol select[name$='-type']")].map((select) => select.value);
  const unused = [...line.querySelectorAll("select[name$='-type'] option")].find((option) => !used.includes(option.value));
  if (unused) unused.selected = true;
  lines.querySelector("ol").append(line);
  line.querySelector("input, select").focus();
}

document.addEventListener("click", (event) => {
  const lines = event.target.closest("[data-lines]");
  if (event.target.closest("[data-add-line]")) {
    addLine(lines);
    changed(lines);
  } else if (event.target.closest("[data-remove-line]")) {
    event.target.closest("li").remove();
    lines.querySelector("[data-add-line]").focus();
    changed(lines);
  } else if (event.target.closest("[data-leave]")) {
    delete event.target.closest("form").dataset.dirty;
  }
});

// Map sites copy a position as "52.52, 13.405".
document.addEventListener("paste", (event) => {
  const pair = event.clipboardData.getData("text").match(/^\s*\(?(-?\d+\.\d+)[,;\s]+(-?\d+\.\d+)\)?\s*$/);
  if (!pair || !["f-lat", "f-lon"].includes(event.target.name)) return;
  event.preventDefault();
  const scope = event.target.closest("form, tbody");
  scope.querySelector("[name='f-lat']").value = pair[1];
  scope.querySelector("[name='f-lon']").value = pair[2];
  changed(event.target);
});

document.addEventListener("input", (event) => {
  event.target.closest("[data-guard], .is-editing")?.setAttribute("data-dirty", "");
});
document.addEventListener("submit", (event) => delete event.target.dataset.dirty);
addEventListener("beforeunload", (event) => document.querySelector("[data-dirty]") && event.preventDefault());

/** Puts the cursor in the first box with an error, and says whether there was one. */
export function focusError(root) {
  const box = root.querySelector(".field:has(.field-error) :is(input, select)");
  const fold = box?.closest("details");
  if (fold) fold.open = true;
  box?.focus();
  return Boolean(box);
}

focusError(document);
document.querySelector(".data-parts [aria-current]")?.scrollIntoView({ block: "nearest", inline: "center" });
