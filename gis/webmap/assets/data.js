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

async function unpackJson(base64) {
  return JSON.parse(new TextDecoder().decode(await inflate(base64)));
}

// The number behind a code of significant_codes().
function significantValue(code, digits) {
  if (code < 2) return code === 1 ? 0 : NaN;
  const smallest = 10 ** (digits - 1);
  const exponent = Math.floor((code - 2) / (9 * smallest)) + LOWEST_EXPONENT;
  return Number(`${smallest + ((code - 2) % (9 * smallest))}e${exponent - digits + 1}`);
}

function runningTotal(values) {
  const totals = new Int32Array(values.length + 1);
  for (let i = 0; i < values.length; i++) totals[i + 1] = totals[i] + values[i];
  return totals;
}

// One batch of buildings. Columns are unpacked when first asked for.
class Chunk {
  static async unpack(packed) {
    const chunk = Object.assign(new Chunk(), { packed, count: packed.count, cache: {} });
    const names = ["x", "y", "rings", "sizes", "stepX", "stepY"];
    const [x, y, rings, sizes, stepX, stepY] = await Promise.all(
      names.map((name) => unpackIntegers(packed.outlines[name])),
    );
    chunk.x = runningTotal(x).subarray(1);
    chunk.y = runningTotal(y).subarray(1);
    Object.assign(chunk, { firstRing: runningTotal(rings), firstVertex: runningTotal(sizes), stepX, stepY });
    chunk.reach = new Int32Array(chunk.count);
    for (let row = 0; row < chunk.count; row++) {
      chunk.walk(row, (x, y) => {
        chunk.reach[row] = Math.max(chunk.reach[row], Math.abs(x - chunk.x[row]), Math.abs(y - chunk.y[row]));
      });
    }
    return chunk;
  }

  column(name) {
    return (this.cache[name] ??= unpackIntegers(this.packed.columns[name]));
  }

  texts() {
    return (this.unpackedTexts ??= unpackJson(this.packed.texts));
  }

  // Calls visit(x, y, startsRing) for every vertex of a building.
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
