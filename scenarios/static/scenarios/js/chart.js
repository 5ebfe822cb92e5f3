// Small SVG charts: lines, steps, areas, bars and points on one pair of axes.
import { color, el, hideTip, routeColor, showTip, svg } from "./dom.js";
import { clock, duration, money, number, percent } from "./format.js";

const VALUES = { clock, duration, money, percent: (share) => percent(share, 1), number: (value) => number(value, 2) };
const TICKS = { ...VALUES, money: VALUES.number, duration: (minutes) => `${number(minutes, 1)} min` };
const CHARACTER_PX = 6.4;
const ROUTES_TOLD_APART = 15; // With more lines than this, only the chosen one shows its number.
const latest = new WeakMap();

function tickStep(span, count, format) {
  const least = span / count;
  if (format === "clock") return [5, 15, 30, 60, 120, 180, 240, 360, 720].find((step) => step >= least) ?? 1440 * Math.ceil(least / 1440);
  const power = 10 ** Math.floor(Math.log10(least));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= least * 0.999);
}

/** An axis over `values`, widened to round ticks wherever its ends are not given. */
function makeAxis(options, values, count) {
  const { categories, format = "number" } = options;
  if (categories) {
    const name = (index) => String(categories[index]);
    return { min: -0.5, max: categories.length - 0.5, ticks: [...categories.keys()], tick: name, value: name };
  }
  const known = values.length ? values : [0, 1];
  let min = options.min ?? known.reduce((a, b) => Math.min(a, b), options.zero ? 0 : Infinity);
  let max = options.max ?? known.reduce((a, b) => Math.max(a, b), options.zero ? 0 : -Infinity);
  if (max - min < 1e-9) {
    const room = Math.abs(max) * 0.05 || 1;
    [min, max] = options.max === undefined ? [min === 0 ? 0 : options.min ?? min - room, min + room] : [max - room, max];
  }
  const step = tickStep(max - min, count, format);
  if (options.min === undefined) min = Math.floor(min / step + 1e-9) * step;
  if (options.max === undefined) max = Math.ceil(max / step - 1e-9) * step;
  const ticks = [];
  for (let index = Math.ceil(min / step - 1e-9); index * step <= max + step * 1e-6; index++) ticks.push(index * step + 0);
  return { min, max, ticks, tick: TICKS[format], value: VALUES[format] };
}

/** The least distance between two bars, in units of x. */
function barSpacing(bars) {
  const xs = [...new Set(bars.flatMap((series) => series.points.map(([x]) => x)))].sort((a, b) => a - b);
  return xs.length > 1 ? Math.min(...xs.slice(1).map((x, index) => x - xs[index])) : 1;
}

function drawSeries(series, dots, floor, barWidth) {
  const { type = "line", stroke } = series;
  const group = svg("g", { "data-route": series.route });
  if (type === "bar") {
    group.append(...dots.map(({ px, py }) => svg("rect", {
      x: px - barWidth / 2, y: Math.min(py, floor), width: barWidth, height: Math.abs(floor - py), rx: 1.5,
      fill: stroke, "fill-opacity": series.dashed ? 0.25 : 0.9, stroke: series.dashed && stroke, "stroke-dasharray": "3 2",
    })));
  } else if (type !== "points" && dots.length) {
    const path = dots.map(({ px, py }, index) => (!index ? `M${px},${py}` : type === "step" ? `H${px}V${py}` : `L${px},${py}`)).join("");
    if (type === "area") group.append(svg("path", { d: `${path}V${floor}H${dots[0].px}Z`, fill: stroke, "fill-opacity": 0.12 }));
    group.append(svg("path", {
      d: path, fill: "none", stroke, "stroke-width": 2, "stroke-linejoin": "round", "stroke-dasharray": series.dashed && "5 4",
    }));
  }
  for (const { px, py, whisker } of dots) {
    if (whisker) group.append(svg("path", { d: `M${px - 3},${whisker[0]}h6m-3,0V${whisker[1]}m-3,0h6`, fill: "none", stroke: color("ink") }));
    if (type === "points" || series.markers) {
      group.append(svg("circle", { cx: px, cy: py, r: 4, fill: series.dashed ? "#fff" : stroke, stroke, "stroke-width": 1.5 }));
    }
  }
  return group;
}

