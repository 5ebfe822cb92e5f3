// Behaviour that any page asks for with an attribute, since inline handlers are not allowed.
import { el, hideTip, reviewTip } from "./dom.js";

document.addEventListener("click", (event) => {
  if (event.target.closest("[data-print]")) print();
  const copier = event.target.closest("[data-copy]");
  if (copier) copy(copier);
});

async function copy(button) {
  const source = document.querySelector(button.dataset.copy);
  if (source.select) source.select();
  else getSelection().selectAllChildren(source);
  // The clipboard is out of reach on plain HTTP; the text is then left selected.
  if (!navigator.clipboard) return;
  await navigator.clipboard.writeText(source.value ?? source.textContent);
  button.textContent = "Copied";
}

document.addEventListener("submit", (event) => {
  const question = event.submitter?.dataset.confirm ?? event.target.dataset.confirm;
  if (question && !confirm(question)) {
    event.preventDefault();
    event.stopPropagation();
  }
}, true);

document.addEventListener("change", (event) => {
  if (event.target.matches("[data-autosubmit]")) event.target.form.requestSubmit();
});

document.addEventListener("keydown", (event) => event.key === "Escape" && hideTip());
document.addEventListener("scroll", reviewTip, true);

function notify(text) {
  document.getElementById("connection-notice")?.remove();
  if (!text) return;
  const notice = el("div", { id: "connection-notice", class: "alert alert-danger", role: "alert" }, text);
  document.getElementById("notices").append(notice);
}

document.addEventListener("htmx:sendError", () => notify("The server cannot be reached. Check your connection and try again."));
document.addEventListener("htmx:responseError", (event) =>
  notify(`The server refused that (error ${event.detail.xhr.status}). Reload the page and try again.`));
document.addEventListener("htmx:beforeOnLoad", () => notify(null));
