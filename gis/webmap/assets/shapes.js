// Draws the shapes of a layer on one canvas, and finds the one under a click.
// A part is { chunk, classes, passes }: a chunk ready to draw, and which of its rows pass the filter, if one is on.

const POINT_RADIUS_PIXELS = 4;
const DOT_PIXELS = 2;
const MOST_OUTLINES = 30000; // past this many in view, small shapes are dots

function unitsPerPixel(zoom) {
  return WORLD_UNITS / 256 / 2 ** zoom;
}

function toLatLng(x, y) {
  return L.CRS.EPSG3857.pointToLatLng(L.point(x, y).divideBy(unitsPerPixel(0)), 0);
}

// The view in world units, widened on each side by a share of its size.
function worldBox(map, padding) {
  const { min, max } = map.getPixelBounds().pad(padding);
  return [min.x, min.y, max.x, max.y].map((pixels) => pixels * unitsPerPixel(map.getZoom()));
}

function trace(pen, chunk, row, { left, top, scale }) {
  let open = false;
  pen.beginPath();
  chunk.walk(row, (x, y, startsRing) => {
    if (startsRing && open) pen.closePath();
    pen[startsRing ? "moveTo" : "lineTo"]((x - left) / scale, (y - top) / scale);
    open = true;
  });
  if (open) return pen.closePath();
  pen.arc((chunk.x[row] - left) / scale, (chunk.y[row] - top) / scale, POINT_RADIUS_PIXELS, 0, 2 * Math.PI);
}

// Calls visit(part, row) for each shape that may touch a box.
function eachNear(parts, [left, top, right, bottom], visit) {
  for (const part of parts) {
    const { x, y, reach, count } = part.chunk;
    for (let row = 0; row < count; row++) {
      if (x[row] + reach[row] < left || x[row] - reach[row] > right) continue;
      if (y[row] + reach[row] < top || y[row] - reach[row] > bottom) continue;
      if (!part.passes || part.passes[row]) visit(part, row);
    }
  }
}

// The smallest shape under a point, or else the nearest within a few pixels.
function shapeAt(parts, latlng, zoom) {
  const scale = unitsPerPixel(zoom);
  const { x, y } = L.CRS.EPSG3857.latLngToPoint(latlng, zoom).multiplyBy(scale);
  const [pen, margin] = [document.createElement("canvas").getContext("2d"), 2 * POINT_RADIUS_PIXELS * scale];
  let [best, bestScore] = [null, margin];
  eachNear(parts, [x - margin, y - margin, x + margin, y + margin], ({ chunk }, row) => {
    trace(pen, chunk, row, { left: x, top: y, scale });
    const inside = chunk.reach[row] && pen.isPointInPath(0, 0, "evenodd");
    const score = inside ? -1 / chunk.reach[row] : Math.hypot(chunk.x[row] - x, chunk.y[row] - y);
    if (score < bestScore) [best, bestScore] = [{ chunk, row }, score];
  });
  return best;
}

// `ranks` holds, for each dot of a grid, 0 or one more than its place in `colours`.
function paintDots(pen, ranks, columns, colours) {
  const bytes = colours.flatMap((hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16)).concat(255));
  const palette = new Uint32Array(Uint8Array.of(0, 0, 0, 0, ...bytes).buffer);
  const image = new ImageData(columns, ranks.length / columns);
  const pixels = new Uint32Array(image.data.buffer);
  for (let i = 0; i < ranks.length; i++) pixels[i] = palette[ranks[i]];
  const sheet = Object.assign(document.createElement("canvas"), { width: image.width, height: image.height });
  sheet.getContext("2d").putImageData(image, 0, 0);
  pen.imageSmoothingEnabled = false;
  pen.drawImage(sheet, 0, 0, image.width * DOT_PIXELS, image.height * DOT_PIXELS);
}

