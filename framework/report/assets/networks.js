// Shows today's network and those of the front, which packing.py has packed.
async function inflated(text, Type) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Type(await new Response(stream).arrayBuffer());
}

function slices(all, lengths) {
  let end = 0;
  return Array.from(lengths, (length) => all.slice(end, (end += length)));
}

const unpacked = (async () => {
  const array = (name, Type = Uint32Array) => inflated(data.packed[name], Type);
  const ways = slices(await array("stops", Uint16Array), await array("lengths"));
  return {
    distinct: slices(ways, await array("ways")),
    figures: await array("figures", Float64Array),
    networks: slices(await array("members"), await array("sizes")),
  };
})();

function made(tag, className, ...children) {
  const element = Object.assign(document.createElement(tag), { className });
  element.append(...children);
  return element;
}

function amount(value) {
  return Number.isFinite(value) ? value.toLocaleString("en-GB", { maximumFractionDigits: value < 10 ? 2 : 1 }) : "–";
}

function tableRow({ ways: [route], minutes, headway, buses }, number) {
  const service = document.querySelector(".with-service") ? [headway || NaN, buses || NaN] : [];
  const name = (stop) => made("bdi", "", data.names[stop]);
  const row = made(
    "tr", "",
    made("th", "", made("b", "badge", number + 1), made("span", "", name(route[0]), " to ", name(route.at(-1)))),
    made("td", "", route.length),
    ...[minutes, NaN, ...service].map((value) => made("td", "", amount(value))),
    made("td", "calls", ...route.flatMap((stop) => [" · ", name(stop)]).slice(1)),
  );
  row.tabIndex = 0;
  row.dataset.route = number;
  row.style.setProperty("--colour", data.colours[number]);
  return row;
}

function mapLines(routes) {
  const widths = routeWidths(routes);
  const each = routes.flatMap(({ ways }, n) => ways.map(() => widths[n]));
  const lines = routeLines(data.points, routes.flatMap(({ ways }) => ways), data.sizes, each);
  return slices(lines, routes.map(({ ways }) => ways.length)).map((own, number) => {
    const path = document.createElementNS(map.namespaceURI, "path");
    path.setAttribute("d", own.map((line) => `M${line.join(" ")}`).join(""));
    path.setAttribute("stroke", data.colours[number]);
    path.style.setProperty("--width", widths[number]);
    path.dataset.route = number;
    return path;
  });
}

async function showPacked(index, title, view) {
  const { distinct, figures, networks } = await unpacked;
  const routes = Array.from(networks[index], (number) => {
    const [minutes, headway, buses] = figures.subarray(3 * number);
    return { ways: distinct[number].map((way) => [...way]), minutes, headway, buses };
  });
  const caption = `${title}: ${data.captions[index]}`;
  show({ routes: routes.map(({ ways }) => ways), lines: mapLines(routes), rows: routes.map(tableRow), caption }, view);
}

document.querySelector("button[data-view=today]")?.addEventListener("click", () => {
  showPacked(data.captions.length - 1, "Today's network", "today");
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
    byId("reading").textContent = index < 0 ? "" : data.captions[index];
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
