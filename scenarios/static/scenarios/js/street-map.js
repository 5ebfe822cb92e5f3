// A region's streets, water and names on one canvas, from the tiles of solver/roads/streetmap/tiles.py.
// The colours are quiet, so that routes and pins stand out.

const LAND = "#f4f4f0";
const WATER = "#bcd8e8";
const FILLS = { built: "#ebeae6", wood: "#dfe9da", park: "#dcebd3", water: WATER, building: "#dcd9d3" };
// Colour, width in pixels at zoom 16, and the colour of the edges.
const LINES = {
  stream: [WATER, 1.6], river: [WATER, 5], coast: [WATER, 9], path: ["#d9d5ca", 1], rail: ["#c4c4c4", 1.6],
  lane: ["#fff", 3, "#dcdad3"], street: ["#fff", 6, "#c6c3b9"], through: ["#fff", 8, "#b5b1a4"],
  main: ["#fdf3d3", 9, "#d9c891"], motorway: ["#f9dfb8", 10, "#d5ad78"],
};
// Weight, size, colour and the zoom from which it is shown. Where names collide, the first in this list wins.
const NAMES = {
  city: [650, 14, "#3b4750", 3], town: [650, 13, "#3b4750", 8], village: [600, 12, "#4c5860", 10], quarter: [500, 11, "#6b757c", 12.5],
  river: ["italic 500", 11, "#4b7c9b", 12], water: ["italic 500", 11, "#4b7c9b", 10],
  ...Object.fromEntries(["motorway", "main", "through", "street", "lane", "path"].map((kind) => [kind, [500, 11, "#59636a", 14]])),
  park: ["italic 500", 11, "#5d7d52", 15],
};
const RANKS = Object.keys(NAMES);
const TILES_KEPT = 300;
const SAME_NAME_PIXELS = 220;
const tiles = new Map(); // Shared by a page's maps.

function parse({ shapes, labels }) {
  const paths = {};
  for (const [kind, ...lines] of shapes) {
    const path = (paths[kind] ??= new Path2D());
    for (const line of lines) {
      let [x, y] = line;
      path.moveTo(x, y);
      for (let at = 2; at < line.length; at += 2) path.lineTo((x += line[at]), (y += line[at + 1]));
    }
  }
  return { paths, labels };
}

function tileAt(url) {
  if (!tiles.has(url)) {
    if (tiles.size >= TILES_KEPT) tiles.delete(tiles.keys().next().value);
    const tile = {};
    tile.loaded = fetch(url).then((response) => response.json()).then((content) => Object.assign(tile, parse(content)), () => tiles.delete(url) && null);
    tiles.set(url, tile);
  }
  return tiles.get(url);
}

function drawShapes(pen, paths, zoom, pixel) {
  pen.lineCap = pen.lineJoin = "round";
  const stroke = (kind, style, width) => {
    if (!paths[kind]) return;
    Object.assign(pen, { strokeStyle: style, lineWidth: width * pixel });
    pen.stroke(paths[kind]);
  };
  for (const [kind, fill] of Object.entries(FILLS)) {
    pen.fillStyle = fill;
    if (paths[kind]) pen.fill(paths[kind]);
  }
  const lines = Object.entries(LINES).map(([kind, [inner, width, edge]]) => [kind, inner, Math.max(width * 1.45 ** (zoom - 16), 0.7), edge]);
  for (const [kind, inner, width, edge] of lines) stroke(kind, edge ?? inner, edge ? width + (width > 1.2 ? 1.4 : 0.2) : width);
  for (const [kind, inner, width, edge] of lines) if (edge && width > 1.2) stroke(kind, inner, width);
}