/** Numbers each route's line at the dot that is farthest from the other lines' dots and from the numbers so far. */
function labelRoutes(allDots) {
  const labelled = [];
  const lines = new Map();
  for (const dot of allDots) if (dot.series.route) (lines.get(dot.group) ?? lines.set(dot.group, []).get(dot.group)).push(dot);
  for (const [group, own] of lines) {
    const others = lines.size > ROUTES_TOLD_APART ? [] : allDots.filter((dot) => dot.group !== group);
    const room = (dot, dots) => dots.reduce((least, other) => Math.min(least, Math.hypot(dot.px - other.px, dot.py - other.py)), 99);
    const free = own.filter((dot) => room(dot, labelled) > 16).map((dot) => ({ ...dot, room: room(dot, others) }));
    const best = free.reduce((a, b) => (b.room > a.room ? b : a), free[0] ?? own[0]);
    if (free.length && lines.size <= ROUTES_TOLD_APART) labelled.push(best);
    else group.classList.add("is-crowded");
    group.append(svg("text", { class: "line-label", x: best.px, y: best.py + 4, "text-anchor": "middle" }, best.series.route));
  }
}

function drawLegend(allSeries) {
  return el("div", { class: "legend" }, allSeries.filter((series) => series.name).map((series) => {
    const dots = ["bar", "points"].includes(series.type) ? [{ px: 11, py: series.type === "bar" ? 1 : 6 }] : [{ px: 0, py: 6 }, { px: 22, py: 6 }];
    const sample = drawSeries({ ...series, markers: false, route: undefined }, dots, 12, 12);
    return el("span", {}, svg("svg", { viewBox: "0 0 22 12", "aria-hidden": "true" }, sample), series.name);
  }));
}

function drawAxes(picture, { x, y, toX, toY, box, height }, options) {
  for (const tick of y.ticks) {
    picture.append(svg("line", { class: "grid", x1: box.left, x2: box.right, y1: toY(tick), y2: toY(tick) }),
      svg("text", { x: box.left - 7, y: toY(tick) + 4, "text-anchor": "end" }, y.tick(tick)));
  }
  const slot = (box.right - box.left) / x.ticks.length;
  const every = Math.ceil(34 / slot);
  const fits = Math.max(4, Math.floor((slot * every) / CHARACTER_PX));
  for (const tick of x.ticks.filter((_, index) => index % every === 0)) {
    const text = x.tick(tick);
    picture.append(svg("text", { x: toX(tick), y: box.bottom + 16, "text-anchor": "middle" },
      options.x?.categories && text.length > fits ? `${text.slice(0, fits - 1)}…` : text));
  }
  if (options.x?.title) picture.append(svg("text", { x: (box.left + box.right) / 2, y: height - 3, "text-anchor": "middle" }, options.x.title));
  if (options.y?.title) picture.append(svg("text", { x: 0, y: 11 }, options.y.title));
}

function drawRule(rule, { toX, toY, box }) {
  const upright = rule.x !== undefined;
  const at = upright ? toX(rule.x) : toY(rule.y);
  const leftward = upright ? at > (box.left + box.right) / 2 : !rule.labelFirst;
  return svg("g", {},
    svg("path", { class: "rule", d: upright ? `M${at},${box.top}V${box.bottom}` : `M${box.left},${at}H${box.right}` }),
    svg("text", {
      class: "rule-label", x: upright ? at + (leftward ? -5 : 5) : leftward ? box.right : box.left + 4, y: upright ? box.top + 10 : at - 5,
      "text-anchor": leftward ? "end" : "start",
    }, rule.label));
}

