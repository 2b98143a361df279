// What is shown, and the controls that change it. The address keeps it, so a link leads to an event.

const ORDERS = {
  time: (entry) => entry.onset,
  amplitude: (entry) => -(entry.amplitude ?? 0),
  duration: (entry) => -entry.duration,
  frequency: (entry) => entry.frequency ?? 99,
};
if (night.channels.some(({ entries }) => entries.some(({ confidence }) => confidence !== null))) {
  ORDERS.confidence = (entry) => entry.confidence ?? 2;
}

const view = { channel: night.channels[0], filter: "all", entries: [], index: 0, moveCursor: null };
const current = () => view.entries[view.index];

function filters() {
  const kinds = night.hasReference ? ["hit", "miss", "false"] : ["spindle"];
  if (night.summary.some((row) => row.kind === "k_complex")) kinds.push("k-complex");
  if (night.slowWaves) kinds.push("slow-wave");
  return ["all", ...(kinds.length > 1 ? kinds : [])];
}

function drawSwitch(id, choices, chosen, describe, choose) {
  const button = (choice) => {
    const [text, style = ""] = describe(choice);
    const element = html("button", { class: style, "aria-pressed": choice === chosen }, text);
    element.onclick = () => choose(choice);
    return element;
  };
  byId(id).replaceChildren(...choices.map(button));
}

function showEntry(index) {
  const count = view.entries.length;
  view.index = Math.max(0, Math.min(index, count - 1));
  byId("position").textContent = count ? `${counted(view.index + 1)} of ${counted(count)}` : "none";
  byId("previous").disabled = view.index === 0;
  byId("next").disabled = view.index >= count - 1;
  view.moveCursor(current()?.onset);
  drawEvent(current(), view.channel);
}

function showNearest(time) {
  const distances = view.entries.map((entry) => Math.abs(entry.onset - time));
  showEntry(distances.reduce((best, distance, index) => (distance < distances[best] ? index : best), 0));
}

function showFilter(filter, time = current()?.onset ?? 0) {
  const { channel } = view;
  const key = ORDERS[byId("order").value];
  view.filter = filter;
  view.entries = channel.entries.filter(({ kind }) => ["all", kind].includes(filter)).sort((a, b) => key(a) - key(b));
  const describe = (kind) =>
    kind === "all" ? [`All ${counted(channel.entries.length)}`] : [`${KINDS[kind].many} ${counted(channel.count(kind))}`, kind];
  drawSwitch("filters", filters(), filter, describe, showFilter);
  showNearest(time);
}

function showChannel(channel, time) {
  view.channel = channel;
  drawSwitch("channels", night.channels, channel, ({ label }) => [label], showChannel);
  const facts = [channel.label, `${+channel.rate.toFixed(3)} Hz`, lengthName(night.duration)];
  if (night.start) facts.push(`from ${night.start.slice(0, 19)}`);
  byId("about").textContent = [...facts, night.format, `method ${night.method.name}`].join("  ·  ");
  drawTiles(channel);
  view.moveCursor = drawNight(channel, showNearest);
  drawHistograms(channel);
  drawCoupling(channel);
  drawExperiment(channel);
  showFilter(view.filter, time);
}

// A verdict moves on to the next event; taking one back stays.
function judge(verdict) {
  setVerdict(current(), view.channel, verdict);
  showEntry(view.index + (verdict === undefined ? 0 : 1));
}

function remember() {
  const place = { channel: night.channels.indexOf(view.channel) + 1, show: view.filter, at: current()?.onset ?? 0 };
  try {
    history.replaceState(null, "", `#${new URLSearchParams(place)}`);
  } catch {
    // A browser may refuse this in a preview, or when a key is held down.
  }
}

function restore() {
  const place = new URLSearchParams(location.hash.slice(1));
  view.filter = filters().includes(place.get("show")) ? place.get("show") : "all";
  showChannel(night.channels[place.get("channel") - 1] ?? night.channels[0], Number(place.get("at")) || 0);
}

function press(event) {
  const step = event.shiftKey ? 10 : 1;
  const after = (list, item) => list[(list.indexOf(item) + 1) % list.length];
  const action = {
    arrowright: () => showEntry(view.index + step),
    arrowleft: () => showEntry(view.index - step),
    j: () => showEntry(view.index + step),
    k: () => showEntry(view.index - step),
    home: () => showEntry(0),
    end: () => showEntry(Infinity),
    a: () => judge(true),
    r: () => judge(false),
    u: () => judge(undefined),
    s: () => saveMarks(view.channel),
    f: () => showFilter(after(filters(), view.filter)),
    c: () => showChannel(after(night.channels, view.channel)),
  }[event.key.toLowerCase()];
  if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  action();
  byId("browser").scrollIntoView({ block: "nearest" });
  remember();
}

function start() {
  document.title = `${night.name} · spindle report`;
  byId("name").textContent = night.name;
  byId("night-hint").textContent = "Time from the start. Click to see the nearest event.";
  byId("channels").hidden = byId("channel-key").hidden = night.channels.length === 1;
  byId("filters").hidden = byId("filter-key").hidden = filters().length === 1;
  byId("order").append(...Object.keys(ORDERS).map((name) => html("option", {}, name)));
  const credit = `Made by spindle ${night.version}, a research tool, not a medical device.`;
  byId("notes").append(...[...night.notes, credit].map((note) => html("p", {}, note)));
  byId("previous").onclick = () => showEntry(view.index - 1);
  byId("next").onclick = () => showEntry(view.index + 1);
  byId("accept").onclick = () => judge(true);
  byId("reject").onclick = () => judge(false);
  byId("save").onclick = () => saveMarks(view.channel);
  byId("order").onchange = () => {
    showFilter(view.filter);
    showEntry(0);
  };
  drawSummary();
  restore();
  addEventListener("keydown", press);
  addEventListener("click", remember);
  addEventListener("hashchange", restore);
  let width = byId("night").clientWidth;
  new ResizeObserver(() => {
    if (width === byId("night").clientWidth) return;
    width = byId("night").clientWidth;
    requestAnimationFrame(() => showChannel(view.channel));
  }).observe(byId("night"));
}

start();
