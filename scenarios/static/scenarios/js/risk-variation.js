// A preset fills in its figures, and typing a figure makes them the planner's own.
const form = document.getElementById("variation");

form.addEventListener("input", ({ target }) => {
  if (target.name !== "preset") form.elements.preset.value = "own";
  for (const [name, value] of Object.entries(JSON.parse(target.dataset.figures ?? "{}"))) {
    form.elements[name].value = value;
  }
});
