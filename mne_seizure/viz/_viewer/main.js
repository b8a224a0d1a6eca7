// Connect the controls to the page on show and to the verdicts.

import {
  drawPage,
  drawStrip,
  measure,
  PAGE,
  PIXELS_PER_MM,
  Sheet,
  stepFrom,
} from "seizure/draw.js";
import { Signal } from "seizure/signal.js";
import { Verdicts } from "seizure/verdicts.js";

const LEAD_IN = 3; // s before the onset at which an event opens
const find = (name) => document.getElementById(`sz-${name}`);
const root = find("viewer");
const report = JSON.parse(find("data").textContent);
const signal = new Signal(report.signal);
const verdicts = new Verdicts(report);
const [page, strip] = [new Sheet(find("page")), new Sheet(find("strip"))];
const list = root.querySelector("tbody");
const rows = [...list.rows];
const state = { index: 0, start: 0, cursor: null, sensitivity: null, turn: 0 };

const clamp = (value, low, high) => Math.max(low, Math.min(value, high));
const current = () => report.events[state.index];

// Write the time of day or, without one, the time from the start.
function label(time) {
  const [from, clock] = report.clock.findLast(([at]) => at <= time) ?? [0, null];
  const seconds = Math.floor((clock ?? 0) + time - from + 1e-6);
  const text = new Date(1000 * seconds).toISOString();
  const hours = clock === null ? Math.floor(seconds / 3600) : text.slice(11, 13);
  return hours + text.slice(13, 19);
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

async function draw() {
  const turn = ++state.turn;
  root.setAttribute("aria-busy", "true");
  const [event, { start }] = [current(), state];
  const filters = Object.fromEntries(
    ["highpass", "lowpass", "notch"].map((name) => [name, Number(find(name).value)]),
  );
  const montage = report.montages[find("montage").value];
  const derived = await signal.derive(start, start + PAGE, montage, filters);
  if (turn !== state.turn) return; // a later key press has overtaken this one
  state.sensitivity ??= fitSensitivity(derived.traces);
  const view = {
    ...report,
    ...state,
    ...derived,
    label,
    sensitivity: state.sensitivity ?? 7,
    span: verdicts.get(state.index).span,
    reach: event.reach,
    missing: signal.findMissing(start, Math.min(start + PAGE, event.reach[1])),
    isOnset: (trace) => trace.sources.every((name) => event.channels.includes(name)),
  };
  drawPage(page, view);
  drawStrip(strip, view);
  find("sensitivity").value = view.sensitivity;
  const fromOnset = start - view.span[0];
  const way = fromOnset < 0 ? "before" : "after";
  find("place").textContent =
    `Page at ${start.toFixed(0)} s, ${Math.abs(fromOnset).toFixed(1)} s ${way} the onset`;
  root.setAttribute("aria-busy", "false");
}

function showVerdicts() {
  const all = rows.map((_, index) => verdicts.get(index));
  rows.forEach((row, index) => {
    row.dataset.verdict = row.lastElementChild.textContent = all[index].verdict ?? "";
    row.setAttribute("aria-current", index === state.index);
  });
  const { verdict, span } = all[state.index];
  for (const name of ["accepted", "rejected", "unsure"]) {
    find(name).setAttribute("aria-pressed", verdict === name);
  }
  [find("onset").value, find("end").value] = span.map((t) => Number(t.toFixed(2)));
  const nDone = all.filter((one) => one.verdict).length;
  find("progress").textContent = `${nDone} of ${rows.length} reviewed`;
  find("unsaved").hidden = verdicts.isKept;
}

function goTo(time) {
  const [low, high] = current().reach;
  state.start = clamp(Math.floor(time), low, Math.max(low, Math.ceil(high) - PAGE));
  draw();
}

function open(index) {
  Object.assign(state, { index, cursor: null });
  find("heading").textContent = current().heading;
  find("details").textContent = current().details;
  find("problem").textContent = "";
  showVerdicts();
  const box = find("list");
  const top = rows[index].offsetTop;
  box.scrollTop = clamp(box.scrollTop, top + 60 - box.clientHeight, top - 60);
  goTo(verdicts.get(index).span[0] - LEAD_IN);
}

function openNeighbour(by) {
  const row = list.rows[rows[state.index].sectionRowIndex + by];
  if (row) open(rows.indexOf(row));
}

function decide(verdict) {
  const isUndo = verdicts.get(state.index).verdict === verdict;
  verdicts.set(state.index, { verdict: isUndo ? null : verdict });
  showVerdicts();
}

function moveEdge(edge, time) {
  const span = verdicts.get(state.index).span.with(edge, time);
  let problem = "";
  if (time === null) problem = "Click on the EEG first, to place the cursor.";
  else if (!(time >= 0 && time <= report.duration)) {
    problem = `Give a time from 0 to ${report.duration} s.`;
  } else if (span[0] >= span[1]) problem = "The onset must come before the end.";
  else verdicts.set(state.index, { span });
  find("problem").textContent = problem;
  showVerdicts();
  draw();
}

function setSensitivity(value) {
  if (value > 0) state.sensitivity = clamp(value, 1e-9, 1e12);
  draw();
}

function sort() {
  const byConfidence = find("order").value === "confidence";
  const events = new Map(rows.map((row, index) => [row, report.events[index]]));
  const rank = (row) => events.get(row).confidence ?? -1;
  list.append(...(byConfidence ? rows.toSorted((a, b) => rank(b) - rank(a)) : rows));
  open(rows.indexOf(list.rows[0]));
}

function download() {
  const table = new Blob([verdicts.toTable()], { type: "text/tab-separated-values" });
  const link = document.createElement("a");
  Object.assign(link, { href: URL.createObjectURL(table), download: report.file });
  link.click();
}

function nextMontage() {
  const menu = find("montage");
  menu.selectedIndex = (menu.selectedIndex + 1) % menu.length;
  draw();
}

const scale = (by) => setSensitivity(stepFrom(Number(find("sensitivity").value), by));
// Each is a button's name, its key, and what both do.
const actions = [
  ["back", "ArrowLeft", (e) => goTo(state.start - (e.shiftKey ? 1 : PAGE))],
  ["forward", "ArrowRight", (e) => goTo(state.start + (e.shiftKey ? 1 : PAGE))],
  ["larger", "ArrowUp", () => scale(-1)],
  ["smaller", "ArrowDown", () => scale(1)],
  ["previous", "p", () => openNeighbour(-1)],
  ["next", "n", () => openNeighbour(1)],
  ["accepted", "a", () => decide("accepted")],
  ["rejected", "r", () => decide("rejected")],
  ["unsure", "u", () => decide("unsure")],
  ["set-onset", "o", () => moveEdge(0, state.cursor)],
  ["set-end", "e", () => moveEdge(1, state.cursor)],
  ["export", null, download],
  [null, "m", nextMontage],
  [
    "full",
    "f",
    () =>
      document.fullscreenElement ? document.exitFullscreen() : root.requestFullscreen(),
  ],
];
for (const [name, , action] of actions) find(name)?.addEventListener("click", action);

document.addEventListener("keydown", (event) => {
  // Nobody should give a verdict on EEG that is out of sight.
  const { top, bottom } = page.canvas.getBoundingClientRect();
  const isInView = top < 0.7 * innerHeight && bottom > 0.3 * innerHeight;
  const isOurs = !(event.ctrlKey || event.metaKey || event.altKey);
  if (!isInView || !isOurs || event.target.matches("input, select, textarea")) return;
  const key = event.key.length === 1 ? event.key.toLowerCase() : event.key;
  const action = actions.find((one) => one[1] === key)?.[2];
  if (!action) return;
  event.preventDefault();
  action(event);
});

const changes = {
  order: sort,
  sensitivity: (input) => setSensitivity(input.valueAsNumber),
  onset: (input) => moveEdge(0, input.valueAsNumber),
  end: (input) => moveEdge(1, input.valueAsNumber),
};
root.addEventListener("change", ({ target }) => {
  (changes[target.id.replace("sz-", "")] ?? draw)(target);
  target.blur(); // gives the keys back to the viewer
});
rows.forEach((row, index) => {
  row.addEventListener("click", () => open(index));
});
page.canvas.addEventListener("click", (event) => {
  state.cursor = Number(page.timeAt(event.offsetX).toFixed(2));
  draw();
});
strip.canvas.addEventListener("click", (event) =>
  goTo(strip.timeAt(event.offsetX) - PAGE / 2),
);
addEventListener("storage", showVerdicts);

for (const name of Object.keys(report.montages)) find("montage").add(new Option(name));
find("montage").value = report.montage;
for (const option of root.querySelectorAll("#sz-lowpass option, #sz-notch option")) {
  const limit = option.closest("#sz-lowpass") && signal.lowpass;
  option.disabled = Number(option.value) >= (limit ?? signal.rate / 2);
}
if (signal.lowpass) {
  find("lowpass").options[0].text = `${signal.lowpass.toFixed(0)} (as stored)`;
}
find("notch").value = report.notch;
for (const menu of [find("lowpass"), find("notch")]) {
  if (menu.selectedOptions[0]?.disabled ?? true) menu.value = 0;
}
open(
  Math.max(
    rows.findIndex((_, index) => !verdicts.get(index).verdict),
    0,
  ),
);
new ResizeObserver(draw).observe(find("paper"));
