// Connect the keys and the controls to the page on show and to the review.

import { Clock } from "seizure/clock.js";
import { stepFrom } from "seizure/draw.js";
import { keyOf, meet, spanOf } from "seizure/edits.js";
import { EventList, isWaiting } from "seizure/list.js";
import { clamp, find, Page } from "seizure/page.js";
import { setUpPanel, showEvent, showProgress, tell } from "seizure/panel.js";
import { watchPointer } from "seizure/pointer.js";
import { Review } from "seizure/review.js";
import { ask, BrowserStore, ServerStore } from "seizure/stores.js";
import { writeTable } from "seizure/table.js";

const LEAD_IN = 0.3; // of a page, before the onset at which an event opens
const NEW_LENGTH = 10; // s
const root = find("viewer");
const report = JSON.parse(find("data").textContent);
const clock = new Clock(report);
const store = new (report.server ? ServerStore : BrowserStore)(report, refresh);
const review = new Review(report, store);
const list = new EventList(find("list").firstElementChild, clock, open);
const page = new Page(report, clock, describe, (spans) => {
  // Merely opening a recording begins no review.
  if (state.hasBegun) review.look(spans);
  else state.seen = spans;
});
const state = { item: null, preview: null, hasBegun: false, seen: [], judged: "" };

function describe() {
  const { item, preview } = state;
  const current = preview ? { ...item.row, ...preview } : item?.row;
  const rows = review.items.map((one) => (one === item ? current : one.row));
  return { rows, current, offer: item?.offer, viewed: store.review.viewed };
}

function refresh(refusal) {
  review.update();
  list.show(review.items, find("order").value === "rank");
  showProgress(review);
  choose(review.find(state.item?.row));
  if (refusal) tell(refusal);
  if (report.server && !store.isUnsaved) rank();
}

// Have the events that wait ranked by the verdicts so far.
async function rank() {
  const rows = store.review.decisions.filter((row) => row.verdict !== "unreviewed");
  const judged = `${rows.map(keyOf).sort()}`;
  if (judged === state.judged || state.isRanking) return;
  Object.assign(state, { judged, isRanking: true });
  list.ranks = await ask(report.server, "ranks").catch(() => list.ranks);
  state.isRanking = false;
  refresh();
}

function choose(item) {
  state.item = item ?? null;
  list.select(item);
  showEvent(item, page);
  state.frame ??= requestAnimationFrame(() => {
    state.frame = null;
    if (!page.isLoading) page.paint(); // a page that loads is painted when it comes
  });
}

function open(item) {
  if (!item) return;
  page.cursor = null;
  choose(item);
  page.goTo(item.row.start - LEAD_IN * page.length);
}

function jumpTo(time, share) {
  page.goTo(time - share * page.length);
  if (!page.isNear(state.item?.row, 0)) choose(findOnPage());
}

const findOnPage = () => list.shown.find((item) => page.isNear(item.row, 0));

// Return the event that a key is meant for: never one that lies far from the page.
function target() {
  const item = page.isNear(state.item?.row) ? state.item : findOnPage();
  if (!item) throw Error("No event is on this page. Press I to add one.");
  return item;
}

function readCursor() {
  const [start, end] = page.cursor ?? [];
  if (!page.cursor || !page.isNear({ start, end }, 0)) {
    throw Error("Click on the EEG first, to place the cursor.");
  }
  return page.cursor;
}

// Whoever decides on a page has looked at it.
function settle(row) {
  page.see();
  choose(review.find(row));
}

function change(fields, item = state.item) {
  if (!item) throw Error("Choose an event first.");
  settle(review.replace(item, [fields]));
}

function decide(verdict) {
  const item = target();
  const isUndo = item.row.verdict === verdict;
  change({ verdict: isUndo ? "unreviewed" : verdict }, item);
  const isOnMark = (one) =>
    one.row.source === "recording" &&
    one.isOpen &&
    meet(spanOf(one.row), spanOf(item.row));
  if (isUndo) return;
  if (verdict === "rejected" && review.items.some(isOnMark)) {
    tell(
      "A seizure is marked here. To overrule it, click on the blue bar and reject that too.",
    );
  } else if (find("advance").checked) openWaiting();
}

function add() {
  const [from, to] = readCursor();
  const end = to > from ? to : Math.min(from + NEW_LENGTH, report.duration);
  page.cursor = null;
  settle(review.add([from, end]));
  tell("Added and accepted. Click at its end and press E to set that.", false);
}

function openWaiting() {
  const item = list.findWaiting(state.item, page.start);
  if (item) open(item);
  else tell("No other event waits for a verdict.", false);
}

