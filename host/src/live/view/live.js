
// The live page. It asks for what is new a few times a second, and keeps only what it draws.

const REFRESH_MS = 250;
const PATIENCE_MS = 5000;
// The page says "No signal" after this long without new samples.
const SILENCE_MS = 2500;

// The last answer, each channel's samples in tenths of a µV, and when those last grew.
let scene = null;
let signals = [];
let lastSample = performance.now();

function clock(seconds) {
  const whole = Math.floor(seconds);
  const pad = (value) => String(value % 60).padStart(2, "0");
  return `${Math.floor(whole / 3600)}:${pad(Math.floor(whole / 60))}:${pad(whole)}`;
}

function take(answer) {
  const kept = answer.seconds * answer.rate;
  if (answer.end !== scene?.end) lastSample = performance.now();
  signals = answer.channels.map((channel, place) => {
    const joined = (name) => (signals[place]?.[name] ?? []).concat(channel[name]).slice(-kept);
    return { eeg: joined("eeg"), band: joined("band") };
  });
  scene = answer;
}

// The minimum and maximum µV in each pixel column, in time order. The columns are aligned to sample
// numbers, so that a trace does not shimmer as it scrolls.
function outline(samples, columns) {
  const first = scene.end - samples.length;
  const step = Math.max(Math.round((scene.seconds * scene.rate) / columns), 1);
  const points = [];
  for (let start = (step - (first % step)) % step; start < samples.length; start += step) {
    const part = samples.slice(start, start + step);
    const time = (index) => (first + start + index) / scene.rate;
    if (part.includes(null)) points.push([time(0), NaN]);
    else {
      const extremes = [Math.min(...part), Math.max(...part)].map((value) => part.indexOf(value));
      for (const index of extremes.sort((a, b) => a - b)) points.push([time(index), part[index] / 10]);
    }
  }
  return points;
}

// A round axis limit that covers nearly all samples, so that one artefact does not flatten the
// rest.
function reach(points, least) {
  const sizes = points.map(([, value]) => Math.abs(value)).filter((size) => size >= 0).sort((a, b) => a - b);
  return roundUp(Math.max(sizes[Math.floor(0.995 * sizes.length)] ?? 0, least));
}

function drawSignals() {
  const now = Math.max(scene.end / scene.rate, scene.seconds);
  const range = [now - scene.seconds, now];
  const figure = new Figure(byId("signals"), range, "The last half minute of each channel and its spindle band, in µV");
  const height = Math.max(48, Math.min(150, 300 / signals.length));
  const visible = scene.events.filter(({ onset, duration }) => onset + duration > range[0]);
  scene.channels.forEach((channel, place) => {
    const own = (type) => visible.filter((event) => event.type === type && event.channel === channel.label);
    const draw = (title, remark, samples, share, least, style) => {
      const points = outline(samples, figure.right - figure.left);
      const size = reach(points, least);
      const panel = figure.panel(title, remark, share * height, [-1.15 * size, 1.15 * size]).axis([-size, size]);
      panel.boxes(own("spindle").map(({ onset, duration }) => [onset, onset + duration]), "wash spindle");
      panel.line(points, style);
      for (const type of ["trigger", "sham"]) {
        for (const { onset } of own(type)) panel.line([[onset, -Infinity], [onset, Infinity]], type);
      }
    };
    const quality = svg("tspan", { class: channel.isBad ? "warning" : "" }, channel.quality);
    const remark = svg("tspan", {}, quality, ` · ${channel.isAsleep ? "looks asleep" : "does not look asleep"}`);
    draw(channel.label, remark, signals[place].eeg, 1, 50, "");
    draw("", "", signals[place].band, 0.6, 20, "signal");
  });
  figure.show(multiples(range, figure.width < 600 ? 10 : 5), clock);
}

function drawLists() {
  const asleep = scene.channels.filter((channel) => channel.isAsleep).length;
  const sleep = asleep === scene.channels.length ? "Yes" : asleep ? `${asleep} of ${scene.channels.length}` : "No";
  const tiles = { Time: clock(scene.end / scene.rate), ...scene.counts, "Looks asleep": sleep };
  const tile = ([name, value]) => html("div", {}, html("dt", {}, name), html("dd", {}, String(value)));
  byId("tiles").replaceChildren(...Object.entries(tiles).map(tile));

  const item = (time, style, text) => html("li", { class: style }, html("time", {}, clock(time)), text);
  const event = ({ onset, type, channel }) => item(onset, type, channel === null ? type : `${type} on ${channel}`);
  byId("events").replaceChildren(...scene.events.slice(-8).reverse().map(event));
  const note = ({ time, isWarning, text }) => item(time, isWarning ? "warning" : "", text);
  byId("notes").replaceChildren(...scene.notes.map(note).reverse());
  byId("standing").replaceChildren(...scene.standing.map((text) => html("li", { class: "warning" }, `Warning: ${text}`)));
  byId("band").textContent = `Under each channel is its spindle band, ${scene.band.join(" to ")} Hz. Amplitudes are in µV.`;
}

function drawState(isConnected) {
  const isSilent = performance.now() - lastSample > SILENCE_MS;
  const states = [
    [!isConnected, "No answer: the session has ended, or is stuck", true],
    [isSilent, scene?.isPaused ? "No signal, and paused" : "No signal", true],
    [!scene?.hasTrigger, "Detecting, with no trigger"],
    [scene?.isPaused, "Paused"],
    [scene?.isArmed, "Armed"],
    [true, "Disarmed for now", true],
  ];
  const [, text, isWarning = false] = states.find(([holds]) => holds);
  if (byId("state").textContent !== text) byId("state").textContent = text;
  byId("state").classList.toggle("warning", isWarning);
  byId("pause").hidden = !scene?.hasTrigger;
  const action = scene?.isPaused ? "Resume the trigger" : "Pause the trigger";
  if (byId("pause").textContent !== action) byId("pause").textContent = action;
}

async function ask(path, method = "GET") {
  const response = await fetch(path, { method, signal: AbortSignal.timeout(PATIENCE_MS) });
  if (!response.ok) throw new Error(response.statusText);
  return response;
}

async function refresh() {
  const answer = await ask(`scene?since=${scene?.end ?? 0}`).then((response) => response.json()).catch(() => null);
  setTimeout(refresh, answer ? REFRESH_MS : 4 * REFRESH_MS);
  if (answer) {
    take(answer);
    drawSignals();
    drawLists();
  }
  drawState(answer !== null);
}

// The second half of a double click must not undo a pause.
byId("pause").addEventListener("click", (event) => {
  if (event.detail < 2) ask(scene.isPaused ? "resume" : "pause", "POST").catch(() => drawState(false));
});
refresh();
