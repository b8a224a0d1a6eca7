// Write and read a review's table. io/_review.py does the same, and is the reference.

import { asDecision, isUntouched, originOf, round } from "seizure/edits.js";

const VERSION = 2;
const COLUMNS = `onset duration verdict type comment source proposedOnset
  proposedDuration confidence side channels reader recording recordingDuration
  version`.split(/\s+/);
const VERDICTS = ["accepted", "rejected", "unsure", "unreviewed"];
const SOURCES = ["detector", "candidate", "recording", "reader"];

export function writeTable(review, reader, report) {
  const { events, recording, duration, files, marks } = report;
  const taken = new Set(review.decisions.map(originOf));
  const waiting = events.filter(
    (event) => event.source === "detector" && !taken.has(originOf(event)),
  );
  const times = ([start, end]) =>
    [start, round(end) - round(start)].map((time) => time.toFixed(3));
  const rows = [...review.decisions, ...waiting]
    .sort((a, b) => a.start - b.start || a.end - b.end)
    .map((row) => [
      ...times([row.start, row.end]),
      ...[row.verdict, row.type, row.comment, row.source].map(asCell),
      ...(row.proposed ? times(row.proposed) : ["", ""]),
      row.confidence?.toFixed(3),
      asCell(row.side),
      asCell(row.channels.map((name) => name.replaceAll(",", " ")).join(",")),
    ]);
  // Even a review without a decision needs a row, to name its recording and reader.
  const viewed = rows.length || review.viewed.length ? review.viewed : [[0, 0]];
  // A row at 0 s tells no marks from unknown ones.
  const marked = marks?.length === 0 ? [[0, 0]] : (marks ?? []);
  for (const [verdict, spans] of Object.entries({ viewed, marked })) {
    rows.push(...spans.map((span) => [...times(span), verdict, ...Array(8).fill("")]));
  }
  for (const [name, start, end, offset] of files) {
    const cells = ["file", "", name, "", offset.toFixed(3), ...Array(4).fill("")];
    rows.push([...times([start, end]), ...cells]);
  }
  const about = [asCell(reader), recording, duration.toFixed(3), VERSION];
  const lines = [COLUMNS, ...rows.map((cells) => [...cells, ...about])];
  return lines.map((cells) => `${cells.map((c) => c || "n/a").join("\t")}\n`).join("");
}

// Keep text from ending its cell or starting a spreadsheet formula.
function asCell(text) {
  const plain = text.replace(/[\s\p{Cc}]+/gu, " ").trim();
  const safe = /^[=+\-@]|^n\/a$/.test(plain) ? `'${plain}` : plain;
  return safe.includes('"') ? `"${safe.replaceAll('"', '""')}"` : safe;
}

// Return the review in a table of any version, or throw what is wrong with it.
export function readTable(text, { recording, duration }) {
  const rows = split(text);
  const agree = (column) => {
    const values = new Set(rows.map((row) => row[column]).filter(Boolean));
    if (values.size > 1) throw Error(`it mixes several reviews: see its ${column}.`);
    return [...values][0] ?? "";
  };
  const version = readNumber(agree("version") || "1");
  if (version > VERSION)
    throw Error(`it is of version ${version}, newer than this page.`);
  const [names, length] = [agree("recording"), agree("recordingduration")];
  const isOurs =
    !names || names.split("+").some((n) => recording.split("+").includes(n));
  if (!isOurs || (length && Math.abs(readNumber(length) - duration) > 0.1)) {
    throw Error("it is the review of another recording.");
  }
  // Version 1 did not record what was looked at, and took all time as read.
  const review = { decisions: [], viewed: version > 1 ? [] : [[0, duration]] };
  for (const row of rows) {
    const [start, end] = readSpan(row.onset, row.duration, duration);
    const verdict = row.verdict?.toLowerCase();
    const source = row.source?.toLowerCase() ?? "detector";
    if (verdict === "file" || verdict === "marked") continue;
    if (verdict === "viewed") {
      if (end > start) review.viewed.push([start, end]);
      continue;
    }
    if (!VERDICTS.includes(verdict)) throw Error(`"${verdict ?? ""}" is no verdict.`);
    if (!SOURCES.includes(source)) throw Error(`"${source}" is no source.`);
    const proposed =
      row.proposedonset && readSpan(row.proposedonset, row.proposedduration, duration);
    const confidence = row.confidence && readNumber(row.confidence);
    const channels = row.channels?.split(",");
    const fields = { start, end, verdict, source, proposed, confidence, channels };
    const decision = asDecision({ ...row, ...fields });
    if (!isUntouched(decision)) review.decisions.push(decision);
  }
  return { ...review, reader: agree("reader"), version };
}

// Return each line's filled cells by column, also as spreadsheets save it.
function split(text) {
  const first = text.match(/^.*onset.*$/im);
  const count = (sign) => first?.[0].split(sign).length;
  const [sign] = ["\t", ";", ","].sort((a, b) => count(b) - count(a));
  const cell = RegExp(`(?:"((?:[^"]|"")*)"|([^${sign}\n]*))(${sign}|\n|$)`, "g");
  const lines = [[]];
  for (const match of text.slice(first?.index).replace(/\r\n?/g, "\n").matchAll(cell)) {
    lines.at(-1).push((match[1]?.replaceAll('""', '"') ?? match[2]).trim());
    if (match[3] !== sign) lines.push([]);
  }
  const header = lines[0].map((name) => name.toLowerCase().replace(/[ _-]/g, ""));
  const rows = lines
    .slice(1)
    .map((cells) => cells.map((value, column) => [header[column], value]))
    .map((cells) => cells.filter(([, value]) => value && value !== "n/a"))
    .filter((cells) => cells.length)
    .map((cells) => cells.map(([n, v]) => [n, v.replace(/^'(?=[-=+@]|n\/a$)/, "")]));
  if (
    !rows.length ||
    !["onset", "duration", "verdict"].every((n) => header.includes(n))
  ) {
    throw Error("it is no review: it lists no onset, duration and verdict.");
  }
  return rows.map(Object.fromEntries);
}

function readNumber(text = "") {
  if (!/^[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d\d?)?$/i.test(text)) {
    throw Error(`"${text.slice(0, 40)}" is not a number such as 12.5.`);
  }
  return Number(text.replace(",", "."));
}

function readSpan(onset, length, duration) {
  const start = readNumber(onset);
  const end = round(start + readNumber(length));
  if (start < 0 || end < start || end > duration + 0.01) {
    throw Error(`${start} to ${end} s is no span within the recording.`);
  }
  return [start, end];
}
