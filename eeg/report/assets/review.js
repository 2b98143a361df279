// The reader's verdicts and added marks. The browser keeps them, and they are saved as a file of marks.

const REVIEW_VERSION = 1;
const SHORTEST_MARK = 0.2;
let isStored = true;

const canJudge = (entry) => Boolean(entry?.traces) && ["spindle", "hit", "false", "miss"].includes(entry.kind);
const verdictKey = (entry) => `${entry.onset} ${entry.duration}`;

// The key tells this channel and its events from those of any other page, whatever the files' names.
function storageKey(channel) {
  let hash = 0;
  for (const character of channel.spectrogram + channel.entries.filter(canJudge).map(verdictKey)) {
    hash = (Math.imul(hash, 31) + character.charCodeAt(0)) | 0;
  }
  return `spindle-review-${REVIEW_VERSION} ${night.name} ${channel.label} ${hash}`;
}

function reviewOf(channel) {
  if (channel.review) return channel.review;
  channel.storageKey = storageKey(channel);
  try {
    channel.review = JSON.parse(localStorage.getItem(channel.storageKey));
  } catch {
    isStored = false;
  }
  return (channel.review ??= { verdicts: {}, added: [] });
}

function changeReview(channel, change) {
  change(reviewOf(channel));
  try {
    localStorage.setItem(channel.storageKey, JSON.stringify(channel.review));
  } catch {
    isStored = false;
  }
}

// The reader's verdict: true for accepted, false for rejected, undefined for neither.
const verdictOf = (entry, channel) => (canJudge(entry) ? reviewOf(channel).verdicts[verdictKey(entry)] : undefined);

function setVerdict(entry, channel, verdict) {
  if (canJudge(entry)) changeReview(channel, ({ verdicts }) => (verdicts[verdictKey(entry)] = verdict));
}

// A drag adds a mark, and a click on an added mark takes it away.
function markBetween(channel, from, to) {
  const [start, end] = [Math.max(0, Math.min(from, to)), Math.min(night.duration, Math.max(from, to))];
  changeReview(channel, (review) => {
    review.added = review.added.filter(([a, b]) => b < start || a > end);
    if (end - start >= SHORTEST_MARK) review.added.push([start, end]);
  });
}

function merged(spans) {
  const result = [];
  for (const [start, end] of spans.toSorted((a, b) => a[0] - b[0])) {
    if (start <= result.at(-1)?.[1]) result.at(-1)[1] = Math.max(result.at(-1)[1], end);
    else result.push([start, end]);
  }
  return result;
}

// Only what was on the screen counts as reviewed, and it stops short of an event with no verdict.
function reviewedStretches(channel) {
  const events = channel.entries.filter(({ kind }) => kind !== "slow-wave" && kind !== "k-complex");
  const open = events.filter((entry) => verdictOf(entry, channel) === undefined);
  const seen = events.filter((entry) => verdictOf(entry, channel) !== undefined).map((entry) => {
    const [from, to] = windowOf(entry);
    const [first, last] = channel.analysed.find((part) => overlap(part, [entry.onset, entry.end])) ?? [entry.onset, entry.end];
    const before = open.findLast(({ onset }) => onset < entry.onset)?.end ?? 0;
    const after = open.find(({ onset }) => onset >= entry.onset)?.onset ?? Infinity;
    return [Math.min(entry.onset, Math.max(from, first, before)), Math.max(entry.end, Math.min(to, last, after))];
  });
  return merged([...seen, ...reviewOf(channel).added]);
}

function marksText(channel) {
  const accepted = channel.entries.filter((entry) => verdictOf(entry, channel)).map(({ onset, end }) => [onset, end]);
  // A spreadsheet would take a label that starts so for a formula.
  const label = channel.label.replace(/[\p{Cc}"]/gu, " ").replace(/^[=+\-@]/, "'$&");
  const rows = [
    ...reviewedStretches(channel).map((span) => [...span, "scored", "n/a"]),
    ...[...accepted, ...reviewOf(channel).added].map((span) => [...span, "spindle", label]),
  ].sort((a, b) => a[0] - b[0]);
  const line = ([start, end, ...rest]) => [start.toFixed(4), (end - start).toFixed(4), ...rest].join("\t");
  return ["onset\tduration\ttrial_type\tchannel", ...rows.map(line), ""].join("\n");
}

function saveMarks(channel) {
  if (!reviewedStretches(channel).length) return;
  const href = URL.createObjectURL(new Blob([marksText(channel)], { type: "text/tab-separated-values" }));
  const name = `${night.name.replace(/\.[^.]*$/, "")}_${channel.label}_marks`.replace(/[^\p{L}\p{N}_-]/gu, "_");
  html("a", { href, download: `${name}.tsv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

function drawReview(entry, channel) {
  const { verdicts, added } = reviewOf(channel);
  const count = (verdict) => Object.values(verdicts).filter((one) => one === verdict).length;
  const tally = `${counted(count(true))} accepted, ${counted(count(false))} rejected, ${counted(added.length)} added`;
  byId("tally").textContent = isStored ? tally : `${tally}. This browser cannot store your work, so save the marks before you close the page.`;
  for (const [id, verdict] of [["accept", true], ["reject", false]]) {
    byId(id).disabled = !canJudge(entry);
    byId(id).setAttribute("aria-pressed", verdictOf(entry, channel) === verdict);
  }
  byId("save").disabled = count(true) + count(false) + added.length === 0;
}

// Draws the added marks on an event's figure, and lets the reader drag another. `redraw` follows a change.
function allowMarking(figure, channel, redraw) {
  const shade = (spans) => figure.panels.map((panel) => figure.back.appendChild(panel.boxes(spans, "wash added")));
  shade(reviewOf(channel).added.filter((span) => overlap(span, figure.range)));
  figure.root.onpointerdown = (press) => {
    if (press.button !== 0) return;
    press.preventDefault();
    const from = figure.valueAt(press);
    const drag = new AbortController();
    let shown = [];
    addEventListener("pointermove", (move) => {
      for (const box of shown) box.remove();
      shown = shade([[from, figure.valueAt(move)].sort((a, b) => a - b)]);
    }, drag);
    for (const ending of ["pointerup", "pointercancel"]) {
      addEventListener(ending, (release) => {
        drag.abort();
        if (ending === "pointerup") markBetween(channel, from, figure.valueAt(release));
        redraw();
      }, drag);
    }
  };
}
