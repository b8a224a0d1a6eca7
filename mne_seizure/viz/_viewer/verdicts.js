// The reader's decisions: kept in the browser, and exported as a table.

const COLUMNS = [
  "onset",
  "duration",
  "verdict",
  "confidence",
  "side",
  "channels",
  "recordingDuration",
  "source",
];

export class Verdicts {
  constructor(report) {
    this.report = report;
    this.isKept = true;
    this.own = new Map(); // stands in if the browser refuses to store
  }

  // Each event has its own key, so that two open tabs do not undo each other.
  key(index) {
    return `mne-seizure:${this.report.id}:${index}`;
  }

  get(index) {
    let saved = this.own.get(index);
    try {
      saved ??= JSON.parse(localStorage.getItem(this.key(index)));
    } catch {
      this.isKept = false;
    }
    return { verdict: null, span: this.report.events[index].span, ...saved };
  }

  set(index, change) {
    const decision = { ...this.get(index), ...change };
    try {
      localStorage.setItem(this.key(index), JSON.stringify(decision));
      this.own.delete(index);
    } catch {
      this.isKept = false;
      this.own.set(index, decision);
    }
  }

  // The table replaces the recording's marks, so it lists those that still stand.
  toTable() {
    const { events, marks, duration } = this.report;
    const rows = events.map((event, index) => {
      const { verdict, span } = this.get(index);
      if (verdict === "accepted") return { ...event, verdict, span };
      if (!verdict && event.source === "recording") {
        return { ...event, verdict: "accepted" };
      }
      // What was trimmed off is no more certain than the rest.
      const ends = [...span, ...event.span];
      const whole = [Math.min(...ends), Math.max(...ends)];
      return { ...event, verdict: verdict ?? "unreviewed", span: whole };
    });
    const replacing = [
      ...events.filter((event) => event.source === "recording"),
      ...rows.filter((row) => row.verdict === "accepted"),
    ];
    for (const span of marks) {
      if (replacing.some((row) => overlap(row.span, span))) continue;
      rows.push({ span, verdict: "accepted", source: "recording" });
    }
    rows.sort((a, b) => a.span[0] - b.span[0]);
    const lines = rows.map((row) => [
      row.span[0].toFixed(3),
      (row.span[1] - row.span[0]).toFixed(3),
      row.verdict,
      row.confidence?.toFixed(3),
      row.side,
      row.channels?.map(asCell).join(","),
      duration.toFixed(3),
      row.source,
    ]);
    const join = (cells) => `${cells.map((cell) => cell || "n/a").join("\t")}\n`;
    return [COLUMNS, ...lines].map(join).join("");
  }
}

function overlap(one, other) {
  return one[0] <= other[1] && other[0] <= one[1];
}

// Keep a name from ending its cell or starting a spreadsheet formula.
function asCell(name) {
  const plain = name.replace(/[\s\p{Cc},;"]+/gu, " ").trim();
  return /^[=+\-@]/.test(plain) ? `'${plain}` : plain;
}
