// Paint a page of EEG, and the strip that shows where in the event it lies.

export const PAGE = 10; // s
export const PIXELS_PER_MM = 96 / 25.4;
const STEPS = [1, 1.5, 2, 3, 5, 7];
const [LEFT, RIGHT, TOP, BOTTOM] = [84, 28, 24, 24];
const [MIN_ROW, MAX_ROW, CHAIN_GAP] = [12, 120, 0.4];
const INKS = { left: "#123f8c", right: "#96201a", ecg: "#00785a", other: "#222" };
const [EVENT, MARK, GREY] = ["#d55e00", "#0072b2", "#777777"];

// Return the customary value, such as 7 or 150, that lies `by` places from `value`.
export function stepFrom(value, by = 0) {
  const decade = 10 ** Math.floor(Math.log10(value));
  const options = [0.1, 1, 10].flatMap((f) => STEPS.map((s) => s * f * decade));
  const distances = options.map((option) => Math.abs(Math.log(option / value)));
  const nearest = distances.indexOf(Math.min(...distances));
  return Number(options[nearest + by].toPrecision(2));
}

// Return the size that the given share of a trace's samples stay below.
export function measure(values, share) {
  const sizes = values.filter(Number.isFinite).map(Math.abs).sort();
  return sizes[Math.floor(share * sizes.length)] ?? 0;
}

export class Sheet {
  constructor(canvas) {
    this.canvas = canvas;
    this.pen = canvas.getContext("2d");
  }

  clear(start, end) {
    const { canvas, pen } = this;
    [this.start, this.end] = [start, end];
    [this.width, this.height] = [canvas.clientWidth, canvas.clientHeight];
    canvas.width = this.width * devicePixelRatio;
    canvas.height = this.height * devicePixelRatio;
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.textBaseline = "middle";
    pen.lineJoin = "round";
  }

  x(time) {
    const share = (time - this.start) / (this.end - this.start);
    return LEFT + share * (this.width - LEFT - RIGHT);
  }

  timeAt(x) {
    const share = Math.max(0, Math.min((x - LEFT) / (this.width - LEFT - RIGHT), 1));
    return this.start + share * (this.end - this.start);
  }

  band([start, end], color, top = 0, bottom = this.height) {
    if (end < this.start || start > this.end) return;
    const [left, right] = [Math.max(start, this.start), Math.min(end, this.end)];
    const width = Math.max(this.x(right) - this.x(left), 1);
    this.pen.fillStyle = color;
    this.pen.fillRect(Math.round(this.x(left)), top, width, bottom - top);
  }

  write(text, x, y, color, align = "left", weight = "") {
    this.pen.font = `${weight} 12px system-ui, sans-serif`;
    this.pen.fillStyle = color;
    this.pen.textAlign = align;
    this.pen.fillText(text, x, y, align === "right" ? LEFT - 10 : undefined);
    return this.pen.measureText(text).width;
  }
}

export function drawPage(sheet, view) {
  const { traces, start, span } = view;
  const nGaps = traces.filter((trace) => trace.startsGroup).length;
  const nRows = traces.length + CHAIN_GAP * nGaps + 1;
  sheet.canvas.style.minHeight = `${TOP + BOTTOM + MIN_ROW * nRows}px`;
  sheet.clear(start, start + PAGE);
  const bottom = sheet.height - BOTTOM;
  const row = Math.min((bottom - TOP) / nRows, MAX_ROW);

  sheet.band(span, `${EVENT}0d`, TOP, bottom);
  for (const skipped of [...view.breaks, ...view.missing]) {
    sheet.band(skipped, `${GREY}33`, TOP, bottom);
  }
  for (let fifth = Math.ceil(5 * start); fifth <= 5 * sheet.end; fifth++) {
    const time = fifth / 5;
    sheet.band([time, time], fifth % 5 ? "#f1f1f1" : "#c4c4c4", TOP, bottom);
    if (fifth % 10 === 0 && time < sheet.end) {
      sheet.write(view.label(time), sheet.x(time), bottom + 15, "#555", "center");
    }
  }
  let y = (TOP + bottom - row * nRows) / 2;
  for (const trace of traces) {
    y += row * (1 + CHAIN_GAP * trace.startsGroup);
    const gain =
      trace.kind === "ecg"
        ? (0.8 * Math.min(row, 40)) / (measure(trace.values, 0.995) || 1)
        : PIXELS_PER_MM / view.sensitivity;
    drawTrace(sheet, view, trace, y, gain);
  }
  sheet.band(span, EVENT, TOP - 4, TOP);
  for (const edge of span) sheet.band([edge, edge], EVENT, TOP, bottom);
  for (const mark of view.marks) sheet.band(mark, MARK, bottom, bottom + 4);
  if (view.cursor !== null) sheet.band([view.cursor, view.cursor], "#000", TOP, bottom);
  drawNotes(sheet, view);
  drawScale(sheet, view.sensitivity, bottom);
}