// The worst class goes on top, so that it is never hidden when zoomed out.
function paintShapes(pen, frame, parts, { theme, noValueColour, edge, gapless }) {
  const { left, top, scale, box } = frame;
  const rising = [...theme.colours.keys()];
  const order = theme.paintOrder ?? (theme.worst_is_highest ? rising : [...rising].reverse());
  const colours = [noValueColour, ...order.map((index) => theme.colours[index])];
  const rankOf = [0, ...rising.map((index) => order.indexOf(index) + 1)];
  const dot = DOT_PIXELS * scale;
  const [columns, lines] = [Math.ceil((box[2] - left) / dot), Math.ceil((box[3] - top) / dot)];
  const [ranks, byRank] = [new Uint8Array(columns * lines), colours.map(() => [])];
  let inView = 0;
  for (const part of parts) if (inView <= MOST_OUTLINES) eachNear([part], box, () => inView++);
  const crowded = inView > MOST_OUTLINES;
  const smallest = gapless ? 0 : (crowded ? 3 : 1) * scale;
  eachNear(parts, box, ({ chunk, classes }, row) => {
    const rank = rankOf[classes[row]];
    if (chunk.reach[row] ? chunk.reach[row] >= smallest : !crowded) return byRank[rank].push(chunk, row);
    const across = Math.floor((chunk.x[row] - left) / dot);
    const at = Math.floor((chunk.y[row] - top) / dot) * columns + across;
    if (across >= 0 && across < columns && ranks[at] <= rank) ranks[at] = rank + 1;
  });
  if (!gapless) paintDots(pen, ranks, columns, colours);
  pen.strokeStyle = edge;
  byRank.forEach((members, rank) => {
    pen.fillStyle = colours[rank];
    for (let i = 0; i < members.length; i += 2) {
      const [chunk, row] = [members[i], members[i + 1]];
      const pixels = chunk.reach[row] / scale || POINT_RADIUS_PIXELS;
      if (gapless && pixels < 2) {
        const [x, y] = [(chunk.x[row] - left) / scale, (chunk.y[row] - top) / scale];
        pen.fillRect(Math.floor(x - pixels), Math.floor(y - pixels), Math.ceil(2 * pixels), Math.ceil(2 * pixels));
        continue;
      }
      trace(pen, chunk, row, frame);
      pen.fill("evenodd");
      if (crowded && pixels < 5) continue; // edges cost as much again
      pen.lineWidth = Math.min(0.8, 0.15 + pixels / 12);
      pen.stroke();
    }
  });
}

function paintOutline(pen, frame, { chunk, row }, colour, width) {
  Object.assign(pen, { strokeStyle: colour, lineWidth: width, lineJoin: "round" });
  trace(pen, chunk, row, frame);
  pen.stroke();
}

// Names that fit their shape and do not run into each other.
function paintNames(pen, frame, parts) {
  const taken = [];
  Object.assign(pen, { font: `600 12px ${getComputedStyle(document.body).fontFamily}`, textAlign: "center" });
  Object.assign(pen, { strokeStyle: "#ffffffe0", fillStyle: "#222", lineWidth: 3, lineJoin: "round" });
  eachNear(parts, frame.box, ({ chunk, names }, row) => {
    const room = chunk.reach[row] / frame.scale;
    const half = room > 14 ? pen.measureText(names[row]).width / 2 + 4 : Infinity;
    if (half > 1.3 * room) return;
    const [x, y] = [(chunk.x[row] - frame.left) / frame.scale, (chunk.y[row] - frame.top) / frame.scale + 4];
    const box = L.bounds([x - half, y - 14], [x + half, y + 6]);
    if (taken.some((other) => other.overlaps(box))) return;
    taken.push(box);
    pen.strokeText(names[row], x, y);
    pen.fillText(names[row], x, y);
  });
}

// A canvas a little larger than the view. L.Renderer moves and scales it between paintings.
const ShapeCanvas = L.Renderer.extend({
  initialize(paint) {
    L.Renderer.prototype.initialize.call(this, { padding: 0.15 });
    Object.assign(this, { paint, leastRatio: 1 });
  },

  _initContainer() {
    this._container = element("canvas", "shapes");
  },

  _update() {
    if (this._map._animatingZoom && this._bounds) return;
    L.Renderer.prototype._update.call(this);
    L.DomUtil.setPosition(this._container, this._bounds.min);
    this.repaint();
  },

  repaint() {
    const [canvas, size] = [this._container, this._bounds.getSize()];
    if (!size.x || !size.y || this._map.getZoom() !== this._zoom) return;
    const [ratio, scale] = [Math.max(devicePixelRatio, this.leastRatio), unitsPerPixel(this._zoom)];
    Object.assign(canvas, { width: size.x * ratio, height: size.y * ratio });
    Object.assign(canvas.style, { width: `${size.x}px`, height: `${size.y}px` });
    const { x: left, y: top } = this._bounds.min.add(this._map.getPixelOrigin()).multiplyBy(scale);
    const pen = canvas.getContext("2d");
    pen.scale(ratio, ratio);
    this.paint(pen, { left, top, scale, box: [left, top, left + size.x * scale, top + size.y * scale] });
  },
});