function openNeighbour(by) {
  if (state.item) return open(list.shown[list.shown.indexOf(state.item) + by]);
  const later = review.items.findIndex((item) => item.row.start >= page.start);
  open(review.items[(later < 0 ? review.items.length : later) - (by < 0)]);
}

// Turn to what was undone, so that no decision changes out of sight.
function reveal(row) {
  choose(review.find(row));
  if (row && !page.isNear(row, 0)) page.goTo(row.start - LEAD_IN * page.length);
}

function goToClock(input) {
  const place = clock.parse(input.value.trim(), page.start);
  if (!place)
    throw Error("Give a time such as 03:15, day 2 03:15:20, or 120 for seconds.");
  input.value = "";
  page.cursor = [place.time, place.time];
  jumpTo(place.time, LEAD_IN);
  if (!place.isRecorded) tell("Nothing was recorded then. This is the nearest EEG.");
}

function setSensitivity(value) {
  if (value > 0) page.sensitivity = clamp(value, 1e-9, 1e12);
  page.paint();
}

function step(name, by, wraps = false) {
  const menu = find(name);
  const index = menu.selectedIndex + by;
  menu.selectedIndex = wraps ? index % menu.length : clamp(index, 0, menu.length - 1);
  redraw();
}

function redraw() {
  showEvent(state.item, page);
  page.goTo(page.start);
}

function download() {
  const table = writeTable(store.review, store.reader, report);
  const blob = new Blob([table], { type: "text/tab-separated-values" });
  const reader = store.reader && `-${store.reader.replace(/[^\p{L}\p{N}.-]+/gu, "_")}`;
  const name =
    report.server?.file ?? `${report.recording.slice(0, 8)}_review${reader}.tsv`;
  const link = document.createElement("a");
  Object.assign(link, { href: URL.createObjectURL(blob), download: name }).click();
}

async function upload(input) {
  const [file] = input.files;
  const bytes = new Uint8Array(await file.arrayBuffer());
  input.value = "";
  const order = { 255: "utf-16le", 254: "utf-16be" }[bytes[0]] ?? "utf-8";
  let text = new TextDecoder(order).decode(bytes);
  if (text.includes("\ufffd")) text = new TextDecoder("windows-1252").decode(bytes);
  try {
    tell(review.load(text), false);
  } catch (error) {
    tell(`${file.name} was not imported: ${error.message}`);
  }
}

function toggle(name) {
  find(name).hidden = !find(name).hidden;
  page.paint();
}

const turn = (way, event) =>
  page.goTo(page.start + way * (event.shiftKey ? 1 : page.length));
const scale = (by) => setSensitivity(stepFrom(page.sensitivity ?? 7, by));
const undo = (event) => reveal(event.shiftKey ? review.redo() : review.undo());
// Each is a button's name, its keys, what both do, and whether a held key repeats it.
const actions = [
  ["back", ["arrowleft", "pageup"], (event) => turn(-1, event), true],
  ["forward", ["arrowright", "pagedown"], (event) => turn(1, event), true],
  [null, ["home"], () => jumpTo(0, 0)],
  [null, ["end"], () => jumpTo(report.duration, 0)],
  ["larger", ["arrowup"], () => scale(-1), true],
  ["smaller", ["arrowdown"], () => scale(1), true],
  [null, ["+", "="], () => step("length", -1)],
  [null, ["-"], () => step("length", 1)],
  [null, ["m"], () => step("montage", 1, true)],
  ["previous", ["p"], () => openNeighbour(-1), true],
  ["next", ["n"], () => openNeighbour(1), true],
  ["waiting", [" "], openWaiting],
  ["accepted", ["a"], () => decide("accepted")],
  ["rejected", ["r"], () => decide("rejected")],
  ["unsure", ["u"], () => decide("unsure")],
  ["add", ["i", "insert"], add],
  ["set-onset", ["o"], () => change({ start: readCursor()[0] })],
  ["set-end", ["e"], () => change({ end: readCursor()[1] })],
  ["split", ["s"], () => settle(review.split(target(), readCursor()))],
  ["reset", ["delete", "backspace"], () => settle(review.reset(target()))],
  ["undo", ["z"], undo],
  ["redo", ["y"], () => reveal(review.redo())],
  [null, ["t"], () => edit("type")],
  [null, ["c"], () => edit("comment")],
  [null, ["g"], () => find("goto").focus()],
  [null, ["h"], () => toggle("trends")],
  ["keys", ["?"], () => toggle("help")],
  [null, ["escape"], () => !find("help").hidden && toggle("help")],
  ["export", [], download],
  ["import", [], () => find("file").click()],
  [
    "full",
    ["f"],
    () =>
      document.fullscreenElement ? document.exitFullscreen() : root.requestFullscreen(),
  ],
];
const changes = {
  order: () => refresh(),
  advance: () => {},
  zoom: () => page.paint(),
  sensitivity: (input) => setSensitivity(input.valueAsNumber),
  onset: (input) => change({ start: input.valueAsNumber }),
  end: (input) => change({ end: input.valueAsNumber }),
  type: (input) => change({ type: input.value }),
  comment: (input) => change({ comment: input.value }),
  goto: goToClock,
  reader: (input) => review.rename(input.value.trim().replace(/\s+/g, " ")),
  file: upload,
};

