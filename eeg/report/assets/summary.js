// The figures of the whole night: tiles, histograms and the table.

function drawTiles(channel) {
  const total = totalOf(channel, "spindle");
  const tiles = [
    ["Spindles", counted(total.count), `${counted(total.slow)} slow, ${counted(total.fast)} fast`],
    ["Density", fixed(total.density, 2, "/ min"), `over ${fixed(total.minutes, 1, "min")}`],
    ["Frequency", fixed(total.frequency, 1, "Hz"), "mean"],
    ["Duration", fixed(total.duration, 2, "s"), "mean"],
    ["Amplitude", fixed(total.amplitude, 1, "µV"), `peak to peak, ${bandName}`],
  ];
  if (night.slowWaves) {
    const waves = totalOf(channel, "slow_wave");
    tiles.push(["Slow waves", counted(waves.count), `${fixed(waves.density, 2)} per minute`]);
  }
  if (night.hasReference) {
    const [hits, misses, extra] = ["hit", "miss", "false"].map(channel.count);
    const [precision, recall] = [extra, misses].map((wrong) => fixed(hits / (hits + wrong), 2));
    const f1 = fixed((2 * hits) / (2 * hits + misses + extra), 2);
    tiles.push(["Against the marks", `F1 ${f1}`, `precision ${precision}, recall ${recall}`]);
  }
  const tile = ([name, value, remark]) =>
    html("div", {}, html("dt", {}, name), html("dd", {}, value, html("small", {}, remark)));
  byId("tiles").replaceChildren(...tiles.map(tile));
}

// A rare huge value goes into the last bar, so that it does not squeeze all the others.
function drawHistogram(holder, { title, usual, finest, isSlow }, values) {
  const low = Math.min(usual[0], values[0] ?? Infinity);
  const high = Math.max(usual[1], quantile(values, 0.995) ?? 0);
  const width = (high - low) / finest <= 40 ? finest : roundUp((high - low) / 40);
  const bin = (value) => Math.floor(Math.min(value, high) / width + 1e-6);
  const counts = new Array(bin(high) - bin(low) + 1).fill(0);
  for (const value of values) counts[bin(value) - bin(low)]++;
  const edge = (index) => (bin(low) + index) * width;
  const bars = counts.map((count, index) => [edge(index), edge(index + 1), 0, count]).filter((bar) => bar[3]);
  const range = [0, Math.max(2, ...counts) * 1.05];
  const figure = new Figure(holder, [edge(0), edge(counts.length)], `Histogram of ${title}`, 36);
  const panel = figure.panel("", "", 120, range).axis(ticks(range, 4));
  panel.boxes(bars.filter((bar) => !isSlow?.(bar[0])), "solid", 1);
  panel.boxes(bars.filter((bar) => isSlow?.(bar[0])), "solid slow", 1);
  figure.show(ticks(figure.range, 7));
}

function drawHistograms(channel) {
  const isSlow = (hertz) => hertz < night.fastFrom;
  const kinds = [
    { title: "Frequency", key: "frequency", unit: "Hz", decimals: 1, usual: night.band, finest: 0.25, isSlow },
    { title: "Duration", key: "duration", unit: "s", decimals: 2, usual: [0.25, 2], finest: 0.125 },
    { title: "Amplitude", key: "amplitude", unit: "µV", decimals: 1, usual: [0, 10], finest: 0.5 },
  ];
  byId("histograms").replaceChildren();
  const cards = kinds.map((kind) => {
    const values = channel.spindles.map((entry) => entry[kind.key]).filter(Number.isFinite).sort((a, b) => a - b);
    const median = html("p", { class: "muted" }, `median ${fixed(quantile(values, 0.5), kind.decimals, kind.unit)}`);
    const holder = html("div");
    byId("histograms").append(html("section", {}, html("div", { class: "bar" }, html("h2", {}, kind.title), median), holder));
    return [holder, kind, values];
  });
  // A card has its width only once all are in the page.
  for (const card of cards) drawHistogram(...card);
}

// A row with no stage is a total.
function drawTable(id, columns, rows) {
  const line = (row) =>
    html("tr", row.stage ? {} : { class: "total" }, ...columns.map(([, cell]) => html("td", {}, cell(row))));
  byId(id).replaceChildren(
    html("thead", {}, html("tr", {}, ...columns.map(([name]) => html("th", { scope: "col" }, name)))),
    html("tbody", {}, ...rows.map(line)),
  );
}

function drawSummary() {
  const columns = [
    ["Channel", (row) => night.channels[row.channel].label],
    ["Event", (row) => ({ k_complex: "K-complex", slow_wave: "slow wave" })[row.kind] ?? row.kind],
    ["Stage", (row) => (row.stage ? stageName(row.stage) : "all")],
    ["Minutes", (row) => fixed(row.minutes, 1)],
    ["Count", (row) => counted(row.count)],
    ["Per minute", (row) => fixed(row.density, 2)],
    ["Slow", (row) => counted(row.slow)],
    ["Fast", (row) => counted(row.fast)],
    ["Duration, s", (row) => fixed(row.duration, 2)],
    ["Frequency, Hz", (row) => fixed(row.frequency, 2)],
    ["Peak to peak, µV", (row) => fixed(row.amplitude, 1)],
    ["RMS, µV", (row) => fixed(row.rms, 1)],
    ["Rel. power", (row) => fixed(row.power, 2)],
  ];
  drawTable("summary", columns, night.summary.filter((row) => row.minutes > 0 || !row.stage));
  byId("summary-hint").textContent =
    `Measures are means. Spindle amplitudes are measured in the ${bandName} band. Fast spindles are ${night.fastFrom} Hz or more.`;
}
