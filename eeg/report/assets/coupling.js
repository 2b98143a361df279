// How a channel's spindles lie on its slow waves: the mean wave, the phases, and the figures.

const SECTORS = 18;

function drawMeanWave(channel) {
  const holder = byId("mean-wave");
  if (!channel.meanWave.length) return holder.replaceChildren(html("p", { class: "muted" }, "There are no slow waves in this channel."));
  const figure = new Figure(holder, [-1.5, 1.5], "The mean slow wave, and sigma power over it");
  const draw = (title, remark, height, column, style) => {
    const points = channel.meanWave.map((row) => [row[0], row[column]]);
    const [low, high] = [Math.min(...valuesOf(points)), highest(points)];
    const room = Math.max(high - low, 1e-3) / 10;
    const range = [low - room, high + room];
    figure.panel(title, remark, height, range).axis(ticks(range, 4)).line(points, style);
  };
  draw("Sigma power", "µV², 11–16 Hz", 90, 2, "signal");
  draw("Mean slow wave", `µV, of ${counted(channel.count("slow-wave"))}, from the trough`, 120, 1, "slow-wave");
  figure.show(ticks(figure.range, 6), (time) => `${time} s`.replace("-", "−"));
}

// A sector's area grows with its count. The phase runs anticlockwise from the positive peak at the right.
function drawPhases(channel, coupling) {
  const radius = 105;
  const at = (angle, length) => [Math.cos((angle * Math.PI) / 180), -Math.sin((angle * Math.PI) / 180)].map((part) => +(part * length).toFixed(1));
  const sectorOf = ({ phase }) => Math.floor(((phase + 180) / 360) * SECTORS) % SECTORS;
  const coupled = channel.spindles.filter(({ phase }) => phase !== null);
  const sectors = Array.from({ length: SECTORS }, (_, index) => coupled.filter((spindle) => sectorOf(spindle) === index));
  const most = Math.max(1, ...sectors.map((sector) => sector.length));
  const wedge = (index, count) => {
    const length = radius * Math.sqrt(count / most);
    const [from, to] = [index, index + 1].map((edge) => at((360 * edge) / SECTORS - 180, length));
    return count ? `M0 0L${from}A${length} ${length} 0 0 0 ${to}z` : "";
  };
  const wedges = (style, counts) => svg("path", { class: `solid sector ${style}`, d: sectors.map((sector, index) => wedge(index, sector.filter(counts).length)).join("") });
  const label = (angle, text, anchor) => {
    const [x, y] = at(angle, radius + 8);
    return svg("text", { x, y: y + 4 + y / 25, "text-anchor": anchor }, text);
  };
  const root = svg("svg", { role: "img", "aria-label": "The spindles' phases in the slow wave", width: 360, height: 270, viewBox: "-190 -135 360 270" },
    ...[0.5, 1].map((part) => svg("circle", { class: "grid", fill: "none", r: part * radius })),
    svg("path", { class: "grid", d: `M${-radius} 0H${radius}M0 ${-radius}V${radius}` }),
    wedges("", () => true),
    wedges("slow", ({ frequency }) => frequency < night.fastFrom),
    label(0, "0° peak", "start"), label(90, "90° falling", "middle"), label(180, "180° trough", "end"), label(-90, "−90° rising", "middle"),
  );
  if (coupling.phase !== null) root.append(svg("path", { class: "line cursor", d: `M0 0L${at(coupling.phase, radius * coupling.length)}` }));
  const legend = `${counted(coupled.length)} coupled spindles, slow ones paler. The rim is ${most} in a sector; the line is the mean vector.`;
  byId("phases").replaceChildren(root, html("p", { class: "muted" }, legend));
}

function drawCoupling(channel) {
  byId("coupling").hidden = !night.slowWaves;
  if (!night.slowWaves) return;
  drawMeanWave(channel);
  drawPhases(channel, totalOf(channel, "spindle").coupling[0]);
  const own = night.summary.filter((row) => night.channels[row.channel] === channel && row.coupling && (row.count > 0 || !row.stage));
  const rows = own.flatMap((row) =>
    ["all", "slow", "fast"].map((speed, index) => ({ stage: row.stage, speed, count: [row.count, row.slow, row.fast][index], ...row.coupling[index] })),
  );
  drawTable("coupling-table", [
    ["Stage", (row) => (row.stage ? stageName(row.stage) : "all")],
    ["Spindles", (row) => row.speed],
    ["Count", (row) => counted(row.count)],
    ["Coupled", (row) => counted(row.coupled)],
    ["Share", (row) => percent(row.share)],
    ["By chance", (row) => percent(row.chance)],
    ["Mean phase", (row) => degrees(row.phase)],
    ["Resultant", (row) => fixed(row.length, 2)],
    ["Consistency", (row) => fixed(row.consistency, 2)],
    ["p", (row) => fixed(row.p, 3)],
  ], rows.filter((row) => row.count > 0));
}
