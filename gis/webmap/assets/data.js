// Unpacks what packing.py wrote.

const WORLD_UNITS = 2 ** 28;
const LOWEST_EXPONENT = -6;

function embedded(className) {
  return Array.from(document.getElementsByClassName(className), (node) => JSON.parse(node.textContent));
}

async function inflate(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

async function unpackIntegers(base64) {
  const bytes = await inflate(base64);
  const width = bytes[0];
  const values = new Int32Array((bytes.length - 1) / width);
  for (let plane = 0; plane < width; plane++) {
    const start = 1 + plane * values.length;
    for (let i = 0; i < values.length; i++) values[i] |= bytes[start + i] << (8 * plane);
  }
  for (let i = 0; i < values.length; i++) values[i] = (values[i] >>> 1) ^ -(values[i] & 1);
  return values;
}

async function unpackText(base64) {
  return new TextDecoder("utf-8", { ignoreBOM: true }).decode(await inflate(base64));
}

// The number behind a code of Field.codes(). For significant digits it is the middle of the half-step.
function decode(code, { digits, decimals, format }) {
  if (!code) return NaN;
  if (!digits) return (code - 1) / 2 / 10 ** decimals;
  if (code === 1) return 0;
  const smallest = 2 * 10 ** (digits - 1);
  const exponent = Math.floor((code - 2) / (9 * smallest)) + LOWEST_EXPONENT;
  const value = (1 + (((code - 2) % (9 * smallest)) + 0.5) / smallest) * 10 ** exponent;
  return format === "reciprocal" ? 1 / value : value;
}

function runningTotal(values) {
  const totals = new Int32Array(values.length + 1);
  for (let i = 0; i < values.length; i++) totals[i + 1] = totals[i] + values[i];
  return totals;
}

// Some shapes of one layer. Each part is unpacked when first asked for.
class Chunk {
  constructor(packed) {
    Object.assign(this, { packed, count: packed.count, pending: {} });
  }

  once(key, make) {
    return (this.pending[key] ??= make());
  }

  column(name) {
    return this.once(`column ${name}`, () => unpackIntegers(this.packed.columns[name]));
  }

  names() {
    return this.once("names", async () => (await unpackText(this.packed.names)).split("\0"));
  }

  lists() {
    return this.once("lists", async () => JSON.parse(await unpackText(this.packed.lists)));
  }

  touches([left, top, right, bottom]) {
    const { box } = this.packed;
    return box[0] <= right && box[2] >= left && box[1] <= bottom && box[3] >= top;
  }

  outlines() {
    return this.once("outlines", async () => {
      const names = ["x", "y", "rings", "sizes", "stepX", "stepY"];
      const parts = await Promise.all(names.map((name) => unpackIntegers(this.packed.outlines[name])));
      [this.x, this.y] = parts.slice(0, 2).map((steps) => runningTotal(steps).subarray(1));
      [this.firstRing, this.firstVertex] = parts.slice(2, 4).map(runningTotal);
      [this.stepX, this.stepY] = parts.slice(4);
      this.reach = new Int32Array(this.count); // how far a shape extends from its point
      let [x0, y0, far] = [0, 0, 0];
      const extend = (x, y) => (far = Math.max(far, Math.abs(x - x0), Math.abs(y - y0)));
      for (let row = 0; row < this.count; row++) {
        x0 = this.x[row];
        y0 = this.y[row];
        far = 0;
        this.walk(row, extend);
        this.reach[row] = far;
      }
    });
  }

  // Calls visit(x, y, startsRing) for every vertex of a shape.
  walk(row, visit) {
    for (let ring = this.firstRing[row]; ring < this.firstRing[row + 1]; ring++) {
      let x = this.x[row];
      let y = this.y[row];
      for (let vertex = this.firstVertex[ring]; vertex < this.firstVertex[ring + 1]; vertex++) {
        visit((x += this.stepX[vertex]), (y += this.stepY[vertex]), vertex === this.firstVertex[ring]);
      }
    }
  }
}

// The buildings, the areas or the cells: an entry of settings.layers, with its chunks.
class Layer {
  constructor(description) {
    Object.assign(this, description);
  }

  get chunks() {
    return (this.parsed ??= embedded(`yuremap-${this.key}`).map((packed) => new Chunk(packed)));
  }

  // Every field of one shape, by column.
  async values(chunk, row) {
    const read = async ([name, field]) => [name, decode((await chunk.column(name))[row], field)];
    return Object.fromEntries(await Promise.all(Object.entries(this.fields).map(read)));
  }

  // For each row 0 where it has no value, or else its class in the theme counted from 1.
  // A theme colours a stored column, unless it works out its own `values`.
  classes(chunk, theme) {
    return chunk.once(`classes ${theme.column}`, async () => {
      const classOf = (value) => theme.breaks.reduce((passed, limit) => passed + (value >= limit), 1);
      if (theme.values) {
        return Uint8Array.from(await theme.values(this, chunk), (value) => (Number.isNaN(value) ? 0 : classOf(value)));
      }
      const [codes, field] = [await chunk.column(theme.column), this.fields[theme.column]];
      const [classes, known] = [new Uint8Array(chunk.count), new Uint8Array(2 ** 16)];
      for (let row = 0; row < chunk.count; row++) {
        const code = codes[row];
        if (code) classes[row] = known[code] ||= classOf(decode(code, field));
      }
      return classes;
    });
  }
}
