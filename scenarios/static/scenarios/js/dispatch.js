// A dialog takes the stop or the van from the button that opens it.
document.addEventListener("show.bs.modal", ({ target, relatedTarget }) => {
  const { stop, title, van } = relatedTarget?.dataset ?? {};
  const form = target.querySelector("form");
  if (van) form.elements.van.value = van;
  if (!stop) return;
  form.elements.stop.value = stop;
  target.querySelector("h2").textContent = title;
  target.querySelector("[value=failed]").hidden = !stop.startsWith("customer:");
});

document.addEventListener("shown.bs.modal", ({ target }) =>
  [...target.querySelectorAll("select, input:not([type=hidden])")].find((field) => !field.value)?.focus());
