// A file dropped anywhere on the zone goes into its input.
const zone = document.querySelector("[data-drop-zone]");

zone.addEventListener("dragover", (event) => {
  event.preventDefault();
  zone.classList.add("dragging");
});
zone.addEventListener("dragleave", () => zone.classList.remove("dragging"));
zone.addEventListener("drop", (event) => {
  event.preventDefault();
  zone.classList.remove("dragging");
  if (event.dataTransfer.files.length) zone.querySelector("input").files = event.dataTransfer.files;
});
