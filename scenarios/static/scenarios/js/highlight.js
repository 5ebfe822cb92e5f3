// Everything marked with the same data-route lights up together: on hover, on focus, or pinned by a click.

/** Links the routes under `root`. `onPin` hears of a pinned route. Returns a function that pins a route, or none for null. */
export function linkRoutes(root, onPin) {
  let pinned = null;
  let shown = null;

  function show(route) {
    shown = route;
    for (const node of root.querySelectorAll("[data-route]")) {
      const same = node.dataset.route === route;
      node.classList.toggle("is-picked", same);
      node.classList.toggle("is-dimmed", route !== null && !same);
      if (node.matches("button")) node.setAttribute("aria-pressed", node.dataset.route === pinned);
    }
  }

  function pin(route) {
    pinned = route === null ? null : String(route);
    show(pinned);
    onPin?.(pinned);
  }

  function preview(event) {
    const route = pinned ?? event.target.closest("[data-route]")?.dataset.route ?? null;
    if (route !== shown) show(route);
  }

  root.addEventListener("pointerover", preview);
  root.addEventListener("focusin", preview);
  root.addEventListener("pointerleave", () => show(pinned));
  root.addEventListener("keydown", (event) => event.key === "Escape" && pin(null));
  root.addEventListener("click", (event) => {
    const route = event.target.closest("button[data-route], .map [data-route]")?.dataset.route;
    if (route) pin(route === pinned ? null : route);
  }, true);
  return pin;
}
