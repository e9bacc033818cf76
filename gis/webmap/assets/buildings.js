// Draws the buildings on canvas tiles, and finds the one under a click.

const TILE_PIXELS = 256;
const POINT_RADIUS_PIXELS = 4;
const NO_VALUE_COLOUR = "#b8b8b8";

function unitsPerPixel(zoom) {
  return WORLD_UNITS / TILE_PIXELS / 2 ** zoom;
}

function trace(path, chunk, row, left, top, scale) {
  let open = false;
  chunk.walk(row, (x, y, startsRing) => {
    if (startsRing && open) path.closePath();
    path[startsRing ? "moveTo" : "lineTo"]((x - left) / scale, (y - top) / scale);
    open = true;
  });
  if (open) return path.closePath();
  path.arc((chunk.x[row] - left) / scale, (chunk.y[row] - top) / scale, POINT_RADIUS_PIXELS, 0, 2 * Math.PI);
}

const BuildingLayer = L.GridLayer.extend({
  initialize(chunks) {
    L.setOptions(this, { maxZoom: 21 });
    this.chunks = chunks;
  },

  async show(theme, digits) {
    const columns = await Promise.all(this.chunks.map((chunk) => chunk.column(theme.column)));
    const known = [];
    const classOf = (code) =>
      code ? 1 + theme.breaks.filter((limit) => significantValue(code, digits) >= limit).length : 0;
    this.classes = columns.map((codes) => Uint8Array.from(codes, (code) => (known[code] ??= classOf(code))));
    this.colours = [NO_VALUE_COLOUR, ...theme.colours];
    this.redraw();
  },

  // Calls visit(chunk, row, class) for each building that may touch a square of the world.
  near(left, top, size, margin, visit) {
    this.chunks.forEach((chunk, index) => {
      const { x, y, reach } = chunk;
      for (let row = 0; row < chunk.count; row++) {
        const pad = reach[row] + margin;
        if (x[row] + pad < left || x[row] - pad > left + size) continue;
        if (y[row] + pad >= top && y[row] - pad <= top + size) visit(chunk, row, this.classes[index][row]);
      }
    });
  },

  createTile(coords) {
    const tile = document.createElement("canvas");
    const ratio = window.devicePixelRatio || 1;
    tile.width = tile.height = TILE_PIXELS * ratio;
    const pen = tile.getContext("2d");
    pen.scale(ratio, ratio);
    const scale = unitsPerPixel(coords.z);
    const size = TILE_PIXELS * scale;
    const [left, top] = [coords.x * size, coords.y * size];
    const byClass = this.colours.map(() => []);
    this.near(left, top, size, POINT_RADIUS_PIXELS * scale, (chunk, row, k) => byClass[k].push(chunk, row));
    pen.strokeStyle = "rgba(40, 40, 40, 0.65)";
    pen.lineWidth = coords.z >= 17 ? 0.8 : 0.4;
    // The worst class goes on top, so that it is never hidden when zoomed out.
    byClass.forEach((members, k) => {
      pen.fillStyle = this.colours[k];
      for (let i = 0; i < members.length; i += 2) {
        const [chunk, row] = [members[i], members[i + 1]];
        if (chunk.reach[row] ? chunk.reach[row] < 1.2 * scale : coords.z < 13) {
          pen.fillRect((chunk.x[row] - left) / scale - 1, (chunk.y[row] - top) / scale - 1, 2, 2);
          continue;
        }
        pen.beginPath();
        trace(pen, chunk, row, left, top, scale);
        pen.fill("evenodd");
        pen.stroke();
      }
    });
    return tile;
  },

  // The building under a point, or else the nearest within a few pixels.
  buildingAt(latlng, zoom) {
    const scale = unitsPerPixel(zoom);
    const { x, y } = this._map.project(latlng, zoom).multiplyBy(scale);
    const pen = document.createElement("canvas").getContext("2d");
    let best = null;
    let bestDistance = 2 * POINT_RADIUS_PIXELS * scale;
    this.near(x, y, 0, bestDistance, (chunk, row) => {
      pen.beginPath();
      trace(pen, chunk, row, x, y, scale);
      const inside = chunk.reach[row] && pen.isPointInPath(0, 0, "evenodd");
      const distance = inside ? 0 : Math.hypot(chunk.x[row] - x, chunk.y[row] - y);
      if (distance < bestDistance) [best, bestDistance] = [{ chunk, row }, distance];
    });
    return best;
  },
});
