// The page on show: where it lies, how it is drawn, and when it counts as looked at.

import { formatLength } from "seizure/clock.js";
import {
  drawPage,
  drawStrip,
  measure,
  PIXELS_PER_MM,
  Sheet,
  stepFrom,
} from "seizure/draw.js";
import { merge, subtract } from "seizure/edits.js";
import { Signal } from "seizure/signal.js";
import { ask } from "seizure/stores.js";
import { Trends } from "seizure/trends.js";

const NEARBY = 30; // s around an event
const FASTEST = 33; // times real time; a page that is turned sooner was not looked at
const LEAST_DWELL = 300; // ms

export const find = (name) => document.getElementById(`sz-${name}`);
export const clamp = (value, low, high) => Math.max(low, Math.min(value, high));

export class Page {
  // `describe` gives the events to draw, and `onSeen` takes the spans looked at.
  constructor(report, clock, describe, onSeen) {
    Object.assign(this, { report, clock, describe, onSeen });
    Object.assign(this, { start: 0, cursor: null, sensitivity: null, turn: 0 });
    const query = (numbers) => numbers.map((number) => ["chunk", number]);
    const fetchChunks = (numbers) => ask(report.server, "signal", query(numbers));
    this.signal = new Signal(report, report.server && fetchChunks);
    [this.sheet, this.strip] = [new Sheet(find("page")), new Sheet(find("strip"))];
    this.trends = new Trends(new Sheet(find("trends")), report, clock);
    this.gaps = clock.listGaps();
    this.absent = merge(this.signal.findMissing(0, report.duration));
    this.setUpMenus();
  }

  get length() {
    return Number(find("length").value);
  }

  get span() {
    return [this.start, this.start + this.length];
  }

  get montage() {
    return this.report.montages[find("montage").value];
  }

  // Nobody should give a verdict on EEG that is out of sight.
  get isInView() {
    const { top, bottom } = this.sheet.canvas.getBoundingClientRect();
    return !document.hidden && top < 0.7 * innerHeight && bottom > 0.3 * innerHeight;
  }

  setUpMenus() {
    const { report, signal } = this;
    for (const name of Object.keys(report.montages))
      find("montage").add(new Option(name));
    find("montage").value = report.montage;
    if (signal.lowpass) {
      find("lowpass").options[0].text = `${signal.lowpass.toFixed(0)} (as stored)`;
    }
    find("notch").value = report.notch;
    for (const [name, limit] of [
      ["lowpass", signal.lowpass],
      ["notch", null],
    ]) {
      const menu = find(name);
      for (const option of menu.options) {
        option.disabled = Number(option.value) >= (limit ?? signal.rate / 2);
      }
      if (menu.selectedOptions[0]?.disabled ?? true) menu.value = 0;
    }
  }

  goTo(time) {
    const last = Math.max(Math.ceil(this.report.duration) - this.length, 0);
    const before = this.start;
    this.start = clamp(Math.floor(time), 0, last);
    return this.load(this.start === before + this.length);
  }

  get isLoading() {
    return find("viewer").ariaBusy === "true";
  }

  async load(isNextPage) {
    const [turn, span] = [++this.turn, this.span];
    find("viewer").setAttribute("aria-busy", "true");
    clearTimeout(this.dwell);
    clearTimeout(this.ahead);
    // Of many turns in a row, only the last is worth reading.
    await this.loading;
    if (turn !== this.turn) return;
    const filters = Object.fromEntries(
      ["highpass", "lowpass", "notch"].map((name) => [name, Number(find(name).value)]),
    );
    this.loading = this.signal.derive(...span, this.montage, filters).then(
      (derived) => ({
        ...derived,
        missing: this.signal.findMissing(...span),
        whyMissing: "The EEG under the grey is not in this report",
      }),
      (error) => ({
        traces: [],
        missing: [span],
        whyMissing: `The EEG cannot be read. ${error.message}`,
      }),
    );
    const montage = find("montage").value;
    this.shown = { ...(await this.loading), start: span[0], end: span[1], montage };
    this.sensitivity ??= fitSensitivity(this.shown.traces);
    this.paint();
    if (turn !== this.turn) return;
    find("viewer").setAttribute("aria-busy", "false");
    this.watch();
    // After a jump, the page gets to the screen before the next one is read.
    const readAhead = () =>
      this.signal.load(span[1], span[1] + this.length + 1).catch(() => {});
    this.ahead = setTimeout(readAhead, isNextPage ? 0 : LEAST_DWELL);
  }

  // Count the page as looked at, once it has been in view for long enough.
  watch() {
    clearTimeout(this.dwell);
    const time = Math.max((1000 * this.length) / FASTEST, LEAST_DWELL);
    this.dwell = setTimeout(() => (this.isInView ? this.see() : this.watch()), time);
  }

