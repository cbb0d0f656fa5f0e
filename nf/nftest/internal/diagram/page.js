// Draws only the rows in view. All text from the run goes in through textContent.
const $ = id => document.getElementById(id);
const data = JSON.parse($("data").textContent);
const names = data.names;

async function unpack(base64) {
  const bytes = Uint8Array.from(atob(base64), c => c.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

const numbers = await unpack(data.rows);
const [AT, KIND, FROM, TO, LABEL, INTERFACE, DEVICE, FAILED, WIDTH] = Array(9).keys();
const [REQUEST, ANSWER, CHANGE, FAULT] = Array(4).keys();
const HEIGHT = 26, FOLD = 60e6; // a silence of a minute or more is folded into one row
const total = numbers.length / WIDTH;
const field = (row, f) => numbers[row * WIDTH + f];
const text = (row, f) => names[field(row, f)];

// shown has the number of each row that passes the filter, and for a folded silence its length, negated.
let shown = [], lanes = [], chosen = -1;

function element(tag, className, content) {
  return Object.assign(document.createElement(tag), { className, textContent: content });
}

function distinct(f) {
  const found = new Set();
  for (let row = 0; row < total; row++) found.add(field(row, f));
  found.delete(0);
  return [...found].sort((a, b) => names[a].localeCompare(names[b]));
}

function length(micros) {
  const minutes = Math.round(micros / 60e6);
  const parts = [[Math.floor(minutes / 1440), "d"], [Math.floor(minutes / 60) % 24, "h"], [minutes % 60, "min"]];
  return parts.filter(([n]) => n).map(part => part.join(" ")).join(" ");
}

function clock(row) {
  const millis = field(row, AT) / 1000;
  return `day ${Math.floor(millis / 864e5) + 1}  ${new Date(millis).toISOString().slice(11, 23)}`;
}

// Nodes that talk to each other stand together, from the device to the application.
const order = ["devices", "mme", "sgsn", "eir", "hss", "iwkscef", "scef", "mtciwf", "smssc", "pcrf"];
const place = name => (order.findIndex(known => names[name].includes(known)) + order.length + 1) % (order.length + 1);

function filter() {
  const wanted = $("device").value.trim(), via = Number($("interface").value);
  const failures = $("failures").checked, changes = $("changes").checked;
  const isDevice = names.map(name => name.includes(wanted));
  const used = new Set();
  let messages = 0, last = -1;
  shown = [];
  for (let row = 0; row < total; row++) {
    const kind = field(row, KIND);
    // A fault of a node or a link can affect any device, so it passes every filter.
    const general = kind === FAULT && !field(row, DEVICE);
    if (!general && !isDevice[field(row, DEVICE)]) continue;
    if (kind === CHANGE && (!changes || failures)) continue;
    if (kind <= ANSWER && ((via && field(row, INTERFACE) !== via) || (failures && !field(row, FAILED)))) continue;
    if (last >= 0 && field(row, AT) - last >= FOLD) shown.push(last - field(row, AT));
    shown.push(row);
    last = field(row, AT);
    used.add(field(row, FROM)).add(field(row, TO));
    if (kind <= ANSWER) messages++;
  }
  used.delete(0);
  lanes = [...used].sort((a, b) => place(a) - place(b) || a - b);
  $("lanes").replaceChildren(...lanes.map(name => element("b", "", names[name])));
  $("rows").style.cssText = `height: ${shown.length * HEIGHT}px; --lanes: ${lanes.length || 1}`;
  $("count").textContent = `${messages.toLocaleString("en")} messages` +
    (data.leftOut ? `; the last ${data.leftOut.toLocaleString("en")} rows of the run did not fit` : "");
  $("diagram").scrollTop = Math.max(0, shown.indexOf(chosen) * HEIGHT - $("diagram").clientHeight / 2);
  draw();
}

function mark(row) {
  const centre = f => 100 * (Math.max(0, lanes.indexOf(field(row, f))) + 0.5) / (lanes.length || 1);
  const kind = field(row, KIND), from = centre(FROM);
  if (kind > ANSWER) {
    const chip = element("span", kind === FAULT ? "chip fault" : "chip", text(row, LABEL));
    // This puts the chip over its lane without letting it run off the edge.
    chip.style.cssText = `left: ${from}%; transform: translateX(-${from}%)`;
    return chip;
  }
  const to = centre(TO), arrow = element("span", "arrow", text(row, LABEL));
  arrow.classList.toggle("answer", kind === ANSWER);
  arrow.classList.toggle("back", to < from);
  arrow.classList.toggle("failed", field(row, FAILED) === 1);
  arrow.style.cssText = `left: ${Math.min(from, to)}%; width: ${Math.abs(to - from)}%`;
  return arrow;
}

function line(row, position) {
  const div = element("div", row < 0 ? "row gap" : "row", row < 0 ? `${length(-row)} later` : "");
  div.style.top = `${position * HEIGHT}px`;
  if (row >= 0) {
    const track = element("div", "track", "");
    track.append(mark(row));
    div.append(element("time", "", clock(row)), track);
    div.classList.toggle("chosen", row === chosen);
    div.title = text(row, DEVICE);
    div.onclick = () => open(row);
  }
  return div;
}

function draw() {
  const view = $("diagram"), first = Math.max(0, Math.floor(view.scrollTop / HEIGHT) - 5);
  const rows = shown.slice(first, first + view.clientHeight / HEIGHT + 10);
  $("rows").replaceChildren(...rows.map((row, i) => line(row, first + i)));
}

async function open(row) {
  chosen = row;
  const details = await unpack(data.chunks[Math.floor(row / data.chunk)]);
  if (chosen !== row) return;
  $("what").textContent = [text(row, INTERFACE), text(row, LABEL)].join(" ");
  $("when").textContent = [
    [text(row, FROM), text(row, TO)].filter(Boolean).join(" → "), text(row, DEVICE),
    new Date(data.start + field(row, AT) / 1000).toISOString(),
  ].filter(Boolean).join(" · ");
  $("avps").replaceChildren(...details[row % data.chunk].split("\n").filter(Boolean).flatMap(avp => {
    const [name, value] = avp.split("\t"), term = element("dt", "", name.trim());
    term.style.paddingLeft = `${2 * name.search(/\S/)}ch`;
    return [term, element("dd", "", value)];
  }));
  $("detail").hidden = false;
  draw();
}

function close() {
  $("detail").hidden = true;
  chosen = -1;
  draw();
}

$("diagram").onkeydown = event => {
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (event.key === "Escape") close();
  if (!step) return;
  event.preventDefault();
  let position = shown.indexOf(chosen) + step;
  if (shown[position] < 0) position += step;
  if (shown[position] === undefined) return;
  const view = $("diagram"), top = position * HEIGHT;
  view.scrollTop = Math.min(Math.max(view.scrollTop, top + 3 * HEIGHT - view.clientHeight), top);
  open(shown[position]);
};

document.title = $("title").textContent = data.title;
const devices = distinct(DEVICE);
$("devices").append(...devices.slice(0, 1000).map(name => new Option(names[name])));
$("interface").append(...distinct(INTERFACE).map(name => new Option(names[name], name)));
$("changes").checked = devices.length <= 1;
for (const id of ["device", "interface", "failures", "changes"]) $(id).oninput = filter;
$("close").onclick = close;
$("diagram").onscroll = onresize = draw;
filter();