function edit(name) {
  choose(target());
  find(name).focus();
}

// Do what the reader asked for, or say why it cannot be done.
function act(action, argument) {
  tell("");
  if (!state.hasBegun && action !== changes.reader && action !== upload) {
    state.hasBegun = true;
    review.look(state.seen);
  }
  try {
    action(argument);
  } catch (error) {
    tell(error.message);
    showEvent(state.item, page);
  }
}

for (const [name, , action] of actions) {
  find(name)?.addEventListener("click", (event) => {
    event.currentTarget.blur(); // or the space bar would press it again
    act(action, event);
  });
}
document.addEventListener("keydown", (event) => {
  const key = event.key.toLowerCase();
  if (event.target.matches("input, select, textarea")) {
    const isDone = key === "enter" || key === "escape";
    if (isDone && root.contains(event.target)) {
      event.preventDefault();
      event.target.blur();
    }
    return;
  }
  const isUndo = key === "z" || key === "y";
  const isOurs = !event.altKey && (isUndo || !(event.ctrlKey || event.metaKey));
  const isPress = key === " " && event.target.matches("button, summary, a");
  const [, , action, repeats] = actions.find((one) => one[1].includes(key)) ?? [];
  if (!action || !isOurs || isPress || !page.isInView) return;
  event.preventDefault();
  if (repeats || !event.repeat) act(action, event);
});
root.addEventListener("change", ({ target: input }) => {
  const name = input.id.replace("sz-", "");
  // Give the keys back to the viewer. A type may take several keys to find.
  if (name !== "type" || !state.isTyping) input.blur();
  act(changes[name] ?? redraw, input);
});
for (const name of ["keydown", "pointerdown"]) {
  find("type").addEventListener(name, () => {
    state.isTyping = name === "keydown";
  });
}
find("list").addEventListener("click", () => act(() => {}));
watchPointer(page, {
  current: () => state.item?.row,
  preview: (fields) => Object.assign(state, { preview: fields }),
  move: (fields) => {
    state.preview = null;
    act(change, fields);
    page.paint();
  },
  pick: (time, isMark) => {
    const reach = page.length / 200;
    const isHit = ({ row }) =>
      (row.source === "recording") === isMark &&
      row.start - reach <= time &&
      time <= row.end + reach;
    choose(review.items.find(isHit) ?? state.item);
  },
});
page.strip.canvas.addEventListener("click", ({ offsetX }) =>
  act(() => page.goTo(page.strip.timeAt(offsetX) - page.length / 2)),
);
const { sheet } = page.trends;
sheet.canvas.addEventListener("click", ({ offsetX, offsetY }) => {
  // A pixel of a day is longer than most events, so a click beside one is meant for it.
  const away = ({ row }) =>
    Math.max(sheet.x(row.start) - offsetX, offsetX - sheet.x(row.end), 0);
  const [nearest] = list.shown.toSorted((a, b) => away(a) - away(b));
  const isHit = offsetY < 20 && nearest && away(nearest) <= 4;
  act(() => (isHit ? open(nearest) : jumpTo(sheet.timeAt(offsetX), 0.5)));
});
sheet.canvas.addEventListener("pointermove", ({ offsetX }) => {
  if (page.shown)
    find("readout").textContent = clock.labelWithDay(sheet.timeAt(offsetX));
});
for (const name of ["storage", "focus"]) addEventListener(name, () => store.refresh());
addEventListener("beforeunload", (event) => {
  document.activeElement?.blur(); // a comment that is being typed is saved too
  if (store.isUnsaved) event.preventDefault();
});

for (const canvas of [page.sheet.canvas, sheet.canvas]) {
  canvas.addEventListener("pointerleave", () => find("readout").replaceChildren());
}

// A report has the trends above the viewer too, and a small screen needs the room.
find("trends").hidden = !report.server && innerHeight < 800;
setUpPanel(report);
refresh();
const first = list.shown.find(isWaiting) ?? list.shown[0];
if (first?.row.source !== "candidate") choose(first);
await page.goTo((state.item?.row.start ?? 0) - LEAD_IN * page.length);
new ResizeObserver(() => page.paint()).observe(find("paper"));
page.loadTrends();