function drawNames(pen, labels, zoom) {
  const taken = [];
  Object.assign(pen, { textAlign: "center", textBaseline: "middle", strokeStyle: "rgb(255 255 255 / 85%)", lineWidth: 3, lineJoin: "round" });
  labels.sort((one, other) => RANKS.indexOf(one.kind) - RANKS.indexOf(other.kind) || other.room - one.room);
  for (const { kind, x, y, text, angle, room } of labels) {
    const [weight, size, fill, from] = NAMES[kind];
    if (zoom < from || room < 4 * text.length) continue;
    Object.assign(pen, { font: `${weight} ${size}px Inter, system-ui, sans-serif`, fillStyle: fill });
    const { width } = pen.measureText(text);
    const [cos, sin] = [Math.abs(Math.cos(angle)), Math.abs(Math.sin(angle))];
    const box = { x, y, text, across: (width * cos + size * sin) / 2 + 3, down: (width * sin + size * cos) / 2 + 3 };
    const clashes = (other) => (Math.abs(other.x - x) < other.across + box.across && Math.abs(other.y - y) < other.down + box.down)
      || (other.text === text && Math.hypot(other.x - x, other.y - y) < SAME_NAME_PIXELS);
    if (width > 1.2 * room || taken.some(clashes)) continue;
    taken.push(box);
    pen.save();
    pen.translate(x, y);
    pen.rotate(angle);
    pen.strokeText(text, 0, 0);
    pen.fillText(text, 0, 0);
    pen.restore();
  }
}

/** A Leaflet layer. `region` is `{ url, box }`. */
export function streetLayer(region, { levels, extent }) {
  // Leaflet's canvas renderer sizes the canvas, and moves it while the map pans and zooms. It has no public base class.
  const Streets = L.Canvas.extend({
    _update() {
      L.Canvas.prototype._update.call(this);
      this.paint();
    },

    paint() {
      const map = this._map;
      if (!map || map._animatingZoom || !this._bounds) return;
      const zoom = map.getZoom();
      const level = levels.findLast((each) => each + 0.25 <= zoom) ?? levels[0];
      const size = 256 * 2 ** (zoom - level);
      const origin = map.getPixelOrigin();
      const [south, west, north, east] = region.box;
      const own = L.bounds(map.project([north, west]), map.project([south, east]));
      const [from, to] = [this._bounds.min.add(origin), this._bounds.max.add(origin)];
      const [pen, labels] = [this._ctx, []];
      let waiting = false;
      pen.fillStyle = LAND;
      pen.fillRect(this._bounds.min.x, this._bounds.min.y, to.x - from.x, to.y - from.y);
      for (let x = Math.floor(Math.max(from.x, own.min.x, 0) / size); x * size < Math.min(to.x, own.max.x); x++) {
        for (let y = Math.floor(Math.max(from.y, own.min.y, 0) / size); y * size < Math.min(to.y, own.max.y); y++) {
          const tile = tileAt(`${region.url}${level}/${x}/${y}`);
          if (!tile.paths) {
            waiting = true;
            tile.loaded.then((loaded) => loaded && this.paintSoon());
            continue;
          }
          const [left, top, scale] = [x * size - origin.x, y * size - origin.y, size / extent];
          pen.save();
          pen.beginPath();
          pen.rect(Math.round(left), Math.round(top), Math.round(left + size) - Math.round(left), Math.round(top + size) - Math.round(top));
          pen.clip();
          pen.transform(scale, 0, 0, scale, left, top);
          drawShapes(pen, tile.paths, zoom, 1 / scale);
          pen.restore();
          for (const [kind, across, down, text, degrees = 0, room = 1e9] of tile.labels) {
            const label = { kind, x: left + across * scale, y: top + down * scale, text, angle: (degrees * Math.PI) / 180, room: room * scale };
            if (this._bounds.contains([label.x, label.y])) labels.push(label);
          }
        }
      }
      drawNames(pen, labels, zoom);
      this._container.setAttribute("aria-busy", waiting);
      this._container.dataset.names = labels.length;
    },

    paintSoon() {
      cancelAnimationFrame(this.frame);
      this.frame = requestAnimationFrame(() => this.paint());
    },

    // The base class would clear the canvas, to draw paths that this layer does not have.
    _updatePaths() {},
  });
  return new Streets({ pane: "tilePane", padding: 0.3 });
}
