// Shows today's network and those of the front, which packing.py has packed.
async function inflated(text, Type) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Type(await new Response(stream).arrayBuffer());
}

async function slices(values, Type, lengths) {
  const all = await inflated(values, Type);
  let end = 0;
  return Array.from(await inflated(lengths, Uint32Array), (length) => all.subarray(end, (end += length)));
}

const unpacked = Promise.all([
  slices(data.packed.stops, Uint16Array, data.packed.lengths),
  slices(data.packed.members, Uint32Array, data.packed.sizes),
]);
const linkMinutes = new Map(data.links.flatMap(([a, b, minutes]) => [[`${a} ${b}`, minutes], [`${b} ${a}`, minutes]]));

function made(tag, className, ...children) {
  const element = Object.assign(document.createElement(tag), { className });
  element.append(...children);
  return element;
}

function tableRow(route, number) {
  const minutes = route.slice(1).reduce((sum, stop, n) => sum + linkMinutes.get(`${route[n]} ${stop}`), 0);
  const name = (stop) => made("bdi", "", data.names[stop]);
  const row = made(
    "tr", "",
    made("th", "", made("b", "badge", number + 1), made("span", "", name(route[0]), " to ", name(route.at(-1)))),
    made("td", "", route.length),
    made("td", "", Number.isNaN(minutes) ? "–" : minutes.toLocaleString("en-GB", { maximumFractionDigits: minutes < 10 ? 2 : 1 })),
    made("td", "", "–"),
    made("td", "calls", ...route.flatMap((stop) => [" · ", name(stop)]).slice(1)),
  );
  row.tabIndex = 0;
  row.dataset.route = number;
  row.style.setProperty("--colour", data.colours[number]);
  return row;
}

function mapLine(line, number) {
  const path = document.createElementNS(map.namespaceURI, "path");
  path.setAttribute("d", `M${line.join(" ")}`);
  path.setAttribute("stroke", data.colours[number]);
  path.dataset.route = number;
  return path;
}

function summary(index) {
  const [att, direct, minutes] = data.figures[index];
  return `ATT ${att} min, ${direct}% direct, route time ${minutes} min`;
}

async function showPacked(index, title, view) {
  const [distinct, networks] = await unpacked;
  const routes = Array.from(networks[index], (number) => [...distinct[number]]);
  const lines = routeLines(data.points, routes, data.gauge).map(mapLine);
  show({ routes, lines, rows: routes.map(tableRow), caption: `${title}: ${summary(index)}` }, view);
}

document.querySelector("button[data-view=today]")?.addEventListener("click", () => {
  showPacked(data.figures.length - 1, "Today's network", "today");
});

if (data.front.length) {
  const plot = byId("front").querySelector("svg");
  let picked = data.knee;

  const mark = (id, index) => {
    byId(id).setAttribute("visibility", index < 0 ? "hidden" : "visible");
    if (index < 0) return;
    byId(id).setAttribute("cx", data.front[index][1]);
    byId(id).setAttribute("cy", data.front[index][2]);
  };
  const nearest = (event) => {
    const { x, y } = pointIn(plot, event);
    const distances = data.front.map(([, px, py]) => Math.hypot(px - x, py - y));
    return distances.reduce((best, distance, n) => (distance < distances[best] ? n : best), 0);
  };
  const point = (index) => {
    mark("pointed", index);
    byId("reading").textContent = index < 0 ? "" : summary(index);
  };
  const pick = (index) => {
    picked = Math.min(Math.max(index, 0), data.front.length - 1);
    mark("picked", picked);
    if (picked === data.knee) show(own, "routes");
    else showPacked(picked, `Set ${data.front[picked][0]} of front.txt`, "front");
  };

  plot.addEventListener("pointermove", (event) => point(nearest(event)));
  plot.addEventListener("pointerleave", () => point(-1));
  plot.addEventListener("click", (event) => pick(nearest(event)));
  byId("front").addEventListener("keydown", (event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (!step) return;
    event.preventDefault();
    pick(picked + step);
  });
  byId("views").addEventListener("click", () => {
    picked = data.knee;
    mark("picked", -1);
  });
}