function drawTrace(sheet, view, trace, y, gain) {
  const { pen } = sheet;
  const isOnset = view.isOnset(trace);
  if (isOnset) {
    pen.fillStyle = `${EVENT}38`;
    pen.fillRect(0, y - 7, LEFT - 4, 14);
  }
  sheet.write(
    trace.name,
    LEFT - 8,
    y,
    INKS[trace.kind],
    "right",
    isOnset ? "bold" : "",
  );
  pen.save();
  pen.beginPath();
  pen.rect(LEFT, TOP, sheet.width - LEFT - RIGHT, sheet.height - TOP - BOTTOM);
  pen.clip();
  pen.beginPath();
  let isDown = false;
  trace.values.forEach((value, sample) => {
    // The canvas counts downwards, so negative is up.
    const point = [sheet.x(view.from + sample / view.rate), y + gain * value];
    pen[isDown ? "lineTo" : "moveTo"](...point);
    isDown = !Number.isNaN(value);
  });
  pen.strokeStyle = INKS[trace.kind];
  pen.lineWidth = 0.9;
  pen.stroke();
  pen.restore();
}

function drawNotes(sheet, view) {
  let free = 0;
  for (const [time, text] of view.notes) {
    if (time < sheet.start || time >= sheet.end) continue;
    sheet.band([time, time], GREY, 2, TOP + 8);
    free = Math.max(free, sheet.x(time) + 4);
    free += sheet.write(text, free, 10, "#333") + 12;
  }
  if (view.missing.length) {
    const text = "The EEG under the grey is not in this report";
    sheet.write(text, sheet.width / 2, TOP + 12, "#333", "center", "bold");
  }
}

function drawScale(sheet, sensitivity, bottom) {
  const microvolts = stepFrom(10 * sensitivity);
  const height = (microvolts / sensitivity) * PIXELS_PER_MM;
  const { pen } = sheet;
  pen.save();
  pen.translate(sheet.width - RIGHT + 5, bottom);
  pen.rotate(-Math.PI / 2);
  sheet.write(`${microvolts} µV`, 0, 12, "#000");
  pen.fillRect(0, 0, height, 2);
  pen.restore();
}

export function drawStrip(sheet, view) {
  sheet.clear(...view.reach);
  const bottom = sheet.height - 3;
  sheet.write("Whole event", LEFT - 8, sheet.height / 2, "#555", "right");
  sheet.band(view.reach, "#eeeeee", 3, bottom);
  sheet.band(view.span, `${EVENT}99`, 3, bottom);
  for (const skipped of view.breaks) sheet.band(skipped, `${GREY}99`, 3, bottom);
  for (const mark of view.marks) sheet.band(mark, MARK, bottom - 4, bottom);
  const [left, right] = [view.start, Math.min(view.start + PAGE, sheet.end)];
  sheet.pen.lineWidth = 2;
  sheet.pen.strokeRect(sheet.x(left), 1, sheet.x(right) - sheet.x(left), bottom + 1);
}
