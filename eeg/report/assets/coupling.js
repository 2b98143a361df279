// Spindle to slow-wave coupling in one channel: the mean wave, the phases and the statistics.

const SECTORS = 18;

// Draws sigma power over a signal. Each mean is a list of rows [seconds, µV, µV²], and its style.
function drawMeans(holder, reach, label, title, remark, means) {
  const figure = new Figure(holder, [-reach, reach], label);
  const draw = (title, remark, height, column) => {
    const lines = means.map(([rows, ...styles]) => [rows.map((row) => [row[0], row[column]]), styles[column - 1]]);
    const values = valuesOf(lines.flatMap(([points]) => points));
    const [low, high] = [Math.min(...values), Math.max(...values)];
    const room = Math.max(high - low, 1e-3) / 10;
    const range = [low - room, high + room];
    const panel = figure.panel(title, remark, height, range).axis(ticks(range, 4));
    for (const [points, style] of lines) panel.line(points, style);
  };
  draw("Sigma power", "µV², 11–16 Hz", 90, 2);
  draw(title, remark, 120, 1);
  figure.show(ticks(figure.range, 6), (time) => `${time} s`.replace("-", "−"));
}

function drawMeanWave(channel) {
  const holder = byId("mean-wave");
  if (!channel.meanWave.length) return holder.replaceChildren(html("p", { class: "muted" }, "There are no slow waves in this channel."));
  const remark = `µV; ${counted(channel.count("slow-wave"))} waves, aligned at the trough`;
  drawMeans(holder, 1.5, "The mean slow wave, and sigma power over it", "Mean slow wave", remark, [[channel.meanWave, "slow-wave", "signal"]]);
}

// A circular histogram, and the count at its rim. Each layer is a style and its phases, and each
// vector a phase, a length from 0 to 1 and a style. A sector's area grows with its count. The phase
// runs anticlockwise from the positive peak at the right.
function rose(name, layers, vectors) {
  const radius = 105;
  const at = (angle, length) => [Math.cos((angle * Math.PI) / 180), -Math.sin((angle * Math.PI) / 180)].map((part) => +(part * length).toFixed(1));
  const sectorOf = (phase) => Math.floor(((phase + 180) / 360) * SECTORS) % SECTORS;
  const counts = layers.map(([, phases]) => Array.from({ length: SECTORS }, (_, index) => phases.filter((phase) => sectorOf(phase) === index).length));
  const most = Math.max(1, ...counts.flat());
  const wedge = (count, index) => {
    const length = radius * Math.sqrt(count / most);
    const [from, to] = [index, index + 1].map((edge) => at((360 * edge) / SECTORS - 180, length));
    return count ? `M0 0L${from}A${length} ${length} 0 0 0 ${to}z` : "";
  };
  const label = (angle, text, anchor) => {
    const [x, y] = at(angle, radius + 8);
    return svg("text", { x, y: y + 4 + y / 25, "text-anchor": anchor }, text);
  };
  const root = svg("svg", { role: "img", "aria-label": name, width: 360, height: 270, viewBox: "-190 -135 360 270" },
    ...[0.5, 1].map((part) => svg("circle", { class: "grid", fill: "none", r: part * radius })),
    svg("path", { class: "grid", d: `M${-radius} 0H${radius}M0 ${-radius}V${radius}` }),
    ...layers.map(([style], layer) => svg("path", { class: style, d: counts[layer].map(wedge).join("") })),
    label(0, "0° peak", "start"), label(90, "90° falling", "middle"), label(180, "180° trough", "end"), label(-90, "−90° rising", "middle"),
    ...vectors.filter(([phase]) => Number.isFinite(phase)).map(([phase, length, style]) => svg("path", { class: `line ${style}`, d: `M0 0L${at(phase, radius * length)}` })),
  );
  return [root, most];
}

function drawPhases(channel, coupling) {
  const coupled = channel.spindles.filter(({ phase }) => phase !== null);
  const slow = coupled.filter(({ frequency }) => frequency < night.fastFrom);
  const layers = [["solid sector", coupled], ["solid sector slow", slow]].map(([style, spindles]) => [style, spindles.map(({ phase }) => phase)]);
  const [root, most] = rose("The spindles' phases in the slow wave", layers, [[coupling.phase, coupling.length, "cursor"]]);
  const legend = `${counted(coupled.length)} coupled spindles; slow spindles are paler. A sector that reaches the outer circle holds ${most}. The line is the mean vector.`;
  byId("phases").replaceChildren(root, html("p", { class: "muted" }, legend));
}

function drawCoupling(channel) {
  byId("coupling").hidden = !night.slowWaves;
  if (!night.slowWaves) return;
  drawMeanWave(channel);
  drawPhases(channel, totalOf(channel, "spindle").coupling[0]);
  const own = night.summary.filter((row) => night.channels[row.channel] === channel && row.kind === "spindle" && (row.count > 0 || !row.stage));
  const rows = own.flatMap((row) =>
    ["all", "slow", "fast"].map((speed, index) => ({ stage: row.stage, speed, count: [row.count, row.slow, row.fast][index], ...row.coupling[index] })),
  );
  drawTable("coupling-table", [
    ["Stage", (row) => (row.stage ? stageName(row.stage) : "all")],
    ["Spindles", (row) => row.speed],
    ["Count", (row) => counted(row.count)],
    ["Coupled", (row) => counted(row.coupled)],
    ["Share coupled", (row) => percent(row.share)],
    ["Share by chance", (row) => percent(row.chance)],
    ["Mean phase", (row) => degrees(row.phase)],
    ["Resultant length", (row) => fixed(row.length, 2)],
    ["Phase consistency", (row) => fixed(row.consistency, 2)],
    ["p", (row) => fixed(row.p, 3)],
  ], rows.filter((row) => row.count > 0));
}
