// Unpack the report's samples, and turn them into the filtered traces of a page.

const SETTLING = 20; // s that the filters run before a page
const MAX_CACHED = 40;

export class Signal {
  constructor(packed) {
    Object.assign(this, packed);
    this.cache = new Map();
  }

  // Return rows in µV from `start` to `end` s. NaN is lost, or not in the report.
  async read(start, end) {
    const first = Math.floor(start * this.rate);
    const length = Math.ceil(end * this.rate) + 1 - first;
    const rows = Array.from({ length: this.nRows }, () =>
      new Float64Array(length).fill(NaN),
    );
    const [low, high] = [first, first + length - 1].map((sample) =>
      Math.floor(sample / this.size),
    );
    for (let index = low; index <= high; index++) {
      if (!(index in this.chunks)) continue;
      const at = index * this.size - first;
      (await this.load(index)).forEach((row, number) => {
        const part = row.subarray(Math.max(-at, 0), length - at);
        rows[number].set(part, Math.max(at, 0));
      });
    }
    return { first, rows };
  }

  load(index) {
    if (!this.cache.has(index)) {
      if (this.cache.size >= MAX_CACHED) this.cache.clear();
      this.cache.set(index, unpack(this.chunks[index], this.nRows));
    }
    return this.cache.get(index);
  }

  // Return the spans of a stretch of time that the report does not hold.
  findMissing(start, end) {
    const length = this.size / this.rate;
    const spans = [];
    for (let index = Math.floor(start / length); index * length < end; index++) {
      if (!(index in this.chunks)) spans.push([index * length, (index + 1) * length]);
    }
    return spans;
  }

  async derive(start, end, montage, filters) {
    const { first, rows } = await this.read(start - SETTLING, end);
    const average = averageOf(this.averaged.map((row) => rows[row]));
    const pick = (row) => (row === "average" ? average : rows[row]);
    const cuts = new Set(this.cuts.map((cut) => cut - first));
    const sections = design(filters, this.rate);
    const skipped = Math.floor(start * this.rate) - first;
    const traces = montage.map((trace) => {
      const [plus, minus] = [pick(trace.plus), pick(trace.minus)];
      const values = rows[0].map((_, i) => (plus?.[i] ?? 0) - (minus?.[i] ?? 0));
      filter(values, sections, cuts);
      return { ...trace, values: values.subarray(skipped) };
    });
    return { traces, from: (first + skipped) / this.rate, rate: this.rate };
  }
}

// The reverse of `pack_chunk` in _packing.py, which describes the format.
async function unpack(text, nRows) {
  const packed = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const inflate = new DecompressionStream("deflate");
  const stream = new Blob([packed]).stream().pipeThrough(inflate);
  const buffer = await new Response(stream).arrayBuffer();
  const scales = new Float64Array(buffer, 0, 2 * nRows);
  const bytes = new Uint8Array(buffer, scales.byteLength);
  const plane = bytes.length / 4;
  const length = plane / nRows;
  return Array.from({ length: nRows }, (_, row) => {
    let level = 0;
    return new Float64Array(length).map((_, sample) => {
      let code = 0;
      for (let byte = 3; byte >= 0; byte--) {
        code = code * 256 + bytes[byte * plane + row * length + sample];
      }
      if (code === 0) return NaN;
      level += code % 2 ? (code - 1) / 2 : -code / 2;
      return scales[row] + level * scales[nRows + row];
    });
  });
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
  let offset = NaN;
  let states;
  for (let i = 0; i < values.length; i++) {
    if (Number.isNaN(offset) || Number.isNaN(values[i]) || cuts.has(i)) {
      offset = values[i];
      states = sections.map(() => [0, 0]);
    }
    let x = values[i] - offset;
    for (let n = 0; n < sections.length; n++) {
      const [section, state] = [sections[n], states[n]];
      const y = section[0] * x + state[0];
      state[0] = section[1] * x - section[3] * y + state[1];
      state[1] = section[2] * x - section[4] * y;
      x = y;
    }
    values[i] = x;
  }
}