/** Shows the point nearest to the pointer; the arrow keys walk through the points. */
function followPointer(picture, dots, { x, y, width }, onPick) {
  const ring = picture.appendChild(svg("circle", { r: 5, fill: "none", "stroke-width": 2, "pointer-events": "none" }));
  let current = -1;
  function show(index) {
    current = index;
    const dot = dots[index];
    ring.setAttribute("stroke", dot ? color("ink") : "none");
    if (!dot) return hideTip();
    ring.setAttribute("transform", `translate(${dot.px},${dot.py})`);
    const frame = picture.getBoundingClientRect();
    const scale = frame.width / width;
    const values = `${x.value(dot.point[0])}: ${y.value(dot.point[1])}`;
    showTip(frame.left + dot.px * scale, frame.top + dot.py * scale, dot.series.name ?? values,
      [dot.series.name && values, dot.point[2]].filter(Boolean));
  }
  picture.addEventListener("pointermove", (event) => {
    const frame = picture.getBoundingClientRect();
    const [px, py] = [event.clientX - frame.left, event.clientY - frame.top].map((offset) => (offset * width) / frame.width);
    const away = (dot) => (dot.group.classList.contains("is-dimmed") ? 1e4 : 0) + Math.hypot(dot.px - px, (dot.py - py) / (dot.series.type === "bar" ? 50 : 1));
    show(dots.reduce((best, dot, index) => (away(dot) < away(dots[best]) ? index : best), 0));
  });
  for (const leaving of ["pointerleave", "blur"]) picture.addEventListener(leaving, () => show(-1));
  const pick = () => dots[current] && onPick?.(dots[current].series, dots[current].index);
  picture.addEventListener("click", pick);
  picture.addEventListener("keydown", (event) => {
    const move = { ArrowRight: 1, ArrowLeft: -1 }[event.key];
    if (move) show(Math.max(0, Math.min(dots.length - 1, current + move)));
    if (event.key === "Enter") pick();
  });
}

function render(element) {
  const { options } = latest.get(element);
  const { height = 260, rules = [] } = options;
  const width = element.clientWidth || 600;
  const allSeries = options.series.map((series, index) => ({
    ...series, stroke: series.color ?? (series.route || index ? routeColor(series.route ?? index) : color("brand")),
  }));
  const points = allSeries.flatMap((series) => series.points).filter((point) => Number.isFinite(point[1]));
  const bars = allSeries.filter((series) => series.type === "bar");
  const spacing = barSpacing(bars);
  const xs = points.flatMap(([at]) => (bars.length ? [at - spacing / 2, at + spacing / 2] : at));
  const ys = points.flatMap((point) => [point[1], ...(point[3] ?? [])]);
  const ruled = (key) => rules.map((rule) => rule[key]).filter(Number.isFinite);
  const x = makeAxis(options.x ?? {}, [...xs, ...ruled("x")], Math.max(3, width / 85));
  const y = makeAxis({ zero: true, ...options.y }, [...ys, ...ruled("y")], Math.max(2, height / 50));
  const box = {
    left: 12 + CHARACTER_PX * Math.max(...y.ticks.map((tick) => y.tick(tick).length)),
    right: width - 24, top: options.y?.title ? 26 : 10, bottom: height - (options.x?.title ? 38 : 22),
  };
  const toX = (value) => box.left + ((value - x.min) / (x.max - x.min)) * (box.right - box.left);
  const toY = (value) => box.bottom - ((value - y.min) / (y.max - y.min)) * (box.bottom - box.top);
  const frame = { x, y, toX, toY, box, width, height };

  const picture = svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": options.label, tabindex: 0 });
  drawAxes(picture, frame, options);
  const barWidth = Math.min(56, (0.86 * (toX(spacing) - toX(0))) / (bars.length || 1));
  const allDots = allSeries.flatMap((series) => {
    const shift = series.type === "bar" ? (bars.indexOf(series) - (bars.length - 1) / 2) * barWidth : 0;
    const dots = series.points
      .map((point, index) => ({ series, point, index, px: toX(point[0]) + shift, py: toY(point[1]), whisker: point[3]?.map(toY) }))
      .filter((dot) => Number.isFinite(dot.point[1]));
    const group = picture.appendChild(drawSeries(series, dots, toY(Math.max(y.min, 0)), barWidth));
    return dots.map((dot) => ({ ...dot, group }));
  });
  labelRoutes(allDots);
  picture.append(...rules.map((rule) => drawRule(rule, frame)));
  followPointer(picture, allDots, frame, options.onPick);
  element.replaceChildren(picture);
  if (options.legend ?? allSeries.length > 1) element.append(drawLegend(allSeries));
  latest.get(element).width = width;
}

/**
 * Draws, or draws again, a chart of {label, height, x, y, series, rules, legend, onPick}.
 * An axis is {title, format, min, max, zero, categories}; a series is {name, type, points, color,
 * dashed, markers, route}; a point is [x, y, note, [low, high]]; a rule is {x or y, label, labelFirst}.
 */
export function drawChart(element, options) {
  element.classList.add("chart");
  if (!latest.has(element)) {
    new ResizeObserver(() => {
      if (element.clientWidth && element.clientWidth !== latest.get(element).width) requestAnimationFrame(() => render(element));
    }).observe(element);
  }
  latest.set(element, { options });
  render(element);
}