  see() {
    const { start, end, missing, traces } = this.shown;
    const span = [start, Math.min(end, this.report.duration)];
    if (traces.length) this.onSeen(subtract([span], missing));
  }

  paint() {
    if (!this.shown) return;
    const { start, end, montage } = this.shown;
    const { offer, ...events } = this.describe();
    const view = {
      ...this.report,
      ...this.shown,
      ...events,
      others: this.report.others ?? [],
      clock: this.clock,
      cursor: this.cursor,
      gaps: this.gaps,
      absent: this.absent,
      sensitivity: this.sensitivity ?? 7,
      onsets: offer?.onsets[montage] ?? [],
      reach: this.findReach(events.current),
    };
    this.places = drawPage(this.sheet, view);
    drawStrip(this.strip, view);
    this.trends.follow([start, end], Number(find("zoom").value));
    if (!find("trends").hidden) this.trends.draw(view);
    if (document.activeElement !== find("sensitivity")) {
      find("sensitivity").value = view.sensitivity;
    }
    find("place").textContent =
      `${this.clock.labelWithDay(start)}${this.clock.isDated ? "" : " elapsed"} (${start} s)`;
  }

  // The strip shows the whole event while the page is near it, or else some minutes.
  findReach(row) {
    const { start, end } = this.shown;
    const around = [start - 6 * this.length, end + 6 * this.length];
    const [from, to] = this.isNear(row)
      ? [row.start - NEARBY, row.end + NEARBY]
      : around;
    const last = Math.min(Math.max(to, end), this.report.duration);
    return [Math.max(Math.min(from, start), 0), last];
  }

  isNear(row, margin = NEARBY) {
    const [start, end] = this.span;
    return Boolean(row) && row.start - margin <= end && row.end + margin >= start;
  }

  // Tell the time and the value under the pointer, and what was dragged over.
  readOut(x, y) {
    const { traces, from, rate } = this.shown;
    const time = Math.min(this.sheet.timeAt(x), this.report.duration);
    const away = this.places.map((place) => Math.abs(place - y));
    const trace = traces[away.indexOf(Math.min(...away))];
    const sampleAt = (moment) => Math.max(Math.round((moment - from) * rate), 0);
    const write = (value) => `${Number(value.toPrecision(3))} µV`.replace("-", "−");
    const parts = [this.clock.labelWithDay(time, 2)];
    const value = trace?.values[sampleAt(time)];
    if (Number.isFinite(value)) parts.push(`${trace.name} ${write(value)}`);
    const length = this.cursor ? this.cursor[1] - this.cursor[0] : 0;
    const inside = trace?.values.slice(...(this.cursor ?? [0, 0]).map(sampleAt));
    if (length && inside?.some(Number.isFinite)) {
      const sorted = inside.filter(Number.isFinite).sort();
      const rhythm = ` (${(1 / length).toFixed(1)} Hz)`;
      parts.push(length < 2 ? `${length.toFixed(2)} s${rhythm}` : formatLength(length));
      parts.push(`${write(sorted.at(-1) - sorted[0])} peak to peak`);
    }
    return parts.join(" · ");
  }

  // Ask for the server's trends until all have come. A report holds its own.
  async loadTrends() {
    const { trends, report } = this;
    if (report.trends) trends.add(report.trends);
    let isWaiting = Boolean(report.server);
    while (isWaiting) {
      const query = [["first", trends.pieces.length]];
      const answer = await ask(report.server, "trends", query).catch((error) => ({
        pieces: [],
        total: Infinity,
        problem: error.status ? error.message : "", // a silent server may only be busy
      }));
      for (const piece of answer.pieces) trends.add(piece);
      const share = trends.pieces.length / answer.total;
      isWaiting = share < 1 && !answer.problem;
      const progress = `Computing the trends: ${(100 * share).toFixed(0)}%`;
      trends.note = isWaiting ? progress : answer.problem;
      if (!isWaiting) break;
      if (answer.pieces.length || !share) this.paint();
      await new Promise((resume) => setTimeout(resume, answer.total > 1 ? 1000 : 300));
    }
    this.paint();
    find("trends").setAttribute("aria-busy", "false");
  }
}

// Fit most of the first page between its lines. Go finer than the customary 7 µV/mm
// only where the recording's gain is far off.
function fitSensitivity(traces) {
  const eeg = traces.filter((trace) => trace.kind !== "ecg");
  const sizes = Float64Array.from(eeg, (trace) => measure(trace.values, 0.85));
  const pixels = clamp(140 / eeg.length, 8, 24);
  const fit = (measure(sizes, 0.6) * PIXELS_PER_MM) / pixels;
  return fit > 0 ? stepFrom(fit > 1 ? Math.max(fit, 7) : fit) : null;
}
