// The course of routes along the roads, which the server knows for a plan that was made by road.

const POINTS_AT_ONCE = 100;

/** A function from a route's stops to a promise of `{ points, complete, fault }`. It asks only once for a leg. */
export function roadsFrom(url) {
  const legs = new Map();
  const keys = (stops) => stops.slice(1).map((end, index) => `${stops[index]};${end}`);

  return async (stops) => {
    let fault = "";
    for (let first = 0; first < stops.length - 1; first += POINTS_AT_ONCE - 1) {
      const part = stops.slice(first, first + POINTS_AT_ONCE);
      if (keys(part).every((key) => legs.has(key))) continue;
      const answer = await fetch(`${url}?${new URLSearchParams({ path: part.join(";") })}`).then((response) => response.json())
        .catch(() => ({ lines: [], fault: "The server cannot be reached." }));
      fault ||= answer.fault;
      keys(part).forEach((key, index) => answer.lines[index] && legs.set(key, answer.lines[index]));
    }
    const lines = keys(stops).map((key) => legs.get(key));
    return { points: lines.flatMap((line, index) => line ?? stops.slice(index, index + 2)), complete: lines.every(Boolean), fault };
  };
}
