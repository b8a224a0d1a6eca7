// Unpack the samples, and turn them into the filtered traces of a page.

const SETTLING = 2; // s that the filters run before a page, with a high-pass at 1 Hz
const MAX_CACHED = 60;

export function decode(text) {
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let n = 0; n < bytes.length; n++) bytes[n] = letters.charCodeAt(n);
  return bytes;
}

// A report holds its chunks. Otherwise `fetchChunks` gets them, by their numbers.
export class Signal {
  constructor({ signal, averaged, duration }, fetchChunks) {
    Object.assign(this, signal, { averaged, duration, fetchChunks });
    this.length = this.size / this.rate;
    this.cache = new Map();
  }

  listChunks(start, end) {
    const first = Math.max(Math.floor(start / this.length), 0);
    const stop = Math.ceil(Math.min(end, this.duration) / this.length - 1e-9);
    return Array.from({ length: Math.max(stop - first, 0) }, (_, n) => first + n);
  }

  holds(index) {
    return Boolean(this.fetchChunks) || index in this.chunks;
  }

  // Return the chunks of a stretch of time, with their numbers.
  load(start, end) {
    const wanted = this.listChunks(start, end).filter((n) => this.holds(n));
    const fresh = wanted.filter((n) => !this.cache.has(n));
    const texts = Promise.resolve(
      (fresh.length && this.fetchChunks?.(fresh)) || this.chunks,
    );
    texts.catch(() => fresh.map((n) => this.cache.delete(n)));
    const loads = wanted.map((n) => {
      const rows = this.cache.get(n) ?? texts.then((all) => unpack(all[n], this.nRows));
      this.cache.delete(n); // the map's order is that of the last use
      this.cache.set(n, rows);
      return rows.then((rows) => [n, rows]);
    });
    for (const n of [...this.cache.keys()].slice(0, -MAX_CACHED)) this.cache.delete(n);
    return Promise.all(loads);
  }

  // Return the spans of a stretch of time that the report does not hold.
  findMissing(start, end) {
    return this.listChunks(start, end)
      .filter((n) => !this.holds(n))
      .map((n) => [n * this.length, (n + 1) * this.length]);
  }

  // Return traces in µV. NaN is lost, or not in the report.
  async derive(start, end, montage, filters) {
    const early = start - SETTLING / Math.min(filters.highpass || 1, 1);
    const first = Math.floor(early * this.rate);
    const length = Math.ceil(end * this.rate) + 1 - first;
    const rows = Array.from({ length: this.nRows }, () =>
      new Float64Array(length).fill(NaN),
    );
    for (const [index, chunk] of await this.load(early, end + 2 / this.rate)) {
      const at = index * this.size - first;
      chunk.forEach((row, number) => {
        const part = row.subarray(Math.max(-at, 0), length - at);
        if (at < length) rows[number].set(part, Math.max(at, 0));
      });
    }
    const hasAverage = montage.some((trace) => trace.minus === "average");
    const average = hasAverage && averageOf(this.averaged.map((row) => rows[row]));
    const zero = new Float64Array(length);
    const pick = (row) => (row === "average" ? average : (rows[row] ?? zero));
    const cuts = new Uint8Array(length);
    for (const cut of this.cuts) cuts[cut - first] = 1;
    const sections = design(filters, this.rate);
    const skipped = Math.floor(start * this.rate) - first;
    const traces = montage.map((trace) => {
      const [values, minus] = [pick(trace.plus).slice(), pick(trace.minus)];
      for (let i = 0; i < length; i++) values[i] -= minus[i];
      filter(values, sections, cuts);
      return { ...trace, values: values.subarray(skipped) };
    });
    return { traces, from: (first + skipped) / this.rate, rate: this.rate };
  }
}

// The reverse of `pack_chunk` in _packing.py, which describes the format.
async function unpack(text, nRows) {
  const inflate = new DecompressionStream("deflate");
  const stream = new Response(decode(text)).body.pipeThrough(inflate);
  const buffer = await new Response(stream).arrayBuffer();
  const scales = new Float64Array(buffer, 0, 2 * nRows);
  const bytes = new Uint8Array(buffer, scales.byteLength);
  const length = bytes.length / 4 / nRows;
  return Array.from({ length: nRows }, (_, row) =>
    unpackRow(bytes, row * length, length, scales[row], scales[nRows + row]),
  );
}

function unpackRow(bytes, first, length, offset, step) {
  const [plane, values] = [bytes.length >> 2, new Float64Array(length)];
  let level = 0;
  for (let sample = 0, at = first; sample < length; sample++, at++) {
    const low = bytes[at] | (bytes[at + plane] << 8) | (bytes[at + 2 * plane] << 16);
    const code = low | (bytes[at + 3 * plane] << 24);
    // Without a branch on the sign, which no processor can predict.
    level += (code >>> 1) * (2 * (code & 1) - 1);
    values[sample] = code ? offset + level * step : NaN;
  }
  return values;
}

function averageOf(rows) {
  return rows[0]?.map((_, sample) => {
    let [sum, count] = [0, 0];
    for (const row of rows) {
      if (Number.isNaN(row[sample])) continue;
      sum += row[sample];
      count++;
    }
    return sum / count;
  });
}

// Return [b0, b1, b2, a1, a2] of each filter. As on an EEG machine they run forwards,
// and the high-pass has one pole.
function design({ highpass, lowpass, notch }, rate) {
  const sections = [];
  const warp = (frequency) => Math.tan((Math.PI * frequency) / rate);
  const fits = (frequency) => frequency > 0 && frequency < rate / 2;
  const addTwoPoles = (k, q, numerator) => {
    const all = [...numerator, 2 * (k * k - 1), 1 - k / q + k * k];
    sections.push(all.map((value) => value / (1 + k / q + k * k)));
  };
  if (fits(highpass)) {
    const k = warp(highpass);
    sections.push([1, -1, 0, k - 1, 0].map((value) => value / (1 + k)));
  }
  if (fits(lowpass)) {
    const k = warp(lowpass);
    addTwoPoles(k, Math.SQRT1_2, [k * k, 2 * k * k, k * k]);
  }
  if (fits(notch)) {
    const k = warp(notch);
    const q = k / (1 + k * k) / warp(4); // 4 Hz wide
    addTwoPoles(k, q, [1 + k * k, 2 * (k * k - 1), 1 + k * k]);
  }
  return sections;
}

// Filter in place. After a break or a lost sample, start anew without a step.
function filter(values, sections, cuts) {
  for (let first = 0, stop = 0; first < values.length; first = stop) {
    const offset = values[first];
    if (Number.isNaN(offset)) {
      stop++;
      continue;
    }
    do values[stop++] -= offset;
    while (stop < values.length && !cuts[stop] && !Number.isNaN(values[stop]));
    for (const section of sections) runSection(values, first, stop, section);
  }
}

function runSection(values, first, stop, [b0, b1, b2, a1, a2]) {
  for (let i = first, near = 0, far = 0; i < stop; i++) {
    const x = values[i];
    const y = b0 * x + near;
    near = b1 * x - a1 * y + far;
    far = b2 * x - a2 * y;
    values[i] = y;
  }
}
